"""The units of fields and of claims."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError


@dataclass(frozen=True)
class Unit:
    """`scale` takes it to the `base` unit of its kind; decibels have none."""

    base: str
    scale: sp.Expr | None


_UNITS = {
    "rad": Unit("rad", sp.S.One),
    "deg": Unit("rad", sp.pi / 180),
    "rad/s": Unit("rad/s", sp.S.One),
    "Hz": Unit("rad/s", 2 * sp.pi),
    "ratio": Unit("ratio", sp.S.One),
    "%": Unit("ratio", sp.Rational(1, 100)),
    "dB": Unit("ratio", None),
    "s": Unit("s", sp.S.One),
    "ms": Unit("s", sp.Rational(1, 1000)),
    "samples": Unit("samples", sp.S.One),
}
_SPELLINGS = {"degrees": "deg", "°": "deg", "percent": "%", "sec": "s", "seconds": "s", "radians": "rad"}


def spelled(unit: str) -> str:
    """Our name for a unit; empty if it is not one that converts."""
    unit = _SPELLINGS.get(unit, unit)
    return unit if unit in _UNITS else ""


def base_of(unit: str) -> str:
    """The unit that arithmetic uses for the same kind of value."""
    return _UNITS[unit].base if unit else ""


def converted(amount: sp.Expr, given: str, wanted: str) -> sp.Expr:
    """The amount in another unit. A value that is wanted with no unit is wanted in the base unit."""
    if not given or given == wanted:
        return amount
    source, target = _UNITS[given], _UNITS[wanted or base_of(given)]
    if source.base != target.base:
        raise InputError(f"a value in {wanted} cannot be given in {given}")
    plain = sp.Integer(10) ** (amount / 20) if source.scale is None else amount * source.scale
    return 20 * sp.log(plain, 10) if target.scale is None else plain / target.scale
