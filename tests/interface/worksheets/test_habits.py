"""The ways in which people write their working, each beside a near miss that must not pass."""

import pytest

from zderive import check, check_answer

LAG = "c2d(1/(s+2), 0.5)"
SLOW = "c2d(1/((s+1)(s+2)), 0.0001)"
STEP = "inverse_ztransform(z/((z-1)(z-0.5)))"
FAINT = "inverse_ztransform(z/(z-0.5) + 0.001z/(z-{}))"
PAIR = "poles(1/(z^2 - z + 0.6))"

# The reference, an accepted claim with its verdict, and a wrong one.
PAIRS = [
    (LAG, "(1 - z^-1) Z{1/(s(s+2))}", "exact", "Z{1/(s(s+2))}"),
    (LAG, "(1 - e^(-2T))/(2(z - e^(-2T)))", "exact", "(1 - e^(-T))/(2(z - e^(-T)))"),
    (LAG, "G(z) = 0.316/(z - 0.368)", "rounded", "G(z) = 0.317/(z - 0.368)"),
    ("c2d(1/s, T, backward)", "Tz/(z-1)", "exact", "c2d(1/s, T, tustin)"),
    ("realization(1/((z-0.5)(z-0.2)), series).delays", "2", "exact", "3"),
    ("ztransform(1/(s(s+3)), 1)", "Z{0.33/s - 0.33/(s+3)}", "rounded", "Z{0.32/s - 0.32/(s+3)}"),
    (SLOW, "5.0e-9(z + 1.0)/(z - 1.000)^2", "rounded", "5.0e-9(z + 1.0)/(z - 1)^2"),
    ("1/((z-0.8)(z-0.9))", "1/(z - 0.85)^2 within 0.05", "rounded", "1/(z - 0.85)^2"),
    ("1.04/(z-0.5)", "z^-1/(1 - 0.5z^-1)", "rounded", "1/(z - 0.5)"),
    ("1.04z/(z-0.5)", "z/(z - 0.5)", "rounded", "z/(z - 0.5) within 1%"),
    ("w_transform(c2d(1/(s+1), 0.1))", "(-0.05w + 1)/(w + 1)", "rounded", "(-0.0500w + 1)/(w + 1)"),
    (STEP, "0, 1, 1.5, 1.75, ...", "exact", "1, 1.5, 1.75"),
    (STEP, "2 - 2(0.5)^n", "exact", "2 - 0.5^n"),
    (FAINT.format(0.9), "1.00(0.5)^k", "rounded", "0.5^k"),
    (FAINT.format(0.9), "1.00(0.5)^k", "rounded", "1.000(0.5)^k"),
    (FAINT.format(1), "1.00(0.5)^k + 0.001", "exact", "1.00(0.5)^k"),
    (
        "ztransform(1/((s+1)(s+2)(s+200)), 0.01)",
        "0.0050z/(z - 0.990) - 0.0051z/(z - 0.980)",
        "rounded",
        "0.00503z/(z - 0.990) - 0.00505z/(z - 0.980)",
    ),
    ("poles(1/(z^2 - z + 0.25000001))", "0.500, 0.500", "rounded", "0.50000, 0.50000"),
    ("0.0001 + 0.7071j", "0.707j", "rounded", "0.7071j"),
    ("0.5 + 0.03j", "0.5 within 10%", "rounded", "0.5 within 1%"),
    (PAIR, "z = 0.5 +- 0.592i", "rounded", "0.5 + 0.592j, 0.5 + 0.592j"),
    ("damping(1/(z^2 - z + 0.5), 1).zeta", "0.40", "rounded", "0.41"),
    ("poles(1/(z-0.5)^2)", "0.5, 0.5", "exact", "0.5"),
    ("root_locus(1/((z-1)(z-0.5)(z-0.2))).asymptotes", "180, 60, -60", "exact", "180, 60, 0"),
    ("jury(z - a)", "a^2 < 1", "exact", "a^2 <= 1"),
    ("jury(z - 0.5)", "stable", "exact", "marginally stable"),
    ("stable_range(z - 1/(2 + K^2), K)", "all K", "exact", "K > 0"),
    ("final_value(0.25z/((z-1)(z-0.5)))", "0.5", "exact", "1"),
    ("final_value(z/(z-1))", "1", "exact", "does not exist"),
    ("20 log10(5)", "14 dB", "rounded", "23 dB"),
    ("1/0.2", "14 dB", "rounded", "5 dB"),
    ("180 + atan(-2)*180/pi", "116.6 deg", "rounded", "6679 deg"),
    ("atan(1/2)", "26.6 deg", "rounded", "0.464 deg"),
    ("100 e^(-pi/sqrt(3))", "16.3%", "rounded", "1630%"),
    ("1/0.03", "33.3 Hz", "rounded", "5.31 Hz"),
    ("2pi/0.03", "33.3 Hz", "rounded", "209 Hz"),
    ("20/3", "6.67 s", "rounded", "6.67 ms"),
]


