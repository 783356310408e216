"""Uniform matter from a Skyrme force (Lim, Hyun & Lee, section II A)."""

from typing import NamedTuple

from nsinfer.compiled.jit import kernel
from nsinfer.constants import HBARC_MEV_FM, M_NEUTRON_MEV, M_PROTON_MEV, Array
from nsinfer.eos.fermi import wave_number
from nsinfer.eos.nucleons import Nucleons

# In very asymmetric matter a Landau mass can have a pole. The energy is regular there, but emissivities are not.
HEAVIEST_LANDAU_MASS = 3.0


class Skyrme(NamedTuple):
    """Force parameters in MeV and fm.

    The Brussels forces repeat the t1 term times n^beta as t4, and the t2 term times n^gamma as t5. They have
    t2 = 0 with a finite product of t2 and x2, which is `t2x2`.

    The L family adds ``slope_shift_MeV (u^(1+a) - u) / (3a)`` to the symmetry energy, u = n/n0.
    With a = alpha that is a change of x0 and x3; a force without t3 gets a = 1/3.
    """

    m_n: float = 0.0
    m_p: float = 0.0
    t0: float = 0.0
    t1: float = 0.0
    t2: float = 0.0
    t3: float = 0.0
    x0: float = 0.0
    x1: float = 0.0
    x2: float = 0.0
    x3: float = 0.0
    alpha: float = 1.0
    n0_fm3: float = 0.16
    slope_shift_MeV: float = 0.0
    t2x2: float = 0.0
    t4: float = 0.0
    x4: float = 0.0
    beta: float = 0.0
    t5: float = 0.0
    x5: float = 0.0
    gamma: float = 0.0

    @property
    def family(self) -> str:
        return "skyrme"

    @property
    def nucleon_mass_MeV(self) -> float:
        return (self.m_n + self.m_p) / 2

    def with_mass_difference(self) -> "Skyrme":
        return self._replace(m_p=self.m_n - (M_NEUTRON_MEV - M_PROTON_MEV))

    def with_isovector_change(self, n0_fm3: float, change: float) -> "Skyrme":
        return self._replace(n0_fm3=n0_fm3, slope_shift_MeV=change)


@kernel
def _mass_terms(t1: float, x1: float, t2: float, x2: float) -> tuple[float, float]:
    """The coefficients in hbar^2 / 2m* of the total density, and of the nucleon's own."""
    return (t1 * (1 + x1 / 2) + t2 * (1 + x2 / 2)) / 4, (t2 * (0.5 + x2) - t1 * (0.5 + x1)) / 4


@kernel
def skyrme_matter(f: Skyrme, n_n: float, n_p: float, fields: Array) -> Nucleons:
    n = n_n + n_p
    squares, excess = n_n * n_n + n_p * n_p, n_n - n_p
    k2_n, k2_p = wave_number(n_n) ** 2, wave_number(n_p) ** 2
    tau_n, tau_p = 0.6 * k2_n * n_n, 0.6 * k2_p * n_p

    mixed, alike = _mass_terms(f.t1, f.x1, f.t2, f.x2)
    of_masses = 0.0  # the rearrangement energy of t4 and t5
    if f.t2x2 or f.t4 or f.t5:
        t4, t5 = f.t4 * n**f.beta, f.t5 * n**f.gamma
        more_mixed, more_alike = _mass_terms(t4, f.x4, t5, f.x5)
        mixed, alike = mixed + more_mixed + f.t2x2 / 8, alike + more_alike + f.t2x2 / 4
        d_mixed, d_alike = _mass_terms(f.beta * t4, f.x4, f.gamma * t5, f.x5)
        of_masses = d_mixed * (tau_n + tau_p) + d_alike * (n_n * tau_n + n_p * tau_p) / n
    free_n, free_p = HBARC_MEV_FM**2 / (2 * f.m_n), HBARC_MEV_FM**2 / (2 * f.m_p)
    kinetic_n, kinetic_p = free_n + mixed * n + alike * n_n, free_p + mixed * n + alike * n_p

    t3_term = f.t3 / 12 * n**f.alpha if f.t3 else 0.0
    of_total = f.t0 / 2 * (1 + f.x0 / 2) + t3_term * (1 + f.x3 / 2)
    of_squares = f.t0 / 2 * (0.5 + f.x0) + t3_term * (0.5 + f.x3)
    rearrangement = f.alpha * t3_term * ((1 + f.x3 / 2) * n - (0.5 + f.x3) * squares / n)

    a = f.alpha if f.t3 != 0 else 1 / 3
    u_a = (n / f.n0_fm3) ** a if f.slope_shift_MeV else 1.0
    of_excess = f.slope_shift_MeV * (u_a - 1) / (3 * a * f.n0_fm3)
    rearrangement += f.slope_shift_MeV * u_a * excess**2 / (3 * f.n0_fm3 * n)

    energy = f.m_n * n_n + f.m_p * n_p + kinetic_n * tau_n + kinetic_p * tau_p
    energy += of_total * n * n - of_squares * squares + of_excess * excess**2
    shared = mixed * (tau_n + tau_p) + 2 * of_total * n + rearrangement + of_masses
    mu_n = f.m_n + kinetic_n * k2_n + alike * tau_n - 2 * of_squares * n_n + 2 * of_excess * excess
    mu_p = f.m_p + kinetic_p * k2_p + alike * tau_p - 2 * of_squares * n_p - 2 * of_excess * excess
    landau_n = free_n / kinetic_n if HEAVIEST_LANDAU_MASS * kinetic_n > free_n else HEAVIEST_LANDAU_MASS
    landau_p = free_p / kinetic_p if HEAVIEST_LANDAU_MASS * kinetic_p > free_p else HEAVIEST_LANDAU_MASS
    return Nucleons(energy, mu_n + shared, mu_p + shared, landau_n, landau_p, 1.0)
