"""Check margins and their kin by direct evaluation on the axis, by a sweep, and by counting roots."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields
from zderive.common.symbols import s, w, z
from zderive.numeric.analysis.frequency import Sweep, bisected, sign_changes
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import agree, at_precision, require
from zderive.symbolic.algebra.rational import cancelled, tidy, uncancelled
from zderive.symbolic.analysis.frequency.axis import working_bits
from zderive.symbolic.analysis.frequency.gain import Aim, as_exact
from zderive.symbolic.analysis.frequency.margins import loop_margins
from zderive.symbolic.analysis.frequency.response import axis_point
from zderive.symbolic.analysis.frequency.robustness import Bound
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Working

_CLOSE = 1e-20  # results carry 30 digits, and a long delay or a sharp resonance costs some
_SWEEP_SLACK = 2e-5  # what the search for a peak under a delay guarantees
_FAR = 2**200  # stands for infinite frequency, and its reciprocal for the offset from a pole

Gain = Callable[[arb], arb]


class _Axis:
    """A system on its axis, and the claims about it as numbers. A symbolic period is given a value."""

    def __init__(self, system: sp.Expr, variable: sp.Symbol, period: sp.Expr | None) -> None:
        self.variable, self.sweep = variable, _sweep(system, variable)
        self._system = system
        symbols = () if period is None else period.free_symbols
        self._evaluator = Evaluator({symbol.name: 1 for symbol in symbols})
        self.period = arb(1) if period is None else self.number(period)

    def number(self, claim: sp.Expr) -> arb:
        return arb("inf") if claim is sp.oo else self._evaluator(claim).real

    def frequency(self, claim: sp.Expr) -> arb:
        """Just beside the claimed frequency, so that a limit is taken at a pole."""
        if claim is sp.oo:
            return arb(_FAR)
        return self.number(claim) * (self.period if self.variable == z else 1) + arb(1) / _FAR

    def same(self, claim: sp.Expr, value: arb) -> bool:
        if claim is sp.oo:
            return not abs(value) < 1 / _CLOSE
        return bool(abs(self.number(claim) - value) < _CLOSE * (abs(value) if claim != 0 else 1))

    def check_peak(self, gain: Gain, peak: sp.Expr, at: sp.Expr, grid: list[float], name: str) -> None:
        if at is not sp.oo or self.sweep.delay.is_zero():
            require(
                self.same(peak, gain(self.frequency(at))), f"the {name} is not reached where it is said to be"
            )
        ceiling = self.number(peak) * (1 + _SWEEP_SLACK)
        require(not any(gain(arb(x)) > ceiling for x in grid), f"the sweep finds more than the {name}")

    def check_fall(self, gain: Gain, ratio: arb, claim: sp.Expr, grid: list[float]) -> None:
        level, end = gain(self.frequency(sp.S.Zero)) * ratio, self.frequency(claim)
        require(claim is sp.oo or abs(gain(end) / level - 1) < _CLOSE, "the gain at the bandwidth is wrong")
        require(not any(gain(arb(x)) < level for x in grid if x < end), "the gain falls before the bandwidth")

    def closed_loop_roots(self) -> tuple[int, int]:
        """Those on the unstable side, and on the axis. Cancelled poles are counted apart from any delay."""
        if self.sweep.delay.is_zero():
            return self.sweep.unstable_roots(1)
        lowest, common = _in_lowest_terms(self._system, self.variable)
        reduced = _sweep(lowest, self.variable)
        seen, hidden = reduced.unstable_roots(1), _sweep(1 / common, self.variable).unstable_roots(0)
        return seen[0] + hidden[0], seen[1] + hidden[1]

    def check_stability(self, is_stable: object) -> None:
        try:
            found = self.closed_loop_roots() == (0, 0)
        except ZeroDivisionError:
            found = False
        require(found == bool(is_stable), "the closed-loop poles contradict the verdict on stability")


def _sweep(system: sp.Expr, variable: sp.Symbol) -> Sweep:
    ((delay, rational),) = split_delays(system).items()
    top, bottom = uncancelled(rational, variable)
    return Sweep(top * sp.exp(-delay * s), bottom, variable.name)


def _in_lowest_terms(system: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The system without the factor that cancels in it, and that factor."""
    ((delay, rational),) = split_delays(system).items()
    common = cancelled(rational, variable) if rational.is_rational_function(variable) else sp.S.One
    return system if common == 1 else tidy(rational, variable) * sp.exp(-delay * s), common


