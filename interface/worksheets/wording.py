"""Put a judgement into the words of a finding."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from zderive.common.errors import ZDeriveError
from zderive.proofs.claims.records import Judgement
from zderive.rendering.pages.text import sentence
from zderive.running.deadlines import allowing
from zderive.symbolic.working import Text
from zderive.worksheets import corrections
from zderive.worksheets.claims import ClaimReader, Reading
from zderive.worksheets.corrections import Correction
from zderive.worksheets.failures import guarded
from zderive.worksheets.measures import Meaning
from zderive.worksheets.records import Finding, Verdict
from zderive.worksheets.scope import NoValue, Value
from zderive.worksheets.slips import Diagnosis

_DIAGNOSIS_SECONDS = 2.0
_DECIMAL = re.compile(r"\d*\.\d+")
_MOST_LISTED = 4
_NUMERIC = "equal at every point tried, to the full precision known; the evidence is numeric, not an identity"


def words(text: Text | str) -> str:
    """A reason as plain text."""
    return sentence(text, True)


def described(
    finding: Finding, found: Judgement, value: Value, reader: ClaimReader, reading: Reading
) -> Finding:
    """The finding with all that the judgement tells."""
    reference, claim, decimals = reader.reference, reading.claim, value.quantity.decimals
    reference = reference if value.origin else corrections.simplified(reference)
    unit = f" {value.unit}" if value.unit not in ("", "ratio") else ""
    typed = claim.as_typed(claim.value)
    is_plain = reading.unit or isinstance(typed, str)
    understood = (
        reader.statement.typed(reading.span)
        if is_plain
        else corrections.written_out(typed, None, decimals or bool(claim.numbers))
    )
    has_value = not isinstance(reference.value, NoValue) and found.verdict is not Verdict.UNDECIDED
    right = corrections.reference_text(reference, decimals) + unit if has_value else ""
    finding = replace(
        finding, understood=understood, reference=right, message=words(found.reason), hint=found.hint
    )
    if found.verdict is Verdict.EXACT:
        return replace(finding, message=_NUMERIC if found.numeric else "equal to the reference")
    if found.verdict is Verdict.ROUNDED:
        is_stated = finding.claim != reader.statement.typed(reading.span)
        message = "right to the stated tolerance" if is_stated else "right to the digits written"
        return replace(finding, message=finding.message or message)
    if not has_value:
        return finding
    finding = replace(finding, counterexample=words(found.counterexample))
    mistakes = corrections.corrections(reading, found)
    if mistakes or found.gain is not None:
        return _with_corrections(finding, found, mistakes, reader.statement.text, reading)
    expected = corrections.in_writers_form(reference, reading, decimals) + unit
    message = finding.message or "this is not the right value"
    if claim.within and not claim.numbers and getattr(typed, "free_symbols", None):
        message += "; in a function, within applies only to decimals"
    return replace(finding, message=message, expected=expected)


def _with_corrections(
    finding: Finding, found: Judgement, mistakes: list[Correction], text: str, reading: Reading
) -> Finding:
    parts = [_corrected(mistake, text) for mistake in mistakes[:_MOST_LISTED]]
    if len(mistakes) > _MOST_LISTED:
        parts.append("the rest as shown")
    hint, diagnosis = finding.hint, ""
    if found.gain is not None:
        parts.insert(0, f"the gain {corrections.gain_text(reading, found.gain)} is missing")
        hint = "compare the gains, say at high frequency"
    elif len(mistakes) == 1 and len(reading.places) > 1:
        hint = f"look at {text[slice(*mistakes[0].number.span)]}"
    message = ", ".join(parts[:-1]) + ", and " * (len(parts) > 1) + parts[-1]
    gaps = [mistake.small_gap for mistake in mistakes]
    if found.gain is None and len(mistakes) == 1 and mistakes[0].is_swap:
        diagnosis = "two digits are swapped"
    elif found.gain is None and None not in gaps:
        largest = float(max(gap or 0 for gap in gaps))
        message += (
            f"; the gap is only {100 * largest:.2g}%, which rounding in steps not written down may explain"
        )
        hint += ", keeping more digits on the way"
    expected = corrections.mended_text(text, reading, mistakes, found.gain)
    return replace(finding, message=message, expected=expected, hint=hint, diagnosis=diagnosis)


def _corrected(mistake: Correction, text: str) -> str:
    typed = text[slice(*mistake.number.span)]
    if mistake.is_sign_only:
        return f"{typed} has the wrong sign"
    is_flipped = mistake.value < 0 and sp.Rational(mistake.digits) != 0
    return f"{typed} should be {mistake.spelled(text)}" + " with the opposite sign" * is_flipped


def diagnosed(finding: Finding, value: Value, reader: ClaimReader, reading: Reading) -> Finding:
    """The finding with the slip that explains it, if one is found soon. The verdict does not wait on that."""
    typed, mended = (_DECIMAL.findall(text) for text in (finding.claim, finding.expected))
    is_local = len(typed) == len(mended) > 2 and sum(map(str.__ne__, typed, mended)) == 1
    with suppress(ZDeriveError), allowing(_DIAGNOSIS_SECONDS):
        find = partial(Diagnosis(value, reader, reading).find, is_local=is_local)
        if not finding.diagnosis and (slip := guarded(find)):
            return replace(finding, diagnosis=slip.diagnosis, hint=slip.hint)
    return finding


def in_doubt(finding: Finding, doubt: Meaning) -> Finding:
    """A claim that is right or wrong according to the unit of a reference that shows none."""
    names = [("a plain ratio" if unit == "ratio" else f"in {unit}") for unit in (doubt.unit, doubt.rival)]
    message = f"the reference could be {names[0]} or {names[1]}; write its unit, or leave the claim's out"
    return replace(finding, message=message, hint=message)


def followed(finding: Finding, sources: dict[str, Finding]) -> Finding:
    """A wrong claim that is right given earlier ones. `sources` are by name; the line before has none."""
    mistakes = {name: source for name, source in sources.items() if not source.accepted}
    blamed = mistakes or {name: x for name, x in sources.items() if x.verdict is not Verdict.EXACT}
    named = " and ".join(f"{name or 'value'} on line {source.line}" for name, source in blamed.items())
    finding = replace(finding, diagnosis="", counterexample="")
    if mistakes:
        message, hint = f"correctly worked from your wrong {named}", f"mend your {named} first"
        return replace(finding, verdict=Verdict.FOLLOWS, message=message, hint=hint)
    return replace(finding, verdict=Verdict.CARRIED, message=f"right given your rounded {named}", hint="")
