"""From a file as someone saved it to the text that they typed."""

import os
import re
import stat
import sys
from typing import BinaryIO, NamedTuple

from zderive.common.errors import InputError, LimitError

MAX_BYTES = 1_000_000

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_MARKS = {"\ufeff".encode(encoding): encoding for encoding in (*_WIDE, "utf-8")}
_DOCUMENTS = {
    b"%PDF-": "a PDF file",
    b"PK\x03\x04": "a Word document or another zip archive",
    b"\xd0\xcf\x11\xe0": "a Word or Excel document",
    b"{\\rtf": "a rich text (RTF) document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# A file converted twice has CR CR LF, and word processors have soft line breaks of their own.
_LINE_END = re.compile(r"\r{0,2}\n|[\r\v\x85\u2028\u2029]")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_COMMON_SIGNS = "\xa0–—‘’“”•…°±·µ".encode("cp1252")  # the same bytes in Windows code pages 1250 to 1258
_WESTERN_SIGNS = "¹²³¼½¾×÷".encode("cp1252")  # letters in some of the others


class Decoded(NamedTuple):
    """The text, with \\n between lines, and any assumption that the reader should be told of."""

    text: str
    note: str = ""


def read_file(path: str | os.PathLike[str], encoding: str | None = None) -> Decoded:
    """The text of an ordinary file."""
    try:
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise InputError("this is a folder, not a worksheet")
        if not stat.S_ISREG(mode):  # opening a pipe could wait for ever
            raise InputError("this is a pipe or a device, not a file; give - to read standard input")
        with open(path, "rb") as stream:
            return read_stream(stream, encoding)
    except FileNotFoundError:
        raise InputError("there is no such file or folder") from None
    except OSError as fault:
        raise InputError(f"the file cannot be read: {fault.strerror}") from None


def read_input(encoding: str | None) -> Decoded:
    """The text on standard input."""
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return read_stream(sys.stdin.buffer, encoding)


def read_stream(stream: BinaryIO, encoding: str | None = None) -> Decoded:
    """The text of an open file, of which no more than the limit is read."""
    content = stream.read(MAX_BYTES + 1)
    for signature, kind in _DOCUMENTS.items():
        if content.startswith(signature):
            raise InputError(f"this is {kind}; save the worksheet as plain text")
    if len(content) > MAX_BYTES:
        raise LimitError(f"the file is larger than {MAX_BYTES:,} bytes, which is the limit")
    text, note = _decoded(content, encoding)
    text = _LINE_END.sub("\n", text)
    # Files that were joined keep their marks, web pages lend zero-width spaces, and DOS ends on Ctrl-Z.
    return Decoded(re.sub(r"(?m)^[\ufeff\u200b]+", "", text).removesuffix("\x1a"), note)


def require_encoding(name: str) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        "check".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {name[:40]!r}; usual ones are cp1250 to cp1258 and mac-roman"
        ) from None


def _decoded(content: bytes, encoding: str | None) -> Decoded:
    """What a file shows of itself comes before `encoding`, so that one option serves a mixed class."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or _wide_encoding(content):
        return Decoded(_require_text(_strictly(content, known)))
    _require_text(content.decode("latin-1"))
    try:
        return Decoded(content.decode("utf-8"))
    except UnicodeDecodeError:
        return Decoded(_strictly(content, encoding)) if encoding else _from_code_page(content)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: the reading in which most characters are ASCII."""
    if b"\0" not in content:
        return None
    sample = content[:4096]
    shares = {}
    for encoding in _WIDE:
        text = sample.decode(encoding, "replace")
        shares[encoding] = len(re.findall(r"[ -~\t\r\n]", text)) / len(text)
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0.2 else None


def _require_text(text: str) -> str:
    if "\0" in text or len(_CONTROLS.findall(text)) > 4 + len(text) // 20:
        raise InputError("this is a binary file; save the worksheet as plain text")
    return text


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as fault:
        line = content[: getattr(fault, "start", 0)].count(b"\n") + 1
        raise InputError(f"line {line} is not valid {encoding}; save the file again as UTF-8") from None


def _from_code_page(content: bytes) -> Decoded:
    """A file does not say which code page it is in, which matters only outside comments."""
    lines = [line.partition(b"#")[0] for line in content.splitlines()]
    try:
        b"\n".join(lines).decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return Decoded(content.decode("utf-8", "replace"))
    note = ""
    for number, line in enumerate(lines, 1):
        for byte in re.findall(rb"[\x80-\xff]", line):
            western, greek = (byte.decode(page, "replace") for page in ("cp1252", "cp1253"))
            if byte not in _COMMON_SIGNS + _WESTERN_SIGNS:
                example = f" ({western} in cp1252, {greek} in cp1253)" if western != greek else ""
                raise InputError(
                    f"the file is not UTF-8, and byte 0x{byte.hex()} on line {number} depends on the "
                    f"code page{example}; save it as UTF-8, or name the code page with --encoding"
                )
            if byte in _WESTERN_SIGNS and not note:
                note = f"read as cp1252, so line {number} holds {western}; if that is wrong, use --encoding"
    return Decoded(content.decode("cp1252", "replace"), note)
