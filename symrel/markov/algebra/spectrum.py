"""The exact solution of a chain: the transforms (sI − A)⁻¹ P(0), their poles, and the partial fractions.

A is the intensity matrix, or in discrete time the probability matrix. A fraction 1/(s − v)^(k+1) stands for
t^k/k! e^(vt), or for C(n, k) v^(n−k).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import ctx, fmpq, fmpq_mpoly
from mpmath import libmp

from symrel.calculus.flint_bridge import Ratio
from symrel.core.errors import InputError
from symrel.core.turns import precision
from symrel.markov.algebra import linear
from symrel.markov.algebra.field import Field, S, V
from symrel.markov.chain import Chain
from symrel.numeric import balls
from symrel.numeric.polynomials import exact_roots

_WORTH_REDUCING = 200  # terms


@dataclass(frozen=True, eq=False)
class Pole:
    """An irreducible factor of the characteristic polynomial: one eigenvalue, or a family of conjugate ones."""

    factor: fmpq_mpoly  # a polynomial in s
    monic: Ratio
    multiplicity: int

    @cached_property
    def degree(self) -> int:
        """How many distinct roots it has."""
        return int(self.factor.degrees()[S])

    @cached_property
    def root(self) -> Ratio:
        """The root of a linear factor; for any other, the variable v that stands for each of its roots."""
        if self.degree == 1:
            return -self.monic.coefficients(S)[0]
        return Ratio.whole(self.factor.context().gen(V))

    @cached_property
    def cofactor(self) -> Ratio:
        """The factor over s − v."""
        factor = Ratio.whole(self.factor)
        return (factor - factor.at(S, self.root)) / (Ratio.whole(self.factor.context().gen(S)) - self.root)


# For each pole, the numerators over s − v, (s − v)², …
Fractions = dict[Pole, list[Ratio]]


class Spectrum:
    """Solves block by block, so that no determinant is larger than a strongly connected set of states."""

    def __init__(self, chain: Chain, field: Field) -> None:
        self.chain = chain
        self.field = field
        self.matrix = [self._row(i) for i in range(len(chain))]
        self.transforms = [field.zero] * len(chain)
        factors = []
        for block in chain.blocks:
            factors += self._solve(block)
        self.poles = sorted(self._poles(factors), key=self._order)
        atoms_may_be_related = not all(isinstance(atom, sp.Symbol) for atom in field.atoms)
        if atoms_may_be_related and field.has_common_root([pole.factor for pole in self.poles]):
            raise InputError("two eigenvalues are equal by an identity between the rates; write equal rates in one way")
        self._fractions: dict[tuple[int, ...], Fractions] = {}

    def _row(self, i: int) -> dict[int, Ratio]:
        row = {j: self.field(rate) for j, rate in self.chain.entries[i].items()}
        diagonal = -self.field.total(map(self.field, self.chain.exits[i].values())) + int(self.chain.discrete)
        if diagonal:
            row[i] = diagonal
        return row

    def _solve(self, block: tuple[int, ...]) -> list[fmpq_mpoly]:
        """Find the block's transforms from those before it, and return the factors of its determinant."""
        field = self.field
        place = {state: k for k, state in enumerate(block)}
        inflows = {}
        for k, i in enumerate(block):
            flows = [entry * self.transforms[j] for j, entry in self.matrix[i].items() if j not in place]
            inflow = field.total([*flows, field(self.chain.starting_in([i]))])
            if inflow:
                inflows[k] = inflow
        inner = [{place[j]: entry for j, entry in self.matrix[i].items() if j in place} for i in block]
        determinant, adjugate = linear.resolvent(field, inner, list(inflows))
        for k, i in enumerate(block):
            self.transforms[i] = field.total(adjugate[j][k] * inflow for j, inflow in inflows.items()) / determinant
        factors = field.factors(determinant.top).powers
        return [factor for factor, power in factors if factor.degrees()[S] > 0 for _ in range(power)]

    def _poles(self, factors: list[fmpq_mpoly]) -> Iterable[Pole]:
        for factor in {str(factor): factor for factor in factors}.values():
            whole = Ratio.whole(factor)
            yield Pole(factor, whole / whole.coefficients(S)[-1], factors.count(factor))

    def _order(self, pole: Pole) -> tuple[bool, int, fmpq | int, int, str]:
        """The fastest first and the constant last, as in the lectures. A tie goes by the states."""
        mean = -pole.monic.coefficients(S)[-2] / pole.degree
        ones = [1] * self.field.ring.nvars()
        below = mean.bottom(*ones)
        speed = mean.top(*ones) / below if below else 0
        state = next((i for i, row in enumerate(self.matrix) if i in row and row[i] == pole.root), 0)
        return self.is_constant(pole), -pole.degree, speed, state, str(pole.factor)

    def is_constant(self, pole: Pole) -> bool:
        """Whether the pole's term stays for ever: e^(0t), or 1ⁿ."""
        return pole.root == int(self.chain.discrete)

    def transform(self, states: Iterable[int]) -> Ratio:
        """That of the probability of being in one of these states."""
        return self.field.total(self.transforms[i] for i in states)

    def fractions(self, states: Iterable[int]) -> Fractions:
        """The partial fractions of the probability of being in one of these states."""
        key = tuple(states)
        if key not in self._fractions:
            self._fractions[key] = self.expanded(self.transform(key))
        return self._fractions[key]

    def expanded(self, transform: Ratio) -> Fractions:
        """The partial fractions of a transform that has no poles but these."""
        fractions = {pole: self._numerators(transform, pole) for pole in self.poles}
        return {pole: numerators for pole, numerators in fractions.items() if numerators}

    def _numerators(self, transform: Ratio, pole: Pole) -> list[Ratio]:
        """The Taylor coefficients at v of the transform times (s − v)^m, last first."""
        order = 0
        rest = transform.bottom
        while order < pole.multiplicity:
            quotient, left_over = divmod(rest, pole.factor)
            if not left_over.is_zero():
                break
            order += 1
            rest = quotient
        if not order:
            return []
        above = _taylor(Ratio.whole(transform.top), pole.root, order)
        below = _taylor(Ratio.whole(rest) * pole.cofactor**order, pole.root, order)
        series: list[Ratio] = []
        for k in range(order):
            series.append((above[k] - self.field.total(below[k - j] * series[j] for j in range(k))) / below[0])
        return [term if pole.degree == 1 else _shortened(term, pole) for term in reversed(series)]

    def constant_term(self, states: Iterable[int]) -> Ratio:
        """The part of the probability of these states that does not change with time."""
        return self.field.total(tops[0] for pole, tops in self.fractions(states).items() if self.is_constant(pole))

    def mode(self, pole: Pole) -> linear.Vector:
        """The part of P(0) that belongs to the pole."""
        return [self.fractions([i]).get(pole, [self.field.zero])[0] for i in range(len(self.chain))]

    def shifted(self, pole: Pole) -> linear.Sparse:
        """A − vI."""
        return [row | {i: row.get(i, self.field.zero) - pole.root} for i, row in enumerate(self.matrix)]


