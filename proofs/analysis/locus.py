"""Checks of root-locus facts, against -1/L and against closed-loop roots found one gain at a time."""

from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator, ordered_roots
from zderive.common.clusters import root_clusters
from zderive.common.notation import Fields
from zderive.numeric.analysis.location import boundary_gap
from zderive.numeric.systems import read_polynomial
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import agree, at_precision, require

_BITS = 1024
_CLOSE = 1e-12  # relative; the facts have 40 digits, and roots may crowd within 1e-20 of each other
_STEP = 1e-15  # of the distance to the nearest other root


def certify_form(system: sp.Expr, function: sp.Expr, gain: sp.Symbol, variable: sp.Symbol) -> None:
    """The gain -1/L that the rewritten loop asks for must make the given loop gain -1."""
    given = system if system.has(gain) else gain * system

    def closed(point: acb) -> acb:
        wanted = -1 / Evaluator({variable.name: point})(function)
        return Evaluator({variable.name: point, gain.name: wanted})(given)

    agree(sp.S.NegativeOne, lambda _: closed, "the loop as it was given", variable=variable)


def certify_locus(
    facts: Fields, top: sp.Expr, bottom: sp.Expr, variable: sp.Symbol, sign: int
) -> Certificate:
    """Every fact must meet the angle condition, and no change in the pattern of roots may lack its fact."""
    with at_precision(_BITS):
        check = _LocusCheck(facts, top, bottom, variable, sign)
        check.segments()
        check.asymptotes()
        check.points()
        check.directions()
        check.nothing_missing()
    return Certificate(
        "checked",
        "each fact meets the angle condition, and the closed-loop roots between the gains listed agree",
    )


def certify_point(
    claimed: Fields, function: sp.Expr, variable: sp.Symbol, point: sp.Expr, sign: int
) -> Certificate:
    """K L, turned by the residual, must be -1; and L must have the angle claimed."""
    with ctx.workprec(_BITS):
        evaluate = Evaluator({variable.name: point})
        value, gain = evaluate(function), evaluate(claimed.gain)
        require(gain.real * sign > 0, "the sign of the gain")
        require(_is_close(gain * value * _turn(evaluate(claimed.residual)), acb(-1), 1e-30), "the gain")
        require(_is_close(abs(value) * _turn(evaluate(claimed.angle)), value, 1e-30), "the angle")
    return Certificate("checked", "with the residual added, the loop gain at the point is -1 to 30 digits")


