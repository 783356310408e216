"""Reduction factors from their defining phase-space integrals, for any pair of gaps.

Each factor is the integral of E_nu^p prod_j f(z_j) delta(E_nu - sum z_j) over the reacting fermions,
z = +-sqrt(x^2 + y^2), over its value without gaps (Yakovlev, Kaminker, Gnedin & Haensel 2001, section 4,
second hand). The gap is y = v for singlet pairing and v sqrt(1 + 3 cos^2 theta) for 3P2 with m_J = 0.

``python -m nsinfer.microphysics.phase_space`` writes the table that `reduction.py` interpolates.
"""

from collections.abc import Iterable
from functools import reduce
from pathlib import Path

import numpy as np

from nsinfer.constants import Array

TABLE_FILE = Path(__file__).with_name("reduction.npy")
N_NODES, LARGEST_GAP = 81, 64.0  # nodes are even in sqrt(v)
_STEP, _HALF_WIDTH = 0.25, 1400
_ENERGIES = _STEP * np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)


def _states(gap: float) -> Array:
    """dx / (2 cosh(z/2)) on the energy grid: f(z) without the exp(-z/2) that the kernel carries."""
    x = np.arange(0.01, 160, 0.02)
    z = np.hypot(x, gap)
    node, share = np.divmod(z / _STEP, 1)
    weight, node = 0.01 / np.cosh(z / 2), node.astype(int) + _HALF_WIDTH
    size = _ENERGIES.size
    positive = np.bincount(node, weight * (1 - share), size) + np.bincount(node + 1, weight * share, size)
    return positive + positive[::-1]


def _together(gaps: Iterable[float]) -> Array:
    return reduce(lambda a, b: np.convolve(a, b, "same"), map(_states, gaps))


def _neutrons(v: float, count: int, triplet: bool) -> Array:
    """States of `count` neutrons, averaged over the orientation of the gap's axis.

    The other momenta are small, so two neutrons are parallel and three form an equilateral triangle.
    """
    if not triplet:
        return _together([v] * count)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    total = np.zeros(_ENERGIES.size)
    for mu, weight in zip(nodes[8:], weights[8:], strict=True):
        if count < 3:
            total += weight * _together([v * np.sqrt(1 + 3 * mu**2)] * count)
            continue
        for turn in np.pi / 6 * np.array([1, 3, 5]) / 6:
            cosines = np.sqrt(1 - mu**2) * np.cos(turn + 2 * np.pi / 3 * np.arange(3))
            total += weight / 3 * _together(v * np.sqrt(1 + 3 * cosines**2))
    return total


def log_reductions(v_n: Array, v_p: Array, triplet: bool) -> Array:
    """ln R[v_n, v_p, process] for direct Urca, the n and p branches of modified Urca and np bremsstrahlung."""
    total_energy = np.maximum(_STEP * np.arange(-2 * _HALF_WIDTH, 2 * _HALF_WIDTH + 1), 0)
    urca = np.convolve(total_energy**3 * np.exp(-total_energy / 2), _states(0.0), "same")
    brems = total_energy**4 * np.exp(-total_energy / 2)
    factors = []
    for n_neutrons, n_protons, kernel in ((1, 1, urca), (3, 1, urca), (1, 3, urca), (2, 2, brems)):
        neutrons = np.array([_neutrons(v, n_neutrons, triplet) for v in (0.0, *v_n)])
        protons = np.array([np.correlate(kernel, _together([v] * n_protons)) for v in (0.0, *v_p)])
        integral = neutrons @ protons.T
        factors.append(np.log(integral[1:, 1:] / integral[0, 0]))
    return np.stack(factors, axis=-1)


if __name__ == "__main__":
    gaps = LARGEST_GAP * np.linspace(0, 1, N_NODES) ** 2
    np.save(TABLE_FILE, np.array([log_reductions(gaps, gaps, triplet) for triplet in (False, True)], np.float32))
