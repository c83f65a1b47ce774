"""Gains of state feedback and of estimators, by Ackermann's formula."""

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, Formula
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.matrices import Matrix
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.design.placement.targets import Target, stability_notes
from zderive.symbolic.equivalents.statespace.masking import Mask
from zderive.symbolic.systems.state_space import Model
from zderive.symbolic.working import Step, Text, Working


def feedback_gains(
    model: Model, target: Target, has_output: bool, integral: bool, assumptions: Assumptions
) -> Working:
    """K in u = -Kx + Nr, or K and Ki in u = -Kx - Ki xI, where xI sums y - r."""
    if model.B.cols != 1:
        raise UnsupportedError("Ackermann's formula needs a single input; lqr takes several")
    if integral and not has_output:
        raise InputError("integral action needs C, with one row: the output whose error is summed")
    plant, steps = _with_integrator(model) if integral else (model, [])
    _require_count(plant, target, " (the integral state counts)" * integral)
    mask = Mask(plant, *target.row)
    field, (A, B, C, D) = mask.model.exact(*target.row)
    a, b = ("F", "G") if integral else model.names[:2]
    reach = A.krylov(B)
    if (inverse := reach.inverse()) is None:
        cause = f", or it has a zero at {'z = 1' if model.discrete else 's = 0'}" * integral
        raise NotApplicableError(f"the model is not controllable{cause}, so not every pole can be moved")
    value, size = _value_at(target, A), plant.A.rows
    K = inverse.part([size - 1], range(size)) @ value
    volume = Writer(field)(reach.determinant())
    steps += [
        target.step(),
        Step("controllability", _stacked("controllability", b, a, size), Formula("Wc"), reach.written()),
        Step("determinant", "It has an inverse, so the poles can be placed.", Formula("det(Wc)"), volume),
        Step(
            "evaluate", "Put the state matrix into the polynomial.", Formula(f"alpha({a})"), value.written()
        ),
        Step(
            "ackermann", "Apply Ackermann's formula.", Formula(f"{_last(size)} Wc^-1 alpha({a})"), K.written()
        ),
    ]
    conditions = nonzero(volume, assumptions)
    notes = stability_notes(target.polynomial, model.variable, assumptions)
    notes += _timing_notes(model)
    answer = Fields(K=K.written(), Ki=None, N=None, Nx=None, Nu=None)
    if integral:
        answer = Fields(**{**answer, "K": answer.K[:, 1:], "Ki": answer.K[0, 0]})
    elif has_output:
        gains, more, needed = _reference_gains(model, (A, B, C, D), K, assumptions)
        answer, steps, conditions = Fields(**{**answer, **gains}), steps + more, conditions + needed
        if not gains:
            notes += (Text("The plant has a zero at zero frequency, so no gain N makes y follow a step."),)
    return mask.lifted(Working(answer, tuple(steps), distinct(conditions), notes=notes))


def estimator_gains(model: Model, target: Target, current: bool, assumptions: Assumptions) -> Working:
    """L, for the error dynamics A - LC, or Phi - L C Phi in a `current` estimator."""
    if model.C.rows != 1:
        raise UnsupportedError("Ackermann's formula needs a single output: give C with one row")
    _require_count(model, target)
    mask = Mask(model, *target.row)
    field, (A, _, C, _) = mask.model.exact(*target.row)
    a, size = model.names[0], model.A.rows
    seen = A.transposed().krylov(C.transposed()).transposed()
    if (inverse := seen.inverse()) is None:
        raise NotApplicableError("the model is not observable, so not every pole of the error can be moved")
    value = _value_at(target, A)
    L = value @ inverse.part(range(size), [size - 1])
    volume = Writer(field)(seen.determinant())
    formula = Formula(f"alpha({a}) Wo^-1 {_last(size).replace(' ', '; ')}")
    steps = [
        target.step(),
        Step("observability", _stacked("observability", "C", a, size), Formula("Wo"), seen.written()),
        Step("determinant", "It has an inverse, so the poles can be placed.", Formula("det(Wo)"), volume),
        Step(
            "evaluate", "Put the state matrix into the polynomial.", Formula(f"alpha({a})"), value.written()
        ),
        Step("ackermann", "Apply Ackermann's formula.", formula, L.written()),
    ]
    conditions = nonzero(volume, assumptions)
    if current:
        L = _current_gain(A, L)
        text = Text("That is the prediction gain. The current gain solves {}.", Formula("Phi L = Lp"))
        steps.append(Step("current", text, Formula("L"), L.written()))
        write = Writer(field)
        conditions += [c for (x,) in L.rows for c in nonzero(write.polynomial(x.denominator), assumptions)]
    notes = stability_notes(target.polynomial, model.variable, assumptions, "estimator")
    notes += _timing_notes(model)
    return mask.lifted(Working(Fields(L=L.written()), tuple(steps), distinct(conditions), notes=notes))


