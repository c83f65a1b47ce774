"""The Nyquist count Z = P - N, from the crossings of the real axis to the left of -1."""

import sympy as sp
from flint import ctx

from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.isolation import INFINITY
from zderive.symbolic.analysis.frequency.axis import Response, working_bits
from zderive.symbolic.analysis.frequency.curve import Curve
from zderive.symbolic.analysis.frequency.wording import by_frequency, place
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working


class Count:
    """The count for a contour whose detours leave the poles on the axis on the stable side.

    `critical` is where the curve passes through -1, and `hidden` where a cancelled pole is on the axis.
    """

    def __init__(self, loop: TransferFunction) -> None:
        self.response = response = Response.of(loop)
        if loop.variable == z and loop.excess < 0:
            raise NotApplicableError("the loop is not causal: it has more zeros than poles")
        if response.has_dead_time and not response.local(INFINITY).magnitude < 1:
            raise NotApplicableError(
                "the closed loop is unstable: with dead time, a loop gain that does not fall below 1 at high "
                "frequency gives infinitely many poles on or near the unstable side"
            )
        self.curve = curve = Curve(response)
        far = [point for point in curve.phase_crossings if point.magnitude > 1]
        self.crossings = sorted([*far, *(p for p in curve.detours() if p.turn)], key=lambda p: p.v.mid())
        self.critical = [point.v for point in curve.phase_crossings if point.magnitude.contains(1)]
        self.hidden = [node.v for node in curve.nodes if node.local.is_cancelled]
        self.poles = unstable_poles(loop)
        self.encirclements = int(2 * sum(point.turn for point in self.crossings))  # with the mirror images
        self.unstable = self.poles - self.encirclements
        self.is_stable = not (self.critical or self.hidden or self.unstable)

    @property
    def verdict(self) -> Text:
        """Whether the closed loop is stable, and if not, why."""
        boundary, beyond = _regions(self.response.variable)
        if self.critical:
            reason = "The closed loop is not stable: the curve passes through -1 at {}, a pole on the {}."
            return Text(reason, place(self.response, self.critical[0]), boundary)
        if self.unstable:
            poles = f"{self.unstable} pole{'s' * (self.unstable > 1)}"
            return Text("The closed loop is unstable, with {} {}.", poles, beyond)
        if self.hidden:
            reason = "The closed loop is not stable: it keeps the cancelled pole on the {} at {}."
            return Text(reason, boundary, place(self.response, self.hidden[0]))
        return Text("The closed loop is stable.")


def unstable_poles(system: TransferFunction) -> int:
    """How many poles of a numeric system are strictly on the unstable side."""
    counts = ((count_roots(factor, Assumptions()), n) for factor, n in system.denominator)
    return sum(count.outside * n for count, n in counts if count)


def _regions(variable: sp.Symbol) -> tuple[str, str]:
    if variable == z:
        return "unit circle", "outside the unit circle"
    return "imaginary axis", "in the right half-plane"


def nyquist_count(loop: TransferFunction) -> tuple[Working, Text]:
    """P, N, Z and `stable`, with the verdict in words."""
    with ctx.workprec(working_bits(loop.given, loop.period)):
        count, variable = Count(loop), loop.variable
        boundary, beyond = _regions(variable)
        P, N, Z = map(sp.Integer, (count.poles, count.encirclements, count.unstable))
        path = "anticlockwise round the unit circle" if variable == z else "up the imaginary axis"
        path += ", and back round the right half-plane" * (variable == s)
        contour = Text(
            "Go {}. Pass each pole on the {} by a small detour {}, so that it counts as stable.",
            path, boundary, "outside it" if variable == z else "to its right",
        )  # fmt: skip
        steps = [
            Step("contour", contour),
            Step("open-loop-poles", Text("Count the poles of L {}.", beyond), sp.Symbol("P"), P),
        ]
        if count.critical:
            steps.append(Step("critical-point", "A curve through -1 has no number of encirclements."))
            return Working(Fields(P=P, N=None, Z=None, stable=sp.false), tuple(steps)), count.verdict
        steps += [
            _crossings_step(count),
            Step("encirclements", "Add them up: the net anticlockwise turns round -1.", sp.Symbol("N"), N),
            Step("criterion", "Apply the criterion.", sp.Symbol("Z"), sp.Symbol("P") - sp.Symbol("N")),
        ]
        return Working(Fields(P=P, N=N, Z=Z, stable=sp.S(count.is_stable)), tuple(steps)), count.verdict


def _crossings_step(count: Count) -> Step:
    if not count.crossings:
        return Step("axis-crossings", "The curve does not cross the real axis to the left of -1.")
    rows = [
        (p.v, -p.magnitude if p.magnitude.is_finite() else "infinite arc", sp.Integer(int(2 * p.turn)))
        for p in count.crossings
    ]
    text = (
        "Find where the curve crosses the real axis to the left of -1. Downwards counts 1 and upwards -1; "
        "the mirror image at negative frequencies is included."
    )
    return Step("axis-crossings", text, table=by_frequency(count.response, ("L", "count"), rows))
