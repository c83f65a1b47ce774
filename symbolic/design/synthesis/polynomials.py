"""The two tools of algebraic design: parting a polynomial by the unit circle, and A R + B S = C."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import enclose
from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.expressions import product, size
from zderive.common.symbols import Root, T, im, re, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero, positive
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import divide
from zderive.symbolic.algebra.matrices import Matrix
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, read_rational, tidy
from zderive.symbolic.algebra.roots import MAX_ROOTS
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.stability.location import count_roots, stability_condition
from zderive.symbolic.systems.modes.poles import pole_factors

_BITS = 256  # of the enclosures by which roots are told apart
_SHORT_PERIOD = sp.Rational(1, 100)


@dataclass(frozen=True)
class Factor:
    """A monic real factor in z. Unless all its roots are strictly `inside` the circle, it must be kept."""

    polynomial: sp.Expr
    power: int
    degree: int
    inside: bool

    @property
    def has_parameters(self) -> bool:
        """Whether its roots depend on a parameter."""
        return bool(self.polynomial.free_symbols != {z})

    @property
    def root(self) -> sp.Expr:
        """The root of a linear factor."""
        constant = self.polynomial - z
        return tidy(-constant) if constant.is_Add else product(-1, constant)


def multiplied(factors: Iterable[Factor]) -> sp.Expr:
    """The product of the factors, not multiplied out."""
    return sp.Mul(*(factor.polynomial**factor.power for factor in factors))


def degree_of(factors: Iterable[Factor]) -> int:
    """The degree of the product of the factors."""
    return sum(factor.degree * factor.power for factor in factors)


@dataclass(frozen=True)
class Split:
    """A polynomial as gain · inside · rest, wherever the conditions hold.

    A `Field` takes each `Root` for an independent symbol. Compute with these parts in place of the
    polynomial that they came from, or common factors will not cancel.
    """

    gain: sp.Expr
    factors: tuple[Factor, ...]
    conditions: tuple[sp.Basic, ...]

    @property
    def inside(self) -> sp.Expr:
        """The monic factor with the roots strictly inside the circle, those at 0 included."""
        return multiplied(factor for factor in self.factors if factor.inside)

    @property
    def rest(self) -> sp.Expr:
        """The monic factor with the roots on or outside the circle."""
        return multiplied(factor for factor in self.factors if not factor.inside)


def factored(polynomial: sp.Expr, assumptions: Assumptions) -> Split:
    """A non-zero polynomial in z by its irreducible factors, of which only z counts as inside."""
    field, element = read_rational(polynomial, z)
    leading = field.coefficients(element.numerator, z)[0]
    gain = Writer(field, z)(leading / element.denominator)
    factors = []
    for irreducible, power in pole_factors(field, element.numerator, z):
        row = field.coefficients(irreducible, z)
        if len(row) > 1:
            monic = from_coefficients([_quotient(field, c / row[0], leading) for c in row], z)
            factors.append(Factor(monic, power, len(row) - 1, monic == z))
    return Split(gain, tuple(factors), tuple(nonzero(gain, assumptions)))


def _quotient(field: Field, value: Ratio, below: Ratio) -> sp.Expr:
    """In lowest terms, or over `below` if that is shorter: 1 - q^9 is long once 1 - q is cancelled."""
    write = Writer(field)
    reduced = write(value)
    if value.denominator.is_constant() or len(value.denominator) <= len(below.numerator):
        return reduced
    return min(reduced, product(write(value * below), 1 / write(below)), key=size)


def split_by_circle(polynomial: sp.Expr, assumptions: Assumptions, *, hopeful: bool = False) -> Split:
    """Part a non-zero polynomial in z by the unit circle.

    Where the parameters leave a factor's place open it is taken to be inside, under a condition. Unless
    `hopeful`, it goes to the rest if positive parameters would put it there, as they do z - e^(aT), and
    a quadratic that fast sampling puts astride the circle is parted, under a condition. Any other factor
    in parameters with roots on both sides stays whole, in the rest.
    """
    whole = factored(polynomial, assumptions)
    factors: list[Factor] = []
    conditions = list(whole.conditions)
    for factor in whole.factors:
        parts, needed = _located(factor, assumptions.given(*conditions), hopeful)
        factors += parts
        conditions += needed
    return Split(whole.gain, tuple(factors), distinct(conditions))


def _located(factor: Factor, known: Assumptions, hopeful: bool) -> tuple[list[Factor], list[sp.Basic]]:
    count = count_roots(Polynomial.read(factor.polynomial, z), known)
    if not hopeful and (count is None or count.inside == 1) and (astride := _astride(factor, known)):
        return astride
    if count is None:
        conditions = _inside_when(factor, known)
        if sp.false in conditions:
            return [factor], []
        usual = (
            None
            if hopeful
            else count_roots(Polynomial.read(factor.polynomial, z), usually(factor.polynomial, known))
        )
        if usual is None or usual.is_stable:
            return [replace(factor, inside=True)], conditions
        return [factor], []
    if count.is_stable or not count.inside or factor.has_parameters:
        return [replace(factor, inside=count.is_stable)], []
    found, left = [], count.inside
    for part, _ in sorted(real_factors(factor), key=lambda pair: _size(pair[1])):
        found.append(replace(part, inside=left > 0))
        left -= part.degree
    return found, []


def _astride(factor: Factor, known: Assumptions) -> tuple[list[Factor], list[sp.Basic]] | None:
    """The two zeros that a hold gives a plant with three more poles than zeros: one is below -1."""
    if factor.degree != 2 or not factor.polynomial.has(T):
        return None
    _, b, c = coefficients(factor.polynomial, z)
    gaps = tidy(b - c - 1), tidy(1 + b + c)  # -p(-1) and p(1)
    others = sp.ordered(factor.polynomial.free_symbols - {z, T})
    fast = {T: _SHORT_PERIOD, **{x: sp.Integer(sp.prime(n)) for n, x in enumerate(others, 1)}}
    if any(constant_sign(gap.xreplace(fast)) != 1 or known.sign(gap) in (0, -1) for gap in gaps):
        return None
    spread = sp.sqrt(tidy(b**2 - 4 * c))
    near, far = (product(sp.S.Half, sign * spread - b) for sign in (1, -1))
    parts = [Factor(z - near, factor.power, 1, True), Factor(z - far, factor.power, 1, False)]
    places = (parts[1].root, -1), (-1, parts[0].root), (parts[0].root, 1)
    return parts, [sp.Lt(low, high, evaluate=False) for low, high in places]


def usually(expression: sp.Expr, known: Assumptions) -> Assumptions:
    """What is known, with each parameter of unknown sign taken to be positive."""
    return known.given(*(sp.Gt(x, 0) for x in sp.ordered(expression.free_symbols - {z}) if not known.sign(x)))


def _inside_when(factor: Factor, known: Assumptions) -> list[sp.Basic]:
    if factor.degree > 1:
        return [stability_condition(Polynomial.read(factor.polynomial, z), known)]
    root = factor.root
    for radius in (root, -root):
        if isinstance(radius, sp.exp):
            return positive(-radius.args[0], known)
    sides = ((root + 1, sp.Lt(-1, root, evaluate=False)), (1 - root, sp.Lt(root, 1, evaluate=False)))
    return [bound if known.sign(gap) is None else sp.S(known.sign(gap) == 1) for gap, bound in sides]


def _size(root: acb) -> arb:
    with ctx.workprec(_BITS):
        return abs(root).mid()


def real_factors(factor: Factor) -> list[tuple[Factor, acb]]:
    """The linear and irreducible quadratic factors of a factor without parameters, each with a root."""
    if factor.degree > MAX_ROOTS:
        raise LimitError(f"a factor has degree {factor.degree}; the limit is {MAX_ROOTS}")
    field, element = read_rational(factor.polynomial, z)
    row = [Writer(field)(c) for c in field.coefficients(element.numerator, z)]
    found = []
    for index in range(1, len(row)):
        root = Root(index, *row)
        ball = enclose(root, bits=_BITS)
        if not ball.is_finite():
            raise LimitError("the roots of a factor cannot be told apart; type it factored")
        if ball.imag < 0:
            continue
        degree = 2 if ball.imag > 0 else 1
        if degree == factor.degree:
            return [(factor, ball)]
        if factor.degree == 2 and all(c.is_Rational for c in row):
            a, b, c = coefficients(factor.polynomial, z)
            root = tidy((-b + (-1) ** index * sp.sqrt(b**2 - 4 * a * c)) / (2 * a))
        part = z**2 - 2 * re(root) * z + re(root) ** 2 + im(root) ** 2 if degree == 2 else z - root
        found.append((Factor(part, factor.power, degree, factor.inside), ball))
    return found


def parted(factor: Factor, chosen: Callable[[acb], bool]) -> tuple[list[Factor], list[Factor]]:
    """The parts of a factor without parameters whose roots are chosen, and the others; whole if it can be."""
    parts = [(part, chosen(root)) for part, root in real_factors(factor)]
    if len({is_chosen for _, is_chosen in parts}) == 1:
        parts = [(factor, parts[0][1])]
    return [p for p, is_chosen in parts if is_chosen], [p for p, is_chosen in parts if not is_chosen]


def diophantine(field: Field, A: Ratio, B: Ratio, C: Ratio) -> tuple[Ratio, Ratio]:
    """R and S with A R + B S = C and S of the least degree, which is below that of A.

    All are polynomials in z whose coefficients may be fractions. The solution holds wherever its
    denominators are not zero, that is, where A and B share no further root.
    """
    x, index = field.read(z), field.index(z)
    common = A.numerator.gcd(B.numerator)
    if len(field.coefficients(common, z)) > 1:
        if not field.vanishes(divide(C, Ratio(common), index)[1]):
            shared = Writer(field, z).polynomial(common)
            raise NotApplicableError(f"no controller can move the roots of the common factor {shared}")
        A, B, C = A / common, B / common, C / common
    order, S = len(row_of(field, A)) - 1, field.constant(0)
    if order:  # modulo A the equation is B S = C, which has only as many unknowns as A has roots
        columns = [divide(B, A, index)[1]]
        while len(columns) < order:
            columns.append(divide(columns[-1] * x, A, index)[1])
        rows = [row_of(field, p, z, order) for p in (*columns, divide(C, A, index)[1])]
        solved, pivots, _ = Matrix(field, list(zip(*rows, strict=True))).echelon()
        if pivots != list(range(order)):
            raise NotApplicableError("a pole and a zero coincide, so no controller can move that pole")
        S = sum((row[-1] * x**n for n, row in enumerate(solved.rows)), S)
    return divide(C - B * S, A, index)[0], S


def row_of(field: Field, polynomial: Ratio, variable: sp.Symbol = z, length: int = 0) -> list[Ratio]:
    """The coefficients from the highest power, with zeros in front up to `length`."""
    row = [c / polynomial.denominator for c in field.coefficients(polynomial.numerator, variable)]
    return [field.constant(0)] * (length - len(row)) + row
