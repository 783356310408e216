"""Sphinx's settings. The source folder is the repository's root, so that links work here as they do on GitHub."""

import sys
from pathlib import Path

import nsinfer

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "nsinfer"
author = "The nsinfer developers"
copyright = f"2026, {author}"
release = nsinfer.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "front_page", "folder_pages", "plain_api"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst", "docs/notebooks/*.ipynb"]

myst_heading_anchors = 4
myst_enable_extensions = ["attrs_inline"]
nb_execution_mode = "off"  # `make notebooks` stores their outputs
smartquotes = False  # it would turn --flags into dashes

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
add_module_names = False
python_maximum_signature_line_length = 160

html_theme = "furo"
html_title = f"nsinfer {release}"
html_copy_source = False
