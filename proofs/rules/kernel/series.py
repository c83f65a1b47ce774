"""Inferences about transforms. A sequence starts at k = 0, and |z| is large enough for convergence."""

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.notation import Laplace, ZTransform, label
from zderive.common.symbols import T, delta, k, s, t, z
from zderive.proofs.rules.kernel.terms import n, sides, vanishes
from zderive.proofs.rules.kernel.theorems import Claim, Fact, Stable, Theorem, issue, require
from zderive.symbolic.algebra.rational import fraction_coefficients
from zderive.symbolic.working import Text

POLE = sp.Symbol("p")
MODE = sp.binomial(k, n) * POLE**k
PULSE = delta(k - n)
_INSIDE = sp.Lt(sp.Abs(POLE), 1)


def pair(claim: Claim) -> Theorem:
    """A rational z- or Laplace transform, by the equation of its denominator and the initial values."""
    left, right = sides(claim)
    require(isinstance(left, ZTransform | Laplace), "the left side is not a transform")
    in_z, (signal,) = isinstance(left, ZTransform), left.args
    x, time = (z, k) if in_z else (s, t)
    require(not signal.has(x) and not right.has(time), "the variables are mixed")
    require(not signal.has(sp.Heaviside, sp.Piecewise, sp.Abs), "the signal is not one formula")
    weights = fraction_coefficients(right, x)[1][::-1]
    later = [signal]
    for _ in weights[1:]:
        later.append(later[-1].xreplace({k: k + 1}) if in_z else _slope(later[-1]))
    residual = sp.Add(*(c * value for c, value in zip(weights, later, strict=True)))
    require(vanishes(residual), "the signal does not obey the equation of the denominator")
    first = [value.xreplace({time: sp.S.Zero}) for value in later]
    top = sp.Add(*(c * first[j] * x ** (i - j - (not in_z)) for i, c in enumerate(weights) for j in range(i)))
    bottom = sp.Add(*(c * x**i for i, c in enumerate(weights)))
    require(vanishes(top - right * bottom), "the initial values give another numerator")
    reason = Text(
        "For every {}, {} obeys the {} whose characteristic polynomial is the denominator; its initial "
        "values give the numerator:",
        time,
        signal,
        "recurrence" if in_z else "differential equation",
    )
    return issue(claim, reason, trusting=[Fact.RECURRENCE if in_z else Fact.DIFFERENTIAL])


def _slope(signal: sp.Expr) -> sp.Expr:
    """The chain rule, with a symbol for each function: SymPy is slow on the functions themselves."""
    functions = (x for node in signal.atoms(sp.Function) for x in (node, *node.diff(t).atoms(sp.Function)))
    masks = {node: sp.Dummy() for node in functions} | {t: t}
    masked, *slopes = (x.xreplace(masks) for x in (signal, *(node.diff(t) for node in masks)))
    symbols = list(masks.values())
    require(all(x.is_polynomial(*symbols) for x in (masked, *slopes)), "the signal may not be smooth")
    polynomial = sp.Poly(masked, *symbols)
    total = sum(
        polynomial.diff(x) * sp.Poly(slope, *symbols) for x, slope in zip(symbols, slopes, strict=True)
    )
    return sp.Poly(total, *symbols).as_expr(*masks)


def pulse(claim: Claim) -> Theorem:
    """The transform of the pulse at n, a series of one term."""
    left, right = sides(claim)
    require(left == ZTransform(PULSE) and vanishes(right - z**-n), "that is not the one term of the series")
    return issue(claim, Text("The series has one term, that for {}:", sp.Eq(k, n)))


def telescope(claim: Claim, carry: sp.Expr = sp.S.Zero) -> Theorem:
    """A linear relation between series, whose terms differ by R(k) - R(k + 1) for R(k) = carry·z^-k."""
    left, right = sides(claim)
    gap = left - right
    terms = {node: node.args[0] * z**-k for node in gap.atoms(ZTransform)}
    terms |= {node: node.function for node in gap.atoms(sp.Sum) if node.limits == ((k, 0, sp.oo),)}
    u, v = ({node: label(f"_{name}{i}", z) for i, node in enumerate(terms)} for name in "uv")
    rest, both = gap.xreplace(dict.fromkeys(terms, sp.S.Zero)), gap.xreplace({x: u[x] + v[x] for x in terms})
    is_linear = vanishes(both + rest - gap.xreplace(u) - gap.xreplace(v))
    require(is_linear and not both.has(k), "the claim is not linear in its series")
    require(_grows_exponentially(carry), "the remainder may not tend to 0")
    remainder = carry * z**-k
    change = remainder - remainder.xreplace({k: k + 1})
    require(vanishes(gap.xreplace(terms) - rest - change), "the terms of the series do not cancel")
    require(vanishes(carry.xreplace({k: sp.S.Zero}) + rest), "the first terms of the series differ")
    reason = Text("The series on the two sides agree term by term:")
    if carry != 0:
        words = "Term {} of the left side's series less the right side's is {}, with {}. The sum telescopes:"
        named = sp.Eq(label("R", k), remainder, evaluate=False)
        reason = Text(words, k, label("R", k) - label("R", k + 1), named)
    return issue(claim, reason, trusting=[Fact.SERIES])


