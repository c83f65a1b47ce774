"""Other packages' systems, and coefficient lists, as our own values.

Systems are recognised by the module of their class, so no such package is ever imported here.
"""

from itertools import accumulate
from typing import Any, NamedTuple

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.expressions import product
from zderive.common.symbols import s, w, z
from zderive.symbolic.algebra.rational import from_coefficients
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.systems.state_space import StateSpace

# A sum of doubles that is smaller than this share of its terms cannot be told from zero.
_ROUNDING = sp.Rational(1, 2**50)


class Imported(NamedTuple):
    """A system of another package, with its sample period, and whether it came in floats."""

    value: Any
    period: sp.Expr | None
    decimals: bool = False


def imported(value: Any) -> Imported | None:
    """The system, if the value is one of another package."""
    classes = {(kind.__module__.split(".")[0], kind.__name__) for kind in type(value).__mro__}
    if ("control", "LTI") in classes or ("scipy", "LinearTimeInvariant") in classes:
        return _numeric_system(value, {name for _, name in classes})
    if type(value).__module__ == "sympy.physics.control.lti":
        return _sympy_system(value.doit())
    return None


def _numeric_system(system: Any, kinds: set[str]) -> Imported:
    # Both packages write True for "discrete, period not given"; None and 0 mean continuous.
    period = None if system.dt is True or not system.dt else exact(system.dt)
    variable = z if system.dt else s
    if "StateSpace" in kinds and system.A.size:
        matrices = [[[exact(x) for x in row] for row in m.tolist()] for m in _matrices(system)]
        return Imported(_model(matrices, variable), period, decimals=True)
    if "StateSpace" in kinds:
        entries = [[exact(x) for x in row] for row in system.D.tolist()]
    elif "ZerosPolesGain" in kinds:
        entries = [[_from_roots(system.gain, system.zeros, system.poles, variable)]]
    elif "TransferFunction" not in kinds:
        raise InputError(f"a {type(system).__name__} has no formula; give a transfer function or state space")
    elif "LTI" in kinds:
        rows = zip(system.num, system.den, strict=True)
        entries = [[_from_doubles(*pair, variable) for pair in zip(*row, strict=True)] for row in rows]
    else:
        tops = system.num if system.num.ndim == 2 else [system.num]
        entries = [[_from_doubles(top, system.den, variable)] for top in tops]
    matrix = sp.ImmutableMatrix(entries)
    return Imported(entries[0][0] if matrix.shape == (1, 1) else matrix, period, decimals=True)


def _matrices(system: Any) -> tuple[Any, ...]:
    return system.A, system.B, system.C, system.D


def _model(matrices: list[Any], variable: sp.Symbol) -> Any:
    A, B, C, D = map(sp.ImmutableMatrix, matrices)
    return StateSpace(A, B, C, D, discrete=variable == z).fields()


def _from_doubles(top: Any, bottom: Any, variable: sp.Symbol) -> sp.Expr:
    above, below = (_polynomial([exact(c) for c in side.tolist()], variable) for side in (top, bottom))
    return _ratio(above, below)


def _polynomial(values: list[sp.Expr], variable: sp.Symbol) -> sp.Expr:
    """In z, a root that is 1 to within the rounding of doubles is 1: an integrator stays one."""
    roots_at_one = 0
    while variable == z and len(values) > 1 and abs(sum(values)) < _ROUNDING * sum(map(abs, values)):
        values, roots_at_one = list(accumulate(values))[:-1], roots_at_one + 1
    return product((z - 1) ** roots_at_one, from_coefficients(values, variable))


def _from_roots(gain: Any, zeros: Any, poles: Any, variable: sp.Symbol) -> sp.Expr:
    def factors(roots: list[sp.Expr]) -> sp.Expr:
        pairs = [r for r in roots if sp.im(r) > 0 and roots.count(r) == roots.count(sp.conjugate(r))]
        others = (r for r in roots if r not in pairs and sp.conjugate(r) not in pairs)
        quadratics = (variable**2 - 2 * sp.re(r) * variable + sp.re(r) ** 2 + sp.im(r) ** 2 for r in pairs)
        return product(*quadratics, *(variable - r for r in others))

    above, below = (factors([exact(root) for root in roots.tolist()]) for roots in (zeros, poles))
    return _ratio(product(exact(gain), above), below)


def _sympy_system(system: Any) -> Imported:
    period = getattr(system, "sampling_time", None)
    period = None if period is None else exact(period)
    if hasattr(system, "A"):
        return Imported(_model([exact(m) for m in _matrices(system)], s if period is None else z), period)
    variable = sp.Symbol(system.var.name)
    variable = z if period is not None else variable if variable in (z, w) else s

    def ratio(entry: Any) -> sp.Expr:
        return _ratio(*(side.xreplace({entry.var: variable}) for side in (entry.num, entry.den)))

    if hasattr(system, "num"):
        return Imported(ratio(system), period)
    return Imported(sp.ImmutableMatrix([[ratio(entry) for entry in row] for row in system.args[0]]), period)


def _ratio(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    if bottom == 0:
        raise InputError("the denominator is zero")
    return uncancelled_product(top, *(1 / factor for factor in sp.Mul.make_args(bottom)))


def from_lists(lists: Any, variable: sp.Symbol) -> sp.Expr:
    """A polynomial from one list of coefficients, or a ratio from two; highest power first."""
    if isinstance(lists, sp.MatrixBase):
        lists = tuple(map(tuple, lists.tolist())) if lists.rows > 1 else tuple(lists)
    is_pair = len(lists) == 2 and not all(map(_is_scalar, lists))
    sides = (
        [(side,) if _is_scalar(side) else tuple(side) for side in lists] if is_pair else [lists, (sp.S.One,)]
    )
    if not all(side and all(_is_scalar(c) and not c.has(s, z) for c in side) for side in sides):
        raise InputError("expected coefficients, highest power first: one list, or (numerator, denominator)")
    return _ratio(*(from_coefficients(side, variable) for side in sides))


def _is_scalar(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not value.is_Matrix
