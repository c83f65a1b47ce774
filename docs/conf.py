"""Sphinx settings for the manual."""

import re

import zderive

project = "zderive"
release = zderive.__version__
author = copyright = "The zderive developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "zderive.sphinx"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build"]
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
default_role = "code"
html_theme = "furo"


def _plain_formulas(app, what, name, obj, options, lines):
    """Docstrings write |z| and E* as mathematics does, which reStructuredText would take for markup."""
    for place, line in enumerate(lines):
        is_example = line.lstrip().startswith((">>>", "zderive ")) or line.startswith("    ")
        if not is_example:
            lines[place] = re.sub(r"(`+)[^`]*\1|([|*])", lambda m: "\\" + m[2] if m[2] else m[0], line)


def setup(app):
    app.connect("autodoc-process-docstring", _plain_formulas, priority=100)
