"""Where in mass to compute curves, and how to fill the gaps between them.

Direct Urca takes a star from warm to cold within 0.01 Msun, at its threshold or wherever pairing lets go of
it. So the nodes are even in a coordinate that counts both mass and e-folds of the neutrino luminosity,
with one node on the threshold. They move with the parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula, kernel, summing_kernel
from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler
from nsinfer.cooling.ranges import highest_coolable_enthalpy
from nsinfer.cooling.stepping import interpolate_steps
from nsinfer.cooling.tables import EMISSIVITY, TRIPLET_PBF, CellTables, Grid
from nsinfer.errors import InputError, UnphysicalModel
from nsinfer.model.priors import Prior
from nsinfer.structure.stars import Star, StarFamily

SUBDIVISIONS = 4  # members of the population between two nodes
_MASS_STEP_MSUN = 0.15
_E_FOLDS_PER_STEP = 1.9
_PROBE_TEMPERATURES_K = (4e8, 1.2e8, 4e7)  # at the envelope's base
# Emissivity / T^7 (cgs) below which the crust and the photons rule the cooling, at those temperatures.
_PROBE_FLOORS = (1e-46, 1e-46, 1e-44)
_EVEN = np.linspace(0, 1, 40)
_FROM_THRESHOLD = np.concatenate([[0], np.geomspace(1e-4, 0.05, 16), np.linspace(0.05, 1, 48)[1:]])


class Branch(NamedTuple):
    h_edges: Array  # central enthalpies between members; every `SUBDIVISIONS`-th is a node, ends included
    last_share: float  # the last interval's length over that of the others


@summing_kernel
def _inside(h_centre: float, h_edges: Array, emissivity: Array) -> float:
    """Volume integral in a star whose r^2 is proportional to the drop in enthalpy."""
    total = 0.0
    for cell in range(emissivity.size):
        outer, inner = max(h_centre - h_edges[cell], 0.0), max(h_centre - h_edges[cell + 1], 0.0)
        total += emissivity[cell] * (outer * math.sqrt(outer) - inner * math.sqrt(inner))
    return total


@formula
def _at_temperature(grid: Grid, table: Array, ln_T: float) -> float:
    position = min((ln_T - grid.ln_T[0]) / grid.step, grid.ln_T.size - 1.001)
    j = int(position)
    return table[j] + (position - j) * (table[j + 1] - table[j])


@kernel
def _steps_along(grid: Grid, tables: CellTables, h_centres: Array, masses: Array) -> Array:
    """The running count of node spacings along the probe stars."""
    h_edges, urca_edges = tables.h_edges, tables.urca_h_edges
    slow, fast, change = np.empty(h_edges.size - 1), np.empty(urca_edges.size - 1), np.zeros(h_centres.size)
    for probe in range(len(_PROBE_TEMPERATURES_K)):
        ln_T = math.log(_PROBE_TEMPERATURES_K[probe])
        for cell in range(slow.size):
            local = ln_T + h_edges[cell]
            slow[cell] = _PROBE_FLOORS[probe] + _at_temperature(grid, tables.matter[cell, EMISSIVITY], local)
            slow[cell] += _at_temperature(grid, tables.matter[cell, TRIPLET_PBF], local)
        for cell in range(fast.size):
            fast[cell] = _at_temperature(grid, tables.urca[cell], ln_T + urca_edges[cell])
        last = 0.0
        for i in range(h_centres.size):
            total = _inside(h_centres[i], h_edges, slow) + _inside(h_centres[i], urca_edges, fast)
            ln_mean = math.log(total / (h_centres[i] * math.sqrt(h_centres[i])))
            change[i], last = change[i] + (ln_mean - last) ** 2, ln_mean
    steps = np.zeros(h_centres.size)
    for i in range(1, steps.size):
        by_mass = (masses[i] - masses[i - 1]) / _MASS_STEP_MSUN
        by_emission = math.sqrt(change[i] / len(_PROBE_TEMPERATURES_K)) / _E_FOLDS_PER_STEP
        steps[i] = steps[i - 1] + by_mass + by_emission + 1e-12
    return steps


@kernel
def _even_edges(probes: Array, steps: Array, refinement: int) -> tuple[Array, float]:
    """A `Branch`, from the count of `steps` at these central enthalpies."""
    length = refinement * max(steps[-1], 3.0)
    whole = math.ceil(length - 1.01)
    h_edges, i = np.empty(SUBDIVISIONS * (whole + 1) + 1), 0
    for edge in range(h_edges.size):
        place = edge / SUBDIVISIONS
        wanted = (place if place < whole else whole + (length - whole) * (place - whole)) * (steps[-1] / length)
        while i < steps.size - 2 and steps[i + 1] < wanted:
            i += 1
        h_edges[edge] = probes[i] + (probes[i + 1] - probes[i]) * (wanted - steps[i]) / (steps[i + 1] - steps[i])
    h_edges[-1] = probes[-1]
    return h_edges, length - whole


def mass_branches(family: StarFamily, cooler: Cooler, h_low: float, h_high: float, refinement: int) -> list[Branch]:
    """Below and above the Urca threshold. Nodes keep their spacing: a new one enters at the heavy end, smoothly."""
    h_urca = min(max(cooler.zoning.h_urca, h_low), h_high)
    branches = []
    for low, high, spacing in ((h_low, h_urca, _EVEN), (h_urca, h_high, _FROM_THRESHOLD)):
        if high - low < 1e-7:
            continue
        probes = low + (high - low) * spacing
        steps = _steps_along(cooler.grid, cooler.tables, probes, family.rough_masses_Msun(probes))
        branches.append(Branch(*_even_edges(probes, steps, refinement)))
    return branches


@formula
def _end_slope(chord: float, inner_slope: float) -> float:
    slope = 2 * chord - inner_slope
    return slope if slope * chord > 0 else 0.0


@kernel
def _between_nodes(values: Array, last_share: float, found: Array) -> None:
    """[node, column] -> [member, column], at the middles of the subdivisions, by monotone cubics."""
    last, n_columns = len(values) - 1, values.shape[1]
    slopes = np.empty_like(values)
    for node in range(1, last):
        width = last_share if node == last - 1 else 1.0
        for j in range(n_columns):
            before, after = (values[node, j] - values[node - 1, j], (values[node + 1, j] - values[node, j]) / width)
            size = min(abs(before * width + after) / (1 + width), 3 * min(abs(before), abs(after)))
            slopes[node, j] = math.copysign(size, after) if before * after > 0 else 0.0
    for j in range(n_columns):
        slopes[0, j] = _end_slope(values[1, j] - values[0, j], slopes[1, j])
        slopes[last, j] = _end_slope((values[last, j] - values[last - 1, j]) / last_share, slopes[last - 1, j])
    for member in range(SUBDIVISIONS * last):
        node, t = member // SUBDIVISIONS, (member % SUBDIVISIONS + 0.5) / SUBDIVISIONS
        width = last_share if node == last - 1 else 1.0
        rise, left, right = t * t * (3 - 2 * t), width * t * (1 - t) ** 2, width * t * t * (t - 1)
        for j in range(n_columns):
            low = values[node, j]
            found[member, j] = (
                low + rise * (values[node + 1, j] - low) + left * slopes[node, j] + right * slopes[node + 1, j]
            )


@kernel
def _fill_between_nodes(values: Array, start: int, stop: int, last_share: float, found: Array, first: int) -> None:
    for envelope in range(len(values)):
        _between_nodes(values[envelope][start:stop], last_share, found[envelope][first:])


class MassGrid(NamedTuple):
    stars: list[Star]  # at the nodes
    spans: list[tuple[slice, float]]  # each branch's nodes, and its `last_share`
    edges_Msun: Array  # between the members
    weights: Array  # of the members, not normalised

    def between_nodes(self, values: Array) -> Array:
        """[envelope, node, column] -> [member, column]."""
        found, first = np.empty((len(values), self.weights.size, values.shape[2])), 0
        for span, last_share in self.spans:
            _fill_between_nodes(np.ascontiguousarray(values), span.start, span.stop, last_share, found, first)
            first += SUBDIVISIONS * (span.stop - span.start - 1)
        return found.reshape(found.shape[0] * found.shape[1], -1)


def check_population_is_coolable(family: StarFamily, masses: Prior) -> None:
    if not family.eos.unmodelled or (h_top := highest_coolable_enthalpy(family)) >= family.h_max:
        return
    # Past the end of a stretch lie unstable stars and denser twins, which are no members.
    h_top = max((min(high, h_top) for low, high in family.stable_stretches if low < h_top), default=0.0)
    heaviest = math.floor(family.at_enthalpy(h_top).mass_Msun * 1e3 - 0.1) / 1e3 if h_top else 0.0
    if masses.high > heaviest:
        remedy = f"give likelihood.mass an upper end of high = {heaviest} or less"
        if heaviest < masses.low + 0.01:
            remedy = f'likelihood.mass would have to end at {heaviest} Msun; start it lower, or set data.table = "none"'
        raise InputError(
            f"stars of {family.eos.name} above {heaviest} Msun hold {family.eos.unmodelled[0][0]}, whose cooling is "
            f"not modelled, but the population reaches {min(masses.high, family.max_mass_Msun):.4g} Msun; {remedy}"
        )


def lay_mass_grid(family: StarFamily, cooler: Cooler, masses: Prior, refinement: int) -> MassGrid:
    """The distribution of masses is cut to the stable stars."""
    lightest, heaviest = max(masses.low, family.min_mass_Msun), min(masses.high, family.max_mass_Msun)
    if heaviest < lightest + 0.01 or np.subtract(*masses.cdf(np.array([heaviest, lightest]))) < 1e-12:
        raise UnphysicalModel(
            "too_light", f"the heaviest star of {family.eos.name} is below the mass prior; lower that prior"
        )
    h_high = family.h_max if heaviest == family.max_mass_Msun else family.enthalpy_of_mass(heaviest, 1e-5)
    h_low, stars, spans, edges = family.enthalpy_of_mass(lightest, 1e-5), list[Star](), [], list[Array]()
    # Twin stars leave a gap in enthalpy between two stretches, though none in mass.
    for low, high in family.stable_stretches:
        for branch in mass_branches(family, cooler, max(low, h_low), min(high, h_high), refinement):
            h_nodes = branch.h_edges[::SUBDIVISIONS]
            shares_a_node = bool(stars) and math.isclose(stars[-1].h_centre, h_nodes[0], abs_tol=1e-7)
            stars += family.at_enthalpies(h_nodes[shares_a_node:])
            span = slice(len(stars) - h_nodes.size, len(stars))
            at_nodes = np.array([star.mass_Msun for star in stars[span]])
            edges.append(interpolate_steps(h_nodes.copy(), at_nodes, branch.h_edges)[bool(edges) :])
            spans.append((span, branch.last_share))
    edges_Msun = np.maximum.accumulate(np.concatenate(edges))
    below = masses.cdf(edges_Msun)
    return MassGrid(stars, spans, edges_Msun, below[1:] - below[:-1])
