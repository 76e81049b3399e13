"""What an expression holds. SymPy walks the whole tree for each such question; this walks it once."""

from functools import lru_cache
from typing import Any, TypeVar

import sympy as sp

Kind = TypeVar("Kind", bound=sp.Basic)


def of_kind(expr: sp.Basic, *kinds: type[Kind]) -> list[Kind]:
    """The distinct subexpressions that are instances of these classes, as `expr.atoms(*kinds)` has them."""
    by_class, bases = _contents(expr)
    if bases.isdisjoint(kinds):
        return []
    found: list[Any] = []
    for kind, nodes in by_class.items():
        if issubclass(kind, kinds):
            found += nodes
    return found


def outermost(expr: sp.Basic, kind: type[Kind]) -> list[Kind]:
    """The subexpressions of this class that stand inside no other of it, in order and with repeats."""
    found = []
    nodes = sp.preorder_traversal(expr)
    for node in nodes:
        if isinstance(node, kind):
            found.append(node)
            nodes.skip()
    return found


@lru_cache(maxsize=4096)
def symbols_in(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """`expr.free_symbols`, which SymPy works out anew each time."""
    symbols = frozenset(of_kind(expr, sp.Symbol))
    by_class, _ = _contents(expr)
    return frozenset(expr.free_symbols) if symbols and any(map(_may_bind, by_class)) else symbols


@lru_cache(maxsize=1024)
def _may_bind(kind: type) -> bool:
    """Whether the class has its own idea of which symbols are free, as that of integrals does."""
    return any("free_symbols" in vars(base) for base in kind.__mro__ if base not in (sp.Basic, sp.Symbol))


def is_costly(expr: sp.Basic) -> bool:
    """Whether its value needs a quadrature."""
    return bool(of_kind(expr, sp.Integral))


@lru_cache(maxsize=1024)
def _contents(expr: sp.Basic) -> tuple[dict[type, dict[sp.Basic, None]], frozenset[type]]:
    """The subexpressions by their classes, and those classes with all their bases."""
    found: dict[type, dict[sp.Basic, None]] = {}
    waiting = [expr]
    while waiting:
        node = waiting.pop()
        if not isinstance(node, sp.Basic):
            continue
        nodes = found.setdefault(type(node), {})
        if node not in nodes:
            nodes[node] = None
            waiting += node.args
    return found, frozenset().union(*[kind.__mro__ for kind in found])
