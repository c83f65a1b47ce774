"""What makes a function a public call: its decorator, and the kinds of argument that it may declare."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from difflib import get_close_matches
from functools import wraps
from typing import Annotated, Any, ParamSpec, TypeAlias, TypeVar, get_args

import sympy as sp

from zderive.calling.units import amount_in
from zderive.common.errors import InputError, LimitError
from zderive.results.derivation import Call, Derivation
from zderive.results.quantity import Known, adopted, as_quantity
from zderive.running.deadlines import limited
from zderive.symbolic.algebra.signs import noting_doubts

# Text, a number, SymPy, an earlier result, coefficient lists, or a system of python-control or SciPy.
Maths: TypeAlias = Any
# Text with a unit reads as radians or a ratio, so these arguments are converted back before the call.
Degrees: TypeAlias = Annotated[Any, "deg"]
Decibels: TypeAlias = Annotated[Any, "dB"]
Facts: TypeAlias = str | sp.Basic | Sequence[str | sp.Basic] | None

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

# What MATLAB and SciPy call our methods.
_SYNONYMS = {
    "bilinear": "tustin",
    "prewarp": "tustin",
    "euler": "forward",
    "forward_diff": "forward",
    "backward_diff": "backward",
    "imp": "impulse",
}

# The values of `Derivation.at`, which reach the call's `Problem` without being in its signature.
VALUES: ContextVar[Mapping[str, Any]] = ContextVar("values")


def operation(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Mark a public call as a command and a worksheet function, and let `at` repeat it with values."""

    @limited
    def run(call: Call) -> Answer:
        token = VALUES.set(call.values)
        try:
            with noting_doubts():
                answer = function(*call.arguments, **call.keywords)
        except RecursionError:
            raise LimitError("the expression is nested too deeply") from None
        finally:
            VALUES.reset(token)
        return replace(answer, call=call) if isinstance(answer, Derivation) else answer

    @wraps(function)
    def public(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        named = {
            name: _in_unit(adopted(x), function.__annotations__.get(name)) for name, x in keywords.items()
        }
        return run(Call(public, tuple(map(adopted, arguments)), named, {}))

    def with_values(call: Call, values: Mapping[str, Any]) -> Answer:
        # An earlier value may itself hold a parameter that now gets one.
        earlier = {name: as_quantity(value).at_known(values) for name, value in call.values.items()}
        return run(replace(call, values={**values, **earlier}))

    public.with_values = with_values  # type: ignore[attr-defined]
    return public


def _in_unit(value: Any, annotation: Any) -> Any:
    wanted = [
        unit for part in (annotation, *get_args(annotation)) for unit in getattr(part, "__metadata__", ())
    ]
    amount = amount_in(value, wanted) if wanted and isinstance(value, str) else None
    return value if amount is None else Known(amount, decimals="." in value)


def choice(value: Any, options: Collection[str], name: str) -> str:
    """One of a fixed set of words, in any case and with - for _."""
    spellings = {option.lower().replace("-", "_"): option for option in options}
    word = str(value).strip().lower().replace("-", "_")
    if word not in spellings and _SYNONYMS.get(word) in spellings:
        word = _SYNONYMS[word]
    if word not in spellings:
        guess = "".join(f" (did you mean {spellings[g]}?)" for g in get_close_matches(word, spellings, 1))
        raise InputError(f"unknown {name} {str(value)[:40]!r}{guess}; the choices are {', '.join(options)}")
    return spellings[word]
