"""Does the model fit? Each star against what the other stars predict for it, and all of them together.

Under the right model a measurement's place u in its predictive distribution is uniform. A limit only says that u lies
in an interval that reaches to 0 or 1, and each rival fit counts by its posterior probability.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gammaincc, ndtr, ndtri

from nsinfer.constants import Array
from nsinfer.likelihood.dataset import Dataset
from nsinfer.results.smoothing import smoothed

MEASURED, UPPER_LIMIT, LOWER_LIMIT = "measured", "upper limit", "lower limit"
_SMALLEST_CHANCE = 1e-300
_FEWEST_FOR_A_TREND = 5


def kind_of_fit(dataset: Dataset, fit: int) -> str:
    return LOWER_LIMIT if dataset.fits.is_floor[fit] else UPPER_LIMIT if dataset.fits.is_limit[fit] else MEASURED


def _sigma(below: float, above: float) -> float:
    return float(ndtri(below) if below < above else -ndtri(above))


def decline_check(declines: Array) -> dict[str, Any]:
    """The measured cooling rate against what all other data predict, from each draw's `DeclineTails`."""
    without = smoothed(-declines[:, 0])
    slower, faster = np.maximum(without.weights @ declines[:, 1:], _SMALLEST_CHANCE)
    return {"sigma": _sigma(slower, faster), "tail": min(2 * slower, 2 * faster, 1.0), "trusted": without.trusted}


def star_check(dataset: Dataset, fits: np.ndarray, shares: Array, tails: Array) -> dict[str, Any]:
    """Of one star's `fits`, from their probabilities and their leave-one-out [fit, (below, above)]."""
    checked = []
    for fit, share, (below, above) in zip(fits, shares, np.maximum(tails, _SMALLEST_CHANCE), strict=True):
        kind = kind_of_fit(dataset, fit)
        nearer = {MEASURED: min(below, above), UPPER_LIMIT: below, LOWER_LIMIT: above}[kind]
        checked.append(
            {
                "fit": dataset.fit_models[fit],
                "kind": kind,
                "probability": share / shares.sum(),
                "sigma": _sigma(below, above),
                "tail": min(2 * nearer, 1.0),
            }
        )
    tail = sum(each["probability"] * each["tail"] for each in checked)
    return {"predictive_tail": min(tail, 1.0), "predictive_fits": checked}


def _scores(fit: dict[str, Any]) -> tuple[float, float]:
    """The normal score of u, and -ln of its two-sided tail. For a limit, their means over its interval."""
    sigma = fit["sigma"]
    if fit["kind"] == MEASURED:
        return sigma, -math.log(fit["tail"])
    side = 1 if fit["kind"] == UPPER_LIMIT else -1
    allowed, rest = (max(float(ndtr(each * sigma)), _SMALLEST_CHANCE) for each in (side, -side))
    score = -side * math.exp(-(sigma**2) / 2) / (math.sqrt(2 * math.pi) * allowed)
    return score, 1 - math.log(2 * allowed) if allowed <= rest else (1 - rest * (1 - math.log(2 * rest))) / allowed


def star_scores(star: dict[str, Any]) -> Array:
    """Under the right model they average 0 and 1, and vary by 1 at most."""
    return np.sum([np.multiply(fit["probability"], _scores(fit)) for fit in star["predictive_fits"]], axis=0)


def _any_of(p_value: float, n_tries: int) -> float:
    """The chance that one of so many independent tests does as badly."""
    return -math.expm1(n_tries * math.log1p(-p_value)) if p_value < 1 else 1.0


def has_checks(stars: Sequence[dict[str, Any]]) -> bool:
    """Those that version 0.2 stored have none."""
    return all("predictive_fits" in star for star in stars)


def catalogue_check(stars: Sequence[dict[str, Any]], log_ages: Sequence[float]) -> dict[str, Any]:
    """Several tests, and the chance that the worst of so many is as bad. `log_ages` are the stated ones."""
    if not stars or not has_checks(stars):
        return {"p_value": None}
    offsets, surprises = np.array([star_scores(star) for star in stars]).T
    sigmas = {"offset": offsets.sum() / math.sqrt(len(stars))}
    # By rank, so that one very old star cannot make a trend.
    older = np.sign(np.subtract.outer(log_ages, log_ages, dtype=np.float32)).sum(axis=1, dtype=float)
    if len(stars) >= _FEWEST_FOR_A_TREND and older.any():
        sigmas["age_trend"] = offsets @ older / np.linalg.norm(older)
    tests = {
        "worst_star": _any_of(min(star["predictive_tail"] for star in stars), len(stars)),
        "spread": float(gammaincc(len(stars), surprises.sum())),  # Fisher's method
        **{name: float(2 * ndtr(-abs(sigma))) for name, sigma in sigmas.items()},
    }
    for star in stars:
        if "predictive_decline" in star:
            tests["decline"] = star["predictive_decline"]["tail"]
    p_value = _any_of(min(tests.values()), len(tests))
    return {"p_value": p_value, "tests": tests} | {f"{name}_sigma": float(sigma) for name, sigma in sigmas.items()}
