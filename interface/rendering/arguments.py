"""Lay out the proofs of the rules: each statement, its reach, its argument and what it takes on trust."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from zderive.proofs.rules.catalogue import Proof, Rule
from zderive.proofs.rules.kernel.theorems import Claim, Hypothesis, Theorem
from zderive.rendering.pages.blocks import Block, Equation, Items, Paragraph, Section
from zderive.rendering.pages.text import sentence
from zderive.rendering.records import VERSION, maths
from zderive.symbolic.working import Table, Text


def blocks(proofs: Sequence[Proof]) -> list[Block]:
    """One section for each rule, and a summary if there are several."""
    sections: list[Block] = [Section(f"{p.rule.title} ({p.rule.name})", tuple(_proof(p))) for p in proofs]
    if len(proofs) > 1:
        failed = [proof.rule.name for proof in proofs if proof.failure]
        words = f"{len(proofs) - len(failed)} of {len(proofs)} rules are proved."
        sections.append(
            Section("Summary", (Paragraph(words + f" Not proved: {', '.join(failed)}." * bool(failed)),))
        )
    return sections


def listing(rules: Iterable[Rule]) -> list[Block]:
    """The names of the rules."""
    return [Table(("rule", "subject"), tuple((rule.name, rule.title) for rule in rules))]


def _proof(proof: Proof) -> Iterator[Block]:
    rule = proof.rule
    if proof.failure:
        yield Paragraph(f"Not proved: {proof.failure}.")
        return
    yield Paragraph(f"Proved {rule.reach}.")
    numbers = _numbers(proof)
    legend = [Paragraph(rule.legend)] if rule.legend else []
    statements = (tuple(_statement(theorem, numbers[theorem])) for theorem in proof.theorems)
    yield Section("Statement", (*legend, Items(tuple(statements), numbered=False)))
    yield Section("Proof", (Items(tuple(_line(theorem, numbers) for theorem in numbers)),))
    facts = Items(tuple((Paragraph(fact.value),) for fact in proof.trusted), numbered=False)
    yield Section("Taken on trust", (facts if proof.trusted else Paragraph("Nothing but exact algebra."),))


def _numbers(proof: Proof) -> dict[Theorem, int]:
    lines = dict.fromkeys(line for theorem in proof.theorems for line in theorem.walk())
    return {line: number for number, line in enumerate(lines, 1)}


def _statement(theorem: Theorem, number: int) -> Iterator[Block]:
    given = [_formula(hypothesis) for hypothesis in theorem.hypotheses]
    if given:
        yield Paragraph(Text(f"Line {number}. If {' and '.join(['{}'] * len(given))}, then", *given))
    else:
        yield Paragraph(f"Line {number}.")
    yield _equation(theorem.claim)


def _line(theorem: Theorem, numbers: dict[Theorem, int]) -> tuple[Block, ...]:
    cited = ", ".join(str(numbers[premise]) for premise in theorem.premises)
    source = f"From line{'s' * (len(theorem.premises) > 1)} {cited}. " if cited else ""
    return Paragraph(Text("{}{}", source, theorem.reason)), _equation(theorem.claim)


def _equation(claim: Claim) -> Equation:
    if claim.relation == "⇒":
        return Equation(None, (("", _formula(claim)),))
    return Equation(claim.left, ((claim.relation, claim.right),))


def _formula(statement: Hypothesis) -> sp.Basic:
    if not isinstance(statement, Claim):
        return statement
    relation = {"=": sp.Eq, "⇔": sp.Equivalent, "⇒": sp.Implies}[statement.relation]
    return relation(statement.left, statement.right, evaluate=False)


def record(proofs: Iterable[Proof]) -> str:
    """The proofs as JSON."""
    return _json({**_heading(proof.rule), **_argument(proof)} for proof in proofs)


def listing_record(rules: Iterable[Rule]) -> str:
    """The list of rules as JSON."""
    return _json(map(_heading, rules))


def _json(rules: Iterable[dict[str, Any]]) -> str:
    return json.dumps({"version": VERSION, "rules": list(rules)}, indent=2, ensure_ascii=False)


def _heading(rule: Rule) -> dict[str, Any]:
    return {"name": rule.name, "title": rule.title, "reach": rule.reach, "steps": rule.steps}


def _argument(proof: Proof) -> dict[str, Any]:
    numbers = _numbers(proof)
    lines = [
        {
            "line": number,
            "left": maths(theorem.claim.left),
            "relation": theorem.claim.relation,
            "right": maths(theorem.claim.right),
            "hypotheses": [maths(_formula(hypothesis)) for hypothesis in theorem.hypotheses],
            "reason": sentence(theorem.reason),
            "from": [numbers[premise] for premise in theorem.premises],
        }
        for theorem, number in numbers.items()
    ]
    return {
        "proved": proof.failure is None,
        "failure": proof.failure,
        "legend": proof.rule.legend,
        "theorems": [numbers[theorem] for theorem in proof.theorems],
        "lines": lines,
        "trusted": [fact.value for fact in proof.trusted],
    }
