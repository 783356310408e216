"""An envelope on one star, as the solver reads it.

The two relations of the first release are compiled in, which keeps their numbers. Every other one is a table.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.simd import catmull_rom, catmull_rom_in_lanes, cubic
from nsinfer.compiled.vecmath import exp, log
from nsinfer.compiled.vectors import LANES, Vector, floor, load, sqrt, store, zeros
from nsinfer.constants import LN10, Array

# A table is even in ln Tb, and in a squeezed ln eta that runs from eta = 1 to 0. Each end has a spare node.
N_TB, N_ETA = 128, 64
LN_TB_FIRST, LN_TB_STEP = math.log(4e3), 0.12
_LN_ETA_FINEST, _LN_ETA_SPAN = -11 * LN10, 10 * LN10
_SQUEEZED_FIRST = _LN_ETA_FINEST / math.hypot(_LN_ETA_FINEST, _LN_ETA_SPAN)
_SQUEEZED_STEP = (1 - _SQUEEZED_FIRST) / (N_ETA - 3)
# Its planes. Where an envelope emits no neutrinos they are one.
PHOTONS, ALL_HEAT = 0, -1


class Blanket(NamedTuple):
    gpe: bool
    g14: float
    ln_eta: float  # before the decay; -inf for iron
    t_i_yr: float
    decay_per_yr: float
    area: float  # L_inf / Ts6^4, in erg/s
    table: Array = np.empty((0, N_TB, N_ETA))  # [plane, Tb, eta]: ln of the flux, as (T / 1e6 K)^4


def eta_nodes() -> Array:
    squeezed = _SQUEEZED_FIRST + _SQUEEZED_STEP * np.arange(-1, N_ETA - 3)
    return np.append(np.exp(_LN_ETA_FINEST - _LN_ETA_SPAN * squeezed / np.sqrt(1 - squeezed**2)), [0.0, 0.0])


@formula
def _eta_position(ln_eta: float) -> float:
    """The inverse of `eta_nodes`."""
    z = min((_LN_ETA_FINEST - min(ln_eta, 0.0)) / _LN_ETA_SPAN, 1e6)
    return 1 + max(z / sqrt(1 + z * z) - _SQUEEZED_FIRST, 0.0) / _SQUEEZED_STEP


@formula
def _corner(ln_Tb: Vector, eta_position: Vector) -> tuple[Vector, Vector, Vector]:
    """In a plane: the flat index of the second row of the 4 x 4 nodes around a point, and its place in both steps."""
    position = (ln_Tb - LN_TB_FIRST) / LN_TB_STEP
    j, k = min(max(floor(position), 1.0), N_TB - 3.0), min(max(floor(eta_position), 1.0), N_ETA - 3.0)
    return j * N_ETA + k - 1.0, position - j, eta_position - k


@formula
def _look_up(table: Array, plane: int, ln_Tb: float, eta_position: float) -> tuple[float, float]:
    """ln of the flux and its derivative in ln Tb, by Catmull-Rom interpolation in both directions."""
    second_row, t_Tb, t_eta = _corner(ln_Tb, eta_position)
    found = catmull_rom(table, ((plane + len(table) * (plane < 0)) * N_TB - 1) * N_ETA + int(second_row), t_Tb)
    slope = cubic(found[4], found[5], found[6], found[7], t_eta)[0]
    return cubic(found[0], found[1], found[2], found[3], t_eta)[0], slope / LN_TB_STEP


@formula
def _look_up_photons(table: Array, ln_Tb: Array, values: Array) -> None:
    """`values` come in as positions in eta, and go out as ln of the flux."""
    n_whole = values.size - values.size % LANES
    for i in range(0, n_whole, LANES):
        second_row, t_Tb, t_eta = _corner(load(ln_Tb, i, LANES), load(values, i, LANES))
        a, b, c, d = catmull_rom_in_lanes(table[PHOTONS], second_row, N_ETA, t_Tb)[0]
        store(values, i, cubic(a, b, c, d, t_eta)[0])
    for i in range(n_whole, values.size):
        values[i] = _look_up(table, PHOTONS, ln_Tb[i], values[i])[0]


@formula
def _gpe_flux(ln_Tb: float, g14: float) -> tuple[float, float]:
    """Gudmundsson, Pethick & Epstein (1983), second hand."""
    flux = g14 * exp((ln_Tb - math.log(1e9) - math.log(0.1288)) / 0.455)
    return flux, flux / 0.455


@formula
def _pcy_flux(ln_Tb: float, g14: float, ln_eta: float) -> tuple[float, float]:
    """Potekhin, Chabrier & Yakovlev (1997) as in Lim, Hyun & Lee, section IV C, fitted for Ts above 10^4.7 K."""
    ln_Tb9 = ln_Tb - math.log(1e9)
    root = exp(ln_Tb9 / 2)
    offset = root * math.sqrt(7 * math.sqrt(g14)) / 1000
    zeta = max(root * root - offset, 1e-30)
    cold = zeta * math.sqrt(math.sqrt(zeta)) * 3**-1.25
    hot = cold * zeta * (7**2.25 * 3**1.25)
    iron, d_iron = hot + cold, (2.25 * hot + 1.25 * cold) * (root * root - offset / 2) / zeta

    accreted = exp(2.42 * (ln_Tb9 + math.log(18.1)))
    scarcity = exp(min(0.38 * (math.log(5.3e-6) - ln_eta), 200.0))
    light = 1 / (1 + (1.2 + scarcity) * exp(5 / 3 * ln_Tb9))
    slope = (1 - light) * d_iron + light * 2.42 * accreted + 5 / 3 * light * (1 - light) * (iron - accreted)
    return g14 * (iron + light * (accreted - iron)), g14 * slope


@formula
def _ln_eta_at(blanket: Blanket, age_yr: float) -> float:
    return blanket.ln_eta - blanket.decay_per_yr * max(age_yr - blanket.t_i_yr, 0.0)


@formula
def _flux(blanket: Blanket, plane: int, ln_Tb: float, age_yr: float) -> tuple[float, float]:
    ln_eta = _ln_eta_at(blanket, age_yr)
    if blanket.table.size:
        ln_flux, slope = _look_up(blanket.table, plane, ln_Tb, _eta_position(ln_eta))
        return exp(ln_flux), exp(ln_flux) * slope
    return _gpe_flux(ln_Tb, blanket.g14) if blanket.gpe else _pcy_flux(ln_Tb, blanket.g14, ln_eta)


@formula
def surface_flux(blanket: Blanket, ln_Tb: float, age_yr: float) -> tuple[float, float]:
    """(Ts / 1e6 K)^4, local, and its derivative in ln Tb."""
    return _flux(blanket, PHOTONS, ln_Tb, age_yr)


@formula
def outflow(blanket: Blanket, ln_Tb: float, age_yr: float) -> tuple[float, float]:
    """What the interior loses to photons and the envelope's neutrinos, in erg/s at infinity, and its derivative."""
    flux, slope = _flux(blanket, ALL_HEAT, ln_Tb, age_yr)
    return blanket.area * flux, blanket.area * slope


