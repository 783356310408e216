"""Simulation-based calibration: where do true parameters fall in their posteriors?

One set of prior draws serves all catalogues. They share their ages, so each draw's curves are computed once.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from nsinfer.constants import Array
from nsinfer.data.observations import Catalogue
from nsinfer.errors import InputError, UnphysicalModel
from nsinfer.files.journal import append_rows, continued, read_frames
from nsinfer.inference.problem import Problem
from nsinfer.inference.simulate import simulate
from nsinfer.likelihood.dataset import Dataset, build_dataset
from nsinfer.likelihood.star_terms import StarTerms
from nsinfer.report.style import BLUE, GREY, panels
from nsinfer.results.mapping import map_with_progress
from nsinfer.samplers.calls import valid_draws
from nsinfer.samplers.progress import Progress
from nsinfer.samplers.workers import Workers

_DRAWS_PER_CHECKPOINT = 256


class _Catalogues(Problem):
    """A problem that carries the synthetic measurements to the workers."""

    synthetic: Dataset


def _truth_and_catalogue(problem: Problem, index: int) -> tuple[Array, Catalogue]:
    """The truth comes from the prior times the heavy pulsars' term, which every posterior also holds."""
    random = np.random.default_rng([problem.config.sampler.seed, 1, index])
    while True:
        theta = problem.prior_transform(random.random(len(problem.priors)))
        try:
            if math.log(random.random()) < problem.evaluate(theta).structure["pulsars"]:
                return theta, simulate(problem, theta, random)
        except UnphysicalModel:
            continue


def as_rival_fits(problem: Problem, catalogues: Sequence[Catalogue]) -> Dataset:
    """Each star with its one fit from every catalogue, so that one pass over the population serves them all."""
    stars = tuple(
        replace(copies[0], fits=tuple(copy.fits[0] for copy in copies))
        for copies in zip(*(catalogue.stars for catalogue in catalogues), strict=True)
    )
    data = problem.config.data.model_copy(update={"fits": "average", "exclude": []})
    return build_dataset(Catalogue(stars), data, problem.config.likelihood, problem.model.population.cohort_of)


def catalogue_log_likelihoods(terms: StarTerms, rivals: Dataset) -> Array:
    """Of the stars of each catalogue in `rivals`."""
    per_fit = terms.with_dataset(rivals).per_fit - rivals.fits.log_weight
    return per_fit.reshape(len(rivals.names), -1).sum(axis=0)


