"""A derivation's result as a row of `answers.csv`."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Context, Decimal

import sympy as sp

from symrel.render.document import Maths
from symrel.render.formats.json import expression, value
from symrel.render.maths import numerals
from symrel.render.style import Style
from symrel.render.wording import line
from symrel.teaching.keys.answers import Answer
from symrel.work.decimals import checked_number
from symrel.work.derivation import Derivation

TOLERANCE = Decimal("0.005")
_NEAR_ONE = Decimal(1).scaleb(-numerals.MOST_NINES - 1)
_LEAST_GAP = Decimal("1e-100")
_LAST_STORED_DIGIT = Decimal("1e-15")
_LONGEST_EXACT = 2000
_LARGEST_TYPED_EXPONENT = 299
_ROUNDING_ERROR = Decimal("0.51")  # in units of the last printed digit, with a little to spare
_UPWARDS = Context(prec=2, rounding="ROUND_UP")
_SIGNS = ("nonnegative", "negative", "nonpositive", "real")


def answer_of(derivation: Derivation, part: str, points: Decimal, tolerance: Decimal | None, digits: int) -> Answer:
    """The row, with 0 for the numbers of its variant and problem."""
    result = derivation._answer
    number = None
    if derivation.sets is not None:
        kind = "sets"
        exact = sets_text(derivation.sets)
    elif result.is_Matrix:
        kind = "matrix"
        exact = expression(result).removeprefix("Matrix(").removesuffix(")")
    else:
        number = value(derivation)
        kind = "formula" if number is None else "number"
        exact = expression(result)
    if tolerance is None:
        tolerance = _usual_tolerance(derivation, number, digits)
    return Answer(
        variant=0,
        problem=0,
        part=part,
        exact="" if number and len(exact) > _LONGEST_EXACT else exact,
        value=number or "",
        points=decimal_text(points),
        name=str(derivation.name),
        kind=kind,
        unit=_unit(derivation) if number else "",
        tolerance=decimal_text(tolerance),
        assume=_assumptions(derivation) if kind in ("formula", "matrix") else "",
        given=_given(derivation) if kind in ("formula", "matrix") else "",
    )


def _given(derivation: Derivation) -> str:
    """The values of the symbols that the general formula has in their place."""
    given = {symbol.name: expression(value) for symbol, value in derivation._setting.given.items()}
    text = json.dumps(given, ensure_ascii=False)
    return text if given and len(text) <= _LONGEST_EXACT else ""


def with_renaming(answer: Answer, style: Style) -> Answer:
    """The row, with the LaTeX that the handout has for each of its symbols that `rename` changes."""
    if not style.rename or answer.kind not in ("formula", "matrix"):
        return answer
    plain = replace(style, rename={})
    names = sorted(set(re.findall(r"\b[^\W\d]\w*\b(?!\()", answer.exact)) | set(json.loads(answer.given or "{}")))
    renamed = {name: _printed(name, style) for name in names if _printed(name, style) != _printed(name, plain)}
    return answer._replace(rename=json.dumps(renamed, ensure_ascii=False) if renamed else "")


def _printed(name: str, style: Style) -> str:
    return "".join(span.tex for span in line(sp.Symbol(name, positive=True), style) if isinstance(span, Maths))


def can_be_typed(number: str) -> bool:
    """Whether a value is finite, and within the range of a calculator or of Moodle."""
    if not number or "oo" in number:
        return False
    _, _, exponent = number.partition("e")
    return abs(int(exponent or 0)) <= _LARGEST_TYPED_EXPONENT


def decimal_text(number: Decimal) -> str:
    """With a point, no exponent and no trailing zeros."""
    return format(number.normalize(), "f")


def sets_text(sets: Iterable[Iterable[str]]) -> str:
    """Such as `{a}, {b, c}`."""
    return ", ".join("{" + ", ".join(map(_name, names)) + "}" for names in sets)


def _name(name: str) -> str:
    return json.dumps(name, ensure_ascii=False) if re.search(r'[,{}"]', name) else name


def _unit(derivation: Derivation) -> str:
    unit = derivation._setting.unit
    power = sp.sympify(derivation._dimension)
    if not unit or power == 0 or not power.is_Integer:
        return ""
    raised = f"{unit}^{abs(power)}" if abs(power) > 1 else unit
    return f"1/{raised}" if power < 0 else raised


def _usual_tolerance(derivation: Derivation, number: str | None, digits: int) -> Decimal:
    """Half a percent would pass 0.995 for 0.9999, so it narrows near 1. What the key prints always passes."""
    if not number or not can_be_typed(number) or Decimal(number) == 0:
        return TOLERANCE
    size = abs(Decimal(number))
    usual = TOLERANCE
    printed = size
    if derivation._dimension == 0 and size <= 1:
        gap = 1 - size
        exact_gap = _gap(derivation._answer, gap) if gap < _NEAR_ONE else None
        if exact_gap:
            gap = exact_gap
            printed = exact_gap  # the key prints 1 - gap
        usual *= min(Decimal(1), 10 * gap / size)
    last_digit = Decimal(1).scaleb(int(numerals.rounded(printed, digits).as_tuple().exponent))
    return _UPWARDS.plus(max(usual, last_digit / size * _ROUNDING_ERROR))


def _gap(result: sp.Basic, rounded_gap: Decimal) -> Decimal:
    """How far a result is below 1 in size, where its 15 digits show too little of that."""
    if result in (1, -1):
        return Decimal(0)
    gap = checked_number(1 - sp.Abs(result, evaluate=False))
    if gap is None:
        return max(rounded_gap, _LAST_STORED_DIGIT)
    return max(abs(numerals.from_mpf(gap, 15)), _LEAST_GAP)


def _assumptions(derivation: Derivation) -> str:
    free = sorted(derivation._answer.free_symbols, key=str)
    facts = [f"{symbol} integer" for symbol in free if symbol.is_integer]
    for symbol in free:
        if not symbol.is_positive:
            facts.append(f"{symbol} " + next((sign for sign in _SIGNS if getattr(symbol, f"is_{sign}")), "real"))
    for relation in (*derivation._setting.assumptions, *derivation._conditions):
        if isinstance(relation, sp.Rel) and relation.free_symbols and relation.free_symbols <= set(free):
            sign = "=" if relation.rel_op == "==" else relation.rel_op
            facts.append(f"{expression(relation.lhs)} {sign} {expression(relation.rhs)}")
    return "; ".join(dict.fromkeys(facts))
