import pytest
from flint import acb_poly

from zderive.numeric.analysis.closed_loop import has_stable_roots


@pytest.mark.parametrize(
    ("roots", "in_z", "in_s"),
    [
        ([-0.5, -0.25 + 0.5j, -0.25 - 0.5j], True, True),
        ([0.5, 0], True, False),
        ([-2, -1], False, True),
        ([1, -0.5], False, False),
        ([2j, -2j], False, False),
    ],
)
def test_only_roots_strictly_inside_the_region_are_stable(roots, in_z, in_s):
    polynomial = acb_poly.from_roots(roots)
    assert (has_stable_roots(polynomial, "z"), has_stable_roots(polynomial, "s")) == (in_z, in_s)
