"""The inputs of the microphysics at given densities, from a table of the equation of state."""

from collections.abc import Sequence

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.vecmath import cube_root
from nsinfer.constants import G_CM3_PER_MEV_FM3, HBARC_MEV_FM, M_ATOMIC_G, M_NEUTRON_MEV, M_PROTON_MEV, THREE_PI2, Array
from nsinfer.eos.rows import A_CELL, A_ION, DENSITY, ENERGY, FILLING, LANDAU_N, LANDAU_P, Y_E, Y_MU, Y_N, Z_ION
from nsinfer.eos.table import EosTable
from nsinfer.eos.user_tables import crust_landau_mass
from nsinfer.errors import InputError
from nsinfer.microphysics.gaps import Gap, Pairing
from nsinfer.microphysics.matter import CrustMatter, Nuclei, nscool_collision_fraction, smooth_nuclei
from nsinfer.microphysics.physics import Physics

# Pure neutron matter keeps a trace of protons, so that ratios of wave numbers stay defined.
_TRACE_FRACTION = 1e-12
_INVERSION_FILLING = 0.5
_N_GAS_FIELDS, _N_NUCLEI_FIELDS = CrustMatter._fields.index("nuclei"), len(Nuclei._fields)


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


@kernel
def _crust_columns(crust: Array, last_Z: float, n_fm3: Array) -> Array:
    """The fields of `CrustMatter`, whose nuclei are also its scatterers."""
    found, rows = np.empty((_N_GAS_FIELDS + 2 * _N_NUCLEI_FIELDS, n_fm3.size)), _interpolate_rows(crust, n_fm3)
    for i, row in enumerate(rows):
        n, gas_fraction = row[DENSITY], 1 - row[FILLING]
        k_e, k_n = cube_root(THREE_PI2 * n * row[Y_E]), cube_root(THREE_PI2 * n * max(row[Y_N], 0.0))
        gas = (row[ENERGY] * G_CM3_PER_MEV_FM3, k_e, k_n, row[LANDAU_N], gas_fraction, gas_fraction)
        # The ion formulas need a real ion. Where drops turn into bubbles, the Z of their equivalent sphere grows
        # without bound, so the last drops stand in; where they dissolve, it tends to zero.
        Z = max(last_Z if row[FILLING] > _INVERSION_FILLING else row[Z_ION], 2.0)
        size, A_cell = cube_root(min(row[FILLING], _INVERSION_FILLING)), Z / row[Y_E] if row[Y_N] > 0 else row[A_CELL]
        nuclei = (1e39 * n / A_cell, Z, row[A_ION] * Z / row[Z_ION], A_cell, size, size)
        for field, value in enumerate(gas + nuclei + nuclei):
            found[field, i] = value
    return found


def crust_matter(eos: EosTable, n_fm3: Array, physics: Physics) -> Array:
    """Rows of `CrustMatter`, flattened."""
    crust = eos.rows[: eos.core_start]
    columns = _crust_columns(crust, np.interp(_INVERSION_FILLING, crust[:, FILLING], crust[:, Z_ION]), n_fm3)
    if physics.unexcluded_crust_neutrons:
        rho, _, k_n, m_n, gas_fraction, brems_fraction = columns[:_N_GAS_FIELDS]
        k_n *= np.cbrt(gas_fraction)
        m_n[:], gas_fraction[:], brems_fraction[:] = crust_landau_mass(k_n), 1.0, nscool_collision_fraction(rho)
    if physics.smooth_composition_conductivity:
        dripped = n_fm3 > eos.n_drip_fm3
        columns[-_N_NUCLEI_FIELDS:] = smooth_nuclei(np.minimum(1e-39 * columns[0] / M_ATOMIC_G, 0.1), dripped).T
    return columns.T


def _proton_fraction(eos: EosTable, n_fm3: Array) -> Array:
    return np.interp(n_fm3, eos.n_fm3[eos.core_start :], eos.proton_fraction[eos.core_start :])


@formula
def causal_mass(landau_mass: Array, k: Array, bare_MeV: float) -> Array:
    """The least mass, not below the given one, with which the Fermi velocity is at most c."""
    return np.maximum(landau_mass, k * (HBARC_MEV_FM / bare_MeV))


@kernel
def _core_columns(rows: Array, proton_fraction: Array, n_fm3: Array, is_causal: bool) -> Array:
    """The fields of `CoreMatter`."""
    found, local = np.empty((6, n_fm3.size)), _interpolate_rows(rows, n_fm3)
    protons = _interpolate_rows(np.column_stack((rows[:, DENSITY], proton_fraction)), n_fm3)[:, 1]
    for i in range(n_fm3.size):
        y_p, y_e = max(protons[i], _TRACE_FRACTION), max(local[i, Y_E], _TRACE_FRACTION)
        for field, fraction in enumerate((local[i, Y_N], y_p, y_e, local[i, Y_MU])):
            found[field, i] = THREE_PI2 * local[i, DENSITY] * fraction
        found[4, i], found[5, i] = local[i, LANDAU_N], local[i, LANDAU_P]
    wave_numbers = found[:4].ravel()
    for i in range(wave_numbers.size):
        wave_numbers[i] = cube_root(wave_numbers[i])
    for i in range(n_fm3.size if is_causal else 0):
        found[4, i] = causal_mass(found[4, i], found[0, i], M_NEUTRON_MEV)
        found[5, i] = causal_mass(found[5, i], found[1, i], M_PROTON_MEV)
    return found


def core_matter(eos: EosTable, n_fm3: Array, physics: Physics) -> Array:
    """Rows of `CoreMatter`."""
    core = slice(eos.core_start, None)
    return _core_columns(eos.rows[core], eos.proton_fraction[core], n_fm3, bool(physics.causal_landau_masses)).T


@kernel
def _clear_where_absent(Tc_K: Array, k_own: Array) -> bool:
    """Returns whether every Tc is then a temperature."""
    is_sound = True
    for i in range(Tc_K.size):
        Tc_K[i] *= k_own[i] > 0
        is_sound &= (Tc_K[i] >= 0) & (Tc_K[i] < 1e13)
    return is_sound


def critical_temperatures_K(gaps: Sequence[Gap], n_fm3: Array, k_own: Array) -> Array:
    """[gap, density], as is `k_own`."""
    Tc_K = np.empty(k_own.shape)
    for row, gap in enumerate(gaps):
        Tc_K[row] = gap(n_fm3, k_own[row])
    if not _clear_where_absent(Tc_K.ravel(), k_own.ravel()):
        raise InputError("a gap returned a Tc that is negative, NaN or above 1e13 K; make it return kelvin")
    return Tc_K


def Tc_against_density(eos: EosTable, pairing: Pairing, n_fm3: Array) -> Array:
    """[channel, density] in K, at rising densities."""
    neutrons = _interpolate_rows(eos.rows, n_fm3)[:, Y_N]
    protons = _proton_fraction(eos, n_fm3) * (n_fm3 >= eos.n_core_start_fm3)
    return critical_temperatures_K(pairing, n_fm3, np.cbrt(THREE_PI2 * n_fm3 * np.array([neutrons, neutrons, protons])))
