"""The order of terms and factors in a textbook: 1 - e^{-λt}, 3p³ - 2p⁴, λ t e^{-λt}."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.core.forms import Bracket, Factors, Form, Held, OverRoots, Power, Terms
from symrel.core.symbols import Name, Unit
from symrel.render.tex.symbols import GREEK

_UNNAMED = "?"  # the letter of a number that has replaced something without a name
TIMES = frozenset({"t", "tau"})
# Polynomials in the Laplace variable or in an eigenvalue begin with the highest power.
_DESCENDING = frozenset({"s", "v"})
OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.RootSum, OverRoots, Bracket)

_Key = tuple[Any, ...]  # for sorting: numbers, strings and keys, alike in the places where they are compared


class Place(IntEnum):
    """The places in a product, from the left."""

    NUMBER = auto()
    SURD = auto()
    PARAMETER = auto()
    NAME = auto()
    GROUP = auto()
    LATE = auto()  # an eigenvalue or a fixed time: λv, (n - r)λT
    VARIABLE = auto()
    VARIABLE_GROUP = auto()
    CALL = auto()
    EXPONENTIAL = auto()
    FUNCTION = auto()
    OPERATOR = auto()
    UNIT = auto()


class _Rank(IntEnum):
    """The kinds of terms in a sum, from the left."""

    ALGEBRAIC = auto()
    FUNCTION = auto()
    EXPONENTIAL = auto()
    BRACKET = auto()
    OPERATOR = auto()


class _TermKey(NamedTuple):
    """What decides the order of terms, the weightiest first."""

    rank: _Rank
    decay: float
    rates: list[_Key]
    lead: float  # minus the power of the letter whose powers fall
    degree_in_time: float
    degree: float
    powers: list[_Key]


class Root(Form):
    """A square root that SymPy would take apart: `Root(pi/(2*k))`."""


def letter(expr: sp.Basic) -> str:
    """The name of a symbol, or of the symbol that a held number has replaced. Anything else has an empty one."""
    if isinstance(expr, sp.Symbol):
        return str(expr.name)
    if isinstance(expr, Held) and len(expr.args) > 1:
        return getattr(expr.args[1], "name", "") or _UNNAMED
    return ""


def base_of(factor: sp.Expr) -> sp.Expr:
    """The base of a power, and anything else as it is."""
    return factor.base if isinstance(factor, sp.Pow) else factor


@lru_cache(maxsize=4096)
def varies(expr: sp.Basic, variables: frozenset[str]) -> bool:
    """Whether time, or a variable of integration, stands in the expression."""
    name = letter(expr)
    return name in variables if name else any(varies(arg, variables) for arg in expr.args)


@lru_cache(maxsize=4096)
def _alphabetical(name: str) -> _Key:
    """Latin before Greek, as in nλ, and p_2 before p_10."""
    parts = re.split(r"(\d+)", name)
    stem = parts[0].split("_")[0]
    greek = list(GREEK).index(stem) + 1 if stem in GREEK else 0
    return (greek, *(part.zfill(12) if part.isdigit() else part.lower() for part in parts), name)


@lru_cache(maxsize=4096)
def _spelling(expr: sp.Basic) -> _Key:
    """A key that is the same in every run, and puts like things side by side: numbers, letters, calls, the rest."""
    name = letter(expr)
    if name:
        return (0, _alphabetical(name))
    if isinstance(expr, sp.Rational):
        return (-1, abs(expr))
    if isinstance(expr, AppliedUndef):
        return (1, _alphabetical(type(expr).__name__), *map(_spelling, expr.args))
    inner = [_spelling(arg) for arg in expr.args]
    if expr.is_Add or expr.is_Mul:
        inner.sort(key=lambda key: (key[0] == -1, key))  # numbers last
    return (2, len(inner), type(expr).__name__, *inner)


@lru_cache(maxsize=4096)
def place(factor: sp.Expr, variables: frozenset[str]) -> Place:
    """Where a factor stands in a product."""
    base = base_of(factor)
    if isinstance(base, Unit):
        return Place.UNIT
    if isinstance(base, OPERATORS) or base.is_Matrix or isinstance(base, sp.Piecewise):
        return Place.OPERATOR
    if isinstance(base, sp.binomial | sp.NumberSymbol | Power) and base is not sp.E:
        return Place.SURD
    if isinstance(base, sp.exp) or base is sp.E or _is_geometric(factor):
        return Place.EXPONENTIAL
    if isinstance(base, AppliedUndef):
        return Place.CALL
    if isinstance(base, Root):
        if varies(base, variables):
            return Place.VARIABLE
        return Place.GROUP if base.free_symbols or base.has(Held) else Place.SURD
    if base.is_Number:
        if base is factor:
            return Place.NUMBER
        return Place.EXPONENTIAL if varies(factor, variables) else Place.SURD
    if letter(base) or isinstance(base, sp.Indexed):
        return _place_of_letter(base, variables)
    if isinstance(base, Held):
        return Place.PARAMETER if base.args[0].is_number else place(base.args[0], variables)
    if _count(base):
        return Place.PARAMETER
    if isinstance(base, sp.Add | Terms):
        if varies(base, variables):
            return Place.VARIABLE_GROUP
        return Place.LATE if varies(base, _DESCENDING) else Place.GROUP
    if isinstance(base, sp.Mul | Factors | sp.Pow):
        return Place.VARIABLE if varies(base, variables) else Place.GROUP
    return Place.FUNCTION


def _is_geometric(factor: sp.Expr) -> bool:
    """(1 - p)^n, which is what e^{vt} is in discrete time."""
    return isinstance(factor, sp.Pow) and isinstance(factor.base, sp.Add | sp.Mul) and letter(factor.exp) == "n"


def _place_of_letter(symbol: sp.Expr, variables: frozenset[str]) -> Place:
    name = letter(symbol)
    if name in variables:
        return Place.VARIABLE
    if isinstance(symbol, Name):
        return Place.VARIABLE if symbol.tex[0] in "tT" else Place.NAME
    return Place.LATE if name in _DESCENDING or name == "T" else Place.PARAMETER


def factors_in_order(factors: Sequence[sp.Expr], variables: frozenset[str]) -> list[sp.Expr]:
    """By their places, and within a place by the alphabet."""
    if len(factors) < 2:
        return list(factors)

    def key(factor: sp.Expr) -> _Key:
        base = base_of(factor)
        count = _count(base)
        return place(factor, variables), _spelling(count or base), _spelling(base) if count else ()

    return sorted(factors, key=key)


def _count(expr: sp.Expr) -> sp.Expr | None:
    """The n of n - 1 or n - r, which stands where n would: n(n - 1)λ²."""
    if not expr.is_Add or len(expr.args) != 2:
        return None
    for count, shift in (expr.args, expr.args[::-1]):
        if letter(count) in ("n", "N") and (shift.is_Integer or letter(-shift) in ("r", "m", "k", "i")):
            return count
    return None


def is_negative(term: sp.Expr) -> bool:
    """Whether the term is written with a minus sign in front."""
    first = term.args[0] if term.is_Mul else term
    if isinstance(first, sp.Rational):  # SymPy would deduce all that follows from its sign
        return first.p < 0
    if isinstance(first, sp.Float):
        return bool(first.num < 0)
    return bool(first.is_Number and first.is_extended_negative)


def _decay(exponent: sp.Expr) -> float:
    """How fast an exponential falls, roughly: e^{-λt} comes before e^{-2λt} and e^{-(λ+μ)t}."""
    if exponent.is_Number:
        return abs(float(exponent))
    if exponent.is_Add:
        return sum(map(_decay, exponent.args))
    if exponent.is_Mul:
        return prod(map(_decay, exponent.args))
    return 1.0


@lru_cache(maxsize=4096)
def _term_key(term: sp.Expr, variables: frozenset[str], descending: str | None) -> _TermKey:
    rank = _Rank.ALGEBRAIC
    decay = lead = degree_in_time = degree = 0.0
    rates: list[_Key] = []
    powers: list[_Key] = []
    for factor in sp.Mul.make_args(term):
        if factor.is_Number:
            continue
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        power = exponent.p / exponent.q if isinstance(exponent, sp.Rational) else 1.5  # x^n goes between x and x²
        name = letter(base)
        if isinstance(base, sp.exp):
            rank = max(rank, _Rank.EXPONENTIAL)
            decay += _decay(base.args[0])
            rates += map(_spelling, sp.Add.make_args(base.args[0]))
        elif isinstance(base, OPERATORS):
            rank = max(rank, _Rank.BRACKET if isinstance(base, Bracket) else _Rank.OPERATOR)
        elif name == descending:
            lead = -power
        elif name in variables:
            degree_in_time += abs(power)
        else:
            degree += abs(power)
            if not name and not base.is_Add and varies(base, variables):
                rank = max(rank, _Rank.FUNCTION)
        powers.append((_spelling(base), -power))
    return _TermKey(rank, decay, sorted(rates), lead, degree_in_time, degree, sorted(powers))


def terms_in_order(terms: Sequence[sp.Expr], variables: frozenset[str]) -> list[sp.Expr]:
    """Simple terms first and powers rising, but m + 1 and b - a."""
    letters = {letter(base_of(factor)) for term in terms for factor in sp.Mul.make_args(term)} - {""}
    descending = min(_DESCENDING & letters, default=None)
    ordered = sorted(terms, key=lambda term: _term_key(term, variables, descending))
    first = ordered[0]
    last = ordered[-1]
    if len(ordered) == 2 and first.is_Number and isinstance(last, sp.Pow) and varies(last.base, _DESCENDING):
        return [last, first]  # (s + 2)² + 9
    if descending and not is_negative(first):
        return ordered
    if len(ordered) == 2 and letter(last) in variables and first != 1 and letter(first) != "t":
        return [last, first]  # t + 5
    if _is_shifted(first, ordered[1:], variables):
        ordered = [*ordered[1:], first]
    is_polynomial = len(ordered) > 2 and len(letters) == 1 and ordered[0].is_Number
    if is_negative(ordered[0]) and not is_polynomial:
        positive = next((term for term in ordered if not is_negative(term)), ordered[0])
        ordered = [positive, *(term for term in ordered if term is not positive)]
    return ordered


def _is_shifted(shift: sp.Expr, terms: Sequence[sp.Expr], variables: frozenset[str]) -> bool:
    """Whether this is an index or a shape with a whole number added: n + 1, n - m + 1, 1/m + 1."""
    if not shift.is_Integer or all(map(is_negative, terms)):
        return False
    factors = [factor for term in terms for factor in sp.Mul.make_args(term) if not factor.is_Number]
    bases = [factor.base if isinstance(factor, sp.Pow) and factor.exp == -1 else factor for factor in factors]
    return all(name and name not in variables for name in map(letter, bases))
