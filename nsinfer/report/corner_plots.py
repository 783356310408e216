"""Posteriors in one and two dimensions, over their priors.

The report's grids of panels are each drawn on one pair of axes, in inches: 28 parameters would need 406 otherwise.
"""

import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from nsinfer.constants import Array
from nsinfer.model.priors import Prior
from nsinfer.report.style import BLUE, ORANGE, PALE_BLUE, RED, enclosed_shares
from nsinfer.results.diagnostics import arviz
from nsinfer.results.findings import rounded
from nsinfer.results.result import Result
from nsinfer.results.summary import evenly_thinned

_BINS = 24
_MOST_DRAWS = 20_000
_LEVELS = (0.68, 0.95)
_POINTS = 9  # the size of text
_TICK_INCH = 0.04
_MARGINALS_IN_A_ROW = 4


class Marginal(NamedTuple):
    name: str
    label: str
    prior: Prior
    values: Array
    span: tuple[float, float]
    title: str
    at_edge: bool

    def densities(self) -> tuple[Array, Array, Array]:
        """The bins' edges, and in each the mean density of the posterior and of the prior."""
        counts, edges = np.histogram(self.values, _BINS, self.span)
        return edges, counts / (self.values.size * np.diff(edges)), np.diff(self.prior.cdf(edges)) / np.diff(edges)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """As shares of the span. None stands at its very end, where it would meet the next panel's."""
        values = np.asarray(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(*self.span))
        shares = (values - self.span[0]) / (self.span[1] - self.span[0])
        texts = [f"{value:.10g}".replace("-", "\N{MINUS SIGN}") for value in values.round(14) + 0.0]
        return [(share, text) for share, text in zip(shares, texts, strict=True) if 0.04 < share < 0.96]


def _span(values: Array, prior: Prior) -> tuple[float, float]:
    """The prior's range, unless the posterior would fill less than a third of it."""
    low, high = np.where(
        np.isfinite([prior.low, prior.high]), [prior.low, prior.high], prior.quantile(np.array([1e-3, 0.999]))
    )
    if 0 < (width := np.ptp(values)) < (high - low) / 3:
        return max(prior.low, values.min() - width / 4), min(prior.high, values.max() + width / 4)
    return min(low, values.min()), max(high, values.max())


def marginals_of(result: Result, entries: dict[str, dict[str, Any]] | None = None) -> list[Marginal]:
    """`entries` are the summary's parameters; they mark those at an edge."""
    samples, found = result.samples, []
    for name, label, values in zip(result.parameter_names, result.labels, samples.T, strict=True):
        quantiles = dict(zip(("median", "q05", "q95"), np.quantile(values, [0.5, 0.05, 0.95]), strict=True))
        title = "{} ({} to {})".format(*rounded(quantiles, *quantiles.values())).replace("-", "\N{MINUS SIGN}")
        prior, some = result.config.priors[name], evenly_thinned(values, _MOST_DRAWS)
        found.append(
            Marginal(name, label, prior, some, _span(some, prior), title, bool(entries and entries[name]["at_edge"]))
        )
    return found


