from fractions import Fraction

import pytest
import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator, enclose, is_negligible, symbol_names
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import Root, T, delta, step, z

a = sp.Symbol("a")


def test_precision_rises_until_cancellation_is_overcome():
    before = ctx.prec
    ball = enclose(sp.exp(-T) - 1 + T, {"T": Fraction(1, 10**60)})
    assert ball.rel_accuracy_bits() >= 64
    assert complex(ball) == pytest.approx(5e-121, rel=1e-15, abs=0)
    assert ctx.prec == before


def test_zero_and_undefined_values():
    assert is_negligible(enclose(sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1, {"a": 1}))
    assert not is_negligible(enclose(sp.exp(-a), {"a": 10**6}))
    assert not enclose(1 / (a - T), {"a": Fraction(1, 3), "T": Fraction(1, 3)}).is_finite()
    assert not enclose(sp.zoo).is_finite()


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (sp.ceiling(a / T), 3),
        (sp.floor(a / T), 3),
        (step(a - 3 * T), 1),
        (delta(sp.ceiling(a / T) - a / T), 1),
        (sp.sign(a - 3 * T), 0),
        (sp.ceiling(sp.pi * a / T), 10),
    ],
)
def test_jumps_are_settled_exactly(tree, expected):
    assert enclose(tree, {"a": Fraction(3, 10), "T": Fraction(1, 10)}) == expected


def test_roots_are_ordered_by_real_then_imaginary_part():
    roots = [complex(enclose(Root(i, 1, 0, 0, -a), {"a": 8})) for i in (1, 2, 3)]
    assert roots == pytest.approx([-1 - 3**0.5 * 1j, -1 + 3**0.5 * 1j, 2])


def test_one_more_value_does_not_leak_between_evaluators():
    base = Evaluator({"a": 2})
    assert [base.at("z", point)(a * z + a**2) for point in (1, 5)] == [acb(6), acb(14)]
    assert base.at("a", 3)(a**2) == 9
    assert base(a**2) == 4
    assert symbol_names(a * z + 1) == {"a", "z"}


def test_refusals():
    with pytest.raises(InputError, match="a needs a value"):
        enclose(a + 1)
    with pytest.raises(UnsupportedError, match="zeta"):
        enclose(sp.zeta(3))
