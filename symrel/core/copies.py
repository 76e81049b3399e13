"""A quick copy of a plain object."""

from typing import TypeVar

Plain = TypeVar("Plain")


def shallow_copy(original: Plain) -> Plain:
    """As `copy.copy` makes it, without that function's detour through pickling."""
    other = object.__new__(type(original))
    vars(other).update(vars(original))
    return other
