import io
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zderive import InputError, LimitError, ZDeriveError
from zderive.worksheets.files import MAX_BYTES, read_file, read_stream

SHEET = "# Übung 中文\nT = 0.2\n\ncheck G = ω/(z − 1)²\n"


def read(content, encoding=None):
    return read_stream(io.BytesIO(content), encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n", "\u2028", "\n\u200b"])
def test_unicode_in_every_form_whatever_code_page_is_named(encoding, mark, ending):
    content = (mark + SHEET.replace("\n", ending)).encode(encoding)
    assert read(content) == read(content, "cp1253") == (SHEET, "")


@pytest.mark.parametrize(
    ("comment", "page"), [("Übung", "cp1252"), ("Задача", "cp1251"), ("Άσκηση", "cp1253"), ("表", "cp932")]
)
def test_the_code_page_of_a_comment_does_not_matter(comment, page):
    text, note = read(f"T = 1 # {comment}\ncheck T = 1".encode(page))
    assert (text.split("\n")[1], note) == ("check T = 1", "")


def test_a_stray_byte_in_a_comment_leaves_utf8_alone():
    assert read(b"# \xdcbung\n" + "check a = −1".encode()).text.endswith("= −1")


@pytest.mark.parametrize("page", [f"cp125{n}" for n in range(9)])
def test_signs_that_all_code_pages_share(page):
    assert read("check a =\xa0–30° ± 2·µ".encode(page)) == ("check a =\xa0–30° ± 2·µ", "")


def test_western_signs_are_read_with_a_note():
    text, note = read("\ncheck a = 2×z²".encode("cp1252"))
    assert text == "\ncheck a = 2×z²"
    assert "cp1252, so line 2 holds ×" in note


def test_a_letter_that_depends_on_the_code_page_is_not_guessed():
    content = "T = 1\ncheck a = ω".encode("cp1253")
    with pytest.raises(InputError, match=r"line 2 .*ù in cp1252, ω in cp1253.*--encoding"):
        read(content)
    assert read(content, "cp1253").text.endswith("ω")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (b"PK\x03\x04\x14\x00", "Word"),
        (b"{\\rtf1\\ansi check a = 1}", "RTF"),
        (b"\x7fELF\x02\x01\x01" + bytes(200), "binary"),
        (bytes(range(256)), "binary"),
        ("check a = 1".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_what_is_not_text_is_named(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_size_limit():
    assert len(read(b"#" * MAX_BYTES).text) == MAX_BYTES
    with pytest.raises(LimitError, match="larger than"):
        read(b"#" * (MAX_BYTES + 1))


def test_what_is_not_a_file(tmp_path):
    for path, cause in [
        (tmp_path, "folder"),
        (tmp_path / "absent.zd", "no such file"),
        (os.devnull, "device"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_file(path)


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_a_refusal(content):
    try:
        text = read(content).text
    except ZDeriveError:
        return
    assert not {"\r", "\0"} & set(text)
