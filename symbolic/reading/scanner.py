"""Cut plain text into tokens, split runs of letters into names, and pair the brackets."""

import re

from zderive.common.limits import MAX_NESTING
from zderive.common.names import GREEK, split_letters
from zderive.symbolic.reading.functions import BRACKETLESS, CONSTANT_SPELLINGS, SPELLINGS
from zderive.symbolic.reading.source import Source, too_deep
from zderive.symbolic.reading.spelling import JOINT, Plain
from zderive.symbolic.reading.tokens import Token, at
from zderive.symbolic.reading.words import unknown_word

_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|", "⌊": "⌋", "⌈": "⌉", "\\begin": "\\end"}
_OPERATORS = {
    **dict.fromkeys(("**", ".^", "^"), ("CARET", "^")),
    **dict.fromkeys((".*", "*"), ("TIMES", "*")),
    **dict.fromkeys(("./", "/"), ("TIMES", "/")),
    **dict.fromkeys(("==", ":=", "="), ("RELATION", "=")),
    **{text: ("RELATION", text) for text in ("<=", ">=", "!=", "<", ">")},
    **{text: ("SIGN", text) for text in "+-±∓"},
    **{text: ("SEPARATOR", text) for text in ",;"},
    "~=": ("RELATION", "!="),
    "<>": ("RELATION", "!="),
    "&&": ("AND", "and"),
    "&": ("AND", "and"),
    ":": ("COLON", ":"),
    "%pi": ("NAME", "pi"),
    "%e": ("NAME", "e"),
    "%i": ("NAME", "j"),
    "∞": ("NAME", "oo"),
    "!": ("POSTFIX", "!"),
    "%": ("POSTFIX", "%"),
    "°": ("POSTFIX", "deg"),
    "√": ("FUNCTION", "√"),
}
_WORDS_AFTER_A_VALUE = {
    **dict.fromkeys(("deg", "degree", "degrees"), ("POSTFIX", "deg")),
    **{unit: ("UNIT", unit) for unit in ("rad", "rad/s", "Hz", "dB")},
    "rad/sec": ("UNIT", "rad/s"),
    "and": ("AND", "and"),
    "or": ("OR", "or"),
}
_LIMITS = ("lim", "limit", "Lim", "Limit")
_NO_LIMITS = (
    "limits are not read; use final_value(F) or initial_value(F), or define f(z) and write f(1) or f(oo)"
)
_SOFT = rf"[\s{JOINT}]*"
_BLANKS = re.compile(_SOFT)
_OPERATOR = re.compile("|".join(map(re.escape, sorted(_OPERATORS, key=len, reverse=True))))
_NUMBER = re.compile(r"(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+(?!\.?[0-9]))?")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_LETTERS = re.compile(r"[A-Za-z]+")
_AFTER_A_VALUE = re.compile(r"rad/s(?:ec)?\b|[A-Za-z]+\b")
_BRACKET = re.compile(_SOFT + r"[(\[{]")
_ANY_BRACKET = re.compile(r"[()\[\]{}]")
_LOG_BASE = re.compile(r"_(?:(10|2)|\{(10|2)\})")
_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*=(?!=)", re.ASCII)
_OPTION = re.compile(r"[A-Za-z][A-Za-z_]{2,}(?=\s*[,)])")
_FIELD = re.compile(r"\.([A-Za-z]\w*)", re.ASCII)
_STRING = re.compile(r""""([^"]*)"|'([^']*)'""")
_STAR = re.compile(r"\^(?:\*|\{\*\}|\(\*\))")
_GLUED_STAR = re.compile(r"\*(?=[\s\-+*/=;,)\]}]|\([sz]\)|\Z)")
_TRANSFORM = re.compile(rf"(\\?)([ZL]){JOINT}?(_m|_\{{m\}}|\^(?:-1|\{{-1\}}|\(-1\)))?(?={_SOFT}([(\[{{]))")
_ENVIRONMENT = re.compile(r"\\(begin|end)\{(?:[bp]?matrix|array)\}(?:\{[lcr]+\})?")
_INDEX = re.compile(r"_(?:(k)(?![a-z0-9])|(?=[{(]\s*(?:k\s*[-+})]|n\s*[-+])))")
_SUBSCRIPT = re.compile(rf"_(?:\{{([\w\\, {JOINT}]+)\}}|{JOINT}?(\\?[^\W_]+))")
_DIGITS = re.compile(r"[0-9]+(?!\.?[0-9])")


