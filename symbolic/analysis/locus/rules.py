"""The sketching rules: real-axis segments, asymptotes, break points, and angles of departure and arrival."""

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.factors import Factor, expanded
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import square_free
from zderive.symbolic.analysis.locus.branches import (
    Locus,
    ball_of,
    degrees_of,
    principal,
    tabulated,
)
from zderive.symbolic.analysis.stability.crossings import (
    complex_crossings,
    cross_sums,
    gain_for,
    real_gain_polynomial,
    real_gain_step,
)
from zderive.symbolic.working import Step, Table, Text, Working


def locus_facts(loop: Locus) -> Working:
    """Everything that a sketch needs. Of two conjugate points, only the upper one is listed."""
    with ctx.workprec(FIRST_BITS):
        parts = [
            _ends(loop),
            _segments(loop),
            _asymptotes(loop),
            _break_points(loop),
            _angles(loop, departing=True),
            _angles(loop, departing=False),
            _crossings(loop),
        ]
    answer = Fields(**{name: value for part in parts for name, value in part.answer.items()})
    steps = (loop.first_step, *(step for part in parts for step in part.steps))
    return Working(answer, steps, notes=(*loop.notes, *(note for part in parts for note in part.notes)))


def _ends(loop: Locus) -> Working:
    sides = (
        ("poles", "The branches start at the poles.", loop.poles),
        ("zeros", "They end at the zeros.", loop.zeros),
    )
    return Working(
        Fields(), tuple(Step(name, text, name, tuple(x.elements())) for name, text, x in sides if x)
    )


def _segments(loop: Locus) -> Working:
    real = [x for x, n in (loop.poles + loop.zeros).items() if ball_of(x).imag.is_zero() and n % 2]
    ends = [sp.oo, *map(loop.readable, sorted(real, key=lambda x: -ball_of(x).real.mid())), -sp.oo]
    spans = [(ends[i + 1], ends[i]) for i in range(1 if loop.phase else 0, len(ends) - 1, 2)]
    segments = sp.Union(*(sp.Interval(*span) for span in spans), evaluate=len(spans) < 2)
    count = "odd" if loop.phase else "even"
    text = Text("A real point is on the locus if it has an {} number of poles and zeros to its right.", count)
    return Working(Fields(real_axis=segments), (Step("real-axis", text, after=segments),))


def _asymptotes(loop: Locus) -> Working:
    count = abs(loop.system.excess)
    if not count:
        notes = []
        if not loop.phase:
            infinite = sp.Eq(loop.gain, settled(-1 / loop.lead), evaluate=False)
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
        sides = ((loop.system.denominator, -1), (loop.system.numerator, 1))
        total = sp.Add(*(sign * n * p[p.degree - 1] for side, sign in sides for p, n in side))
        centroid = loop.readable(settled(total / loop.system.excess))
        words = "They meet at the sum of the poles less that of the zeros, over the excess of poles."
        steps.append(Step("centroid", words, "centroid", centroid))
    return Working(Fields(asymptotes=angles, centroid=centroid), tuple(steps))


