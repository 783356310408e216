"""What a run or a comparison found, in plain sentences. They are made from its summary alone, fresh or stored."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from nsinfer.results.predictive import has_checks, star_scores
from nsinfer.results.sensitivity import EDGE, NATURAL_BOUND

Summary = dict[str, Any]
FREE_PREFIX = "free "  # sets a free family apart from the named models of its theory
WELL_MEASURED_BITS = 0.5
# The p-values below which a fit counts as doubtful, and as failed.
DOUBTFUL_FIT, FAILED_FIT = 0.05, 0.01
STRAY_TAIL, _NOTABLE_TAIL = 0.01, 0.1
_NOTABLE_PULL_SIGMA, _NOTABLE_SHIFT_SIGMA = 0.3, 0.3
_MOST_NAMED = 4
WORDS_FOR_OFFSETS = {"luminosity": ("fainter", "brighter"), "temperature": ("colder", "hotter")}
DERIVED_NAMES = {
    "R14_km": ("R(1.4 Msun)", "km"),
    "Mmax_Msun": ("maximum mass", "Msun"),
    "M_urca_Msun": ("direct Urca mass", "Msun"),
    "R20_km": ("R(2.0 Msun)", "km"),
    "Lambda14": ("tidal deformability at 1.4 Msun", ""),
}
# The least ln B for each word: odds of 3, 20 and 150, after Kass & Raftery (1995), recalled.
_STRENGTHS = ((5.0, "very strongly"), (3.0, "strongly"), (1.0, "mildly"))


def rounded(entry: Summary, *values: float) -> list[str]:
    """To the digits that the 90% interval of `entry` supports: two of its half width."""
    half_width = (entry["q95"] - entry["q05"]) / 2
    if not half_width > 1e-9 * abs(entry["median"]):
        return [f"{value:.4g}" for value in values]
    decimals = 1 - math.floor(math.log10(half_width))
    return [f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}" for value in values]


def _listed(items: Iterable[str], most: int | None = None) -> str:
    names = list(items)
    if most and len(names) > most:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _value(entry: Summary, unit: str = "") -> str:
    median, low, high = rounded(entry, entry["median"], entry["q05"], entry["q95"])
    return f"{median} {unit}".strip() + f" ({low} to {high})"


def p_equals(p: float) -> str:
    return f"p = {p:.2g}" if p >= 1e-6 else "p < 1e-6"


def _convergence(summary: Summary) -> Iterator[str]:
    if made := summary.get("reweighting"):
        changes = "; ".join(made["changes"]) or "nothing"
        yield f"These results were not sampled, but reweighted from another run. What changed: {changes}."
    if not summary["converged"]:
        yield "The run has NOT converged, so none of the following can be quoted yet."
    else:
        ess = min(entry["ess"] for entry in summary["parameters"].values())
        yield f"The run has converged, with an effective sample size of at least {ess:.0f}."
    if made:
        yield f"The change alters ln Z by {made['delta_log_z']:+.2f} +- {made['delta_log_z_err']:.2f}."
        yield from (f"{caveat[0].upper()}{caveat[1:].rstrip('.')}." for caveat in made["caveats"])
    if failures := summary["rejections"].get("solver_failure"):
        yield f"The solver failed at {failures} points, which were counted as impossible; please report this."


def _measured(summary: Summary) -> Iterator[str]:
    free = {
        name: entry for name, entry in summary["parameters"].items() if not entry["at_prior"] and not entry["edges"]
    }
    well = [name for name, entry in free.items() if entry["information_bits"] >= WELL_MEASURED_BITS]
    weakly = [name for name in free if name not in well]
    hint = ", with 90% intervals in brackets"
    for verb, names in (("measure", well), ("only weakly constrain", weakly)):
        if names:
            values = _listed(f"{name} = {_value(free[name])}" for name in names)
            yield f"The data {verb} {values}{hint}."
            hint = ""
    if not free:
        yield "The data bound no parameter on both sides."


def _derived(summary: Summary) -> Iterator[str]:
    derived, said = summary.get("derived", {}), []
    for name in ("R14_km", "Mmax_Msun", "M_urca_Msun"):
        if (entry := derived.get(name)) and entry["median"] is not None and entry["q05"] < entry["q95"]:
            label, unit = DERIVED_NAMES[name]
            share = entry["defined_fraction"]
            said.append(
                f"{label} = {_value(entry, unit)}" + f" in the {share:.0%} of draws that have one" * int(share < 0.995)
            )
    if said:
        yield f"The posterior implies {_listed(said)}."


def _edge(name: str, entry: Summary, side: str, kind: str, at: float | None) -> str:
    low, high = rounded(entry, entry["q05"], entry["q95"])
    limit = f"below {high}" if side == "lower" else f"above {low}"
    if kind == NATURAL_BOUND:
        return f"{name} is consistent with {at:g}, which it cannot pass; 95% of its posterior lies {limit}."
    if kind == EDGE:
        return f"{name} leans on the {side} edge of its prior, at {at:g}; 95% of its posterior lies {limit}."
    return f"{name} = {_value(entry)} lies far in the {side} tail of its prior, which holds it back."


def _edges(summary: Summary) -> Iterator[str]:
    leaning = {name: entry for name, entry in summary["parameters"].items() if entry["edges"]}
    weak = []
    for name, entry in sorted(leaning.items(), key=lambda item: -item[1]["information_bits"]):
        edge, *further = entry["edges"]
        if further:
            yield f"{name} piles up at both edges of its prior, so its median says little."
        elif edge["kind"] == EDGE and entry["information_bits"] < WELL_MEASURED_BITS:
            weak.append(f"{name} ({edge['side']}, at {edge['at']:g})")
        else:
            yield _edge(name, entry, **edge)
    if weak:
        yield f"Weakly constrained, and leaning on an edge of the prior: {_listed(weak)}."
    if any(entry["at_edge"] for entry in leaning.values()):
        yield "A parameter that leans on its prior is not measured: its median and limit would move with a wider prior."


def _unlearnt(summary: Summary) -> Iterator[str]:
    if names := [name for name, entry in summary["parameters"].items() if entry["at_prior"]]:
        yield f"{_listed(names)} stayed at {'its prior' if len(names) == 1 else 'their priors'}."
    if (bits := summary["information"]["bits"]) is not None:
        singly = sum(entry["information_bits"] for entry in summary["parameters"].values())
        how = "" if summary["information"]["method"] == "evidence" else ", by an estimate that errs low,"
        sentence = f"In all{how} the data gave {bits:.1f} bits of information"
        if len(summary["parameters"]) > 1 and bits > 1.3 * singly + 0.3:
            sentence += f"; only {singly:.1f} show in single parameters, and the rest in their combinations"
        yield f"{sentence}."


def _sensitivity(summary: Summary) -> Iterator[str]:
    """Of what is quoted as a result. The rest is known to follow its prior."""
    quoted = {
        name: entry
        for name, entry in summary["parameters"].items()
        if entry["information_bits"] >= WELL_MEASURED_BITS and not entry["at_edge"]
    }
    quoted |= {DERIVED_NAMES[name][0]: entry for name, entry in summary.get("derived", {}).items()}
    shifts = {name: shift for name, entry in quoted.items() if (shift := entry.get("largest_prior_shift"))}
    if shifts:
        moved = sorted(shifts, key=lambda name: -abs(shifts[name]["sigma"]))
        worst = shifts[moved[0]]
        if abs(worst["sigma"]) < _NOTABLE_SHIFT_SIGMA:
            yield f"Tilting or narrowing one prior moves a measured value by {abs(worst['sigma']):.2f} sigma at most."
        else:
            others = [name for name in moved[1:] if abs(shifts[name]["sigma"]) >= _NOTABLE_SHIFT_SIGMA]
            also = f"; such changes also move {_listed(others, _MOST_NAMED)} by {_NOTABLE_SHIFT_SIGMA} sigma or more"
            yield (
                f"The priors matter: with that of {worst['prior_of']} {worst['change']}, {moved[0]} moves by "
                f"{worst['sigma']:+.1f} sigma{also * bool(others)}."
            )


def _pull(star: Summary) -> float:
    return star["pull_sigma"][star["pulls_most"]]


def _deciding_stars(stars: list[Summary]) -> Iterator[str]:
    if len(stars) == 1:
        yield f"{stars[0]['name']} is the only cooling star of this run."
        return
    ranked = sorted(stars, key=lambda star: -abs(_pull(star)))
    said = [f"{star['name']} ({star['pulls_most']} by {_pull(star):+.1f} sigma)" for star in ranked]
    if count := sum(abs(_pull(star)) >= _NOTABLE_PULL_SIGMA for star in stars):
        opening = "The star that moves the result most is" if count == 1 else "The stars that move the result most are"
        yield f"{opening} {_listed(said[: min(count, _MOST_NAMED)])}."
    else:
        yield f"No single star decides the result; the largest pull is that of {said[0]}."


def _misfits(summary: Summary, words: tuple[str, str]) -> Iterator[str]:
    fit = summary["fit"]
    failed = {name for name, p in fit["tests"].items() if p < DOUBTFUL_FIT / 2}
    if "worst_star" in failed:
        worst = min(summary["stars"], key=lambda star: star["predictive_tail"])
        yield f"{worst['name']} lies too far from its prediction"
    if "spread" in failed:
        yield "the stars scatter more than predicted"
    if "offset" in failed:
        yield f"the stars are {words[fit['offset_sigma'] > 0]} than predicted"
    if "age_trend" in failed:
        yield f"against the predictions, old stars are {words[fit['age_trend_sigma'] > 0]} than young ones"
    if "decline" in failed:
        yield "the measured cooling rate is not reproduced"


def _fit(summary: Summary) -> Iterator[str]:
    stars, p = summary["stars"], summary["fit"]["p_value"]
    words = WORDS_FOR_OFFSETS[summary["observable"]]
    tested = f"the {len(stars)} stars" if len(stars) > 1 else "the star"
    if p >= DOUBTFUL_FIT:
        yield f"The model fits {tested}: the predictive checks find no conflict ({p_equals(p)})."
    else:
        verdict = f"does NOT fit {tested}" if p < FAILED_FIT else f"fits {tested} only doubtfully"
        yield f"The model {verdict} ({p_equals(p)}): {_listed(_misfits(summary, words))}."
    if summary["fit"]["tests"]["spread"] > 1 - FAILED_FIT:
        yield "The stars lie closer to their predictions than chance would put them: errors or scatter may be too wide."
    ranked = sorted(stars, key=lambda star: star["predictive_tail"])
    strays = [star for star in ranked if star["predictive_tail"] < STRAY_TAIL]
    if said := [
        f"{star['name']} ({words[int(star_scores(star)[0] > 0)]}, {p_equals(star['predictive_tail'])})"
        for star in strays
    ]:
        yield (
            f"Far from what the other stars predict: {_listed(said, _MOST_NAMED)}. Chance alone puts "
            f"{STRAY_TAIL * len(stars):.2g} stars beyond {STRAY_TAIL:g}."
        )
    for star in stars:
        if decline := star.get("predictive_decline"):
            yield (
                f"{star['name']} cools {'faster' if decline['sigma'] > 0 else 'slower'} than the other data predict, "
                f"by {'' if decline['trusted'] else 'roughly '}{abs(decline['sigma']):.1f} sigma."
            )
    notable = [
        star for star in ranked if star["predictive_tail"] < _NOTABLE_TAIL or abs(_pull(star)) >= _NOTABLE_PULL_SIGMA
    ]
    if rough := [star["name"] for star in notable if not star["leave_one_out"]["trusted"]]:
        yield (
            f"The draws are too few to leave out {_listed(rough, _MOST_NAMED)}, whose pull and misfit may be larger "
            "than stated; a run with data.exclude shows the pull."
        )


def _stars(summary: Summary) -> Iterator[str]:
    if "stars" not in summary:
        yield "The fit has not been checked yet; nsinfer plot does that."
    elif not (stars := summary["stars"]):
        yield "No table of cooling stars was fitted, so the fit has not been tested."
    else:
        yield from _deciding_stars(stars)
        if has_checks(stars):
            yield from _fit(summary)
        else:
            yield "The stored draws hold no predictive checks; nsinfer plot adds them where it can rebuild the model."


def run_findings(summary: Summary) -> list[str]:
    parts = (_convergence, _measured, _edges, _unlearnt, _derived, _sensitivity, _stars)
    return [sentence for part in parts for sentence in part(summary)]


def _strength(log_bayes_factor: float, error: float) -> str:
    """Empty if the difference is small, or within twice its error."""
    return next((word for least, word in _STRENGTHS if log_bayes_factor >= max(least, 2 * error)), "")


def _ranking(rows: list[Summary]) -> Iterator[str]:
    best, by_strength = rows[0], dict[str, list[str]]()
    yield f"{best['model']} has the highest evidence, and a probability of {best['probability']:.0%} among these."
    for row in rows[1:]:
        behind = best["log_z"] - row["log_z"]
        word = _strength(behind, math.hypot(best["log_z_err"], row["log_z_err"]))
        by_strength.setdefault(word, []).append(f"{row['model']} (ln B = {-behind:.1f})")
    for word, names in by_strength.items():
        yield (
            f"The data {word} disfavour {_listed(names)}."
            if word
            else f"The data do not tell it from {_listed(names)}."
        )
    by_cooling = max(rows, key=lambda row: row["log_z_cooling"])
    spans = [
        max(row[key] for row in rows) - min(row[key] for row in rows) for key in ("log_z_cooling", "log_z_pulsars")
    ]
    sentence = "Between the models, ln Z differs by up to {:.1f} from cooling and {:.1f} from the heavy pulsars".format(
        *spans
    )
    if by_cooling["log_z_cooling"] - best["log_z_cooling"] >= _STRENGTHS[-1][0]:
        sentence += f"; cooling alone would choose {by_cooling['model']}"
    yield f"{sentence}."


def _leading_family(families: dict[str, Summary]) -> Iterator[str]:
    ranked = sorted(families.items(), key=lambda item: -item[1]["log_z"])
    if len(ranked) > 1 and math.isfinite(ranked[1][1]["log_z"]):
        (first, ahead), (second, behind) = ranked[:2]
        lead, error = ahead["log_z"] - behind["log_z"], math.hypot(ahead["log_z_err"], behind["log_z_err"])
        word = _strength(lead, error)
        verb = f"{word} favour the family {first} over" if word else f"do not tell the family {first} from"
        yield f"The data {verb} {second} (ln B = {lead:.2f} +- {error:.2f})."


def unconverged_models(comparison: Summary) -> list[str]:
    return [row["model"] for row in comparison["models"] if not row.get("converged", True)]


def comparison_findings(comparison: Summary) -> list[str]:
    possible = sorted(
        (row for row in comparison["models"] if math.isfinite(row["log_z"])), key=lambda row: -row["log_z"]
    )
    found = list(_ranking(possible)) if len(possible) > 1 else [f"Only {possible[0]['model']} has an evidence."]
    if names := unconverged_models(comparison):
        remedy = "raise sampler.max_calls and resume, before you quote any of the following"
        found.insert(0, f"The sampling has NOT converged for {_listed(names)}: {remedy}.")
    if impossible := [row["model"] for row in comparison["models"] if not math.isfinite(row["log_z"])]:
        found.append(f"No point of the prior is allowed for {_listed(impossible)}.")
    for free in (False, True):
        rivals = {name: each for name, each in comparison["families"].items() if name.startswith(FREE_PREFIX) == free}
        found.extend(_leading_family(rivals))
    return [
        *found,
        "Evidence only ranks the models. Whether the best one fits is in its own report, from nsinfer plot.",
    ]
