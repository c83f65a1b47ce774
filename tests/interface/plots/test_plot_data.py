"""What each plot holds, against values found by hand or by python-control."""

import control
import numpy as np
import pytest
from matplotlib.path import Path
from pytest import approx

import zderive


def points(layer):
    return np.array(layer.x) + 1j * np.array(layer.y)


def marks(panel, role):
    return sorted((p for layer in panel.having(role) for p in points(layer)), key=lambda p: (p.real, p.imag))


def notes(panel):
    return {note.text for note in panel.notes if not note.minor}


def test_poles_and_zeros_with_their_orders():
    (panel,) = zderive.plot_pole_zero("(z + 0.5)(z + 100)/(z^2 (z^2 - z + 0.5))").panels
    assert marks(panel, "poles") == approx([0, 0.5 - 0.5j, 0.5 + 0.5j])
    assert marks(panel, "zeros") == approx([-100, -0.5])
    assert notes(panel) == {"2 poles", "zero off the map, at −100"}


def test_grid_lines_keep_damping_or_natural_frequency():
    grid = zderive.plot_pole_zero("1/z").panels[0].having("grid")
    s = [np.log(points(line)[1:50]) for line in grid]
    for zeta, line in zip((0.1, 0.3, 0.5, 0.7, 0.9), s[:5], strict=True):
        assert -line.real / abs(line) == approx(zeta)
    for n, line in enumerate(s[5:], 1):
        assert abs(line) == approx(n * np.pi / 10)


def test_a_tiny_period_gets_a_close_view():
    _, close = zderive.plot_pole_zero("1/((s+1)^3 (s+2))", T="1e-20").panels
    assert np.array(marks(close, "poles")) * 1e20 == approx([-2, -1])
    assert (close.x_label, notes(close)) == ("Re z − 1", {"3 poles"})


def test_locus_of_the_servo():
    (panel,) = zderive.plot_root_locus("K/(s(s+1))", T=1, mark=1).panels
    assert notes(panel) == {"K = 0.1962", "K = 15.05", "K = 2.392", "K = 26.4"}
    assert marks(panel, "break") == approx([-2.0844, 0.6479], abs=1e-4)
    assert np.abs(marks(panel, "crossing")) == approx([1, 1, 1])
    assert marks(panel, "closed") == approx([0.5 - 0.61816j, 0.5 + 0.61816j], abs=1e-5)
    assert panel.y_span[1] > max(np.nanmax(branch.y) for branch in panel.having("curve"))


@pytest.mark.parametrize(
    ("text", "top", "bottom", "sign"),
    [
        ("(z + 0.5)/((z - 1)(z - 0.5))", [1, 0.5], [1, -1.5, 0.5], 1),
        ("(z + 0.5)/((z - 1)(z - 0.5))", [1, 0.5], [1, -1.5, 0.5], -1),
        ("(s + 1)/(s^2 (s + 9))", [1, 1], [1, 9, 0, 0], 1),
        ("(2 - z)/(z - 0.5)", [-1, 2], [1, -0.5], 1),
        ("1/(z^4 (z - 0.9))", [1], [1, -0.9, 0, 0, 0, 0], 1),
    ],
)
def test_branches_start_at_the_poles_and_move_on_without_a_jump(text, top, bottom, sign):
    (panel,) = zderive.plot_root_locus(text, negative=sign < 0).panels
    branches, width = [points(layer) for layer in panel.having("curve")], np.ptp(panel.x_span)
    assert np.sort([branch[0] for branch in branches]) == approx(np.sort(np.roots(bottom)))
    for branch in branches:
        seen = abs(branch - np.mean(panel.x_span)) < width
        assert max(abs(np.diff(branch))[seen[1:] & seen[:-1]]) < width / 30
        inner = branch[1:-1][seen[1:-1]]
        gains = -sign * np.polyval(bottom, inner) / np.polyval(top, inner)
        assert np.angle(gains) == approx(0, abs=1e-6)
        assert np.all(np.diff(gains.real) > -1e-9 * gains.real[1:])


def test_locus_at_a_tiny_period_is_the_continuous_one():
    _, close = zderive.plot_root_locus("1/(s(s+1)(s+2))", T="1e-9").panels
    assert notes(close) == {"K = 0.3849", "K = 6"}
    s = np.concatenate([points(layer) for layer in close.having("curve")]) * 1e9
    s = s[(abs(s) < 3) & (s.imag > 0.01)]
    assert len(s) > 20
    assert s.imag**2 == approx(3 * s.real**2 + 6 * s.real + 2, abs=1e-6)


