"""Speed in yardsticks: Y is the CPU time of a compiled loop over 1e7 calls of exp.

Shared machines change speed from second to second, so every timing is paired with its own yardstick.
"""

import math
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler
from nsinfer.cooling.many_stars import cool_stars
from nsinfer.cooling.numerics import Numerics
from nsinfer.data.observations import Catalogue
from nsinfer.eos.load import load_eos
from nsinfer.errors import UnphysicalModel
from nsinfer.inference.problem import Problem
from nsinfer.likelihood.stopwatch import Stopwatch
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.gaps import Pairing
from nsinfer.microphysics.physics import Physics
from nsinfer.results.storage import Result
from nsinfer.samplers.progress import Progress, quietly
from nsinfer.samplers.run import continue_sampling
from nsinfer.samplers.workers import Workers, available_cores
from nsinfer.structure.stars import StarFamily
from nsinfer.structure.tov import COMPACTNESS, integrate_stars, tidal_deformability
from nsinfer.validation.accuracy import PAIRINGS, curve_errors, likelihood_errors

NSCOOL_PAIRED_CURVE_Y = 66.0
_MASSES_MSUN = np.linspace(1.0, 2.1, 12)
_DRAWS_PER_YARDSTICK, _TRIES_PER_DRAW = 8, 200
_N_STARS = 50
_JESTER_SERIES = "0.1."  # later ones have another interface
_JESTER_NAMES = {"K_sat": "K_MeV", "Q_sat": "Q_MeV", "Z_sat": "Z_MeV", "E_sym": "Sv_MeV", "L_sym": "L_MeV"} | {
    f"{order}_sym": f"{order}sym_MeV" for order in "KQZ"
}


@kernel
def _yardstick_loop() -> float:
    total = 0.0
    for i in range(10_000_000):
        total += math.exp(-1e-6 * i)
    return total


def _cpu_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def _in_yardsticks(job: Callable[[], object], repeats: int) -> float:
    """The median over repeats."""
    job()
    return float(np.median([_cpu_seconds(job) / _cpu_seconds(_yardstick_loop) for _ in range(repeats)]))


def _curve_cost(numerics: Numerics, repeats: int) -> float:
    """A paired curve to 1e6 yr, averaged over a family of masses, with its share of the tables."""
    family = StarFamily(load_eos("SkI4").table(), numerics.tov_steps)
    stars, pairing = [family.by_mass(mass) for mass in _MASSES_MSUN], Pairing.named("SFB", "TTav", "CCDK")

    def cool_family() -> None:
        cool_stars(Cooler(family, pairing, Physics(), numerics), stars, [Envelope()], 1e6)

    return _in_yardsticks(cool_family, repeats) / len(stars)


def _draws(problem: Problem, count: int, is_usable: Callable[[Array], bool]) -> list[Array]:
    random = np.random.default_rng(1)
    thetas = (problem.prior_transform(random.random(len(problem.priors))) for _ in range(_TRIES_PER_DRAW * count))
    return list(islice(filter(is_usable, thetas), count))


def _mean_cost(job: Callable[[Array], object], thetas: list[Array]) -> float:
    """No draw follows itself, so none finds its own stars from the call before."""
    costs, yardsticks = [], []
    for first in range(0, len(thetas), _DRAWS_PER_YARDSTICK):
        costs += [_cpu_seconds(partial(job, theta)) for theta in thetas[first : first + _DRAWS_PER_YARDSTICK]]
        yardsticks.append(_cpu_seconds(_yardstick_loop))
    return float(np.mean(costs) / np.mean(yardsticks))


def _likelihood_cost(problem: Problem, repeats: int) -> dict[str, float]:
    """The mean over fresh prior draws with a finite likelihood, and its split by stage."""
    thetas = _draws(problem, _DRAWS_PER_YARDSTICK * repeats, lambda theta: math.isfinite(problem.log_likelihood(theta)))
    watch = Stopwatch()

    def evaluate(theta: Array) -> None:
        watch.lap("outside")
        problem.evaluate(theta, watch)

    total = _mean_cost(evaluate, thetas)
    del watch.seconds["outside"]
    return {"total": total} | {
        stage: total * spent / sum(watch.seconds.values()) for stage, spent in watch.seconds.items()
    }


def _likelihood_problems() -> dict[str, Problem]:
    scatter = {"dM_scatter_dex": 3}
    further = {"decline": {"measurement": "posselt2022_varying"}, "detection": {"log10_L_erg_s": 31.0}}
    return {
        "SkI4": Problem.from_config("full"),
        "IU-FSU": Problem.from_config("full", model={"eos": "IU-FSU"}),
        "ioffe_with_scatter": Problem.from_config("full_ioffe", priors=scatter),
        "ioffe_with_scatter_decline_and_detection": Problem.from_config(
            "full_ioffe", priors=scatter, likelihood=further
        ),
    } | {name: Problem.from_config(name) for name in ("cooling", "joint")}


