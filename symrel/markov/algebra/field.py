"""Exact rational functions of a model's parameters: how they are written, and which signs they have."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly
from mpmath import libmp

from symrel.calculus.flint_bridge import (
    Ratio,
    Reader,
    expanded,
    from_flint,
    monomial,
    polynomial_ring,
)
from symrel.core.errors import Undecided
from symrel.core.shortcuts import product_of_powers
from symrel.numeric.evaluate import evaluate
from symrel.numeric.polynomials import exact_roots
from symrel.numeric.sampling import Draws, Range

# The places of the variables: that of the transform, an unspecified root, and then the atoms.
S = 0
V = 1
_FIRST_ATOM = 2

_WORTH_FACTORING = 10  # terms, from which factors may be fewer marks
_LARGEST_FACTORED = 400  # terms, in a coefficient
_SAME_ROOT = 1e-14

# A sign is judged at points whose values lie near one another or far apart, and are ordinary or small.
_RANGES = [
    Range(math.exp(centre - width), math.exp(centre + width), logarithmic=True)
    for centre in (0, -1, -3)
    for width in (0.3, 1, 4)
]
_SIGN_POINTS = 80
_PATIENT_DRAWS = 400  # after so many, a quarter of the points will do
_MOST_DRAWS = 2400
_GRID = 2**20  # values are multiples of its reciprocal, so that their powers stay short
_ATOM_DIGITS = 50


class Factored(NamedTuple):
    """A polynomial as a number times powers of irreducible factors."""

    content: fmpq
    powers: list[tuple[fmpq_mpoly, int]]


class Field:
    """The rational functions of what stands in some formulas, none of which is ever negative.

    Its atoms are the symbols, and each part that is no rational function, such as e^{-a}. Calling it reads a formula.
    """

    def __init__(self, formulas: Iterable[sp.Expr]) -> None:
        self._formulas = tuple(formulas)
        self.atoms = tuple(sorted({atom for formula in self._formulas for atom in _atoms(formula)}, key=str))
        self.places = dict(enumerate(self.atoms, _FIRST_ATOM))
        self.ring = polynomial_ring(_FIRST_ATOM + len(self.atoms))
        self.zero = self.constant(0)
        self.one = self.constant(1)
        variables = [Ratio.whole(generator) for generator in self.ring.gens()]
        self.s = variables[S]
        self.v = variables[V]
        self._reader = Reader(self.one, {atom: variables[place] for place, atom in self.places.items()})
        self._factored: dict[str, Factored] = {}
        self._drawn: dict[int, list[fmpq] | None] = {}
        self._written: dict[tuple[str, sp.Expr | None], sp.Expr] = {}

    def __call__(self, expr: sp.Expr) -> Ratio:
        return self._reader.read(expr)

    def holds(self, expr: sp.Expr) -> bool:
        """Whether the formula is a rational function of the atoms."""
        return _atoms(expr) <= set(self.atoms)

    def constant(self, number: fmpq | int) -> Ratio:
        """A number as a function."""
        return Ratio.whole(self.ring.constant(number))

    def total(self, terms: Iterable[Ratio]) -> Ratio:
        """The sum, which is zero for no terms."""
        nonzero = [term for term in terms if term]
        return sum(nonzero[1:], nonzero[0]) if nonzero else self.zero

    def factors(self, polynomial: fmpq_mpoly) -> Factored:
        """Each factor is turned the way in which it is positive: 1 − c, not c − 1."""
        if polynomial.is_constant():
            return Factored(polynomial.leading_coefficient() if polynomial else fmpq(0), [])
        lead = polynomial.leading_coefficient()
        content, powers = self._monic_factors(polynomial / lead)
        return Factored(lead * content, powers)

    def _monic_factors(self, polynomial: fmpq_mpoly) -> Factored:
        key = str(polynomial)
        if key not in self._factored:
            content, irreducible = _irreducible(polynomial)
            powers = []
            for factor, power in irreducible:
                turn = -1 if _is_in_atoms(factor) and self._sign(factor) == -1 else 1
                powers.append((factor * turn, int(power)))
                content *= turn**power
            self._factored[key] = Factored(content, powers)
        return self._factored[key]

    # On paper

    def marks(self, value: Ratio) -> int:
        """How many terms the value has on paper, where it is factored."""
        if value.size < _WORTH_FACTORING:
            return value.size
        return sum(len(factor) for part in (value.top, value.bottom) for factor, _ in self.factors(part).powers)

    def expr(
        self, value: Ratio, x: sp.Expr | None = None, rename: Callable[[fmpq_mpoly], sp.Expr | None] | None = None
    ) -> sp.Expr:
        """The value, factored. `x` stands for s or v, and `rename` may know a shorter way to write a factor."""
        if value.is_number:
            return from_flint(value.number)

        def written(factor: fmpq_mpoly) -> sp.Expr:
            short = rename(factor) if rename else None
            return self._polynomial(factor, x) if short is None else short

        top = self.factors(value.top)
        bottom = self.factors(value.bottom)
        above = [(written(factor), power) for factor, power in top.powers]
        below = [(written(factor), -power) for factor, power in bottom.powers]
        return product_of_powers(from_flint(top.content / bottom.content), above + below)

    def in_powers(self, value: Ratio, place: int, x: sp.Expr) -> sp.Expr:
        """A polynomial in s or v, with each power of it once."""
        terms = enumerate(value.coefficients(place))
        return sp.Add(*(self._coefficient(coefficient) * x**power for power, coefficient in terms if coefficient))

    def _coefficient(self, value: Ratio) -> sp.Expr:
        if value.size < _LARGEST_FACTORED:
            return self.expr(value)
        return self._polynomial(value.top) / self._polynomial(value.bottom)

    def _polynomial(self, polynomial: fmpq_mpoly, x: sp.Expr | None = None) -> sp.Expr:
        variable = None if _is_in_atoms(polynomial) else x
        key = (str(polynomial), variable)
        if key not in self._written:
            if variable is None:
                assert _is_in_atoms(polynomial)
                self._written[key] = expanded(polynomial, self.atoms)
            else:
                place = S if polynomial.degrees()[S] > 0 else V
                self._written[key] = self.in_powers(Ratio.whole(polynomial), place, variable)
        return self._written[key]

    # Signs. They decide only how a formula is written, and which conditions are worth printing.

    def sign(self, value: Ratio) -> int | None:
        """1 or −1 if the value seems to keep that sign for all parameters, else None."""
        above = self._sign(value.top)
        below = self._sign(value.bottom)
        return None if above is None or below is None else above * below

    def _sign(self, polynomial: fmpq_mpoly) -> int | None:
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        if len(signs) > 1 or not self._atoms_are_nonnegative:
            signs = self._sampled_signs(polynomial)
        return signs.pop() if len(signs) == 1 else None

    @cached_property
    def _atoms_are_nonnegative(self) -> bool:
        return all(atom.is_nonnegative for atom in self.atoms)

    def _sampled_signs(self, polynomial: fmpq_mpoly) -> set[int]:
        signs = set()
        for point in self._points():
            value = polynomial(*point)
            if value:
                signs.add(1 if value > 0 else -1)
            if len(signs) > 1:
                break
        return signs

    @cached_property
    def _symbols(self) -> list[sp.Symbol]:
        return sorted({symbol for atom in self.atoms for symbol in atom.free_symbols}, key=str)

    def _points(self) -> Iterator[list[fmpq]]:
        """Seeded values of the variables at which no formula is negative."""
        count = 0
        for seed in range(_MOST_DRAWS if self._symbols else 1):
            if seed not in self._drawn:
                self._drawn[seed] = self._draw(seed)
            point = self._drawn[seed]
            if point is not None:
                count += 1
                yield point
            if count == _SIGN_POINTS or (seed > _PATIENT_DRAWS and count > _SIGN_POINTS // 4):
                return

    def _draw(self, seed: int) -> list[fmpq] | None:
        draws = Draws(seed)
        within = _RANGES[seed % len(_RANGES)]
        values = {symbol: fmpq(int(_GRID * draws.number(within)), _GRID) for symbol in self._symbols}
        try:
            point = [fmpq(0), fmpq(0), *(_value(atom, values) for atom in self.atoms)]
        except (Undecided, OverflowError):
            return None
        return point if all(polynomial(*point) >= 0 for polynomial in self._nonnegative) else None

    @cached_property
    def _nonnegative(self) -> list[fmpq_mpoly]:
        """Polynomials with the signs of the formulas, but for those that can have no other sign anyway."""
        products = (formula.top * formula.bottom for formula in map(self, self._formulas))
        return [each for each in products if not self._atoms_are_nonnegative or min(each.coeffs(), default=0) < 0]

    def has_common_root(self, polynomials: Sequence[fmpq_mpoly]) -> bool:
        """Whether polynomials in s that are coprime here share a root after all, since the atoms are related."""
        point = next(self._points(), None)
        if point is None:
            return False
        roots = []
        for polynomial in polynomials:
            numbers = [from_flint(coefficient.top(*point)) for coefficient in Ratio.whole(polynomial).coefficients(S)]
            roots += [complex(root) for root in exact_roots(sp.Poly(numbers[::-1], sp.Dummy()))]
        return any(abs(a - b) <= _SAME_ROOT * abs(a) for a, b in combinations(roots, 2))

    # Conditions

    def nonzero(self, polynomial: fmpq_mpoly) -> list[sp.Basic]:
        """The conditions under which the polynomial is not zero, without those that go without saying."""
        factors = (factor for factor, _ in self.factors(polynomial).powers if _is_in_atoms(factor))
        return [sp.Ne(*self._sides(factor), evaluate=False) for factor in factors if self._sign(factor) is None]

    def positive(self, value: Ratio) -> list[sp.Basic]:
        """The conditions under which a value that is never negative is not zero either."""
        factors = (factor for factor, _ in self.factors(value.top).powers)
        conditions = [self._off_zero(factor) for factor in factors if self._polynomial(factor).is_positive is None]
        return [condition for condition in conditions if condition.free_symbols]

    def _off_zero(self, factor: fmpq_mpoly) -> sp.Basic:
        plus, minus = self._sides(factor)
        if self._sign(factor) is None:
            return sp.Ne(plus, minus, evaluate=False)
        return sp.Lt(minus, plus, evaluate=False) if plus.is_number else sp.Gt(plus, minus, evaluate=False)

    def above_zero(self, value: Ratio) -> sp.Basic:
        """The condition under which the value is positive, without the factors that have no say in it."""
        content, powers = self.factors(value.top * value.bottom)
        deciding = self.ring.constant(1 if content > 0 else -1)
        for factor, power in powers:
            if power % 2 and self._sign(factor) is None:
                deciding *= factor
        return sp.Gt(*self._sides(deciding))

    def _sides(self, polynomial: fmpq_mpoly) -> tuple[sp.Expr, sp.Expr]:
        """The terms that are added, and those that are subtracted."""
        plus: list[sp.Expr] = []
        minus: list[sp.Expr] = []
        for powers, number in polynomial.terms():
            side = plus if number > 0 else minus
            side.append(monomial(abs(number), self.atoms, powers[_FIRST_ATOM:]))
        return sp.Add(*plus), sp.Add(*minus)


def _irreducible(monic: fmpq_mpoly) -> Factored:
    """FLINT takes its time even over a single term."""
    if len(monic) > 1:
        return Factored(*monic.factor())
    powers = zip(monic.context().gens(), monic.degrees(), strict=True)
    return Factored(fmpq(1), [(variable, power) for variable, power in powers if power])


def _is_in_atoms(polynomial: fmpq_mpoly) -> bool:
    """Whether it is free of s and v."""
    return max(polynomial.degrees()[:_FIRST_ATOM]) <= 0


def _atoms(expr: sp.Expr) -> set[sp.Expr]:
    if isinstance(expr, sp.Rational):
        return set()
    if isinstance(expr, sp.Add | sp.Mul) or (isinstance(expr, sp.Pow) and expr.exp.is_Integer):
        return {atom for argument in expr.args for atom in _atoms(argument)}
    return {expr}


def _value(atom: sp.Expr, values: Mapping[sp.Symbol, fmpq]) -> fmpq:
    if isinstance(atom, sp.Symbol):
        return values[atom]
    point = {symbol: from_flint(value) for symbol, value in values.items()}
    top, bottom = libmp.to_rational(evaluate(atom, point, _ATOM_DIGITS)._mpf_)
    return fmpq(int(top), int(bottom))
