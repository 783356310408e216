"""Short labels beside crowded points, placed so that they cover neither each other nor a point."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from nsinfer.constants import Array
from nsinfer.report.style import ORANGE

# All lengths are in typographic points.
_SIZE = 7.0
_HALF_DIGIT, _HALF_HEIGHT, _PADDING = 0.32 * _SIZE, 0.5 * _SIZE, 0.7
_MARKER_RADIUS = 2.4
_DISTANCES = (0.1, *np.arange(5.0, 140, 5))
_ANGLES = np.radians(np.arange(45, 405, 15))
# Error bars run along the axes, so the diagonals are better.
_ANGLE_COSTS = 3 * np.abs(np.cos(2 * _ANGLES)) + 0.01 * np.arange(_ANGLES.size)
_COST_OF_CROSSING = 8.0  # for each ninth of a line that runs over another point or label
# A label this near to another point may be taken for that one's.
_NEAR, _COST_OF_NEARNESS = 4.0, 12.0


def _clashes(centres: Array, half: Array, boxes: Array) -> Array:
    """For each of `centres`, how many of the `boxes`, rows of a centre and a half size, its box would touch."""
    return (np.abs(centres[..., None, :] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=-1).sum(axis=-1)


def place_labels(anchors: Array, halves: Array, obstacles: Array, bounds: Array) -> Array:
    """The centre of each label, of half size `halves`. The most crowded anchors choose first.

    `obstacles` are rows of a centre and a half size, and `bounds` the lower left and upper right corners.
    """
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    directions /= np.abs(directions).max(axis=1, keepdims=True)  # onto a square, as labels are boxes
    distances = np.linalg.norm(anchors[:, None] - anchors, axis=2)
    found, boxes = np.empty_like(anchors), obstacles
    for index in np.argsort(-np.exp(-distances / 15).sum(axis=1), kind="stable"):
        anchor, half = anchors[index], halves[index]
        centres = (anchor + directions * (half + _MARKER_RADIUS + np.array(_DISTANCES)[:, None, None])).reshape(-1, 2)
        is_outside = ((centres - half < bounds[0]) | (centres + half > bounds[1])).any(axis=1)
        costs = np.add.outer(_DISTANCES, _ANGLE_COSTS).ravel() + 1e4 * (_clashes(centres, half, boxes) + is_outside)
        strangers = obstacles[(obstacles[:, :2] != anchor).any(axis=1)]
        costs += _COST_OF_NEARNESS * _clashes(centres, half + _NEAR, strangers)
        best = np.argsort(costs)[: 4 * _ANGLES.size]
        leaders = anchor + np.linspace(0.1, 0.9, 9)[:, None, None] * (centres[best] - anchor)
        crossed = np.vstack([strangers, boxes[len(obstacles) :]])
        costs[best] += _COST_OF_CROSSING * _clashes(leaders, np.zeros(2), crossed).sum(axis=0)
        found[index] = centres[best[np.argmin(costs[best])]]
        boxes = np.vstack([boxes, [*found[index], *half]])
    return found


def label_points(axes: Axes, points: Array, texts: Sequence[str], others: Array) -> None:
    """Call it once the axes have their size, limits and legend. A line leads to each label that could be mistaken."""
    per_pixel = 72 / axes.figure.dpi
    anchors, markers = (axes.transData.transform(each) * per_pixel for each in (points, np.vstack([points, others])))
    obstacles = np.column_stack([markers, np.full_like(markers, _MARKER_RADIUS)])
    if legend := axes.get_legend():
        corners = legend.get_window_extent().get_points() * per_pixel
        obstacles = np.vstack([obstacles, [*corners.mean(axis=0), *np.ptp(corners, axis=0) / 2]])
    halves = np.array([(len(text) * _HALF_DIGIT, _HALF_HEIGHT) for text in texts]) + _PADDING
    centres = place_labels(anchors, halves, obstacles, axes.bbox.get_points() * per_pixel)
    leaders = []
    for anchor, centre, half, text in zip(anchors, centres, halves, texts, strict=True):
        x, y = axes.transData.inverted().transform(centre / per_pixel)
        axes.text(x, y, text, size=_SIZE, ha="center", va="center")
        own = np.linalg.norm(centre - anchor)
        if own > np.linalg.norm(half) + 7 or np.sum(np.linalg.norm(markers - centre, axis=1) < 1.4 * own) > 2:
            rim = centre + (anchor - centre) / np.max(np.abs(anchor - centre) / half)
            leaders.append(axes.transData.inverted().transform(np.array([anchor, rim]) / per_pixel))
    axes.add_collection(LineCollection(leaders, color=ORANGE, lw=0.7, zorder=1.9), autolim=False)
