"""Claims of every kind, right and wrong."""

import pytest

from zderive import InputError, check, check_answer

SERVO = "c2d(1/(s(s+1)), 0.2)"
RANGE = f"stable_range(characteristic(K {SERVO}), K)"
MARGINS = f"margins(2 {SERVO})"
LAG = "c2d(a/(s+a), T)"
FILTER = "difference_equation((z-0.5)/(z-e^-0.1))"
SLOW = "c2d((s+2)/((s+1)(s-0.5)(s^2+s+4)), 0.05)"

CLAIMS = {
    "exact": [
        (LAG, "(1 - e^(-aT))z^-1/(1 - e^(-aT) z^-1)"),
        ("Z^-1{1/(z-1/2)}", "2(0.5)^k - 2delta(k)"),
        ("inverse_ztransform(z/(z-2), roc=|z|<2)", "-2^k step(-k-1)"),
        ("stable_range(z + K, K)", "|K| < 1"),
        ("stable_range(z + K, K)", "(-1, 1)"),
        ("stable_range(z^2 + 3z + K + 9, K)", "none"),
        ("stable_range(characteristic(K c2d(1/(s+1), T)), K)", "-1 < K < coth(T/2)"),
        ("jury(z^2 + a z + b)", "b < 1 and |a| < 1 + b"),
        ("jury(z^2 + z + 2)", "unstable"),
        (f"error_constants({SERVO}).Kp", "∞"),
        ("ss_c2d([0 1; 0 0], [0; 1]).Phi", "[1 T; 0 1]"),
        ("difference_equation((z-0.5)/(z-0.9))", "2y(k+1) - 1.8y(k) = 2u(k+1) - u(k)"),
        ("final_value(z/(z-2))", "does not exist"),
    ],
    "rounded": [
        (SERVO, "0.2/(z-1) - 0.1813/(z-0.8187)"),
        (SERVO, "(1.873z + 1.752)/(100.0z^2 - 181.9z + 81.87)"),
        (SERVO, "0.02(z + 0.9)/((z - 1)(z - 0.8))"),
        (SLOW, "0.0178/(z - 1.03) - 0.00813/(z - 0.951) + (0.00833 - 0.00962z)/(z^2 - 1.94z + 0.951)"),
        ("c2d(1 - s(s+1.44)/((s+0.44)^2 + 1), pi/4)", "0.5/(z^2 - z + 0.5)"),
        ("c2d(1/(s+100), 1)", "0.01000/z"),
        ("1.00002z/(z - 0.81873)", "z/(z - 0.8187)"),
        ("1/(z-e^-0.2)^4", "1/((z-0.8187)(z-0.8187)(z-0.8187)(z-0.8187))"),
        ("1/((z-0.8186)(z-0.8194))", "1/((z-0.819)(z-0.819))"),
        ("Z{1/(3s+1)}", "Z{0.333/(s+0.333)}"),
        ("Z^-1{z^2/(z^2-z+0.6)}", "1.309(0.7746)^k cos(0.8691k - 0.7017)"),
        (f"characteristic({SERVO})", "2z^2 - 3.600z + 1.673 = 0"),
        (f"characteristic({SERVO})", "1 - 1.800z^-1 + 0.8363z^-2"),
        (f"poles({SERVO})", "1, 0.8187"),
        (f"poles({SERVO})", "0.8187, 1"),
        (f"poles(feedback({SERVO}))", "0.900 ± 0.162j"),
        (RANGE, "0 < K < 10 within 5%"),
        (f"{MARGINS}.phase_margin", "32"),
        (f"{MARGINS}.phase_margin", "0.551 rad"),
        (f"{MARGINS}.gain_margin", "14 dB within 0.3 dB"),
        (f"{MARGINS}.delay_margin", "0.44 s"),
        (FILTER, "u(k) = 0.905u(k-1) + e(k) - 0.5e(k-1)"),
        ("e^-1", "36.8%"),
        ("0.125", "0.12"),
        ("0.125", "0.13"),
    ],
    "wrong": [
        ("0.0571", "0.05713"),
        ("0.1251", "0.12"),
        ("pi", "22/7"),
        ("1 + e^-300", "2/2"),
        ("sqrt(a^2)", "a"),
        ("37", "1000(0.5 - 0.5)"),
        ("0.06/(z - 0.86)", "(1 - 0.9)/(z - 0.9)"),
        ("1/((z-0.8184)(z-0.8196))", "1/(z-0.819)^2"),
        ("1/(z - 0.99996)", "1.00/(z - 1)"),
        ("107/(z - 0.5)", "105.1/(z - 0.5)"),
        ("z/(2.6z - 1.248)", "z/(2.5z - 1.2)"),
        ("0.00004(z+1)/(z-0.905)", "1/(25000(z-0.905))"),
        ("0.001/(z - 0.5)", "0.0/(z - 0.5)"),
        ("1 + z^-1000", "1.0"),
        ("c2d(1/(s(s+1)), 1e-6)", "5.000e-13(z+1.000)/(z-1)^2"),
        (SERVO, "(0.01873z + 0.01752)/(z^2 - 1.819z + 0.8188)"),
        (SERVO, "0.02/((z - 1)(z - 0.8))"),
        (SERVO, "2(0.01873z + 0.01752)/(z^2 - 1.819z + 0.8187)"),
        ("Z^-1{z/(z-1)}", "step(k) - step(k-5000)"),
        ("inverse_ztransform(z/(z-2), roc=|z|<2)", "0"),
        ("z^2 - z + 0.5", "2z^2 - 2z + 1"),
        ("[1, 2]", "[2, 1]"),
        ("poles(1/((z-0.5)^2 (z-0.2)))", "0.5, 0.2, 0.2"),
        (RANGE, "0 < K <= 10.34"),
        (RANGE, "0 < K < 10"),
        (RANGE, "K < 10.34"),
        ("jury(z^2 + a z + b)", "|b| < 1 and 1 + a + b > 0"),
        ("jury(z - a)", "stable"),
        (f"{MARGINS}.phase_margin", "30 within 5%"),
        (f"{MARGINS}.gain_margin", "5.17 dB"),
        (f"error_constants({SERVO}).Ka", "infinite"),
        ("ss_c2d([0 1; 0 0], [0; 1]).Gamma", "[T^2/2 T]"),
        (FILTER, "y(k) = 0.905y(k-1) + u(k-1) - 0.5u(k-2)"),
    ],
    "undecided": [
        ("min(k, 100000)", "k"),
        ("abs(a - 50000)", "50000 - a"),
        (MARGINS, "3"),
        (RANGE, "0 < c < 10.34"),
        ("5", "stable"),
        ("5", "1/2z"),
    ],
}


