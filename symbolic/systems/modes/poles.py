"""The poles of an irreducible factor, in the most readable exact form."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.balls import enclose
from zderive.common.constants import Constant, constants_in
from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.symbols import Abs, Root, arg, im, re, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import opened, opened_size, sealed
from zderive.symbolic.algebra.factors import Factor, Factors, written
from zderive.symbolic.algebra.field import Field, is_zero
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.quadratics import Quadratic, solve_quadratic
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.roots import parts_of, roots_of
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.naming import Names

_MAX_CLOSED_SIZE = 120  # nodes
_MAX_PLAIN_RADICAND = 100
_ROUND_ANGLES = {0: 90, 1: 60, 2: 45, 3: 30, 4: 0}  # in degrees, by 4cos^2


@dataclass(frozen=True)
class Pole:
    """A real pole, or with `imag` not 0 the pair real ± j imag. Either part may be a defined name.

    The roots of a factor of degree 3 or more with parameters cannot be sorted into real and
    complex: each is then a `real` that may take complex values, and their sum is real.
    """

    real: sp.Expr
    imag: sp.Expr = sp.S.Zero

    @property
    def is_pair(self) -> bool:
        """Whether this stands for two conjugate poles."""
        return bool(self.imag != 0)

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        """The one pole, or the two."""
        return (self.real + sp.I * self.imag, self.real - sp.I * self.imag) if self.is_pair else (self.real,)

    def factor(self, variable: sp.Expr) -> sp.Expr:
        """The monic real factor with these roots."""
        return (variable - self.real) ** 2 + self.imag**2 if self.is_pair else variable - self.real


ORIGIN = Pole(sp.S.Zero)
Poles = tuple[list[tuple[Pole, sp.Expr]], list[sp.Basic]]


def written_out(factor: Polynomial) -> Polynomial:
    """A factor with its sealed coefficients opened."""
    return Polynomial(opened(factor.coefficients), factor.variable) if factor.is_sealed else factor


def closed_form(factor: Polynomial) -> Polynomial | None:
    """A line or a quadratic with no sum in its coefficients, as a sampled plant has them; else None."""
    if factor.degree > 2 or sum(map(opened_size, factor.coefficients)) > _MAX_CLOSED_SIZE:
        return None
    plain = written_out(factor)
    parts = (part for value in plain.coefficients for part in sp.Mul.make_args(value))
    return None if any(part.as_base_exp()[0].is_Add for part in parts) else plain


def poles_of(factor: Polynomial, assumptions: Assumptions, names: Names) -> Poles:
    """The poles of a square-free factor, each with its (upper) root, and the conditions for writing them so.

    Of two real ones the larger comes first. In s, radicals get names, to keep exponents short.
    """
    conditions = nonzero(factor.lead, assumptions)
    if factor.degree > 1 and any(c.has(sp.I) for c in factor.coefficients):
        raise UnsupportedError("the coefficients are complex; give each complex pole with its conjugate")
    if factor.degree > 2:
        return _named_roots(factor, names), conditions
    if factor.degree == 1:
        poles = [Pole(tidy(-factor[0] / factor.lead))]
    else:
        quadratic = solve_quadratic(factor.coefficients, assumptions)
        poles = _quadratic_poles(quadratic, factor.variable, names)
        conditions += quadratic.conditions
    return [(pole, pole.values[0]) for pole in poles], conditions


def in_order(factors: Factors, variable: sp.Symbol) -> Factors:
    """Programs index the list of roots, so its order does not depend on how the factors were typed."""
    if len(factors) < 2 or any(polynomial.is_sealed for polynomial, _ in factors):
        return factors
    field = Field(written(factors))
    parts = (part for part, _ in factorise(field.read(written(factors)).numerator)[1])
    index = field.index(variable)
    order = sorted((p for p in parts if p.degrees()[index]), key=lambda p: (p.degrees()[index], len(p)))

    def place(factor: Factor) -> int:
        own = field.read(factor.polynomial.expression).numerator
        return next((n for n, part in enumerate(order) if own % part == 0), len(order))

    return tuple(sorted(factors, key=place))


def all_poles(
    factors: Factors, assumptions: Assumptions, names: Names
) -> tuple[list[tuple[Pole, int]], list[sp.Basic]]:
    """The poles of square-free factors with their multiplicities, sealed where a numeric factor is."""
    found, conditions = [], []
    for factor, n in factors:
        if factor.is_sealed and not factor.parameters:
            poles = sealed_poles(factor, assumptions, names)
        else:
            poles, needed = poles_of(written_out(factor), assumptions, names)
            conditions += needed
        found += [(pole, n) for pole, _ in poles]
    return found, conditions


def _quadratic_poles(quadratic: Quadratic, variable: sp.Symbol, names: Names) -> list[Pole]:
    centre, spread = quadratic.centre, quadratic.spread
    if quadratic.is_complex:
        cluttered = spread.has(sp.Add, sp.Function) or any(
            not p.base.is_Integer or p.base > _MAX_PLAIN_RADICAND for p in spread.atoms(sp.Pow)
        )
        return [Pole(centre, names.define("wd", spread) if variable == s and cluttered else spread)]
    if centre == 0:
        size = names.define("p", spread) if variable == s and spread.free_symbols else spread
        return [Pole(size), Pole(-size)]
    values = [tidy(centre + sign * spread) for sign in (1, -1)]
    return [Pole(names.define("p", value, numbered=True) if variable == s else value) for value in values]


def _named_roots(factor: Polynomial, names: Names) -> list[tuple[Pole, sp.Expr]]:
    scale = 1 / factor.expression.as_content_primitive()[0]  # whole coefficients, as an equation is written
    row = [tidy(scale * c) for c in factor.coefficients]
    found = []
    for root in _numbered(row):
        side = 0 if factor.parameters else side_of(enclose(root).imag)
        if side >= 0:
            name = names.define("p", root, numbered=True)
            stems = (("sigma", re), ("omega", im)) if side else ()
            parts = [names.define(f"{stem}{name.name[1:]}", part(name)) for stem, part in stems]
            found.append((Pole(*parts or [name]), name))
    return found


def sealed_poles(factor: Polynomial, assumptions: Assumptions, names: Names) -> list[tuple[Pole, sp.Expr]]:
    """The poles of a numeric factor of a long system. Being rounded, they need no names."""
    if plain := closed_form(factor):
        return poles_of(plain, assumptions, names)[0]
    values = _numbered(factor.coefficients) if factor.degree > 2 else roots_of(factor).values
    upper = (root for root in values if not enclose(root).imag < 0)
    return [(Pole(*parts_of(root)), root) for root in upper]


def _numbered(row: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Every root, up to the limit on the order of a system, which is above that of `roots_of`."""
    return [Root(n, *row) for n in range(1, len(row))]


