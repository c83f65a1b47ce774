"""No text makes the checker raise: a line that cannot be read becomes an error with its place."""

from hypothesis import given, settings
from hypothesis import strategies as st

import zderive

PIECES = [
    *("check ", "assume ", "\n", "\n  = ", " = ", " ≈ ", " within ", "; ", "# ", ", ", " "),
    *(
        "G",
        "G(s)",
        "G(z)",
        "T",
        "K",
        "k",
        "s",
        "z",
        "e^",
        "j",
        "oo",
        "0",
        "1",
        "0.5",
        "1,5",
        "10%",
        " dB",
        " deg",
    ),
    *(
        "c2d(",
        "poles(",
        "jury(",
        "margins(",
        "min(",
        "Z{",
        "Z^-1{",
        "method=",
        "tustin",
        '"',
        ".Kv",
        "stable",
    ),
    *"()[]{}+-*/^<>|±!",
    *("1/(s+1)", "z/(z-0.5)", "c2d(1/s, 1)", "0 < K < 2", "[1 0; 0 1]", "y(k+1)"),
]


@settings(max_examples=500)
@given(
    st.sampled_from(["", "check ", "G = "]),
    st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=9).map("".join),
)
def test_any_text_gives_findings(start, text):
    findings = zderive.check(start + text)
    assert findings.status in (0, 1, 2, 3)
    assert all(error.line >= 1 and error.column >= 1 for error in findings.errors)
    assert all(finding.message for finding in findings)
    assert repr(findings)
