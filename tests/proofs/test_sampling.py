from fractions import Fraction

import pytest
import sympy as sp
from flint import acb, ctx

from zderive.common.constants import Constant
from zderive.common.errors import CheckError
from zderive.common.symbols import T, k, z
from zderive.proofs.parameters import sample_values
from zderive.proofs.sampling import agree, at_precision

a, b, c, n = sp.symbols("a b c n")
CHAIN = sp.symbols("p1:9")


@pytest.mark.parametrize(
    "conditions",
    [
        [sp.And(a > 0, a < 1)],
        [a > 1, b < 0],
        [a > 100, a < 101],
        [a > -(10**6) - 1, a < -(10**6)],
        [a > 1, a < 1 + sp.Rational(1, 10**9)],
        [a >= 0, a < 1],
        [a * T < sp.pi, a > 1000],
        [4 * a * b > c**2, c > 50],
        [a**2 - 201 * a + 10100 < 0],
        [abs(a - 7) < sp.Rational(1, 100)],
        [sp.Or(a < -50, sp.And(a > 7, a < 8)), sp.Ne(a, b)],
        [sp.Not(sp.Or(a < 5, a > 6))],
        [sp.Eq(a, 2 * b), b > 10],
        [sp.Eq(a * T, sp.pi)],
        [sp.Contains(n, sp.S.Integers), n > 100],
        [sp.Contains(a / T, sp.S.Integers), a > 0],
        [sp.Not(sp.Contains(a / T, sp.S.Integers))],
        [sp.Contains(a, sp.Interval.open(40, sp.oo))],
        [sp.sqrt(a - 30) < 1, a < sp.oo],
        [a > T, a < 2 * T, T > 20],
        [low < high for low, high in zip((0, *CHAIN), CHAIN, strict=False)],
    ],
    ids=str,
)
def test_samples_meet_their_conditions(conditions):
    samples = sample_values([T], conditions)
    assert len(samples) == 3
    for sample in samples:
        values = {sp.Symbol(name): sp.S(value) for name, value in sample.items()}
        assert all(condition.subs(values) == sp.true for condition in [*conditions, T > 0])


def test_samples_are_repeatable_generic_and_of_both_signs():
    samples = sample_values([a * b * z], period=c, leaving="z")
    assert samples == sample_values([a * b * z], period=c, leaving="z")
    assert [(x["a"] > 0, x["b"] > 0) for x in samples] == [(True, True), (False, True), (False, False)]
    assert all(x["c"] > 0 and set(x) == {"a", "b", "c"} for x in samples)
    assert all(isinstance(v, Fraction) and v.denominator > 1000 for x in samples for v in x.values())


def test_conditions_that_pin_a_value():
    assert sample_values([a], [a >= 2, a <= 2]) == [{"a": 2}]


@pytest.mark.parametrize("conditions", [[a > 1, a < 0], [sp.false], [T < 0]])
def test_impossible_conditions_are_reported(conditions):
    with pytest.raises(CheckError, match="no values"):
        sample_values([a], conditions)


def test_a_failure_does_not_write_out_sealed_constants():
    with pytest.raises(CheckError, match=r"meet a > 1, a long condition$"):
        sample_values([a], [a > 1, Constant.of(a**2 + 1) < 0])


def test_every_number_of_a_list_counts():
    assert agree(lambda _: [acb(1), acb(2)], lambda _: [acb(1), acb(2)], "it", variable=None)
    with pytest.raises(CheckError, match="disagrees"):
        agree(lambda _: [acb(1), acb(2)], lambda _: [acb(2), acb(1)], "it", variable=None)


def test_too_low_a_precision_fails_a_check():
    with pytest.raises(CheckError, match="could not be checked"), at_precision(64):
        raise ZeroDivisionError("the roots cannot be isolated")


def test_agreement_is_described():
    before = ctx.prec
    certificate = agree((z**2 - a**2) / (z - a), lambda given: lambda point: point + given(a), "the sum")
    assert str(certificate) == "checked: agrees to 30 digits with the sum at 6 sample points"
    assert ctx.prec == before


def test_a_claim_that_holds_only_for_positive_values_needs_its_condition():
    assert agree(sp.sqrt(a**2), a, "a", variable=None, conditions=[a > 0]).status == "checked"
    with pytest.raises(CheckError, match=r"at a = -\d+/\d+: \d.* against -\d"):
        agree(sp.sqrt(a**2), a, "a", variable=None)


def test_wide_balls_do_not_count_as_agreement():
    tiny = sp.Rational(1, 10**200)
    cancelling = (sp.exp(a * tiny) - 1) / tiny
    assert agree(cancelling, cancelling, "itself", variable=None).status == "checked"
    with pytest.raises(CheckError, match="disagrees"):
        agree(cancelling, 2 * a, "twice its limit", variable=None)


def test_zero_can_be_confirmed():
    assert agree(sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1, sp.S.Zero, "zero", variable=None).status == "checked"


def test_singular_points_are_not_counted():
    assert "at 2 sample" in agree((k**2 - 1) / (k - 1), k + 1, "it", variable=k, points=range(3)).detail
    with pytest.raises(CheckError, match="could not be compared"):
        agree(sp.nan, z, "z")
