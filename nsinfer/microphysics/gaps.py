"""Critical temperatures against density: the paper's formula, published fits and users' tables."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.compiled.vecmath import cube_root, exp, log
from nsinfer.constants import KELVIN_PER_MEV, THREE_PI2, Array
from nsinfer.errors import InputError, UnphysicalModel, choose
from nsinfer.microphysics.gap_tables import TabulatedGap as TabulatedGap
from nsinfer.microphysics.gap_tables import Tc_over_gap, read_gap_table

CHANNELS = ("n1s0", "n3p2", "p1s0")

# Tc in K from the baryon density (fm^-3) and the paired species' own Fermi wave number (fm^-1).
Gap = Callable[[Array, Array], Array]


def no_gap(n_fm3: Array, k_own: Array) -> Array:
    return np.zeros_like(n_fm3)


@kernel
def _paper_shape(n_fm3: Array, k0: float, k2: float, alpha: float, beta: float) -> Array:
    found, peak = np.empty(n_fm3.size), alpha / (alpha + beta)
    for i in range(found.size):
        x = (cube_root(THREE_PI2 * n_fm3[i]) - k0) / (k2 - k0)
        inside = exp(alpha * log(x / peak) + beta * log((1 - x) / (1 - peak)))
        found[i] = 0.0 if (x <= 0) | (x >= 1) else inside
    return found


@dataclass(frozen=True)
class PaperGap:
    """Tc = Tc_max N (k - k0)^alpha (k2 - k)^beta of Lim, Hyun & Lee; k is that of all baryons, in fm^-1."""

    Tc_max_K: float
    k0: float
    k2: float
    alpha: float = 2.0
    beta: float = 2.0

    def __call__(self, n_fm3: Array, k_own: Array) -> Array:
        if not self.k0 < self.k2:
            raise UnphysicalModel("empty_gap", f"a gap's k0 = {self.k0:g} is not below its k2 = {self.k2:g}; lower k0")
        n_fm3 = np.asarray(n_fm3, float)
        shape = _paper_shape(n_fm3.flatten(), float(self.k0), float(self.k2), float(self.alpha), float(self.beta))
        return self.Tc_max_K * shape.reshape(n_fm3.shape)


@dataclass(frozen=True)
class FittedGap:
    """Delta = Delta0 (k - k0)^2 / [(k - k0)^2 + k1] (k - k2)^2 / [(k - k2)^2 + k3], in the species' own k."""

    Tc_over_gap: float
    delta0_MeV: float
    k0: float
    k1: float
    k2: float
    k3: float

    def __call__(self, n_fm3: Array, k_own: Array) -> Array:
        rise, fall = np.maximum(k_own - self.k0, 0) ** 2, np.maximum(self.k2 - k_own, 0) ** 2
        return self.Tc_over_gap * KELVIN_PER_MEV * self.delta0_MeV * rise / (rise + self.k1) * fall / (fall + self.k3)


@dataclass(frozen=True)
class GaussianGap:
    Tc_max_K: float
    k_peak: float
    width: float

    def __call__(self, n_fm3: Array, k_own: Array) -> Array:
        return np.where(k_own > 0, self.Tc_max_K * np.exp(-(((k_own - self.k_peak) / self.width) ** 2)), 0.0)


