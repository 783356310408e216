"""What an energy functional returns."""

from typing import NamedTuple


class Nucleons(NamedTuple):
    """Uniform nucleon matter. Energies include rest masses; effective masses are over the bare ones."""

    energy_MeV_fm3: float
    mu_n_MeV: float
    mu_p_MeV: float
    landau_n: float
    landau_p: float
    dirac_n: float
