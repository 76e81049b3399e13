"""The things that a document prints symbols for."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from symrel.core.figures import Figure
from symrel.core.forms import AllOf, AnyOf, Bracket, Held, OverRoots, Sets
from symrel.core.languages import ENGLISH
from symrel.core.prose import Block, Table, Text
from symrel.core.reuse import reused
from symrel.core.step import ByParts, Step, Substitution, general_steps
from symrel.core.symbols import Name, Result, Standing, Unit, label_tex
from symrel.render.catalogue import template
from symrel.render.maths import order
from symrel.render.maths.notation import fixed_quantities
from symrel.render.maths.things import (
    SPECIAL,
    TIME_TO_FAILURE,
    Part,
    Thing,
    head_and_tail,
    letter,
    part,
    special,
    thing_of,
)
from symrel.work.derivation import Derivation, Solution

# A sentence quotes these formulas from the tables, in letters that are not the problem's.
_QUOTED = (
    "normal_cdf",
    "exponential_integral",
    "gamma_integral",
    "incomplete_gamma",
    "gamma_derivative",
    "gamma_recurrence",
    "beta_integral",
)
_STATE_HOLES = ("state", "states", "source", "target", "names", "order", "parts")
_CONSTANTS = {"exp": "e", "Exp1": "e", "Pi": r"\pi"}
_UNLETTERED = (sp.Number, Str, Unit)
_ARITHMETIC = {sp.Add, sp.Mul, sp.Pow, Held}
_CAPITAL = re.compile(r"\b[A-Z]\b(?!\}?_)")
_NO_LABELS = ("kind", "unit", "caption")  # among the fields of a figure


class _Contents(NamedTuple):
    """What an expression prints symbols for."""

    named: tuple[Thing, ...]
    letters: frozenset[str]  # its plain symbols
    bound: frozenset[str]  # those of them that it binds


def arguments(text: Text) -> Mapping[str, object]:
    """A sentence's arguments, with the labels told apart from the quantities of the same letter."""
    label = text.args.get("quantity")
    if text.key == "model.title" and isinstance(label, Name) and not isinstance(label, Standing):
        return {"quantity": Result(label.name, label.tex)}
    is_title = ".title" in text.key and "part" not in text.args
    if (
        text.key.startswith(("systems.", "causes.", "missions.", "spares.")) and not is_title
    ) or text.key == "markov.one_part":
        return {hole: _with_parts(value) for hole, value in text.args.items()}
    if text.key.startswith("markov."):
        return {hole: _with_parts(value) if hole in _STATE_HOLES else value for hole, value in text.args.items()}
    return text.args


def cells(row: tuple[object, ...]) -> tuple[object, ...]:
    """The same for a row of a table. A numbered name by itself in a cell, such as x_1, is a quantity."""
    return tuple(cell if isinstance(cell, Name) and "_" in cell.tex else _with_parts(cell) for cell in row)


def _with_parts(item: object) -> object:
    """Names that stand by themselves in a sentence about a system are those of its parts."""
    if isinstance(item, tuple):
        return tuple(map(_with_parts, item))
    if isinstance(item, sp.Eq) and getattr(item.rhs, "name", None) == "structure":
        return sp.Eq(_with_parts(item.lhs), item.rhs, evaluate=False)
    if type(item) is Name and (item.tex == label_tex(item.name) or item.name.startswith("~")):
        return Part(item.name, item.tex)
    return item


def with_result(derivation: Derivation) -> Derivation:
    """The derivation with its label, if it has one, told apart from the quantity of the same letter."""
    title = derivation._title
    label = arguments(title).get("quantity") if isinstance(title, Text) else None
    if not isinstance(label, Result):
        return derivation
    name = Name(label.name, label.tex)
    steps = list(derivation.steps)
    for index in reversed(range(len(steps))):
        if steps[index].head == name:
            steps[index] = replace(steps[index], head=label)
        if steps[index].before == name:
            steps[index] = replace(steps[index], before=label)
            if steps[index].rule not in ("put_values", "avoid_cancellation"):  # these follow its general formula
                break
    return replace(derivation, steps=tuple(steps))


