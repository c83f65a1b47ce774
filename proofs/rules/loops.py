"""Truxal's rule, direct synthesis and the sensitivity of a pole."""

from collections.abc import Iterator

import sympy as sp

from zderive.common.notation import label
from zderive.common.symbols import T, z
from zderive.proofs.rules import kernel
from zderive.proofs.rules.kernel.terms import n
from zderive.proofs.rules.kernel.theorems import Claim, Theorem
from zderive.proofs.rules.transforms import by_induction, first_case
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.analysis.loops import constants
from zderive.symbolic.design.realization import sensitivity
from zderive.symbolic.design.synthesis import synthesis
from zderive.symbolic.systems.transfer_function import TransferFunction

TRUXAL_ORDER = 2  # the orders up to which the engine's own answers are proved
SENSITIVITY_ORDER = 3

i = sp.Symbol("i")
D, G, H, L = (label(name, z) for name in "DGHL")


def _product(root: str, count: sp.Expr, point: sp.Expr = z) -> sp.Expr:
    return sp.Product(point - label(root, i), (i, 1, count))


def _reciprocals(root: str, count: sp.Expr, point: sp.Expr = z) -> sp.Expr:
    return sp.Sum(1 / (point - label(root, i)), (i, 1, count))


def _slope(root: str) -> Theorem:
    claim = Claim(sp.Derivative(_product(root, n), z), _product(root, n) * _reciprocals(root, n))
    return by_induction(claim, first_case(claim))


def truxal() -> Iterator[Theorem]:
    """1/(T Kv) for any numbers of poles and zeros, and the engine's Kv for low orders."""
    zeros, one = sp.Symbol("l"), sp.S.One
    shape, at_one = (_product("q", zeros, x) / _product("p", n, x) for x in (z, one))
    opened = kernel.assume(Claim(L, H / (1 - H)))
    of_zeros = _slope("q")
    slopes = _slope("p"), kernel.instance(of_zeros.claim.at(n, zeros), of_zeros, zeros)
    claim = Claim(
        sp.Limit(1 / ((z - 1) * L), z, 1), _reciprocals("p", n, one) - _reciprocals("q", zeros, one)
    )
    yield kernel.limit(claim, opened, kernel.assume(Claim(H, shape / at_one)), *slopes)
    for order in range(1, TRUXAL_ORDER + 1):
        top, bottom = (
            sp.Mul(*(z - root for root in sp.symbols(roots)))
            for roots in (f"q_1:{order}", f"p_1:{order + 1}")
        )
        closed = top / bottom * (bottom / top).xreplace({z: one})
        answer = constants.velocity_constant(TransferFunction.read(closed, z), T, Assumptions()).result
        yield kernel.limit(
            Claim(sp.Limit((z - 1) * L / T, z, 1), answer), opened, kernel.assume(Claim(H, closed))
        )


def direct_synthesis() -> Iterator[Theorem]:
    """The controller gives the wanted loop, is the only one that does, and keeps what it cancels."""
    controller, closed = synthesis.controller_for(G, H, 1 - H), D * G / (1 + D * G)
    chosen = kernel.assume(Claim(D, controller))
    yield kernel.identity(Claim(closed, H), chosen)
    yield kernel.identity(Claim(D, controller), kernel.assume(Claim(H, closed)))
    yield kernel.identity(Claim(D / (1 + D * G), H / G), chosen)
    A, B, P, Q = (label(name, z) for name in "ABPQ")
    ratios = kernel.assume(Claim(G, B / A)), kernel.assume(Claim(H, P / Q))
    top, bottom = A * P, B * (Q - P)
    yield kernel.identity(Claim(D, top / bottom), chosen, *ratios)
    yield kernel.identity(Claim(A * bottom + B * top, A * B * Q))
    a, b, p = sp.symbols("a b p")
    lag, wanted = b / (z - a), (1 - p) / (z - p)
    plant, target = (TransferFunction.read(part / z**n, z) for part in (lag, wanted))
    delayed = kernel.assume(Claim(D, synthesis.synthesised(plant, target)[0]))
    yield kernel.identity(Claim(closed, wanted / z**n), delayed, kernel.assume(Claim(G, lag / z**n)))


def pole_sensitivity() -> Iterator[Theorem]:
    """How fast a simple root p moves as the coefficient of z^n changes by epsilon."""
    root, lead, change, others = sp.symbols("p c epsilon l")
    polynomial = lead * (z - root) * _product("q", others)
    moved = kernel.assume(Claim(change, -polynomial / z**n))
    yield kernel.identity(Claim(polynomial + change * z**n, sp.S.Zero), moved)
    rate = -(root**n) / (lead * _product("q", others, root))
    yield kernel.limit(Claim(sp.Limit((z - root) / change, z, root), rate), moved)
    for order in range(2, SENSITIVITY_ORDER + 1):
        yield from _own_sensitivities(order)


def _own_sensitivities(order: int) -> Iterator[Theorem]:
    polynomial = sp.Mul(*(z - root for root in sp.symbols(f"p_1:{order + 1}")))
    controller = TransferFunction.read(z**order / polynomial, z)
    found = sensitivity.root_sensitivities(controller, Assumptions()).result
    for lag in range(1, order + 1):
        moved = kernel.assume(Claim(sp.Symbol("epsilon"), -polynomial / z ** (order - lag)))
        for root, rate in zip(found.poles, found.pole_sensitivity.col(lag - 1), strict=True):
            yield kernel.limit(Claim(sp.Limit((z - root) / moved.claim.left, z, root), rate), moved)
