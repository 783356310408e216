"""The free Fermi gas at zero temperature, with hbar = c = 1 and lengths in fm."""

import math

from nsinfer.compiled.jit import kernel
from nsinfer.compiled.vecmath import cube_root
from nsinfer.constants import HBARC_MEV_FM, THREE_PI2


@kernel
def free_gas(k: float, mass: float) -> tuple[float, float, float]:
    """Fermi energy, scalar density and energy density at Fermi wave number `k`."""
    fermi_energy = math.sqrt(k * k + mass * mass)
    scalar_density = mass * (k * fermi_energy - mass * mass * math.asinh(k / mass)) / (2 * math.pi**2)
    return fermi_energy, scalar_density, (k**3 / math.pi**2 * fermi_energy + mass * scalar_density) / 4


@kernel
def wave_number(n_fm3: float) -> float:
    return cube_root(THREE_PI2 * n_fm3)


@kernel
def lepton_density(mu_MeV: float, mass_MeV: float) -> float:
    """Number density in fm^-3 at a chemical potential."""
    k2 = max(mu_MeV * mu_MeV - mass_MeV * mass_MeV, 0.0) / HBARC_MEV_FM**2
    return k2 * math.sqrt(k2) / THREE_PI2


@kernel
def lepton_gas(n_fm3: float, mass_MeV: float) -> tuple[float, float]:
    """Chemical potential in MeV and energy density in MeV fm^-3."""
    fermi_energy, _, energy = free_gas(wave_number(n_fm3), mass_MeV / HBARC_MEV_FM)
    return fermi_energy * HBARC_MEV_FM, energy * HBARC_MEV_FM
