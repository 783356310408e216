"""The numbers behind each figure, as columns."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from nsinfer.constants import Array
from nsinfer.data.observations import as_csv_text
from nsinfer.files.writing import FORMAT_VERSION
from nsinfer.likelihood.dataset import Dataset
from nsinfer.microphysics.gaps import CHANNELS
from nsinfer.report.corner_plots import Marginal
from nsinfer.results.details import BAND_DENSITIES_FM3, BAND_LEVELS, Cooling
from nsinfer.results.predictive import kind_of_fit

Columns = Mapping[str, Any]
_OBSERVABLE_NAMES = {"luminosity": "log10_L_erg_s", "temperature": "log10_T_K"}


def _cells(column: Iterable[Any]) -> list[str]:
    return [
        as_csv_text(value)
        if isinstance(value, str)
        else ""
        if value is None or math.isnan(value)
        else f"{value + 0.0:.8g}"
        for value in (column.tolist() if isinstance(column, np.ndarray) else column)
    ]


def as_csv(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(as_csv_text, columns), "format_version"])
    writer.writerows((*row, FORMAT_VERSION) for row in zip(*map(_cells, columns.values()), strict=True))
    return text.getvalue()


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    return {key: [row[key] for row in rows] for key in rows[0]}


def band_columns(name: str, levels: Iterable[float], band: Array) -> dict[str, Array]:
    """Named as in `summary.json`: q05 is the 5% quantile."""
    keys = ("median" if level == 0.5 else f"q{100 * level:02g}" for level in levels)
    return {f"{name}_{key}": values for key, values in zip(keys, band, strict=True)}


def draws_data(marginals: Sequence[Marginal]) -> Columns:
    return {each.name: each.values for each in marginals}


def marginals_data(marginals: Sequence[Marginal]) -> Columns:
    keys, rows = ("parameter", "low", "high", "posterior_density", "prior_density"), []
    for each in marginals:
        edges, *densities = each.densities()
        rows += [
            dict(zip(keys, (each.name, *row), strict=True))
            for row in zip(edges[:-1], edges[1:], *densities, strict=True)
        ]
    return columns_of(rows)


def cooling_data(dataset: Dataset, cooling: Cooling) -> Columns:
    return {
        "log10_age_yr": cooling.log_ages,
        **band_columns(_OBSERVABLE_NAMES[dataset.observable], BAND_LEVELS, cooling.band),
    }


def observations_data(dataset: Dataset) -> Columns:
    """With the errors that the likelihood uses, before any intrinsic scatter."""
    fits, name = dataset.fits, _OBSERVABLE_NAMES[dataset.observable]
    ages = [dataset.ages[star] for star in fits.star]
    return {
        "number": fits.star + 1,
        "star": [dataset.names[star] for star in fits.star],
        "fit": dataset.fit_models,
        "kind": [kind_of_fit(dataset, fit) for fit in range(fits.star.size)],
        "log10_age_yr": [age.value for age in ages],
        "log10_age_yr_plus": [age.plus for age in ages],
        "log10_age_yr_minus": [age.minus for age in ages],
        name: fits.value,
        f"{name}_plus": fits.plus,
        f"{name}_minus": fits.minus,
    }


def predictive_data(dataset: Dataset, stars: Sequence[dict[str, Any]]) -> Columns:
    return columns_of(
        [
            {
                "number": number,
                "star": star["name"],
                "log10_age_yr": age.value,
                **fit,
                "star_tail": star["predictive_tail"],
            }
            for number, (star, age) in enumerate(zip(stars, dataset.ages, strict=True), 1)
            for fit in star["predictive_fits"]
        ]
    )


def gaps_data(cooling: Cooling) -> Columns:
    columns = {"n_fm3": BAND_DENSITIES_FM3}
    for channel, band in zip(CHANNELS, cooling.Tc_band_K.transpose(1, 0, 2), strict=True):
        columns |= band_columns(f"{channel}_Tc_K", BAND_LEVELS, band)
    return columns
