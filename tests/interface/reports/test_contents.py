"""What a report says, whatever its format."""

from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

import zderive
from zderive import InputError, Worksheet, report
from zderive.rendering.answers import Style
from zderive.rendering.maths import to_latex
from zderive.reports.lesser import LESSER
from zderive.reports.notebook import Output
from zderive.reports.results import derived
from zderive.reports.typed import as_typed
from zderive.symbolic.reading import parse_tree
from zderive.symbolic.working import Definition, Text
from zderive.worksheets.scope import Value

SERVO = """\
# A servo

# A motor behind a hold.
T = 0.2
G(s) = 1/(s(s+1))
## Plant
Gd = c2d(G)  # it comes to 0.01873 at the front
L = 3 Gd
p = e^(-T)
# Say where the zero is.
# Answer: near -0.9355,
# just inside the circle.
check Gd = 0.01873(z + 0.9355)/((z - 1)(z - 0.8187))
check p = 0.8187
check 1.5 = dc_gain(3/(s + 2))
check 0.1353 = e^(-2)
check 0.6703/z = p^2/z within 1%
check dc_gain(7/(s + 4)) > 1.749
check poles(feedback(1/(s + 8))) = -9
"""


def test_each_level_adds_to_the_one_before():
    marks = ["0.9355", "Expand in partial fractions", "Characteristic", r"\mathcal{L}^{-1}", "Checked"]
    sheet = "Gd = c2d(1/(s(s+1)), 0.2)\nzeros(characteristic(1/z))"
    shown = {
        detail: [mark in page for mark in marks]
        for detail in ("answers", "outline", "full")
        for page in [report(sheet, detail=detail)]
    }
    assert shown == {
        "answers": [True, False, False, False, False],
        "outline": [True, True, True, False, False],
        "full": [True] * 5,
    }


@pytest.mark.parametrize("format", ["markdown", "latex", "html", "notebook"])
def test_the_questions_hold_no_answer(format):
    answers = ["0.01873", "0.9355", "0.8187", "0.05619", "0.1353", "0.6703", "1.749", "just inside"]
    solution, questions = (report(SERVO, format=format, detail=x) for x in ("answers", "questions"))
    assert [x for x in answers if x not in solution] == []
    assert [x for x in answers if x in questions] == []
    assert all(
        x in questions
        for x in ("A motor behind a hold.", "Say where the zero is.", "discrete equivalent", "closed loop")
    )


def test_a_question_is_asked_once_and_never_for_its_answer():
    questions = repr(Worksheet(detail="questions").run(SERVO))
    assert questions.count("Gd") == 2  # its definition, and L
    assert "Find the DC gain of 3/(s + 2)." in questions
    assert "1.5" not in questions
    assert (
        repr(Worksheet(detail="questions").run("T=1\nc2d(1/s)\nT=2\nc2d(1/s)")).count("discrete equivalent")
        == 2
    )


def asked(sheet):
    return " ".join(repr(Worksheet(detail="questions").run(sheet)).split())


def test_a_question_is_in_words():
    paper = asked("G = 1/(s(s+1))\nD = bode_design(G, 0.2, Kv=2, phase_margin=50, kind=lag)\nplot_bode(G)")
    assert paper.endswith(
        "Find D, a compensator for G by Bode's method, with T = 0.2, Kv = 2, a phase margin of 50 degrees "
        "and the lag form. Sketch the Bode plot of G."
    )
    assert asked("2 dc_gain(1/(s + 2))") == "Find 2X1, where X1 stands for the DC gain of 1/(s + 2)."


def test_the_worksheets_own_question_gains_only_its_data():
    paper = asked("G = 1/s\n# Find the pulse transfer function.\nGd = c2d(G, 0.2)\n\npoles(Gd)")
    assert paper.endswith("function. Take T = 0.2. Call the result Gd. Find the poles of Gd.")


def test_a_named_value_is_not_set_as_a_sample():
    assert "b1 = 1" in repr(Worksheet(detail="answers").run("b1 = initial_value(z/(z - 0.5))")).splitlines()


def test_conditions_are_equivalent_not_equal():
    assert r"\iff K < 10" in report("check 10 - K > 0 = K < 10")


