"""Checks of a reduced block diagram."""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from flint import acb
from sympy.core.function import AppliedUndef

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields, Starred
from zderive.common.symbols import s, z
from zderive.numeric.analysis.responses import sampled_transform
from zderive.numeric.systems import read_system
from zderive.numeric.transforms.diagrams import Aliases
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import conditions_of
from zderive.proofs.sampling import DIGITS, Route, agree
from zderive.symbolic.transforms.diagrams.diagram import Diagram
from zderive.symbolic.working import Working

_POINTS = (0.8125 + 1.171875j, 0.421875 - 0.578125j)
_SOLVED = "the equations solved numerically, with concrete blocks, at a frequency and its aliases"
_SAMPLED = "the state-space route (matrix exponential)"


def certify_diagram(
    diagram: Diagram,
    output: sp.Symbol,
    period: sp.Expr,
    general: Fields,
    working: Working,
    facts: Sequence[sp.Basic] = (),
) -> Certificate:
    """Check the `general` answers against the equations, and the final ones against those."""
    check = _Check(diagram, period, conditions_of(working, facts))
    equations = {name.name: check.concrete(side) for name, side in diagram.equations.items()}
    claims = {"laplace": output, "starred": Starred(output), "z_transform": Starred(output)}
    # One weighted sum tests all three answers with one solution of the equations.
    pairs = [(general[name], signal) for name, signal in claims.items()]
    check.compare(pairs, _SOLVED, equations=equations)
    for name, ratio in zip(diagram.inputs, list(general.values())[len(claims) :], strict=True):
        if ratio is not None:
            others = dict.fromkeys(set(diagram.inputs) - {name}, sp.S.Zero)
            alone = {x.name: check.concrete(side.xreplace(others)) for x, side in diagram.equations.items()}
            check.compare([(ratio * Starred(name), Starred(output))], _SOLVED, equations=alone)
    detail = f"agrees to {DIGITS} digits with {_SOLVED}"
    final = working.spelled_out(working.answer, kept_too=True)
    if changed := [(final[name], value) for name, value in general.items() if final[name] != value]:
        check.compare(changed, _SAMPLED)
        detail += f", and the values of the blocks with {_SAMPLED}"
    return Certificate("checked", detail)


class _Check:
    def __init__(self, diagram: Diagram, period: sp.Expr, conditions: Sequence[sp.Basic]) -> None:
        self.diagram, self.period, self.conditions = diagram, period, conditions
        self.abstract = [x for x in (*diagram.blocks, *diagram.inputs) if x not in diagram.values]

    def concrete(self, tree: sp.Expr) -> sp.Expr:
        """The expression with stars for G(z), and with the values of the blocks."""
        tree = tree.xreplace({f: Starred(sp.Symbol(f.name)) for f in tree.atoms(AppliedUndef)})
        return tree.xreplace(self.diagram.values)

    def compare(
        self,
        pairs: Sequence[tuple[sp.Expr, sp.Expr]],
        description: str,
        equations: Mapping[str, sp.Expr] | None = None,
    ) -> None:
        """Compare with the solution of `equations` or, without them, with the true values of the stars."""
        claimed, reference = ([self.concrete(pair[side]) for pair in pairs] for side in (0, 1))
        trees = (*self.diagram.equations.values(), *self.diagram.values.values(), *claimed)
        given = {s, z, *self.diagram.equations, *self.diagram.values}
        agree(
            self._route(claimed, None, is_exact=equations is None),
            self._route(reference, equations, is_exact=equations is None),
            description,
            variable=s,
            period=self.period,
            conditions=self.conditions,
            involving={x for tree in trees for x in tree.free_symbols} - given,
            points=_POINTS,
        )

    def _route(self, trees: list[sp.Expr], equations: Mapping[str, sp.Expr] | None, is_exact: bool) -> Route:
        def prepare(evaluator: Evaluator) -> Callable[[acb], list[acb]]:
            step = evaluator(self.period).real

            def exact(inside: sp.Expr, point: acb) -> acb | None:
                if not is_exact or inside.has(Starred, *self.abstract) or not inside.has(s):
                    return None
                system = read_system(inside.xreplace({z: sp.exp(s * self.period)}), "s", evaluator)
                return sampled_transform(system, step)(point)

            def value(point: acb) -> list[acb]:
                aliases = Aliases(evaluator, self.period, point, [x.name for x in self.abstract], exact)
                at = (aliases.at_each() if equations is None else aliases.solved(equations))[0]
                return [at(tree) for tree in trees]

            return value

        return prepare
