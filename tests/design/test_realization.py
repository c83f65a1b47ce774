import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same
from zderive.common.errors import CheckError, InputError, NotApplicableError, UnsupportedError
from zderive.common.symbols import k, z
from zderive.numeric.evaluate import evaluate
from zderive.proofs.design import realization as proofs
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.design.realization.structures import STRUCTURES

e, u, h = map(sp.Function, "euh")
a, b, K = sp.symbols("a b K")
CASCADE = "(z^3 + 0.5z^2 - 0.25z + 0.25)/(z^4 - 2.6z^3 + 2.4z^2 - 0.8z)"
CLUSTER = "1/((z - 0.9)(z - 0.95)(z - 0.98))"


def sections(derivation):
    return [part.after for step in derivation.steps for part in step.substeps if part.rule == "section"]


def order(section):
    return -min(term.as_coeff_exponent(z)[1] for term in sp.Add.make_args(section.as_base_exp()[0]))


def test_the_standard_structure_shares_its_delays():
    direct, standard = (zderive.realization("(2z + b)/(z - a)", name).result for name in STRUCTURES[:2])
    assert direct.equations == (sp.Eq(u(k), a * u(k - 1) + 2 * e(k) + b * e(k - 1)),)
    assert standard.equations == (sp.Eq(h(k), a * h(k - 1) + e(k)), sp.Eq(u(k), 2 * h(k) + b * h(k - 1)))
    assert (direct.delays, direct.multiplications, direct.additions) == (2, 3, 2)
    assert (standard.delays, standard.multiplications, standard.additions) == (1, 3, 2)


def test_the_textbook_cascade():
    found = zderive.realization(CASCADE, "series")
    first, second = sections(found)
    assert_same(first, "(z + 1)/(z^2 - z)")
    assert_same(second, "(z^2 - 0.5z + 0.25)/(z^2 - 1.6z + 0.8)")
    assert (found.result.delays, found.result.multiplications) == (4, 4)
    assert "\nh1(k) = h1(k - 1) + e(k)\n" in found.answer()


def test_zeros_join_the_nearest_poles():
    found = sections(zderive.realization("(z - 0.85)(z + 0.4)/((z + 0.5)(z - 0.9))", "series"))
    assert any(is_zero(x - zderive.parse("(z - 0.85)/(z - 0.9)")) for x in found)
    (joined,) = sections(zderive.realization("(z^2 + 1)/((z - 0.5)(z - 0.2))", "series"))
    assert_same(joined, "(z^2 + 1)/((z - 0.5)(z - 0.2))")


def test_parallel_sections_and_their_degenerate_case():
    found = zderive.realization("z^2/((z - a)(z - b))", "parallel")
    assert any(is_zero(x - a / (a - b) / (1 - a / z)) for x in sections(found))
    assert sp.Ne(a, b) in found.conditions
    assert len(sections(found.at(a="b"))) == 1


@pytest.mark.parametrize("structure", ["series", "parallel"])
def test_a_factor_without_radicals_splits_in_decimals(structure):
    found = zderive.realization("0.2z^5/(z^5 - 0.7z^4 - 0.2)", structure)
    below = [
        f for x in sections(found) for f in sp.Mul.make_args(x) if f.is_Pow and f.base.is_Add and f.has(z)
    ]
    assert sorted(map(order, below)) == [1, 2, 2]
    assert found.result.delays == 5


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_long_delay_costs_no_multiplication(structure):
    found = zderive.realization("z^-1000/(1 - 0.5z^-1)", structure).result
    assert found.delays in (1000, 1001)
    assert found.multiplications == 1


@settings(max_examples=10, deadline=None)
@given(
    st.lists(st.integers(-3, 3), min_size=1, max_size=5).filter(any),
    st.lists(st.integers(-3, 3), max_size=4),
    st.sampled_from(STRUCTURES),
)
def test_generated_controllers(above, below, structure):
    system = sum(c / z**n for n, c in enumerate(above)) / sum(c / z**n for n, c in enumerate([4, *below]))
    found = zderive.realization(system, structure).result.D
    assert abs(sp.N((found - system).subs(z, 3 + sp.I), 30)) < 1e-20


def test_a_design_is_taken_with_its_period():
    found = zderive.realization(zderive.pid(), "direct").at(Kp=1, Ki=0, Kd=0, T=2)
    assert (found.result.equations, found.period) == ((sp.Eq(u(k), e(k)),), 2)


def test_wrong_equations_are_rejected():
    equations = zderive.realization("(2z + b)/(z - a)").result.equations
    system = (2 * z + b) / (z - a)
    for wrong in (equations[::-1], [x.xreplace({b: b * (1 + sp.Rational(1, 10**15))}) for x in equations]):
        with pytest.raises(CheckError):
            proofs.certify_equations(wrong, {"e": system}, ())


def test_sensitivities_follow_the_formula():
    found = zderive.root_sensitivity("K z(z - 1/2)/((z - a)(z - b))")
    row = found.result.pole_sensitivity.row(found.result.poles.index(a))
    assert all(map(is_zero, row - sp.Matrix([[-a, -1]]) / (a - b)))
    assert found.result.zero_sensitivity == sp.Matrix([[-1 / (2 * K), -1 / K]])
    assert set(found.conditions) == {sp.Ne(K, 0), sp.Ne(a, b)}
    assert list(found.at(a="b").result.pole_sensitivity) == [sp.oo, sp.oo]
    assert "infinitely sensitive" in found.at(a="b").notes[0]


def test_sensitivity_of_complex_and_named_roots():
    pair = zderive.root_sensitivity("1/(z^2 - z + 1/2)").result
    assert list(pair.pole_sensitivity.row(0)) == [(sp.I - 1) / 2, sp.I]
    cubic = zderive.root_sensitivity("1/(z^3 + 0.1z + 0.3)").result.pole_sensitivity
    assert complex(sum(cubic.col(0))) == pytest.approx(-1)  # the poles add up to -a1


