"""The keys of a run config, with their defaults. docs/config.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool, StrictInt, field_serializer, field_validator

from nsinfer.inference.priors import Prior, Strict
from nsinfer.limits import MAX_STEPS, MAX_WALKERS, MAX_WORKERS

Positive = Annotated[float, Field(gt=0)]
Width = Annotated[float, Field(ge=0, le=5)]

# Percent per decade, with its errors up and down; docs/statistics.md gives the sources.
CAS_A_DECLINES = {
    "heinke2010": (4.0, 0.67, 0.67),
    "posselt2022_constant": (1.5, 0.3, 0.3),
    "posselt2022_varying": (2.3, 0.4, 0.4),
    "zhao2025_constant": (0.57, 0.26, 0.27),
    "zhao2025_varying": (1.11, 0.25, 0.28),
}


class ModelSettings(Strict):
    eos: str = "SkI4"
    crust: str | None = None
    n1s0: str = "parameters"
    n3p2: str = "parameters"
    p1s0: str = "parameters"
    envelope: Literal["pcy", "gpe"] = "pcy"
    t_i_yr: float = Field(default=1000.0, ge=0)
    physics: str = "default"
    options: dict[str, bool | float] = {}
    accuracy: Literal["default", "converged"] = "default"


class DataSettings(Strict):
    table: str = "lim2017"
    observable: Literal["luminosity", "temperature"] = "luminosity"
    fits: Literal["average", "widest", "prefer"] = "average"
    prefer: list[str] = ["CA", "mHA", "HA", "BB"]
    exclude: list[str] = []
    magnetised: StrictBool = False
    hot_spots: StrictBool = False


class Pulsar(Strict):
    name: str
    mass_Msun: Positive
    sigma_Msun: Positive


class RadiusMeasurement(Strict):
    name: str = ""
    mass_Msun: Positive
    sigma_Msun: Positive
    radius_km: Positive
    plus: Positive
    minus: Positive


class TidalMeasurement(Strict):
    name: str = ""
    mass_Msun: Positive = 1.4
    Lambda: Positive
    plus: Positive
    minus: Positive


class NuclearL(Strict):
    mean_MeV: float
    sigma_MeV: Positive


class Detection(Strict):
    log10_L_erg_s: float = Field(ge=26, le=36)
    width_dex: Positive = 0.5


class Decline(Strict):
    measurement: Literal[
        "heinke2010", "posselt2022_constant", "posselt2022_varying", "zhao2025_constant", "zhao2025_varying"
    ]
    star: str = "Cas A"


class LikelihoodSettings(Strict):
    mass: Prior = Prior(dist="truncated-normal", mean=1.28, sigma=0.24, low=1.0, high=3.0)
    pulsars: list[Pulsar] = [
        Pulsar(name="J0348+0432", mass_Msun=2.01, sigma_Msun=0.04),
        Pulsar(name="J0740+6620", mass_Msun=2.08, sigma_Msun=0.07),
        Pulsar(name="J1614-2230", mass_Msun=1.937, sigma_Msun=0.014),
    ]
    luminosity_systematic_dex: dict[str, Width] = {"BB": 0.15, "other": 0.1}
    temperature_systematic_dex: dict[str, Width] = {"BB": 0.06, "other": 0.03}
    spin_down_age_dex: Width = 0.4
    unstated_age_error_dex: Width = 0.1
    grid_refinement: StrictInt = Field(default=1, ge=1, le=16)
    decline: Decline | None = None
    detection: Detection | None = None
    nuclear_L: NuclearL | None = None
    radii: list[RadiusMeasurement] = []
    tidal: list[TidalMeasurement] = []

    @field_validator("mass")
    @classmethod
    def _is_a_range_of_masses(cls, prior: Prior) -> Prior:
        if not 0.5 <= prior.low <= 3:
            raise ValueError("use a uniform, log-uniform or truncated-normal prior with low between 0.5 and 3 Msun")
        return prior

    @field_validator("luminosity_systematic_dex", "temperature_systematic_dex")
    @classmethod
    def _covers_every_model(cls, by_model: dict[str, float]) -> dict[str, float]:
        if "other" not in by_model:
            raise ValueError("add a key 'other' for the atmosphere models that are not listed")
        return by_model

    @field_serializer("mass")
    def _as_written(self, prior: Prior) -> dict[str, Any]:
        return prior.as_written()


class SamplerSettings(Strict):
    kind: Literal["emcee", "nested"] = "emcee"
    seed: StrictInt = Field(default=1, ge=0, lt=2**32)
    workers: StrictInt = Field(default=0, ge=0, le=MAX_WORKERS)  # 0: every core
    ensembles: StrictInt = Field(default=4, ge=2, le=MAX_WALKERS)
    walkers: StrictInt = Field(default=32, ge=4, le=MAX_WALKERS)  # in each ensemble
    steps: StrictInt = Field(default=5000, ge=1, le=MAX_STEPS)
    until_converged: StrictBool = True
    burn_in_fraction: float = Field(default=0.25, ge=0, lt=1)
    min_ess: Positive = 400
    max_rhat: float = Field(default=1.02, gt=1)
    live_points: StrictInt = Field(default=600, ge=50, le=MAX_WALKERS)
    nested_ess: StrictInt = Field(default=2000, ge=10, le=MAX_STEPS)
    exported_draws: StrictInt = Field(default=1000, ge=20, le=100_000)


class CompareSettings(Strict):
    models: list[str] = Field(default=[], max_length=1000)  # none: the paper's twelve
    L: Literal["published", "free"] = "published"


class Config(Strict):
    """A run, with its prior set merged into `priors` and the paths of its files made absolute."""

    model: ModelSettings = ModelSettings()
    priors: dict[str, Prior] = {}
    data: DataSettings = DataSettings()
    likelihood: LikelihoodSettings = LikelihoodSettings()
    sampler: SamplerSettings = SamplerSettings()
    compare: CompareSettings = CompareSettings()

    @field_serializer("priors")
    def _as_written(self, priors: dict[str, Prior]) -> dict[str, Any]:
        return {name: prior.as_written() for name, prior in priors.items()}