def _log_likelihoods(problem: Any, theta: Array) -> Array:
    """Of the real data, and then of each synthetic catalogue."""
    synthetic = problem.synthetic
    try:
        found = problem.evaluate(theta)
    except UnphysicalModel:
        return np.full(1 + synthetic.fits.value.size // len(synthetic.names), -np.inf)
    stars = np.append(found.stars.per_star.sum(), catalogue_log_likelihoods(found.stars, synthetic))
    return stars + found.structure["pulsars"]


def _uniformity(ranks: Array, widths_over_prior: Array) -> dict[str, Any]:
    return {
        "ks_p_value": stats.kstest(ranks, "uniform").pvalue,
        "coverage_68": np.mean(np.abs(ranks - 0.5) < 0.34),
        "coverage_90": np.mean(np.abs(ranks - 0.5) < 0.45),
        "median_width_over_prior": np.median(widths_over_prior),
    }


def _rank_tests(ranks: Array, widths_over_prior: Array) -> dict[str, Any]:
    """Ranks say little where the posterior is the prior. They stay uniform in catalogues chosen by their data alone."""
    narrow = np.argsort(widths_over_prior)[: ranks.size // 4]
    narrowest = _uniformity(ranks[narrow], widths_over_prior[narrow])
    return _uniformity(ranks, widths_over_prior) | {"narrowest_quarter": narrowest, "ranks": ranks.round(4)}


def calibrate(
    plain: Problem, n_catalogues: int, n_draws: int, folder: Path, workers: Workers, bar: Callable[[str], Progress]
) -> dict[str, Any]:
    """Also the real data's evidence by plain Monte Carlo. Calling it again continues from `folder`."""
    settings = plain.config.likelihood
    if settings.decline or len(plain.terms) > 1 or not plain.isolated:
        raise InputError(
            "only the stars' luminosities or temperatures are simulated; remove the other likelihood terms"
        )
    if not 10 <= n_catalogues <= 10_000 or not 100 <= n_draws <= 1e7 or not plain.priors:
        raise InputError("choose 10 to 10000 catalogues and 100 to 1e7 draws, and sample at least one parameter")
    valid_draws(plain, workers, 1, np.random.default_rng(0))
    simulated = map_with_progress(workers.map, _truth_and_catalogue, plain, range(n_catalogues), bar("catalogues"))
    truths, catalogues = zip(*simulated, strict=True)
    problem = _Catalogues(plain.config, plain.catalogue)
    problem.synthetic = as_rival_fits(plain, catalogues)
    thetas = problem.prior_transform(
        np.random.default_rng([problem.config.sampler.seed, 2]).random((n_draws, len(problem.priors)))
    )

    journal, evaluate = folder / "draws.journal", partial(workers.map, _log_likelihoods, problem)
    frames = read_frames(journal)
    table = continued(np.empty((0, 1 + n_catalogues)), frames)
    if frames and not (len(table) and np.allclose(table[:3], evaluate(thetas[:3]), atol=1e-3)):
        raise InputError(f"{journal} belongs to another config, version or number of catalogues; choose another --out")
    progress = bar("draws")
    progress(min(len(table), n_draws), n_draws, "")
    while len(table) < n_draws:
        rows: Array = np.array(evaluate(thetas[len(table) : len(table) + _DRAWS_PER_CHECKPOINT]))
        append_rows(journal, len(table), rows)
        table = np.vstack([table, rows])
        progress(len(table), n_draws, "")

    log_totals = np.logaddexp.reduce(table[:n_draws], axis=0)
    weights = np.exp(table[:n_draws] - log_totals)
    ess = 1 / (weights**2).sum(axis=0)
    ranks = np.array([w @ (thetas < truth) for w, truth in zip(weights.T[1:], truths, strict=True)])
    widths = np.sqrt(np.maximum(weights.T[1:] @ thetas**2 - (weights.T[1:] @ thetas) ** 2, 0)) / thetas.std(axis=0)
    parameters = {
        name: {"label": problem.parameters[name].label} | _rank_tests(its_ranks, its_widths)
        for name, its_ranks, its_widths in zip(problem.parameter_names, ranks.T, widths.T, strict=True)
    }
    return {
        "catalogues": n_catalogues,
        "draws": n_draws,
        "ess": dict(zip(("lowest", "q10", "median"), np.quantile(ess[1:], [0, 0.1, 0.5]), strict=True)),
        "monte_carlo": {
            "log_z": log_totals[0] - math.log(n_draws),
            "log_z_err": math.sqrt(max(1 / ess[0] - 1 / n_draws, 0)),
            "ess": ess[0],
        },
        "parameters": parameters,
    }


def calibration_figure(found: dict[str, Any]) -> Figure:
    count, parameters = found["catalogues"], found["parameters"]
    n_rows = math.ceil(len(parameters) / 5)
    figure, axes = panels(n_rows, math.ceil(len(parameters) / n_rows), size=(2.4, 2.7), share=True)
    even, reach = np.linspace(0, 1, count + 1), stats.kstwo.ppf(0.95, count)
    for panel, entry in zip(axes, parameters.values(), strict=False):
        panel.fill_between(even, even - reach, even + reach, color=GREY, alpha=0.2, lw=0, label="95% band")
        panel.step(np.append(0, np.sort(entry["ranks"])), even, where="post", color=BLUE)
        panel.set(title=entry["label"], xlabel="rank of the true value", xlim=(0, 1), ylim=(0, 1))
        panel.text(0.97, 0.04, f"p = {entry['ks_p_value']:.2f}", ha="right")
    for panel in axes[len(parameters) :]:
        panel.set_visible(False)
    for panel in axes[:: len(axes) // n_rows]:
        panel.set_ylabel("fraction of catalogues")
    axes[0].legend(loc="upper left", fontsize=8)
    return figure
