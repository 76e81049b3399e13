"""What all parts of the printer share: its state, and the choice of a method for each class."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeVar

import sympy as sp

from symrel.core.symbols import Name, Standing
from symrel.render.maths import numerals, order
from symrel.render.maths.changed import Changed
from symrel.render.maths.names import Renaming, braced
from symrel.render.maths.notation import Notation
from symrel.render.maths.style import MathsStyle

_Item = TypeVar("_Item")

_MOST_TERMS = 130  # a longer sum, product or list is summarised by its first and last members
_MOST_ROUNDED_TERMS = 24  # the same, if coefficients are too long to print in full
_KEPT_FIRST = 8
_KEPT_LAST = 3


class BasePrinter:
    """Each `_Class` method of a subclass prints the SymPy class of that name and its subclasses."""

    def __init__(self, style: MathsStyle) -> None:
        self.style = style
        self.notation = style.notation or Notation(Renaming(style.rename))
        self.bound: frozenset[str] = frozenset()  # the variables of the integrals and sums that are open
        self.rounded = False  # whether a number was rounded since this was last cleared
        self.carried = style.carried
        self.omitted = 0  # the length of the longest list that was cut short with dots
        self.variables = order.TIMES
        self.small = False  # in a script or a matrix, where a/b reads better than a stacked fraction
        self.written = style.decimals  # the fractions that the present formula shows as decimals
        self.among_decimals = False  # whether the formula has other fractions, which are printed as decimals
        self.is_arithmetic = False  # whether the formula is in numbers alone, and its problem in decimals

    def show(self, expr: sp.Basic) -> str:
        """A part of a formula, in the present state."""
        printer: type = type(self)
        kind: type = type(expr)
        return _method(printer, kind)(self, expr)

    def state(self, **values: object) -> AbstractContextManager[None]:
        """Set these attributes for a while."""
        return Changed(self, values)

    def binding(self, *variables: sp.Expr) -> AbstractContextManager[None]:
        """Inside, these symbols are bound variables, whatever parameter has the same letter."""
        return self.state(bound=self.bound | set(map(order.letter, variables)))

    def script(self, expr: sp.Basic) -> str:
        """As a subscript or superscript."""
        with self.state(small=True):
            return braced(self.show(expr))

    def shortened(self, items: Sequence[_Item]) -> list[_Item | None]:
        """The items, or the ends of too long a list with None for the dots."""
        if len(items) <= _MOST_ROUNDED_TERMS or (len(items) <= _MOST_TERMS and not any(map(_is_huge, items))):
            return list(items)
        self.omitted = max(self.omitted, len(items))
        return [*items[:_KEPT_FIRST], None, *items[-_KEPT_LAST:]]


@lru_cache(maxsize=1024)
def _method(printer: type, kind: type) -> Callable[[BasePrinter, Any], str]:
    """The one that prints this class. A named function is a class too, and may be called anything."""
    names = ("_" + base.__name__ for base in kind.__mro__ if not hasattr(base, "tex") or base in (Name, Standing))
    return next(getattr(printer, name) for name in names if hasattr(printer, name))


def _is_huge(term: object) -> bool:
    number = term.args[0] if isinstance(term, sp.Mul) else term
    return isinstance(number, sp.Integer) and numerals.length(number.p) > numerals.LONGEST_INTEGER
