"""Solve a diagram with the samplers' outputs as the unknowns, since only those leave a star.

Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 5.4.
"""

from collections.abc import Iterator, Mapping

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.expressions import product
from zderive.common.notation import Starred, label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.diagrams.diagram import Diagram
from zderive.symbolic.transforms.diagrams.stars import Stars, solve_linear
from zderive.symbolic.working import Step, Text

Linear = Mapping[sp.Symbol, sp.Expr]  # the coefficient of each source


def _total(parts: Linear) -> sp.Expr:
    return sp.Add(*(product(coefficient, source) for source, coefficient in parts.items()))


class Reduction:
    """The output in the symbols of `stars`, as the share of each input.

    `laplace` is Y(s), `sampled` is Y*, and `transfer` has the pulse transfer function where there is one.
    """

    def __init__(self, diagram: Diagram, output: sp.Symbol, period: sp.Expr, names: Names) -> None:
        stars = Stars(diagram.varying, period, names)
        self.diagram, self.stars, self.names = diagram, stars, names
        self.equations: dict[sp.Symbol, sp.Expr] = {}
        self.samplers: dict[sp.Symbol, sp.Symbol] = {}  # the output of each, and the signal that it samples
        self.owners: dict[sp.Symbol, sp.Symbol] = {}  # a star such as (H R)*, and the input in it
        # A block or input in z is starred already, and a constant or periodic block may leave a star.
        self.known = {
            name: Starred(name) if value.has(z) and not value.has(s) else value
            for name, value in diagram.values.items()
            if not value.has(s)
            or name.name.lower() == "zoh"
            or not (stars.with_lag(value).has(s) or name in diagram.inputs)
        }
        self.known |= {Starred(name): x for name, x in self.known.items() if x == Starred(name)}
        for name, side in diagram.equations.items():
            self._require_linear(name, side)
            self.equations[name] = self._read(stars.with_lag(side.xreplace(self.known)))
        self._require_samplers()
        self._solve(output)

    def _require_linear(self, name: sp.Symbol, side: sp.Expr) -> None:
        if _degree(side, (*self.diagram.equations, *self.diagram.inputs)) != 1:
            raise InputError(
                f"each term in the equation for {name} must hold exactly one signal or input, and the inputs "
                f"are {', '.join(map(str, self.diagram.inputs))}; give the values of blocks with blocks=, "
                "and name the inputs with inputs="
            )

    def _read(self, side: sp.Expr) -> sp.Expr:
        """The side with a symbol for each star, innermost first."""
        if not side.has(Starred):
            return side
        if not isinstance(side, Starred):
            return side.func(*map(self._read, side.args))
        inside = self._read(side.args[0])
        if not inside.has(*self.diagram.equations, *self.diagram.inputs, *self.samplers, *self.owners):
            return self.stars.star(inside)
        symbol = self.stars.symbol(Starred(inside))
        if inside in self.diagram.inputs:
            self.owners[symbol] = inside
        elif symbol not in self.samplers:
            self.samplers[symbol] = inside if inside in self.diagram.equations else self.names.fresh("V")
            if self.samplers[symbol] != inside:
                self.equations[self.samplers[symbol]] = inside
        return symbol

    def _require_samplers(self) -> None:
        """What is defined by its samples, or passes a block in z, must itself be a train of impulses."""
        trains: set[sp.Symbol] = set()
        for _ in self.equations:
            moving = set(self.diagram.varying) - trains
            trains = {name for name, side in self.equations.items() if not side.free_symbols & moving}
        for name in sorted(self.diagram.discrete - trains, key=str):
            raise InputError(
                f"{name}* is sampled, so every factor on its right must be starred or in z, as in "
                f"{name}* = D* E*; or write {name} = ... and use {name}* where it is sampled"
            )
        signals = (*self.diagram.equations, *self.diagram.inputs)
        flowing = {x for x in signals if x not in trains and x not in self.known}
        for name, side in self.diagram.equations.items():
            for node in side.xreplace(self.known).atoms(sp.Mul):
                is_digital = any(f.has(z, Starred) and not f.has(*signals) for f in node.args)
                bare = node.xreplace({star: sp.Dummy() for star in node.atoms(Starred)})
                if is_digital and (unsampled := sorted(bare.free_symbols & flowing, key=str)):
                    raise InputError(
                        f"in the equation for {name}, a discrete block acts on {unsampled[0]}, which is not "
                        f"sampled; write {unsampled[0]}*"
                    )

    def _solve(self, output: sp.Symbol) -> None:
        stars, inputs = self.stars, self.diagram.inputs
        signals = solve_linear(self.equations, [*self.samplers, *self.owners, *inputs])
        starred = {x: self._star(signals[signal]) for x, signal in self.samplers.items()}
        direct = self._star(signals[output])
        solved = solve_linear({x: _total(parts) for x, parts in starred.items()}, list(self.owners))
        self.laplace, self.sampled = (self._by_input(parts, solved) for parts in (signals[output], direct))
        self.transfer = {name: self._transfer(name, self.sampled[name]) for name in inputs}
        continuous = {stars.spelled_out(x).args[0]: signals[v] for x, v in self.samplers.items()}
        first = "Write the input of each sampler, and the output, in the samplers' outputs and the inputs."
        second = "Star each equation. Periodic factors come out; the others stay together under one star."
        whole, samples = (stars.in_s(sp.Add(*shares.values())) for shares in (self.laplace, self.sampled))
        self.steps = (
            self._group("sampler-inputs", first, continuous | {output: signals[output]}),
            self._group("star", second, starred | {stars.symbol(Starred(output)): direct}),
            *([self._group("solve", "Solve for the samplers' outputs.", solved)] if solved else []),
            Step("output", "Put everything in terms of the inputs.", label(output.name, s), whole),
            Step("sampled-output", "Do the same for the samples.", Starred(output), samples),
        )

    def _group(self, rule: str, text: str, sides: Mapping[sp.Expr, Linear]) -> Step:
        write = self.stars.in_s
        lines = (
            Step(rule, Text("For {}:", write(x)), write(x), write(_total(parts)))
            for x, parts in sides.items()
        )
        return Step(rule, text, substeps=tuple(lines))

    def _star(self, parts: Linear) -> Linear:
        """The star of a signal, in the samplers' outputs and the stars that hold an input."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for source, coefficient in parts.items():
            if source in self.diagram.inputs:
                starred = self.stars.star(product(coefficient, source))
                held = [x for x in starred.free_symbols if self.stars.spelled_out(x).has(source)]
                self.owners |= dict.fromkeys(sorted(held, key=str), source)
                shares = {x: starred.diff(x) for x in held}
            else:
                shares = {source: self.stars.star(coefficient)}
            found |= {x: found.get(x, 0) + share for x, share in shares.items()}
        return found

    def _by_input(self, parts: Linear, solved: Mapping[sp.Symbol, Linear]) -> dict[sp.Symbol, sp.Expr]:
        shares = {}
        for name in self.diagram.inputs:
            terms = [product(parts.get(name, 0), name)]
            for source in (x for x, owner in self.owners.items() if owner == name):
                through = sp.Add(*(parts.get(x, 0) * solved[x].get(source, 0) for x in solved))
                # A path that passes no sampler stays a term of its own, as in Y = G W - ...
                terms.append(product(tidy(through + parts.get(source, 0)), source))
            shares[name] = sp.Add(*terms)
        return shares

    def _transfer(self, name: sp.Symbol, share: sp.Expr) -> sp.Expr | None:
        ratio = tidy(share / self.stars.symbol(Starred(name)))
        return None if self.stars.spelled_out(ratio).has(name) else ratio

    def notes(self, output: sp.Symbol) -> Iterator[Text]:
        """Why an input has no transfer function."""
        for name in (name for name, ratio in self.transfer.items() if ratio is None):
            bound = (self.stars.in_s(x) for x in self.owners if self.sampled[name].has(x))
            yield Text(
                "There is no transfer function from {} to {}: {} passes a block before it is sampled, and "
                "cannot be divided out of {}. The response depends on the input between the samples.",
                name, output, name, next(x for x in bound if x != Starred(name)),
            )  # fmt: skip


def _degree(side: sp.Expr, signals: tuple[sp.Symbol, ...]) -> int | None:
    """How many signals each term multiplies together; None if the terms differ or it is no polynomial."""
    if not side.has(*signals):
        return 0
    if side.is_Symbol:
        return 1
    degrees = [_degree(part, signals) for part in side.args]
    if None in degrees or not (side.is_Mul or side.is_Add or isinstance(side, Starred)):
        return None
    if side.is_Mul:
        return sum(degree or 0 for degree in degrees)
    return degrees[0] if len(set(degrees)) == 1 else None
