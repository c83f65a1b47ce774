"""Gains of state feedback and of estimators, by Ackermann's formula."""

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, Formula
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when, nonzero
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.matrices import (
    digits_to_invert,
    echelon,
    horner,
    krylov,
    settle,
    settled_entry,
    solution,
)
from zderive.symbolic.design.placement.targets import Target, stability_notes
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.working import Step, Text, Working, leaves


def feedback_gains(
    model: StateSpace, target: Target, has_output: bool, integral: bool, assumptions: Assumptions
) -> Working:
    """K in u = -Kx + Nr, or K and Ki in u = -Kx - Ki xI, where xI sums y - r."""
    if model.B.cols != 1:
        raise UnsupportedError("Ackermann's formula needs a single input; lqr takes several")
    if integral and not has_output:
        raise InputError("integral action needs C, with one row: the output whose error is summed")
    plant, steps = _with_integrator(model) if integral else (model, [])
    _require_count(plant, target, " (the integral state counts)" * integral)
    placed = _ackermann(plant, target, ("F", "G") if integral else model.names[:2])
    if placed is None:
        cause = f", or it has a zero at {'z = 1' if model.discrete else 's = 0'}" * integral
        raise NotApplicableError(f"the model is not controllable{cause}, so not every pole can be moved")
    K, volume, more = placed
    steps += more
    notes = (*stability_notes(target.polynomial, assumptions), *_timing_notes(model))
    answer = Fields(K=K[:, 1:] if integral else K, Ki=K[0] if integral else None, N=None, Nx=None, Nu=None)
    divisors = [volume]
    if has_output and not integral:
        steady, divisor = _steady_state(model)
        if steady is None:
            notes += (Text("The plant has a zero at zero frequency, so no gain N makes y follow a step."),)
        else:
            Nx, Nu = steady[:-1, :], steady[-1]
            N = model.shortened(settled_entry(Nu + (K * Nx)[0]))
            answer, divisors = Fields(K=K, Ki=None, N=N, Nx=Nx, Nu=Nu), [volume, divisor]
            blocks = "Phi - I, Gamma; C, D" if model.discrete else "A, B; C, D"
            text = Text("For a steady unit output, solve {}.", Formula(f"[{blocks}] [Nx; Nu] = [0; 1]"))
            steps += [
                Step("steady-state", text, Formula("[Nx; Nu]"), steady),
                Step("reference", "Gather the terms in the reference.", Formula("N = Nu + K Nx"), N),
            ]
    conditions = [c for x in divisors for c in nonzero(x, assumptions)]
    conditions += finite_when(leaves(answer), assumptions.given(*conditions), *model.matrices)
    return Working(answer, tuple(steps), distinct(conditions), notes=notes)


def estimator_gains(model: StateSpace, target: Target, current: bool, assumptions: Assumptions) -> Working:
    """L, for the error dynamics A - LC, or Phi - L C Phi in a `current` estimator."""
    if model.C.rows != 1:
        raise UnsupportedError("Ackermann's formula needs a single output: give C with one row")
    _require_count(model, target)
    placed = _ackermann(model, target, (model.names[0], "C"))
    if placed is None:
        raise NotApplicableError("the model is not observable, so not every pole of the error can be moved")
    L, volume, steps = placed
    if current:
        L = model.shortened(_current_gain(model.A, L))
        text = Text("That is the prediction gain. The current gain solves {}.", Formula("Phi L = Lp"))
        steps.append(Step("current", text, Formula("L"), L))
    conditions = nonzero(volume, assumptions)
    conditions += finite_when(L, assumptions.given(*conditions), *model.matrices)
    notes = stability_notes(target.polynomial, assumptions, "estimator")
    return Working(Fields(L=L), tuple(steps), distinct(conditions), notes=(*notes, *_timing_notes(model)))


