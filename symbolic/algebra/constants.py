"""Keep coefficients small: a short one stays in closed form, and a long one becomes one `Constant`.

What comes out of `settled` or `sealed` is 0 exactly when its value is, so `== 0` is then the test for zero.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from zderive.common.constants import Constant, constants_in
from zderive.common.errors import SizeError
from zderive.common.expressions import product, raised, replaced, size, symbols_in
from zderive.common.symbols import VARIABLES, Root, im, re, s, w, z
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio, by_monomial
from zderive.symbolic.algebra.signs import multiplied_out, sample_ball, vanishes
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.working import mapped

_MAX_IRRATIONALS = 4  # in a formula that a reader would rather have exact than in decimals
_MAX_NUMERIC_SIZE = 100  # nodes, of such a formula
_MAX_SETTLED_SIZE = 30  # nodes, of a coefficient that arithmetic leaves in closed form
_MAX_UNNAMED_SIZE = 8  # nodes, of a coefficient in parameters that is no longer than a name is worth
_MAX_EVALUATIONS = 2_000  # SymPy takes about half a second for so many
_MAX_OPENED_SIZE = 20_000  # nodes
_MAX_EVALUATED_SIZE = 2_000  # nodes, of a product that SymPy puts in order without delay
_MAX_COMPARED_SIZE = 600  # nodes, of an end of an interval or a side of a condition
_MAX_TERMS = 600
_MAX_LOOSE_TERMS = 8  # of a sum in names that is left as it falls, with no number taken out


class Shape(NamedTuple):
    """What makes an expression hard to read."""

    size: int  # nodes
    irrationals: int  # such as e^(-1), sqrt(3) and cos(2k), each as often as it occurs
    is_opaque: bool  # it holds a number that has no formula to show, as a numeric `Root` or `Constant`
    has_floats: bool
    is_numeric: bool  # no parameter stands inside a function or under a root


@lru_cache(maxsize=16384)
def shape_of(tree: sp.Basic) -> Shape:
    """The shape of one expression, set or condition."""
    if not tree.args:
        return Shape(1, int(tree is sp.E), False, bool(tree.is_Float), True)
    sizes, counts, opaque, floats, numeric = zip(*map(shape_of, tree.args), strict=True)
    irrationals, is_opaque, is_numeric = sum(counts), any(opaque), all(numeric)
    if isinstance(tree, sp.Expr) and (tree.is_Function or (tree.is_Pow and not tree.exp.is_Integer)):
        symbols = symbols_in(tree)
        is_numeric = symbols <= VARIABLES
        is_opaque |= not symbols and (isinstance(tree, Root) or hasattr(tree, "enclosure"))
        if not symbols and not isinstance(tree, sp.core.function.AppliedUndef | sp.Abs):
            # A root of a sum of exponentials tells a reader nothing, so it counts for more.
            irrationals += 3 if irrationals > 1 else 1
    return Shape(1 + sum(sizes), irrationals, is_opaque, any(floats), is_numeric)


def is_long(tree: sp.Basic) -> bool:
    """Whether a person would write its numbers as decimals."""
    shape = shape_of(tree)
    is_crowded = shape.irrationals > (_MAX_IRRATIONALS if shape.size <= _MAX_NUMERIC_SIZE else 0)
    return shape.is_opaque or (shape.is_numeric and is_crowded)


def settled(value: sp.Expr) -> sp.Expr:
    """The outcome of arithmetic on coefficients: tidied if it is short, and otherwise sealed."""
    return _reduced(value, keep_short=True)


def sealed(value: sp.Expr) -> sp.Expr:
    """A coefficient of a long system: every irrational number in it, and every long formula, is sealed.

    A parameter that occurs only in powers, as a gain does, stays outside: `K c1 + c2`.
    """
    return _reduced(value, keep_short=False)


def _reduced(value: sp.Expr, keep_short: bool) -> sp.Expr:
    if value.is_Atom and not (value is sp.E and not keep_short):
        return value
    if isinstance(value, Constant):
        return value
    if not symbols_in(value) and (shape_of(value).is_opaque or not keep_short):
        return _sealed_number(value)
    try:
        with at_most(_MAX_TERMS):
            field = Field(value)
            return _gathered(field, field.read(value), keep_short)
    except SizeError:
        if all(g.is_Symbol for g in field.generators):
            raise
        return sealed_whole(value)


def _sealed_number(value: sp.Expr) -> sp.Expr:
    if value.is_Rational or isinstance(value, Constant):
        return value
    if sample_ball(value).imag.contains(0):
        return sealed_whole(value)
    return sealed_whole(re(value)) + sp.I * sealed_whole(im(value))


def sealed_whole(value: sp.Expr) -> sp.Expr:
    """One constant, or 0, with the formula as it stands and any parameter inside it."""
    constant = Constant.of(value)
    return sp.S.Zero if vanishes(constant) else constant


def _gathered(field: Field, element: Ratio, keep_short: bool) -> sp.Expr:
    """The element as a ratio of polynomials in its plain parameters, with short or sealed coefficients."""
    write = Writer(field)
    inside = {x for g in field.generators if not g.is_Symbol for x in symbols_in(g)}
    is_plain = [g.is_Symbol and g not in inside for g in field.generators]
    if all(is_plain):
        return write(element)
    has_sealed = any(g.has(Constant, Root) for g in field.generators)
    limit = _MAX_SETTLED_SIZE if keep_short else _MAX_UNNAMED_SIZE

    def coefficient(part: Ratio) -> sp.Expr:
        is_plain_sum = has_sealed and part.denominator.is_one() and len(part.numerator) <= _MAX_LOOSE_TERMS
        written = write.polynomial(part.numerator) if is_plain_sum else write(part)
        if not symbols_in(written) and (has_sealed or not keep_short):
            return _sealed_number(written)
        if size(written) > limit:
            return sealed_whole(written) if symbols_in(written) else _sealed_number(written)
        return sp.S.Zero if vanishes(written) else written

    if not any(is_plain):
        return coefficient(element)
    if keep_short and not has_sealed and size(whole := write(element)) <= limit:
        return whole
    top, bottom = (by_monomial(p, is_plain) for p in (element.numerator, element.denominator))
    scale = next(iter(bottom.values()))
    above, below = (
        sp.Add(
            *(
                product(coefficient(Ratio(c, scale)), *map(raised, field.generators, powers))
                for powers, c in side.items()
            )
        )
        for side in (top, bottom)
    )
    return above if below == 1 else product(above, 1 / below)


def opened(value: Any) -> Any:
    """An answer of any shape with its constants written out: tidied where that is short, else as built.

    A constant whose formula would be too long for SymPy to evaluate stays sealed.
    """
    return mapped(value, _opened)


@lru_cache(maxsize=1024)
def _opened(tree: sp.Basic) -> sp.Basic:
    if not constants_in(tree):
        return tree
    if (
        isinstance(tree, Constant)
        and not constants_in(tree.formula)
        and size(tree.formula) <= _MAX_SETTLED_SIZE
    ):
        return tree.formula
    if tree.is_Relational:
        return tree.func(*map(_comparable, tree.args), evaluate=not tree.free_symbols)
    if isinstance(tree, sp.Interval):
        return replaced(tree, {end: _comparable(end) for end in tree.args})
    variables = symbols_in(tree) & VARIABLES
    is_arithmetic = isinstance(tree, sp.Expr) and (tree.is_Add or tree.is_Mul or tree.is_Pow)
    if not variables and (is_arithmetic or isinstance(tree, Constant)):
        plain = multiplied_out(tree)
        if plain is not None:  # a root or a function in it may have sealed arguments of its own
            inner = {f: f.func(*map(_opened, f.args)) for f in plain.atoms(sp.Function) if constants_in(f)}
            return replaced(plain, inner | {c: _written_out(c) for c in constants_in(plain)})
        if isinstance(tree, Constant):
            return _written_out(tree)
    if isinstance(tree, sp.Expr) and tree.is_Mul and len(variables) == 1 and variables <= {z, s, w}:
        return _opened_ratio(tree, *variables)
    return replaced(tree, {part: _opened(part) for part in tree.args})


def _comparable(side: sp.Basic) -> sp.Basic:
    """SymPy takes seconds to compare a long formula, and no time for a sealed constant or a `Root`."""
    if isinstance(side, Root) or opened_size(side) <= _MAX_COMPARED_SIZE:
        return _opened(side)
    if symbols_in(side):  # which are not compared
        return replaced(side, {constant: _written_out(constant) for constant in constants_in(side)})
    plain = multiplied_out(side)
    return _opened(side) if plain is not None and opened_size(plain) <= _MAX_COMPARED_SIZE else side


def _opened_ratio(ratio: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Each side of the bar by itself, so that no factor is cancelled."""
    parts = [factor for factor in ratio.args if not constants_in(factor)]
    below, above = sp.sift(
        [factor for factor in ratio.args if constants_in(factor)],
        lambda factor: bool(factor.is_Pow and factor.exp.is_negative and factor.has(variable)),
        binary=True,
    )
    for side, power in ((above, 1), ([1 / factor for factor in below], -1)):
        plain = (
            multiplied_out(product(*side), variable) if all(f.is_polynomial(variable) for f in side) else None
        )
        factors = map(_opened, side) if plain is None or constants_in(plain) else sp.Mul.make_args(plain)
        # SymPy would evaluate each term of a sum, at great length, to see whether it is infinite.
        parts += [sp.Pow(f, -1, evaluate=False) if f.is_Add and power < 0 else f**power for f in factors]
    is_shared = len({factor.as_base_exp()[0] for factor in parts if factor.has(variable)}) < sum(
        factor.has(variable) for factor in parts
    )
    is_left_alone = is_shared or sum(map(size, parts)) > _MAX_EVALUATED_SIZE
    return sp.Mul(*(p for p in parts if p != 1), evaluate=False) if is_left_alone else product(*parts)


