"""How pairing reduces heat capacity and neutrino emission. v is the gap over k_B T.

The fits are those of Levenfish & Yakovlev (1994) and Yakovlev & Levenfish (1995), taken second hand.
`triplet` selects 3P2 pairing with m_J = 0 over 1S0.
"""

import math

import numpy as np

from nsinfer.compiled.jit import formula
from nsinfer.compiled.vecmath import exp, norm
from nsinfer.compiled.vectors import Vector, floor, if_less, interleaved, load_each, separated, sqrt
from nsinfer.microphysics.phase_space import LARGEST_GAP, N_NODES, TABLE_FILE

_LOG_REDUCTIONS = np.load(TABLE_FILE).astype(float).ravel()
_NEXT_P, _NEXT_N = 4, 4 * N_NODES  # its strides; the four processes lie side by side


@formula
def gap_over_T(t: float, triplet: bool) -> float:
    """v at t = T / Tc."""
    per_t = 1 / min(t, 1.0)
    shape = 0.7893 + 1.188 * per_t if triplet else 1.456 - 0.157 * math.sqrt(per_t) + 1.764 * per_t
    return math.sqrt(max(1 - t, 0.0)) * shape


@formula
def rising(a: float, b: float, v: float) -> float:
    """a + sqrt((1 - a)^2 + (b v)^2), the power-law piece of most fits."""
    return a + norm(1 - a, b * v)


@formula
def falling(a: float, v: float) -> float:
    """exp(a - sqrt(a^2 + v^2)), their exponential piece."""
    return exp(a - norm(a, v))


@formula
def heat_capacity_factor(v: float, triplet: bool) -> float:
    """Below Tc; it starts from the jump, 2.43 or 2.19."""
    base = (0.6893 if triplet else 0.4186) + norm(0.790 if triplet else 1.007, (0.2824 if triplet else 0.501) * v)
    return base * base * (1.0 if triplet else math.sqrt(base)) * falling(1.934 if triplet else 1.456, v)


@formula
def like_brems_factor(v: float) -> float:
    """nn or pp bremsstrahlung."""
    b = rising(0.7333, 0.1678, v)
    return (rising(0.1747, 0.07933, v) ** 2 * falling(4.228, 2 * v) + b**7 * math.sqrt(b) * falling(7.762, 3 * v)) / 2


@formula
def np_brems_fit(v: float) -> float:
    """np bremsstrahlung with one species paired."""
    first = rising(0.9982, 0.3815, v) * falling(1.306, v)
    return (first + 1.732 * rising(0.3949, 0.2666, v) ** 7 * falling(3.303, 2 * v)) / 2.732


@formula
def murca_one_paired_fit(v: float, triplet: bool) -> float:
    """Modified Urca where one of the four nucleons is paired."""
    if triplet:
        return (rising(0.1612, 0.1117, v) ** 7 + rising(0.1612, 0.1274, v) ** 5) / 2 * falling(2.398, v)
    a, b = rising(0.1477, 0.1175, v), rising(0.1477, 0.1297, v)
    return (a**7 * math.sqrt(a) + b**5 * math.sqrt(b)) / 2 * falling(3.437, v)


@formula
def murca_three_paired_fit(v: float) -> float:
    """Modified Urca where three of the four nucleons are paired in 1S0."""
    return rising(0.2414, 0.1318, v) ** 7 * falling(5.339, 2 * v)


@formula
def smaller_fits(v_n: float, v_p: float, t_n: float, triplet: bool) -> tuple[float, float, float]:
    """NSCool's factors for the n and p branches of modified Urca and for np bremsstrahlung.

    Each is the smaller of the two single-species values. The triplet n branch is a low-temperature limit.
    """
    one_neutron = murca_one_paired_fit(v_n, triplet)
    three_neutrons = 39.1 * t_n * exp(-1.188 / t_n) * one_neutron if triplet else murca_three_paired_fit(v_n)
    return (
        min(three_neutrons, murca_one_paired_fit(v_p, False)),
        min(one_neutron, murca_three_paired_fit(v_p)),
        min(np_brems_fit(v_n), np_brems_fit(v_p)),
    )


DIRECT_URCA, MURCA_N, MURCA_P, BREMS_NP = range(4)


@formula
def _place(v_n: Vector, v_p: Vector, triplet: bool) -> tuple[Vector, Vector, Vector]:
    """The flat index of the table's node below these gaps, and the shares of the way to the next nodes."""
    x, y = sqrt(v_n / LARGEST_GAP) * (N_NODES - 1), sqrt(v_p / LARGEST_GAP) * (N_NODES - 1)
    i, j = floor(min(x, N_NODES - 2.0)), floor(min(y, N_NODES - 2.0))
    return (i + (N_NODES if triplet else 0)) * _NEXT_N + j * _NEXT_P, x - i, y - j


@formula
def _interpolated(corners: tuple[Vector, ...], t_n: Vector, t_p: Vector) -> Vector:
    a, b, c, d = corners
    low, high = a + t_p * (b - a), c + t_p * (d - c)
    return low + t_n * (high - low)


@formula
def _factor(ln_factor: Vector, v_n: Vector, v_p: Vector) -> Vector:
    return if_less(max(v_n, v_p), LARGEST_GAP, exp(ln_factor), 0.0)


@formula
def phase_space_factor(process: int, v_n: float, v_p: float, triplet: bool) -> float:
    """The integral of `phase_space.py`, for either or both species paired. Zero past its table (R < 1e-17)."""
    node, t_n, t_p = _place(v_n, v_p, triplet)
    table, at = _LOG_REDUCTIONS, np.uint32(np.int32(node + process))
    next_p, next_n = np.uint32(_NEXT_P), np.uint32(_NEXT_N)
    corners = table[at], table[at + next_p], table[at + next_n], table[at + next_n + next_p]
    return _factor(_interpolated(corners, t_n, t_p), v_n, v_p)


@formula
def phase_space_factors(v_n: Vector, v_p: Vector, triplet: bool) -> tuple[Vector, Vector, Vector, Vector]:
    """Those of all four processes, in lanes. Only AVX-512 would vectorise a loop over the above."""
    (node, t_n, t_p), table = _place(v_n, v_p, triplet), _LOG_REDUCTIONS
    low = load_each(table, node, 0, 4), load_each(table, node, _NEXT_P, 4)
    high = load_each(table, node, _NEXT_N, 4), load_each(table, node, _NEXT_N + _NEXT_P, 4)
    shares = interleaved((t_n, t_n, t_n, t_n)), interleaved((t_p, t_p, t_p, t_p))
    a, b, c, d = separated(_interpolated(low + high, shares[0], shares[1]))
    return _factor(a, v_n, v_p), _factor(b, v_n, v_p), _factor(c, v_n, v_p), _factor(d, v_n, v_p)
