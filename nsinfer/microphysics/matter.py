"""The local inputs of the formulas. Wave numbers are in fm^-1; masses are Landau masses over bare ones."""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.constants import M_ATOMIC_G, Array

K_SATURATION_INV_FM = 1.68  # (3 pi^2 x 0.16 fm^-3)^(1/3)


class CoreMatter(NamedTuple):
    k_n: float
    k_p: float
    k_e: float
    k_mu: float
    m_n: float
    m_p: float


class Nuclei(NamedTuple):
    n_cm3: float
    Z: float
    A_ion: float
    A_cell: float
    size: float  # radius of the protons over that of the Wigner-Seitz cell
    quantum_size: float  # its counterpart in the quantum crystal


class CrustMatter(NamedTuple):
    rho_g_cm3: float
    k_e: float
    k_n: float
    m_n: float
    gas_fraction: float  # of the volume, open to free neutrons
    brems_fraction: float  # of the volume, in which they collide
    nuclei: Nuclei
    scatterers: Nuclei  # the nuclei as the conductivity sees them


def nscool_collision_fraction(rho_g_cm3: Array) -> Array:
    """NSCool's share of the crust in which free neutrons collide. It counts every nucleon as bound."""
    return np.maximum(1 - 5.575e-39 * rho_g_cm3 / M_ATOMIC_G, 0)


def _profile_moment(order: int, t: Array) -> Array:
    """Integral of order x^(order-1) (1 - x^t)^3 over the unit interval."""
    return 1 - 3 * order / (order + t) + 3 * order / (order + 2 * t) - order / (order + 3 * t)


def smooth_nuclei(n_fm3: Array, dripped: np.ndarray) -> Array:
    """Rows of `Nuclei` in the smooth-composition model of Gnedin, Yakovlev & Potekhin (2001), second hand.

    Nucleon densities fall as (1 - (r/R)^t)^3. Valid for the ground-state crust, up to 0.1 fm^-3.
    """
    ball, poly = 4 * math.pi / 3, np.polynomial.polynomial.polyval
    outer, g = np.log1p(n_fm3 / 5e-9), 100 * n_fm3
    inner = np.log(g)

    def by_region(below_drip: tuple[float, ...], above_drip: tuple[float, ...]) -> Array:
        return np.where(dripped, poly(inner, above_drip), poly(outer, below_drip))

    r_p = by_region((5.688, 0.02628, 0.009468), (8.345, 0.7767, 0.1333, 0.008707))
    r_n = by_region((5.788, 0.02077, 0.01489), (9.406, 1.481, 0.4625, 0.05738))
    peak_p = by_region((0.0738, 1.22e-4, -1.641e-4), (0.0404, -0.01097, -7.23e-4, 2.25e-4))
    peak_n = by_region((0.0808, 1.688e-4, 9.439e-5), (0.09761, -0.01322, -0.005544, -7.624e-4))
    t_p = np.where(dripped, 1 / poly(g, (0.1558, 2.225e-3, 9.452e-4)), 6.0)
    t_n = np.where(dripped, 1 / (0.2027 + 0.004506 * g), 6.0)

    Z = ball * r_p**3 * peak_p * _profile_moment(3, t_p)
    bound = Z + ball * r_n**3 * peak_n * _profile_moment(3, t_n)
    A_cell = np.where(dripped, ball * n_fm3 * poly(inner, (31.68, -8.4, -0.238, 0.1152)) ** 3, bound)
    r_cell = np.cbrt(A_cell / (ball * n_fm3))
    A_ion = bound + (A_cell - bound) * np.minimum(r_n / r_cell, 1) ** 3
    size = r_p / r_cell * np.sqrt(_profile_moment(5, t_p) / _profile_moment(3, t_p))
    return np.column_stack([1e39 * n_fm3 / A_cell, Z, A_ion, A_cell, size, size * t_p / (0.6 + t_p)])
