"""A signal as a sum of modes with ball coefficients: its turning points, and a bound on its tail."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count

from flint import acb, acb_poly, arb, ctx

from zderive.common.clusters import Cluster
from zderive.symbolic.algebra.isolation import INFINITY, refine
from zderive.symbolic.algebra.signs import side_of

_TERMS = 10  # of the Taylor series that decides a sign over a step
_FLAT = 1e-40  # a step over which the signal changes less than this is passed over


@dataclass(frozen=True)
class Modes:
    """The real part of Σ P(t) e^(rate·t), as pairs (rate, P)."""

    terms: tuple[tuple[acb, acb_poly], ...]

    @classmethod
    def combined(cls, parts: Iterable[tuple["Modes", arb]]) -> "Modes":
        """A weighted sum. Modes whose rates cannot be told apart become one."""
        terms: list[tuple[acb, acb_poly]] = []
        for rate, weight in ((rate, p * scale) for modes, scale in parts for rate, p in modes.terms):
            like = next((n for n, (other, _) in enumerate(terms) if other.overlaps(rate)), len(terms))
            terms[like : like + 1] = [(rate.union(r), weight + p) for r, p in terms[like : like + 1]] or [
                (rate, weight)
            ]
        return cls(tuple(terms))

    def __call__(self, time: arb) -> arb:
        return sum(((weight(acb(time)) * (rate * time).exp()).real for rate, weight in self.terms), arb(0))

    @cached_property
    def slope(self) -> "Modes":
        """The derivative."""
        return Modes(tuple((rate, weight.derivative() + weight * rate) for rate, weight in self.terms))

    @cached_property
    def _sizes(self) -> list[tuple[arb, int, arb]]:
        sizes = ((r.real, n, abs(c)) for r, weight in self.terms for n, c in enumerate(weight.coeffs()))
        return [(decay.upper(), n, size.upper()) for decay, n, size in sizes if not size.is_zero()]

    def bound(self, start: arb, end: arb = INFINITY) -> arb:
        """Above the size of the signal from `start` to `end`, or for ever if every mode decays."""
        total, sizes = arb(0), self._sizes
        with ctx.workprec(64):
            for decay, power, size in sizes:
                worst = start.max(power / -decay) if decay < 0 else end
                worst = worst.min(end) if end.is_finite() else worst
                total += size * worst**power * (decay * worst).exp()
            return total.upper()

    def span(self, start: arb, end: arb) -> arb:
        """Like `bound` over a short time, but it sees modes that nearly cancel."""
        return sum(map(abs, self.series(start, end - start)), arb(0)).min(self.bound(start, end)).upper()

    def greatest(self, start: arb, end: arb) -> arb:
        """The greatest size of the signal from `start` to `end`. It costs far more than `bound`."""
        times = (start, *(time for time, _ in self.turning_points(start, end, end)))
        return max(abs(self(time)).upper() for time in times) + _FLAT

    def swings(self, level: arb) -> float:
        """About how many half cycles pass before every decaying mode is smaller than `level`."""
        lives = ((rate, (abs(weight[0]).upper() / level).max(arb(1)).log()) for rate, weight in self.terms)
        return max((float(abs(life * r.imag / r.real)) / math.pi for r, life in lives), default=0.0)

    def series(self, time: arb, step: arb) -> list[arb]:
        """Taylor's coefficients in (t - time)/step, then a bound on the next one over that step."""
        growths = [(rate * time).exp() for rate, _ in self.terms]
        current, scale, point = self, arb(1), acb(time)
        found: list[arb] = []
        order = sum(len(weight) for _, weight in self.terms)
        for n in count(1):
            # A response starts with as many zero derivatives as its relative degree.
            if n > _TERMS and (n > order + _TERMS or any(map(side_of, found[:-2]))):
                break
            parts = (weight(point) * g for (_, weight), g in zip(current.terms, growths, strict=True))
            found.append(sum(parts, acb(0)).real * scale)
            current, scale = current.slope, scale * step / n
        return [*found, current.bound(time, time + step) * scale]

    def turning_points(
        self, start: arb, step: arb, end: arb | None = None, finest: int = 0
    ) -> Iterator[tuple[arb, bool]]:
        """Rising times between which the signal is monotonic, each with whether the signal turns there.

        A step of `finest` is not parted further: the signal is said to turn at both its ends.
        """
        time, slope, direction = start, self.slope, 0
        while end is None or time < end:
            step = step if end is None else step.min(end - time).mid()
            series = slope.series(time, step)
            first = next((n for n, c in enumerate(series[:-1]) if side_of(c)), 0)
            sizes = [abs(c) for c in series[first:]]
            keeps_sign = sizes[0] > sum(sizes[1:])
            turns_once = not first and sizes[1] > sum(n * size for n, size in enumerate(sizes) if n > 1)
            if not (keeps_sign or turns_once or sum(sizes) * step < _FLAT):
                if step > finest:
                    step /= 2
                else:
                    yield from ((time, True), (time := time + step, True))
                    direction = 0
                continue
            if direction * (heading := side_of(series[first])) < 0:
                yield time, True
            direction, following = heading, (time + step).mid()
            if not keeps_sign and heading * side_of(slope(following)) < 0:
                yield refine(slope, time, following, heading < 0), True
                direction = -heading
            time, step = following, 2 * step
            yield time, False


def _taylor(polynomial: acb_poly, point: acb, terms: int) -> list[acb]:
    """Only the first coefficients about a point: a long delay would make a whole shift slow."""
    derivatives = accumulate(range(1, terms), lambda p, _: p.derivative(), initial=polynomial)
    return [p(point) / math.factorial(n) for n, p in enumerate(derivatives)]


def _laurent(top: acb_poly, bottom: acb_poly, pole: Cluster) -> list[acb]:
    """Entry n multiplies 1/(x - pole)^(n + 1). It is doubled for the upper pole of a pair, to serve both."""
    times = pole.multiplicity
    above, below = _taylor(top, pole.ball, times), _taylor(bottom, pole.ball, 2 * times)
    series: list[acb] = []
    for i in range(times):
        known = sum((series[j] * below[times + i - j] for j in range(i)), acb(0))
        series.append((above[i] - known) / below[times])
    return [c * (2 if pole.ball.imag > 0 else 1) for c in series[::-1]]


def laplace_modes(top: acb_poly, bottom: acb_poly, poles: list[Cluster]) -> Modes:
    """The part of the inverse Laplace transform of top/bottom that belongs to these poles."""
    terms = []
    for pole in poles:
        series = _laurent(top, bottom, pole)
        terms.append((pole.ball, acb_poly([c / math.factorial(n) for n, c in enumerate(series)])))
    return Modes(tuple(terms))


def sequence_modes(top: acb_poly, bottom: acb_poly, poles: list[Cluster]) -> Modes:
    """The part of the inverse transform of z·top/bottom that belongs to these poles, none of them zero."""
    terms = []
    for pole in poles:
        weight, binomial = acb_poly([]), acb_poly([1])
        for n, c in enumerate(_laurent(top, bottom, pole)):  # z/(z - p)^(n + 1) is binomial(k, n) p^(k - n)
            weight += binomial * (c / pole.ball**n)
            binomial *= acb_poly([-n, 1]) * (1 / acb(n + 1))
        # Either branch serves at whole k, so a negative pole is kept off the cut.
        is_negative = pole.ball.imag.contains(0) and pole.ball.real < 0
        rate = (-pole.ball).log() + acb(0, arb.pi()) if is_negative else pole.ball.log()
        terms.append((rate, weight))
    return Modes(tuple(terms))
