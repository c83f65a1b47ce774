"""Root counts and stability conditions, against polynomials built from known roots."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive import parse
from zderive.common.errors import UnsupportedError
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.criteria import requirements
from zderive.symbolic.analysis.stability.location import RootCount, count_roots, stability_condition

HAIR = sp.Rational(1, 10**20)
NOTHING = Assumptions()
a = sp.Symbol("a")

radii = st.sampled_from([sp.S.Half, sp.exp(-1), 1 - HAIR, sp.S.One, 1 + HAIR, sp.S(2)])
cosines = st.sampled_from([1, -1, 0, sp.Rational(3, 5), sp.Rational(-1, 3), sp.sqrt(2) / 2])
roots = st.lists(st.tuples(radii, cosines), min_size=1, max_size=4)


def built(known, variable):
    """In s, the radius less one is the real part."""
    polynomial, counts = sp.S.One, [0, 0, 0]
    for radius, cosine in known:
        is_real = cosine in (1, -1)
        if variable == z:
            polynomial *= z - radius * cosine if is_real else z**2 - 2 * radius * cosine * z + radius**2
        else:
            polynomial *= s - radius + 1 if is_real else (s - radius + 1) ** 2 + 1 + cosine
        counts[int(sp.sign(radius - 1)) + 1] += 1 if is_real else 2
    return sp.expand(polynomial), RootCount(*counts)


@settings(max_examples=60, deadline=None)
@given(roots, st.sampled_from([z, s]), st.sampled_from([1, -3]))
def test_known_roots_are_counted_and_judged(known, variable, scale):
    polynomial, count = built(known, variable)
    assert count_roots(Polynomial.read(scale * polynomial, variable), NOTHING) == count
    p = InField(scale * polynomial, variable, NOTHING)
    assert all(p.sign(q) == 1 for q in requirements(p, p.coefficients)) == count.is_stable


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("z^2 + 3z - 1", (1, 0, 1)),
        ("z^100 (z - e^-1) + 0.3", (101, 0, 0)),
        ("z^200 - 1", (0, 200, 0)),
        ("z^2 - 2cos(1)z + 1", (0, 2, 0)),
        ("z^2 - 2cos(aT)z + 1", (0, 2, 0)),
        ("z^2 - 2e^(-aT)cos(bT)z + e^(-2aT)", (2, 0, 0)),
        ("(z - e^j)(z - e^-j)", (0, 2, 0)),
        ("s^4 + s^3 + 2s^2 + 2s + 3", (2, 0, 2)),
        ("s^2 + a^2", (0, 2, 0)),
    ],
)
def test_counts(text, count):
    polynomial = parse(text)
    assert count_roots(
        Polynomial.read(polynomial, s if polynomial.has(s) else z), Assumptions([a > 0])
    ) == RootCount(*count)


def test_parameters_leave_the_count_open():
    assert count_roots(Polynomial.read(z - a, z), NOTHING) is None
    assert stability_condition(Polynomial.read(z - a, z), NOTHING) == (a > -1) & (a < 1)
    assert stability_condition(Polynomial.read(z - a, z), Assumptions([a > 0])) == (a < 1)
    assert stability_condition(Polynomial.read((z - a) * (z - 1), z), NOTHING) is sp.false


def test_complex_coefficients_are_refused():
    with pytest.raises(UnsupportedError, match="complex"):
        count_roots(Polynomial.read(z - sp.I / 2, z), NOTHING)


@pytest.mark.parametrize(
    ("factor", "count"), [("z - 1", (3, 1, 0)), ("z^2 - z + 1", (3, 2, 0)), ("(z - 2)(z - 1/2)", (4, 0, 1))]
)
def test_roots_on_the_circle_among_sealed_coefficients(factor, count):
    polynomial = Polynomial.read(parse(f"({factor})(z - e^-1)(z - e^-2)(z + sin(1))"), z, seal=True)
    assert count_roots(polynomial, NOTHING) == RootCount(*count)


def test_a_recursion_that_breaks_down_at_every_step():
    assert count_roots(Polynomial.read(z**41 - z**40 - 1, z), NOTHING) == RootCount(26, 2, 13)
