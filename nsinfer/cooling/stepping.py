"""Time stepping in s = ln t, and curves at any age from the steps."""

import math

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.constants import YEAR_S, Array
from nsinfer.cooling.heat_supply import add_heat, is_heated, resolving_step
from nsinfer.cooling.henyey import (
    FLOW,
    MAX_ITERATIONS,
    E,
    ImplicitStep,
    Q,
    System,
    Workspace,
    bounds,
    cool_zones_apart,
    fill_terms,
    star_total,
    tridiagonal_step,
    workspace,
)
from nsinfer.cooling.multistep import Past, bdf_history, empty_past, latest_history, predict, remember, surprise
from nsinfer.cooling.numerics import Method, StepRule
from nsinfer.cooling.pentadiagonal import pentadiagonal_step
from nsinfer.cooling.step_rules import (
    Moment,
    Stepping,
    Verdict,
    error_rule,
    fixed_rule,
    newton_tolerance_after,
    paper_rule,
)
from nsinfer.microphysics.envelopes.blanket import Blanket, ln_luminosities_by_light_mass, ln_photon_luminosity

# Rows of the log of steps; the profile of x follows where it is kept.
LN_AGE, X_BASE, X_CENTRE, NEUTRINO_LUMINOSITY, HEAT_CONTENT, N_SCALARS = range(6)
FAILED, LOG_FULL, TOO_HOT = -1, -2, -3
# As `Stepping` holds them: numba is slow to accept an enum from Python.
BDF, BACKWARD_EULER, PENTADIAGONAL = map(int, (Method.BDF, Method.BACKWARD_EULER, Method.PENTADIAGONAL))
ERROR_RULE, PAPER_RULE, FIXED_RULE = map(int, (StepRule.ERROR, StepRule.PAPER, StepRule.FIXED))
_SHORTEST_STEP = 1e-9
# How far the heating may depart from a power law within a step, over the longest step allowed.
_HEATING_RESOLUTION = 5e-3


@kernel
def evolve(system: System, x_initial: Array, control: Stepping, log: Array) -> int:
    """Cool from `x_initial` at t = 0, one column of `log` a step. Returns their number, or why it failed."""
    work = workspace(system, x_initial)
    return _evolve(system, x_initial, control, log, work, empty_past(work))


@formula
def _evolve(system: System, x_initial: Array, control: Stepping, log: Array, work: Workspace, past: Past) -> int:
    system, work, past, log = borrowed((system, work, past, log))
    now, step = _first_step(system, x_initial, control, work)
    for n_done in range(1, log.shape[1] + 1):
        if step < _SHORTEST_STEP:
            return TOO_HOT if work.x[: work.n_zones].max() > bounds(system)[1] - 0.01 else FAILED
        _record(work, now, log)
        remember(past, now.s, work, log[HEAT_CONTENT, n_done - 1])
        if n_done > 3 and _is_finished(system, control, past, now):
            return n_done
        now, step = _advance(system, control, past, work, now, step)
    return LOG_FULL


@formula
def _first_step(system: System, x_initial: Array, control: Stepping, work: Workspace) -> tuple[Moment, float]:
    """Backward Euler from birth, whose error is a shift in age of about its length. Also the next step, or 0."""
    age_yr = control.first_step_yr
    while age_yr >= 1e-16:
        for i in range(work.n_zones):
            work.x[i] = x_initial[i]
        fill_terms(system, work, 0.0)
        for i in range(work.n_zones):
            work.history[i] = work.terms[E, i]
        add_heat(system.heat, math.log(age_yr), age_yr * YEAR_S, work.history)
        cool_zones_apart(system, age_yr, work)
        if tridiagonal_step(system, ImplicitStep(age_yr, age_yr, control.newton_tolerance, 5 * MAX_ITERATIONS), work):
            return _moment(system, work, math.log(age_yr), age_yr, 1), min(0.3, control.max_log_step)
        age_yr /= 10
    return Moment(0.0, 0.0, 0.0, 0.0, 0), 0.0


@formula
def _advance(
    system: System, control: Stepping, past: Past, work: Workspace, last: Moment, step: float
) -> tuple[Moment, float]:
    """Try ever shorter steps until one is accepted. Returns its end and the next step, or 0 if none was."""
    if is_heated(system.heat):
        photons_erg_s = math.exp(max(last.ln_luminosity, control.ln_faintest))
        step = resolving_step(system.heat, last.s, step, _HEATING_RESOLUTION * control.max_log_step, photons_erg_s)
    while step >= _SHORTEST_STEP:
        s = last.s + step
        age_yr = math.exp(s)
        predict(past, min(last.n_steps, control.method + 1), s, bounds(system), work.x)
        if not _solve(system, control, past, work, last, s, age_yr):
            step /= 3
            continue
        now = _moment(system, work, s, age_yr, last.n_steps + 1)
        accepted, step = _judge(control, past, work, last, now, step)
        if accepted:
            return now, max(step, _SHORTEST_STEP)  # only Newton's method can tell why a curve cannot go on
    return last, 0.0


