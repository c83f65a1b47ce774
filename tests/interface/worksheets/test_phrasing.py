"""Lines as a textbook or a student would put them, and lines that only look like claims."""

import csv
import io
import json

import pytest

from zderive import check, check_answer
from zderive.worksheets.reports import Report, as_csv, as_json

DECAY = "inverse_ztransform(z/(z-0.5))"
DIAGRAM = 'block_diagram("E = R - H Y; Y = G E*")'
PLANT = "G = c2d(1/(s+1), 0.1)\n"


@pytest.mark.parametrize(
    ("reference", "right", "wrong"),
    [
        (DECAY, "0.5^k, k >= 0", "0.6^k, k >= 0"),
        (DECAY, "0.5^k for k ≥ 0", "0.5^(k-1) for k ≥ 1"),
        (DECAY, "0.5^n (n ≥ 0)", "2^n (n ≥ 0)"),
        (DECAY, "0.5^k, k = 0, 1, 2, ...", "k, k = 0, 1, 2, ..."),
        ("inverse_ztransform(1/(z-0.5))", "0.5^(k-1), k > 0", "0.5^(k-1), k >= 0"),
        (DECAY, "1, 0.5, 0.25, ...", "1, 0.5, 0.35, ..."),
        (DECAY, "1, 0.5, 0.25 …", "0.5, 0.25 …"),
        ("inverse_ztransform(z/(z-1))", "1, 1, 1, ...", "0, 1, 1, ..."),
        ("(1, 0.5, 0.25, 0.125)", "1, 0.5, ...", "1, 0.5"),
        ("ztransform(0.5^k).roc", "abs(z) > 0.5", "abs(z) > 0.3"),
        ("Z{a^k}.roc", "|z| > |a|", "|z| > a"),
        ("Z{e^(-0.1k)}.roc", "|z| > 0.905", "|z| < 0.905"),
        (f"{DIAGRAM}.transfer_function", "G(z)/(1 + Z{HG})", "G(z)/(1 + G(z)H(z))"),
        (f"{DIAGRAM}.starred", "G* R*/(1 + (GH)*)", "G* R*/(1 + G* H*)"),
        ("e^-1", "0.37 ± 0.01", "0.37 ± 0.001"),
        ("e^-1", "0.36 +/- 5%", "0.36 +/- 1%"),
        ("atan(1)", "44 ± 2 deg", "42 ± 2 deg"),
        ("100 e^-2", "13 ± 1%", "12 ± 1%"),
        ("final_value(z/(z-1)^2)", "∞", "-∞"),
        ("final_value(-z/((z-2)(z+1.5)))", "-oo", "oo"),
        ("final_value(1/s^2)", "oo", "0"),
        ("final_value(z/(z+2))", "does not exist", "∞"),
        ("final_value(z^2/((z-1)(z+1)))", "does not exist", "∞"),
        ("solve_difference(x(k+2)+3x(k+1)+2x(k)=0, x(0)=0, x(1)=1)", "(-1)^k - (-2)^k", "(-1)^k"),
        ("solve_difference(y(k+1) = 0.5y(k), y(0) = 2)", "2(0.5)^k", "0.5^k"),
        ("state_feedback([1 1; 0 1], [0.5; 1], [0, 0])", "[1 1.5]", "[1.5 1]"),
        ("0.75 > abs(initial_value((-0.5K - 0.5) z/(z-1)))", "-2.5 < K < 0.5", "-2.5 < K < 1.5"),
    ],
)
def test_a_right_claim_and_a_wrong_one(reference, right, wrong):
    assert check_answer(reference, right).accepted
    assert check_answer(reference, wrong).verdict == "wrong"


@pytest.mark.parametrize(
    ("sheet", "verdicts"),
    [
        ("check K = 1/abs(3 + 4j) = 0.2\ncheck 2K = 0.4", "exact exact"),
        ("check K = 1/3 = 0.5\ncheck 2K = 1.0", "wrong follows"),
        ("K = 2\ncheck K = 1/3 = 0.33", "wrong follows"),
        ("G(s) = 1/(s+1)\ncheck G(z) = c2d(G(s), 0.1) = 0.095/(z - 0.905)", "rounded"),
        ('G = 1/(s+1)\ncheck c2d("2G", 0.1) = 0.19/(z - 0.905)', "rounded"),
        ('f = 0.5^k\ncheck solve_difference("y(k) = 2u(k)", input="u = f") = 2(0.5)^k', "exact"),
        (
            'P = 1/s\ncheck block_diagram("Y = G R*", T=1, blocks="G = P").transfer_function = z/(z-1)',
            "exact",
        ),
        ("k = 3\ncheck 0.5^k = 0.125\ncheck 2k = k + k\ncheck 1/2 = 0.5", "undecided undecided exact"),
        ("e = 0.1\ncheck 2e = 0.2\ncheck e^-1 = 0.37", "undecided rounded"),
    ],
)
def test_worksheets(sheet, verdicts):
    assert " ".join(finding.verdict for finding in check(sheet)) == verdicts