def test_sensitivity_of_a_sampled_cubic():
    found = zderive.root_sensitivity(zderive.c2d("1/(s^3 + 2s^2 + 3s + 1)", 0.1)).result
    assert complex(sum(found.pole_sensitivity.col(0))) == pytest.approx(-1)
    assert len(found.zeros) == 2


@pytest.mark.parametrize("slopes", [[[8, 10], [-9, 10]], [[8, 10], [sp.oo, sp.oo]]])
def test_wrong_sensitivities_are_rejected(slopes):
    roots = sp.Rational(4, 5), sp.Rational(9, 10)
    with pytest.raises(CheckError):
        proofs.certify_sensitivity(roots, sp.Matrix(slopes), [sp.S.One, -sum(roots), sp.prod(roots)], ())


def test_a_short_word_upsets_clustered_poles():
    found = zderive.quantize(CLUSTER, 8)
    assert_same(found.result.D, "1/(z^3 - (91/32)z^2 + (85/32)z - 27/32)")
    verdicts = {row[0]: row[-1].split()[0] for row in found.steps[-1].table.rows}
    assert verdicts == {
        "direct": "unstable",
        "standard": "unstable",
        "series": "stable",
        "parallel": "stable",
    }
    assert "as designed it is stable" in found.notes[0]
    assert float(zderive.quantize(CLUSTER, 8, "series").result.pole_shift) == pytest.approx(0.98 - 125 / 128)


def test_a_pole_rounded_onto_the_circle_is_not_stable():
    rounded, cut = (zderive.quantize("z/(z - 0.99)", 6, fraction_bits=4, truncate=x) for x in (False, True))
    assert (float(*rounded.result.poles), rounded.result.stable) == (1, sp.false)
    assert (float(*cut.result.poles), cut.result.stable) == (15 / 16, sp.true)


def test_coefficients_that_round_to_zero():
    found = zderive.quantize("0.001z/(z - 0.001)", 8, fraction_bits=4)
    assert (found.result.D, found.result.poles) == (0, (0,))
    assert "stored as zero" in found.notes[0]


def test_wrong_words_and_poles_are_rejected():
    for stored in (sp.Rational(3, 8), sp.Rational(3, 10)):
        with pytest.raises(CheckError):
            proofs.certify_stored([sp.Rational(3, 10)], [stored], 4, 3, False)
    with pytest.raises(CheckError):
        proofs.certify_poles([sp.Float("0.5000001", 40)], z - sp.S.Half)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: zderive.realization("z^2/(z - 1)"), NotApplicableError, r"e\(k \+ 1\)"),
        (lambda: zderive.realization("z^-N"), UnsupportedError, "number of delays"),
        (lambda: zderive.realization("1/(z^3 + az + 1)", "series"), UnsupportedError, "value to a"),
        (lambda: zderive.realization(zderive.pid(derivative="measurement")), InputError, "two inputs"),
        (lambda: zderive.quantize("1/(z - a)", 8), InputError, "value to a"),
        (lambda: zderive.quantize("1/z", 1), InputError, "from 2 to 64"),
        (lambda: zderive.quantize("9/z", 8, fraction_bits=6), NotApplicableError, "overflows"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_long_coefficients_are_decimals_in_the_equations():
    answer = zderive.realization(zderive.dahlin("1/((5s+1)(3s+1))", 1, 1)).answer()
    assert "h(k) ≈ 0.1629h(k - 1) + 0.8371h(k - 2) + e(k)" in answer


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_long_design_is_programmed_without_being_opened(structure):
    plant = zderive.c2d("17.3e^(-0.2s)/((s-0.455)(s^2+1.77s+7.29)(s+0.788)(s+3.46))", "0.2")
    design, program = zderive.dahlin(plant, "0.7"), {}
    for found in (zderive.realization(design, structure), zderive.quantize(design, 16, structure)):
        assert len(found.answer()) < 600
    exec(zderive.emit_code(design, "python", structure=structure).result, program)  # noqa: S102
    assert program["controller_step"](program["controller_state"](), 1) == pytest.approx(1060.696)
    assert "result" not in vars(design)


def test_a_stored_controller_is_shown_once():
    found = zderive.quantize(CLUSTER, 8)
    assert found.answer().startswith("D(z) ≈ z^-3/(1 - 2.844z^-1 + 2.656z^-2 - 0.8438z^-3)\npoles")
    assert "(91/32) h(k - 1)" in str(found)


def test_deeply_nested_coefficients_can_be_written_out():
    plant = zderive.c2d("396000000e^(-0.002s)/((s^2+403s+564000)(s+552))", "0.001")
    design = zderive.dahlin(plant, "0.0028")
    written = zderive.realization(design, "parallel").result.D
    assert float(evaluate(written, {"z": 2})) == pytest.approx(design.evaluate(z=2))


def test_sections_and_roots_keep_their_order_however_the_factors_are_typed():
    for D in ("1/((z - 0.95)(z - 0.2)(z + 0.5)(z - 0.9))", "1/((z + 0.5)(z - 0.9)(z - 0.95)(z - 0.2))"):
        for poles, wanted in (
            (zderive.root_sensitivity(D).result.poles, [-0.5, 0.2, 0.9, 0.95]),
            (zderive.quantize(D, 32, "series").result.poles, [-0.5, 0.2, 0.9, 0.95]),
            (zderive.quantize(D, 32, "parallel").result.poles, [0.2, -0.5, 0.9, 0.95]),
        ):
            assert list(map(float, poles)) == pytest.approx(wanted)
