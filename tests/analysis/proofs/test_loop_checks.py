"""Each check of a loop must reject a corrupted result."""

import pytest
import sympy as sp

import zderive
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.proofs.analysis.locus import certify_form, certify_locus, certify_point
from zderive.proofs.analysis.loops import (
    certify_characteristic,
    certify_closed_loop,
    certify_damping,
    certify_roots,
)
from zderive.proofs.analysis.steady_state import Limits

one, half, oo, K = sp.S.One, sp.S.Half, sp.oo, sp.Symbol("K")
LOOP = half / (z - 1)
LIMITS = Limits(z, half, ())
BOTTOM = s * (s + 4) * (s**2 + 4 * s + 20)


def changed(fields, **changes):
    return Fields(**{**fields, **changes})


@pytest.mark.parametrize(
    ("check", "right", "wrong"),
    [
        (lambda x: certify_closed_loop(x, LOOP, LOOP, z, ()), half / (z - half), half / (z - 3 * half)),
        (lambda x: certify_characteristic(x, LOOP, z - 1, z, ()), z - half, z + half),
        (lambda x: certify_roots(x, z * (z - 1) ** 2, z, ()), (0, 1, 1), (0, 1)),
        (lambda x: LIMITS.dc_gain(x, LOOP), oo, one),
        (lambda x: LIMITS.dc_gain(x, 1 / z), one, oo),
        (lambda x: LIMITS.velocity_constant(x, half / (z - half)), one, half),
        (lambda x: LIMITS.velocity_constant(x, half / (z - half)), one, oo),
        (lambda x: LIMITS.error(x, LOOP, one, z / (z - 1) ** 2, False), 2 * one, sp.S.Zero),
        (lambda x: LIMITS.error(x, LOOP, one, z / (z - 1) ** 3, True), -oo, oo),
        (lambda x: certify_form(4 / (s * (s + K)), x, K, s), s / (s**2 + 4), 4 / s**2),
    ],
)
def test_values(check, right, wrong):
    check(right)
    with pytest.raises(zderive.CheckError):
        check(wrong)


@pytest.mark.parametrize("change", [{"type": 2 * one}, {"Kp": one}, {"Kv": half}, {"Ka": oo}])
def test_error_constants(change):
    with pytest.raises(zderive.CheckError):
        LIMITS.error_constants(changed(zderive.error_constants(LOOP, half).result, **change), LOOP)


@pytest.mark.parametrize("name", ["zeta", "wn", "time_constant"])
def test_damping(name):
    found = zderive.damping("z^2 - z + 0.5", 1).result
    with pytest.raises(zderive.CheckError):
        certify_damping(changed(found, **{name: (half, half)}), one, ())


@pytest.mark.parametrize(
    "change",
    [
        {"real_axis": sp.Interval(-3, 0)},
        {"real_axis": sp.S.EmptySet},
        {"asymptotes": (0, 90, 180, -90)},
        {"centroid": -3},
        {"break_points": ()},
        {"break_points": ((-2, 65),)},
        {"break_points": ((-1, 51), (-2, 64))},
        {"departure": ((-2 + 4 * sp.I, 90),)},
        {"departure": ()},
        {"crossings": ()},
        {"crossings": ((-2, 64), (sp.I * sp.sqrt(10), 260))},
    ],
)
def test_locus(change):
    with pytest.raises(zderive.CheckError):
        certify_locus(changed(zderive.root_locus(1 / BOTTOM).result, **change), one, BOTTOM, s, 1)


@pytest.mark.parametrize("change", [{"gain": 63}, {"angle": 90}, {"residual": 1}])
def test_gain_at(change):
    with pytest.raises(zderive.CheckError):
        certify_point(changed(zderive.gain_at(1 / BOTTOM, -2).result, **change), 1 / BOTTOM, s, -2 * one, 1)
