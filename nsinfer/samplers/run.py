"""Sample a problem into a folder."""

from dataclasses import replace
from pathlib import Path

from nsinfer.errors import InputError, Interrupted
from nsinfer.files.limits import MAX_CHAIN_VALUES, MAX_WALKERS
from nsinfer.files.locking import sole_use
from nsinfer.inference.problem import Problem
from nsinfer.results.description import describe
from nsinfer.results.draws_file import DRAWS
from nsinfer.results.report_files import REPORT_FILES
from nsinfer.results.storage import CHAIN, JOURNAL, Checkpoints, Result, load_result
from nsinfer.samplers.call_log import CALL_LOG
from nsinfer.samplers.ensembles import run_ensembles
from nsinfer.samplers.first_draws import FirstDraws, first_draws
from nsinfer.samplers.importance import run_importance
from nsinfer.samplers.nested import run_nested
from nsinfer.samplers.nested_state import NESTED_STATE
from nsinfer.samplers.progress import Progress, quietly
from nsinfer.samplers.resuming import check_resumable
from nsinfer.samplers.workers import Workers

RESULT_FILES = (CHAIN, JOURNAL, NESTED_STATE, CALL_LOG, DRAWS, *REPORT_FILES)


def check_sampler(problem: Problem) -> None:
    settings, n_dim = problem.config.sampler, len(problem.priors)
    if n_dim == 0:
        raise InputError('no parameter is sampled; give one a distribution under [priors], or set = "quickstart"')
    if settings.kind != "emcee":
        return
    n_walkers = settings.ensembles * settings.walkers
    if settings.walkers < 2 * n_dim:
        raise InputError(
            f"sampler.walkers = {settings.walkers} is too few for {n_dim} parameters; use {2 * n_dim} or more"
        )
    if n_walkers > MAX_WALKERS:
        raise InputError(f"{n_walkers} walkers in all ensembles are past the limit of {MAX_WALKERS}; use fewer")
    if settings.steps * n_walkers * n_dim > MAX_CHAIN_VALUES:
        raise InputError(f"the chain would pass the limit of {MAX_CHAIN_VALUES:.0e} values; use fewer steps or walkers")


def clear_or_refuse(folder: Path, names: tuple[str, ...], overwrite: bool) -> None:
    existing = [folder / name for name in names if (folder / name).exists()]
    if existing and not overwrite:
        raise InputError(
            f"{folder} already holds {existing[0].name}; add --resume or --overwrite, or choose another --out"
        )
    for path in reversed(existing):
        path.unlink()


def starting_result(problem: Problem, folder: Path, resume: bool, overwrite: bool) -> Result:
    """What is stored in a locked folder, if it is to be resumed and may be; else an empty result."""
    check_sampler(problem)
    if resume and (folder / CHAIN).exists():
        stored = load_result(folder)
        check_resumable(stored, problem, folder)
        stored = stored.counting(problem.outcomes)
        return replace(stored, config=problem.config, description=describe(problem))
    clear_or_refuse(folder, RESULT_FILES, overwrite)
    return Result.empty(problem)


def continue_sampling(
    problem: Problem, folder: Path, start: Result, workers: Workers, progress: Progress, first: FirstDraws | None = None
) -> Result:
    checkpoints = Checkpoints(folder, start, [component.files for component in problem.components.values()])
    try:
        if (kind := problem.config.sampler.kind) == "nested":
            run_nested(problem, workers, checkpoints, progress)
        else:
            run = run_ensembles if kind == "emcee" else run_importance
            run(problem, workers, checkpoints, progress, first or first_draws(problem, None))
    except Interrupted:
        checkpoints.write_chain()
        raise
    except InputError:
        if checkpoints.n_records == 0:  # no valid start: leave nothing that the corrected config would trip over
            (folder / CHAIN).unlink()
        raise
    checkpoints.write_chain()
    return checkpoints.result


def sample(
    problem: Problem,
    folder: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress = quietly,
    start_from: str | Path | None = None,
) -> Result:
    """Run the config's sampler on its number of workers, with checkpoints in `folder`.

    `start_from` is the folder of a similar run. The first calls are made about its posterior, which only saves time.
    """
    folder, first = Path(folder), first_draws(problem, start_from)
    with sole_use(folder), Workers(problem.config.sampler.workers) as workers:
        start = starting_result(problem, folder, resume, overwrite)
        workers.prepare(problem)
        return continue_sampling(problem, folder, start, workers, progress, first)