def hyperbolic_pair(factor: Polynomial, assumptions: Assumptions) -> Poles | None:
    """z^2 - 2rz cosh(a) + r^2 is the factor of a pair at the angle ja, whose `imag` is jr sinh(a)."""
    for wave in (
        factor[1].atoms(sp.cosh) if factor.degree == 2 and factor.lead == 1 and factor.variable == z else ()
    ):
        radius = tidy(-factor[1] / (2 * wave))
        if not radius.has(wave) and is_zero(radius**2 - factor[0]):
            spread = product(radius, sp.sinh(*wave.args))
            pole = Pole(product(radius, wave), sp.I * spread)
            return [(pole, pole.values[1])], nonzero(spread, assumptions)
    return None


def _surd_square(value: sp.Expr) -> sp.Rational | None:
    """The square of a fraction, or of one times the root of a whole number; None for anything else."""
    number, rest = value.as_coeff_Mul(rational=True)
    radicand = rest.base if rest.is_Pow and rest.exp is sp.S.Half else rest if rest == 1 else None
    return number * number * radicand if radicand is not None and radicand.is_Integer else None


def polar(pole: Pole, assumptions: Assumptions, names: Names) -> tuple[sp.Expr, sp.Expr]:
    """r and theta with real + j imag = r e^(j theta). With parameters, r is not forced to be positive."""
    if constants_in(pole.imag) and not pole.real.free_symbols | pole.imag.free_symbols:
        return _sealed_polar(pole)
    if pole.imag.is_Symbol and names.spelled_out(pole.imag).has(Root):
        root = next(d.value.args[0] for d in names.definitions if d.symbol == pole.imag)
        return Abs(root), arg(root)
    across, up = _surd_square(pole.real), _surd_square(pole.imag)
    if across is not None and up is not None and pole.imag.as_coeff_Mul()[0] > 0:
        return sp.sqrt(across + up), _angle(across / (across + up), pole.real.as_coeff_Mul()[0] < 0)
    radius = square_root(tidy(pole.real**2 + pole.imag**2))
    if assumptions.sign(radius) == -1:
        radius = -radius
    cosine, sine = tidy(pole.real / radius), tidy(pole.imag / radius)
    for wave in cosine.atoms(sp.cos):
        for angle in (wave.args[0], sp.pi - wave.args[0]):
            if is_zero(cosine - sp.cos(angle)) and is_zero(sine - sp.sin(angle)):
                return radius, angle
    radicals = sp.Mul.make_args(sine)
    upper = all((f.is_Pow and abs(f.exp) == sp.S.Half) or assumptions.sign(f) == 1 for f in radicals)
    return radius, arccosine(cosine) if upper or assumptions.sign(sine) == 1 else sp.atan2(sine, cosine)


def _sealed_polar(pole: Pole) -> tuple[sp.Expr, sp.Expr]:
    is_named = isinstance(pole.imag, Constant) and isinstance(pole.imag.formula, im)
    if is_named:
        return sealed(Abs(*pole.imag.formula.args)), sealed(arg(*pole.imag.formula.args))
    radius = sealed(sp.Pow(pole.real**2 + pole.imag**2, sp.S.Half, evaluate=False))
    return radius, sealed(sp.acos(pole.real / radius, evaluate=False))


def arccosine(cosine: sp.Expr) -> sp.Expr:
    """acos, without SymPy's slow search of its tables where the cosine is a surd."""
    square = _surd_square(cosine)
    return sp.acos(cosine) if square is None else _angle(square, is_obtuse=cosine.as_coeff_Mul()[0] < 0)


def _angle(square: sp.Rational, is_obtuse: bool) -> sp.Expr:
    """From its squared cosine. Only five rational squares give a round angle (Niven's theorem)."""
    degrees = _ROUND_ANGLES.get(4 * square)
    if degrees is None:
        return sp.acos(product(-1 if is_obtuse else 1, sp.sqrt(square)), evaluate=False)
    return product(sp.Rational(180 - degrees if is_obtuse else degrees, 180), sp.pi)
