import json
import math
import pickle
import runpy
import shutil
import subprocess

import pytest
import sympy as sp

import zderive
from support.commands import run
from zderive.common.errors import InputError, LimitError
from zderive.rendering.pages import text
from zderive.rendering.pages.blocks import Equation
from zderive.symbolic.design.realization.structures import STRUCTURES

COMPILER = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
FLAGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror"]
PERIODS, POLE = 40, math.exp(-0.5)  # of 1/(s + 1), sampled every 0.5 s
CONTROLLERS = [
    "0.3(z - e^(-0.5))(z^2 - 0.5z + 0.25)/((z - 1)(z^2 - 0.4z + 0.2))",
    "0.2(1 - 0.6z^-1)z^-1/(1 - 0.8z^-1 - 0.2z^-6)",
    "-1/3",
]
CASES = [(D, structure) for D in CONTROLLERS for structure in STRUCTURES]
LOOP = f"""
#include <stdio.h>
int main(void)
{{
    law_state state = {{0}};
    double y = 0.0;
    for (int k = 0; k <= {PERIODS}; ++k) {{
        const double u = law_step(&state, 1.0 - y);
        printf("%.17g\\n", u);
        y = {POLE!r} * y + {1 - POLE!r} * u;
    }}
    return 0;
}}
"""


def simulated(D):
    control = zderive.simulate("1/(s + 1)", D, 0.5, PERIODS / 2, points=1).control
    return pytest.approx(control.tolist(), abs=1e-12)


@pytest.mark.skipif(COMPILER is None, reason="no C compiler is installed")
@pytest.mark.parametrize(("D", "structure"), CASES)
def test_the_c_runs_the_loop_as_simulated(D, structure, tmp_path):
    printed = run(f"zderive emit-code --D='{D}' --structure {structure} --name law --answer-only")
    (tmp_path / "loop.c").write_text(printed.out + LOOP)
    subprocess.run([COMPILER, *FLAGS, "loop.c", "-o", "loop"], cwd=tmp_path, check=True, timeout=60)
    output = subprocess.run([tmp_path / "loop"], capture_output=True, check=True, timeout=60).stdout
    assert list(map(float, output.split())) == simulated(D)


@pytest.mark.parametrize(("D", "structure"), CASES)
def test_the_python_runs_the_loop_as_simulated(D, structure, tmp_path):
    (tmp_path / "law.py").write_text(zderive.emit_code(D, "python", structure=structure, name="law").result)
    module = runpy.run_path(str(tmp_path / "law.py"))
    state, y, controls = module["law_state"](), 0.0, []
    for _ in range(PERIODS + 1):
        controls.append(module["law_step"](state, 1 - y))
        y = POLE * y + (1 - POLE) * controls[-1]
    assert controls == simulated(D)


def test_the_code_survives_every_format():
    found = pickle.loads(pickle.dumps(zderive.emit_code(zderive.c2d("1/(s + 1)", 0.5))))
    code = found.result
    assert "every 0.5 s" in code
    assert f"{POLE!r} * state->h[0]" in code
    assert found.answer() + "\n" == code
    assert f"```c\n{code}```" in found.markdown()
    assert f"\\begin{{verbatim}}\n{code}\\end{{verbatim}}" in found.latex()
    assert json.loads(found.json())["result"]["text"] == code


def test_the_code_warns_when_doubles_are_too_short():
    D = "1/(z - 0.99999)^5"
    assert "unstable" in zderive.emit_code(D).result
    assert "unstable" not in zderive.emit_code(D, structure="series").result
    assert not zderive.emit_code("1/((z - 1)(z - 0.3)(z - 0.6))").notes


@pytest.mark.parametrize("name", ["", "2nd", "_x", "a b", "x\n", "x(); //", "é", "x" * 41, 3])
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(InputError, match="name must be"):
        zderive.emit_code("1/z", name=name)


def test_a_coefficient_must_fit_a_double():
    with pytest.raises(LimitError, match="double precision"):
        zderive.emit_code("10^400/z")


def test_a_wide_matrix_is_printed_a_row_to_a_line():
    matrix = sp.ImmutableMatrix(3, 3, lambda i, j: 10 ** (3 * i + j) + 1)
    lines = text.write([Equation(sp.Symbol("A"), (("=", matrix),))], width=50).splitlines()
    assert lines == [
        "A = [2,       11,       101;",
        "     1001,    10001,    100001;",
        "     1000001, 10000001, 100000001]",
    ]
