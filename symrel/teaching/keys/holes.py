"""Values in a lecturer's text: `{{k}}`, or arithmetic such as `{{100*p}}`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import sympy as sp

from symrel.core.errors import InputError, unknown
from symrel.core.prose import Prose
from symrel.core.rebuilding import put
from symrel.core.setting import Setting
from symrel.core.symbols import Unit
from symrel.reading import fields
from symrel.reading.formulas.reader import Reader
from symrel.reading.located import locate
from symrel.render import compose
from symrel.render.document import Chain, Display, Element, Line, Maths, Paragraph, Span
from symrel.render.maths.printer import tex
from symrel.render.style import Style
from symrel.render.wording import joined, line
from symrel.teaching.keys.entry import wordings

if TYPE_CHECKING:
    from symrel.teaching.keys.markup import Markdown

MARKUPS = ("plain", "markdown")
HOLE = re.compile(r"\{\{([^{}$]+)\}\}")
_MOST_DECIMALS = 12


def hole_names(prose: Prose | None) -> set[str]:
    """The names in a text's holes, in any of its languages."""
    holes = (hole for text in wordings(prose) for hole in HOLE.findall(text))
    return {name for hole in holes for name in re.findall(r"[^\W\d]\w*", hole)}


def is_markdown(markup: object) -> bool:
    """From the value of the key `markup`."""
    return markup is not None and fields.choice(markup, "markup", MARKUPS) == "markdown"


class Values:
    """One variant's values, which are printed the way they were written: 0.5, 1/2 or 30 min."""

    def __init__(
        self,
        reader: Reader,
        written: Mapping[sp.Symbol, object],
        setting: Setting,
        style: Style,
        markdown_folder: Path | None = None,
        times: str = "",
    ) -> None:
        """Texts are Markdown if they have a folder for their images. `times` fill the hole `data`."""
        self.markdown_folder = markdown_folder
        self.times = times
        self.has_shown_times = False
        self.reader = reader
        self.written = written
        self.setting = setting
        self.style = style.within(setting)
        self.shown: set[sp.Symbol] = set()  # the symbols whose values have filled a hole

    def line(self, prose: Prose | None) -> Line:
        """A title or a prompt, with its holes filled."""
        if prose is None:
            return ()
        return self._markdown(prose, self.markdown_folder).line() if self.markdown_folder else self._plain_line(prose)

    def paragraphs(self, prose: Prose) -> list[Element]:
        """A problem's text, with its holes filled."""
        if self.markdown_folder:
            return self._markdown(prose, self.markdown_folder).blocks()
        return self._plain_paragraphs(prose)

    def opening(self, prose: Prose | None) -> tuple[Line, list[Element]]:
        """A part's wording: the line that follows its label, and what stands under that."""
        if prose is None or not self.markdown_folder:
            return self.line(prose), []
        elements = self.paragraphs(prose)
        if elements and isinstance(elements[0], Paragraph):
            return elements[0].text, elements[1:]
        return (), elements

    def _markdown(self, prose: Prose, folder: Path) -> "Markdown":
        from symrel.teaching.keys.markup import Markdown  # here, so that a plain sheet starts without the parser

        return Markdown(prose.in_language(self.style.lang), folder, self._plain_line, self._plain_paragraphs)

    def _plain_line(self, prose: Prose) -> Line:
        return self._filled(line(prose, self.style), prose)

    def _plain_paragraphs(self, prose: Prose) -> list[Element]:
        elements = compose.blocks([prose], self.style)
        for index, element in enumerate(elements):
            if isinstance(element, Paragraph):
                elements[index] = replace(element, text=self._filled(element.text, prose))
            elif isinstance(element, Display):
                elements[index] = Display(tuple(Chain(self._maths(chain.left, prose)) for chain in element.chains))
        return elements

    def shown_through(self, own: Iterable[sp.Symbol]) -> set[sp.Symbol]:
        """Of a part with values of its `own`: the problem's symbols whose values its holes have shown."""
        followed = {symbol: self.reader.fork().formula(self.written[symbol]) for symbol in self.shown & set(own)}
        return (self.shown - followed.keys()) | {value for value in followed.values() if isinstance(value, sp.Symbol)}

    def as_stated(self, symbol: sp.Symbol) -> sp.Expr:
        """A value that follows another stays a formula, λ = 1/T: working it out is the student's job."""
        return self.setting.formulas[symbol] if symbol in self.setting.formulas else self.as_written(symbol)

    def as_written(self, symbol: sp.Symbol) -> sp.Expr:
        """With its unit, if it was written with one."""
        value = self.setting.given[symbol]
        text = self.written.get(symbol)
        if self.setting.unit and isinstance(text, str):
            reader = Reader(unit=self.setting.unit)
            reader.formula(text)
            for written, converted in reader.setting().conversions:
                if converted.xreplace(dict.fromkeys(converted.atoms(Unit), 1)) == value:
                    return written
        return value

    def _filled(self, spans: Line, prose: Prose) -> Line:
        filled: list[Span] = []
        for span in spans:
            if isinstance(span, Maths):
                filled.append(Maths(self._maths(span.tex, prose)))
            elif isinstance(span, str):
                pieces = enumerate(HOLE.split(span))
                filled += (self._in_text(piece, prose) if index % 2 else piece for index, piece in pieces)
        return joined(filled)

    def _in_text(self, hole: str, prose: Prose) -> Span:
        if hole.strip() == "data" and self.times and "data" not in map(str, self.setting.given):
            self.has_shown_times = True
            return self.times
        return Maths(self._formula(hole, prose))

    def _maths(self, source: str, prose: Prose) -> str:
        return HOLE.sub(lambda hole: "{" + self._formula(hole[1], prose) + "}", source)

    def _formula(self, hole: str, prose: Prose) -> str:
        text = locate(hole.strip(), prose.in_language(self.style.lang))
        expr = self.reader.fork().formula(text)
        given = self.setting.given
        if missing := sorted(map(str, expr.free_symbols - given.keys())):
            if not given:
                raise InputError(f"{{{{{text}}}}} has no value: there is nothing in `given` or `vary`", text)
            raise unknown("parameter", missing[0], map(str, given), text)
        self.shown |= expr.free_symbols
        if isinstance(expr, sp.Symbol):
            if str(self.written.get(expr)).rstrip().endswith("%"):
                return self._formula(f"100*({text})", prose) + r"\,\%"
            return tex(self.as_written(expr), self.style)
        value = put(expr, given)
        style = self.style
        if style.decimals and isinstance(value, sp.Rational) and 10**_MOST_DECIMALS % value.q == 0:
            style = replace(style, decimals=style.decimals | {sp.Rational(abs(value))})
        return tex(value, style)
