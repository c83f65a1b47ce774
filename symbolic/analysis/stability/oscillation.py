"""What the roots do at an end of a stable range, and at what frequency the loop then oscillates."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator, ordered_roots
from zderive.common.errors import LimitError
from zderive.common.expressions import product
from zderive.common.symbols import z
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, evaluated
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.boundary import Boundary, is_only_parameter
from zderive.symbolic.analysis.stability.criteria import jury_rows, routh_row
from zderive.symbolic.analysis.stability.crossings import CrossingPoint
from zderive.symbolic.analysis.stability.display import is_short, short_decimal
from zderive.symbolic.analysis.stability.line import AlgebraicPoint, Point
from zderive.symbolic.analysis.stability.polynomials import Characteristic, rational
from zderive.symbolic.systems.modes.poles import arccosine
from zderive.symbolic.working import Step, Text

_OMEGA = sp.Symbol("omega")
_MAX_EXACT_ORDER = 5
_NEAR = 2.0**-70  # far more than the error of an end, and far less than any other root's distance


def end_step(
    p: Characteristic, boundary: Boundary, unknown: sp.Symbol, point: Point, period: sp.Expr
) -> Step | None:
    """The roots on the boundary at a numeric end; None for an end that was only assumed."""
    row = point.row if isinstance(point, AlgebraicPoint) and is_only_parameter(p, unknown) else []
    value = -row[1] / row[0] if len(row) == 2 and is_short(*row) else None
    if isinstance(point, CrossingPoint) and len(point.factors) == 1:
        with ctx.workprec(512):
            found = [(point.trace / 2).acos()]
    else:
        found = _enclosed_frequencies(p, unknown, point.ball) if point.annuls(boundary.paired) else []
    exact = pair_frequency(p, unknown, value) if len(found) == 1 else None
    period = point.shown if period == unknown else period
    return described(
        p,
        boundary,
        point.annuls,
        sp.Eq(unknown, point.shown, evaluate=False),
        [(exact, x) for x in found],
        period,
    )


def described(
    p: Characteristic,
    boundary: Boundary,
    annuls: Callable[[Multivariate], bool],
    place: sp.Basic,
    pairs: Sequence[tuple[sp.Expr | None, arb | None]],
    period: sp.Expr,
) -> Step | None:
    """The step for one end. `pairs` holds ωT (in s, ω) of each complex pair, exact or enclosed or both."""
    events = list(_real_events(p, boundary, annuls, period))
    for exact, ball in pairs:
        where = "unit circle" if p.variable == z else "imaginary axis"
        events.append(
            Text(
                "a complex pair lies on the " + where + ", and oscillates at {}",
                _frequency(p, exact, ball, period),
            )
        )
    if not events:
        return None
    return Step("oscillation", Text("At {}, " + "; ".join(["{}"] * len(events)) + ".", place, *events))


def _real_events(
    p: Characteristic, boundary: Boundary, annuls: Callable[[Multivariate], bool], period: sp.Expr
) -> Iterator[Text]:
    def at(value: int) -> sp.Basic:
        return sp.Eq(p.variable, value, evaluate=False)

    if annuls(boundary.lead):
        yield Text("the degree drops, and a root passes through infinity")
    if annuls(boundary.steady):
        yield Text(
            "a root lies at {}, and does not oscillate ({})",
            at(int(p.variable == z)),
            sp.Eq(_OMEGA, 0, evaluate=False),
        )
    if annuls(boundary.alternating):
        yield Text(
            "a root lies at {}, and alternates in sign at {}", at(-1), _frequency(p, sp.pi, arb.pi(), period)
        )


def _frequency(p: Characteristic, exact: sp.Expr | None, ball: arb | None, period: sp.Expr) -> Text:
    period = period if p.variable == z else sp.S.One
    sides = [] if exact is None or period.is_Float else [("=", product(exact, 1 / period))]
    if ball is not None and not (sides and sides[0][1].is_Rational):
        if not period.free_symbols:
            sides.append(("≈", short_decimal(ball / Evaluator()(period).real)))
        elif exact != sp.pi:
            sides.append(("≈", short_decimal(ball) / period))
    return Text(
        "{}" + "".join(f" {sign} {{}}" for sign, _ in sides) + " rad/s", _OMEGA, *(x for _, x in sides)
    )


def pair_frequency(p: Characteristic, unknown: sp.Symbol, value: Ratio | None) -> sp.Expr | None:
    """ωT (in s, ω) in closed form, from the quadratic that the table comes down to at an end."""
    if value is None or not 2 <= p.order <= _MAX_EXACT_ORDER:
        return None
    index = p.field.index(unknown)
    try:
        row = [
            evaluated(c.numerator, index, value) / evaluated(c.denominator, index, value)
            for c in p.coefficients
        ]
        if p.variable == z:
            *_, last = jury_rows(row)
            inner = -last[1] / last[0] / 2
        else:
            above, last = row[::2], row[1::2]
            for _ in range(p.order - 2):
                above, last = last, routh_row(above, last)
            inner = above[1] / above[0]
    except (ZeroDivisionError, LimitError):
        return None
    if not is_short(inner) and not p.symbols(inner):
        return None
    if p.generators(inner):
        return (sp.acos if p.variable == z else sp.sqrt)(p.write(inner), evaluate=False)
    return (arccosine if p.variable == z else sp.sqrt)(p.write(inner))


def _enclosed_frequencies(p: Characteristic, unknown: sp.Symbol, end: arb) -> list[arb]:
    """From the roots a hair's breadth from the end, where a repeated root has split."""
    found: list[arb] = []
    with ctx.workprec(512):
        near = p.at(unknown, rational(end * (1 + arb(2) ** -165) + arb(2) ** -300))
        for factor, _ in factorise(p.element.numerator)[1]:
            row = [near.ball(c) for c in p.split(factor)]
            for root in ordered_roots([acb(c) for c in row]) if len(row) > 2 else []:
                gap, speed = (
                    (abs(root) - 1, root.arg()) if p.variable == z else (root.real / abs(root), root.imag)
                )
                if root.imag > _NEAR and abs(gap) < _NEAR and not any(abs(speed - x) < _NEAR for x in found):
                    found.append(speed)
    return sorted(found, key=arb.mid)
