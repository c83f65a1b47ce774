"""What a call is given. An input that the report has already shown goes by its name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy as sp

from zderive.common.errors import ZDeriveError
from zderive.rendering.layout import Layout
from zderive.rendering.maths import to_text
from zderive.rendering.maths.layout import layout as lay
from zderive.rendering.maths.nodes import Sign, joined
from zderive.rendering.pages.blocks import Block, Paragraph
from zderive.symbolic.algebra.signs import sample_ball
from zderive.symbolic.working import Text

Earlier = Sequence[tuple[Any, Any]]  # arguments that are written in earlier names, each with its value

_SURE_BITS = 40
_LARGEST_PLAIN = 10**4  # above and below the bar of a number that is not rounded


def given(layout: Layout, earlier: Earlier) -> Iterator[Block]:
    """One sentence with the references and the plain numbers, and then whatever else is new."""
    decimals, inputs = layout.solution.decimals, layout.solution.given
    known = {
        n: found for n, (name, value) in enumerate(inputs) if (found := _reference(name, value, earlier))
    }
    phrases = []
    for (words, source), places in groupby(known, known.__getitem__):
        names = [lay(inputs[n][0], decimals) for n in places]
        if words == "=":
            phrases.append(Text("{}", joined([*names, lay(source, decimals)], Sign(" = ", " = "))))
        else:
            phrases.append(Text("{} " + words, joined(names), *filter(None, [source])))
    if phrases:
        yield Paragraph(Text(", ".join(["{}"] * len(phrases)) + ".", *phrases))
    yield from layout.given(without=known)


def _reference(name: Any, value: Any, earlier: Earlier) -> tuple[str, Any] | None:
    """The words that follow the input's name, and what they refer to."""
    if name is None:
        return None
    if isinstance(value, sp.Rational) and max(abs(value.p), value.q) <= _LARGEST_PLAIN:
        return "=", value
    own = to_text(name).partition("(")[0]
    for written, known in earlier:
        if isinstance(known, Mapping) and any(_is_same(value, part) for part in known.values()):
            return "from {}", written
        if _is_same(value, known):
            if to_text(written) in (own, to_text(name)):
                return "as above", None
            if own not in re.findall(r"[A-Z][a-z\d_]*|[a-z]+", to_text(written)):  # not L(z) = 2L(z)
                return "=", written
    return None


def _is_same(shown: Any, known: Any) -> bool:
    """A call may have rearranged its argument, so the two are compared at a generic point."""
    if isinstance(shown, sp.MatrixBase) and isinstance(known, sp.MatrixBase):
        return shown.shape == known.shape and all(map(_is_same, shown, known))
    if shown == known or not all(isinstance(x, sp.Expr) and not x.is_Matrix for x in (shown, known)):
        return bool(shown == known)
    try:
        first, second = sample_ball(shown), sample_ball(known)
    except ZDeriveError:
        return False
    return first.overlaps(second) and min(first.rel_accuracy_bits(), second.rel_accuracy_bits()) > _SURE_BITS
