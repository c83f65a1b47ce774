import pytest
import sympy as sp
from sympy import Rational, exp

from zderive.common.errors import CheckError
from zderive.common.symbols import Root, T, m, s, z
from zderive.proofs.equivalents.discretization import certify_c2d, certify_d2c
from zderive.symbolic.working import Definition, Working

a, b, c, h, l, K, lag, zeta, wn, wd = sp.symbols("a b c h l K lambda zeta wn wd")
A, B, C = (exp(-pole * T) for pole in (a, b, c))
TENTH, MICRO = Rational(1, 10), Rational(1, 10**6)


def held(poles, period):
    """The hold equivalent of 1/((s - p1)(s - p2)...) for distinct poles."""
    residues = {p: sp.S.One / sp.prod([p - q for q in [0, *poles] if q != p]) for p in [0, *poles]}
    return sum(residue * (z - 1) / (z - exp(p * period)) for p, residue in residues.items())


def from_poles(poles, period):
    return 1 / sp.prod([s - p for p in poles]), period, "zoh", held(poles, period), {}


SERVO = K * ((a * T - 1 + A) * z + 1 - A - a * T * A) / (a**2 * (z - 1) * (z - A))
TRIPLE = 1 - (z - 1) * (1 / (z - A) + T * A / (z - A) ** 2 + T**2 * A * (z + A) / (2 * (z - A) ** 3))
WARPED = c / sp.tan(c * T / 2) * (z - 1) / (z + 1)
MATCHED = (
    K * c * T * (1 - A) * (1 - B) * (z + 1) * (z - C) / (2 * a * b * (1 - C) * (z - 1) * (z - A) * (z - B))
)
PAIRS = {
    "servo": (K / (s * (s + a)), T, "zoh", SERVO, {}),
    "tiny period": (1 / (s + 1) ** 3, MICRO, "zoh", TRIPLE.subs({a: 1, T: MICRO}), {}),
    "period named h": from_poles([-1, -3], h),
    "irrational period": from_poles([-1, -3], sp.log(2) / 3),
    "order 20": from_poles([sp.S(-i) for i in range(1, 21)], TENTH),
    "stiff": from_poles([sp.S(-1), sp.S(-(10**5))], sp.S.One),
    "long delay": (a * exp(-1000 * T * s) / (s + a), T, "zoh", (1 - A) / (z - A) / z**1000, {}),
    "triangle": (a / (s + a), T, "foh", 1 - (z - 1) / (a * T) + (z - 1) ** 2 / (a * T * (z - A)), {}),
    "jump": (
        (s + b) / (s + a) ** 2,
        T,
        "impulse",
        T * z / (z - A) + (b - a) * T**2 * A * z / (z - A) ** 2,
        {},
    ),
    "forward": (1 / (a * s + b), T, "forward", T / (a * (z - 1) + b * T), {}),
    "backward": (1 / (a * s + b), T, "backward", T * z / (a * (z - 1) + b * T * z), {}),
    "ideal PID": (2 + 3 / s + s / 2, TENTH, "tustin", (243 * z**2 - 394 * z + 163) / (20 * (z**2 - 1)), {}),
    "prewarped": (4 * (s + 1) / (s + 2), T, "tustin", 4 * (WARPED + 1) / (WARPED + 2), {"prewarp": c}),
    "matched type 1": (K * (s + c) / (s * (s + a) * (s + b)), T, "matched", MATCHED, {}),
    "matched washout": (s / (s + a), T, "matched", (1 - A) * (z - 1) / (a * T * (z - A)), {}),
    "matched double": (
        a**2 / (s + a) ** 2,
        T,
        "matched",
        ((1 - A) * (z + 1) / (2 * (z - A))) ** 2,
        {"strictly_proper": False},
    ),
}
CORRUPTIONS = {
    "sign": lambda x: -x,
    "twentieth digit": lambda x: x * (1 + Rational(1, 10**20)),
    "missing delay": lambda x: x * z,
}


@pytest.mark.parametrize("name", PAIRS)
def test_right_results_pass_both_ways(name):
    plant, period, method, discrete, options = PAIRS[name]
    certificate = certify_c2d(plant, period, method, Working(discrete, ()), **options)
    assert certificate.status == "checked"
    assert certificate.detail.endswith("at 6 sample points")
    assert certify_d2c(discrete, period, method, Working(plant, ()), **options).status == "checked"


