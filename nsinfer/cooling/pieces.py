"""The pieces into which zones and cells cut each other, and the sums of the cell tables over them.

Every star reads nearly all the cell tables. So they are packed in single precision, in which they stay in the
processor's cache, and rounding is still ten thousand times smaller than the error of their grid.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.vecmath import exp
from nsinfer.compiled.vectors import LANES, Vector, following, has_wide_registers, largest, load, store, zeros
from nsinfer.constants import Array
from nsinfer.cooling.tabulation.grid import (
    EMISSION_POWER,
    EMISSIVITY,
    HEAT,
    HEAT_POWER,
    N_ROWS,
    RESISTIVITY,
    TRIPLET_PBF,
    CellTables,
    Grid,
)
from nsinfer.structure.tov import radius_and_compactness

CM_PER_KM, CM3_PER_KM3 = 1e5, 1e15
SUM_WIDTH = 128 if has_wide_registers() else 32  # temperatures that are summed at once; it changes no result
# Packed values run up to this. Those below its inverse are dropped, since subnormal products would be slow.
_LARGEST_PACKED = 1e28

# Half-zones 2i and 2i + 1 lie between nodes i and i + 1. The depth is the log enthalpy above that of the envelope's
# base, so that the local ln T is x + depth. That shift along the cell's rows is a whole number of grid steps, which
# `start` includes, and a `fraction`. The weights on the rows are in km3 or km, redshifted to the base.
_PIECE = np.dtype(
    [
        ("cell", np.int32),
        ("half_zone", np.int32),
        ("depth", float),
        ("start", np.int32),
        ("fraction", np.float32),
        ("weight", np.float32, N_ROWS),
    ]
)
Pieces = Any  # an array of those records, or one


class PackedCells(NamedTuple):
    """`CellTables` with all the rows in one flat array, those of direct Urca last."""

    h_edges: Array
    Tc: Array
    triplet_strength: Array
    urca_h_edges: Array
    values: Array
    row_size: int
    units: Array  # of each row, in cgs


@formula
def _highest(row: Array, so_far: Vector) -> Vector:
    for j in range(0, row.size, LANES):
        so_far = max(load(row, j, LANES), so_far)
    return so_far


@formula
def _unit(highest: Vector) -> float:
    """A power of two, so that no value's rounding depends on the others."""
    return 2.0 ** np.ceil(np.log2(largest(highest) / _LARGEST_PACKED))


@formula
def _pack_row(row: Array, unit: float, room: Array) -> None:
    for j in range(row.size):
        room[j] = 0.0 if abs(row[j] / unit) < 1 / _LARGEST_PACKED else row[j] / unit


@kernel
def packed(cells: CellTables) -> PackedCells:
    matter, urca = borrowed((cells.matter, cells.urca))
    size, n_matter_rows = matter.shape[2], N_ROWS * len(matter)
    heat = emission = resistivity = zeros(matter, LANES) + 1e-200
    for cell in range(len(matter) - 1, -1, -1):  # backwards, so that the next loop finds its start in the cache
        heat, resistivity = _highest(matter[cell, HEAT], heat), _highest(matter[cell, RESISTIVITY], resistivity)
        emission = _highest(matter[cell, EMISSIVITY], _highest(matter[cell, TRIPLET_PBF], emission))
    for cell in range(len(urca)):
        emission = _highest(urca[cell], emission)
    units = np.full(N_ROWS, _unit(emission))
    units[HEAT], units[RESISTIVITY] = _unit(heat), _unit(resistivity)
    n_values = (n_matter_rows + len(urca)) * size
    values = np.empty(n_values + 2 * SUM_WIDTH, np.float32)
    values[n_values:] = 0.0  # the last vector of a sum runs over the end of its row
    for cell in range(len(matter)):
        for row in range(N_ROWS):
            _pack_row(matter[cell, row], units[row], values[(N_ROWS * cell + row) * size :])
    for cell in range(len(urca)):
        _pack_row(urca[cell], units[EMISSIVITY], values[(n_matter_rows + cell) * size :])
    return PackedCells(cells.h_edges, cells.Tc, cells.triplet_strength, cells.urca_h_edges, values, size, units)


