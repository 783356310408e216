"""Plots of cooling, gaps and evidence."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nsinfer.likelihood.dataset import Dataset
from nsinfer.report.corner_plots import corner_figure as corner_figure
from nsinfer.report.labels import label_points
from nsinfer.report.style import (
    AGE_LABEL,
    BLUE,
    CHANNEL_COLOURS,
    CHANNEL_LABELS,
    DENSITY_LABEL,
    GREEN,
    GREY,
    MOST_NUMBERED_STARS,
    OBSERVABLE_LABELS,
    ORANGE,
    literal,
    panels,
)
from nsinfer.results.details import BAND_DENSITIES_FM3, Cooling

_FAMILIES = {"skyrme": ("Skyrme", BLUE), "rmf": ("RMF", ORANGE), "table": ("table", GREEN)}


def draw_observations(axes: Axes, dataset: Dataset, numbered: bool = True) -> None:
    """With the error bars that the likelihood uses. A star's further fits are hollow, and limits are triangles.

    Numbers are placed for the axes' present size and limits.
    """
    fits, is_first = dataset.fits, np.isin(np.arange(dataset.fits.star.size), dataset.first_fit)
    age, older, younger = np.array([(each.value, each.plus, each.minus) for each in dataset.ages])[fits.star].T
    y, markers = fits.value, np.where(fits.is_floor, "^", np.where(fits.is_limit, "v", "o"))
    for chosen, colour, face in ((~is_first, GREY, "w"), (is_first, "k", "k")):
        bars: dict[str, Any] = {"color": colour, "lw": 0.5, "alpha": 0.6}
        measured = chosen & ~fits.is_limit
        axes.hlines(y[chosen], (age - younger)[chosen], (age + older)[chosen], **bars)
        axes.vlines(age[measured], (y - fits.minus)[measured], (y + fits.plus)[measured], **bars)
        for marker in np.unique(markers[chosen]):
            these = chosen & (markers == marker)
            axes.plot(age[these], y[these], marker, color=colour, mfc=face, ms=3.5 if marker == "o" else 4.5, mew=0.7)
    if numbered and len(dataset.names) <= MOST_NUMBERED_STARS:
        points = np.column_stack([age, y])
        label_points(axes, points[is_first], [str(star + 1) for star in fits.star[is_first]], points[~is_first])


def cooling_figure(title: str, dataset: Dataset, details: Cooling) -> Figure:
    figure = Figure(figsize=(7.5, 5.4))
    axes = figure.add_axes((0.095, 0.1, 0.885, 0.84))
    band, observable = details.band, dataset.observable
    axes.fill_between(details.log_ages, band[0], band[4], color=BLUE, alpha=0.18, lw=0, label="90% of stars")
    axes.fill_between(details.log_ages, band[1], band[3], color=BLUE, alpha=0.35, lw=0, label="68% of stars")
    axes.plot(details.log_ages, band[2], color=BLUE, label="median")
    ages, margin = [age.value for age in dataset.ages], 1.0 if observable == "luminosity" else 0.25
    axes.set(
        xlabel=AGE_LABEL,
        ylabel=OBSERVABLE_LABELS[observable],
        xlim=(max(min(ages) - 0.3, details.log_ages[0]), max(ages) + 0.6),
        ylim=(dataset.fits.value.min() - margin, dataset.fits.value.max() + 0.7 * margin),
        title=f"{literal(title)}: posterior cooling of the population",
    )
    axes.legend(loc="lower left")
    draw_observations(axes, dataset)
    return figure


def gaps_figure(details: Cooling) -> Figure:
    figure = Figure(figsize=(7.5, 4.2))
    axes = figure.add_axes((0.095, 0.125, 0.885, 0.85))
    bands = np.log10(np.maximum(details.Tc_band_K, 1)).transpose(1, 0, 2)
    for band, name, colour in zip(bands, CHANNEL_LABELS, CHANNEL_COLOURS, strict=True):
        axes.fill_between(BAND_DENSITIES_FM3, band[0], band[4], color=colour, alpha=0.2, lw=0)
        axes.plot(BAND_DENSITIES_FM3, band[2], color=colour, label=name)
    axes.set(xlabel=DENSITY_LABEL, ylabel=r"$\log_{10}(T_c/\mathrm{K})$", ylim=(7.5, 10.3), xlim=(0, 1))
    axes.legend(title="median and 90%", loc="upper right")
    return figure


def evidence_figure(comparison: dict[str, Any]) -> Figure:
    rows = sorted((row for row in comparison["models"] if np.isfinite(row["log_z"])), key=lambda row: row["log_z"])
    figure, axes = panels(1, 3, size=(3.6, 1.4 + 0.28 * len(rows)))
    families = {
        name: _FAMILIES.get(name, (literal(name), f"C{3 + i}")) for i, name in enumerate(comparison["families"])
    }
    names, colours = [literal(row["model"]) for row in rows], [families[row["family"]][1] for row in rows]
    parts = {"log_z": "all data", "log_z_cooling": "cooling", "log_z_pulsars": "heavy pulsars"}
    lowest = min(row[key] - max(other[key] for other in rows) for row in rows for key in parts)
    for panel, (key, title) in zip(axes, parts.items(), strict=True):
        values = np.array([row[key] for row in rows])
        errors = None if key == "log_z_pulsars" else [row["log_z_err"] for row in rows]
        bars = panel.barh(range(len(rows)), values - values.max(), xerr=errors, color=colours)
        panel.bar_label(bars, fmt="%.1f", size=7, padding=2)
        panel.set(title=title, xlabel=r"$\ln Z - \ln Z_\mathrm{best}$", xlim=(1.2 * lowest - 0.2, -0.12 * lowest + 0.1))
        panel.set_yticks(range(len(rows)), names if key == "log_z" else [])
    axes[2].legend(handles=[Patch(color=colour, label=label) for label, colour in families.values()], loc="upper left")
    return figure
