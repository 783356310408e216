"""The files that a run or a comparison leaves beside its chains."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from nsinfer.constants import Array
from nsinfer.files.writing import as_json, replacing, write_whole
from nsinfer.inference.problem import Problem
from nsinfer.inference.settings import Config
from nsinfer.likelihood.dataset import build_dataset
from nsinfer.report.bibliography import as_bibtex, sources_of
from nsinfer.report.figure_data import as_csv, columns_of
from nsinfer.report.figure_files import Drawing, cooling_drawings, files_of, posterior_drawings
from nsinfer.report.latex import comparison_table, run_tables
from nsinfer.report.pages import comparison_page, run_page
from nsinfer.report.posterior_plots import evidence_figure
from nsinfer.report.structure_curves import StructureCurves, structure_curves
from nsinfer.report.structure_plots import structure_drawings
from nsinfer.results.description import describe
from nsinfer.results.details import Details, closely_seen, work_out_details
from nsinfer.results.draws_file import stored_details, write_details
from nsinfer.results.findings import comparison_findings
from nsinfer.results.mapping import Mapper, Progress, quietly
from nsinfer.results.predictive import has_checks
from nsinfer.results.prior_volume import normalised_evidence, prior_volume
from nsinfer.results.report_files import BIBLIOGRAPHY, LATEX_TABLES
from nsinfer.results.report_files import COMPARISON_FILES as COMPARISON_FILES
from nsinfer.results.storage import Result
from nsinfer.results.summary import summarise, summarise_details, to_arviz, with_findings, with_stored_details
from nsinfer.samplers.workers import Workers


def _structure_at(problem: Problem, theta: Array) -> StructureCurves:
    return structure_curves(problem.point(theta))


def _matter_drawings(problem: Problem, details: Details, map_over: Mapper) -> list[Drawing]:
    """Only where the equation of state is sampled."""
    if not any(parameter.name in problem.priors for parameter in problem.model.eos.parameters):
        return []
    return structure_drawings(map_over(_structure_at, problem, closely_seen(details.draws)), problem.terms.values())


def _write(files: Mapping[str, bytes | str], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_whole(folder / name, content)


def write_run_outputs(
    result: Result, problem: Problem | None, folder: Path, workers: Workers, progress: Progress = quietly
) -> dict[str, Any]:
    """Returns the full summary. Without the problem it needs the folder's stored draws."""
    summary, details, drawings = summarise(result), stored_details(result, folder), []
    if problem is None:
        assert details is not None and result.description is not None
        description, summary = result.description, with_stored_details(summary, folder / "summary.json")
    else:
        description = describe(problem)
        workers.prepare(problem)
        if details is None or (details.cooling and not has_checks(details.cooling.stars)):
            details = work_out_details(result, problem, workers.map, progress)
            write_details(details, folder)
        drawings = _matter_drawings(problem, details, workers.map)
        if result.evidence:
            progress(0, None, "finding the physical share of the prior")
            volume = prior_volume(problem, workers.map)
            summary |= normalised_evidence(summary["log_z"], summary["log_z_err"], volume)
    config = result.config
    dataset = build_dataset(result.catalogue, config.data, config.likelihood) if details.cooling else None
    summary = with_findings(summary | summarise_details(result, description, dataset, details))
    write_whole(folder / "summary.json", as_json(summary))
    with replacing(folder / "posterior.nc") as scratch:
        to_arviz(result, details).to_netcdf(str(scratch), engine="h5netcdf")

    drawings += posterior_drawings(result, summary)
    if dataset and details.cooling:
        drawings += cooling_drawings(dataset, details.cooling, summary)
    progress(0, len(drawings), "figures")
    for files in workers.map(files_of, problem, drawings) if problem else map(partial(files_of, None), drawings):
        _write(files, folder)
    progress(len(drawings), len(drawings), "figures")
    sources = sources_of(description, config)
    _write({LATEX_TABLES: run_tables(summary, description.parameters), BIBLIOGRAPHY: as_bibtex(sources)}, folder)
    write_whole(folder / "report.html", run_page(description, config, summary, sources, folder))
    return summary


def write_comparison_outputs(comparison: dict[str, Any], problem: Problem, config: Config, folder: Path) -> None:
    comparison, description = comparison | {"findings": comparison_findings(comparison)}, describe(problem)
    sources = sources_of(description, problem.config, [row["model"] for row in comparison["models"]])
    files: dict[str, bytes | str] = {
        "evidence.csv": as_csv(columns_of(comparison["models"])),
        "evidence.json": as_json(comparison),
        LATEX_TABLES: comparison_table(comparison),
        BIBLIOGRAPHY: as_bibtex(sources),
    }
    _write(files, folder)
    _write(files_of(None, Drawing("evidence", partial(evidence_figure, comparison), {})), folder)
    write_whole(folder / "report.html", comparison_page(description, config, comparison, sources, folder))
