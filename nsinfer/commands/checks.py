"""`nsinfer bench`, `calibrate`, `validate` and `paper`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from nsinfer.commands.terminal import progress_bars
from nsinfer.files.locking import sole_use
from nsinfer.files.writing import FORMAT_VERSION, as_json, write_whole
from nsinfer.inference.problem import Problem
from nsinfer.samplers.workers import Workers


def _print_nested(found: dict[str, Any], indent: str = "") -> None:
    for key, value in found.items():
        label = indent + key.replace("_", " ")
        if isinstance(value, dict):
            print(label)
            _print_nested(value, indent + "  ")
        elif key != "ranks":
            values = value if isinstance(value, list) else [value]
            print(f"{label:46}", *(f"{each:.4g}" if isinstance(each, float) else each for each in values))


def _report(found: dict[str, Any], path: Path) -> None:
    write_whole(path, as_json({"format_version": FORMAT_VERSION} | found))
    _print_nested(found)
    print(f"Figures and {path.name} are in {path.parent}.")


def bench(options: Namespace) -> None:
    from nsinfer.validation.bench import run_benchmarks

    with progress_bars() as bar:
        found = run_benchmarks(options.quick, bar("benchmarks"))
    if options.json:
        print(as_json({"format_version": FORMAT_VERSION} | found), end="")
    else:
        _print_nested(found)


def calibrate(options: Namespace) -> None:
    from nsinfer.report.style import save
    from nsinfer.validation import calibration

    problem = Problem.from_config(options.config, sampler={"seed": options.seed})
    with sole_use(options.out), Workers(options.workers) as workers:
        workers.prepare(problem)
        with progress_bars() as bar:
            found = calibration.calibrate(problem, options.catalogues, options.draws, options.out, workers, bar)
    save(calibration.calibration_figure(found), options.out / "calibration.png")
    _report(found, options.out / "calibration.json")


def validate(options: Namespace) -> None:
    from nsinfer.validation.axions import against_nscool_axions
    from nsinfer.validation.heating import against_nscool_heating
    from nsinfer.validation.pons import against_pons
    from nsinfer.validation.report import against_converged, against_nscool, between_schemes

    options.out.mkdir(parents=True, exist_ok=True)
    found = {"nscool": against_nscool(options.nscool, options.out)} if options.nscool else {}
    if options.nscool and (options.nscool / "heating").is_dir():
        found["nscool_heating"] = against_nscool_heating(options.nscool, options.out)
        found["nscool_axions"] = against_nscool_axions(options.nscool, options.out)
    beside = options.nscool and options.nscool.parent / "pons"
    if second_code := options.pons or (beside if beside and beside.is_dir() else None):
        found["second_code"] = against_pons(second_code, options.out)
    with Workers() as workers:
        workers.prepare(carrier := Problem.from_config("quickstart"))
        with progress_bars() as bar:
            found["default_against_converged"] = against_converged(options.out, carrier, workers, bar)
    _report(found | {"schemes": between_schemes()}, options.out / "validation.json")


def paper(options: Namespace) -> None:
    from nsinfer.report.style import save
    from nsinfer.validation.paper import RESULTS

    options.out.mkdir(parents=True, exist_ok=True)
    found = {}
    with progress_bars() as bar:
        progress = bar("figures")
        for done, draw in enumerate(RESULTS):
            progress(done, len(RESULTS), draw.__name__)
            figure, found[draw.__name__] = draw()
            save(figure, options.out / f"{draw.__name__}.png", dpi=80)
        progress(len(RESULTS), len(RESULTS), "")
    _report(found, options.out / "paper.json")
