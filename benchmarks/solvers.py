"""Three ways to solve a problem. Each reads its input first, and returns the work that is timed."""

from collections.abc import Callable
from typing import Any

import lcapy
import sympy as sp
from sympy.solvers.inequalities import solve_poly_inequality

import zderive
from benchmarks.problems import Problem
from zderive.common.symbols import k, s, w, z

Work = Callable[[], Any]
K = sp.Symbol("K")


def ours(problem: Problem, printed: bool = False) -> Work:
    """zderive, from the text, with its steps and its check; if `printed`, with the whole solution as text."""
    derive = _derivation(problem)
    return lambda: derive().text() if printed else derive().result


def _derivation(problem: Problem) -> Work:
    if problem.kind == "hold":
        plant = problem.text if problem.delay == "0" else f"exp(-{problem.delay}*s)*{problem.text}"
        return lambda: zderive.c2d(plant, problem.period)
    call = zderive.inverse_ztransform if problem.kind == "inverse" else zderive.stable_range
    return lambda: call(problem.text)


def recipe(problem: Problem) -> Work:
    """Bare SymPy: residues from `roots` and `diff`, or Hurwitz minors and `solve_poly_inequality`."""
    given, delay, period = map(zderive.parse, (problem.text, problem.delay, problem.period))
    if problem.kind == "hold":
        return lambda: _hold_by_residues(given, delay, period)
    if problem.kind == "inverse":
        return lambda: _inverse_by_residues(given)
    return lambda: _range_by_hurwitz(given)


def _residues(rational: sp.Expr, variable: sp.Symbol, kernel: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    top, bottom = sp.fraction(sp.together(rational))
    poles = sp.roots(sp.Poly(bottom, variable))
    total = sp.S.Zero
    for pole, order in poles.items():
        others = sp.Mul(*((variable - p) ** n for p, n in poles.items() if p != pole))
        regular = top * kernel(pole) / (sp.LC(bottom, variable) * others)
        total += sp.diff(regular, variable, order - 1).subs(variable, pole) / sp.factorial(order - 1)
    return total


def _hold_by_residues(plant: sp.Expr, delay: sp.Expr, period: sp.Expr) -> sp.Expr:
    whole = sp.ceiling(delay / period)
    kernel = sp.exp((whole * period - delay) * s) * z / (z - sp.exp(s * period))
    total = (z - 1) / z ** (whole + 1) * _residues(plant / s, s, lambda _: kernel)
    top, bottom = sp.fraction(sp.together(total))
    return sp.collect(sp.expand(top), z) / bottom


def _inverse_by_residues(transform: sp.Expr) -> sp.Expr:
    def kernel(pole: sp.Expr) -> sp.Expr:
        return z**k if pole != 0 else sum(sp.KroneckerDelta(k, n) * z**n for n in range(8))

    return sp.expand(_residues(transform / z, z, kernel))


def _range_by_hurwitz(polynomial: sp.Expr) -> sp.Set:
    order = sp.degree(polynomial, z)
    mapped = sp.Poly(sp.cancel((1 - w) ** order * polynomial.subs(z, (1 + w) / (1 - w))), w).all_coeffs()
    hurwitz = sp.Matrix(
        order, order, lambda i, j: mapped[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= order else 0
    )
    stable = sp.S.Reals
    for minor in [mapped[0], *(hurwitz[:n, :n].det() for n in range(1, order + 1))]:
        inequality = sp.Poly(sp.expand(minor).subs(sp.E, sp.E.evalf(20)), K)
        stable &= sp.Union(*solve_poly_inequality(inequality, ">"))
    return stable


def with_lcapy(problem: Problem) -> Work | None:
    """Lcapy followed by `simplify`. It has no gain range, and leaves some holds as infinite sums."""
    if problem.kind == "range":
        return None
    if problem.kind == "inverse":
        transform = lcapy.expr(problem.text)
        return lambda: transform.IZT(causal=True).simplify()
    plant, period = lcapy.expr(f"exp(-{problem.delay}*s)*{problem.text}"), lcapy.expr(problem.period)

    def hold() -> Any:
        response = (plant / lcapy.s).ILT().remove_condition().expand()
        samples = response.subs(lcapy.n * period.sympy).expand()
        return ((1 - 1 / lcapy.z) * samples.ZT()).simplify()

    return hold
