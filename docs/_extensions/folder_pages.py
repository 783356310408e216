"""GitHub answers a link to a folder with a list of its files. This gives the site such a list too."""

import re
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path

from sphinx.application import Sphinx

_FOLDERS = ("observations", "priors", "runs", "runs/results")
_LINK = re.compile(rf"\]\(((?:\.\./)?(?:{'|'.join(_FOLDERS)}))/?\)")


def _link_to_lists(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = _LINK.sub(r"](\1/index.html){.external}", source[0])


def _lists(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    for folder in _FOLDERS:
        copy = Path(app.outdir, folder)
        copy.mkdir(parents=True, exist_ok=True)
        files = [shutil.copy(file, copy) for file in sorted(Path(app.srcdir, folder).iterdir()) if file.is_file()]
        items = "".join('<li><a href="{0}">{0}</a></li>'.format(escape(Path(file).name)) for file in files)
        yield f"{folder}/index", {"title": folder, "body": f"<h1>{folder}/</h1><ul>{items}</ul>"}, "page.html"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _link_to_lists)
    app.connect("html-collect-pages", _lists)
