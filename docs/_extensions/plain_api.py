"""Shows every public name in the API reference, as the source writes it."""

import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import nsinfer
from nsinfer import constants


def _tidy(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Drops Python's filler for named tuples, and keeps |x| from being read as a substitution."""
    lines[:] = [line for line in lines if not line.startswith("Alias for field number")]
    lines[:] = [re.sub(r"(?<![\w`])\|(?=\w)", r"\\|", line) for line in lines]


def _warn_of_missing_names(app: Sphinx, environment: Any) -> None:
    for name in nsinfer.__all__:
        if f"nsinfer.{name}" not in environment.domains["py"].objects:
            logging.getLogger(__name__).warning(f"nsinfer.{name} is missing from the API reference")


def setup(app: Sphinx) -> None:
    # Annotations would otherwise show NumPy's long expansion of this alias.
    constants.Array = type("Array", (), {"__module__": "builtins"})
    # The package loads its names on first use, and autodoc sees only those that are loaded.
    vars(nsinfer).update({name: getattr(nsinfer, name) for name in nsinfer.__all__})
    app.connect("autodoc-process-docstring", _tidy)
    app.connect("env-check-consistency", _warn_of_missing_names)
