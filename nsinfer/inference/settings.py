"""A run config, section by section. docs/config.md explains the keys."""

from typing import Any, Literal

from pydantic import Field, PrivateAttr, StrictBool, StrictInt, field_serializer

from nsinfer.data.settings import DataSettings
from nsinfer.files.limits import MAX_STEPS, MAX_WALKERS, MAX_WORKERS
from nsinfer.likelihood.settings import LikelihoodSettings, Positive
from nsinfer.model.priors import Prior, Strict
from nsinfer.model.settings import Choice, ModelSettings


class SamplerSettings(Strict):
    kind: Literal["emcee", "importance", "nested"] = "emcee"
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
    max_calls: StrictInt = Field(default=500_000, ge=1, le=MAX_STEPS)  # of importance sampling
    exported_draws: StrictInt = Field(default=1000, ge=20, le=100_000)


class CompareSettings(Strict):
    models: list[Choice] = Field(default=[], max_length=1000)  # none: the paper's twelve
    L: Literal["published", "free"] = "published"


class Config(Strict):
    """A run, with its prior set merged into `priors` and the paths of its files made absolute."""

    model: ModelSettings = ModelSettings()
    priors: dict[str, Prior] = {}
    data: DataSettings = DataSettings()
    likelihood: LikelihoodSettings = LikelihoodSettings()
    sampler: SamplerSettings = SamplerSettings()
    compare: CompareSettings = CompareSettings()
    _origin: str = PrivateAttr("settings")

    @property
    def origin(self) -> str:
        """Where it came from, for messages."""
        return self._origin

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Config) and vars(self) == vars(other)

    @field_serializer("priors")
    def _as_written(self, priors: dict[str, Prior]) -> dict[str, Any]:
        return {name: prior.as_written() for name, prior in priors.items()}