def _timing_notes(model: Model) -> tuple[Text, ...]:
    if model.discrete or not any(matrix.has(T) for matrix in model.matrices):
        return ()
    return (Text("The model was taken as continuous. If it is discrete, give {} as its period.", T),)


def _require_count(model: Model, target: Target, remark: str = "") -> None:
    if target.degree != model.A.rows:
        raise InputError(f"give one pole for each state{remark}: {model.A.rows}, and not {target.degree}")


def _last(size: int) -> str:
    return f"[{'0 ' * (size - 1)}1]"


def _stacked(kind: str, vector: str, matrix: str, size: int) -> Text:
    powers = ["", matrix, *(f"{matrix}^{n}" for n in range(2, size))][:size]
    if kind == "controllability":
        blocks = ", ".join(f"{power} {vector}".strip() for power in powers)
    else:
        blocks = "; ".join(f"{vector} {power}".strip() for power in powers)
    return Text("Form the {} matrix {}.", kind, Formula(f"[{blocks}]"))


def _value_at(target: Target, A: Matrix) -> Matrix:
    unit = value = Matrix.identity(A.field, A.shape[0])
    for coefficient in target.row[1:]:
        value = value @ A + unit * A.field.read(coefficient)
    return value


def _with_integrator(model: Model) -> tuple[Model, list[Step]]:
    """The model with the state [xI; x]."""
    top = sp.Matrix([[int(model.discrete)]]).row_join(model.C)
    A = sp.ImmutableMatrix(top.col_join(sp.zeros(model.A.rows, 1).row_join(model.A)))
    B = model.D.col_join(model.B)
    law = Formula("xI(k+1) = xI(k) + y(k) - r(k)" if model.discrete else "dxI/dt = y - r")
    text = Text("Add the integral state, with {}. The state {} has the matrix:", law, Formula("[xI; x]"))
    steps = [
        Step("integrator", text, Formula("F"), A),
        Step("input", "Its input matrix is:", Formula("G"), B),
    ]
    return Model(A, B, sp.ImmutableMatrix([[0]]).row_join(model.C), model.D, model.discrete), steps


def _reference_gains(
    model: Model, matrices: tuple[Matrix, ...], K: Matrix, assumptions: Assumptions
) -> tuple[dict[str, sp.Basic], list[Step], list[sp.Basic]]:
    """The steady state and control for a unit output; nothing if there are none."""
    A, B, C, D = matrices
    size, write = A.shape[0], Writer(A.field)
    drift = A - Matrix.identity(A.field, size) * int(model.discrete)
    system = Matrix(A.field, [*drift.beside(B).rows, *C.beside(D).rows])
    if (inverse := system.inverse()) is None:
        return {}, [], []
    Nx, Nu = inverse.part(range(size), [size]), inverse.part([size], [size])
    gains = {"N": (Nu + K @ Nx).written()[0], "Nx": Nx.written(), "Nu": Nu.written()[0]}
    blocks = "Phi - I, Gamma; C, D" if model.discrete else "A, B; C, D"
    text = Text("For a steady unit output, solve {}.", Formula(f"[{blocks}] [Nx; Nu] = [0; 1]"))
    steps = [
        Step("steady-state", text, Formula("[Nx; Nu]"), inverse.part(range(size + 1), [size]).written()),
        Step("reference", "Gather the terms in the reference.", Formula("N = Nu + K Nx"), gains["N"]),
    ]
    return gains, steps, nonzero(write(system.determinant()), assumptions)


def _current_gain(A: Matrix, prediction: Matrix) -> Matrix:
    size = A.shape[0]
    reduced, pivots, _ = A.beside(prediction).echelon()
    if size in pivots:
        raise NotApplicableError(
            "Phi is singular, as with a delay, so a current estimator keeps a pole at 0: ask for one there"
        )
    solved = dict(zip(pivots, reduced.rows, strict=False))
    return Matrix(A.field, [[solved[i][size] if i in solved else A.field.constant(0)] for i in range(size)])
