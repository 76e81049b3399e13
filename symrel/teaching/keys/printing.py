"""The work that is shared out: some variants of one problem, each derived, set out and written.

All three stages run in the worker, since a derivation costs more to send to another process than to write.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from symrel.core.errors import located
from symrel.core.reuse import reusing
from symrel.core.turns import turn
from symrel.render.style import Style
from symrel.teaching.keys.answers import Answer
from symrel.teaching.keys.citing.abridging import abridged
from symrel.teaching.keys.citing.outline import NO_OUTLINE, Outline, outline_of
from symrel.teaching.keys.citing.plan import Edits, Knowledge
from symrel.teaching.keys.citing.rounds import Job
from symrel.teaching.keys.entry import Entry
from symrel.teaching.keys.exercise import Derived, Exercise, blaming
from symrel.teaching.keys.results import with_renaming
from symrel.teaching.keys.setting_out import SetOut, set_out
from symrel.teaching.keys.sheet import Sheet
from symrel.teaching.keys.variants import Pick

Written = TypeVar("Written")
Result = TypeVar("Result")

# Each worker keeps the problems of the current run, so that it derives their general formulas once.
_worker = threading.local()


@dataclass(frozen=True)
class Task(Generic[Written]):
    """Some variants of one problem. `write` takes each as it is set out, and the number of its variant."""

    run: str
    entry: Entry
    style: Style
    write: Callable[[SetOut, int], Written]
    jobs: Sequence[tuple[Job[Pick], int]]  # each with the first variant that has it
    needs_outlines: bool


@dataclass(frozen=True)
class Printed(Generic[Written]):
    """One variant of one problem, as it comes back from a worker."""

    pick: Pick
    written: Written
    answers: tuple[Answer, ...]
    unused_names: frozenset[str]  # the old names in `rename` that this problem lacks
    outline: Outline
    images: Mapping[str, bytes]


@dataclass(eq=False)
class _Variant:
    """One of a task's jobs on its way through the stages."""

    job: Job[Pick]
    number: int
    exercise: Exercise
    own_pick: Pick

    def run(self, stage: Callable[..., Result], *arguments: object) -> Result:
        """Go through a stage. An error in it names this variant."""
        with blaming(self.exercise.entry, self._described), reusing(self.exercise.shared):
            return stage(*arguments)

    @cached_property
    def _described(self) -> str:
        return self.exercise.described(self.own_pick, self.number)


@turn()
def perform(task: Task[Written]) -> list[Printed[Written]]:
    """Take the task's variants through each stage together, which is quicker than one by one through all."""
    variants = [_Variant(job, number, *_exercise(task.run, task.entry, job.pick)) for job, number in task.jobs]
    derived = {each: each.run(each.exercise.derive, each.own_pick) for each in variants}
    outlines = {each: each.run(_outline, derived[each], task) for each in variants}
    problems = {each: each.run(_set_out, derived[each], each.job.edits, task.style) for each in variants}
    written = {each: each.run(task.write, problems[each], each.number) for each in variants}
    alike = {outline: outline for outline in outlines.values()}  # equal ones become one object, which is sent once
    return [
        Printed(
            each.job.pick,
            written[each],
            each.run(_answers, problem, task.style),
            problem.unused_names,
            alike[outlines[each]],
            problem.images(),
        )
        for each, problem in problems.items()
    ]


def _set_out(derived: Derived, edits: Edits, style: Style) -> SetOut:
    return set_out(derived._replace(solution=abridged(derived.solution, edits, style)), style)


def _answers(problem: SetOut, style: Style) -> tuple[Answer, ...]:
    return tuple(with_renaming(row, style) for part in problem.parts for row in part.answers)


def knowledge(sheet: Sheet) -> Knowledge:
    """What the sheet says is known. Its problems are derived and checked too, each with its first values."""
    outlines = []
    for entry in _unpooled(sheet.known.problems):
        with located(entry.data):
            exercise = Exercise(entry)
            solution = exercise.derive((0,) * len(exercise.sizes)).solution
            outlines.append(outline_of(solution, ["full"] * len(solution)))
    explained = (passage.explains for outline in outlines for passage in outline.passages)
    return Knowledge(tuple(outlines), sheet.known.explained.union(*explained))


def _unpooled(entries: Iterable[Entry]) -> Iterator[Entry]:
    for entry in entries:
        yield from _unpooled(entry.pool) if entry.pool else [entry]


def _outline(derived: Derived, task: Task[Written]) -> Outline:
    if not task.needs_outlines:
        return NO_OUTLINE
    exercise = derived.exercise
    depths = {item: brief.depth or task.style.depth for brief in exercise.briefs for item in brief.items}
    return outline_of(derived.solution, [depths[item] for item in sorted(depths)], exercise.may_cite)


def forget() -> None:
    """Free what this thread has kept."""
    vars(_worker).clear()


def _exercise(run: str, entry: Entry, pick: Pick) -> tuple[Exercise, Pick]:
    """The problem that a pick draws for an entry, and its own pick."""
    if getattr(_worker, "run", None) != run:
        _worker.run = run
        _worker.exercises = {}
    path: tuple[int, ...] = (entry.number,)
    while entry.pool:
        entry = entry.member(pick[0])
        path = (*path, pick[0])
        pick = pick[1:]
    if path not in _worker.exercises:
        with blaming(entry):
            _worker.exercises[path] = Exercise(entry)
    return _worker.exercises[path], pick
