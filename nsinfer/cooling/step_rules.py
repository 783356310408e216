"""Whether a time step is accepted, and how long the next one is. Steps are in s = ln t."""

import math
from typing import NamedTuple

from nsinfer.compiled.jit import formula


class Stepping(NamedTuple):
    method: int  # the value of a `Method`, which is its order
    rule: int  # the value of a `StepRule`
    tolerance: float
    max_log_step: float
    first_step_yr: float
    newton_tolerance: float
    last_age_yr: float
    ln_faintest: float  # the run ends below this photon luminosity
    paired: bool  # the paper's rule is stricter for paired stars
    cold_leniency: float = 10.0  # on the tolerance below 5e4 K, where no unheated star is seen


@formula
def with_faintest(control: Stepping, ln_faintest: float) -> Stepping:
    """Kernels have no `_replace`."""
    method, rule, tolerance, longest, first, newton, last_age_yr, _, paired, leniency = control
    return Stepping(method, rule, tolerance, longest, first, newton, last_age_yr, ln_faintest, paired, leniency)


class Moment(NamedTuple):
    """The end of a step."""

    s: float
    age_yr: float
    x_base: float
    ln_luminosity: float
    n_steps: int  # so far


class Verdict(NamedTuple):
    accepted: bool
    next_step: float  # or the one to try instead


@formula
def fixed_rule(control: Stepping, step: float) -> Verdict:
    return Verdict(True, min(2 * step, control.max_log_step))


@formula
def paper_rule(control: Stepping, last: Moment, now: Moment, step: float) -> Verdict:
    """Growth by the relative change of Teff, up to a tenth of the age (the paper's appendix B)."""
    change = abs(math.expm1((now.ln_luminosity - last.ln_luminosity) / 4))
    if control.paired and change > 0.05:
        return Verdict(False, math.log1p(0.75 * math.expm1(step)))
    growth = 1.5 if change <= 0.01 else 1.2 if change <= 0.05 else 1.1 if change <= 0.1 else 1.02
    return Verdict(True, math.log1p(min(growth * (1 - last.age_yr / now.age_yr), 0.1)))


@formula
def _leniency(control: Stepping, now: Moment, slope: float) -> float:
    """A star forgets its first years, and in a steep drop only the age matters."""
    young, is_cold = 1 + 30 / (1 + now.age_yr / 2), now.ln_luminosity - control.ln_faintest < 6
    return young * (1 + 0.15 * abs(slope)) * (control.cold_leniency if is_cold else 1.0)


@formula
def newton_tolerance_after(control: Stepping, last: Moment) -> float:
    """Newton's method leaves an error of this squared, which may grow along with the error that a step is allowed."""
    return control.newton_tolerance * math.sqrt(_leniency(control, last, 0.0))


@formula
def error_rule(control: Stepping, last: Moment, now: Moment, step: float, surprise: float) -> Verdict:
    """From `surprise`, the rms difference in x between prediction and solution."""
    order, slope = control.method, (now.x_base - last.x_base) / step
    allowed = control.tolerance * _leniency(control, now, slope)
    # The first steps are of lower order, and predictions that are made from them say nothing about the error.
    error = surprise / allowed if last.n_steps > 2 * order else 0.5
    root = math.sqrt(error + 1e-9)
    factor = 0.9 / (math.sqrt(root) if order > 1 else root)
    if error < 3 or step < 1e-5:
        return Verdict(True, min(step * min(max(factor, 0.5), 1.3), control.max_log_step))
    return Verdict(False, step * max(factor, 0.2))
