"""A system as data: its structure, and what is known of each part. A pass turns one `Assembly` into another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, ClassVar, Self, TypeAlias, TypeVar

import sympy as sp

from symrel.core import figures
from symrel.core.errors import InputError
from symrel.core.figures import Graph
from symrel.core.prose import Text
from symrel.core.rebuilding import put
from symrel.core.request import Ask
from symrel.core.symbols import parameters
from symrel.lifetime import validity
from symrel.lifetime.law import Law
from symrel.systems.logic.blocks import simplest
from symrel.systems.logic.structure import Node, dual, has_negation, parts
from symrel.systems.senses import FAULT, OPEN, WORKS, Sense
from symrel.systems.source import Source
from symrel.work.work import Work

if TYPE_CHECKING:
    from symrel.model.simulation.estimates import Floats
    from symrel.systems.rules.chances import Opening
    from symrel.systems.witnesses.simulation import SystemHistories


@dataclass(frozen=True)
class ThreeState:
    """The probabilities that a part is an open circuit, and that it is a short circuit."""

    open: sp.Expr
    short: sp.Expr

    @property
    def works(self) -> sp.Expr:
        return 1 - self.open - self.short

    def failure(self, sense: Sense) -> sp.Expr:
        """The one of the two that `sense` follows."""
        return self.open if sense is OPEN else self.short


# A number or formula is the probability of working; in a fault tree, of failing.
Part: TypeAlias = sp.Expr | Law | ThreeState


class Group(ABC):
    """Parts that are one block of the structure, and whose probability comes from a rule of their own.

    A kind of group is a frozen dataclass. Its fields that are expressions hold its parameters.
    """

    lists_its_parts: ClassVar[bool] = True  # or else one part stands for an unknown number of equal ones
    shares_a_load: ClassVar[bool] = False  # so that a statement must not call its parts independent

    @abstractmethod
    def parts(self) -> list[str]:
        """The names of the parts and groups inside it."""

    @abstractmethod
    def validate(self) -> None:
        """Refuse numbers that no such group can have."""

    @abstractmethod
    def summary(self) -> Text:
        """The opening sentence about a system that is just this group."""

    @abstractmethod
    def in_words(self, label: str, is_system: bool) -> list[Text]:
        """What else the statement of a problem says of it."""

    @abstractmethod
    def drawn(self, draw: Callable[[Node], figures.Group | str]) -> figures.Group:
        """Its piece of a block diagram. `draw` gives that of a member."""

    @abstractmethod
    def derive(self, opening: "Opening", label: str, name: sp.Expr) -> None:
        """Write the steps to `name`, the probability of its event. With timed parts that is its law."""

    def derive_moments(self, work: Work, assembly: "Assembly", variance: bool) -> bool:
        """Write the mean, or the variance, of a system that is just this group, if it has a short route to them."""
        return False

    def derive_value(self, work: Work, assembly: "Assembly", ask: Ask) -> sp.Expr | None:
        """Likewise R or Q at a number, or a quantile. It returns the quantity's name, or else None."""
        return None

    def lives(self, histories: "SystemHistories") -> "Floats | None":
        """Its time to failure in each run of a simulation. None if it has no simulation."""
        return None

    def with_blocks(self, blocks: Mapping[str, Node]) -> Self:
        """The same group with some of the names inside it replaced by structures."""
        return self


@dataclass(frozen=True)
class Quorum:
    """The m and n of a system that was stated as one `m_of_n`."""

    need: sp.Expr
    count: sp.Expr


