"""Tell a product of letters, abz(z+1), from a misspelt or unknown word, sine(k)."""

import re
from difflib import get_close_matches

from zderive.common.names import GREEK
from zderive.symbolic.reading.functions import BRACKETLESS, SPELLINGS
from zderive.symbolic.reading.source import Source


def unknown_word(source: Source, word: str, pieces: list[str], argument: str | None) -> str | None:
    """The reason to refuse a word that splits into `pieces`, if it is more likely a mistake than a product.

    `argument` is the text in the brackets that follow the word, if any do.
    """
    singles = "".join(p if len(p) == 1 and p not in source.names else " " for p in pieces)
    run = max(re.findall("[A-Z]?([a-z]+)", singles), key=len, default="")
    # People write the letters of a product once each and in order, with e or the variable last.
    stem = run.rstrip("estz")
    is_orderly = list(stem) == sorted(set(stem)) and len(set(run)) == len(run)
    is_suspect = not is_orderly and (len(run) >= 5 or (len(run) >= 3 and len(set(run)) < len(run)))
    functions = [*SPELLINGS, *filter(source.is_callable, source.names)]
    if argument is not None and pieces[-1] not in SPELLINGS:
        is_factor = bool(re.search(r"[\w)}]\s*[-+]", argument))
        is_suspect = (
            is_suspect
            or (len(run) >= 3 and not (is_factor and (is_orderly or (len(run) == 3 and run[-1] in "szk"))))
            or (
                len(run) >= 3
                and run[-1] not in "szk"
                and bool(get_close_matches(word, functions, cutoff=0.8))
            )
            or any(piece in BRACKETLESS for piece in pieces[-2:])
            or (len(word) >= 3 and word.lower() in SPELLINGS)
            or bool(re.fullmatch(r"[a-z]{2,}_[a-z]{2}.*|[cd]2[a-y]", word) and len(pieces[-1]) == 1)
        )
    if not is_suspect:
        return None
    guesses = get_close_matches(word.lower(), [*functions, *source.names, *GREEK], n=1, cutoff=0.78)
    hint = f"did you mean {guesses[0]}?" if guesses else "for a product, put * between the letters"
    return f"{word[:40]} is not a known {'name' if argument is None else 'function'}; {hint}"
