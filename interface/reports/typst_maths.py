"""MathML as Typst's own mathematics, so that a PDF's formulas are real text in a font for mathematics."""

from xml.etree.ElementTree import Element

DISPLAY, TEXT, SCRIPT = range(3)  # the styles of a formula, each smaller than the last

_JOIN = "/**/"  # parts a name from the next, where a blank would be printed beside words
_EMPTY = '""'
_SCRIPTS = {
    "msup": "t", "msub": "b", "msubsup": "bt", "mover": "t", "munder": "b", "munderover": "bt",
}  # fmt: skip


def quoted(words: str) -> str:
    """A Typst string, in which nothing is markup."""
    return (
        '"' + "".join(c if c.isprintable() and c not in '"\\' else rf"\u{{{ord(c):x}}}" for c in words) + '"'
    )


def spell(element: Element, style: int = DISPLAY) -> str:
    """The element in Typst's maths mode."""
    if element.tag == "mtable":
        return _table(element)
    parts = []
    for place, child in enumerate(element):
        is_script = place and (element.tag in _SCRIPTS or element.tag == "mroot")
        inner = SCRIPT if is_script else style + (element.tag == "mfrac")
        part = spell(child, min(inner, SCRIPT)) or _EMPTY
        parts.append(f"legible({part})" if is_script or (inner >= SCRIPT and inner > style) else part)
    match element.tag:
        case "mi" | "mn" | "mo" | "mtext":
            return _token(element)
        case "mspace":
            return f"#h({element.get('width', '0em')})"
        case "mfrac" if element.get("linethickness") == "0":
            return f"vec(delim: #none, {parts[0]}, {parts[1]})"
        case "mfrac":
            return f"frac({parts[0]}, {parts[1]})"
        case "msqrt":
            return f"sqrt({_JOIN.join(parts)})"
        case "mroot":
            return f"root({parts[1]}, {parts[0]})"
        case "mover" if element[1].get("accent"):
            return f"overline({parts[0]})"
        case tag if tag in _SCRIPTS:
            scripts = (f"{place}: {part}" for place, part in zip(_SCRIPTS[tag], parts[1:], strict=True))
            return f"attach({parts[0]}, {', '.join(scripts)})"
    return _row(element, parts)


def _token(element: Element) -> str:
    text = element.text or ""
    if element.tag in ("mtext", "mn") or not text:
        return f"#[#{quoted(text)}]" if element.tag == "mtext" or not text else text
    if len(text) > 1:
        return f"op({quoted(text)}, limits: #{str(text == 'lim').lower()})"
    sign = text if text.isascii() and text.isalpha() else rf"\u{{{ord(text):x}}}"
    if element.get("mathvariant") == "normal":
        return f"upright({sign})"
    if size := element.get("minsize"):
        return f"stretch({sign}, size: #{size})"
    return f'class("normal", {sign})' if text in "/|" and not element.get("fence") else sign


def _row(row: Element, parts: list[str]) -> str:
    for place in reversed(range(1, len(row) - 1)):  # a matrix comes between plain brackets
        if row[place].tag == "mtable" and row[place - 1].text == "[":
            parts[place - 1 : place + 2] = [f"lr({_JOIN.join(parts[place - 1 : place + 2])})"]
    is_fenced = len(row) and row[0].get("form") == "prefix"
    return f"lr({_JOIN.join(parts)})" if is_fenced else _JOIN.join(parts)


def _table(table: Element) -> str:
    rows = "; ".join(", ".join(f"inline({spell(cell, TEXT) or _EMPTY})" for cell in row) for row in table)
    side = "left" if table[0][0].get("columnalign") == "left" else "center"
    return f"mat(delim: #none, align: #{side}, column-gap: #1em, row-gap: #0.5em, {rows})"
