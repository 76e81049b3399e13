"""Witnesses of common causes: the events that were made are counted, and held against what each factor means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import TYPE_CHECKING

import sympy as sp

from symrel.checker.checker import Checker, Refuted, weakest
from symrel.core.rebuilding import unhold
from symrel.core.step import Check, Step, sides
from symrel.core.symbols import t
from symrel.lifetime.law import Law
from symrel.systems.witnesses.evidence import Evidence
from symrel.systems.witnesses.passes import SameEvent

if TYPE_CHECKING:
    from symrel.markov.repairs.parts import Parts
    from symrel.systems.assembly import Part
    from symrel.systems.passes.causes import Cause, Event, Split


def _failure(split: "Split", part: "Part") -> sp.Expr | None:
    """The probability of failure or the constant rate; None for any other law."""
    if isinstance(part, Law):
        return part.rate
    assert isinstance(part, sp.Expr)
    return part if split.written.is_fault_tree else 1 - part


@dataclass(frozen=True)
class EventOfSize:
    """The step gives the probability, the rate or else the share of an event that strikes `size` of `count` members.

    `reliability` is a member's, if its rate is not constant.
    """

    split: "Split"
    cause: "Cause"
    size: int
    count: int
    reliability: sp.Expr | None

    def __call__(self, step: Step, checker: Checker) -> Check:
        _, amount = sides(step)
        members = self.cause.among(self.split.written)
        events = self.split.events[self.cause]
        own = [event for event in events if (len(event.members) == self.size or self.cause.model == "beta")]
        own = [event for event in own if event.is_common == (self.size > 1)]
        counts = {sum(member in event.members for event in own) for member in members}
        if counts != {comb(self.count - 1, self.size - 1)} or len({event.members for event in own}) < len(own):
            raise Refuted("not every choice of so many members has one event")
        whole = _failure(self.split, self.split.written.parts[members[0]])
        total = sp.S.One if whole is None else whole
        checks = [checker.equal(counts.pop() * amount, self._fraction() * total)]
        checks += [checker.equal(share * total, amount) for share in {event.share for event in own}]
        for part in {self.split.assembly.parts[event.name] for event in own}:
            if self.reliability is None:
                checks.append(checker.equal(_failure(self.split, part), amount))
            elif isinstance(part, Law):
                checks.append(checker.equal(part.formula, sp.Pow(self.reliability, unhold(amount), evaluate=False)))
            else:
                raise Refuted("a timed member has an untimed event")
        return weakest(checks)

    def _fraction(self) -> sp.Expr:
        """Of one member's failures, those in which just `size` members fail."""
        factors = self.cause.factors
        if self.cause.model == "alpha":  # they are shares of all events, and an event of k makes k members fail
            failures = [k * alpha for k, alpha in enumerate(factors, 1)]
            return failures[self.size - 1] / sp.Add(*failures)
        if self.cause.model == "beta":
            return factors[0] if self.size > 1 else 1 - factors[0]
        at_least = [sp.S.One]
        for letter in (*factors, sp.S.Zero):
            at_least.append(at_least[-1] * letter)
        return at_least[self.size - 1] - at_least[self.size]


@dataclass(frozen=True)
class WholeSplit:
    """Each member's shares add up to 1, and it works in the new structure just when none of its events occurs."""

    split: "Split"

    def __call__(self, step: Step, checker: Checker) -> Check:
        written = self.split.written
        needs = {name: [name] for name in written.names}
        checks = []
        for cause, events in self.split.events.items():
            members = cause.among(written)
            totals = {sp.Add(*(event.share for event in events if member in event.members)) for member in members}
            checks += [checker.equal(total, 1) for total in totals]
            needs |= {member: [event.name for event in events if member in event.members] for member in members}
            for label, group in written.groups.items():
                if set(members).issuperset(group.parts()):
                    needs[label] = [label, *(event.name for event in events if event.is_common)]
        return weakest([*checks, SameEvent(self.split.assembly.stated, [(written.stated, needs)])(step, checker)])


@dataclass(frozen=True)
class AllSurvive:
    """The `chosen` members all work just when every event that strikes one of them is survived."""

    split: "Split"
    events: Sequence["Event"]
    chosen: frozenset[str]

    def __call__(self, step: Step, checker: Checker) -> Check:
        striking = Counter(self._survival(event) for event in self.events if self.chosen & set(event.members))
        return checker.equal(step.after, sp.Mul(*(chance**times for chance, times in striking.items())))

    def _survival(self, event: "Event") -> sp.Expr:
        part = self.split.assembly.parts[event.name]
        failure = _failure(self.split, part)
        if not isinstance(part, Law):
            assert failure is not None
            return 1 - failure
        return part.formula if failure is None else sp.exp(-failure * t)


@dataclass(frozen=True)
class JointTerms:
    """With independent members, each name in `powers` is that power of its group's letter. No term may have two."""

    evidence: Evidence
    independent: sp.Expr  # the name of the structure's probability in that case
    powers: Sequence[Mapping[sp.Expr, sp.Expr]]  # for each group
    letters: Mapping[str, sp.Expr]  # for each member, the letter for the probability that it works

    def __call__(self, step: Step, checker: Checker) -> Check:
        if any(self.evidence.probability(part) != self.evidence.value(letter) for part, letter in self.letters.items()):
            raise Refuted("a group's letter is not the probability that one of its members works")
        formula = unhold(sides(step)[1])
        for powers in self.powers:
            letters = sp.Tuple(*powers.values()).free_symbols
            if formula.has(*letters) or any(_degree(term, powers) > 1 for term in sp.Add.make_args(formula)):
                raise Refuted("the members of one group are multiplied as if they were independent")
            formula = formula.xreplace(dict(powers))
        return self.evidence(Step(step.rule, self.independent, formula), checker)


def _degree(expr: sp.Expr, names: Mapping[sp.Expr, sp.Expr]) -> int:
    if expr in names:
        return 1
    if isinstance(expr, sp.Pow):
        return _degree(expr.base, names) * 2
    degrees = [_degree(argument, names) for argument in expr.args]
    return sum(degrees) if isinstance(expr, sp.Mul) else max(degrees, default=0)


@dataclass(frozen=True)
class SameShocks:
    """The repairable parts fail alone and together at the rates that the written system gives its events."""

    split: "Split"
    parts: "Parts"

    def __call__(self, step: Step, checker: Checker) -> Check:
        rates: dict[tuple[str, ...], sp.Expr]
        expected: dict[tuple[str, ...], sp.Expr | None]
        rates = {(name,): group.failure for group in self.parts.groups for name in group.names}
        rates |= {shock.names: shock.rate for shock in self.parts.shocks}
        expected = {(name,): _failure(self.split, part) for name, part in self.split.written.parts.items()}
        for cause, events in self.split.events.items():
            members = cause.among(self.split.written)
            whole = expected[members[0],]
            assert whole is not None
            expected |= {(member,): sp.S.Zero for member in members}
            expected |= {event.members: event.share * whole for event in events}
        if rates.keys() != expected.keys():
            raise Refuted("the Markov model has other events than the common causes do")
        return weakest([checker.equal(*pair) for pair in {(rates[names], expected[names]) for names in rates}])
