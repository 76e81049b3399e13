"""Expressions just as SymPy would build them, without its search for what combines where nothing can."""

import operator
from collections.abc import Sequence
from functools import reduce

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.mul import _unevaluated_Mul

from symrel.core.contents import of_kind, symbols_in

_INERT_FACTORS = (sp.Symbol, sp.NumberSymbol, sp.exp, sp.log, sp.gamma)  # beside a fraction
_ONE_ARGUMENT = sp.FiniteSet(1)


def added(*terms: sp.Expr) -> sp.Expr:
    """`sp.Add(*terms)`, and quick for fractions."""
    return reduce(operator.add, terms, sp.S.Zero) if all(term.is_Rational for term in terms) else sp.Add(*terms)


def multiplied(*factors: sp.Expr) -> sp.Expr:
    """`sp.Mul(*factors)`, and quick for fractions with at most one letter or call among them."""
    others = [factor for factor in factors if not factor.is_Rational]
    if len(others) > 1 or (others and not isinstance(others[0], _INERT_FACTORS)):
        return sp.Mul(*factors)
    fractions = [factor for factor in factors if factor.is_Rational]
    number = reduce(operator.mul, fractions) if fractions else sp.S.One
    if not others:
        return number
    if number is sp.S.Zero:
        return sp.Mul(*factors)
    return others[0] if number is sp.S.One else sp.Mul._from_args([number, *others], True)


def product_of_powers(coefficient: sp.Rational, powers: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
    """The coefficient times each base to its power. Neither the coefficient nor a power is zero."""
    bases = {base for base, _ in powers}
    is_spread = len(powers) == 1 and powers[0][0].is_Add and powers[0][1] == 1  # 2(a + b) becomes 2a + 2b
    if is_spread or len(bases) < len(powers) or not all(map(_stays_whole, bases)):
        return sp.Mul(coefficient, *(base**power for base, power in powers))
    factors = [base if power == 1 else sp.Pow(base, power, evaluate=False) for base, power in powers]
    return _unevaluated_Mul(coefficient, *factors)


def _stays_whole(base: sp.Expr) -> bool:
    """Whether SymPy leaves its whole powers as they are. It would make 1/(1 + i) into (1 − i)/2."""
    if base.is_Add:
        return bool(symbols_in(base)) and not of_kind(base, sp.Float)
    return isinstance(base, sp.Symbol | AppliedUndef)


def times_growth(weight: sp.Expr, growth: sp.Expr) -> sp.Expr:
    """`weight * growth`, and quick where the growth is the only exponential."""
    if isinstance(growth, sp.exp) and weight is not sp.S.Zero and not of_kind(weight, sp.exp, type(sp.E)):
        return _unevaluated_Mul(*sp.Mul.make_args(weight), growth)
    return weight * growth


def unevaluated_exp(argument: sp.Expr) -> sp.Expr:
    """`sp.exp(argument, evaluate=False)`, which spends its time on a new set of the numbers of arguments."""
    made = sp.Expr.__new__(sp.exp, argument)
    vars(made).update(nargs=_ONE_ARGUMENT)
    return made
