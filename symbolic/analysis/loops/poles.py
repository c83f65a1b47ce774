"""The poles and zeros of a transfer function, exactly."""

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import NotApplicableError
from zderive.common.expressions import size
from zderive.common.notation import label
from zderive.common.symbols import Root
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import opened_size
from zderive.symbolic.algebra.factors import Factor, Factors, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import parts_of, roots_of
from zderive.symbolic.systems.modes.poles import in_order, written_out
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_MAX_UNNAMED_SIZE = 24  # nodes
_MAX_SHORT_SIZE = 40  # nodes


def all_roots(factors: Factors, variable: sp.Symbol, part: str, assumptions: Assumptions) -> Working:
    """Set square-free factors, which `part` names, to zero. Each root is listed as often as it occurs."""
    factors = tuple(Factor(_opened_if_short(polynomial), n) for polynomial, n in factors)
    if not factors:
        return Working(
            (), (Step("constant", Text("The {} does not hold {}, so it has no roots.", part, variable)),)
        )
    equation = sp.Eq(written(factors), 0, evaluate=False)
    is_one = len(factors) == 1 == factors[0].multiplicity
    steps = [
        Step("factor", Text("Set the {} to zero{}.", part, "" if is_one else ", in factors"), after=equation)
    ]
    answer: list[sp.Expr] = []
    conditions: list[sp.Basic] = []
    for polynomial, multiplicity in in_order(factors, variable):
        values, needed = roots_of(polynomial, assumptions)
        if polynomial.degree == 2 and polynomial.parameters and max(map(size, values)) > _MAX_UNNAMED_SIZE:
            values = tuple(map(_named, values))
        how = ", solved numerically," if isinstance(values[0], Root) and not polynomial.parameters else ""
        times = f", {multiplicity} times over" if multiplicity > 1 else ""
        subject = "This equation" if is_one else Text("The factor {}", polynomial.expression)
        shown = values if len(values) > 1 else values[0]
        steps.append(
            Step("roots", Text("{}{} gives{}:", subject, how, times), variable, shown, conditions=needed)
        )
        answer += [root for root in values for _ in range(multiplicity)]
        conditions += needed
    return Working(tuple(answer), tuple(steps), tuple(conditions))


def _named(root: sp.Expr) -> sp.Expr:
    """A long radical in parameters is sealed, so that it is written once and then goes by a name."""
    real, imaginary = parts_of(root)
    side = -1 if imaginary.could_extract_minus_sign() else 1
    across, up = (
        part if size(part) <= _MAX_UNNAMED_SIZE // 2 else Constant.of(part)
        for part in (real, side * imaginary)
    )
    return across + side * sp.I * up


def _opened_if_short(factor: Polynomial) -> Polynomial:
    """A held plant's own poles have closed forms, however long its numerator is."""
    is_short = not factor.parameters and opened_size(factor.expression) <= _MAX_SHORT_SIZE
    return written_out(factor) if is_short else factor


def poles_or_zeros(system: TransferFunction, assumptions: Assumptions, *, zeros: bool) -> Working:
    """The roots of the denominator or of the numerator, with cancelled factors kept."""
    if zeros and system.gain == 0:
        raise NotApplicableError("the function is zero everywhere")
    x, factors = system.variable, system.factored.numerator if zeros else system.factored.denominator
    notes = cancellation_notes(system)
    if system.delay != 0:
        notes.append(Text("The delay {} is left out.", system.delay_factor))
    if not zeros and not factors and system.numerator:
        notes.append(Text("{} is a polynomial: its roots are its zeros.", label("G", x)))
    found = all_roots(factors, x, "numerator" if zeros else "denominator", assumptions)
    return Working(found.answer, found.steps, found.conditions, notes=tuple(notes))


def cancellation_notes(system: TransferFunction) -> list[Text]:
    """A remark on each factor that is both a pole and a zero."""
    text = "The factor {} is in both numerator and denominator; it is kept, as a pole and as a zero."
    return [Text(text, factor.expression) for factor in system.common]
