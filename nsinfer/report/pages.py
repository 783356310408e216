"""Self-contained HTML reports. All text is escaped on its way in."""

import base64
import json
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from nsinfer.files.writing import RUN_FORMAT_VERSION
from nsinfer.inference.paths import without_folders
from nsinfer.inference.settings import Config
from nsinfer.report.bibliography import Source
from nsinfer.report.tables import (
    Table,
    calls_line,
    comparison_remarks,
    derived_table,
    evidence_tables,
    fit_table,
    parameter_table,
    prior_volume_lines,
    sensitivity_table,
    star_table,
    verdict,
)
from nsinfer.results.description import Description
from nsinfer.results.findings import unconverged_models
from nsinfer.results.report_files import BIBLIOGRAPHY, FIGURE_DATA, LATEX_TABLES

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: clamp(1.4rem, 5vw, 2rem); line-height: 1.2 }
h1, p, li { overflow-wrap: anywhere }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd }
.scroll { overflow-x: auto }
table { font-size: .9em; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .55rem; text-align: left; border-bottom: 1px solid #e6e6e6; white-space: nowrap }
.wrap td { white-space: normal; min-width: 5rem }
ul { padding-left: 1.2rem } .findings li { margin: .35rem 0 }
.zoom { max-height: 85vh; overflow: auto } .zoom img { max-width: none }
summary { cursor: pointer; margin: .7rem 0; color: #1f66a8 }
img { max-width: 100% }
@media (max-width: 40rem) { body { margin: 1rem auto } table { font-size: .8em } }
.good, .bad { padding: .7rem 1rem; border-radius: 6px; font-weight: 600 }
.good { background: #e3f4e6 } .bad { background: #fde4e1 }
"""


def _paragraph(text: str, css_class: str = "") -> str:
    return f'<p class="{css_class}">{escape(text)}</p>'


def _list(title: str, items: Iterable[str], css_class: str = "") -> str:
    return (
        f'<h2>{escape(title)}</h2><ul class="{css_class}">'
        + "".join(f"<li>{escape(item)}</li>" for item in items)
        + "</ul>"
    )


def _table(table: Table, css_class: str = "") -> str:
    head = "".join(f"<th>{escape(column)}</th>" for column in table.columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in table.rows)
    return f'<h2>{escape(table.title)}</h2><div class="scroll {css_class}"><table><tr>{head}</tr>{body}</table></div>'


def _image(path: Path, description: str, css_class: str = "") -> str:
    data = base64.b64encode(path.read_bytes()).decode()
    return f'<div class="{css_class}"><img alt="{escape(description)}" src="data:image/png;base64,{data}"></div>'


def _picture(path: Path, title: str, caption: str) -> str:
    return f"<h2>{escape(title)}</h2>{_paragraph(caption)}{_image(path, title)}" if path.exists() else ""


def _settings(config: Config, shown: Callable[[str], bool]) -> str:
    rows = [
        (f"{section}.{key}", json.dumps(value, ensure_ascii=False))
        for section, keys in without_folders(config).model_dump(exclude={"priors"}).items()
        for key, value in keys.items()
        if shown(section) and value not in (None, [], {})
    ]
    return _table(Table("Settings", ("key", "value"), rows), "wrap")


def _priors(description: Description, config: Config) -> str:
    def described(name: str) -> str:
        value = description.fixed.get(name)
        return str(config.priors[name]) if value is None else f"fixed at {value:.4g}".replace("nan", "the model's own")

    rows = [(name, parameter.meaning, described(name)) for name, parameter in description.parameters.items()]
    return _table(Table("Priors", ("parameter", "meaning", "prior"), rows), "wrap")


def _components(description: Description) -> str:
    rows = [
        (role, code.name, "nsinfer" if code.built_in else "your own", code.code_hash)
        for role, code in description.code.items()
    ]
    return _table(Table("Components", ("role", "name", "code", "its hash"), rows))


def _page(title: str, parts: list[str], sources: Sequence[Source]) -> str:
    cite = _list("What to cite", (source.text for source in sources)) + _paragraph(
        f"{BIBLIOGRAPHY} holds these for BibTeX; they are second hand, so check them before you publish. "
        "docs/physics.md and docs/observations.md give the sources of each rate and each star. "
        f"{LATEX_TABLES} holds the tables for LaTeX, and every figure has a PDF."
    )
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta name="format-version" content="{RUN_FORMAT_VERSION}">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + f"\n{cite}</body></html>\n"
    )


def _posterior(folder: Path) -> list[str]:
    regions = "68% and 95% regions. Dashed lines are the priors."
    if not (folder / "corner_main.png").exists():
        return [_picture(folder / "corner.png", "Posterior", regions)]
    whole = _image(folder / "corner.png", "All pairs of parameters", "zoom")
    return [
        _picture(folder / "marginals.png", "Posterior", "Each parameter over its prior."),
        _picture(
            folder / "corner_main.png", "Correlations", f"Of the parameters that gained most information: {regions}"
        ),
        f"<details><summary>All pairs of parameters (also in corner.pdf)</summary>{whole}</details>",
    ]


def _checks(summary: dict[str, Any], folder: Path) -> list[str]:
    if summary["fit"]["p_value"] is None:
        return []
    return [
        _table(fit_table(summary["fit"]), "wrap"),
        _paragraph(
            "Each star is compared with what the posterior of the other stars predicts for it. A small p-value means "
            "yes. On the left, the bands hold 68% and 95% of the prediction, and a limit is at odds with it only if it "
            "points away from them. On the right, points below the band fit worse than chance allows. Red stars lie "
            "in a tail of less than 1%. Terms other than the cooling stars are not tested."
        ),
        _image(folder / "predictive.png", "Predictive checks"),
    ]


def _stars(summary: dict[str, Any], folder: Path) -> list[str]:
    if not summary["stars"]:
        return []
    caption = (
        "Bands span the population and the posterior, without intrinsic scatter. Numbers refer to the table of stars; "
        "hollow points are rival fits, and triangles are limits. Orange lines lead to crowded numbers."
    )
    parts = [
        _picture(folder / "cooling.png", "Cooling", caption),
        *_checks(summary, folder),
        _table(star_table(summary)),
        _paragraph(
            "Medians with 90% intervals. The tail is the two-sided chance of a measurement so far from what the other "
            "stars predict. A pull is how far the star moves a parameter's mean, in posterior widths."
        ),
        *[_paragraph(f"Left out: {', '.join(summary['stars_left_out'])}.")] * bool(summary["stars_left_out"]),
    ]
    return [*parts, _picture(folder / "gaps.png", "Critical temperatures", "Against baryon density.")]


def run_page(
    description: Description, config: Config, summary: dict[str, Any], sources: Sequence[Source], folder: Path
) -> str:
    """`folder` holds the run's pictures."""
    warnings = [note for note in summary["notes"] if note.startswith("warning")]
    notes = [note for note in summary["notes"] if note not in warnings]
    parts = [
        _list("Findings", summary["findings"], "findings"),
        _paragraph(verdict(summary), "good" if summary["converged"] else "bad"),
        *map(_paragraph, [calls_line(summary), *prior_volume_lines(summary)]),
        *(_paragraph(note, "bad") for note in warnings),
        _table(parameter_table(summary)),
        _paragraph(
            "ESS is the effective sample size, tau the autocorrelation time in steps, "
            "and “learnt” the information gained over the prior."
        ),
        _table(derived_table(summary)),
        *_posterior(folder),
        *_stars(summary, folder),
        _picture(folder / "mass_radius.png", "Masses and radii", "Contours hold 68% and 95% of NICER's posteriors."),
        _picture(folder / "pressure.png", "Pressure", "Beside chiral effective field theory and heavy-ion flow."),
        _picture(folder / "proton_fraction.png", "Composition", "With the threshold of direct Urca."),
        _table(sensitivity_table(summary)),
        _paragraph(
            "Each median again after its own prior is changed, by reweighting. A tilt favours one end four times over "
            "the other. The last column is the change of any one prior that moves the mean most. Reweighting cannot "
            "widen a prior; that takes a new run."
        ),
        *[_list("Notes on the model", notes)] * bool(notes),
        _priors(description, config),
        _components(description),
        _settings(config, lambda section: section != "compare"),
        _paragraph(f"The numbers behind each figure are in {FIGURE_DATA}/."),
    ]
    return _page(f"{'Cooling posterior' if summary['stars'] else 'Posterior'}: {description.title}", parts, sources)


def comparison_page(
    description: Description, config: Config, comparison: dict[str, Any], sources: Sequence[Source], folder: Path
) -> str:
    largest_error = max(row["log_z_err"] for row in comparison["models"])
    state = f"Converged: every run finished, and each ln Z is good to {largest_error:.2f}.", "good"
    if unfinished := unconverged_models(comparison):
        state = f"NOT converged: do not trust the ln Z of {', '.join(unfinished)}.", "bad"
    parts = [
        _list("Findings", comparison["findings"], "findings"),
        _paragraph(*state),
        *map(_paragraph, comparison_remarks(comparison)),
        *map(_table, evidence_tables(comparison)),
        _paragraph(
            "ln B is against the best model. “pulsars” is ln Z of the heavy pulsars alone, and “cooling” what the "
            "stars add. L is the published value, or the posterior median if it is free. "
            "Models have equal prior weight in the first "
            "table, and families in the second."
        ),
        _picture(folder / "evidence.png", "Evidence", "Each panel is relative to its own best model."),
        _priors(description, config),
        _settings(config, lambda section: True),
    ]
    return _page("Model comparison by neutron-star cooling", parts, sources)
