"""What all plots share. Figures are made without pyplot, so no screen or global state is involved."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.files.writing import replacing

BLUE, ORANGE, GREEN, GREY = "#1f66a8", "#d9701a", "#2c8c4b", "#666666"
PALE_BLUE, RED = "#b3cbe1", "#b8322e"
MOST_NUMBERED_STARS = 100
AGE_LABEL = r"$\log_{10}(t/\mathrm{yr})$"
OBSERVABLE_LABELS = {
    "luminosity": r"$\log_{10}(L^\infty/\mathrm{erg\,s^{-1}})$",
    "temperature": r"$\log_{10}(T_\mathrm{eff}^\infty/\mathrm{K})$",
}
DENSITY_LABEL = r"$n_b$ [fm$^{-3}$]"
CHANNEL_LABELS = (r"neutron $^1S_0$", r"neutron $^3P_2$", r"proton $^1S_0$")
CHANNEL_COLOURS = (GREEN, BLUE, ORANGE)


def panels(
    n_rows: int = 1, n_columns: int = 1, size: tuple[float, float] = (4.8, 3.8), share: bool = False
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(size[0] * n_columns, size[1] * n_rows), layout="constrained")
    return figure, list(np.ravel(figure.subplots(n_rows, n_columns, sharex=share, sharey=share)))


def literal(text: str) -> str:
    """A user's text as a label: dollar signs would start mathematics."""
    return text.replace("$", r"\$")


def enclosed_shares(heights: Array) -> Array:
    """Of a density on an even grid: the share that lies within the contour through each node."""
    falling = np.sort(heights, axis=None)[::-1]
    return (np.cumsum(falling) / falling.sum())[np.searchsorted(-falling, -heights)]


def save(figure: Figure, path: Path, dpi: int = 110) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg"):
        raise InputError(f"{path}: unknown picture format; end the name in .png, .pdf, .svg or .jpg")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)
