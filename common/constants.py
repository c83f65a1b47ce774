"""A coefficient that is exact, but is never multiplied out."""

from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import FIRST_BITS, Evaluator, symbol_names
from zderive.common.expressions import replaced
from zderive.common.symbols import to_float


class _Contents(sp.AtomicExpr):  # type: ignore[misc]
    """A formula that no walk of a tree enters. It is compared by a digest, since formulas nest deeply."""

    __slots__ = ("ball", "bits", "formula", "inner", "name", "symbols")
    is_commutative = True

    def __new__(cls, formula: sp.Expr) -> Any:
        contents = super().__new__(cls)
        contents.formula, contents.bits = formula, 0
        contents.name = blake2b(spelling(formula).encode(), digest_size=16).hexdigest()
        contents.inner = tuple(constant.args[0] for constant in constants_in(formula))
        contents.symbols = tuple(map(sp.Symbol, sorted(symbol_names(formula))))
        return contents

    def __getnewargs__(self) -> tuple[sp.Expr]:
        return (self.formula,)

    def __getstate__(self) -> None:
        return None

    def _hashable_content(self) -> tuple[str]:
        return (self.name,)

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        """SymPy would sort by the printed formula, which doubles in length with each level of nesting."""
        return self.class_key(), (1, (self.name,)), sp.S.One.sort_key(), sp.S.One

    def _sympystr(self, printer: Any) -> str:
        return str(printer.doprint(self.formula) if self.symbols else to_float(self.formula, 53))

    def sampled(self) -> acb:
        """The ball at the `SAMPLE` values. Inner formulas are taken first, to need no deep recursion."""
        bits, pending = max(ctx.prec, FIRST_BITS), [self]
        while self.bits < bits:
            stale = [inner for inner in pending[-1].inner if inner.bits < bits]
            pending += stale
            if not stale and (last := pending.pop()).bits < bits:
                with ctx.workprec(bits):
                    ball = Evaluator(SAMPLE)(last.formula)
                last.ball, last.bits = ball if last.symbols else acb(ball.real), bits
        return self.ball  # type: ignore[no-any-return]


class Constant(sp.Function):  # type: ignore[misc]
    """An exact real value whose formula is too long to compute with. `evalf` gives any number of digits.

    It holds no variable, but may hold parameters. Make one with `sealed` or `settled`, which never give one
    that is zero.
    """

    @classmethod
    def of(cls, formula: sp.Expr) -> "Constant":
        """The formula as one symbol of the algebra."""
        contents = _Contents(formula)
        return cls(contents, *contents.symbols, evaluate=False)

    @classmethod
    def eval(cls, contents: _Contents, *values: sp.Expr) -> sp.Expr | None:
        """A substitution for the parameters reaches the formula."""
        if values == contents.symbols:
            return None
        formula = replaced(contents.formula, dict(zip(contents.symbols, values, strict=True)))
        return formula if formula.is_Atom or formula.has(sp.nan, sp.zoo) else cls.of(formula)

    @property
    def formula(self) -> sp.Expr:
        """What it stands for, which may hold earlier constants."""
        return self.args[0].formula

    @property
    def is_number(self) -> bool:
        return len(self.args) == 1

    def enclosure(self, evaluate: Evaluator) -> acb:
        """A ball round the value, at the working precision or better."""
        is_known = self.is_number or evaluate.values is SAMPLE
        return self.args[0].sampled() if is_known else evaluate(self.formula)

    def _eval_evalf(self, prec: int) -> Any:
        return to_float(self, prec)

    def _lambdacode(self, printer: Any) -> str:
        return f"({printer._print(self.evalf(17) if self.is_number else self.formula)})"

    _pythoncode = _numpycode = _mpmathcode = _lambdacode  # for `lambdify`

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.formula.diff(symbol)

    def _eval_is_real(self) -> bool | None:
        return self.is_number or None

    def _eval_is_extended_positive(self) -> bool | None:
        return self._is_on_side(1)

    def _eval_is_extended_negative(self) -> bool | None:
        return self._is_on_side(-1)

    def _is_on_side(self, side: int) -> bool | None:
        ball = self.args[0].sampled().real * side if self.is_number else None
        return None if ball is None or ball.contains(0) else bool(ball > 0)


class _Sample(dict[str, Fraction]):
    """For every name, a value between 0.3 and 0.8 that is in no simple relation with the others."""

    def __contains__(self, name: object) -> bool:
        return True

    def __missing__(self, name: str) -> Fraction:
        number = int.from_bytes(blake2b(name.encode(), digest_size=8).digest())
        return Fraction(3, 10) + Fraction(number, 2**65 + 1)


SAMPLE = _Sample()


@lru_cache(maxsize=8192)
def constants_in(tree: sp.Basic) -> tuple[Constant, ...]:
    """The different constants at the surface of an expression."""
    if isinstance(tree, Constant):
        return (tree,)
    return tuple(dict.fromkeys(constant for part in tree.args for constant in constants_in(part)))


@lru_cache(maxsize=8192)
def spelling(tree: sp.Basic) -> str:
    """Text that tells expressions apart, and is the same in every run."""
    if tree.args:
        return f"{getattr(tree, 'name', type(tree).__name__)}({','.join(map(spelling, tree.args))})"
    if tree.is_Rational:
        return f"{tree.p}/{tree.q}" if abs(tree.p * tree.q) < 10**100 else f"{tree.p:x}/{tree.q:x}h"
    return repr(tree._mpf_) if tree.is_Float else getattr(tree, "name", type(tree).__name__)