_PROTON_SHAPE = (6.0, 1.2)
# Table II of Ho, Elshamouty, Heinke & Potekhin, Phys. Rev. C 91, 015806 (2015), second hand.
_FITS = {
    "n1s0": {
        "AWP2": (28, 0.20, 1.5, 1.7, 2.5),
        "AWP3": (50, 0.20, 2.0, 1.4, 2.0),
        "CCDK": (127, 0.18, 4.5, 1.08, 1.1),
        "SCLBL": (4.1, 0.35, 1.7, 1.67, 0.06),
        "SFB": (45, 0.10, 4.5, 1.55, 2.5),
        "WAP": (69, 0.15, 3.0, 1.4, 3.0),
    },
    "n3p2": {
        "AO": (4.0, 1.2, 0.45, 3.3, 5.0),
        "BEEHS": (0.45, 1.0, 0.40, 3.2, 0.25),
        "EEHO": (0.48, 1.28, 0.1, 2.37, 0.02),
        "SYHHP": (1.0, 2.08, 0.04, 2.7, 0.013),
        "T": (1.2, 1.55, 0.05, 2.35, 0.07),
        "TTav": (3.0, 1.1, 0.60, 2.92, 3.0),
        "TToa": (2.1, 1.1, 0.60, 3.2, 2.4),
    },
    "p1s0": {
        "AO": (14, 0.15, 0.22, 1.05, 3.8),
        "BCLL": (1.69, 0.05, 0.07, 1.05, 0.16),
        "BS": (17, 0.0, 2.9, 0.8, 0.08),
        "CCDK": (102, 0.0, 9.0, 1.3, 1.5),
        "CCYms": (35, 0.0, 5.0, 1.1, 0.5),
        "CCYps": (34, 0.0, 5.0, 0.95, 0.3),
        "EEHO": (4.5, 0.0, 0.57, 1.2, 0.35),
        "EEHOr": (61, 0.0, 6.0, 1.1, 0.6),
        "T": (48, 0.15, 2.1, 1.2, 2.8),
    },
}
_PAPER_CASES = {
    "n1s0": ((3.2e9, 0.0, 1.3), (2.0e9, 0.0, 1.3), (1.0e9, 0.0, 1.3)),
    "n3p2": ((6.65e8, 0.99, 2.8), (6.82e8, 1.45, 2.7), (5.95e8, 1.6, 2.4)),
    "p1s0": ((6.48e9, 0.1, 2.5), (7.5e9, 0.1, 2.5), (0.7e9, 1.5, 2.6)),
}
# NSCool's stand-ins for the curves a, b and c of Page et al. (2004).
_GAUSSIANS = {"a": (1e9, 1.8, 0.5), "b": (3e9, 2.0, 0.5), "c": (1e10, 2.5, 0.7)}


def paper_gap(channel: str, Tc_max_K: float, k0: float, k2: float) -> PaperGap:
    """The paper's formula with the exponents it uses for this channel."""
    return PaperGap(Tc_max_K, k0, k2, *(_PROTON_SHAPE if channel == "p1s0" else ()))


def built_in_gaps(channel: str) -> dict[str, Gap]:
    gaps: dict[str, Gap] = {"none": no_gap}
    for case, values in zip(("I", "II", "III"), _PAPER_CASES[channel], strict=True):
        gaps["paper" + case] = paper_gap(channel, *values)
    for name, fit in _FITS[channel].items():
        gaps[name] = FittedGap(Tc_over_gap(channel), *fit)
    if channel == "n3p2":
        gaps |= {name: GaussianGap(*values) for name, values in _GAUSSIANS.items()}
    return gaps


def load_gap(spec: str, channel: str) -> Gap:
    """``none``, a built-in name, or ``FILE.csv:COLUMN``."""
    file, _, column = spec.rpartition(":")
    if file:
        return read_gap_table(Path(file), column, channel)
    if Path(spec).suffix:
        raise InputError(f"{spec}: name the column that holds Tc or the gap, as {spec}:COLUMN")
    gaps = built_in_gaps(channel)
    return gaps[choose(spec, gaps, f"{channel} gap")]


class Pairing(NamedTuple):
    """A gap for each channel. Any function with the signature of `Gap` will do."""

    n1s0: Gap = no_gap
    n3p2: Gap = no_gap
    p1s0: Gap = no_gap

    @classmethod
    def named(cls, n1s0: str = "none", n3p2: str = "none", p1s0: str = "none") -> "Pairing":
        return cls(*map(load_gap, (n1s0, n3p2, p1s0), CHANNELS))