def _ackermann(
    model: StateSpace, target: Target, names: tuple[str, ...]
) -> tuple[sp.ImmutableMatrix, sp.Expr, list[Step]] | None:
    """The gain through the input, or by duality through the output C, and the determinant that it needs."""
    (a, port), order, is_dual = names, model.order, names[1] == "C"
    A, B = (model.A.T, model.C.T) if is_dual else (model.A, model.B)
    reach = krylov(A, B)
    last, volume = solution(reach.T, sp.eye(order)[:, -1])
    if last is None:
        return None
    # In names, each entry of alpha(A) would need a line of its own for every power of A.
    is_whole = not (model.is_sealed and A.free_symbols and order > 2)
    value = (
        horner(target.polynomial.coefficients, A.T, sp.eye(order))[-1]
        if is_whole
        else _applied(target, A.T, last, reach)
    )
    gain = model.shortened(settle(value * last) if is_whole else value)
    volume = model.shortened(volume)
    powers, unit = ["", a, *(f"{a}^{n}" for n in range(2, order))][:order], ["0"] * (order - 1) + ["1"]
    if is_dual:
        kind, W, blocks = "observability", "Wo", "; ".join(f"C {power}".strip() for power in powers)
        part = f"Wo^-1 [{'; '.join(unit)}]"
    else:
        kind, W, blocks = "controllability", "Wc", ", ".join(f"{power} {port}".strip() for power in powers)
        part = f"[{' '.join(unit)}] Wc^-1"
    reach, last, value, gain = (reach.T, last, value, gain) if is_dual else (reach, last.T, value.T, gain.T)
    digits = max(digits_to_invert(reach), digits_for(gain, last) if not gain.free_symbols else 0)
    working = [
        target.step(),
        Step(kind, Text("Form the {} matrix {}.", kind, Formula(f"[{blocks}]")), Formula(W), reach),
        Step("determinant", "It has an inverse, so the poles can be placed.", Formula(f"det({W})"), volume),
        Step("evaluate", "Put the state matrix into the polynomial.", Formula(f"alpha({a})"), value)
        if is_whole
        else Step("solve", "Only one line of the inverse is needed.", Formula(part), last),
    ]
    formula = Formula(f"alpha({a}) {part}" if is_dual else f"{part} alpha({a})")
    steps = [x if x.rule == "determinant" else x.to_digits(digits) for x in working]
    return gain, volume, [*steps, Step("ackermann", "Apply Ackermann's formula.", formula, gain)]


def _applied(
    target: Target, A: sp.MatrixBase, line: sp.MatrixBase, reach: sp.MatrixBase
) -> sp.ImmutableMatrix:
    """alpha(A) times the last line of the inverse of `reach`, by Horner's rule.

    Stage k is orthogonal to the first n - 1 - k columns of `reach`. One that has a single entry thus gives a
    zero, which arithmetic in names could not prove.
    """
    stage = line
    for k, coefficient in enumerate(target.polynomial.coefficients[1:], 1):
        columns = (reach.col(j).todok() for j in range(A.rows - 1 - k))
        zeros = {i for column in columns if len(column) == 1 for i, _ in column}
        sums = enumerate(A * stage + coefficient * line)
        stage = settle(sp.Matrix([0 if i in zeros else x for i, x in sums]))
    return stage


def _timing_notes(model: StateSpace) -> tuple[Text, ...]:
    if model.discrete or not any(matrix.has(T) for matrix in model.matrices):
        return ()
    return (Text("The model was taken as continuous. If it is discrete, give {} as its period.", T),)


def _require_count(model: StateSpace, target: Target, remark: str = "") -> None:
    if target.polynomial.degree != model.order:
        raise InputError(
            f"give one pole for each state{remark}: {model.order}, and not {target.polynomial.degree}"
        )


def _with_integrator(model: StateSpace) -> tuple[StateSpace, list[Step]]:
    """The model with the state [xI; x]."""
    top = sp.Matrix([[int(model.discrete)]]).row_join(model.C)
    A = sp.ImmutableMatrix(top.col_join(sp.zeros(model.order, 1).row_join(model.A)))
    B = model.D.col_join(model.B)
    law = Formula("xI(k+1) = xI(k) + y(k) - r(k)" if model.discrete else "dxI/dt = y - r")
    text = Text("Add the integral state, with {}. The state {} has the matrix:", law, Formula("[xI; x]"))
    steps = [
        Step("integrator", text, Formula("F"), A),
        Step("input", "Its input matrix is:", Formula("G"), B),
    ]
    return StateSpace(A, B, sp.ImmutableMatrix([[0]]).row_join(model.C), model.D, model.discrete), steps


def _steady_state(model: StateSpace) -> tuple[sp.ImmutableMatrix | None, sp.Expr]:
    """[Nx; Nu], the state and control for a steady unit output, and the determinant that they need."""
    drift = (model.A - sp.eye(model.order) * int(model.discrete)).row_join(model.B)
    system = (drift if model.rates is None else model.rates).col_join(model.C.row_join(model.D))
    steady, divisor = solution(system, sp.eye(system.rows)[:, -1])
    return model.shortened(steady), model.shortened(divisor)


def _current_gain(A: sp.ImmutableMatrix, prediction: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    reduced, columns, _ = echelon(A.row_join(prediction))
    if A.rows in columns:
        raise NotApplicableError(
            "Phi is singular, as with a delay, so a current estimator keeps a pole at 0: ask for one there"
        )
    solved = dict(zip(columns, reduced[:, -1], strict=False))
    return sp.ImmutableMatrix([solved.get(i, 0) for i in range(A.rows)])
