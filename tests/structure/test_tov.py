import numpy as np
import pytest
from references import family_of

from nsinfer import InputError
from nsinfer.constants import MSUN_KM
from nsinfer.structure.tov import COMPACTNESS, R2, Matter, integrate_star, tidal_deformability


def uniform_star(compactness, n_steps=512, energy=1e-3):
    """Schwarzschild's interior solution."""
    h = np.linspace(0, 1.5, 20001)
    matter = Matter(h, np.full(h.size, energy), energy * np.expm1(h), np.ones(h.size))
    root = np.sqrt(1 - 2 * compactness)
    return integrate_star(matter, np.log(2 * root / (3 * root - 1)), n_steps, True), np.sqrt(
        3 * compactness / (4 * np.pi * energy)
    )


@pytest.mark.parametrize("compactness", [0.05, 0.2, 0.35])
def test_uniform_density_star(compactness):
    (profile, _, baryons), radius = uniform_star(compactness)
    assert np.sqrt(profile[R2, -1]) == pytest.approx(radius, rel=1e-5)
    assert profile[COMPACTNESS, -1] == pytest.approx(compactness, rel=1e-5)
    x = np.sqrt(2 * compactness)
    assert baryons == pytest.approx(2 * np.pi * (radius / x) ** 3 * (np.arcsin(x) - x * np.sqrt(1 - x * x)), rel=1e-4)


def test_buchdahl_star():
    """energy = 12 sqrt(p* P) - 5 P has R = (1 - C) sqrt(pi / (288 p* (1 - 2C))) and central P = 36 p* C^2."""
    p_star, compactness = 3e-5, 0.15
    u = np.linspace(0, 1.05 * compactness, 20001)
    pressure = 36 * p_star * u**2
    matter = Matter(-np.log1p(-2 * u) / 2, 12 * np.sqrt(p_star * pressure) - 5 * pressure, pressure, u)
    profile = integrate_star(matter, -np.log1p(-2 * compactness) / 2, 512, False)[0]
    assert profile[COMPACTNESS, -1] == pytest.approx(compactness, rel=1e-5)
    radius = (1 - compactness) * np.sqrt(np.pi / (288 * p_star * (1 - 2 * compactness)))
    assert np.sqrt(profile[R2, -1]) == pytest.approx(radius, rel=1e-5)


def test_newtonian_love_number_across_a_density_jump():
    """An incompressible star has k2 = 3/4."""
    (_, y, _), _ = uniform_star(1e-3)
    assert 1.5 * 1e-15 * tidal_deformability(1e-3, y) == pytest.approx(0.75, rel=0.01)
    assert tidal_deformability(0.00999, 0.5) * 0.00999**5 == pytest.approx(
        tidal_deformability(0.01001, 0.5) * 0.01001**5, rel=0.01
    )


def test_binding_energy_obeys_the_first_law():
    """dM = mu_surface exp(phi_surface) dA along the sequence."""
    family = family_of("SkI4")
    light, middle, heavy = (family.by_mass(mass) for mass in (1.39, 1.4, 1.41))
    per_baryon = family.eos.energy_MeV_fm3[0] / family.eos.n_fm3[0] / 939.56542 * middle.redshift_factor
    assert 0.02 / (heavy.baryon_mass_Msun - light.baryon_mass_Msun) == pytest.approx(per_baryon, rel=1e-3)
    assert np.exp(2 * middle.phi[-1]) == pytest.approx(1 - 2 * MSUN_KM * middle.m_Msun[-1] / middle.r_km[-1])


def test_star_by_mass_and_by_density_agree_and_end_at_the_maximum():
    family = family_of("IU-FSU")
    star = family.by_mass(1.7)
    assert family.by_central_density(star.n_centre_fm3).mass_Msun == pytest.approx(1.7, abs=1e-7)
    assert family.by_mass(family.max_mass_Msun).mass_Msun == pytest.approx(family.max_mass_Msun)
    assert family.masses_at(family.h_max * np.array([0.98, 1.02])).max() < family.max_mass_Msun
    with pytest.raises(InputError, match="no stable star"):
        family.by_central_density(1.4)
