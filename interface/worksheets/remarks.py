"""Notice the lines that are words, and those that look like answers but claim nothing."""

import re

from zderive.common.names import GREEK
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.builder import is_condition
from zderive.symbolic.reading.functions import CONSTANT_SPELLINGS, SPELLINGS
from zderive.worksheets.scope import Binding, Scope, Value

_CAPTION = re.compile(r"""\s*[^\W_][\w\s.'’()-]*:(?!=)""")
_NUMBERING = re.compile(
    r"\s*(?:\(?(?:\d+[a-z]?|[a-z]|[ivx]+)\)|\d+[a-z]?\.|Q\.?\s*\d[\w.()]*)(?:\s+[^\W\d].*|\s*)"
)
_WORDS = re.compile(r"\s*([^\W\d_]{3,})(?:[.,!?]?\s+[\w(].*|[.!?]?\s*)", re.DOTALL)


def is_prose(text: str, scope: Scope) -> bool:
    """Whether a line that defines nothing is a heading or a sentence, such as `Name: Dan` or `Question 1`."""
    if _CAPTION.match(text):
        return True
    if _NUMBERING.fullmatch(text):
        return text.split()[0] not in scope.names
    words = _WORDS.fullmatch(text)
    if not words or any(words[1] in known for known in (scope.names, SPELLINGS, CONSTANT_SPELLINGS, GREEK)):
        return False
    rest = words[1]
    for name in sorted(scope.bindings, key=len, reverse=True):
        rest = rest.replace(name, "")
    return len(rest) > 1  # KGd is a product


def on_calculation(value: Value) -> str:
    """The note on a line that stands alone, if it may be meant as an answer."""
    is_answer = value.text is not None or (is_condition(value.result) and value.origin is None)
    return "this line was not checked; to have an answer checked, write check ... = before it" * is_answer


def on_definition(new: Binding, scope: Scope) -> str:
    """The note on a definition that puts a typed value in the place of one that was worked out."""
    head = f"{new.name}({new.variables[0]})" if len(new.variables) == 1 else new.name
    old = scope.bindings.get(head) or scope.bindings.get(new.name)
    if (
        not old
        or not old.value
        or not new.value
        or new.value.parts
        or any(x.binding is old for x in new.uses)
    ):
        return ""
    is_formula = old.is_constant and not _is_number(old.node) and _is_number(new.node)
    is_other_function = old.variables and new.variables and old.variables != new.variables
    if is_other_function or not (old.value.parts or old.uses or is_formula):
        return ""
    return (
        f"this line was not checked: it replaces the {new.name} of line {old.line}; "
        "to have it checked, start it with check"
    )


def _is_number(node: tree.Node | None) -> bool:
    return isinstance(node.operand if isinstance(node, tree.Signed) else node, tree.Number)
