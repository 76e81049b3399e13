"""The small linear systems of the lectures' route, written out: those of an eigenvector, and that of the constants."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from symrel.calculus.normal import size
from symrel.core.prose import Text
from symrel.core.step import Step
from symrel.core.symbols import Name
from symrel.markov.algebra.field import Field
from symrel.markov.algebra.spectrum import Pole, Spectrum
from symrel.markov.rules.equations import scaled, total
from symrel.markov.rules.process import BY_HAND, Process
from symrel.markov.witnesses import matrices as witnesses
from symrel.work.work import Work

_LONGEST = 24  # marks, of a coefficient or an unknown's value


@dataclass(frozen=True)
class Equation:
    """The unknowns, each times a weight that is not zero, add up to `right`."""

    weights: Mapping[sp.Expr, sp.Expr]
    right: sp.Expr

    @classmethod
    def of(cls, unknowns: Sequence[sp.Expr], weights: Sequence[sp.Expr], right: sp.Expr) -> "Equation":
        return cls({unknown: weight for unknown, weight in zip(unknowns, weights, strict=True) if weight != 0}, right)

    def left(self, without: Sequence[sp.Expr] = ()) -> sp.Expr:
        return total(scaled(weight, unknown) for unknown, weight in self.weights.items() if unknown not in without)

    def stated(self) -> sp.Basic:
        return sp.Eq(self.left(), self.right, evaluate=False)


def is_by_hand(process: Process, values: Sequence[sp.Expr]) -> bool:
    """Whether a person would solve for these values."""
    return len(process.chain) <= BY_HAND and all(size(value) <= _LONGEST for value in values)


def _in_turn(equations: Sequence[Equation], known: Sequence[sp.Expr] = ()) -> dict[sp.Expr, int]:
    """The unknowns that follow one by one, each with the place of the equation that gives it."""
    found: dict[sp.Expr, int] = {}
    for _ in equations:
        ready = {}
        for place, equation in enumerate(equations):
            new = [unknown for unknown in equation.weights if unknown not in known and unknown not in found]
            if len(new) == 1:
                ready[place] = new[0]
        if ready:  # it is easier to divide by a weight that has no named root in it
            place = min(ready, key=lambda place: equations[place].weights[ready[place]].has(Name))
            found[ready[place]] = place
    return found


# Eigenvectors


@dataclass(frozen=True)
class Eigenproblem:
    """(vI − A)x = 0 for the eigenvalue `name`, which has `freedom` independent eigenvectors."""

    process: Process
    spectrum: Spectrum
    pole: Pole
    name: sp.Expr
    freedom: int = 1

    def say_rows(self, work: Work, entries: Mapping[sp.Expr, sp.Expr], below: Sequence[sp.Expr] = ()) -> None:
        """Say which of a vector's `entries` are chosen, and the rows that give the rest.

        For a generalised eigenvector, the right side is minus the vector `below` it.
        """
        unknowns = list(entries)
        equations = self._equations(unknowns, below or [sp.S.Zero] * len(unknowns))
        for unknown, value in entries.items():
            work.bind(unknown, value)
        chosen, places = self._order(equations, entries)
        zeros = [unknown for unknown in chosen if entries[unknown] == 0]
        rows = []
        for place in places:
            equation = equations[place]
            witness = witnesses.shifted_row(self.process.reference, self.name, place, unknowns)
            left = equation.left(without=zeros)
            rows.append(Step("eigenvector_row", left, equation.right, witness=witness))
            remaining = [unknown for unknown in equation.weights if unknown not in zeros]
            if len(remaining) == 1 and equation.right == 0:
                zeros += remaining
        witness = witnesses.balanced(self.process.reference)
        choices = tuple(Step("free_entry", unknown, entries[unknown], witness=witness) for unknown in chosen)
        if rows:
            work.say(Text("working.rows", v=self.name, choices=choices, rows=tuple(rows), count=len(rows)))

    def _equations(self, unknowns: Sequence[sp.Expr], below: Sequence[sp.Expr]) -> list[Equation]:
        field = self.process.field
        equations = []
        for row, lower in zip(self.spectrum.shifted(self.pole), below, strict=True):
            weights = [field.expr(-row[j], self.name) if row.get(j) else sp.S.Zero for j in range(len(unknowns))]
            equations.append(Equation.of(unknowns, weights, -lower))
        return equations

    def _order(
        self, equations: Sequence[Equation], entries: Mapping[sp.Expr, sp.Expr]
    ) -> tuple[Sequence[sp.Expr], list[int]]:
        """The entries to choose, and the rows to use: such that each row gives one more entry, if that can be."""
        simplest_first = sorted(entries, key=lambda unknown: (entries[unknown] != 1, size(entries[unknown])))
        for chosen in combinations(simplest_first, self.freedom):
            found = _in_turn(equations, chosen)
            if len(found) + self.freedom == len(entries):
                return chosen, list(found.values())
        if self.freedom > 1:
            return (), []
        first = next(unknown for unknown in simplest_first if entries[unknown] != 0)
        return [first], [place for place, equation in enumerate(equations) if equation.weights]


# The constants


def write_rows(work: Work, process: Process, equations: Sequence[Equation]) -> None:
    """Write the equations, and eliminate unknowns until the rest follow one by one."""
    work.say(Text("working.row_by_row"))
    _state(work, process, equations)
    is_first = True
    while True:
        found = _in_turn(equations)
        coupled = _coupled(equations, found)
        # Names of roots are tied by relations, which could hide that a later weight is zero.
        may_hide_zero = not is_first and any(weight.has(Name) for each in coupled for weight in each.weights.values())
        if not coupled or may_hide_zero:
            return
        pivot = min(coupled, key=lambda each: (len(each.weights.keys() - found.keys()), each.right != 0))
        candidates = [unknown for unknown in reversed(list(pivot.weights)) if unknown not in found]
        unknown = min(candidates, key=lambda each: size(pivot.weights[each]))
        before = [each for each in coupled if each is not pivot]
        after = [_without(each, unknown, pivot, process.field) for each in before]
        if not is_by_hand(process, [weight for each in after for weight in each.weights.values()]):
            return
        work.say(Text("working.eliminate", unknown=unknown))
        _state_solved(work, process, pivot, unknown)
        _state(work, process, [new for old, new in zip(before, after, strict=True) if new is not old])
        equations = [*(equations[place] for place in found.values()), *after]
        is_first = False


def _coupled(equations: Sequence[Equation], found: Collection[sp.Expr]) -> list[Equation]:
    """Those that must be solved together. One that has an unknown of its own can wait for the others."""
    left = [equation for equation in equations if equation.weights.keys() - found]
    counts = Counter(unknown for equation in left for unknown in equation.weights.keys() - found)
    shared = [equation for equation in left if all(counts[unknown] != 1 for unknown in equation.weights)]
    return left if len(shared) == len(left) else _coupled(shared, found)


def _state(work: Work, process: Process, equations: Sequence[Equation]) -> None:
    for equation in equations:
        if equation.weights:
            work.stand_apart()
            work.state("linear_system", equation.stated(), witness=witnesses.balanced(process.reference))


def _state_solved(work: Work, process: Process, equation: Equation, unknown: sp.Expr) -> None:
    field = process.field
    own = equation.weights[unknown]
    others = (
        scaled(_tidied(-weight / own, field), other) for other, weight in equation.weights.items() if other != unknown
    )
    solved = sp.Eq(unknown, total([_tidied(equation.right / own, field), *others]), evaluate=False)
    work.stand_apart()
    work.state("rearrange", solved, witness=witnesses.balanced(process.reference))


def _without(equation: Equation, unknown: sp.Expr, pivot: Equation, field: Field) -> Equation:
    """The equation with the unknown replaced by what the pivot makes it."""
    if unknown not in equation.weights:
        return equation
    share = equation.weights[unknown] / pivot.weights[unknown]
    others = sorted({*equation.weights, *pivot.weights} - {unknown}, key=str)
    weights = [equation.weights.get(other, 0) - share * pivot.weights.get(other, 0) for other in others]
    right = equation.right - share * pivot.right
    return Equation.of(others, [_tidied(weight, field) for weight in weights], _tidied(right, field))


def _tidied(weight: sp.Expr, field: Field) -> sp.Expr:
    if weight.is_number:
        return sp.expand(sp.radsimp(weight))
    return field.expr(field(weight)) if field.holds(weight) else sp.factor(weight)
