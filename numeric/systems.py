"""Transfer functions as polynomials with ball coefficients, and their state-space form.

Everything here works at FLINT's current precision. A leading coefficient that cannot be told
from zero is zero, and delays that cannot be told apart are equal. `ZeroDivisionError` means that
the values are singular or the precision is too low.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from flint import acb, acb_mat, acb_poly, arb

from zderive.common.balls import Evaluator, Tree, floor_of, symbol_names
from zderive.common.clusters import trimmed
from zderive.common.errors import InputError, NotApplicableError, UnsupportedError


@dataclass(frozen=True)
class Term:
    """numerator/denominator, times e^(-delay s) in s or z^-delay in z. Nothing is cancelled."""

    numerator: acb_poly
    denominator: acb_poly
    delay: arb

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.numerator * other.numerator, self.denominator * other.denominator, self.delay + other.delay
        )

    def rational_part(self, point: acb) -> acb:
        """The value at a point, leaving out the delay."""
        return self.numerator(point) / self.denominator(point)


System = tuple[Term, ...]  # a sum of terms with different delays


def term(
    numerator: Iterable[acb | int], denominator: Iterable[acb | int] = (1,), delay: arb | int = 0
) -> Term:
    """A term from coefficients, lowest power first."""
    return Term(acb_poly(list(numerator)), acb_poly(list(denominator)), arb(delay))


def nearest_integer(ball: arb) -> int:
    """The integer nearest to the centre of a ball."""
    return floor_of(ball + 0.5)


def whole_number(ball: arb) -> int | None:
    """The integer that lies in a ball, if there is one."""
    if not ball.rad() < 2.0**-32:
        raise ZeroDivisionError("the ball is too wide to tell whether it is an integer")
    return nearest_integer(ball) if ball.contains_integer() else None


def read_system(tree: Tree, variable: str, evaluator: Evaluator) -> System:
    """Read an expression in `variable`, with the evaluator's values for its other symbols."""
    if variable not in symbol_names(tree):
        return _collected([term([evaluator(tree)])])
    if tree.is_Symbol:
        return (term([1], delay=-1) if variable == "z" else term([0, 1]),)
    if tree.is_Add:
        total = _collected(part for arg in tree.args for part in read_system(arg, variable, evaluator))
        # In z a sum becomes one term at once, or each of its terms would take a copy of any denominator.
        return (_single(total, variable),) if variable == "z" and len(total) > 1 else total
    if tree.is_Mul:
        return reduce(_product, (read_system(arg, variable, evaluator) for arg in tree.args))
    if tree.is_Pow and variable not in symbol_names(tree.args[1]):
        exponent = evaluator(tree.args[1])
        power = whole_number(exponent.real)
        if power is not None and exponent.imag.contains(0):
            return _power(read_system(tree.args[0], variable, evaluator), power, variable)
    if type(tree).__name__ == "exp" and variable == "s":
        return (_dead_time(read_system(tree.args[0], variable, evaluator)),)
    raise UnsupportedError(f"{tree} is not a ratio of polynomials in {variable} with delays")


def read_ratio(tree: Tree, variable: str, evaluator: Evaluator) -> Term:
    """Read an expression as a single term."""
    return _single(read_system(tree, variable, evaluator), variable)


def read_polynomial(tree: Tree, variable: str, evaluator: Evaluator) -> acb_poly:
    """Read a polynomial, with a ball for each coefficient."""
    ratio = read_ratio(tree, variable, evaluator)
    is_polynomial = ratio.delay <= 0 if variable == "z" else ratio.delay.contains(0)
    if ratio.denominator.degree() > 0 or not is_polynomial:
        raise InputError(f"{tree} is not a polynomial in {variable}")
    return (ratio.numerator * (1 / ratio.denominator[0])).left_shift(-nearest_integer(ratio.delay))


def _single(system: System, variable: str) -> Term:
    if variable == "z" and len(system) > 1:
        longest = max(nearest_integer(part.delay) for part in system)
        gaps = [longest - nearest_integer(part.delay) for part in system]
        system = _collected(
            part * term([0] * gap + [1], delay=gap) for part, gap in zip(system, gaps, strict=True)
        )
    if len(system) > 1:
        raise UnsupportedError("a sum of terms with different dead times has no finite set of zeros")
    return system[0] if system else term([])


def _collected(terms: Iterable[Term]) -> System:
    sums: list[Term] = []
    for new in terms:
        for index, old in enumerate(sums):
            if old.delay.overlaps(new.delay):
                numerator = old.numerator * new.denominator + new.numerator * old.denominator
                sums[index] = Term(numerator, old.denominator * new.denominator, old.delay)
                break
        else:
            sums.append(new)
    tidy = (Term(trimmed(part.numerator), part.denominator, part.delay) for part in sums)
    return tuple(part for part in tidy if part.numerator.degree() >= 0)


def _product(left: System, right: System) -> System:
    return _collected(a * b for a in left for b in right)


def _power(base: System, power: int, variable: str) -> System:
    if power >= 0 and len(base) != 1:
        return reduce(_product, [base] * power, (term([1]),))
    if not base:
        raise ZeroDivisionError("the denominator is zero")
    only = _single(base, variable)
    top, bottom = (only.numerator, only.denominator) if power >= 0 else (only.denominator, only.numerator)
    return (Term(top ** abs(power), bottom ** abs(power), only.delay * power),)


def _dead_time(exponent: System) -> Term:
    line = _single(exponent, "s")
    if line.numerator.degree() > 1 or line.denominator.degree() > 0 or not line.delay.contains(0):
        raise UnsupportedError("an exponent must be linear in s")
    constant, slope = (line.numerator[power] / line.denominator[0] for power in (0, 1))
    if not slope.imag.contains(0):
        raise UnsupportedError("a dead time must be real")
    return term([constant.exp()], delay=-slope.real)


@dataclass(frozen=True)
class StateSpace:
    """x' = A x + B u, y = C x + D u."""

    A: acb_mat
    B: acb_mat
    C: acb_mat
    D: acb

    def transition(self, time: acb | arb) -> acb_mat:
        """e^(A time)."""
        return (self.A * time).exp()


def realise(ratio: Term) -> StateSpace:
    """The controllable canonical form of a term's rational part, with its states scaled."""
    order = ratio.denominator.degree()
    if ratio.numerator.degree() > order:
        raise NotApplicableError("an improper transfer function has no state-space form")
    leading = ratio.denominator[order]
    if leading.contains(0):
        raise ZeroDivisionError("the leading coefficient cannot be told from zero")
    direct = ratio.numerator[order] / leading
    monic = [ratio.denominator[i] / leading for i in range(order)]
    # Unscaled, the entries grow as the product of the poles, and the exponential loses as many bits.
    sizes = [c.abs_upper().root(order - i).mid() for i, c in enumerate(monic) if not c.is_zero()]
    scale = max(sizes, default=arb(1))
    A, B, C = acb_mat(order, order), acb_mat(order, 1), acb_mat(1, order)
    for i, coefficient in enumerate(monic):
        weight = scale ** (i - order)
        A[order - 1, i] = -coefficient * weight * scale
        C[0, i] = (ratio.numerator[i] / leading - direct * coefficient) * weight
        if i + 1 < order:
            A[i, i + 1] = scale
        else:
            B[i, 0] = scale
    return StateSpace(A, B, C, direct)


def shifted(matrix: acb_mat, point: acb) -> acb_mat:
    """point·I - matrix."""
    result = -matrix
    for i in range(matrix.nrows()):
        result[i, i] += point
    return result