@pytest.mark.parametrize("corruption", CORRUPTIONS)
@pytest.mark.parametrize("name", PAIRS)
def test_corrupted_results_fail(name, corruption):
    plant, period, method, discrete, options = PAIRS[name]
    wrong = CORRUPTIONS[corruption](discrete)
    with pytest.raises(CheckError, match="disagrees"):
        certify_c2d(plant, period, method, Working(wrong, ()), **options)
    with pytest.raises(CheckError, match="disagrees"):
        certify_d2c(wrong, period, method, Working(plant, ()), **options)


def test_a_near_miss_at_a_tiny_period_fails():
    period = Rational(1, 10**40)
    with pytest.raises(CheckError, match="disagrees"):
        certify_c2d(1 / (s + 1), period, "zoh", Working(period / (z - 1), ()))


def test_a_symbolic_delay_with_kept_names():
    where = (Definition(l, sp.ceiling(lag / T), kept=True), Definition(m, l - lag / T, kept=True))
    answer = z**-l * ((1 - A**m) * z + A**m - A) / (z - A)
    plant = a * exp(-lag * s) / (s + a)
    for facts in ([], [sp.Contains(lag / T, sp.S.Integers)], [sp.Eq(l, 2), lag < 2 * T, lag > T], [m > 0.9]):
        assert certify_c2d(plant, T, "zoh", Working(answer, (), (lag > 0,), where), facts).status == "checked"
    with pytest.raises(CheckError, match="disagrees"):
        certify_c2d(plant, T, "zoh", Working(answer.subs(m, 1 - m), (), (lag > 0,), where))
    with pytest.raises(CheckError, match="negative dead time"):
        certify_c2d(plant, T, "zoh", Working(answer, (), (), where))


def test_a_delay_just_past_a_whole_number_of_periods_is_not_whole():
    plant = exp(-(1 + Rational(1, 10**100)) * s)
    assert certify_c2d(plant, sp.S.One, "zoh", Working(z**-2, ())).status == "checked"


def test_named_frequencies_and_roots():
    decay = exp(-zeta * wn * T)
    answer = T * z * decay * sp.sin(wd * T) / (wd * (z**2 - 2 * z * decay * sp.cos(wd * T) + decay**2))
    working = Working(answer, (), (zeta > 0, zeta < 1), (Definition(wd, wn * sp.sqrt(1 - zeta**2)),))
    assert certify_c2d(1 / (s**2 + 2 * zeta * wn * s + wn**2), T, "impulse", working).status == "checked"
    poles = sp.symbols("p1:4")
    where = tuple(Definition(p, Root(i, 1, 0, a, 1), kept=True) for i, p in enumerate(poles, start=1))
    assert (
        certify_c2d(1 / (s**3 + a * s + 1), T, "zoh", Working(held(poles, T), (), (), where)).status
        == "checked"
    )


def test_facts_narrow_the_samples():
    working = Working(SERVO.subs(a, abs(a)), ())
    assert certify_c2d(K / (s * (s + a)), T, "zoh", working, [a > 0]).status == "checked"
    with pytest.raises(CheckError, match="disagrees"):
        certify_c2d(K / (s * (s + a)), T, "zoh", working)


@pytest.mark.parametrize("method", ["zoh", "matched"])
def test_an_alias_is_not_the_principal_logarithm(method):
    discrete = (z + 1) / (z**2 + 1)
    right, alias = (Working(w**2 / (s**2 + w**2), ()) for w in (sp.pi / 2, 5 * sp.pi / 2))
    assert certify_d2c(discrete, sp.S.One, method, right).status == "checked"
    assert certify_c2d(alias.answer, sp.S.One, method, Working(discrete, ())).status == "checked"
    with pytest.raises(CheckError, match="principal logarithm"):
        certify_d2c(discrete, sp.S.One, method, alias)


def test_tustin_undoes_a_negative_pole():
    discrete = (z + sp.S.Half) / ((z + 2) * (z - 5))
    working = Working((s**2 + 40 * s - 1200) / (12 * s**2 - 880 * s + 9600), ())
    assert certify_d2c(discrete, TENTH, "tustin", working).status == "checked"
