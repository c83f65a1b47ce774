"""A result as coefficient lists, or as a system of python-control, SciPy or SymPy."""

import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

import sympy as sp
from flint import acb_poly, ctx

from zderive.common.balls import FIRST_BITS, cleaned, enclose
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import k, s, t, w, z
from zderive.rendering.rounding.polynomials import digits_needed
from zderive.rendering.rounding.values import MAX_ROOTED_DEGREE
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.systems.state_space import ModelFields, StateSpace
from zderive.symbolic.systems.transfer_function import TransferFunction

_DOUBLE_DIGITS = 16


def variable_of(system: Any, period: sp.Expr | None) -> sp.Symbol:
    """The variable of a transfer function or a matrix of them; a constant follows its period."""
    if not isinstance(system, sp.Expr | sp.MatrixBase) or (system.has(k, t) and not system.has(s, z)):
        raise InputError("only a transfer function or a state-space model can be exported as a system")
    return next((x for x in (z, s, w) if system.has(x)), s if period is None else z)


def coefficients(system: Any, period: sp.Expr | None) -> tuple[list[Any], list[Any]]:
    """Numerator and monic denominator, highest power first: floats, or with parameters expressions."""
    top, bottom = sealed_coefficients(system, period)
    return list(opened(top)), list(opened(bottom))


def sealed_coefficients(system: Any, period: sp.Expr | None) -> tuple[list[Any], list[Any]]:
    """The same, with long formulas in parameters still sealed."""
    variable = variable_of(system, period)
    if isinstance(system, sp.MatrixBase):
        raise InputError("a matrix of transfer functions has no single list of coefficients")
    if not system.is_rational_function(variable):
        raise UnsupportedError("a dead time in s, or a symbolic delay, has no list of coefficients")
    typed = TransferFunction.read(exact(system), variable)
    typed = typed.cancelled() if typed.parameters else typed
    top, bottom = typed.top / typed.bottom.lead, typed.bottom.monic()
    if typed.parameters:
        return list(top.coefficients), list(bottom.coefficients)
    if variable == z:
        with ctx.workprec(FIRST_BITS):
            _warn_if_doubles_fail(bottom.balls())
    return list(map(_double, top.coefficients)) or [0.0], list(map(_double, bottom.coefficients))


def _double(constant: sp.Expr) -> float:
    ball = cleaned(enclose(constant))
    if not ball.imag.is_zero():
        raise UnsupportedError("the coefficients are complex")
    return float(ball.real.mid())


def _warn_if_doubles_fail(denominator: acb_poly) -> None:
    values = denominator.coeffs()
    balls = acb_poly(values[next(i for i, c in enumerate(values) if not c.is_zero()) :])
    if not 0 < balls.degree() <= MAX_ROOTED_DEGREE:
        return
    try:
        fits = digits_needed(balls, None, _DOUBLE_DIGITS) == _DOUBLE_DIGITS
    except ZeroDivisionError:
        fits = False
    if not fits:
        message = (
            "doubles cannot hold these coefficients well enough to keep the poles; use a state-space form"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _package(name: str, distribution: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise UnsupportedError(f"this needs the package {distribution}: pip install {distribution}") from None


def _require_numbers(*values: Any, variable: sp.Symbol | None = None) -> None:
    names = {x.name for value in values for x in value.free_symbols - {variable}}
    if names:
        raise InputError(f"give {', '.join(sorted(names))} a value first, with .at(...)")


def _sample_time(period: sp.Expr | None) -> float | bool:
    """True is how both packages say that a period is not given."""
    return True if period is None or period.free_symbols else _double(period)


def _arrays(model: StateSpace) -> list[list[list[float]]]:
    _require_numbers(*model.matrices)
    return [[list(map(_double, row)) for row in matrix.tolist()] for matrix in model.matrices]


def to_control(system: Any, period: sp.Expr | None) -> Any:
    """A `control.TransferFunction` or `control.StateSpace`."""
    control = _package("control", "control")
    if isinstance(system, ModelFields):
        model = StateSpace.of(system)
        return control.ss(*_arrays(model), _sample_time(period) if model.discrete else 0)
    variable = variable_of(system, period)
    dt = _sample_time(period) if variable == z else 0
    _require_numbers(system, variable=variable)
    rows = system.tolist() if isinstance(system, sp.MatrixBase) else [[system]]
    pairs = [[coefficients(entry, period) for entry in row] for row in rows]
    return control.tf(*([[pair[side] for pair in row] for row in pairs] for side in (0, 1)), dt)


def to_scipy(system: Any, period: sp.Expr | None) -> Any:
    """A `scipy.signal.TransferFunction` or `StateSpace`, continuous or discrete."""
    signal = _package("scipy.signal", "scipy")
    if isinstance(system, ModelFields):
        model = StateSpace.of(system)
        return signal.StateSpace(*_arrays(model), **({"dt": _sample_time(period)} if model.discrete else {}))
    variable = variable_of(system, period)
    timing = {"dt": _sample_time(period)} if variable == z else {}
    _require_numbers(system, variable=variable)
    top, bottom = coefficients(system, period)
    exported = signal.TransferFunction([1.0], bottom, **timing)
    exported.num = top  # the constructor would drop leading coefficients below 1e-14
    return exported


def to_sympy(system: Any, period: sp.Expr | None) -> Any:
    """A `TransferFunction`, `TransferFunctionMatrix` or `StateSpace` of `sympy.physics.control`."""
    from sympy.physics import control

    system = opened(system)
    if isinstance(system, ModelFields):
        return control.StateSpace(*StateSpace.of(system).matrices)
    variable = variable_of(system, period)
    if isinstance(system, sp.MatrixBase):
        entries = [
            [control.TransferFunction(*uncancelled(x, variable), variable) for x in row]
            for row in system.tolist()
        ]
        return control.TransferFunctionMatrix(entries)
    return control.TransferFunction(*uncancelled(system, variable), variable)