def _grows_exponentially(node: sp.Expr) -> bool:
    """Whether it grows at most exponentially in k, at a rate free of z, if the unknown sequences do."""
    if not node.has(k) or node == k:
        return True
    if isinstance(node, AppliedUndef):
        return all((part - k).free_symbols <= {n} for part in node.args)
    if node.is_Pow and node.exp.has(k):
        return not node.base.has(k, z) and node.exp.diff(k).is_Integer
    if isinstance(node, sp.Sum):
        ((index, first, last),) = node.limits
        is_partial = first.is_Integer and (last - k).is_Integer
        return is_partial and _grows_exponentially(node.function.xreplace({index: k}))
    is_polynomial = node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0)
    return is_polynomial and all(map(_grows_exponentially, node.args))


def sampling(claim: Claim, factor: sp.Expr, *using: Theorem) -> Theorem:
    """Z{d(e^(Ts)) X(s)} = d(z) Z{X(s)}, for a polynomial d in z and 1/z."""
    left, right = sides(claim)
    inner = right.atoms(ZTransform)
    require(isinstance(left, ZTransform) and len(inner) == 1, "each side must hold one transform")
    (transform,) = inner
    require(vanishes(right - factor * transform), "the right side has another factor")
    is_delays = not factor.has(s) and all(c == 0 for c in fraction_coefficients(factor, z)[1][1:])
    require(is_delays, "the factor is not made of whole delays")
    in_s = factor.xreplace({z: sp.exp(T * s)})
    require(vanishes(left.args[0] - in_s * transform.args[0], using), "the signals differ")
    reason = Text("The factor {} only shifts by whole periods, so it passes through the sampler:", in_s)
    return issue(claim, reason, using, trusting=[Fact.DELAY])


def decay(claim: Claim) -> Theorem:
    """The limit in k of a constant, of a pulse, or of a mode inside the unit circle."""
    left, right = sides(claim)
    require(isinstance(left, sp.Limit) and left.args[1:3] == (k, sp.oo), "that is not a limit in k")
    sequence = left.args[0]
    require(sequence in (MODE, PULSE) or not sequence.has(k), "the sequence is not a known mode")
    require(vanishes(right - (0 if sequence.has(k) else sequence)), "the limit has another value")
    if sequence == MODE:
        return issue(
            claim, Text("For {} the mode dies away:", _INSIDE), given=[_INSIDE], trusting=[Fact.DECAY]
        )
    return issue(claim, Text("The sequence is constant from some point on:"))


def superposition(claim: Claim, constant: Theorem, pulses: Theorem, modes: Theorem) -> Theorem:
    """A linear equation between limits, for every f whose transform is rational and settles."""
    left, right = sides(claim)
    f = label("f", k)
    for side in (left, right):
        require(isinstance(side, sp.Limit), "a side is not a limit")
        weight = side.args[0] / (ZTransform(f) if side.has(ZTransform) else f)
        require(not weight.has(f.func), "a side is not linear in the sequence")
    for theorem, sequence in ((constant, sp.S.One), (pulses, PULSE), (modes, MODE)):
        require(theorem.claim == claim.at(f, sequence), "a premise is not the claim for its kind of mode")
    implied = [_INSIDE, *(sp.Ne(gap, 0, evaluate=False) for gap in (POLE - 1, 1 - POLE))]
    others = (h for theorem in (constant, pulses, modes) for h in theorem.hypotheses if h not in implied)
    require(not any(h.has(n) or h.has(POLE) for h in others), "a premise does not cover every mode")
    top, bottom = label("B", z), label("A", z)
    return issue(
        claim,
        Text("Both sides are linear, and such a sequence is a sum of a constant, pulses and stable modes:"),
        (constant, pulses, modes),
        given=[Claim(ZTransform(f), top / ((z - 1) * bottom)), Stable(bottom)],
        trusting=[Fact.PARTIAL_FRACTIONS],
        discharged=implied,
    )
