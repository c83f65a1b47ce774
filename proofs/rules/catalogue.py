"""Every rule: its name, its reach, the steps that cite it, and its argument."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

from zderive.common.errors import CheckError, InputError, NotApplicableError, UnsupportedError
from zderive.proofs.rules import equivalents, loops, stability, transforms
from zderive.proofs.rules.kernel.theorems import Fact, Theorem
from zderive.proofs.rules.transforms import REAL_POWERS, WAVE_POWERS


@dataclass(frozen=True)
class Rule:
    """`steps` are values of `Step.rule`. `legend` only says how to read the symbols."""

    name: str
    title: str
    reach: str
    steps: tuple[str, ...]
    argue: Callable[[], Iterable[Theorem]]
    legend: str = ""


@dataclass(frozen=True)
class Proof:
    """A rule with its theorems, or with the reason why the kernel refused its argument."""

    rule: Rule
    theorems: tuple[Theorem, ...] = ()
    failure: str | None = None

    @property
    def trusted(self) -> list[Fact]:
        """The classical facts on which it rests."""
        return [fact for fact in Fact if any(fact in theorem.trusted for theorem in self.theorems)]


def _powers(of: str, real: int = REAL_POWERS, wave: int = WAVE_POWERS) -> str:
    return f"for powers of {of} up to {real} (up to {wave} with a sine or cosine), with symbolic parameters"


_ANY_SEQUENCE = "for every sequence that grows at most exponentially"
_LOW_MODES = _powers("t", WAVE_POWERS, WAVE_POWERS - 1)
_PAIR_STEPS = ("transform-pair", "transform-pairs")
_JURY_STEPS = ("jury-at-one", "jury-at-minus-one", "jury-product")
_STABLE = (
    "The coefficients are real. stable(q) says that the leading coefficient of q is not 0 and that all its "
    "roots are inside the unit circle."
)


def _hold(method: str, title: str) -> Rule:
    return Rule(
        method.replace("_", "-"),
        title,
        "for every plant whose response has samples",
        (method,),
        partial(equivalents.hold_equivalent, method),
        "H(s) is the Laplace transform of what the hold makes of one unit sample, and G(s) is the plant.",
    )


def _mapping(method: str, title: str) -> Rule:
    return Rule(
        method,
        f"{title}: stability and frequencies",
        "for every period, and every point at which the rule is defined",
        (method, "left-half-plane", "warping"),
        partial(equivalents.stability_image, method),
        "x, y, sigma and omega are real.",
    )


RULES = (
    Rule(
        "sequence-pairs",
        "Transforms of sequences",
        f"{_powers('k')}; the pulse for all n ≥ 0",
        _PAIR_STEPS,
        transforms.sequence_pairs,
    ),
    Rule(
        "repeated-pole", "The pair of a repeated pole", "for all n ≥ 0", _PAIR_STEPS, transforms.repeated_pole
    ),
    Rule(
        "laplace-pairs", "Laplace transforms of signals", _powers("t"), _PAIR_STEPS, transforms.laplace_pairs
    ),
    Rule(
        "sampled-pairs", "Transforms of sampled signals", _powers("t"), _PAIR_STEPS, transforms.sampled_pairs
    ),
    Rule("linearity", "Linearity", _ANY_SEQUENCE, ("linearity",), transforms.linearity),
    Rule(
        "shift",
        "Delay and advance",
        f"for all n ≥ 0, and {_ANY_SEQUENCE}",
        ("shift", "shift-rule", "dead-time"),
        transforms.shift,
        "If f is 0 before k = 0, the sum in the first theorem vanishes.",
    ),
    Rule(
        "scaling",
        "Scaling by a geometric sequence",
        _ANY_SEQUENCE,
        ("scaling",),
        transforms.scaling,
        "The right side is the transform of f with z/r in place of z.",
    ),
    Rule(
        "multiplication-by-k",
        "Multiplication by k",
        _ANY_SEQUENCE,
        ("multiplication-by-k",),
        transforms.multiplication_by_k,
    ),
    Rule(
        "convolution",
        "Running sum and convolution",
        f"{_ANY_SEQUENCE}, convolved with a step or a geometric sequence",
        ("convolution",),
        transforms.convolution,
    ),
    Rule("initial-value", "Initial value theorem", _LOW_MODES, ("initial-value",), transforms.initial_value),
    Rule(
        "final-value",
        "Final value theorem",
        "for every proper rational transform, with poles of any number and multiplicity",
        ("final-value",),
        transforms.final_value,
        "A and B are polynomials, and stable(A) says that all the roots of A are inside the unit circle.",
    ),
    _hold("zoh", "Zero-order-hold equivalent"),
    _hold("foh", "Triangle-hold equivalent"),
    _hold("causal_foh", "Causal first-order-hold equivalent"),
    Rule(
        "modified-transform",
        "The modified z-transform and its limits",
        _LOW_MODES,
        ("modified-transform",),
        transforms.modified_limits,
        "F(z, m) is 1/z times the transform of the samples at (k + m)T. It tends to F(z)/z as m falls to 0, "
        "and to F(z) - f(0) as m rises to 1.",
    ),
    _mapping("forward", "Forward rule"),
    _mapping("backward", "Backward rule"),
    _mapping("tustin", "Tustin's rule"),
    Rule(
        "prewarp",
        "Prewarping",
        "for every period and frequency at which the rule is defined",
        ("tustin",),
        equivalents.prewarping,
        "x and y are real. Between 0 and the Nyquist frequency, c is positive.",
    ),
    Rule(
        "truxal",
        "Truxal's rule",
        f"for all numbers of poles and zeros; zderive's own Kv for n ≤ {loops.TRUXAL_ORDER} symbolic poles "
        "and n - 1 zeros",
        ("truxal", "pole-sum", "zero-sum"),
        loops.truxal,
        "The closed loop H has poles p, zeros q and H(1) = 1, and L is its open loop. The first limit is "
        "1/(T Kv), and the others are Kv.",
    ),
    Rule(
        "jury-step",
        "Jury's reduction step",
        f"for orders 3 to {stability.JURY_ORDER}, with symbolic coefficients",
        ("jury-table", "jury-row", "jury-rows"),
        stability.jury_step,
        f"{_STABLE} The b are the next row of Jury's table.",
    ),
    *(
        Rule(
            f"jury-order-{order}",
            f"Jury's conditions of order {order}",
            f"for all real coefficients of order {order}",
            _JURY_STEPS + ("jury-row",) * (order > 2),
            partial(stability.jury_conditions, order),
            f"{_STABLE} The first form is the textbooks', and the second is the one that zderive solves.",
        )
        for order in (2, 3)
    ),
    Rule(
        "direct-synthesis",
        "Direct synthesis",
        "for every plant other than 0, and every closed loop other than 1",
        ("synthesis", "control-signal"),
        loops.direct_synthesis,
        "G is the plant, D the controller and H the wanted closed loop. The third theorem gives the control "
        "signal. The fifth gives the characteristic polynomial, which keeps each pole and zero that D "
        "cancels. The last is zderive's form for a first-order plant with a delay of n samples.",
    ),
    Rule(
        "pole-sensitivity",
        "Sensitivity of a pole to a coefficient",
        "for a simple root other than 0, any degree and any coefficient; zderive's own table for 2 to "
        f"{loops.SENSITIVITY_ORDER} symbolic poles",
        ("differentiate",),
        loops.pole_sensitivity,
        "The polynomial has the leading coefficient c, the root p and l other roots q. Adding epsilon to its "
        "coefficient of z^n moves the root from p to z, so the limit is the root's derivative.",
    ),
)


def named(names: Iterable[str]) -> list[Rule]:
    """For each name, the rule that has it, or else those that a step of that name cites."""
    return list(dict.fromkeys(rule for name in names for rule in _find(name)))


def _find(name: str) -> list[Rule]:
    wanted = name.strip().lower().replace("_", "-")
    cited: dict[str, list[Rule]] = {}
    for rule in RULES:
        for step in rule.steps:
            cited.setdefault(step.replace("_", "-"), []).append(rule)
    known = cited | {"jury": [rule for rule in RULES if rule.name.startswith("jury")]}
    known |= {rule.name: [rule] for rule in RULES}
    if wanted not in known:
        guess = "".join(f" (did you mean {match}?)" for match in get_close_matches(wanted, known, 1))
        raise InputError(f"no proof is listed for {name[:40]!r}{guess}; see `zderive prove --list`")
    return known[wanted]


def attempt(rule: Rule) -> Proof:
    """Run the argument through the kernel."""
    try:
        return Proof(rule, tuple(rule.argue()))
    except (CheckError, NotApplicableError, UnsupportedError) as refusal:
        return Proof(rule, failure=str(refusal))
