import os
import sys
import time

import pytest

from zderive.worksheets import batch
from zderive.worksheets.files import Decoded
from zderive.worksheets.findings import Findings
from zderive.worksheets.records import Finding, Verdict


def moody_checker(text):
    match text:
        case "hangs":
            sum(range(10**15))
        case "crashes":
            os._exit(1)
        case "faulty":
            raise ZeroDivisionError
        case "slow":
            time.sleep(0.1)
        case "empty":
            return Findings()
    return Findings([Finding(1, 1, Verdict.EXACT, text)])


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork can run a test's own function")
@pytest.mark.parametrize("jobs", [1, 3])
def test_a_bad_file_costs_only_its_own_row_and_order_is_kept(jobs):
    names = ["slow", "hangs", "fine", "crashes", "faulty", "empty", "last"]
    sources = [*(batch.Source(name, Decoded(name)) for name in names), batch.Source("absent")]
    ticks = []
    settings = batch.Settings(moody_checker, None, 10, 0.2)
    found = list(batch.reports(sources, settings, jobs, lambda: ticks.append(1)))
    assert [report.name for report in found] == [*names, "absent"]
    assert [report.status for report in found] == [0, 3, 0, 3, 3, 2, 0, 2]
    assert "--file-time-limit" in found[1].failure
    assert len(ticks) == len(sources)


def test_what_a_folder_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [
        "hw10.zd",
        "hw2.ZD",
        "Zoe/hw.zd.txt",
        "._hw2.zd",
        "__MACOSX/a.zd",
        "essay.docx",
        "../key.zd",
    ]:
        path = tmp_path / "class" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    (tmp_path / "class/link.zd").symlink_to(tmp_path / "key.zd")
    sources, others = batch.in_folder("class")
    assert [source.name[6:] for source in sources] == ["hw2.ZD", "hw10.zd", "link.zd", "Zoe/hw.zd.txt"]
    assert "outside the folder" in str(sources[2].content)
    assert others == ["class/essay.docx"]


def test_an_empty_folder_is_not_a_success(tmp_path):
    [source], _ = batch.in_folder(str(tmp_path))
    assert "no .zd files" in str(source.content)
