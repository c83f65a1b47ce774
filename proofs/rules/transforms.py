"""The transform pairs, the properties of the z-transform, and the value theorems."""

from collections.abc import Iterator

import sympy as sp

from zderive.common.notation import Laplace, ZTransform
from zderive.common.symbols import T, k, m, z
from zderive.proofs.rules import kernel
from zderive.proofs.rules.kernel.series import MODE, POLE, PULSE
from zderive.proofs.rules.kernel.terms import n
from zderive.proofs.rules.kernel.theorems import Claim, Theorem
from zderive.symbolic.systems.modes import pairs
from zderive.symbolic.systems.modes.expansion import Mode, Wave
from zderive.symbolic.systems.modes.poles import Pole

REAL_POWERS, WAVE_POWERS = 4, 2  # the highest powers of k or t in the entries that are proved

Z = ZTransform
a, b, i, r, theta, phi = sp.symbols("a b i r theta phi")
f, g = sp.Function("f"), sp.Function("g")
_WAVES: tuple[Wave, ...] = ("cos", "sin")


def by_induction(claim: Claim, base: Theorem, *lemmas: Theorem) -> Theorem:
    """A claim whose case n + 1 is an identity, given the lemmas and the case n."""
    return kernel.induction(claim, base, kernel.identity(claim.at(n, n + 1), *lemmas, kernel.assume(claim)))


def first_case(claim: Claim) -> Theorem:
    """The case n = 0, where that is an identity."""
    return kernel.identity(claim.at(n, sp.S.Zero))


def sequence_pairs() -> Iterator[Theorem]:
    """The engine's table of sequences."""
    yield _pulse_pair()
    for power in range(REAL_POWERS + 1):
        yield kernel.pair(Claim(Z(k**power * r**k), pairs.sequence_transform(power, r)))
    for power in range(WAVE_POWERS + 1):
        for wave in _WAVES:
            sequence = k**power * r**k * getattr(sp, wave)(theta * k + phi)
            yield kernel.pair(Claim(Z(sequence), pairs.sequence_transform(power, r, theta, wave, phi)))


def _pulse_pair() -> Theorem:
    return kernel.pulse(Claim(Z(PULSE), z**-n))


def repeated_pole() -> Iterator[Theorem]:
    """The pair for a pole of any multiplicity."""
    claim = Claim(Z(MODE), POLE**n * z / (z - POLE) ** (n + 1))
    raised = Claim(Z(MODE.xreplace({n: n + 1})), -(z * sp.Derivative(Z(MODE), z) + n * Z(MODE)) / (n + 1))
    yield by_induction(claim, kernel.pair(claim.at(n, sp.S.Zero)), kernel.telescope(raised))


def _modes(real_powers: int = REAL_POWERS, wave_powers: int = WAVE_POWERS) -> Iterator[Mode]:
    yield from (Mode(sp.S.One, power, Pole(-a)) for power in range(real_powers + 1))
    yield from (
        Mode(sp.S.One, power, Pole(-a, b), wave) for power in range(wave_powers + 1) for wave in _WAVES
    )


def laplace_pairs() -> Iterator[Theorem]:
    """The engine's table of signals."""
    for mode in _modes():
        yield kernel.pair(Claim(Laplace(pairs.time_signal(mode)), pairs.laplace_transform(mode)))


def _sampled_pair(mode: Mode, offset: sp.Expr = sp.S.Zero) -> Theorem:
    samples = pairs.time_signal(mode, (k + offset) * T)
    return kernel.pair(Claim(Z(samples), pairs.sampled_transform(mode, T, offset)))


def sampled_pairs() -> Iterator[Theorem]:
    """The engine's table of sampled signals."""
    return map(_sampled_pair, _modes())


def modified_limits() -> Iterator[Theorem]:
    """The engine's modified transform of each mode, at both ends of the period."""
    for mode in _modes(WAVE_POWERS, WAVE_POWERS - 1):
        modified, plain = _sampled_pair(mode, m), _sampled_pair(mode)
        late, ordinary = modified.claim.left / z, plain.claim.left
        yield modified
        for end, value in ((0, ordinary / z), (1, ordinary - pairs.time_signal(mode, sp.S.Zero))):
            yield kernel.limit(Claim(sp.Limit(late, m, end), value), modified, plain)


def linearity() -> Iterator[Theorem]:
    """Sums and constant multiples."""
    yield kernel.telescope(Claim(Z(a * f(k) + b * g(k)), a * Z(f(k)) + b * Z(g(k))))


def shift() -> Iterator[Theorem]:
    """Delay and advance by n samples."""
    delay = Claim(Z(f(k - n)), z**-n * (Z(f(k)) + sp.Sum(f(-i) * z**i, (i, 1, n))))
    once = kernel.telescope(Claim(Z(f(k - n - 1)), Z(f(k - n)) / z + f(-n - 1)), f(k - n - 1))
    yield by_induction(delay, first_case(delay), once)
    advance = Claim(Z(f(k + n)), z**n * (Z(f(k)) - sp.Sum(f(i) * z**-i, (i, 0, n - 1))))
    once = kernel.telescope(Claim(Z(f(k + n + 1)), z * Z(f(k + n)) - z * f(n)), -z * f(k + n))
    yield by_induction(advance, first_case(advance), once)


def scaling() -> Iterator[Theorem]:
    """A geometric factor puts z/r for z."""
    yield kernel.telescope(Claim(Z(r**k * f(k)), sp.Sum(f(k) * (z / r) ** -k, (k, 0, sp.oo))))


def multiplication_by_k() -> Iterator[Theorem]:
    """A factor k is -z d/dz."""
    yield kernel.telescope(Claim(Z(k * f(k)), -z * sp.Derivative(Z(f(k)), z)))


def convolution() -> Iterator[Theorem]:
    """The running sum, and convolution with a geometric sequence."""
    for ratio in (sp.S.One, r):
        total, earlier = (ratio**k * sp.Sum(f(i) * ratio**-i, (i, 0, last)) for last in (k, k - 1))
        yield kernel.telescope(Claim(Z(total), z / (z - ratio) * Z(f(k))), z / (z - ratio) * earlier)


def initial_value() -> Iterator[Theorem]:
    """The first sample of each mode."""
    for mode in _modes(WAVE_POWERS, WAVE_POWERS - 1):
        entry = _sampled_pair(mode)
        first = pairs.time_signal(mode, sp.S.Zero)
        yield kernel.limit(Claim(sp.Limit(entry.claim.left, z, sp.oo), first), entry)


def final_value() -> Iterator[Theorem]:
    """The theorem for a constant, a pulse and a stable mode, and so for every rational transform."""
    claim = Claim(sp.Limit(f(k), k, sp.oo), sp.Limit((z - 1) * Z(f(k)), z, 1))
    entries = (kernel.pair(Claim(Z(1), z / (z - 1))), _pulse_pair(), *repeated_pole())
    cases = []
    for entry, value in zip(entries, (sp.S.One, sp.S.Zero, sp.S.Zero), strict=True):
        case = claim.at(f(k), entry.claim.left.args[0])
        in_time, in_z = kernel.decay(Claim(case.left, value)), kernel.limit(Claim(case.right, value), entry)
        cases.append(kernel.identity(case, in_time, in_z))
    yield kernel.superposition(claim, *cases)
