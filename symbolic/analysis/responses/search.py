"""The one search of a response, for its peak and for the times at which it rises and settles."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from zderive.symbolic.algebra.isolation import INFINITY
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.responses.transients import Transient

RESOLUTION = 1e-12  # an overshoot below this fraction of the final value may be reported as none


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
        marks = response.marks()
        self.marks, self.highest = [first := next(marks)], first
        self.lowest, self.reached = first, [arb(0) for level in levels if not first.error < level]
        self.tail, self.is_complete = INFINITY, True
        while (self.marks[-1].time < least or not self._is_done()) and (mark := next(marks, None)):
            for level in levels[len(self.reached) :]:
                if not mark.error < level:
                    self.reached.append(response.crossing(level, self.marks[-1], mark))
            self.highest = mark if mark.error > self.highest.error else self.highest
            self.lowest = mark if mark.error < self.lowest.error else self.lowest
            self.marks.append(mark)
            if len(self.marks) > limit:
                self.is_complete = False
                return

    def _is_done(self) -> bool:
        last = self.marks[-1]
        if abs(last.error) > self.band:  # a jump into the band is still to come
            return False
        self.tail = self.response.tail(last.time)
        waiting = [-level for level in self.levels[len(self.reached) :] if level < 0]
        return all(self.tail < x for x in (self.band, self.highest.error.max(arb(RESOLUTION)), *waiting))

    @property
    def settled(self) -> arb:
        """When the response enters the band for good."""
        for after, before in pairwise(self.marks[::-1]):
            if abs(before.error) > self.band:
                return self.response.crossing(self.band * side_of(before.error), before, after)
        return arb(0)
