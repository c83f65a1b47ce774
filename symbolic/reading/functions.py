"""The built-in functions and constants, under all their spellings."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import ctx

from zderive.common.balls import enclose
from zderive.common.errors import InputError, LimitError
from zderive.common.limits import MAX_DEGREE, MAX_DIGITS, MAX_EXPONENT
from zderive.common.symbols import Root, delta, step
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.reading.arithmetic import degree_in_sums, exponential, magnitude, power, require_digits

_MAX_SYMBOLIC_DEGREE = 12


class Function(NamedTuple):
    build: Callable[..., Any]
    fewest: int = 1
    most: float = 1


def _factorial(n: sp.Expr) -> sp.Expr:
    require_digits(math.lgamma(min(magnitude(n), MAX_EXPONENT) + 1) / math.log(10))
    return sp.factorial(n)


def _binomial(n: sp.Expr, r: sp.Expr) -> sp.Expr:
    if magnitude(r) > MAX_DEGREE or magnitude(n) > MAX_EXPONENT:
        raise LimitError(f"binomial(n, r) is limited to n up to {MAX_EXPONENT:,} and r up to {MAX_DEGREE}")
    # Of other constants SymPy would make gamma functions or long expansions.
    return sp.binomial(n, r, evaluate=bool(r.is_Integer and (n.is_Rational or n.free_symbols)))


def _rounding(function: Any) -> Function:
    """Floor or ceiling. SymPy can search without end for a constant that is very near a whole number."""

    def build(x: sp.Expr) -> sp.Expr:
        if x.is_Rational or not x.is_number or x.has(sp.oo, -sp.oo):
            return function(x)
        require_digits(math.log10(1 + magnitude(x)))
        ball = enclose(x, bits=4 * MAX_DIGITS)
        with ctx.workprec(4 * MAX_DIGITS):
            whole = (ball.real.floor() if function is sp.floor else ball.real.ceil()).unique_fmpz()
        if whole is None or not ball.imag.contains(0):
            return function(x, evaluate=False)
        return sp.Integer(int(whole))

    return Function(build)


def _extreme(function: Any) -> Function:
    """Min or Max. Of constants it is the item itself; SymPy would compare every pair of parameters."""

    def build(*items: sp.Expr) -> sp.Expr:
        if not all(x.is_number for x in items):
            return function(*items, evaluate=False) if len(set(items)) > 1 else items[0]
        if any(constant_sign(x) is None for x in items):
            raise InputError("complex numbers have no order; take abs or re of them first")
        best = items[0]
        for item in items[1:]:
            # Two that no enclosure tells apart, such as the sizes of conjugate roots, are a tie.
            sign = 0 if item == best else constant_sign(item - best)
            best = item if sign == (1 if function is sp.Max else -1) else best
        return best

    return Function(build, 1, math.inf)


def _root(polynomial: sp.Expr, index: sp.Expr) -> sp.Expr:
    """With parameters in the coefficients, the variable is the first of x, s, z and w that appears."""
    symbols = polynomial.free_symbols
    variable = next(
        (v for v in (*sp.symbols("x s z w"), *(symbols if len(symbols) == 1 else ())) if v in symbols), None
    )
    if variable is None or not polynomial.is_polynomial(variable):
        raise InputError("root needs a polynomial in one variable, as in root(x^3 + 2x + 1, 1)")
    if any(p.has(variable) and magnitude(p.exp) > MAX_DEGREE for p in polynomial.atoms(sp.Pow)):
        raise LimitError(f"root is limited to degree {MAX_DEGREE}")
    if len(symbols) > 1 and degree_in_sums(polynomial) > _MAX_SYMBOLIC_DEGREE:
        raise LimitError(
            f"with parameters, root multiplies out at most {_MAX_SYMBOLIC_DEGREE} sums, its limit"
        )
    coefficients = sp.Poly(polynomial, variable).all_coeffs()
    if not index.is_Integer or not 1 <= index < len(coefficients):
        raise InputError(f"the roots of this polynomial are numbered from 1 to {len(coefficients) - 1}")
    return Root(index, *coefficients)


def _growing(function: Callable[[sp.Expr], sp.Expr]) -> Function:
    """A function that can grow like the exponential, and so shares its limit."""

    def build(x: sp.Expr) -> sp.Expr:
        if magnitude(x) > MAX_EXPONENT:
            raise LimitError(f"the argument of {function} is past {MAX_EXPONENT:,}, which is the limit")
        return function(x)

    return Function(build)


def _transpose(matrix: Any) -> Any:
    return sp.ImmutableMatrix([list(matrix)] if isinstance(matrix, tuple) else matrix).T


_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")
INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")}
FUNCTIONS = {
    **{name: _growing(getattr(sp, name)) for name in _CIRCULAR},
    **{name: Function(getattr(sp, name)) for name in (*INVERSES.values(), "re", "im", "arg", "sign")},
    "exp": Function(exponential),
    "log": Function(sp.log, 1, 2),
    "log10": Function(lambda x: sp.log(x, 10)),
    "log2": Function(lambda x: sp.log(x, 2)),
    "sqrt": Function(lambda x: power(x, sp.S.Half)),
    "atan2": Function(sp.atan2, 2, 2),
    "abs": Function(sp.Abs),
    "conj": Function(sp.conjugate),
    "floor": _rounding(sp.floor),
    "ceil": _rounding(sp.ceiling),
    "min": _extreme(sp.Min),
    "max": _extreme(sp.Max),
    "factorial": Function(_factorial),
    "binomial": Function(_binomial, 2, 2),
    "step": Function(step),
    "delta": Function(delta),
    "KroneckerDelta": Function(lambda a, b=0: delta(b if a == 0 else a - b), 1, 2),
    "root": Function(_root, 2, 2),
    "transpose": Function(_transpose),
}
ITEMWISE = ("abs", "re", "im", "arg", "conj")  # of a list, these give a list
SPELLINGS = {
    **{name: name for name in FUNCTIONS},
    **{name.capitalize(): name for name in FUNCTIONS if name not in ("delta", "KroneckerDelta", "root")},
    **{f"arc{name}": inverse for name, inverse in INVERSES.items()},
    **{f"Arc{name.capitalize()}": inverse for name, inverse in INVERSES.items()},
    **dict.fromkeys(("heaviside", "Heaviside", "UnitStep", "HeavisideTheta", "unit_step"), "step"),
    **dict.fromkeys(("DiscreteDelta", "kroneckerDelta", "kron_delta"), "KroneckerDelta"),
    **dict.fromkeys(("ceiling", "Ceiling"), "ceil"),
    "ln": "log",
    "Ln": "log",
    "sgn": "sign",
    "real": "re",
    "imag": "im",
    "angle": "arg",
    "nchoosek": "binomial",
    "conjugate": "conj",
    "Conjugate": "conj",
}
# These need no bracket and may be glued to other letters, as in zsinwT. The rest must be whole words.
BRACKETLESS = frozenset({*_CIRCULAR, *(f"arc{name}" for name in INVERSES), "exp", "ln", "log", "sqrt"})

CONSTANTS = {"e": sp.E, "j": sp.I, "pi": sp.pi, "oo": sp.oo, "True": True, "False": False, "None": None}
CONSTANT_SPELLINGS = {
    **{name: name for name in CONSTANTS},
    **dict.fromkeys(("inf", "Inf", "infinity", "Infinity"), "oo"),
    "Pi": "pi",
    "true": "True",
    "false": "False",
}
