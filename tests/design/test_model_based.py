import pytest
import sympy as sp

from support.maths import assert_same, rules
from zderive import (
    InputError,
    NotApplicableError,
    analytical_predictor,
    dahlin,
    deadbeat,
    feedforward,
    imc,
    load_response,
    parse,
    smith_predictor,
)
from zderive.common.symbols import z

K, M, N = sp.symbols("K M N")
PROCESS = "e^(-2s)/(5s+1)"
COLUMN = ("-5e^(-4s)/((5s+1)(3s+1))", "1.5e^(-4s)/((7s+1)(2s+1))", 1)


def test_imc_of_a_lag_with_dead_time():
    design = imc(PROCESS, T=1).result
    assert_same(design.noninvertible, "z^-3")
    assert_same(design.controller, "(1 - e^-0.2/z)(1 - alpha)/((1 - e^-0.2)(1 - alpha/z))")
    assert_same(imc(PROCESS, 0, 1).result.controller, "(1 - e^-0.2/z)/(1 - e^-0.2)")
    assert sp.cancel(imc(PROCESS, 2, 1).result.feedback / dahlin(PROCESS, 2, 1).result) == 1


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, "(z - 2)(z + 1/2)/(-3z^3/2)"),
        ({"remove_ringing": False}, "(2 - z)/z^2"),
        ({"remove_ringing": False, "all_pass": True}, "(z - 2)/(z(1 - 2z))"),
    ],
)
def test_what_imc_does_not_invert(options, kept):
    assert_same(imc("(z - 2)(z + 1/2)(z - 1/3)/z^4", 0, **options).result.noninvertible, kept)


def test_imc_parts_an_irreducible_factor_by_ringing():
    assert_same(imc("(z^2 - 1/2)/z^3", 0).result.controller, "z/((z - sqrt(1/2))(1 + sqrt(1/2)))")


@pytest.mark.parametrize("scheme", [imc, smith_predictor, analytical_predictor])
def test_an_unstable_model_is_refused(scheme):
    with pytest.raises(NotApplicableError, match="needs a stable plant"):
        scheme("1/(z(z - 2))", 2)


def test_the_smith_predictor_leaves_the_delay_out_of_the_poles():
    design = smith_predictor("z^-N/(z - 1/2)", "K")
    assert_same(design.result.closed_loop, "K z^-N/(z - 1/2 + K)")
    assert_same(design.result.feedback, "K/(1 + K(1 - z^-N)/(z - 1/2))")
    assert sp.And(sp.Gt(K, -sp.S.Half), sp.Lt(K, 3 * sp.S.Half)) in design.conditions
    with pytest.raises(NotApplicableError, match="unstable"):
        design.at(K=2)


def test_the_generalised_predictor_formula():
    design = analytical_predictor("z^-3/(z - 1/2)", load_path="b/(z - a)", filter_pole="beta")
    assert_same(design.result.predictor, "a^3 + (1 - a^3)(1 - beta)(1 - a/z)/((1 - a)(1 - beta/z))")
    assert rules(design)[2:5] == ["load-estimate", "prediction", "predictor"]


def test_the_plain_predictor_overcorrects_a_faster_load():
    def output(**options):
        D = analytical_predictor(PROCESS, T=1, **options).result.feedback
        Y = load_response(PROCESS, D, "1/(s+1)", 1).result.evalf()
        top, bottom = (sp.Poly(p, z) for p in sp.fraction(sp.together(Y)))
        return [float(c) for c in sp.quo(top * sp.Poly(z**9, z), bottom).all_coeffs()]

    assert min(output()) < -0.5
    assert min(output(load_path="1/(s+1)")) > -1e-9
    assert output(load_path="1/(s+1)", horizon=3)[3:] == pytest.approx([0] * 6, abs=1e-9)


def test_load_responses():
    plant = "e^(-0.2s)/(s+1)"
    output = load_response(plant, deadbeat(plant, T=0.2))
    assert_same(output, "(1 - e^-0.2)z^-2 (1 + z^-1)/(1 - e^-0.2 z^-1)")
    assert output.notes == ("The output settles at 0.",)
    assert_same(load_response("1/s", 1, T=1, load="1/s^2"), "(z + 1)/(2(z - 1)^2)")
    assert "unstable" in load_response("1/(z - 2)", "(z - 2)/(z - 1)").notes[0]


def test_feedforward_for_the_distillation_column():
    top = "-0.2173740z^3 + 0.1582541z^2 + 0.1418738z - 0.1029400"
    bottom = "-0.1398504z^3 + 0.08898644z^2 + 0.09896080z - 0.06155420"
    ratio = feedforward(*COLUMN, sensor=0.2).result / parse(f"({top})/({bottom})")
    assert [float(ratio.subs(z, x)) for x in (0, 2, -3)] == pytest.approx([1] * 3, rel=2e-6)
    assert_same(feedforward(*COLUMN, sensor=0.2, kind="static"), "1.5")
    tuned = feedforward(*COLUMN, sensor=0.2, kind="lead_lag", zero=0.89, pole=0.9)
    assert_same(tuned, "15(z - 0.89)/(11(z - 0.9))")


def test_a_lead_lag_unit_is_exact_for_first_order_paths():
    assert_same(feedforward("2/(z - 1/2)", "z^-2/(z - 1/4)", kind="lead_lag"), "-(z - 1/2)/(2z^2 (z - 1/4))")


def test_realisability():
    assert (M - N >= 0) in feedforward("z^-N/(z - 1/2)", "z^-M/(z - 1/4)").conditions
    with pytest.raises(NotApplicableError, match="1 sample before"):
        feedforward("1/(z - 1/2)", "1/(z - 1/4)", sensor="1/z")
    with pytest.raises(NotApplicableError, match="unstable"):
        feedforward("(z + 2)/z^2", "1/z")
    with pytest.raises(InputError, match="lead_lag"):
        feedforward("1/z", "1/z", pole=0.5)


def test_imc_that_keeps_every_zero_holds_for_every_period():
    assert imc("(1 - s)/((s + 1)(s + 2))", 1).conditions == ()
