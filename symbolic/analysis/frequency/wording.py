"""The lines of working that the derivations on the frequency axis share."""

from typing import Any

import sympy as sp
from flint import arb, arb_poly

from zderive.common.notation import label
from zderive.common.symbols import w, z
from zderive.symbolic.algebra.isolation import number
from zderive.symbolic.analysis.frequency.axis import Response
from zderive.symbolic.working import Step, Table, Text

_MAX_SHOWN_DEGREE = 8
_MAX_ROWS = 12
omega, nu, _V = sp.symbols("omega nu v")


def frequency_name(variable: sp.Symbol) -> sp.Symbol:
    """That of the w-plane is not the true frequency, so it has a name of its own."""
    return nu if variable == w else omega


def place(response: Response, v: arb) -> Text:
    """A frequency in a sentence."""
    return Text("{} = {} rad/s", frequency_name(response.variable), response.frequency(v))


def substitution(response: Response, name: str) -> Step:
    """How the axis is traced."""
    if (x := response.variable) != z:
        return Step("frequency-axis", Text("Put {} = {} in {}.", x, sp.I * frequency_name(x), name))
    tangent = sp.Eq(_V, sp.tan(omega * response.system.period / 2, evaluate=False), evaluate=False)
    text = Text("On the unit circle put {}, which runs from 0 to ∞ at the Nyquist frequency.", tangent)
    return Step("frequency-axis", text, label("z"), (1 + sp.I * _V) / (1 - sp.I * _V))


def equation(response: Response, condition: arb_poly) -> sp.Basic | None:
    """A polynomial in u = v^2 set to zero, if it is short enough to read."""
    if not 0 < condition.degree() <= _MAX_SHOWN_DEGREE:
        return None
    v, lead = (
        _V if response.variable == z else frequency_name(response.variable),
        condition[condition.degree()],
    )
    terms = (number(c / lead) * v ** (2 * i) for i, c in enumerate(condition.coeffs()))
    return sp.Eq(sp.Add(*terms), 0, evaluate=False)


def by_frequency(response: Response, header: tuple[str, ...], rows: list[tuple[Any, ...]]) -> Table:
    """A table whose rows each start with their v. The middle of a long one is left out."""
    is_long = len(rows) > _MAX_ROWS
    cells: list[tuple[object, ...]] = [
        (response.frequency(v), *(number(x) if isinstance(x, arb) else x for x in others))
        for v, *others in ([*rows[: _MAX_ROWS - 2], rows[-1]] if is_long else rows)
    ]
    if is_long:
        cells.insert(-1, (f"({len(rows) - _MAX_ROWS + 1} more)", *[None] * len(header)))
    return Table((Text("{} (rad/s)", frequency_name(response.variable)), *header), tuple(cells))
