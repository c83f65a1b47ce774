"""The Nyquist count Z = P - N, from the crossings of the real axis to the left of -1."""

from dataclasses import dataclass
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.symbolic.analysis.frequency.axis import read_response, working_bits
from zderive.symbolic.analysis.frequency.curve import Curve, Point, unstable_poles
from zderive.symbolic.analysis.frequency.scale import Scale
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_ROWS = 12


@dataclass(frozen=True)
class Count:
    """`critical` is where the curve passes through -1, and `hidden` where a cancelled pole is on the axis."""

    poles: int
    crossings: list[Point]
    critical: list[arb]
    hidden: list[arb]

    @property
    def encirclements(self) -> int:
        """Each crossing has a mirror image at the negative frequency."""
        return int(2 * sum((point.turn for point in self.crossings), Fraction(0)))

    @property
    def unstable(self) -> int:
        return self.poles - self.encirclements

    @property
    def is_stable(self) -> bool:
        return not (self.critical or self.hidden or self.unstable)

    def verdict(self, scale: Scale) -> Text:
        """Whether the closed loop is stable, and if not, why."""
        if self.critical:
            reason = "The closed loop is not stable: the curve passes through -1 at {}, a pole on the {}."
            return Text(reason, scale.place(self.critical[0]), scale.boundary)
        if self.unstable:
            poles = f"{self.unstable} pole{'s' * (self.unstable > 1)}"
            return Text("The closed loop is unstable, with {} {}.", poles, scale.unstable_side)
        if self.hidden:
            reason = "The closed loop is not stable: it keeps the cancelled pole on the {} at {}."
            return Text(reason, scale.boundary, scale.place(self.hidden[0]))
        return Text("The closed loop is stable.")


def loop_curve(loop: sp.Expr, variable: sp.Symbol) -> Curve:
    """The curve of a loop gain whose closed loop has finitely many unstable poles."""
    response = read_response(loop, variable, causal=True)
    if response.has_dead_time and not response.local(arb("inf")).magnitude < 1:
        raise NotApplicableError(
            "the closed loop is unstable: with dead time, a loop gain that does not fall below 1 at high "
            "frequency gives infinitely many poles on or near the unstable side"
        )
    return Curve(response)


def count_encirclements(curve: Curve) -> Count:
    """The count for a contour whose detours leave the poles on the axis on the stable side."""
    crossings = [point for point in curve.phase_crossings if point.magnitude > 1]
    crossings += [point for point in curve.detours() if point.turn]
    return Count(
        unstable_poles(curve.response),
        sorted(crossings, key=lambda point: point.v.mid()),
        [point.v for point in curve.phase_crossings if point.magnitude.contains(1)],
        [node.v for node in curve.nodes if node.local.is_cancelled],
    )


def shortened(rows: list[tuple[object, ...]]) -> tuple[tuple[object, ...], ...]:
    """The rows of a table, with the middle of a long one left out."""
    if len(rows) <= _MAX_ROWS:
        return tuple(rows)
    gap = (f"({len(rows) - _MAX_ROWS + 1} more)", *[None] * (len(rows[0]) - 1))
    return (*rows[: _MAX_ROWS - 2], gap, rows[-1])


def nyquist_count(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None) -> tuple[Working, Text]:
    """P, N, Z and `stable`, with the verdict in words."""
    with ctx.workprec(working_bits(loop)):
        curve = loop_curve(loop, variable)
        scale, count = Scale(curve.response, period), count_encirclements(curve)
        verdict = count.verdict(scale)
        P, N, Z = map(sp.Integer, (count.poles, count.encirclements, count.unstable))
        path = "anticlockwise round the unit circle" if variable == z else "up the imaginary axis"
        path += ", and back round the right half-plane" * (variable == s)
        contour = Text(
            "Go {}. Pass each pole on the {} by a small detour {}, so that it counts as stable.",
            path, scale.boundary, "outside it" if variable == z else "to its right",
        )  # fmt: skip
        steps = [
            Step("contour", contour),
            Step("open-loop-poles", Text("Count the poles of L {}.", scale.unstable_side), sp.Symbol("P"), P),
        ]
        if count.critical:
            steps.append(Step("critical-point", "A curve through -1 has no number of encirclements."))
            return Working(Fields(P=P, N=None, Z=None, stable=sp.false), tuple(steps)), verdict
        steps += [
            _crossings_step(count, scale),
            Step("encirclements", "Add them up: the net anticlockwise turns round -1.", sp.Symbol("N"), N),
            Step("criterion", "Apply the criterion.", sp.Symbol("Z"), sp.Symbol("P") - sp.Symbol("N")),
        ]
        return Working(Fields(P=P, N=N, Z=Z, stable=sp.S(count.is_stable)), tuple(steps)), verdict


def _crossings_step(count: Count, scale: Scale) -> Step:
    if not count.crossings:
        return Step("axis-crossings", "The curve does not cross the real axis to the left of -1.")
    rows: list[tuple[object, ...]] = [
        (
            scale.shown(point.v),
            -scale.size(point.magnitude) if point.magnitude.is_finite() else "infinite arc",
            sp.Integer(int(2 * point.turn)),
        )
        for point in count.crossings
    ]
    text = (
        "Find where the curve crosses the real axis to the left of -1. Downwards counts 1 and upwards -1; "
        "the mirror image at negative frequencies is included."
    )
    return Step("axis-crossings", text, table=Table((scale.heading, "L", "count"), shortened(rows)))