def _taylor(polynomial: Ratio, point: Ratio, count: int) -> list[Ratio]:
    coefficients = []
    for k in range(count):
        if k:
            polynomial = Ratio.of(polynomial.top.derivative(S), polynomial.bottom) / k
        coefficients.append(polynomial.at(S, point))
    return coefficients


def remainder(polynomial: Ratio, pole: Pole) -> list[Ratio]:
    """The coefficients of a polynomial in v, reduced by the equation that v satisfies."""
    rest = polynomial.coefficients(V)
    divisor = pole.monic.coefficients(S)[:-1]
    while len(rest) > pole.degree:
        lead = rest.pop()
        for k, coefficient in enumerate(divisor, len(rest) - pole.degree):
            rest[k] -= lead * coefficient
    return rest + [polynomial * 0] * (pole.degree - len(rest))


def _shortened(value: Ratio, pole: Pole) -> Ratio:
    """The value with its numerator reduced, where that leaves fewer terms."""
    if value.top.degrees()[V] < pole.degree or len(value.top) > _WORTH_REDUCING:
        return value
    rest = remainder(Ratio.whole(value.top), pole)
    top = sum((coefficient * pole.root**k for k, coefficient in enumerate(rest)), value * 0)
    return top / Ratio.whole(value.bottom) if top.size <= len(value.top) else value


def decimal_roots(polynomial: sp.Poly, digits: int) -> list[sp.Expr]:
    """All the complex roots, where the coefficients are rational."""
    bits = libmp.dps_to_prec(digits)
    with precision(digits), ctx.workprec(bits + balls.GUARD_BITS):
        return [sp.sympify(balls.to_mpmath(root, bits)).evalf(digits) for root in exact_roots(polynomial)]
