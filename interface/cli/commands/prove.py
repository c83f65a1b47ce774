"""Prove the general rules that derivations cite, and print the arguments.

Name rules, or the steps that cite them; with no name, every rule is proved.

examples:
  zderive prove --list
  zderive prove zoh
  zderive prove transform-pair final-value --format latex

exit status: 0 all proved, 1 a proof fails, 2 an unknown rule
"""

import argparse
import shutil


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.usage = "%(prog)s [RULE...] [options]"
    parser.add_argument("rules", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--list", action="store_true", help="Name the rules without proving them.")
    parser.add_argument("--format", choices=("text", "markdown", "latex", "json"), default="text")


def run(options: argparse.Namespace) -> int:
    """Print the proofs or their list, and return 1 if a proof fails."""
    from zderive.calls.tools.proving import prove

    if options.list:
        print(_listing(options.rules, options.format))
        return 0
    proofs = prove(options.rules or None)
    width = max(60, shutil.get_terminal_size((110, 0)).columns)
    print(proofs.text(width) if options.format == "text" else getattr(proofs, options.format)())
    return 0 if proofs else 1


def _listing(names: list[str], kind: str) -> str:
    from zderive.proofs.rules import catalogue
    from zderive.rendering import arguments
    from zderive.rendering.pages import latex, markdown, text

    rules = catalogue.named(names) if names else catalogue.RULES
    if kind == "json":
        return arguments.listing_record(rules)
    return str({"text": text, "markdown": markdown, "latex": latex}[kind].write(arguments.listing(rules)))