def test_a_check_that_defines_shows_the_definition_as_its_subject():
    assert check("check K = 1/4 = 0.25")[0].subject == "K = 1/4"


def test_a_fact_goes_only_to_the_calls_that_it_bears_on():
    from zderive.worksheets.running import run

    *_, apart, related = run("assume a > 0, c > 0\nF = ztransform(b^k)\nH = ztransform(a^k)")
    names = [{x.name for c in entry.value.conditions for x in c.free_symbols} for entry in (apart, related)]
    assert names == [{"b", "z"}, {"a", "z"}]


def test_the_counterexample_for_a_closed_end_is_that_end():
    found = check_answer("stable_range(z^2 + (0.3679K - 1.3679)z + 0.3679 + 0.2642K, K)", "0 < K <= 2.39")
    assert found.counterexample == "the upper limit is in the claim but not the right set"


def test_a_product_of_blocks_that_could_be_read_two_ways_is_undecided():
    assert check_answer(f"{DIAGRAM}.transfer_function", "G(z)/(1 + GH(z))").verdict == "undecided"


def test_a_whole_number_in_a_list_is_said_to_be_exact():
    assert "whole number in a list is exact" in check_answer("(-300.2, 10)", "-300, 10").message


def test_right_values_are_simplified():
    start = "q(z) = -0.5(K + 3) + 3.5z\n"
    assert check(start + "check -q(-1) > 0 = K < 10")[0].reference == "K > -10"
    assert check(start + "check -q(-1) = K")[0].reference == "0.5K + 5"


@pytest.mark.parametrize("line", ["20 log(10) = 20", "20 log(5) = 14 dB", "20 log10(5) = 20 log(5)"])
def test_log_for_log10_is_named(line):
    assert "log10" in check(f"check {line}")[0].diagnosis


@pytest.mark.parametrize("limit", ["lim(z->1) (z-1)", "lim_{k→∞} 0.5^k", r"\lim_{z \to 1} z"])
def test_lim_says_what_to_write(limit):
    assert "final_value" in check(f"check {limit} = 0").errors[0].message


@pytest.mark.parametrize("line", ["Name: Dan", "Question 1", "Dan Smith", "Q1", "(a)", "2.", "Part b: K = 3"])
def test_words_are_not_mathematics(line):
    assert "start a comment with #" in check(line).errors[0].message


@pytest.mark.parametrize("line", ["G(z) = 0.9/(z-0.1)", "G = 0.9/(z-0.1)", "0 < K < 99", "0.9/(z-0.1)"])
def test_an_answer_that_is_not_checked_gets_a_note(line):
    findings = check(f"{PLANT}{line}\ncheck 1/2 = 0.5")
    assert [note.line for note in findings.notes] == [2]
    assert findings.status == 0
    assert "line 2: note: this line was not checked" in repr(findings)


@pytest.mark.parametrize("lines", ["G = 2G", "G = c2d(1/s, 1)", "poles(G)", "T = 1\nT = 2", "K = 2\nKG"])
def test_ordinary_working_gets_no_note(lines):
    findings = check(PLANT + lines)
    assert not findings.notes
    assert not findings.errors


def test_a_marker_sees_subjects_notes_and_files_passed_over():
    reports = [Report("dan.zd", check("check 1 = 1\n0 < K < 9"), 0)]
    dan, eve = csv.DictReader(io.StringIO(as_csv(reports, ["eve.txt"]).decode("utf-8-sig")))
    assert (dan["subjects"], dan["unchecked_lines"]) == ("line 1: 1 (exact)", "1")
    assert (eve["file"], eve["outcome"]) == ("eve.txt", "passed over")
    document = json.loads(as_json(reports, ["eve.txt"]))
    assert document["passed_over"] == ["eve.txt"]
    assert document["files"][0]["notes"][0]["line"] == 2
