"""The cases of an offset within a period, where a dead time ends inside the period."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.systems.delays import Lag
from zderive.symbolic.systems.modes.sampling import overruns


@dataclass(frozen=True)
class Case:
    """A range of the offset, and the advances of dead times that it makes into a whole period."""

    condition: sp.Basic
    start: sp.Expr
    overrun: tuple[sp.Expr, ...]


def offset_cases(lags: Iterable[Lag], offset: sp.Expr, assumptions: Assumptions) -> Iterator[Case]:
    """The ranges into which the ends of the dead times part a period, in order."""

    def order(first: sp.Expr, second: sp.Expr) -> int:
        if (sign := assumptions.sign(second - first)) is None:
            raise UnsupportedError(
                "the cases in m depend on which dead time ends first within a period; "
                "give the dead times values, or say which with assume"
            )
        return sign

    verdicts = {lag.advance: overruns(lag.advance, offset, assumptions) for lag in lags}
    certain = tuple(advance for advance, verdict in verdicts.items() if verdict)
    doubtful = sorted((a for a, verdict in verdicts.items() if verdict is None), key=cmp_to_key(order))
    for count, start in enumerate([sp.S.Zero, *(1 - advance for advance in doubtful)]):
        upper = [sp.Lt(offset, 1 - advance) for advance in doubtful[count : count + 1]]
        yield Case(
            sp.And(sp.Ge(offset, start) if count else True, *upper), start, (*certain, *doubtful[:count])
        )
