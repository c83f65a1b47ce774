"""A derived answer is accepted in any form once rounded, and never after one change beyond its rounding.

The claims are written from mpmath's roots and residues, by none of the product's own rounding code.
"""

import re
from decimal import Decimal
from functools import cache

import mpmath as mp
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import zderive
from zderive.symbolic.algebra.rational import fraction_coefficients

FORMS = ("expanded", "scaled", "z^-1", "factored", "partial fractions", "sequence")
FACTORS = ("(s+1)", "(s+3)", "(s+0.4)", "(s+7)", "(s-0.5)", "(s^2+s+4)", "(s^2+3s+11)")
DECIMAL = re.compile(r"\d+\.\d+")


def decimal(value, digits):
    text = f"{Decimal(mp.nstr(abs(value), digits, strip_zeros=False)):f}"
    return (
        text
        if "." in text
        else f"{mp.nstr(abs(value) / 10 ** len(text), digits, strip_zeros=False)}e{len(text)}"
    )


def total(terms, digits):
    signed = "".join(
        f" {'-' if c < 0 else '+'} {decimal(c, digits)}{rest}" for c, rest in terms if abs(c) > 1e-40
    )
    return signed.removeprefix(" + ").strip()


def polynomial(coefficients, digits, top=None):
    top = len(coefficients) - 1 if top is None else top
    return total([(c, f" z^{top - i}" if i != top else "") for i, c in enumerate(coefficients)], digits)


def roots(coefficients):
    found = mp.polyroots(coefficients, maxsteps=500, extraprec=400) if len(coefficients) > 1 else []
    return [root for root in found if mp.im(root) > -1e-30]


def factor(root, digits):
    if abs(mp.im(root)) < 1e-30:
        return f"(z {total([(1, ''), (-mp.re(root), '')], digits).partition(' ')[2]})"
    return (
        f"(z^2 {total([(1, ''), (-2 * mp.re(root), ' z'), (abs(root) ** 2, '')], digits).partition(' ')[2]})"
    )


@cache
def equivalent(plant, period):
    sides = fraction_coefficients(zderive.c2d(plant, period).result, sp.Symbol("z"))
    return [[mp.mpf(str(sp.N(c, 70))) for c in side] for side in sides]


def written(plant, period, form, digits):
    """The reference, and a right claim on it."""
    reference = f"c2d({plant}, {period})"
    with mp.workdps(70):
        top, bottom = equivalent(plant, period)
        if form in ("expanded", "scaled"):
            scale = mp.mpf("3.7") if form == "scaled" else 1
            above, below = (polynomial([c * scale for c in side], digits) for side in (top, bottom))
            return reference, f"({above})/({below})"
        if form == "z^-1":
            above, below = polynomial(top, digits, len(top) - len(bottom)), polynomial(bottom, digits, 0)
            return reference, f"({above})/(1 {below.partition(' ')[2]})"
        if form == "factored":
            above, below = ("".join(factor(r, digits) for r in roots(side)) for side in (top, bottom))
            return reference, f"{total([(top[0], '')], digits)}{above}/({below})"
        modes = [(p, mp.polyval(top, p) / mp.polyval(bottom, p, derivative=True)[1]) for p in roots(bottom)]
        if form == "sequence":
            return f"inverse_ztransform(z {reference})", total([mode(p, r, digits) for p, r in modes], digits)
        return reference, " + ".join(fraction(p, r, digits) for p, r in modes)


def fraction(pole, residue, digits):
    above = (
        [mp.re(residue)]
        if abs(mp.im(pole)) < 1e-30
        else [2 * mp.re(residue), -2 * mp.re(residue * mp.conj(pole))]
    )
    return f"({polynomial(above, digits)})/{factor(pole, digits)}"


def mode(pole, residue, digits):
    power = f" ({decimal(abs(pole), digits)})^k"
    if abs(mp.im(pole)) < 1e-30:
        return mp.re(residue), power
    return 2 * abs(residue), f"{power} cos({total([(mp.arg(pole), 'k'), (mp.arg(residue), '')], digits)})"


plants = st.builds(
    lambda gain, factors: f"{gain}/({''.join(sorted(factors))})",
    st.sampled_from(["1", "5", "(s+2)"]),
    st.sets(st.sampled_from(FACTORS), min_size=2, max_size=3),
)
periods = st.sampled_from(["0.05", "0.2", "0.5"])
problems = st.builds(written, plants, periods, st.sampled_from(FORMS), st.integers(3, 6))


@settings(max_examples=20, phases=[Phase.generate])
@given(problems)
def test_a_rounded_answer_is_accepted_in_any_form(problem):
    assert zderive.check_answer(*problem).verdict == "rounded"


def changed(claim, place, new):
    return claim[: place.start()] + new + claim[place.end() :]


def moved(claim, data, sizes):
    """The claim with one decimal changed in its last place."""
    place = data.draw(st.sampled_from(list(DECIMAL.finditer(claim))))
    number, units = Decimal(place[0]), data.draw(st.sampled_from(sizes))
    return changed(claim, place, f"{number + units * Decimal(1).scaleb(number.as_tuple().exponent):f}")


@settings(max_examples=25, phases=[Phase.generate])
@given(st.builds(written, plants, periods, st.sampled_from(FORMS[2:]), st.integers(3, 6)), st.data())
def test_one_unit_in_the_last_place_is_caught(problem, data):
    reference, claim = problem
    finding = zderive.check_answer(reference, moved(claim, data, [1, -1]))
    assert finding.verdict == "wrong"
    assert zderive.check_answer(reference, finding.expected).accepted


@settings(max_examples=15, phases=[Phase.generate])
@given(plants, periods, st.sampled_from(FORMS[:2]), st.integers(3, 6), st.data())
def test_with_a_free_scale_a_changed_digit_passes_only_if_one_scale_explains_all(
    plant, period, form, digits, data
):
    reference, claim = written(plant, period, form, digits)
    claim = moved(claim, data, [1, -1, 2, -2, 5, -5])
    with mp.workdps(70):
        sizes = [abs(c) for side in equivalent(plant, period) for c in side if abs(c) > 1e-40]
        numbers = [Decimal(x) for x in DECIMAL.findall(claim)]
        halves = [Decimal("0.5").scaleb(x.as_tuple().exponent) for x in numbers]
        rows = list(zip(numbers, halves, sizes, strict=True))
        has_scale = max(mp.mpf(str(x - h)) / c for x, h, c in rows) <= min(
            mp.mpf(str(x + h)) / c for x, h, c in rows
        )
    assert zderive.check_answer(reference, claim).verdict == ("rounded" if has_scale else "wrong")


@settings(max_examples=12, phases=[Phase.generate])
@given(problems, st.data())
def test_one_changed_sign_or_exponent_is_caught(problem, data):
    reference, claim = problem
    place = data.draw(st.sampled_from(list(re.finditer(r" [-+] |(?<=\^)-?\d|(?<=\^)k", claim))))
    new = {" + ": " - ", " - ": " + "}.get(place[0], f"({place[0]} + 1)")
    assert zderive.check_answer(reference, changed(claim, place, new)).verdict == "wrong"
