"""The TOV equations in the log enthalpy h, which runs from the centre's value to zero at the surface.

The variables z = r^2 and v = m/r (G = c = 1, km) are smooth in h at the centre. The tidal variable is
y - w eps with w = 4 pi z / (v + 4 pi z P): unlike y it needs no sound speed and survives density jumps.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import NO, formula, kernel
from nsinfer.constants import Array

# Rows of a profile.
H, R2, DR2_DH, COMPACTNESS = range(4)
_FOUR_PI = 4 * math.pi


class Matter(NamedTuple):
    """Linear in h between rows."""

    enthalpy: Array
    energy_km2: Array
    pressure_km2: Array
    n_fm3: Array
    h_jump: float = 0.0  # of the largest density jump, which no step may straddle


@formula
def _look_up(matter: Matter, h: float, row: int) -> tuple[int, float, float, float]:
    """Walk outwards from `row`; return the new row, energy, pressure and density."""
    grid, energy, pressure, n, _ = matter
    while row > 0 and grid[row] > h:
        row -= 1
    share = (h - grid[row]) / (grid[row + 1] - grid[row]) if h > grid[0] else 0.0
    return (
        row,
        energy[row] + share * (energy[row + 1] - energy[row]),
        pressure[row] + share * (pressure[row + 1] - pressure[row]),
        n[row] + share * (n[row + 1] - n[row]),
    )


@formula
def _slopes(
    z: float, v: float, y_shifted: float, eps: float, p: float, n: float, full: bool
) -> tuple[float, float, float, float]:
    """d/dh of z, v, the tidal variable and the baryon number (in km^3 fm^-3)."""
    flatness, per_pull = 1 - 2 * v, 1 / (v + _FOUR_PI * z * p)
    dz = -2 * z * flatness * per_pull
    dv = -flatness * (_FOUR_PI * z * eps - v) * per_pull
    if not full:
        return dz, dv, 0.0, 0.0
    w = _FOUR_PI * z * per_pull
    dw = w * (dz / z - (dv + _FOUR_PI * (dz * p + z * (eps + p))) * per_pull)
    y = y_shifted + w * eps
    sources = y * (1 + _FOUR_PI * z * (p - eps)) + _FOUR_PI * z * (5 * eps + 9 * p) - 6
    dy = (y * y * flatness + sources) * per_pull - 4 / (flatness * per_pull)
    return dz, dv, dy - eps * dw, 2 * math.pi * n * dz * math.sqrt(z / flatness)


@kernel
def integrate_star(matter: Matter, h_centre: float, n_steps: int, full: bool) -> tuple[Array, float, float]:
    """The profile on steps even in sqrt(h); with `full` also the surface's y and the baryon number."""
    profile = np.zeros((4, n_steps + 1))
    for i in range(n_steps + 1):
        profile[H, i] = h_centre * (1 - i / n_steps) ** 2
    row, eps_c, p_c, n_c = _look_up(matter, h_centre, matter.enthalpy.size - 2)
    row, eps, p, n = _look_up(matter, profile[H, 1], row)

    # The centre is singular, so the first step is its series, to second order.
    depth, gravity = h_centre - profile[H, 1], eps_c + 3 * p_c
    profile[DR2_DH, 0] = -3 / (2 * math.pi * gravity)
    z = -profile[DR2_DH, 0] * depth * (1 - ((eps_c - 3 * p_c) * depth - 0.6 * (eps_c - eps)) / (2 * gravity))
    v = _FOUR_PI / 3 * z * (0.4 * eps_c + 0.6 * eps)
    y = 2 - _FOUR_PI * z * eps / (v + _FOUR_PI * z * p)
    baryons = _FOUR_PI / 3 * z**1.5 * (0.4 * n_c + 0.6 * n)

    i, h = 1, profile[H, 1]
    while True:
        a = _slopes(z, v, y, eps, p, n, full)
        if h == profile[H, i]:
            profile[R2, i], profile[DR2_DH, i], profile[COMPACTNESS, i] = z, a[0], v
            if i == n_steps:
                break
            i += 1
        meets_jump = profile[H, i] < matter.h_jump < h
        h_next = matter.h_jump if meets_jump else profile[H, i]
        half = (h_next - h) / 2
        row, eps, p, n = _look_up(matter, h + half, row)
        b = _slopes(z + half * a[0], v + half * a[1], y + half * a[2], eps, p, n, full)
        c = _slopes(z + half * b[0], v + half * b[1], y + half * b[2], eps, p, n, full)
        row, eps, p, n = _look_up(matter, h_next * (1 + 1e-7 * meets_jump), row)
        d = _slopes(z + 2 * half * c[0], v + 2 * half * c[1], y + 2 * half * c[2], eps, p, n, full)
        z += half / 3 * (a[0] + 2 * (b[0] + c[0]) + d[0])
        v += half / 3 * (a[1] + 2 * (b[1] + c[1]) + d[1])
        y += half / 3 * (a[2] + 2 * (b[2] + c[2]) + d[2])
        baryons += half / 3 * (a[3] + 2 * (b[3] + c[3]) + d[3])
        h = h_next
        if meets_jump:
            row, eps, p, n = _look_up(matter, h * (1 - 1e-7), row)
    return profile, y, baryons


