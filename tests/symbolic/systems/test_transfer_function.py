"""The typed transfer function that calls hand each other."""

import pytest
import sympy as sp

import zderive
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.systems.transfer_function import TransferFunction

HELD = ["10/(s(s+1)(s+4))", "1/(s(s^2+s+1)(s+0.7))", "K/(s(s+1)(s+2)(s+3)(s+4)(s+5))", "1/(s(s+a)(s+2))"]


def read(text, variable=z):
    return TransferFunction.read(zderive.parse(text), variable)


@pytest.mark.parametrize("plant", HELD)
def test_a_long_plant_is_sealed_and_keeps_its_value_and_its_integrator(plant):
    held = zderive.c2d(plant, 0.1)
    system = held.typed_system
    assert system.is_sealed
    assert (system.poles_at(1), system.excess) == (1, 1)
    assert vanishes((system.expression - held.result).subs(z, 3))


def test_a_short_plant_is_not_sealed():
    assert not zderive.c2d("1/(s(s+1))", 1).typed_system.is_sealed


def test_typed_factors_are_kept_until_they_are_cancelled():
    system = read("(z^2 - 1/4)/((z - 1/2)(z - 1))")
    assert system.order == 2
    assert [factor.expression for factor in system.common] == [z - sp.S.Half]
    assert system.cancelled().shown == (z + sp.S.Half) / (z - 1)


def test_powers_of_the_inverse_bring_no_pole_at_the_origin():
    system = read("z^-1/(1 - 0.5z^-1)")
    assert (system.order, system.numerator) == (1, ())


def test_delays_are_kept_apart():
    assert read("e^(-2s)/(s + 1)", s).delay == 2
    assert read("z^-N/(z - 1)").delay == sp.Symbol("N")
    assert read("z^-100000/(z - 1)").order == 100_001


def test_a_closed_loop_is_handed_on_as_one():
    closed = zderive.feedback("2(z-0.9)/(z-0.6)" * zderive.c2d(HELD[0], 0.1))
    assert closed.typed_system.is_closed_loop
    assert closed.typed_system.period == sp.Rational(1, 10)
    assert vanishes(closed.typed_system(1) - 1)
    assert zderive.truxal(closed).result == sp.Rational(5, 4)
