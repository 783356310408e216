"""How far two cooling curves differ, allowing for a small shift in age where they drop steeply."""

import numpy as np

from nsinfer.constants import Array
from nsinfer.cooling.curve import CoolingCurve


def mismatch(ages_yr: Array, T: Array, reference_ages_yr: Array, reference_T: Array, age_slack: float) -> Array:
    """At each reference point, the least |T / T_reference - 1| at an age within the relative `age_slack`."""
    nearby = np.log(reference_ages_yr)[:, None] + np.log1p(np.linspace(-age_slack, age_slack, 9))
    ratios = np.exp(np.interp(nearby, np.log(ages_yr), np.log(T))) / reference_T[:, None]
    return np.maximum(np.maximum(ratios.min(axis=1) - 1, 1 - ratios.max(axis=1)), 0)


def largest_mismatch(
    curve: CoolingCurve, reference: CoolingCurve, from_yr: float = 100, age_slack: float = 0.01
) -> float:
    """The largest `mismatch` in Teff from an age on, while the reference is above 1e5 K."""
    span = (reference.age_yr >= from_yr * (1 - 1e-9)) & (reference.Teff_inf_K > 1e5)
    found = mismatch(curve.age_yr, curve.Teff_inf_K, reference.age_yr[span], reference.Teff_inf_K[span], age_slack)
    return float(found.max(initial=0))