@kernel
def integrate_stars(matter: Matter, h_centres: Array, n_steps: int, full: bool) -> tuple[Array, Array]:
    """The profile and the surface's y of each."""
    profiles, y = np.empty((h_centres.size, 4, n_steps + 1)), np.empty(h_centres.size)
    for star in range(h_centres.size):
        profile, y[star], _ = integrate_star(matter, h_centres[star], n_steps, full)
        for row in range(4):
            for i in range(n_steps + 1):
                profiles[star, row, i] = profile[row, i]
    return profiles, y


@kernel
def masses_km(matter: Matter, h_centres: Array, n_steps: int) -> Array:
    masses = np.empty(h_centres.size)
    for i in range(h_centres.size):
        profile = integrate_star(matter, h_centres[i], n_steps, NO)[0]
        masses[i] = profile[COMPACTNESS, -1] * math.sqrt(profile[R2, -1])
    return masses


@formula
def radius_and_compactness(profile: Array, h: float) -> tuple[float, float]:
    """r in km and m/r at an enthalpy inside the star."""
    n_steps = profile.shape[1] - 1
    i = min(max(int(n_steps * (1 - math.sqrt(h / profile[H, 0]))), 0), n_steps - 1)
    step = profile[H, i + 1] - profile[H, i]
    t = (h - profile[H, i]) / step
    rise = profile[R2, i + 1] - profile[R2, i]
    bend = (1 - t) * (step * profile[DR2_DH, i] - rise) - t * (step * profile[DR2_DH, i + 1] - rise)
    z = profile[R2, i] + t * (rise + (1 - t) * bend)
    return math.sqrt(max(z, 0.0)), (1 - t) * profile[COMPACTNESS, i] + t * profile[COMPACTNESS, i + 1]


def tidal_deformability(c: float, y: float) -> float:
    """Lambda = (2/3) k2 / C^5 from the compactness and the surface's y (Hinderer 2008, second hand)."""
    if c < 0.01:  # the closed form cancels to fifth order in C
        return (2 - y) / (3 * (y + 3)) * (1 - 2 * c) ** 2 / c**5
    matched = 2 - y + 2 * c * (y - 1)
    below = 2 * c * (6 - 3 * y + 3 * c * (5 * y - 8))
    below += 4 * c**3 * (13 - 11 * y + c * (3 * y - 2) + 2 * c**2 * (1 + y))
    below += 3 * (1 - 2 * c) ** 2 * matched * math.log1p(-2 * c)
    return 16 / 15 * (1 - 2 * c) ** 2 * matched / below
