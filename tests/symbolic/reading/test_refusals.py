import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive.common.errors import AmbiguityError, InputError, LimitError, ParseError, ZDeriveError
from zderive.symbolic.reading import has_decimals, parse_tree, read, read_equations, read_expression

AMBIGUOUS = {
    "1/s(s+3)": ("1/(s(s+3))", "(1/s)(s+3)"),
    "1 + 1/2z": ("1 + 1/(2z)", "1 + (1/2)z"),
    "(a)/(b)(c)": ("(a)/((b)(c))", "((a)/(b))(c)"),
    "1/s²(s+1)": ("1/(s²(s+1))", "(1/s²)(s+1)"),
    "1,250/(s+4)": ("1.250/(s+4)", "1250/(s+4)"),
    "[1, -2,3]": ("[1, -2.3]", "[1, -2, 3]"),
    "1,-2,3": ("1,-2.3", "1,-2, 3"),
    "log(8,2)": ("log(8.2)", "log(8, 2)"),
    "e^-aTz": ("e^(-aT)z", "e^(-aTz)"),
    "e^-a T": ("e^(-a) T", "e^(-a T)"),
    "e^-a*T": ("e^(-a)*T", "e^(-a*T)"),
    "e^-t/2": ("e^(-t)/2", "e^(-t/2)"),
    "e^-a(t-1)": ("e^(-a)(t-1)", "e^(-a(t-1))"),
    "a^2k": ("a^(2)k", "a^(2k)"),
    "z^1/2": ("z^(1)/2", "z^(1/2)"),
    "sin wT/2": ("sin (wT)/2", "sin (wT/2)"),
    "cos wT z": ("cos (wT) z", "cos (wT z)"),
    "√ab": ("√(a)b", "√(ab)"),
    "u(k-2)": ("step(k-2)", "u*(k-2)"),
    "1(k-2)": ("step(k-2)", "1*(k-2)"),
    "z2 - z": ("z^2 - z", "z_2 - z"),
    "(z-1)2": ("(z-1)^2", "(z-1)*2"),
    "1-e-aT": ("1-e^(-aT)", "1-e - aT"),
    "2e-3t": ("2e^(-3t)", "2e-3*t"),
    "y(k) = a(k+1)": ("y(k) = a*(k+1)", "y(k) = a[k+1]"),
}


@pytest.mark.parametrize("text", AMBIGUOUS)
def test_both_readings_are_ready_to_paste(text):
    with pytest.raises(AmbiguityError, match="ambiguous") as caught:
        read(text)
    assert caught.value.readings == AMBIGUOUS[text]
    first, second = map(read, caught.value.readings)
    assert first != second


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("", 1, "expected an expression"),
        ("1/(s+1", 3, "never closed"),
        ("s+1)", 4, "closes no bracket"),
        ("(s+1]", 5, "expected ')'"),
        ("z⁻¹ + * 2", 7, "expected a number, a name or a bracket after '+'"),
        (r"\left(s\right) ? 2", 16, "no meaning"),
        ("1 2", 3, "expected an operator"),
        ("1½", 2, "no meaning"),
        ("2 sine(k)", 3, "did you mean sin?"),
        ("foo(s+1)", 1, "not a known function"),
        ("ramp(k-1)", 1, "not a known function"),
        ("hello", 1, "not a known name"),
        ("G(s)/s", 1, "not a known function"),
        ("y(k-1)", 1, "not a known function"),
        ("u(k)", 1, "step(k)"),
        (r"\foo", 1, "not known"),
        ("sin(a, b)", 1, "one argument"),
        ("1/(s-s)", 3, "division by zero"),
        ("1/(2(s+1)-2s-2)", 3, "division by zero"),
        ("1/0^k", 3, "no defined value"),
        ("1 + log(0)", 5, "no defined value"),
        ("root(x^2+1, 3)", 1, "from 1 to 2"),
        ("[1 2; 3]", 7, "2 entries"),
        ("±1 ± j", 4, "second ±"),
        ("z^2 + K = 0", 1, "not an equation"),
        ("a + b\nc", 1, "not a list"),
        ("[1 2]", 1, "not a matrix"),
        ("(s+1).args", 1, "no field"),
    ],
)
def test_errors_point_at_the_cause(text, column, words):
    with pytest.raises(ParseError) as caught:
        read_expression(text)
    assert words in caught.value.reason
    assert caught.value.column == column


def test_only_text_is_read():
    with pytest.raises(InputError, match="expected text"):
        read(None)


@pytest.mark.parametrize(
    "text",
    [
        *("1/(s+1)^1000000", "(s+1)^201", "((s+1)^100)^100", "((s+1)^100+1)^100", "(s+1)^150(s+2)^150"),
        *(
            "9^9^9^9",
            "1e999999999",
            "100000!",
            "(z^1000)^1000",
            "e^e^e^e^e",
            "exp(9999 log(9))",
            "2^(k+10^9)",
        ),
        *("root((x+a+b+c+d)^200, 1)", "exp(-" * 30 + "1" + ")" * 30),
        *("binomial(k, 10^6)", "root(x^9999+1, 1)", "[1 1; 1 0]^99999", "9" * 2000, "s+" * 10_001 + "s"),
        *(
            "(" * 5000 + "s" + ")" * 5000,
            "-" * 5000 + "s",
            "s^" * 5000 + "s",
            "sin " * 4000 + "s",
            "√" * 5000 + "s",
        ),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        read(text)


def test_input_at_the_limits_is_read():
    assert read("(" * 100 + "s" + ")" * 100) == read("s")
    assert read("(s+1)^200").exp == 200
    assert read("+".join(["s"] * 5000)) == read("5000s")
    assert read("ceil(2^1e-300) + floor(10^30 pi)") == 3141592653589793238462643383281
    assert float(read("18^0.7777777")) == pytest.approx(18**0.7777777)


PIECES = r"""
    s z k T e a j u y E 0 1 2 0.5 1,250 1e9 99 oo pi + - ± * / ^ ! % ° ( ) ( ) [ ] { } | , ; = < != : .
    ' " _ and or sin exp log sqrt step delta root max binomial atan2 floor arg transpose Z dB √ ² ⁻ ½ ω ₁
    \frac \sqrt \left \\ & \begin{bmatrix} \end{bmatrix} \mathrm{e} \binom y(k) (k+1) [1 2;3 4] x= .x
""".split()  # noqa: SIM905


@settings(max_examples=400)
@given(st.text(max_size=20) | st.lists(st.sampled_from([*PIECES, " ", "\n"]), max_size=10).map("".join))
def test_any_text_gives_a_result_or_a_refusal(text):
    for reader in (
        read,
        read_expression,
        has_decimals,
        read_equations,
        lambda text: parse_tree(text, starred=True),
    ):
        with contextlib.suppress(ZDeriveError):
            assert reader(text) is not None or "None" in text


def test_a_remainder_is_not_read_as_a_percentage():
    with pytest.raises(ZDeriveError, match="remainders"):
        read("k % 2")
