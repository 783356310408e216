"""The isolated stars of a config's [data]: their part of the likelihood."""

import math

from nsinfer.constants import LN10
from nsinfer.data.observations import Catalogue
from nsinfer.data.settings import DataSettings
from nsinfer.errors import InputError
from nsinfer.likelihood.dataset import build_dataset
from nsinfer.likelihood.heated_population import HeatedCurves
from nsinfer.likelihood.histories import Histories
from nsinfer.likelihood.light_elements import variants_of
from nsinfer.likelihood.mass_grid import check_population_is_coolable, lay_mass_grid
from nsinfer.likelihood.population import CooledCurves, UnheatedCurves
from nsinfer.likelihood.settings import LikelihoodSettings
from nsinfer.likelihood.star_terms import StarTerms
from nsinfer.likelihood.stopwatch import Stopwatch
from nsinfer.model.point import Model, Point


class IsolatedStars:
    def __init__(self, catalogue: Catalogue, data: DataSettings, settings: LikelihoodSettings, model: Model) -> None:
        if model.eos.cannot_cool:
            raise InputError(f'{model.eos.cannot_cool}; for a run on structure alone set data.table = "none"')
        self.settings = settings
        self.dataset = build_dataset(catalogue, data, settings, model.population.cohort_of)
        _check_fixed_matter(model, settings)
        self._histories = None
        if model.heating:
            self._histories = Histories(model.heating, self.dataset, settings.grid_refinement)
            for law in model.heating:
                law.heater().check_reaches(10 ** self.dataset.log_ages.max())
                if (note := self._histories.note(law)) and note not in law.notes:
                    law.notes = [*law.notes, note]

    def evaluate(self, point: Point, watch: Stopwatch) -> tuple[StarTerms, CooledCurves]:
        dataset, settings, model, cooler = self.dataset, self.settings, point.model.population, point.cooler
        watch.lap("tables")
        masses, refinement = model.masses(point.values, settings.mass), settings.grid_refinement
        check_population_is_coolable(point.family, masses)
        # A slope changes faster with mass than a luminosity does.
        grid = lay_mass_grid(point.family, cooler, masses, refinement * (2 if settings.decline else 1))
        watch.lap("TOV")
        variants = [
            variants_of(point.envelope, model.light_elements(point.values, each), refinement)
            for each in dataset.cohorts
        ]
        cooled: HeatedCurves | UnheatedCurves
        if self._histories:
            cooled = HeatedCurves(point, grid, variants, dataset, self._histories, watch)
            terms = StarTerms(dataset, settings, cooled, point.values, self._histories.group_of_star)
        else:
            cooled = UnheatedCurves(point, grid, variants, math.exp(LN10 * dataset.log_ages.max()), watch)
            cohorts = cooled.cohorts(dataset.log_ages)
            watch.lap("envelopes")
            terms = StarTerms(dataset, settings, cohorts, point.values)
        watch.lap("marginalisation")
        return terms, cooled


def _check_fixed_matter(model: Model, settings: LikelihoodSettings) -> None:
    """Matter that depends on parameters can only be checked point by point."""
    if any(parameter.name not in model.eos.idle for parameter in model.eos.parameters):
        return
    parameters = (*model.eos.parameters, *model.population.parameters)
    point = Point(model, {parameter.name: parameter.default for parameter in parameters})
    if point.eos.unmodelled:
        check_population_is_coolable(point.family, model.population.masses(point.values, settings.mass))