@contextmanager
def _axis(system: sp.Expr, variable: sp.Symbol, period: sp.Expr | None) -> Iterator[_Axis]:
    with at_precision(2 * working_bits(system, period)):
        yield _Axis(system, variable, period)


def certify_margins(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, claim: Fields) -> Certificate:
    """Each crossing is one, the sweep finds no other, and the margins are those of the crossings."""
    with _axis(loop, variable, period) as axis:
        sweep, has_dead_time = axis.sweep, variable == s and axis.sweep.delay > 0
        phases = [float(axis.frequency(x)) for x, _ in claim.phase_crossings if x is not sp.oo]
        gains = [float(axis.frequency(x)) for x, _ in claim.gain_crossings if x is not sp.oo]
        reach = max(phases, default=0.0) if has_dead_time else 0.0
        grid = sweep.grid((x for x in phases + gains if x > 2 / _FAR), reach)
        values = {x: sweep(arb(x)) for x in grid}
        _check_crossings(axis, claim)
        for low, high in sign_changes(grid, [abs(value) - 1 for value in values.values()]):
            require(_holds_one(gains, low, high), "the sweep finds a gain crossover that is not listed")
        for low, high in sign_changes(grid, [value.imag for value in values.values()]):
            could_cross = values[low].real < 0 or values[high].real < 0
            if could_cross and not _holds_one(phases, low, high) and not (has_dead_time and high > reach):
                require(
                    not _crosses(sweep, low, high), "the sweep finds a phase crossover that is not listed"
                )
        _check_ends(axis, claim)
        _check_choices(axis, claim)
        axis.check_stability(claim.stable)
        if claim.stable:
            _check_closed_loop(axis, claim, grid, lambda x: values.get(float(x)) if x.is_exact() else None)
    detail = (
        f"by direct evaluation at each crossing, a sweep of {len(grid)} frequencies, and a count of poles"
    )
    return Certificate("checked", detail)


def certify_gain(loop: TransferFunction, aim: Aim, gain: sp.Expr) -> Certificate:
    """The margins with that gain pass their own check, and meet the aim. Larger gains are not examined."""
    margins = loop_margins(loop * as_exact(gain))[0].answer
    found = certify_margins(
        uncancelled_product(as_exact(gain), loop.given), loop.variable, loop.period, margins
    )
    require(margins.stable and aim.is_met_by(margins), "the loop with this gain does not have the margin")
    return Certificate("checked", f"the loop with this gain is stable and has the margin, {found.detail}")


def _holds_one(claims: list[float], low: float, high: float) -> bool:
    index = bisect_left(claims, low)
    return index < len(claims) and claims[index] <= high


def _crosses(sweep: Sweep, low: float, high: float) -> bool:
    """Whether the imaginary part changes sign on the negative axis, and not at a pole or zero."""
    first, second = map(sweep, bisected(lambda x: sweep(x).imag, low, high))
    is_level = abs(first) < 1e6 * abs(sweep(arb(low))) and abs(sweep(arb(low))) < 1e6 * abs(first)
    return bool(first.real < 0 and is_level and abs(first / second - 1) < 1e-3)


def _check_crossings(axis: _Axis, claim: Fields) -> None:
    for frequency, ratio in claim.phase_crossings:
        value = axis.sweep(axis.frequency(frequency))
        value = -acb(abs(value)) if frequency is sp.oo and axis.sweep.delay > 0 else value
        require(abs(value * axis.number(ratio) + 1) < _CLOSE, "L is not -1/margin at a phase crossover")
    for frequency, margin in claim.gain_crossings:
        turned = axis.sweep(axis.frequency(frequency)) * acb(-axis.number(margin) / 180).exp_pi_i()
        require(abs(turned + 1) < _CLOSE, "L is not the margin away from -1 at a gain crossover")


