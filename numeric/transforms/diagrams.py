"""The signals of a sampled diagram at one frequency and its aliases, by solving its equations as they stand.

A sampler mixes the frequencies s + 2πjn/T, and treats them all alike. Its rules, that it is linear
and that periodic factors leave it, hold as well for the mean over a few of them as for the sum over
all. So any reduction by those rules can be tested on a small linear system.
"""

from collections.abc import Callable, Collection, Mapping

from flint import acb, acb_mat

from zderive.common.balls import Evaluator, Tree

ALIASES = 3


class Aliases:
    """Values at s and its aliases. A name in `abstract` is a lead or lag that its parameter value fixes.

    `exact` may give the true star of an expression, or None to leave it to the mean.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        period: Tree,
        point: acb,
        abstract: Collection[str],
        exact: Callable[[Tree, acb], acb | None] = lambda tree, z: None,
    ) -> None:
        step = evaluator(period)
        self.z, self.exact = (point * step).exp(), exact
        parameters = {name: evaluator(value) for name, value in evaluator.values.items()}
        self._values: list[dict[str, acb]] = []
        for n in range(ALIASES):
            s = point + acb(0, 2 * n) * acb.pi() / step
            blocks = {name: (parameters[name] * s + 1) / (s + parameters[name] ** 2) for name in abstract}
            self._values.append({**parameters, **blocks, "s": s, "z": self.z})

    def at_each(self, signals: list[dict[str, acb]] | None = None) -> list[Evaluator]:
        """An evaluator for each alias, which knows stars and z-transforms."""
        family: list[_Alias] = []
        for n, values in enumerate(self._values):
            family.append(_Alias({**values, **(signals[n] if signals else {})}, family, self))
        return list(family)

    def solved(self, equations: Mapping[str, Tree]) -> list[Evaluator]:
        """The same, with the signals that the equations determine."""
        places = [(n, name) for n in range(ALIASES) for name in equations]

        def signals(vector: list[acb]) -> list[dict[str, acb]]:
            values = dict(zip(places, vector, strict=True))
            return [{name: values[n, name] for name in equations} for n in range(ALIASES)]

        def sides(unit: int | None) -> list[acb]:
            family = self.at_each(signals([acb(int(i == unit)) for i in range(len(places))]))
            return [family[n](equations[name]) for n, name in places]

        driven, matrix = sides(None), acb_mat(len(places), len(places))
        for j in range(len(places)):
            for i, value in enumerate(sides(j)):
                matrix[i, j] = int(i == j) - (value - driven[i])
        return self.at_each(signals(matrix.solve(acb_mat(len(places), 1, driven)).entries()))


class _Alias(Evaluator):
    def __init__(self, values: dict[str, acb], family: list["_Alias"], aliases: Aliases) -> None:
        super().__init__(values)
        self.family, self.aliases = family, aliases

    def _evaluate(self, tree: Tree) -> acb:
        if type(tree).__name__ not in ("Starred", "ZTransform"):
            return super()._evaluate(tree)
        exact = self.aliases.exact(tree.args[0], self.aliases.z)
        if exact is not None:
            return exact
        return sum((alias(tree.args[0]) for alias in self.family), acb(0)) / ALIASES
