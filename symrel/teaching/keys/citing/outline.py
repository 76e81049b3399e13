"""A problem's steps as passages, each described by what decides whether another problem repeats it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.core.contents import of_kind
from symrel.core.figures import Curves, Histogram, Scatter, Staircase
from symrel.core.pickling import Portable
from symrel.core.prose import Block, Table, Text
from symrel.core.reuse import reused
from symrel.core.step import Step, inline_steps, walk
from symrel.core.symbols import Name, is_name
from symrel.teaching.keys.citing.topics import EXPLANATIONS, STAYING
from symrel.work.derivation import Solution

_PUTTING_IN = ("put_values", "convert_units", "evaluate", "earlier_result")
_MODEL_HEADING = "models.heading"
_STARTING_AGAIN = ("model.formula_fails", "model.condition_fails")
_MOST_COMPARED = 300  # passages of one problem; a longer one is printed as it is


@dataclass(frozen=True)
class Content:
    """What two passages must share, but for their letters, to be the same."""

    shape: tuple[Hashable, ...]  # the rules, and the sentences that speak of this model
    formulas: tuple[sp.Basic, ...]  # where each chain starts and ends, and the formulas in those sentences


@dataclass(frozen=True)
class Passage:
    """The steps to one named result. Names are as `name_of` gives them."""

    part: int
    length: int
    content: Content | None  # None if it only puts values in, or for another reason is always printed
    result: tuple[sp.Basic, sp.Basic] | None  # the equation that ends it, if it ends in one
    opens_model: bool  # see `turns_to_model`
    opens_case: bool  # such as "For t < a:", without which the results after it would be false
    speaks_of_model: bool  # whether it has a table, or a sentence with something filled in
    defines: frozenset[str]
    mentions: frozenset[str]  # the names in it, those that it defines included
    explains: frozenset[str]  # the topics of its arguments, and the keys of its explanations


@dataclass(frozen=True)
class Outline(Portable):
    """One variant of a problem. It holds no given values, so most variants have the same."""

    model: Content
    passages: tuple[Passage, ...]
    may_cite: bool = True  # or else it is printed in full, though later problems may cite it

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.model, self.passages))


NO_OUTLINE = Outline(Content((), ()), ())  # of a problem that takes no part in citing


def outline_of(solution: Solution, depths: Sequence[str], may_cite: bool = True) -> Outline:
    """The passages of all parts, in the order of `spans`. Each part is printed to its own depth."""
    cut = spans(solution)
    if len(cut) > _MOST_COMPARED:
        return NO_OUTLINE
    passages = tuple(_shared_passage(part, tuple(steps), depths[part]) for part, steps in cut)
    model = reused((Content, solution._statement), partial(_content, (), solution._statement))
    return Outline(model, passages, may_cite)


def spans(solution: Solution) -> list[tuple[int, list[Step]]]:
    """The steps of each passage, with the index of its part."""
    cut = []
    for part, derivation in enumerate(solution):
        cut.append((part, [derivation.steps[0]]))
        for previous, step in pairwise(derivation.steps):
            if _ends_passage(previous, step):
                cut.append((part, []))
            cut[-1][1].append(step)
    return cut


def _ends_passage(step: Step, following: Step) -> bool:
    """An argument belongs to the passage that it leads to, and equations to the one that solves them."""
    if step.argument is not None:
        return False
    if following.argument is not None:
        return True
    if step.head is None:
        return bool(step.outro)
    return following.before != step.after or following.head not in (step.head, None)


def prose_before(step: Step) -> tuple[Block, ...]:
    """The step's intro, less what belongs to its argument."""
    return step.intro[: step.argument.after_blocks] if step.argument else step.intro


def turns_to_model(steps: Sequence[Step]) -> bool:
    """Whether a passage opens the steps about one of a problem's several models."""
    return any(isinstance(block, Text) and block.key == _MODEL_HEADING for block in steps[0].intro)


def name_of(named: sp.Basic) -> str:
    """That of a `Name`, or of a named function whatever its argument."""
    return named.name if isinstance(named, Name) else type(named).__name__


def names_in(*formulas: sp.Basic) -> frozenset[str]:
    """Of the named quantities in these formulas."""
    return frozenset(name_of(each) for formula in formulas for each in of_kind(formula, Name, AppliedUndef))


