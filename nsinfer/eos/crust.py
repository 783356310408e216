"""The compressible liquid-drop crust (Lim, Hyun & Lee, section II C), without a neutron skin.

Surface tension and the shape function that covers all pasta phases are those of Lattimer & Swesty
(1991) as generalised by Schneider, Roberts & Ott (2017), both taken second hand.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import NO, YES, formula, kernel
from nsinfer.compiled.vecmath import cube_root
from nsinfer.constants import E2_MEV_FM, M_ELECTRON_MEV, THREE_PI2, Array
from nsinfer.eos.beta_equilibrium import equilibrate
from nsinfer.eos.fermi import lepton_gas
from nsinfer.eos.functional import Functional, nucleon_matter
from nsinfer.eos.nucleons import Nucleons
from nsinfer.eos.rows import A_CELL, A_ION, DENSITY, ENERGY, FILLING, LANDAU_N, N_COLUMNS, PRESSURE, Y_E, Y_N, Z_ION

_LN_FILLING_AT_SURFACE = -24.0  # 1e4 g/cm3, less than a metre deep
MAX_ROWS = 400
_GAS_STEP_INV_FM = 0.03
_DENSE_GAS_INV_FM = 0.85  # 0.02 fm^-3: no crust ends before this
_NEAR_CORE_FM3 = 0.05  # past this, the end of a branch of solutions is the end of the crust


class Surface(NamedTuple):
    """sigma(x) = sigma_s (2^(lam+1) + q) / (x^-lam + q + (1-x)^-lam), in MeV fm^-2."""

    sigma_s: float = 1.15
    q: float = 24.4
    lam: float = 3.0


@formula
def _to_the_lam(surface: Surface, x: float) -> float:
    """Nearly every set has the exponent 3, and a general power is slow."""
    return x * x * x if surface.lam == 3 else x**surface.lam


@kernel
def surface_tension(surface: Surface, x: float) -> tuple[float, float]:
    """sigma and dln(sigma)/dx at proton fraction x."""
    protons, neutrons = 1 / _to_the_lam(surface, x), 1 / _to_the_lam(surface, 1 - x)
    below = protons + surface.q + neutrons
    sigma = surface.sigma_s * (2 * _to_the_lam(surface, 2.0) + surface.q) / below
    return sigma, surface.lam * (protons / x - neutrons / (1 - x)) / below


@formula
def _coulomb_root(u: float) -> tuple[float, float]:
    """w^(1/3) and its derivative, where w = 1 - 3/2 u^(1/3) + u/2 is the lattice factor of spheres."""
    u13 = cube_root(u)
    w = (1 - u13) ** 2 * (2 + u13) / 2
    root = cube_root(w)
    return root, root * (1 - u13 / u) / (6 * w)


@kernel
def shape_function(u: float) -> tuple[float, float]:
    """The paper's calligraphic D and its derivative."""
    v = 1 - u
    drops, d_drops = _coulomb_root(u)
    bubbles, d_bubbles = _coulomb_root(v)
    blend, below = v * drops + u * bubbles, u * u + v * v + 0.6 * (u * v) ** 2
    d_blend = bubbles - drops + v * d_drops - u * d_bubbles
    shape = u * v * blend / below
    return shape, shape * (1 / u - 1 / v + d_blend / blend - (u - v) * (2 - 1.2 * u * v) / below)


