"""Results as functions of a float, and the range of time in which they do something."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import pairwise

import sympy as sp

from symrel.core.contents import is_costly, symbols_in
from symrel.numeric.evaluate import function_of

Function = Callable[[float], float]  # NaN where there is no value

_DIGITS = 15
_WORST_CANCELLATION = 1e-9
_EXPONENTS = range(-9, 22)  # of the times that are looked at
_LONGEST_TAIL = 6  # a range ends by so many times the time in which most has happened


@lru_cache(maxsize=64)
def sampler(expr: sp.Expr, variable: sp.Symbol) -> Function:
    """The formula in floats, or with many digits if its terms cancel or overflow."""
    fast = function_of(expr, variable, None)
    terms = [function_of(term, variable, None) for term in _cancelling_terms(expr)]

    @cache
    def value(x: float) -> float:
        y = fast(x)
        if y is None or not math.isfinite(y) or (terms and not _is_well_conditioned([term(x) for term in terms])):
            y = function_of(expr, variable, _DIGITS)(x)
        return math.nan if y is None else float(y)

    return value


def _cancelling_terms(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """Those of the widest sum, unless they are dear or plainly all positive."""
    if is_costly(expr):
        return ()
    sums = (node for node in sp.preorder_traversal(expr) if isinstance(node, sp.Add))
    terms = max((total.args for total in sums if symbols_in(total) == symbols_in(expr)), key=len, default=())
    return () if all(map(_is_plainly_positive, terms)) else terms


def _is_plainly_positive(term: sp.Expr) -> bool:
    number, rest = term.as_coeff_Mul()
    return bool(number > 0) and (rest is sp.S.One or isinstance(rest, sp.exp))


def _is_well_conditioned(terms: Sequence[float]) -> bool:
    return None not in terms and abs(sum(terms)) >= _WORST_CANCELLATION * sum(map(abs, terms))


def settling(function: Function) -> tuple[float, float] | None:
    """From when to when a bounded function changes visibly. None for a constant."""
    samples = [(10.0**exponent, function(10.0**exponent)) for exponent in _EXPONENTS]
    coarse = [(x, y) for x, y in samples if math.isfinite(y)]
    if len(coarse) < 2:
        return None
    heights = [y for _, y in coarse]
    swing = max(heights) - min(heights)
    if swing <= 1e-13 * max(abs(heights[0]), abs(heights[-1])):
        return None

    def leaving(points: Sequence[tuple[float, float]], share: float) -> float:
        """Where the function first strays by a share of its swing from the first of these points, or else 0."""
        _, level = points[0]

        def strays(y: float) -> bool:
            return abs(y - level) > share * swing

        for (near, _), (far, y) in pairwise(points):
            if strays(y):
                for _ in range(10):
                    middle = math.sqrt(near * far)
                    if strays(function(middle)):
                        far = middle
                    else:
                        near = middle
                return near
        return 0

    start = leaving(coarse, 0.002)
    most = leaving(coarse[::-1], 0.3)
    end = leaving(coarse[::-1], 0.015)
    return start, min(end, _LONGEST_TAIL * most) or end


def gathering(function: Function, marks: Sequence[float], area: float | None = None) -> tuple[float, float] | None:
    """From when to when a hazard gathers `area`, or a density nearly all of its own. It may peak at the marks."""
    times = {10 ** (exponent / 6) for exponent in range(6 * _EXPONENTS.start, 6 * _EXPONENTS.stop)}
    times |= {mark * (1 + side * 0.7**step) for mark in marks for side in (-1, 1) for step in range(1, 25)}
    areas: list[tuple[float, float]] = []
    total = 0.0
    for a, b in pairwise(sorted(times)):
        y = function((a + b) / 2)
        gain = y * (b - a) if y > 0 else 0
        total += gain
        areas.append((b, total))
        has_died_away = total > 0.9 and gain < 1e-4 * (b - a) / b
        is_done = has_died_away if area is None else total > area
        if is_done:
            break
    if not total:
        return None
    goal = min(total, area or total)

    def reaching(share: float) -> float:
        return next(time for time, so_far in areas if so_far >= share * goal)

    return reaching(0.002), min(reaching(0.985), _LONGEST_TAIL * reaching(0.7))
