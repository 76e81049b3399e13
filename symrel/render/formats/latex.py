"""LaTeX: a fragment that needs amsmath and amssymb, or a whole document for pdfLaTeX, XeLaTeX or LuaLaTeX."""

import re
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from symrel.core.figures import Curves
from symrel.render import figures
from symrel.render.catalogue import language
from symrel.render.document import (
    Display,
    Document,
    Element,
    Emphasis,
    Grid,
    Heading,
    Image,
    Items,
    Line,
    Paragraph,
    Picture,
    Pictures,
    Slot,
    Space,
    Span,
)
from symrel.render.formats import tables
from symrel.render.layout import Rows, aligned, line_width, split_number
from symrel.render.tex.measure import LINE
from symrel.render.tex.safe import eight_bit_only, escaped, settable

DOCUMENT_CLASS = r"\documentclass[a4paper]{article}"
FONT_ENCODING = eight_bit_only(r"\usepackage[T1]{fontenc}")
_INPUT_ENCODING = eight_bit_only(r"\usepackage[utf8]{inputenc}")
_PACKAGES = r"""\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{amsmath,amssymb}
\usepackage[margin=25mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5ex}
\setlength{\emergencystretch}{10em}
\setlength{\jot}{5pt}
\clubpenalty=10000 \widowpenalty=10000 \relpenalty=3000 \binoppenalty=5000
\allowdisplaybreaks[1]"""
_LABEL = r"\noindent\hangindent=1.8em\makebox[1.8em][l]{\textbf{%s}}"
_SECTIONS = {1: "section", 2: "subsection"}
_FACES = {"italic": "emph", "bold": "textbf", "code": "texttt"}
_SLOT = re.compile(r"\\symrel[a-z]+")
_LONGEST_UNBROKEN = 8  # rows of a display
_WIDEST_CAPTION = 200.0  # points, unless its figure is wider
_FIGURE_MARGIN = 4.0


def write(document: Document, lang: str = "en", standalone: bool = False) -> str:
    """A fragment, or with `standalone` a whole document."""
    if not standalone:
        return body(document)
    return f"{DOCUMENT_CLASS}\n{preamble(document, lang)}\n\\begin{{document}}\n\n{body(document)}\n\\end{{document}}\n"


def preamble(document: Document, lang: str = "en") -> str:
    """What stands between \\documentclass and \\begin{document}."""
    parts = (FONT_ENCODING, _INPUT_ENCODING, _PACKAGES, language(lang).preamble, figure_preamble(document))
    return "\n".join(filter(None, parts))


def figure_preamble(document: Document) -> str:
    """What the document's figures need, if it has any."""
    return figures.PREAMBLE if any(isinstance(element, Pictures) for element in document) else ""


def sheet_preamble(content: str) -> str:
    """What the images and the slots in a body need. A macro that the lecturer has defined stays as it is."""
    used = set(_SLOT.findall(content))
    needed = [definition for definition, slots in _definitions().items() if used & slots]
    if r"\includegraphics" in content:
        needed.insert(0, r"\usepackage{graphicx}")
    return "\n".join(needed)


@lru_cache(maxsize=1)
def _definitions() -> dict[str, set[str]]:
    """Each line of `slots.tex`, with the macros in it."""
    lines = Path(__file__).with_name("slots.tex").read_text("utf-8").splitlines()
    return {definition: set(_SLOT.findall(definition)) for definition in lines}


def body(document: Document) -> str:
    """What stands inside the `document` environment."""
    parts = [_element(element) for element in document[:1]]
    for previous, element in pairwise(document):
        if isinstance(previous, Display) and isinstance(element, Pictures):  # a figure never opens a page alone
            parts[-1] = f"\\begingroup\\postdisplaypenalty=10000\n{parts[-1]}\n\\endgroup"
        parts += (_gap(previous, element), _element(element))
    return "".join(parts) + "\n"


def _gap(previous: Element, element: Element) -> str:
    """A display belongs to the paragraph round it: an empty line there would add space."""
    if isinstance(previous, Slot) and previous.content:
        previous = previous.content[-1]
    flows = isinstance(previous, Heading | Display) or isinstance(element, Display)
    stays_close = flows and not (isinstance(element, Heading) or _is_labelled(previous) or _is_labelled(element))
    gap = "\n" if stays_close else "\n\n"
    if isinstance(element, Display) and isinstance(previous, Heading | Grid | Pictures):
        gap += "\\vspace{-0.7\\baselineskip}\n"  # the empty line that TeX sets before the display
    return gap


def _is_labelled(element: Element) -> bool:
    return isinstance(element, Paragraph) and bool(element.label)


