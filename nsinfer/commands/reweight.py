"""`nsinfer reweight`."""

from argparse import Namespace

from nsinfer.commands.terminal import print_table, progress_bars
from nsinfer.files.writing import as_json, write_whole
from nsinfer.inference.config import changed, load_config
from nsinfer.inference.problem import Problem
from nsinfer.report.tables import parameter_table
from nsinfer.results.result import Result
from nsinfer.results.summary import summarise
from nsinfer.samplers.reweighting import check_destination, reweighted, stored_in
from nsinfer.samplers.workers import Workers


def _print_numbers(result: Result) -> None:
    assert result.reweighting is not None
    found = result.reweighting
    print(*(f"changed: {each}" for each in found.changes or ["nothing"]), sep="\n")
    print_table(parameter_table(summarise(result)))
    print(found.sentence, *(f"note: {each}" for each in found.caveats), sep="\n")
    if result.evidence:
        print(f"ln Z = {result.evidence.log_z:.2f} +- {result.evidence.log_z_err:.2f}.")
    if found.source_shortfalls:
        print(f"NOT converged, as the run itself was not: {'; '.join(found.source_shortfalls)}.")


def reweight(options: Namespace) -> None:
    given = {key: value for key in ("seed", "workers") if (value := getattr(options, key)) is not None}
    problem, out = Problem(changed(load_config(options.config), "command line", sampler=given)), options.out
    check_destination(options.folder, out, options.overwrite)
    with Workers(problem.config.sampler.workers) as workers:
        workers.prepare(problem)
        with progress_bars() as bar:
            result = reweighted(options.folder, problem, workers, options.draws, bar("draws"))
        with stored_in(out, result, problem, options.overwrite):
            if not options.json:
                _print_numbers(result)
            if options.no_report:
                summary = summarise(result)
                write_whole(out / "summary.json", as_json(summary))
            else:
                from nsinfer.report.outputs import write_run_outputs

                with progress_bars() as bar:
                    summary = write_run_outputs(result, result.problem(), out, workers, bar("report"))
    rest = f"`nsinfer plot {out}` adds the report" if options.no_report else "open report.html"
    print(as_json(summary).rstrip() if options.json else f"Results are in {out}; {rest}.")
