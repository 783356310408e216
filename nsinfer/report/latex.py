"""The results as LaTeX tables, which need no package."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from nsinfer import __version__
from nsinfer.files.writing import FORMAT_VERSION
from nsinfer.model.component import Parameter
from nsinfer.results.findings import rounded

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_ESCAPES = {
    **{_greek_letter(name): f"$\\{name}$" for name in f"{_GREEK} {_GREEK_CAPITALS}".split()},
    **{each: f"\\{each}" for each in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\N{MINUS SIGN}": "$-$",
    "\N{SUN}": r"$\odot$",
}
_DERIVED_LABELS = {
    "R14_km": r"$R_{1.4}$ [km]",
    "Mmax_Msun": r"$M_\mathrm{max}$ [$M_\odot$]",
    "M_urca_Msun": r"$M_\mathrm{Urca}$ [$M_\odot$]",
    "R20_km": r"$R_{2.0}$ [km]",
    "Lambda14": r"$\Lambda_{1.4}$",
}
_ROWS_ON_A_PAGE = 33


def escaped(text: str) -> str:
    """A user's text, to be printed as it is."""
    return " ".join(text.split()).translate(str.maketrans(_ESCAPES))


def _label(label: str) -> str:
    """A label for plots: what stands between a pair of dollar signs is mathematics."""
    parts = re.split(r"(?<!\\)\$", label)
    if len(parts) % 2 == 0:
        return escaped(label)
    return "".join(f"${part}$" if i % 2 else part.translate(str.maketrans(_ESCAPES)) for i, part in enumerate(parts))


def _interval(entry: dict[str, Any]) -> str:
    if (median := entry["median"]) is None:
        return "--"
    middle, up, down = rounded(entry, median, entry["q95"] - median, median - entry["q05"])
    return f"${middle}^{{+{up}}}_{{-{down}}}$" if entry["q05"] < entry["q95"] else f"${middle}$"


def _table(label: str, caption: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A long one goes on in further tables, since a float cannot break across pages."""
    found = []
    for start in range(0, len(rows), _ROWS_ON_A_PAGE):
        head, *body = (" & ".join(row) + r" \\" for row in [columns, *rows[start : start + _ROWS_ON_A_PAGE]])
        found += [
            r"\begin{table*}",
            r"\centering\small\renewcommand{\arraystretch}{1.25}",
            rf"\caption{{Table~\ref{{tab:{label}}}, continued.}}"
            if start
            else rf"\caption{{{caption}}}\label{{tab:{label}}}",
            rf"\begin{{tabular}}{{{'l' * len(columns)}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table*}",
            "",
        ]
    return "\n".join(found)


def _file(tables: Iterable[str]) -> str:
    return "\n".join([f"% Written by nsinfer {__version__}; format_version {FORMAT_VERSION}", *tables])


def _remark(entry: dict[str, Any]) -> str:
    edges = [f"{each['side']} {each['kind'].removeprefix('natural ')}" for each in entry["edges"]]
    return "at prior" if entry["at_prior"] else ", ".join(edges)


def run_tables(summary: dict[str, Any], parameters: dict[str, Parameter]) -> str:
    rows = [
        (
            _label(parameters[name].label),
            re.sub(r"-(?=\d)", "$-$", entry["prior"]),
            _interval(entry),
            f"{entry['information_bits']:.2f}",
            _remark(entry),
        )
        for name, entry in summary["parameters"].items()
    ]
    for name, entry in summary["derived"].items():
        share = entry["defined_fraction"]
        rows.append(
            (
                _DERIVED_LABELS[name],
                "derived",
                _interval(entry),
                "",
                rf"in {100 * share:.0f}\% of draws" * int(share < 0.995),
            )
        )
    model, warning = escaped(summary["model"]), "" if summary["converged"] else r" \textbf{The run has not converged.}"
    warning += " Reweighted from another run." * ("reweighting" in summary)
    caption = (
        rf"Posterior of {model}: medians with 90\% intervals, and the information gained over each prior. "
        rf"The last column names any end of the prior that the posterior leans on.{warning}"
    )
    tables = [_table("posterior", caption, ("Quantity", "Prior", "Posterior", "Bits", "Remark"), rows)]
    if stars := summary["stars"]:
        caption = (
            rf"The stars under {model}: medians with 90\% intervals, and the two-sided tail probability of each "
            f"measurement, given the other stars.{warning}"
        )
        star_rows = [
            (
                str(number),
                escaped(star["name"]),
                _interval(star["mass_Msun"]),
                _interval(star["log10_age_yr"]),
                _tail(star),
            )
            for number, star in enumerate(stars, 1)
        ]
        columns = ("No.", "Star", r"$M$ [$M_\odot$]", r"$\log_{10}(t/\mathrm{yr})$", "Tail")
        tables.append(_table("stars", caption, columns, star_rows))
    return _file(tables)


def _tail(star: dict[str, Any]) -> str:
    if "predictive_tail" not in star:
        return "--"
    return "$" + re.sub(r"(\S+)e-0?(\d+)", r"\1\\times10^{-\2}", f"{star['predictive_tail']:.2g}") + "$"


def comparison_table(comparison: dict[str, Any]) -> str:
    def number(value: float, form: str) -> str:
        return f"${value:{form}}$".replace("inf", r"\infty").replace("$nan$", "--")

    rows = [
        (
            escaped(row["model"]),
            escaped(row["family"]),
            number(row["log_z"], ".2f") + rf" $\pm$ {row['log_z_err']:.2f}",
            number(row["log_bayes_factor"], ".2f"),
            number(row["log_z_cooling"], ".2f"),
            number(row["probability"], ".3f"),
        )
        for row in sorted(comparison["models"], key=lambda row: -row["log_z"])
    ]
    columns = ("Model", "Family", r"$\ln Z$", r"$\ln B$", r"$\ln Z_\mathrm{cooling}$", "Probability")
    caption = r"Evidence of each model, its Bayes factor against the best, and the part that the cooling stars add."
    return _file([_table("evidence", caption, columns, rows)])
