"""Checking hand calculations."""

from zderive.common.errors import InputError
from zderive.worksheets.entries import Check, findings_of
from zderive.worksheets.findings import Findings
from zderive.worksheets.records import Finding, Verdict
from zderive.worksheets.running import run

__all__ = ["Finding", "Findings", "Verdict", "check", "check_answer"]


def check(text: str) -> Findings:
    r"""Check a worksheet, and return one finding for each claim.

    A line that cannot be read raises nothing: it is listed in `.errors`, and the claims that
    depend on it are undecided. The text is never run.

    Args:
        text: The worksheet itself, not the name of a file.

    Example:
        >>> findings = check("p = e^(-0.1)\ncheck p = 0.80\ncheck 1/(1 - p) = 5.00")
        >>> for finding in findings:
        ...     print(finding.line, finding.verdict, finding.message, sep=": ")
        2: wrong: 0.80 should be 0.90
        3: follows: correctly worked from your wrong p on line 2
    """
    return findings_of(run(text))


def check_answer(reference: str, answer: str) -> Finding:
    """Check one answer, as the worksheet line `check reference = answer` would.

    An answer that cannot be read is undecided. A reference that cannot be worked out, or an answer
    that makes several claims, raises an error.

    Args:
        reference: An expression, which may use any public call.
        answer: The claim, with a `within` if wanted.

    Example:
        >>> finding = check_answer("c2d(1/(s+1), 0.1)", "0.0952/(z - 0.9084)")
        >>> print(finding.verdict, finding.expected, finding.diagnosis, sep="; ")
        wrong; 0.0952/(z - 0.9048); two digits are swapped
    """
    if not isinstance(reference, str) or not isinstance(answer, str):
        raise InputError("the reference and the answer must be text, which keeps the digits written")
    entries = run(f"check {' '.join(reference.split())}\n= {' '.join(answer.split())}")
    findings = findings_of(entries)
    if any(isinstance(entry, Check) and entry.reference is None for entry in entries):
        raise InputError(f"the reference cannot be worked out: {findings[0].message}")
    if len(findings) != 1:
        raise InputError("expected one reference and one answer, but an equals sign makes more of them")
    return findings[0]
