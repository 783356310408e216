"""The vector paths against plain arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import family_of

from nsinfer import Envelope, Pairing, numerics_for, physics_set
from nsinfer.compiled.vecmath import cube_root
from nsinfer.constants import YEAR_S
from nsinfer.cooling import henyey
from nsinfer.cooling.cooler import Cooler
from nsinfer.cooling.many_stars import cool_stars, ln_luminosities_of
from nsinfer.cooling.onset import ONSET_NODES
from nsinfer.cooling.other_envelopes import ln_luminosities_under, reference_tracks
from nsinfer.cooling.tables import RESISTIVITY, temperature_grid
from nsinfer.cooling.tabulation.layer import LN_TC_N1S0, LN_TC_N3P2, LN_TC_P, TRIPLET_SHARE
from nsinfer.cooling.zones import Zones
from nsinfer.errors import InputError
from nsinfer.microphysics.core_conductivity import lepton_conductivity, neutron_conductivity
from nsinfer.microphysics.core_neutrinos import direct_urca
from nsinfer.microphysics.envelopes.blanket import ln_luminosities_by_light_mass, ln_photon_luminosity
from nsinfer.microphysics.matter import CoreMatter
from nsinfer.microphysics.reduction import DIRECT_URCA, gap_over_T, phase_space_factor


@pytest.mark.parametrize("n_zones", [2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 42, 64, 67])
def test_a_newton_step_equals_a_dense_solve(n_zones):
    """Odd and even counts, on both sides of a whole vector."""
    grid, random = temperature_grid(0.06), np.random.default_rng(n_zones)
    scales = np.array([1e30, 1e-30, 1e31, 1e31]) * random.uniform(0.5, 2, (n_zones, 4))
    scales[1:, 3] = scales[:-1, 2]
    tables = scales[:, None, :] * grid.T_K[:, None] ** np.array([2, 8, 1, 1])
    zones = Zones(tables, grid.ln_T[0], grid.step, np.zeros(n_zones), np.zeros((n_zones, ONSET_NODES)))
    system = henyey.System(zones, Envelope().on_star(1.4, 12.0, 2.0, 0.8))
    x, terms = np.log(3e8) + 0.05 * random.normal(size=n_zones), np.zeros((henyey.N_TERMS, n_zones))
    henyey.linearise(system, x, 1.0, terms)
    E, d_E, Q, d_Q, flow, d_inner, d_outer = terms
    # Catmull-Rom interpolation of exp(x) errs by up to step^3 / 60, in each of two potentials.
    bound = 2 * grid.step**3 / 60 * scales[:, 2].max() * np.exp(x.max())
    np.testing.assert_allclose(flow[:-1], -scales[:-1, 2] * np.diff(np.exp(x)), atol=bound)

    jacobian = np.diag(d_E / YEAR_S + d_Q + d_inner + np.append(0, d_outer[:-1]))
    jacobian -= np.diag(d_outer[:-1], 1) + np.diag(d_inner[:-1], -1)
    expected = np.linalg.solve(jacobian, -Q - flow + np.append(0, flow[:-1]))
    work = henyey.workspace(system, x)
    work.history[:n_zones] = E
    assert henyey.tridiagonal_step(system, henyey.ImplicitStep(1.0, 1.0, 1.0, 1), work)
    np.testing.assert_allclose(work.x[:n_zones] - x, expected, atol=1e-12)


@pytest.mark.parametrize("gaps", [("none", "none", "none"), ("SFB", "TTav", "CCDK"), ("paperII",) * 3])
def test_the_cores_resistivity_is_that_of_its_formulas(gaps):
    physics = physics_set()
    cooler = Cooler(family_of("SkI4"), Pairing.named(*gaps), physics, numerics_for())
    core, T_K = cooler.cells.core, cooler.grid.T_K
    for cell in np.flatnonzero(core.Tc[:, TRIPLET_SHARE] % 1 == 0)[::7]:
        matter, triplet = CoreMatter(*core.matter[cell]), bool(core.Tc[cell, TRIPLET_SHARE])
        Tc_n, Tc_p = np.exp(core.Tc[cell, [LN_TC_N3P2 if triplet else LN_TC_N1S0, LN_TC_P]])
        expected = []
        for T in T_K:
            v_n, v_p = gap_over_T(T / Tc_n, triplet), gap_over_T(T / Tc_p, False)
            leptons = sum(lepton_conductivity(matter, T, v_p, physics))
            expected.append(leptons + neutron_conductivity(matter, T, v_n, v_p, physics))
        errors = np.abs(cooler.tables.matter[len(cooler.cells.crust.Tc) + cell, RESISTIVITY] * expected - 1)
        # Between every fourth temperature and the next it is interpolated, which rounds off the corner at a Tc.
        is_near_Tc = np.abs(np.log(T_K[:, None] / [Tc_n, Tc_p])).min(axis=1) < 0.5
        assert errors[::4].max() < 1e-9 and np.median(errors) < 1e-3, errors
        assert errors[~is_near_Tc & (T_K > 6e7)].max() < 0.01 and errors[T_K > 6e7].max() < 0.05, errors


@pytest.mark.parametrize("gaps", [("none", "none", "CCDK"), ("SFB", "TTav", "CCDK"), ("paperII",) * 3])
def test_the_table_of_direct_urca_is_that_of_its_formulas(gaps):
    physics = physics_set()
    cooler = Cooler(family_of("SkI4"), Pairing.named(*gaps), physics, numerics_for())
    urca, T_K = cooler.cells.urca, cooler.grid.T_K
    for cell in np.flatnonzero(urca.Tc[:, TRIPLET_SHARE] % 1 == 0)[::9]:
        matter, triplet = CoreMatter(*urca.matter[cell]), bool(urca.Tc[cell, TRIPLET_SHARE])
        Tc_n, Tc_p = np.exp(urca.Tc[cell, [LN_TC_N3P2 if triplet else LN_TC_N1S0, LN_TC_P]])
        expected = [
            direct_urca(matter, T, physics)
            * phase_space_factor(DIRECT_URCA, gap_over_T(T / Tc_n, triplet), gap_over_T(T / Tc_p, False), triplet)
            for T in T_K
        ]
        found = cooler.tables.urca[cell] * T_K**7 / cooler.cells.urca_channels[cell]
        np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("count", [1, 8, 21])
def test_a_tabulated_envelope_is_the_same_for_many_ages_as_for_one(count):
    blanket = Envelope(eta=1e-9, tau_d_yr=3e3, relation="potekhin2003").on_star(1.4, 12.0, 2.0, 0.8)
    ln_Tb, ages_yr = np.linspace(22, 9, count), np.geomspace(1, 1e6, count)
    np.testing.assert_allclose(
        ln_luminosities_by_light_mass(blanket, np.zeros(1), ln_Tb[None], ages_yr, -np.inf)[0],
        [ln_photon_luminosity(blanket, *point) for point in zip(ln_Tb, ages_yr, strict=True)],
        atol=1e-9,
    )


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-300, 1e300))
def test_cube_root_is_right_to_rounding(x):
    assert cube_root(x) == pytest.approx(np.cbrt(x), rel=1e-15, abs=0)
    assert cube_root(0.0) == 0 and np.isnan(cube_root(-x))


def cooler_and_stars(numerics):
    family = family_of("SkI4")
    cooler = Cooler(family, Pairing.named("SFB", "TTav", "CCDK"), physics_set(), numerics)
    return cooler, [family.by_mass(mass) for mass in (1.1, 1.5, 2.1)]


@pytest.mark.parametrize("relation", ["pcy", "potekhin2003"])
def test_stars_cool_together_as_they_do_alone(relation):
    cooler, stars = cooler_and_stars(numerics_for())
    envelopes = [Envelope(relation=relation), Envelope(light_mass_Msun=1e-9, tau_d_yr=3e3, relation=relation)]
    ages_yr = np.geomspace(10, 1e7, 25)
    together = ln_luminosities_of(cool_stars(cooler, stars, envelopes, 1e7), np.array([1, 0]), np.log(ages_yr))
    alone = [
        [cooler.evolve(cooler.zoned(star), envelope, 1e7).ln_luminosity(ages_yr, np.log(ages_yr)) for star in stars]
        for envelope in envelopes[::-1]
    ]
    np.testing.assert_allclose(together, alone, atol=1e-3)


def test_a_population_refuses_the_papers_zones():
    cooler, stars = cooler_and_stars(replace(numerics_for(), zones_per_decade=10))
    with pytest.raises(InputError, match="one by one"):
        cool_stars(cooler, stars, [Envelope()], 1e6)


@pytest.mark.parametrize("relation", ["pcy", "potekhin2003"])
def test_other_envelopes_follow_their_own_curves_in_any_order_of_ages(relation):
    """Eleven envelopes fill one vector and part of the next."""
    cooler, stars = cooler_and_stars(numerics_for())
    envelope, light = Envelope(tau_d_yr=3e4, relation=relation), np.geomspace(1e-17, 1e-7, 11)
    references, ln_ages = reference_tracks(cooler, stars, envelope), np.log(np.geomspace(100, 1e9, 45))
    found = ln_luminosities_under(references, envelope, light, ln_ages)
    own = cool_stars(cooler, stars, [replace(envelope, light_mass_Msun=each) for each in light], 1e9)
    expected = ln_luminosities_of(own, np.arange(light.size), ln_ages)
    # L goes as Teff^4, so this is 1% in Teff. Fainter stars fall so steeply that only their age matters.
    assert np.abs(found - expected)[expected > np.log(1e31)].max() < 0.04
    assert np.all(found[..., -1] == references.ln_faintest)

    order = np.random.default_rng(0).permutation(ln_ages.size)
    shuffled = ln_luminosities_under(references, envelope, light[2:5], ln_ages[order])
    np.testing.assert_allclose(shuffled, found[2:5, :, order], atol=1e-9)
