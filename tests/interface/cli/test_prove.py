"""`zderive prove`, and the call behind it."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest

import zderive
from support.commands import run
from zderive.proofs.rules import catalogue
from zderive.symbolic.equivalents.discretization import holds


def test_an_argument_reads_as_statement_proof_and_trust():
    status, out, err = run("zderive prove zoh")
    assert (status, err) == (0, "")
    parts = [
        "Proved for every plant",
        "Statement",
        "Z{G(s) H(s)} = (1 - z^-1) Z{G(s)/s}",
        "Proof",
        "Taken on trust",
    ]
    places = [out.index(part) for part in parts]
    assert places == sorted(places)


def test_a_step_finds_its_rules():
    listed = json.loads(run("zderive prove transform-pair causal_foh --list --format json").out)["rules"]
    names = [rule["name"] for rule in listed]
    assert names == ["sequence-pairs", "repeated-pole", "laplace-pairs", "sampled-pairs", "causal-foh"]
    assert list(zderive.prove(zderive.c2d("1/s").steps[0].rule).proved) == ["zoh"]
    assert all(rule.name in run("zderive prove --list").out for rule in catalogue.RULES)


def test_every_rule_prints_in_every_format():
    proofs = zderive.prove()
    assert proofs
    assert f"{len(catalogue.RULES)} of {len(catalogue.RULES)} rules are proved" in proofs.text()
    assert r"\prod_{i = 1}^{n}" in proofs.latex()
    assert "#### Taken on trust" in proofs.markdown()
    for rule in json.loads(proofs.json())["rules"]:
        assert rule["proved"]
        assert all(source < line["line"] for line in rule["lines"] for source in line["from"])


def test_proofs_pickle():
    proofs = zderive.prove(["shift", "jury-order-2"])
    assert pickle.loads(pickle.dumps(proofs)).proved == proofs.proved


def test_a_failed_proof_gives_status_1_and_the_others_still_run(monkeypatch):
    sound = holds.hold
    monkeypatch.setattr(
        holds, "hold", lambda *given: replace(sound(*given), continuous=sound(*given).continuous * 2)
    )
    status, out, _ = run("zderive prove zoh shift")
    assert status == 1
    assert "1 of 2 rules are proved. Not proved: zoh." in out
    assert zderive.prove("zoh").failed == {"zoh": "the two sides differ"}


def test_an_unknown_rule_is_refused():
    status, _, err = run("zderive prove trucsal")
    assert status == 2
    assert "did you mean truxal?" in err
    for rule in (3, [], [None], ""):
        with pytest.raises(zderive.InputError):
            zderive.prove(rule)


def test_help_imports_no_sympy():
    code = (
        "import atexit, sys; from zderive.cli.main import main;"
        "atexit.register(lambda: print('sympy' in sys.modules)); main(['prove', '--help'])"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "--list" in out
    assert out.endswith("False\n")
