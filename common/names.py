"""How a run of letters splits into names. The reader and the printer must agree on it."""

from collections.abc import Collection

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} {_UPPER}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
CUSTOMARY = frozenset({"Kp", "Ki", "Kd", "Kc", "Kv", "Ti", "Td", "wn", "wd"})


def split_letters(run: str, known: Collection[str] = ()) -> list[str]:
    """Split a run of letters into names, taking the longest known name at each place.

    >>> split_letters("zetawnT")
    ['zeta', 'wn', 'T']
    """
    names, words = [], [word for word in (*GREEK, *CUSTOMARY, *known) if word in run]
    while run:
        names.append(max([run[0], *filter(run.startswith, words)], key=len))
        run = run[len(names[-1]) :]
    return names
