"""Sentences, users' prose and tables as lines of text and inline maths."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from symrel.core.errors import located
from symrel.core.prose import Prose, Table, Text
from symrel.core.step import Step
from symrel.render.catalogue import entry, language, template
from symrel.render.chains import inline, step_chain
from symrel.render.document import Chain, Display, Element, Grid, Line, Maths, Paragraph, Span
from symrel.render.maths.printer import Printer
from symrel.render.maths.punctuation import has_decimal_comma
from symrel.render.maths.survey import arguments, cells
from symrel.render.style import Style
from symrel.render.tex.measure import LINE, width
from symrel.render.tex.safe import checked_maths, portable_maths

MATHS = re.compile(
    r"""\\\$ | \$\$ (?P<display>.+?) \$\$
      | (?!(?<=\d)\$[\s.,;)]) \$ (?!\d[^$]*\s\$)  # not money, as in "75$ and 50$" or "$5 or $10"
        (?P<inline>(?:\\.|[^$\\])+) \$ (?!\d)""",
    re.DOTALL | re.VERBOSE,
)
_SPACE = re.compile(r"[ \t\r\n]+")
_WIDEST_INLINE = 0.62 * LINE
_SURELY_NARROW = 40  # characters; a shorter formula need not be measured
_MOST_REMEMBERED = 256


class _Worded(NamedTuple):
    text: Text  # kept, so that no other gets its `id`
    spans: Line


_worded: dict[Hashable, _Worded] = {}


def line(item: object, style: Style) -> Line:
    """Anything that may be an argument of a `Text`, as text and inline maths."""
    return Wording(style).line(item)


def joined(spans: Iterable[Span]) -> Line:
    """The spans as a line, with neighbouring texts made one and empty ones dropped."""
    result: list[Span] = []
    for span in spans:
        if isinstance(span, str) and result and isinstance(result[-1], str):
            result[-1] += span
        elif span:
            result.append(span)
    return tuple(result)


class Wording:
    """Puts prose into the style's language, with its maths set by one printer."""

    def __init__(self, style: Style) -> None:
        self.style = style
        self.lang = style.lang
        self.printer = Printer(style)

    def line(self, item: object) -> Line:
        """Anything that may be an argument of a `Text`."""
        return self._sentence(item) if isinstance(item, Text) else joined(self._spans(item))

    def _spans(self, item: object) -> Iterator[Span]:
        if isinstance(item, Text):
            yield from self._sentence(item)
        elif isinstance(item, Prose):
            yield from (span for span, _ in self._prose(item, item.in_language(self.lang)))
        elif isinstance(item, Step):
            yield Maths(inline(step_chain(item, self.printer)))
        elif isinstance(item, tuple | list):
            yield from self._list(item)
        elif isinstance(item, str | Maths):
            yield item
        elif isinstance(item, int):
            yield str(item)
        elif item is not None:
            yield Maths(self.printer.formula(item))

    def _sentence(self, text: Text) -> Line:
        """One that holds no fraction and is not cut short is worded once for all the variants of a problem."""
        printer = self.printer
        bound = printer.notation.bound_in.get(text, frozenset()) if printer.notation.bound_in else frozenset()
        key = (id(text), bound, printer.circumstances())
        if key in _worded:
            return _worded[key].spans
        fractions_before = len(printer.fractions)
        spans = self._filled(text, bound)
        if len(printer.fractions) == fractions_before and not printer.omitted:
            if len(_worded) > _MOST_REMEMBERED:
                _worded.clear()
            _worded[key] = _Worded(text, spans)
        return spans

    def _filled(self, text: Text, bound: frozenset[str]) -> Line:
        values = arguments(text)
        spans: list[Span] = []
        with self.printer.state(bound=self.printer.bound | bound):
            for kind, part in template(text.key, self.lang, text.count):
                if kind == "hole":
                    spans += self._spans(values[part])
                elif kind == "maths":
                    spans.append(Maths(portable_maths(self.printer.notation.within(part))))
                else:
                    spans.append(language(self.lang).tied(part))
        return joined(spans)

    def _list(self, items: Sequence[object]) -> Iterator[Span]:
        if len(items) == 1 and items[0] is not None:
            yield from self._spans(items[0])
            return
        shown = [self.line("…" if item is None else item) for item in self.printer.shortened(items)]
        has_commas = any(isinstance(span, Maths) and has_decimal_comma(span.tex) for item in shown for span in item)
        separator = "; " if has_commas else ", "
        for position, item in enumerate(shown, 1):
            if position > 1:
                yield f" {entry('render.and', self.lang)} " if position == len(shown) else separator
            yield from item

    def _prose(self, prose: Prose, text: str) -> Iterator[tuple[str | Maths, bool]]:
        """A user's text in pieces, each with whether it is a displayed formula."""
        start = 0
        for match in MATHS.finditer(text):
            yield language(self.lang).tied(_SPACE.sub(" ", text[start : match.start()])), False
            start = match.end()
            with located(prose.in_language(self.lang)), located(prose.text):
                maths = checked_maths(match["display"] or match["inline"] or "")
            if maths.strip():
                yield Maths(maths), bool(match["display"])
            else:
                yield ("$" if match[0] == r"\$" else match[0]), False
        yield language(self.lang).tied(_SPACE.sub(" ", text[start:])), False

    def paragraphs(self, prose: Prose) -> list[Element]:
        """A user's text: an empty line ends a paragraph, and $$…$$ is displayed."""
        texts = re.split(r"\n[ \t\r]*\n", prose.in_language(self.lang))
        return [element for text in texts for element in _flow(self._prose(prose, text))]

    def paragraph(self, sentences: Iterable[Text]) -> list[Element]:
        """Sentences one after another."""
        spans = [(span, False) for sentence in sentences for span in (*self.line(sentence), " ")]
        return _flow(spans) if spans else []

    def grid(self, table: Table) -> Grid:
        """A table with its cells worded."""
        with self.printer.state(carried={}):  # a column has one length
            rows = tuple(None if row is None else tuple(map(self.line, cells(row))) for row in table.rows)
        return Grid(tuple(map(self.line, table.header)), rows)


def _flow(spans: Iterable[tuple[Span, bool]]) -> list[Element]:
    """A paragraph, with the formulas that are too long or too tall for a line of text displayed."""
    elements: list[Element] = []
    text: list[Span] = []

    def close() -> None:
        words = trimmed(joined(text))
        if words:
            elements.append(Paragraph(words))
        text.clear()

    for span, displayed in spans:
        if isinstance(span, Maths) and (displayed or _needs_display(span.tex)):
            close()
            last = elements[-1] if elements else None
            if isinstance(last, Display):
                elements[-1] = Display((*last.chains, Chain(span.tex)))
            else:
                elements.append(Display((Chain(span.tex),)))
        elif isinstance(span, str) and elements and not any(text):
            text.append(span.lstrip(" .,;:"))  # the mark that followed a formula now displayed
        else:
            text.append(span)
    close()
    return elements


def _needs_display(tex: str) -> bool:
    is_tall = tex.count(r"\\") > 1 or r"\begin{cases}" in tex
    return is_tall or (len(tex) > _SURELY_NARROW and width(tex, False) > _WIDEST_INLINE)


def trimmed(spans: Line) -> Line:
    """Without spaces at its ends."""
    items = list(spans)
    if items and isinstance(items[0], str):
        items[0] = items[0].lstrip()
    if items and isinstance(items[-1], str):
        items[-1] = items[-1].rstrip()
    return joined(items)
