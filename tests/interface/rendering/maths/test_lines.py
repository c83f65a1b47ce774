import re

import pytest
import sympy as sp

from zderive.common.symbols import T, s, z
from zderive.rendering.maths import latex_lines, text_lines, to_latex, to_text

a, K = sp.symbols("a K")
A = sp.exp(-a * T)
SERVO = K * ((a * T - 1 + A) * z + 1 - A - a * T * A) / (a**2 * (z - 1) * (z - A))
MODES = sum((-1) ** n * n / (s + n) for n in range(1, 13))
LONG = [
    SERVO,
    MODES,
    1 / sp.prod(z - n for n in range(20)),
    K * sum(z**n for n in range(30)),
    sp.Eq(K, MODES),
]


def test_what_fits_is_one_line():
    assert text_lines(SERVO, 100) == [to_text(SERVO)]
    assert latex_lines(SERVO, 100) == [to_latex(SERVO)]


def test_a_fraction_breaks_at_its_bar_first():
    assert text_lines(SERVO, 60) == [
        "K((aT - 1 + e^(-aT))z + 1 - e^(-aT) - aT e^(-aT))",
        "/ (a^2 (z - 1)(z - e^(-aT)))",
    ]


def test_a_sum_breaks_between_its_terms():
    first, *rest = text_lines(MODES, 40)
    assert first == "-1/(s + 1) + 2/(s + 2) - 3/(s + 3)"
    assert " ".join([first, *rest]) == to_text(MODES)
    assert all(line[0] in "+-" for line in rest)


@pytest.mark.parametrize("width", [30, 45, 72])
@pytest.mark.parametrize("value", LONG)
def test_text_fits_and_loses_nothing(value, width):
    lines = text_lines(value, width)
    assert max(map(len, lines)) <= width
    assert re.sub("[ *]", "", "".join(lines)) == to_text(value).replace(" ", "")


NOTATION = [
    sp.Piecewise((MODES, a > 0), (SERVO, True)),
    sp.Matrix([[MODES, 1], [0, SERVO]]),
    sp.Abs(MODES),
    sp.sqrt(MODES),
    sp.exp(MODES),
    sp.Interval(MODES, 2 * MODES),
]


@pytest.mark.parametrize("value", LONG + NOTATION)
def test_each_line_of_latex_is_balanced(value):
    lines = latex_lines(value, 25)
    assert lines != [to_latex(value)]
    for line in (re.sub(r"\\[{}]", "", line) for line in lines):
        for opening, closing in [("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end")]:
            assert line.count(opening) == line.count(closing)
