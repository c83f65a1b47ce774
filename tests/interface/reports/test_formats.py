"""Each format is read back by the kind of program that it is made for."""

import ast
import io
import re
import shutil
import subprocess
from base64 import b64decode
from html.parser import HTMLParser

import nbformat
import pytest
import sympy as sp
from fontTools.ttLib import TTFont
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pypdf import PdfReader

from zderive import UnsupportedError, report
from zderive.rendering.maths import to_latex
from zderive.reports import pdf
from zderive.reports.mathml import mathml

PIECES = [r"\input{nofile}", "<script>alert(1)</script>", "#set", "$x$", '"""', "'''", "100%", "*a*", "café"]
COMMENT = " ".join(["Words", *PIECES, "ω ≥ 你好 😀 ] // \\"])
SHEET = f"""\
# Title <b> & $

# {COMMENT}
T = 0.2
Gd = c2d(1/(s(s+1)))
check Gd
  = (1 - z^-1) Z{{1/(s^2 (s+1))}}
  = 0.01873(z + 0.9555)/((z - 1)(z - 0.8187))
jury(z^4 - 1.2z^3 + 0.07z^2 + 0.3z - 0.08)
A = [0, 1; -2, -3]
label = "</math><script>&lt; $ #x }}"
long = {" + ".join(f"{n}.125 z^{n}" for n in range(1, 40))}
plot_pole_zero(Gd)
"""


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_html_stands_alone_and_keeps_words_as_words():
    source = report(SHEET, format="html")
    page = Page(source)
    assert COMMENT in page.text
    assert "</math><script>&lt;\xa0$\xa0#x\xa0}" in page.text
    assert {"table", "th", "mfrac", "mtable", "img"} <= set(page.tags)
    assert not {"script", "link", "b"} & set(page.tags)
    assert [address[:26] for address in page.addresses] == ["data:image/svg+xml;base64,"]
    assert "http" not in re.sub(r'http-equiv|base64,[^"]*', "", source)
    assert "\\" not in page.text.replace(COMMENT, "")  # no LaTeX is left unconverted
    assert max(formula.count(".125") for formula in source.split("<math")) < 10


def test_html_carries_a_font_that_stretches_its_brackets():
    source = report(SHEET, format="html")
    font = TTFont(io.BytesIO(b64decode(re.search(r'font/woff2;base64,([^"]*)', source)[1])))
    names, stretchy = font.getBestCmap(), font["MATH"].table.MathVariants.VertGlyphCoverage.glyphs
    assert all(names[ord(sign)] in stretchy for sign in "()[]{}|√")
    signs = "".join(re.findall(r"<m[ino]\b[^>]*>([^<]*)", source))
    assert {ord(sign) for sign in signs} <= names.keys()
    assert "Open Font License" in font["name"].getDebugName(13)
    assert "font-src data:" in source


def test_every_function_of_our_latex_is_set():
    names = "sin cos tan cot sec csc arg sinh cosh tanh coth asin acos atan log re im sign floor conjugate"
    for name in names.split():
        element = mathml(to_latex(getattr(sp, name)(sp.Symbol("x"))))
        assert "\\" not in "".join(element.itertext()), name


def test_markdown_keeps_words_as_words_and_its_plots_beside_it(tmp_path):
    report(SHEET, tmp_path / "my notes.md")
    reader = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin)
    page = Page(reader.render((tmp_path / "my notes.md").read_text("utf-8")))
    assert COMMENT in page.text
    assert "table" in page.tags
    assert not {"script", "b", "em"} & set(page.tags)
    [address] = page.addresses
    assert (tmp_path / address).read_bytes().startswith(b"\x89PNG")


def assert_printed(content):
    pages = PdfReader(io.BytesIO(content)).pages
    text = "".join("".join(page.extract_text() for page in pages).split())
    assert [x for x in (r"\input{nofile}", "<script>alert(1)</script>", "#set$x$") if x not in text] == []
    assert all(x in text for x in ("Title<b>&$", "0.31502016", "39.125", "0.9555shouldbe0.9355"))
    assert "4.Putthetermstogether" in text  # which follows a nested list
    return text


def test_pdf_holds_the_text_and_the_formulas():
    assert "100%*a*café" in assert_printed(report(SHEET, format="pdf"))


def test_pdf_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr(pdf, "find_spec", lambda name: None)
    with pytest.raises(UnsupportedError, match="pip install typst"):
        report("x = 1", format="pdf")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_nothing_in_the_margin(tmp_path):
    report(SHEET, tmp_path / "out.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "out.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout
    assert "Overfull" not in log.stdout
    assert "out-plot-1.pdf" in log.stdout.replace("\n", "")
    assert "[U+4F60]" in assert_printed((tmp_path / "out.pdf").read_bytes())


def test_the_notebook_runs_and_gives_its_saved_outputs():
    notebook = nbformat.reads(report(SHEET, format="notebook", digits=5), as_version=4)
    nbformat.validate(notebook)
    setup, *cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    names = {}
    exec(setup.source, names)  # noqa: S102
    assert len(cells) == 8
    for cell in cells:
        output = eval(cell.source, names)  # noqa: S307
        assert output._repr_markdown_() == cell.outputs[0].data["text/markdown"]
    assert "0.93553" in cells[1].outputs[0].data["text/plain"]
    words = MarkdownIt("commonmark").render(notebook.cells[2].source)
    assert Page(words).text.strip() == COMMENT
    assert "$x$" not in words  # Jupyter would set that as mathematics


def test_any_statement_reaches_its_cell_as_one_string():
    line = r"""x = "'''); print(1) \" """.strip()
    notebook = nbformat.reads(report(line, format="notebook", keep_going=True), as_version=4)
    assert ast.parse(notebook.cells[-1].source, mode="eval").body.args[0].value == line


def test_a_notebook_of_questions_has_room_for_the_answers():
    notebook = nbformat.reads(report("c2d(1/s)", format="notebook", detail="questions"), as_version=4)
    nbformat.validate(notebook)
    assert [cell.source for cell in notebook.cells if cell.cell_type == "code"] == ["import zderive", ""]
