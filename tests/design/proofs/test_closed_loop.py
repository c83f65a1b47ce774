import pytest

import zderive
from zderive import CheckError, parse
from zderive.common.notation import Fields
from zderive.proofs.design.closed_loop import certify_design
from zderive.proofs.design.model_based import (
    at_whole_delays,
    certify_feedforward,
    certify_imc,
    certify_load_response,
    certify_predictor,
    certify_smith,
)

PLAIN = {"conditions": (), "period": None}


def test_a_right_design_is_proved():
    assert certify_design(*map(parse, ("1/(z-2)", "(3z-2)/(z-1)", "(3z-2)/z^2"))).status == "proved"


@pytest.mark.parametrize(
    ("plant", "controller", "target", "cause"),
    [
        ("1/(z-2)", "(z-2)/(z-1)", "1/z", "outside"),
        ("(z+1)/z^2", "z^2/((z+1)(z-1))", "1/z", "outside"),
        ("(z-2)/((z-2)z)", "z/(z-1)", "1/z", "outside"),
        ("1/z^2", "z^2/(z-1)", "1/z", "causal"),
        ("z/(z-0.5)", "-1", "1", "well posed"),
        ("1/z", "z/(z-1)", "1.000000001/z", "disagrees"),
        ("1/(z-a)", "(z-a)/(z-1)", "1/z", "outside"),
    ],
)
def test_a_wrong_design_is_rejected(plant, controller, target, cause):
    with pytest.raises(CheckError, match=cause):
        certify_design(*map(parse, (plant, controller, target)))


def test_a_wrong_design_is_rejected_where_exact_algebra_is_too_heavy():
    lags = parse("".join(f"(z - cos({n}))" for n in range(1, 6)))
    G, z = 1 / lags, parse("z")
    assert certify_design(G, lags / (z**5 - 1), z**-5).status == "checked"
    for controller, cause in ((lags / (z**4 - 1), "causal"), (3 * lags / (z**5 - 1), "outside")):
        with pytest.raises(CheckError, match=cause):
            certify_design(G, controller, z**-5)


def test_conditions_limit_the_samples():
    systems = map(parse, ("1/(z-a)", "(z-a)/(z-1)", "1/z"))
    assert certify_design(*systems, conditions=[parse("a") > -1, parse("a") < 1]).status == "checked"


def test_a_wrong_design_is_rejected_at_a_symbolic_delay():
    design = zderive.deadbeat("z^-N/(z - 1/2)")
    systems = parse("z^-N/(z - 1/2)"), design.result, parse("z^(-N-2)")
    with pytest.raises(CheckError):
        at_whole_delays(certify_design, *systems, conditions=design.conditions, period=None)


def test_corrupted_schemes_are_rejected():
    G = parse("z^-2/(z - 1/2)")

    def spoilt(derivation, name):
        return Fields(**{**derivation.result, name: 2 * derivation.result[name]})

    checks = [
        lambda: certify_imc(G, spoilt(zderive.imc(G, 0), "controller"), **PLAIN),
        lambda: certify_imc(G, spoilt(zderive.imc(G, 0), "noninvertible"), **PLAIN),
        lambda: certify_smith(G, spoilt(zderive.smith_predictor(G, 1), "feedback"), parse("1"), **PLAIN),
        lambda: certify_predictor(G, zderive.analytical_predictor(G).result, parse("z - 1/3"), **PLAIN),
        lambda: certify_load_response(G, G, parse("1"), G, **PLAIN),
        lambda: certify_feedforward(G, parse("1"), parse("1"), G, True, **PLAIN),
        lambda: certify_feedforward(G, parse("1"), parse("1"), G, False, **PLAIN),
    ]
    for check in checks:
        with pytest.raises(CheckError):
            check()
