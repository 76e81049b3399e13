"""A closed form with roots in it, written once more with decimals for the roots and their coefficients."""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from symrel.calculus.normal import size
from symrel.core.contents import symbols_in
from symrel.core.errors import CheckError
from symrel.core.forms import OverRoots
from symrel.core.prose import Text
from symrel.core.step import Step
from symrel.core.symbols import t
from symrel.markov.algebra.spectrum import decimal_roots
from symrel.markov.rules.equations import total
from symrel.work.work import Work

_DIGITS = 60
_SAME = 1e-45
_MOST_TERMS = 9
_LARGEST = 600  # marks

Exponentials = dict[sp.Expr, sp.Expr]  # the coefficient of each rate


class _NoSum(Exception):
    """The formula is no short sum of exponentials."""


def note(work: Work, name: sp.Expr, value: sp.Basic) -> None:
    """Under a function of t alone that is a sum of exponentials with irrational rates."""
    just_written = bool(work.steps) and work.steps[-1].head == name
    if not just_written or not isinstance(value, sp.Expr) or value.is_Matrix:
        return
    formula = work.resolved(value)
    if symbols_in(formula) != {t} or not _has_roots(formula) or size(formula) > _LARGEST:
        return
    try:
        terms = _terms(formula)
    except _NoSum:
        return
    slowest_first = sorted(terms, key=lambda rate: -sp.re(rate))
    shown = [_real(rate, terms[rate]) for rate in slowest_first if sp.im(rate) >= 0]
    with suppress(CheckError):  # the terms cancel to less than their rounding at the checker's points
        work.note(Text("markov.in_decimals", formula=Step("in_decimals", name, total(shown))))


def _has_roots(formula: sp.Expr) -> bool:
    return formula.has(OverRoots) or any(power.base.is_Rational and power.is_number for power in formula.atoms(sp.Pow))


def _terms(formula: sp.Expr) -> Exponentials:
    if not formula.has(t):
        return {sp.S.Zero: _rounded(formula)}
    if isinstance(formula, sp.exp) and not (formula.exp / t).has(t):
        return {_rounded(formula.exp / t): sp.S.One}
    if isinstance(formula, OverRoots):
        body, v, polynomial = formula.args
        return _sum(body.xreplace({v: root}) for root in _roots(polynomial, v))
    if isinstance(formula, sp.Add):
        return _sum(formula.args)
    if isinstance(formula, sp.Mul):
        return _product(formula.args)
    if isinstance(formula, sp.Pow) and formula.exp.is_Integer and 0 < formula.exp <= _MOST_TERMS:
        return _product([formula.base] * int(formula.exp))
    raise _NoSum


def _roots(formula: sp.Expr, v: sp.Expr) -> list[sp.Expr]:
    polynomial = sp.Poly(formula, v)
    if not all(isinstance(coefficient, sp.Rational) for coefficient in polynomial.all_coeffs()):
        raise _NoSum
    return decimal_roots(polynomial, _DIGITS)


def _sum(terms: Iterable[sp.Expr]) -> Exponentials:
    return _gathered(pair for term in terms for pair in _terms(term).items())


def _product(factors: Iterable[sp.Expr]) -> Exponentials:
    product = {sp.S.Zero: sp.S.One}
    for factor in map(_terms, factors):
        product = _gathered((a + b, _rounded(x * y)) for a, x in product.items() for b, y in factor.items())
    return product


def _gathered(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> Exponentials:
    """Rates that differ by rounding alone are one."""
    terms: Exponentials = {}
    for rate, coefficient in pairs:
        same = next((other for other in terms if abs(other - rate) <= _SAME * abs(rate)), rate)
        terms[same] = terms.get(same, 0) + coefficient
    if len(terms) > _MOST_TERMS:
        raise _NoSum
    return terms


def _rounded(number: sp.Expr) -> sp.Expr:
    return number if number.is_Integer else number.evalf(_DIGITS)


def _real(rate: sp.Expr, coefficient: sp.Expr) -> sp.Expr:
    """c·e^(vt), joined with its conjugate if v is complex."""
    decay, turn = rate.as_real_imag()
    real, imaginary = coefficient.as_real_imag()
    amplitude = 2 * real * sp.cos(turn * t) - 2 * imaginary * sp.sin(turn * t) if turn else real
    return amplitude * sp.exp(decay * t)
