"""The table of one member of a free family, and the rules by which a member is rejected."""

from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.eos.beta_equilibrium import uniform_rows
from nsinfer.eos.functional import Functional
from nsinfer.eos.member_crust import member_crust
from nsinfer.eos.rows import DENSITY, ENERGY, PRESSURE
from nsinfer.eos.sound_speed import with_sound_speed
from nsinfer.eos.table import EosTable, acausal_from_fm3
from nsinfer.eos.unified import HIGHEST_DENSITY_FM3, joined_table
from nsinfer.errors import SolverFailure, UnphysicalModel

# Below this density a fall of the pressure is a Maxwell plateau, as in the crust.
_SATURATION_FM3 = 0.16
_ROWS_BELOW_BREAK, _ROWS_ABOVE_BREAK = 70, 150


class SoundSpeed(NamedTuple):
    """Above the break, cs2 is linear in density from the functional's own through the nodes, and then constant."""

    n_break_fm3: float
    nodes_fm3: tuple[float, ...]
    cs2: tuple[float, ...]


def _rising_part(core: Array) -> Array:
    """Up to the first peak of the pressure above saturation."""
    falls = (core[1:, PRESSURE] <= core[:-1, PRESSURE]) & (core[1:, DENSITY] > _SATURATION_FM3)
    return core[: np.argmax(falls) + 1] if falls.any() else core


def _require_valid(name: str, core: Array, valid_to_fm3: float) -> None:
    n_acausal = acausal_from_fm3(core)
    if n_acausal is not None and n_acausal < valid_to_fm3:
        raise UnphysicalModel(
            "acausal",
            f"{name} is acausal above {n_acausal:.3f} fm^-3, and must be causal to {valid_to_fm3:g}; "
            "choose softer matter",
        )
    if core[-1, DENSITY] < valid_to_fm3 * (1 - 1e-9):
        raise UnphysicalModel(
            "unstable_matter",
            f"{name} is unstable above {core[-1, DENSITY]:.3f} fm^-3, and must be stable to {valid_to_fm3:g}; "
            "choose stiffer matter",
        )


def _unsolved(name: str, n_fm3: float) -> SolverFailure:
    return SolverFailure(f"{name}: no beta equilibrium was found at {n_fm3:.4f} fm^-3")


def member_table(name: str, functional: Functional, valid_to_fm3: float) -> EosTable:
    """The table ends where the pressure first falls. That, or acausality, below `valid_to_fm3` is a rejection."""
    crust = member_crust(name, functional)
    densities = crust.core_densities_fm3
    solved = uniform_rows(functional, densities)
    core = _rising_part(solved) if len(solved) else solved
    if len(core) == len(solved) < densities.size and acausal_from_fm3(core) is None:
        raise _unsolved(name, densities[len(solved)])
    _require_valid(name, core, valid_to_fm3)
    return joined_table(name, crust, core)


def extended_table(name: str, functional: Functional, sound: SoundSpeed) -> EosTable:
    """The functional up to the break, to which it must be stable and causal, and the given sound speed above.

    The change in energy depends on the baryon density alone, so the functional's composition stays in equilibrium.
    """
    n_break = sound.n_break_fm3
    crust = member_crust(name, functional)
    if not np.all(np.diff([crust.n_end_fm3, n_break, *sound.nodes_fm3]) > 0):
        raise UnphysicalModel("unordered", f"{name}: the crust's end, the break and the nodes must rise in density")
    below = np.geomspace(crust.core_densities_fm3[0], n_break, _ROWS_BELOW_BREAK)
    above = np.geomspace(n_break, max(HIGHEST_DENSITY_FM3, sound.nodes_fm3[-1]), _ROWS_ABOVE_BREAK)
    densities = np.concatenate([below, [1.0001 * n_break], above[1:]])
    core = uniform_rows(functional, densities)
    if len(core) < densities.size:
        raise _unsolved(name, densities[len(core)])
    _require_valid(name, _rising_part(core[: below.size + 1]), 1.0001 * n_break)
    rise = core[below.size] - core[below.size - 1]
    cs2_break = rise[PRESSURE] / rise[ENERGY]
    if not 0 < cs2_break <= 1:
        reason = "acausal" if cs2_break > 1 else "unstable_matter"
        raise UnphysicalModel(reason, f"{name} has cs2 = {cs2_break:.3g} at the break, {n_break:g} fm^-3; move that")
    core = np.delete(core, below.size, axis=0)
    dense = core[below.size - 1 :]
    cs2 = np.interp(above, [n_break, *sound.nodes_fm3], [cs2_break, *sound.cs2])
    dense[:, ENERGY], dense[:, PRESSURE] = with_sound_speed(above, cs2, dense[0, ENERGY], dense[0, PRESSURE])
    note = f"above {n_break:.3f} fm^-3 the sound speed is free; composition and effective masses stay the functional's"
    return joined_table(name, crust, core, (note,))