def test_response_has_samples_ripple_and_control():
    output, effort = zderive.plot_response("1/(s(s+1))", 1, T=1, duration=4).panels
    (samples,), (curve,), (held,) = (
        output.having("samples"),
        output.having("curve"),
        effort.having("staircase"),
    )
    assert samples.y == approx([0, 0.3679, 1, 1.3996, 1.3996], abs=1e-4)
    assert np.interp(0.5, curve.x, curve.y) == approx(np.exp(-0.5) - 0.5)
    assert held.y == approx(1 - np.array(samples.y))
    again = zderive.plot_response(zderive.simulate("1/(s(s+1))", 1, 1, 4))
    assert again.panels[0].having("samples") == [samples]


def test_a_system_in_z_is_closed_only_round_a_controller():
    (alone,) = zderive.plot_response("0.5/(z - 0.5)", duration=3).panels
    assert (alone.x_label, alone.having("samples")[0].y) == ("Sample k", (0, 0.5, 0.75, 0.875))
    closed, effort = zderive.plot_response("0.5/(z - 0.5)", 1, duration=3, limits=2).panels
    assert closed.having("samples")[0].y == (0, 0.5, 0.5, 0.5)
    assert [limit.y[0] for limit in effort.having("limit")] == [-2, 2]


def test_the_default_duration_covers_a_late_load_and_the_settling():
    output, _ = zderive.plot_response("1/(s+1)", "0.2z/(z-1)", 0.2, load="step(t - 30)").panels
    (curve,) = output.having("curve")
    assert curve.x[-1] > 35
    assert curve.y[-1] == approx(1, abs=0.02)


def test_a_ringing_loop_keeps_its_samples_and_ripple_in_view():
    output, _ = zderive.plot_response("0.1/(s(s+0.1))", "20.67(z - 0.9048)/(z + 0.9672)", 1).panels
    assert np.array(output.having("samples")[0].y[3:]) == approx(1, abs=0.01)
    assert max(output.having("curve")[0].y) > 1.4


def test_methods_overlaid_agree_with_python_control():
    gain, phase = zderive.plot_bode("5/(s+5)", 0.2, methods="zoh, tustin").panels
    plant = control.tf(5, [1, 5])
    systems = plant, control.c2d(plant, 0.2), control.c2d(plant, 0.2, "tustin")
    for system, db, degrees in zip(systems, gain.having("curve"), phase.having("curve"), strict=True):
        x = 1j * np.array(db.x)
        found = 10 ** (np.array(db.y) / 20) * np.exp(1j * np.radians(degrees.y))
        assert found == approx(system(np.exp(0.2 * x) if system.dt else x), abs=1e-8)
    assert [curve.label for curve in gain.having("curve")][:2] == ["continuous", "zero-order hold"]
    assert gain.having("limit")[0].x[0] == approx(5 * np.pi) == approx(db.x[-1], rel=1e-4)
    assert gain.y_span[0] > -80  # the trapezoid rule's zero at -1 does not set the scale
    assert not gain.having("margin")


@pytest.mark.parametrize(
    ("G", "T"),
    [("-1/(s+1)", None), ("1/s^3", None), ("1/(s^2+1)^2", None), ("e^(-9s)/(s-1)", None), ("1/(w+1)^3", None),
     ("z^-1000/(z-0.5)", 1), ("(z+1)/(z^2+1)", 1), ("1/(s+1)^4", "1e-9")],
)  # fmt: skip
def test_the_phase_is_that_of_frequency_response(G, T):
    gain, phase = (p.having("curve")[-1] for p in zderive.plot_bode(G, T, margins=False).panels)
    i = int(np.searchsorted(gain.x, 2))
    exact = zderive.frequency_response(G, gain.x[i], T).result
    assert (gain.y[i], phase.y[i]) == approx((float(exact.magnitude_db), float(exact.phase)), abs=1e-4)


def test_margins_run_from_the_critical_level_to_the_curve():
    gain, phase = zderive.plot_bode("1/(s(s+1)^2)").panels
    assert marks(gain, "margin") == approx([1 - 6.0206j, 1], abs=1e-4)
    assert marks(phase, "margin") == approx([0.6823 - 180j, 0.6823 - 158.6136j], abs=1e-3)
    assert notes(gain) | notes(phase) == {"GM 6.02 dB", "PM 21.4°"}
    assert "unstable" not in gain.title
    assert "unstable" in zderive.plot_bode("3/(s(s+1)^2)").panels[0].title


def test_a_list_is_of_systems_or_of_coefficients():
    fast, slow = zderive.c2d("1/(s+1)", 0.1), zderive.c2d("1/(s+1)", 1)
    gain, _ = zderive.plot_bode(["1/(s+1)", fast, slow]).panels
    assert [limit.x[0] for limit in gain.having("limit")] == approx([10 * np.pi, np.pi])
    assert zderive.plot_bode(([1], [1, -0.5])) == zderive.plot_bode("1/(z - 0.5)")


