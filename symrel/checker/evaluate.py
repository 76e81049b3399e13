"""An expression as a number, by the definition of each operation: no symbolic rule of ours or SymPy's is used."""

import math
import operator
import zlib
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from mpmath import libmp, mp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symrel.checker import integrals, limits, sums
from symrel.checker.arithmetic import FAULTS, FLOATS, PRECISE, Arithmetic, Number
from symrel.checker.closures import SAMPLE, SCOPE, Compiled, Point, in_mpmath, key_of, remembered, undecided
from symrel.core.errors import OutsideDomain, Undecided
from symrel.core.forms import (
    Bracket,
    Factors,
    Held,
    Integral,
    OverRoots,
    Phi,
    Power,
    RootSum,
    Samples,
    Terms,
    is_normal_tail,
)
from symrel.core.symbols import Name, Unit
from symrel.core.turns import precision

_LONG_SUM = 8
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class ZeroDivisor(Undecided):
    """A divisor came out as zero. With more digits it may not."""


class NotReal(Undecided):
    """A formula without the imaginary unit has this complex value."""

    def __init__(self, value: Number) -> None:
        super().__init__("no real value")
        self.value = value


def evaluate(expr: sp.Basic, point: Mapping[Any, Any], digits: int | None = None) -> Number:
    """The value at a point (symbols to exact numbers), in floats or with `digits` working digits.

    It is real, or infinite, unless the expression holds the imaginary unit. Raises `Undecided`.
    """
    numbers = FLOATS if digits is None else PRECISE
    with precision(digits or 15):
        try:
            value = compiled(expr, numbers)(_converted(point, numbers))
        except ZeroDivisionError:
            raise ZeroDivisor("division by zero") from None
        except OutsideDomain:
            raise
        except FAULTS as fault:
            raise Undecided(str(fault)) from None
        if isinstance(value, mp.mpc) and abs(value.imag) <= abs(value.real) * mp.mpf(10) ** (-mp.dps // 2):
            value = value.real
        if value != value:
            raise Undecided("no real value")
        if isinstance(value, complex | mp.mpc) and not expr.has(sp.I, sp.CRootOf):
            raise NotReal(value)
    return value


def _converted(point: Mapping[Any, Any], numbers: Arithmetic) -> Point:
    return {
        key_of(key): value if isinstance(key, str) else compiled(value, numbers)({}) for key, value in point.items()
    }


@lru_cache(maxsize=20_000)
def compiled(expr: sp.Basic, numbers: Arithmetic) -> Compiled:
    """The expression as a function of a point."""
    if isinstance(expr, sp.Number):
        return _constant(expr, numbers)
    if isinstance(expr, Unit):
        return _constant(expr.size, numbers)
    if isinstance(expr, Name | AppliedUndef):
        return _named(expr, numbers)
    if isinstance(expr, sp.Symbol):
        return _symbol(expr)
    if isinstance(expr, sp.NumberSymbol):
        return (lambda _: mp.mpf(expr._as_mpf_val(mp.prec))) if numbers.precise else _always(float(expr))
    if expr is sp.I and numbers.precise:
        return _always(mp.j)
    if isinstance(expr, Boolean):
        return _truth(expr, numbers)
    return _BUILDERS.get(type(expr), _call)(expr, numbers)


def _symbol(symbol: sp.Symbol) -> Compiled:
    key = key_of(symbol)

    def value(point: Point) -> Number:
        try:
            return point[key]
        except KeyError:
            raise Undecided(f"no value for {symbol}") from None

    return value


def _call(expr: sp.Basic, numbers: Arithmetic) -> Compiled:
    function = numbers.functions.get(type(expr))
    if function is None:
        return lambda _: undecided(f"cannot evaluate {type(expr).__name__}")
    args = [compiled(arg, numbers) for arg in expr.args]
    if len(args) == 1:
        only = args[0]
        return lambda point: function(only(point))
    return lambda point: function(*(arg(point) for arg in args))


def _always(value: Number) -> Compiled:
    return lambda _: value


def _constant(expr: sp.Number, numbers: Arithmetic) -> Compiled:
    if not isinstance(expr, sp.Rational):
        return _always(mp.make_mpf(expr._as_mpf_val(400)) if numbers.precise else float(expr))
    if not numbers.precise:
        small = max(abs(expr.p), expr.q).bit_length() < 1000
        return _always(expr.p / expr.q) if small else lambda _: undecided("beyond floats")

    return lambda _: _rounded(expr.p, expr.q, mp.prec)


@lru_cache(maxsize=4096)
def _rounded(p: int, q: int, bits: int) -> Number:
    return mp.make_mpf(libmp.from_rational(p, q, bits, "n"))


def _named(expr: sp.Expr, numbers: Arithmetic) -> Compiled:
    args = [compiled(arg, numbers) for arg in expr.args]

    def value(point: Point) -> Number:
        if expr in point:
            return point[expr]
        oracles = point[SCOPE].oracles if SCOPE in point and numbers.precise else {}
        is_whole = expr in oracles
        oracle = oracles.get(expr if is_whole else expr.func)
        if oracle is None:
            raise Undecided(f"no meaning for {expr}")

        def value_of(other: sp.Expr | int) -> Number:
            formula, values = point[SCOPE].resolve(sp.sympify(other, strict=True))
            return compiled(formula, numbers)(_converted(values, numbers) | point)

        arguments = [] if is_whole else [arg(point) for arg in args]
        return mp.convert(oracle(value_of, *arguments))

    return value


def _truth(expr: sp.Basic, numbers: Arithmetic) -> Compiled:
    parts = [compiled(arg, numbers) for arg in expr.args]
    if isinstance(expr, sp.Rel):
        compare = _RELATIONS[expr.rel_op]
        return lambda point: compare(parts[0](point), parts[1](point))
    if isinstance(expr, sp.And | sp.Or):
        join = all if isinstance(expr, sp.And) else any
        return lambda point: join(part(point) for part in parts)
    if isinstance(expr, sp.Not):
        return lambda point: not parts[0](point)
    return _always(bool(expr)) if not parts else lambda _: undecided("cannot evaluate the condition")


def _add(expr: sp.Expr, numbers: Arithmetic) -> Compiled:
    if is_normal_tail(expr):
        return compiled(Phi(-(-expr.args[1]).args[0]), numbers)  # the far tail would cancel to nothing
    upper_tails = _with_upper_tails(expr)
    if upper_tails is not None:
        return compiled(upper_tails, numbers)
    if expr.is_Add and len(expr.args) == 2 and expr.args[0] == 1 and isinstance(-expr.args[1], sp.exp):
        exponent = compiled((-expr.args[1]).args[0], numbers)
        return lambda point: -numbers.expm1(exponent(point))
    terms = [compiled(arg, numbers) for arg in expr.args]
    if len(terms) == 2:
        first, second = terms
        return lambda point: first(point) + second(point)

    def total(point: Point) -> Number:
        return sum([term(point) for term in terms])

    # A long coefficient comes again at each root of a polynomial, and in the next step.
    return remembered(expr, total) if numbers.precise and len(terms) > _LONG_SUM else total


def _with_upper_tails(total: sp.Expr) -> sp.Expr | None:
    """c − c·Φ(z) + … as c·Φ(−z) + …, as it stands in a mixture. None if the sum has no such terms."""
    if not total.is_Add:
        return None
    constant, rest = total.as_coeff_Add()
    scaled = {term: term.as_coeff_Mul() for term in sp.Add.make_args(rest)}
    tails = {term: -c * Phi(-call.args[0]) for term, (c, call) in scaled.items() if isinstance(call, Phi) and c < 0}
    if not tails or constant + sum(scaled[term][0] for term in tails) != 0:
        return None
    return sp.Add(*(tails.get(term, term) for term in scaled))


def _multiply(expr: sp.Expr, numbers: Arithmetic) -> Compiled:
    factors = [compiled(arg, numbers) for arg in expr.args]
    if len(factors) == 2:
        first, second = factors
        return lambda point: first(point) * second(point)
    if len(factors) == 3:
        first, second, third = factors
        return lambda point: first(point) * second(point) * third(point)
    return lambda point: math.prod([factor(point) for factor in factors])


def _power(expr: sp.Expr, numbers: Arithmetic) -> Compiled:
    base, exponent = (compiled(arg, numbers) for arg in expr.args)
    power = numbers.power
    if expr.args[1].is_Integer and numbers.precise and abs(expr.args[1]) < 10**9:
        whole = int(expr.args[1])
        return lambda point: base(point) ** whole
    return lambda point: power(base(point), exponent(point))


def _piecewise(expr: sp.Piecewise, numbers: Arithmetic) -> Compiled:
    pieces = [(compiled(value, numbers), compiled(condition, numbers)) for value, condition in expr.args]

    def value(point: Point) -> Number:
        for piece, applies in pieces:
            if applies(point):
                return piece(point)
        raise Undecided("no piece applies")

    return value


def _samples(expr: Samples, numbers: Arithmetic) -> Compiled:
    choices = [compiled(arg, numbers) for arg in expr.args]
    return lambda point: choices[point[SAMPLE] % len(choices)](point) if SAMPLE in point else undecided("unspecified")


def _indexed(expr: sp.Indexed, numbers: Arithmetic) -> Compiled:
    """An entry of an unspecified sample: a seeded positive number, or 0 or 1 if it is an integer."""
    indices = [compiled(index, numbers) for index in expr.indices]
    letter = str(expr.base)

    @lru_cache(maxsize=256)
    def entry(sample: int, *at: int) -> Number:
        seed = zlib.crc32(f"{letter}{list(at)}{sample}".encode())
        return numbers.number(sum(at) % 2 if expr.is_integer else (seed % 2048 + 256) / 1024)

    def value(point: Point) -> Number:
        if SAMPLE not in point:
            raise Undecided("unspecified")
        return entry(point[SAMPLE], *[int(index(point)) for index in indices])

    return value


def _subs(expr: sp.Subs, numbers: Arithmetic) -> Compiled:
    body = compiled(expr.expr, numbers)
    values = {x: compiled(value, numbers) for x, value in zip(expr.variables, expr.point, strict=True)}
    return lambda point: body(point | {x: value(point) for x, value in values.items()})


def _root_of(expr: sp.CRootOf, numbers: Arithmetic) -> Compiled:
    return remembered(expr, in_mpmath(lambda _: expr.eval_approx(mp.dps + 5, return_mpmath=True), numbers))


_BUILDERS: dict[type, Callable[[Any, Arithmetic], Compiled]] = {
    sp.Add: _add,
    Terms: _add,
    sp.Mul: _multiply,
    Factors: _multiply,
    Held: lambda expr, numbers: compiled(expr.args[0], numbers),
    sp.Pow: _power,
    Power: _power,
    sp.Piecewise: _piecewise,
    Samples: _samples,
    sp.Indexed: _indexed,
    sp.Integral: partial(integrals.integral, compiled=compiled),
    Integral: partial(integrals.integral, compiled=compiled),
    sp.Limit: partial(limits.limit, compiled=compiled),
    Bracket: partial(limits.bracket, compiled=compiled),
    sp.Derivative: partial(limits.derivative, compiled=compiled),
    sp.Subs: _subs,
    sp.Sum: partial(sums.series, compiled=compiled),
    sp.Product: partial(sums.series, compiled=compiled),
    sp.RootSum: partial(sums.root_sum, compiled=compiled),
    RootSum: partial(sums.root_sum, compiled=compiled),
    OverRoots: partial(sums.root_sum, compiled=compiled),
    sp.CRootOf: _root_of,
}