def _structure_costs(problem: Problem, repeats: int) -> dict[str, float | str]:
    """The meta-model of `joint` with its crust, and stars with their tides; and jester's, if installed."""

    def stars_with_tides(theta: Array) -> list[float]:
        family = problem.point(theta).family
        centres = np.geomspace(family.stable_stretches[0][0], family.h_max, _N_STARS)
        profiles, y = integrate_stars(family.matter, centres, family.tov_steps, True)
        return list(map(tidal_deformability, profiles[:, COMPACTNESS, -1].tolist(), y.tolist()))

    def has_stars(theta: Array) -> bool:
        try:
            return bool(stars_with_tides(theta))
        except UnphysicalModel:
            return False

    thetas = _draws(problem, _DRAWS_PER_YARDSTICK * repeats, has_stars)
    try:
        installed = version("jesterTOV")
    except PackageNotFoundError:
        return {"nsinfer": _mean_cost(stars_with_tides, thetas)}
    if not installed.startswith(_JESTER_SERIES):
        why = f"not timed: version {installed} is installed, and {_JESTER_SERIES}x is needed"
        return {"nsinfer": _mean_cost(stars_with_tides, thetas), "jester": why}
    solve = _jester_solver()
    # Its variant of the model gives NaN for some draws, on which neither code is timed.
    solved = [theta for theta in thetas if np.isfinite(solve(problem.values(theta))).all()]
    return {
        "nsinfer": _mean_cost(stars_with_tides, solved),
        "jester": _mean_cost(lambda theta: solve(problem.values(theta)), solved),
        "jester_version": installed,
        "share_of_draws_that_both_solve": len(solved) / len(thetas),
    }


def _jester_solver() -> Callable[[dict[str, float]], Array]:
    """With its tabulated crust. Returns rows of central pressure, mass, radius and Lambda."""
    jax, eos = import_module("jax"), import_module("jesterTOV.eos")
    model = eos.MetaModel_EOS_model()
    family = jax.jit(lambda values: eos.construct_family(model.construct_eos(values)[:5], _N_STARS, 0.75))
    return lambda values: np.array(
        family({"E_sat": -values["B_MeV"]} | {its: values[ours] for its, ours in _JESTER_NAMES.items()})
    )


def _scaling(problem: Problem, repeats: int) -> dict[str, float]:
    """The factor in time for ten times the zones, steps and observed stars."""
    default = Numerics()
    fixed = replace(default, step_rule="fixed", max_log_step=0.1)
    copies = tuple(replace(star, name=f"{star.name} {copy}") for copy in range(10) for star in problem.catalogue.stars)
    many_stars = Problem(problem.config, Catalogue(copies))
    return {
        "zones": _curve_cost(default.with_zones(10 * default.n_zones), repeats) / _curve_cost(default, repeats),
        "steps": _curve_cost(replace(fixed, max_log_step=0.01), repeats) / _curve_cost(fixed, repeats),
        "stars": _likelihood_cost(many_stars, repeats)["total"] / _likelihood_cost(problem, repeats)["total"],
    }


def _peak_memory_MB(problem: Problem, item: object) -> float:
    if sys.platform == "win32":
        return math.nan
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _workers(n_steps: int) -> dict[str, Any]:
    """The same short run on one worker and on two, in the order 1, 2, 2, 1 so that drifts cancel."""
    problem = Problem.from_config("quickstart", sampler={"steps": n_steps, "until_converged": False})
    seconds, chains, memory = {1: 0.0, 2: 0.0}, [], 0.0
    for count in (1, 2, 2, 1):
        with tempfile.TemporaryDirectory() as folder, Workers(count) as workers:
            workers.prepare(problem)
            start = time.perf_counter()
            chains.append(continue_sampling(problem, Path(folder), Result.empty(problem), workers, quietly).chain)
            seconds[count] += time.perf_counter() - start
            if count == 2:
                memory = max(memory, *workers.map(_peak_memory_MB, problem, range(8)))
    return {
        "speed_up_of_two": seconds[1] / seconds[2],
        "same_chain": all(np.array_equal(chain, chains[0]) for chain in chains),
        "peak_memory_of_a_worker_MB": memory,
    }


def _accuracy(problem: Problem, quick: bool) -> dict[str, float]:
    errors = list(curve_errors("SkI4", PAIRINGS[:1] + PAIRINGS[4:5] if quick else PAIRINGS))
    with Workers() as workers:
        workers.prepare(problem)
        rms = math.sqrt(np.mean(likelihood_errors(problem, 2 if quick else 10, workers) ** 2))
    return {
        "largest_Teff_error_percent": 100 * max(error.Teff for error in errors),
        "largest_slope_error_over_allowed": max(error.slope for error in errors),
        "rms_log_likelihood_error": rms,
    }


def run_benchmarks(quick: bool, progress: Progress = quietly) -> dict[str, Any]:
    repeats, problems = 3 if quick else 15, _likelihood_problems()
    found: dict[str, Any] = {"cores": available_cores()}
    rows: dict[str, Callable[[], object]] = {
        "yardstick_ms": lambda: 1e3 * np.median([_cpu_seconds(_yardstick_loop) for _ in range(repeats)]),
        "curve_Y": partial(_curve_cost, Numerics(), 3 * repeats),
        "times_faster_than_NSCool": lambda: NSCOOL_PAIRED_CURVE_Y / found["curve_Y"],
        **{f"likelihood_{name}_Y": partial(_likelihood_cost, each, repeats) for name, each in problems.items()},
        "time_for_ten_times_the": partial(_scaling, problems["SkI4"], repeats // 3),
        "workers": partial(_workers, 2 if quick else 12),
        "accuracy": partial(_accuracy, problems["SkI4"], quick),
        # Last, since no worker may be forked once jester has started JAX's threads.
        "meta_with_50_stars_Y": partial(_structure_costs, problems["joint"], repeats),
    }
    _yardstick_loop()
    for done, (name, measure) in enumerate(rows.items()):
        progress(done, len(rows), name.removesuffix("_Y").replace("_", " "))
        found[name] = measure()
    progress(len(rows), len(rows), "")
    return found