@kernel
def imbalance(
    surface: Surface, drop: Array, inside: Nucleons, gas: Nucleons, n_gas: float, out: Array, row: Array
) -> None:
    """The three equilibrium conditions in MeV for drop = (ln n_i, x_i, ln u), and the cell's table row."""
    n_in, x, u = math.exp(drop[0]), drop[1], math.exp(drop[2])
    sigma, dln_sigma = surface_tension(surface, x)
    shape, d_shape = shape_function(u)
    beta = 9 * cube_root(math.pi * E2_MEV_FM * (x * n_in * sigma) ** 2 / 15)
    k = 2 * beta * shape / (3 * u * n_in)
    n_e = u * n_in * x
    mu_e, electron_energy = lepton_gas(n_e, M_ELECTRON_MEV)
    p_inside = n_in * ((1 - x) * inside.mu_n_MeV + x * inside.mu_p_MeV) - inside.energy_MeV_fm3
    p_gas = n_gas * gas.mu_n_MeV - gas.energy_MeV_fm3

    out[0] = (p_inside - p_gas - beta * d_shape) / n_in + k
    out[1] = inside.mu_n_MeV - inside.mu_p_MeV - k * (1 / x + dln_sigma) - mu_e
    out[2] = inside.mu_n_MeV - gas.mu_n_MeV - k * x * dln_sigma

    n = u * n_in + (1 - u) * n_gas
    radius = 9 * sigma * u / (2 * beta * shape)  # of the equivalent sphere, in the pasta phases
    row[DENSITY] = n
    row[ENERGY] = u * inside.energy_MeV_fm3 + (1 - u) * gas.energy_MeV_fm3 + beta * shape + electron_energy
    row[PRESSURE] = p_gas - beta * (shape - u * d_shape) + mu_e * n_e - electron_energy
    row[Y_E], row[Y_N], row[LANDAU_N], row[FILLING] = n_e / n, n_gas / n, gas.landau_n, u
    row[A_ION] = 4 * math.pi / 3 * radius**3 * n_in
    row[Z_ION], row[A_CELL] = x * row[A_ION], row[A_ION] * n / (u * n_in)


@kernel
def determinant(a: Array, b: Array, c: Array) -> float:
    return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0])


@kernel
def _solve_cell(
    functional: Functional, surface: Surface, k_gas: float, dripped: bool, drop: Array, fields: Array, row: Array
) -> float:
    """Newton's method on `drop`. Below neutron drip u is held and the neutrons need not balance.

    Returns by how many MeV they are unbound, or NaN without a solution.
    """
    drop, fields, row = borrowed((drop, fields, row))
    n_gas = k_gas**3 / THREE_PI2
    gas = nucleon_matter(functional, max(n_gas, 1e-30), 0.0, fields[1])
    work = np.empty((4, 3))
    residual, nudge = work[3], 1e-6
    for _ in range(25):
        if not (-4.5 < drop[0] < -1 and 0.002 < drop[1] < 0.6 and drop[2] < -0.01):
            break
        n_in = math.exp(drop[0])
        inside = nucleon_matter(functional, n_in * (1 - drop[1]), n_in * drop[1], fields[0])
        imbalance(surface, drop, inside, gas, n_gas, residual, row)
        unbound = residual[2]
        if not dripped:
            residual[2] = 0.0
        if abs(residual[0]) + abs(residual[1]) + abs(residual[2]) < 1e-5:
            return unbound if n_in > 1.02 * n_gas else math.nan
        for j in (2, 1, 0):
            drop[j] += nudge
            if j < 2:
                n_in = math.exp(drop[0])
                inside = nucleon_matter(functional, n_in * (1 - drop[1]), n_in * drop[1], fields[0])
            imbalance(surface, drop, inside, gas, n_gas, work[j], row)
            drop[j] -= nudge
            for i in range(3):
                work[j, i] = (work[j, i] - residual[i]) / nudge
            if not dripped:
                work[j, 2] = 1.0 if j == 2 else 0.0
        whole = determinant(work[0], work[1], work[2])
        step_n = determinant(residual, work[1], work[2]) / whole
        step_x = determinant(work[0], residual, work[2]) / whole
        step_u = determinant(work[0], work[1], residual) / whole
        damping = 1 / max(1.0, 5 * abs(step_n), 4 * abs(step_x) / drop[1], 2 * abs(step_u))
        drop[0] -= damping * step_n
        drop[1] -= damping * step_x
        drop[2] -= damping * step_u
    return math.nan


