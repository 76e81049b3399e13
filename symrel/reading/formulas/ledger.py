"""What the formulas of one problem have said so far."""

from dataclasses import dataclass, field

import sympy as sp

from symrel.core.copies import shallow_copy
from symrel.core.step import Step
from symrel.core.symbols import t
from symrel.reading.formulas.assumptions import Kind, caller_kind
from symrel.reading.spelling import identity, spelt

_TABLES = (dict, set)


@dataclass
class Ledger:
    """Its tables of parameters are keyed by `identity`, so that t0 and t_0 are one."""

    unit: str | None = None
    default: Kind = field(default_factory=Kind)  # of a parameter whose sign nothing states
    kinds: dict[str, Kind] = field(default_factory=dict)
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    callers: dict[sp.Symbol, sp.Symbol] = field(default_factory=dict)  # a Python caller's symbol for each of ours
    conversions: dict[sp.Expr, sp.Expr] = field(default_factory=dict)  # each amount in another unit, and in ours
    calculus: dict[sp.Expr, sp.Expr] = field(default_factory=dict)  # each integral and the like, and its result
    decimals: set[sp.Rational] = field(default_factory=set)  # the numbers that were written as decimals
    has_fractions: bool = False  # whether a formula has divided by a number
    used: set[str] = field(default_factory=set)  # the names that formulas have mentioned
    in_solve: set[str] = field(default_factory=set)  # the words of `solve`, which is read after `find`
    passed_over: set[str] = field(default_factory=set)  # names of quantities that arithmetic made parameters
    preliminaries: dict[object, tuple[Step, ...]] = field(default_factory=dict)  # steps that reading took, by topic

    def copy(self) -> "Ledger":
        """A ledger that can change apart from this one."""
        other = shallow_copy(self)
        vars(other).update({name: table.copy() for name, table in vars(self).items() if isinstance(table, _TABLES)})
        return other

    def knows(self, name: str) -> bool:
        """Whether the name is a parameter already."""
        return identity(name) in self.kinds or identity(name) in self.symbols

    def kind(self, name: str) -> Kind:
        """What has been declared of a parameter."""
        return self.kinds.get(identity(name), Kind())

    def declare(self, name: str, kind: Kind, weak: bool = False) -> None:
        """Add to what is known of a parameter. A `weak` sign counts only where none was stated."""
        old = self.kind(name)
        sign = (old.sign or kind.sign) if weak else (kind.sign or old.sign)
        self.kinds[identity(name)] = Kind(sign, old.integer or kind.integer)

    def symbol(self, name: str) -> sp.Symbol:
        """The symbol for a name, in the spelling that came first."""
        if name == "t":
            return t
        key = identity(name)
        self.used.add(key)
        if key not in self.symbols:
            kind = self.kind(name)
            self.symbols[key] = Kind(kind.sign or self.default.sign, kind.integer).symbol(str(name))
        return self.symbols[key]

    def adopt(self, theirs: sp.Symbol) -> sp.Symbol:
        """Our symbol for a Python caller's."""
        if not _is_plain(theirs):
            return theirs
        name = spelt(theirs.name)
        if identity(name) not in self.symbols:
            self.declare(name, caller_kind(theirs), weak=True)
        ours = self.symbol(name)
        if ours != theirs:
            self.callers.setdefault(ours, theirs)
        return ours

    def stand_in(self, theirs: sp.Symbol, instead: sp.Expr) -> sp.Expr:
        """What replaces a caller's symbol in one formula, where its name stands for something else."""
        if not _is_plain(theirs):
            return theirs
        if isinstance(instead, sp.Symbol) and instead != theirs:
            self.callers.setdefault(instead, theirs)
        return instead

    def note_decimal(self, value: sp.Rational) -> None:
        """Have this number printed as a decimal, as it was written."""
        if not value.is_Integer:
            self.decimals.add(sp.Rational(abs(value.p), value.q))


def _is_plain(symbol: sp.Symbol) -> bool:
    """Whether a symbol is a parameter, and not one of our names or units."""
    return type(symbol) in (sp.Symbol, sp.Dummy)
