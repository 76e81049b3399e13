"""Integrals and limits as numbers, at any time scale.

An interval is mapped onto the whole u axis so that the distance to an end is about e^±u. A scan along u finds where
the mass is, whether at 1e-9 or 1e9, and whether it dies out; the trapezoidal rule in u = centre + sinh(s) sums it.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from mpmath import mp

from symrel.checker.arithmetic import FAULTS, Arithmetic, Number
from symrel.core.errors import Undecided

Function = Callable[[Number], Number]
End = Callable[[], Number]  # an end is computed anew when the precision is raised beside it
Beside = Callable[[End, Number], Number]  # the integrand at an end plus an offset

FIRST_STEP = 1.37 / 16  # how far from a finite end the approach to a limit starts

_ALWAYS_SCANNED = 44
_DIVERGENT_PAST = 900
_FURTHEST = 40_000
_FURTHEST_IN_FLOATS = 600
_NEAREST_IN_FLOATS = 1e-15  # of the size of an end
_BLURRED_IN_FLOATS = 1e-5  # likewise: a shorter distance keeps too few digits
_HALVINGS = 9
_MOST_EXTRA_BITS = 6_000


class _Underflow(Undecided):
    """The integrand is zero wherever floats looked, which may be true or not."""


def integral(
    f: Function, low: End, high: End, marks: list[End], numbers: Arithmetic, precisely: Beside | None = None
) -> Number:
    """∫ f from low to high, for low < high, where f is smooth between the marks. One of all these must be finite.

    `precisely` serves floats beside an end where f blows up, since they lose the digits of the distance to it.
    """
    cuts = _cuts(low, high, marks)
    area = numbers.number(0)
    for start, end in pairwise(cuts):
        try:
            area += _piece(_on_whole_axis(f, start, end, numbers, precisely), numbers)
        except _Underflow:
            if len(cuts) == 2:  # one piece of several may well be zero
                raise
        except Undecided:
            area += _infinite_at(f, _inside(start(), end()))
    return area


def _inside(low: Number, high: Number) -> list[Number]:
    """Two points between the ends."""
    if mp.isinf(low) or mp.isinf(high):
        return [high - step if mp.isinf(low) else low + step for step in (0.37, 2.9)]
    return [low + (high - low) * share for share in (0.37, 0.81)]


def _infinite_at(f: Function, points: list[Number]) -> Number:
    """±∞, if that is the very value at all the points, as for a mean that diverges over a range of shapes."""
    values = {f(point) for point in points}
    if len(values) > 1 or not all(isinstance(value, mp.mpf) and mp.isinf(value) for value in values):
        raise Undecided("the function is undefined there")
    return values.pop()


def _cuts(low: End, high: End, marks: list[End]) -> list[End]:
    """The ends, and between them each distinct mark, in ascending order."""
    cuts = {low(): low, high(): high}
    for mark in marks:
        try:
            if low() < mark() < high() and all(abs(mark() - cut) > 1e-12 * abs(mark()) for cut in cuts):
                cuts[mark()] = mark
        except (Undecided, *FAULTS):
            continue
    return [cuts[at] for at in sorted(cuts)]


def _piece(g: Function, numbers: Arithmetic) -> Number:
    scan, infinite = _scan(g, numbers)
    if infinite:
        return infinite
    peak = max(abs(value) for value in scan.values())
    if peak == 0 and not numbers.precise:
        raise _Underflow("underflow")
    humps = _humps(scan, floor=peak * numbers.epsilon / 100)
    return sum((_trapezoid(g, hump, peak, numbers) for hump in humps), numbers.number(0))


def beside(f: Function, end: End, offset: Number) -> Number:
    """f(end + offset) in mpmath, with the extra digits that a tiny offset needs."""
    at = end()
    lost = mp.mag(at) - mp.mag(offset) if at else 0
    if lost < 8:
        return f(at + offset)
    if lost > _MOST_EXTRA_BITS:
        raise Undecided("too close to an end")
    with mp.extraprec(lost + 10):
        return f(end() + offset)


def _from_end(f: Function, end: End, side: int, numbers: Arithmetic, precisely: Beside | None) -> Function:
    """f as a function of the distance from an end, upwards (side 1) or downwards (side -1)."""
    if numbers.precise:
        return lambda distance: beside(f, end, side * distance)
    at = end()
    if not at and side == 1:
        return f
    nearest = abs(at) * _NEAREST_IN_FLOATS  # at the end itself the integrand may have no value

    def in_floats(distance: float) -> Number:
        return f(at + side * max(distance, nearest))

    if precisely is None or not at or not _blows_up(in_floats, nearest):
        return in_floats
    blurred = abs(at) * _BLURRED_IN_FLOATS
    return lambda distance: precisely(end, side * distance) if distance < blurred else in_floats(distance)


def _blows_up(f: Function, nearest: float) -> bool:
    """Whether f still grows fast at the least distances that floats have."""
    near, far = (_finite(f, nearest * times) for times in (10, 1000))
    return bool(near and far and abs(near) > 1.5 * abs(far))


def _on_whole_axis(f: Function, low: End, high: End, numbers: Arithmetic, precisely: Beside | None) -> Function:
    width = high() - low()
    exp = numbers.exp
    if width == math.inf:
        end, side = (low, 1) if high() == math.inf else (high, -1)
        outwards = _from_end(f, end, side, numbers, precisely)

        def half_line(u: Number) -> Number:
            step = exp(u)
            return outwards(step) * step

        return half_line
    upwards = _from_end(f, low, 1, numbers, precisely)
    downwards = _from_end(f, high, -1, numbers, precisely)

    def interval(u: Number) -> Number:
        small = exp(-abs(u))
        step = width * small / (1 + small)
        value = upwards(step) if u < 0 else downwards(step)
        return value * step / (1 + small)

    return interval


def _finite(g: Function, u: Number) -> Number:
    """g(u), or None where it overflows or is undefined."""
    try:
        value = g(u)
    except (ArithmeticError, ValueError):
        return None
    return value if abs(value) < math.inf else None


def _scan(g: Function, numbers: Arithmetic) -> tuple[dict[float, Number], Number]:
    """Values of g out to where it has died, and ±∞ if it never does (else 0)."""
    scan: dict[float, Number] = {}
    infinite = _scan_outwards(g, -1, scan, numbers) + _scan_outwards(g, 1, scan, numbers)
    if infinite != infinite:
        raise Undecided("∞ − ∞")
    return scan, infinite


def _scan_outwards(g: Function, direction: int, scan: dict[float, Number], numbers: Arithmetic) -> Number:
    """Add one half of the axis to the scan. Gives ±∞ if g does not die there, else 0."""
    peak = max(map(abs, scan.values()), default=0)
    epsilon = numbers.epsilon / 100
    furthest = _FURTHEST if numbers.precise else _FURTHEST_IN_FLOATS
    passed: list[Number] = []
    u = 0.0 if direction < 0 else 2.0
    while u < furthest:
        value = _finite(g, numbers.number(direction * u))
        has_died = bool(passed) and abs(passed[-1]) <= peak * epsilon
        if value is None:
            if has_died:  # such as ∞·0, far beyond the mass
                return 0
            if numbers.precise and len(passed) > 1 and abs(passed[-1]) >= abs(passed[-2]):
                return mp.sign(passed[-1]) * mp.inf
            raise Undecided("the integrand is undefined")
        scan[direction * u] = value
        peak = max(peak, abs(value))
        if u >= _ALWAYS_SCANNED and has_died and abs(value) <= peak * epsilon:
            return 0
        if u > _DIVERGENT_PAST and passed[-1] and abs(value) >= abs(passed[-1]) * 0.999_999:
            return mp.sign(value) * mp.inf
        passed.append(value)
        u += _stride(u)
    raise Undecided("the tail is too slow")


def _stride(u: float) -> float:
    if u < 16:
        return 2
    return 4 if u < _ALWAYS_SCANNED else u / 2


def _humps(scan: dict[float, Number], floor: Number) -> list[list[tuple[float, Number]]]:
    """Runs of scanned points above the floor, each with the point on either side. A lone zero splits no run."""
    points = sorted(scan.items())
    humps: list[list[tuple[float, Number]]] = []
    start = None
    for index, (_, value) in enumerate(points):
        if abs(value) > floor and start is None:
            start = max(index - 1, 0)
        elif start is not None and all(abs(each) <= floor for _, each in points[index : index + 2]):
            humps.append(points[start : index + 1])
            start = None
    return humps if start is None else [*humps, points[start:]]


def _centre(g: Function, hump: list[tuple[float, Number]], numbers: Arithmetic) -> tuple[float, float]:
    """Where the hump peaks, and roughly how wide the peak is."""
    centre, top = max(((u, abs(value)) for u, value in hump), key=lambda point: point[1])
    width = 1.0
    while width > 1e-7:
        sides = [(abs(_finite(g, numbers.number(u)) or 0), u) for u in (centre - width, centre + width)]
        wide = min(sides)[0] > top / 1000 and max(sides)[0] < top * 1000
        top, centre = max((top, centre), *sides)
        if wide:
            break
        width /= 2
    return centre, width


def _trapezoid(g: Function, hump: list[tuple[float, Number]], peak: Number, numbers: Arithmetic) -> Number:
    centre, width = _centre(g, hump, numbers)
    first, last = (math.asinh((hump[side][0] - centre) / width) for side in (0, -1))
    edges = (hump[1][0], hump[-2][0])
    total = size = numbers.number(0)
    estimate = None
    change = math.inf
    for level in range(1, _HALVINGS + 4):
        if level > _HALVINGS and change > 1e-8:  # only an integral that is settling gets more
            break
        h = 0.5**level
        for k in range(math.ceil(first / h), math.floor(last / h) + 1):
            if k % 2 or level == 1:
                grow = numbers.exp(numbers.number(k * h))
                u = centre + width * (grow - 1 / grow) / 2
                value = _finite(g, u)
                if value is None and edges[0] <= u <= edges[1]:
                    raise Undecided("the integrand is undefined")
                term = (value or 0) * width * (grow + 1 / grow) / 2
                total += term
                size += abs(term)
        if estimate is not None:
            scale = max(size * h, peak * width / 100)
            previous = change
            change = abs(total * h - estimate) / scale
            # The digits double with each halving, so a change this small and this sudden leaves no error.
            doubling = change <= previous**1.5 and change**1.5 <= numbers.epsilon
            if level > 2 and (change <= numbers.epsilon or doubling):
                return total * h
        estimate = total * h
    raise Undecided("the quadrature does not settle")


def limit(f: Function, end: End, side: int, numbers: Arithmetic, order: int = 2) -> Number:
    """The limit of f at `end`, from above (side 1) or below (side -1). Needs mpmath's range.

    Its terms may cancel up to the power `order` of the distance.
    """
    at = end()
    epsilon = numbers.epsilon
    values: list[Number] = []
    for bits in (4, 16, 64, 128, 256, 512, 1024, 2048, 4096, 16384, 65536):
        with mp.extraprec(min(order * bits, 550 * order)):  # for differences such as ln(t + 1) − ln t
            if mp.isinf(at):
                value = _finite(f, mp.sign(at) * mp.ldexp(1.37, bits))
            elif at and bits > 4096:
                break
            else:
                value = _finite(lambda step: beside(f, end, step), side * mp.ldexp(FIRST_STEP, 4 - bits))
        if value is None:
            break
        values.append(value)
        falling = len(values) > 2 and abs(value) <= abs(values[-2]) / 1000
        if falling:
            largest = max(map(abs, values[:-1]))
            if abs(value) <= largest * epsilon**2 and abs(values[-2]) <= largest * epsilon:
                return mp.zero
        if len(values) > 3 and abs(value - values[-2]) <= abs(value) * epsilon:
            return +value
    if not values:
        near = [mp.sign(at) * 2**bits if mp.isinf(at) else at + side * mp.ldexp(1, -bits) for bits in (10, 40)]
        return _infinite_at(f, near)
    return _trend(values, epsilon)


def _trend(values: list[Number], epsilon: Number) -> Number:
    """Where values that have not settled are heading."""
    if len(values) < 3:
        raise Undecided("the function is undefined there")
    first, second, third = values[-3:]
    if abs(third) > abs(second) > abs(first) and abs(third - second) >= abs(second - first) * 0.999:
        return mp.sign(third) * mp.inf
    if abs(third) <= abs(second) / 10**6 or (abs(third) <= abs(second) / 2 <= abs(first) / 4 and len(values) > 8):
        return mp.zero
    # The distance to the end is squared at each turn, and with it the error.
    sudden = abs(third - second) * 10**6 < abs(second - first)
    if abs(third - second) <= abs(third) * (epsilon**0.5 if sudden else epsilon):
        return +third
    raise Undecided("the limit does not settle")
