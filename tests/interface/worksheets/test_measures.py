"""Units on references that have none of their own, units in arguments, and whole turns."""

import pytest

from zderive import check

MARGINS = "m = margins(c2d(2/(s(s+1)), 0.2))\n"
LAG = "hold_lag(6, 0.1, phase_margin={}).phase_margin"


def outcomes(start, subject, claims):
    found = [check(f"{start}check {subject} = {claim}") for claim in claims]
    assert not any(findings.errors for findings in found)
    return ["accepted" if x.accepted else x.verdict.value for [x] in found]


@pytest.mark.parametrize(
    ("start", "subject", "right", "wrong"),
    [
        ("", "180 - 140.58", "39.42 deg", "2258.6 deg"),
        ("", "180 - 140.58", "0.688 rad", "39.42 rad"),
        ("", "180 - 140.58", "39.42°", "399.42 deg"),
        ("", "60.5 - 20", "40.5 deg", "2320.5 deg"),
        ("", "(180 - 140.58)/2", "19.71 deg", "1129.3 deg"),
        ("lead = 180 - 140.58\n", "lead + 5", "44.42 deg", "2545 deg"),
        ("", "20 - 6", "14 dB", "22.9 dB"),
        ("", "20 dB - 6 dB", "14 dB", "18.06 dB"),
        ("", "7 - 1", "6 dB", "15.6 dB"),
        ("", "atan(0.22)", "12.4 deg", "13"),
        ("", "atan(0.1)", "5.7 deg", "6"),
        ("", "1 + 9", "20 dB", "10 dB"),
        ("", "50 - 20", "30 Hz", "4.77 Hz"),
        ("", "20 log10(10)", "20 dB", "26 dB"),
        ("", "atan(1)*180/pi", "45 deg", "2578 deg"),
        ("", "atan(1)*180/pi", "0.785 rad", "45 rad"),
        ("", "57.3 atan(1)", "45.0 deg", "2578.5 deg"),
        ("", "100 e^(-3.08)", "4.6%", "460%"),
        ("", "180 deg - 140.58 deg", "39.42 deg", "0.688 deg"),
        ("", "0.5", "sin(30 deg)", "sin(30)"),
        (MARGINS, "2 m.phase_margin", "63.1 deg", "3617 deg"),
        (MARGINS, "m.phase_margin + atan(1)", "76.6 deg", "32.4 deg"),
        (MARGINS, "m.phase_margin", "31.6 deg", "391.6 deg"),
        ("", "angle(-1-j)", "225 deg", "45 deg"),
        ("", "angle(-1-j)", "5pi/4", "pi/4"),
        ("", "angle(-1-j)*180/pi", "225", "-128.7"),
        ("", "angle(-1-j)/2", "-67.5 deg", "292.5 deg"),
        ("", "180 + angle(-1-j)*180/pi", "45 deg", "405 deg"),
        ("", "root_locus(s/(s^2+1)).departure", "(j, -180)", "(j + 360, 180)"),
        ("", "frequency_response(1/(s+1), 1).phase", "315", "135"),
        ("", LAG.format("50 deg"), "32.81", "-16.32"),
        ("pm = 50 deg\n", LAG.format("pm"), "32.81", "-16.32"),
        ("pm = 45 deg\n", LAG.format("pm + 5 deg"), "32.81", "-16.32"),
        ("pm = 50\n", LAG.format("pm"), "32.81", "2847.6"),
        ("d = 20 dB\n", "bandwidth(1/(s+1), drop=d)", "9.95", "3.00"),
    ],
)
def test_a_right_claim_and_a_wrong_one(start, subject, right, wrong):
    assert outcomes(start, subject, [right, wrong]) == ["accepted", "wrong"]


@pytest.mark.parametrize(
    ("start", "subject", "claims"),
    [
        ("w1 = 10; T = 0.1\n", "w1 T", ["1 deg", "57.3 deg"]),
        ("", "180 - atan(1)", ["179.2 deg", "10268 deg"]),
        ("", "sqrt(100)", ["10 Hz", "1.59 Hz"]),
        ("", "20 log(10)", ["46 dB"]),
        ("", "100/400", ["25%", "0.25%"]),
        ("", "0.6435", ["36.87 deg"]),
        ("", "25 - 20", ["5%"]),
    ],
)
def test_a_unit_is_never_guessed(start, subject, claims):
    assert set(outcomes(start, subject, claims)) == {"undecided"}


def test_an_argument_in_a_unit_of_another_kind_is_refused():
    assert "cannot be given" in check("x = 3 dB\n" + LAG.format("x")).errors[0].message
