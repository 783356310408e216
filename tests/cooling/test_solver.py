import numpy as np
import pytest
from references import family_of
from scipy.integrate import simpson

from nsinfer import Envelope, Pairing, cool, numerics_for, physics_set
from nsinfer.constants import M_ELECTRON_MEV, M_MUON_MEV, YEAR_S
from nsinfer.cooling import henyey, stepping
from nsinfer.cooling.cooler import Cooler
from nsinfer.cooling.onset import ONSET_NODES
from nsinfer.cooling.tables import EMISSIVITY, HEAT, TRIPLET_PBF, CellTables, Processes, temperature_grid
from nsinfer.cooling.zones import NEUTRINOS, Zones, zone_tables
from nsinfer.eos import rows as column
from nsinfer.microphysics import reduction
from nsinfer.microphysics.core_neutrinos import modified_urca, pair_breaking
from nsinfer.microphysics.heat_capacity import lepton_heat_capacity, nucleon_heat_capacity
from nsinfer.microphysics.matter import CoreMatter
from nsinfer.structure.mesh import faces_between

METHODS = [stepping.BDF, stepping.BACKWARD_EULER, stepping.PENTADIAGONAL]
INSULATED = Envelope().on_star(1.4, 12.0, 2.0, 0.8)._replace(area=1e-30)
CASE_II = Pairing.named("paperII", "paperII", "paperII")


def evolve(zones, x_initial, method, last_age_yr):
    control = stepping.Stepping(
        method, stepping.FIXED_RULE, 1.0, 0.002, 1e-5 * last_age_yr, 1e-8, last_age_yr, -700.0, False
    )
    log = np.zeros((stepping.N_SCALARS + x_initial.size, 8000))
    n_steps = stepping.evolve(henyey.System(zones, INSULATED), x_initial, control, log)
    assert n_steps > 0
    return np.exp(log[stepping.LN_AGE, :n_steps]), np.exp(log[stepping.N_SCALARS :, :n_steps])


@pytest.mark.parametrize("method", METHODS)
def test_decaying_diffusion_mode(method):
    """An insulated uniform ball in flat space, through the real mesh integrals: sin(kr)/kr with tan(kR) = kR."""
    radius_km, capacity, conductivity, kR = 10.0, 1e20, 1e22, 4.493409458
    h = 1e-6 * (1 - np.arange(65) / 64) ** 2
    profile = np.array([h, radius_km**2 * (1 - h / 1e-6), np.full(65, -(radius_km**2) / 1e-6), np.zeros(65)])
    r = np.linspace(0, 1, 81)
    nodes, grid = 1e-6 * (1 - r**2), temperature_grid(0.02)
    matter = np.zeros((1, 4, grid.T_K.size))
    matter[0, HEAT], matter[0, 2] = capacity / grid.T_K, 1 / conductivity
    cells = CellTables(
        np.array([0, 1.0]), matter, np.zeros((1, 7)), np.zeros(1), np.array([np.inf]), matter[:0, 0].copy()
    )
    zones = zone_tables(grid, cells, profile, nodes, faces_between(profile, nodes, np.inf))

    decay_yr = capacity * (1e5 * radius_km / kR) ** 2 / conductivity / YEAR_S
    mode = np.sinc(kR * r / np.pi)
    ages, T = evolve(zones, np.log(1e8 * (1 + 0.3 * mode)), method, 2 * decay_yr)
    np.testing.assert_allclose(T / 1e8 - 1, 0.3 * np.outer(mode, np.exp(-ages / decay_yr)), atol=3e-4)


@pytest.mark.parametrize("method", METHODS)
def test_isothermal_law_in_a_model_star(method):
    """C = c T and L = q T^8 give T^-6 = T0^-6 + 6 q t / c."""
    grid, c, q = temperature_grid(0.01), 1e30, 1e-32
    tables = np.tile(
        np.column_stack([c * grid.T_K**2 / 2, q * grid.T_K**8, 1e35 * grid.T_K, 1e35 * grid.T_K]), (5, 1, 1)
    )
    zones = Zones(tables, grid.ln_T[0], grid.step, np.zeros(5), np.zeros((5, ONSET_NODES)))
    ages, T = evolve(zones, np.full(5, np.log(5e8)), method, 1e4)
    np.testing.assert_allclose(T[0], (5e8**-6 + 6 * q * ages * YEAR_S / c) ** (-1 / 6), rtol=2e-3)


