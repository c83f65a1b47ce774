import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from zderive.common.errors import InputError, LimitError, NotApplicableError
from zderive.numeric.evaluate import evaluate

a, b, T = sp.symbols("a b T")


def test_a_thousand_digits_despite_cancellation():
    value = evaluate((a * T - 1 + sp.exp(-a * T)) / a**2, {"a": 3, "T": Fraction(1, 10**40)}, 1000)
    assert mpmath.mp.prec == 53
    with mpmath.workdps(1200):
        x = mpmath.mpf(3) / 10**40
        assert abs(value / ((x - 1 + mpmath.exp(-x)) / 9) - 1) < mpmath.mpf(10) ** -1000


def test_real_values_are_real_and_complex_ones_complex():
    assert isinstance(evaluate(sp.cos(sp.sqrt(1 - a**2)), {"a": 2}), mpmath.mpf)
    assert isinstance(evaluate(sp.exp(sp.I * a) + sp.exp(-sp.I * a), {"a": 2}), mpmath.mpf)
    assert evaluate(sp.sqrt(a), {"a": -4}) == 2j
    assert evaluate(sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1, {"a": 2}) == 0


def test_refusals():
    with pytest.raises(NotApplicableError, match="undefined at a = 1/3, b = 1/3"):
        evaluate((sp.exp(a) - sp.exp(b)) / (a - b), {"a": Fraction(1, 3), "b": Fraction(1, 3)})
    with pytest.raises(LimitError, match="jump"):
        evaluate(sp.floor(sp.log(a) / sp.log(b)), {"a": 9, "b": 3})
    with pytest.raises(InputError, match="digits"):
        evaluate(a, {"a": 1}, 0)


def test_only_arrays_import_numpy_and_nothing_imports_sympy():
    program = (
        "import sys, zderive.numeric.evaluate, zderive.numeric.equivalents.equivalents;"
        "import zderive.numeric.roots;"
        "assert not {'numpy', 'sympy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
