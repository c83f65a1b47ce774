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
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import coefficients
from zderive.symbolic.working import Text


def judge_polynomial(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """Compare in the writer's scale, and in powers of z^-1 if those were written."""
    value = claim.value.lhs - claim.value.rhs if isinstance(claim.value, sp.Eq) else claim.value
    variable = main_variable(reference.value)
    written = powers(value, variable) if variable in (s, z, w) else None
    if not written or not reference.value.is_polynomial(variable) or is_zero(claim.as_typed(value)):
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
    names = {
        x: sp.Symbol(str(x).replace(" ", "")) for side in (ours, theirs) for x in side.atoms(AppliedUndef)
    }
    known = {x.func for x in ours.atoms(AppliedUndef)}
    if strangers := sorted({str(x.func) for x in names if x.func not in known}):
        signals = " and ".join(sorted(map(str, known))) or "no signal"
        return undecided(f"the reference relates {signals}, and has no signal {strangers[0]}")
    outputs = reference.value.lhs.atoms(AppliedUndef)
    newest = sorted(
        ours.atoms(AppliedUndef), key=lambda x: (all(x.func != y.func for y in outputs), -_lead(x), str(x))
    )
    ours, theirs = ours.xreplace(names), theirs.xreplace(names)
    symbols = [names[x] for x in newest] or sorted(ours.free_symbols, key=str)
    if not symbols or any(side.diff(symbols[0]).has(symbols[0]) for side in (ours, theirs)):
        return undecided("only equations that are linear in their signals can be compared")
    our_lead, their_lead = ours.diff(symbols[0]), theirs.diff(symbols[0])
    if is_zero(claim.as_typed(their_lead)):
        return wrong(Text("the term in {} is missing", symbols[0].name), "count the samples of delay")
    theirs, claim = _completed(theirs, symbols[1:], claim)
    scaled = replace(reference, value=ours / our_lead)
    found = judge_expression(scaled, replace(claim, value=theirs / their_lead), explain)
    if found.verdict.accepted or not explain:
        return found
    return replace(
        found, counterexample=_differing(scaled, claim, theirs / their_lead, [*names.values()]), reason=""
    )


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


def _differing(reference: Reference, claim: Claim, equation: sp.Expr, signals: list[sp.Symbol]) -> str:
    for signal in sorted(signals, key=str):
        part = replace(reference, value=reference.value.diff(signal))
        if not judge_expression(part, replace(claim, value=equation.diff(signal)), False).verdict.accepted:
            return f"the coefficient of {signal} differs"
    return ""
