"""Any public call as a command: its signature gives the arguments, and its docstring the help."""

import argparse
import json
import re
import shutil
from functools import partial
from typing import Any

from zderive.calling.catalog import Entry, Parameter, operations
from zderive.cli.arguments import Parser
from zderive.common.errors import InputError
from zderive.plots.plot import format_of, require_matplotlib
from zderive.running import deadlines, saving

_FORMATS = ("text", "markdown", "latex", "json", "matlab")
_FORMS = ("factored", "expanded", "z^-1", "partial-fractions")
_GRACE_SECONDS = 3  # for imports, and for the ordinary time limit to act first and say more


def run(entry: Entry, parser: Parser, arguments: list[str], isolated: bool) -> int:
    """Parse the arguments, make the call and print what it returns, or save the plot.

    An `isolated` call runs in a worker, which can be stopped even inside compiled code.
    """
    _configure(entry, parser)
    is_plot = entry.name.startswith("plot_")
    (_add_image_options if is_plot else _add_answer_options)(parser.add_argument_group("output"))
    options = parser.options(arguments)
    given = _bound(entry.parameters, options, parser.prog)
    if is_plot:  # what would waste the work is refused before it
        require_matplotlib()
        saving.require_writable(options.output)
        options.image_format = format_of(options.output)
    job, seconds = (
        partial(_output, entry, options, max(60, shutil.get_terminal_size((110, 0)).columns)),
        options.time_limit,
    )
    if isolated:
        from zderive.running import workers

        output = workers.answer(job, given, seconds + _GRACE_SECONDS, deadlines.out_of_time(seconds))
    else:
        output = job(given)
    if isinstance(output, bytes):
        # The file is written here, so that a worker that is stopped leaves no draft behind.
        saving.save(options.output, output)
    else:
        print(output)
    return 0


def _output(entry: Entry, options: argparse.Namespace, width: int, given: dict[str, Any]) -> str | bytes:
    call = entry.load()

    @deadlines.limited
    def derive_and_render() -> str:
        answer = call(**_with_inner_calls(entry, given))
        return _rendered(_at(answer, options.output_at) if options.output_at else answer, options, width)

    with deadlines.allowing(options.time_limit):
        if "image_format" in options:
            return bytes(call(**_with_inner_calls(entry, given)).image(options.image_format))
        return derive_and_render()


def _with_inner_calls(entry: Entry, given: dict[str, Any]) -> dict[str, Any]:
    """Work out the calls inside arguments, as a worksheet does: `stable-range "K c2d(1/s^2, 1)"`."""
    inner = re.compile(rf"(?<![A-Za-z_])({'|'.join(operations())})\s*\(|Z(\^-1|_m)?\{{")
    maths = [p.name for p in entry.parameters if not p.annotation.startswith(("str", "bool", "int"))]
    nested = [name for name in maths if name in given and inner.search(given[name])]
    if not nested:
        return given
    from zderive.results.quantity import as_quantity
    from zderive.worksheets.evaluation import Evaluator
    from zderive.worksheets.scope import Scope

    period = as_quantity(given["T"]).result if "T" in given and "T" not in nested else None
    scope = Scope() if period is None or period.free_symbols else Scope().with_period(period)
    evaluators = {name: Evaluator(given[name], scope) for name in nested}
    return given | {name: reader.value(reader.parse()).quantity for name, reader in evaluators.items()}


