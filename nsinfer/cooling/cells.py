"""Density cells: the slices of an equation of state in which the microphysics is tabulated.

One set of cells serves every mass, and is finer than the zones of any star.
"""

from dataclasses import dataclass

import numpy as np

from nsinfer.constants import ENVELOPE_BASE_G_CM3, G_CM3_PER_MEV_FM3, M_ATOMIC_G, THREE_PI2, Array
from nsinfer.cooling.numerics import Numerics
from nsinfer.eos.rows import A_CELL, A_ION, DENSITY, ENERGY, FILLING, LANDAU_N, LANDAU_P, Y_E, Y_MU, Y_N, Z_ION
from nsinfer.eos.user_tables import crust_landau_mass
from nsinfer.errors import InputError
from nsinfer.jit import kernel
from nsinfer.microphysics.gaps import Pairing
from nsinfer.microphysics.matter import smooth_nuclei
from nsinfer.microphysics.physics import Physics
from nsinfer.structure.stars import StarFamily

# Columns of the critical temperatures of a cell.
LN_TC_N1S0, LN_TC_N3P2, LN_TC_P, SPREAD_N1S0, SPREAD_N3P2, SPREAD_P, TRIPLET_SHARE = range(7)
_UNPAIRED_K = 1.0
# Pure neutron matter keeps a trace of protons, so that ratios of wave numbers stay defined.
_TRACE_FRACTION = 1e-12
_NSCOOL_NUCLEON_VOLUME_FM3 = 5.575


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells in order of rising density, the crust's first."""

    h_edges: Array
    crust: Array  # rows of `CrustMatter`, flattened
    core: Array  # rows of `CoreMatter`
    # Edges and middles of the cells in turn, the crust's and then the core's.
    n_fm3: Array
    k_n: Array
    k_p: Array
    urca_windows: Array  # (h_low, h_high) for each stretch in which one channel is open

    @property
    def h_core(self) -> float:
        return float(self.h_edges[len(self.crust)])

    @property
    def h_urca(self) -> float:
        """Where direct Urca first opens; infinite if it never does."""
        return float(self.urca_windows[0, 0]) if self.urca_windows.size else np.inf


@kernel
def _interpolate_rows(rows: Array, n_fm3: Array) -> Array:
    """Linear in density between rows, at rising densities."""
    found, i = np.empty((n_fm3.size, rows.shape[1])), 0
    for point in range(n_fm3.size):
        while i < len(rows) - 2 and rows[i + 1, DENSITY] < n_fm3[point]:
            i += 1
        share = (n_fm3[point] - rows[i, DENSITY]) / (rows[i + 1, DENSITY] - rows[i, DENSITY])
        for column in range(rows.shape[1]):
            found[point, column] = rows[i, column] + min(max(share, 0.0), 1.0) * (rows[i + 1, column] - rows[i, column])
    return found


def _crust_matter(rows: Array, n_drip_fm3: float, physics: Physics) -> Array:
    n, rho, gas_fraction = rows[:, DENSITY], rows[:, ENERGY] * G_CM3_PER_MEV_FM3, 1 - rows[:, FILLING]
    k_n, m_n, brems_fraction = np.cbrt(THREE_PI2 * n * rows[:, Y_N]), rows[:, LANDAU_N], gas_fraction
    if physics.unexcluded_crust_neutrons:
        k_n, gas_fraction = k_n * np.cbrt(gas_fraction), np.ones_like(n)
        m_n = crust_landau_mass(k_n)
        brems_fraction = np.maximum(1 - _NSCOOL_NUCLEON_VOLUME_FM3 * 1e-39 * rho / M_ATOMIC_G, 0)
    # Where pasta dissolves, the drop's Z tends to zero; the ion formulas need a real ion.
    Z = np.maximum(rows[:, Z_ION], 2)
    size = np.cbrt(rows[:, FILLING])
    A_cell = np.where(rows[:, Y_N] > 0, Z / rows[:, Y_E], rows[:, A_CELL])
    nuclei = np.array([1e39 * n / A_cell, Z, rows[:, A_ION] * Z / rows[:, Z_ION], A_cell, size, size])
    scatterers = nuclei
    if physics.smooth_composition_conductivity:
        scatterers = smooth_nuclei(np.minimum(1e-39 * rho / M_ATOMIC_G, 0.1), n > n_drip_fm3).T
    k_e = np.cbrt(THREE_PI2 * n * rows[:, Y_E])
    return np.array([rho, k_e, k_n, m_n, gas_fraction, brems_fraction, *nuclei, *scatterers]).T


