"""Every rule is proved, and no falsified version of one is."""

from dataclasses import replace

import pytest
import sympy as sp

import zderive
from zderive.common.errors import CheckError
from zderive.common.symbols import T, s, z
from zderive.proofs.rules import catalogue, kernel
from zderive.proofs.rules.kernel.theorems import Claim, Fact, Stable
from zderive.symbolic.analysis.loops import constants
from zderive.symbolic.analysis.stability import criteria
from zderive.symbolic.design.realization import sensitivity
from zderive.symbolic.design.synthesis import synthesis
from zderive.symbolic.equivalents.discretization import holds, substitution
from zderive.symbolic.equivalents.mapping import rules as mapping
from zderive.symbolic.systems.modes import pairs


def proof_of(name):
    (rule,) = catalogue.named([name])
    return catalogue.attempt(rule)


def falsified(claim):
    if claim.relation == "=":
        return [replace(claim, right=claim.right + 1)]
    parts = list(sp.And.make_args(claim.right))
    wrong = [
        Stable(p.args[0] + 1) if isinstance(p, Stable) else sp.Lt(p.gts, p.lts, evaluate=False) for p in parts
    ]
    versions = [sp.And(*parts[:i], part, *parts[i + 1 :]) for i, part in enumerate(wrong)]
    return [replace(claim, right=version) for version in versions]


@pytest.mark.parametrize("rule", catalogue.RULES, ids=lambda rule: rule.name)
def test_each_rule_is_proved_and_each_of_its_theorems_is_refused_when_falsified(rule, monkeypatch):
    calls = {}

    def recorded(infer):
        def call(claim, *arguments, **options):
            theorem = infer(claim, *arguments, **options)
            calls[theorem] = lambda other: infer(other, *arguments, **options)
            return theorem

        return call

    for name in kernel.__all__:
        monkeypatch.setattr(kernel, name, recorded(getattr(kernel, name)))
    proof = catalogue.attempt(rule)
    assert proof.failure is None
    assert proof.theorems
    for theorem in proof.theorems:
        assert theorem.claim not in theorem.hypotheses
        for claim in falsified(theorem.claim):
            with pytest.raises(CheckError):
                calls[theorem](claim)


def second_row_turned(rows):
    return (row[::-1] if depth == 1 else row for depth, row in enumerate(rows))


FAULTS = [
    ("sequence-pairs", pairs, "_eulerian", lambda row: [1 if c == 11 else c for c in row]),
    ("sequence-pairs", pairs, "sequence_transform", lambda entry: entry / z),
    ("laplace-pairs", pairs, "laplace_transform", lambda entry: entry.xreplace({s: -s})),
    ("sampled-pairs", pairs, "sampled_transform", lambda entry: entry.xreplace({T: 1})),
    ("modified-transform", pairs, "_wave", lambda wave: wave.replace(sp.sin, lambda x: -sp.sin(x))),
    ("initial-value", pairs, "sampled_transform", lambda entry: entry / z),
    ("zoh", holds, "hold", lambda hold: replace(hold, discrete=z - 1)),
    ("foh", holds, "hold", lambda hold: replace(hold, discrete=hold.discrete * T)),
    ("causal-foh", holds, "hold", lambda hold: replace(hold, continuous=1 / (T * s**2))),
    ("forward", mapping, "substitution", lambda rule: replace(rule, z_of_s=1 - T * s)),
    ("backward", mapping, "_image", lambda _: sp.Lt(sp.Abs(z), 1)),
    ("backward", mapping, "_preimage", lambda region: sp.Lt(region.lhs, region.rhs, evaluate=False)),
    ("tustin", mapping, "_warping", lambda axis: axis / 2),
    ("prewarp", substitution, "substitution", lambda rule: replace(rule, s_of_z=2 * rule.s_of_z)),
    ("truxal", constants, "_share", lambda share: -share),
    ("jury-step", criteria, "jury_rows", second_row_turned),
    ("jury-order-2", criteria, "requirements", lambda found: found[:-1]),
    ("jury-order-3", criteria, "requirements", lambda found: found[:-1]),
    ("direct-synthesis", synthesis, "controller_for", lambda controller: -controller),
    ("pole-sensitivity", sensitivity, "_derivatives", lambda rows: [row[::-1] for row in rows]),
]


@pytest.mark.parametrize(
    ("name", "module", "function", "spoil"), FAULTS, ids=[f"{f[0]}-{f[2]}" for f in FAULTS]
)
def test_a_fault_in_the_engine_breaks_the_proof(name, module, function, spoil, monkeypatch):
    sound = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *given, **named: spoil(sound(*given, **named)))
    proof = proof_of(name)
    assert proof.failure
    assert not proof.theorems


def test_a_wrong_verdict_on_the_forward_rule_is_not_proved(monkeypatch):
    sound = mapping.mapping_rule

    def hopeful(*given):
        working = sound(*given)
        return replace(working, answer=type(working.answer)(**{**working.answer, "keeps_stability": True}))

    monkeypatch.setattr(mapping, "mapping_rule", hopeful)
    assert "signs" in proof_of("forward").failure


def test_hypotheses_and_trust_travel_with_a_theorem():
    assert [theorem.hypotheses for theorem in proof_of("shift").theorems] == [(), ()]
    assert proof_of("shift").trusted == [Fact.SERIES]
    assert proof_of("direct-synthesis").trusted == []
    assert Fact.ROUCHE in proof_of("jury-order-3").trusted
    (final,) = proof_of("final-value").theorems
    assert [type(hypothesis) for hypothesis in final.hypotheses] == [Claim, Stable]
    assert sp.Ne(sp.Symbol("p"), 0) in proof_of("pole-sensitivity").theorems[1].hypotheses


def test_the_steps_that_rules_name_occur_in_derivations():
    derivations = [
        *(zderive.c2d("e^(-2s)/(s(s+1))", 1, method) for method in ("zoh", "foh", "causal_foh")),
        *(zderive.c2d("1/(s+1)", 1, method) for method in ("forward", "backward", "tustin")),
        zderive.mapping_rule("tustin"),
        zderive.ztransform("k 0.5^k sin(k) + step(k - 2)"),
        zderive.inverse_ztransform("z/((z - 0.5)(z - 0.2))"),
        zderive.solve_difference("y(k+1) = 0.5y(k) + 1", "y(0) = 1"),
        zderive.convolve("0.5^k", "0.2^k"),
        zderive.initial_value("z/(z - 0.5)"),
        zderive.final_value("z/((z - 1)(z - 0.5))"),
        zderive.modified_ztransform("1/(s+1)"),
        zderive.truxal("0.5/(z - 0.5)"),
        zderive.jury("z^3 + 0.1z^2 + 0.2z + 0.3"),
        zderive.jury("z^7 + 0.1z^2 + 0.2z + 0.3"),
        zderive.direct_design("1/(z - 0.5)", "1/z"),
        zderive.root_sensitivity("z/(z - 0.5)"),
    ]
    used = {part.rule for derivation in derivations for step in derivation.steps for part in step.walk()}
    assert {step for rule in catalogue.RULES for step in rule.steps} - used == set()
    assert all(rule.steps for rule in catalogue.RULES)
