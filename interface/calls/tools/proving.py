"""Proofs of the general rules."""

from collections.abc import Sequence

from zderive.common.errors import InputError
from zderive.proofs.rules import catalogue
from zderive.rendering import arguments
from zderive.rendering.pages import latex, markdown, text
from zderive.running.deadlines import limited

__all__ = ["Proofs", "prove"]


class Proofs:
    """What `prove` returns. It prints as the arguments, and is true if every rule was proved."""

    def __init__(self, proofs: Sequence[catalogue.Proof]) -> None:
        self._proofs = tuple(proofs)

    @property
    def proved(self) -> dict[str, str]:
        """The reach of each rule that was proved, by name."""
        return {proof.rule.name: proof.rule.reach for proof in self._proofs if proof.failure is None}

    @property
    def failed(self) -> dict[str, str]:
        """Why each other rule was not proved, by name."""
        return {proof.rule.name: proof.failure for proof in self._proofs if proof.failure is not None}

    def text(self, width: int = 100) -> str:
        """The arguments as plain text."""
        return text.write(arguments.blocks(self._proofs), width=width)

    def markdown(self) -> str:
        """The arguments as Markdown, with LaTeX between dollar signs."""
        return markdown.write(arguments.blocks(self._proofs))

    def latex(self) -> str:
        """The arguments as a LaTeX fragment that needs amsmath and amssymb."""
        return latex.write(arguments.blocks(self._proofs))

    def json(self) -> str:
        """The arguments as JSON."""
        return arguments.record(self._proofs)

    def __bool__(self) -> bool:
        return not self.failed

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown()


def prove(rule: str | Sequence[str] | None = None) -> Proofs:
    """Run the machine-checked proofs of the general rules that derivations cite.

    Each states its hypotheses, its reach, and the classical facts that it takes on trust.
    The time limit applies to each rule.

    Args:
        rule: The name of a rule, the `rule` of a derivation's step, or a list of those. None proves all.

    Example:
        >>> prove("shift").proved
        {'shift': 'for all n ≥ 0, and for every sequence that grows at most exponentially'}
    """
    names = [rule] if isinstance(rule, str) else rule
    if names is None:
        rules: Sequence[catalogue.Rule] = catalogue.RULES
    elif isinstance(names, Sequence) and names and all(isinstance(name, str) for name in names):
        rules = catalogue.named(names)
    else:
        raise InputError('give the name of a rule, such as "zoh", or a list of names')
    return Proofs([limited(catalogue.attempt)(one) for one in rules])
