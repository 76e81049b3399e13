"""Judges for the steps about vectors and matrices. They compute with numbers, from the transitions as given."""

from collections.abc import Mapping, Sequence

import sympy as sp
from mpmath import mp, mpf

from symrel.checker.checker import Checker, Refuted, weakest
from symrel.checker.scope import Oracle
from symrel.core.forms import Terms
from symrel.core.step import Check, Step, Witness, sides
from symrel.core.symbols import Name
from symrel.markov.witnesses.oracles import Reference, Sample, ValueOf
from symrel.markov.witnesses.trials import Trial, agree, determinant, flat, tried

TIE = mp.mpf(10) ** -27  # R so close to a level is at it
_BESIDE = mp.mpf(10) ** -20  # relative to an eigenvalue
_FAR_SMALLER = 1e-10
_TRIED_STEPS = (0, 1, 5)


def dynamics(
    reference: Reference, now: Mapping[int, sp.Expr], rows: Sequence[int], short: tuple[sp.Expr, sp.Expr] | None = None
) -> Witness:
    """The right side gives these rows of A·P, whatever the probabilities `now` are.

    With `short`, the names of Δt and of what is negligible beside it, it gives those of P + Δt·A·P.
    """

    def test(step: Step, trial: Trial) -> None:
        vector = trial.vector()
        trial.at |= {name: vector[i] for i, name in now.items()}
        wanted = trial.sample.moved(vector)
        if short:
            dt, negligible = short
            if not step.after.has(negligible):
                raise Refuted("it holds to the first order only")
            trial.at |= {dt: trial.draw(), negligible: mp.zero}
            wanted = [old + trial.at[dt] * slope for old, slope in zip(vector, wanted, strict=True)]
        agree(trial.value(step.after), [wanted[i] for i in rows], trial.scale)

    return tried(reference, test)


def matrix(reference: Reference) -> Witness:
    """The right side is A."""

    def test(step: Step, trial: Trial) -> None:
        agree(trial.value(step.after), [-entry for entry in flat(trial.shifted(mp.zero))])

    return tried(reference, test)


def characteristic(reference: Reference, v: sp.Symbol) -> Witness:
    """The right side is det(vI − A)."""

    def test(step: Step, trial: Trial) -> None:
        size = max(trial.scale, mp.one) if reference.chain.discrete else trial.scale  # of the eigenvalues
        trial.at[v] = (1 + trial.draw()) * size
        agree(trial.value(step.after), determinant(trial.shifted(trial.at[v])))

    return tried(reference, test)


def eigenvalue(reference: Reference) -> Witness:
    """The determinant is far smaller at the value than just beside it."""

    def test(step: Step, trial: Trial) -> None:
        v = trial.number(step.after)
        beside = v + (abs(v) or trial.scale) * _BESIDE
        if abs(determinant(trial.shifted(v))) > abs(determinant(trial.shifted(beside))) * _FAR_SMALLER:
            raise Refuted(f"{mp.nstr(v, 12)} is no eigenvalue")

    return tried(reference, test)


def eigenvector(
    reference: Reference, root: sp.Expr, below: sp.Expr | None = None, polynomial: sp.Expr | None = None
) -> Witness:
    """(A − vI)x is zero, or the vector `below` in its Jordan chain. With a polynomial, v is each of its roots."""

    def test(step: Step, trial: Trial) -> None:
        for v in [trial.number(root)] if polynomial is None else trial.roots(root, polynomial):
            vector = flat(trial.value(step.after))
            if len(vector) != trial.sample.size or not any(vector):
                raise Refuted("it is no vector of the right size, or it is zero")
            lower = [0] * len(vector) if below is None else flat(trial.value(below))
            wanted = [v * entry + other for entry, other in zip(vector, lower, strict=True)]
            agree(trial.sample.moved(vector), wanted, trial.scale * max(map(abs, vector)))

    return tried(reference, test)


def shifted_row(reference: Reference, root: sp.Expr, place: int, entries: Sequence[sp.Expr]) -> Witness:
    """The left side is that row of (vI − A)x, less the entries that are zero, and the equation holds."""

    def test(step: Step, trial: Trial) -> None:
        row = trial.shifted(trial.number(root))[place]
        vector = [trial.number(entry) for entry in entries]
        floor = max(trial.scale, *map(abs, row)) * max(map(abs, vector))
        agree(trial.value(step.after), mp.fdot(row, vector), floor)
        other = [entry * trial.draw() for entry in vector]
        trial.at |= dict(zip(entries, other, strict=True))
        agree(trial.value(step.before), mp.fdot(row, other), floor)

    return tried(reference, test)


def balanced(reference: Reference) -> Witness:
    """The two sides are equal, beside the size of their terms: one of them may be zero."""

    def test(step: Step, trial: Trial) -> None:
        both = step.after.args if isinstance(step.after, sp.Eq) else sides(step)
        terms = [term for side in both for term in (side.args if isinstance(side, Terms) else (side,))]
        agree(trial.value(both[0]), trial.value(both[1]), max(abs(trial.number(term)) for term in terms))

    return tried(reference, test)


def image(reference: Reference, vector: sp.Expr) -> Witness:
    """The right side is A times the vector."""

    def test(step: Step, trial: Trial) -> None:
        entries = flat(trial.value(vector))
        agree(trial.value(step.after), trial.sample.moved(entries), trial.scale * max(map(abs, entries)))

    return tried(reference, test)