def test_a_derivation_is_shown_once_under_the_name_given():
    page = report("H = c2d(1/(s+a))\ncheck c2d(1/(s+a)) = (1 - e^(-aT))/(a(z - e^(-aT)))")
    assert page.count("## Discrete equivalent") == 1
    assert "H(z) &=" in page
    assert "**Line 2: exact**" in page


def test_a_name_alone_repeats_its_answer_with_the_units():
    sheet = Worksheet()
    sheet.run("m = margins(1/(s(s+1)))")
    assert "phase margin ≈ 51.83 degrees" in repr(sheet.run("m", line=2))


def given(sheet):
    """The input of the last derivation."""
    return " ".join(repr(Worksheet().run(sheet)).rpartition("Given")[2].partition("Working")[0].split())


@pytest.mark.parametrize(
    ("lines", "shown"),
    [
        ("", "G(s) as above, T = 0.1."),
        ("margins(D Gd)", "L(z) = D(z) Gd(z), T = 0.1."),
        ("L = D Gd\nmargins(L)", "L(z) as above, T = 0.1."),
        ("step_response(feedback(D Gd))", "H(z) = Gcl(z), T = 0.1."),
        ("H = feedback(Gd)\nfeedback(2 Gd)\nstep_response(feedback(Gd))", "H(z) = feedback(Gd), T = 0.1."),
        ("L = 1/z\nfeedback(2 L)", "L(z) = 2z^-1"),
        ("feedback(3/z)", "L(z) = 3z^-1"),
        (
            "S = ss_c2d([0, 1; 0, -1], [0; 1], [1, 0])\nstate_feedback(S, poles=[0.5, 0.6])",
            "Phi, Gamma, C from S",
        ),
    ],
)
def test_an_input_that_was_shown_goes_by_its_name(lines, shown):
    start = "T = 0.1\nG(s) = 10/(s(s+1)(s+4))\nGd = c2d(G)\nD = 2(z - 0.9)/(z - 0.6)\n"
    assert shown in given(start + lines)


def test_lesser_figures_follow_the_answer_in_a_table():
    page = report("margins(1/(s(s+1)(s+2)))", detail="answers")
    answer, _, table = page.partition("| --- |")
    assert all(x in answer for x in ("gain margin", "phase margin", "gain crossover"))
    assert "delay margin" not in answer
    assert "| delay margin | $2.091$ s |" in table


CALLS = {
    "analytical_predictor": "1/(z(z - 0.5))",
    "emulate": "1/(s(s + 1)), 1, 0.1",
    "imc": "1/(z(z - 0.5))",
    "intersample": "1/(s + 1), 1, 1",
    "margins": "0.5/(z - 1)",
    "pid": "2, T=0.1",
    "quantize": "1/(z - 0.3), 8",
    "realization": "1/(z - 0.3)",
    "rst": "1/(z - 1), 0.5",
    "s_to_z": "-1 + j, 0.1",
    "smith_predictor": "1/(z^2 (z - 0.5)), 0.2",
    "step_info": "1/(s(s + 1)), 1, controller=0.5",
    "z_to_s": "0.5 + 0.2j, 0.1",
}


@pytest.mark.parametrize("call", LESSER)
def test_the_lesser_fields_exist_and_leave_an_answer(call):
    assert set(LESSER[call].split()) < set(Worksheet()[f"{call}({CALLS[call]})"].result)


def test_exact_working_can_be_asked_for():
    sheet = "c2d(1/((s+1)(s+2)(s+3)(s+4)), 0.1)"
    rounded, exact = (report(sheet, exact=x).partition("**Answer**")[2] for x in (False, True))
    assert ("e^{-0.4}" in rounded, "e^{-0.4}" in exact) == (False, True)
    assert "e^(-0.4)" in repr(Worksheet(exact=True).run(sheet)).partition("Answer")[2]
    assert "exact=True" in report(sheet, format="notebook", exact=True)


def test_a_word_is_not_set_as_a_product():
    assert r"= \text{stable}" in report("a = 2\ncheck jury(z - 0.5) = stable", detail="answers")


def test_conditions_show_at_every_level_but_unrelated_assumptions_do_not():
    page = report("assume b > 0\nc2d(1/(s+a))", detail="answers")
    assert r"provided $a \ne 0$." in page


