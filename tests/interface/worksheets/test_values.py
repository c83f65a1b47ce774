"""Items of lists, and the values of functions where substitution alone fails."""

import pytest

from zderive import check

LEAD = "D(w) = w_transform(c2d(1/(s+1), 0.1))\n"
DEPARTURE = "root_locus(s/(s^2+1)).departure"


def verdicts(text):
    findings = check(text)
    assert not findings.errors
    return [finding.accepted or finding.verdict.value for finding in findings]


@pytest.mark.parametrize(
    ("start", "subject", "right", "wrong"),
    [
        ("", "min(damping(1/((s^2+s+1)(s+3))).zeta)", "0.5", "1"),
        ("", "max(poles(c2d(1/((s+1)(s+2)), 0.1)))", "e^(-0.1)", "e^(-0.2)"),
        ("", "min(poles(1/(z-0.5)))", "0.5", "0.6"),
        ("", "max(abs(poles(1/(z^3 + 2z + 1))))", "1.485", "0.453"),
        ("", "max([1 5 2])", "5", "2"),
        ("", DEPARTURE, "(j, 180)", "(j, 90)"),
        ("", DEPARTURE, "[(j, 180)]", "[(180, j)]"),
        ("", DEPARTURE, "[[j, 180]]", "[[j, 18]]"),
        (LEAD, "D(oo)", "-0.04996", "0.04996"),
        ("D = (2z+1)/(z-1)\n", "D(∞)", "2", "0"),
        ("p(z) = 1 - z^3\n", "p(-oo)", "oo", "-oo"),
        ("y(k) = 2 - 2(0.5)^k\n", "y(oo)", "2", "0"),
        ("row(z) = z^3 (1/z + 2)\n", "row(0)", "0", "2"),
        ("f(z) = (z^2 - 1)/(z - 1)\n", "f(1)", "2", "0"),
    ],
)
def test_a_right_value_and_a_wrong_one(start, subject, right, wrong):
    assert verdicts(f"{start}check {subject} = {right}") == [True]
    assert verdicts(f"{start}check {subject} = {wrong}") == ["wrong"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("check min(3) = 3", "takes a list"),
        ("check min(poles(1/(z^2+1))) = 0", "no order"),
        ("f(z) = z/(z^2 - z)\ncheck f(1) = 0", "division by zero"),
        ("f(z) = a z\ncheck f(oo) = oo", "sign is not known"),
        ("y(k) = a^k\ncheck y(oo) = 0", "final_value"),
        ("y(k) = (-1)^k\ncheck y(oo) = 0", "final_value"),
        ("y(k) = 0.5^k (1 + a 4^k)\ncheck y(oo) = 0", "final_value"),
    ],
)
def test_what_has_no_value_is_an_error(text, cause):
    assert cause in check(text).errors[0].message
