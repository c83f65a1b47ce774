import pytest
import sympy as sp
from sympy import exp

from support.steps import assert_steps_hold, check_step
from zderive.common.errors import CheckError
from zderive.common.notation import InverseLaplace, ZTransform, label
from zderive.common.symbols import T, delta, k, m, s, t, z
from zderive.common.symbols import step as unit_step
from zderive.symbolic.working import Definition, Step, Working

a, A = sp.symbols("a A")
WORKING = Working(None, (), (m > 0, m < 1), (Definition(A, exp(-a * T)),))
EQUATIONS = [
    (a / (s * (s + a)), 1 / s - 1 / (s + a)),
    ((1 - 1 / z) * ZTransform(a / (s * (s + a))), (1 - A) / (z - A)),
    (ZTransform(exp(m * T * s) / (s + a)), z * exp(-a * m * T) / (z - A)),
    (ZTransform(t * exp(-a * t)), T * A * z / (z - A) ** 2),
    (ZTransform(1 / s**2), ZTransform(k * T)),
    (ZTransform(delta(k) + delta(k - 20)), 1 + z**-20),
    (ZTransform(unit_step(t - 3 * T)), z**-2 / (z - 1)),
    (InverseLaplace(1 / (s**2 + a**2)), sp.sin(a * t) / a),
    (ZTransform(InverseLaplace(1 / (s + a))), z / (z - A)),
    (A, exp(-a * T)),
]


@pytest.mark.parametrize(("before", "after"), EQUATIONS, ids=str)
def test_true_steps_hold_and_false_ones_raise(before, after):
    assert check_step(Step("pair", "", before, after), WORKING)
    with pytest.raises(CheckError, match=r"step 'pair'.*disagrees"):
        check_step(Step("pair", "", before, after * (1 + sp.Rational(1, 10**20))), WORKING)


def test_only_equations_are_counted():
    steps = (
        Step("name", "", label("G", z), z),
        Step("name", "", label("Kv"), a),
        Step("map", "", 1 / s, z, relation="→"),
        Step("words", "", substeps=(Step("split", "", *EQUATIONS[0]),)),
    )
    assert assert_steps_hold(Working(None, steps)) == 1
