"""Checks of a controller's equations, of its roots' sensitivity and of its stored coefficients."""

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from flint import acb, acb_poly, arb
from sympy.core.function import AppliedUndef

from zderive.common.balls import Evaluator
from zderive.common.clusters import root_clusters
from zderive.common.errors import CheckError
from zderive.common.notation import Fields, label
from zderive.common.symbols import delta, k, z
from zderive.numeric.analysis.simulation import signal_samples
from zderive.numeric.design.programs import root_slope, run_on_pulse
from zderive.numeric.systems import nearest_integer, read_polynomial, read_ratio
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.placement import require_roots
from zderive.proofs.parameters import sample_values
from zderive.proofs.sampling import agree, at_precision
from zderive.symbolic.algebra.field import is_zero

_BITS = 2048
_DIGITS = 25  # a coefficient in decimals has 40, and running the equations costs some
_TOLERANCE = 10.0**-_DIGITS

_Terms = list[tuple[sp.Expr, str, int]]


def certify_equations(
    equations: Sequence[sp.Eq], paths: Mapping[str, sp.Expr], conditions: Sequence[sp.Basic]
) -> Certificate:
    """Run in order on a pulse at each input, the equations must give u the response of that input's path.

    Two systems of orders m and n are equal if their first m + n + 1 samples are.
    """
    lines = [(equation.lhs.name, _terms(equation.rhs)) for equation in equations]
    memory = sum(max((lag for *_, lag in terms), default=0) for _, terms in lines)
    trees = [*paths.values(), *(weight for _, terms in lines for weight, *_ in terms)]
    samples, count = sample_values(trees, conditions, leaving=z.name), 0
    with at_precision(_BITS):
        for evaluator in map(Evaluator, samples):
            program = [(x, [(evaluator(c).real, y, lag) for c, y, lag in terms]) for x, terms in lines]
            for source, path in paths.items():
                count = memory + _order(path, evaluator) + 2
                sample = signal_samples(path if path.has(z) else path * delta(k), 1, evaluator, arb.mid)
                expected, size = [sample(index) for index in range(count)], arb(0)
                noise = max(abs(x).mid() for x in expected) * arb(2) ** (-_BITS // 2)
                for index, signals in enumerate(run_on_pulse(program, source, count)):
                    size = max(size, *map(abs, signals.values()))
                    if not abs(signals["u"] - expected[index]) <= _TOLERANCE * size + noise:
                        raise CheckError(f"the equations miss the pulse response at k = {index}")
    where = f", at {len(samples)} sample points" if samples[0] else ""
    return Certificate(
        "checked", f"the equations give the first {count} samples of the pulse response{where}"
    )


def certify_realization(answer: Fields, system: sp.Expr, conditions: Sequence[sp.Basic]) -> Certificate:
    """The equations must be those of the system, both as given and as written in sections."""
    certify_equations(answer.equations, {"e": answer.D}, conditions)
    return certify_equations(answer.equations, {"e": system}, conditions)


def certify_pid(
    answer: Fields,
    gains: Sequence[sp.Expr],
    period: sp.Expr,
    trapezoidal: bool,
    limit: sp.Symbol,
    conditions: Sequence[sp.Basic],
) -> Certificate:
    """D must be Kp + Ki/s + Kd s under the chosen rules, and both algorithms must have its pulse response."""
    kp, ki, kd = gains
    reference_path = kp + ki * period * ((z + 1) / 2 if trapezoidal else z) / (z - 1)
    derivative = kd * (z - 1) / (period * z)
    for claimed, wanted in ((answer.D, reference_path + derivative), (answer.Dr, reference_path)):
        if claimed is not None and (claimed, wanted) != (0, 0):
            agree(claimed, wanted, "the continuous law under its rules", period=period, conditions=conditions)
    paths = {"e": answer.D} if answer.Dr is None else {"e": answer.Dr, "y": -derivative}
    control, total = label("u", k), label("S", k)
    summing = [] if answer.error_sum is None else [sp.Eq(total, answer.error_sum, evaluate=False)]
    certify_equations([*summing, sp.Eq(control, answer.position, evaluate=False)], paths, conditions)
    updated = label("u", k - 1) + answer.velocity
    certify_equations([sp.Eq(control, updated, evaluate=False)], paths, conditions)
    if answer.back_calculation is not None:
        reached = answer.position.xreplace({total: answer.error_sum})
        if not is_zero(reached.xreplace({label("e", k): answer.back_calculation}) - limit):
            raise CheckError("the back-calculated error does not bring the control to its limit")
    return Certificate("checked", "D agrees with the continuous law under its rules, and both forms with D")


def certify_sensitivity(
    roots: Sequence[sp.Expr],
    slopes: sp.MatrixBase | None,
    coefficients: Sequence[sp.Expr],
    conditions: Sequence[sp.Basic],
) -> Certificate:
    """Each slope must be a difference quotient of its root; the last column is for the constant term."""
    with at_precision(_BITS):
        for evaluator in map(Evaluator, sample_values(coefficients, conditions)):
            polynomial = acb_poly([evaluator(c) for c in reversed(coefficients)])
            clusters = root_clusters(polynomial) if len(coefficients) > 1 else []
            if len(clusters) != len(roots):
                raise CheckError(f"root finding gives {len(clusters)} distinct roots, not {len(roots)}")
            for root, row in zip(
                map(evaluator, roots), [] if slopes is None else slopes.tolist(), strict=True
            ):
                ball, repeats = min(clusters, key=lambda cluster: abs(cluster.ball - root).mid())
                if not _is_close(root, ball) or any((x == sp.oo) != (repeats > 1) for x in row):
                    raise CheckError("a root, or its multiplicity, disagrees with root finding")
                for power, claimed in enumerate(reversed(row if repeats == 1 else [])):
                    if not _is_close(evaluator(claimed), root_slope(polynomial, ball, power)):
                        raise CheckError("a sensitivity disagrees with the move of its root")
    return Certificate(
        "checked", f"agrees to {_DIGITS} digits with the roots' moves as each coefficient is nudged"
    )


def certify_stored(
    designed: Iterable[sp.Expr], stored: Iterable[sp.Expr], bits: int, point: int, truncated: bool
) -> None:
    """Each coefficient but ±1 must fit the word, and be the designed one rounded or truncated."""
    with at_precision(_BITS):
        for old, new in zip(designed, stored, strict=True):
            if old in (1, -1) and new == old:
                continue
            count = new * sp.Integer(2) ** point
            wanted = Evaluator()(old).real * arb(2) ** point
            fits = count.is_Integer and -(2 ** (bits - 1)) <= count < 2 ** (bits - 1)
            error = abs(wanted - int(count))
            is_far = error >= 1 or abs(int(count)) > abs(wanted) if truncated else error > 0.5
            if not fits or is_far:
                raise CheckError(f"{new} is not what a word of {bits} bits holds of its coefficient")


def certify_poles(poles: Sequence[sp.Expr], polynomial: sp.Expr) -> None:
    """Poles in decimals must multiply out to the monic polynomial."""
    with at_precision(_BITS):
        require_roots(read_polynomial(polynomial, z.name, Evaluator()), poles, floor=0)


def _terms(total: sp.Expr) -> _Terms:
    """The weight of each sample in a linear expression."""
    found = []
    for term in sp.Add.make_args(total):
        silent = dict.fromkeys(term.atoms(AppliedUndef), sp.S.Zero)
        if term.xreplace(silent) != 0:
            raise CheckError("an equation has a term that no signal drives")
        found += [(term.xreplace({**silent, x: sp.S.One}), x.name, int(k - x.args[0])) for x in silent]
    return found


def _order(system: sp.Expr, evaluator: Evaluator) -> int:
    ratio = read_ratio(system, z.name, evaluator)
    return int(ratio.denominator.degree()) + max(0, nearest_integer(ratio.delay))


def _is_close(first: acb, second: acb) -> bool:
    return bool(abs(first - second) <= _TOLERANCE * abs(second))
