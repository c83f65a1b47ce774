"""A call in the words of a question paper. Only the typed text is used, so no answer can show."""

import re
from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import count
from typing import Any, TypeGuard

from zderive.calling import catalog
from zderive.common.notation import caption
from zderive.reports.typed import as_typed
from zderive.symbolic.reading import tree
from zderive.symbolic.working import Text

_REQUEST = re.compile(
    r"\?|(?:^|[.:;,)]\s+|\b(?:and|then|hence)\s+)(?:calculate|choose|compute|derive|design|determine"
    r"|discreti[sz]e|draw|estimate|evaluate|find|give|obtain|plot|show|sketch|solve)\s(?!of\b)",
    re.IGNORECASE | re.MULTILINE,
)

# What each call finds; {} is its first argument. Any other is "the step response of {}", after its name.
_FOUND = {
    "aliases": "the aliases of the frequency {}",
    "analytical_predictor": "the analytical predictor for {}",
    "block_diagram": "the output of the block diagram {}",
    "bode_design": "a compensator for {} by Bode's method",
    "c2d": "the discrete equivalent of {}",
    "characteristic": "the characteristic polynomial of the loop round {}",
    "convolve": "the convolution of two sequences",
    "d2c": "the continuous equivalent of {}",
    "d2d": "the equivalent of {} at a new period",
    "dahlin": "Dahlin's controller for {}",
    "damping": "the damping of the poles of {}",
    "dc_gain": "the DC gain of {}",
    "deadbeat": "a deadbeat controller for {}",
    "direct_design": "a controller for {} by direct design",
    "emit_code": "a program for {}",
    "emulate": "a digital controller for {} by emulation",
    "estimator": "the gain of the estimator",
    "feedback": "the closed loop round {}",
    "feedforward": "a feedforward controller for {}",
    "gain_at": "the gain on the root locus of {}",
    "gain_for_error": "the gain that {} needs",
    "gain_for_margin": "the gain that {} needs",
    "hold_lag": "the phase lag of a zero-order hold",
    "hold_response": "the frequency response of the hold",
    "imc": "the internal model controller for {}",
    "intersample": "the output of {} between the samples",
    "inverse_w_transform": "the inverse w-transform of {}",
    "inverse_ztransform": "the inverse z-transform of {}",
    "jury": "the stability of {} by Jury's test",
    "lag_design": "a lag compensator for {}",
    "linearize": "the linear model of the rates {}",
    "locus_design": "a compensator for {} by the root locus",
    "lqr": "the linear quadratic regulator",
    "mapping_rule": "the mapping from s to z",
    "margins": "the stability margins of {}",
    "match_gains": "the gains of the controller for {}",
    "modified_ztransform": "the modified z-transform of {}",
    "nyquist": "the stability of the loop round {} by Nyquist's criterion",
    "pid": "the digital PID controller",
    "plot_bode": "the Bode plot of {}",
    "plot_mapping": "the image of the left half-plane",
    "plot_nyquist": "the Nyquist plot of {}",
    "plot_pole_zero": "the poles and zeros of {}",
    "plot_stable_region": "the region of stability of {}",
    "quantize": "the effect of rounding the coefficients of {}",
    "realization": "a realisation of {}",
    "root_count": "the numbers of stable and unstable roots of {}",
    "routh": "the stability of {} by Routh's test",
    "rst": "an RST controller for {}",
    "s_to_z": "the pole in the z-plane",
    "simulate": "the response of {}",
    "smith_predictor": "the Smith predictor for {}",
    "solve_difference": "the solution of {}",
    "specification_region": "the region of the z-plane that meets the specifications",
    "ss2ss": "the model in the new state",
    "ss2tf": "the transfer function of the model",
    "ss_c2d": "the discrete state equations",
    "ss_zeros": "the zeros of the model",
    "stable_range": "the range of stability of {}",
    "stable_region": "the region of stability of {}",
    "state_feedback": "the state-feedback gain",
    "steady_state_error": "the steady-state error of the loop round {}",
    "step_info": "the step-response measures of {}",
    "tf2ss": "a state-space model of {}",
    "truxal": "the velocity constant of {} by Truxal's rule",
    "vogel_edgar": "the Vogel-Edgar controller for {}",
    "w_transform": "the w-transform of {}",
    "z_to_s": "the pole in the s-plane",
    "ztransform": "the z-transform of {}",
}
_DATA = {
    "assume": "{}",
    "first": "{} as one unknown",
    "gain_margin_db": "a gain margin of {}",
    "initial": "{}",
    "kind": "the {} form",
    "method": "the {} method",
    "new_T": "a new period of {}",
    "phase_margin": "a phase margin of {}",
    "second": "{} as the other",
    "unknown": "{} as the unknown",
}
_UNITS = {"gain_margin_db": " dB", "phase_margin": " degrees"}
_FIELDS = {"gain_margin_db": "gain margin in dB", "magnitude_db": "magnitude in dB"}


