"""Derivations as documents: which steps share a line, and where the prose goes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Self

import sympy as sp

from symrel.core.contents import of_kind
from symrel.core.figures import Figure, Gallery
from symrel.core.forms import Held
from symrel.core.prose import Block, Prose, Table, Text
from symrel.core.reuse import reused
from symrel.core.step import Step, general_steps, walk
from symrel.core.symbols import Unit
from symrel.render import simulation
from symrel.render.chains import APPROX, is_statement, on_the_safe_side, reads_alike, sign_of, statement, step_links
from symrel.render.document import Chain, Display, Element, Heading, Link, Maths, Picture, Pictures
from symrel.render.figures import omission
from symrel.render.figures.results import placed_curves
from symrel.render.maths.printer import Printer
from symrel.render.maths.survey import with_result
from symrel.render.style import Style
from symrel.render.tex.measure import LINE, width
from symrel.render.tidying import is_only_tidied
from symrel.render.wording import Wording
from symrel.work.derivation import Derivation, Solution

_LONGEST_REPEATED = 0.22 * LINE
_LONGEST_MEASURED = 2000  # characters; a longer formula is plainly wide


def document(item: Derivation | Solution, style: Style) -> list[Element]:
    """A result under its heading, or a whole problem: title, statement, figure and results."""
    style = style.for_problem(item)
    if isinstance(item, Derivation):
        return [*heading(item, style), *worked(item, style), *plots([item], style)[0]]
    posing = style.within(item[0]._setting) if len(item) else style
    title = Wording(posing).line(item._title)
    elements: list[Element] = [Heading(title, 1)] if title else []
    elements += blocks([*item._statement, item._figure] if item._figure else item._statement, posing)
    for derivation, drawn in zip(item, plots(item, posing), strict=True):
        elements += (*heading(derivation, style), *worked(derivation, style), *drawn)
    return elements


def plots(results: Sequence[Derivation], style: Style) -> list[list[Element]]:
    """For each result, the curves that go under its steps."""
    placed = placed_curves(results) if style.figures and style.depth != "answers" else []
    return [blocks((plot for place, plot in placed if place == index), style) for index in range(len(results))]


def heading(derivation: Derivation, style: Style, level: int = 2) -> list[Element]:
    """A result's heading, if it has a title."""
    text = Wording(style.within(derivation._setting)).line(derivation._title)
    return [Heading(text, level)] if text else []


def blocks(items: Iterable[Block], style: Style) -> list[Element]:
    """Prose, tables and figures. Sentences that follow one another make one paragraph."""
    return _blocks(items, Wording(style))


def worked(derivation: Derivation, style: Style) -> list[Element]:
    """The steps to a result, to the style's depth and without a heading. Pass `style.for_problem(solution)`."""
    derivation = with_result(derivation)
    page = _Page(derivation, style)
    changes = page.printer.notation.notes.get(derivation.name, ())
    notes = [Text("render.other_symbol", old=Maths(old), new=Maths(new)) for old, new in changes]
    page.elements += page.wording.paragraph(notes)
    if style.depth == "answers":
        page.chains.append(_answer(derivation, page.printer))
    else:
        page.write(_main_passages(derivation.steps) if style.depth == "main" else derivation.steps)
    return page.finish()


def answer(derivation: Derivation, style: Style) -> Chain:
    """The result alone: `T_s = exact ≈ decimal`, with its unit and conditions."""
    printer = Printer(style.within(derivation._setting))
    return _concluded(_answer(with_result(derivation), printer), derivation, printer)


def milestone(derivation: Derivation, style: Style) -> Chain:
    """What the steps so far have shown, where a derivation is cut short."""
    return _answer(replace(derivation, _abbreviations={}), Printer(style.within(derivation._setting)))


def _blocks(items: Iterable[Block], wording: Wording) -> list[Element]:
    shown = [item for item in items if wording.style.figures or not isinstance(item, Figure)]
    elements: list[Element] = []
    for _, alike in groupby(shown, key=lambda item: Figure if isinstance(item, Figure) else type(item)):
        figures: list[Figure] = []
        sentences = []
        for block in alike:
            if isinstance(block, Gallery):
                figures += block.figures
            elif isinstance(block, Figure):
                figures.append(block)
            elif isinstance(block, Table):
                elements.append(wording.grid(block))
            elif isinstance(block, Prose):
                elements += wording.paragraphs(block)
            else:
                sentences.append(block)
        elements += _pictures(figures, wording) if figures else wording.paragraph(sentences)
    return elements


