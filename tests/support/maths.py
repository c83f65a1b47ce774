"""Comparing results with what they should be."""

from support.steps import assert_steps_hold
from zderive.common.symbols import T
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.reading import read_expression


def assert_same(found, expected):
    """A derivation or expression equals the text exactly."""
    value = getattr(found, "result", found)
    assert is_zero(value - read_expression(expected)), f"{value} is not {expected}"


def rules(derivation):
    """The rule of each top-level step."""
    return [step.rule for step in derivation.steps]


def equations_checked(derivation):
    """Verify the equation of every step numerically, and count them."""
    solution = derivation.solution
    period = next((value for name, value in solution.given if name == T), T)
    return assert_steps_hold(solution.working, period, solution.facts)
