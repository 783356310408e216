"""Each star against what the other stars predict for it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from nsinfer.constants import Array
from nsinfer.report.labels import label_points
from nsinfer.report.style import AGE_LABEL, BLUE, GREY, MOST_NUMBERED_STARS, RED
from nsinfer.results.findings import STRAY_TAIL, WORDS_FOR_OFFSETS, p_equals
from nsinfer.results.predictive import LOWER_LIMIT, MEASURED, UPPER_LIMIT

_MARKERS = {MEASURED: "o", UPPER_LIMIT: "v", LOWER_LIMIT: "^"}
# Beyond these a star is drawn at the border, which says so.
_FURTHEST_SIGMA, _SMALLEST_TAIL = 6.0, 1e-9


def _draw_offsets(axes: Axes, stars: Sequence[dict[str, Any]], log_ages: Array, words: tuple[str, str]) -> None:
    rows = [
        (
            age,
            fit["sigma"],
            fit["kind"],
            fit is max(star["predictive_fits"], key=lambda each: each["probability"]),
            star["predictive_tail"],
        )
        for star, age in zip(stars, log_ages, strict=True)
        for fit in star["predictive_fits"]
    ]
    ages, sigmas, kinds, is_main, tails = map(np.array, zip(*rows, strict=True))
    shown = np.clip(sigmas, -_FURTHEST_SIGMA, _FURTHEST_SIGMA)
    for width in (1, 2):
        axes.axhspan(-width, width, color=BLUE, alpha=0.15, lw=0)
    for kind, marker in _MARKERS.items():
        main, rival = (kinds == kind) & is_main, (kinds == kind) & ~is_main
        axes.scatter(ages[rival], shown[rival], 14, "w", marker=marker, edgecolors=GREY, linewidths=0.7)
        axes.scatter(ages[main], shown[main], 16, np.where(tails[main] < STRAY_TAIL, RED, "k"), marker=marker, lw=0)
    reach = max(3.3, np.abs(shown).max() + 0.6)
    if (shown != sigmas).any():
        ticks = np.arange(-_FURTHEST_SIGMA, _FURTHEST_SIGMA + 1, 2)
        axes.set_yticks(
            ticks,
            [
                "\N{LESS-THAN OR EQUAL TO}" * int(t == ticks[0])
                + "\N{GREATER-THAN OR EQUAL TO}" * int(t == ticks[-1])
                + f"{t:g}"
                for t in ticks
            ],
        )
    axes.set(
        xlabel=AGE_LABEL,
        ylabel=f"{words[0]}  \N{LEFTWARDS ARROW}  offset [sigma]  \N{RIGHTWARDS ARROW}  {words[1]}",
        xlim=(log_ages.min() - 0.3, log_ages.max() + 0.3),
        ylim=(-reach, reach),
        title="each star against the others' prediction",
    )
    if len(stars) <= MOST_NUMBERED_STARS:
        points = np.column_stack([ages, shown])
        label_points(axes, points[is_main], [str(number + 1) for number in range(len(stars))], points[~is_main])


def _draw_tails(axes: Axes, tails: Array, p_value: float) -> None:
    """The k-th smallest of n uniform numbers follows a beta distribution."""
    ranks, ordered = np.arange(1, tails.size + 1), np.maximum(np.sort(tails), _SMALLEST_TAIL)
    low, middle, high = (betaincinv(ranks, ranks[::-1], level) for level in (0.05, 0.5, 0.95))
    edges = np.append(ranks - 0.5, tails.size + 0.5)
    axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.25, lw=0, label="90% of right models")
    axes.stairs(middle, edges, baseline=None, color=BLUE)
    axes.scatter(ranks, ordered, 12, np.where(ordered < STRAY_TAIL, RED, "k"), lw=0, zorder=3)
    axes.set(
        xlabel="stars, from the worst", ylabel="tail probability", yscale="log", title=f"all stars: {p_equals(p_value)}"
    )
    axes.set(xlim=edges[[0, -1]], ylim=(min(low[0], ordered[0]) / 2, 1.3))
    decades = 10.0 ** np.arange(np.ceil(np.log10(axes.get_ylim()[0])), 1)
    axes.set_yticks(
        decades, ["\N{LESS-THAN OR EQUAL TO}" * int(each < 2 * _SMALLEST_TAIL) + f"{each:g}" for each in decades]
    )
    axes.minorticks_off()
    axes.locator_params("x", integer=True, nbins=5, min_n_ticks=1)
    axes.legend(loc="lower right", fontsize=8)


def predictive_figure(stars: Sequence[dict[str, Any]], log_ages: Array, observable: str, p_value: float) -> Figure:
    figure = Figure(figsize=(9.0, 4.4))
    offsets, tails = (figure.add_axes((left, 0.125, width, 0.8)) for left, width in ((0.07, 0.57), (0.735, 0.25)))
    _draw_offsets(offsets, stars, log_ages, WORDS_FOR_OFFSETS[observable])
    _draw_tails(tails, np.array([star["predictive_tail"] for star in stars]), p_value)
    return figure