@formula
def _solve(
    system: System, control: Stepping, past: Past, work: Workspace, last: Moment, s: float, age_yr: float
) -> bool:
    if control.method == BDF:
        dt_yr = age_yr / bdf_history(past, min(last.n_steps, BDF), s, work.history)
    else:
        dt_yr = age_yr - last.age_yr
        latest_history(past, work.history)
    tolerance = newton_tolerance_after(control, last) if control.rule == ERROR_RULE else control.newton_tolerance
    step = ImplicitStep(age_yr, dt_yr, tolerance, MAX_ITERATIONS)
    if control.method == PENTADIAGONAL:
        return pentadiagonal_step(system, step, past.x[past.slots[0]], work)
    add_heat(system.heat, s, dt_yr * YEAR_S, work.history)
    return tridiagonal_step(system, step, work)


@formula
def _judge(control: Stepping, past: Past, work: Workspace, last: Moment, now: Moment, step: float) -> Verdict:
    if control.rule == FIXED_RULE:
        return fixed_rule(control, step)
    if control.rule == PAPER_RULE:
        return paper_rule(control, last, now, step)
    return error_rule(control, last, now, step, surprise(past, work))


@formula
def _moment(system: System, work: Workspace, s: float, age_yr: float, n_steps: int) -> Moment:
    x_base, outflow_erg_s = work.x[work.n_zones - 1], work.terms[FLOW, work.n_zones - 1]
    is_all_photons = not is_heated(system.heat) and len(system.blanket.table) <= 1
    # The outflow is linearised, and so can pass zero where a cold envelope's flux falls steeply.
    if not (is_all_photons and outflow_erg_s > 0):
        return Moment(s, age_yr, x_base, ln_photon_luminosity(system.blanket, x_base, age_yr), n_steps)
    return Moment(s, age_yr, x_base, math.log(outflow_erg_s), n_steps)


@formula
def _record(work: Workspace, now: Moment, log: Array) -> None:
    column = now.n_steps - 1
    log[LN_AGE, column], log[X_BASE, column], log[X_CENTRE, column] = now.s, now.x_base, work.x[0]
    log[NEUTRINO_LUMINOSITY, column], log[HEAT_CONTENT, column] = star_total(work, Q), star_total(work, E)
    for i in range(len(log) - N_SCALARS):
        log[N_SCALARS + i, column] = work.x[i]


@formula
def _is_finished(system: System, control: Stepping, past: Past, now: Moment) -> bool:
    """At the last age, or once the star is cold for good."""
    if now.ln_luminosity < control.ln_faintest and now.s > system.heat.spent_at:
        return True
    if is_heated(system.heat):
        return now.s > system.heat.s[-1] - _SHORTEST_STEP
    # Two steps past the end keep the interpolation centred, so that a curve does not depend on its length.
    return past.s[1] > math.log(control.last_age_yr)


@kernel
def interpolate_steps(ln_age: Array, values: Array, ln_ages_wanted: Array) -> Array:
    """Cubic through the four nearest steps; the last value after the last step. Fastest for rising ages."""
    found, last = np.empty(ln_ages_wanted.size), ln_age.size - 1
    i, fitted = 0, -1
    s0 = s1 = s2 = v0 = d1 = d2 = d3 = 0.0
    for point in range(ln_ages_wanted.size):
        s = min(ln_ages_wanted[point], ln_age[last])
        while i > 0 and ln_age[i + 1] > s:
            i -= 1
        while i < last - 3 and ln_age[i + 2] < s:
            i += 1
        if i != fitted:
            fitted, s0, s1, s2, s3, v0 = i, ln_age[i], ln_age[i + 1], ln_age[i + 2], ln_age[i + 3], values[i]
            d1, middle = (values[i + 1] - v0) / (s1 - s0), (values[i + 2] - values[i + 1]) / (s2 - s1)
            d2 = (middle - d1) / (s2 - s0)
            d3 = ((((values[i + 3] - values[i + 2]) / (s3 - s2)) - middle) / (s3 - s1) - d2) / (s3 - s0)
        found[point] = v0 + (s - s0) * (d1 + (s - s1) * (d2 + (s - s2) * d3))
    return found


def ln_luminosities(blanket: Blanket, x_base: Array, ages_yr: Array, ln_faintest: float) -> Array:
    return ln_luminosities_by_light_mass(blanket, np.zeros(1), x_base[None], ages_yr, ln_faintest)[0]
