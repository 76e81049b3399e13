"""The rules' one bridge between SymPy and FLINT, where thousands of terms cost nothing. The checker has its own.

- Numbers: `to_flint` and `from_flint`.
- Into FLINT: a `Reader`, which is told FLINT's one and what each variable becomes.
- Back: `expanded` for a polynomial, `monomial` for one term.
- Rational functions: `Ratio`, which a `Reader` takes like any other kind of value.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy.core.add import _unevaluated_Add
from sympy.core.function import AppliedUndef

from symrel.core.forms import Factors, Held, Terms
from symrel.core.shortcuts import product_of_powers


class TooLarge(Exception):
    """A polynomial has grown past any use."""


def to_flint(number: sp.Rational) -> fmpq:
    """The same fraction, as FLINT's."""
    return fmpq(number.p, number.q)


def from_flint(number: fmpq) -> sp.Rational:
    """The same fraction, as SymPy's."""
    if number.q == 1:
        return sp.Integer(int(number.p))
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def polynomial_ring(variables: int) -> fmpq_mpoly_ctx:
    """The polynomials with rational coefficients in so many variables, in lexicographic order."""
    return fmpq_mpoly_ctx.get(("x", variables), "lex")


class SizeLimit(NamedTuple):
    """Multiplies polynomials, and raises `TooLarge` past `terms` in the result or `work` products of two terms."""

    terms: int
    work: int

    def product(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        if len(a) * len(b) > self.work:
            raise TooLarge
        product = a * b
        if len(product) > self.terms:
            raise TooLarge
        return product

    def power(self, base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        if exponent == 0:
            return base.context().constant(1)
        half = self.power(base, exponent // 2)
        square = self.product(half, half)
        return self.product(square, base) if exponent % 2 else square


class _Arithmetic(Protocol):
    def __add__(self, other: Any, /) -> Self: ...
    def __mul__(self, other: Any, /) -> Self: ...
    def __pow__(self, exponent: int, /) -> Self: ...


Value = TypeVar("Value", bound=_Arithmetic)
Indices = Mapping[sp.Expr, sp.Integer]


class Reader(Generic[Value]):
    """Reads SymPy expressions as values of the kind of `one`, each subexpression once.

    It knows rationals, sums, products and whole powers, also held or written out, and Σ with binomial coefficients.
    Everything else must be in `known`.

    - Polynomials in symbols: `one` is an `fmpq_mpoly`, an `fmpq_poly` for one variable or an `fmpq` for none, and
      `known` gives each symbol its generator. A subclass bounds the size in `add`, `multiply`, `power` and `sum`.
    - Exponential polynomials: `known` gives each exponential a monomial, and the subclass uses a `SizeLimit`.
    - Rational functions: `one` and the generators are `Ratio`s, which bound their own size.

    >>> p = sp.Symbol("p")
    >>> square = Reader(fmpq_poly([1]), {p: fmpq_poly([0, 1])}).read((1 - p) ** 2)
    >>> expanded(square, [p])
    p**2 - 2*p + 1
    """

    def __init__(self, one: Value, known: Mapping[sp.Expr, Value]) -> None:
        self.one = one
        self._known = dict(known)

    def read(self, expr: sp.Expr, indices: Indices | None = None) -> Value:
        """The expression as a value. `indices` has the values of the indices of the sums around it."""
        if isinstance(expr, sp.Rational):
            return self.one * to_flint(expr)
        if expr in self._known:
            return self._known[expr]
        value = self._compound(expr, indices or {})
        if not indices:
            self._known[expr] = value
        return value

    def add(self, a: Value, b: Value) -> Value:
        return a + b

    def multiply(self, a: Value, b: Value) -> Value:
        return a * b

    def power(self, base: Value, exponent: int) -> Value:
        return base**exponent

    def sum(self, term: sp.Expr, index: sp.Symbol, values: range) -> Value:
        total = self.one * 0
        for k in values:
            total = total + self.read(term, {index: sp.Integer(k)})
        return total

    def _compound(self, expr: sp.Expr, indices: Indices) -> Value:
        if isinstance(expr, sp.Add | Terms | sp.Mul | Factors):
            combine = self.add if isinstance(expr, sp.Add | Terms) else self.multiply
            total = self.read(expr.args[0], indices)
            for argument in expr.args[1:]:
                total = combine(total, self.read(argument, indices))
            return total
        if isinstance(expr, sp.Pow):
            return self.power(self.read(expr.base, indices), int(expr.exp.xreplace(indices)))
        if isinstance(expr, Held):
            return self.read(expr.args[0], indices)
        if isinstance(expr, sp.binomial):
            n, k = (int(argument.xreplace(indices)) for argument in expr.args)
            return self.one * math.comb(n, k)
        if isinstance(expr, sp.Sum):
            ((index, low, high),) = expr.limits
            return self.sum(expr.function, index, range(int(low), int(high) + 1))
        raise ValueError(f"{expr} is none of the variables")


def monomial(coefficient: fmpq, variables: Sequence[sp.Expr], powers: Iterable[int]) -> sp.Expr:
    """The coefficient times each variable to its power. A variable may be any expression, such as e^(−a)."""
    used = [(x, int(power)) for x, power in zip(variables, powers, strict=True) if power]
    return product_of_powers(from_flint(coefficient), used)


def expanded(polynomial: fmpq | fmpq_poly | fmpq_mpoly, variables: Sequence[sp.Expr]) -> sp.Expr:
    """The polynomial multiplied out. `variables` stand for the ring's last generators; earlier ones must not occur."""
    if isinstance(polynomial, fmpq):
        return from_flint(polynomial)
    if isinstance(polynomial, fmpq_poly):
        terms = [monomial(c, variables, [power]) for power, c in enumerate(polynomial.coeffs()) if c]
    else:
        unused = polynomial.context().nvars() - len(variables)
        terms = [monomial(c, variables, powers[unused:]) for powers, c in polynomial.terms()]
    no_like_terms = all(isinstance(x, sp.Symbol | AppliedUndef) for x in variables)
    return _unevaluated_Add(*terms) if no_like_terms else sp.Add(*terms)


_times = SizeLimit(terms=12_000, work=3_000_000).product


class Ratio:
    """A rational function: a quotient of coprime polynomials, the lower one monic. Arithmetic may raise `TooLarge`.

    Variables are named by their places in the ring. To write one out, take `top` and `bottom` to `expanded`.
    """

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.top = top
        self.bottom = bottom

    @classmethod
    def of(cls, top: fmpq_mpoly, bottom: fmpq_mpoly) -> "Ratio":
        """The quotient of any two polynomials, cancelled."""
        if bottom.is_one():
            return cls(top, bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return cls(top / common, bottom / common)

    @classmethod
    def whole(cls, polynomial: fmpq_mpoly) -> "Ratio":
        """A polynomial as a quotient."""
        return cls(polynomial, polynomial.context().constant(1))

    def _like(self, other: "Ratio | fmpq | int") -> "Ratio":
        return other if isinstance(other, Ratio) else Ratio.whole(self.top.context().constant(other))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ratio | fmpq | int):
            return NotImplemented
        ratio = self._like(other)
        return self.top == ratio.top and self.bottom == ratio.bottom

    def __hash__(self) -> int:
        return hash((str(self.top), str(self.bottom)))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __add__(self, other: "Ratio | fmpq | int") -> "Ratio":
        other = self._like(other)
        if self.bottom == other.bottom:
            return Ratio.of(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine = self.bottom / common
        theirs = other.bottom / common
        part = Ratio.of(_times(self.top, theirs) + _times(other.top, mine), common)
        return Ratio(part.top, _times(_times(part.bottom, mine), theirs))

    def __sub__(self, other: "Ratio | fmpq | int") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | fmpq | int") -> "Ratio":
        if not isinstance(other, Ratio):
            return Ratio(self.top * other, self.bottom) if other else self._like(0)
        if self.bottom.is_one() and other.bottom.is_one():
            return Ratio(_times(self.top, other.top), self.bottom)
        first = Ratio.of(self.top, other.bottom)
        second = Ratio.of(other.top, self.bottom)
        return Ratio(_times(first.top, second.top), _times(first.bottom, second.bottom))

    def __truediv__(self, other: "Ratio | fmpq | int") -> "Ratio":
        return self * self._like(other) ** -1

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            lead = self.top.leading_coefficient()
            return Ratio(self.bottom / lead, self.top / lead) ** -exponent
        if exponent < 2:
            return self if exponent else self._like(1)
        half = self ** (exponent // 2)
        square = Ratio(_times(half.top, half.top), _times(half.bottom, half.bottom))
        return square * self if exponent % 2 else square

    @property
    def size(self) -> int:
        """The number of terms above and below the line."""
        return len(self.top) + len(self.bottom)

    @property
    def is_number(self) -> bool:
        return self.top.is_constant() and self.bottom.is_constant()

    @property
    def number(self) -> fmpq:
        """The value of a constant."""
        return self.top.leading_coefficient() if self else fmpq(0)

    def coefficients(self, x: int) -> list["Ratio"]:
        """Those of x⁰, x¹, … where x stands above the line only."""
        variable = self.top.context().gen(x)
        coefficients = []
        rest = self.top
        while not rest.is_zero():
            rest, lowest = divmod(rest, variable)
            coefficients.append(Ratio.of(lowest, self.bottom))
        return coefficients

    def derivative(self, x: int) -> "Ratio":
        above = _times(self.top.derivative(x), self.bottom) - _times(self.top, self.bottom.derivative(x))
        return Ratio.of(above, _times(self.bottom, self.bottom))

    def at(self, x: int, value: "Ratio") -> "Ratio":
        """With `value` in the place of the variable x."""
        if value.bottom.is_one():
            variables = list(self.top.context().gens())
            variables[x] = value.top
            return Ratio.of(self.top.compose(*variables), self.bottom.compose(*variables))
        top = _horner(Ratio.whole(self.top).coefficients(x), value)
        bottom = _horner(Ratio.whole(self.bottom).coefficients(x), value)
        return top / bottom


def _horner(coefficients: Sequence[Ratio], x: Ratio) -> Ratio:
    total = x * 0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
