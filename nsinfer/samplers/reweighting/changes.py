"""What a new problem shares with a stored run, and so need not be worked out again."""

from typing import Any, NamedTuple

from nsinfer.inference.parameters import offered_parameters
from nsinfer.inference.paths import with_files
from nsinfer.inference.problem import Problem
from nsinfer.inference.settings import Config
from nsinfer.model.envelopes import LIGHT_MASS
from nsinfer.results.inputs import content_hash
from nsinfer.results.result import Result
from nsinfer.samplers.resuming import changes

_KEYS_OF_TERMS = ("pulsars", "radii", "tidal", "nuclear_L", "terms")
_STARTS_OF_OTHER_DATA = ("data.", "the data", "likelihood.decline", *(f"likelihood.{key}" for key in _KEYS_OF_TERMS))


class Changes(NamedTuple):
    listed: list[str]  # in words
    same_likelihood: bool
    same_data: bool  # so that the change in ln Z is a Bayes factor
    same_terms: bool  # all but that of the isolated stars, if the curves are the same too
    why_other_curves: str  # empty if the stored curves are those of the new problem


def _by_content(config: Config) -> dict[str, Any]:
    config = with_files(config, lambda path: content_hash(path) if path.exists() else path.name)
    document = config.model_dump()
    document["model"]["envelope"] = config.model.chosen_envelope
    return document


def _refixed(source: Result, problem: Problem) -> set[str]:
    """The parameters that are newly sampled, newly fixed, or fixed at another value."""
    old, new = source.config.priors, problem.config.priors
    was_sampled, is_sampled = set(source.parameter_names), set(problem.parameter_names)
    differing = {name for name in old | new if old.get(name) != new.get(name)}
    always_idle = problem.idle.keys() - (source.description.parameters if source.description else old)
    return (differing - (was_sampled & is_sampled) - always_idle) | (was_sampled ^ is_sampled)


def _without_effect_on_curves(problem: Problem) -> set[str]:
    """Parameters of populations and terms. Any other may cool stars, even one that is no longer declared."""
    names = {name for name, (_, key) in offered_parameters().items() if key in ("model.population", "likelihood.terms")}
    names |= {each.name for part in (problem.model.population, *problem.terms.values()) for each in part.parameters}
    cooling = [part for role, part in problem.model.components.items() if role != "population"]
    names -= {each.name for part in cooling for each in part.parameters}
    return names | {LIGHT_MASS.name}  # the curves are stored for a range of it


def _why_other_curves(source: Result, problem: Problem, other_models: list[str], refixed: set[str]) -> str:
    moved = refixed - _without_effect_on_curves(problem)
    settings = problem.config.likelihood
    if other := [*other_models, *sorted(moved)]:
        return f"the stars cool differently ({', '.join(other)})"
    if problem.model.heating:
        return "heated stars have curves of their own, which are not stored"
    if settings.decline:
        return "a rate of decline needs finer curves than are stored"
    if settings.grid_refinement != source.config.likelihood.grid_refinement:
        return "likelihood.grid_refinement has changed"
    if type(problem) is not Problem:
        return f"{type(problem).__qualname__} may have a likelihood of its own"
    return ""


def find_changes(source: Result, problem: Problem) -> Changes:
    fresh, other_code = Result.empty(problem), source.changed_code(problem)
    listed = [each for each in changes(source, fresh) if not each.startswith("sampler.")] + other_code
    old, new, refixed = _by_content(source.config), _by_content(problem.config), _refixed(source, problem)
    other_inputs = {
        role for role in source.digests | fresh.digests if source.digests.get(role) != fresh.digests.get(role)
    }
    other_models = [
        f"model.{key}"
        for key, choice in new["model"].items()
        if key != "population" and (choice != old["model"][key] or key in other_inputs)
    ]
    of_terms = {parameter.name for term in problem.terms.values() for parameter in term.parameters}
    return Changes(
        listed=listed,
        same_likelihood=not refixed and all(each.startswith("priors.") for each in listed),
        same_data=not any(each.startswith(_STARTS_OF_OTHER_DATA) for each in listed),
        same_terms=all(old["likelihood"][key] == new["likelihood"][key] for key in _KEYS_OF_TERMS)
        and not (refixed & of_terms or other_inputs),
        why_other_curves=_why_other_curves(source, problem, other_models + other_code, refixed),
    )