class _Grid:
    """Panels of one size, placed by their lower left corners."""

    def __init__(self, size_inch: tuple[float, float], panel_inch: tuple[float, float]) -> None:
        self.figure, self._panel = Figure(figsize=size_inch), np.array(panel_inch)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, size_inch[0]), ylim=(0, size_inch[1]))
        self.axes.set_axis_off()
        self._frames: list[Any] = []
        self._posteriors: list[Array] = []
        self._priors: list[Array] = []

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        usual: dict[str, Any] = {"size": _POINTS, "ha": "center", "va": "center"}
        self.axes.text(x, y, text, **usual | style)

    def frame(self, corner: Array, x_ticks: Sequence[tuple[float, str]], y_ticks: Sequence[tuple[float, str]]) -> None:
        (x, y), (width, height) = corner, self._panel
        self._frames.append(corner + self._panel * [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
        self._frames += [[(x + share * width, y), (x + share * width, y + _TICK_INCH)] for share, _ in x_ticks]
        self._frames += [[(x, y + share * height), (x + _TICK_INCH, y + share * height)] for share, _ in y_ticks]

    def histogram(self, corner: Array, marginal: Marginal) -> None:
        _, posterior, prior = marginal.densities()
        top, steps = 1.08 * max(posterior.max(), prior.max()), np.linspace(0, 1, _BINS + 1)
        outline = np.column_stack([np.repeat(steps, 2), np.pad(np.repeat(posterior / top, 2), 1)])
        self._posteriors.append(corner + self._panel * outline)
        self._priors.append(corner + self._panel * np.column_stack([(steps[1:] + steps[:-1]) / 2, prior / top]))

    def finished(self, marginals: Sequence[Marginal], **legend: Any) -> Figure:
        self.axes.add_collection(PolyCollection(self._posteriors, fc=PALE_BLUE, ec=BLUE, lw=0.9), autolim=False)
        self.axes.add_collection(LineCollection(self._priors, color=ORANGE, ls="--", lw=1.2), autolim=False)
        self.axes.add_collection(LineCollection(self._frames, color="k", lw=0.6), autolim=False)
        handles = [
            Patch(fc=PALE_BLUE, ec=BLUE, label="posterior: median (90%)"),
            Line2D([], [], ls="--", color=ORANGE, label="prior"),
        ]
        if any(each.at_edge for each in marginals):
            handles.append(Line2D([], [], ls="", marker="*", color=RED, label="leans on its prior's edge"))
        self.figure.legend(handles=handles, frameon=False, **legend)
        return self.figure

    def title(self, x: float, y: float, marginal: Marginal) -> None:
        text = marginal.title + "*" * marginal.at_edge
        self.text(x, y, text, size=self.fitting(text, _POINTS - 1), color=RED if marginal.at_edge else "k")

    def fitting(self, text: str, points: float = _POINTS) -> float:
        """The size at which a text is about as wide as a panel at most. Mathematics is shorter than it is written."""
        plain, formulas = "".join(text.split("$")[::2]), "".join(text.split("$")[1::2])
        return min(points, 128 * self._panel[0] / max(len(plain) + 0.35 * len(formulas), 1))


def _pair_shares(across: Marginal, upwards: Marginal) -> Array:
    """[up, across]: the posterior's share within the contour through each bin."""
    x, y = (
        np.minimum((each.values - each.span[0]) / np.ptp(each.span) * _BINS, _BINS - 1).astype(int)
        for each in (across, upwards)
    )
    counts = np.bincount(y * _BINS + x, minlength=_BINS**2).reshape(_BINS, _BINS)
    return enclosed_shares(gaussian_filter(counts.astype(float), 1.0))


def corner_grid(marginals: Sequence[Marginal]) -> Figure:
    """68% and 95% regions of every pair. Each parameter is named on the diagonal too, for those who zoom in."""
    count, gap, margin = len(marginals), 0.06, 0.85
    side = max(1.2, min(6.5 / count, 2.6))
    starts, reach = margin + (side + gap) * np.arange(count), margin + (side + gap) * count
    grid = _Grid((reach + (2.2 if count == 1 else 0.15), reach + 0.4), (side, side))
    ticks, stride = [each.ticks(4 if side < 2 else 6) for each in marginals], _BINS + 3
    shares = np.full((count * stride, count * stride), np.nan)
    for column, across in enumerate(marginals):
        for row, upwards in enumerate(marginals[column:], column):
            level = count - 1 - row
            corner = np.array([starts[column], starts[level]])
            grid.frame(corner, ticks[column], ticks[row] if row > column else ())
            if row > column:
                shares[level * stride :, column * stride :][: _BINS + 2, : _BINS + 2] = np.pad(
                    _pair_shares(across, upwards), 1, "edge"
                )
        x, y = starts[column], starts[count - 1 - column]
        grid.histogram(np.array([x, y]), across)
        grid.title(x + side / 2, y + side + 0.09, across)
        name: dict[str, Any] = {"text": across.label, "size": grid.fitting(across.label)}
        grid.text(x + side / 2, y + side + 0.28, **name)
        grid.text(x + side / 2, 0.2, **name)
        for share, text in ticks[column]:
            grid.text(x + share * side, margin - 0.04, text, size=_POINTS - 1, rotation=90, va="top")
        if column:
            grid.text(0.18, y + side / 2, rotation=90, **name)
            for share, text in ticks[column]:
                grid.text(margin - 0.04, y + share * side, text, size=_POINTS - 1, ha="right")
    if count > 1:
        # Each panel's bin centres and its two ends, then a blank that parts it from the next.
        within = np.concatenate([[0], (np.arange(_BINS) + 0.5) / _BINS * side, [side, side + gap / 2]])
        places = (starts[:, None] + within).ravel()
        grid.axes.contourf(places, places, shares, (-1, *_LEVELS), colors=(BLUE, PALE_BLUE), corner_mask=False)
        grid.axes.set(xlim=(0, grid.figure.get_figwidth()), ylim=(0, grid.figure.get_figheight()))
    return grid.finished(marginals, loc="upper right", fontsize=min(8 + count / 2, 22))


def marginals_grid(marginals: Sequence[Marginal]) -> Figure:
    panel, step = (1.65, 0.9), np.array([1.85, 1.6])
    n_rows = math.ceil(len(marginals) / _MARGINALS_IN_A_ROW)
    grid = _Grid((_MARGINALS_IN_A_ROW * step[0] + 0.1, n_rows * step[1] + 0.35), panel)
    for index, marginal in enumerate(marginals):
        row, column = divmod(index, _MARGINALS_IN_A_ROW)
        x, y = corner = step * (column, n_rows - 1 - row) + (0.15, 0.45)
        grid.frame(corner, ticks := marginal.ticks(4), ())
        grid.histogram(corner, marginal)
        grid.title(x + panel[0] / 2, y + panel[1] + 0.09, marginal)
        grid.text(x + panel[0] / 2, y - 0.29, marginal.label, size=grid.fitting(marginal.label))
        for share, text in ticks:
            grid.text(x + share * panel[0], y - 0.1, text, size=_POINTS - 1)
    return grid.finished(marginals, loc="upper center", ncols=3, fontsize=_POINTS)


def corner_figure(result: Result) -> Figure:
    """By corner.py, with axes for each panel on which you can draw more. Each prior is drawn over its posterior."""
    arviz()  # corner imports it
    import corner

    marginals = marginals_of(result)
    count, samples = len(marginals), np.column_stack([each.values for each in marginals])
    samples = np.repeat(samples, count // len(samples) + 1, axis=0)  # corner wants more rows than columns
    side = max(1.7 * count + 1, 4.5)
    figure = Figure(figsize=(side, side))
    logging.disable(logging.WARNING)  # its remarks on short chains; the verdict covers those
    try:
        corner.corner(
            samples,
            fig=figure,
            bins=_BINS,
            range=[each.span for each in marginals],
            labels=result.labels,
            color=BLUE,
            levels=_LEVELS,
            smooth=1.0,
            plot_datapoints=False,
            plot_density=False,
            fill_contours=True,
            max_n_ticks=4,
            quiet=True,
        )
    finally:
        logging.disable(logging.NOTSET)
    for axes, marginal in zip(figure.axes[:: count + 1], marginals, strict=True):
        edges, _, prior = marginal.densities()
        expected = prior * np.diff(edges) * len(samples)
        axes.plot((edges[1:] + edges[:-1]) / 2, expected, "--", color=ORANGE, lw=1.2)
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.1 * expected.max()))
        axes.set_title(marginal.title, size=10)
    handles = [Patch(color=BLUE, label="posterior: median (90%)"), Line2D([], [], ls="--", color=ORANGE, label="prior")]
    figure.legend(handles=handles, loc="upper right", frameon=False, fontsize=min(6 + count, 18))
    return figure