def bound_by(expr: sp.Basic | ByParts | Substitution | None) -> frozenset[str]:
    """The variables of an integral, a sum, an evaluation bracket or a box. Time is the same everywhere."""
    names = []
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        names = [limit[0].name for limit in expr.limits]
    elif isinstance(expr, Bracket | OverRoots):
        names = [order.letter(expr.args[1])]
    elif isinstance(expr, ByParts):
        names = [expr.x.name]
    elif isinstance(expr, Substitution):
        names = [expr.old.name, expr.new.name]
    return frozenset(names) - {"t"}


class Survey:
    """Everything that has a symbol in a result or in a whole problem."""

    def __init__(self) -> None:
        self.named: dict[Thing, str | None] = {}  # all but plain symbols, each with the first result that has it
        self.letters: set[str] = set()  # all plain symbols
        self.parameters = {"t"}
        self.bound: set[str] = set()
        self.bound_in: dict[Text, frozenset[str]] = {}
        self._asked: set[str] = set()  # the variables of the user's own operators, which keep their letters
        self._result: str | None = None
        self._drawn: set[int] = set()

    @classmethod
    def of(cls, item: Derivation | Solution) -> Self:
        survey = cls()
        if isinstance(item, Solution):
            survey._add_shared((*item._statement, item._figure), stated=True)
        for derivation in [item] if isinstance(item, Derivation) else item:
            survey._derivation(derivation)
        survey.bound -= survey._asked & survey.parameters
        survey.parameters |= {thing.name for thing in survey.named if thing.kind == "parameter" and not thing.indexed}
        return survey

    def _derivation(self, derivation: Derivation) -> None:
        self._result = derivation.name
        given = derivation._setting.given
        self._add((*given, *given.values(), derivation._title, derivation._conditions), stated=True)
        self.parameters |= _free_letters(derivation._answer)
        steps = with_result(derivation).steps
        general = general_steps(steps)
        self._add_shared(general)
        self._add(steps[len(general) :])

    def _add_shared(self, items: tuple[Block | Step | None, ...], stated: bool = False) -> None:
        """`_add`, for what the variants of a problem have in common."""

        def alone() -> Survey:
            survey = Survey()
            survey._add(items, stated)
            return survey

        shared = reused((Survey, items, stated), alone)
        self._note(shared.named)
        self.letters |= shared.letters
        self.parameters |= shared.parameters
        self.bound |= shared.bound
        self.bound_in = shared.bound_in | self.bound_in
        self._asked |= shared._asked

    def things(self) -> list[Thing]:
        """Parameters first and variables last, which is the order in which they may keep their letters."""
        variables = (self.letters - self.parameters) | self.bound
        return [
            *(letter(name) for name in sorted(self.parameters)),
            *self.named,
            *(letter(name, "variable") for name in sorted(variables)),
        ]

    def _add(self, item: object, stated: bool = False) -> None:
        """The free letters of what is `stated` in the problem are parameters."""
        if isinstance(item, sp.Basic):
            named, letters, bound = _contents(item)
            self._note(named)
            self.letters |= letters
            self.bound |= bound
            if stated:
                self.parameters |= letters - bound
        elif isinstance(item, tuple | list):
            for each in item:
                self._add(each, stated)
        elif isinstance(item, Text):
            self._sentence(item, stated)
        elif isinstance(item, Table):
            self._add((item.header, [cells(row) for row in item.rows if row]), stated)
        elif isinstance(item, Step):
            self._step(item)
        elif isinstance(item, Figure):
            self._figure(item, stated)

    def _note(self, things: Iterable[Thing]) -> None:
        for thing in things:
            if self.named.get(thing) is None:
                self.named[thing] = self._result

    def _step(self, step: Step) -> None:
        self._add((step.head, step.before, step.after, *step.intro, *step.outro))
        if isinstance(step.head, Standing):
            self._asked |= _contents(step.head).bound
            self._asked |= {order.letter(limit.args[1]) for limit in step.head.question.atoms(sp.Limit)}
        in_box = bound_by(step.box) if step.box else frozenset()
        self.bound |= in_box
        for block in (*step.intro, *step.outro):
            if isinstance(block, Text) and block.key.startswith("calculus."):  # it speaks of the integrand
                bound = in_box | _contents(step.before).bound | _contents(step.after).bound
                if bound:
                    self.bound_in.setdefault(block, bound)

    def _sentence(self, text: Text, stated: bool) -> None:
        for kind, tex in template(text.key, ENGLISH, text.count):
            if kind == "maths":
                self._note(fixed_quantities(tex))
        formula = text.args.get("formula")
        if isinstance(formula, Step) and formula.rule in _QUOTED:
            self.bound_in[text] = (_contents(formula.before).letters | _contents(formula.after).letters) - {"t"}
            self.bound |= self.bound_in[text]
        self._add(tuple(arguments(text).values()), stated)

    def _figure(self, item: object, stated: bool) -> None:
        if isinstance(item, str):
            self._note([part(item)])
        elif isinstance(item, sp.Basic):
            self._add(item, stated)
        elif isinstance(item, tuple):
            for each in item:
                self._figure(each, stated)
        elif is_dataclass(item) and id(item) not in self._drawn:
            self._drawn.add(id(item))  # a fault tree may use a gate many times
            names = (each.name for each in fields(item) if each.name not in _NO_LABELS)
            self._figure(tuple(getattr(item, name) for name in names), stated)