def is_request(comment: str) -> bool:
    """Whether a comment asks a question of its own."""
    return bool(_REQUEST.search(comment))


def can_be_worded(node: tree.Node) -> bool:
    """Whether it is a public call, or a field of a result."""
    return _is_call(node) or isinstance(node, tree.Attribute)


def question(name: Any, node: tree.Node, is_asked: bool) -> Text | None:
    """What is to be found or sketched, under a name or None. If it `is_asked` already, only its data."""
    if _is_call(node) and node.name.startswith("plot_"):
        return Text("Sketch {}.", _phrase(node))
    if is_asked and (can_be_worded(node) or isinstance(node, tree.Name)):
        return _data(name, node)
    named = "" if name is None else Text("{}, " if can_be_worded(node) else "{} = ", name)
    return Text("Find {}{}.", named, _phrase(node))


def _data(name: Any, node: tree.Node) -> Text | None:
    """What the worksheet's own question may lack: the arguments that have no name, and the result's name."""
    given = [
        _datum(key, value)
        for call in node.walk()
        if _is_call(call)
        for key, value in _arguments(call)
        if (key == "kind" or not isinstance(value, tree.Name)) and not any(map(can_be_worded, value.walk()))
    ]
    sentences = [Text("Take {}.", _listed(given))] if given else []
    sentences += [] if name is None else [Text("Call the result {}.", name)]
    return Text(" ".join(["{}"] * len(sentences)), *sentences) if sentences else None


def _is_call(node: tree.Node) -> TypeGuard[tree.Call]:
    return isinstance(node, tree.Call) and node.name in catalog.operations()


def _arguments(call: tree.Call) -> list[tuple[str, tree.Node]]:
    names = (parameter.name for parameter in catalog.operations()[call.name].parameters)
    keywords = ((x.name, x.value) for x in call.keywords if x.name != "title")
    return [*zip(names, call.arguments, strict=False), *keywords]


def _phrase(node: tree.Node, is_inner: bool = False) -> Any:
    if isinstance(node, tree.Attribute):
        field = _FIELDS.get(node.name, caption(node.name))
        return Text("{}{} from {}", "the " * isinstance(field, str), field, _phrase(node.owner, is_inner))
    if not _is_call(node):
        return _formula(node, is_inner)
    template = _FOUND.get(node.name, f"the {node.name.removeprefix('plot_').replace('_', ' ')} of {{}}")
    arguments = _arguments(node)
    subject = [_phrase(arguments.pop(0)[1], True)] if "{}" in template else []
    words = Text(template, *subject)
    if not arguments:
        return words
    return Text("{} (with {})" if is_inner else "{}, with {}", words, _listed(_datum(*x) for x in arguments))


def _formula(node: tree.Node, is_inner: bool) -> Any:
    """Arithmetic as it was typed, with a letter for each call in it."""
    letters: dict[tree.Node, tree.Name] = {}
    taken = {part.name for part in node.walk() if isinstance(part, tree.Name)}
    free = (f"X{n}" for n in count(1) if f"X{n}" not in taken)

    def lettered(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(lettered, part))
        if not isinstance(part, tree.Node):
            return part
        if can_be_worded(part):
            return letters.get(part) or letters.setdefault(part, tree.Name(next(free)))
        return replace(part, **{x.name: lettered(getattr(part, x.name)) for x in fields(part)})

    formula = as_typed(lettered(node))
    meanings = [
        Text("{} stands for {}", as_typed(letter), _phrase(part, True)) for part, letter in letters.items()
    ]
    if not meanings:
        return formula
    return Text("{} (where {})" if is_inner else "{}, where {}", formula, _listed(meanings))


def _datum(key: str, value: tree.Node) -> Text:
    shown, name = _phrase(value, True), caption(key)
    if key in _DATA:
        return Text(_DATA[key] + _UNITS.get(key, "") * (not isinstance(value, tree.Quantity)), shown)
    if isinstance(name, str):
        return Text("the {} {}", name, shown)
    if isinstance(shown, Text):
        return Text("{} as {}", name, shown)
    return Text("{}", as_typed(tree.Relation((tree.Name(key), value), ("=",))))


def _listed(items: Iterable[Text]) -> Text:
    *others, last = items
    return Text(", ".join(["{}"] * len(others)) + " and " * bool(others) + "{}", *others, last)
