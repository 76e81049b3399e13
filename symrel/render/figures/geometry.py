"""Plane geometry. A point is a complex number, in points, and y grows downwards."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple


class Box(NamedTuple):
    """An upright rectangle."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def at(cls, centre: complex, width: float, height: float) -> "Box":
        return cls(centre.real - width / 2, centre.imag - height / 2, centre.real + width / 2, centre.imag + height / 2)

    @classmethod
    def around(cls, points: Iterable[complex]) -> "Box":
        listed = list(points)
        xs = [point.real for point in listed]
        ys = [point.imag for point in listed]
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def corners(self) -> tuple[complex, ...]:
        left, top, right, bottom = self
        return complex(left, top), complex(right, top), complex(right, bottom), complex(left, bottom)

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def meets(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def is_cut_by(self, line: Sequence[complex]) -> bool:
        """Whether any part of a polyline lies in the box."""
        for a, b in pairwise(line):
            if self.meets(Box(min(a.real, b.real), min(a.imag, b.imag), max(a.real, b.real), max(a.imag, b.imag))):
                sides = [_turn(a, b, corner) for corner in self.corners]
                if min(sides) <= 0 <= max(sides):
                    return True
        return False


def unit(vector: complex) -> complex:
    """The vector's direction; for no vector, to the right."""
    return vector / abs(vector) if vector else 1 + 0j


def dot(a: complex, b: complex) -> float:
    """The scalar product."""
    return a.real * b.real + a.imag * b.imag


def _turn(a: complex, b: complex, c: complex) -> float:
    """Its sign tells on which side of the line ab the point c lies."""
    return ((b - a).conjugate() * (c - a)).imag


def distance(point: complex, a: complex, b: complex) -> float:
    """From a point to the segment ab."""
    along = dot(point - a, b - a) / abs(b - a) ** 2 if a != b else 0
    return abs(point - a - (b - a) * min(1, max(0, along)))


def crosses(first: Sequence[complex], second: Sequence[complex]) -> bool:
    """Whether two polylines cross."""
    return any(
        (_turn(a, b, c) > 0) != (_turn(a, b, d) > 0) and (_turn(c, d, a) > 0) != (_turn(c, d, b) > 0)
        for a, b in pairwise(first)
        for c, d in pairwise(second)
    )


class Cubic(NamedTuple):
    """A Bézier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    @classmethod
    def arc(cls, start: complex, end: complex, bulge: float) -> "Cubic":
        """The curve whose middle is `bulge` to the left of the straight way."""
        aside = -1j * unit(end - start) * bulge * 4 / 3
        return cls(start, (3 * start + end) / 4 + aside, (start + 3 * end) / 4 + aside, end)

    def _blossom(self, u: float, v: float, w: float) -> complex:
        """De Casteljau's construction, with a share of its own for each round."""
        points = list(self)
        for share in (u, v, w):
            points = [a + (b - a) * share for a, b in pairwise(points)]
        return points[0]

    def at(self, u: float) -> complex:
        return self._blossom(u, u, u)

    def heading(self, u: float) -> complex:
        return unit(self._blossom(u, u, 1) - self._blossom(u, u, 0))

    def part(self, u: float, v: float) -> "Cubic":
        return Cubic(self.at(u), self._blossom(u, u, v), self._blossom(u, v, v), self.at(v))

    @property
    def is_straight(self) -> bool:
        return max(distance(point, self.start, self.end) for point in (self.first, self.second)) < 0.01

    def polyline(self) -> list[complex]:
        return [self.start, self.end] if self.is_straight else [self.at(i / 12) for i in range(13)]
