"""The crust of one member of a free family."""

import numpy as np

from nsinfer.constants import Array
from nsinfer.eos.beta_equilibrium import uniform_rows
from nsinfer.eos.crust import Surface
from nsinfer.eos.crust_minimum import DENSEST_CRUST_FM3, lowest_crust_rows
from nsinfer.eos.functional import Functional
from nsinfer.eos.maxwell import ground_state
from nsinfer.eos.rows import DENSITY, ENERGY, FILLING, PRESSURE, Y_N
from nsinfer.eos.unified import Crust
from nsinfer.errors import SolverFailure, UnphysicalModel

# Where dense matter is bound to within this of the surface's nuclei, it would begin some 50 m below them.
_THINNEST_CRUST_MEV = 1.0
_IRON_MEV = 930.4
_INNER_FROM_FM3 = 1e-3


def _rows_at(rows: Array, known: Array, wanted: Array) -> Array:
    return np.array([np.interp(wanted, known, column) for column in rows.T]).T


def _with_nuclei_throughout(rows: Array) -> Array:
    """Up to the last cell. A layer of uniform matter between cells keeps its pressure and borrows their nuclei."""
    cells = np.flatnonzero(rows[:, FILLING] > 0)
    if cells[-1] + 1 == cells.size:
        return rows[: cells.size]
    filled, own = _rows_at(rows[cells], cells.astype(float), np.arange(cells[-1] + 1.0)), [DENSITY, ENERGY, PRESSURE]
    filled[:, own] = rows[: len(filled), own]
    return filled


def _with_steep_rises_resolved(rows: Array) -> Array:
    """After a plateau the pressure can gain orders of magnitude in one step, linearly and not as a power law."""
    pressure, index = rows[:, PRESSURE], np.arange(len(rows), dtype=float)
    places = [index]
    for i in np.flatnonzero(
        (pressure[1:] > 2 * pressure[:-1]) & (pressure[:-1] > 0) & (rows[1:, DENSITY] > _INNER_FROM_FM3)
    ):
        between = np.geomspace(pressure[i], pressure[i + 1], 2 + int(2 * np.log(pressure[i + 1] / pressure[i])))[1:-1]
        places.append(np.interp(between, pressure[i : i + 2], index[i : i + 2]))
    return _rows_at(rows, index, np.sort(np.concatenate(places))) if len(places) > 1 else rows


def _require_crust(name: str, dense: Array, surface_MeV: float) -> None:
    if np.any(dense[:, ENERGY] / dense[:, DENSITY] < surface_MeV + _THINNEST_CRUST_MEV):
        raise UnphysicalModel("no_crust", f"{name} binds neutron matter as tightly as nuclei; lower L or raise Ksym")


def member_crust(name: str, functional: Functional) -> Crust:
    rows = lowest_crust_rows(functional.with_mass_difference(), Surface())
    inner = rows[rows[:, DENSITY] > _INNER_FROM_FM3]
    if not len(inner):
        _require_crust(name, uniform_rows(functional, np.geomspace(_INNER_FROM_FM3, DENSEST_CRUST_FM3, 60)), _IRON_MEV)
        raise SolverFailure(f"{name}: the crust was not found")
    _require_crust(name, inner, rows[0, ENERGY] / rows[0, DENSITY])
    if rows[-1, DENSITY] >= DENSEST_CRUST_FM3:
        raise UnphysicalModel("unstable_matter", f"{name} is unstable to clustering even above saturation; lower L")
    rows, plateau = ground_state(_with_nuclei_throughout(rows))
    return Crust(_with_steep_rises_resolved(rows), plateau, rows[rows[:, Y_N] == 0, DENSITY][-1])
