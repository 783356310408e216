"""Bayesian inference from neutron-star cooling.

The names below load on first use, so that ``nsinfer --help`` does not wait for numba.
"""

from importlib import import_module
from typing import Any

from nsinfer import _moved
from nsinfer.files.home import ensure_home

_moved.install()
ensure_home()

__version__ = "0.3.1"

_HOME_OF = {
    "InputError": "errors",
    "load_eos": "eos.load",
    "StarFamily": "structure.stars",
    "eos_properties": "structure.properties",
    "Envelope": "microphysics.envelope",
    "Pairing": "microphysics.gaps",
    "physics_set": "microphysics.physics",
    "cool": "cooling.curve",
    "numerics_for": "cooling.numerics",
    "read_observations": "data.observations",
    "load_config": "inference.config",
    "Problem": "inference.problem",
    "sample": "samplers.run",
    "reweight": "samplers.reweighting",
    "load_result": "results.storage",
    "UnphysicalModel": "errors",
    "load_plugin": "model.plugins",
    "Parameter": "model.component",
    "Prior": "model.priors",
    "EosModel": "model.eos",
    "GapModel": "model.gaps",
    "EnvelopeModel": "model.envelopes",
    "FastCooling": "model.fast_cooling",
    "Emission": "model.emission",
    "Heating": "model.heating",
    "PopulationModel": "model.populations",
    "table_from_arrays": "eos.user_tables",
    "heating_curve": "cooling.transient",
    "Term": "likelihood.terms",
}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'nsinfer' has no attribute {name!r}")
    return getattr(import_module(f"nsinfer.{_HOME_OF[name]}"), name)
