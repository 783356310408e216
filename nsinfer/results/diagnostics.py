"""Convergence of ensemble chains.

The walkers of one ensemble move by each other's positions, so R-hat compares whole ensembles.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from emcee.autocorr import integrated_time

from nsinfer.constants import Array
from nsinfer.files.home import import_despite_home
from nsinfer.results.storage import Result

_AUTOCORRELATION_TIMES_NEEDED = 10
_FEWEST_STEPS = 8


def arviz() -> Any:
    """Imported late, because it is slow, and without its notice of coming changes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return import_despite_home("arviz")


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """For each parameter; NaN where the chain is too short to tell."""

    ess: Array
    rhat: Array
    tau_steps: Array
    stuck_walkers: list[int]
    shortfalls: list[str]  # why the chain has not converged

    @property
    def converged(self) -> bool:
        return not self.shortfalls


def stuck_walkers(chain: Array, log_prob: Array) -> list[int]:
    """Those that hardly move while the others do, or that stay far below them in posterior density."""
    n_moves = np.diff(chain, axis=0).any(axis=2).sum(axis=0)
    is_still = (n_moves <= 0.05 * np.median(n_moves)) & (np.median(n_moves) >= 20 or len(chain) >= 200)
    is_low = np.quantile(log_prob, 0.9, axis=0) < np.median(log_prob) - 5 - chain.shape[2]
    return np.flatnonzero(is_still | is_low).tolist()


def autocorrelation_steps(values: Array) -> float:
    """The integrated autocorrelation time of one parameter, [step, walker]: the longest of three estimates.

    emcee's measures each walker from its own mean, and so hardly exceeds a tenth of the chain, however slowly that
    mixes. ArviZ's measures all from their common mean, and nears the chain's length until they trade places.
    It needs some twenty steps; before that, the spread of the walkers' means tells.
    """
    moving = values[:, np.ptp(values, axis=0) > 0]
    if not moving.size:
        return len(values)
    within_walkers = integrated_time(moving[..., None], tol=0)[0]
    # Less three standard errors, so that its noise does not hold back a good chain.
    by_means = len(values) * values.mean(axis=0).var() / values.var() / (1 + 3 * np.sqrt(2 / values.shape[1]))
    return float(np.nanmax([within_walkers, by_means, values.size / float(arviz().ess(values.T)), 1]))


def diagnose(result: Result) -> Diagnostics:
    settings, names = result.config.sampler, result.parameter_names
    unknown = np.full(len(names), np.nan)
    if made := result.reweighting:
        shortfalls = [f"before it was reweighted, {each}" for each in made.source_shortfalls]
        return Diagnostics(
            np.full(len(names), made.ess), np.full(len(names), made.source_rhat), unknown, [], shortfalls
        )
    if result.is_nested:
        evidence = result.evidence
        unfinished = [] if evidence and evidence.finished else [f"{settings.kind} sampling has not finished"]
        return Diagnostics(np.full(len(names), evidence.ess if evidence else np.nan), unknown, unknown, [], unfinished)
    chain = result.chain[result.burn_in :]
    n_steps, n_walkers, _ = chain.shape
    if n_steps < _FEWEST_STEPS:
        return Diagnostics(unknown, unknown, unknown, [], [f"{n_steps} steps after the burn-in are too few to judge"])

    az, rhat, tau = arviz(), [], []
    for values in np.moveaxis(chain, 2, 0):
        by_ensemble = values.reshape(n_steps, settings.ensembles, -1).transpose(1, 0, 2).reshape(settings.ensembles, -1)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            tau.append(autocorrelation_steps(values))
            rhat.append(float(az.rhat(by_ensemble)))
    ess = n_steps * n_walkers / np.array(tau)
    stuck, shortfalls = stuck_walkers(chain, result.log_prob[result.burn_in :]), []
    if not np.max(rhat) < settings.max_rhat:
        shortfalls.append(f"R-hat of {names[np.argmax(rhat)]} is {np.max(rhat):.3f}, not below {settings.max_rhat:g}")
    if not min(ess) >= settings.min_ess:
        shortfalls.append(
            f"the effective sample size of {names[np.argmin(ess)]} is {np.min(ess):.0f}, below {settings.min_ess:g}"
        )
    if n_steps < _AUTOCORRELATION_TIMES_NEEDED * max(tau):
        spanned = np.floor(10 * n_steps / max(tau)) / 10  # rounded down, or it could read as enough
        shortfalls.append(
            f"the chain spans {spanned:.1f} autocorrelation times of {names[np.argmax(tau)]}, "
            f"fewer than {_AUTOCORRELATION_TIMES_NEEDED}"
        )
    if stuck:
        shortfalls.append(f"stuck walkers: {', '.join(map(str, stuck))}")
    return Diagnostics(ess, np.array(rhat), np.array(tau), stuck, shortfalls)