def _break_points(loop: Locus) -> Working:
    system, x = loop.system, loop.system.variable
    sums = cross_sums(system.bottom, system.top, lambda i, k: (i + k - 1, i - k))
    slope = Polynomial.of((sums[n] for n in range(max(sums), -1, -1)), x)
    # Each repeated pole or zero is a root too, at a gain of 0 or ∞.
    repeated = [Factor(p, n - 1) for p, n in (*system.numerator, *system.denominator) if n > 1]
    stationary = (slope // expanded(repeated, x) if repeated else slope).monic()
    rows, found = [], []
    for point, n in sorted(
        loop.roots(square_free(stationary)).items(), key=lambda pair: ball_of(pair[0]).real.mid()
    ):
        if not ball_of(point).imag < 0 and (gain := gain_for(system.bottom, system.top, point)) is not None:
            found += [loop.with_gain(point, gain)] if loop.holds(gain) else []
            rows.append(
                (point, tabulated(gain), _kind(loop, point, n) if loop.holds(gain) else "not on this locus")
            )
    derivative = sp.Eq(sp.Derivative(label(loop.gain.name, x), x), 0, evaluate=False)
    text = Text("Branches meet where {}, with {}.", derivative, _gain_formula(loop))
    if not rows:
        step = Step("break-points", Text("{} Away from the poles and zeros there is no such point.", text))
    else:
        equation = sp.Eq(stationary.expression, 0, evaluate=False)
        step = Step("break-points", text, after=equation, table=Table((x, loop.gain, "kind"), tuple(rows)))
    return Working(Fields(break_points=tuple(found)), (step,))


def _gain_formula(loop: Locus) -> sp.Eq:
    return sp.Eq(loop.gain, -1 / label("L", loop.system.variable), evaluate=False)


def _kind(loop: Locus, point: sp.Expr, multiplicity: int) -> str:
    """Branches leave the axis where |K| is greatest, that is, where ln|L| curves upwards."""
    if multiplicity > 1 or not ball_of(point).imag.is_zero():
        return f"{multiplicity + 1} branches meet"
    poles, zeros = (
        sum((n / (ball_of(point) - ball_of(x)) ** 2).real for x, n in side.items())
        for side in (loop.poles, loop.zeros)
    )
    return "breakaway" if poles > zeros else "break-in"


def _angles(loop: Locus, departing: bool) -> Working:
    """At each complex or repeated pole, or zero; at a simple real one the segments give the direction."""
    own, other = (loop.poles, loop.zeros) if departing else (loop.zeros, loop.poles)
    name, kind, opposite = ("departure", "pole", "zero") if departing else ("arrival", "zero", "pole")
    found, rows = [], []
    for point, count in own.items():
        ball = ball_of(point)
        if not (ball.imag > 0 or (ball.imag.is_zero() and count > 1)):
            continue
        helping, hindering = (
            sum((n * degrees_of(ball - ball_of(x)) for x, n in side.items() if x != point), arb(0))
            for side in (other, own)
        )
        angles = sorted(principal((loop.phase + helping - hindering + 360 * n) / count) for n in range(count))
        found += [(loop.readable(point), angle) for angle in angles]
        rows.append(
            (point, principal(helping), principal(hindering), tuple(angles) if count > 1 else angles[0])
        )
    text = Text(
        "The angle of {} at a {} is {} degrees, plus the angles from the {}s, less those from the other "
        "{}s, all over its multiplicity.",
        *(name, kind, str(loop.phase), opposite, kind),
    )
    table = Table((kind, f"from {opposite}s", f"from other {kind}s", name), tuple(rows))
    return Working(Fields(**{name: tuple(found)}), (Step(name, text, table=table),) if rows else ())


def _crossings(loop: Locus) -> Working:
    """The points of the stability boundary at which -1/L is a gain of the locus."""
    x, sides = loop.system.variable, (loop.system.bottom, loop.system.top)
    boundary = "unit circle" if x == z else "imaginary axis"
    crossings = complex_crossings(*sides, condition := real_gain_polynomial(*sides))
    points = [(point, gain_for(*sides, point)) for point in map(sp.Integer, (1, -1) if x == z else (0,))]
    points += [(crossing.point, crossing.gain) for crossing in crossings]
    finite = [(point, gain) for point, gain in points if gain is not None and gain != 0]
    found = sorted(
        (pair for pair in finite if loop.holds(pair[1])), key=lambda pair: abs(ball_of(pair[1])).mid()
    )
    rows = tuple((point, tabulated(gain), "yes" if loop.holds(gain) else "no") for point, gain in finite)
    template = "On the {}, find where {} is real." + ("" if rows else " No finite gain but 0 is found.")
    step = Step(
        "crossings",
        Text(template, boundary, _gain_formula(loop)),
        table=Table((x, loop.gain, "on this locus"), rows) if rows else None,
        substeps=(real_gain_step(condition, crossings),) if condition.degree > 0 else (),
    )
    along = "Branches that reach the {} run along it, since L is real there; only real crossings are listed."
    notes = () if condition else (Text(along, boundary),)
    return Working(Fields(crossings=tuple(loop.with_gain(*pair) for pair in found)), (step,), notes=notes)
