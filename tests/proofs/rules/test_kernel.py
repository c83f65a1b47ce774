"""Each inference refuses the classic fallacy of its kind."""

from dataclasses import replace

import pytest
import sympy as sp

from zderive.common.errors import CheckError
from zderive.common.notation import Laplace, label
from zderive.common.notation import ZTransform as Z
from zderive.common.symbols import T, k, s, t, z
from zderive.proofs.rules import kernel, transforms
from zderive.proofs.rules.kernel.series import MODE, PULSE
from zderive.proofs.rules.kernel.terms import n
from zderive.proofs.rules.kernel.theorems import Claim, Stable, Theorem

x, y = sp.symbols("x y")
f, G = sp.Function("f"), label("G", s)
ZERO, ONE = sp.S.Zero, sp.S.One
HALF_DELAY = sp.exp(-T * s / 2)

FALLACIES = {
    "true at many points": lambda: kernel.identity(Claim(sp.sin(sp.pi * x), ZERO)),
    "not an equation": lambda: kernel.identity(Claim(x, x, "⇔")),
    "a transform is not constant in z": lambda: kernel.identity(Claim(sp.Derivative(Z(f(k)), z), ZERO)),
    "right poles, wrong start": lambda: kernel.pair(Claim(Z(x**k), 1 / (z - x))),
    "right start, wrong poles": lambda: kernel.pair(Claim(Z(k**2), z / (z - 1) ** 2)),
    "no factorial": lambda: kernel.pair(Claim(Laplace(t**2), 1 / s**3)),
    "pulse advanced": lambda: kernel.pulse(Claim(Z(PULSE), z**n)),
    "initial value left out": lambda: kernel.telescope(Claim(Z(f(k + 1)), z * Z(f(k))), -z * f(k)),
    "remainder that stays": lambda: kernel.telescope(Claim(ZERO, ONE), z**k),
    "product of transforms": lambda: kernel.telescope(Claim(Z(f(k) ** 2) * Z(1), Z(f(k)) ** 2)),
    "k outside its series": lambda: kernel.telescope(Claim(Z(k * f(k)), k * Z(f(k)))),
    "limit at a pole": lambda: kernel.limit(Claim(sp.Limit(1 / x, x, 0), ZERO)),
    "limit at a jump": lambda: kernel.limit(Claim(sp.Limit(sp.sign(x), x, 0), ZERO)),
    "limit of an unknown transform": lambda: kernel.limit(Claim(sp.Limit((z - 1) * Z(1), z, 1), ZERO)),
    "integral across a pole": lambda: kernel.integral(
        Claim(sp.Integral(x**-2, (x, -1, 1)), -2 * ONE), -1 / x
    ),
    "growing mode": lambda: kernel.decay(Claim(sp.Limit(2**k, k, sp.oo), ZERO)),
    "half a period": lambda: kernel.sampling(Claim(Z(HALF_DELAY * G), HALF_DELAY * Z(G)), HALF_DELAY),
    "product through a sampler": lambda: kernel.sampling(Claim(Z(G / s), Z(G) / s), 1 / s),
    "sign of a divisor": lambda: kernel.by_signs(Claim(sp.Gt(x / y, 0), sp.Gt(x, 0), "⇔")),
    "squaring a negative bound": lambda: kernel.by_signs(Claim(sp.Lt(sp.Abs(x), y), sp.Lt(x**2, y**2), "⇔")),
    "false sum": lambda: kernel.by_signs(Claim(sp.Gt(x, 0), sp.Gt(y, 0), "⇔"), sums=[[x, -y]]),
    "contradiction": lambda: kernel.by_signs(Claim(x > 0, y > 0, "⇔"), given=[x > 0, x < 0]),
    "complex inequality": lambda: kernel.by_signs(Claim(sp.Gt(z**2, 0), sp.Gt(z**4, 0), "⇔")),
    "ends alone": lambda: kernel.schur(Claim(Stable(y * z**2 + z + x), sp.Abs(x) < sp.Abs(y), "⇔")),
}


@pytest.mark.parametrize("name", FALLACIES)
def test_a_fallacy_is_refused(name):
    with pytest.raises(CheckError):
        FALLACIES[name]()


def test_only_the_kernel_issues_theorems():
    with pytest.raises(CheckError):
        Theorem(None, Claim(ZERO, ONE), "", (), (), frozenset())
    with pytest.raises((TypeError, ValueError)):
        replace(kernel.identity(Claim(x, x)), claim=Claim(ZERO, ONE))


def test_a_supposition_stays_a_hypothesis():
    supposed = Claim(x, ONE)
    assert kernel.identity(Claim(x**2, ONE), kernel.assume(supposed)).hypotheses == (supposed,)


def test_induction_cannot_suppose_its_own_step():
    claim = Claim(n, ZERO)
    base = kernel.identity(claim.at(n, ZERO))
    with pytest.raises(CheckError, match="depends on n"):
        kernel.induction(claim, base, kernel.assume(claim.at(n, n + 1)))
    with pytest.raises(CheckError, match="the step"):
        kernel.induction(claim, base, base)


def test_a_limit_records_what_must_not_vanish():
    theorem = kernel.limit(Claim(sp.Limit(sp.sin(x) / (x * (y - 2)), x, 0), 1 / (y - 2)))
    assert theorem.hypotheses == (sp.Ne(y - 2, 0),)


def test_the_final_value_theorem_needs_its_modes_to_decay():
    (theorem,) = transforms.final_value()
    constant, pulses, modes = theorem.premises
    assert sp.Lt(sp.Abs(sp.Symbol("p")), 1) in modes.hypotheses
    with pytest.raises(CheckError, match="every mode"):
        kernel.superposition(theorem.claim, constant, pulses, kernel.assume(theorem.claim.at(f(k), MODE)))
