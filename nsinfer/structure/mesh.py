"""The staggered radial mesh: temperatures at nodes, luminosities on the faces between them.

Positions are log enthalpies, falling from the centre (first node) to the envelope's base (last node).
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.constants import Array
from nsinfer.structure.tov import DR2_DH, R2, H, radius_and_compactness

# e-folds by which zones shrink towards the edge of a direct Urca kernel, where its cold skin forms.
_SKIN_GRADING = 2.5
_CRUST_GRADING = 0.3
_THICK_CRUST_KM = 1.05


class Zoning(NamedTuple):
    """The log enthalpies at which a direct Urca kernel, the core and the crust end, and the zones in each."""

    h_urca: float
    h_core: float
    h_base: float
    n_kernel: int
    n_core: int
    n_crust: int


@formula
def _enthalpy_at_radius(profile: Array, r_km: float) -> float:
    z, low, high = r_km * r_km, 0, profile.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if profile[R2, middle] <= z else (low, middle)
    past = z - profile[R2, low]
    share = past / (profile[R2, high] - profile[R2, low])
    tangent = past / profile[DR2_DH, low]
    return profile[H, low] + (1 - share) * tangent + share * share * (profile[H, high] - profile[H, low])


@kernel
def graded_nodes(profile: Array, zoning: Zoning) -> Array:
    """Nodes that move smoothly with the star, with one on the edge of any direct Urca kernel."""
    h_urca, h_core, h_base, n_kernel, n_core, n_crust = zoning
    r_core = radius_and_compactness(profile, h_core)[0]
    r_kernel = min(radius_and_compactness(profile, h_urca)[0], 0.95 * r_core) if h_urca < profile[H, 0] else 0.0
    if r_kernel < 1e-3:
        # Without a kernel there is no sudden drop whose timing needs a fine mesh.
        r_kernel, n_kernel, n_core, n_crust = 0.0, 0, (3 * n_core + 3) // 4, (2 * n_crust + 2) // 3
    # A thin crust has relaxed long before the youngest star is seen.
    thickness_km = radius_and_compactness(profile, h_base)[0] - r_core
    n_crust = math.ceil(n_crust * min(max(thickness_km / _THICK_CRUST_KM, 0.45), 1.4))
    nodes = np.empty(n_kernel + n_core + n_crust + 1)
    for i in range(n_kernel):
        inwards = math.expm1(_SKIN_GRADING * (1 - i / n_kernel)) / math.expm1(_SKIN_GRADING)
        nodes[i] = _enthalpy_at_radius(profile, r_kernel * (1 - inwards))
    for i in range(n_core):
        x = i / n_core
        outwards = x * x * (2 - x) if n_kernel else x * (1.5 - 0.5 * x)
        nodes[n_kernel + i] = _enthalpy_at_radius(profile, r_kernel + (r_core - r_kernel) * (0.3 * outwards + 0.7 * x))
    for i in range(n_crust + 1):
        x = 1 - i / n_crust
        depth = x * (1 + _CRUST_GRADING * (1 - x))
        nodes[n_kernel + n_core + i] = h_base + (h_core - h_base) * depth
    return nodes


@kernel
def faces_between(profile: Array, nodes: Array, h_urca: float) -> Array:
    """Midway in radius; around an Urca kernel at the geometric mean, which is exact for its 1/r profile."""
    faces = np.empty(nodes.size - 1)
    inner = 0.0
    for i in range(faces.size):
        outer = radius_and_compactness(profile, nodes[i + 1])[0]
        around_kernel = i > 0 and nodes[i + 1] < h_urca < nodes[0]
        middle = math.sqrt(inner * outer) if around_kernel else (inner + outer) / 2
        margin = 0.1 * (nodes[i] - nodes[i + 1])
        faces[i] = min(max(_enthalpy_at_radius(profile, middle), nodes[i + 1] + margin), nodes[i] - margin)
        inner = outer
    return faces
