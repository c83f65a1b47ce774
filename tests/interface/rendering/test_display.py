"""Exact, in decimals, or in names."""

import json
import re

import pytest
import sympy as sp

import zderive
from support.commands import run

PLANT = "10/(s(s+1)(s+4))"


@pytest.fixture(scope="module")
def characteristic():
    return zderive.characteristic("K" * zderive.c2d(PLANT, 0.1))


def test_a_short_form_stays_exact():
    assert "(1 - e^(-0.5))/(z - e^(-0.5))" in zderive.poles(zderive.c2d("1/(s+1)", 0.5)).text()


def test_a_long_problem_is_in_decimals_throughout(characteristic):
    text = characteristic.text()
    assert "q(z) ≈ z^3 + (0.001475K - 2.57516)z^2 + (0.005220K + 2.18169)z + 0.001149K - 0.606531" in text
    assert "e^(" not in text
    assert "where" not in text


def test_the_digits_of_a_line_give_the_next_one():
    line = re.search(
        r"q\(z\) ≈ (z\^4.*)", zderive.feedback("2(z-0.9)/(z-0.6)" * zderive.c2d(PLANT, 0.1)).text()
    )
    at_one = float(zderive.parse(line[1]).subs("z", 1))
    assert at_one == pytest.approx(0.00156867, rel=1e-3)


def test_exact_working_is_there_when_it_is_asked_for(characteristic):
    text = characteristic.text(exact=True)
    assert "e^(-0.4)" in text
    assert "≈" not in text.partition("Result")[0]
    assert "e^(-0.4)" in run(f'zderive characteristic "K*c2d({PLANT}, 0.1)" --exact --answer-only').out


def test_the_result_and_the_steps_stay_exact(characteristic):
    for value in (characteristic.result, characteristic.steps[-1].after):
        assert {type(f) for f in value.atoms(sp.Function, sp.Float)} == {sp.exp}
    record = json.loads(characteristic.json())
    assert sp.expand(zderive.parse(record["result"]["text"]) - characteristic.result) == 0
    assert record["steps"][-1]["relation"] == "≈"


def test_long_coefficients_in_parameters_are_named_once():
    text = zderive.feedback("2(z-0.8)/(z-1)" * zderive.c2d("1/((s+a)(s+2)^2)")).text()
    working = text.partition("Result")[0]
    assert "(b2 z^2 + b1 z + b0)" in working
    assert working.count("b1 = ") == 1


def test_a_numeric_result_is_rounded_beside_a_symbol():
    closed = zderive.feedback("2(z-0.8)/(z-0.3)" * zderive.c2d("2/(s(s+1.5))", "0.2"))
    text = zderive.damping(closed.result).text()
    assert "0.6199/T" in text
    assert not re.search(r"\d{12}", text)


def test_a_root_is_a_decimal_unless_the_working_is_exact():
    found = zderive.poles("1/(s^3 + 2s + 1)")
    assert "root(" not in found.text()
    assert "p1 = root(x^3 + 2x + 1, 1) ≈ -0.4534" in found.text(exact=True)
    assert "p1 = root(x^3 + 2x + a, 1)" in zderive.poles("1/(s^3 + 2s + a)").text()


def test_names_keep_clear_of_a_parameter_with_their_letter():
    assert not re.search(r"\bc\d", zderive.feedback(zderive.c2d("(s+c)/((s+a)(s+b))")).answer())


def test_what_is_too_large_to_read_is_refused_but_keeps_its_result():
    inverse = zderive.inverse_ztransform("z/((z-a)^5 (z-b)^5 (z-c)^5)")
    with pytest.raises(
        zderive.LimitError, match="too large to read; write numbers in place of some of a, b, c"
    ):
        inverse.text()
    assert inverse.evaluate(k=14, a=2, b=3, c=5) == 1
    assert len(inverse.text(exact=True)) > 20_000


def test_partial_fractions_in_decimals_have_monic_denominators():
    answer = zderive.c2d("1/(s^2 + s + 1)", 1, "tustin").answer("partial-fractions", 4)
    assert answer.endswith("0.1429 + (0.4082z + 0.08163)/(z^2 - 0.8571z + 0.4286)")


def test_a_gain_adds_no_names_of_its_own():
    given = zderive.feedback(zderive.c2d("(s+c)/((s+a)(s+b))")).text().partition("Steps")[0]
    assert given.partition("where")[2].count(" = ") <= 4


def test_a_long_fraction_beside_an_exponential_is_worked_in_decimals():
    lead = zderive.inverse_w_transform("2(0.979w + 1)/(0.3534w + 1)", T=0.2)
    text = zderive.feedback(lead * zderive.c2d("1/(s(s+1))", T=0.2)).text()
    assert "0.08915(z - 0.8146)(z + 0.9355)" in text
    assert "2267" not in text


def test_modes_that_nearly_cancel_get_the_digits_that_a_calculator_needs():
    response = zderive.step_response(zderive.c2d("1/((s+1)(s+1.0001)(s+3))", T=0.1))
    printed = zderive.parse(response.answer().split("≈")[-1].replace("\n", " "))
    assert float(printed.subs(*printed.free_symbols, 10)) == pytest.approx(response.evaluate(k=10), abs=1e-4)
