"""Compare a list of values, such as the entries of matrices, with a numeric route."""

from collections.abc import Callable, Iterable, Sequence

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.numeric.systems import nearest_integer
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import DIGITS, Route, agree

Values = Callable[[Evaluator], Iterable[acb]]

_PLACE = sp.Symbol("entry number")
_DECIMAL = arb(1, 1e-35)  # a decimal stands for the numbers that share its first 35 digits


def agree_entrywise(
    claimed: Sequence[sp.Expr],
    reference: Values,
    description: str,
    *,
    period: sp.Expr | None = None,
    conditions: Sequence[sp.Basic] = (),
    involving: Iterable[sp.Basic] = (),
) -> Certificate:
    """Certify each claimed value by itself, so that a large one cannot hide an error in a small one."""

    def route(values: Values) -> Route:
        def prepared(evaluator: Evaluator) -> Callable[[acb], acb]:
            # A ball round zero has no correct digits, so a claim of zero is compared at 1.
            balls = [x + int(claim == 0) for x, claim in zip(values(evaluator), claimed, strict=True)]
            if not all(ball.is_finite() for ball in balls):
                raise ZeroDivisionError("a value is undefined")
            return lambda place: balls[nearest_integer(place.real) - 1]

        return prepared

    trees = [*claimed, *involving]
    agree(
        route(lambda evaluator: [evaluator(x) * (_DECIMAL if x.has(sp.Float) else 1) for x in claimed]),
        route(reference),
        description,
        variable=_PLACE,
        period=period,
        conditions=conditions,
        involving=trees,
        points=range(1, len(claimed) + 1),
    )
    where = " at sample points" if any(tree.free_symbols for tree in trees) else ""
    return Certificate("checked", f"agrees to {DIGITS} digits with {description}{where}")
