"""Numbers as digits."""

from decimal import Decimal

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str

from zderive.rendering.maths.nodes import Number

_SHORT = 5  # significant digits of a decimal that is always easier to read than its fraction
_DOUBLE_BITS = 53


def whole_number(value: int) -> Number:
    """The digits of |value|. Unlike `str`, `Decimal` takes an integer of any length."""
    return Number(str(Decimal(abs(value))))


def short_decimal(value: sp.Rational) -> tuple[str, int] | None:
    """The significant digits of |value| and the place of the first, if they end soon enough to read."""
    places = int(value.q).bit_length()
    scaled, remainder = divmod(abs(value.p) * 10**places, value.q)
    if remainder:
        return None
    digits = whole_number(scaled).digits
    significant = digits.rstrip("0")
    as_fraction = len(whole_number(value.p).digits) + len(whole_number(value.q).digits)
    return (significant, len(digits) - places - 1) if len(significant) <= max(_SHORT, as_fraction) else None


def length(value: sp.Rational) -> int:
    """How many digits a reader must copy: the significant ones of a decimal, or all those of a fraction."""
    decimal = short_decimal(value)
    return len(decimal[0]) if decimal else sum(len(whole_number(n).digits) for n in (value.p, value.q))


def exact_decimal(value: sp.Rational) -> Number | None:
    """|value| as a decimal, if that is exact and short."""
    decimal = short_decimal(value)
    return _placed(*decimal, smallest=-4) if decimal else None


def float_number(value: sp.Float) -> Number:
    """|value| with the digits it carries. A machine float states no count, so it is not padded with zeros."""
    if not value:
        return Number("0")
    count = prec_to_dps(value._prec)
    written = to_str(value._mpf_, count, strip_zeros=False, min_fixed=0, max_fixed=0, show_zero_exponent=True)
    mantissa, _, exponent = written.lstrip("-").partition("e")
    digits, place = mantissa.replace(".", "")[:count], int(exponent)
    if value._prec == _DOUBLE_BITS:
        digits = digits.rstrip("0").ljust(min(place + 1, count), "0")
    return _placed(digits, place, smallest=-3)


def _placed(digits: str, place: int, smallest: int) -> Number:
    if smallest <= place < 0:
        return Number("0." + "0" * (-place - 1) + digits)
    point, exponent = (place + 1, 0) if 0 <= place < len(digits) else (1, place)
    return Number(f"{digits[:point]}.{digits[point:]}".rstrip("."), exponent)
