"""The shared reference data, where it is present, and how curves are compared with it."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from nsinfer import Envelope, Pairing, StarFamily, cool, load_eos, physics_set

SHARED = Path(__file__).parents[2] / "shared" / "reference"
NSCOOL = SHARED / "nscool"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data in ../shared is absent")


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def nscool_cases():
    rows = read_csv(NSCOOL / "cases.csv") if SHARED.is_dir() else []
    return [row for row in rows if row["physics"] == "corrected"]


@cache
def apr_family():
    return StarFamily(load_eos(NSCOOL / "inputs/eos_core.csv", NSCOOL / "inputs/eos_crust.csv").table())


def our_nscool_curve(case, numerics):
    star_row = next(row for row in read_csv(NSCOOL / "inputs/stars.csv") if row["label"] == case["mass_Msun"])
    gaps = [
        "none"
        if case[f"gap_{channel}"] == "none"
        else f"{NSCOOL}/inputs/tc_vs_density.csv:{channel}_{case[f'gap_{channel}']}_K"
        for channel in ("n1S0", "n3P2", "p1S0")
    ]
    star = apr_family().by_central_density(float(star_row["n_c_fm-3"]))
    return cool(star, Pairing.named(*gaps), Envelope(eta=float(case["eta"])), physics_set("nscool"), numerics)


def nscool_mismatch(case, numerics):
    """Largest differences in L^(1/4) for 1-1000 yr (age within 15%) and after (age within 3%)."""
    from nsinfer.cooling.comparison import mismatch

    reference = np.genfromtxt(NSCOOL / case["file"], delimiter=",", names=True)
    reference = reference[reference["Teff_inf_K"] > 1e5]
    ours = our_nscool_curve(case, numerics)
    ages, temperatures = reference["age_yr"], reference["L_photon_inf_erg_s"] ** 0.25
    return [
        mismatch(ours.age_yr, ours.L_photon_inf_erg_s**0.25, ages[span], temperatures[span], slack).max()
        for span, slack in ((ages < 1000, 0.15), (ages >= 1000, 0.03))
    ]