def core_matter(eos, h):
    core, n = eos.rows[eos.core_start :], float(eos.density_at(h))
    y_e, y_mu, y_n, m_n, m_p = (np.interp(n, core[:, 0], core[:, i]) for i in range(column.Y_E, column.LANDAU_P + 1))
    return n, CoreMatter(*np.cbrt(3 * np.pi**2 * n * np.array([y_n, 1 - y_n, y_e, y_mu])), m_n, m_p)


def over_core(star, integrand):
    """The integral of integrand(n, matter, exp(phi)) over the core's proper volume."""
    inside = star.profile[0] > star.family.eos.enthalpy[star.family.eos.core_start]
    h, r, m, phi = star.profile[0, inside], star.r_km[inside], star.profile[3, inside], star.phi[inside]
    values = [
        integrand(*core_matter(star.family.eos, each), np.exp(its_phi)) for each, its_phi in zip(h, phi, strict=True)
    ]
    return simpson(4e15 * np.pi * r**2 / np.sqrt(1 - 2 * m) * values, x=r)


def test_real_star_follows_the_one_sixth_law():
    """With modified Urca alone, against direct integrals over the core."""
    star = family_of("SLy4").by_mass(1.6)
    curve = cool(star, processes=Processes.only("modified_urca"), envelope=Envelope(relation="gpe"))
    q = over_core(
        star, lambda n, matter, redshift: sum(modified_urca(matter, 1 / redshift, physics_set())) * redshift**2
    )

    def capacity(n, m, redshift):
        nucleons = nucleon_heat_capacity(m.k_n, m.m_n, 1.0) + nucleon_heat_capacity(m.k_p, m.m_p, 1.0)
        return (
            nucleons + lepton_heat_capacity(m.k_e, M_ELECTRON_MEV, 1.0) + lepton_heat_capacity(m.k_mu, M_MUON_MEV, 1.0)
        ) / redshift

    T = curve.T_centre_local_K * np.exp(star.phi[0])
    early, late = 165, 185  # 2000 and 5000 yr
    assert curve.L_nu_inf_erg_s[late] == pytest.approx(q * T[late] ** 8, rel=0.01)
    c = 2 * curve.heat_inf_erg[late] / T[late] ** 2
    assert 1 < c / over_core(star, capacity) < 1.08  # the crust adds a little
    assert T[late] == pytest.approx((6 * q * curve.age_yr[late] * YEAR_S / c) ** (-1 / 6), rel=0.01)
    rows = slice(early, late + 1)
    with_photons = simpson(
        1 + curve.L_photon_inf_erg_s[rows] / curve.L_nu_inf_erg_s[rows], x=curve.age_yr[rows] * YEAR_S
    )
    assert T[late] ** -6 - T[early] ** -6 == pytest.approx(6 * q / c * with_photons, rel=0.01, abs=0)


@pytest.mark.parametrize("below_onset", [0.02, 0.1, 0.3, 1.0])
def test_pair_breaking_luminosity_is_the_integral_of_its_formula(below_onset):
    star, physics = family_of("SLy4").by_mass(1.6), physics_set()
    cooler = Cooler(star.family, CASE_II, physics, numerics_for(), Processes.only("pbf_n3p2"))
    zoned = cooler.zoned(star)
    x, terms = zoned.zones.x_onset.max() - below_onset, np.zeros((henyey.N_TERMS, zoned.nodes.size))
    henyey.linearise(henyey.System(zoned.zones, INSULATED), np.full(zoned.nodes.size, x), 1.0, terms)
    T_redshifted = np.exp(x - zoned.nodes[-1]) * star.redshift_factor

    def emissivity(n, matter, redshift):
        T, Tc = T_redshifted / redshift, max(CASE_II.n3p2(np.array(n), None), 1.0)
        return (
            pair_breaking(matter.k_n, matter.m_n, T, reduction.gap_over_T(T / Tc, True), False, True, physics)
            * redshift**2
        )

    assert terms[henyey.Q].sum() == pytest.approx(over_core(star, emissivity), rel=0.04)
    assert not cooler.tables.matter[:, EMISSIVITY].any() and cooler.tables.matter[:, TRIPLET_PBF].any()


