import pytest
import sympy as sp

from zderive.common.notation import Starred, ZTransform, label
from zderive.common.symbols import T, delta, k, s, z
from zderive.rendering.maths import escape_latex, to_latex

a, zeta, wn, K = sp.symbols("a zeta wn K")

FORMULAS = {
    r"\frac{T^{2} (z + 1)}{2 (z - 1)^{2}}": T**2 * (z + 1) / (2 * (z - 1) ** 2),
    r"\frac{1 - e^{-a T}}{z - e^{-a T}}": (1 - sp.exp(-a * T)) / (z - sp.exp(-a * T)),
    r"\omega_n \sqrt{1 - \zeta^{2}}": wn * sp.sqrt(1 - zeta**2),
    r"\frac{2}{3} \left(\frac{1}{2}\right)^{k}": sp.Rational(2, 3) * sp.S.Half**k,
    r"e^{-T/2}": sp.exp(-T / 2),
    r"1.860 \times 10^{-4} z": sp.Float("1.860e-4", 4) * z,
    r"\left(1 - z^{-1}\right) \mathcal{Z}\left\{\frac{1}{s}\right\}": (1 - 1 / z) * ZTransform(1 / s),
    r"G_d(z)": label("Gd", z),
    r"E^{*}(s)": Starred(label("E", s)),
    r"\delta(k - 1)": delta(k - 1),
    r"0 < K \le 2": sp.And(K > 0, K <= 2),
    r"\left(0, \infty\right)": sp.Interval.open(0, sp.oo),
    r"\begin{bmatrix} 1 & T \\ 0 & 1 \end{bmatrix}": sp.Matrix([[1, T], [0, 1]]),
    r"\begin{cases} 1 & \text{if } k = 0 \\ a & \text{otherwise} \end{cases}": sp.Piecewise(
        (1, sp.Eq(k, 0)), (a, True)
    ),
    r"\text{5\% \& more}": "5% & more",
}
NAMES = {
    "wd": r"\omega_d",
    "w1": r"\omega_1",
    "w": "w",
    "Kp": "K_p",
    "p12": "p_{12}",
    "tau_c": r"\tau_c",
    "Phi": r"\Phi",
    "K_max": r"K_{\mathrm{max}}",
    "gain": r"\mathit{gain}",
    r"}\input{x}$": r"\text{\}\textbackslash{}input\{x\}\$}",
}


@pytest.mark.parametrize(("expected", "value"), FORMULAS.items())
def test_formulas(expected, value):
    assert to_latex(value) == expected


@pytest.mark.parametrize(("name", "expected"), NAMES.items())
def test_names(name, expected):
    assert to_latex(sp.Symbol(name)) == expected


def test_escaping_leaves_no_command_and_no_paragraph_break():
    assert escape_latex("^^5c\n\nζ ≠ 1") == r"\textasciicircum{}\textasciicircum{}5c  \(\zeta\) \(\ne\) 1"
