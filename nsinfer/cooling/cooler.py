"""Cool any number of stars that share an equation of state, pairing and physics."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nsinfer.compiled.jit import formula
from nsinfer.constants import Array
from nsinfer.cooling.cells import make_cells
from nsinfer.cooling.heat_supply import NO_HEAT
from nsinfer.cooling.heaters import Heaters, as_tuple, heat_supply
from nsinfer.cooling.henyey import System
from nsinfer.cooling.numerics import Numerics, StepRule, numerics_for
from nsinfer.cooling.pieces import packed
from nsinfer.cooling.ranges import check_coolable
from nsinfer.cooling.sources import STANDARD_SOURCES, Sources
from nsinfer.cooling.step_rules import Stepping
from nsinfer.cooling.stepping import BDF, LOG_FULL, N_SCALARS, TOO_HOT, evolve
from nsinfer.cooling.tables import ALL_PROCESSES, INITIAL_CENTRAL_K, Processes, cell_tables, temperature_grid
from nsinfer.cooling.track import Track
from nsinfer.cooling.zones import Zones, integrate_zones
from nsinfer.errors import InputError, SolverFailure, UnphysicalModel
from nsinfer.files.limits import MAX_TIME_STEPS
from nsinfer.microphysics.envelope import Blanket, Envelope
from nsinfer.microphysics.gaps import Pairing
from nsinfer.microphysics.physics import Physics
from nsinfer.structure.mesh import Zoning, faces_between, graded_nodes
from nsinfer.structure.stars import Star, StarFamily

COLDEST_TEFF_K = 1e4
# A heated star needs shorter steps for the same accuracy, since its curve may turn sharply.
_HEATED_STEPS, _BALANCING_STEPS = Numerics(tolerance=1.5e-4, newton_tolerance=3e-3), numerics_for("converged")
# glibc returns freed memory to the system, so that every population's zone tables would start with a thousand page
# faults. Once it has seen a block of some size freed, it keeps twice that. The block is never touched.
np.empty(24 * 2**20, np.uint8)


@dataclass(frozen=True, eq=False)
class ZonedStar:
    star: Star
    nodes: Array  # log enthalpies
    zones: Zones


def ln_faintest_luminosity(star: Star, blanket: Blanket) -> float:
    return math.log(blanket.area * (COLDEST_TEFF_K / 1e6 / star.redshift_factor) ** 4)


class Cooler:
    def __init__(
        self,
        family: StarFamily,
        pairing: Pairing,
        physics: Physics,
        numerics: Numerics,
        processes: Processes = ALL_PROCESSES,
        sources: Sources = STANDARD_SOURCES,
    ) -> None:
        self.numerics, self.physics = numerics, physics
        self.cells = make_cells(family, pairing, physics, numerics, sources)
        self.grid = temperature_grid(numerics.ln_T_step)
        self.tables = cell_tables(self.grid, self.cells, physics, processes, sources)
        self.packed = packed(self.tables)
        ends = (float(layer.h_edges[0]) for layer in (self.cells.urca, self.cells.core, self.cells.crust))
        self.zoning = Zoning._make((*ends, numerics.kernel_zones, numerics.core_zones, numerics.crust_zones))
        self._paired = numerics.rule is StepRule.PAPER and self.cells.paired

    def _paper_nodes(self, star: Star, per_decade: int) -> Array:
        """Even in log density within the core, the inner crust and the outer crust."""
        eos, cells = star.family.eos, self.cells
        landmarks = [star.n_centre_fm3, eos.n_core_start_fm3, eos.n_drip_fm3, float(eos.density_at(cells.h_edges[0]))]
        ln_n, ln_energy = np.log(eos.n_fm3), np.log(eos.energy_MeV_fm3)
        ends = np.interp(np.log(landmarks), ln_n, ln_energy)
        pieces = [
            np.linspace(high, low, max(round(per_decade * (high - low) / math.log(10)), 2), endpoint=False)
            for high, low in zip(ends, ends[1:], strict=False)
        ]
        inner = eos.enthalpy_at(np.exp(np.interp(np.concatenate(pieces)[1:], ln_energy, ln_n)))
        nodes = np.concatenate([[star.h_centre], inner, cells.h_edges[:1]])
        return nodes[np.diff(nodes, prepend=np.inf) < -1e-8]  # a density jump has no thickness

    def zoned(self, star: Star) -> ZonedStar:
        check_coolable(star)
        numerics = self.numerics
        if numerics.zones_per_decade is None:
            nodes = graded_nodes(star.profile, self.zoning)
        else:
            nodes = self._paper_nodes(star, numerics.zones_per_decade)
        faces = faces_between(star.profile, nodes, self.zoning.h_urca)
        if not numerics.discretisation.staggered:
            # The centre keeps its face, since it has no area itself.
            faces[1:] = nodes[1:-1]
        return ZonedStar(star, nodes, integrate_zones(self.grid, self.packed, star.profile, nodes, faces))

    def blanket(self, star: Star, envelope: Envelope) -> Blanket:
        return envelope.under(self.physics).on_star(star.mass_Msun, star.radius_km, star.g14, star.redshift_factor)

    def stepping(self, last_age_yr: float, ln_faintest: float) -> Stepping:
        numerics = self.numerics
        return Stepping(
            int(numerics.discretisation.method),
            int(numerics.rule),
            numerics.tolerance,
            numerics.max_log_step,
            numerics.first_step_yr,
            numerics.newton_tolerance,
            float(last_age_yr),
            ln_faintest,
            self._paired,
        )

    def evolve(
        self,
        zoned: ZonedStar,
        envelope: Envelope,
        last_age_yr: float,
        keep_profiles: bool = False,
        *,
        heating: Heaters = (),
        balance_energy: bool = False,
    ) -> Track:
        """From a uniform redshifted temperature, 1e10 K at the centre, to `last_age_yr` or until cold for good.

        `balance_energy` gives a heated star the further steps that close its energy budget to 0.1%.
        """
        star, nodes, numerics = zoned.star, zoned.nodes, self.numerics
        blanket = self.blanket(star, envelope)
        ln_faintest = ln_faintest_luminosity(star, blanket)
        heat = heat_supply(as_tuple(heating), star, nodes, last_age_yr, ln_faintest)
        control = self.stepping(last_age_yr, ln_faintest)
        if heat is not NO_HEAT and numerics.rule is StepRule.ERROR:
            control = _for_heating(control, balance_energy)
        log = _log_of_steps(zoned, System(zoned.zones, blanket, heat), control, keep_profiles)
        return Track(log, blanket, ln_faintest)


def _for_heating(control: Stepping, balance_energy: bool) -> Stepping:
    coarsest = _BALANCING_STEPS if balance_energy else _HEATED_STEPS
    return control._replace(
        tolerance=min(control.tolerance, coarsest.tolerance),
        max_log_step=min(control.max_log_step, coarsest.max_log_step),
        newton_tolerance=min(control.newton_tolerance, coarsest.newton_tolerance),
        cold_leniency=1.0,
    )


@formula
def initial_x(nodes: Array) -> Array:
    return np.full(nodes.size, math.log(INITIAL_CENTRAL_K) + nodes[-1] - nodes[0])


def rooms_for_steps(control: Stepping) -> Iterator[int]:
    """Ever longer logs to try, of which the first is nearly always enough."""
    room = 2 * int(30 / control.max_log_step + 30 * control.tolerance ** (-1 / (4 if control.method == BDF else 2)))
    while room < MAX_TIME_STEPS:
        yield room
        room *= 4
    yield MAX_TIME_STEPS


def failure(outcome: int, star: Star, control: Stepping, is_heated: bool) -> Exception:
    its_name = f"{star.mass_Msun:.4f} Msun of {star.family.eos.name}"
    if outcome == TOO_HOT and is_heated:
        return UnphysicalModel("overheated", f"the heating takes {its_name} above 1e10 K; lower it or widen its layer")
    if outcome == LOG_FULL and not (control.method == BDF and control.rule == StepRule.ERROR):
        return InputError(f"the curve needs more than the limit of {MAX_TIME_STEPS} steps; ask for longer ones")
    if outcome == LOG_FULL and is_heated:
        return InputError(f"the heating varies too fast for the limit of {MAX_TIME_STEPS} steps; average it over time")
    return SolverFailure(f"the solver failed for {its_name}")


def _log_of_steps(zoned: ZonedStar, system: System, control: Stepping, keep_profiles: bool) -> Array:
    n_rows = N_SCALARS + (zoned.nodes.size if keep_profiles else 0)
    for room in rooms_for_steps(control):
        log = np.empty((n_rows, room))
        if (outcome := evolve(system, initial_x(zoned.nodes), control, log)) != LOG_FULL:
            break
    if outcome <= 0:
        raise failure(outcome, zoned.star, control, system.heat is not NO_HEAT)
    return np.ascontiguousarray(log[:, :outcome])
