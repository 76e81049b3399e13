"""The parts of one variant of a problem: each as a question, as a worked answer, and as rows of `answers.csv`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from symrel.core.errors import InputError, located
from symrel.core.symbols import is_name
from symrel.numeric.numbers import number
from symrel.problems.entries import read_prose
from symrel.render import compose
from symrel.render.catalogue import entry
from symrel.render.document import Element, Emphasis, Grid, Line, Maths, Paragraph, Span
from symrel.render.style import Style
from symrel.render.wording import Wording, joined
from symrel.teaching.keys.amounts import number_text
from symrel.teaching.keys.answers import Answer, part_letter
from symrel.teaching.keys.briefs import Brief
from symrel.teaching.keys.exercise import Derived
from symrel.teaching.keys.following import Asked, routes
from symrel.teaching.keys.holes import Values
from symrel.teaching.keys.options import OWN, Option, derived_options, lettered
from symrel.teaching.keys.results import answer_of, can_be_typed, decimal_text
from symrel.teaching.keys.scheme import scheme
from symrel.teaching.keys.slips import Outcome, Right
from symrel.teaching.keys.statement import own_symbols, own_values, values_for
from symrel.work.derivation import Derivation


@dataclass(frozen=True)
class Part:
    """One part as elements of a document."""

    brief: Brief
    label: str  # "a)", or empty if it is the only part
    question: Line  # empty if the problem's text is the question
    heading: Line
    details: Sequence[Element]  # the rest of the lecturer's wording
    hint: Line
    options: Sequence[Option]
    steps: Sequence[Element]
    scheme: Sequence[Element]
    answers: tuple[Answer, ...]
    names: tuple[Line, ...]  # what each of several answers is called

    @property
    def points(self) -> Decimal:
        return sum(self.brief.points, Decimal(0))

    @property
    def is_rounded(self) -> bool:
        """Whether a student writes a number that is marked by its tolerance."""
        return not self.options and any(can_be_typed(row.value) and row.kind == "number" for row in self.answers)


class Parts:
    """Sets out the parts in order. `values` are the problem's, and come to know which the prompts have shown."""

    def __init__(self, derived: Derived, style: Style, values: Values) -> None:
        self._derived = derived
        self._exercise = derived.exercise
        self._style = style
        self._values = values
        self._alone = len(self._exercise.briefs) == 1
        self._plots = compose.plots(derived.solution, values.style)
        self._asked: list[Asked] = []

    def all(self) -> list[Part]:
        """One for each brief."""
        parts = []
        for index, brief in enumerate(self._exercise.briefs):
            with located(brief.written):
                parts.append(self._part(index, brief))
        return parts

    def _part(self, index: int, brief: Brief) -> Part:
        values = values_for(self._derived, self._style, brief) if brief.given else self._values
        derivations = [self._derived.whole[item] for item in brief.items]
        prompt, details = values.opening(brief.prompt)
        own = own_values(self._derived, brief, values)
        wording = Wording(values.style)
        has_text = bool(self._exercise.problem.text)
        titles = tuple(wording.line(derivation._title or str(derivation.name)) for derivation in derivations)
        names = tuple(_name(each, title, wording, has_text) for each, title in zip(derivations, titles, strict=True))
        question = prompt or _listed(names)
        if self._alone and names and not prompt:
            question = joined((entry("keys.find", self._style.lang) + " ", *question))
        remark = (" ", *wording.line(tuple(own))) if own else ()
        if brief.given:
            self._values.shown |= values.shown_through(own_symbols(brief, values))
        rows = self._rows(part_letter(index), brief)
        options = self._options(index, brief, values, rows[0]) if brief.options else []
        return Part(
            brief=brief,
            label="" if self._alone else f"{part_letter(index)})",
            question=joined((*question, *remark)),
            heading=joined((*(prompt or _listed(titles)), *remark)),
            details=details,
            hint=values.line(brief.hint),
            options=options,
            steps=[*self._steps(brief, values), *_explained(options, self._style.lang)],
            scheme=self._scheme(brief, derivations),
            answers=(_with_options(rows[0], options),) if options else rows,
            names=names,
        )

    def _steps(self, brief: Brief, values: Values) -> list[Element]:
        style = replace(values.style, depth=brief.depth) if brief.depth else values.style
        steps: list[Element] = []
        for item in brief.items:
            steps += compose.worked(self._derived.solution[item], style)
            steps += self._plots[item] if style.depth != "answers" else ()
        if brief.answer and (brief.items or not brief.options):
            steps += values.paragraphs(brief.answer)
        elif not (brief.items or brief.options):
            steps.append(Paragraph((entry("exam.by_hand", style.lang),)))
        return steps

    def _scheme(self, brief: Brief, derivations: Sequence[Derivation]) -> list[Element]:
        if not brief.scheme or brief.options:
            return []
        lang = self._style.lang
        worth = zip(derivations, brief.points, strict=False)
        rows = [row for derivation, points in worth if points for row in scheme(derivation, points, self._style)]
        if len(rows) < 2:
            return []
        header = ((entry("exam.scheme", lang),), (entry("exam.table.points", lang),))
        return [Grid(header, tuple((step, (number_text(points, lang),)) for step, points in rows))]

    def _rows(self, letter: str, brief: Brief) -> tuple[Answer, ...]:
        if not brief.items:
            return (Answer(0, 0, letter, "", "", decimal_text(brief.points[0]), "", "words", "", "0", ""),)
        parts = [letter] if len(brief.items) == 1 else [f"{letter}{count}" for count in range(1, len(brief.items) + 1)]
        return tuple(self._row(brief, *each) for each in zip(parts, brief.items, brief.points, strict=True))

    def _row(self, brief: Brief, part: str, item: int, points: Decimal) -> Answer:
        derivation = self._derived.whole[item]
        row = answer_of(derivation, part, points, brief.tolerance, self._style.digits)
        if brief.by_hand:
            return row._replace(kind="words")
        written = self._exercise.values_of(brief, self._derived.pick)
        values = {symbol.name: str(text) for symbol, text in written.items()}
        asked = Asked(part, self._exercise.question(brief, item), values, derivation)
        follows = routes(asked, self._asked) if brief.follow_through and not brief.options else []
        self._asked.append(asked)
        return row._replace(
            credit="partial" if brief.partial_credit and row.kind == "sets" else "",
            follows=json.dumps(follows, ensure_ascii=False) if follows else "",
            source=asked.question.stored(values),
        )

    def _options(self, index: int, brief: Brief, values: Values, row: Answer) -> list[Option]:
        if brief.items:
            asked = self._asked[-1]
            derivation = asked.derivation
            value = number(derivation._answer) if row.value else None
            right = Right(derivation._answer, value, derivation._dimension, asked.question, asked.values)
            written = (
                self._derived.whole[item] for each in self._exercise.briefs if not each.options for item in each.items
            )
            secrets = [Outcome("", each._answer, number(each._answer)) for each in written]
            unit = derivation._setting.unit
            options = derived_options(brief, right, Decimal(row.tolerance), values.style, unit, secrets)
        else:
            options = _own_options(brief, values)
        return lettered(options, self._exercise.order(self._derived.pick, index))