def _shared_passage(part: int, steps: tuple[Step, ...], depth: str) -> Passage:
    describe = partial(_passage, part, steps, depth)
    return describe() if steps[0].rule in _PUTTING_IN else reused((Passage, part, steps, depth), describe)


def _passage(part: int, whole: Sequence[Step], depth: str) -> Passage:
    steps = [step for step in whole if step.argument is None]
    prose = [block for step in whole for block in prose_before(step)]
    prose += [block for step in steps for block in step.outro]
    leaves = list(_leaves(tuple(prose)))
    in_prose = [leaf for leaf in leaves if isinstance(leaf, sp.Basic)]
    heads = [step.head for step in steps if step.head is not None]
    sides = [side for step in steps for side in (step.before, step.after)]
    defined = [*heads, *(fact.before for fact in inline_steps(tuple(filter(_is_about_model, prose))))]
    is_general = depth != "answers" and _is_general(whole, prose)
    last = whole[-1]
    result = None
    if is_general and last.head is not None:
        result = (last.head, last.after)
    explains = {block.key for block in prose if isinstance(block, Text)} & EXPLANATIONS
    explains |= {step.argument.topic for step in whole if step.argument and (depth == "full" or not step.minor)}
    return Passage(
        part=part,
        length=len(steps),
        content=_content(steps, prose) if is_general else None,
        result=result,
        opens_model=turns_to_model(whole),
        opens_case=any(_opens_case(block) for step in whole for block in prose_before(step)),
        speaks_of_model=any(map(_is_about_model, prose)),
        defines=frozenset(name_of(each) for each in defined if is_name(each)),
        mentions=names_in(*{*heads, *sides, *in_prose}),
        explains=frozenset(() if depth == "answers" else explains),
    )


def _opens_case(block: Block) -> bool:
    if isinstance(block, Text) and block.key in _STARTING_AGAIN:
        return True
    formulas = (leaf for leaf in _leaves(block) if isinstance(leaf, sp.Basic))
    return _is_about_model(block) and any(of_kind(formula, sp.Lt, sp.Le, sp.Gt, sp.Ge) for formula in formulas)


def _is_general(steps: Sequence[Step], prose: Sequence[Block]) -> bool:
    """Whether it may be cited. A doubtful step, a bound and a plot of data are always shown."""
    if steps[-1].argument is not None or any(
        isinstance(block, Curves | Histogram | Scatter | Staircase) for block in prose
    ):
        return False
    if any(step.check == "unchecked" for step in walk(tuple(steps))):
        return False
    return steps[0].rule not in _PUTTING_IN and all(
        step.relation == "=" and step.rule != "put_values" for step in steps
    )


def _content(steps: Sequence[Step], prose: Sequence[Block]) -> Content:
    """The middle of a chain is left out, as it differs with the letters: 1/(1/θ) needs a step that 1/λ does not."""
    leaves: list[object] = []
    for index, step in enumerate(steps):
        if index == 0 or step.before != steps[index - 1].after:
            leaves += (step.rule, step.before, step.after)
    leaves += (step.after for step in steps[-1:])
    leaves += _leaves(tuple(filter(_is_about_model, prose)))
    shape = tuple(None if isinstance(leaf, sp.Basic) else str(leaf) for leaf in leaves)
    return Content(shape, tuple(leaf for leaf in leaves if isinstance(leaf, sp.Basic)))


def _is_about_model(block: Block) -> bool:
    """A table, or a sentence with something filled in. Those of the calculus speak only of the step beside them."""
    if isinstance(block, Text):
        return bool(block.args) and not block.key.startswith(("calculus.", *STAYING))
    return isinstance(block, Table)


def _leaves(item: object) -> Iterator[object]:
    """The keys, words and formulas of some prose."""
    if isinstance(item, Text):
        yield item.key
        yield from _leaves(tuple(item.args.values()))
    elif isinstance(item, Table):
        yield from _leaves((item.header, item.rows))
    elif isinstance(item, Step):
        yield from (item.before, item.after)
    elif isinstance(item, tuple | list):
        for each in item:
            yield from _leaves(each)
    elif isinstance(item, sp.Basic | str | int):
        yield item
