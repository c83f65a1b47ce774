import os

import pytest

from zderive import InputError
from zderive.running.saving import save


def test_a_file_is_replaced_and_keeps_its_links_and_privacy(tmp_path):
    marks, link = tmp_path / "marks.csv", tmp_path / "link.csv"
    marks.write_bytes(b"old")
    marks.chmod(0o600)
    link.symlink_to(marks)
    save(link, b"new")
    assert (marks.read_bytes(), marks.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    marks = tmp_path / "marks.csv"
    marks.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save(marks, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("absent/a.csv", "folder does not exist")])
def test_refusals(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save(tmp_path / name, b"")