def _own_options(brief: Brief, values: Values) -> list[tuple[Line, str, str]]:
    wrong = [values.line(read_prose(option, "an option")) for option in brief.wrong_options]
    right = values.line(brief.answer)
    if len({right, *wrong}) <= len(wrong) or not all(wrong):
        raise InputError("two of the options are the same, or one is empty", brief.written["choices"])
    return [(right, "", ""), *((text, OWN, "") for text in wrong)]


def _with_options(row: Answer, options: Sequence[Option]) -> Answer:
    right = next(option for option in options if not option.slip)
    others = {option.letter: {"slip": option.slip, "value": option.value} for option in options if option.slip}
    return row._replace(choice=right.letter, options=json.dumps(others), credit="")


def _explained(options: Sequence[Option], lang: str) -> list[Element]:
    """Which option is right, and which slip gives each of the others."""
    rows: list[tuple[Line, ...]] = []
    for option in options:
        letter = f"({option.letter})"
        if option.slip:
            rows.append(((letter,), option.text, (entry(f"slips.{option.slip}", lang),)))
        else:
            rows.append(
                ((Emphasis((letter,), "bold"),), option.text, (Emphasis((entry("exam.right", lang),), "bold"),))
            )
    return [Grid((), tuple(rows))] if rows else []


def _listed(lines: Sequence[Line]) -> Line:
    """What one part asks for. Several things are numbered, as their answers are."""
    if len(lines) == 1:
        return lines[0]
    spans: list[Span] = []
    for count, each in enumerate(lines, 1):
        spans += ("; " if spans else "", f"{count})\u00a0", *each)
    return joined(spans)


def _name(derivation: Derivation, title: Line, wording: Wording, has_text: bool) -> Line:
    """The result's task, or else its heading, with its symbol unless the heading has maths of its own."""
    head = derivation.steps[-1].head
    if derivation._meaning and not has_text:
        return wording.line(derivation._meaning)
    if derivation._task:
        return wording.line(derivation._task)
    if getattr(derivation._title, "key", "") == "model.title":
        return wording.line(head)  # a question needs no "Computing"
    if is_name(head) and not any(isinstance(span, Maths) for span in title):
        return joined((*title, " ", *wording.line(head)))
    return title
