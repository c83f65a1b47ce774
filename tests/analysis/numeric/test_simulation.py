"""The simulated loop against hand results and against an ODE solver."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from zderive.common.errors import NotApplicableError
from zderive.numeric.analysis.simulation import Loop, trace
from zderive.symbolic.reading import read_expression


def run(plant, controller="1", period="1", reference="1", periods=6, points=1, limits=None, **more):
    more = {name: read_expression(x) if isinstance(x, str) else x for name, x in more.items()}
    limits = limits and tuple(map(read_expression, limits))
    loop = Loop(*map(read_expression, (plant, controller, period, reference)), limits=limits, **more)
    found = trace(loop, periods, points)
    return [float(y) for y in found.output], [float(u) for u in found.control]


def test_the_textbook_servo():
    output, _ = run("1/(s(s+1))", points=2)
    assert output[::2] == pytest.approx([0, 0.3679, 1, 1.3996, 1.3996, 1.1470, 0.8944], abs=5e-5)
    assert output[1] == pytest.approx(math.exp(-0.5) - 0.5, abs=1e-15)


def test_dead_time_load_and_saturation_against_an_ode_solver():
    """y'' + y' = u(t - 0.75) + load(t - 0.75), on a grid that holds every jump."""
    output, control = run(
        "e^(-0.75s)/(s(s+1))", "(2z-1)/(z-0.2)", "0.5", periods=12, points=2, limits=("-0.3", "0.8"),
        load="e^(-1.25s) 0.2/s",
    )  # fmt: skip
    state, held, wanted, error, expected = np.zeros(2), [], 0, 0, []
    for n in range(25):
        expected.append(state[0])
        if n % 2 == 0:
            wanted, error = 0.2 * wanted + 2 * (1 - state[0]) - error, 1 - state[0]
        held.append(min(max(wanted, -0.3), 0.8))
        force = (held[n - 3] if n >= 3 else 0) + 0.2 * (n >= 8)
        moved = solve_ivp(lambda _, x, f=force: [x[1], f - x[1]], (0, 0.25), state, rtol=1e-11, atol=1e-13)
        state = moved.y[:, -1]
    assert output == pytest.approx(expected, abs=1e-9)
    assert control == pytest.approx(held, abs=1e-9)
    assert (min(control), max(control)) == (-0.3, 0.8)


@pytest.mark.parametrize("reference", ["t", "k/2", "1/s^2", "0.5z/(z-1)^2"])
def test_a_plant_in_z_and_every_way_to_write_a_signal(reference):
    output, _ = run("(1-e^-0.5)/(z-e^-0.5)", period="0.5", reference=reference, points=5)
    assert output == pytest.approx(run("1/(s+1)", period="0.5", reference="t")[0])


def test_direct_terms_are_solved_for():
    assert run("2", "3", periods=2)[0] == pytest.approx([6 / 7] * 3)
    with pytest.raises(NotApplicableError, match="well posed"):
        run("(s+2)/(s+1)", "-1")


def test_anti_windup_leaves_the_limit_sooner():
    options = {"controller": "z/(z-1)", "limits": ("0", "1.05"), "periods": 20}
    wound, unwound = (run("1/(2s+1)", anti_windup=flag, **options)[1] for flag in (False, True))
    assert unwound.count(1.05) < wound.count(1.05)


def test_a_long_run_and_a_long_delay():
    output, _ = run("e^(-1000s)/(s+1)", "0.5", periods=2500)
    assert (output[1000], output[2000]) == pytest.approx((0, 0.5))


def test_a_controller_that_needs_the_future_is_refused():
    with pytest.raises(NotApplicableError, match="not causal"):
        run("1/s", "z")
