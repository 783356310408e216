"""The figures and numbers of `nsinfer validate`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from nsinfer.cooling.numerics import SCHEMES, numerics_for
from nsinfer.eos.load import load_eos
from nsinfer.eos.parameter_sets import paper_model_names
from nsinfer.inference.problem import Problem
from nsinfer.microphysics.gaps import Pairing
from nsinfer.report.style import AGE_LABEL, BLUE, OBSERVABLE_LABELS, ORANGE, panels, save
from nsinfer.results.mapping import Progress, map_with_progress
from nsinfer.samplers.workers import Workers
from nsinfer.structure.stars import StarFamily
from nsinfer.validation.accuracy import curve_errors, family_errors, scheme_mismatch, scheme_orders
from nsinfer.validation.nscool import compare_curve, compare_points, corrected_cases


def against_nscool(reference: Path, folder: Path) -> dict[str, Any]:
    figure, (curves, differences) = panels(1, 2, size=(5.5, 4.2))
    numbers: dict[str, Any] = {}
    for case in corrected_cases(reference):
        found = compare_curve(reference, case, numerics_for())
        log_ages, log_L = np.log10(found.ages_yr), np.log10(found.L_erg_s)
        ours = np.interp(log_ages, np.log10(found.ours.age_yr), np.log10(found.ours.L_photon_inf_erg_s))
        (line,) = curves.plot(log_ages, ours, lw=1)
        curves.plot(log_ages[::8], log_L[::8], ".", color=line.get_color(), ms=4)
        differences.plot(log_ages, 100 * (10 ** ((ours - log_L) / 4) - 1), lw=1, label=found.name)
        numbers[found.name] = {
            "percent_1_to_1000_yr_at_age_within_15": 100 * found.largest_mismatch(1, 1e3, 0.15),
            "percent_from_1000_yr_at_age_within_3": 100 * found.largest_mismatch(1e3, np.inf, 0.03),
        }
    curves.set(xlabel=AGE_LABEL, ylabel=OBSERVABLE_LABELS["luminosity"], title="nsinfer (lines) and NSCool (points)")
    differences.set(xlabel=AGE_LABEL, ylabel="difference in $L^{1/4}$ [%]", title="at equal ages")
    differences.legend(fontsize=6, ncols=2)
    save(figure, folder / "nscool.png")
    points = {name: [min(ratios)[0], max(ratios)[0]] for name, ratios in compare_points(reference).items()}
    return {"curves": numbers, "range_of_point_ratios": points}


def _errors_of(problem: Problem, model: str) -> list[tuple[float, float]]:
    return [(100 * error.Teff, error.slope) for error in curve_errors(model)]


def _family_errors_of(problem: Problem, model: str) -> list[tuple[float, float]]:
    return list(family_errors(model, 80))


def against_converged(
    folder: Path, carrier: Problem, workers: Workers, bar: Callable[[str], Progress]
) -> dict[str, Any]:
    """`carrier` is any problem for which the workers are prepared."""
    models = paper_model_names()
    errors = [np.array(found) for found in map_with_progress(workers.map, _errors_of, carrier, models, bar("models"))]
    figure, axes = panels(1, 2, size=(5.0, 3.8))
    labels = (r"error in $T_\mathrm{eff}$ from 100 yr on [%]", "error of the slope at 330 yr over max(5%, 0.02)")
    for column, (panel, label) in enumerate(zip(axes, labels, strict=True)):
        for row, found in enumerate(errors):
            panel.plot(found[:, column], np.full(len(found), row), "|", color=BLUE)
        panel.axvline(1, color=ORANGE, ls="--")
        panel.set(xlabel=label, yticks=range(len(models)), yticklabels=models)
        panel.invert_yaxis()
    save(figure, folder / "accuracy.png")
    worst = np.concatenate(errors).max(axis=0)
    of_families = map_with_progress(workers.map, _family_errors_of, carrier, models, bar("families"))
    from_100_yr, from_300_yr = 100 * np.concatenate(of_families).T
    return {
        "curves": sum(map(len, errors)),
        "largest_Teff_error_percent": worst[0],
        "largest_slope_error_over_allowed": worst[1],
        "over_the_L_families": {
            "curves": from_100_yr.size,
            "curves_above_1_percent": int(np.sum(from_100_yr > 1)),
            "largest_Teff_error_percent": from_100_yr.max(),
            "largest_from_300_yr_percent": from_300_yr.max(),
        },
    }


def between_schemes() -> dict[str, Any]:
    family = StarFamily(load_eos("SkI4").table())
    stars = [(family.by_mass(mass), Pairing.named(gap, gap, gap)) for mass in (1.4, 1.8) for gap in ("none", "paperII")]
    found = {}
    for scheme in SCHEMES:
        numbers = [*scheme_orders(scheme), *100 * np.max([scheme_mismatch(scheme, *star) for star in stars], axis=0)]
        names = ("order_in_time", "order_in_space", "percent_at_equal_ages", "percent_at_age_within_0.5")
        found[scheme] = dict(zip(names, numbers, strict=True))
    return found