def test_a_mistake_is_shown_with_its_correction():
    page = report("p = e^(-0.1)\ncheck p = 0.80\ncheck 1/(1 - p) = 5.00")
    assert all(x in page for x in ("**Line 2: wrong**", "0.80 should be 0.90", "**Line 3: follows**"))


def test_an_error_stops_the_report_unless_told_to_go_on():
    sheet = "G = 1/(s+\nH = c2d(G)\nx = 2"
    with pytest.raises(InputError, match="line 1"):
        report(sheet.replace("+", "+)"))
    page = report(sheet.replace("+", "+)"), keep_going=True)
    assert all(x in page for x in ("Line 1: error", "Line 2: no value", "x &= 2"))


@pytest.mark.parametrize(
    ("comment", "title", "start"),
    [
        ("# Lags", None, "# Lags\n"),
        ("# A whole sentence.", None, "A whole sentence.\n"),
        ("# Lags", "Other", "# Other\n\nLags\n"),
        (
            "# ------\n# Lags\n# ------\n# (a) one\n# more\n# (b) two",
            None,
            "# Lags\n\n(a) one more\n\n(b) two\n",
        ),
        ("## Part 1\n# words", None, "## Part 1\n\nwords\n"),
    ],
)
def test_comments_give_the_title_headings_and_paragraphs(comment, title, start):
    assert report(f"{comment}\nx = 1", title=title).startswith(start)


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        ("0.90(z - 1)/((z + 1)(z - 1))", r"\frac{0.90 (z - 1)}{(z + 1) (z - 1)}"),
        ("2 + 3 - (4 - 5)", "2 + 3 - (4 - 5)"),
        ("2*3/4/5", r"\frac{\frac{2 \cdot 3}{4}}{5}"),
        ("-e^(-a t)", "-e^{-a t}"),
        ("1 ± sqrt(2)", r"1 \pm \sqrt{2}"),
        ("0 < K <= 2", r"0 < K \le 2"),
        ("[1, 2; 3, 4]", r"\begin{bmatrix} 1 & 2 \\ 3 & 4 \end{bmatrix}"),
        ("k!", "k!"),
        ("Z^-1{z}", r"\mathcal{Z}^{-1}\left\{z\right\}"),
    ],
)
def test_a_claim_is_typeset_as_it_was_typed(typed, latex):
    assert to_latex(as_typed(parse_tree(typed))) == latex


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"text": ""}, "nothing to report"),
        ({"text": 3}, "is text"),
        ({"text": "x = 1", "detail": "all"}, "level of detail"),
        ({"text": "x = 1", "format": "docx"}, "unknown format"),
        ({"text": "x = 1", "path": "out.docx"}, "cannot tell the format"),
        ({"text": "x = 1", "path": 3}, "name of a file"),
        ({"text": "x = 1", "title": 3}, "title"),
        ({"text": "plot_pole_zero(1/z)", "format": "latex"}, "name a file"),
    ],
)
def test_bad_requests_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        report(**arguments)


def test_a_worksheet_keeps_its_names_and_a_cell_can_run_again():
    sheet = Worksheet()
    sheet.run("T = 0.5")
    first, second = (repr(sheet.run("Gd = c2d(1/s)", line=2)) for _ in range(2))
    assert first == second
    assert "Working" in first
    assert sheet["2 Gd"].result == zderive.c2d("2/s", "0.5").result


def test_the_manual_quotes_its_worksheet_as_it_is():
    docs = Path(__file__).parents[3] / "docs"
    assert (docs / "worksheets/handout.zd").read_text("utf-8") in (docs / "document.md").read_text("utf-8")


def test_a_name_that_only_a_note_uses_is_explained():
    lag, (q, b) = zderive.c2d("1/(s+a)"), sp.symbols("q b")
    working = replace(lag.solution.working, where=(Definition(q, b + 1),), notes=(Text("Mind {}.", q),))
    call = Value(replace(lag, solution=replace(lag.solution, working=working)))
    assert "Note\nMind q.\nwhere\nq = b + 1" in repr(Output(tuple(derived(call, None, "answers", Style()))))
