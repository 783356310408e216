"""Reading and checking run configs."""

from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from nsinfer.data.settings import NO_TABLE
from nsinfer.errors import InputError, suggest
from nsinfer.files.shipped import locate
from nsinfer.files.text import read_toml
from nsinfer.inference.paths import with_files
from nsinfer.inference.settings import Config
from nsinfer.model.priors import read_tabulated_prior


def _keys_beside(location: tuple[int | str, ...]) -> list[str]:
    """The keys allowed in the table that holds `location`."""
    owner: Any = Config
    for key in location[:-1]:
        if key in owner.model_fields:
            annotation = owner.model_fields[key].annotation
            candidates = (annotation, *get_args(annotation))
            owner = next(
                (c for c in candidates if isinstance(c, type) and not get_args(c) and issubclass(c, BaseModel)), owner
            )
    return list(owner.model_fields)


def _remedy(problem: Any) -> str:
    key = str(problem["loc"][-1])
    if problem["type"] == "extra_forbidden":
        sections = {name: field.annotation for name, field in Config.model_fields.items()}
        if key == "extends":
            return "belongs at the top of the file, before any [section]"
        homes = [name for name, kind in sections.items() if key in getattr(kind, "model_fields", ())]
        return "unknown key; " + (
            f"it belongs under [{homes[0]}]" if homes else suggest(key, _keys_beside(problem["loc"]))
        )
    if problem["type"] == "missing":
        return "is missing; add it"
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"unknown value {problem['input']!r}; {suggest(str(problem['input']), choices)}"
    return f"{problem['msg'].replace('Input should', 'must')}, not {repr(problem['input'])[:40]}"


def checked(document: dict[str, Any], origin: object) -> Config:
    """A config from plain data. `origin` names its source in messages."""
    try:
        config = Config.model_validate(document)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{origin}: {'.'.join(map(str, problem['loc']))}: {_remedy(problem)}") from None
    config._origin = str(origin)
    return config


def _with_tables_read(prior: Any, folder: Path) -> Any:
    """A tabulated prior's numbers take the place of its file."""
    if isinstance(prior, dict) and prior.keys() == {"dist", "file"} and prior["dist"] == "tabulated":
        return read_tabulated_prior(folder / Path(str(prior["file"])).expanduser())
    return prior


def _as_priors(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    return {name: _with_tables_read(prior, folder) for name, prior in given.items() if prior != "published"}


def _merged_priors(given: Any, folder: Path, earlier: dict[str, Any]) -> Any:
    """A set replaces the `earlier` priors, and other keys override either. "published" removes a prior."""
    if not isinstance(given, dict):
        return given
    own = dict(given)
    if "set" in own:
        path = locate(str(own.pop("set")), "priors", folder)
        earlier = _as_priors(read_toml(path), path.parent)
        checked({"priors": earlier}, path)
    return _as_priors(earlier | own, folder)


def _resolved(document: dict[str, Any], folder: Path, earlier_priors: dict[str, Any]) -> dict[str, Any]:
    document = document | {"priors": _merged_priors(document.get("priors", {}), folder, earlier_priors)}
    if isinstance(likelihood := document.get("likelihood"), dict) and "mass" in likelihood:
        document["likelihood"] = likelihood | {"mass": _with_tables_read(likelihood["mass"], folder)}
    return document


def _on_top_of(base: Config, sections: dict[str, Any], folder: Path) -> dict[str, Any]:
    document = base.model_dump()
    priors = document.pop("priors")
    document |= {
        name: document.get(name, {}) | keys if isinstance(keys, dict) else keys for name, keys in sections.items()
    }
    return _resolved(document, folder, priors)


def changed(config: Config, origin: object = "settings", **sections: dict[str, Any]) -> Config:
    """A copy with some keys of some sections replaced, such as ``sampler={"seed": 2}``."""
    new = checked(_on_top_of(config, sections, Path()), origin)
    if "priors" not in sections:
        new._origin = config.origin
    return new


def _load(path: Path, extended_by: tuple[Path, ...]) -> Config:
    folder, document = path.parent.absolute(), read_toml(path)
    if "extends" in document:
        if not isinstance(name := document.pop("extends"), str):
            raise InputError(f"{path}: extends: must be the name or path of one config, not {repr(name)[:40]}")
        try:
            base = locate(name, "runs", folder)
        except InputError as missing:
            raise InputError(f"{path}: extends: {missing}") from None
        if base.resolve() in (extended_by := (*extended_by, path.resolve())):
            raise InputError(f"{path}: extends: {name} leads back to this file; name another config")
        config = checked(_on_top_of(_load(base, extended_by), document, folder), path)
    else:
        config = checked(_resolved(document, folder, {}), path)
    if config.data.table != NO_TABLE:
        locate(config.data.table, "observations", folder)
    return with_files(config, lambda file: folder / file.expanduser(), folder)


def load_config(source: str | Path) -> Config:
    """A TOML file or the name of a shipped config. Paths in it are relative to it.

    With ``extends = "other"`` on its first line, it holds only the keys in which it differs from that config.
    """
    return _load(locate(source, "runs"), ())
