"""Where a signal goes that does not settle."""

import sympy as sp
from flint import acb_poly, ctx

from zderive.common.balls import Evaluator
from zderive.common.clusters import root_clusters
from zderive.common.errors import UnsupportedError
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.rational import fraction_coefficients

_BITS = 512


def infinite_limit(transform: sp.Expr) -> sp.Expr | None:
    """∞ or -∞ if the signal tends to that, nan if it tends to neither, and None if that is not settled.

    The mode that grows fastest decides: that of the outermost pole, and of those the most repeated.

    >>> infinite_limit(-z / (z - 1) ** 2), infinite_limit(z / (z + 2))
    (-oo, nan)
    """
    variable = z if transform.has(z) else s
    if transform.free_symbols != {variable} or not transform.is_rational_function(variable):
        return None
    with ctx.workprec(_BITS):
        try:
            sides = fraction_coefficients(transform, variable)
            top, bottom = (acb_poly([Evaluator()(c) for c in reversed(side)]) for side in sides)
            poles = root_clusters(bottom)
        except (ZeroDivisionError, UnsupportedError):
            return None
        is_real = all(c.imag.contains(0) for c in (*top.coeffs(), *bottom.coeffs()))
        if not poles or not is_real or (variable == z and top.degree() > bottom.degree()):
            return None
        rates = [abs(pole) - 1 if variable == z else pole.real for pole, _ in poles]
        outer = [pole for pole, rate in zip(poles, rates, strict=True) if not any(x > rate for x in rates)]
        most = max(count for _, count in outer)
        if most == 1 and not any(rate > 0 for rate in rates):
            return sp.nan
        fastest = [pole for pole, count in outer if count == most]
        steady = [pole for pole in fastest if pole.imag.contains(0) and not pole.real < 0]
        if not steady:
            return sp.nan
        # The rest of the monic denominator is positive at its largest real root.
        gain = top(steady[0]).real
        return None if len(fastest) > 1 or gain.contains(0) else sp.oo if gain > 0 else -sp.oo
