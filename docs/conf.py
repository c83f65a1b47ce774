"""Sphinx settings for the manual."""

import re
from xml.etree.ElementTree import tostring

from docutils import nodes

import zderive
from zderive.reports.mathml import mathml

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
html_math_renderer = "mathml"  # MathJax would need the network
html_static_path = ["static", "../interface/reports/font"]
html_css_files = ["maths.css"]


def _plain_formulas(app, what, name, obj, options, lines):
    """Docstrings write |z| and E* as mathematics does, which reStructuredText would take for markup."""
    for place, line in enumerate(lines):
        is_example = line.lstrip().startswith((">>>", "zderive ")) or line.startswith("    ")
        if not is_example:
            lines[place] = re.sub(r"(`+)[^`]*\1|([|*])", lambda m: "\\" + m[2] if m[2] else m[0], line)


def _write_mathml(writer, node):
    formula = mathml(node.astext().replace("{aligned}", "{align*}"))  # the converter mangles `aligned`
    if isinstance(node, nodes.math_block):
        formula.set("display", "block")
    writer.body.append(tostring(formula, encoding="unicode", method="html"))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("autodoc-process-docstring", _plain_formulas, priority=100)
