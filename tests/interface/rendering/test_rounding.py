import re
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from sympy import Rational as R
from sympy import cos, exp, sqrt

from zderive.common.errors import InputError, LimitError
from zderive.common.expressions import product
from zderive.common.notation import Fields, ZTransform
from zderive.common.symbols import Root, delta, k, s, step, t, z
from zderive.rendering.answers import Style
from zderive.rendering.maths import as_inequalities, to_text
from zderive.rendering.rounding import rounded, rounded_ratio

K, a = sp.symbols("K a")
ONE, TINY = sp.S.One, R(1, 10**6)
HIDDEN_ZERO = cos(1) ** 2 + sp.sin(1) ** 2 - 1


def shown(value):
    return to_text(value, decimals=True)


def ratio_of(gain, numerator, denominator, variable, **options):
    """Each factor is its coefficients and its multiplicity."""
    above, below = (
        [sp.Add(*(c * variable**i for i, c in enumerate(reversed(row)))) ** (sign * n) for row, n in side]
        for sign, side in ((1, numerator), (-1, denominator))
    )
    return rounded_ratio(product(gain, *above, *below), variable, **options)


def servo(period):
    """The factors of the hold equivalent of 1/(s(s + 1))."""
    pole = exp(-period)
    return [([period - 1 + pole, 1 - pole - period * pole], 1)], [([1, -1], 1), ([1, -pole], 1)]


VALUES = {
    "0.6065": exp(-R(1, 2)),
    "0.6667": R(2, 3),
    "0.5": R(1, 2),
    "0.1235": R("0.12345"),
    "123456": sp.Integer(123456),
    "5.000e-13": TINY - 1 + exp(-TINY),
    "5.076e-435": exp(-1000),
    "0": HIDDEN_ZERO,
    "0.99999": exp(-10 * TINY),
    "1.000": 1 - exp(-40),
    "0.2267 + 1.468j": Root(3, 1, 0, 2, 1),
    "-0.4534": Root(1, 1, 0, 2, 1),
    "1.414j": sqrt(-2),
    "0.6321K/(z - 0.3679)": K * (1 - exp(-1)) / (z - exp(-1)),
    "0.3935(z + 0.6065)": product(1 - exp(-R(1, 2)), z + exp(-R(1, 2))),
    "z - 0.999999": z - exp(-TINY),
    "5.000e-13 a + 1": a * TINY - a + a * exp(-TINY) + 1,
    "1 - 0.6065^k": 1 - exp(-k / 2),
    "0.6065^(k - 1) step(k - 1)": exp(-(k - 1) / 2) * step(k - 1),
    "1.284(0.6065)^k": exp(R(1, 4) - k / 2),
    "4 - 3(0.5)^k": 4 - 3 * R(1, 2) ** k,
    "0.3333delta(k) + 2^k": delta(k) / 3 + 2**k,
    "(-0.999999)^k": (-exp(-TINY)) ** k,
    "0.7071^k cos(0.7854k)": 2 ** (-k / 2) * cos(sp.pi * k / 4),
    "e^(-0.3333t)": exp(-t / 3),
    "e^(-0.3333ak)": exp(-a * k / 3),
    "1.414sqrt(a)": sqrt(2) * sqrt(a),
    "Z{1} + 0.3333y(0)": sp.Function("y")(0) / 3 + ZTransform(1),
    "(0.33333, 0.33334)": sp.Interval.open(R(1, 3), R(1, 3) + 10 * TINY),
    "ℝ": sp.S.Reals,
    "0 < K < 2.718": sp.And(K > 0, K < sp.E),
    "K < 0.3333 or K > 3.142": as_inequalities(
        sp.Interval.open(-sp.oo, R(1, 3)) | sp.Interval.open(sp.pi, sp.oo), K
    ),
    "[1, 0.6321; 0, 0.3679]": sp.Matrix([[1, 1 - exp(-1)], [0, exp(-1)]]),
    "{0.3333 if k = 0; 0.3679^k otherwise}": sp.Piecewise((R(1, 3), sp.Eq(k, 0)), (exp(-k), True)),
    "(∞, stable, true, 0.3333)": (sp.oo, "stable", True, 1 / 3),
}


@pytest.mark.parametrize(("expected", "value"), VALUES.items())
def test_rounds_each_constant(expected, value):
    assert shown(rounded(value)) == expected


def test_fields_keep_their_names():
    assert shown(rounded(Fields(Kv=R(1, 3)), 2).Kv) == "0.33"


def test_many_digits():
    assert shown(rounded(sp.pi, 30)) == "3.14159265358979323846264338328"


@pytest.mark.parametrize("digits", [0, -1, 2.5, 10**6])
def test_bad_digits_are_refused(digits):
    with pytest.raises(InputError, match="digits"):
        rounded(sp.pi, digits)


