"""What the names of a chain mean, computed in ball arithmetic by routes that the rules do not take.

Probabilities come from the matrix exponential. Limits, mean times and transforms come from the same chain with
every state killed at a small rate, so no analysis of the graph enters.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp
from flint import arb, arb_mat, ctx
from mpmath import mp, mpf

from symrel.checker.scope import Oracle
from symrel.core.errors import Undecided
from symrel.markov.chain import Chain
from symrel.markov.witnesses.killed import Killed

_KILL_BITS = 10**8  # a rate of 2^-(this) is beneath anything that a model's own rates can produce
_SPARE_BITS = (64, 400, 3000)
_REMEMBERED = 32  # samples
_ABOVE_FASTEST = 1.0625
_MOST_JUMPS = 1e18  # only keeps a float finite
_MOST_WORK = 2e7  # products of numbers

ValueOf = Callable[[sp.Expr], mpf]  # an expression at the point being tested
Entry = TypeVar("Entry", arb, mpf)
Argument = TypeVar("Argument", bound=Hashable)
Result = TypeVar("Result")


def _ball(number: mpf) -> arb:
    sign, mantissa, exponent, _ = mp.mpf(number)._mpf_
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


def middle(ball: arb) -> mpf:
    """The midpoint of a ball."""
    return mp.mpf(tuple(map(int, ball.mid().man_exp())))


class Sample:
    """A chain at one set of values. Results are at mpmath's current precision."""

    def __init__(self, chain: Chain, value_of: ValueOf) -> None:
        self.size = len(chain)
        self.discrete = chain.discrete
        self.up = chain.up
        values = {formula: value_of(formula) for formula in chain.formulas}
        self.rates = {pair: values[rate] for pair, rate in chain.rates.items() if values[rate]}
        self.start = {i: values[share] for i, share in chain.start.items()}
        self._rates = {pair: _ball(rate) for pair, rate in self.rates.items()}
        self._start = {i: _ball(share) for i, share in self.start.items()}
        self._depth = chain.depth
        self._results: dict[Hashable, Any] = {}
        self.values: dict[sp.Basic, Any] = {}  # of the formulas in the parameters that witnesses have needed

    @cached_property
    def fastest(self) -> mpf:
        """The largest rate."""
        return max(map(abs, self.rates.values()), default=mp.one)

    @cached_property
    def slowest(self) -> mpf:
        """The smallest rate that is not zero."""
        return min(map(abs, self.rates.values()), default=mp.one)

    @cached_property
    def orders(self) -> int:
        """Of magnitude between these two."""
        return int(mp.log10(self.fastest / self.slowest))

    def moved(self, vector: list[mpf]) -> list[mpf]:
        """The intensity matrix, or in discrete time the probability matrix, times a vector."""
        return _moved(self.rates, vector, self.discrete)

    def remembered(self, method: Callable[["Sample", Argument], Result], argument: Argument) -> Result:
        """What one of the methods below gives, computed once and with bits to spare."""
        if (method, argument) not in self._results:
            with ctx.workprec(mp.prec + _SPARE_BITS[0]):
                self._results[method, argument] = method(self, argument)
        return self._results[method, argument]

    def distribution(self, time: mpf) -> list[mpf]:
        """The state probabilities at a time, which may be infinite."""
        if time == mp.inf:
            spent = self._everywhere(_faint()).spent(self._start)
            return [_chopped(spent[i] * _faint()) for i in range(self.size)]
        if self.discrete and (time < 0 or time != int(time)):
            raise Undecided("a chain has whole steps only")
        for spare in _SPARE_BITS:
            with ctx.workprec(mp.prec + spare + (mp.mag(time) if time > 1 else 0)):
                balls = self._after_steps(int(time)) if self.discrete else self._after(_ball(time))
                if all(ball.is_zero() or ball.rel_accuracy_bits() >= mp.prec for ball in balls):
                    break
        # What is still lost in its own error bound is below 2^-3000.
        if not all(ball.rad() < arb(2) ** -mp.prec for ball in balls):
            raise Undecided("the matrix exponential is out of reach")
        return [mp.zero if ball.contains(0) else middle(ball) for ball in balls]

    def _matrix(self) -> arb_mat:
        matrix = arb_mat(self.size, self.size)
        for (i, j), rate in self._rates.items():
            matrix[j, i] = rate
            matrix[i, i] -= rate
        if self.discrete:
            for i in range(self.size):
                matrix[i, i] += 1
        return matrix

    def _first(self) -> list[arb]:
        return [self._start.get(i, arb(0)) for i in range(self.size)]

    def _dense_is_cheaper(self, products: float) -> bool:
        dense = self.size**3 / 2
        sparse = products * (len(self._rates) + self.size)
        if min(dense, sparse) > _MOST_WORK:
            raise Undecided("the matrix exponential is out of reach")
        return dense < sparse

    def _after_steps(self, count: int) -> list[arb]:
        vector = self._first()
        if self._dense_is_cheaper(count):
            return list((self._matrix() ** count * arb_mat(self.size, 1, vector)).entries())
        for _ in range(count):
            vector = _moved(self._rates, vector, True)
        return vector

    def _after(self, time: arb) -> list[arb]:
        leaving = [arb(0)] * self.size
        for (i, _), rate in self._rates.items():
            leaving[i] += rate
        shift = (max(rate.mid() for rate in leaving) * _ABOVE_FASTEST).mid()
        mean = min(float(shift * time), _MOST_JUMPS)
        terms = int(mean + math.sqrt(2 * mean * ctx.prec)) + ctx.prec // 4 + self._depth
        if self._dense_is_cheaper(terms):
            return list(((self._matrix() * time).exp() * arb_mat(self.size, 1, self._first())).entries())
        # The Taylor series of the matrix plus a multiple of the identity, on the vector alone.
        rows = [[(i, (shift - rate) * time)] for i, rate in enumerate(leaving)]
        for (i, j), rate in self._rates.items():
            rows[j].append((i, rate * time))
        zero = arb(0)
        term = self._first()
        total = term
        for k in range(1, terms):
            term = [sum([weight * term[i] for i, weight in row], zero) / k for row in rows]
            total = [old + new for old, new in zip(total, term, strict=True)]
        return [share * (-shift * time).exp() for share in total]

    def _everywhere(self, kill: arb) -> Killed:
        return Killed(self._rates, dict.fromkeys(range(self.size), kill))

    def transform(self, s: mpf) -> list[mpf]:
        """Their Laplace transforms, or z-transforms, at s."""
        spent = self._everywhere(_ball(s) - int(self.discrete)).spent(self._start)
        return [middle(spent[i]) * (s if self.discrete else 1) for i in range(self.size)]

    def ending_in(self, states: tuple[int, ...]) -> dict[int, mpf]:
        """From each state, the probability of being in one of these in the long run."""
        earned = self._everywhere(_faint()).earned(dict.fromkeys(states, _faint()))
        return {i: _chopped(chance) for i, chance in earned.items()}

    def moments(self, order: int) -> dict[int, mpf]:
        """From each up state, a moment of the time to the first down state."""
        up = self.up or frozenset()
        killed = Killed(self._rates, dict.fromkeys(up, _faint()))
        incomes = {1: dict.fromkeys(up, arb(1))}
        moments = {1: killed.earned(incomes[1])}
        for k in range(2, order + 1):
            if self.discrete:  # a moment less its income is that of the steps after the first
                incomes[k] = {
                    i: sum((math.comb(k, j) * (moments[j][i] - incomes[j][i]) for j in range(1, k)), arb(1)) for i in up
                }
            else:
                incomes[k] = {i: k * moments[k - 1][i] for i in up}
            moments[k] = killed.earned(incomes[k])
        return {i: _chopped(moment) for i, moment in moments[order].items()}


