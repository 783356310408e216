"""The README is the site's front page, and its table of pages is the site's table of contents."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

_ROW = re.compile(r"^\| ([^|]+) \|(.*)\|$", re.MULTILINE)
_PAGE = re.compile(r"\]\(([\w/]+)\.(?:md|rst|ipynb)\)")


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    if name != app.config.root_doc:
        return
    table = source[0].partition("\n## Manual\n")[2].partition("\n## ")[0]
    parts = {caption: _PAGE.findall(links) for caption, links in _ROW.findall(table)}
    parts["More"] = sorted(app.env.found_docs.difference([name], *parts.values()))
    for caption, pages in parts.items():
        if pages:
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])


def _copy_to_index(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        shutil.copy(Path(app.outdir, f"{app.config.root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _copy_to_index)
