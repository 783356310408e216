"""The posterior of matter and stars beside what was measured: radii, pressures and the proton fraction."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nsinfer.constants import Array
from nsinfer.data.bands import FLOW_BAND, Band, chiral_band
from nsinfer.data.measurements import shipped_measurement
from nsinfer.data.mixtures import Mixture
from nsinfer.likelihood.terms import Term
from nsinfer.likelihood.terms.chiral import ChiralBand
from nsinfer.likelihood.terms.nicer import MassRadius
from nsinfer.model.point import Point
from nsinfer.report.figure_data import Columns, band_columns
from nsinfer.report.figure_files import Drawing
from nsinfer.report.structure_curves import (
    DENSITIES_FM3,
    MASSES_MSUN,
    SYMMETRIC_DENSITIES_FM3,
    StructureCurves,
    structure_curves,
)
from nsinfer.report.style import BLUE, DENSITY_LABEL, GREEN, GREY, ORANGE, RED, enclosed_shares, literal, panels

_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)
_CONTOUR_NODES = 60
# A band is drawn where at least this share of the points has a value.
_FEWEST = 0.25
# Shown for comparison where a run fits none.
_USUAL_STARS = ("J0740_salmi2024", "J0030_vinciguerra2024_ST_PDT", "J0437_choudhury2024", "J0614_mauviard2025")
_USUAL_BAND = "keller2023_n3lo"
_STAR_COLOURS = (ORANGE, GREEN, "#8a4fa8", RED, GREY)
_PRESSURE_LABEL = "$P$ [MeV fm$^{-3}$]"
_MASS_LABEL = r"$M$ [$M_\odot$]"


class _Spread(NamedTuple):
    """Of the points' curves, on the part of their grid where enough have a value."""

    grid: Array
    quantiles: Array

    @classmethod
    def of(cls, grid: Array, curves: Sequence[Array]) -> "_Spread":
        drawn = np.isfinite(curves).mean(axis=0) >= _FEWEST
        quantiles = np.nanquantile(np.array(curves)[:, drawn], _QUANTILES, axis=0)
        return cls(
            grid[drawn], quantiles.reshape(len(_QUANTILES), -1) if drawn.any() else np.empty((len(_QUANTILES), 0))
        )

    def draw(self, axes: Axes, upright: bool = False) -> None:
        if self.grid.size:
            fill, median = axes.fill_betweenx if upright else axes.fill_between, self.quantiles[2]
            for low, high in self.quantiles[[[0, 4], [1, 3]]]:
                fill(self.grid, low, high, color=BLUE, alpha=0.25, lw=0)
            line = (median, self.grid) if upright else (self.grid, median)
            axes.plot(*line, color=BLUE, label="posterior: median, 68%, 95%")

    def columns(self, grid_name: str, name: str) -> dict[str, Array]:
        return {grid_name: self.grid, **band_columns(name, _QUANTILES, self.quantiles)}


class _MeasuredBand(NamedTuple):
    label: str
    n_fm3: Array
    edges: Array

    @classmethod
    def of(cls, label: str, band: Band, from_fm3: float, to_fm3: float) -> "_MeasuredBand":
        return cls(label, n_fm3 := np.geomspace(from_fm3, to_fm3), np.array(band.edges_at(n_fm3)))

    def draw(self, axes: Axes) -> None:
        axes.fill_between(
            self.n_fm3, *self.edges, fc="none", ec=ORANGE, hatch="////", label=literal(self.label), zorder=3
        )


def _stacked(key: str, parts: dict[str, dict[str, Array]]) -> Columns:
    """Tables of the same columns, one below the other, with their names in the column `key`."""
    names = [name for name, columns in parts.items() for _ in next(iter(columns.values()))]
    first = next(iter(parts.values()))
    return {key: names} | {column: np.concatenate([each[column] for each in parts.values()]) for column in first}


def _measured_star(density: Mixture) -> dict[str, Array]:
    mass, radius = np.meshgrid(*(np.linspace(*density.span(axis, 3.5), _CONTOUR_NODES) for axis in range(2)))
    height = np.exp(density.log_density(np.column_stack([mass.ravel(), radius.ravel()])))
    return {"mass_Msun": mass.ravel(), "radius_km": radius.ravel(), "enclosed_share": enclosed_shares(height)}