def unbroken(content: str) -> str:
    """A body that starts a new page rather than cross one, unless it is longer than a page."""
    return content + "\\filbreak\n"


def line(spans: Line) -> str:
    """Text and inline maths."""
    return "".join(map(_span, spans))


def _span(span: Span) -> str:
    if isinstance(span, str):
        return escaped(span)
    if isinstance(span, Emphasis):
        return rf"\{_FACES[span.face]}{{{line(span.text)}}}"
    return f"${settable(span.tex)}$"


def _element(element: Element) -> str:
    if isinstance(element, Heading):
        return _heading(element)
    if isinstance(element, Paragraph):
        return (_LABEL % escaped(element.label) if element.label else "") + line(element.text)
    if isinstance(element, Display):
        return _display(element)
    if isinstance(element, Slot):
        return _slot(element)
    if isinstance(element, Items):
        return _items(element)
    if isinstance(element, Image):
        return _centred(rf"\includegraphics[width={element.width:.0f}pt]{{{element.file_name}}}")
    if isinstance(element, Space):
        if element.label:
            return rf"\symrelname{{{escaped(element.label)}}}"
        return rf"\symrelspace{{{element.height:.0f}pt}}"
    return tables.latex(element, line) if isinstance(element, Grid) else _pictures(element)


def _slot(slot: Slot) -> str:
    arguments = [body(slot.content).strip()] if slot.arguments is None else map(line, slot.arguments)
    return rf"\symrel{slot.name}" + "".join(f"{{{argument}}}" for argument in arguments)


def _items(items: Items) -> str:
    lines = [r"\begin{itemize}\setlength{\itemsep}{0pt}\setlength{\parskip}{0pt}"]
    for index, item in enumerate(items.items):
        label = "{}" if items.start is None else f"[{items.start + index}.]"
        lines.append(rf"\item{label} {body(item).strip()}")
    return "\n".join([*lines, r"\end{itemize}"])


def _centred(content: str) -> str:
    return f"\\par\\nopagebreak\\medskip{{\\centering {content}\\par}}\\medskip"


def _heading(heading: Heading) -> str:
    text = line(heading.text)
    if not all(isinstance(span, str) for span in heading.text):
        text = r"\boldmath " + text
    if heading.level == 0:
        aside = rf"\medskip{{\large {line(heading.aside)}\par}}" if heading.aside else ""
        return rf"\begin{{center}}{{\LARGE\bfseries {text}\par}}{aside}\end{{center}}"
    if heading.aside:
        text += rf"\hfill{{\normalfont\normalsize\unboldmath {line(heading.aside)}}}"
    return rf"\{_SECTIONS.get(heading.level, 'subsubsection')}*{{{text}}}"


@lru_cache(maxsize=256)  # the variants of a problem share most of theirs
def _display(display: Display) -> str:
    return "\n".join(map(_align, aligned(display)))


def _align(rows: Rows) -> str:
    rows = [(left, _tagged(right)) for left, right in rows]
    lines = " \\\\\n".join(f"{left} &{right}" if left else f"    &{right}" for left, right in rows)
    tex = settable(f"\\begin{{align*}}\n{lines}\n\\end{{align*}}")
    return tex if len(rows) <= _LONGEST_UNBROKEN else f"\\begingroup\\allowdisplaybreaks\n{tex}\n\\endgroup"


def _tagged(right: str) -> str:
    tex, number = split_number(right)
    return rf"{tex} \tag{{{number}}}" if number else tex


def _pictures(pictures: Pictures) -> str:
    drawings = "\n\\hskip 2em plus 1em\n".join(map(_picture, pictures.items))
    may_part = len(pictures.items) > 1 and not isinstance(pictures.items[0].figure, Curves)
    parted = r" \clubpenalty=0 \widowpenalty=0" if may_part else ""
    return f"\\par\\nopagebreak\\medskip{{\\centering\\lineskip=2ex{parted}\n{drawings}\n\\par}}\\medskip"


def _picture(picture: Picture) -> str:
    drawing = figures.tikz(picture.figure, picture.style)
    if not picture.caption:
        return drawing
    drawing_width, _ = figures.size(picture.figure, picture.style)
    caption_width = min(line_width(picture.caption) + _FIGURE_MARGIN, _WIDEST_CAPTION)
    room = min(max(drawing_width + _FIGURE_MARGIN, caption_width), LINE)
    caption = line(picture.caption)
    return f"\\begin{{minipage}}[b]{{{room:.0f}pt}}\\centering\n{drawing}\\par\\smallskip\n{caption}\n\\end{{minipage}}"
