"""Tables of whole zones: the cell tables integrated over one star's mesh.

The unknown of a zone is x = ln(T exp(phi - phi_base)), its temperature as seen from the envelope's base.
Integrating inside the zones lets an Urca kernel or a superfluid shell grow continuously through them.
"""

import math

import numpy as np

from nsinfer.constants import Array
from nsinfer.cooling.tables import EMISSION_POWER, EMISSIVITY, HEAT, HEAT_POWER, RESISTIVITY, URCA, Grid
from nsinfer.jit import formula, kernel
from nsinfer.structure.tov import COMPACTNESS, radius_and_compactness

# Rows of a zone's table, all redshifted: heat content (erg), neutrino luminosity (erg/s), and the
# integral over T of the conductance to the next node (erg/s), whose difference is the heat flow.
ENERGY, NEUTRINOS, CONDUCTION = range(3)


@formula
def _add_shifted(target: Array, source: Array, shift: float, weight: float) -> None:
    """target[j] += weight source[j + shift], interpolated linearly."""
    whole = int(shift)
    upper = weight * (shift - whole)
    lower, near, far = weight - upper, source[whole:], source[whole + 1 :]
    for j in range(target.size):
        target[j] += lower * near[j] + upper * far[j]


@formula
def _ball_cm3(profile: Array, h: float) -> float:
    return 4e15 * math.pi / 3 * radius_and_compactness(profile, h)[0] ** 3


@kernel
def zone_tables(
    grid: Grid, tables: Array, h_edges: Array, urca_windows: Array, profile: Array, nodes: Array, faces: Array
) -> Array:
    """[zone, quantity, x] on the start of `grid`, as far as the centre's local temperature stays on it."""
    h_base = nodes[-1]
    size = grid.T_K.size - int((nodes[0] - h_base) / grid.step) - 2
    zones = np.zeros((nodes.size, 3, size))
    redshift = math.sqrt(1 - 2 * profile[COMPACTNESS, -1]) * math.exp(-h_base)

    # Walk outwards through the pieces into which nodes, faces and cell edges cut the star.
    cell, h, r = len(tables) - 1, nodes[0], 0.0
    for i in range(faces.size):
        area_cm2 = 4e10 * math.pi * radius_and_compactness(profile, faces[i])[0] ** 2
        for zone in range(i, i + 2):
            h_end = faces[i] if zone == i else nodes[i + 1]
            while h > h_end:
                while cell > 0 and h_edges[cell] >= h:
                    cell -= 1
                h_next = max(h_end, h_edges[cell]) if cell > 0 else h_end
                r_next, depth = radius_and_compactness(profile, h_next)[0], (h + h_next) / 2 - h_base
                stretch = 1 / math.sqrt(1 - 2 * radius_and_compactness(profile, depth + h_base)[1])
                volume, blueshift, shift = 4e15 * math.pi / 3 * (r_next**3 - r**3) * stretch, math.exp(depth), depth / grid.step
                emission_weight = redshift**2 * blueshift ** (EMISSION_POWER - 2)
                _add_shifted(zones[zone, ENERGY], tables[cell, HEAT], shift, volume * redshift * blueshift ** (HEAT_POWER - 1))
                _add_shifted(zones[zone, NEUTRINOS], tables[cell, EMISSIVITY], shift, volume * emission_weight)
                length_cm = 1e5 * max(r_next - r, 1e-12) * stretch
                _add_shifted(zones[i, CONDUCTION], tables[cell, RESISTIVITY], shift, length_cm * blueshift / (area_cm2 * redshift**2))
                open_volume = 0.0
                for window in range(len(urca_windows)):
                    inner, outer = min(h, urca_windows[window, 1]), max(h_next, urca_windows[window, 0])
                    if inner > outer:
                        open_volume += _ball_cm3(profile, outer) - _ball_cm3(profile, inner)
                if open_volume > 0:
                    _add_shifted(zones[zone, NEUTRINOS], tables[cell, URCA], shift, open_volume * stretch * emission_weight)
                h, r = h_next, r_next

    T_K, half_step = grid.T_K, math.tanh(grid.step / 2)
    for zone in range(nodes.size):
        energy, neutrinos, conduction = zones[zone, ENERGY], zones[zone, NEUTRINOS], zones[zone, CONDUCTION]
        for j in range(size):
            energy[j] *= T_K[j] ** HEAT_POWER
            neutrinos[j] *= T_K[j] ** EMISSION_POWER
        if zone < faces.size:
            for j in range(size):
                conduction[j] = half_step * T_K[j] / conduction[j]
            total = 0.0
            for j in range(size):
                piece = conduction[j]
                conduction[j] = total + piece
                total += 2 * piece
    return zones
