"""The frequency response of a hold, as the Fourier integral of the pulse that it makes of one sample."""

from flint import acb

# Each straight piece of the pulse: the period in which it lies, its first value, and its rise.
_PIECES = {
    "zoh": ((0, 1, 0),),
    "foh": ((-1, 0, 1), (0, 1, -1)),
    "causal_foh": ((0, 1, 1), (1, 0, -1)),
}


def hold_transform(method: str, period: acb, point: acb) -> acb:
    """The Laplace transform of the pulse at s = point, which may be zero."""
    x = -point * period
    level, slope = x.hypgeom_1f1(1, 2), x.hypgeom_1f1(2, 3) / 2  # ∫ e^(xu) du and ∫ u e^(xu) du over [0, 1]
    return period * sum(
        ((x * n).exp() * (first * level + rise * slope) for n, first, rise in _PIECES[method]), acb(0)
    )
