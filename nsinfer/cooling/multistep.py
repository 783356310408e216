"""The last four states of a star, and the prediction and the backward differences that are made from them."""

import math
from typing import Any, NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula
from nsinfer.compiled.simd import aligned_empty
from nsinfer.compiled.vecmath import exp, log
from nsinfer.compiled.vectors import LANES, Vector, if_less, lane, load, store, total, zeros
from nsinfer.constants import Array
from nsinfer.cooling.henyey import E, Workspace

_DEPTH = 4
_NUMBERS = np.arange(float(_DEPTH))


class Past(NamedTuple):
    s: Array  # ln t, newest first
    total_energy: Array  # likewise
    slots: Any  # likewise: the row that each has in the next two
    x: Array
    energy: Array
    prediction: Array  # of x, for the step being tried


@formula
def empty_past(work: Workspace) -> Past:
    rows = aligned_empty((2 * _DEPTH + 1) * work.x.size, np.float64).reshape(-1, work.x.size)
    rows.fill(0.0)
    x, energy, prediction = rows[:_DEPTH], rows[_DEPTH:-1], rows[-1]
    return Past(np.zeros(_DEPTH), np.zeros(_DEPTH), np.arange(_DEPTH), x, energy, prediction)


@formula
def remember(past: Past, s: float, work: Workspace, total_energy: float) -> None:
    slot = past.slots[_DEPTH - 1]
    for i in range(0, work.x.size, LANES):
        store(past.x, (slot, i), load(work.x, i, LANES))
        store(past.energy, (slot, i), load(work.terms, (E, i), LANES))
    for back in range(_DEPTH - 1, 0, -1):
        past.s[back], past.slots[back] = past.s[back - 1], past.slots[back - 1]
        past.total_energy[back] = past.total_energy[back - 1]
    past.s[0], past.slots[0], past.total_energy[0] = s, slot, total_energy


@formula
def _lagrange_weights(past: Past, count: int, s: float) -> Vector:
    """Of the polynomial through the newest `count` states."""
    nodes, numbers = load(past.s, 0, _DEPTH), load(_NUMBERS, 0, _DEPTH)
    above = below = zeros(past.s, _DEPTH) + 1.0
    for other in range(count):
        distance = abs(numbers - other)
        above *= if_less(0.0, distance, s - past.s[other], 1.0)
        below *= if_less(0.0, distance, nodes - past.s[other], 1.0)
    return if_less(numbers, count, above / below, 0.0)


@formula
def _weighted_sum(past: Past, weights: Vector, states: Array, out: Array) -> None:
    w0, w1, w2, w3 = lane(weights, 0), lane(weights, 1), lane(weights, 2), lane(weights, 3)
    a, b, c, d = past.slots[0], past.slots[1], past.slots[2], past.slots[3]
    for i in range(0, out.size, LANES):
        newer = w0 * load(states, (a, i), LANES) + w1 * load(states, (b, i), LANES)
        store(out, i, newer + w2 * load(states, (c, i), LANES) + w3 * load(states, (d, i), LANES))


@formula
def predict(past: Past, count: int, s: float, limits: tuple[float, float], x: Array) -> None:
    _weighted_sum(past, _lagrange_weights(past, count, s), past.x, past.prediction)
    for i in range(0, x.size, LANES):
        store(x, i, min(max(load(past.prediction, i, LANES), limits[0]), limits[1]))


@formula
def surprise(past: Past, work: Workspace) -> float:
    """The rms difference in x between prediction and solution."""
    squares = zeros(work.x, LANES)
    for i in range(0, work.x.size, LANES):
        miss = load(work.is_zone, i, LANES) * (load(work.x, i, LANES) - load(past.prediction, i, LANES))
        squares += miss * miss
    return math.sqrt(total(squares) / work.n_zones)


@formula
def latest_history(past: Past, history: Array) -> None:
    """For the one-step methods."""
    for i in range(history.size):
        history[i] = past.energy[past.slots[0], i]


@formula
def bdf_history(past: Past, order: int, s: float, history: Array) -> float:
    """Fill in `history`, and return the rate for which dE/ds = rate (E - history).

    The formula is applied to E t^p, which is nearly constant: power-law cooling is then exact.
    """
    rate = 0.0
    for back in range(order):
        rate += 1 / (s - past.s[back])
    decay = log(past.total_energy[1] / past.total_energy[0]) / (past.s[0] - past.s[1]) if order > 1 else 0.0
    p, lags = min(max(decay, 0.0), rate / 2), s - load(past.s, 0, _DEPTH)
    factors = if_less(load(_NUMBERS, 0, _DEPTH), order, exp(-p * lags) / (lags * (rate - p)), 0.0)
    _weighted_sum(past, factors * _lagrange_weights(past, order, s), past.energy, history)
    return rate - p