@pytest.mark.parametrize(
    ("period", "form", "expected"),
    [
        (R(1, 5), "factored", "0.01873K(z + 0.9355)/((z - 1)(z - 0.8187))"),
        (R(1, 50), "factored", "1.987e-4 K(z + 0.9934)/((z - 1)(z - 0.9802))"),
        (TINY, "factored", "5.000e-13 K(z + 0.99999967)/((z - 1)(z - 0.999999))"),
        (ONE, "expanded", "K(0.3679z + 0.2642)/(z^2 - 1.368z + 0.3679)"),
        (R(1, 5), "expanded", "K(0.01873z + 0.01752)/(z^2 - 1.819z + 0.8187)"),
        (ONE, "z^-1", "K(0.3679z^-1 + 0.2642z^-2)/(1 - 1.368z^-1 + 0.3679z^-2)"),
    ],
)
def test_forms_of_a_servo(period, form, expected):
    assert shown(ratio_of(K, *servo(period), z, form=form)) == expected


@pytest.mark.parametrize(
    ("numerator", "denominator", "variable", "expected"),
    [
        ([], [([1, -sqrt(2), exp(-R(1, 2))], 2)], z, "1/(z^2 - 1.414z + 0.6065)^2"),
        ([([2, 1], 1)], [([1, 0], 2), ([2, -3, 1], 1)], z, "(z + 0.5)/(z^2 (z - 1)(z - 0.5))"),
        ([], [([1, 0, 2, 1], 1)], s, "1/((s + 0.4534)(s^2 - 0.4534s + 2.206))"),
        ([], [([1, 0, 2], 1), ([1, 3, 3, 1], 1), ([1, 1], 1)], s, "1/((s + 1)^4 (s^2 + 2))"),
        ([], [([1, -sp.I], 1), ([1, sp.I], 1)], z, "1/(z^2 + 1)"),
        ([([HIDDEN_ZERO, -1], 1)], [([1, -R("0.99999")], 1)], z, "-1/(z - 0.99999)"),
        ([([HIDDEN_ZERO, HIDDEN_ZERO], 1)], [([1, 1], 1)], z, "0"),
        ([], [([1, exp(-TINY)], 1)], s, "1/(s + 1.000)"),
    ],
)
def test_factors_are_real_and_monic(numerator, denominator, variable, expected):
    assert shown(ratio_of(ONE, numerator, denominator, variable)) == expected


@pytest.mark.parametrize(
    ("delay", "expected"),
    [
        (1, "(0.3679z^-2 + 0.2642z^-3)/(1 - 1.368z^-1 + 0.3679z^-2)"),
        (20, "z^-20 (0.3679z^-1 + 0.2642z^-2)/(1 - 1.368z^-1 + 0.3679z^-2)"),
    ],
)
def test_only_a_long_delay_is_pulled_out(delay, expected):
    numerator, denominator = servo(ONE)
    ratio = ratio_of(ONE, numerator, [*denominator, ([1, 0], delay)], z, form="z^-1")
    assert shown(ratio) == expected


def printed_coefficients(ratio):
    """Those of a denominator with no zero coefficient, taken from the digits on the page."""
    terms = re.findall(r"([+-]) ([\d.]+(?:e-?\d+)?)", shown(ratio))
    return [Fraction(1), *(Fraction(sign + digits) for sign, digits in terms)]


@pytest.mark.parametrize("order", [2, 5, 20])
def test_printed_digits_keep_crowded_poles_in_place(order):
    poles = [exp(-n * TINY) for n in range(1, order + 1)]
    ratio = ratio_of(ONE, [], [([1, -pole], 1) for pole in poles], z, form="expanded")
    coefficients = printed_coefficients(ratio)
    assert len(coefficients) == order + 1
    with mpmath.workdps(400):
        exact = [mpmath.mpf(c.numerator) / c.denominator for c in coefficients]
        # Further out, neighbours are nearer than the tolerance and may merge into a pair.
        for n in range(1, min(order, 5) + 1):
            reach = n * 0.03
            below, above = (mpmath.exp(-mpmath.mpf(n + side) / 10**6) for side in (reach, -reach))
            assert mpmath.polyval(exact, below) * mpmath.polyval(exact, above) < 0


def test_a_quadratic_at_a_tiny_period_keeps_its_frequency_and_damping():
    factor = [1, -2 * exp(-TINY) * cos(3 * TINY), exp(-2 * TINY)]
    _, linear, constant = printed_coefficients(ratio_of(ONE, [], [(factor, 1)], z))
    assert float(1 + linear / 2) == pytest.approx(1e-6, rel=0.03)
    assert float(constant - linear**2 / 4) ** 0.5 == pytest.approx(3e-6, rel=0.03)


def test_refusals():
    with pytest.raises(InputError, match="form"):
        Style("nested")
    with pytest.raises(InputError, match="denominator is zero"):
        ratio_of(ONE, [], [([HIDDEN_ZERO, HIDDEN_ZERO], 1)], z)
    with pytest.raises(LimitError, match="undefined"):
        ratio_of(ONE, [([1, 1 / HIDDEN_ZERO], 1)], [], z)
