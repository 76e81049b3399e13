"""What the names in a derivation stand for."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.checker.arithmetic import Number
from symrel.core.contents import of_kind, symbols_in
from symrel.core.copies import shallow_copy
from symrel.core.forms import Samples, Sets
from symrel.core.rebuilding import put, unhold
from symrel.core.symbols import Name

# `oracle(value_of, *arguments)` gives a name's value as an mpmath number, at mpmath's current precision.
# `value_of(expr)` is any expression at the point being tested. For a name such as P_A(t), bind the function P_A.
Oracle = Callable[..., Number]

_Formula = TypeVar("_Formula", sp.Expr, sp.Basic)
_DEEPEST = 20  # names inside the meanings of names


class _Meaning(NamedTuple):
    arguments: tuple[sp.Expr, ...]  # those of a whole function
    formula: sp.Basic


class Scope:
    """A name keeps its first meaning, and the simplest form that checked steps have since shown it to equal."""

    def __init__(self) -> None:
        # The keys are names such as T_s or R(10), or whole functions such as R.
        self.oracles: dict[object, Oracle] = {}
        self.values: Mapping[sp.Symbol, sp.Expr] = {}
        self._first: dict[object, _Meaning] = {}
        self._latest: dict[object, _Meaning] = {}

    def fork(self) -> "Scope":
        """A copy that learns on its own."""
        other = shallow_copy(self)
        other.oracles = dict(self.oracles)
        other._first = dict(self._first)
        other._latest = dict(self._latest)
        return other

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Scope":
        """A fork in which these values are put into every formula."""
        other = self.fork()
        other.values = {**self.values, **values}
        return other

    def has(self, name: sp.Basic) -> bool:
        """Whether the name has a meaning."""
        return any(key in table for key in (name, name.func) for table in (self.oracles, self._latest))

    def bind(self, name: sp.Expr | UndefinedFunction, meaning: sp.Basic | int | Oracle) -> None:
        """Set a meaning anew."""
        if callable(meaning) and not isinstance(meaning, sp.Basic):
            self.oracles[name] = meaning
            self._first.pop(name, None)
            self._latest.pop(name, None)
        elif isinstance(name, sp.Expr):
            key, arguments = self._key(name, anew=True)
            self._first[key] = self._latest[key] = _Meaning(arguments, self._expand(sp.sympify(meaning, strict=True)))
        else:
            raise TypeError(f"a formula for {name} needs its arguments")

    def learn(self, name: sp.Expr, value: sp.Basic) -> None:
        """Take note that a checked step has shown `name` = `value`."""
        if isinstance(value, Sets):
            return
        key, arguments = self._key(name)
        formula = self._expand(value)
        if any(key in (inner, inner.func) for inner in of_kind(formula, Name, AppliedUndef)):
            return
        if not self.has(name):
            self._first[key] = _Meaning(arguments, formula)
        elif _is_better(self._expand(name), than=formula):
            return
        self._latest[key] = _Meaning(arguments, formula)

    def resolve(self, expr: _Formula, *, samples: bool = True) -> _Formula:
        """The expression with names replaced by formulas, and values put in. Names that have only an oracle stay."""
        return self.with_values(self._expand(expr, samples))

    def origin(self, name: sp.Expr) -> sp.Basic | None:
        """A name by its first meaning, not by what was derived from it, and with no values in. None if it has none."""
        if name in self.oracles or name.func in self.oracles:
            return name
        first = self._lookup(name, self._first)
        return None if first is None else self._expand(first)

    def with_values(self, expr: _Formula) -> _Formula:
        """The expression with the values put in."""
        if not self.values:
            return expr
        values = {symbol: self.values[symbol] for symbol in symbols_in(expr) if symbol in self.values}
        return put(expr, values) if values else expr

    def _key(self, name: sp.Expr, anew: bool = False) -> tuple[object, tuple[sp.Expr, ...]]:
        """R(t) gives the whole function R a meaning; R(10), or R(x) after R(t), only itself."""
        general = name.args and all(arg.is_Symbol for arg in name.args) and not self.values
        known = self._latest.get(name.func)
        if general and (anew or known is None or known.arguments == name.args):
            return name.func, name.args
        return name, ()

    def _lookup(self, name: sp.Expr, table: Mapping[object, _Meaning]) -> sp.Basic | None:
        if name in table:
            return table[name].formula
        if name.func not in table or len(table[name.func].arguments) != len(name.args):
            return None
        arguments, formula = table[name.func]
        if len(arguments) == 1 and name.args[0].is_infinite:
            return sp.Limit(formula, arguments[0], name.args[0])
        values = {old: self._expand(new) for old, new in zip(arguments, name.args, strict=True) if old != new}
        return put(formula, values) if values else formula

    def _expand(self, expr: _Formula, samples: bool = True, depth: int = 0) -> _Formula:
        meanings: dict[sp.Expr, sp.Basic] = {}
        for name in of_kind(expr, Name, AppliedUndef) if depth < _DEEPEST else ():
            meaning = self._lookup(name, self._latest)
            if meaning is not None and (samples or not of_kind(meaning, Samples)):
                meanings[name] = self._expand(meaning, samples, depth + 1)
        return unhold(expr.xreplace(meanings | _logarithms(expr, meanings)) if meanings else expr)


def _logarithms(expr: sp.Basic, meanings: Mapping[sp.Expr, sp.Basic]) -> dict[sp.Expr, sp.Basic]:
    """Those of names for products over a sample, in which SymPy would search long for a special value."""
    inside = {each: meanings.get(each.args[0]) for each in of_kind(expr, sp.log)}
    return {
        each: sp.log(meaning, evaluate=False)
        for each, meaning in inside.items()
        if isinstance(meaning, sp.Mul | sp.Product) and of_kind(meaning, sp.Indexed)
    }


def _is_better(known: sp.Basic, than: sp.Basic) -> bool:
    """Whether a name should keep the formula that it has."""
    return _effort(than) > _effort(known) or bool(of_kind(known, Samples))


def _effort(formula: sp.Basic) -> tuple[bool, bool]:
    """Oracles are dearer to evaluate than integrals, and those than closed forms."""
    return bool(of_kind(formula, Name, AppliedUndef)), bool(of_kind(formula, sp.Integral))
