"""A derivation's result over arrays of values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zderive.common.errors import NotApplicableError
from zderive.derivation import Derivation, require_sample
from zderive.numeric.arrays import evaluate_arrays
from zderive.quantity import as_quantity
from zderive.values import exact


def sweep(derivation: Derivation, values: dict[str, Any]) -> NDArray[Any]:
    """One vectorised evaluation; the entries at which the closed form is degenerate are derived again.

    An entry on a pole is infinite.
    """
    lone = {name: exact(as_quantity(value).result) for name, value in values.items() if not np.ndim(value)}
    arrays = {name: np.asarray(value) for name, value in values.items() if name not in lone}
    derivation = derivation.at(**{name: value for name, value in lone.items() if name in derivation.inputs})
    for index in np.unique(arrays["k"]).tolist() if "k" in arrays else [lone.get("k")]:
        require_sample(derivation.solution, None if index is None else exact(index))
    working = derivation.solution.working
    kept = {definition.symbol.name for definition in working.where if definition.kept}
    formula = working.spelled_out(working.answer, kept_too=kept.isdisjoint(values))
    result = evaluate_arrays(formula, {**lone, **arrays})
    columns = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
    for place in map(tuple, np.argwhere(np.isnan(result))):
        point = {**lone, **{name: column[place].item() for name, column in columns.items()}}
        try:
            value = derivation.evaluate(**{n: v for n, v in point.items() if n in derivation.parameters})
        except NotApplicableError:
            value = np.inf
        result = result.astype(np.result_type(result, value), copy=False)
        result[place] = value
    return result
