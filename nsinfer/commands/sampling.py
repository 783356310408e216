"""`nsinfer run`, `compare`, `summary` and `plot`."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from nsinfer.commands.terminal import duration, print_table, progress_bars
from nsinfer.errors import InputError
from nsinfer.files.locking import sole_use
from nsinfer.files.writing import as_json
from nsinfer.inference.config import changed, load_config
from nsinfer.inference.problem import Problem
from nsinfer.inference.settings import Config
from nsinfer.report.tables import (
    calls_line,
    comparison_lines,
    derived_table,
    evidence_tables,
    finding_lines,
    parameter_table,
    prior_volume_lines,
    verdict,
)
from nsinfer.results.draws_file import stored_details
from nsinfer.results.storage import load_result
from nsinfer.results.summary import summarise, with_stored_details
from nsinfer.samplers import comparison
from nsinfer.samplers.first_draws import first_draws
from nsinfer.samplers.forecast import seconds_for_a_call, usual_calls, usual_seconds
from nsinfer.samplers.run import check_sampler, clear_or_refuse, continue_sampling, starting_result
from nsinfer.samplers.workers import Workers, launched_by_mpi, mpi_executor


def _config(options: Namespace) -> Config:
    given = {"seed": options.seed, "workers": options.workers}
    if options.command == "run":
        given |= {"kind": options.sampler} | (
            {} if options.steps is None else {"steps": options.steps, "until_converged": False}
        )
    config = changed(
        load_config(options.config), "command line", sampler={k: v for k, v in given.items() if v is not None}
    )
    if (kind := config.sampler.kind) != "emcee" and "steps" in given:
        key = "nested_ess" if kind == "nested" else "min_ess"
        raise InputError(f"--steps counts emcee's steps; for {kind} sampling set sampler.{key}")
    return config


def _on_workers(job: Callable[[Namespace, Config, Path, Workers], None], options: Namespace) -> None:
    with ExitStack() as stack:
        ranks = None
        if options.mpi or launched_by_mpi():
            ranks = stack.enter_context(mpi_executor())
            if ranks is None:
                return
        config = _config(options)
        workers = stack.enter_context(Workers(*ranks) if ranks else Workers(config.sampler.workers))
        job(options, config, options.out or Path("out") / Path(options.config).stem, workers)


def _data_of(problem: Problem) -> str:
    if not problem.isolated:
        return "its likelihood terms alone"
    names = problem.dataset.names
    return names[0] if len(names) == 1 else f"{len(names)} stars"


def _introduce(problem: Problem) -> None:
    print(f"{problem.title} against {_data_of(problem)}; sampling {', '.join(problem.parameter_names)}", flush=True)
    for note in problem.notes:
        print(f"note: {note}", flush=True)


def _check(problems: list[Problem], workers: Workers) -> None:
    seconds = 0.0
    for problem in problems:
        check_sampler(problem)
        _introduce(problem)
        call_seconds = seconds_for_a_call(problem)
        seconds += usual_seconds(problem, call_seconds, workers.count)
        print(f"A likelihood call takes {1000 * call_seconds:.3g} ms; expect about {usual_calls(problem):,} calls.")
    on = f"{workers.count} worker{'s' * (workers.count > 1)}"
    print(f"Sampling should take about {duration(seconds)} on {on}, to a factor of two or three.")
    print("The config is valid.")


def _print_summary(found: dict[str, Any]) -> None:
    print_table(parameter_table(found))
    if "derived" in found:
        print_table(derived_table(found))
    print(calls_line(found), *prior_volume_lines(found), verdict(found), *finding_lines(found), sep="\n")


def _run(options: Namespace, config: Config, folder: Path, workers: Workers) -> None:
    problem = Problem(config)
    first = first_draws(problem, options.start_from)
    if options.check:
        return _check([problem], workers)
    check_sampler(problem)
    with sole_use(folder):
        start = starting_result(problem, folder, options.resume, options.overwrite)
        _introduce(problem)
        workers.prepare(problem)
        with progress_bars() as bar:
            progress = bar("calls" if start.is_nested else "steps")
            result = continue_sampling(problem, folder, start, workers, progress, first)
        from nsinfer.report.outputs import write_run_outputs

        with progress_bars() as bar:
            found = write_run_outputs(result, problem, folder, workers, bar("report"))
        _print_summary(found)
    return print(f"Results are in {folder}; open report.html.")


def _compare(options: Namespace, config: Config, folder: Path, workers: Workers) -> None:
    from nsinfer.report.outputs import COMPARISON_FILES, write_comparison_outputs

    problems = comparison.model_problems(config)
    if options.check:
        _check(problems, workers)
        return
    with ExitStack() as locks:
        locks.enter_context(sole_use(folder))
        if not options.resume:
            clear_or_refuse(folder, COMPARISON_FILES, options.overwrite)
        folders = [folder / comparison.folder_name(problem) for problem in problems]
        for problem, its_folder in zip(problems, folders, strict=True):
            locks.enter_context(sole_use(its_folder))
            _introduce(problem)
        workers.prepare(problems[0])
        with progress_bars() as bar:
            found = comparison.compare(problems, folders, workers, options.resume, options.overwrite, bar)
        write_comparison_outputs(found, problems[0], config, folder)
    for table in evidence_tables(found):
        print_table(table)
    print(*comparison_lines(found), f"Results are in {folder}; open report.html.", sep="\n")


def run(options: Namespace) -> None:
    _on_workers(_run, options)


def compare(options: Namespace) -> None:
    _on_workers(_compare, options)


def _folder_of(options: Namespace) -> Path:
    return options.folder if options.folder.is_dir() else options.folder.parent


def summary(options: Namespace) -> None:
    found = with_stored_details(summarise(load_result(options.folder)), _folder_of(options) / "summary.json")
    if options.json:
        print(as_json(found), end="")
    else:
        _print_summary(found)


def plot(options: Namespace) -> None:
    from nsinfer.report.outputs import write_run_outputs

    result, folder, problem = load_result(options.folder), _folder_of(options), None
    try:
        problem = result.problem()
    except InputError as missing:
        if not result.samples.size or result.description is None or stored_details(result, folder) is None:
            raise InputError(f"cannot work out the curves of {folder}: {missing}") from None
        print(f"note: drawn from the stored curves, as the model cannot be rebuilt: {missing}")
    with Workers(options.workers) as workers:
        if problem:
            workers.prepare(problem)  # before the bars start their thread
        with progress_bars() as bar:
            found = write_run_outputs(result, problem, folder, workers, bar("report"))
    print(verdict(found))
    print(f"Plots are in {folder}; open report.html.")
