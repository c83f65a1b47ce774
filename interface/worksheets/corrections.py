"""The right value in the writer's own form and digits."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from zderive.common.errors import ZDeriveError
from zderive.common.symbols import s, w, z
from zderive.proofs.claims.records import Judgement, Reference
from zderive.proofs.claims.sets import solved
from zderive.rendering.answers import DEFAULT_DIGITS, Style, in_decimals, in_form, is_worth_rounding
from zderive.rendering.maths import as_inequalities, to_text
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.arithmetic import degree_in_sums
from zderive.symbolic.reading.builder import is_condition
from zderive.symbolic.working import leaves
from zderive.worksheets.claims import Reading

_DIGITS = re.compile(r"[\d.,{}]*\d\.?")
_MOST_OPENED = 3  # sums multiplied together
_SMALL_GAP = Fraction(1, 100)
_FEW_UNITS = 6  # of the last place: about as far as unwritten rounding takes a short calculation
_SIGNS = {"+": "-", "-": "+", "−": "+", "–": "+", "±": "±"}


@dataclass(frozen=True)
class Correction:
    """A typed number, and the size and sign that it should have."""

    number: tree.Number
    value: Fraction

    @property
    def digits(self) -> str:
        """The size, to the writer's places, or to more if that would lose most of the figures."""
        size = abs(self.value) / Fraction(10) ** self.number.exponent
        places = len(self.number.digits.partition(".")[2])
        least = min(significant_digits(self.number), 3)
        while places and 1e-25 < size * 10**places < 10 ** (least - 1) - 0.5:
            places += 1
        typed = Fraction(self.number.digits)
        # A `within` may be finer than the last place; and a value is not shown as 0 unless it is.
        while self.value > 1e-60 and places < 25 and _to_places(size, places) in (typed, 0) and size != typed:
            places += 1
        places += not places and abs(size % 1 - Fraction(1, 2)) < 1e-20
        return f"{Decimal(f'{_to_places(size, places) * 10**places}e-{places}'):f}"

    @property
    def is_sign_only(self) -> bool:
        """Whether the digits are right."""
        return self.value < 0 and Fraction(self.digits) == Fraction(self.number.digits)

    @property
    def is_swap(self) -> bool:
        """Whether two neighbouring digits have changed places."""
        typed, right = self.number.digits.lstrip("0"), self.digits.lstrip("0")
        swaps = (typed[:i] + typed[i + 1] + typed[i] + typed[i + 2 :] for i in range(len(typed) - 1))
        return self.value > 0 and typed != right and right in swaps

    @property
    def small_gap(self) -> Fraction | None:
        """The relative error, if it is one that rounding on the way could have caused."""
        gap = abs(self.value - self.number.value)
        is_near = gap <= _FEW_UNITS * Fraction(10) ** self.number.last_place or gap * 1000 < self.value
        return gap / self.value if is_near and gap < _SMALL_GAP * self.value else None

    def spelled(self, text: str) -> str:
        """The size, with the writer's decimal comma and power of ten."""
        typed = text[slice(*self.number.span)]
        return _DIGITS.sub(self.digits.replace(".", "," if "," in typed else "."), typed, count=1)


def _to_places(size: Fraction, places: int) -> Fraction:
    return Fraction(int(size * 10**places + Fraction(1, 2)), 10**places)


def significant_digits(number: tree.Number) -> int:
    """How many figures were typed."""
    return max(1, len(number.digits.replace(".", "").lstrip("0")))


def digits_of(reading: Reading) -> int:
    """The figures of the writer's longest decimal."""
    return max(map(significant_digits, reading.places.values()), default=DEFAULT_DIGITS)


def corrections(reading: Reading, judgement: Judgement) -> list[Correction]:
    """The typed numbers that must change, in reading order."""
    found = [
        Correction(reading.places[symbol], value)
        for symbol, value in (judgement.mended or {}).items()
        if symbol in reading.places
        and abs(value - (written := reading.claim.numbers[symbol]).value) > written.radius * (1 + 1e-12)
    ]
    return sorted(found, key=lambda correction: correction.number.span)


def gain_text(reading: Reading, gain: Fraction) -> str:
    """A factor, to the writer's digits."""
    digits = next(
        n for n in range(max(2, digits_of(reading)), 18) if f"{float(gain):.{n}g}" != "1" or n == 17
    )
    return f"{float(gain):.{digits}g}"


def mended_text(text: str, reading: Reading, found: list[Correction], gain: Fraction | None) -> str:
    """The claim as typed, with its mistakes put right."""
    start, result = reading.span[0], text[: reading.span[1]]
    for correction in reversed(found):
        low, high = correction.number.span
        before, digits, after = result[:low], correction.spelled(text), result[high:]
        if correction.value < 0 and Fraction(correction.digits):
            before, digits = _negated(before, digits, after, start)
        result = before + digits + after
    mended = " ".join(result[start:].split())
    if gain is None:
        return mended
    factor = gain_text(reading, gain)
    if mended.startswith("-"):
        factor, mended = gain_text(reading, -gain), mended[1:].lstrip()
    return factor + (mended[1:] if mended.startswith("1/") else "*" * mended[0].isdigit() + mended)