class _LocusCheck:
    def __init__(self, facts: Fields, top: sp.Expr, bottom: sp.Expr, variable: sp.Symbol, sign: int) -> None:
        self.facts, self.sign, self.variable, self.value = facts, sign, variable.name, Evaluator()
        self.top, self.bottom = (read_polynomial(side, variable.name, self.value) for side in (top, bottom))
        self.poles, self.zeros = (root_clusters(p) for p in (self.bottom, self.top))
        self.ends = [cluster.ball for cluster in (*self.poles, *self.zeros)]

    def _gain(self, point: acb) -> acb:
        """The gain, real or not, that puts a root at the point."""
        return -self.bottom(point) / self.top(point)

    def _is_on(self, point: acb) -> bool:
        gain = self._gain(point) * self.sign
        return _is_close(gain, acb(abs(gain)), 1e-9)

    def _reach(self, point: acb) -> arb:
        """The distance to the nearest pole or zero that is not at the point."""
        gaps = [abs(point - end).mid() for end in self.ends if not _is_close(point, end, 1e-35)]
        return min(gaps, default=arb(1))

    def segments(self) -> None:
        claimed = self.facts.real_axis
        parts = (
            [] if claimed is sp.S.EmptySet else claimed.args if isinstance(claimed, sp.Union) else [claimed]
        )
        spans = [
            [arb(float(x)) if x.is_infinite else self.value(x).real for x in (p.start, p.end)] for p in parts
        ]
        marks = [end.real for end in self.ends if end.imag.contains(0)]
        marks += [x for span in spans for x in span if x.is_finite()]
        for mark in marks or [arb(0)]:
            for x in (mark + side * self._reach(acb(mark)) * _STEP for side in (-1, 1)):
                is_claimed = any(low < x < high for low, high in spans)
                require(is_claimed == self._is_on(acb(x)), "a real-axis segment")

    def asymptotes(self) -> None:
        excess = self.bottom.degree() - self.top.degree()
        require(len(set(self.facts.asymptotes)) == abs(excess), "the number of asymptotes")
        far = (1 + max(abs(end).upper() for end in self.ends)) * 1e40
        for angle in self.facts.asymptotes:
            require(self._is_on(far * _turn(self.value(angle))), "an asymptote")
        if abs(excess) > 1:
            # Far away, -1/L grows as (x - centroid)^excess: its logarithmic derivative finds the centroid.
            slope = sum(p.derivative()(far) / p(far) * n for p, n in ((self.bottom, 1), (self.top, -1)))
            require(abs(far - excess / slope - self.value(self.facts.centroid)) < far * 1e-65, "the centroid")

    def points(self) -> None:
        for place, gain in (*self.facts.break_points, *self.facts.crossings):
            point = self.value(place)
            require(self._is_on(point) and _is_close(self._gain(point), self.value(gain)), "a gain")
        for place, _ in self.facts.break_points:
            point = self.value(place)
            nearby = self._gain(point + self._reach(point) * _STEP)
            require(_is_close(nearby, self._gain(point), _STEP * 1e-5), "a break point")
        for place, _ in self.facts.crossings:
            require(abs(boundary_gap(self.value(place), self.variable)) < 1e-30, "a crossing")

    def directions(self) -> None:
        for facts, clusters in ((self.facts.departure, self.poles), (self.facts.arrival, self.zeros)):
            expected = [n for ball, n in clusters if ball.imag > 0 or (ball.imag.contains(0) and n > 1)]
            require(len(set(facts)) == sum(expected), "the number of angles")
            for place, angle in facts:
                point = self.value(place)
                step = self._reach(point) * _STEP * _turn(self.value(angle))
                require(self._is_on(point + step), "an angle of departure or arrival")

    def nothing_missing(self) -> None:
        """Between two listed gains, the numbers of real roots and of unstable roots cannot change."""
        for facts, count in (
            (self.facts.break_points, self._real_count),
            (self.facts.crossings, self._outer_count),
        ):
            gains = [abs(self.value(gain)).mid() for _, gain in facts]
            top, bottom = self.top, self.bottom
            if top.degree() == bottom.degree():
                gains.append(abs(bottom[bottom.degree()] / top[top.degree()]).mid())
            ends = sorted(gains) or [arb(1)]
            for low, high in pairwise([ends[0] * 1e-6, *(ends if gains else []), ends[-1] * 1e6]):
                if high > low * (1 + 1e-9):
                    inner = (low + (high - low) * share for share in (1e-12, 1 - 1e-6))
                    closed = (bottom + top * acb(gain.mid() * self.sign) for gain in inner)
                    counts = {count(roots) for p in closed if (roots := ordered_roots(p.coeffs()[::-1]))}
                    require(len(counts - {None}) <= 1, "the list of break points and crossings")

    def _real_count(self, roots: list[acb]) -> int | None:
        return sum(root.imag.contains(0) for root in roots)

    def _outer_count(self, roots: list[acb]) -> int | None:
        """None if a root lies on the boundary, as where a branch runs along it."""
        sides = [boundary_gap(root, self.variable) for root in roots]
        return None if any(side.contains(0) for side in sides) else sum(side > 0 for side in sides)


def _turn(degrees: acb) -> acb:
    return (degrees / 180).exp_pi_i()


def _is_close(first: acb, second: acb, tolerance: float = _CLOSE) -> bool:
    return bool(first.overlaps(second) or abs(first - second) < abs(second) * tolerance)