@pytest.mark.parametrize(
    ("verdict", "reference", "claim"), [(v, *p) for v, pairs in CLAIMS.items() for p in pairs]
)
def test_verdict(verdict, reference, claim):
    assert check_answer(reference, claim).verdict == verdict


def test_numeric_evidence_is_named():
    assert "numeric" in check_answer("cos(pi/7) - cos(2pi/7) + cos(3pi/7)", "1/2").message
    assert "numeric" not in check_answer("sin(x)^2", "1 - cos(x)^2").message


def test_the_printed_dead_time_example_has_two_mistakes():
    finding = check_answer("c2d(e^(-1.5s)/(s+1), 1)", "(z + 0.6025)/(z^2 (z - 0.3679))")
    assert finding.message == "the gain 0.3935 is missing, and 0.6025 should be 0.6065"
    assert finding.expected == "0.3935(z + 0.6065)/(z^2 (z - 0.3679))"
    assert finding.counterexample == "at z = 2 the claim gives 0.3986, not 0.1571"
    assert not any(character.isdigit() for character in finding.hint)


def test_a_small_gap_is_measured():
    finding = check_answer("0.0571", "0.05713")
    assert finding.expected == "0.05710"
    assert "only 0.053%" in finding.message


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("1.873e-2(z + 0,9355)/((z - 1)(z - 0,8287))", "1.873e-2(z + 0,9355)/((z - 1)(z - 0,8187))"),
        ("0.01873(z - 0.9355)/((z - 1)(z - 0.8187))", "0.01873(z + 0.9355)/((z - 1)(z - 0.8187))"),
        ("(1.873z + 1.762)/(100.0z^2 - 181.9z + 81.87)", "(1.873z + 1.752)/(100.0z^2 - 181.9z + 81.87)"),
        ("0.0187/((z - 1)(z - 0.819))", "0.0187(z + 0.936)/((z - 1)(z - 0.819))"),
    ],
)
def test_the_right_value_comes_in_the_writers_form(claim, expected):
    assert check_answer(SERVO, claim).expected == expected


