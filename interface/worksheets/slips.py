"""The usual slips. One is named only when making it on purpose gives the writer's answer."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import sympy as sp

from zderive.common.errors import ZDeriveError
from zderive.common.symbols import T, k, s, step, z
from zderive.proofs.claims.judge import judge
from zderive.proofs.claims.records import Claim, Reference
from zderive.proofs.claims.screening import is_far, is_proportional
from zderive.rendering.maths import to_text
from zderive.rendering.rounding import rounded
from zderive.results.quantity import Known, as_quantity
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import substituted, tidy
from zderive.symbolic.equivalents.discretization.substitution import RULE_NAMES, substitution
from zderive.symbolic.naming import Names
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.runs import whole_number
from zderive.symbolic.working import leaves, substitute
from zderive.worksheets import calling
from zderive.worksheets.claims import ClaimReader, Reading
from zderive.worksheets.scope import NoValue, Origin, Value

_METHODS = {
    "zoh": "the zero-order hold",
    "tustin": "Tustin's rule",
    "forward": "the forward rule",
    "backward": "the backward rule",
    "impulse": "impulse invariance",
    "matched": "pole-zero matching",
    "foh": "the triangle hold",
}
_MOST_EDITS = 24
_NEAR_ROOTS = 0.01


@dataclass(frozen=True)
class Slip:
    """What was done, and a hint that does not say so."""

    diagnosis: str
    hint: str


_COMMON_LOGARITHM = Slip(
    "log is the natural logarithm here; for base 10, write log10", "log means ln; for base 10, write log10"
)
_Attempt = tuple[Slip, Callable[[], Any]]  # and the value that the slip would have given


class Diagnosis:
    """Looks for the slip behind one wrong claim."""

    def __init__(self, value: Value, reader: ClaimReader, reading: Reading) -> None:
        self._value, self._reader, self._reading = value, reader, reading
        self._reference, self._right = reader.reference, reader.reference.value

    def find(self, *, is_local: bool) -> Slip | None:
        """The first slip that fits. Those that need a derivation come last.

        A mistake that `is_local`, one number among several right ones, is not one of sign or of method.
        """
        found = self._first(self._attempts())
        if not (found or is_local or isinstance(self._right, NoValue)):
            found = self._one_edit() or self._first(self._other_methods())
        return found or self._lost_gain()

    def _first(self, attempts: Iterator[_Attempt]) -> Slip | None:
        for slip, wrong_value in attempts:
            with suppress(ZDeriveError):
                if self._fits(replace(self._reference, value=wrong_value()), self._reading.claim):
                    return slip
        return None

    @staticmethod
    def _fits(reference: Reference, claim: Claim) -> bool:
        return not is_far(reference, claim) and judge(reference, claim, explain=False).verdict.accepted

    def _attempts(self) -> Iterator[_Attempt]:
        right, origin = self._right, self._value.origin
        if isinstance(right, NoValue) and origin:
            signal = as_quantity(next(iter(origin.arguments.values()))).result
            variable, point = (z, sp.S.One) if signal.has(z) else (s, sp.S.Zero)
            slip = Slip(
                "the final value theorem was applied to a signal that does not settle", "find the poles first"
            )
            yield slip, partial(substituted, (variable - point) * signal, variable, point)
        elif isinstance(right, sp.Set):
            slip = Slip("only the positive part of the range is given", "negative values count too")
            yield slip, partial(right.intersect, sp.Interval.open(0, sp.oo))
        elif isinstance(right, sp.Expr) and not right.is_Matrix:
            if origin and origin.name == "modified_ztransform":
                yield self._other_convention(origin)
            yield from self._factors(right)
            yield from self._cancellations(right)
        yield from self._exponents()
        yield from self._angles()
        if logarithms := {x for part in leaves(right) for x in part.atoms(sp.log)}:
            yield _COMMON_LOGARITHM, partial(substitute, right, {x: x / sp.log(10) for x in logarithms})

    def _called(self, origin: Origin, name: str = "", *first: sp.Expr, **changes: Any) -> Any:
        """The same call with other options; or another call on `first`, at the same period."""
        arguments = {**origin.arguments, **changes}
        if name:
            period = {"T": origin.arguments["T"]} if "T" in origin.arguments else {}
            arguments = calling.named(name, tuple(map(Known, first)), period)
        changed = Origin(
            name or origin.name, {key: x for key, x in arguments.items() if x is not None}, origin.values
        )
        return calling.perform(changed, self._reader.scope).result

    def _other_convention(self, origin: Origin) -> _Attempt:
        is_advanced = origin.arguments.get("convention") == "advance"
        words = f"{'with' if is_advanced else 'without'} the factor z^-1"
        slip = Slip(
            f"this is the other convention of the modified transform, {words}", "check the definition used"
        )
        return slip, lambda: self._right / z if is_advanced else self._right * z

    def _other_methods(self) -> Iterator[_Attempt]:
        origin = self._value.origin
        if isinstance(self._right, sp.Expr) and not self._right.is_Matrix:
            if origin and self._value.role == origin.name:
                yield from self._other_calls(origin)
            yield from self._joined_blocks()

    def _other_calls(self, origin: Origin) -> Iterator[_Attempt]:
        again, given = partial(self._called, origin), origin.arguments
        if origin.name not in ("c2d", "ztransform"):
            return
        plant = as_quantity(next(iter(given.values()))).result
        method = str(given.get("method", "zoh")).lower() if origin.name == "c2d" else None
        if method == "zoh":
            slip = Slip(
                "the hold was left out: this is Z{G(s)}", "what stands between the sampler and the plant?"
            )
            yield slip, partial(again, "ztransform", plant)
            slip = Slip(
                "G(s) was not divided by s before it was transformed", "start from the formula for the hold"
            )
            yield slip, lambda: (1 - 1 / z) * again("ztransform", plant)
        if method is None and plant.has(s):
            yield Slip("a zero-order hold was put in", "is there a hold here?"), partial(again, "c2d", plant)
        if method in ("zoh", None):
            yield from self._split_blocks(origin, plant)
        for other in _METHODS if method else ():
            if other != method or "prewarp" in given:
                slip = Slip(
                    f"this is the equivalent by {_METHODS[other]}{' without prewarping' * (other == method)}",
                    "check which method is asked for",
                )
                if other in RULE_NAMES and not self._is_near_rule(other, plant, origin):
                    continue
                yield slip, partial(again, method=other, prewarp=None, match_at=None)
        if method == "matched":
            slip = Slip("the number of zeros at z = -1 is that of the other convention", "count the zeros")
            yield slip, partial(again, strictly_proper=not given.get("strictly_proper", True))

    def _is_near_rule(self, method: str, plant: sp.Expr, origin: Origin) -> bool:
        """A bare substitution tells whether the whole derivation is worth making."""
        period = self._value.quantity.period
        if origin.values or period is None or not isinstance(plant, sp.Expr):
            return True
        image = substitution(method, period, Assumptions(), Names()).s_of_z
        value = plant.xreplace({s: image, T: period})
        return plant.has(sp.exp) or not is_far(replace(self._reference, value=value), self._reading.claim)

    def _split_blocks(self, origin: Origin, plant: sp.Expr) -> Iterator[_Attempt]:
        slip = Slip(
            "this is G(z)H(z), but with no sampler between the blocks it is GH(z)", "where are the samplers?"
        )
        factors = [
            base ** sp.sign(n)
            for base, n in (factor.as_base_exp() for factor in sp.Mul.make_args(plant) if factor.has(s))
            if n.is_Integer
            for _ in range(min(abs(n), 3))
        ]
        groups = (sp.Mul(*group) for size in range(1, len(factors)) for group in combinations(factors, size))

        def apart(first: sp.Expr, name: str) -> Any:
            return self._called(origin, origin.name, first) * self._called(origin, name, plant / first)

        for first in dict.fromkeys(islice(groups, 6)):
            for name in dict.fromkeys((origin.name, "ztransform")):
                yield slip, partial(apart, first, name)

    def _joined_blocks(self) -> Iterator[_Attempt]:
        parts = self._value.parts
        if len(parts) == 2 and all(part.name in ("c2d", "ztransform") for part in parts):
            slip = Slip(
                "this is GH(z), but with a sampler between the blocks it is G(z)H(z)",
                "where are the samplers?",
            )
            both = sp.Mul(*(as_quantity(next(iter(part.arguments.values()))).result for part in parts))
            yield slip, partial(self._called, parts[0], parts[0].name, both)

    def _factors(self, right: sp.Expr) -> Iterator[_Attempt]:
        period = self._value.quantity.period
        if right.has(z):
            hint = "start from the formula for the hold"
            yield Slip("the factor (1 - z^-1) was left out", hint), lambda: right / (1 - 1 / z)
            yield Slip("there is a factor (1 - z^-1) too many", hint), lambda: right * (1 - 1 / z)
        if right.has(z, k):
            for shift, words in ((1, "many"), (-1, "few")):
                slip = Slip(f"there is one sample of delay too {words}", "count the samples of delay")
                yield slip, partial(_delayed, right, shift)
                if right.has(k) and shift == 1 and not self._reference.two_sided:
                    yield slip, lambda: _delayed(right, 1) * step(k - 1)
        if period is not None or right.has(T):
            factor, hint = T if period is None else period, "follow the sample period through the working"
            yield Slip("a factor T is missing", hint), lambda: right / factor
            yield Slip("there is a factor T too many", hint), lambda: right * factor
        if right.has(k):
            slip = Slip(
                "the formula holds only after the first samples; it needs a step or a pulse", "try k = 0"
            )
            switches = right.atoms(sp.Heaviside, sp.KroneckerDelta)
            yield slip, lambda: right.xreplace({x: x.xreplace({k: sp.Integer(10**6)}) for x in switches})

    def _cancellations(self, right: sp.Expr) -> Iterator[_Attempt]:
        slip = Slip(
            "a pole was cancelled against a zero that is near it, but not equal",
            "do the factors that you cancelled agree exactly?",
        )
        roots = [(x, *found) for x in sp.Mul.make_args(right) if (found := _root_of(x))]
        for (first, a, m), (second, b, n) in combinations(roots, 2):
            if m == -n and abs(a - b) < _NEAR_ROOTS:
                yield slip, partial(sp.Mul, right, 1 / first, 1 / second)

    def _exponents(self) -> Iterator[_Attempt]:
        found = sorted(
            {x for part in leaves(self._right) for x in part.atoms(sp.exp) if not x.has(sp.I)}, key=str
        )
        slip = Slip(
            "an exponent has the wrong sign, as in e^(aT) for e^(-aT)",
            "a stable pole maps inside the unit circle",
        )
        for group in ([found] if found else []) + [[x] for x in found if 1 < len(found) <= 3]:
            yield slip, partial(substitute, self._right, {x: 1 / x for x in group})
        factors = self._right.args if isinstance(self._right, sp.Mul) else ()
        for factor in (x for x in factors[:6] if x.has(z) and x.has(*found)):
            yield slip, partial(substitute, self._right, {factor: factor.xreplace({x: 1 / x for x in found})})

    def _angles(self) -> Iterator[_Attempt]:
        right, degree = self._right, sp.pi / 180
        slip = Slip("degrees and radians are mixed up", "check the unit of each angle")
        waves = {x for part in leaves(right) for x in part.atoms(sp.sin, sp.cos, sp.tan)}
        if waves:
            yield slip, partial(substitute, right, {x: x.func(x.args[0] * degree) for x in waves})
            yield slip, partial(substitute, right, {x: x.func(x.args[0] / degree) for x in waves})
        if not isinstance(right, sp.Expr) or not right.is_number or not right.is_finite or right == 0:
            return
        unit, written = self._value.unit, self._reading.unit
        if unit in ("deg", "rad") or written in ("deg", "rad") or right.has(sp.pi, sp.atan, sp.acos, sp.asin):
            yield from ((slip, lambda: right * degree), (slip, lambda: right / degree))
        slip = Slip("a ratio and decibels are mixed up", "check the unit")
        if unit == "dB" or written == "dB" or "margin" in self._value.role:
            yield slip, lambda: 10 ** (right / 20)
            yield slip, lambda: 20 * sp.log(abs(right), 10)
        if unit == "rad/s":
            slip = Slip("Hz and rad/s are mixed up", "check the unit")
            yield from ((slip, lambda: right / (2 * sp.pi)), (slip, lambda: right * 2 * sp.pi))
        if unit == "%" and not written:
            yield (
                Slip("this is the fraction, but the value is in percent", "check the unit"),
                lambda: right / 100,
            )

    def _one_edit(self) -> Slip | None:
        whole = self._reading.node
        for slip, old, new in islice(self._edits(whole), _MOST_EDITS) if whole else ():
            with suppress(ZDeriveError):
                if self._fits(self._reference, self._reader.variant(self._reading, _edited(whole, old, new))):
                    return slip
        return None

    def _edits(self, whole: tree.Node) -> Iterator[tuple[Slip, tree.Node, tree.Node]]:
        """Each change of one sign or of one whole power: the node, and what takes its place."""
        typed, parts = self._reader.statement.typed, list(whole.walk())
        signs = [part for part in parts if isinstance(part, tree.Signed) and part.sign in "+-"]
        firsts = [part.terms[0] for part in parts if isinstance(part, tree.Sum)]
        for node in [*signs, whole, *(part for part in firsts if not isinstance(part, tree.Signed))]:
            words = typed((node.operand if isinstance(node, tree.Signed) else node).span)
            where = "of the whole answer" if node is whole else f"before {words}"
            slip = Slip(f"one sign is wrong: the one {where}", "check the signs")
            yield slip, node, tree.Signed("-", node, span=node.span)
        for part in parts:
            if isinstance(part, tree.Call) and part.name == "log" and len(part.arguments) == 1:
                yield _COMMON_LOGARITHM, part, replace(part, name="log10")
            if isinstance(part, tree.Power) and (power := whole_number(part.exponent)) and power > 1:
                for other in (power - 1, power + 1):
                    slip = Slip(f"the power of {typed(part.base.span)} should be {other}", "check the powers")
                    yield slip, part.exponent, tree.Number(str(other), span=part.exponent.span)

    def _lost_gain(self) -> Slip | None:
        right, typed = self._right, self._reading.claim.as_typed(self._reading.claim.value)
        are_functions = all(
            isinstance(x, sp.Expr) and not x.is_Matrix and x.has(z, s) for x in (right, typed)
        )
        if not are_functions or sp.count_ops(right) > 200:
            return None
        gain = sp.Mul(*(factor for factor in sp.Mul.make_args(right) if not factor.has(z, s)))
        ratios = [tidy(right / typed)] if is_proportional(right, typed) else []
        for factor in (gain, *gain.free_symbols, *ratios):
            if not factor.has(z, s) and self._fits(
                replace(self._reference, value=right / factor), self._reading.claim
            ):
                is_short = not factor.is_number or (factor.is_Rational and factor.q < 10)
                shown = to_text(factor if is_short else rounded(factor), not is_short)
                return Slip(f"a gain of {shown} was lost", "compare the gains, say at high frequency")
        return None


def _root_of(factor: sp.Expr) -> tuple[complex, sp.Expr] | None:
    """The number p and the power n of (z - p)^n."""
    base, power = factor.as_base_exp()
    return (complex(z - base), power) if (z - base).is_number else None


def _delayed(value: sp.Expr, samples: int) -> sp.Expr:
    return value.xreplace({k: k - samples}) if value.has(k) else value / z**samples


def _edited(part: Any, old: tree.Node, new: tree.Node) -> Any:
    """A syntax tree with one node in the place of another."""
    if part is old:
        return new
    if isinstance(part, tuple):
        return tuple(_edited(item, old, new) for item in part)
    if not isinstance(part, tree.Node):
        return part
    return replace(part, **{f.name: _edited(getattr(part, f.name), old, new) for f in fields(part)})
