"""Wrong verdicts, conditions and ranges must be rejected."""

import pytest
import sympy as sp

from zderive.common.errors import CheckError
from zderive.common.symbols import T, z
from zderive.proofs.analysis.stability import certify_condition, certify_count, certify_range

K, a = sp.symbols("K a")
HAIR = sp.Rational(1, 10**20)
between = sp.Interval.open


def test_counts():
    assert certify_count(z - 1 + HAIR, z, (1, 0, 0), ()).status == "proved"
    assert certify_count(z - 1, z, (0, 1, 0), ()).status == "checked"
    for polynomial, wrong in ((z - 1 - HAIR, (0, 1, 0)), (z - 1, (1, 0, 0))):
        with pytest.raises(CheckError):
            certify_count(polynomial, z, wrong, ())


@pytest.mark.parametrize(
    "wrong", [between(0, 1 + HAIR), between(HAIR, 1), between(0, sp.oo), sp.S.EmptySet, sp.S.Reals]
)
def test_a_wrong_range_is_rejected(wrong):
    certify_range(z**2 - z + K, z, K, between(0, 1), ())
    with pytest.raises(CheckError):
        certify_range(z**2 - z + K, z, K, wrong, ())


def test_a_wrong_formula_is_rejected():
    certify_range(z - 1 + K * T, z, K, between(0, 2 / T), ())
    with pytest.raises(CheckError):
        certify_range(z - 1 + K * T, z, K, between(0, 1 / T), ())


@pytest.mark.parametrize(
    "wrong", [(a - 1 < K) & (-a - 1 < K), (sp.Rational(99, 100) > K) & (a - 1 < K) & (-a - 1 < K), sp.true]
)
def test_a_wrong_condition_is_rejected(wrong):
    certify_condition(z**2 + a * z + K, z, (K < 1) & (a - 1 < K) & (-a - 1 < K), ())
    with pytest.raises(CheckError):
        certify_condition(z**2 + a * z + K, z, wrong, ())