@dataclass(frozen=True)
class Conditional:
    """The event that `part` is in the state `works`, given the states of some others."""

    part: str
    works: bool
    given: frozenset[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure, its parts and groups, and the method that was asked for."""

    stated: Node  # as it was written; each of `groups` is a single part in it
    parts: Mapping[str, Part]
    groups: Mapping[str, Group] = field(default_factory=dict)
    conditionals: Mapping[Conditional, sp.Expr] = field(default_factory=dict)
    described: frozenset[str] = frozenset()  # the parts that have a value of the user's
    form: str = "structure"  # the key that stated it
    drawing: Graph | None = None  # for a diagram or a network
    vote: Quorum | None = None
    method: str | None = None
    pivots: tuple[str, ...] = ()
    source: Source | None = None  # of a tree from Open-PSA files

    @cached_property
    def structure(self) -> Node:
        return simplest(self.stated)

    @cached_property
    def names(self) -> list[str]:
        """The parts and groups of the structure."""
        return parts(self.stated)

    @property
    def is_fault_tree(self) -> bool:
        return self.form == "fault_tree"

    @property
    def sense(self) -> Sense:
        """The event that its parts' values are the probabilities of."""
        return FAULT if self.is_fault_tree else WORKS

    @property
    def sole_group(self) -> Group | None:
        """The group that is the whole system, if one is."""
        return self.groups.get(self.stated) if isinstance(self.stated, str) else None

    def as_stated(self, node: Node) -> Node:
        """A structure in the user's terms: in a fault tree, as gates over failures."""
        return dual(node) if self.is_fault_tree else node

    @cached_property
    def is_timed(self) -> bool:
        return any(isinstance(part, Law) for part in self.parts.values())

    @property
    def has_lifetime(self) -> bool:
        """Whether R(t) is the law of a time to failure."""
        return all(isinstance(part, Law) for part in self.parts.values()) and not has_negation(self.stated)

    @cached_property
    def is_three_state(self) -> bool:
        return bool(self.three_state_parts())

    def three_state_parts(self) -> dict[str, ThreeState]:
        """All the parts, or none: the two kinds do not mix."""
        return {name: part for name, part in self.parts.items() if isinstance(part, ThreeState)}

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        pieces = (*_distinct(self.parts), *self.groups.values(), *self.conditionals.values())
        return frozenset().union(*map(_parameters_of, pieces))

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Assembly":
        """The same system with values put in. Raises `InputError` if they make it invalid."""
        new_parts = {id(part): _part_at(part, values) for part in _distinct(self.parts)}
        other = replace(
            self,
            parts={name: new_parts[id(part)] for name, part in self.parts.items()},
            groups={label: _record_at(group, values) for label, group in self.groups.items()},
            conditionals={key: _formula_at(chance, values) for key, chance in self.conditionals.items()},
        )
        other.validate()
        return other

    def validate(self) -> None:
        """Refuse numbers that no system can have."""
        first_names = {id(part): name for name, part in reversed(list(self.parts.items()))}
        for name in first_names.values():
            check_part(name, self.parts[name])
        for key, value in self.conditionals.items():
            check_probability(value, f"the conditional probability of '{key.part}'")
        for group in self.groups.values():
            group.validate()


def fresh(stem: str, taken: Collection[str]) -> Iterator[str]:
    """Numbered names that are not taken, with or without an underscore before the number."""
    used = {name.replace("_", "") for name in taken}
    return (f"{stem}{k}" for k in count(1) if f"{stem}{k}".replace("_", "") not in used)


def check_part(name: str, part: Part, at: object = None) -> None:
    """Refuse a part whose numbers are no probabilities."""
    if isinstance(part, ThreeState):
        for value in (part.open, part.short):
            check_probability(value, f"each value of '{name}'")
        if (part.open + part.short - 1).is_positive:
            total = f"{float(part.open + part.short):g}" if (part.open + part.short).is_number else "more"
            raise InputError(f"the probabilities open + short of '{name}' may come to 1 at most, not {total}", at)
    elif not isinstance(part, Law):
        check_probability(part, f"the value of '{name}'")


def check_probability(value: sp.Expr, what: str) -> None:
    """Refuse a value that is surely outside [0, 1]."""
    if isinstance(value, sp.Rational) and 0 <= value.p <= value.q:
        return
    if not value.is_Symbol and (value.is_negative or (value - 1).is_positive):
        shown = f"{float(value):.12g}" if value.is_number else value
        raise InputError(f"{what} is a probability, so it lies between 0 and 1, but it is {shown}")


def _distinct(described: Mapping[str, Part]) -> list[Part]:
    return list({id(part): part for part in described.values()}.values())


_Record = TypeVar("_Record", Group, ThreeState)


def _formulas(record: Group | ThreeState) -> dict[str, sp.Basic]:
    return {key: value for key, value in vars(record).items() if isinstance(value, sp.Basic)}


def _parameters_of(piece: Part | Group) -> set[sp.Symbol]:
    if isinstance(piece, Law):
        return piece.parameters()
    if isinstance(piece, sp.Expr):
        return parameters(piece)
    return parameters(sp.Tuple(*_formulas(piece).values()))


def _formula_at(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    return put(formula, {symbol: values[symbol] for symbol in formula.free_symbols if symbol in values})


def _record_at(record: _Record, values: Mapping[sp.Symbol, sp.Expr]) -> _Record:
    changed = {key: put(formula, values) for key, formula in _formulas(record).items()}
    fields: dict[str, object] = vars(record) | changed
    kind: Callable[..., _Record] = type(record)
    return kind(**fields)


def _part_at(part: Part, values: Mapping[sp.Symbol, sp.Expr]) -> Part:
    if isinstance(part, Law):
        return validity.with_values(part, values)
    if isinstance(part, ThreeState):
        return _record_at(part, values)
    return _formula_at(part, values)
