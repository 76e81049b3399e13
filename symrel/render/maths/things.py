"""What a printed symbol stands for: a parameter, a label, one of our quantities or a helper variable."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

import sympy as sp
from sympy.core.function import UndefinedFunction

from symrel.core.symbols import Mark, Name, Result, label_tex
from symrel.render.maths.names import symbol_tex

# A "part" is a component, a block or a state. A "result" is the label of a `find` item. An "estimate" is a
# parameter under a mark, such as its hat. A "constant" is e or π.
Kind = Literal["parameter", "part", "result", "constant", "quantity", "estimate", "variable"]

# The special functions whose letter a parameter may have.
SPECIAL = {
    "gamma": r"\Gamma",
    "uppergamma": r"\Gamma",
    "lowergamma": r"\gamma",
    "beta": r"\mathrm{B}",
    "Phi": r"\Phi",
    "digamma": r"\psi",
    "polygamma": r"\psi",
    "LambertW": "W",
    "zeta": r"\zeta",
    "Heaviside": r"\theta",
    "DiracDelta": r"\delta",
}
_MADE_OF_LABELS = ("structure", "link", "state")


class Part(Name):
    """The name of a component, a block or a state, which is not the quantity of the same letter."""

    __slots__ = ()


class Thing(NamedTuple):
    """`tex` is its usual symbol. P(a) and P(b) are one thing, P, and so are R and R(t)."""

    kind: Kind
    name: str
    tex: str
    origin: "tuple[Thing, Mark] | None" = None
    indexed: bool = False  # never printed without a subscript of its own, as T_β

    @property
    def key(self) -> tuple[str, str]:
        """Equal for things of one kind that a reader cannot tell apart."""
        return self.kind, glyph(self.tex) + ("_" if self.indexed else "")


TIME_TO_FAILURE = Thing("quantity", "xi", r"\xi")


@lru_cache(maxsize=4096)
def glyph(tex: str) -> str:
    """What a reader sees: spellings that differ in braces, spaces or slant are the same."""
    return re.sub(r"\\(?:mathrm|mathit|text|operatorname)\b|[{} ]", "", tex)


@lru_cache(maxsize=1024)
def letter(name: str, kind: Kind = "parameter") -> Thing:
    """What a plain symbol stands for."""
    return Thing(kind, name, symbol_tex(name))


def special(function: str) -> Thing:
    """What the letter of one of the `SPECIAL` functions stands for."""
    return Thing("quantity", "", SPECIAL[function])


def head_and_tail(tex: str) -> tuple[str, str]:
    """P and (a) for P(a)."""
    match = re.fullmatch(r"((?:[^(){}]|\{[^()]*\})+)(\(.*\))", tex)
    return (match[1], match[2]) if match else (tex, "")


def usual_tex(named: sp.Symbol | UndefinedFunction) -> str:
    """Of a `Name` or a named function."""
    tex = getattr(named, "tex", named.name)
    return symbol_tex(tex) if tex == named.name else str(tex)


def thing_of(named: sp.Symbol | UndefinedFunction) -> Thing:
    """What a `Name`, a named function or a parameter stands for."""
    if isinstance(named, sp.Symbol) and not isinstance(named, Name):
        return letter(named.name)
    tex = usual_tex(named)
    if isinstance(named, Result) or getattr(named, "is_result", False):
        return Thing("result", named.name, tex)
    if isinstance(named, Part) or named.name in _MADE_OF_LABELS:
        return Thing("part", named.name, tex)
    indexed = getattr(named, "index", False) is True
    origin = getattr(named, "origin", None)
    if origin is None:
        return Thing("quantity", named.name, head_and_tail(tex)[0], indexed=indexed)
    base = thing_of(origin[0])
    kind: Kind = "quantity" if base.kind == "quantity" else "estimate"
    return Thing(kind, named.name, head_and_tail(tex)[0], (base, origin[1]), indexed)


def part(label: str) -> Thing:
    """What the name of a component, a block or a state stands for."""
    return Thing("part", label, label_tex(label))
