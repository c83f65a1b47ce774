"""What has been released keeps working, and nothing becomes public by accident."""

import inspect
import re
from pathlib import Path

import zderive
from zderive.calling import catalog

LISTED = Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()


def described(name):
    """A call with its arguments and their defaults, or just a name."""
    value = getattr(zderive, name)
    if not inspect.isfunction(value):
        return name
    signature = inspect.signature(value)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def test_the_public_names_are_those_listed():
    """Add a line for a new name, or a keyword to a line. Never change or remove what is there."""
    assert [described(name) for name in zderive.__all__] == LISTED


def test_type_checkers_see_every_call():
    source = Path(zderive.__file__).read_text("utf-8")
    starred = set(re.findall(r"from (\S+) import \*", source))
    homes = {
        "zderive.calls." + ".".join(e.path.with_suffix("").parts[-2:]) for e in catalog.entries().values()
    }
    assert starred == homes