@lru_cache(maxsize=4096)
def _written_out(constant: Constant) -> sp.Expr:
    is_slow = constant.is_number and _evaluations(constant) > _MAX_EVALUATIONS
    return constant if is_slow or opened_size(constant) > _MAX_OPENED_SIZE else _as_built(constant.formula)


@lru_cache(maxsize=16384)
def _evaluations(tree: sp.Basic) -> int:
    """The work of SymPy's `evalf`, which shares nothing and evaluates each factor of a product twice."""
    if isinstance(tree, Constant):
        return _evaluations(tree.formula)
    return 1 + sum(map(_evaluations, tree.args)) * (1 if tree.is_Add else 2)


def _as_built(tree: sp.Basic) -> sp.Basic:
    """A long part is left unevaluated: SymPy would evaluate each level of it anew to find its sign."""
    if isinstance(tree, Constant) or not constants_in(tree) or opened_size(tree) <= _MAX_COMPARED_SIZE:
        return replaced(tree, {inner: _written_out(inner) for inner in constants_in(tree)})
    return tree.func(*map(_as_built, tree.args), evaluate=False)


@lru_cache(maxsize=16384)
def opened_size(tree: sp.Basic) -> int:
    """The number of nodes with every constant written out as it was built."""
    return opened_size(tree.formula) if isinstance(tree, Constant) else 1 + sum(map(opened_size, tree.args))
