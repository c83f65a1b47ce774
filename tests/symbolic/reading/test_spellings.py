"""Each typed form against the value that it must have, built without the reader."""

import pytest
import sympy as sp
from sympy import I, cos, exp, pi, sin, sqrt
from sympy import Rational as R

from zderive.common.notation import InverseZTransform, Starred, ZTransform
from zderive.common.symbols import Root, T, delta, k, s, step, t, w, z
from zderive.symbolic.reading import Builder, has_decimals, parse_tree, read, read_equations, read_expression

a, b, x, K, tau, zeta, omega, omega_n = sp.symbols("a b x K tau zeta omega omega_n")
y, u, e = sp.symbols("y u e", cls=sp.Function)
S, M = sp.Symbol, sp.ImmutableMatrix
half = R(1, 2)

EXPRESSIONS = [
    (T * z / (z - 1) ** 2, ["Tz/(z-1)^2", "T*z/(z-1)**2", "T.*z./(z-1).^2;", "T z/[z − 1]²", "𝑇𝑧∕(𝑧−1)^2"]),
    (
        T * z / (z - 1) ** 2,
        [r"$G\left(z\right)=\dfrac{Tz}{\left(z-1\right)^{2}}.$", "Tz/(z\u00a0–\u200b1)^2"],
    ),
    (z, ["G(z) = z", "Gd = z", "Y(z)/U(z) = z", "G(z) = Y(z)/U(z) = z", "G_{zoh}(z) := z", "plant = z"]),
    (z, [r"\frac{Y(z)}{U(z)} = z", r"\[ z \]", r"\begin{equation} G(z) &= z \end{equation}", "\ufeffz\r\n"]),
    (a * (k + 1), ["y(k) = a(k+1)", "y[k] = a[k+1]"]),
    (exp(-a * T), ["e^-aT", "e^(-aT)", r"\mathrm{e}^{-aT}", "Exp[-a T]", "E^(-a T)", "%e^(-a*T)", "e⁻ᵃᵀ"]),
    (z * exp(-a * T), ["ze^-aT", "e^-aT z", "e^-aT*z", "e^{-aT}z", "z*np.exp(-a*T)"]),
    ((1 - exp(-s * T)) / s, ["(1-e^-sT)/s", "(1 − e^{−Ts} )/s"]),
    (exp(-s * T) / s, ["e^-sT/s"]),
    (exp(-a * T - b * T), ["e^(-aT-bT)"]),
    (z * exp(-a * T) * sin(w * T), ["ze^-aTsinwT", "z e^-aT sin wT", "ze^(-aT)sin(wT)"]),
    (2 / z, ["2z^-1", "2z⁻¹", "2 z^{-1}", "2·z^(–1)"]),
    (z**2 * (z - 1), ["z^2(z-1)", "z²(z−1)"]),
    (T * s**2, ["s^2T", "Ts^2"]),
    (z**-1000, ["z^-1000"]),
    (-(z**2), ["-z^2"]),
    (S("r") * half**k, ["r(0.5)^k"]),
    (512, ["2^3^2"]),
    (z / 2, [".5z", "0,5z", "½z", r"\frac12z", r"\frac{1}2 z", r"0{,}5\,z", "5e-1z", "5.0×10^-1 z", "50% z"]),
    (z - R(1368, 1000) + R(1, 4) / z, ["z - 1,368 + 0,25/z"]),
    (exp(-half), ["exp(-0,5)", "e^{-0,5}"]),
    (sin(2 * k), ["sin 2k", "sin2k", "Sin[2 k]", r"\sin\left(2k\right)", r"\operatorname{sin}(2k)"]),
    (sin(x) ** 2, ["sin^2(x)", "sin(x)^2", "sin²x", r"\sin^2 x"]),
    (sp.asin(x), ["sin^-1 x", "arcsin(x)", "ArcSin[x]", r"\sin^{-1}(x)"]),
    (z * cos(omega * T), [r"z\cos \omega T", "z cos ωT", "zcos(omega T)"]),
    (half, ["sin 30°", "sin(30 deg)", r"\sin(30^\circ)"]),
    (3, ["log10(1000)", r"\log_{10} 1000", "log2(8)", "Log[2,8]", "log(8, 2)", "ln(e^3)", r"\sqrt[3]{27}"]),
    (3, ["max(1,3)", "binomial(3,2)", "|-3|", "⌈2.5⌉", r"\lfloor 3.5 \rfloor", "Re(3+j)", "3 rad/s"]),
    (10, ["20 dB"]),
    (R(1, 10), ["-20 dB"]),
    (2 * pi, ["1 Hz", "2pi", "2π", "2 Pi", "2*%pi"]),
    (sqrt(2) * s, ["√2s", r"\sqrt2s", "Sqrt[2] s"]),
    (1 + 2 * I, ["1+2j", "1+j2", "1+2i", "1+2*%i"]),
    (a**k / sp.factorial(k), ["a^k/k!"]),
    (step(k), ["step(k)", "1(k)", "heaviside(k)", "UnitStep[k]"]),
    (delta(k - 1), ["delta(k-1)", "δ[k−1]", r"\delta(k-1)", "KroneckerDelta(0, k - 1)"]),
    (S("delta") * s, ["delta s", "δs"]),
    (Root(1, 1, 0, 2, 1), ["root(x^3+2x+1, 1)", "root(s^3+2s+1,1)"]),
    (2 * zeta * omega_n * s, ["2ζωns", "2ζω_n s", r"2\zeta\omega_ns", "2 zeta omega_n s", "2ζωₙs"]),
    (S("K_p") * s, ["K_p s", "K_{p}s", "K_ps", r"K_\mathrm{p}s"]),
    (S("K_max") + S("e_ss"), ["K_max + e_ss"]),
    (S("a1") * z + S("tau1") * s, ["a1z + tau1s", "a1 z + τ1 s"]),
    ((z - S("z1")) * (z - S("z2")), ["(z-z2)(z-z1)"]),
    (S("Kp") + S("Kd") * s, ["Kp+Kds"]),
    (sp.Mul(*sp.symbols("S N E I lambda gamma")), ["S N E I lambda gamma"]),
    (a * b * z * (exp(-t) - 1), ["abz(e^(-t) - 1)"]),
    (exp(-t / tau), [r"e^{-t/\tau}", r"e^{-\frac t\tau}"]),
    (ZTransform(1 / s), ["Z{1/s}", r"\mathcal{Z}\{1/s\}", r"\mathcal Z\left[\frac1s\right]"]),
    (InverseZTransform(z), ["Z^-1{z}", "Z⁻¹{z}", r"\mathcal{Z}^{-1}\left\{z\right\}"]),
    (sp.oo, ["oo", "inf", "∞", r"\infty"]),
]
VALUES = [
    (M([[0, 1], [-2, -3]]), ["[0 1; -2 -3]", "[0,1;-2,-3]", "[[0,1],[-2,-3]]", "{{0,1},{-2,-3}}"]),
    (
        M([[0, 1], [-2, -3]]),
        ["[0 1\n-2 -3]", "[[0 1]\n [-2 -3]]", r"\begin{pmatrix}0&1\\-2&-3\\\end{pmatrix}"],
    ),
    (M([[half, 1]]), ["[0.5 1]", "[0,5 1]", "[1/2; 1]'", r"\begin{bmatrix}0,5 & 1\end{bmatrix}"]),
    (M([2 * T + 1, 2]), ["[1 T; 0 1]*[1;2]", "[[2T+1],[2]]"]),
    (1 - a, ["[1 - a]"]),
    ((1, 2, 3), ["[1,2,3]", "[1, 2, 3]", "{1,2,3}", "1,2,3", "1; 2; 3"]),
    ((1, -2, 3), ["[1,-2,3]"]),
    ((half, R(1, 4)), ["0.5,0.25", "[0,5, 0,25]", "{0,5; 0,25}"]),
    ((half + I / 2, half - I / 2), ["0.5 ± 0.5j", "[0,5 ± 0,5j]", r"0.5 \pm j0.5"]),
    ((1, a + b, a - b), ["[1, a +/- b]"]),
    (sp.And(sp.Lt(0, zeta), zeta < 1), ["0<zeta<1", r"0 < \zeta \text{ and } \zeta < 1"]),
    (sp.And(sp.Lt(half, abs(z)), abs(z) <= 2), ["1/2<|z|≤2", r"0,5 < \lvert z\rvert \le 2"]),
    (sp.Or(K < 0, K > 2), ["K<0 or K>2", "K<0 || K>2", "(K<0) | (K>2)"]),
    (sp.Ne(a, b), ["a≠b", "a != b", "a ~= b", r"a \neq b"]),
    ((sp.Lt(a, 1), sp.Lt(0, b)), ["a<1,0<b"]),
    (sp.Eq(1, 1, evaluate=False), ["1 = 1"]),
    ({y(0): 1, y(-1): 2}, ["{y(0): 1, y[-1]: 2}"]),
]
EQUATIONS = [
    ([(y(k + 1), a * y(k) + u(k - 1))], ["y(k+1) = ay(k) + u(k-1)", "y_{k+1} = a y_k + u_{k-1}"]),
    ([(y(k + 1), a * y(k) + u(k - 1))], ["y[k+1] = a*y[k] + u[k-1]", "y(k+1) = a y(k)\n  + u(k-1)"]),
    ([(y(k + 1), 2 * k * y(k) + k * (k - 1))], ["y(k+1) = 2k y(k) + k(k-1)"]),
    ([(y(k + 1), a * y(k) + a * (k + 1))], ["y(k+1) = a y(k) + a(k+1)"]),
    ([(y(k * T + T), T * e(k * T))], ["y(kT+T) = Te(kT)"]),
    ([(y(k + 2), y(k + 1)), (y(0), 1)], ["y(k+2) = y(k+1)\ny(0) = 1", "y(k+2) = y(k+1); y(0) = 1;"]),
]


