"""Printed pages are measured: no glyph is below 8 pt or outside the margins."""

import io
import shutil
import subprocess
from pathlib import Path

import pytest
from pdfminer.high_level import extract_pages
from pdfminer.layout import LAParams, LTChar, LTContainer

from zderive import report

MARGIN = 55  # points; the text stands 2 cm from each edge
FOOT = 20  # the page number stands in the margin
EXAMPLES = Path(__file__).parents[3] / "docs/examples"


def terms(count, pattern="{n}.125 W z^{n}"):
    return " + ".join(pattern.format(n=n) for n in range(1, count + 1))


def matrix(rows, columns, entry):
    return "[" + "; ".join([", ".join([entry] * columns)] * rows) + "]"


SHEETS = {
    "typed": f"""
        a = ({terms(20)})/({terms(25)})
        b = ({terms(70, "{n}.125 M W x_{n}^2 y_{n}^3")})/({terms(70, "{n}.375 M W x_{n}^2 y_{n}^3")})
        c = sqrt({terms(9)}) + sqrt({terms(40)}) + abs({terms(20)}) + cos({terms(20)})
        d = e^({terms(16, "{n}.5 x_{n}")}) + ({terms(20)})^2 + 1/(1 + 1/(1 + x^(y^2)/(1 + 1/x)))
        f = {"1234567890" * 25}
        g = "{"many WORDS " * 30}"
        A = {matrix(3, 14, "1.2345")}
        B = {matrix(2, 2, terms(12))}
        assume {terms(20, "{n}.5 x_{n}")} > 0
        """,
    "numeric": """
        Gd = c2d(17.3e^(-0.2s)/((s - 0.455)(s^2 + 1.77s + 7.29)(s + 3.46)), 0.2)
        jury(z^9 - 0.4z^8 + 0.31z^7 - 0.22z^6 + 0.13z^5 - 0.11z^4 + 0.07z^3 - 0.05z^2 + 0.03z - 0.01)
        stable_range(K Gd, K)
        tf2ss(Gd)
        emit_code(dahlin(Gd, 0.7), "c")
        """,
    "symbolic": """
        Gd = c2d(K/(s(s + a)(s + b)), T)
        jury(z^4 + a z^3 + b z^2 + c z + d)
        ss_c2d([0, 1; -a b, -a - b], [0; 1], [1, 0], T=T)
        step_response(feedback(K c2d(1/(s + a), T)))
        """,
    "example": (EXAMPLES / "exam-3-bode.zd").read_text("utf-8"),
}
CASES = [*((name, False) for name in SHEETS), ("numeric", True)]


def glyphs(item):
    if isinstance(item, LTChar) and item.get_text().strip():
        yield item
    elif isinstance(item, LTContainer):
        for part in item:
            yield from glyphs(part)


def faults(content):
    """The glyphs that are too small or too far out, by page. Plots have their own font."""
    found = []
    for page in extract_pages(io.BytesIO(content), laparams=LAParams(boxes_flow=None)):
        for glyph in glyphs(page):
            x, y = glyph.matrix[4:]
            is_inside = x > MARGIN and glyph.x1 < page.width - MARGIN and FOOT < y < page.height - FOOT
            if "DejaVuSans" not in glyph.fontname and (glyph.size < 8 or not is_inside):
                found.append((page.pageid, glyph.get_text(), round(glyph.size, 1), round(x), round(y)))
    return found


def sheet(name):
    return "\n".join(map(str.strip, SHEETS[name].splitlines()))


@pytest.mark.parametrize(("name", "exact"), CASES)
def test_a_pdf_fits_its_pages(name, exact):
    assert faults(report(sheet(name), format="pdf", exact=exact)) == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("name", "exact"), CASES)
def test_latex_fits_its_pages(name, exact, tmp_path):
    report(sheet(name), tmp_path / "out.tex", exact=exact)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "out.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout
    assert "Overfull" not in log.stdout
    assert faults((tmp_path / "out.pdf").read_bytes()) == []


def test_a_whole_problem_takes_six_pages():
    homework = """T = 0.1
G(s) = 10/(s(s+1)(s+4))
Gd = c2d(G, T)
r = stable_range(K Gd, K)
plot_root_locus(Gd)
D = 2(z-0.9)/(z-0.6)
m = margins(D Gd)
plot_bode(D Gd)
plot_nyquist(D Gd)
y = step_response(feedback(D Gd))
plot_response(G, D, T)"""
    content = report(homework, format="pdf", title="Position servo")
    assert len(list(extract_pages(io.BytesIO(content)))) <= 6
    assert faults(content) == []
