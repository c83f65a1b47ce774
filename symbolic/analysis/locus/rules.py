"""The sketching rules: real-axis segments, asymptotes, break points, and angles of departure and arrival."""

import sympy as sp
from flint import arb, ctx

from zderive.common.notation import Fields, label
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import coefficients, tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.locus.crossings import crossings
from zderive.symbolic.analysis.locus.open_loop import OpenLoop, Point, degrees_of, principal
from zderive.symbolic.analysis.loops.decimals import BITS
from zderive.symbolic.analysis.loops.loop import without_factors_of
from zderive.symbolic.working import Step, Table, Text, Working


def locus_facts(loop: OpenLoop) -> Working:
    """Everything that a sketch needs. Of two conjugate points, only the upper one is listed."""
    with ctx.workprec(BITS):
        parts = [
            _ends(loop),
            _segments(loop),
            _asymptotes(loop),
            _break_points(loop),
            _angles(loop, departing=True),
            _angles(loop, departing=False),
            crossings(loop),
        ]
    answer = Fields(**{name: value for part in parts for name, value in part.answer.items()})
    steps = (loop.first_step, *(step for part in parts for step in part.steps))
    return Working(answer, steps, notes=(*loop.notes, *(note for part in parts for note in part.notes)))


def _ends(loop: OpenLoop) -> Working:
    def listed(points: list[Point]) -> tuple[sp.Expr, ...]:
        return tuple(_shown(loop, p) for p in points for _ in range(p.multiplicity))

    steps = (
        [Step("poles", "The branches start at the poles.", "poles", listed(loop.poles))] if loop.poles else []
    )
    steps += [Step("zeros", "They end at the zeros.", "zeros", listed(loop.zeros))] if loop.zeros else []
    return Working(Fields(), tuple(steps))


def _shown(loop: OpenLoop, point: Point) -> sp.Expr:
    return loop.constants.readable(point.value)


def _segments(loop: OpenLoop) -> Working:
    real = [p for p in (*loop.poles, *loop.zeros) if p.ball.imag.is_zero() and p.multiplicity % 2]
    real.sort(key=lambda p: p.ball.real.mid(), reverse=True)
    ends = [sp.oo, *(loop.constants.readable(p.value) for p in real), -sp.oo]
    first = 1 if loop.phase else 0
    segments = sp.Union(*(sp.Interval(ends[i + 1], ends[i]) for i in range(first, len(ends) - 1, 2)))
    count = "odd" if loop.phase else "even"
    text = Text("A real point is on the locus if it has an {} number of poles and zeros to its right.", count)
    return Working(Fields(real_axis=segments), (Step("real-axis", text, after=segments),))


def _asymptotes(loop: OpenLoop) -> Working:
    count = abs(loop.excess)
    if not count:
        notes = []
        if not loop.phase:
            infinite = sp.Eq(loop.gain, loop.constants.readable(tidy(-1 / loop.lead)))
            notes.append(Text("A branch passes through infinity at {}.", infinite))
        step = Step("asymptotes", "There are as many zeros as poles, so there are no asymptotes.")
        return Working(Fields(asymptotes=(), centroid=None), (step,), notes=tuple(notes))
    turns = (sp.Rational(loop.phase + 360 * n, count) for n in range(count))
    angles = tuple(sorted(180 - (180 - angle) % 360 for angle in turns))
    text = Text(
        "The numbers of poles and zeros differ by {}: the asymptotes lie at ({} + 360n)/{} degrees.",
        *map(str, (count, loop.phase, count)),
    )
    if count == 1:
        text = Text("The numbers of poles and zeros differ by 1, so one branch follows the real axis.")
    steps, centroid = [Step("asymptotes", text, "angles", angles, unit="degrees")], None
    if count > 1:
        poles, zeros = (_root_total(p, loop.variable) for p in (loop.bottom, loop.top))
        centroid = loop.constants.readable(tidy((poles - zeros) / loop.excess))
        words = "They meet at the sum of the poles less that of the zeros, over the excess of poles."
        steps.append(Step("centroid", words, "centroid", centroid))
    return Working(Fields(asymptotes=angles, centroid=centroid), tuple(steps))