def _pictures(figures: Sequence[Figure], wording: Wording) -> list[Element]:
    """The figures, or a sentence in place of one that is too large to read."""
    pictures = []
    reasons = []
    for figure in figures:
        reason = omission(figure, wording.style)
        if reason is None:
            pictures.append(Picture(figure, wording.style, wording.line(figure.caption)))
        elif reason not in reasons:
            reasons.append(reason)
    drawn: list[Element] = [Pictures(tuple(pictures))] if pictures else []
    return drawn + wording.paragraph(reasons)


def _main_passages(steps: Sequence[Step]) -> list[Step]:
    """Without the passages, each from one sentence to the next, that hold nothing but minor steps."""
    passages: list[list[Step]] = [[]]
    for step in steps:
        if step.intro and passages[-1]:
            passages.append([])
        passages[-1].append(step)
    kept: list[Step] = []
    for passage, following in pairwise(passages):
        goes_on = following[0].before == passage[-1].after and not is_statement(following[0])
        if goes_on or not all(map(_is_routine, passage)):
            kept += passage
    return kept + passages[-1]


def _is_routine(step: Step) -> bool:
    """Numbers put into a formula are never routine: the result is read from them."""
    is_plain = step.relation == "=" and step.check != "unchecked" and step.value is None and step.number is None
    return step.minor and is_plain and step.rule != "put_values"


def _is_unchecked(derivation: Derivation) -> bool:
    return any(step.check == "unchecked" for step in walk(derivation.steps))


def _answer(derivation: Derivation, printer: Printer) -> Chain:
    steps = derivation.steps
    last = replace(steps[-1], check="unchecked" if _is_unchecked(derivation) else "exact")
    if is_statement(last):
        return statement(last, printer)
    first = len(steps) - 1
    while first and steps[first].head is None and steps[first].before == steps[first - 1].after:
        first -= 1  # a chain has no head once it has passed an inequality
    left = printer.formula(steps[first].before if steps[first].head is None else steps[first].head)
    whole = replace(last, after=derivation._answer, relation=steps[first].relation, box=None)
    return Chain(left, tuple(step_links(whole, printer, left, printer.rounded, whole.after)))


def _concluded(chain: Chain, derivation: Derivation, printer: Printer) -> Chain:
    """The last chain with its result boxed, and the unit and the conditions beside it."""
    links = list(chain.links)
    if links and links[-1].sign:
        tex = _with_unit(links[-1].tex, derivation, printer)
        links[-1] = replace(links[-1], tex=tex, boxed=True)
        if links[-1].close and len(links) > 1 and _is_short_and_exact(derivation.steps[-1].after, links[-2]):
            decimal = links.pop()
            links[-1] = replace(links[-1], tex=f"{links[-1].tex} {sign_of(decimal)} {decimal.tex}", boxed=True)
    if derivation._conditions:
        conditions = r",\ ".join(printer.formula(on_the_safe_side(each, printer)) for each in derivation._conditions)
        links.append(Link("", rf"\text{{{printer.word('for')} }} {conditions}", close=True))
    return Chain(chain.left, tuple(links), chain.number)


def _with_unit(tex: str, derivation: Derivation, printer: Printer) -> str:
    """The result with its unit, if it is a finite number that has one and does not show it yet."""
    unit = derivation._setting.unit
    is_finite = derivation.steps[-1].value is not None and r"\infty" not in tex
    if unit and derivation._dimension != 0 and is_finite and not derivation._answer.has(Unit):
        return printer.with_unit(tex, Unit(unit) ** derivation._dimension)
    return tex


def _is_short_and_exact(result: sp.Basic, link: Link) -> bool:
    """Whether a result shares its box with its decimal."""
    return link.sign == "=" and not of_kind(result, Held, sp.Integral, sp.Sum) and width(link.tex) < _LONGEST_REPEATED


def _follows(step: Step, previous: Step) -> bool:
    """Whether a step goes on with the chain of the one before."""
    if step.intro or step.before != previous.after or is_statement(step) != is_statement(previous):
        return False
    return step.head == previous.head or (step.head is None and previous.relation != "=")


def _restyled(element: Element, style: Style) -> Element:
    """A picture holds the style of its labels."""
    if not isinstance(element, Pictures):
        return element
    return Pictures(tuple(Picture(picture.figure, style, picture.caption) for picture in element.items))


