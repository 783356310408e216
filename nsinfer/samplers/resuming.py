"""Whether a stored run may be continued with a problem."""

from typing import Any

from nsinfer.errors import InputError
from nsinfer.inference.paths import with_files, without_folders
from nsinfer.inference.problem import Problem
from nsinfer.results.inputs import content_hash
from nsinfer.results.storage import Result

# These leave the samples drawn so far valid.
_FREE_SAMPLER_KEYS = (
    "workers",
    "steps",
    "until_converged",
    "burn_in_fraction",
    "min_ess",
    "max_rhat",
    "nested_ess",
    "max_calls",
    "exported_draws",
)


def _flattened(value: Any, name: str = "") -> dict[str, Any]:
    if isinstance(value, dict) and "dist" not in value:
        return {
            key: leaf
            for part, item in value.items()
            for key, leaf in _flattened(item, f"{name}.{part}".lstrip(".")).items()
        }
    return {name: value}


def _settings(result: Result) -> dict[str, Any]:
    """With each file's content for its path. What has a digest is compared by that, and so are the stars."""
    config = with_files(result.config, lambda path: content_hash(path) if path.exists() else path.name)
    document = config.model_dump(exclude={"compare": True, "data": {"table"}, "sampler": set(_FREE_SAMPLER_KEYS)})
    document["model"] |= dict.fromkeys([*config.model.table_options, *result.digests.keys() & document["model"].keys()])
    document["model"]["envelope"] = config.model.chosen_envelope
    return _flattened(document)


def _stars(result: Result, other: Result) -> dict[str, Any]:
    stars = result.catalogue.comparable_to(other.catalogue).to_json()["stars"]
    return {star["name"]: star | {"fits": [fit | {"notes": ""} for fit in star["fits"]]} for star in stars}


def changes(stored: Result, fresh: Result) -> list[str]:
    """Files count by what they hold, not by where they are."""
    old, new = _settings(stored), _settings(fresh)
    found = [
        f"{key} was {old.get(key, 'unset')}, is {new.get(key, 'unset')}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    for role in stored.digests | fresh.digests:
        if stored.digests.get(role) != fresh.digests.get(role):
            was, now = (getattr(without_folders(each.config).model, role, None) for each in (stored, fresh))
            key = f"model.{role}" if now else role
            found.append(f"{key} was {was}, is {now}" if was != now else f"the content of {key} ({now}) differs")
    old, new = _stars(stored, fresh), _stars(fresh, stored)
    if stars := [name for name in old | new if old.get(name) != new.get(name)]:
        found.append(f"the data of the observations differ for {', '.join(stars[:5])}{' and more' * (len(stars) > 5)}")
    return found


def _code_change(stored: Result, problem: Problem) -> list[str]:
    """Another version of nsinfer, or of a user's code, may give another likelihood."""
    if (changed := stored.changed_code(problem)) or not (shift := stored.likelihood_shift(problem)):
        return changed
    return [f"the physics differs from that of the run, by nsinfer {stored.version}: ln L has moved by {shift:.2g}"]


def check_resumable(stored: Result, problem: Problem, folder: object) -> None:
    if found := changes(stored, Result.empty(problem)) or _code_change(stored, problem):
        raise InputError(f"cannot resume {folder}: {'; '.join(found)}; undo the change or choose another --out")
