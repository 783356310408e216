"""Shows signatures and docstrings in the API reference as the source writes them."""

import re
from typing import Any

from sphinx.application import Sphinx

_ARRAY = re.compile(r"~?numpy\.ndarray\[tuple\[[^\]]*\], ~?numpy\.dtype\[~?numpy\.float64\]\]")


def _name_arrays(app: Sphinx, what: str, name: str, thing: Any, options: Any, *parts: str) -> tuple[str, ...]:
    return tuple(part and _ARRAY.sub("Array", part) for part in parts)


def _keep_bars(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a formula they are an absolute value, which reStructuredText would read as a substitution."""
    lines[:] = [re.sub(r"(?<![\w`])\|(?=\w)", r"\\|", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _name_arrays)
    app.connect("autodoc-process-docstring", _keep_bars)