def _moved(rates: Mapping[tuple[int, int], Entry], vector: list[Entry], stays: bool) -> list[Entry]:
    result = list(vector) if stays else [entry * 0 for entry in vector]
    for (i, j), rate in rates.items():
        flow = rate * vector[i]
        result[i] -= flow
        result[j] += flow
    return result


def _faint() -> arb:
    return arb((1, -_KILL_BITS))


def _chopped(ball: arb) -> mpf:
    """Zero or infinity for what only the faint killing keeps from being so."""
    value = middle(ball)
    if not value or abs(mp.mag(value)) < _KILL_BITS // 2:
        return value
    return mp.inf if abs(value) > 1 else mp.zero


class Reference:
    """The oracles of one chain."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._samples: dict[tuple[int | mpf, ...], Sample] = {}

    def at(self, value_of: ValueOf) -> Sample:
        """The chain at the point being tested."""
        key = (mp.prec, *map(value_of, self.chain.parameters))
        if key not in self._samples:
            if len(self._samples) >= _REMEMBERED:
                self._samples.clear()
            self._samples[key] = Sample(self.chain, value_of)
        return self._samples[key]

    def _summed(self, method: Callable[[Sample, mpf], list[mpf]], states: Iterable[int]) -> Oracle:
        chosen = tuple(states)

        def oracle(value_of: ValueOf, x: mpf = mp.inf) -> mpf:
            vector = self.at(value_of).remembered(method, x)
            return mp.fsum(vector[i] for i in chosen)

        return oracle

    def probability(self, states: Iterable[int]) -> Oracle:
        """Of being in one of the states at a time; without a time, in the long run."""
        return self._summed(Sample.distribution, states)

    def transform(self, states: Iterable[int]) -> Oracle:
        """The transform of that probability."""
        return self._summed(Sample.transform, states)

    def flow(self) -> Oracle:
        """The rate at which probability passes from up to down states."""

        def oracle(value_of: ValueOf, x: mpf = mp.inf) -> mpf:
            sample = self.at(value_of)
            up = set(self.chain.working)
            shares = sample.remembered(Sample.distribution, x)
            return mp.fsum(rate * shares[i] for (i, j), rate in sample.rates.items() if i in up and j not in up)

        return oracle

    def ending_in(self, states: tuple[int, ...], source: int) -> Oracle:
        """The probability of ending in a closed class, from a state."""
        return lambda value_of: self.at(value_of).remembered(Sample.ending_in, states)[source]

    def residual_life(self, states: Sequence[int]) -> Oracle:
        """The mean time left to a system that is in one of these up states at a time."""

        def oracle(value_of: ValueOf, x: mpf) -> mpf:
            weights = {i: self.probability([i])(value_of, x) for i in states}
            times = (weight * self.moment(1, i)(value_of) for i, weight in weights.items() if weight)
            return mp.fsum(times) / mp.fsum(weights.values())

        return oracle

    def moment(self, order: int, source: int | None = None) -> Oracle:
        """Of the time to failure from a state, or from the start."""

        def oracle(value_of: ValueOf) -> mpf:
            sample = self.at(value_of)
            moments = sample.remembered(Sample.moments, order)
            start = sample.start if source is None else {source: mp.one}
            return mp.fsum(share * moments[i] for i, share in start.items() if share and i in moments)

        return oracle
