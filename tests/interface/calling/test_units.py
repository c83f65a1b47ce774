import pytest

import zderive

SERVO = "1/(s(s+1))"


@pytest.mark.parametrize(
    ("call", "name", "typed", "bare"),
    [
        (lambda **given: zderive.hold_lag(6, 0.1, **given), "phase_margin", "50 deg", 50),
        (lambda **given: zderive.bandwidth("1/(s+1)", **given), "drop", "6 dB", 6),
        (lambda **given: zderive.bode_design(SERVO, 0.2, Kv=2, **given), "phase_margin", "50°", 50),
        (
            lambda **given: zderive.bode_design(SERVO, 0.2, Kv=2, phase_margin=50, **given),
            "allowance",
            "9 deg",
            9,
        ),
    ],
)
def test_an_argument_may_carry_its_unit(call, name, typed, bare):
    assert call(**{name: typed}).result == call(**{name: bare}).result


def test_a_unit_of_another_kind_is_refused():
    with pytest.raises(zderive.InputError, match="cannot be given in"):
        zderive.hold_lag(6, 0.1, phase_margin="3 dB")


def test_hertz_are_not_converted_twice():
    assert zderive.aliases("7 Hz", 0.1, unit="Hz").result == zderive.aliases(7, 0.1, unit="Hz").result
