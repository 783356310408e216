"""The equation of state as every later stage sees it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.vecmath import cube_root
from nsinfer.constants import Array
from nsinfer.eos.particles import HYPERON_CHARGE, Hyperon
from nsinfer.eos.rows import DENSITY, ENERGY, PRESSURE, Y_E, Y_MU, Y_N

# Lower densities cannot be acausal, and hold the crust-core join with its numerical spikes.
_CAUSALITY_CHECKED_FROM_FM3 = 0.2


@kernel
def log_enthalpy(energy: Array, pressure: Array) -> Array:
    """h = integral of dP / (energy + P), for power laws between rows. It rises strictly, also on plateaus."""
    h = np.empty(energy.size)
    h[0] = 2.5 * pressure[0] / energy[0]  # a polytrope of index 3/2 reaches the surface
    for i in range(1, energy.size):
        low, high = (pressure[i - 1] / (energy[i - 1] + pressure[i - 1]), pressure[i] / (energy[i] + pressure[i]))
        growth = math.log(high / low)
        mean = (high - low) / growth if abs(growth) > 1e-8 else low
        h[i] = h[i - 1] + max(mean * math.log(pressure[i] / pressure[i - 1]), 1e-11 * h[i - 1])
    return h


@formula
def _zero_between(x_low: float, x_high: float, y_low: float, y_high: float) -> float:
    return x_low + (x_high - x_low) * y_low / (y_low - y_high)


@kernel
def _acausal_from_fm3(rows: Array, slack: float) -> float:
    def excess(i: int) -> float:
        return (rows[i + 1, PRESSURE] - rows[i, PRESSURE]) / (rows[i + 1, ENERGY] - rows[i, ENERGY]) - 1 - slack

    n = rows[:, DENSITY]
    for i in range(n.size - 2):
        if n[i] >= _CAUSALITY_CHECKED_FROM_FM3 and excess(i) > 0 and excess(i + 1) > 0:
            if i == 0 or n[i - 1] < _CAUSALITY_CHECKED_FROM_FM3:
                return n[i]
            return _zero_between((n[i - 1] + n[i]) / 2, (n[i] + n[i + 1]) / 2, excess(i - 1), excess(i))
    return 0.0


def acausal_from_fm3(rows: Array, slack: float = 0.0) -> float | None:
    """Where the squared sound speed of core rows first exceeds 1 + `slack`, for two intervals running."""
    return _acausal_from_fm3(np.ascontiguousarray(rows), slack) or None


@kernel
def _end_of_largest_jump(energy: Array, pressure: Array) -> int:
    """The last row of the plateau across which the energy rises most, or 0."""
    end, largest, jump = 0, 0.0, 0.0
    for i in range(1, energy.size):
        jump = jump + (energy[i] - energy[i - 1]) if pressure[i] <= pressure[i - 1] else 0.0
        if jump > largest:
            end, largest = i, jump
    return end


@kernel
def _urca_windows_fm3(core: Array, proton_fraction: Array, lepton: int) -> Array:
    ends, count, last_margin = np.empty(len(core) + 1), 0, 0.0
    for i in range(len(core)):
        shortfall = abs(cube_root(max(core[i, Y_N], 0.0)) - cube_root(proton_fraction[i]))
        margin, n = cube_root(max(core[i, lepton], 0.0)) - shortfall, core[i, DENSITY]
        if (margin > 0) != (last_margin > 0):
            ends[count], count = _zero_between(core[i - 1, DENSITY], n, last_margin, margin) if i else n, count + 1
        last_margin = margin
    if last_margin > 0:
        ends[count], count = core[-1, DENSITY], count + 1
    return ends[:count]


@dataclass(frozen=True, eq=False)
class EosTable:
    """Cold matter from the surface inwards. `rows` has the columns of `nsinfer.eos.rows`."""

    name: str
    rows: Array
    core_start: int  # first row of uniform matter
    n_drip_fm3: float
    tabulated: bool = False  # a user's table: used as given, also where it is acausal
    notes: tuple[str, ...] = ()
    cannot_cool: str = ""  # why the composition does not allow cooling, if so
    hyperons: tuple[Hyperon, ...] = ()
    unmodelled: tuple[tuple[str, float], ...] = ()  # other particles, each with its onset in fm^-3, earliest first
    smooth: bool = False  # a user's table that needs no finer integration than a nuclear model

    @cached_property
    def n_fm3(self) -> Array:
        return self.rows[:, DENSITY].copy()

    @cached_property
    def energy_MeV_fm3(self) -> Array:
        return self.rows[:, ENERGY].copy()

    @cached_property
    def pressure_MeV_fm3(self) -> Array:
        return self.rows[:, PRESSURE].copy()

    @cached_property
    def enthalpy(self) -> Array:
        """ln(mu / mu_surface), the coordinate in which stars are built."""
        return log_enthalpy(self.energy_MeV_fm3, self.pressure_MeV_fm3)

    @property
    def h_largest_jump(self) -> float:
        """The enthalpy of the widest plateau of constant pressure; zero if there is none."""
        end = _end_of_largest_jump(self.energy_MeV_fm3, self.pressure_MeV_fm3)
        return float(self.enthalpy[end]) if end else 0.0

    @property
    def h_core_jumps(self) -> Array:
        """The enthalpies at which the core's plateaus of constant pressure begin."""
        flat = np.diff(self.pressure_MeV_fm3[self.core_start :]) <= 0
        return self.enthalpy[self.core_start + np.flatnonzero(np.diff(flat.astype(int), prepend=0) > 0)]

    @cached_property
    def proton_fraction(self) -> Array:
        """By row, from charge neutrality. It does not hold above the onset of an unmodelled particle."""
        hyperon_charge = sum(HYPERON_CHARGE[hyperon.name] * hyperon.fraction for hyperon in self.hyperons)
        return np.maximum(self.rows[:, Y_E] + self.rows[:, Y_MU] - hyperon_charge, 0.0)

    @property
    def hyperon_onsets(self) -> tuple[tuple[str, float], ...]:
        """Each hyperon with the density in fm^-3 above which it is present, earliest first."""
        first_rows = sorted((int(np.argmax(y > 0)), name) for name, y, _ in self.hyperons if y.any())
        return tuple((name, float(self.n_fm3[row - 1])) for row, name in first_rows)

    @property
    def n_modelled_fm3(self) -> float:
        """The density up to which the table holds only particles whose cooling is modelled."""
        return min((n for _, n in self.unmodelled), default=float(self.n_fm3[-1]))

    @property
    def n_core_start_fm3(self) -> float:
        return float(self.n_fm3[self.core_start])

    @cached_property
    def _logs(self) -> tuple[Array, Array]:
        return np.log(self.n_fm3), np.log(self.enthalpy)

    def enthalpy_at(self, n_fm3: Array | float) -> Array:
        return np.exp(np.interp(np.log(n_fm3), *self._logs))

    def density_at(self, enthalpy: Array | float) -> Array:
        return np.exp(np.interp(np.log(enthalpy), *self._logs[::-1]))

    @cached_property
    def n_acausal_fm3(self) -> float | None:
        """Where the sound speed first exceeds c, for two table intervals running."""
        return acausal_from_fm3(self.rows[self.core_start + 1 :])

    @cached_property
    def urca_windows_fm3(self) -> tuple[Array, Array]:
        """For electrons and for muons, the (opens, closes) densities between which kF_n < kF_p + kF_lepton.

        They end at the onset of any unmodelled particle.
        """
        modelled = slice(self.core_start, self.n_fm3.searchsorted(self.n_modelled_fm3 * (1 + 1e-12)))
        core, protons = np.ascontiguousarray(self.rows[modelled]), self.proton_fraction[modelled]
        electrons, muons = (_urca_windows_fm3(core, protons, lepton).reshape(-1, 2) for lepton in (Y_E, Y_MU))
        return electrons, muons