def _root_total(polynomial: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    first, second, *_ = (*coefficients(polynomial, variable), sp.S.Zero)
    return -second / first


def _break_points(loop: OpenLoop) -> Working:
    x = loop.variable
    field = Field(loop.function, x)
    element, index = field.read(loop.function), field.index(x)
    top, bottom = element.numerator, element.denominator
    slope = Writer(field, x)(Ratio(bottom.derivative(index) * top - bottom * top.derivative(index)))
    stationary = without_factors_of(slope, loop.top * loop.bottom, x)
    rows, found = [], []
    for point in sorted(loop.roots(stationary), key=lambda p: p.ball.real.mid()):
        gain = loop.gain_ball(point.ball)
        if gain is None or point.ball.imag < 0:
            continue
        if loop.holds(gain):
            value = loop.constants.readable(point.value)
            found.append((value, loop.gain_value(value, gain)))
        kind = _kind(loop, point) if loop.holds(gain) else "not on this locus"
        rows.append((_shown(loop, point), loop.shown_gain(point.value, gain), kind))
    derivative = sp.Eq(sp.Derivative(label(loop.gain.name, x), x), 0, evaluate=False)
    text = Text("Branches meet where {}, with {}.", derivative, sp.Eq(loop.gain, -1 / label("L", x)))
    if not rows:
        step = Step("break-points", Text("{} Away from the poles and zeros there is no such point.", text))
    else:
        table = Table((x, loop.gain, "kind"), tuple(rows))
        step = Step("break-points", text, after=loop.equation(stationary, x), table=table)
    return Working(Fields(break_points=tuple(found)), (step,))


def _kind(loop: OpenLoop, point: Point) -> str:
    """Branches leave the axis where |K| is greatest, that is, where ln|L| curves upwards."""
    if point.multiplicity > 1 or not point.ball.imag.is_zero():
        return f"{point.multiplicity + 1} branches meet"
    poles, zeros = (
        sum((p.multiplicity / (point.ball - p.ball) ** 2).real for p in side)
        for side in (loop.poles, loop.zeros)
    )
    return "breakaway" if poles > zeros else "break-in"


def _angles(loop: OpenLoop, departing: bool) -> Working:
    """At each complex or repeated pole, or zero; at a simple real one the segments give the direction."""
    own, other = (loop.poles, loop.zeros) if departing else (loop.zeros, loop.poles)
    name, kind, opposite = ("departure", "pole", "zero") if departing else ("arrival", "zero", "pole")
    found, rows = [], []
    for point in own:
        if not (point.ball.imag > 0 or (point.ball.imag.is_zero() and point.multiplicity > 1)):
            continue
        helping, hindering = (
            sum((p.multiplicity * degrees_of(point.ball - p.ball) for p in side if p is not point), arb(0))
            for side in (other, own)
        )
        turns = range(point.multiplicity)
        angles = [(loop.phase + helping - hindering + 360 * n) / point.multiplicity for n in turns]
        value = loop.constants.readable(point.value)
        shown = sorted(map(principal, angles))
        found += [(value, angle) for angle in shown]
        sums = (principal(total) for total in (helping, hindering))
        rows.append((_shown(loop, point), *sums, tuple(shown) if len(shown) > 1 else shown[0]))
    text = Text(
        "The angle of {} at a {} is {} degrees, plus the angles from the {}s, less those from the other "
        "{}s, all over its multiplicity.",
        *(name, kind, str(loop.phase), opposite, kind),
    )
    table = Table((kind, f"from {opposite}s", f"from other {kind}s", name), tuple(rows))
    return Working(Fields(**{name: tuple(found)}), (Step(name, text, table=table),) if rows else ())
