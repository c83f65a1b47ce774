import pytest
import sympy as sp
from sympy import Rational as R
from sympy import cos, exp, sin, sqrt

from zderive.common import notation
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import Root, T, delta, k, m, s, step, t, w, z
from zderive.rendering.maths import as_inequalities, to_text

a, b, l, x, K, Kp, zeta, wn, wd = sp.symbols("a b l x K Kp zeta wn wd")
A = exp(-a * T)
G, H, y, u = (sp.Function(name) for name in "GHyu")
half = R(1, 2)


def F(digits):
    return sp.Float(digits, len(digits.split("e")[0].replace(".", "").lstrip("-0")))


def unevaluated(*factors):
    return sp.Mul(*factors, evaluate=False)


TRANSFER_FUNCTIONS = {
    "K((aT - 1 + e^(-aT))z + 1 - e^(-aT) - aT e^(-aT))/(a^2 (z - 1)(z - e^(-aT)))": K
    * ((a * T - 1 + A) * z + 1 - A - a * T * A)
    / (a**2 * (z - 1) * (z - A)),
    "T^2 (z + 1)/(2(z - 1)^2)": T**2 * (z + 1) / (2 * (z - 1) ** 2),
    "Tz/(z - 1)^2": T * z / (z - 1) ** 2,
    "0.3935(z + 0.6065)/(z^2 (z - 0.3679))": product(
        F("0.3935"), z + F("0.6065"), z**-2, 1 / (z - F("0.3679"))
    ),
    "z^2 - 2e^(-zeta wn T) cos(wd T) z + e^(-2zeta wn T)": z**2
    - 2 * exp(-zeta * wn * T) * cos(wd * T) * z
    + exp(-2 * zeta * wn * T),
    "wn sqrt(1 - zeta^2)": wn * sqrt(1 - zeta**2),
    "(s + a)^2 + b^2": (s + a) ** 2 + b**2,
    "s^2 + 2zeta wn s + wn^2": s**2 + 2 * zeta * wn * s + wn**2,
    "1/s - 1/(s + a)": 1 / s - 1 / (s + a),
    "2 + 1/s^2 - 1/s + 1/(s + 1) - 3/(s + 2) + s/(s^2 + 1)": 2
    + s**-2
    - 1 / s
    + 1 / (s + 1)
    - 3 / (s + 2)
    + s / (s**2 + 1),
    "Tz/(z - 1)^2 - z/(z - 1) + z/(z - e^(-T))": T * z / (z - 1) ** 2 - z / (z - 1) + z / (z - exp(-T)),
    "2/z + 1/(z - 1)": 2 / z + 1 / (z - 1),
    "1/(z(z - 1)(z - 2)(z + 3)(z^2 + 1))": 1 / (z * (z - 1) * (z - 2) * (z + 3) * (z**2 + 1)),
    "1/(s(s + a)(s + b))": 1 / (s * (s + a) * (s + b)),
    "(z - e^(-aT))(z - e^(-bT))": (z - A) * (z - exp(-b * T)),
    "(1 - e^(-Ts))/s": (1 - exp(-T * s)) / s,
    "e^(-(a + b)T)": A * exp(-b * T),
    "e^(-a(1 - m)T)": A * exp(a * m * T),
    "b - a": b - a,
    "1 - Tw/2": 1 - T * w / 2,
    "z^2 - (3/2)z + 1/2": z**2 - 3 * z / 2 + half,
    "1 - (1/2)z^-1": 1 - 1 / (2 * z),
    "(z - 1)/z": (z - 1) / z,
    "z^-3": z**-3,
    "z^-20 (1 + z^-1)/(1 - 2z^-1)": z**-20 * (1 + 1 / z) / (1 - 2 / z),
    "z^(-l)/(z - 1)": z**-l / (z - 1),
    "2(z + 1)": product(2, z + 1),
    "-(z + 1)": product(-1, z + 1),
    "((z - 1)/z)(Tz/(z - 1)^2)": unevaluated((z - 1) / z, T * z / (z - 1) ** 2),
}
SIGNALS = {
    "4 - 3(1/2)^k": 4 - 3 * half**k,
    "t e^(-at)": t * exp(-a * t),
    "e^(-akT) cos(bkT)": exp(-a * k * T) * cos(b * k * T),
    "t - 1 + e^(-t)": t - 1 + exp(-t),
    "1 - e^(-t) cos(2t) - e^(-t) sin(2t)/2": 1 - exp(-t) * cos(2 * t) - exp(-t) * sin(2 * t) / 2,
    "2^k - 1": 2**k - 1,
    "3(2)^k": 3 * 2**k,
    "(2/3)(-1/2)^k": R(2, 3) * (-half) ** k,
    "k(k - 1)(k - 2)/6": k * (k - 1) * (k - 2) / 6,
    "delta(k) + 2delta(k - 1) + step(k - 2)": delta(k) + 2 * delta(k - 1) + step(k - 2),
    "e^(-(t - 2)) step(t - 2)": exp(2 - t) * step(t - 2),
}
CONSTANTS = {
    "3 + 4j": 3 + 4 * sp.I,
    "-1 + 2j": -1 + 2 * sp.I,
    "sqrt(2) - 1": sqrt(2) - 1,
    "root(x^3 + 2x + 1, 2)": Root(2, 1, 0, 2, 1),
    "root(x^3 + ax + 1, 2)": Root(2, 1, 0, a, 1),
    "ln(2)/T": sp.log(2) / T,
    "|z|": sp.Abs(z),
    "0.9990": F("0.9990"),
    "1.860e-4 z": F("1.860e-4") * z,
    "0.001860": F("0.001860"),
    "1.235e4": F("1.235e4"),
    "1235": F("1235"),
    "-∞": -sp.oo,
}
NOTATION = {
    "(1 - z^-1) Z{G(s)/s}": (1 - 1 / z) * notation.ZTransform(G(s) / s),
    "((z - 1)/z) Z{1/s^2}": (z - 1) / z * notation.ZTransform(s**-2),
    "Z{1/s} - Z{1/(s + a)}": notation.ZTransform(1 / s) - notation.ZTransform(1 / (s + a)),
    "Z^-1{G(z)}": notation.InverseZTransform(G(z)),
    "L^-1{1/s}": notation.InverseLaplace(1 / s),
    "E*": notation.Starred(label("E")),
    "(G(s) H(s))*": notation.Starred(G(s) * H(s)),
    "G(z)/z": G(z) / z,
    "G(z)/(1 + G(z) H(z))": G(z) / (1 + G(z) * H(z)),
    "y(k + 2) - 3y(k + 1) + 2y(k) - u(k)": y(k + 2) - 3 * y(k + 1) + 2 * y(k) - u(k),
    "sum[k = 0..∞] z^(-k) y(k)": sp.Sum(y(k) * z**-k, (k, 0, sp.oo)),
    "lim[z → 1] (z - 1) G(z)": sp.Limit((z - 1) * G(z), z, 1),
    "integral[0..T] e^(-at) dt": sp.Integral(exp(-a * t), (t, 0, T)),
    "d^2/dz^2 G(z)": sp.Derivative(G(z), z, 2),
}
STATEMENTS = {
    "a ≠ 0": sp.Ne(a, 0),
    "0 < zeta < 1": sp.And(zeta > 0, zeta < 1),
    "0 ≤ m < 1": sp.And(m >= 0, m < 1),
    "K < -1 or 0 < K < 2": sp.Or(sp.And(K > 0, K < 2), K < -1),
    "l is an integer": sp.Contains(l, sp.S.Integers),
    "true": sp.true,
    "false": False,
    "{1 if k = 0; a^k otherwise}": sp.Piecewise((1, sp.Eq(k, 0)), (a**k, True)),
    "(0, 1/2) ∪ [3, ∞)": sp.Interval.open(0, half) | sp.Interval(3, sp.oo),
    "0 < K < 1/2 or K > 3": as_inequalities(sp.Interval.open(0, half) | sp.Interval.open(3, sp.oo), K),
    "K ≤ 0 or K = 1": as_inequalities(sp.Interval(-sp.oo, 0) | sp.FiniteSet(1), K),
    "K has no possible value": as_inequalities(sp.S.EmptySet, K),
    "K is any real number": as_inequalities(sp.Interval(-sp.oo, sp.oo), K),
    "{-1, 2}": sp.FiniteSet(2, -1),
    "[1, T; 0, 1]": sp.Matrix([[1, T], [0, 1]]),
    "(1, stable, z)": (1, "stable", z),
}
DECIMALS = {
    "(0.2z^-1 + 0.15z^-2)/(1 - 1.3z^-1 + 0.4z^-2)": (R("0.2") / z + R("0.15") / z**2)
    / (1 - R("1.3") / z + R("0.4") / z**2),
    "e^(-1.5s)/(s + 1)": exp(-3 * s / 2) / (s + 1),
    "4 - 3(0.5)^k": 4 - 3 * half**k,
    "0.0625": R(1, 16),
    "1/3": R(1, 3),
    "1/1024": R(1, 1024),
    "z - 0.3678794": z - R("0.3678794"),
    "1e-6": R(1, 10**6),
    "sqrt(2)": sqrt(2),
}


@pytest.mark.parametrize(
    ("expected", "value"), (TRANSFER_FUNCTIONS | SIGNALS | CONSTANTS | NOTATION | STATEMENTS).items()
)
def test_prints_as_a_textbook(expected, value):
    assert to_text(value) == expected


@pytest.mark.parametrize(("expected", "value"), DECIMALS.items())
def test_short_decimals(expected, value):
    assert to_text(value, decimals=True) == expected


def test_a_rounded_number_puts_the_whole_formula_in_decimals():
    assert to_text((z - half) / (z - F("0.3679"))) == "(z - 0.5)/(z - 0.3679)"


@pytest.mark.parametrize(
    ("names", "expected"), [("K p", "K p"), ("l n", "l n"), ("a1 z", "a1 z"), ("a b", "ab")]
)
def test_letters_are_joined_only_if_they_split_back(names, expected):
    assert to_text(sp.Mul(*sp.symbols(names))) == expected


def test_a_hostile_name_is_quoted_and_cannot_steer_the_terminal():
    assert to_text(2 * sp.Symbol("a + \x1b[2J")) == '2"a +  [2J"'


def test_an_integer_of_any_length_is_printed():
    assert to_text(sp.Integer(10) ** 5000) == "1" + "0" * 5000
