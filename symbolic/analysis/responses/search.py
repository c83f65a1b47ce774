"""The one search of a response, for its peak and for the times at which it rises and settles."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile

from flint import arb

from zderive.symbolic.algebra.isolation import INFINITY
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.responses.transients import Mark, Transient

RESOLUTION = 1e-12  # an overshoot below this fraction of the final value may be reported as none
_MANY_MARKS = 64  # a response that rings for longer is taken up again shortly before it settles
_BISECTIONS = 16


class Search:
    """One pass over at most `limit` marks, until a bound on the tail shows that nothing later can matter.

    `band` and the rising `levels` are values of the error. The search goes on at least until `least`.
    """

    def __init__(
        self,
        response: Transient,
        limit: int,
        band: arb = INFINITY,
        levels: Sequence[arb] = (),
        least: float = 0,
    ) -> None:
        self.response, self.band, self.levels = response, band, levels
        marks, may_leap = response.marks(arb(0)), band.is_finite()
        self.marks = [next(marks)]
        self.highest = self.lowest = self.marks[0]
        self.reached = [arb(0) for level in levels if not self.marks[0].error < level]
        while len(self.marks) <= limit:
            last = self.marks[-1]
            self.tail = response.tail(last.time)
            if not last.time < least and self._has_extremes():
                if self.tail < band and not abs(last.error) > band:  # else a jump is still to come
                    break
                if may_leap and len(self.marks) > _MANY_MARKS:
                    marks, may_leap = self._near_settling(last.time) or marks, False
            if (mark := next(marks, None)) is None:
                break
            for level in levels[len(self.reached) :]:
                if not mark.error < level:
                    self.reached.append(response.crossing(level, last, mark))
            self.highest = mark if mark.error > self.highest.error else self.highest
            self.lowest = mark if mark.error < self.lowest.error else self.lowest
            self.marks.append(mark)
        self.is_complete = len(self.marks) <= limit

    def _has_extremes(self) -> bool:
        """Whether nothing later can pass the peak, reach a level for the first time, or undershoot more."""
        waiting = [-level for level in self.levels[len(self.reached) :] if level < 0]
        undershoot = [arb(1).max(-self.lowest.error)] if self.levels else []
        return all(self.tail < x for x in (self.highest.error.max(arb(RESOLUTION)), *waiting, *undershoot))

    def _near_settling(self, now: arb) -> Iterator[Mark] | None:
        """Marks from a later time, after which the response is still seen to leave the band."""
        tail, band = self.response.tail, self.band
        for slack in (1.02, 1.2, 2):
            start, stride = now, now + 1
            while tail(start + stride) > band * slack:
                stride *= 2
            for _ in range(_BISECTIONS):
                start = (start + stride if tail(start + stride) > band * slack else start).mid()
                stride /= 2
            open_marks = takewhile(lambda mark: not tail(mark.time) < band, self.response.marks(start))
            if start > now + 1 and any(abs(mark.error) > band for mark in islice(open_marks, _MANY_MARKS**2)):
                return self.response.marks(start)
        return None

    @property
    def settled(self) -> arb:
        """When the response enters the band for good."""
        for after, before in pairwise(self.marks[::-1]):
            if abs(before.error) > self.band:
                return self.response.crossing(self.band * side_of(before.error), before, after)
        return arb(0)
