"""The stars that one equation of state supports."""

import math
from functools import cached_property

import numpy as np

from nsinfer.constants import INV_KM2_PER_MEV_FM3, MSUN_KM, Array
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError, SolverFailure, UnphysicalModel
from nsinfer.structure.branches import StableBranch, rising_branches
from nsinfer.structure.scan import rising_to_peak, scan_masses
from nsinfer.structure.star import PRECISE_TOV_STEPS, Star
from nsinfer.structure.tov import COMPACTNESS, R2, Matter, integrate_stars, masses_km


class StarFamily:
    """The sequence of stable stars with a core, up to the maximum mass.

    The sequence ends at the mass peak, or before it where the table ends or a nuclear model turns acausal.
    Where twin stars share a mass, that mass stands for the less dense one.
    """

    def __init__(self, eos: EosTable, tov_steps: int = PRECISE_TOV_STEPS) -> None:
        self.eos = eos
        # Tables may hold several density jumps, across which the integration is only first order.
        self.tov_steps = 4 * PRECISE_TOV_STEPS if eos.tabulated and not eos.smooth else tov_steps
        self.matter = Matter(
            eos.enthalpy,
            eos.energy_MeV_fm3 * INV_KM2_PER_MEV_FM3,
            eos.pressure_MeV_fm3 * INV_KM2_PER_MEV_FM3,
            eos.n_fm3,
            eos.h_largest_jump,
        )
        h_end, self.limited_by = eos.enthalpy[-1], "the end of the table"
        if not eos.tabulated and eos.n_acausal_fm3 is not None:
            h_end, self.limited_by = float(eos.enthalpy_at(eos.n_acausal_fm3)), "causality"
        h_start = 1.05 * eos.enthalpy[eos.core_start]
        if h_end < 1.5 * h_start:
            raise UnphysicalModel("no_stars", f"{eos.name} supports no star with a core; check its parameters or L")

        n_scan = 16 if self.tov_steps < PRECISE_TOV_STEPS else 120
        h, mass, h_peak = scan_masses(self.matter, float(h_start), float(h_end), n_scan, self.tov_steps)
        if math.isnan(h_peak):
            raise SolverFailure(f"the stars of {eos.name} could not be integrated")
        # The likelihood of the heavy pulsars is steep in this mass.
        mass_peak = masses_km(self.matter, np.array([h_peak]), max(self.tov_steps, PRECISE_TOV_STEPS))[0] / MSUN_KM
        # A peak on a density jump is a cusp, which the parabola misses.
        self._jumps = eos.h_core_jumps[eos.h_core_jumps > h_start] if eos.tabulated else np.empty(0)
        if self._jumps.size:
            on_jumps = zip(self._jumps, self.masses_at(self._jumps), strict=True)
            h_peak, mass_peak = max([(h_peak, mass_peak), *on_jumps], key=lambda star: star[1])
        if h_peak < h_end:
            self.limited_by = "stability"
        self._scan = h, mass
        self._h, self._mass = rising_to_peak(h, mass, h_peak, mass_peak)
        if self._h.size < 2:
            raise UnphysicalModel("no_stars", f"{eos.name} supports no stable star; check its parameters or L")
        self._branches = self._branches_below_peak()
        # Ranges of central enthalpy, lightest first, that hold one stable star for each mass.
        self.stable_stretches: list[tuple[float, float]] = [(float(self._h[0]), self.h_max)]
        if len(self._branches) > 1:
            self._leave_out_denser_twins()

    def _scan_with_jumps(self, h_low: float, h_high: float) -> tuple[Array, Array]:
        """The scan within these ends, with a star on each density jump and one just past it."""
        h, mass = self._scan
        within = (h >= h_low) & (h <= h_high)
        if not self._jumps.size:
            return h[within], mass[within]
        jumps = np.outer(self._jumps, [1, 1.002]).ravel()
        jumps = jumps[(jumps > h_low) & (jumps < h_high)]
        h, first = np.unique(np.append(h[within], jumps), return_index=True)
        return h, np.append(mass[within], self.masses_at(jumps))[first]

    def _branches_below_peak(self) -> list[StableBranch]:
        if not self._jumps.size and self._scan[0].searchsorted(self.h_max) == self._h.size - 1:  # no star was left out
            return [StableBranch(float(self._h[0]), self.h_max, self.min_mass_Msun, self.max_mass_Msun)]
        h, mass = self._scan_with_jumps(self._h[0], self.h_max)
        below = h < self.h_max
        h, mass = np.append(h[below], self.h_max), np.append(mass[below], max(self.max_mass_Msun, mass.max() + 1e-9))
        *lighter, last = rising_branches(self.masses_at, h, mass)
        return [*lighter, last._replace(heaviest_Msun=self.max_mass_Msun)]

    def _leave_out_denser_twins(self) -> None:
        h, mass = self._scan
        nodes: list[tuple[float, float]] = []
        self.stable_stretches = []
        for branch in self._branches:
            lightest = nodes[-1][1] if nodes else branch.lightest_Msun
            if branch.heaviest_Msun > lightest:
                h_low = self._enthalpy_on(branch, lightest)
                inside = (h > h_low) & (h < branch.h_high) & (mass > lightest) & (mass < branch.heaviest_Msun)
                nodes += [(h_low, lightest), *zip(h[inside], mass[inside], strict=True)]
                nodes.append((branch.h_high, branch.heaviest_Msun))
                self.stable_stretches.append((h_low, branch.h_high))
        self._h, self._mass = (np.array(column) for column in zip(*nodes, strict=True))

    @cached_property
    def branches(self) -> list[StableBranch]:
        """Every stable branch, also any that lies beyond the heaviest star."""
        h, mass = self._scan_with_jumps(self.h_max, math.inf)
        found = rising_branches(self.masses_at, np.append(self.h_max, h), np.append(self.max_mass_Msun, mass))
        beyond = []
        for branch in (branch for branch in found if branch.h_low > self.h_max):
            # Where the radius grows through a dip in mass, a second mode turns unstable instead.
            if self.at_enthalpy(1.01 * branch.h_low).radius_km > self.at_enthalpy(branch.h_low).radius_km:
                break
            beyond.append(branch)
        return self._branches + beyond

    @property
    def max_mass_Msun(self) -> float:
        return float(self._mass[-1])

    @property
    def min_mass_Msun(self) -> float:
        return float(self._mass[0])

    @property
    def h_max(self) -> float:
        """Central enthalpy of the heaviest star."""
        return float(self._h[-1])

    @property
    def h_limit(self) -> float:
        """The highest central enthalpy accepted."""
        return max(self._h_level_with_peak, self.branches[-1].h_high if self.eos.tabulated else 0.0)

    @property
    def _h_level_with_peak(self) -> float:
        """A smooth mass peak is flat, so stars just past it count as stable."""
        is_smooth_peak = self.limited_by == "stability" and self.h_max not in self._jumps.tolist()
        return min(1.01 * self.h_max, self.eos.enthalpy[-1]) if is_smooth_peak else self.h_max

    def rough_masses_Msun(self, h_centres: Array) -> Array:
        """Interpolated along the sequence, to about 0.01 Msun."""
        return np.interp(h_centres, self._h, self._mass)

    def masses_at(self, h_centres: Array) -> Array:
        return masses_km(self.matter, h_centres, self.tov_steps) / MSUN_KM

    def at_enthalpies(self, h_centres: Array) -> list[Star]:
        profiles = integrate_stars(self.matter, np.array(h_centres, float), self.tov_steps, False)[0]
        return [
            Star(self, h_centre, profile, math.sqrt(surface[R2]), surface[COMPACTNESS])
            for h_centre, profile, surface in zip(
                h_centres.tolist(), profiles, profiles[:, :, -1].tolist(), strict=True
            )
        ]

    def at_enthalpy(self, h_centre: float) -> Star:
        return self.at_enthalpies(np.array([h_centre]))[0]

    def heaviest(self) -> Star:
        return self.at_enthalpy(self.h_max)

    def sequence(self, count: int) -> list[Star]:
        """About `count` stars of rising mass."""
        spans = np.diff(np.log(self.stable_stretches)).ravel()
        counts = np.maximum(np.rint(count * spans / spans.sum()).astype(int), min(count, 2))
        return [
            self.at_enthalpy(h)
            for stretch, share in zip(self.stable_stretches, counts, strict=True)
            for h in np.geomspace(*stretch, share)
        ]

    def enthalpy_of_mass(self, mass_Msun: float, tolerance_Msun: float = 1e-9) -> float:
        if mass_Msun > self.max_mass_Msun:
            raise InputError(
                f"{mass_Msun:g} Msun is above the maximum mass of {self.eos.name}, {self.max_mass_Msun:.4f} Msun; "
                f"choose at most {math.floor(self.max_mass_Msun * 1e3) / 1e3} Msun or a stiffer model"
            )
        if not mass_Msun >= self.min_mass_Msun:
            raise InputError(
                f"{mass_Msun:g} Msun is not a stable star with a core in {self.eos.name}; "
                f"choose {math.ceil(self.min_mass_Msun * 1e3) / 1e3} Msun or more"
            )
        i = max(int(self._mass.searchsorted(mass_Msun)), 1)
        return self._solve_for_mass(self._h[i - 1 : i + 1], self._mass[i - 1 : i + 1], mass_Msun, tolerance_Msun)

    def _enthalpy_on(self, branch: StableBranch, mass_Msun: float) -> float:
        if mass_Msun <= branch.lightest_Msun:
            return branch.h_low
        return self._solve_for_mass(np.array(branch[:2]), np.array(branch[2:]), mass_Msun, 1e-9)

    def _solve_for_mass(self, h_ends: Array, mass_ends: Array, mass_Msun: float, tolerance_Msun: float) -> float:
        (h_old, h), (miss_old, miss) = h_ends.tolist(), (mass_ends - mass_Msun).tolist()
        for _ in range(100):  # regula falsi, Illinois variant
            if abs(miss) < tolerance_Msun or miss == miss_old:
                break
            h_new = h - miss * (h - h_old) / (miss - miss_old)
            miss_new = self.masses_at(np.array([h_new])).item() - mass_Msun
            h_old, miss_old = (h, miss) if miss_new * miss < 0 else (h_old, miss_old / 2)
            h, miss = h_new, miss_new
        return float(h)

    def by_mass(self, mass_Msun: float) -> Star:
        return self.at_enthalpy(self.enthalpy_of_mass(mass_Msun))

    def twins(self, mass_Msun: float) -> list[Star]:
        """Every stable star of this mass, the least dense first."""
        holding = (branch for branch in self.branches if branch.lightest_Msun <= mass_Msun <= branch.heaviest_Msun)
        return [self.at_enthalpy(self._enthalpy_on(branch, mass_Msun)) for branch in holding]

    def twin_note(self, mass_Msun: float, h_centre: float = 0.0) -> str | None:
        """Says so if several stable stars have this mass. The one taken is the least dense, or that at `h_centre`."""
        stars = self.twins(mass_Msun) if len(self.branches) > 1 else []
        if len(stars) < 2:
            return None
        taken = min(stars, key=lambda twin: abs(twin.h_centre - h_centre))
        listed = " and ".join(f"R = {twin.radius_km:.2f} km at {twin.n_centre_fm3:.4f} fm^-3" for twin in stars)
        return (
            f"twin stars: {'two' if len(stars) == 2 else len(stars)} stable stars have {mass_Msun:.4g} Msun, "
            f"{listed}; the {'less dense' if taken is stars[0] else 'denser'} one, of {taken.radius_km:.2f} km, "
            "was taken; a central density selects a twin"
        )

    def _require_stable(self, n_fm3: float) -> None:
        h = float(self.eos.enthalpy_at(n_fm3))
        for before, after in zip(self.branches, self.branches[1:], strict=False):
            # A peak on a density jump belongs to the jump's lower side.
            h_peak = self._jumps[np.abs(self._jumps / before.h_high - 1) < 1e-3].min(initial=before.h_high)
            low, high = self.eos.density_at(np.array([h_peak, after.h_low]))
            if h_peak < h < after.h_low:
                raise InputError(
                    f"the central density {n_fm3:g} fm^-3 lies on the unstable branch of {self.eos.name}, where the "
                    f"mass falls from {before.heaviest_Msun:.3f} to {after.lightest_Msun:.3f} Msun; choose one "
                    f"below {math.floor(low * 1e3) / 1e3} or above {math.ceil(high * 1e3) / 1e3} fm^-3"
                )

    def by_central_density(self, n_fm3: float) -> Star:
        if n_fm3 > 0:
            self._require_stable(n_fm3)
            h = float(self.eos.enthalpy_at(n_fm3))
            if any(self.h_max < branch.h_low <= h <= branch.h_high for branch in self.branches):
                return self.at_enthalpy(h)
        low, high = self.eos.density_at(np.array([self._h[0], self._h_level_with_peak]))
        if not low <= n_fm3 <= high * (1 + 1e-12):
            cause = ", which lies on the unstable branch" if n_fm3 > high and self.limited_by == "stability" else ""
            raise InputError(
                f"no stable star of {self.eos.name} has the central density {n_fm3:g} fm^-3{cause}; "
                f"choose {low:.3f} to {self.heaviest().n_centre_fm3:.3f} fm^-3 (the maximum mass)"
            )
        return self.at_enthalpy(float(self.eos.enthalpy_at(n_fm3)))

    def urca_threshold(self, lepton: int = 0) -> Star | None:
        """The lightest star with direct Urca on electrons (0) or muons (1), if a stable one exists."""
        windows = self.eos.urca_windows_fm3[lepton]
        if self.eos.cannot_cool or windows.size == 0:
            return None
        h = max(float(self.eos.enthalpy_at(windows[0, 0])), float(self._h[0]))
        h = next((max(h, low) for low, high in self.stable_stretches if h <= high), h)
        return self.at_enthalpy(h) if h < self.h_max else None
