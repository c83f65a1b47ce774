"""Claims that hold up to a factor: characteristic polynomials and difference equations."""

from dataclasses import replace
from fractions import Fraction

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.symbols import k, s, w, z
from zderive.proofs.claims.expressions import judge_expression
from zderive.proofs.claims.points import main_variable
from zderive.proofs.claims.records import Claim, Judgement, Reference, Written, undecided, wrong
from zderive.proofs.claims.unwritten import powers
from zderive.proofs.claims.verdicts import Verdict
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import coefficients


def judge_polynomial(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """Compare in the writer's scale, and in powers of z^-1 if those were written."""
    value = claim.value.lhs - claim.value.rhs if isinstance(claim.value, sp.Eq) else claim.value
    variable = main_variable(reference.value)
    written = powers(value, variable) if variable in (s, z, w) else None
    if (
        variable is None
        or not written
        or not reference.value.is_polynomial(variable)
        or is_zero(claim.as_typed(value))
    ):
        return judge_expression(reference, replace(claim, value=value), explain)
    lowest = min(0, *written)
    cleared = sp.Add(*(term / variable**lowest for term in sp.Add.make_args(value)))
    ours, theirs = coefficients(reference.value, variable), coefficients(cleared, variable)
    lead = claim.as_typed(theirs[0])
    if is_zero(lead):
        return undecided("the leading coefficient is written as 0")
    shift = len(theirs) + lowest - len(ours) if lowest and variable == z else 0
    scaled = reference.value * variable**shift * (lead / ours[0])
    value = value if lead == theirs[0] else sp.Mul(value, lead / theirs[0])
    return judge_expression(replace(reference, value=scaled), replace(claim, value=value), explain)


def judge_equation(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """Compare difference equations, whatever their scale, their shift in k and the side of each term."""
    ours, theirs = (_advanced(side.lhs - side.rhs) for side in (reference.value, claim.value))
    known, written = _signals(reference.value), _signals(claim.value)
    if not set(written) <= set(known):
        if not len(known) == len(written) == 2:
            return undecided(f"the reference relates {' and '.join(map(str, known))}; use those names")
        renamed = dict(zip(known, written, strict=True))
        ours = ours.xreplace({x: renamed[x.func](*x.args) for x in ours.atoms(AppliedUndef)})
        known = written
    samples = sorted(
        (ours + theirs * sp.Dummy()).atoms(AppliedUndef),
        key=lambda x: (not ours.has(x), known.index(x.func), -_lead(x), str(x)),
    )
    names = {x: sp.Symbol(str(x).replace(" ", "")) for x in samples}
    ours, theirs, (newest, *others) = ours.xreplace(names), theirs.xreplace(names), names.values()
    our_lead, their_lead = ours.diff(newest), theirs.diff(newest)
    if our_lead.has(*names.values()) or their_lead.has(*names.values()):
        return undecided("only equations that are linear in their signals can be compared")
    if is_zero(claim.as_typed(their_lead)):
        return wrong(f"the term in {newest} is missing", "count the samples of delay")
    theirs, completed = _completed(theirs, others, claim)
    scaled, completed = (
        replace(reference, value=ours / our_lead),
        replace(completed, value=theirs / their_lead),
    )
    found = judge_expression(scaled, completed, explain)
    if found.verdict is not Verdict.WRONG or not explain:
        return found
    blanks = [value for x, value in (found.mended or {}).items() if x not in claim.numbers]
    mended = found.mended if all(abs(value) <= (claim.finest or 0) for value in blanks) else None
    return replace(
        wrong("", "compare the terms one by one", _differing(scaled, completed, others)), mended=mended
    )


def _signals(equation: sp.Eq) -> list[sp.FunctionClass]:
    """The output, which is the newest signal on the left, and then the others."""
    samples = sorted(equation.atoms(AppliedUndef), key=lambda x: (not equation.lhs.has(x), -_lead(x), str(x)))
    return list(dict.fromkeys(sample.func for sample in samples))


def _lead(signal: sp.Expr) -> int:
    offset = signal.args[0] - k
    return int(offset) if offset.is_Integer else 0


def _advanced(expression: sp.Expr) -> sp.Expr:
    """The equation written so that its newest sample is at k, which may have been called n."""
    n = sp.Symbol("n")
    if any(x.has(n) and not x.has(k) for x in expression.atoms(AppliedUndef)):
        expression = expression.xreplace({n: k})
    return expression.xreplace({k: k - max(map(_lead, expression.atoms(AppliedUndef)), default=0)})


def _completed(equation: sp.Expr, signals: list[sp.Symbol], claim: Claim) -> tuple[sp.Expr, Claim]:
    """With the unwritten 0 of each missing signal, and the unwritten 1 of each bare one."""
    if claim.finest is None:
        return equation, claim
    numbers, terms = dict(claim.numbers), sp.Add.make_args(equation)
    for signal in signals:
        if not equation.has(signal) or signal in terms or -signal in terms:
            blank = sp.Symbol(f"unwritten#{len(numbers)}")
            numbers[blank] = Written(Fraction(0), claim.finest)
            equation += blank * signal
    return equation, replace(claim, numbers=numbers)


def _differing(reference: Reference, claim: Claim, signals: list[sp.Symbol]) -> str:
    for signal in signals:
        ours, theirs = (side.value.diff(signal) for side in (reference, claim))
        found = judge_expression(replace(reference, value=ours), replace(claim, value=theirs), False)
        if not found.verdict.accepted:
            return f"the coefficient of {signal} differs"
    return ""