def _free_letters(expr: sp.Basic) -> frozenset[str]:
    _, letters, bound = _contents(expr)
    return frozenset(each.name for each in expr.free_symbols) & letters if bound else letters


@lru_cache(maxsize=2048)
def _contents(expr: sp.Basic) -> _Contents:
    named: dict[Thing, None] = {}
    letters: set[str] = set()
    bound: set[str] = set()
    seen = set()
    waiting = [expr]
    while waiting:
        node = waiting.pop()
        if id(node) in seen or isinstance(node, _UNLETTERED):
            continue
        seen.add(id(node))
        if type(node) in _ARITHMETIC:
            waiting += node.args
        elif isinstance(node, Standing):
            waiting.append(node.question)
        elif isinstance(node, sp.IndexedBase):
            named[letter(node.name)._replace(indexed=True)] = None
        elif isinstance(node, sp.Symbol) and not isinstance(node, Name):
            letters.add(node.name)
        else:
            named |= dict.fromkeys(_things_at(node))
            bound |= bound_by(node)
            waiting += node.args
    return _Contents(tuple(named), frozenset(letters), frozenset(bound))


def _things_at(node: sp.Basic) -> Iterator[Thing]:
    kind = type(node).__name__
    if isinstance(node, Name | AppliedUndef):
        thing = thing_of(node if isinstance(node, Name) else node.func)
        yield thing
        while thing.origin:
            thing = thing.origin[0]
            yield thing
        if isinstance(node, Name) and thing.tex == "P":
            yield from map(part, _CAPITAL.findall(head_and_tail(node.tex)[1]))
        if thing.name.startswith("moment_"):
            yield TIME_TO_FAILURE
    elif kind == "Time":
        yield TIME_TO_FAILURE
    elif kind in SPECIAL:
        yield special(kind)
    elif kind in _CONSTANTS:
        yield Thing("constant", "", _CONSTANTS[kind])
    elif isinstance(node, AllOf | AnyOf):
        yield from (part(str(member)) for member in node.args if not member.args)
    elif isinstance(node, Sets):
        yield from map(part, sorted({name for names in node.names for name in names}))
