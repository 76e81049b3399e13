"""Plots: curves of time, the Kaplan-Meier steps and fitted lines. Every label lies outside the frame."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby, pairwise

from symrel.core.figures import Histogram, Marked, Scatter, Staircase
from symrel.render.figures.lettering import Lettering, lettering
from symrel.render.figures.sampling import Function
from symrel.render.figures.scene import Pen, Scene
from symrel.render.maths.numerals import decimal_tex

# The frame, in points. A single curve gets a narrow one.
_WIDTH = 230.0
_NARROW = 160.0
_HEIGHT = 105.0
_LOW = 70.0  # histograms come in pairs
_POLE = 8  # an end value that is so many times the next is a pole
_GRID = Pen(0.3, (222, 222, 222))
_GUIDE = Pen(0.5, (200, 70, 0), (2, 2))
_BAR = Pen(0.6, (0, 82, 155), fill=(205, 222, 240))
_LIMIT = Pen(0.7, (200, 70, 0), (5, 2))
# Dashes tell the curves apart in print, where there may be no colour.
PENS = (
    Pen(1.1, (0, 82, 155)),
    Pen(1.1, (200, 70, 0), (5, 2)),
    Pen(1.1, (0, 128, 90), (1.2, 1.6)),
    Pen(1.1, (150, 50, 140), (6, 2, 1.2, 2)),
    Pen(1.1, (90, 90, 90), (9, 3)),
    Pen(1.1, (170, 125, 0), (3, 3)),
)


@dataclass(frozen=True)
class Axis:
    """Round values, spread evenly over a length in points."""

    ticks: tuple[Decimal, ...]
    length: float

    @classmethod
    def covering(cls, low: float, high: float, length: float, most: int) -> "Axis":
        """At most `most` round steps that cover the range."""
        if high - low <= 1e-14 * abs(high):
            low = min(0, 2 * low)
            high = max(0, 2 * high) or 1
        exponent = math.floor(math.log10((high - low) / most))
        for mantissa in (1, 2, 5, 10, 20):
            step = Decimal(mantissa).scaleb(exponent)
            first = math.floor(Decimal(low) / step + Decimal("0.001"))
            last = math.ceil(Decimal(high) / step - Decimal("0.001"))
            if last - first <= most:
                break
        return cls(tuple(step * index for index in range(first, last + 1)), length)

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.ticks[0]), float(self.ticks[-1])

    def place(self, value: float) -> float:
        low, high = self.ends
        return (value - low) / (high - low) * self.length

    def labels(self, lang: str) -> list[Lettering]:
        return [lettering(decimal_tex(tick.normalize(), lang)) for tick in self.ticks]


def curves(
    functions: Sequence[Function], names: Sequence[Lettering], span: tuple[float, float], time: Lettering, lang: str
) -> Scene:
    """Functions of time in one frame, with a legend if there are several."""
    x = Axis.covering(*span, _NARROW if len(functions) == 1 else _WIDTH, 6)
    low, high = x.ends
    grid = [low + (high - low) * max(index, 1e-9) / 32 for index in range(33)]
    values = [value for function in functions for value in _worth_showing([*map(function, grid)])] or [0.0]
    floor = min(values)
    ceiling = max(values)
    y = Axis.covering(floor if floor < 0 or floor > 0.7 * ceiling else 0, ceiling, _HEIGHT, 5)
    scene = _frame(x, y, time, names[0] if len(names) == 1 else None, lang)
    for index, (function, name, pen) in enumerate(zip(functions, names, PENS, strict=False)):
        points = _traced(function, grid, x, y)
        for inside, run in groupby(points, key=_is_in_frame):
            line = _thinned(list(run))
            if inside and len(line) > 1:
                scene.line(*line, pen=pen)
        if len(names) > 1:
            at = complex(x.length + 14, -_HEIGHT / 2 + 15 * (index - (len(names) - 1) / 2))
            scene.line(at, at + 20, pen=pen)
            scene.write(at + 25, name, "start")
    return scene


def staircase(figure: Staircase, names: Sequence[Lettering], lang: str) -> Scene:
    """The estimate, with a stroke at each censored time. Steps too fine to see are merged."""
    drops = figure.drops
    levels = [0.0 if figure.of_hazard else 1.0, *(level for _, level in drops)]
    x = Axis.covering(0, figure.end or 1, _WIDTH, 7)
    y = Axis.covering(0, max(levels), _HEIGHT, 5)
    scene = _frame(x, y, names[0], names[1], lang)
    line = [-1j * y.place(levels[0])]
    for time, level in drops:
        corner = complex(x.place(time), -y.place(level))
        if abs(corner - line[-1]) > 0.7 or time == drops[-1][0]:
            line += [complex(corner.real, line[-1].imag), corner]
    scene.line(*line, complex(x.place(figure.end), line[-1].imag), pen=PENS[0])
    times = [time for time, _ in drops]
    for time in {round(x.place(time) / 1.5): time for time in figure.censored}.values():
        at = complex(x.place(time), -y.place(levels[bisect_right(times, time)]))
        scene.line(at - 2.5j, at + 2.5j)
    return scene


def histogram(figure: Histogram, names: Sequence[Lettering], lang: str) -> Scene:
    """Bars side by side."""
    x = Axis.covering(figure.edges[0], figure.edges[-1], _WIDTH, 7)
    y = Axis.covering(0, max(figure.heights), _LOW, 4)
    scene = _frame(x, y, names[0], names[1], lang)
    for (start, end), height in zip(pairwise(map(x.place, figure.edges)), figure.heights, strict=True):
        top = -1j * y.place(height)
        if height:
            scene.line(start, start + top, end + top, end, start, pen=_BAR)
    return scene


def scatter(figure: Scatter, names: Sequence[Lettering], lang: str) -> Scene:
    """Points as small crosses, and the line as far as they reach. Points too close to tell apart are merged."""
    points = figure.points
    xs, ys = zip(*points, strict=True)
    intercept, slope = figure.line
    ends = [(at, intercept + slope * at) for at in (min(xs), max(xs))]
    heights = [*ys, *(height for curve in (ends, *figure.limits) for _, height in curve)]
    x = Axis.covering(min(xs), max(xs), _WIDTH, 7)
    y = Axis.covering(min(heights), max(heights), _HEIGHT, 6)
    scene = _frame(x, y, names[0], names[1], lang)
    scene.line(*(complex(x.place(a), -y.place(b)) for a, b in ends), pen=PENS[0])
    for limit in figure.limits:
        scene.line(*(complex(x.place(a), -y.place(b)) for a, b in limit), pen=_LIMIT)
    places = (complex(x.place(a), -y.place(b)) for a, b in points)
    for at in {(round(at.real / 2), round(at.imag / 2)): at for at in places}.values():
        for arm in (1.8 + 1.8j, 1.8 - 1.8j):
            scene.line(at - arm, at + arm)
    return scene


def marked(figure: Marked, names: Sequence[Lettering], lang: str) -> Scene:
    """A curve or a row of dots, with a dot on the optimum and dashed lines from it to both axes."""
    first = figure.points[0][0]
    last = figure.points[-1][0]
    x = Axis.covering(first, last, _WIDTH, 7 if figure.joined else min(10, int(last - first)))
    floor, ceiling = figure.heights
    margin = (ceiling - floor) / 12
    y = Axis.covering(floor if 0 <= floor < margin else floor - margin, ceiling, _HEIGHT, 5)
    scene = _frame(x, y, names[0], names[1], lang)
    places = [complex(x.place(a), -y.place(b)) for a, b in figure.points]
    if figure.joined:
        for line in _clipped(places):
            scene.line(*line, pen=PENS[0])
    else:
        for at in filter(_is_in_frame, places):
            scene.dot(at, 1.3)
    best = complex(x.place(figure.mark[0]), -y.place(figure.mark[1]))
    scene.line(best.real, best, 1j * best.imag, pen=_GUIDE)
    scene.dot(best, 2.6)
    return scene


def _is_in_frame(point: complex) -> bool:
    return -_HEIGHT - 0.5 <= point.imag <= 0.5


def _clipped(places: Sequence[complex]) -> list[list[complex]]:
    """The parts of a line that lie inside the frame, each as far as its edge."""
    lines: list[list[complex]] = [[places[0]] if _is_in_frame(places[0]) else []]
    for start, end in pairwise(places):
        if _is_in_frame(start) != _is_in_frame(end):
            edge = -_HEIGHT if min(start.imag, end.imag) < -_HEIGHT else 0
            crossing = start + (end - start) * (edge - start.imag) / (end.imag - start.imag)
            if _is_in_frame(end):
                lines.append([])
            lines[-1].append(crossing)
        if _is_in_frame(end):
            lines[-1].append(end)
    return [line for line in lines if len(line) > 1]


def _worth_showing(values: list[float]) -> list[float]:
    """The values that the frame must hold: a pole at either end is cut off."""
    if values[0] > _POLE * values[1] > 0:
        values = values[1:]
    values = [value for value in values if math.isfinite(value)]
    return values[:-1] if len(values) > 1 and values[-1] > _POLE * values[-2] > 0 else values


def _traced(function: Function, grid: Sequence[float], x: Axis, y: Axis) -> Iterator[complex]:
    """Points on the curve, closer together where it bends, jumps or leaves the frame."""

    def point(at: float) -> complex:
        return complex(x.place(at), -y.place(function(at)))

    def refined(a: float, start: complex, b: float, end: complex, depth: int) -> Iterator[complex]:
        half = (a + b) / 2
        middle = point(half)
        leaves = (start.imag >= -_HEIGHT - 0.5) != (end.imag >= -_HEIGHT - 0.5)
        bends = abs(middle - (start + end) / 2) > 0.12
        is_visible = max(start.imag, end.imag) > -_HEIGHT - 1
        if depth and (leaves or (bends and is_visible)):
            yield from refined(a, start, half, middle, depth - 1)
            yield from refined(half, middle, b, end, depth - 1)
        else:
            yield end

    points = [(at, point(at)) for at in grid]
    yield points[0][1]
    for left, right in pairwise(points):
        yield from refined(*left, *right, depth=6)


def _thinned(line: Sequence[complex]) -> list[complex]:
    """Without the points inside level stretches."""
    level = [a.imag == b.imag == c.imag for a, b, c in zip(line, line[1:], line[2:], strict=False)]
    return [point for point, skip in zip(line, [False, *level, False], strict=False) if not skip]


def _frame(x: Axis, y: Axis, across: Lettering, up: Lettering | None, lang: str) -> Scene:
    scene = Scene()
    labels = x.labels(lang)
    room = x.length / (len(labels) - 1)
    needed = max(label.width for label in labels) + 10
    every = next((n for n in range(1, 8) if needed < n * room), 8)  # one tick in so many has a label
    for index, (tick, label) in enumerate(zip(x.ticks, labels, strict=True)):
        at = x.place(float(tick))
        scene.line(at, at - 1j * y.length, pen=_GRID)
        scene.line(at, at + 3j)
        if index % every == 0:
            scene.write(complex(at, 13.5 - label.above + label.height / 2), label)
    for tick, label in zip(y.ticks, y.labels(lang), strict=True):
        level = -1j * y.place(float(tick))
        scene.line(level, level + x.length, pen=_GRID)
        scene.line(level - 3, level)
        scene.write(level - 5, label, "end")
    scene.line(-1j * y.length, 0, x.length)
    scene.write(x.length / 2 + 24j, across)
    if up:
        scene.write(-1j * (y.length + 14), up)
    return scene
