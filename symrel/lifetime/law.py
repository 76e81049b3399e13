"""A lifetime law, as one of its four functions on a support."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.calculus.pieces import Piece, pieces
from symrel.calculus.signs import Facts
from symrel.core.errors import Place
from symrel.core.forms import Inequality
from symrel.core.rebuilding import put
from symrel.core.symbols import parameters, t
from symrel.lifetime.names import Kind

REAL_TIME = sp.Symbol("t", real=True)  # for a formula that tells negative times apart
# What each function is before the support and after it. A hazard has no value once all have failed.
_OUTSIDE = {"hazard": (0, None), "density": (0, 0), "reliability": (1, 0), "cdf": (0, 1)}
_LONGEST_EXPONENTIAL = 20  # operations in a formula that may still be an exponential law


@dataclass(frozen=True)
class Family:
    """The named family that a law came from, and its arguments."""

    name: str
    arguments: tuple[tuple[str, sp.Expr], ...]
    stated: tuple[tuple[str, sp.Expr], ...] = ()  # what the user wrote, if a mean or the like stood for a parameter

    def at_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Family":
        arguments = tuple((key, put(argument, values)) for key, argument in self.arguments)
        return Family(self.name, arguments, tuple((key, put(argument, values)) for key, argument in self.stated))


@dataclass(frozen=True)
class Law:
    """The function of the given `kind` is `formula` from `low` to `high`."""

    kind: Kind
    formula: sp.Expr
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    family: Family | None = None
    # Of a mixture or competing risks: each law, and the name that stands for its reliability in `formula`.
    parts: tuple[tuple[AppliedUndef, "Law"], ...] = ()
    assumptions: tuple[sp.Basic, ...] = ()
    place: Place | None = field(default=None, compare=False)
    written: bool = False  # typed by a user, so it may be no law at all
    model: str = ""  # the name of the model that lent it to another
    real_time: bool = False  # combined with a law that has negative times, so its own functions must cover them

    def __post_init__(self) -> None:
        if self.time == REAL_TIME:
            object.__setattr__(self, "formula", self.formula.xreplace({t: REAL_TIME}))

    @property
    def time(self) -> sp.Symbol:
        """The symbol t: real where the formulas tell negative times apart, and otherwise positive."""
        starts_below_zero = self.on_whole_line and self.low != -sp.oo
        return REAL_TIME if self.real_time or starts_below_zero or self.formula.has(REAL_TIME) else t

    @property
    def on_whole_line(self) -> bool:
        """Whether the time to failure may be negative, as in the normal law."""
        return self.real_time or not self.low.is_nonnegative

    @property
    def start(self) -> sp.Expr:
        """Where integrals over all times begin."""
        return -sp.oo if self.on_whole_line else sp.S.Zero

    @property
    def rate(self) -> sp.Expr | None:
        """The constant hazard of an exponential law."""
        if (self.start, self.low, self.high) != (0, 0, sp.oo) or self.parts or self.formula.has(sp.Piecewise):
            return None
        if self.kind == "hazard":
            return None if self.formula.has(t) else self.formula
        decaying = 1 - self.formula if self.kind == "cdf" else self.formula
        if sp.count_ops(decaying) >= _LONGEST_EXPONENTIAL:
            return None
        rate = sp.cancel(-decaying.diff(t) / decaying)
        return None if rate.has(t) else rate

    def in_real_time(self) -> "Law":
        """The same law, with functions that cover negative times too."""
        parts = tuple((name, part.in_real_time()) for name, part in self.parts)
        return replace(self, real_time=True, parts=parts, low=-sp.oo if parts else self.low)

    def parameters(self) -> set[sp.Symbol]:
        """The symbols other than time, those of its parts included."""
        own = parameters(self.formula) | parameters(self.low) | parameters(self.high)
        return own.union(*(law.parameters() for _, law in self.parts))

    def at_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Law":
        """The formulas with values put in. `validity.with_values` also tests that they still make a law."""
        parts = tuple((name, part.at_values(values)) for name, part in self.parts)
        own = self.parameters()
        used = {symbol: value for symbol, value in values.items() if symbol in own}
        if not used:
            return replace(self, parts=parts)
        assumptions = [put(assumption, values) for assumption in self.assumptions]
        return replace(
            self,
            formula=put(self.formula, used),
            low=put(self.low, used),
            high=put(self.high, used),
            family=self.family.at_values(used) if self.family else None,
            parts=parts,
            assumptions=tuple(assumption for assumption in assumptions if assumption.free_symbols),
        )

    def whole(self) -> sp.Expr:
        """The stated function at all times, outside the support too."""
        x = self.time
        before, after = _OUTSIDE[self.kind]
        early = [] if self.low == self.start else [(before, x < self.low)]
        late = [] if self.high == sp.oo or after is None else [(after, True)]
        inner = self.formula.args if isinstance(self.formula, sp.Piecewise) else [(self.formula, sp.true)]
        inside = [(value, self._within_support(condition)) for value, condition in inner]
        return sp.Piecewise(*early, *inside, *late)

    def _within_support(self, condition: sp.Basic) -> sp.Basic:
        x = self.time
        if self.high == sp.oo:
            return condition
        if isinstance(condition, Inequality) and condition.lts == x and (self.high - condition.gts).is_nonnegative:
            return condition
        return sp.And(condition, x <= self.high)

    def outside(self, kind: Kind, piece: Piece) -> sp.Expr | None:
        """The constant that a function is on a piece outside the support; `nan` where it has no value."""
        before, after = _OUTSIDE[kind]
        if piece.high == self.low:
            return sp.Integer(before)
        if piece.low != self.high:
            return None
        return sp.nan if after is None else sp.Integer(after)

    def intervals(self, formula: sp.Expr, facts: Facts) -> list[Piece]:
        """The pieces of one of this law's functions, with those before and after the support."""
        early = [] if self.low == self.start else [Piece(self.start, self.low, sp.nan)]
        late = [] if self.high == sp.oo else [Piece(self.high, sp.oo, sp.nan)]
        return [*early, *pieces(formula, self.time, self.low, self.high, facts), *late]
