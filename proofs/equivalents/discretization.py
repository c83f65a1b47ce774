"""Checks of `c2d` and `d2c` against the numeric equivalents."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb

from zderive.common.balls import Evaluator, symbol_names
from zderive.common.clusters import root_clusters
from zderive.common.errors import CheckError
from zderive.numeric.analysis.responses import Transform
from zderive.numeric.equivalents.equivalents import INTEGRATION_RULES, equivalent
from zderive.numeric.systems import System, read_system
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import Conditions, conditions_of
from zderive.proofs.sampling import agree
from zderive.symbolic.working import Working


def certify_c2d(
    plant: sp.Expr, period: sp.Expr, method: str, working: Working, facts: Conditions = (), **options: Any
) -> Certificate:
    """Check that the answer is the discrete equivalent of `plant`, with the `options` of its method."""
    route = _Equivalent(plant, period, method, **options)
    return agree(
        working.spelled_out(working.answer, kept_too=True),
        route,
        route.description,
        period=period,
        conditions=conditions_of(working, facts),
        involving=route.inputs,
    )


def certify_d2c(
    discrete: sp.Expr, period: sp.Expr, method: str, working: Working, facts: Conditions = (), **options: Any
) -> Certificate:
    """Check that the answer discretises to `discrete`, and that it is not an alias of the right one."""
    answer = working.spelled_out(working.answer, kept_too=True)
    route = _Equivalent(answer, period, method, principal=True, **options)
    return agree(
        route,
        discrete,
        "the given system",
        period=period,
        conditions=conditions_of(working, facts),
        involving=route.inputs,
        subject=f"discretised again by {route.description}, it",
    )


@dataclass(frozen=True)
class _Equivalent:
    """The route from a continuous system to the values of its discrete equivalent."""

    plant: sp.Expr
    period: sp.Expr
    method: str
    prewarp: sp.Expr | None = None
    strictly_proper: bool = True
    match_at: sp.Expr | None = None
    principal: bool = False

    @property
    def description(self) -> str:
        if self.method in INTEGRATION_RULES:
            return "the integration rule applied numerically"
        return "the state-space route (matrix exponential)"

    @property
    def inputs(self) -> list[sp.Expr]:
        # The variable of the plant is not a parameter to sample.
        trees = [tree for tree in (self.plant, self.prewarp, self.match_at) if tree is not None]
        return [sp.Symbol(name) for tree in trees for name in symbol_names(tree) - {"s"}]

    def __call__(self, evaluator: Evaluator) -> Transform:
        system, period = read_system(self.plant, "s", evaluator), evaluator(self.period).real
        if self.principal and self.method not in INTEGRATION_RULES:
            _refuse_aliases(system, period, zeros_too=self.method == "matched")
        return equivalent(
            system,
            period,
            self.method,
            prewarp=None if self.prewarp is None else evaluator(self.prewarp).real,
            strictly_proper=self.strictly_proper,
            match_at=None if self.match_at is None else evaluator(self.match_at).real,
        )


def _refuse_aliases(system: System, period: arb, zeros_too: bool) -> None:
    """The principal logarithm puts every mapped root in the strip |Im s| ≤ π/T."""
    for part in system:
        for polynomial in (part.denominator, part.numerator) if zeros_too else (part.denominator,):
            for root, _ in root_clusters(polynomial):
                excess = abs(root.imag) * period - arb.pi()
                if excess > 0:
                    raise CheckError(
                        f"the result has a root at s = {root.str(6, radius=False)}, above the Nyquist "
                        "frequency, so it does not come from the principal logarithm"
                    )
                if not excess < 1e-6:
                    raise ZeroDivisionError("the root is not located well enough")
