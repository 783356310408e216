"""The files that a report writes, relative to its folder."""

FIGURE_DATA = "figure_data"
LATEX_TABLES = "result_tables.tex"
BIBLIOGRAPHY = "citations.bib"
_RUN_FIGURES = (
    *("marginals", "corner", "corner_main"),
    *("cooling", "predictive", "gaps"),
    *("mass_radius", "pressure", "proton_fraction"),
)
# What the second panel of a figure, or its points beside its curves, are drawn from.
_FURTHER_DATA = ("cooling_stars", "heaviest_stars", "measured_contours", "measured_pressure", "urca_probability")


def _files(figures: tuple[str, ...], further_data: tuple[str, ...] = ()) -> tuple[str, ...]:
    pictures = (f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf"))
    data = (f"{FIGURE_DATA}/{name}.csv" for name in (*figures, *further_data))
    return (*pictures, *data, LATEX_TABLES, BIBLIOGRAPHY, "report.html")


REPORT_FILES = ("posterior.nc", "summary.json", *_files(_RUN_FIGURES, _FURTHER_DATA))
# The data of evidence.png are evidence.csv.
COMPARISON_FILES = ("evidence.csv", "evidence.json", "evidence.png", "evidence.pdf", *_files(()))
