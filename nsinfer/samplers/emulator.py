"""A small neural network that guesses ln likelihood, thousands of times faster than it is computed.

It only chooses where the true likelihood is called, so its errors cost time and never bias a result.
It learns each part of ln L (a star, a term) beside their sum, which takes far fewer calls than the sum alone.
scikit-learn's networks cannot: they have no loss on a sum of outputs, and no missing or censored targets.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import log_expit

from nsinfer.constants import Array

_BATCH, _DEPTH, _WIDTH = 128, 3, 64
_LEARNING_RATE, _WEIGHT_DECAY = 0.01, 0.06
_FEWEST_STEPS, _MOST_STEPS = 600, 6000
# In ln likelihood below the best: where a call's weight is halved, and where it is hopeless.
_NEAR, _HOPELESS = 10.0, 30.0
_WEIGHT_OF_SUM, _LARGEST_SHORTFALL = 0.3, 2.0
_FARTHEST_INPUT = 12


class Calls(NamedTuple):
    u: Array  # [call, parameter], in the unit cube of the priors
    parts: Array  # [call, part] of ln likelihood; all minus infinity where it is zero

    @property
    def log_likelihood(self) -> Array:
        return self.parts.sum(axis=1)


def _activation(x: Array) -> tuple[Array, Array]:
    """A smooth ramp that needs no exponential, and the root in it."""
    root = np.sqrt(x * x + np.float32(1))
    return x + root - np.float32(1), root


def _inputs(u: Array, whiten: Array) -> Array:
    return np.clip(u @ whiten[:-1, :-1] + whiten[-1, :-1], -_FARTHEST_INPUT, _FARTHEST_INPUT).astype(np.float32)


class Emulator(NamedTuple):
    """The network gives each part as (part - typical part) / unit, and last the logit of not being hopeless."""

    whiten: Array
    layers: list[Array]  # the last row of each is its bias
    typical_parts: Array
    unit: float
    ceiling: float

    def __call__(self, u: Array) -> tuple[Array, Array]:
        """ln likelihood unless it is hopeless, and ln of the chance that it is not."""
        x = _inputs(u, self.whiten)
        for layer in self.layers[:-1]:
            x = _activation(x @ layer[:-1] + layer[-1])[0]
        last = np.column_stack([self.layers[-1][:, :-1].sum(axis=1), self.layers[-1][:, -1]])
        total, logit = (x @ last[:-1] + last[-1]).T.astype(float)
        return np.minimum(self.unit * total + self.typical_parts.sum(), self.ceiling), log_expit(logit)


def _first_layers(blank: Emulator, earlier: Emulator | None, random: np.random.Generator) -> list[Array]:
    """Those of the earlier network in the new units, unless these have changed beyond recognition."""
    if earlier is None or earlier.unit > 4 * blank.unit:
        sizes = [len(blank.whiten) - 1, *[_WIDTH] * _DEPTH, blank.typical_parts.size + 1]
        layers = [random.normal(0, 0.7 / math.sqrt(rows), (rows + 1, columns)) for rows, columns in pairwise(sizes)]
        layers[-1] *= 0.1
    else:
        layers = [layer.astype(float) for layer in earlier.layers]
        layers[0] = np.linalg.solve(blank.whiten, earlier.whiten @ layers[0]).astype(float)
        layers[-1][:, :-1] *= earlier.unit / blank.unit
        layers[-1][-1, :-1] += (earlier.typical_parts - blank.typical_parts) / blank.unit
    return [layer.astype(np.float32) for layer in layers]


class _Examples(NamedTuple):
    x: Array
    targets: Array  # [call, part]
    weights: Array  # of each part, and last of their sum; that is zero where the call is hopeless


def _gradients(layers: list[Array], x: Array, targets: Array, weights: Array) -> list[Array]:
    """Of a Huber loss on each part, the cross-entropy of the logit, and exp(d) - d for a sum that is d too low.

    The last makes it guess the mean of L, not of ln L: to pass over a good point costs more than to call a bad one.
    """
    inputs, rises = [x], []
    for layer in layers[:-1]:
        before = inputs[-1] @ layer[:-1] + layer[-1]
        after, root = _activation(before)
        inputs.append(after)
        rises.append(1 + before / root)
    out = inputs[-1] @ layers[-1][:-1] + layers[-1][-1]
    misses, back = out[:, :-1] - targets, np.empty_like(out)
    of_sum = weights[:, -1] * (1 - np.exp(np.minimum(-misses.sum(axis=1), _LARGEST_SHORTFALL)))
    back[:, :-1] = weights[:, :-1] * np.clip(misses, -1, 1) + _WEIGHT_OF_SUM * of_sum[:, None]
    back[:, -1] = (1 + np.tanh(out[:, -1] / 2)) / 2 - (weights[:, -1] > 0)
    found = []
    for index in reversed(range(len(layers))):
        found.append(np.vstack([inputs[index].T @ back, back.sum(axis=0)]))
        if index:
            back = (back @ layers[index][:-1].T) * rises[index - 1]
    return found[::-1]


def _whitening(u: Array) -> Array:
    """The affine map, with its offset as last row, under which these points are uncorrelated and of unit spread."""
    n_dim, spread = u.shape[1], np.atleast_2d(np.cov(u.T))
    shrunk = spread + np.diag(np.diag(spread) * (0.01 + n_dim / len(u)) + 1e-18)
    sizes = np.sqrt(np.diag(shrunk))
    scales, axes = np.linalg.eigh(shrunk / np.outer(sizes, sizes))
    linear = axes / np.sqrt(scales) @ axes.T / sizes[:, None]
    return np.block([[linear, np.zeros((n_dim, 1))], [-u.mean(axis=0) @ linear, np.ones(1)]])


def _descend(layers: list[Array], examples: _Examples, batches: np.ndarray) -> None:
    """Adam with weight decay, in place."""
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step, batch in enumerate(batches):
        rate = _LEARNING_RATE * min((step + 1) / 100, 1 - step / len(batches))
        gradients = _gradients(layers, *(each[batch] for each in examples))
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / (step + 1)) * (gradient * gradient - square)
            layer -= rate * (mean / np.sqrt(square + 1e-12) + _WEIGHT_DECAY * layer)


def best_quarter(calls: Calls) -> np.ndarray:
    """Indices, best first, of the calls with a finite likelihood."""
    total = calls.log_likelihood
    n_finite = np.isfinite(total).sum()
    return np.argsort(-total, kind="stable")[: max(n_finite // 4, min(n_finite, 20))]


def train(calls: Calls, earlier: Emulator | None, random: np.random.Generator) -> Emulator:
    total, best, n_dim = calls.log_likelihood, best_quarter(calls), calls.u.shape[1]
    finite, top = np.isfinite(total), float(total[best[0]])
    gaps = np.where(finite, top - total, 0)
    # While a narrow peak is being climbed, even good calls lie far below the best.
    unit = max(float(gaps[best[len(best) // 3]]) / (_NEAR + n_dim / 2), 1)
    blank = Emulator(_whitening(calls.u[best]), [], np.median(calls.parts[best], axis=0), unit, top + 2 * unit)
    targets = np.where(finite[:, None], (calls.parts - blank.typical_parts) / unit, 0).clip(-1e6)
    # Beyond a cliff in ln L a call teaches only that it is hopeless. Else the network would round off the cliff's edge.
    is_learnt = finite[:, None] & np.column_stack([targets > -_HOPELESS / 2, gaps / unit < _HOPELESS + n_dim / 2])
    weights = is_learnt / (1 + (np.minimum(gaps / unit, _HOPELESS)[:, None] / _NEAR) ** 2)
    n_steps = min(max(len(total) * n_dim // 20, _FEWEST_STEPS), _MOST_STEPS)
    layers, batches = _first_layers(blank, earlier, random), random.integers(len(total), size=(n_steps, _BATCH))
    examples = _Examples(_inputs(calls.u, blank.whiten), targets.astype(np.float32), weights.astype(np.float32))
    _descend(layers, examples, batches)
    return blank._replace(layers=layers)