def _mass_radius_figure(radii: _Spread, tops: dict[str, Array], stars: dict[str, dict[str, Array]]) -> Figure:
    figure, (axes,) = panels(size=(6.4, 5.4))
    radii.draw(axes, upright=True)
    axes.plot(tops["radius_km"], tops["mass_Msun"], ".", color=BLUE, ms=2, label="heaviest stars")
    typical = [*np.quantile(tops["radius_km"], [0.025, 0.975])]
    for (label, star), colour in zip(stars.items(), cycle(_STAR_COLOURS)):
        mass, radius, shares = (values.reshape(_CONTOUR_NODES, -1) for values in star.values())
        axes.contour(radius, mass, shares, (0.68, 0.95), colors=colour, linewidths=(1.2, 0.6))
        axes.plot([], [], color=colour, lw=1.2, label=literal(label))
        typical.append(radius.flat[shares.argmin()])
    axes.set(xlabel="$R$ [km]", ylabel=_MASS_LABEL, xlim=(min(8, min(typical) - 0.5), max(16, max(typical) + 2)))
    axes.set_ylim(MASSES_MSUN[0], max(2.5, tops["mass_Msun"].max() + 0.1))
    figure.legend(fontsize=7, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _mass_radius(curves: Sequence[StructureCurves], terms: Sequence[Term]) -> Drawing:
    radii = _Spread.of(MASSES_MSUN, [each.radius_km for each in curves])
    tops = dict(
        zip(
            ("mass_Msun", "radius_km"),
            np.transpose([(each.heaviest_Msun, each.heaviest_km) for each in curves]),
            strict=True,
        )
    )
    fitted = {term.measurement.label: term.density for term in terms if isinstance(term, MassRadius)}
    shown = fitted or {f"{name} (not fitted)": shipped_measurement("nicer", name).density for name in _USUAL_STARS}
    stars = {label: _measured_star(density) for label, density in shown.items()}
    cores = {
        label: {key: each[star["enclosed_share"] < 0.98] for key, each in star.items()} for label, star in stars.items()
    }
    data = {
        "mass_radius": radii.columns("mass_Msun", "radius_km"),
        "heaviest_stars": tops,
        "measured_contours": _stacked("measurement", cores),
    }
    return Drawing("mass_radius", partial(_mass_radius_figure, radii, tops, stars), data)


def _pressure_figure(matters: dict[str, tuple[_Spread, _MeasuredBand]]) -> Figure:
    figure, axes = panels(1, len(matters))
    for each, (title, (pressures, measured)) in zip(axes, matters.items(), strict=True):
        pressures.draw(each)
        measured.draw(each)
        each.set(title=title, xlabel=DENSITY_LABEL, ylabel=_PRESSURE_LABEL, yscale="log")
        each.legend(fontsize=7, loc="lower right")
    highest = next(iter(matters.values()))[0].grid.max(initial=0.4)
    axes[0].set(xscale="log", xlim=(DENSITIES_FM3[0], highest))
    ticks = [tick for tick in (0.1, 0.2, 0.3, 0.5, 1.0) if tick <= highest]
    axes[0].set_xticks(ticks, map(str, ticks))
    axes[0].set_xticks([], minor=True)
    for each in axes[1:]:
        each.set(xlim=SYMMETRIC_DENSITIES_FM3[[0, -1]], ylim=(1, None))
    return figure


def _pressure(curves: Sequence[StructureCurves], terms: Sequence[Term]) -> Drawing:
    if fitted := next((term for term in terms if isinstance(term, ChiralBand)), None):
        chiral = _MeasuredBand.of(f"chiral band {fitted.band.label}", fitted.band, fitted.from_fm3, fitted.to_fm3)
    else:
        chiral = _MeasuredBand.of(
            f"chiral band {_USUAL_BAND} (not in the likelihood)", chiral_band(_USUAL_BAND), 0.08, 0.24
        )
    matters = {"neutron-star matter": (_Spread.of(DENSITIES_FM3, [each.pressure_MeV_fm3 for each in curves]), chiral)}
    symmetric = _Spread.of(SYMMETRIC_DENSITIES_FM3, [each.symmetric_pressure_MeV_fm3 for each in curves])
    if symmetric.grid.max(initial=0) > FLOW_BAND.n_fm3[0]:
        flow = _MeasuredBand.of("heavy-ion flow (not fitted)", FLOW_BAND, *FLOW_BAND.n_fm3[[0, -1]])
        matters["symmetric matter"] = symmetric, flow
    posteriors = {name: pressures.columns("n_fm3", "P_MeV_fm3") for name, (pressures, _) in matters.items()}
    bands = {
        band.label: {"n_fm3": band.n_fm3, "P_MeV_fm3_low": band.edges[0], "P_MeV_fm3_high": band.edges[1]}
        for _, band in matters.values()
    }
    data = {"pressure": _stacked("matter", posteriors), "measured_pressure": _stacked("band", bands)}
    return Drawing("pressure", partial(_pressure_figure, matters), data)


def _proton_fraction_figure(protons: _Spread, threshold: Array, exists: Array, allows_urca: Array) -> Figure:
    figure, (fraction, onset) = panels(1, 2)
    protons.draw(fraction)
    fraction.plot(protons.grid, threshold, "--", color=ORANGE, label="threshold of direct Urca (median)")
    fraction.set(xlabel=DENSITY_LABEL, ylabel="proton fraction", xlim=(0, None), ylim=(0, None))
    fraction.legend(fontsize=7, loc="best")
    onset.plot(MASSES_MSUN, allows_urca, color=ORANGE, label="it exists, and its composition allows direct Urca")
    onset.plot(MASSES_MSUN, exists, color=GREY, lw=1, label="a star of this mass exists")
    onset.set(xlabel=_MASS_LABEL, ylabel="probability", ylim=(-0.02, 1.18), yticks=np.linspace(0, 1, 6))
    onset.set_xlim(MASSES_MSUN[0], MASSES_MSUN[exists > 0].max(initial=1) + 0.1)
    onset.legend(fontsize=7, loc="upper left", reverse=True)
    return figure


def _proton_fraction(curves: Sequence[StructureCurves]) -> Drawing:
    # One end for all: if each stopped at its own centre, the stiff ones would drop out and bend the band down.
    inside = np.median([each.heaviest_centre_fm3 for each in curves]) >= DENSITIES_FM3
    protons = _Spread.of(DENSITIES_FM3[inside], [each.proton_fraction[inside] for each in curves])
    thresholds = np.array([each.urca_proton_fraction for each in curves])[:, np.isin(DENSITIES_FM3, protons.grid)]
    threshold = np.ma.filled(np.ma.median(np.ma.masked_invalid(thresholds), axis=0), np.nan)
    urca_Msun, tops_Msun = np.array([(each.urca_mass_Msun, each.heaviest_Msun) for each in curves]).T
    is_star = tops_Msun >= MASSES_MSUN[:, None]
    exists, allows_urca = is_star.mean(axis=1), np.mean(is_star & (urca_Msun <= MASSES_MSUN[:, None]), axis=1)
    data = {
        "proton_fraction": protons.columns("n_fm3", "proton_fraction") | {"urca_threshold_median": threshold},
        "urca_probability": {"mass_Msun": MASSES_MSUN, "star_exists": exists, "exists_and_allows_urca": allows_urca},
    }
    return Drawing("proton_fraction", partial(_proton_fraction_figure, protons, threshold, exists, allows_urca), data)


def structure_drawings(curves: Sequence[StructureCurves], terms: Iterable[Term]) -> list[Drawing]:
    """mass_radius, pressure, and proton_fraction where the matter has a composition."""
    terms = list(terms)
    drawings = [_mass_radius(curves, terms), _pressure(curves, terms)]
    if np.isfinite([each.proton_fraction for each in curves]).mean(axis=0).max() >= _FEWEST:
        drawings.append(_proton_fraction(curves))
    return drawings


def draw_structure(curves: Sequence[StructureCurves], terms: Iterable[Term]) -> dict[str, Figure]:
    return {each.name: each.draw() for each in structure_drawings(curves, terms)}


def structure_figures(points: Sequence[Point], terms: Iterable[Term]) -> dict[str, Figure]:
    """For equally weighted posterior points; about 200 suffice."""
    return draw_structure([structure_curves(point) for point in points], terms)