def _check_ends(axis: _Axis, claim: Fields) -> None:
    """L is real at the ends of the axis, where a sweep sees no change of sign."""
    listed = [axis.frequency(x) for x, _ in claim.phase_crossings]
    for end in (arb(0), *([arb.pi()] if axis.variable == z else [])):
        value = axis.sweep(end)
        if value.is_finite() and value.real < 0:
            is_listed = any(abs(x - end) < _CLOSE for x in listed)
            require(is_listed, "a phase crossover at an end of the axis is not listed")


def _check_choices(axis: _Axis, claim: Fields) -> None:
    for crossings, chosen, is_ratio in (
        (claim.phase_crossings, (claim.phase_crossover, claim.gain_margin), True),
        (claim.gain_crossings, (claim.gain_crossover, claim.phase_margin), False),
    ):
        require(chosen in (crossings or [(sp.oo, sp.oo)]), "a margin belongs to no crossing")
        numbers = [axis.number(x) for _, x in (chosen, *crossings)]
        least, *sizes = (abs(x.log() if is_ratio else x) for x in numbers)
        require(not any(size + _CLOSE < least for size in sizes), "a smaller margin exists")
    if claim.phase_crossings:
        ratio = arb(10) ** (axis.number(claim.gain_margin_db) / 20)
        require(axis.same(claim.gain_margin, ratio), "the gain margin in dB is wrong")


def _check_closed_loop(
    axis: _Axis, claim: Fields, grid: list[float], known: Callable[[arb], acb | None]
) -> None:
    def loop(x: arb) -> acb:
        value = known(x)
        return axis.sweep(x) if value is None else value

    ratios = [ratio for _, ratio in claim.phase_crossings]
    limits = max((r for r in ratios if r <= 1), default=0), min((r for r in ratios if r >= 1), default=sp.oo)
    require(limits == (claim.gain_reduction_margin, claim.gain_increase_margin), "the gain limits are wrong")
    peak = claim.peak_sensitivity
    axis.check_peak(lambda x: 1 / abs(1 + loop(x)), peak, claim.peak_frequency, grid, "peak sensitivity")
    require(axis.same(claim.vector_margin, 1 / axis.number(peak)), "the vector margin is wrong")
    height = axis.number(peak)
    ratio = height / (height - 1)  # too sensitive to be checked when the peak is all but 1
    require(peak - 1 < 1e-9 or axis.same(claim.vector_gain_margin, ratio), "the vector gain margin is wrong")
    if claim.bandwidth is not None:
        axis.check_fall(lambda x: abs(loop(x) / (1 + loop(x))), 1 / arb(2).sqrt(), claim.bandwidth, grid)
    if claim.delay_margin not in (None, 0):
        least = arb("inf")
        for frequency in (axis.frequency(x) for x, _ in claim.gain_crossings if x != 0):
            lag = loop(frequency).arg() + arb.pi()
            if axis.variable == w:
                frequency = 2 * (frequency * axis.period / 2).atan()
            least = least.min(lag / frequency * (1 if axis.variable == s else axis.period))
        require(axis.same(claim.delay_margin, least), "the delay margin is wrong")


def certify_nyquist(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, claim: Fields) -> Certificate:
    """P and Z are the numbers of unstable roots of the open and the closed loop."""
    with _axis(loop, variable, period) as axis:
        require(axis.sweep.unstable_roots(0)[0] == claim.P, "P is not the number of unstable open-loop poles")
        if claim.Z is not None:
            found = axis.closed_loop_roots()[0]
            require(
                found == claim.Z == claim.P - claim.N, "Z is not the number of unstable closed-loop poles"
            )
        axis.check_stability(claim.stable)
    return Certificate("checked", "agrees with a count of the open-loop and closed-loop poles")