@pytest.mark.parametrize(
    "L",
    ["0.3/(z-1.2)", "3/(z-1)", "0.5(z-0.8)/(z-1)^2", "0.1/(z-1)^2", "1/(z+1)", "0.2(z-0.9)/(z^2-z+1)",
     "2z^-9/(z-0.1)", "3e^(-s)/(s(s+1))", "(s+1)^2/s^3", "50/(s+1)^3"],
)  # fmt: skip
def test_the_drawn_curve_encircles_as_often_as_counted(L):
    panel = zderive.plot_nyquist(L).panels[0]
    half = points(panel.having("curve")[0])
    for detour in panel.having("detour"):
        half = np.where(np.isnan(half), points(detour)[: len(half)], half)
    turned = np.unwrap(np.angle(1 + half))
    assert (turned[-1] - turned[0]) / np.pi == approx(int(zderive.nyquist(L).result.N), abs=0.01)
    assert max(abs(np.diff(half))) < np.ptp(panel.x_span) / 4


def test_nyquist_margins_lie_on_the_curve():
    (panel,) = zderive.plot_nyquist("1/(s(s+1))", T=2).panels
    assert notes(panel) == {"GM 1.46 (3.26 dB)", "PM 13.9°"}
    for mark in (*marks(panel, "crossing"), *marks(panel, "corner")):
        assert np.nanmin(abs(points(panel.having("curve")[0]) - mark)) < 1e-6


@pytest.mark.parametrize(
    ("p", "is_stable"),
    [
        ("z^2 + K1 z + K2", lambda a, b: max(abs(np.roots([1, a, b]))) < 1),
        ("z^4 + K1 z + K2", lambda a, b: max(abs(np.roots([1, 0, 0, a, b]))) < 1),
        ("z^2 + K1 z + K2 e^(-1)", lambda a, b: max(abs(np.roots([1, a, b / np.e]))) < 1),
        ("s^3 + K1 s^2 + K2 s + 1", lambda a, b: a > 0 and a * b > 1),
        ("K1 s^2 + s + K2", lambda a, b: a > 0 and b > 0),
    ],
)
def test_the_shaded_region_is_the_stable_one(p, is_stable):
    (panel,) = zderive.plot_stable_region(p).panels
    areas = [Path(np.column_stack([area.x, area.y])) for area in panel.having("area")]
    trials = np.random.default_rng(1).uniform(*zip(panel.x_span, panel.y_span, strict=True), (200, 2))
    shaded = [any(area.contains_point(trial) for area in areas) for trial in trials]
    assert shaded == [bool(is_stable(*trial)) for trial in trials]
    assert 20 < sum(shaded) < 180


def test_corners_and_assumed_bounds_of_a_region():
    assert notes(zderive.plot_stable_region("z^2 + K1 z + K2").panels[0]) == {"(−2, 1)", "(0, −1)", "(2, 1)"}
    (half,) = zderive.plot_stable_region("z^2 + K1 z + K2", assume="K1 > 0").panels
    assert min(p.real for p in marks(half, "area")) == approx(0, abs=1e-6)


def test_images_of_the_imaginary_axis():
    forward, backward, tustin = (points(p.having("curve")[0]) for p in zderive.plot_mapping().panels)
    assert forward.real == approx(1)
    assert abs(backward - 0.5) == approx(0.5)
    assert abs(tustin) == approx(1)


@pytest.mark.parametrize(
    ("name", "system", "options", "words"),
    [
        ("pole_zero", "1/(z - a)", {}, "give a value to a"),
        ("pole_zero", "0", {}, "nothing to plot"),
        ("root_locus", "1/(z - 1)", {"mark": -1}, "positive value of K"),
        ("response", "1/(s + 1)", {}, "give a value to T"),
        ("response", "1/z", {"limits": 1}, "give the controller"),
        ("response", "1/(z - 9)", {"duration": 400}, "shorter duration"),
        ("bode", "1/z", {"methods": "zoh"}, "a system in s"),
        ("bode", ["1/s", "1/z"], {}, "needs a value for T"),
        ("bode", "1/s", {"labels": "a, b"}, "labels needs 1"),
        ("bode", "1/z", {"frequencies": "[4, 5]"}, "below the Nyquist"),
        ("bode", "1/s", {"frequencies": "[2, 1]"}, "the lower first"),
        ("nyquist", "s + 1", {}, "improper"),
        ("stable_region", "(z - 2)(z^2 + K1 z + K2)", {}, "no region"),
        ("mapping", "zoh", {}, "unknown method"),
    ],
)
def test_refusals(name, system, options, words):
    with pytest.raises(zderive.ZDeriveError, match=words):
        getattr(zderive, f"plot_{name}")(system, **options)
