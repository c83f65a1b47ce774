import io
import re

import pytest
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

REST = r"""
Notes
=====

.. zderive::
   :detail: outline

   # A title

   # Words <script> \(x\) *a* "quoted".
   Gd = c2d(1/(s+1), 0.1)
   check Gd = 0.0952/(z - 0.905)
   jury(z^3 - 0.5z + 0.1)
   plot_pole_zero(Gd)

.. zderive-table::
   :digits: 3

   G(s) | T | G(z) = c2d(G(s), T)
   1/(s + 1) | 0.2

.. toctree::

   myst
"""
MYST = """\
# More

```{zderive} wrong.zd
:expect-mistakes:
:source:
```

```{zderive-table}
f(t) | F(z) = Z{f}
e^(-a t)
```
"""


def build(folder, pages, builder="html"):
    """The warnings."""
    fixed = {"conf.py": 'extensions = ["myst_parser", "zderive.sphinx"]', "wrong.zd": "check e^(-0.1) = 0.80"}
    for name, text in (fixed | pages).items():
        (folder / name).write_text(text, "utf-8")
    warnings = io.StringIO()
    with docutils_namespace():
        Sphinx(
            folder, folder, folder / "out", folder / "trees", builder, status=None, warning=warnings
        ).build()
    return warnings.getvalue()


def test_both_markups_give_steps_tables_plots_and_verdicts(tmp_path):
    assert build(tmp_path, {"index.rst": REST, "myst.md": MYST}) == ""
    rest, myst = ((tmp_path / "out" / name).read_text("utf-8") for name in ("index.html", "myst.html"))
    assert r'tex2jax_ignore">Words &lt;script&gt; \(x\) *a* &quot;quoted&quot;.' in rest
    assert all(x in rest for x in ("partial fractions", "Line 5: rounded", "data:image/svg", "z - 0.819}"))
    assert re.search(r"rubric[^>]*>A title<", rest)
    assert rest.count("<table") >= 2
    assert "data:image/png" not in rest
    assert all(x in myst for x in ("check e^(-0.1)", "0.80 should be 0.90", r"\frac{z}{z - e^{-a T}}"))
    assert "Conditions" in myst


def test_a_plot_reaches_latex_as_a_file(tmp_path):
    assert build(tmp_path, {"index.rst": ".. zderive::\n\n   plot_pole_zero(1/z)"}, "latex") == ""
    assert len(list((tmp_path / "out").glob("*.png"))) == 1


FAULTS = {
    ".. zderive:: wrong.zd": "0.80 should be 0.90",
    ".. zderive:: missing.zd": "missing.zd: there is no such file",
    ".. zderive::\n   :expect-mistakes:\n\n   check 1 + 1 = 2": "mistakes were expected",
    ".. zderive::\n   :expect-mistakes:\n\n   x = 1/(s+))": "1 line with an error",
    ".. zderive::": "give either",
    ".. zderive-table::\n\n   a | b | c = a b\n   1": "needs one value for each of: a, b",
    ".. zderive-table::\n\n   a | c = 1/a\n   0": "in the row 0",
    ".. zderive-table::\n\n   a": "needs a line of columns",
}


@pytest.fixture(scope="module")
def warnings(tmp_path_factory):
    found = build(tmp_path_factory.mktemp("faults"), {"index.rst": "\n\n".join(FAULTS)})
    return dict(zip(FAULTS, found.split("WARNING: ")[1:], strict=True))


@pytest.mark.parametrize("directive", FAULTS)
def test_a_fault_is_a_warning(warnings, directive):
    assert FAULTS[directive] in warnings[directive]


def test_the_exact_option_keeps_a_long_answer_exact(tmp_path):
    page = ".. zderive::\n   :detail: answers\n   :exact:\n\n   c2d(1/((s+1)(s+2)(s+3)(s+4)), 0.1)"
    assert build(tmp_path, {"index.rst": page}) == ""
    assert "e^{-0.4}" in (tmp_path / "out/index.html").read_text("utf-8")
