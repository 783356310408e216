"""A stored run under another config, by importance weights. docs/reweighting.md explains the method."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.files.locking import sole_use
from nsinfer.inference.problem import Problem
from nsinfer.results.details import spread_points
from nsinfer.results.diagnostics import Diagnostics, diagnose
from nsinfer.results.mapping import Progress, quietly
from nsinfer.results.result import Evidence, Result, Reweighting
from nsinfer.results.smoothing import smoothed
from nsinfer.results.storage import load_result, write_result
from nsinfer.samplers.reweighting import trust
from nsinfer.samplers.reweighting.changes import Changes, find_changes
from nsinfer.samplers.reweighting.likelihoods import (
    Likelihoods,
    by_stored_curves,
    confirmed,
    cooled_again,
    exact_log_likelihoods,
)
from nsinfer.samplers.reweighting.parameters import Bridge, as_rows, log_densities
from nsinfer.samplers.run import RESULT_FILES, clear_or_refuse
from nsinfer.samplers.workers import Workers

_FEWEST_DRAWS = 20
_DRAWS_FOR_A_PRIOR = 20_000


class _Weighing:
    """Some draws of a stored run, on their way to a new problem."""

    def __init__(self, source: Result, problem: Problem, workers: Workers, n_draws: int) -> None:
        self.source, self.problem, self.workers = source, problem, workers
        self.random = np.random.default_rng([problem.config.sampler.seed, len(source.records)])
        points = spread_points(source, n_draws).reshape(-1, len(source.parameter_names) + 1)
        self.old_thetas, self.old_log_prob = points[:, :-1], points[:, -1]
        self.bridge = Bridge(source, problem, self.old_thetas, self.random)
        trust.check_support(problem, self.bridge)
        self.thetas = as_rows(self.bridge.draws, problem.parameter_names)
        # The stored ln posterior is the density of the draws, whichever version of the model gave it.
        self.log_factors = self.bridge.new_log_prior(self.bridge.draws) - self.old_log_prob
        self.allowed = np.isfinite(self.log_factors)
        if not self.allowed.any():
            raise trust.UntrustedWeights("the new priors rule out every stored draw; sample the new config afresh")

    def stored_likelihoods(self) -> Likelihoods | None:
        values, kept = self.old_log_prob - log_densities(self.bridge.old_priors, self.bridge.draws), self.allowed
        method = "by their priors alone"
        return confirmed(self.problem, self.workers, self.thetas[kept], values[kept], self.log_factors[kept], method)

    def new_likelihoods(self, folder: Path, changes: Changes, progress: Progress) -> Likelihoods:
        problem, workers, kept = self.problem, self.workers, self.allowed
        if not problem.isolated:
            return cooled_again(problem, workers, self.thetas[kept], "", progress)
        draws = self.thetas[kept], self.old_thetas[kept], self.log_factors[kept]
        return by_stored_curves(problem, workers, folder, *draws, changes, progress)

    def scout(self, weights: Array, log_likelihoods: Array) -> list[str]:
        """Returns a caveat if it cannot be done."""
        try:
            old_problem = self.source.problem()
        except InputError as cause:
            return [f"no search was made for modes that the run missed, as its model cannot be rebuilt: {cause}"]

        def call(problem: Problem, thetas: Array) -> Array:
            return exact_log_likelihoods(problem, self.workers, thetas)

        largest = np.max(log_likelihoods + self.log_factors)
        trust.check_coverage(
            self.problem, old_problem, self.bridge, weights, log_likelihoods, largest, call, self.random
        )
        return []

    def equal_weights(self, weights: Array, log_likelihoods: Array) -> Array:
        """Systematic resampling, shuffled: parameters and ln posterior."""
        levels, running = (np.arange(weights.size) + self.random.random()) / weights.size, np.cumsum(weights)
        chosen = self.random.permutation(np.searchsorted(running / running[-1], levels))
        log_prob = log_likelihoods + log_densities(self.problem.priors, self.bridge.draws)
        return np.column_stack([self.thetas, log_prob])[chosen]


def _stored_ess(source: Result, diagnostics: Diagnostics) -> float:
    """Of the slowest parameter. A chain that is too short to tell has at least its walkers."""
    return float(diagnostics.ess.min() if np.isfinite(diagnostics.ess).all() else source.chain.shape[1])


def _result(weighing: _Weighing, found: Likelihoods, changes: Changes, needs_scouts: bool) -> Result:
    source, problem, n_draws = weighing.source, weighing.problem, len(weighing.thetas)
    log_likelihoods = np.full(n_draws, -np.inf)
    log_likelihoods[weighing.allowed] = found.values
    # Rounded, so that weights which are equal show no tail.
    weighted, diagnostics = smoothed(np.round(log_likelihoods + weighing.log_factors, 9)), diagnose(source)
    n_effective = trust.effective_draws(n_draws, len(source.samples), _stored_ess(source, diagnostics))
    ess = trust.effective_sample_size(weighted, weighing.thetas, n_effective)
    trust.check_weights(weighted, ess, n_effective, has_more_draws=n_draws < len(source.samples))
    trust.check_support(problem, weighing.bridge, weighted.weights)
    caveats = weighing.scout(weighted.weights, log_likelihoods) if needs_scouts else []
    if not changes.same_data:
        caveats.append("the data differ from the run's, so the change in ln Z is not a Bayes factor")
    reweighting = Reweighting(
        changes=changes.listed,
        method=found.method,
        draws=n_draws,
        ess=ess,
        ess_before=n_effective,
        pareto_k=weighted.pareto_k,
        delta_log_z=weighted.log_mean_weight,
        delta_log_z_err=math.sqrt(max(n_draws / weighted.ess - 1, 0) / n_effective + found.error**2),
        log_likelihood_error=found.error,
        source_rhat=float(diagnostics.rhat.max()),
        source_shortfalls=diagnostics.shortfalls,
        caveats=caveats,
    )
    evidence = None
    if old := source.evidence:
        error = math.hypot(old.log_z_err, reweighting.delta_log_z_err)
        evidence = Evidence(old.log_z + reweighting.delta_log_z, error, ess, old.finished)
    own = problem.config.sampler.model_dump(include={"seed", "workers", "exported_draws"})
    return replace(
        Result.empty(problem),
        config=problem.config.model_copy(update={"sampler": source.config.sampler.model_copy(update=own)}),
        records=found.records,
        nested_samples=weighing.equal_weights(weighted.weights, log_likelihoods),
        evidence=evidence,
        reweighting=reweighting,
    )


def _folder_of(run: Path) -> Path:
    return run.parent if run.is_file() else run


def reweighted(run: Path, problem: Problem, workers: Workers, n_draws: int | None, progress: Progress) -> Result:
    """Raises `UntrustedWeights` where they cannot stand for the new posterior."""
    source = load_result(run)
    if len(source.samples) < _FEWEST_DRAWS:
        raise InputError(f"{run} holds only {len(source.samples)} samples so far; continue it with `run --resume`")
    if n_draws is not None and n_draws < _FEWEST_DRAWS:
        raise InputError(f"{n_draws} draws are too few to reweight; use {_FEWEST_DRAWS} or more")
    if not problem.priors:
        raise InputError(f"{problem.config.origin}: no parameter is sampled; give one a distribution under [priors]")
    changes = find_changes(source, problem)
    if changes.same_likelihood:
        weighing = _Weighing(source, problem, workers, n_draws or _DRAWS_FOR_A_PRIOR)
        if found := weighing.stored_likelihoods():
            return _result(weighing, found._replace(error=0.0), changes, needs_scouts=False)
        changes = changes._replace(why_other_curves="today's likelihood is not the stored one")
    weighing = _Weighing(source, problem, workers, n_draws or source.config.sampler.exported_draws)
    return _result(weighing, weighing.new_likelihoods(_folder_of(run), changes, progress), changes, needs_scouts=True)


def check_destination(run: Path, out: Path, overwrite: bool) -> None:
    if out.exists() and _folder_of(run).exists() and out.samefile(_folder_of(run)):
        raise InputError(f"{out} holds the run that is to be reweighted, which would be lost; choose another --out")
    for name in RESULT_FILES:
        if (out / name).exists() and not overwrite:
            raise InputError(f"{out} already holds {name}; add --overwrite, or choose another --out")


@contextmanager
def stored_in(out: Path, result: Result, problem: Problem, overwrite: bool) -> Iterator[None]:
    """Writes the chain, and keeps the folder locked for what else belongs there."""
    with sole_use(out):
        clear_or_refuse(out, RESULT_FILES, overwrite)
        write_result(out, result, [component.files for component in problem.components.values()])
        yield


def reweight(
    run: str | Path,
    problem: Problem,
    out: str | Path | None = None,
    *,
    draws: int | None = None,
    overwrite: bool = False,
    progress: Progress = quietly,
) -> Result:
    """The run stored in the folder `run`, as if it had sampled `problem`. It is stored in `out`, if that is given.

    The result's `reweighting` holds the effective sample size, Pareto k and the change in ln Z. Weights that cannot
    be trusted raise an `InputError`. `draws` beyond those that the run exported are cooled again.
    """
    if out is not None:
        check_destination(Path(run), Path(out), overwrite)
    with Workers(problem.config.sampler.workers) as workers:
        workers.prepare(problem)
        result = reweighted(Path(run), problem, workers, draws, progress)
    if out is None:
        return result
    with stored_in(Path(out), result, problem, overwrite):
        return result