def _core_matter(rows: Array) -> Array:
    y_e = np.maximum(rows[:, Y_E], _TRACE_FRACTION)
    k = np.cbrt(THREE_PI2 * rows[:, DENSITY] * np.array([rows[:, Y_N], y_e + rows[:, Y_MU], y_e, rows[:, Y_MU]]))
    return np.array([*k, rows[:, LANDAU_N], rows[:, LANDAU_P]]).T


def _graded(low: float, high: float, n_cells: int, exponent: float) -> Array:
    """Edges and middles, even in n^exponent."""
    return (low**exponent + np.arange(2 * n_cells + 1) * ((high**exponent - low**exponent) / (2 * n_cells))) ** (1 / exponent)


def make_cells(family: StarFamily, physics: Physics, numerics: Numerics) -> Cells:
    eos = family.eos
    if eos.cannot_cool:
        raise InputError(eos.cannot_cool)
    n_base = float(np.interp(ENVELOPE_BASE_G_CM3 / G_CM3_PER_MEV_FM3, eos.energy_MeV_fm3, eos.n_fm3))
    n_crust = _graded(n_base, eos.n_core_start_fm3, numerics.crust_cells, 0.12)
    n_core = _graded(eos.n_core_start_fm3, float(eos.density_at(family.h_max)), numerics.core_cells, 0.12)
    crust = _crust_matter(_interpolate_rows(eos.rows[: eos.core_start], n_crust), eos.n_drip_fm3, physics)
    core = _core_matter(_interpolate_rows(eos.rows[eos.core_start :], n_core))
    h_edges = eos.enthalpy_at(np.concatenate([n_crust[:-1:2], n_core[::2]]))
    h_edges[-1] = np.inf
    return Cells(
        h_edges=h_edges,
        crust=crust[1::2].copy(),
        core=core[1::2].copy(),
        n_fm3=np.concatenate([n_crust, n_core]),
        k_n=np.concatenate([crust[:, 2], core[:, 0]]),
        k_p=np.concatenate([np.zeros(n_crust.size), core[:, 1]]),
        urca_windows=eos.enthalpy_at(np.concatenate(eos.urca_windows_fm3)),
    )


@kernel
def _per_cell(Tc_K: Array, n_crust_cells: int) -> Array:
    n_cells = Tc_K.shape[1] // 2 - 1
    found = np.empty((n_cells, 7))
    for cell in range(n_cells):
        i = 2 * cell + (1 if cell < n_crust_cells else 2)
        for channel in range(3):
            low, middle, high = Tc_K[channel, i - 1], Tc_K[channel, i], Tc_K[channel, i + 1]
            found[cell, LN_TC_N1S0 + channel] = np.log(max(middle, _UNPAIRED_K))
            found[cell, SPREAD_N1S0 + channel] = min(abs(high - low) / max(middle, _UNPAIRED_K), 1.0)
        # Neutrons pair in the channel of higher Tc. Sharing a cell keeps results continuous in both.
        low, high = Tc_K[1, i - 1] - Tc_K[0, i - 1], Tc_K[1, i + 1] - Tc_K[0, i + 1]
        found[cell, TRIPLET_SHARE] = (max(low, 0.0) + max(high, 0.0)) / max(abs(low) + abs(high), 1e-300)
    return found


def critical_temperatures(cells: Cells, pairing: Pairing) -> Array:
    """For each cell ln Tc of the three channels, how much each varies across it, and its triplet share."""
    own = (cells.k_n, cells.k_n, cells.k_p)
    Tc_K = np.array([gap(cells.n_fm3, k) * (k > 0) for gap, k in zip(pairing, own, strict=True)])
    if not 0 <= Tc_K.min() <= Tc_K.max() < 1e13:
        raise InputError("a gap returned a Tc that is negative, NaN or above 1e13 K; make it return kelvin")
    return _per_cell(Tc_K, len(cells.crust))
