"""Putting values into expressions, and turning the forms that exist to be shown back into SymPy's own."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TypeVar, cast, overload

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.core.symbol import Str

from symrel.core.contents import of_kind
from symrel.core.forms import (
    LARGEST_EXPONENT,
    Bracket,
    Factors,
    Held,
    Integral,
    OverRoots,
    Phi,
    PhiInverse,
    Power,
    RootSum,
    Terms,
    exponential,
    integral,
    power,
)
from symrel.core.operators import Operation
from symrel.core.shortcuts import added, multiplied

Old = TypeVar("Old", bound=sp.Expr)  # what a value is put in place of: a symbol or a name
Builder = Callable[..., sp.Basic]  # makes a node from its arguments


def _remade(node: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    if all(map(operator.is_, args, node.args)):
        return node
    return _CAREFUL.get(type(node), node.func)(*args)


_CAREFUL: dict[type, Builder] = {
    sp.Add: added,
    sp.Mul: multiplied,
    sp.Pow: power,
    sp.exp: exponential,
    sp.Integral: integral,
}


BINDERS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs, Bracket)
_NOT_ARITHMETIC = (*BINDERS, Operation, OverRoots, sp.Lambda, AppliedUndef, sp.Indexed, sp.Piecewise, sp.MatrixBase)


@overload
def rebuild(expr: sp.Expr, rules: Mapping[type, Builder]) -> sp.Expr: ...
@overload
def rebuild(expr: sp.Basic, rules: Mapping[type, Builder]) -> sp.Basic: ...
def rebuild(expr: sp.Basic, rules: Mapping[type, Builder]) -> sp.Basic:
    """Replace, from the leaves up, each node whose type is in `rules` by that rule applied to its arguments."""
    return _rebuilt(expr, rules, seen={})


def _rebuilt(node: sp.Basic, rules: Mapping[type, Builder], seen: dict[int, sp.Basic]) -> sp.Basic:
    own = node.args
    if not own:
        return node
    if id(node) not in seen:
        args = [_rebuilt(arg, rules, seen) for arg in own]
        seen[id(node)] = rules[type(node)](*args) if type(node) in rules else _remade(node, args)
    return seen[id(node)]


def _sum(*terms: sp.Expr) -> sp.Expr:
    return sum(terms[1:], terms[0]) if any(term.is_Matrix for term in terms) else added(*terms)


def _product(*factors: sp.Expr) -> sp.Expr:
    return sp.prod(factors) if any(factor.is_Matrix for factor in factors) else multiplied(*factors)


def _ends(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    def at(end: sp.Expr, side: str) -> sp.Expr:
        return body.subs(x, end) if end.has(x) else sp.Limit(body, x, end, side)

    return at(high, "-") - at(low, "+")


def _by_primes(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy keeps a power of a prime short, unless it has a long whole part."""
    if exponent.is_Integer:  # SymPy has no form that it would not multiply out
        return Power(base, exponent)
    if abs(exponent) > LARGEST_EXPONENT:
        return sp.exp(exponent * sp.log(base), evaluate=False)
    return sp.Mul(*(sp.Integer(p) ** (k * exponent) for p, k in sp.factorrat(base, 2**15).items()))


def _root_sum(body: sp.Expr, v: sp.Symbol, q: sp.Expr) -> sp.Expr:
    """The polynomial of a step may still go by its name, which SymPy's own class would refuse."""
    if q.has(AppliedUndef):
        return cast(UndefinedFunction, sp.Function("RootSum"))(q, sp.Lambda(v, body), v)
    return RootSum._new(pure_polynomial(q, v), sp.Lambda(v, body))


def pure_polynomial(q: sp.Expr, v: sp.Symbol) -> sp.PurePoly:
    """`sp.PurePoly(q, v)`. With other symbols, SymPy's sparse polynomials multiply it out twenty times as fast."""
    others = sorted(q.free_symbols - {v}, key=str)
    if not others or q.has(sp.Float):
        return sp.PurePoly(q, v)
    try:
        terms = sp.ring([v, *others], "QQ")[0].from_expr(q)
    except ValueError:  # no polynomial in the others
        return sp.PurePoly(q, v)
    return sp.PurePoly.from_dict(dict(terms), v, *others).eject(*others)


_LAYOUT: dict[type, Builder] = {Held: lambda x, *_: x, Terms: _sum, Factors: _product}
_NOTATION: dict[type, Builder] = {
    Phi: lambda z: sp.erfc(-z / sp.sqrt(2)) / 2,
    PhiInverse: lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1),
    Bracket: _ends,
    Integral: sp.Integral,
    Power: _by_primes,
    OverRoots: _root_sum,
}


@overload
def unhold(expr: sp.Expr) -> sp.Expr: ...
@overload
def unhold(expr: sp.Basic) -> sp.Basic: ...
def unhold(expr: sp.Basic) -> sp.Basic:
    """Let SymPy combine what `Held`, `Terms` and `Factors` kept apart."""
    return _unheld(expr)


@lru_cache(maxsize=4096)
def _unheld(expr: sp.Basic) -> sp.Basic:
    return rebuild(expr, _LAYOUT) if of_kind(expr, *_LAYOUT) else expr


@overload
def plain(expr: sp.Expr) -> sp.Expr: ...
@overload
def plain(expr: sp.Basic) -> sp.Basic: ...
def plain(expr: sp.Basic) -> sp.Basic:
    """The same value in SymPy's own classes alone."""
    return rebuild(expr, _LAYOUT | _NOTATION) if of_kind(expr, *_LAYOUT, *_NOTATION) else expr