def _configure(entry: Entry, parser: argparse.ArgumentParser) -> None:
    slots = [p.name if p.default is None else f"[{p.name}]" for p in entry.parameters if p.positional]
    parser.usage = f"%(prog)s {' '.join(slots)} [options]"
    parser.description = re.split(r"\n\n(?:Args|Example):", entry.doc)[0]
    examples = re.findall(r"^ +(zderive .*)$", entry.doc, re.MULTILINE)
    parser.epilog = "\n  ".join(["examples:", *examples]) if examples else None
    parser.add_argument("positional", nargs="*", help=argparse.SUPPRESS)
    group = parser.add_argument_group("arguments, in order or by name")
    for parameter in entry.parameters:
        flags = dict.fromkeys([f"--{parameter.name.replace('_', '-')}", f"--{parameter.name}"])
        default = "" if parameter.default in (None, "None") else f" Default: {parameter.default}."
        text = (parameter.help + default).replace("%", "%%")
        if parameter.annotation.startswith("bool"):
            group.add_argument(
                next(iter(flags)), dest=parameter.name, action=argparse.BooleanOptionalAction, help=text
            )
        else:
            group.add_argument(*flags, dest=parameter.name, metavar="VALUE", help=text)


def _add_image_options(output: argparse._ArgumentGroup) -> None:
    output.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="The file to write: .png, .svg or .pdf."
    )


def _add_answer_options(output: argparse._ArgumentGroup) -> None:
    output.add_argument(
        "--at",
        dest="output_at",
        action="append",
        metavar="VALUES",
        help='Values for parameters: "a=1, T=0.1".',
    )
    output.add_argument(
        "--form", dest="output_form", choices=_FORMS, help="How to write a transfer function."
    )
    output.add_argument(
        "--digits",
        dest="output_digits",
        metavar="N",
        type=int,
        help="Also give the answer to N significant digits.",
    )
    output.add_argument(
        "--exact", dest="output_exact", action="store_true", help="Keep long working exact, not in decimals."
    )
    output.add_argument("--format", dest="output_format", choices=_FORMATS, default="text")
    output.add_argument(
        "--answer-only", dest="output_brief", action="store_true", help="Print the result alone, as text."
    )


def _bound(parameters: list[Parameter], options: argparse.Namespace, command: str) -> dict[str, Any]:
    given = {p.name: value for p in parameters if (value := getattr(options, p.name)) is not None}
    slots = [
        p for p in parameters if p.positional and p.name not in given and not p.annotation.startswith("bool")
    ]
    if len(options.positional) > len(slots):
        raise InputError(
            f"too many arguments; put quotes round an expression with blanks, and see `{command} --help`"
        )
    given |= {p.name: value for p, value in zip(slots, options.positional, strict=False)}
    for parameter in parameters:
        if parameter.default is None and parameter.name not in given:
            raise InputError(f"{parameter.name} is missing; see `{command} --help`")
        if parameter.annotation in ("int", "int | None") and parameter.name in given:
            if not re.fullmatch(r"[-+]?\d{1,18}", given[parameter.name]):
                raise InputError(f"{parameter.name} must be a whole number")
            given[parameter.name] = int(given[parameter.name])
    return given


def _at(answer: Any, texts: list[str]) -> Any:
    from zderive.results.quantity import Known, as_quantity
    from zderive.symbolic.reading import read_equations

    values = {}
    for text in texts:
        for equation in read_equations(text):
            if not equation.lhs.is_Symbol:
                raise InputError('--at takes names with their values, such as "a=1, T=0.1"')
            values[equation.lhs.name] = Known(equation.rhs, decimals="." in text)
    return as_quantity(answer).at(**values)


def _rendered(answer: Any, options: argparse.Namespace, width: int) -> str:
    from zderive.rendering.records import maths
    from zderive.results.derivation import Derivation
    from zderive.results.quantity import as_quantity

    if options.output_format == "matlab":
        return as_quantity(answer).matlab()
    style = options.output_form, options.output_digits
    if not isinstance(answer, Derivation):
        spelled = maths(getattr(answer, "result", answer))
        spelled |= {"markdown": f"${spelled['latex']}$", "json": json.dumps(spelled, ensure_ascii=False)}
        return str(spelled[options.output_format])
    if options.output_brief:
        return answer.answer(*style, exact=options.output_exact)
    if options.output_format == "text":
        return answer.text(*style, width=width, exact=options.output_exact)
    return str(getattr(answer, options.output_format)(*style, exact=options.output_exact))
