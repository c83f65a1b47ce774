"""Sampled block diagrams. Examples 5.1 to 5.5 are from Franklin, Powell and Workman, 3rd ed."""

import pickle
from dataclasses import replace

import pytest
import sympy as sp

from support.maths import assert_same, rules
from zderive import block_diagram, c2d, simulate
from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError, InputError, NotApplicableError
from zderive.common.notation import Fields, Starred
from zderive.common.symbols import T, z
from zderive.numeric.analysis.simulation import signal_samples
from zderive.proofs.transforms.diagrams import certify_diagram
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.transforms.diagrams.diagram import classify, read_diagram
from zderive.symbolic.transforms.diagrams.outputs import solve_diagram

COMPUTER = "E = R - Y; M* = E* D*; U = M* ZOH; Y = G U"
HELD = "(1 - e^(-Ts)) D* (G/s)*"
INJECTED = "E1 = W + E2; E2 = U* H; Y = G E1; U* = -D* Y*"


def assert_is(found, text):
    assert is_zero(found - read_diagram(f"X = {text}")[0].rhs), found


@pytest.mark.parametrize(
    ("equations", "output", "field", "expected"),
    [
        (COMPUTER, "Y", "starred", f"R* {HELD}/(1 + {HELD})"),
        (COMPUTER, "Y", "laplace", f"R* D* G (1 - e^(-Ts))/(s (1 + {HELD}))"),
        ("E = R - Y; U = H E; Y = U* G", "Y", "starred", "(H R)* G*/(1 + (H G)*)"),
        ("E = R - M* G2; M = E* H G1; Y = E* H", "Y", "starred", "R* H*/(1 + (H G1)* G2*)"),
        ("E = R - M* G2; M = E* H G1; Y = E* H", "Y", "laplace", "R* H/(1 + (H G1)* G2*)"),
        (INJECTED, "E1", "laplace", "W - D* (W G)* H/(1 + D* (H G)*)"),
        (INJECTED, "E2", "laplace", "-D* (W G)* H/(1 + D* (H G)*)"),
        (INJECTED.replace("W", "W* H"), "E1", "laplace", "W* H/(1 + D* (H G)*)"),
        (INJECTED.replace("W", "W* H"), "E2", "laplace", "-D* (H G)* W* H/(1 + D* (H G)*)"),
        ("Y = G H R*", "Y", "starred", "(G H)* R*"),
        ("Y = G (H R*)*", "Y", "starred", "G* H* R*"),
        ("Y = K Gp (R - Hm Y)*", "Y", "starred", "K Gp* R*/(1 + K (Gp Hm)*)"),
        ("Y = K(s) G R*", "Y", "starred", "(K G)* R*"),
        ("Y = G ((R - Y)* - H Y)", "Y", "starred", "R* (G/(1 + G H))*/(1 + (G/(1 + G H))*)"),
        ("Y(z) = G(z) E(z); E(z) = R(z) - Y(z)", "Y", "starred", "G* R*/(1 + G*)"),
        (
            "E1 = R - Y; E2 = G1 E1* - H Y; Y = G2 E2*",
            "Y",
            "starred",
            "G1* G2* R*/(1 + G1* G2* + (G2 H)*)",
        ),
    ],
)
def test_abstract_diagrams(equations, output, field, expected):
    assert_is(block_diagram(equations, output).result[field], expected)


@pytest.mark.parametrize("controller", ["K0 z/(z-1)", "K0/(1 - e^(-s ln(2)/a))"])
def test_example_5_2(controller):
    found = block_diagram(COMPUTER, T="ln(2)/a", blocks=f"G = a/(s+a); D = {controller}")
    assert_same(found.result.transfer_function, "(K0/2) z/((z-1)(z-1/2) + (K0/2) z)")
    assert rules(found)[:3] == ["sampler-inputs", "star", "solve"]
    assert pickle.loads(pickle.dumps(found)).text() == found.text()


def test_an_input_that_is_filtered_before_its_sampler_has_no_transfer_function():
    found = block_diagram("E = R - Y; Y = G (H E* + W)")
    assert found.result.transfer_function is not None
    assert found.result.from_W is None
    assert "no transfer function from W to Y" in found.notes[0]