@overload
def put(expr: sp.Expr, values: Mapping[Old, sp.Expr | int]) -> sp.Expr: ...
@overload
def put(expr: sp.Basic, values: Mapping[Old, sp.Expr | int]) -> sp.Basic: ...
def put(expr: sp.Basic, values: Mapping[Old, sp.Expr | int]) -> sp.Basic:
    """Put values in place of free symbols, all at once."""
    if not values:
        return expr
    return _put(expr, tuple(values.items()))


@lru_cache(maxsize=512)
def _put(expr: sp.Basic, pairs: tuple[tuple[sp.Expr, sp.Expr | int], ...]) -> sp.Basic:
    return _with_values(expr, {old: sp.sympify(new, strict=True) for old, new in pairs}, seen={})


def _with_values(node: sp.Basic, values: Mapping[sp.Expr, sp.Expr], seen: dict[int, sp.Basic]) -> sp.Basic:
    if isinstance(node, sp.Expr) and node in values:
        return values[node]
    if node.args and id(node) not in seen:
        bound = _bound(node)
        if bound and any(each in values for each in bound):
            seen[id(node)] = _put_around(node, bound, values)
        else:
            seen[id(node)] = _remade(node, [_with_values(arg, values, seen) for arg in node.args])
    return seen.get(id(node), node)


def _bound(node: sp.Basic) -> tuple[sp.Expr, ...]:
    if type(node) in (sp.Add, sp.Mul, sp.Pow):
        return ()
    if isinstance(node, Operation):
        return (node.variable,) if node.signature.variable else ()
    if isinstance(node, Bracket | sp.Limit | OverRoots):
        return (node.args[1],)
    if isinstance(node, sp.Integral | sp.Sum | sp.Product | sp.Derivative | sp.Subs | sp.Lambda):
        return tuple(node.variables)
    return ()


def _put_around(node: sp.Basic, bound: tuple[sp.Expr, ...], values: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    """Put values into a node that binds one of their symbols."""
    inside = {old: new for old, new in values.items() if old not in bound}
    if isinstance(node, Operation):
        arguments = [put(argument, values) for argument in node.arguments]
        return Operation.on(node.quantity, put(node.operand, inside), node.variable, *arguments)
    body = put(node.args[0], inside)
    if isinstance(node, Bracket | sp.Limit):
        return node.func(body, node.args[1], *(put(arg, values) for arg in node.args[2:]))
    if isinstance(node, sp.Integral | sp.Sum | sp.Product) and all(len(each) == 3 for each in node.limits):
        limits = ((x, put(low, values), put(high, values)) for x, low, high in node.limits)
        return _CAREFUL.get(type(node), node.func)(body, *limits)
    return node.subs(list(values.items()))


def put_held(expr: sp.Expr, values: Mapping[Old, sp.Expr]) -> sp.Expr:
    """Put values in, and compute only what nobody would write: the middle of "formula = numbers = result"."""
    held = {old: new if new.is_Symbol else Held(new, Str(getattr(old, "name", ""))) for old, new in values.items()}
    if all(map(_is_inert, values.values())) and not of_kind(expr, Held, *_NOT_ARITHMETIC):
        return _swapped(expr, held)
    return rebuild(put(expr, held), {sp.Pow: _plain_power, sp.Mul: _plain_product})


def _is_inert(value: sp.Expr) -> bool:
    """Whether nothing round it changes once it is held in a letter's place."""
    return isinstance(value, sp.Rational) and value.p not in (0, value.q)


def _swapped(expr: sp.Expr, held: Mapping[Old, sp.Expr]) -> sp.Expr:
    """With inert values in. Sums and products stay as they are, and SymPy need not look for what combines."""
    if not expr.args:
        return held.get(cast(Old, expr), expr)
    args = [_swapped(arg, held) for arg in expr.args]
    if all(map(operator.is_, args, expr.args)):
        return expr
    if isinstance(expr, sp.Add | sp.Mul):
        is_alike = all(type(new) in (type(old), Held) for new, old in zip(args, expr.args, strict=True))
        return expr._from_args(args, True) if is_alike else expr.func(*args)
    if isinstance(expr, sp.Pow):
        return _plain_power(*args) if args[1].is_Add else sp.Pow(*args, evaluate=False)
    return cast(sp.Expr, _remade(expr, list(args)))


def _held_number(expr: sp.Basic) -> sp.Rational | None:
    return expr.args[0] if isinstance(expr, Held) and isinstance(expr.args[0], sp.Rational) else None


def _plain_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Without x⁰, x¹, 1ˣ and t^(5 − 1)."""
    if exponent.is_Add and unhold(exponent).is_Rational and sum(term.has(Held) for term in exponent.args) == 1:
        shift, rest = exponent.as_coeff_Add()
        if shift.is_Integer and isinstance(rest, Held):
            exponent = Held(unhold(exponent), *rest.args[1:])
    if _held_number(exponent) == 0:
        return sp.S.One
    if _held_number(exponent) == 1 or (_held_number(base) == 1 and not exponent.is_infinite):
        return base
    return power(base, exponent)


def _plain_product(*factors: sp.Expr) -> sp.Expr:
    """Without a factor 1."""
    return sp.Mul(*(factor for factor in factors if _held_number(factor) != 1))
