"""Evidence for a list of nuclear models.

Unphysical parameters have zero likelihood and the prior is not renormalised, so a model pays for the
prior volume that it loses. The evidence normalised to the physical part of the prior stands beside it.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from nsinfer import __version__
from nsinfer.eos.parameter_sets import paper_model_names
from nsinfer.errors import InputError, UnphysicalModel
from nsinfer.files.writing import FORMAT_VERSION, as_json, write_whole
from nsinfer.inference.config import checked
from nsinfer.inference.problem import Problem
from nsinfer.inference.settings import Config
from nsinfer.model.eos import EosModel
from nsinfer.model.eos.named import NamedEos
from nsinfer.model.registry import known, name_of
from nsinfer.results.findings import FREE_PREFIX
from nsinfer.results.prior_volume import normalised_evidence, prior_volume
from nsinfer.results.storage import Result
from nsinfer.results.summary import summarise
from nsinfer.samplers.progress import Progress
from nsinfer.samplers.run import continue_sampling, starting_result
from nsinfer.samplers.workers import Workers

_MODELS_AT_ONCE = 3


def model_problems(config: Config) -> list[Problem]:
    document = config.model_dump(exclude={"compare"})
    if config.compare.L == "free" and "L_MeV" not in config.priors:
        raise InputError('compare.L = "free" needs a prior on L_MeV; add one under [priors]')
    problems: list[Problem] = []
    for spec in config.compare.models or paper_model_names():
        is_component = isinstance(spec, dict) or name_of(spec) in known(EosModel)
        # A crust and the like go with tables only, and only named models have a published L.
        is_table = not is_component and Path(spec).exists()
        model = document["model"] | {"eos": spec} | ({} if is_table else dict.fromkeys(config.model.table_options))
        dropped = () if is_component or config.compare.L == "free" else ("L_MeV",)
        priors = {name: prior for name, prior in document["priors"].items() if name not in dropped}
        sampler = document["sampler"] | {"kind": "importance" if config.sampler.kind == "importance" else "nested"}
        problem = Problem(checked(document | {"model": model, "priors": priors, "sampler": sampler}, config.origin))
        if folder_name(problem).lower() in (folder_name(other).lower() for other in problems):
            raise InputError(f"compare.models has two models named {problem.title}; remove or rename one")
        problems.append(problem)
    return problems


def folder_name(problem: Problem) -> str:
    return re.sub(r"[^\w+-]", "_", problem.title)


def _evidence_row(
    problem: Problem, folder: Path, start: Result, workers: Workers, progress: Progress
) -> dict[str, Any]:
    row: dict[str, Any] = {"model": problem.title, "family": problem.model.eos.family}
    try:
        summary = summarise(continue_sampling(problem, folder, start, workers, progress))
        write_whole(folder / "summary.json", as_json(summary))
        row |= {"log_z": summary["log_z"], "log_z_err": summary["log_z_err"]}
        slope, note = summary["parameters"].get("L_MeV", {}).get("median"), ""
        if failures := summary["rejections"]["solver_failure"]:
            note = f"{failures} solver failures"
        converged = summary["converged"]
    except UnphysicalModel as unphysical:
        row |= {"log_z": -math.inf, "log_z_err": 0.0}
        slope, note, converged = None, str(unphysical), True
    if "L_MeV" not in problem.priors:
        with suppress(UnphysicalModel):
            slope = problem.point(problem.prior_transform(np.full(len(problem.priors), 0.5))).saturation.get("L_MeV")
    volume = prior_volume(problem, workers.map)
    pulsars, structure = volume.log_z_pulsars, volume.log_z_structure
    return row | {
        "probability": 0.0,
        "log_bayes_factor": 0.0,
        "log_z_pulsars": pulsars,
        "log_z_other_structure": structure - pulsars,
        "log_z_cooling": row["log_z"] - structure,
        "L_MeV": slope,
        "note": note,
        **normalised_evidence(row["log_z"], row["log_z_err"], volume),
        "converged": converged,
    }


def _one_against_other(one: dict[str, float], other: dict[str, float]) -> dict[str, float]:
    found = {
        "log_bayes_factor": one["log_z"] - other["log_z"],
        "error": math.hypot(one["log_z_err"], other["log_z_err"]),
        "from_pulsars": one["log_z_pulsars"] - other["log_z_pulsars"],
    }
    if "log_z_physical" in one:
        found["log_bayes_factor_physical"] = one["log_z_physical"] - other["log_z_physical"]
    return found


def weigh(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Probabilities with equal prior weight for each model; for families, equal weight for each family."""
    log_z = np.array([row["log_z"] for row in rows])
    if not np.isfinite(log_z).any():
        raise InputError(rows[0]["note"])
    shares = np.exp(log_z - np.logaddexp.reduce(log_z))
    rows = [
        row | {"probability": share, "log_bayes_factor": row["log_z"] - log_z.max()}
        for row, share in zip(rows, shares, strict=True)
    ]
    families: dict[str, dict[str, float]] = {}
    for family in dict.fromkeys(row["family"] for row in rows):
        members = [row for row in rows if row["family"] == family]
        mean = {
            key: np.logaddexp.reduce([row[key] for row in members]) - math.log(len(members))
            for key in ("log_z", "log_z_pulsars", "log_z_physical")
            if key in members[0]
        }
        errors = [
            math.exp(row["log_z"] - mean["log_z"]) / len(members) * row["log_z_err"]
            for row in members
            if row["log_z_err"]
        ]
        families[family] = mean | {"log_z_err": math.hypot(*errors), "n_models": len(members)}
    total = np.logaddexp.reduce([family["log_z"] for family in families.values()])
    for entry in families.values():
        entry["probability"] = math.exp(entry["log_z"] - total)
    comparison: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "nsinfer_version": __version__,
        "models": rows,
        "families": families,
    }
    for prefix, key in (("", "skyrme_against_rmf"), (FREE_PREFIX, "free_skyrme_against_rmf")):
        if {f"{prefix}skyrme", f"{prefix}rmf"} <= families.keys():
            comparison[key] = _one_against_other(families[f"{prefix}skyrme"], families[f"{prefix}rmf"])
    return comparison


def compare(
    problems: list[Problem],
    folders: list[Path],
    workers: Workers,
    resume: bool,
    overwrite: bool,
    progress_of: Callable[[str], Progress],
) -> dict[str, Any]:
    """One run for each problem, each in its own locked folder."""
    starts = [
        starting_result(problem, folder, resume, overwrite) for problem, folder in zip(problems, folders, strict=True)
    ]
    jobs = [
        partial(_evidence_row, problem, folder, start, workers, progress_of(problem.title))
        for problem, folder, start in zip(problems, folders, starts, strict=True)
    ]
    rows = workers.together(jobs, at_once=max(_MODELS_AT_ONCE, workers.count // 4))
    # A free family is no further member of the named models of its theory.
    is_named = [isinstance(problem.model.eos, NamedEos) for problem in problems]
    if {row["family"] for row in compress(rows, is_named)} & {"skyrme", "rmf"}:
        for row, named in zip(rows, is_named, strict=True):
            if not named and row["model"] in ("skyrme", "rmf"):
                row["family"] = FREE_PREFIX + row["family"]
    return weigh(rows)
