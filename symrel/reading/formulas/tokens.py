"""A plain formula as tokens."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from symrel.reading.spelling import GREEK, spelt


class Token(NamedTuple):
    """A piece of a formula in its standard spelling, with the offsets of what was written."""

    kind: str  # "number", "name", "sign" or "end"; in LaTeX also "command", "word" or "text"
    text: str
    start: int
    end: int
    spaced: bool = False  # whether a space stands before it


NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

# A Greek letter is a name by itself, so λt is a product. After an underscore it is an index.
_LETTERS = "".join(GREEK)
_NAME = rf"(?:[{_LETTERS}][0-9]*|[^\W\d_{_LETTERS}][^\W_{_LETTERS}]*)(?:_\{{\w+\}}|_[^\W_]*)*"
_GLUED = r"(?:ln|sqrt)(?=[0-9])"  # ln2
_TIMES = r"(?:(?<=[0-9])|(?<=[0-9] ))[xX](?= ?10 ?\^)"  # 2.5x10^-3
_TOKEN = rf"(?P<number>{NUMBER})|(?P<times>{_TIMES})|(?P<name>{_GLUED}|{_NAME})|(?P<sign>\*\*|[<>=!]=|&&|\|\||\S)"
_PLAIN_TOKEN = re.compile(_TOKEN)
_SAME = {"**": "^", "==": "=", "&&": "&", "||": "|", "∩": "&", "∪": "∨"}


def plain_tokens(text: str, words: Iterable[str] = ()) -> list[Token]:
    """`words` are names to be taken whole whatever they hold, such as `P_left track`."""
    longest_first = sorted(words, key=len, reverse=True)
    whole = "|".join(re.escape(word) for word in longest_first if word in text)
    pattern = re.compile(rf"(?P<word>{whole})(?!\w)|{_TOKEN}") if whole else _PLAIN_TOKEN
    return [_token(match) for match in pattern.finditer(text)]


def _token(match: re.Match[str]) -> Token:
    start, end = match.span()
    spaced = match.string[start - 1 : start].isspace()
    if match.lastgroup == "name":
        return Token("name", spelt(match[0]), start, end, spaced)
    if match.lastgroup == "word":
        return Token("name", match[0], start, end, spaced)
    if match.lastgroup == "times":
        return Token("sign", "*", start, end, spaced)
    return Token(str(match.lastgroup), _SAME.get(match[0], match[0]), start, end, spaced)


def past_group(tokens: Sequence[Token], start: int, longest: int | None = None) -> int:
    """The index past the token, or the group in braces, at `start`. A group of over `longest` tokens never ends."""
    stop = len(tokens) if longest is None else min(start + longest, len(tokens))
    depth = 0
    for index in range(start, stop):
        if tokens[index].text == "{":
            depth += 1
        elif tokens[index].text == "}":
            depth -= 1
        if depth <= 0:
            return index + 1
    return len(tokens)
