"""Whether two expressions have the same value at one point."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from symrel.checker import quadrature
from symrel.checker.arithmetic import Number
from symrel.checker.evaluate import NotReal, ZeroDivisor, evaluate
from symrel.core.contents import is_costly, of_kind
from symrel.core.errors import Undecided
from symrel.core.forms import Bracket, Factors, Held, Terms, is_normal_tail
from symrel.core.symbols import Name
from symrel.core.turns import precision

Point = Mapping[Any, Any]

# Working digits, tried in turn until the sides agree or their difference stays put. The last two lie close together,
# so that a tiny difference which first shows at the one is seen to stay at the other.
_WITH_QUADRATURE = (20, 32, 64)
_WITH_ORACLES = (30, 60, 120, 480, 520)
_CLOSED_FORMS = (30, 60, 120, 600, 640)
_MOST_DIGITS = 4000

# Relative tolerances.
_IN_FLOATS = 1e-10
_ROUNDED = 1e-12  # where a side holds a rounded number
_LOST_BITS = 2  # of a shorter one, in a line of arithmetic
_COMPUTED = 1e-14  # with a quadrature or an oracle
_CLOSED = 1e-20


def difference(a: sp.Expr, b: sp.Expr, point: Point, strictly: float | None = None) -> tuple[Number, Number] | None:
    """None if a and b agree at the point, else their two values. Raises `Undecided`.

    `strictly` is a tolerance in place of the usual one, for sides that need no quadrature.
    """
    costly = is_costly(a) or is_costly(b)
    if costly and agree_in_floats(a, b, point):
        return None
    levels, tolerance = _effort(a, b, costly)
    if strictly is not None and not costly:
        tolerance = strictly
    last_gap = None
    reason = Undecided("the difference does not settle")
    for digits in levels:
        try:
            x = evaluate(a, point, digits)
            y = evaluate(b, point, digits)
        except Undecided as undecided:
            may_have_cancelled = isinstance(undecided, ZeroDivisor) and not costly
            if digits > levels[0] and not may_have_cancelled:
                raise
            reason = undecided
            continue
        with precision(digits):
            if not (mp.isfinite(x) and mp.isfinite(y)):
                if x == y:
                    return None
                if costly or digits == levels[-1]:
                    return x, y
                continue  # 1 − p may have rounded to 1 inside a quantile or a logarithm
            gap = abs(x - y)
            size = _size(a, b, (x, y), point, digits)
            if size and gap <= tolerance * size:
                return None
            # A small quantity can cancel to nothing at few digits, so neither verdict below is given early.
            has_shrunk = last_gap is not None and gap <= last_gap / 10**9
            is_deep_enough = costly or digits == levels[-1] or (digits >= 120 and 0 in (a, b))
            if has_shrunk and is_deep_enough and (not (x and y) or gap > size / 1000):
                return None  # rounding noise around zero
            has_stayed = last_gap and abs(gap - last_gap) <= gap / 1000
            if has_stayed and (digits == levels[-1] or (costly and x and y)):
                if gap * 10 ** (digits - 6) > _exposure(a, point, digits)[1] + _exposure(b, point, digits)[1]:
                    return x, y
                reason = Undecided("all digits cancel")
            last_gap = gap
    raise reason


def difference_in_kind(a: sp.Expr, b: sp.Expr, point: Point) -> tuple[Number, Number]:
    """The two values, if one side is real and the other plainly is not. Otherwise raises `Undecided`."""
    if is_costly(a) or is_costly(b):
        raise Undecided("too few digits to tell")
    x, y = (_real_or_not(side, point, 120) for side in (a, b))
    again = (_real_or_not(side, point, 240) for side in (a, b))
    has_settled = all(abs(first - second) <= abs(second) * _CLOSED for first, second in zip((x, y), again, strict=True))
    if has_settled and bool(mp.im(x)) != bool(mp.im(y)) and abs(x - y) > _ROUNDED * max(abs(x), abs(y)):
        return x, y
    raise Undecided("the sides are of one kind")


def _real_or_not(expr: sp.Expr, point: Point, digits: int) -> Number:
    try:
        return evaluate(expr, point, digits)
    except NotReal as found:
        return found.value


def _effort(a: sp.Expr, b: sp.Expr, costly: bool) -> tuple[tuple[int, ...], float]:
    """The working digits to try, and the tolerance."""
    if costly:
        return _WITH_QUADRATURE, _rounding(a, b) or _COMPUTED
    if of_kind(a, Name, AppliedUndef) or of_kind(b, Name, AppliedUndef):
        return _deepened(_WITH_ORACLES, a, b), _rounding(a, b) or _COMPUTED
    return _deepened(_CLOSED_FORMS, a, b), _rounding(a, b) or _CLOSED


def _deepened(levels: tuple[int, ...], a: sp.Expr, b: sp.Expr) -> tuple[int, ...]:
    """Two more levels if the sides hold very long numbers, whose products cancel in as many digits."""
    numbers = (*of_kind(a, sp.Rational), *of_kind(b, sp.Rational))
    bits = max((max(abs(number.p), number.q).bit_length() for number in numbers), default=0)
    digits = min(2 * bits, _MOST_DIGITS)  # about six times those of the longest number
    return (*levels, digits, digits + 40) if digits > levels[-1] else levels


def _rounding(a: sp.Expr, b: sp.Expr) -> float:
    """The tolerance where a side holds rounded numbers, or else 0. A numerical method may have given few digits."""
    bits = [number._prec for side in (a, b) for number in of_kind(side, sp.Float)]
    return max(_ROUNDED, 2.0 ** (_LOST_BITS - min(bits))) if bits else 0


def _is_rounded(a: sp.Expr, b: sp.Expr) -> bool:
    return bool(of_kind(a, sp.Float) or of_kind(b, sp.Float))


def agree_in_floats(a: sp.Expr, b: sp.Expr, point: Point) -> bool:
    """Floats are fast enough for most integrals. They can confirm, but never refute."""
    try:
        x = evaluate(a, point)
        y = evaluate(b, point)
    except Undecided:
        return False
    if not (abs(x) < math.inf and abs(y) < math.inf):
        return False
    size = _size(a, b, (x, y), point, None)
    return bool(size and abs(x - y) <= _IN_FLOATS * size)


def _size(a: sp.Expr, b: sp.Expr, values: tuple[Number, Number], point: Point, digits: int | None) -> Number:
    """What the tolerance is relative to. For a sum of rounded numbers that is said to be zero, its largest term."""
    if all(values) or not _is_rounded(a, b):
        return max(map(abs, values))
    sums = [factor for side in (a, b) for factor in sp.Mul.make_args(side) if factor.is_Add]
    return max((abs(evaluate(term, point, digits)) for total in sums for term in total.args), default=1)


def _exposure(expr: sp.Expr, point: Point, digits: int) -> tuple[Number, Number]:
    """The value, and the size that its rounding error is relative to: far above the value where terms cancel."""
    if isinstance(expr, Held):
        return _exposure(expr.args[0], point, digits)
    if isinstance(expr, sp.Piecewise):
        applying = next(piece for piece, condition in expr.args if evaluate(condition, point, digits))
        return _exposure(applying, point, digits)
    if isinstance(expr, sp.Pow) and expr.exp.is_Integer:
        base, size = _exposure(expr.base, point, digits)
        exponent = int(expr.exp)
        if base:
            return base**exponent, abs(base ** (exponent - 1)) * size
        return (mp.zero, size) if exponent > 0 else (mp.inf, mp.inf)
    if isinstance(expr, sp.Add | Terms) and not is_normal_tail(expr):
        values, sizes = zip(*(_exposure(term, point, digits) for term in expr.args), strict=True)
        return mp.fsum(values), mp.fsum(sizes)
    if isinstance(expr, sp.Mul | Factors):
        values, sizes = zip(*(_exposure(factor, point, digits) for factor in expr.args), strict=True)
        others = (abs(mp.fprod(values[:i] + values[i + 1 :])) for i in range(len(values)))
        return mp.fprod(values), mp.fdot(sizes, others)
    value = evaluate(expr, point, digits)
    if isinstance(expr, sp.Derivative):  # a difference of two values
        _, size = _exposure(expr.expr, point, digits)
        return value, abs(value) + size / (abs(evaluate(expr.variables[0], point, digits)) or 1)
    if isinstance(expr, Bracket):  # likewise
        body, x, low, _ = expr.args
        return value, abs(value) + abs(evaluate(sp.Limit(body, x, low, "+"), point, digits))
    if isinstance(expr, sp.Limit) and not value and not expr.args[2].is_infinite:
        return value, _on_the_way(expr, point, digits)
    return value, abs(value)


def _on_the_way(limit: sp.Limit, point: Point, digits: int) -> Number:
    """A limit comes out as 0 if it is vastly smaller than this value a step before the end."""
    body, x, end, side = limit.args
    step = quadrature.FIRST_STEP if str(side) == "+" else -quadrature.FIRST_STEP
    return abs(evaluate(sp.Subs(body, x, end + sp.Rational(step)), point, digits))
