"""A result as coefficient lists, or as a system of python-control, SciPy or SymPy."""

import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

import sympy as sp
from flint import acb_poly, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import k, s, t, w, z
from zderive.numeric.evaluate import evaluate
from zderive.numeric.systems import nearest_integer, read_ratio
from zderive.rendering.rounding.polynomials import Coefficients, roots_of
from zderive.rendering.rounding.values import MAX_ROOTED_DEGREE
from zderive.symbolic.algebra.rational import fraction_coefficients, uncancelled
from zderive.symbolic.systems.state_space import ModelFields, StateSpace

_BITS = 4096  # sums of modes cancel heavily at a tiny period
_DOUBLE_DIGITS = 16


def variable_of(system: Any, period: sp.Expr | None) -> sp.Symbol:
    """The variable of a transfer function or a matrix of them; a constant follows its period."""
    if not isinstance(system, sp.Expr | sp.MatrixBase) or (system.has(k, t) and not system.has(s, z)):
        raise InputError("only a transfer function or a state-space model can be exported as a system")
    return next((x for x in (z, s, w) if system.has(x)), s if period is None else z)


def coefficients(system: Any, period: sp.Expr | None) -> tuple[list[Any], list[Any]]:
    """Numerator and monic denominator, highest power first: floats, or with parameters expressions."""
    variable = variable_of(system, period)
    if isinstance(system, sp.MatrixBase):
        raise InputError("a matrix of transfer functions has no single list of coefficients")
    if not system.is_rational_function(variable):
        raise UnsupportedError("a dead time in s, or a symbolic delay, has no list of coefficients")
    if system.free_symbols - {variable}:
        return fraction_coefficients(system, variable)
    with ctx.workprec(_BITS):
        top, bottom = (_enclosed(side, variable) for side in uncancelled(system, variable))
        lead = bottom[bottom.degree()]
        if variable == z:
            _warn_if_doubles_fail(bottom * (1 / lead))
        above, below = ([c / lead for c in reversed(side.coeffs())] for side in (top, bottom))
        if not all(c.imag.contains(0) for c in above + below):
            raise UnsupportedError("the coefficients are complex")
        return [_double(c.real) for c in above] or [0.0], [_double(c.real) for c in below]


def _double(ball: Any) -> float:
    return 0.0 if ball.contains(0) else float(ball.mid())


def _enclosed(polynomial: sp.Expr, variable: sp.Symbol) -> acb_poly:
    term = read_ratio(polynomial, variable.name, Evaluator())
    return acb_poly(
        [0] * -nearest_integer(term.delay) + [c / term.denominator[0] for c in term.numerator.coeffs()]
    )


def _warn_if_doubles_fail(denominator: acb_poly) -> None:
    values = denominator.coeffs()
    balls = acb_poly(values[next(i for i, c in enumerate(values) if not c.is_zero()) :])
    if not 0 < balls.degree() <= MAX_ROOTED_DEGREE:
        return
    try:
        fits = (
            Coefficients(balls, roots_of(balls, _DOUBLE_DIGITS)).digits_needed(_DOUBLE_DIGITS)
            == _DOUBLE_DIGITS
        )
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
    return True if period is None or period.free_symbols else float(evaluate(period, digits=17))


def _arrays(model: StateSpace) -> list[list[list[float]]]:
    _require_numbers(*model.matrices)
    return [[[float(evaluate(x, digits=17)) for x in row] for row in m.tolist()] for m in model.matrices]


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