def test_a_loop_that_is_not_well_posed_is_reported():
    assert "not causal" in block_diagram("Y = G (R - Y)*; G = -1/(s+1)").notes[0]


def test_a_symbolic_dead_time_and_a_hold_written_in_z():
    general = block_diagram("Y = G H (R - Y)*; G = e^(-Ls)/s; H = (1 - z^-1)/s")
    assert_same(general.at(L=1, T=1).result.transfer_function, "1/(z^2 - z + 1)")


def test_the_user_may_name_inputs_and_gains():
    with pytest.raises(InputError, match="which of A, B is an input"):
        block_diagram("U = A B; Y = G U*")
    assert_is(block_diagram("U = A B; Y = G U*", inputs="B").result.starred, "G* (A B)*")
    assert_is(block_diagram("U = A B; Y = G U*", inputs="B", gains="A").result.starred, "A G* B*")


def test_concrete_blocks_agree_with_the_simulation():
    plant, controller = "e^(-0.3s)/(s(s+1))", "(z - 0.5)/(z + 0.2)"
    blocks = {"G": plant, "D": controller, "R": "1/s", "W": "0.3/(s+2)"}
    found = block_diagram("E = R - Y; Y = G (ZOH D E* + W)", T=0.5, blocks=blocks)
    samples = signal_samples(found.result.z_transform, found.period, Evaluator())
    run = simulate(plant, controller, 0.5, 3, load="0.3/(s+2)", points=1)
    assert [float(samples(n)) for n in range(7)] == pytest.approx(run.output, abs=1e-6)


def test_values_may_be_earlier_results_or_equations_and_may_be_degenerate():
    found = block_diagram("E = R - Y; Y = G E*", blocks={"G": c2d("1/s", 2)})
    assert (found.period, found.result.transfer_function) == (2, 2 / (z + 1))
    general = block_diagram("E = R - Y; Y = G ZOH E*; G = K/(s + a)")
    assert_same(general.at(a=0).result.transfer_function, "K T/(z - 1 + K T)")


@pytest.mark.parametrize(
    ("equations", "error", "words"),
    [
        ("E = R - Y; Y = G D(z) E", InputError, "write E"),
        ("E = R - Y; U* = D E*; Y = G U*", InputError, "must be starred"),
        ("E = R - Y; Y = E Y*", InputError, "exactly one signal"),
        ("Y = G R*; Y = H R", InputError, "twice"),
        ("Y + E = R", InputError, "alone on its left"),
        ("C = G R*", InputError, "the signals are C"),
        ("Y = G R*; R = 1", InputError, "a unit step is 1/s"),
        ("Y = G Y*", InputError, "no input"),
        ("Y = R + Y*", NotApplicableError, "do not determine"),
        ("Y = G R*; G = (s+2)/(s+1)", NotApplicableError, "hold"),
    ],
)
def test_refusals(equations, error, words):
    with pytest.raises(error, match=words):
        block_diagram(equations)


def test_wrong_results_fail_their_checks():
    G, H, Y = sp.symbols("G H Y")
    diagram = classify(read_diagram("Y = G (R - H Y)*; G = 1/s; H = 1/(s+1)"), {}, T)
    working, general = solve_diagram(diagram, Y, T, Assumptions())
    certify_diagram(diagram, Y, T, general, working)
    split = general.starred.xreplace({Starred(G * H): Starred(G) * Starred(H)})
    for name, wrong in (("starred", split), ("transfer_function", 2 * general.transfer_function)):
        with pytest.raises(CheckError, match="equations solved"):
            certify_diagram(diagram, Y, T, Fields(**{**general, name: wrong}), working)
    wrong = Fields(**{**working.answer, "z_transform": working.answer.z_transform / z})
    with pytest.raises(CheckError, match="state-space"):
        certify_diagram(diagram, Y, T, general, replace(working, answer=wrong))


def test_a_starred_product_is_printed_in_the_numerator():
    assert "Y(z) = G(z) Z{HR}/(1 + Z{GH})" in str(block_diagram("E = R - Y; U = H E; Y = G U*").answer())