def _negated(before: str, digits: str, after: str, start: int) -> tuple[str, str]:
    head = before[start:].rstrip()
    if after.lstrip().startswith(("^", "**")):
        return before, f"(-{digits})"
    if head[-1:] in _SIGNS:
        place, is_unary = start + len(head) - 1, head[:-1].rstrip()[-1:] in "([{,;<>=^"
        sign = "" if is_unary and _SIGNS[head[-1]] == "+" else _SIGNS[head[-1]]
        return before[:place] + sign + before[place + 1 :], digits
    return before, f"-{digits}" if head[-1:] in "([{,;<>=^" or (
        before.endswith(" ") and head[-1].isdigit()
    ) else f"(-{digits})"


def written_out(value: Any, unknown: sp.Symbol | None, decimals: bool) -> str:
    """A value of any kind as text; a set as inequalities."""
    is_range = isinstance(value, sp.Set) and unknown is not None
    return to_text(
        as_inequalities(value, unknown) if is_range else sp.S(value) if isinstance(value, bool) else value,
        decimals,
    )


def simplified(reference: Reference) -> Reference:
    """For printing: a condition solved for its unknown, and nested brackets opened where that is shorter."""
    value = reference.value
    with suppress(ZDeriveError):
        if is_condition(value) and not isinstance(value, bool | sp.Eq) and (values := solved(value)):
            unknown = next(iter(value.free_symbols))
            return reference if values == sp.S.Reals else replace(reference, value=values, unknown=unknown)
        if isinstance(value, sp.Basic) and not value.is_Matrix and not isinstance(value, sp.Set):
            return replace(reference, value=_opened(value))
    return reference


def _opened(part: sp.Basic) -> sp.Basic:
    if not isinstance(part, sp.Expr):
        keywords = {"evaluate": False} if part.is_Relational else {}
        return part.func(*map(_opened, part.args), **keywords) if part.args else part
    is_nested = any(term.has(sp.Add) for node in part.atoms(sp.Add) for term in node.args)
    if not is_nested or not part.is_polynomial() or degree_in_sums(part) > _MOST_OPENED:
        return part
    return min(part, sp.expand(part), key=sp.count_ops)


def reference_text(reference: Reference, decimals: bool) -> str:
    """The right value: exact, or in decimals where that is too long or is only known numerically."""
    exact = written_out(reference.value, reference.unknown, decimals)
    if len(exact) > 120 or re.search(r"\d{12}|root\(", exact):
        rounded = in_decimals(reference.value, _variable(reference.value), Style(None, 7), decimals)
        return written_out(rounded, reference.unknown, True)
    return exact


def in_writers_form(reference: Reference, reading: Reading, decimals: bool) -> str:
    """The right value in the nearest of our forms, for a claim that no change of its numbers would mend."""
    value, typed = reference.value, reading.claim.as_typed(reading.claim.value)
    variable = _variable(value)
    if value in (sp.true, sp.false) and isinstance(typed, str):
        return ("stable" if value else "unstable") if "stable" in typed else "yes" if value else "no"
    is_plain = not any(part.atoms(sp.Function, sp.NumberSymbol) for part in leaves(typed))
    is_numeric = reading.places or (
        is_plain
        and any(part.atoms(sp.Function) for part in leaves(value))
        and is_worth_rounding(value, False)
    )
    digits = max(digits_of(reading), 3) if is_numeric else None
    form = _form_of(typed, variable) if variable and isinstance(typed, sp.Expr) else None
    if variable and isinstance(value, sp.Expr) and value.is_polynomial(variable):
        form = None
    try:
        shaped = in_form(value, variable, Style(form, digits))
    except ZDeriveError:
        shaped = value
    if digits is None:
        return reference_text(replace(reference, value=shaped), decimals)
    return written_out(shaped, reference.unknown, True)


def _variable(value: Any) -> sp.Symbol | None:
    is_maths = isinstance(value, sp.Basic | sp.MatrixBase)
    return next((variable for variable in (z, s, w) if is_maths and value.has(variable)), None)


def _form_of(claim: sp.Expr, variable: sp.Symbol) -> str:
    if is_sum_of_fractions(claim, variable):
        return "partial-fractions"
    sums = [node for node in claim.atoms(sp.Add) if node.has(variable)]
    powers = [p.exp for node in sums for p in node.atoms(sp.Pow) if p.base == variable and p.exp.is_Integer]
    return "z^-1" if variable == z and any(n < 0 for n in powers) else "expanded" if powers else "factored"