def certify_bandwidth(
    system: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, ratio: sp.Expr, claim: sp.Expr
) -> Certificate:
    """The gain has fallen by `ratio` at the bandwidth, and nowhere before it on a sweep."""
    with _axis(system, variable, period) as axis:
        grid = axis.sweep.grid([float(axis.frequency(claim))] if claim is not sp.oo else [])
        axis.check_fall(lambda x: abs(axis.sweep(x)), axis.number(ratio), claim, grid)
    return Certificate("checked", f"by direct evaluation there, and a sweep of {len(grid)} frequencies")


def certify_robustness(
    loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, bounds: list[Bound], claim: Fields
) -> Certificate:
    """Each peak is reached, a sweep of its band finds nothing higher, and the verdicts follow."""
    with _axis(loop, variable, period) as axis:
        axis.check_stability(claim.stable)
        for bound in bounds:
            if claim.stable:
                _check_bound(axis, bound, claim)
            else:
                require(not claim[f"{bound.kind}_met"], "an unstable loop meets no bound")
    how = "by direct evaluation at each peak, a sweep, and " if claim.stable else "by "
    return Certificate("checked", how + "a count of poles")


def _check_bound(axis: _Axis, bound: Bound, claim: Fields) -> None:
    weight = _sweep(bound.weight.given, axis.variable)
    peak, at, is_met = (claim[f"{bound.kind}_{name}"] for name in ("peak", "frequency", "met"))

    def gain(x: arb) -> arb:
        loop = axis.sweep(x)
        return abs(weight(x) * (1 if bound.kind == "performance" else loop) / (1 + loop))

    low, high = axis.frequency(bound.low), axis.frequency(bound.high)
    require(low - low * _CLOSE < axis.frequency(at) < high + high * _CLOSE, "a peak is outside its band")
    grid = [x for x in (*axis.sweep.grid(), *weight.grid()) if low < x < high]
    axis.check_peak(gain, peak, at, grid, f"peak of the {bound.kind} test")
    require(
        bool(is_met) == bool(peak <= 1 if bound.kind == "performance" else peak < 1), "a verdict is wrong"
    )


def certify_response(
    system: sp.Expr, variable: sp.Symbol, angle: sp.Expr, working: Working, facts: tuple[sp.Basic, ...]
) -> Certificate:
    """Magnitude, dB and phase together give the complex value of the system."""
    claim, point = working.result, axis_point(variable, angle)
    if not (system.free_symbols - {variable} or angle.free_symbols):
        with _axis(system, variable, angle) as axis:
            value = axis.sweep(axis.number(angle) + arb(1) / _FAR)
            require(axis.same(claim.magnitude, abs(value)), "the magnitude is wrong")
            if claim.phase is not None:
                size = arb(10) ** (axis.number(claim.magnitude_db) / 20)
                ratio = size * acb(axis.number(claim.phase) / 180).exp_pi_i() / value
                require(abs(ratio - 1) < _CLOSE, "the phase or the magnitude in dB is wrong")
        return Certificate("checked", "agrees to 20 digits with direct evaluation")
    system = _in_lowest_terms(system, variable)[0]

    def direct(evaluator: Evaluator) -> acb:
        return evaluator.at(variable.name, evaluator(point))(system)

    def polar(evaluator: Evaluator) -> acb:
        size = evaluator(claim.magnitude)
        if claim.phase is None:
            return size
        ratio = acb(10) ** (evaluator(claim.magnitude_db) / 20)
        require(size.overlaps(ratio) or not ratio.is_finite(), "the magnitude in dB is wrong")
        return size * (evaluator(claim.phase) / 180).exp_pi_i()

    involving = [*(system.free_symbols - {variable}), angle]
    conditions = (*facts, *working.conditions)
    return agree(
        polar, direct, "direct evaluation", variable=None, conditions=conditions, involving=involving
    )
