"""Bounds on performance, |W1 S| ≤ 1, and on uncertainty, |W2 T| < 1."""

from dataclasses import dataclass

import sympy as sp
from flint import ctx

from zderive.common.errors import InputError
from zderive.common.notation import Fields
from zderive.symbolic.algebra.isolation import number
from zderive.symbolic.analysis.frequency.axis import Response, is_below, working_bits
from zderive.symbolic.analysis.frequency.nyquist import Count
from zderive.symbolic.analysis.frequency.peaks import Weighted
from zderive.symbolic.analysis.frequency.wording import place
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

UNITS = dict.fromkeys(("performance_frequency", "uncertainty_frequency"), "rad/s")
_TESTS = {
    "performance": "The error bound holds if |W1 S| ≤ 1, where S = 1/(1 + L).",
    "uncertainty": "Every loop L(1 + W2 Δ) with |Δ| ≤ 1 is stable if |W2 Tc| < 1, where Tc = L/(1 + L).",
}


@dataclass(frozen=True)
class Bound:
    """A weight on S ("performance") or on 1 - S ("uncertainty"), between two frequencies in rad/s."""

    kind: str
    weight: TransferFunction
    low: sp.Expr
    high: sp.Expr


def tested_bounds(loop: TransferFunction, bounds: list[Bound]) -> tuple[Working, Text]:
    """For each bound its peak, the frequency of the peak, and whether it is met."""
    with ctx.workprec(working_bits(loop.given, loop.period, *(bound.weight.given for bound in bounds))):
        count = Count(loop)
        curve, response = count.curve, count.response
        steps, verdicts, fields = [Step("stability", count.verdict)], [], {}
        if not count.is_stable:
            fields = {f"{bound.kind}_met": sp.false for bound in bounds}
            summary = Text("{} So it meets no bound.", count.verdict)
            return Working(Fields(**fields, stable=sp.false), tuple(steps)), summary
        for bound in bounds:
            weight = Response.of(bound.weight)
            if bound.kind == "uncertainty":
                weight = weight.with_fraction(weight.top * response.top, weight.bottom * response.bottom)
            band = response.place_of(bound.low), response.place_of(bound.high)
            if not is_below(*band):
                raise InputError(f"the {bound.kind} bound starts at or above the Nyquist frequency")
            peak = Weighted(curve, weight).peak(band)
            is_met = peak.value < 1 or (bound.kind == "performance" and peak.value.contains(1))
            text = Text("Its greatest value is {}, at {}.", number(peak.value), place(response, peak.v))
            steps.append(Step(bound.kind, Text("{} {}", _TESTS[bound.kind], text)))
            verdicts.append(f"The {bound.kind} bound is {'met' if is_met else 'not met'}.")
            fields |= {
                f"{bound.kind}_peak": number(peak.value),
                f"{bound.kind}_frequency": response.frequency(peak.v),
                f"{bound.kind}_met": sp.S(is_met),
            }
        return Working(Fields(**fields, stable=sp.true), tuple(steps)), Text(" ".join(verdicts))
