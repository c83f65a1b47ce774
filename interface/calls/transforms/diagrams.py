"""Block diagrams with samplers."""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.common.errors import InputError
from zderive.common.notation import Starred, label
from zderive.common.symbols import s, z
from zderive.proofs.transforms.diagrams import certify_diagram
from zderive.results.derivation import Derivation
from zderive.symbolic.transforms.diagrams.diagram import (
    Diagram,
    classify,
    read_diagram,
    unstarred,
    written_in_s,
)
from zderive.symbolic.transforms.diagrams.outputs import solve_diagram

__all__ = ["block_diagram"]


@operation
def block_diagram(
    equations: str | Sequence[str],
    output: str = "Y",
    T: Maths | None = None,
    *,
    blocks: str | Mapping[str, Maths] | None = None,
    inputs: str | Sequence[str] = (),
    gains: str | Sequence[str] = (),
    assume: Facts = None,
) -> Derivation:
    """Y*, Y(z) and Y(s) of a block diagram with samplers, from its loop equations.

    The samplers' outputs are the unknowns, and (G U*)* = G* U*, while (G H)* stays whole. The fields are
    starred, z_transform, laplace and transfer_function, which is None where there is none. A second
    input W adds the field from_W. Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., section 5.4.

    Args:
        equations: One for each signal, as in "E = R - Y; Y = G ZOH E*". A star marks a sampler.
        output: The signal to find.
        T: The sample period; by default that of an earlier result among the blocks, or the symbol T.
        blocks: Values of blocks and inputs, in s or z, as in "G = 1/(s+1); D = z/(z-1); R = 1/s".
        inputs: The external inputs, such as "R, W"; by default they are found from the equations.
        gains: Capitals that are constants. Names in K or T, small letters and Greek ones already are.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(block_diagram("E = R - Y; U = H E; Y = G U*").answer())
        Y* = G* (HR)*/(1 + (GH)*)
        Y(z) = ...
        Y(s) = G (HR)*/(1 + (GH)*)

        On the command line::

            zderive block-diagram "E = R - H Y; Y = G E*"
            zderive block-diagram "E = R - Y; Y = G ZOH D E*" --blocks "G = 1/(s+1); D = K z/(z-1)" --T 0.5
    """
    problem = Problem(assume)
    period = problem.period(T, *(blocks.values() if isinstance(blocks, Mapping) else ()))
    text = "; ".join(_texts(equations, "equations"))
    named_inputs, named_gains = _names(inputs, "inputs"), _names(gains, "gains")
    values = _values(problem, blocks)
    known = [x.name for x in (*named_inputs, *named_gains, *values)]
    loop = problem.value(text, reader=lambda typed: read_diagram(typed, known))
    diagram = classify(loop, values, period, named_inputs, named_gains, written_in_s(text))
    wanted = _output(output, diagram)
    _show(problem, diagram)
    working, general = solve_diagram(diagram, wanted, period, problem.assumptions)
    certificate = certify_diagram(diagram, wanted, period, general, working, problem.assumptions.facts)
    pulse = label(wanted.name, z)
    ratios = (pulse / label(name.name, z) for name in diagram.inputs)
    labels = dict(zip(general, (Starred(wanted), pulse, label(wanted.name, s), *ratios), strict=True))
    return problem.solved("Sampled block diagram", working, certificate, labels, variable=z)


def _texts(value: object, name: str) -> list[str]:
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str | sp.Symbol) for part in parts):
        raise InputError(f"{name} must be text, or a list of texts")
    return [str(part) for part in parts]


def _names(value: object, name: str) -> list[sp.Symbol]:
    words = " ".join(_texts(value, name)).replace(",", " ").split()
    if not all(re.fullmatch(r"[A-Za-z]\w*", word) for word in words):
        raise InputError(f'{name} takes names alone, such as "R, W"')
    return [sp.Symbol(word) for word in dict.fromkeys(words)]


def _values(problem: Problem, blocks: str | Mapping[str, Maths] | None) -> dict[sp.Symbol, sp.Expr]:
    if isinstance(blocks, Mapping):
        names = _names(list(blocks), "blocks")
        if len(names) != len(blocks):
            raise InputError("each key of blocks must be one name")
        return dict(zip(names, map(problem.expression, blocks.values()), strict=True))
    if blocks is None:
        return {}
    found = problem.value("; ".join(_texts(blocks, "blocks")), reader=read_diagram)
    values = {unstarred(equation.lhs): equation.rhs for equation in found}
    if len(values) < len(found) or not all(x.is_Symbol and not v.has(Starred) for x, v in values.items()):
        raise InputError('blocks gives each name one value in s or z, as in "G = 1/(s+1); D = z/(z-1)"')
    return values


def _output(output: object, diagram: Diagram) -> sp.Symbol:
    name = sp.Symbol(re.sub(r"[*\s]|\([sz]\)", "", str(output)))
    if name not in diagram.equations:
        signals = ", ".join(map(str, diagram.equations))
        raise InputError(f"the output {name.name[:40]} has no equation; the signals are {signals}")
    return name


def _show(problem: Problem, diagram: Diagram) -> None:
    """The equations, and what each name was taken to be."""
    for name, side in diagram.equations.items():
        problem.show(Starred(name) if name in diagram.discrete else name, side)
    for name, value in diagram.values.items():
        problem.show(label(name.name, *(x for x in (s, z) if value.has(x))), value)
    used = {x for side in diagram.equations.values() for x in side.free_symbols}
    gains = tuple(sorted(used - {z, sp.Symbol("T"), *diagram.varying}, key=str))
    for role, names in (("inputs", diagram.inputs), ("blocks", diagram.blocks), ("constants", gains)):
        if names:
            problem.show(role, names if len(names) > 1 else names[0])
