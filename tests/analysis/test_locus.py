import pickle

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import zderive
from zderive import c2d, gain_at, root_locus
from zderive.common.symbols import s, z

oo, j = sp.oo, sp.I


def test_both_signs_of_gain():
    positive, negative = (root_locus("Ks/(s^2 + 1)", negative=x).result for x in (False, True))
    assert (positive.real_axis, negative.real_axis) == (sp.Interval(-oo, 0), sp.Interval(0, oo))
    assert (positive.asymptotes, negative.asymptotes) == ((180,), (0,))
    assert (positive.departure, negative.departure) == (((j, 180),), ((j, 0),))
    assert (positive.break_points, negative.break_points) == (((-1, 2),), ((1, -2),))


def test_segments_and_centroid():
    facts = root_locus("10K(s + 3)/(s(s + 2)(s + 10))").result
    assert facts.real_axis == sp.Interval(-10, -3) + sp.Interval(-2, 0)
    assert (facts.asymptotes, facts.centroid) == ((-90, 90), sp.Rational(-9, 2))


def test_complex_break_points_and_an_axis_crossing():
    facts = root_locus("1/(s(s + 4)(s^2 + 4s + 20))").result
    assert facts.break_points == ((-2, 64), (-2 + j * sp.sqrt(6), 100))
    assert facts.crossings == ((j * sp.sqrt(10), 260),)


def test_the_sampled_antenna():
    found = pickle.loads(pickle.dumps(root_locus(c2d("1/(s(10s + 1))", 1))))
    assert complex(found.result.break_points[1][0]) == pytest.approx(0.9518289)
    assert float(found.result.crossings[0][1]) == pytest.approx(2.033893)
    table = next(step.table for step in found.steps if step.rule == "break-points")
    assert [row[-1] for row in table.rows] == ["break-in", "breakaway"]


def test_the_exam_crossing_is_the_end_of_the_stable_range():
    ((point, gain),) = root_locus("0.5Kz/((z - 1)(z^2 - z + 0.5))").result.crossings
    assert (point, gain) == (sp.Rational(3, 4) + j * sp.sqrt(7) / 4, sp.S.Half)


def test_a_tiny_period_gives_the_continuous_gains():
    facts = root_locus(c2d("1/(s(s + 1)(s + 2))", 1e-9)).result
    assert float(facts.crossings[0][1]) == pytest.approx(6)
    assert float(facts.break_points[-1][1]) == pytest.approx(2 / 27**0.5)


def test_special_loci():
    assert root_locus("4/(s(s + a))", gain="a").result.break_points == ((-2, 4),)
    assert root_locus("-1/(s + 1)").result.crossings == ((0, 1),)
    assert root_locus("(z + 1)^3/z^4").result.arrival == ((-1, -60), (-1, 60), (-1, 180))
    assert "run along" in root_locus("1/s^2").notes[0]
    assert "every gain" in root_locus("K(z - 2)/((z - 2)(z - 1))").notes[0]
    assert "infinity" in root_locus("(s + 1)/(s + 2)", negative=True).notes[0]


factors = st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 2)), max_size=3)


@settings(max_examples=40)
@given(factors, factors, st.sampled_from([s, z]), st.booleans())
def test_any_locus_passes_its_check(zeros, poles, x, negative):
    assume(sorted(zeros) != sorted(poles))
    top, bottom = (
        sp.prod((2 * x - a) ** 2 + b**2 if b else 2 * x - a for a, b in side) for side in (zeros, poles)
    )
    facts = root_locus(top / bottom, negative=negative).result
    for point, gain in (*facts.break_points, *facts.crossings):
        assert complex((gain * top / bottom).subs(x, point)) == pytest.approx(-1)


@pytest.mark.parametrize(
    ("loop", "reason"),
    [("K/(s + a)", "value to a"), ("K^2/s", "linear in K"), ("e^(-s)/s", "dead time"), ("2", "no pole")],
)
def test_refusals(loop, reason):
    with pytest.raises(zderive.ZDeriveError, match=reason):
        root_locus(loop)


def test_the_exam_design_point():
    point = "0.15 + 0.3j"
    plain = gain_at("(z + 0.2)/((z - 0.2)(z - 1))", point)
    assert float(plain.result.residual) == pytest.approx(39.42099)
    assert sorted(float(row[-1]) for row in plain.steps[1].table.rows) == pytest.approx(
        [40.6013, 99.4623, 160.560], rel=1e-5
    )
    assert "not exactly on the locus" in plain.notes[0]
    assert float(gain_at("(z + 0.2)/((z + 0.02)(z - 1))", point).result.gain) == pytest.approx(0.6742534)
    exact = gain_at("(z + 0.2)/((z + 11/480)(z - 1))", point)
    assert (exact.result.gain, exact.result.residual, exact.notes) == (sp.Rational(65, 96), 0, ())


def test_gain_at_special_points():
    assert tuple(gain_at("1/(s + 1)", 1, negative=True).result.values()) == (-2, 0, 0)
    assert gain_at("1/(s + 1)", 1).result.residual == 180
    with pytest.raises(zderive.NotApplicableError, match="pole or a zero"):
        gain_at("1/(s + 1)", -1)
    with pytest.raises(zderive.InputError, match="must be a number"):
        gain_at("1/(s + 1)", "a")


def test_a_sampled_plant_with_complex_poles():
    found = root_locus("(z-0.9)/(z-1)" * c2d("1/((s^2+s+1)(s+0.7))", "0.1"))
    ((point, gain),) = found.result.crossings
    assert (complex(point), float(gain)) == pytest.approx((0.99611 + 0.08810j, 0.69309), abs=1e-5)
    breaks = [float(x) for pair in found.result.break_points for x in pair]
    assert breaks == pytest.approx([-8.8864, 1.3109e5, 0.87381, 4.2951, 0.95798, 0.14497], rel=1e-4)
    assert len(found.text()) < 3000


def test_short_points_of_a_long_loop_print_in_decimals_and_stay_exact():
    found = root_locus("(z-0.9)/(z-1)" * c2d("1/(s+1)^3", "0.5"))
    assert "e^" not in found.answer()
    assert found.result.departure[0][0] == sp.exp(-sp.S.Half)


def test_break_points_that_crowd_near_one_beside_a_far_one():
    plant = zderive.c2d("50.45/((s+1.129)^3 (s+3.477)(s+1.669))", "0.005")
    found = zderive.root_locus("0.192(z-0.9989)/(z-1)" * plant).result.break_points
    assert min(complex(point).real for point, _ in found) == pytest.approx(-50.279798099552)
