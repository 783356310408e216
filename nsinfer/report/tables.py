"""The tables and the verdict that the terminal and the HTML report both show. Cells are plain text."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from nsinfer.results.findings import DERIVED_NAMES, comparison_findings, rounded
from nsinfer.results.result import Reweighting
from nsinfer.results.sensitivity import OTHER_PRIORS


class Table(NamedTuple):
    title: str
    columns: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def number(value: float | None, form: str = ".4g") -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


def _interval(entry: dict[str, Any], form: str = ".4g") -> tuple[str, str]:
    return number(entry["median"], form), f"{number(entry['q05'], form)} to {number(entry['q95'], form)}"


def verdict(summary: dict[str, Any]) -> str:
    if not summary["converged"]:
        remedy = "Continue with --resume" + " and more --steps" * (summary["sampler"] == "emcee")
        remedy += ", then reweight again" * ("reweighting" in summary)
        return f"NOT converged: {'; '.join(summary['not_converged_because'])}. {remedy}."
    entries = summary["parameters"].values()
    ess = min(entry["ess"] for entry in entries)
    if "log_z" in summary:
        return (
            f"Converged: ln Z = {summary['log_z']:.2f} +- {summary['log_z_err']:.2f}, effective sample size {ess:.0f}."
        )
    rhat = max(entry["rhat"] for entry in entries)
    return f"Converged: R-hat at most {rhat:.3f} across ensembles, effective sample size at least {ess:.0f}."


def prior_volume_lines(entry: dict[str, Any], name: str = "") -> list[str]:
    """Of a run's summary or a comparison's row."""
    if not 0 < entry.get("physical_fraction", 1) < 1:
        return []
    return [
        f"{name}{entry['physical_fraction']:.1%} of the prior gives a physical equation of state, and ln Z pays for "
        f"the rest. Normalised to that part, ln Z = {entry['log_z_physical']:.2f} +- {entry['log_z_physical_err']:.2f}."
    ]


def calls_line(summary: dict[str, Any]) -> str:
    """Where the draws came from."""
    if made := summary.get("reweighting"):
        fields: dict[str, Any] = {key: math.nan if value is None else value for key, value in made.items()}  # from JSON
        return Reweighting(**fields).sentence
    rejected = ", ".join(f"{reason} {count}" for reason, count in summary["rejections"].items() if count)
    return f"{summary['likelihood_calls']} likelihood calls; rejected: {rejected or 'none'}."


def finding_lines(summary: dict[str, Any]) -> list[str]:
    """Of a run, for the terminal."""
    return ["Findings", *(f" - {sentence}" for sentence in summary["findings"])]


def _learnt(entry: dict[str, Any]) -> str:
    if entry["at_prior"]:
        return "at its prior"
    return f"{entry['information_bits']:.2f} bit" + ", at prior's edge" * entry["at_edge"]


def parameter_table(summary: dict[str, Any]) -> Table:
    rows = [
        (
            name,
            *_interval(entry),
            number(entry["ess"], ".0f"),
            number(entry["rhat"], ".3f"),
            number(entry["tau_steps"], ".0f"),
            _learnt(entry),
        )
        for name, entry in summary["parameters"].items()
    ]
    return Table("Parameters", ("parameter", "median", "90% interval", "ESS", "R-hat", "tau", "learnt"), rows)


def _derived_name(name: str) -> str:
    return "{} [{}]".format(*DERIVED_NAMES[name]).removesuffix(" []")


def derived_table(summary: dict[str, Any]) -> Table:
    rows = [
        (_derived_name(name), *_interval(entry), f"{entry['defined_fraction']:.0%}")
        for name, entry in summary["derived"].items()
    ]
    return Table("Derived quantities", ("quantity", "median", "90% interval", "exists in"), rows)


def _shift(entry: dict[str, Any]) -> str:
    shift = entry["largest_prior_shift"]
    return f"{shift['sigma']:+.2f} ({shift['prior_of']} {shift['change']})" if shift else "-"


def sensitivity_table(summary: dict[str, Any]) -> Table:
    rows = []
    for name, entry in summary["parameters"].items():
        others = [entry["other_priors"][change] for change in OTHER_PRIORS]
        medians = [rounded(entry, other["median"])[0] if other else "too few draws" for other in (entry, *others)]
        rows.append((name, *medians, _shift(entry)))
    for name, entry in summary["derived"].items():
        if entry["largest_prior_shift"]:
            rows.append(
                (_derived_name(name), *rounded(entry, entry["median"]), *[""] * len(OTHER_PRIORS), _shift(entry))
            )
    return Table("Sensitivity to the priors", ("quantity", "median", *OTHER_PRIORS, "largest shift [sigma]"), rows)


def fit_table(fit: dict[str, Any]) -> Table:
    questions = {
        "worst_star": "Is any one star too far from its prediction?",
        "spread": "Do the stars scatter more than predicted?",
        "offset": "Do they lie to one side of their predictions?",
        "age_trend": "Do their offsets change with age?",
        "decline": "Is the measured cooling rate too far from its prediction?",
    }
    rows = [(questions[name], f"{p_value:.2g}") for name, p_value in fit["tests"].items()]
    return Table("Does the model fit?", ("test", "p-value"), [*rows, ("All together", f"{fit['p_value']:.2g}")])


def _tail(star: dict[str, Any]) -> str:
    return number(star.get("predictive_tail"), ".2g") + " (rough)" * (
        not star.get("leave_one_out", {}).get("trusted", True)
    )


def star_table(summary: dict[str, Any]) -> Table:
    rows = []
    for index, star in enumerate(summary["stars"], 1):
        fit, pulled = star["preferred_fit"], star["pulls_most"]
        rows.append(
            (
                str(index),
                star["name"],
                "{} ({})".format(*_interval(star["mass_Msun"], ".2f")),
                "{} ({})".format(*_interval(star["log10_age_yr"], ".2f")),
                f"{fit} ({star['fit_probabilities'][fit]:.0%})" if len(star["fit_probabilities"]) > 1 else fit,
                f"{star['mean_log_likelihood']:.2f}",
                _tail(star),
                f"{star['pull_sigma'][pulled]:+.2f} {pulled}",
            )
        )
    return Table(
        "Stars",
        ("no.", "star", "mass [Msun]", "log10 age [yr]", "fit", "ln like", "tail", "largest pull [sigma]"),
        rows,
    )


def evidence_tables(comparison: dict[str, Any]) -> list[Table]:
    def with_error(entry: dict[str, Any]) -> str:
        return f"{entry['log_z']:.2f} +- {entry['log_z_err']:.2f}"

    models = [
        (
            row["model"],
            row["family"],
            number(row["L_MeV"], ".1f"),
            with_error(row),
            number(row["log_bayes_factor"], ".2f"),
            number(row["probability"], ".3g"),
            number(row["log_z_cooling"], ".2f"),
            number(row["log_z_pulsars"], ".2f"),
        )
        for row in sorted(comparison["models"], key=lambda row: -row["log_z"])
    ]
    families = [
        (name, str(entry["n_models"]), with_error(entry), f"{entry['probability']:.3g}")
        for name, entry in comparison["families"].items()
    ]
    return [
        Table("Models", ("model", "family", "L [MeV]", "ln Z", "ln B", "probability", "cooling", "pulsars"), models),
        Table("Families", ("family", "models", "ln Z", "probability"), families),
    ]


def comparison_lines(comparison: dict[str, Any]) -> list[str]:
    """For the terminal."""
    return [*comparison_remarks(comparison), *finding_lines({"findings": comparison_findings(comparison)})]


def comparison_remarks(comparison: dict[str, Any]) -> list[str]:
    lines = [f"{row['model']}: {row['note']}" for row in comparison["models"] if row["note"]]
    lines += [line for row in comparison["models"] for line in prior_volume_lines(row, f"{row['model']}: ")]
    duels = {"skyrme_against_rmf": "Skyrme against RMF", "free_skyrme_against_rmf": "Free Skyrme against free RMF"}
    for title, duel in ((title, comparison[key]) for key, title in duels.items() if key in comparison):
        lines.append(
            f"{title}: ln B = {duel['log_bayes_factor']:.2f} +- {duel['error']:.2f}; "
            f"the heavy pulsars alone give {duel['from_pulsars']:.2f}."
        )
        if duel.get("log_bayes_factor_physical", duel["log_bayes_factor"]) != duel["log_bayes_factor"]:
            lines[-1] += (
                f" With priors normalised to their physical parts, ln B = {duel['log_bayes_factor_physical']:.2f}."
            )
    return lines
