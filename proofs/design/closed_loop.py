"""Certify a discrete design by closing the loop round the plant as it was given."""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.errors import CheckError, SizeError
from zderive.common.expressions import size
from zderive.common.symbols import z
from zderive.numeric.analysis.closed_loop import is_schur_stable, pole_excess
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import Conditions, sample_values
from zderive.proofs.sampling import agree
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.algebra.textbook import Writer, factorise

# Past any of these limits, multiplying out exactly is slow, and ball arithmetic takes over.
_MAX_EXACT_GENERATORS, _MAX_EXACT_SIZE, _MAX_EXACT_TERMS = 7, 1500, 800


def certify_design(
    plant: sp.Expr,
    controller: sp.Expr,
    target: sp.Expr | None = None,
    *,
    feedforward: sp.Expr | None = None,
    conditions: Conditions = (),
    period: sp.Expr | None = None,
) -> Certificate:
    """The controller is causal, the loop is internally stable, and the closed loop is the target.

    The law is u = D (r - y), or u = F r - D y with a `feedforward` part F that shares D's denominator.
    `conditions` must hold the assumptions too. Raises `CheckError` for whatever fails.
    """
    ahead = controller if feedforward is None else feedforward
    parts = [certify_causal(controller, ahead), certify_stable_loop(plant, controller, conditions, period)]
    if target is not None:
        closed = quotient(sp.Mul(ahead, plant, evaluate=False), return_difference(plant, controller))
        parts.append(certify_equal(closed, target, "the closed loop", "the target", conditions, period))
    return combined(*parts)


def combined(*parts: Certificate) -> Certificate:
    """Several findings as one, which is a proof only if each of them is."""
    is_proof = all(part.status == "proved" for part in parts)
    return Certificate("proved" if is_proof else "checked", "; ".join(part.detail for part in parts))


def return_difference(plant: sp.Expr, controller: sp.Expr) -> sp.Expr:
    """1 + D G, with nothing cancelled."""
    return sp.Add(1, sp.Mul(controller, plant, evaluate=False), evaluate=False)


def loop_polynomial(plant: sp.Expr, controller: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A R + B S for G = B/A and D = S/R as written, so with cancelled factors kept."""
    (B, A), (S, R) = uncancelled(plant, x), uncancelled(controller, x)
    return sp.Add(sp.Mul(A, R, evaluate=False), sp.Mul(B, S, evaluate=False), evaluate=False)


def quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """top/bottom, with nothing cancelled."""
    return sp.Mul(top, sp.Pow(bottom, -1, evaluate=False), evaluate=False)


def exactly(expression: sp.Expr) -> tuple[Field, Ratio] | None:
    """The expression multiplied out, sealed constants and all; None where that would be slow."""
    if size(expression) > _MAX_EXACT_SIZE:
        return None
    with suppress(SizeError), at_most(_MAX_EXACT_TERMS):
        field = Field(expression, z, opening="all")
        if sum(not g.is_Symbol for g in field.generators) <= _MAX_EXACT_GENERATORS:
            return field, field.read(expression)
    return None


def certify_causal(*controllers: sp.Expr) -> Certificate:
    """No controller has more zeros than poles."""
    found = [_excess(controller) for controller in set(controllers) if controller != 0]
    if any(excess < 0 for excess, _ in found):
        raise CheckError("the controller is not causal: it has more zeros than poles")
    return Certificate(
        "proved" if all(is_sure for _, is_sure in found) else "checked", "the controller is causal"
    )


def _excess(system: sp.Expr) -> tuple[int, bool]:
    """Poles less zeros, for generic values of any parameters, and whether that was found exactly."""
    if (exact := exactly(system)) is None:
        return pole_excess(system, sample_values([system], leaving=z.name, count=1)[0]), False
    field, element = exact
    top, bottom = (field.coefficients(side, z) for side in (element.numerator, element.denominator))
    return len(bottom) - len(top), True


def certify_stable_loop(
    plant: sp.Expr, controller: sp.Expr, conditions: Conditions = (), period: sp.Expr | None = None
) -> Certificate:
    """The loop's polynomial has its full degree, and every root inside the circle."""
    closed = loop_polynomial(plant, controller, z)
    if _excess(return_difference(plant, controller))[0] > 0:
        raise CheckError("the loop is not well posed: 1 + D G vanishes as z grows")
    factors = [closed]
    if not constants_in(closed) and (exact := exactly(closed)) is not None:
        field, element = exact
        factors = [
            Writer(field, z).polynomial(f)
            for f, _ in factorise(element.numerator)[1]
            if z in field.involves(f)
        ]
    return certify_stable(factors, "the loop, with its cancelled factors kept,", conditions, period)


def certify_stable(
    polynomials: Sequence[sp.Expr], subject: str, conditions: Conditions = (), period: sp.Expr | None = None
) -> Certificate:
    """Every root is inside the circle: proved by enclosures, or checked at samples of the parameters."""
    varying = [p for p in polynomials if p.free_symbols - {z}]
    if not all(is_schur_stable(p) for p in polynomials if p not in varying):
        raise CheckError(f"{subject} has a pole on or outside the unit circle")
    if not varying:
        return Certificate("proved", f"{subject} is stable")
    samples = sample_values(varying, conditions, period, leaving=z.name)
    for sample in samples:
        if not all(is_schur_stable(p, sample) for p in varying):
            place = ", ".join(f"{name} = {value}" for name, value in sample.items())
            raise CheckError(f"{subject} has a pole on or outside the unit circle at {place}")
    count = f"{len(samples)} sample{'s' * (len(samples) > 1)}"
    return Certificate("checked", f"{subject} is stable at {count} of the parameters")


def certify_equal(
    found: sp.Expr,
    wanted: sp.Expr,
    subject: str,
    description: str,
    conditions: Conditions = (),
    period: sp.Expr | None = None,
) -> Certificate:
    """Two functions of z are equal: identically, or else at sample points in ball arithmetic."""
    gap = sp.Add(found, sp.Mul(-1, wanted, evaluate=False), evaluate=False)
    if found == wanted or ((exact := exactly(gap)) is not None and not exact[0].reduced(exact[1])):
        return Certificate("proved", f"{subject} equals {description} identically")
    return agree(found, wanted, description, period=period, conditions=conditions, subject=subject)
