"""Cheap normal forms, aimed at what a textbook would print. None of them searches as `simplify` does."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from typing import overload

import sympy as sp

from symrel.calculus.coefficients import linear
from symrel.calculus.upright import upright
from symrel.core.contents import of_kind
from symrel.core.forms import Bracket, OverRoots, Phi, Power, exponential, is_normal_tail, power
from symrel.core.rebuilding import rebuild, unhold
from symrel.core.shortcuts import multiplied

_LARGEST_TO_REARRANGE = 160
_LARGEST_TO_TIDY = 20 * _LARGEST_TO_REARRANGE
_ROUNDING = 1e-25  # all that is left of the exponent m·(1/m) − 1, where m is a rounded estimate
_MOST_TERMS = 200
_HIGHEST_POWER_DISTRIBUTED = 100
_LOW_POWER = 6  # up to which multiplying out may shorten a formula
_MOST_SYMBOLS_TO_FACTOR = 7
_MOST_TERMS_UNGATHERED = 8
_COST_OF_NESTING = 3
_OPAQUE = (sp.Integral, sp.Sum, sp.Product, sp.RootSum, sp.Derivative, sp.Limit, Bracket, OverRoots)


@lru_cache(maxsize=4096)
def size(expr: sp.Basic) -> int:
    """Roughly how many marks it takes on paper."""
    if isinstance(expr, sp.Rational):
        if expr == -1:
            return 0
        length = (len(bin(expr.p)) + len(bin(expr.q))) // 16
        return length + (1 if expr.is_Integer else 2)
    if isinstance(expr, sp.Pow) and expr.exp == -1:
        return size(expr.base) + 1
    inside = sum(map(size, expr.args))
    if expr.is_Mul:
        return inside
    return inside + (len(expr.args) - 1 if expr.is_Add else 1)


def terms_at_most(expr: sp.Expr) -> int:
    """A bound on the number of terms after multiplying out."""
    if expr.is_Add:
        return sum(map(terms_at_most, expr.args))
    if expr.is_Mul:
        return math.prod(map(terms_at_most, expr.args))
    if isinstance(expr, sp.Pow) and expr.exp.is_Integer:
        order = abs(int(expr.exp))
        return math.comb(terms_at_most(expr.base) + order - 1, order)
    return 1


def shortest(*forms: sp.Expr) -> sp.Expr:
    """The first of the shortest."""
    return min(forms, key=size)


def distribute(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The terms after multiplying out every sum that holds x, like terms gathered. Coefficients stay whole."""
    gathered: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in _spread(expr, x):
        coefficient, shape = merge_powers(term, x).as_independent(x, as_Add=False)
        gathered[shape].append(coefficient)
    terms = (sp.Add(*coefficients) * shape for shape, coefficients in gathered.items())
    return [term for term in terms if term != 0]


