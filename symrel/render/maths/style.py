"""The choices that affect how a formula is printed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

import sympy as sp

from symrel.render.maths.names import Rename
from symrel.render.maths.notation import Notation


@dataclass(frozen=True)
class MathsStyle:
    """What the printer needs of a document's `Style`."""

    lang: str = "en"
    digits: int = 4
    decimals: frozenset[sp.Rational] = frozenset()  # the numbers that the user wrote as decimals
    given: frozenset[sp.Expr] = frozenset()  # the values of parameters, however they were written
    has_fractions: bool = False  # whether the user wrote any
    carried: Mapping[Decimal, int] = field(default_factory=dict)  # the numbers that need more than `digits`
    rename: Rename = field(default_factory=dict)
    notation: Notation | None = None  # the symbols of one problem, once they are chosen

    @cached_property
    def in_decimals(self) -> bool:
        """Whether the problem is written in decimals alone."""
        return bool(self.decimals) and not self.has_fractions

    @cached_property
    def own_decimals(self) -> frozenset[sp.Rational]:
        """The decimals in the model itself, and not in the values of its parameters."""
        return self.decimals - self.given

    @cached_property
    def has_halves(self) -> bool:
        """Whether the problem is in decimals, among them one like 0.5 or 0.25, whose multiples hold no fifths."""
        return self.in_decimals and any(decimal.q.bit_count() == 1 for decimal in self.own_decimals)

    @cached_property
    def of_numbers(self) -> Hashable:
        """Equal for styles that print numbers alike, but for the fractions that the problem has."""
        return self.lang, self.digits, bool(self.decimals), self.in_decimals, self.has_halves
