"""One step of a derivation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypedDict

import sympy as sp
from mpmath import mpf

from symrel.core.pickling import Portable
from symrel.core.prose import Block, Table, Text
from symrel.core.rule_names import Rule

if TYPE_CHECKING:
    from symrel.checker.checker import Checker

Check = Literal["exact", "numeric", "definition", "unchecked"]
Relation = Literal["=", "<=", ">="]

# Judges a step that is no plain identity (a list of paths, a merging of states). It raises `Refuted` on a wrong one.
Witness = Callable[["Step", "Checker"], Check]


@dataclass(frozen=True)
class ByParts:
    """∫ u′v dx = [uv] − ∫ uv′ dx"""

    x: sp.Symbol
    du: sp.Expr
    u: sp.Expr
    v: sp.Expr
    dv: sp.Expr


@dataclass(frozen=True)
class Substitution:
    """`new` = `forward`(`old`), d`old` = `jacobian` d`new`; `ends` pairs each old limit with its new one.

    A `jacobian` that is written in `old` is shown the other way round: d`new` = d`old`/`jacobian`.
    """

    old: sp.Symbol
    new: sp.Symbol
    forward: sp.Expr
    jacobian: sp.Expr
    ends: tuple[tuple[sp.Expr, sp.Expr], tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True)
class Argument:
    """Marks the steps that show why a method works. A document gives them once: see `Work.argument`."""

    topic: str
    after_blocks: int = 0  # so many blocks of the step's intro were said before the argument began


@dataclass(frozen=True)
class Step(Portable):
    """`before` = `after` by `rule`, and how that was checked.

    When `after` is an equation or inequality, the step says that it holds, and `before` is the one it came from.
    `steps` are the side facts that this one rests on, such as a limit or the entries of a box.
    These five fields are public; the rest serve the renderers and may change.
    """

    rule: Rule
    before: sp.Basic
    after: sp.Basic
    check: Check = "unchecked"
    steps: tuple["Step", ...] = ()
    relation: Relation = "="
    box: ByParts | Substitution | None = None
    head: sp.Expr | None = None  # the left side of the chain that this step belongs to
    intro: tuple[Block, ...] = ()
    outro: tuple[Block, ...] = ()
    minor: bool = False  # left out of a key that shows the main steps only
    value: mpf | None = None  # `after` as a number, where that should be shown too
    argument: Argument | None = None
    number: int | None = None  # of the equation that this step ends, in a document that cites it
    witness: Witness | None = field(default=None, compare=False, repr=False)

    def __hash__(self) -> int:
        return hash((self.rule, self.after))  # enough to tell steps apart, and quick

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"witness": None}  # its work is done, and a closure cannot be pickled


class StepOptions(TypedDict, total=False):
    """The fields of a `Step` that a rule may set as it writes one."""

    steps: tuple[Step, ...]
    relation: Relation
    box: ByParts | Substitution | None
    minor: bool
    witness: Witness | None


def general_steps(steps: Sequence[Step]) -> tuple[Step, ...]:
    """The first steps, up to the sentence after which values go in. They are the same in all variants of a problem."""
    end = 0
    for index, step in enumerate(steps):
        if step.intro:
            end = index
        if step.rule == "put_values" or step.value is not None:
            break
    return tuple(steps[:end])


def sides(step: Step) -> tuple[sp.Expr, sp.Expr]:
    """The two sides of a step between expressions, which is any but a stated relation or a list of sets."""
    assert isinstance(step.before, sp.Expr) and isinstance(step.after, sp.Expr)
    return step.before, step.after


def inline_steps(item: object) -> Iterator[Step]:
    """The equations that stand inside a sentence or a table."""
    if isinstance(item, Step):
        yield item
    elif isinstance(item, Text):
        yield from inline_steps(tuple(item.args.values()))
    elif isinstance(item, Table):
        yield from inline_steps((item.header, item.rows))
    elif isinstance(item, tuple):
        for part in item:
            yield from inline_steps(part)


def walk(steps: tuple[Step, ...]) -> Iterator[Step]:
    """These steps and all below them."""
    for step in steps:
        yield step
        if step.steps:
            yield from walk(step.steps)