def solution(reference: Reference, time: sp.Expr) -> Witness:
    """The right side is the vector of probabilities. A symbolic time is tried on the fastest and the slowest scale."""

    def moments(trial: Trial) -> list[mpf]:
        if not isinstance(time, sp.Symbol):
            return [mp.inf if time == sp.oo else trial.number(time)]
        if reference.chain.discrete:
            return [mp.mpf(steps) for steps in _TRIED_STEPS]
        return [1 / trial.sample.fastest, 1 / trial.sample.slowest]

    def test(step: Step, trial: Trial) -> None:
        for moment in moments(trial):
            if isinstance(time, sp.Symbol):
                trial.at[time] = moment
            agree(trial.value(step.after), trial.sample.remembered(Sample.distribution, moment), 1)

    return tried(reference, test)


def after_steps(reference: Reference, name: sp.Expr, count: int) -> Witness:
    """The right side, in which `name` is the probability matrix, is the vector after so many steps."""

    def test(step: Step, trial: Trial) -> None:
        trial.at[name] = [[-entry for entry in row] for row in trial.shifted(mp.zero)]
        agree(trial.value(step.after), trial.sample.remembered(Sample.distribution, mp.mpf(count)), 1)

    return tried(reference, test)


def each_entry(reference: Reference, time: sp.Expr) -> Witness:
    """The right side is the vector of probabilities, of which even the smallest are right."""

    def witness(step: Step, checker: Checker) -> Check:
        def oracle(i: int) -> Oracle:
            return lambda value_of: reference.probability([i])(value_of, value_of(time))

        if not isinstance(step.after, sp.MatrixBase) or len(step.after) != len(reference.chain):
            raise Refuted("the shapes differ")
        return weakest(_has_value(checker, oracle(i), entry) for i, entry in enumerate(step.after))

    return witness


def start(reference: Reference) -> Witness:
    """Both sides of the equation are P(0)."""

    def test(step: Step, trial: Trial) -> None:
        for side in step.after.args:
            agree(trial.value(side), [trial.sample.start.get(i, 0) for i in range(trial.sample.size)], 1)

    return tried(reference, test)


def merging(
    whole: Reference, merged: Reference, groups: Sequence[Sequence[int]], k: int, now: Mapping[int, sp.Expr]
) -> Witness:
    """The sum over each group starts and changes as its merged state does, and the right side is the k-th sum."""

    def test(step: Step, trial: Trial) -> None:
        def sums(vector: list[mpf]) -> list[mpf]:
            return [mp.fsum(vector[i] for i in group) for group in groups]

        small = merged.at(trial.number)
        vector = trial.vector()
        first = [trial.sample.start.get(i, mp.zero) for i in range(len(vector))]
        agree(sums(first), [small.start.get(j, 0) for j in range(small.size)], 1)
        agree(sums(trial.sample.moved(vector)), small.moved(sums(vector)), trial.scale)
        for j, group in enumerate(groups):
            if {whole.chain.is_up(i) for i in group} != {merged.chain.is_up(j)}:
                raise Refuted("up and down states are merged")
        trial.at |= {name: vector[i] for i, name in now.items()}
        agree(trial.value(step.after), sums(vector)[k])

    return tried(whole, test)


def equals(oracle: Oracle) -> Witness:
    """The right side has the oracle's value, whatever the left side is."""
    return lambda step, checker: _has_value(checker, oracle, step.after)


def _has_value(checker: Checker, oracle: Oracle, value: sp.Basic) -> Check:
    name = Name("reference")
    other = checker.fork()
    other.scope.bind(name, oracle)
    return other.equal(name, value)


def limit_of(function: sp.Expr, time: sp.Symbol) -> Witness:
    """The right side is the limit of something equal to the function."""

    def witness(step: Step, checker: Checker) -> Check:
        if not isinstance(step.after, sp.Limit) or step.after.args[1:3] != (time, sp.oo):
            raise Refuted("it is not the limit")
        return checker.equal(function, step.after.args[0])

    return witness


def reaches(reliability: Oracle, level: sp.Expr) -> Witness:
    """R is at the level at the time on the right side."""

    def witness(step: Step, checker: Checker) -> Check:
        _, time = sides(step)
        if time.is_negative:
            raise Refuted("the time is negative")

        def odds(value_of: ValueOf) -> mpf:
            """Unlike R itself, they keep their digits near both 0 and 1."""
            return 1 / reliability(value_of, value_of(time)) - 1

        return _has_value(checker, odds, sp.Float(1 / level - 1, 30))

    return witness


def first_below(reliability: Oracle, level: sp.Expr) -> Witness:
    """The right side is the first of the times 0, 1, 2, … at which R is not above the level, or oo for none."""

    def is_above(at: sp.Expr) -> Oracle:
        return lambda value_of: mp.mpf(reliability(value_of, value_of(at)) > value_of(level) + TIE * value_of(level))

    def ends_below(value_of: ValueOf) -> mpf:
        return mp.mpf(reliability(value_of) < value_of(level) - TIE * value_of(level))

    def witness(step: Step, checker: Checker) -> Check:
        _, first = sides(step)
        if first == sp.oo:
            return _has_value(checker, ends_below, sp.S.Zero)
        if not isinstance(first, sp.Integer) or first < 0:
            raise Refuted("it is no number of steps")
        checks = [_has_value(checker, is_above(first), sp.S.Zero)]
        if first > 0:
            checks.append(_has_value(checker, is_above(first - 1), sp.S.One))
        return weakest(checks)

    return witness
