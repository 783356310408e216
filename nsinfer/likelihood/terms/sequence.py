"""Mass, radius and tidal deformability of all stable stars at a point, worked out once for every term."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from nsinfer.constants import MSUN_KM, Array
from nsinfer.structure.branches import StableBranch
from nsinfer.structure.stars import StarFamily
from nsinfer.structure.tov import COMPACTNESS, R2, integrate_stars, tidal_deformability

LIGHTEST_MSUN = 0.5
NO_SUCH_STAR = {"no_measured_star": "the priors give no stable star of a mass that the nicer and gw terms allow"}

_FIRST_STARS = 10
_REFINEMENTS = 3
# The most that mass and radius may change between two stars, which are joined by a straight line.
_STEP_MSUN, _STEP_KM = 0.06, 0.15
_TOV_STEPS, _TOV_STEPS_OF_TABLES = 64, 256


@dataclass(frozen=True, eq=False)
class Branch:
    """Stable stars of rising mass."""

    mass_Msun: Array
    radius_km: Array
    ln_Lambda: Array
    ln_central_energy: Array

    def radius_at(self, mass_Msun: Array) -> Array:
        return np.interp(mass_Msun, self.mass_Msun, self.radius_km)

    def Lambda_at(self, mass_Msun: Array) -> Array:
        return np.exp(np.interp(mass_Msun, self.mass_Msun, self.ln_Lambda))

    def ln_central_energy_at(self, mass_Msun: Array | float) -> Array:
        """Level beyond the branch's ends, so that a difference counts only stars that exist."""
        return np.asarray(np.interp(mass_Msun, self.mass_Msun, self.ln_central_energy))

    def holds(self, mass_Msun: Array) -> Array:
        return 1.0 * ((mass_Msun >= self.mass_Msun[0]) & (mass_Msun <= self.mass_Msun[-1]))


def _stars(family: StarFamily, ln_h: Array) -> Array:
    """Rows of ln h, mass, radius and ln Lambda."""
    n_steps = _TOV_STEPS_OF_TABLES if family.eos.tabulated else _TOV_STEPS
    profiles, y = integrate_stars(family.matter, np.exp(ln_h), n_steps, True)
    rows = []
    for each, surface, y_surface in zip(ln_h.tolist(), profiles[:, :, -1].tolist(), y.tolist(), strict=True):
        radius_km, compactness = math.sqrt(surface[R2]), surface[COMPACTNESS]
        Lambda = max(tidal_deformability(compactness, y_surface), 1e-3)  # y is unreliable near the lightest star of all
        rows.append((each, compactness * radius_km / MSUN_KM, radius_km, math.log(Lambda)))
    return np.array(rows)


def _branch(family: StarFamily, stable: StableBranch) -> Branch:
    first = np.geomspace(stable.h_low, stable.h_high, _FIRST_STARS)
    jumps = family.eos.h_core_jumps if family.eos.tabulated else np.empty(0)  # each puts a corner in the sequence
    stars = _stars(family, np.log(np.union1d(first, jumps[(jumps > first[0]) & (jumps < first[-1])])))
    for _ in range(_REFINEMENTS):
        stars = stars[max(np.argmax(stars[:, 1] > LIGHTEST_MSUN) - 1, 0) :]
        ln_h, mass, radius, _ = stars.T
        parts = np.minimum(np.ceil(np.hypot(np.diff(mass) / _STEP_MSUN, np.diff(radius) / _STEP_KM)), 8)
        between = [i + part / parts[i] for i in np.flatnonzero(parts > 1) for part in range(1, int(parts[i]))]
        if not between:
            break
        stars = np.concatenate([stars, _stars(family, np.interp(between, np.arange(len(stars)), ln_h))])
        stars = stars[np.argsort(stars[:, 0])]
    ln_h, mass, radius, ln_Lambda = stars.T
    ln_energy = np.log(np.interp(np.exp(ln_h), family.eos.enthalpy, family.eos.energy_MeV_fm3))
    # The family knows its heaviest star better than these coarse integrations do.
    mass = np.maximum.accumulate(mass)
    return Branch(mass * (stable.heaviest_Msun / mass[-1]), radius, ln_Lambda, ln_energy)


_known: WeakKeyDictionary[StarFamily, list[Branch]] = WeakKeyDictionary()


def branches_of(family: StarFamily) -> list[Branch]:
    """Each stable branch from about `LIGHTEST_MSUN` up. There are several where stars have twins."""
    if family not in _known:
        _known[family] = [_branch(family, each) for each in family.branches if each.heaviest_Msun > LIGHTEST_MSUN]
    return _known[family]