@kernel
def _pieces(profile: Array, nodes: Array, faces: Array, h_edges: Array) -> Pieces:
    """Outwards, within the span of the cells."""
    pieces: Pieces = np.empty(2 * faces.size + h_edges.size, _PIECE)
    count, cell, h = 0, h_edges.size - 2, min(nodes[0], h_edges[-1])
    r, compactness = radius_and_compactness(profile, h) if h < nodes[0] else (0.0, 0.0)
    for half in range(2 * faces.size):
        h_end = max(nodes[half // 2 + 1] if half % 2 else faces[half // 2], h_edges[0])
        while h > h_end:
            while h_edges[cell] >= h:
                cell -= 1
            h_next = max(h_end, h_edges[cell])
            r_next, next_compactness = radius_and_compactness(profile, h_next)
            stretch = 1 / math.sqrt(1 - (compactness + next_compactness))
            piece = pieces[count]
            piece.cell, piece.half_zone, piece.depth = cell, half, (h + h_next) / 2 - nodes[-1]
            volume_km3, hotter = 4 * math.pi / 3 * (r_next**3 - r**3) * stretch, exp(piece.depth)
            piece.weight[HEAT] = volume_km3 * hotter ** (HEAT_POWER - 1)
            piece.weight[EMISSIVITY] = piece.weight[TRIPLET_PBF] = volume_km3 * hotter ** (EMISSION_POWER - 2)
            piece.weight[RESISTIVITY] = max(r_next - r, 1e-12) * stretch * hotter
            h, r, compactness, count = h_next, r_next, next_compactness, count + 1
    return pieces[:count]


@formula
def _locate(grid: Grid, pieces: Pieces, first_row: int, rows_per_cell: int) -> Pieces:
    for piece in pieces:
        shift = piece.depth * (1 / grid.step)
        piece.start = (first_row + rows_per_cell * piece.cell) * grid.T_K.size + int(shift)
        piece.fraction = shift - int(shift)
    return pieces


@formula
def cut(grid: Grid, cells: PackedCells, profile: Array, nodes: Array, faces: Array) -> tuple[Pieces, Pieces]:
    """The pieces of the matter's cells, and those of direct Urca's, whose one row counts as their emissivity."""
    matter, urca = _pieces(profile, nodes, faces, cells.h_edges), _pieces(profile, nodes, faces, cells.urca_h_edges)
    return _locate(grid, matter, 0, N_ROWS), _locate(grid, urca, N_ROWS * len(cells.Tc) - EMISSIVITY, 1)


@formula
def split(pieces: Pieces, last_half_zone: int) -> tuple[Pieces, Pieces]:
    """Those up to that half-zone, and the rest."""
    count = 0
    while count < len(pieces) and pieces[count].half_zone <= last_half_zone:
        count += 1
    return pieces[:count], pieces[count:]


@formula
def _added(
    cells: PackedCells, row: int, pieces: Pieces, j: int, so_far: tuple[Vector, Vector]
) -> tuple[Vector, Vector]:
    lower, upper = so_far
    for piece in pieces:
        values = load(cells.values, piece.start + row * cells.row_size + j, SUM_WIDTH)
        upper_weight = piece.weight[row] * piece.fraction
        lower, upper = lower + (piece.weight[row] - upper_weight) * values, upper + upper_weight * values
    return lower, upper


@formula
def add_up(cells: PackedCells, row: int, pieces: Pieces, further: Pieces, sums: Array) -> None:
    """`sums[row]` becomes the weighted sum of that row over both sets of pieces, interpolated linearly to their x.

    Each value is read once, as the lower node of one x and the upper node of the x before.
    """
    nothing = next_upper = zeros(sums, SUM_WIDTH)
    for j in range(sums.shape[1] - SUM_WIDTH, -1, -SUM_WIDTH):
        lower, upper = _added(cells, row, further, j, _added(cells, row, pieces, j, (nothing, nothing)))
        store(sums, (row, j), lower + following(upper, next_upper))
        next_upper = upper
