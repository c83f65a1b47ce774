"""What a worksheet relies on: digits, spans, calls with options, and a builder that can be extended."""

import pytest
import sympy as sp

from zderive.common.errors import LimitError, ParseError
from zderive.common.notation import Fields
from zderive.common.symbols import T, k, s, z
from zderive.symbolic.reading import Builder, parse_tree, read, tree

NAMES = {
    "c2d": lambda *arguments, **options: Fields(arguments=arguments, options=options),
    "G": sp.Lambda(s, 1 / (s + 1)),
    "Gd": 1 / (z - 2),
    "gain": 3,
}


@pytest.mark.parametrize(
    ("text", "place"),
    [("0.90", -2), ("1.8604e-4", -8), ("35.501×10^-4", -7), (r"3.5\cdot10^{2}", 1), ("0,250", -3), ("12", 0)],
)
def test_a_number_keeps_its_last_place(text, place):
    number = parse_tree(text)
    assert (number.last_place, number.span) == (place, (0, len(text)))


def test_a_power_of_ten_does_not_join_a_divisor():
    assert read("1/2.0*10^2") == 50


def test_spans_refer_to_the_text_as_typed():
    text = r"\omega_n \cdot z⁻¹ + 0{,}5"
    leaves = [node for node in parse_tree(text).walk() if isinstance(node, tree.Name | tree.Number)]
    assert [text[slice(*node.span)] for node in leaves] == [r"\omega_n", "z", "¹", "0{,}5"]


def test_a_unit_covers_the_sign():
    assert parse_tree("-3 dB") == tree.Quantity(tree.Signed("-", tree.Number("3")), "dB")


@pytest.mark.parametrize("option", ["tustin", '"tustin"', "“tustin”"])
def test_options(option):
    call = read(f"c2d(G, 0,2, method={option}, strictly_proper=False, T=T)", NAMES)
    assert call.arguments == (1 / (s + 1), sp.Rational(1, 5))
    assert call.options == {"method": "tustin", "strictly_proper": False, "T": T}


def test_equations_tables_and_regions_are_arguments():
    y = sp.Function("y")
    call = read("c2d(y(k+2) = y(k+1), initial={y(0): 1}, roc=|z|<2)", NAMES)
    assert call.arguments == (sp.Eq(y(k + 2), y(k + 1)),)
    assert call.options == {"initial": {y(0): 1}, "roc": abs(z) < 2}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("gainGd", 3 / (z - 2)),
        ("gain(z+1)/3", z + 1),
        ("Gd(z)", 1 / (z - 2)),
        ("Gd(1)", -1),
        ("G(2s)", 1 / (2 * s + 1)),
        ("c2d (1,2).arguments", (1, 2)),
    ],
)
def test_defined_names(text, value):
    assert read(text, NAMES) == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("G(-1)", "division by zero"),
        ("Gd(s)", "not a function of s"),
        ("c2d(1).x", "the fields are arguments"),
    ],
)
def test_misused_names(text, words):
    with pytest.raises(ParseError, match=words):
        read(text, NAMES)


def test_a_defined_function_keeps_the_limits():
    with pytest.raises(LimitError):
        read("F(10^900)", {"F": sp.Lambda(s, s**100_000)})


def test_a_subclass_can_give_decimals_another_meaning():
    class Uncertain(Builder):
        def number(self, node):
            return sp.Symbol(node.digits) if node.is_decimal else super().number(node)

    text = "2z - 0.50"
    assert Uncertain(text).evaluate(parse_tree(text)) == 2 * z - sp.Symbol("0.50")
