"""Formulas with vectors and matrices in them, at sample values. The checker's evaluator gives every scalar."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, reduce
from itertools import zip_longest
from typing import TypeAlias

import sympy as sp
from flint import acb_mat, ctx
from mpmath import mp, mpc, mpf
from sympy.core.function import AppliedUndef

from symrel.checker.arithmetic import PRECISE, Number
from symrel.checker.checker import Checker, Refuted
from symrel.checker.evaluate import compiled
from symrel.checker.polynomials import polynomial_roots
from symrel.core.contents import of_kind, symbols_in
from symrel.core.forms import Factors, Held, OverRoots, Terms
from symrel.core.step import Check, Step, Witness
from symrel.core.symbols import Name
from symrel.core.turns import precision
from symrel.markov.witnesses.oracles import Reference, middle
from symrel.numeric.sampling import NEAR_ONE, Draws

_DIGITS = 90
_ORDERS_OF_RATES = 15  # of magnitude between the slowest and the fastest, that so many digits serve
_TOLERANCE = 1e-40
_POINTS = 2

_NAMED = (Name, AppliedUndef, OverRoots)  # a sum over roots may name its polynomial

Rows: TypeAlias = list[list[Number]]
Value: TypeAlias = Number | list[Number] | Rows


class Trial:
    """One set of values of the parameters, at which formulas with matrices in them can be evaluated.

    A witness may give further names a value in `at`.
    """

    def __init__(
        self,
        reference: Reference,
        resolved: Callable[[sp.Basic], sp.Expr],
        point: Mapping[sp.Symbol, sp.Expr],
        seed: int,
    ) -> None:
        self.at: dict[sp.Basic, Number] = {symbol: compiled(value, PRECISE)({}) for symbol, value in point.items()}
        self.sample = reference.at(self._scalar)
        self._resolved = resolved
        self._seed = seed
        self._parameters = frozenset(reference.chain.parameters)

    @cached_property
    def _draws(self) -> Draws:
        return Draws(self._seed)

    def draw(self) -> mpf:
        """A seeded number near one."""
        return mp.mpf(self._draws.number(NEAR_ONE))

    def vector(self) -> list[mpf]:
        """Such a number for each state."""
        return [self.draw() for _ in range(self.sample.size)]

    @property
    def scale(self) -> mpf:
        """The largest rate."""
        return self.sample.fastest

    def _scalar(self, expr: sp.Basic) -> Number:
        return compiled(expr, PRECISE)(self.at)

    def number(self, expr: sp.Basic) -> Number:
        """The value of what must be no matrix."""
        value = self.value(expr)
        if isinstance(value, list):
            raise Refuted("the shapes differ")
        return value

    def _rows(self, expr: sp.Basic) -> Rows:
        value = self.value(expr)
        if not isinstance(value, list):
            raise Refuted("the shapes differ")
        return value

    def value(self, expr: sp.Basic) -> Value:
        """A number, or a matrix as rows. What holds parameters alone is kept, since later steps have it again."""
        if not expr.is_Matrix and expr in self.at:
            return self.at[expr]
        known = self.sample.values
        if expr not in known:
            value = self._computed(expr)
            if of_kind(expr, *_NAMED) or not symbols_in(expr) <= self._parameters:
                return value
            known[expr] = value
        return known[expr]

    def _computed(self, expr: sp.Basic) -> Value:
        if isinstance(expr, sp.Transpose):
            return [list(column) for column in zip(*self._rows(expr.args[0]), strict=True)]
        if isinstance(expr, sp.MatrixBase):
            return [[self.number(entry) for entry in row] for row in expr.tolist()]
        if not of_kind(expr, *_NAMED, sp.ImmutableMatrix):
            return self._scalar(expr)
        if isinstance(expr, Terms | Held | sp.Add):
            return reduce(_plus, map(self.value, expr.args))
        if isinstance(expr, Factors | sp.Mul):
            return reduce(_times, map(self.value, expr.args))
        if isinstance(expr, OverRoots):
            term, v, polynomial = expr.args
            return reduce(_plus, (self.value(term) for _ in self.roots(v, polynomial)))
        if isinstance(expr, sp.Determinant):
            return determinant(self._rows(expr.args[0]))
        formula = self._resolved(expr)
        value = self.value(formula) if formula.is_Matrix else self._scalar(formula)
        if isinstance(expr, Name):  # it depends on the parameters alone
            self.at[expr] = value
        return value

    def roots(self, v: sp.Expr, polynomial: sp.Expr) -> Iterator[mpc]:
        """Give v the value of each root in turn."""
        coefficients = self._coefficients(self._resolved(polynomial), v)
        for root in polynomial_roots(mp.prec, *reversed(coefficients)):
            self.at[v] = root
            yield root
        del self.at[v]

    def _coefficients(self, polynomial: sp.Expr, v: sp.Expr) -> list[mpf]:
        """Those of 1, v, v², …"""
        if not polynomial.has(v):
            return [self.number(polynomial)]
        if polynomial == v:
            return [mp.zero, mp.one]
        if isinstance(polynomial, sp.Add):
            terms = (self._coefficients(term, v) for term in polynomial.args)
            return [mp.fsum(alike) for alike in zip_longest(*terms, fillvalue=mp.zero)]
        if isinstance(polynomial, sp.Mul):
            return reduce(_convolved, (self._coefficients(factor, v) for factor in polynomial.args))
        if isinstance(polynomial, sp.Pow) and polynomial.exp.is_Integer and polynomial.exp > 0:
            return reduce(_convolved, [self._coefficients(polynomial.base, v)] * int(polynomial.exp))
        raise Refuted("the sum is not over the roots of a polynomial")

    def shifted(self, v: Number) -> Rows:
        """vI − A"""
        rows = [[mp.zero] * self.sample.size for _ in range(self.sample.size)]
        for i, row in enumerate(rows):
            row[i] = v - int(self.sample.discrete)
        for (i, j), rate in self.sample.rates.items():
            rows[j][i] = -rate
            rows[i][i] += rate
        return rows


def _convolved(first: Sequence[mpf], second: Sequence[mpf]) -> list[mpf]:
    product = [mp.zero] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return product


def _plus(a: Value, b: Value) -> Value:
    if not isinstance(a, list) and not isinstance(b, list):
        return a + b
    if isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
        return [_plus(x, y) for x, y in zip(a, b, strict=True)]
    raise Refuted("the shapes differ")


def _times(a: Value, b: Value) -> Value:
    if isinstance(a, list) and isinstance(b, list):
        return [[mp.fdot(row, column) for column in zip(*b, strict=True)] for row in a]
    if isinstance(a, list):
        return [_times(part, b) for part in a]
    if isinstance(b, list):
        return [_times(a, part) for part in b]
    return a * b


def determinant(rows: Rows) -> mpc:
    """Of a square matrix of numbers."""
    with ctx.workprec(2 * mp.prec):
        value = acb_mat(rows).det()
    return mp.mpc(middle(value.real), middle(value.imag))


def flat(value: Value) -> list[Number]:
    """The entries, row by row."""
    return [entry for part in value for entry in flat(part)] if isinstance(value, list) else [value]


def agree(value: Value, wanted: Value, floor: mpf | int = 0) -> None:
    """Refute unless each entry is as wanted. `floor` is the size of the terms that may have cancelled."""
    entries = flat(value)
    right_entries = flat(wanted)
    if len(entries) != len(right_entries):
        raise Refuted("the shapes differ")
    allowed = _TOLERANCE * max(floor, *map(abs, right_entries))
    for entry, right in zip(entries, right_entries, strict=True):
        if not abs(entry - right) <= allowed:
            raise Refuted(f"{mp.nstr(entry, 12)} against {mp.nstr(right, 12)}")


def tried(reference: Reference, test: Callable[[Step, Trial], None]) -> Witness:
    """The witness that runs a test, which raises `Refuted`, at the checker's values of the parameters."""

    def witness(step: Step, checker: Checker) -> Check:
        points = checker.points(*reference.chain.parameters, count=_POINTS)
        resolved = cache(checker.scope.resolve)
        for seed, point in enumerate(points):
            with precision(_DIGITS):
                trial = Trial(reference, resolved, point, seed)
            # The further apart the rates are, the more digits cancel in the eigenvalues.
            digits = _DIGITS * (1 + trial.sample.orders // _ORDERS_OF_RATES)
            with precision(digits):
                test(step, trial if digits == _DIGITS else Trial(reference, resolved, point, seed))
        return "numeric" if points else "unchecked"

    return witness
