"""Users' text as LaTeX that prints it and does nothing else, with any engine and no extra package."""

import re
import unicodedata
from functools import cache, lru_cache

from symrel.core.errors import InputError
from symrel.core.symbols import TEXT_ESCAPES
from symrel.render.tex import symbols
from symrel.render.tex.tree import TexError, parse

# What LaTeX can set in any font encoding. Accented letters are tested by their parts.
_SETTABLE = frozenset("ßæÆœŒøØłŁı¡¿§¶©®°±×÷·µ£€¥–—‘’“”…†‡•™‰½¼¾²³¹")
_MARKS = frozenset("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
_IN_TEXT = TEXT_ESCAPES | {
    '"': "''",
    "`": r"\textasciigrave{}",
    "„": ",,",
    "‚": ",",
    "\u00a0": "~",
    "\u202f": r"\,",
    "−": r"\ensuremath{-}",
    "‐": "-",
    "‑": "-",
}
_NEED_T1 = frozenset("ąĄęĘįĮųŲđĐðÐþÞŋŊ«»‹›")
_COMMANDS = {character: "\\" + name for name, character in reversed(symbols.CHARACTERS.items())}
_COMMANDS |= {"−": "-", "–": "-", "µ": r"\mu", "⋅": r"\cdot", "∑": r"\sum", "∏": r"\prod", "°": r"{}^\circ"}
_SCRIPT_MARKS = {"<super>": "^", "<sub>": "_"}
_TEXT_COMMAND = re.compile(r"(\\(?:text[a-z]{0,2}|mbox)\s*\{(?:\\.|[^{}\\]|\{[^{}]*\})*\})")

_CAPITALS_ONLY = re.compile(r"\\(mathbb|mathcal)(?![A-Za-z])\s*(?:\{([A-Za-z0-9 ]*)\}|([a-z0-9]))")


def eight_bit_only(latex: str) -> str:
    """LaTeX that XeTeX and LuaTeX skip. They set Unicode as it is, and in a T1 font would drop ř, š and ž."""
    return rf"\ifdefined\Umathchar\else{latex}\fi"


@lru_cache(maxsize=2048)
def escaped(text: str) -> str:
    """Text for LaTeX's text mode. A character that pdflatex has no glyph for is named by its code."""
    text = re.sub(r'(?<![^\s(])"(?=\w)', "“", unicodedata.normalize("NFC", text))
    text = "".join(map(_character, text))
    return re.sub(r"-(?=-)", "-{}", text)


@cache
def _character(character: str) -> str:
    if character in _IN_TEXT:
        return _IN_TEXT[character]
    if character in _NEED_T1:
        return "{" + eight_bit_only(r"\fontencoding{T1}\selectfont") + " " + character + "}"
    category = unicodedata.category(character)
    if character.isspace():
        return " "
    if category in ("Cc", "Cf", "Mn"):
        return ""
    if character.isascii() or character in _SETTABLE:
        return character
    if character in _COMMANDS:
        return rf"\ensuremath{{{_COMMANDS[character]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if ord(character) < 0x180 and letter.isascii() and len(marks) == 1 and marks[0] in _MARKS:
        return character
    simpler = unicodedata.normalize("NFKD", character)
    if simpler == character or "\u0338" in simpler:  # without its stroke, ≰ would say the opposite
        return f"{{[U+{ord(character):04X}]}}"
    text = "".join(map(_character, simpler))
    script = {"<super>": "superscript", "<sub>": "subscript"}.get(unicodedata.decomposition(character).split(" ")[0])
    return rf"\text{script}{{{text}}}" if script else text


def portable_maths(tex: str) -> str:
    """Maths with each character outside ASCII as its command, or else inside \\text."""
    if tex.isascii():
        return tex
    parts = _TEXT_COMMAND.split(unicodedata.normalize("NFC", tex))
    return "".join(part if index % 2 else re.sub(r"[^\x00-\x7f]", _symbol, part) for index, part in enumerate(parts))


def _symbol(match: re.Match[str]) -> str:
    character = match[0]
    if character in _COMMANDS:
        return _COMMANDS[character] + " "
    kind, *codes = unicodedata.decomposition(character).split() or [""]
    if kind in _SCRIPT_MARKS:
        plain = chr(int(codes[0], 16))
        may_follow_script = not match.string[: match.start()][-1:].isascii()
        if plain.isascii():
            return ("{}" if may_follow_script else "") + _SCRIPT_MARKS[kind] + plain
    return " " if character.isspace() else rf"\text{{{character}}}"


@lru_cache(maxsize=256)
def settable(tex: str) -> str:
    """Our maths for pdflatex: the names in its \\text may hold any character."""
    tex = _CAPITALS_ONLY.sub(_with_stand_ins, tex)
    return tex if tex.isascii() else re.sub(r"[^\x00-\x7f]", lambda match: _character(match[0]), tex)


def _with_stand_ins(match: re.Match[str]) -> str:
    """TeX's blackboard and calligraphic fonts hold unrelated signs in the places of digits and small letters."""
    font = match[1]
    letters = match[2] or match[3] or ""
    if not re.search("[a-z0-9]", letters):
        return match[0]
    return "{" + "".join(_stand_in(font, letter) for letter in letters.replace(" ", "")) + "}"


def _stand_in(font: str, letter: str) -> str:
    if letter.isupper():
        return rf"\{font}{{{letter}}}"
    if font == "mathcal":
        return letter
    return r"\mathrm{1\mkern-4.5mu l}" if letter == "1" else rf"\mathbf{{{letter}}}"


def checked_maths(tex: str) -> str:
    """A user's maths, if it holds nothing but known notation. No file, macro or ^^ code can get through."""
    cleaned = portable_maths(re.sub(r"[\s\x00-\x1f\x7f]+", " ", tex))
    cleaned = re.sub(r"\\([lg])t(?![A-Za-z])", lambda match: "<" if match[1] == "l" else ">", cleaned)  # MathJax's own
    try:
        if "^^" in cleaned:
            raise TexError("'^^' is not allowed")
        parse(cleaned)
    except TexError as error:
        shown = tex if len(tex) < 60 else tex[:57] + "…"
        raise InputError(f"in the maths ${shown}$: {error}") from None
    return cleaned
