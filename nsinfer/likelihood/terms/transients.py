"""Accreting transients in quiescence, each with its mass, envelope and true accretion rate integrated out."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nsinfer.constants import LN10, Array
from nsinfer.cooling.transient import DEEP_HEAT_MEV, ln_quiescent_luminosities
from nsinfer.data.catalogue import Measured
from nsinfer.data.transients import SHIPPED_TABLE, Transient, TransientTable, read_transients, write_transients
from nsinfer.errors import InputError, UnphysicalModel, choose
from nsinfer.likelihood.light_elements import variants_of, with_light_mass
from nsinfer.likelihood.marginal import Members, Selection, log_fit_likelihoods
from nsinfer.likelihood.mass_grid import MassGrid, lay_mass_grid
from nsinfer.likelihood.terms import Term
from nsinfer.likelihood.transient_errors import Spread, TransientErrors, lay_out, widened
from nsinfer.model.component import Parameter
from nsinfer.model.digests import digest_of
from nsinfer.model.envelopes import LIGHT_MASS
from nsinfer.model.point import Model, Point
from nsinfer.model.priors import Prior

_MSUN, _TAG = r"$M_\odot$", r"^\mathrm{tr}$"
DEEP_HEAT = Parameter(
    "transient_deep_heat_MeV", DEEP_HEAT_MEV, 0.01, 20, "MeV", r"$Q_\mathrm{deep}$", "deep crustal heat per baryon"
)
MASS_MEAN = Parameter("transient_mass_mean_Msun", 1.55, 0.5, 3, _MSUN, r"$\mu_M" + _TAG, "mean mass of transients")
MASS_SIGMA = Parameter("transient_mass_sigma_Msun", 0.25, 0.03, 3, _MSUN, r"$\sigma_M" + _TAG, "width of their masses")
LIGHT_MEAN = Parameter(
    "transient_log10_dM_Msun", -10, -18, -7, "", r"$\mu_{\Delta M}" + _TAG, "mean log10 of their light-element mass"
)
LIGHT_SIGMA = Parameter(
    "transient_dM_scatter_dex", 3, 0, 20, "dex", r"$\sigma_{\Delta M}" + _TAG, "width of that distribution"
)
SCATTER = Parameter(
    "transient_scatter_dex", 0, 0, 5, "dex", r"$\sigma_\mathrm{int}" + _TAG, "intrinsic scatter of their luminosities"
)
_HEAVY_END_MSUN, _NARROWEST_RANGE_MSUN = 0.04, 0.03
_SMALLEST_STATED_DEX = 1e-3  # an error of zero would read as one that is not stated

Dex = Annotated[float, Field(ge=0, le=4)]


def _has_light_elements(model: Model) -> bool:
    return any(parameter.name == LIGHT_MASS.name for parameter in model.envelope.parameters)


def _mass_grid(point: Point, masses: Prior, refinement: int) -> MassGrid:
    """With further nodes among the heaviest stars, on which the coldest transients rest.

    Towards the maximum mass the density still rises, so the luminosity falls at almost no gain in mass.
    """
    seam = max(masses.high - _HEAVY_END_MSUN, (masses.low + masses.high) / 2)
    most, heaviest = (
        lay_mass_grid(point.family, point.cooler, Prior(dist="uniform", low=low, high=high), refinement)
        for low, high in ((masses.low, seam), (seam, masses.high))
    )
    shared = len(most.stars) - 1
    spans = [(slice(span.start + shared, span.stop + shared), share) for span, share in heaviest.spans]
    edges = np.maximum.accumulate(np.append(most.edges_Msun, heaviest.edges_Msun[1:]))
    return MassGrid(most.stars + heaviest.stars[1:], most.spans + spans, edges, np.diff(masses.cdf(edges)))


class Transients(Term):
    """Isothermal steady states under deep crustal heating, with the matter, gaps and emission of the isolated stars."""

    name = "transients"
    needs_cooling = True
    measures = ("accreting transients",)
    parameters = (DEEP_HEAT, MASS_MEAN, MASS_SIGMA, LIGHT_MEAN, LIGHT_SIGMA, SCATTER)
    rejections = {
        "no_transient_mass": "the priors give no stable star within the transients' distribution of masses",
        "overheated": "the heating takes a star above 1e10 K",
    }

    def __init__(
        self,
        file: Path | None = None,
        exclude: tuple[str, ...] = (),
        unstated_rate_error_dex: Dex = 0.5,
        unstated_luminosity_error_dex: Dex = 0.5,
        systematic_dex: Annotated[float, Field(ge=0.02, le=4)] = 0.1,
        rate_limit_span_dex: Annotated[float, Field(ge=0.01, le=10)] = 2.0,
        mass_range_Msun: tuple[float, float] = (1.0, 3.0),
        grid_refinement: Annotated[int, Field(ge=1, le=8)] = 1,
    ) -> None:
        table = read_transients(file or SHIPPED_TABLE)
        names = [transient.name for transient in table.transients]
        excluded = {choose(name, names, "transient in `exclude`:") for name in exclude}
        self.transients = tuple(transient for transient in table.transients if transient.name not in excluded)
        if not self.transients:
            raise InputError("the term transients excludes every row of its table; keep one, or remove the term")
        if not 0.5 <= mass_range_Msun[0] <= mass_range_Msun[1] - _NARROWEST_RANGE_MSUN < 5:
            raise InputError(
                f"transients: mass_range_Msun is {mass_range_Msun}; give rising ends within 0.5 to 5, "
                f"more than {_NARROWEST_RANGE_MSUN} apart"
            )
        self.mass_range_Msun, self.refinement = mass_range_Msun, grid_refinement
        self.errors = TransientErrors(
            unstated_rate_error_dex, unstated_luminosity_error_dex, systematic_dex, rate_limit_span_dex
        )
        self._log_rates, self._fits = lay_out(self.transients, self.errors, grid_refinement)
        self.notes = _notes(table, is_shipped=file is None)
        self.citations = () if file else ("A. W. Steiner, nscool (github.com/awsteiner/nscool), for the transients",)

    def digest(self) -> str:
        return digest_of(*((each.name, each.log_rate, each.log_L) for each in self.transients))

    def check(self, model: Model) -> None:
        if model.eos.cannot_cool:
            raise InputError(f"{model.eos.cannot_cool}; remove transients from likelihood.terms")
        iron = () if _has_light_elements(model) else (LIGHT_MEAN.name, LIGHT_SIGMA.name)
        self.idle = dict.fromkeys(iron, "model.envelope has no light elements")

    def masses(self, point: Point) -> Prior:
        """Cut to the stable stars."""
        (low, high), family = self.mass_range_Msun, point.family
        low, high = max(low, family.min_mass_Msun), min(high, family.max_mass_Msun)
        mean, sigma = point.values[MASS_MEAN.name], point.values[MASS_SIGMA.name]
        try:
            if high >= low + _NARROWEST_RANGE_MSUN:
                return Prior(dist="truncated-normal", mean=mean, sigma=sigma, low=low, high=high)
        except ValueError:  # no weight between its ends
            pass
        raise UnphysicalModel(
            "no_transient_mass", f"{family.eos.name} has no stable star of the transients' masses; change those"
        )

    def light_elements(self, point: Point) -> Prior | None:
        """Of log10(dM / Msun). None under an envelope that has none."""
        if not _has_light_elements(point.model):
            return None
        mean, sigma = point.values[LIGHT_MEAN.name], point.values[LIGHT_SIGMA.name]
        if sigma < 1e-6:
            return Prior(dist="fixed", value=mean)
        return Prior(dist="truncated-normal", mean=mean, sigma=sigma, low=LIGHT_MEAN.lowest, high=LIGHT_MEAN.highest)

    def members(self, point: Point) -> Members:
        """The stars that a transient may be, each with its luminosity along the grid of rates."""
        cooler, light = point.cooler, self.light_elements(point)
        masses = _mass_grid(point, self.masses(point), self.refinement)
        log_light, light_weights = variants_of(point.envelope, light, self.refinement)
        envelope = with_light_mass(point.envelope, log_light[0])
        ln_ratios = LN10 * (log_light - log_light[0]) if light else np.zeros(1)
        rates, heat_MeV = 10**self._log_rates, point.values[DEEP_HEAT.name]
        ln_L = ln_quiescent_luminosities(cooler, masses.stars, envelope, rates, heat_MeV, ln_ratios)
        log_L = masses.between_nodes(ln_L / LN10)
        weights = np.outer(light_weights, masses.weights).ravel()
        log_weights = np.log(np.maximum(weights / weights.sum(), 1e-300))
        return Members(log_L, log_L, log_weights, -1, log_weights)

    def _log_likelihoods(self, point: Point) -> Array:
        scatter = float(point.values[SCATTER.name])
        return log_fit_likelihoods(self._fits, self._fits.star, scatter, self.members(point), Selection())

    def per_transient(self, point: Point) -> dict[str, float]:
        """ln likelihood by name: a density in log10 L, or the probability of lying below a limit."""
        names = (transient.name for transient in self.transients)
        return dict(zip(names, self._log_likelihoods(point).tolist(), strict=True))

    def log_likelihood(self, point: Point) -> float:
        return float(self._log_likelihoods(point).sum())

    def simulate(self, point: Point, random: np.random.Generator, path: Path) -> None:
        write_transients(simulate_transients(self, point, random), path)


def _notes(table: TransientTable, is_shipped: bool) -> list[str]:
    if is_shipped:
        return ["The seven shipped transients are second hand, have no errors of their own and are no fair sample."]
    return [f"columns of the transients not used: {', '.join(table.ignored_columns)}"] if table.ignored_columns else []


def _observed_again(term: Transients, point: Point, transient: Transient, random: np.random.Generator) -> Transient:
    star = point.family.by_mass(float(term.masses(point).quantile(np.array(random.random()))))
    log_rate, envelope = term.errors.rate(transient).draw(random), point.envelope
    notes = f"true mass {star.mass_Msun:.4f} Msun; true log10 rate {log_rate:.4f}"
    if light := term.light_elements(point):
        log_light = light.value if light.dist == "fixed" else float(light.quantile(np.array(random.random())))
        envelope, notes = with_light_mass(envelope, log_light), f"{notes}; true log10 dM {log_light:.4f}"
    rates, heat_MeV = np.array([10**log_rate]), point.values[DEEP_HEAT.name]
    log_L = ln_quiescent_luminosities(point.cooler, [star], envelope, rates, heat_MeV).item() / LN10

    stated, error = transient.log_L, widened(term.errors.luminosity(transient), point.values[SCATTER.name])
    value = round(log_L - Spread(Measured(0.0, error.plus, error.minus)).draw(random), 6)
    if not stated.upper_limit:
        stated = replace(stated, value=value)
    elif value > stated.value:  # the detection keeps the width that decided it
        stated = Measured(value, max(stated.plus, _SMALLEST_STATED_DEX), max(stated.plus, _SMALLEST_STATED_DEX))
    return replace(transient, log_L=stated, notes=notes)


def simulate_transients(term: Transients, point: Point, random: np.random.Generator) -> TransientTable:
    """The term's transients with their rates and error bars, each a new star with a new luminosity.

    Each is solved at its very mass, envelope and rate, which its notes give. A limit stays unless it is outshone.
    """
    return TransientTable(tuple(_observed_again(term, point, each, random) for each in term.transients))