@formula
def outflow_in_lanes(blanket: Blanket, ln_ratios: Vector, ln_Tb: float, ages_yr: Vector) -> tuple[Vector, Vector]:
    """`outflow` for exp(`ln_ratios`) times the light elements of `blanket`, whose relation must allow some."""
    ln_eta, table = _ln_eta_at(blanket, ages_yr) + ln_ratios, blanket.table
    if not table.size:
        flux, slope = _pcy_flux(ln_Tb, blanket.g14, ln_eta)
        return blanket.area * flux, blanket.area * slope
    second_row, t_Tb, t_eta = _corner(zeros(table, LANES) + ln_Tb, _eta_position(ln_eta))
    (a, b, c, d), (da, db, dc, dd) = catmull_rom_in_lanes(table[ALL_HEAT], second_row, N_ETA, t_Tb)
    found = blanket.area * exp(cubic(a, b, c, d, t_eta)[0])
    return found, found * cubic(da, db, dc, dd, t_eta)[0] / LN_TB_STEP


@formula
def ln_photon_luminosity(blanket: Blanket, ln_Tb: float, age_yr: float) -> float:
    """ln of the luminosity at infinity in erg/s."""
    return log(blanket.area * surface_flux(blanket, ln_Tb, age_yr)[0])


@kernel
def ln_luminosities_by_light_mass(
    blanket: Blanket, ln_ratios: Array, ln_Tb: Array, ages_yr: Array, ln_faintest: float
) -> Array:
    """`ln_photon_luminosity` as [variant, age], for exp(`ln_ratios`) times the light elements of `blanket`.

    The envelope is applied at each age itself, since it may change faster than the interior. Each relation has
    a loop of its own, so that it runs on vector instructions.
    """
    found, ln_eta = np.empty(ln_Tb.shape), np.empty(ages_yr.size)
    blanket, ln_Tb = borrowed((blanket, ln_Tb))
    table, g14, area, ln_area = blanket.table, blanket.g14, blanket.area, math.log(blanket.area)
    for i in range(ages_yr.size):
        ln_eta[i] = _ln_eta_at(blanket, ages_yr[i])
    for variant in range(ln_ratios.size):
        row, x, ln_ratio = found[variant], ln_Tb[variant], ln_ratios[variant]
        if table.size:
            for i in range(row.size):
                row[i] = _eta_position(ln_eta[i] + ln_ratio)
            _look_up_photons(table, np.ascontiguousarray(x), row)
            for i in range(row.size):
                row[i] += ln_area
        elif blanket.gpe:
            for i in range(row.size):
                row[i] = log(area * _gpe_flux(x[i], g14)[0])
        else:
            for i in range(row.size):
                row[i] = log(area * _pcy_flux(x[i], g14, ln_eta[i] + ln_ratio)[0])
        for i in range(row.size):
            row[i] = max(row[i], ln_faintest)
    return found


@kernel
def outflows(blanket: Blanket, ln_Tb: Array, ages_yr: Array) -> tuple[Array, Array]:
    """The photons and the envelope's neutrinos, in erg/s at infinity."""
    photons, neutrinos = np.empty(ln_Tb.size), np.zeros(ln_Tb.size)
    for i in range(ln_Tb.size):
        photons[i] = blanket.area * surface_flux(blanket, ln_Tb[i], ages_yr[i])[0]
        if len(blanket.table) > 1:
            neutrinos[i] = max(outflow(blanket, ln_Tb[i], ages_yr[i])[0] - photons[i], 0.0)
    return photons, neutrinos
