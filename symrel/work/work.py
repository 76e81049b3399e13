"""The sheet of paper that rules write on. Each step is checked as it is written."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Generic, TypeVar, Unpack, cast

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.checker.checker import Checker
from symrel.checker.results import has_no_real_value
from symrel.checker.scope import Oracle
from symrel.core.contents import of_kind, symbols_in
from symrel.core.copies import shallow_copy
from symrel.core.errors import CheckError
from symrel.core.forms import Sets
from symrel.core.prose import Block, Prose, Table, Text
from symrel.core.rebuilding import unhold
from symrel.core.rule_names import Rule
from symrel.core.setting import Setting
from symrel.core.step import Argument, Check, Step, StepOptions, Witness, inline_steps, walk
from symrel.core.symbols import Name, is_name
from symrel.core.warning import warn
from symrel.work.decimals import decimal
from symrel.work.definition import Definition
from symrel.work.derivation import Derivation

Key = TypeVar("Key")
Value = TypeVar("Value")
Item = TypeVar("Item")


class Memo(Generic[Key, Value]):
    """Names a table in which a rule keeps what it has written: `MODES = Memo[Process, Modes]()`. See `Work.kept`."""


_MET = Memo[Hashable, None]()
_NOT_REAL = [type(constant) for constant in (sp.I, sp.nan, sp.zoo)]
_ABBREVIATIONS = Memo[sp.Expr | None, None]()


def _introduces(step: Step, checker: Checker) -> Check:
    """The one witness that may let a step through untested."""
    return "definition"


class Work:
    """Chains of equalities with prose between them, about one model.

    `define`, `abbreviate` or `claim` opens a chain and `then` continues it. Once a chain has given a named
    quantity a value, later steps may use the name: the checker looks it up, and `known` lets a rule refer to it.
    """

    def __init__(self, setting: Setting | None = None) -> None:
        self.setting = setting or Setting()
        self.checker = Checker(self.setting)
        self.steps: list[Step] = []
        self.head: sp.Expr | None = None  # the left side of the open chain
        self.last: sp.Basic | None = None  # what was last written in it
        self._model: object = None
        self._tables: dict[object, dict[Any, Any]] = {}
        self._intro: tuple[Block, ...] = ()
        self._last_scope = self.checker.scope  # the one that the last step was written in
        self._known: dict[sp.Expr, tuple[sp.Basic, tuple[sp.Basic, ...]]] = {}  # with its conditions

    def serve(self, model: object) -> None:
        """Tie the work to a model. Names such as T_s mean one thing on it, so a second model needs its own."""
        if self._model is not None and self._model is not model:
            raise ValueError("this work already serves another model")
        self._model = model

    # Steps

    @property
    def current(self) -> sp.Expr:
        """The right side of the open chain."""
        assert isinstance(self.last, sp.Expr)
        return self.last

    def define(self, definition: Definition, minor: bool = False) -> None:
        """Open a chain with a row of the table of definitions. A name that has a meaning is checked against it."""
        if not isinstance(definition, Definition):
            raise TypeError("a definition comes from the table; a formula of a rule's own is a claim with a witness")
        if definition.witness is not None:
            self.checker.verify(Step("definition", definition.name, definition.meaning, witness=definition.witness))
        witness = None if self.checker.scope.has(definition.name) else _introduces
        self.claim("definition", definition.name, definition.meaning, witness=witness, minor=minor)

    def abbreviate(self, letter: sp.Expr, formula: sp.Expr) -> None:
        """Open a chain with a short name for a formula. It serves later steps, and can never be a result."""
        self.kept(_ABBREVIATIONS)[letter] = None
        self.define(Definition(letter, formula))

    def claim(self, rule: Rule, before: sp.Expr | int, after: sp.Basic | int, **options: Unpack[StepOptions]) -> None:
        """Open a chain with `before` = `after`."""
        self.head = sp.sympify(before, strict=True)
        self._write(Step(rule, self.head, sp.sympify(after, strict=True), **options))

    def start(self, before: sp.Expr) -> None:
        """Open a chain with its left side alone, for `then` to continue."""
        self.head = before
        self.last = before

    def then(self, rule: Rule, after: sp.Basic | int, **options: Unpack[StepOptions]) -> None:
        """Continue the chain. A step that changes nothing is not written."""
        assert self.last is not None
        after = sp.sympify(after, strict=True)
        if after != self.last:
            self._write(Step(rule, self.last, after, **options))

    def state(self, rule: Rule, statement: sp.Basic, **options: Unpack[StepOptions]) -> None:
        """Write an equation or inequality on its own line. It must hold, with unknowns as `bind` has set them."""
        source = self.last if isinstance(self.last, sp.Rel) else None
        if statement != source:
            self.head = None
            self._write(Step(rule, statement if source is None else source, statement, **options))

    def stand_apart(self) -> None:
        """The next relation does not follow from the last one."""
        self.last = None

    def reorder(self, after: sp.Expr) -> None:
        """Write the last right side in another order. It must be the same expression once its layout is let go."""
        assert after == unhold(self.current)
        self.steps[-1] = replace(self.steps[-1], after=after)
        self.last = after

    def lead_with(self, rule: Rule, name: sp.Expr, **options: Unpack[StepOptions]) -> None:
        """Put `name` = in front of the open chain."""
        assert self.head is not None
        chain = self.chain()
        del self.steps[-len(chain) :]
        self._intro = chain[0].intro
        self.claim(rule, name, self.head, **options)
        self.steps += [replace(step, head=name, intro=()) for step in chain]
        self.last = chain[-1].after
        self._remember(name, self.last)

    def recall(self, name: sp.Expr) -> None:
        """Open a chain by quoting an earlier result."""
        self.say(Text("model.earlier"))
        self.claim("earlier_result", name, self.result(name))

    def chain(self) -> list[Step]:
        """The steps of the open chain since the last prose."""
        found: list[Step] = []
        wanted = self.last
        for step in reversed(self.steps):
            if step.head != self.head or step.after != wanted:
                break
            found.append(step)
            wanted = step.before
            if step.intro:
                break
        return found[::-1]

    def round(self) -> None:
        """Show the last right side as a decimal too, if it is a number. The step's verdict covers the decimal."""
        last = self.steps[-1]
        if last.value is not None or not isinstance(last.after, sp.Expr) or last.after.is_Matrix:
            return
        found = decimal(self._last_scope.resolve(last.after))
        if found is not None:
            self.steps[-1] = replace(last, value=found.value, check=last.check if found.is_confirmed else "unchecked")

    # Prose

    def say(self, *blocks: Block) -> None:
        """Prose, tables or figures that go before the next step."""
        self._intro += self._checked(blocks)

    def say_once(self, *texts: Text) -> None:
        """Say what explains a method, unless it has been said."""
        for text in texts:
            if self.first_time("said", text.key, *map(str, text.args.values())):
                self.say(text)

    @contextmanager
    def argument(self, topic: str) -> Iterator[None]:
        """Steps inside show why a method works, and the later ones can be read without them.

        A key prints them for the first problem that has this topic, and refers to that problem afterwards.
        """
        start = len(self.steps)
        said = len(self._intro)
        yield
        for index in range(start, len(self.steps)):
            self.steps[index] = replace(self.steps[index], argument=Argument(topic, said))
            said = 0

    def confirm(self, rule: Rule, witness: Witness) -> Check:
        """Run a witness of something that is no equation. It is given a step that says nothing."""
        return self._verified(Step(rule, sp.S.One, sp.S.One, witness=witness)).check

    def tabulate(self, rule: Rule, table: Table, witness: Witness) -> None:
        """A table of computed numbers, which the witness confirms."""
        if self.confirm(rule, witness) == "unchecked":
            warn("a table is unchecked: a second calculation neither confirmed nor refuted its numbers")
        self.say(table)

    def introduce(self, *blocks: Block) -> None:
        """Prose that goes before the open chain, so that the chain stays in one piece."""
        chain = self.chain()
        if not chain or self._intro:
            self.say(*blocks)
            return
        blocks = self._checked(blocks)
        first = chain[0]
        facts = (*first.steps, *inline_steps(blocks))
        self.steps[-len(chain)] = replace(first, intro=first.intro + blocks, steps=facts)

    def note(self, *blocks: Block) -> None:
        """Prose, tables or figures that go after the last step."""
        blocks = self._checked(blocks)
        last = self.steps[-1]
        self.steps[-1] = replace(last, outro=last.outro + blocks, steps=(*last.steps, *inline_steps(blocks)))

    def rest_on(self, fact: Step) -> None:
        """Check a fact that is not printed, and add it to those of the last step."""
        fact = self._verified(fact)
        if self.steps:
            self.steps[-1] = replace(self.steps[-1], steps=(*self.steps[-1].steps, fact))

    # What has been written

    def known(self, name: sp.Expr) -> sp.Expr | None:
        """What a named quantity was last shown to equal, or None. Its conditions come along."""
        if name not in self._known:
            return None
        value, conditions = self._known[name]
        for condition in conditions:
            self.require(condition)
        return cast(sp.Expr, value)  # a list of sets is only ever passed on

    def result(self, name: sp.Expr) -> sp.Expr:
        """The same, of a quantity that must be known by now."""
        value = self.known(name)
        assert value is not None, f"{name} has not been derived"
        return value

    def first_time(self, *topic: Hashable) -> bool:
        """Whether the work comes to this topic for the first time. Asking counts as coming to it."""
        fresh = not self.has_met(*topic)
        self.kept(_MET)[topic] = None
        return fresh

    def has_met(self, *topic: Hashable) -> bool:
        """Whether `first_time` has been asked about this topic."""
        return topic in self.kept(_MET)

    def kept(self, memo: Memo[Key, Value]) -> dict[Key, Value]:
        """This work's own table of that name. A fork copies the table but shares its values, so change none."""
        return self._tables.setdefault(memo, {})

    # Meanings and conditions

    def bind(self, name: sp.Expr | UndefinedFunction, meaning: sp.Expr | int | Oracle) -> None:
        """Tell the checker alone what a name stands for, so that the steps about it can be tested.

        `meaning` is an expression (`Samples` for an unspecified function, the solution for an unknown), or an
        oracle: a function that finds the value by a route of its own.
        """
        self.checker.scope.bind(name, meaning)

    def resolved(self, expr: sp.Expr) -> sp.Expr:
        """The expression with every name replaced by its meaning."""
        return self.checker.scope.resolve(expr)

    def require(self, condition: sp.Basic) -> None:
        """From here on the result holds only under this condition, which is printed with it."""
        self.checker.require(condition)

    def restrict(self, condition: sp.Basic) -> None:
        """The same, of the open chain's result, when no further step may follow."""
        self.require(condition)
        if self.head in self._known:
            self._known[self.head] = (self._known[self.head][0], self.conditions)

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        return self.checker.conditions

    @contextmanager
    def given(self, values: Mapping[sp.Symbol, sp.Expr]) -> Iterator[None]:
        """Steps inside hold for these values of the parameters only, and leave the general formulas as they are."""
        scope = self.checker.scope
        known = self._known
        self.checker.scope = scope.at(values)
        self._known = dict(known)
        try:
            yield
        finally:
            self.checker.scope = scope
            self._known = known

    @contextmanager
    def where(self, *conditions: sp.Basic) -> Iterator[None]:
        """Steps inside hold only under these conditions, as on one piece of a law. The prose must say so."""
        with self.given({}), self.checker.assuming(*conditions):
            yield

    # Trying and finishing

    def fork(self) -> "Work":
        """A copy to try a route on. `adopt` it if the route works."""
        other = shallow_copy(self)
        other.checker = self.checker.fork()
        if self._last_scope is self.checker.scope:
            other._last_scope = other.checker.scope
        other.steps = list(self.steps)
        other._tables = {memo: dict(table) for memo, table in self._tables.items()}
        other._known = dict(self._known)
        return other

    def adopt(self, other: "Work") -> None:
        """Go on from where the fork is. The checker stays the same object, since `with` blocks may hold it."""
        vars(self.checker).update(vars(other.checker))
        for memo, table in other._tables.items():  # and so do the tables, which a rule may hold
            self._tables.setdefault(memo, table).update(table)
        vars(self).update(vars(other), checker=self.checker, _tables=self._tables)

    def aside(self) -> "Work":
        """An empty work with the same setting, for another model or for this one under other assumptions."""
        return Work(self.setting)

    def append(self, other: "Work") -> None:
        """Append the steps of a work that stood aside, and know nothing of them."""
        if other.steps:
            first = other.steps[0]
            facts = (*inline_steps(self._intro), *first.steps)
            self.steps += [replace(first, intro=self._intro + first.intro, steps=facts), *other.steps[1:]]
            self._intro = ()
            self.head = other.head
            self.last = other.last
            self._last_scope = other._last_scope

    def take_over(self, other: "Work", name: sp.Expr, as_name: sp.Expr | None = None) -> None:
        """Append the steps of a work that stood aside, and know its result `name` here, under `as_name` if given."""
        value = other.resolved(other.result(name))
        self.append(other)
        for condition in other.conditions:
            self.require(condition)
        self.bind(as_name or name, value)
        self._remember(as_name or name, value)

    def finish(self, name: str, title: Text | Prose | None = None, dimension: sp.Expr | int = 0) -> Derivation:
        """Close the steps so far into a derivation. What is known stays known."""
        if self.steps[-1].head in self.kept(_ABBREVIATIONS):
            raise CheckError(f"the result {name} is only an abbreviation, which nothing has checked")
        self.round()
        last = self.steps[-1].after
        is_in_doubt = any(step.check == "unchecked" for step in walk(tuple(self.steps)))
        lacks_decimal = self.steps[-1].value is None and not symbols_in(last)
        is_suspect = not isinstance(last, Sets) and (is_in_doubt or lacks_decimal or bool(of_kind(last, *_NOT_REAL)))
        if is_suspect and has_no_real_value(self._last_scope.resolve(last), self.checker):
            raise CheckError(f"the result {name} is no real number: {str(last)[:300]}")
        if sp.false in self.conditions:
            raise CheckError(f"the result {name} holds under a condition that is false")
        names = () if isinstance(last, Sets) else of_kind(last, Name, AppliedUndef)
        abbreviations = {each: self._last_scope.resolve(each, samples=False) for each in names}
        steps = tuple(self.steps)
        derivation = Derivation(name, steps, title, self.conditions, dimension, self.setting, abbreviations)
        self.clear()
        return derivation

    def clear(self) -> None:
        """Start a new result on a clean page."""
        self.steps = []
        self.head = None
        self.last = None
        self._intro = ()
        self.checker.conditions = ()

    def _write(self, step: Step) -> None:
        step = self._verified(step)
        facts = (*inline_steps(self._intro), *step.steps)
        self.steps.append(replace(step, head=self.head, intro=self._intro, steps=facts))
        self._intro = ()
        self.last = step.after
        self._last_scope = self.checker.scope
        if step.relation != "=":
            self.head = None
        elif is_name(self.head):
            self._remember(self.head, step.after)

    def _verified(self, step: Step) -> Step:
        step = self.checker.verify(step)
        for part in walk((step,)):
            if part.check == "definition" and part.witness is not _introduces:
                raise CheckError(f"the step '{part.rule}' passes for a definition, but is none of the table's")
        return step

    def _remember(self, name: sp.Expr, value: sp.Basic) -> None:
        self._known[name] = (unhold(value), self.conditions)
        self.checker.scope.learn(name, value)

    def _checked(self, item: Item) -> Item:
        """The same prose, with each equation in it checked."""
        checked: object = item
        if isinstance(item, Step) and item.check == "unchecked":
            checked = self._verified(item)
        elif isinstance(item, Text):
            checked = Text(item.key, **{key: self._checked(value) for key, value in item.args.items()})
        elif isinstance(item, Table):
            checked = Table(self._checked(item.header), self._checked(item.rows))
        elif isinstance(item, tuple):
            checked = tuple(self._checked(part) for part in item)
        return cast(Item, checked)