class Scanner:
    """`Scanner(source, plain).scan()` gives the outermost tokens."""

    def __init__(self, source: Source, plain: Plain, *, starred: bool = False) -> None:
        self.source, self.plain, self.text, self.starred = source, plain, plain.text, starred
        self.position = 0
        self.gap = ""
        self.open = [Token("OPEN", "", (0, 0))]
        self.lone: set[int] = set()  # where LaTeX takes one character as an argument, as in \frac12

    def scan(self, start: int = 0) -> list[Token]:
        self.position = start
        readers = (self._star, self._bracket, self._number, self._quoted, self._call_part, self._operator)
        while self._skip_blanks():
            if not any(reader() for reader in (*readers, self._command, self._word)):
                character = self.source.typed(self.plain.origins[self.position])
                raise self._error(f"{character!r} has no meaning here")
        if len(self.open) > 1:
            bracket = self.open[-1]
            reason = f"this '{bracket.text}' is never closed; expected '{_CLOSERS[bracket.text]}'"
            raise self.source.error(reason, bracket.span[0])
        return self.open[0].inside

    @property
    def _last(self) -> Token:
        return at(self.open[-1].inside, len(self.open[-1].inside) - 1)

    def _match(self, pattern: re.Pattern[str], ahead: int = 0) -> re.Match[str] | None:
        end = self.position + 1 if self.position in self.lone and not ahead else len(self.text)
        return pattern.match(self.text, self.position + ahead, end)

    def _error(self, reason: str) -> Exception:
        return self.source.error(reason, self.plain.origins[self.position][0])

    def _after_blanks(self, position: int) -> int:
        blanks = _BLANKS.match(self.text, position)
        return blanks.end() if blanks else position

    def _skip_blanks(self) -> bool:
        end = self._after_blanks(self.position)
        self.gap, self.position = self.text[self.position : end].replace(JOINT, ""), end
        return end < len(self.text)

    def _take(self, kind: str, text: str, length: int) -> Token:
        token = Token(kind, text, self.plain.span(self.position, self.position + length), self.gap)
        self.position, self.gap = self.position + length, ""
        return token

    def _emit(self, kind: str, text: str, length: int) -> bool:
        self.open[-1].inside.append(self._take(kind, text, length))
        return True

    def _star(self) -> bool:
        may_be_glued = self.starred and not self.gap and self._last.kind in ("NAME", "OPEN")
        match = self._match(_STAR) or (self._match(_GLUED_STAR) if may_be_glued else None)
        if not match or self.text.startswith("**", self.position):
            return False
        return self._emit("POSTFIX", "*", len(match[0]))

    def _bracket(self) -> bool:
        environment = self._match(_ENVIRONMENT)
        text = f"\\{environment[1]}" if environment else self.text[self.position]
        length = len(environment[0]) if environment else 1
        innermost = self.open[-1]
        if text == "|" and self._last.ends_operand and innermost.text != "|":
            if self.text.startswith("||", self.position) or (
                self.gap and self.text.startswith("| ", self.position)
            ):
                return self._emit("OR", "or", 1 + self.text.startswith("||", self.position))
        elif text == _CLOSERS.get(innermost.text) and (text != "|" or self._last.ends_operand):
            self.open.pop().closer = self._take("CLOSE", text, length)
            return True
        if text in _CLOSERS:
            self._emit("OPEN", text, length)
            self.open.append(self._last)
            if len(self.open) > MAX_NESTING + 1:
                raise too_deep()
            return True
        if text not in _CLOSERS.values():
            return False
        if innermost.text:
            raise self._error(f"expected '{_CLOSERS[innermost.text]}' to close the '{innermost.text}' before")
        raise self._error(f"this '{text}' closes no bracket")

    def _number(self) -> bool:
        match = self._match(_NUMBER)
        if not match:
            return False
        self._emit("NUMBER", match[0].lower(), len(match[0]))
        letters = self._match(_LETTERS)
        return self._emit("NAME", "j", 1) if letters and letters[0] == "i" else True

    def _quoted(self) -> bool:
        if self.text[self.position] == "'" and self._last.text in ("[", "\\begin") and not self.gap:
            return self._emit("POSTFIX", "'", 1)
        match = None if self._last.ends_operand else self._match(_STRING)
        if not match:
            return False
        start, end = self.plain.span(*match.span())
        return self._emit("STRING", self.source.text[start + 1 : end - 1], len(match[0]))

    def _call_part(self) -> bool:
        """The `method=` and the `tustin` of an option, or a `.field`."""
        last = self._last
        if (match := self._match(_FIELD)) and not self.gap and last.kind in ("NAME", "OPEN", "FIELD"):
            return self._emit("FIELD", match[1], len(match[0]))
        if last.kind == "KEYWORD" and (match := self._match(_OPTION)):
            is_name = match[0] in self.source.names or match[0] in GREEK or match[0] in CONSTANT_SPELLINGS
            return not is_name and self._emit("STRING", match[0], len(match[0]))
        if len(self.open) > 1 and last.kind in ("EDGE", "SEPARATOR") and (match := self._match(_KEYWORD)):
            outer = self.open[-2].inside
            return at(outer, len(outer) - 2).kind == "FUNCTION" and self._emit(
                "KEYWORD", match[1], len(match[0])
            )
        return False

    def _operator(self) -> bool:
        if self.text[self.position] == "&" and self.open[-1].text == "\\begin":
            return self._emit("SEPARATOR", "&", 1)
        if match := self._match(_OPERATOR):
            return self._emit(*_OPERATORS[match[0]], len(match[0]))
        match = self._match(_AFTER_A_VALUE) if self._last.ends_operand else None
        if match and match[0] in _WORDS_AFTER_A_VALUE and match[0] not in self.source.names:
            return self._emit(*_WORDS_AFTER_A_VALUE[match[0]], len(match[0]))
        return False

    def _command(self) -> bool:
        """A transform, a Greek letter or a LaTeX command."""
        match = self._match(_TRANSFORM)
        if match and (
            match[1] or match[4] == "{" or (match[2] + match[4] == "Z[" and "Z" not in self.source.names)
        ):
            suffix = {"": "", "_": "_m", "^": "^-1"}[(match[3] or "")[:1]]
            if match[2] + suffix != "L_m":
                return self._emit("FUNCTION", match[2] + suffix, len(match[0]))
        character = self.text[self.position]
        if character in _GREEK_NAMES:
            return self._name(_GREEK_NAMES[character], 1)
        if character != "\\" or not (match := self._match(_LETTERS, 1)):
            return False
        command = match[0]
        if command in ("frac", "binom", "sqrt"):
            self._emit("FUNCTION", f"\\{command}", len(command) + 1)
            self._mark_arguments(1 if command == "sqrt" else 2)
        elif command in GREEK or command in SPELLINGS:
            self._name(command, len(command) + 1)
        elif command in _LIMITS:
            raise self._error(_NO_LIMITS)
        else:
            raise self._error(f"the LaTeX command \\{command} is not known")
        return True

    def _mark_arguments(self, count: int) -> None:
        position = self.position
        for _ in range(count):
            position = self._after_blanks(position)
            if self.text.startswith("{", position):
                position = self._after_brackets(position)
            elif self.text.startswith("\\", position) and (word := _LETTERS.match(self.text, position + 1)):
                position = word.end()
            else:
                self.lone.add(position)
                position += 1

    def _after_brackets(self, position: int) -> int:
        depth = 0
        for bracket in _ANY_BRACKET.finditer(self.text, position):
            depth += 1 if bracket[0] in "([{" else -1
            if depth == 0:
                return bracket.end()
        return len(self.text)

    def _word(self) -> bool:
        word, letters = self._match(_WORD), self._match(_LETTERS)
        if not word or not letters:
            return False
        whole, names = word[0], self.source.names
        called = bool(self._match(_BRACKET, len(whole)))
        if whole in names or (whole in SPELLINGS and called):
            return self._name(whole, len(whole))
        if letters[0] in _LIMITS and letters[0] not in names:
            raise self._error(_NO_LIMITS)
        if whole in CONSTANT_SPELLINGS:
            return self._name(CONSTANT_SPELLINGS[whole], len(whole))
        run, end = letters[0], word.end()
        glued = {name for name in ("step", "abs") if called and whole.endswith(name)}
        pieces = split_letters(run, {*BRACKETLESS, *glued, *(name for name in names if name and name in run)})
        if len(pieces) > 1 or len(whole) > len(run):
            is_applied = self.text.startswith(("(", "["), end)
            argument = self.text[end : self._after_brackets(end)] if is_applied else None
            if reason := unknown_word(self.source, whole, pieces, argument):
                raise self._error(reason)
        for piece in pieces:
            self._name("pi" if piece == "Pi" and piece not in names else piece, len(piece))
            if self.position > letters.end():
                break
        return True

    def _name(self, name: str, length: int) -> bool:
        """Emit a name or a function, with the digits or the subscript that belong to it."""
        lone = self.position in self.lone and length == 1
        if name == "log" and (base := self._match(_LOG_BASE, length)):
            return self._emit("FUNCTION", name + (base[1] or base[2]), length + len(base[0]))
        called = bool(self._match(_BRACKET, length))
        if name not in self.source.names and name in SPELLINGS and (called or name not in GREEK):
            return self._emit("FUNCTION", SPELLINGS[name], length)
        if not lone and (index := self._match(_INDEX, length)):
            self._emit("SIGNAL", name, length + 1)
            return self._emit("NAME", "k", 1) if index[1] else True
        suffix, extra = ("", 0) if lone else self._suffix(name, length)
        name, length = name + suffix, length + extra
        # G(s) (s+1) may be written G (s+1), so a blank ends a function that is also an expression.
        is_expression = hasattr(self.source.names.get(name), "free_symbols")
        bracket = self.position + length if is_expression else self._after_blanks(self.position + length)
        is_call = self.source.is_callable(name) and self.text.startswith("(", bracket)
        return self._emit("FUNCTION" if is_call else "NAME", name, length)

    def _suffix(self, name: str, length: int) -> tuple[str, int]:
        """What follows a name and is part of it, and how many characters that takes."""
        takes_digits = name not in ("j", "pi") and self.position + length not in self.lone
        if takes_digits and (digits := self._match(_DIGITS, length)):
            rest, extra = self._suffix(name, length + len(digits[0]))
            return digits[0] + rest, len(digits[0]) + extra
        following = self.text[self.position + length : self.position + length + 1]
        if name == "omega" and following in ("n", "d"):
            return f"_{following}", 1
        match = self._match(_SUBSCRIPT, length)
        if not match:
            return "", 0
        subscript = match[1] or self._bare_subscript(match[2])
        taken = len(match[0]) - (0 if match[1] else len(match[2]) - len(subscript))
        subscript = "".join(_GREEK_NAMES.get(c, c) for c in subscript if c.isalnum() or c == "_")
        return (f"_{subscript}", taken) if subscript else ("", 0)

    def _bare_subscript(self, run: str) -> str:
        """How much of a run after `_` is the subscript: K_max is one name, but a_1z and K_ds are products."""
        if digits := re.match("[0-9]+", run):
            return digits[0]
        is_product = re.fullmatch("[cdinpv](?:[sztT]|k?T[sz]?)|[a-z]T", run)
        is_latex = "\\" in self.text and run[0] != "\\" and JOINT + run not in self.text
        return run[0] if is_product or is_latex else run