def cases(table):
    return [pytest.param(text, value, id=ascii(text)) for value, texts in table for text in texts]


@pytest.mark.parametrize(("text", "value"), cases(EXPRESSIONS))
def test_expression(text, value):
    assert read_expression(text) == value


@pytest.mark.parametrize(("text", "value"), cases(VALUES))
def test_value(text, value):
    assert read(text) == value


@pytest.mark.parametrize(("text", "sides"), cases(EQUATIONS))
def test_equations(text, sides):
    assert [equation.args for equation in read_equations(text)] == sides


def test_a_declared_signal_is_never_a_coefficient():
    assert read_equations("y(k) = a(k+1)", signals=["a"])[0].rhs == sp.Function("a")(k + 1)


def test_starred_signals():
    E, G, H, U = sp.symbols("E G H U")
    text = "M = E* H G; Y = (G H)* U^*; Y = G E*; Y = G*H; Y = G U*"
    sides = [equation.rhs for equation in Builder(text).evaluate(parse_tree(text, starred=True))]
    assert sides == [Starred(E) * H * G, Starred(G * H) * Starred(U), G * Starred(E), G * H, G * Starred(U)]


def test_products_stay_factored():
    assert read("2(s+1)").args == (2, s + 1)
    assert read("1/(2(z-1))").args == (half, 1 / (z - 1))


@pytest.mark.parametrize(
    "text", ["(z-2)/(z-0.5) * 1/(z-2)", r"-\frac{z-2}{z}\frac{3}{z-2}", "((z-2)/(z-2))^-1", "(z-2)(z-2)^-1"]
)
def test_a_cancelled_pole_is_kept(text):
    assert {z - 2, 1 / (z - 2)} <= set(read(text).args)


def test_parameters_cancel():
    assert read("a z/a") == z


def test_has_decimals():
    assert all(map(has_decimals, ["z-0.5", "0,5", "2e-3", "2.0", "y(k) = 0.5u(k-1)"]))
    assert not any(map(has_decimals, ["z-1/2", "1e3", "[1,2]", "z.^2", "G = 2."]))
