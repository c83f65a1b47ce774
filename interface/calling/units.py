"""The units of arguments, fields and claims."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError
from zderive.symbolic.reading import parse_tree, read_expression, tree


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
_PERIODS = ("T", "Ts", "T_s", "h", "dt")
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


def amount_in(text: str, wanted: Collection[str]) -> sp.Expr | None:
    """What text such as "50 deg" comes to in whichever wanted unit is of its kind; None if it has no unit."""
    typed = {base_of(node.unit) for node in parse_tree(text).walk() if isinstance(node, tree.Quantity)}
    if not typed:
        return None
    base = min(typed)
    unit = next((unit for unit in wanted if base_of(unit) == base), min(wanted))
    return sp.expand_log(converted(read_expression(text), base, unit), force=True)


def implied(node: tree.Product) -> str:
    """The unit to which a product converts its value: 20 log10(x) is in dB, and 180x/pi in degrees."""
    parts = list(factors(node))
    above, below = ([x for x, is_above in parts if is_above == side] for side in (True, False))
    numbers = {x.value for x in above if isinstance(x, tree.Number)}
    if numbers & {10, 20, 40} and any(isinstance(x, tree.Call) and x.name.startswith("log") for x in above):
        return "dB"
    if tree.Name("pi") in below:
        return "deg" if numbers & {180, 360} else "Hz"
    is_period = len(below) == 1 and getattr(below[0], "name", "T") in _PERIODS  # 1/tau is in rad/s
    if is_period and isinstance(below[0], tree.Name | tree.Number) and above == [tree.Number("1")]:
        return "Hz"
    return "%" if 100 in numbers and len(parts) > 1 else ""


def factors(node: tree.Node, is_above: bool = True) -> Iterator[tuple[tree.Node, bool]]:
    """Each factor without its sign, and whether it is above the line."""
    if isinstance(node, tree.Product):
        for factor in node.factors:
            yield from factors(factor, is_above)
    elif isinstance(node, tree.Group):
        yield from factors(node.inner, is_above)
    elif isinstance(node, tree.Divisor | tree.Signed):
        yield from factors(node.operand, is_above != isinstance(node, tree.Divisor))
    else:
        yield node, is_above
