import pytest

from zderive.rendering.maths import to_text
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero, positive
from zderive.symbolic.reading import read
from zderive.symbolic.working import leaves


def assuming(facts):
    return Assumptions(leaves(read(facts)) if facts else ())


@pytest.mark.parametrize(
    ("expression", "facts", "sign"),
    [
        ("1 - e^(-1e-40)", "", 1),
        ("1 - 3e^(-2T) + 2e^(-3T)", "", 1),
        ("1 - 3e^(-2T) + e^(-3T)", "", None),
        ("b(1 - e^(-aT)) - a(1 - e^(-bT))", "a > 0, b > 0", None),
        ("aT - 1 + e^(-aT) + bT - 1 + e^(-bT)", "a > 0, b > 0", 1),
        ("e^(-1) - 0.36787944117144232159552377016146086745", "", -1),
        ("cos(1)^2 + sin(1)^2 - 1", "", 0),
        ("1 - e^(-T)", "", 1),
        ("1 - e^(-aT)", "", None),
        ("1 - e^(-aT)", "a < 0", -1),
        ("1 - zeta^2", "0 < zeta < 1", 1),
        ("1 - zeta^2", "0 < zeta <= 1", None),
        ("a^2", "", None),
        ("a^2 + b^2", "b != 0", 1),
        ("(a - b)^2", "a != b", 1),
        ("(b - a)T", "a > b", -1),
        ("1 + cos(bT)", "", None),
        ("2 + cos(bT)", "", 1),
        ("pi - a", "a < 3", 1),
        ("pi - a", "a < 3.2", None),
        ("sqrt(a)", "", None),
        ("j", "", None),
        ("aT - 1 + e^(-aT)", "a > 0", 1),
        ("1 - e^(-aT) - aT e^(-aT)", "a > 0", 1),
        ("aT - 1 - e^(-aT)", "a > 0", None),
        ("T - 3 + 3e^(-T)", "", None),
        ("(e^(-aT) - 1 + aT)^2", "e^(-aT) < 1", None),
    ],
)
def test_a_sign_is_given_only_when_certain(expression, facts, sign):
    assert assuming(facts).sign(read(expression)) == sign


def test_conditions_are_plain():
    def shown(conditions):
        return [to_text(condition) for condition in distinct(conditions)]

    assert shown(nonzero(read("T a^2 (b - a) e^(-aT)"), Assumptions())) == ["a ≠ 0", "a ≠ b"]
    assert shown(positive(read("wn^2 (1 - x^2)"), Assumptions())) == ["-1 < x < 1", "wn ≠ 0"]
    assert shown(positive(read("(4cM - b^2)T"), Assumptions())) == ["4cM > b^2"]
    assert shown(leaves(read("a != 0, a > 0, 0 < a, a < 2"))) == ["0 < a < 2"]


@pytest.mark.parametrize("base", ["ln(a)", "a^b - 1"])
def test_a_square_is_positive_only_if_its_base_is_real(base):
    square = read(f"({base})^2")
    assert assuming(f"{base} != 0").sign(square) is None
    assert assuming(f"{base} != 0").is_nonzero(read(base))
    assert assuming(f"{base} != 0, a > 0").sign(square) == 1
    assert not assuming("a > 0").is_nonzero(read(base))