def test_urca_luminosity_grows_continuously_from_the_threshold():
    """As the kernel's volume, the excess mass to the power 3/2."""
    family = family_of("SkI4")
    cooler = Cooler(family, Pairing(), physics_set(), numerics_for(), Processes.only("direct_urca"))
    threshold = family.urca_threshold().mass_Msun
    luminosity = [
        cooler.zoned(family.by_mass(threshold + excess)).zones.tables[:, 150, NEUTRINOS].sum()
        for excess in (-1e-4, 1e-4, 1e-3, 1e-2)
    ]
    assert luminosity[0] == 0
    np.testing.assert_allclose(np.diff(np.log10(luminosity[1:])), 1.5, atol=0.02)


@pytest.mark.parametrize(("mass", "pairing"), [(1.4, Pairing()), (1.4, CASE_II), (1.9, CASE_II)])
@pytest.mark.parametrize("envelope", [Envelope(), Envelope(light_mass_Msun=1e-8, tau_d_yr=1e4)])
def test_energy_lost_is_energy_radiated(mass, pairing, envelope):
    curve = cool(family_of("SkI4").by_mass(mass), pairing, envelope)
    power = (curve.L_nu_inf_erg_s + curve.L_photon_inf_erg_s) * curve.age_yr * YEAR_S
    for rows in (slice(0, None), slice(150, None), slice(250, None)):
        radiated = simpson(power[rows], x=np.log(curve.age_yr[rows]))
        assert radiated == pytest.approx(curve.heat_inf_erg[rows][0] - curve.heat_inf_erg[-1], rel=0.005)


def test_jacobian_by_finite_differences():
    star = family_of("SkI4").by_mass(1.8)
    zoned = Cooler(star.family, CASE_II, physics_set(), numerics_for()).zoned(star)
    system = henyey.System(
        zoned.zones, Envelope(eta=1e-10).on_star(1.8, star.radius_km, star.g14, star.redshift_factor)
    )
    x = np.log(4.5e8) + 0.1 * np.random.default_rng(0).normal(size=zoned.nodes.size)

    def terms_at(point):
        terms = np.zeros((henyey.N_TERMS, x.size))
        henyey.linearise(system, point, 500.0, terms)
        return terms

    here = terms_at(x)
    for i, nudge in enumerate(1e-6 * np.eye(x.size)):
        change = (terms_at(x + nudge) - terms_at(x - nudge)) / 2e-6
        pairs = [(henyey.E, henyey.D_E), (henyey.Q, henyey.D_Q), (henyey.FLOW, henyey.D_INNER)]
        np.testing.assert_allclose(
            [change[value, i] for value, _ in pairs], [here[slope, i] for _, slope in pairs], rtol=1e-4
        )
        assert i == 0 or -change[henyey.FLOW, i - 1] == pytest.approx(here[henyey.D_OUTER, i - 1], rel=1e-4)


def test_envelope_decay_acts_back_on_the_interior():
    """Light elements let more heat out, so the interior stays colder after they have gone."""
    star = family_of("SLy4").by_mass(1.4)
    iron, decayed = (
        cool(star, None, envelope) for envelope in (Envelope(), Envelope(light_mass_Msun=1e-7, tau_d_yr=5e3))
    )
    assert decayed.Teff_inf_K[140] > 1.5 * iron.Teff_inf_K[140]
    assert decayed.T_base_local_K[265] < 0.99 * iron.T_base_local_K[265]


def test_processes_add_up_and_profiles_relax():
    curve = cool(family_of("SkI4").by_mass(1.7), CASE_II, details=True, last_age_yr=1e5)
    np.testing.assert_allclose(sum(curve.L_by_process_erg_s.values()), curve.L_nu_inf_erg_s, rtol=0.03)
    contrast = curve.profiles.T_local_K[:, -1] / curve.profiles.T_local_K[:, 0]
    assert contrast[0] > 2 and 0.6 < contrast[-1] < 0.9


@pytest.mark.parametrize("scheme", ["bdf", "staggered"])
def test_a_last_age_between_two_rows(scheme):
    star, numerics = family_of("SkI4").by_mass(1.8), numerics_for("converged", scheme)
    short, long = (cool(star, numerics=numerics, last_age_yr=age) for age in (35, 100))
    assert short.age_yr[-1] >= 35
    np.testing.assert_allclose(short.Teff_inf_K, long.Teff_inf_K[: short.age_yr.size], rtol=1e-6)
