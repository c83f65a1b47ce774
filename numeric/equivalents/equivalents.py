"""Discrete equivalents of a continuous system, as functions of z, without partial fractions."""

from flint import acb, acb_mat, acb_poly, arb

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.numeric.analysis.responses import Transform, sampled_transform
from zderive.numeric.systems import System, Term, realise, shifted, term, whole_number

# The weight of the newest sample in one step of each integration rule.
INTEGRATION_RULES = {"forward": 0.0, "backward": 1.0, "tustin": 0.5}


def equivalent(
    system: System,
    period: arb,
    method: str,
    *,
    prewarp: arb | None = None,
    strictly_proper: bool = True,
    match_at: arb | None = None,
) -> Transform:
    """The discrete equivalent of `system` by one of the methods of `c2d`."""
    if any(part.delay < 0 for part in system):
        raise NotApplicableError("a negative dead time has no causal equivalent")
    if method in INTEGRATION_RULES:
        return _integrated(system, period, INTEGRATION_RULES[method], prewarp)
    if method == "matched":
        if len(system) > 1:
            raise UnsupportedError("terms with different dead times have no finite set of zeros to match")
        return _matched(system[0], period, strictly_proper, match_at) if system else lambda z: acb(0)
    return _held(system, period, method)


def _held(system: System, period: arb, method: str) -> Transform:
    """Sample the response to the signal that the hold makes of one unit pulse.

    That signal is a sum of shifted copies of one step or ramp: `weights` gives them by their lag.
    """
    rate = acb(1 / period)
    holds = {
        "impulse": (term([acb(period)]), {0: 1}),
        "zoh": (term([1], [0, 1]), {0: 1, 1: -1}),
        "foh": (term([rate], [0, 0, 1]), {-1: 1, 0: -2, 1: 1}),
        "causal_foh": (term([rate, 1], [0, 0, 1]), {0: 1, 1: -2, 2: 1}),
    }
    if method not in holds:
        raise InputError(f"there is no method {method!r}")
    signal, weights = holds[method]
    response = sampled_transform(tuple(part * signal for part in system), period)
    return lambda z: response(z) * sum(weight * z**-lag for lag, weight in weights.items())


def _samples_of_delay(part: Term, period: arb) -> int:
    count = whole_number(part.delay / period)
    if count is None:
        raise NotApplicableError("this method needs a dead time that is a whole number of periods")
    return count


def _integrated(system: System, period: arb, weight: float, prewarp: arb | None) -> Transform:
    """Replace each integrator by y(k) = y(k-1) + h (weight u(k) + (1 - weight) u(k-1))."""

    def unit_integrator(z: acb) -> acb:
        return (weight + (1 - weight) / z) / (1 - 1 / z)

    step = acb(period)
    if prewarp is not None and not prewarp.is_zero():
        # The step h that integrates a sinusoid of this frequency exactly.
        step = 1 / (acb(0, prewarp) * unit_integrator(acb(0, prewarp * period).exp()))
    lags = [(part, _samples_of_delay(part, period)) for part in system]
    return lambda z: sum(
        (part.rational_part(1 / (step * unit_integrator(z))) / z**lag for part, lag in lags), acb(0)
    )


def _mapped_roots(polynomial: acb_poly, period: arb) -> tuple[int, acb_mat]:
    """How many roots are at 0, and a matrix with the eigenvalue e^(pT) for each other root p."""
    coefficients = polynomial.coeffs()
    at_origin = next((i for i, c in enumerate(coefficients) if not c.contains(0)), None)
    if at_origin is None:
        raise ZeroDivisionError("the polynomial cannot be told from zero")
    return at_origin, realise(term([], coefficients[at_origin:])).transition(period)


def _matched(part: Term, period: arb, strictly_proper: bool, match_at: arb | None) -> Transform:
    top, bottom = part.numerator, part.denominator
    (differentiators, zeros), (integrators, poles) = _mapped_roots(top, period), _mapped_roots(bottom, period)
    added = max(bottom.degree() - top.degree() - strictly_proper, 0)
    lag = _samples_of_delay(part, period)

    def away_from_one(z: acb) -> acb:
        return (z + 1) ** added * shifted(zeros, z).det() / shifted(poles, z).det()

    def shape(z: acb) -> acb:
        return away_from_one(z) * ((z - 1) / period) ** (differentiators - integrators) / z**lag

    if match_at is None or match_at.is_zero():
        gain = top[differentiators] / bottom[integrators] / away_from_one(acb(1))
    else:
        leading = top[top.degree()] / bottom[bottom.degree()]
        ratio = part.rational_part(acb(0, match_at)) / shape(acb(0, match_at * period).exp())
        gain = leading / abs(leading) * abs(ratio)
    return lambda z: gain * shape(z)
