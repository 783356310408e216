"""A report's figures as files: PNG, PDF and the data behind each. They can be drawn on the workers."""

import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from nsinfer.likelihood.dataset import Dataset
from nsinfer.report import figure_data
from nsinfer.report.corner_plots import corner_grid, marginals_grid, marginals_of
from nsinfer.report.figure_data import Columns
from nsinfer.report.posterior_plots import cooling_figure, gaps_figure
from nsinfer.report.predictive_plot import predictive_figure
from nsinfer.results.details import Cooling, Curves
from nsinfer.results.report_files import FIGURE_DATA
from nsinfer.results.result import Result

_DPI, _WIDEST_PIXELS = 130, 3000
# More than this many parameters do not fit a page's width as one corner plot.
_MOST_IN_A_CORNER = 6


class Drawing(NamedTuple):
    """It pickles."""

    name: str
    draw: Callable[[], Figure]
    data: Mapping[str, Columns]  # by the name of the file


def files_of(_: object, drawing: Drawing) -> dict[str, bytes]:
    """By their names within the folder. Workers hand over the problem first, which is not needed."""
    figure, png, pdf = drawing.draw(), io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=min(_DPI, int(_WIDEST_PIXELS / max(figure.get_size_inches()))))
    figure.set_layout_engine(None)  # it is laid out now
    # Letters as outlines: journals refuse the default Type 3 fonts, and to embed TrueType takes longer than to draw.
    for text in figure.findobj(Text):
        text.set_path_effects([Normal()])
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    tables = {
        f"{FIGURE_DATA}/{name}.csv": figure_data.as_csv(columns).encode() for name, columns in drawing.data.items()
    }
    return {f"{drawing.name}.png": png.getvalue(), f"{drawing.name}.pdf": pdf.getvalue(), **tables}


def posterior_drawings(result: Result, summary: dict[str, Any]) -> Iterator[Drawing]:
    marginals = marginals_of(result, summary["parameters"])
    yield Drawing("corner", partial(corner_grid, marginals), {"corner": figure_data.draws_data(marginals)})
    if len(marginals) > _MOST_IN_A_CORNER:
        bits = np.array([summary["parameters"][each.name]["information_bits"] for each in marginals])
        main = [marginals[index] for index in sorted(np.argsort(-bits, kind="stable")[:_MOST_IN_A_CORNER])]
        yield Drawing("corner_main", partial(corner_grid, main), {"corner_main": figure_data.draws_data(main)})
        yield Drawing(
            "marginals", partial(marginals_grid, marginals), {"marginals": figure_data.marginals_data(marginals)}
        )


def cooling_drawings(dataset: Dataset, cooling: Cooling, summary: dict[str, Any]) -> Iterator[Drawing]:
    bands = cooling._replace(curves=Curves(*(each[:0] for each in cooling.curves)))  # the curves are large
    data = {
        "cooling": figure_data.cooling_data(dataset, bands),
        "cooling_stars": figure_data.observations_data(dataset),
    }
    yield Drawing("cooling", partial(cooling_figure, summary["model"], dataset, bands), data)
    yield Drawing("gaps", partial(gaps_figure, bands), {"gaps": figure_data.gaps_data(bands)})
    if (p_value := summary["fit"]["p_value"]) is not None:
        log_ages = np.array([age.value for age in dataset.ages])
        draw = partial(predictive_figure, cooling.stars, log_ages, dataset.observable, p_value)
        yield Drawing("predictive", draw, {"predictive": figure_data.predictive_data(dataset, cooling.stars)})
