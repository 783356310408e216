"""The numbers of a run, as `summary.json` holds them, and its export to ArviZ."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.files.writing import RUN_FORMAT_VERSION, as_json
from nsinfer.inference.parameters import offered_parameters
from nsinfer.likelihood.dataset import Dataset
from nsinfer.model.component import Parameter
from nsinfer.model.priors import Prior
from nsinfer.results.description import Description
from nsinfer.results.details import Details
from nsinfer.results.diagnostics import arviz, diagnose
from nsinfer.results.findings import run_findings
from nsinfer.results.information import MARGINAL_BINS, information_bits, joint_information
from nsinfer.results.predictive import catalogue_check
from nsinfer.results.sensitivity import (
    NATURAL_BOUND,
    edges_reached,
    largest_shift,
    other_prior_weights,
    under_own_priors,
)
from nsinfer.results.storage import Result

_QUANTILES = {"median": 0.5, "q05": 0.05, "q16": 0.16, "q84": 0.84, "q95": 0.95}
# Below this gain of information a marginal posterior counts as its prior.
AT_PRIOR_BITS = 0.1
_MOST_REWEIGHTED_DRAWS = 20_000


def _quantiles(values: Array) -> dict[str, float | None]:
    return {key: float(np.quantile(values, level)) if values.size else None for key, level in _QUANTILES.items()}


def evenly_thinned(samples: Array, most: int) -> Array:
    return samples[np.linspace(0, len(samples) - 1, min(len(samples), most)).astype(int)]


def _priors(result: Result) -> dict[str, Prior]:
    return {name: result.config.priors[name] for name in result.parameter_names}


def _declared(result: Result) -> dict[str, Parameter]:
    if result.description:
        return result.description.parameters
    return {name: parameter for name, (parameter, _) in offered_parameters().items()}


def _against_prior(values: Array, ess: float, prior: Prior, parameter: Parameter | None) -> dict[str, Any]:
    bits = information_bits(values, prior)
    # What so few independent draws of the prior itself would seem to have gained.
    noise_bits = (MARGINAL_BINS - 1) / (2 * math.log(2) * ess) if ess > 0 else 0.0
    edges = edges_reached(values, prior, parameter) if bits >= AT_PRIOR_BITS + noise_bits else []
    return {
        "information_bits": bits,
        "at_prior": bits < AT_PRIOR_BITS,
        "at_edge": any(edge["kind"] != NATURAL_BOUND for edge in edges),
        "edges": edges,
        "prior": str(prior),
    }


def with_findings(summary: dict[str, Any]) -> dict[str, Any]:
    return summary | {"findings": run_findings(summary)}


def summarise(result: Result) -> dict[str, Any]:
    """From the stored samples alone."""
    samples = result.samples
    if not samples.size:
        raise InputError("the run has stored no samples yet; try again in a moment, or continue it with --resume")
    diagnostics, outcomes = diagnose(result), result.outcomes
    priors, declared, parameters = _priors(result), _declared(result), {}
    some = evenly_thinned(samples, _MOST_REWEIGHTED_DRAWS)
    weights = other_prior_weights(some, priors)
    for i, (name, prior) in enumerate(priors.items()):
        parameters[name] = {
            **_quantiles(samples[:, i]),
            "ess": diagnostics.ess[i],
            "rhat": diagnostics.rhat[i],
            "tau_steps": diagnostics.tau_steps[i],
            **_against_prior(samples[:, i], diagnostics.ess[i], prior, declared.get(name)),
            "other_priors": under_own_priors(name, some[:, i], weights),
            "largest_prior_shift": largest_shift(some[:, i], weights),
        }
    summary = {
        "format_version": RUN_FORMAT_VERSION,
        "nsinfer_version": result.version,
        "sampler": result.config.sampler.kind,
        "findings": [],
        "parameters": parameters,
        "information": joint_information(result),
        "converged": diagnostics.converged,
        "not_converged_because": diagnostics.shortfalls,
        "likelihood_calls": sum(outcomes.values()),
        "rejections": {reason: count for reason, count in outcomes.items() if reason},
    }
    if result.description:
        summary["components"] = {role: code._asdict() for role, code in result.description.code.items()}
    if result.evidence:
        summary |= {"log_z": result.evidence.log_z, "log_z_err": result.evidence.log_z_err}
    if result.reweighting:
        summary["reweighting"] = result.reweighting._asdict()
    elif not result.evidence:
        summary |= {"steps": len(result.chain), "burn_in": result.burn_in, "stuck_walkers": diagnostics.stuck_walkers}
    return with_findings(summary)


def summarise_details(
    result: Result, description: Description, dataset: Dataset | None, details: Details
) -> dict[str, Any]:
    weights = other_prior_weights(details.draws.reshape(-1, details.draws.shape[2]), _priors(result))
    derived = {
        name: _quantiles(values[np.isfinite(values)])
        | {
            "defined_fraction": np.isfinite(values).mean(),
            "largest_prior_shift": largest_shift(values.ravel(), weights),
        }
        for name, values in details.derived.items()
    }
    stars = details.cooling.stars if details.cooling else []
    return {
        "model": description.title,
        "derived": derived,
        "observable": dataset.observable if dataset else None,
        "fit": catalogue_check(stars, [age.value for age in dataset.ages] if dataset else []),
        "stars": stars,
        "stars_left_out": dataset.left_out if dataset else [],
        "notes": description.notes + details.notes,
    }


def to_arviz(result: Result, details: Details) -> Any:
    """An `InferenceData` (ArviZ 0.x) or a `DataTree` (1.x), with the pointwise likelihood that LOO needs."""
    az = arviz()
    groups = {
        "posterior": dict(zip(result.parameter_names, np.moveaxis(details.draws, 2, 0), strict=True)),
        "posterior_predictive": details.derived,
    }
    labels = {}
    if cooling := details.cooling:
        groups["log_likelihood"] = {"stars": cooling.pointwise}
        labels = {"coords": {"star": [star["name"] for star in cooling.stars]}, "dims": {"stars": ["star"]}}
    data = az.from_dict(**groups, **labels) if az.__version__.startswith("0.") else az.from_dict(groups, **labels)
    data.posterior.attrs["format_version"] = RUN_FORMAT_VERSION
    return data


def is_summary_of(stored: Any, found: Any) -> bool:
    """Whether `stored` holds all of `found`, but for the last bits in which machines and libraries differ."""
    if isinstance(found, dict):
        return isinstance(stored, dict) and all(is_summary_of(stored.get(key), value) for key, value in found.items())
    if isinstance(found, float) and isinstance(stored, int | float):
        return math.isclose(stored, found, rel_tol=1e-9, abs_tol=1e-12)
    return bool(stored == found)


def with_stored_details(summary: dict[str, Any], path: Path) -> dict[str, Any]:
    """Results for each star are slow to work out; those in the file `path` serve if they are of these very samples."""
    plain = json.loads(as_json(summary))
    of_the_samples = {
        "likelihood_calls": plain["likelihood_calls"],
        "parameters": {name: {key: entry[key] for key in _QUANTILES} for name, entry in plain["parameters"].items()},
    }
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return summary
    return with_findings(stored | plain) if is_summary_of(stored, of_the_samples) else summary