@kernel
def crowd_until_balanced(
    functional: Functional, surface: Surface, k_gas: float, drops: Array, fields: Array, rows: Array
) -> tuple[int, bool]:
    """Raise u, row by row, until the drops' neutrons balance the gas; without gas that is the outer crust.

    Returns the last row, and False if their chemical potential peaks below the gas's.
    """
    drops[0, 0], drops[0, 1], drops[0, 2] = (math.log(0.16), 0.4, _LN_FILLING_AT_SURFACE if k_gas == 0 else -10.0)
    last_unbound = -math.inf
    for i in range(len(rows) - 1):
        unbound = _solve_cell(functional, surface, k_gas, NO, drops[i], fields, rows[i])
        if unbound > 0 and i > 0:
            unbound = _solve_cell(functional, surface, k_gas, YES, drops[i], fields, rows[i])
            return (i - 1, False) if math.isnan(unbound) else (i, True)
        if not last_unbound < unbound <= 0:
            return i - 1, False
        last_unbound = unbound
        for j in range(3):
            drops[i + 1, j] = drops[i, j]
        drops[i + 1, 2] += 1.2 if drops[i, 2] < -12.5 else 0.3 if k_gas == 0 else 0.6
    return -1, False


@kernel
def crust_rows(functional: Functional, surface: Surface) -> tuple[Array, float]:
    """Rows from the surface to the crust-core transition, and the density of neutron drip.

    The inner crust is followed in the wave number of its neutron gas. Where a large L makes that gas
    unstable, the rows have a gap and their density may run backwards. The crust ends where uniform
    matter of the same density has less energy, or where drops cease to exist.
    """
    rows, uniform, fields = np.zeros((MAX_ROWS, N_COLUMNS)), np.zeros(N_COLUMNS), np.zeros((3, 4))
    drops = np.zeros((MAX_ROWS, 3))
    drip, on_branch = crowd_until_balanced(functional, surface, 0.0, drops, fields, rows)
    last, k_gas, step, last_step, last_gain, mu_e = drip, 0.0, _GAS_STEP_INV_FM, math.inf, math.inf, 50.0
    while 0 < last < MAX_ROWS - 1 and k_gas < 2:
        drop, row = drops[last + 1], rows[last + 1]
        if not on_branch:
            k_gas, step, last_step = max(k_gas + _GAS_STEP_INV_FM, 0.6), _GAS_STEP_INV_FM / 2, math.inf
            found, on_branch = crowd_until_balanced(
                functional, surface, k_gas, drops[last + 1 :], fields, rows[last + 1 :]
            )
            if on_branch:
                last += 1
                for j in range(N_COLUMNS):
                    row[j] = rows[last + found, j]
                for j in range(3):
                    drop[j] = drops[last + found, j]
            continue

        for j in range(3):
            drop[j] = drops[last, j] + (drops[last, j] - drops[last - 1, j]) * step / last_step
        if math.isnan(_solve_cell(functional, surface, k_gas + step, on_branch, drop, fields, row)):
            near_core = rows[last, DENSITY] > _NEAR_CORE_FM3
            on_branch = step > _GAS_STEP_INV_FM / (500 if near_core else 3)
            if near_core and not on_branch:
                break
            step /= 2
            continue

        gain = math.inf
        if row[FILLING] > 0.1 and k_gas > _DENSE_GAS_INV_FM:
            mu_e = equilibrate(functional, row[DENSITY], mu_e, fields[2], uniform)
            gain = (uniform[ENERGY] - row[ENERGY]) / row[DENSITY]
        if gain < 0 and step > _GAS_STEP_INV_FM / 12:
            step /= 2
            continue
        if gain < 0:
            share = last_gain / (last_gain - gain) if last_gain < math.inf else 1.0
            for j in range(N_COLUMNS):
                row[j] = rows[last, j] + max(share, 1e-3) * (row[j] - rows[last, j])
            last += 1
            break
        last, k_gas, last_step, last_gain = last + 1, k_gas + step, step, gain
    return rows[: max(last, 0) + 1], rows[drip, DENSITY]