class _Page:
    """Lays out one derivation, step by step."""

    def __init__(self, derivation: Derivation, style: Style) -> None:
        self.derivation = derivation
        self.style = style
        self.wording = Wording(style.within(derivation._setting))
        self.printer = self.wording.printer
        self.elements: list[Element] = []
        self.chains: list[Chain] = []  # those of the open display
        self.prose: list[Block] = []  # what waits for the open chain to end
        self.rounded = False  # whether the open chain ends with something rounded

    def write(self, steps: Sequence[Step]) -> None:
        """The general steps come from the page of another variant, if there is one that has them just so."""
        general = general_steps(steps)
        key = (_Page, general, self.style.depth, self.style.figures, self.printer.circumstances())
        shared = reused(key, lambda: _Page(self.derivation, self.style)._with(steps, range(len(general))))
        if self.printer.agrees_with(shared.printer):
            self._go_on_from(shared)
            self._with(steps, range(len(general), len(steps)))
        else:
            self._with(steps, range(len(steps)))

    def _go_on_from(self, other: "_Page") -> None:
        self.elements += (_restyled(element, self.wording.style) for element in other.elements)
        self.chains = list(other.chains)
        self.prose = list(other.prose)
        self.rounded = other.rounded
        self.printer.omitted = max(self.printer.omitted, other.printer.omitted)

    def _with(self, steps: Sequence[Step], indices: range) -> Self:
        """Add these of the steps."""
        for index in indices:
            step = steps[index]
            previous = steps[index - 1] if index else None
            following = steps[index + 1] if index + 1 < len(steps) else None
            if not self._goes_on(step, previous):
                self._open(step, previous)
            if self._is_left_out(step, following):
                continue
            if is_statement(step):
                self.chains.append(statement(step, self.printer))
            else:
                self._extend(step, None if following else self.derivation._answer)
            if step.number is not None:
                self.chains[-1] = replace(self.chains[-1], number=step.number)
            self.prose += step.outro
        return self

    def _goes_on(self, step: Step, previous: Step | None) -> bool:
        """Whether the step joins the open chain. Nothing follows a decimal."""
        if previous is None or is_statement(step) or not _follows(step, previous):
            return False
        links = self.chains[-1].links
        ends_in_decimal = previous.value is not None and bool(links) and links[-1].close
        return not ends_in_decimal

    def _is_left_out(self, step: Step, following: Step | None) -> bool:
        if following is None or not _follows(following, step):
            return False
        is_routine = self.style.depth == "main" and _is_routine(step) and following.box is None
        return is_routine or is_only_tidied(step, following, self.printer)

    def _open(self, step: Step, previous: Step | None) -> None:
        self.prose += step.intro
        if any(self.style.figures or not isinstance(block, Figure) for block in self.prose):
            self._close()
        if is_statement(step):
            return
        left = self.printer.formula(step.before if step.head is None else step.head)
        self.rounded = self.printer.rounded
        self.chains.append(Chain(left, self._restated(step, previous, left)))

    def _restated(self, step: Step, previous: Step | None, left: str) -> tuple[Link, ...]:
        """The formula that a new chain starts from, unless it is the left side or has just been seen."""
        if step.head is None or step.before == step.head:
            return ()
        before = self.printer.formula(step.before)
        is_known = reads_alike(before, left)
        if previous is not None and previous.after == step.before and step.box is None:
            is_long = len(before) > _LONGEST_MEASURED or width(before) > _LONGEST_REPEATED
            is_known = is_known or is_long or previous.value is not None
        if is_known:
            self.rounded |= step.before.has(sp.Float)
            return ()
        self.rounded |= self.printer.rounded
        return (Link(APPROX if self.rounded else "=", before),)

    def _extend(self, step: Step, exact: sp.Basic | None) -> None:
        chain = self.chains[-1]
        last = chain.links[-1].tex if chain.links else chain.left
        links = step_links(step, self.printer, last, self.rounded, exact)
        self.rounded = self.printer.rounded
        self.chains[-1] = Chain(chain.left, (*chain.links, *links), chain.number)

    def _close(self) -> None:
        if self.chains:
            self.elements.append(Display(tuple(self.chains)))
        if self.prose:
            self.elements += _blocks(self.prose, self.wording)
        self.chains = []
        self.prose = []

    def finish(self) -> list[Element]:
        self.chains[-1] = _concluded(self.chains[-1], self.derivation, self.printer)
        self._close()
        if self.printer.omitted:
            self.prose.append(Text("render.summarised", count=self.printer.omitted))
        if _is_unchecked(self.derivation):
            self.prose.append(Text("render.unchecked"))
        if self.derivation.simulation is not None:
            self.prose += simulation.sentences(self.derivation.simulation, self.style.lang)
        self._close()
        return self.elements