@pytest.mark.parametrize(
    ("reference", "claim", "words"),
    [
        (LAG, "a z/(z - e^(-aT))", "hold was left out"),
        (LAG, "z(1 - e^(-aT))/((z-1)(z - e^(-aT)))", "(1 - z^-1) was left out"),
        (LAG, "aT/(z - 1 + aT)", "forward rule"),
        (LAG, "(1 - e^(aT))/(z - e^(aT))", "e^(aT) for e^(-aT)"),
        (LAG, "(1 - e^(-aT))/(z + e^(-aT))", "one sign"),
        ("c2d(1/s^2, T)", "T(z+1)/(2(z-1)^2)", "factor T is missing"),
        ("c2d(K/s^2, T)", "T^2(z+1)/(2(z-1)^2)", "gain of K"),
        ("c2d(1/s^2, T)", "T^2(z+1)/(2(z-1)^3)", "power of (z-1) should be 2"),
        (SERVO, "0.01873(z + 0.9355)/(z(z - 1)(z - 0.8187))", "delay too many"),
        ("Z{1/(s(s+1))}", "z^2/((z-1)(z-e^-T))", "this is G(z)H(z)"),
        ("Z{1/s} Z{1/(s+1)}", "z(1-e^-T)/((z-1)(z-e^-T))", "this is GH(z)"),
        ("modified_ztransform(1/(s+a))", "z e^(-amT)/(z - e^(-aT))", "other convention"),
        (f"{MARGINS}.phase_margin", "0.551", "degrees and radians"),
        (SERVO, "0.01873(z + 0.9355)/((z - 1)(z - 0.8817))", "swapped"),
        ("final_value(z/(z-2))", "0", "does not settle"),
        ("stable_range(z + K - 0.5, K)", "0 < K < 1.5", "positive part"),
        ("Z^-1{1/(z-1/2)}", "(1/2)^(k-1)", "first samples"),
    ],
)
def test_a_slip_is_named(reference, claim, words):
    finding = check_answer(reference, claim)
    assert finding.verdict == "wrong"
    assert words in finding.diagnosis


def test_no_slip_is_named_unless_it_gives_the_answer():
    assert check_answer(LAG, "(3 + a)/(z^2 + 7)").diagnosis == ""


@pytest.mark.parametrize(
    ("sheet", "verdicts"),
    [
        (
            "p = e^-0.1\ncheck p = 0.90\ng = 1/(1-p)\ncheck g = 10.00\ncheck 2g = 20.00",
            "rounded carried carried",
        ),
        ("p = e^-0.1\ncheck p = 0.80\ng = 1/(1-p)\ncheck g = 5.00\ncheck 2g = 10.0", "wrong follows follows"),
        ("p = e^-0.1\ncheck p = 0.80\ncheck 1/(1-p) = 6.00\ncheck 1/(1-p) = 10.5", "wrong wrong rounded"),
        (
            "p = e^-0.1\nq = e^-1\ncheck p = 0.8\ncheck q = 0.37\ncheck p + q = 1.2748",
            "wrong rounded carried",
        ),
        ("check e^-0.1 = 0.90 = 0.9000", "rounded wrong"),
        ("check 1/(1 - e^-0.1) ≈ 1/0.095 ≈ 10.53", "rounded carried"),
        ("check (z+1)^2\n = z^2 + 1\n = (z+j)(z-j)\n = z^2 - 1", "wrong follows wrong"),
        (
            "G = c2d(1/(s+1))\nT = 0.1\ncheck G = 0.095/(z-0.905)\nT = 0.2\ncheck G = 0.19/(2z-1.81)",
            "rounded wrong",
        ),
        (
            f"G = {SERVO}\ncheck G = 0.02(z+0.9)/((z-1)(z-0.8))\ncheck error_constants(G).Kv = 0.950",
            "rounded carried",
        ),
        (f"m = {MARGINS}\ncheck m.phase_margin = 40\ncheck 55 deg - m.phase_margin = 15", "wrong follows"),
    ],
)
def test_a_slip_is_reported_once(sheet, verdicts):
    assert [finding.verdict for finding in check(sheet)] == verdicts.split()


@pytest.mark.parametrize(("reference", "claim"), [("1/s(s+1)", "1"), ("2", "2 = 2"), ("2", 2.0)])
def test_one_answer_needs_one_sound_reference(reference, claim):
    with pytest.raises(InputError):
        check_answer(reference, claim)
