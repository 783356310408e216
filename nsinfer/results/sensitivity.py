"""How far the results rest on the priors: posteriors that reach an edge, and what other priors would give."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nsinfer.constants import Array
from nsinfer.model.component import Parameter
from nsinfer.model.priors import Prior

EDGE, NATURAL_BOUND, TAIL = "edge", "natural bound", "tail"
# The stretch that counts as the edge, as a share of the posterior's 90% interval.
_EDGE_REACH = 0.2
# There, the posterior's density must reach this share of its mean in that interval, as a normal cut at 1.5 sigma does,
# and this multiple of the prior's density.
_EDGE_OVER_BULK, _EDGE_OVER_PRIOR = 0.6, 1.1
_FAR_TAIL = 0.025

_TILT = math.log(4)
# Each is a prior's density over the run's, against the share of the run's prior below the value.
OTHER_PRIORS: dict[str, Callable[[Array], Array]] = {
    "tilted down": lambda u: _TILT * np.exp(_TILT * (1 - u)) / math.expm1(_TILT),
    "tilted up": lambda u: _TILT * np.exp(_TILT * u) / math.expm1(_TILT),
    "cut to its central 80%": lambda u: (np.abs(u - 0.5) <= 0.4) / 0.8,
}
_FEWEST_EFFECTIVE = 0.1  # share of the draws


def _piles_against(end: float, inwards: int, values: Array, prior: Prior) -> bool:
    to_scale, back = (np.log, np.exp) if prior.dist == "log-uniform" else (np.asarray, np.asarray)
    reach = _EDGE_REACH * np.ptp(np.quantile(to_scale(values), [0.05, 0.95]))
    inner = back(to_scale(end) + inwards * reach)
    share, prior_share = np.mean(inwards * values <= inwards * inner), np.ptp(prior.cdf(np.array([end, inner])))
    return bool(share > _EDGE_OVER_BULK * 0.9 * _EDGE_REACH and share > _EDGE_OVER_PRIOR * prior_share)


def _is_natural(end: float, parameter: Parameter | None) -> bool:
    """Zero for what cannot be negative, and one for a fraction. Other ends of a range are only the model's."""
    ends = (parameter.lowest, parameter.highest) if parameter else (math.nan, math.nan)
    return end == ends[0] == 0 or (end == 1 and ends == (0, 1))


def edges_reached(values: Array, prior: Prior, parameter: Parameter | None) -> list[dict[str, Any]]:
    """The sides on which the prior ends a posterior that the data would carry on.

    Each is an "edge" that was chosen, a "natural bound" that no prior could pass, or the far "tail" of a smooth prior.
    """
    lowest, highest = (parameter.lowest, parameter.highest) if parameter else (-math.inf, math.inf)
    place, found = float(prior.cdf(np.array(np.median(values)))), []
    for side, end, inwards, beyond in (
        ("lower", max(prior.low, lowest), 1, place),
        ("upper", min(prior.high, highest), -1, 1 - place),
    ):
        if math.isfinite(end) and _piles_against(end, inwards, values, prior):
            found.append({"side": side, "kind": NATURAL_BOUND if _is_natural(end, parameter) else EDGE, "at": end})
        elif beyond < _FAR_TAIL and _falls_towards(inwards, values, prior):
            found.append({"side": side, "kind": TAIL, "at": None})
    return found


def _falls_towards(inwards: int, values: Array, prior: Prior) -> bool:
    """Whether the prior is thin at the posterior's median and, one posterior width further in, markedly denser."""
    if prior.dist in ("uniform", "log-uniform"):
        return False
    middle = float(np.median(values))
    return prior.log_density(middle + inwards * float(values.std())) - prior.log_density(middle) > 0.5


def other_prior_weights(draws: Array, priors: Mapping[str, Prior]) -> dict[tuple[str, str], Array]:
    """By parameter and change, one prior at a time. They are bounded, so they need no smoothing."""
    places = {name: prior.cdf(values) for (name, prior), values in zip(priors.items(), draws.T, strict=True)}
    return {(name, change): ratio(u) for name, u in places.items() for change, ratio in OTHER_PRIORS.items()}


def _leaves_enough(weights: Array) -> bool:
    return bool(weights.any() and weights.sum() ** 2 >= _FEWEST_EFFECTIVE * weights.size * np.sum(weights**2))


def under_own_priors(name: str, values: Array, weights: Mapping[tuple[str, str], Array]) -> dict[str, Any]:
    """A parameter's median, and the change of ln Z, under each change of its prior; None if too few draws are left."""
    found: dict[str, Any] = dict.fromkeys(OTHER_PRIORS)
    for change in OTHER_PRIORS:
        if _leaves_enough(each := weights[name, change]):
            median = float(np.quantile(values, 0.5, weights=each, method="inverted_cdf"))
            found[change] = {"median": median, "log_z_change": math.log(each.mean())}
    return found


def largest_shift(values: Array, weights: Mapping[tuple[str, str], Array]) -> dict[str, Any] | None:
    """The change of prior that moves this quantity's mean most, in posterior widths. NaN marks undefined draws."""
    known = np.isfinite(values)
    if not known.any() or not np.ptp(values[known]):
        return None
    scores = (values[known] - values[known].mean()) / values[known].std()
    of_known = weights if known.all() else {key: each[known] for key, each in weights.items()}
    shifts = {key: float(each @ scores / each.sum()) for key, each in of_known.items() if each.any()}
    for name, change in sorted(shifts, key=lambda key: -abs(shifts[key])):
        if _leaves_enough(of_known[name, change]):
            return {"sigma": shifts[name, change], "prior_of": name, "change": change}
    return None