def _spread(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    if not expr.has(x):
        return [expr]
    if expr.is_Add:
        return [term for summand in expr.args for term in _spread(summand, x)]
    base, exponent = expr.as_base_exp()
    if expr.is_Mul:
        factors = expr.args
    elif base.is_Add and exponent.is_Integer and 1 < exponent <= _HIGHEST_POWER_DISTRIBUTED:
        factors = (base,) * int(exponent)
    else:
        return [expr]
    terms = [sp.S.One]
    for factor in factors:
        terms = [left * right for right in _spread(factor, x) for left in terms]
        if len(terms) > _MOST_TERMS_UNGATHERED:
            terms = list(sp.Add.make_args(sp.Add(*terms)))
    return terms


@lru_cache(maxsize=4096)
def merge_powers(expr: sp.Expr, x: sp.Symbol | None = None) -> sp.Expr:
    """One power of each base and one exponential in a product; exponents are arranged by powers of x."""
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    number = sp.S.One
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational or (isinstance(factor, Power) and factor.args[1].is_Integer):  # too long to write out
            number *= factor
        else:
            base, exponent = factor.args if isinstance(factor, Power) else factor.as_base_exp()
            exponents[base] += exponent
    for base, exponent in exponents.items():  # 2^(n + 1)/2 is 2^n
        if not (base.is_Integer and exponent.is_Add):
            continue
        whole, _ = exponent.as_coeff_Add()
        if whole in (1, 2, 3, 4) and number.is_Rational and sp.denom(number) % base**whole == 0:
            number *= base**whole
            exponents[base] = exponent - whole
    argument = exponents.pop(sp.E, sp.S.Zero)
    factors = [power(base, _rational_form(exponent)) for base, exponent in exponents.items()]
    return multiplied(number, *factors, _exponential(argument, x))


def _rational_form(exponent: sp.Expr) -> sp.Expr:
    return shortest(sp.expand(exponent), exponent) if exponent.is_Add else exponent


def _exponential(argument: sp.Expr, x: sp.Symbol | None) -> sp.Expr:
    """e^argument, with each a·ln u taken out as u^a."""
    if not argument.is_Add and not argument.has(sp.log):
        return exponential(argument)
    if _has_plain_log(argument):
        argument = sp.expand_mul(argument)
    powers = []
    rest = []
    for term in sp.Add.make_args(argument):
        logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
        if len(logs) == 1 and not (term / logs[0]).has(sp.log):
            powers.append(power(logs[0].args[0], term / logs[0]))
        else:
            rest.append(term)
    exponent = sp.Add(*rest)
    return sp.Mul(*powers, sp.exp(exponent if x is None else _with_one_rate(exponent, x)))


def _with_one_rate(exponent: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """−λt − μt is −(λ + μ)t."""
    line = linear(exponent, x)
    if line is None or line.offset != 0:
        return exponent
    slope = sp.factor_terms(line.slope)
    return sp.Mul(-1, -slope, x) if slope.is_Add and (-slope).is_positive else slope * x


def _has_plain_log(argument: sp.Expr) -> bool:
    return argument.has(sp.log) and not any(each.base.has(sp.log) for each in argument.atoms(sp.Pow))


@lru_cache(maxsize=2048)
def open_powers(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The form that rules match on: (t/η)^m is t^m/η^m, c^t is e^(t ln c), and a product has one exponential."""

    def opened_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.has(x) and not base.has(x):
            return sp.exp(exponent * sp.log(base), evaluate=False)
        if base.has(x) and not exponent.is_Integer and (base.is_Mul or base.is_Pow):
            known = [each for each in sp.Mul.make_args(base) if each.is_positive]
            opened = [power(b, e * exponent) for b, e in (each.as_base_exp() for each in known) if b.is_positive]
            if len(opened) == len(known):
                return sp.Mul(*opened) * (base / sp.Mul(*known)) ** exponent
        return power(base, exponent)

    def product(*factors: sp.Expr) -> sp.Expr:
        exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        constant, varying = sp.Mul(*factors).as_independent(x, as_Add=False)
        for base, exponent in (each.as_base_exp() for each in sp.Mul.make_args(varying)):
            exponents[base] += exponent
        return constant * sp.Mul(*(b ** (e if b == sp.E else sp.expand(e)) for b, e in exponents.items()))

    hyperbolic = (sp.sinh, sp.cosh, sp.tanh)
    if expr.has(*hyperbolic):
        expr = expr.rewrite(hyperbolic, sp.exp)
    return rebuild(expr, {sp.Pow: opened_power, sp.Mul: product})


@overload
def tidy(expr: sp.Expr, x: sp.Symbol | None = None) -> sp.Expr: ...
@overload
def tidy(expr: sp.Basic, x: sp.Symbol | None = None) -> sp.Basic: ...
def tidy(expr: sp.Basic, x: sp.Symbol | None = None) -> sp.Basic:
    """The shortest of a few cheap rearrangements. `x` is the variable, if it is not t."""
    expr = unhold(expr)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((tidy(value, x), condition) for value, condition in expr.args))
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or expr.is_Atom or size(expr) > _LARGEST_TO_TIDY:
        return expr
    if x is None:
        x = next((symbol for symbol in expr.free_symbols if symbol.name == "t"), None)
    return _tidy(expr, x)


@lru_cache(maxsize=2048)
def _tidy(expr: sp.Expr, x: sp.Symbol | None) -> sp.Expr:
    def tidy_exponential(argument: sp.Expr) -> sp.Expr:
        if argument.has(sp.Add) and not argument.has(*_OPAQUE):
            argument = _short_exponent(argument, x)
        return _exponential(argument, x)

    rules: dict[type, Callable[..., sp.Expr]] = {
        sp.exp: tidy_exponential,
        sp.Mul: _merging(x),
        sp.Pow: _power,
        sp.log: _logarithm,
        Phi: _phi,
    }
    tidied = upright(_rearranged(rebuild(expr, rules), x))
    return tidied if x is None else rebuild(tidied, {sp.Mul: partial(_lowered, x)})


def _lowered(x: sp.Symbol, *factors: sp.Expr) -> sp.Expr:
    """(t/η)^β/t is (t/η)^(β − 1)/η, as the chain rule leaves it."""
    powers = [factor for factor in factors if isinstance(factor, sp.Pow) and factor.base.has(x)]
    for raised in powers:
        if raised.exp.is_number or raised.exp.has(x) or not raised.base.is_Mul:
            continue
        for divisor in powers:
            scale = shortest(raised.base / divisor.base, -(raised.base / -divisor.base))
            if divisor.exp == -1 and not scale.has(x):
                rest = (factor for factor in factors if factor not in (raised, divisor))
                return sp.Mul(*rest, scale, raised.base ** (raised.exp - 1))
    return multiplied(*factors)


def _short_exponent(argument: sp.Expr, x: sp.Symbol | None) -> sp.Expr:
    """As it is or multiplied out; but λγ − λt is −λ(t − γ)."""
    short = shortest(argument, sp.expand_mul(argument))
    if x is None or not short.is_Add or len(short.args) != 2 or sum(term.has(x) for term in short.args) != 1:
        return short
    common, core = sp.factor_terms(short).as_independent(x, as_Add=False)
    if common.is_number or not core.is_Add:
        return short
    falls = common.is_positive and core.diff(x).is_negative
    return sp.Mul(-common, -core) if falls else common * core


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """(2bᵃ)^(1/a) is 2^(1/a)·b."""
    if exponent.is_Float and abs(exponent) < _ROUNDING:
        return sp.S.One
    if not exponent.is_Integer:
        base = upright(base)
    whole = power(base, exponent)
    parts = [each.as_base_exp() for each in sp.Mul.make_args(base)]
    if exponent.is_number or len(parts) < 2 or not all(each.is_positive for each, _ in parts):
        return whole
    return shortest(whole, sp.Mul(*(power(each, order * exponent) for each, order in parts)))


def _logarithm(argument: sp.Expr) -> sp.Expr:
    if isinstance(argument, sp.Rational) and argument.p == 1:
        return -sp.log(argument.q)
    return sp.log(shortest(argument, sp.expand_mul(argument), sp.together(argument)))


def _merging(x: sp.Symbol | None) -> Callable[..., sp.Expr]:
    return lambda *factors: merge_powers(multiplied(*factors), x)


def _phi(z: sp.Expr) -> sp.Expr:
    z = _rearranged(z)
    return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(z, Phi(z))


def _rearranged(expr: sp.Expr, x: sp.Symbol | None = None) -> sp.Expr:
    """The shortest of the expression as it is, multiplied out, and factored. Functions and roots stay closed."""
    if (
        not of_kind(expr, sp.Add)
        or size(expr) > _LARGEST_TO_REARRANGE
        or expr.has(sp.Piecewise, sp.oo, -sp.oo, sp.Float)
    ):
        return expr
    closed = _exponentials_as_powers(expr)
    skeleton = _skeleton(expr, closed)
    if not skeleton.has(sp.Add):
        return expr
    if skeleton.is_Add and all(_is_multiple_of_one_part(term) for term in skeleton.args):
        return expr  # such as 5/6 + e^(−3t)/6, which reads best as it is
    forms = [sp.factor_terms(skeleton)]
    powers_of_sums = [node for node in skeleton.atoms(sp.Pow) if node.base.is_Add]
    if all(abs(node.exp) <= _LOW_POWER for node in powers_of_sums) and terms_at_most(skeleton) <= _MOST_TERMS:
        divisors: dict[sp.Expr, sp.Expr] = {node: sp.Dummy() for node in powers_of_sums if node.exp < 0}
        above = skeleton.xreplace(divisors)
        forms += [_reopened(sp.expand(above, deep=deep), divisors) for deep in (False, True)]
        if len(skeleton.free_symbols) <= _MOST_SYMBOLS_TO_FACTOR:
            forms.append(sp.factor(skeleton))
    candidates = [rebuild(_reopened(form, closed), {sp.Mul: _merging(x)}) for form in forms]
    return min(expr, *candidates, key=_awkwardness)


def _reopened(skeleton: sp.Expr, closed: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """With each part back in the place of the symbol that stood for it."""
    return skeleton.xreplace({dummy: part for part, dummy in closed.items() if dummy.is_Dummy})


def _is_multiple_of_one_part(term: sp.Expr) -> bool:
    part = term.as_coeff_Mul()[1]
    return bool(term.is_Rational or part.is_Dummy or part is sp.pi)


def factored(expr: sp.Expr) -> sp.Expr:
    """Factored with its functions closed: SymPy would take e^(3.8138) for a polynomial of degree 19069."""
    closed = _exponentials_as_powers(expr)
    skeleton = _skeleton(expr, closed)
    if any(abs(each.exp) > _MOST_TERMS for each in skeleton.atoms(sp.Pow)):
        return expr
    return _reopened(sp.factor(skeleton), closed)


def _awkwardness(expr: sp.Expr) -> int:
    """The size, and more for an exponential outside a bracket of exponentials: a book has 2e^(−t) − e^(−2t)."""
    factors = sp.Mul.make_args(expr)
    bracketed = (term for factor in factors if factor.is_Add for term in factor.args)
    outside = any(isinstance(factor, sp.exp) for factor in factors)
    if outside and any(isinstance(term.as_coeff_Mul()[1], sp.exp) for term in bracketed):
        return size(expr) + _COST_OF_NESTING
    return size(expr)


def _exponentials_as_powers(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """y² and y³ for e^(−2t) and e^(−3t), so that a fraction of them can cancel."""
    groups = defaultdict(list)
    for each in of_kind(expr, sp.exp):
        count, core = each.args[0].as_coeff_Mul(rational=True)
        groups[-core if count < 0 else core].append(abs(count))
    closed: dict[sp.Expr, sp.Expr] = {}
    for core, counts in sorted(groups.items(), key=lambda group: sp.default_sort_key(group[0])):
        if len(counts) == 1 or core.is_number:
            continue
        unit = sp.gcd(counts)
        if max(counts) <= _LOW_POWER * unit:
            y = sp.Dummy()
            closed |= {sp.exp(count * core): y ** (count / unit) for count in (unit, *counts)}
    return closed


def _skeleton(expr: sp.Expr, closed: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The expression as a rational function, with a symbol for every other part and for each 1 − Φ(z)."""
    if expr.is_Atom:
        return expr
    is_arithmetic = expr.is_Add or expr.is_Mul or (isinstance(expr, sp.Pow) and expr.exp.is_Integer)
    if is_arithmetic and not is_normal_tail(expr):
        return expr.func(*(_skeleton(arg, closed) for arg in expr.args))
    return closed.setdefault(expr, sp.Dummy())