@pytest.mark.parametrize(("reference", "right", "verdict", "wrong"), PAIRS)
def test_a_habit_is_understood_and_its_near_miss_is_wrong(reference, right, verdict, wrong):
    assert [check_answer(reference, claim).verdict for claim in (right, wrong)] == [verdict, "wrong"]


@pytest.mark.parametrize(
    ("sheet", "verdicts"),
    [
        ("check 1/(1 - e^(-0.1))\n= 1/(1 - 0.90)\n= 10.00", "rounded carried"),
        ("p = e^(-0.1)\ncheck p = 0.905 = 0.9\ncheck 1/(1 - p) = 10.526", "rounded rounded carried"),
        ("tau = 0.2\ncheck 1/tau = 0.796 Hz\ncheck 1/tau = 5 Hz", "rounded wrong"),
        ("check e^(-0.1) = 0.90 = 0.9000", "rounded wrong"),
        ("K = 1\ncheck stable_range(z - 0.5 + K, K) = -0.5 < K < 1.5\ncheck 2K = 2", "exact exact"),
        ("GM = 20 log10(5)\ncheck GM = 7 dB\ncheck GM + 1 = 8 dB", "wrong follows"),
        (f"y = {STEP}\ncheck y = 0, 1, 1.6\ncheck y(3) = 1.75", "wrong exact"),
        ("check 1/2\n\xa0\xa0= 0.5", "exact"),
    ],
)
def test_worksheets(sheet, verdicts):
    findings = check(sheet)
    assert not findings.errors
    assert " ".join(finding.verdict for finding in findings) == verdicts


@pytest.mark.parametrize(
    ("reference", "claim", "words"),
    [
        ("pi", "3.1 within 0.04", "3.1 should be 3.14"),
        ("1/2", "1", "1 should be 0.5"),
        ("c2d(1/(s+1), 1)", "0.1/(0.2z - 0.1)", "over 10% off"),
        ("1/3", "0.3 within", "within needs a number"),
    ],
)
def test_messages(reference, claim, words):
    assert words in check_answer(reference, claim).message


@pytest.mark.parametrize(
    ("reference", "claim", "words"),
    [
        ("1.04/(z-0.5)", "1/(z-0.5)", "a gain of 1.04 was lost"),
        ("c2d(1/(s+1), 1)", "0.632/(z - 2.718)", "an exponent has the wrong sign"),
        ("c2d(1/(s+1), 0.1)*(z - 0.9048)/(z - 1)", "0.0952/(z - 1)", "a pole was cancelled"),
    ],
)
def test_slips(reference, claim, words):
    assert words in check_answer(reference, claim).diagnosis


def test_an_undecided_claim_keeps_its_reason_as_a_hint():
    assert check("H = 1/(s+\ncheck H = 1")[0].hint == "it depends on H, and line 1 has an error"


def test_findings_show_themselves_as_a_report():
    findings = check("check e^(-0.1) = 0.80")
    assert "0.80 should be 0.90" in repr(findings)
    assert "wrong" in findings._repr_markdown_()
