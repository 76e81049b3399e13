"""A step as links of a chain: its box, its right side and its decimal, each behind = or ≈."""

import re
from typing import NamedTuple, TypeVar

import mpmath
import sympy as sp
from mpmath import mpf
from sympy.logic.boolalg import Boolean

from symrel.core.contents import of_kind
from symrel.core.forms import Form, Held, Inequality, Phi
from symrel.core.rebuilding import unhold
from symrel.core.step import ByParts, Step, Substitution
from symrel.render.document import Chain, Link
from symrel.render.maths import numerals
from symrel.render.maths.printer import SIGNS, Printer
from symrel.render.maths.punctuation import TALL, bracketed
from symrel.render.maths.quotients import has_numbers_alone
from symrel.render.maths.survey import bound_by
from symrel.render.tex.measure import LINE, width
from symrel.work.decimals import checked_number

APPROX = r"\approx"
_MOST_BITS = 10**15  # e^{-10^{20}} says more than its decimal would
_LARGEST_PLAIN = 10**8  # a longer whole number is also given rounded
_LONGEST_CONSTANT = 0.5 * LINE
_LONGEST_IN_FRACTION = 9  # digits
_LARGEST_UNDER_ROOT = 10**4
_FLOAT_DIGITS = 17
_NUMERAL = re.compile(r"-?[\d.{,}]+( \\cdot 10\^\{-?\d+\})?")
_BY_PARTS_LETTERS = ("uv", "gh", "FG", "UV")

_Condition = TypeVar("_Condition", bound=sp.Basic)


def sign_of(link: Link) -> str:
    """With a question mark over it if the step is unchecked."""
    return rf"\overset{{?}}{{{link.sign}}}" if link.unchecked else link.sign


def inline(chain: Chain) -> str:
    """A chain on one line, with no box round its result."""
    parts = (f"{sign_of(link)} {link.tex}" if link.sign else rf"\quad {link.tex}" for link in chain.links)
    return " ".join((chain.left, *parts)).strip()


def step_chain(step: Step, printer: Printer) -> Chain:
    """One step by itself."""
    if is_statement(step):
        return statement(step, printer)
    left = printer.formula(step.before)
    return Chain(left, tuple(step_links(step, printer, left, printer.rounded)))


def is_statement(step: Step) -> bool:
    """Whether the step says that something holds, rather than that two things are equal."""
    return isinstance(step.after, Boolean) and not isinstance(step.after, sp.Expr)


def statement(step: Step, printer: Printer) -> Chain:
    """An equation or inequality, to be aligned at its sign."""
    unchecked = step.check == "unchecked"
    if not isinstance(step.after, sp.Rel):
        return Chain(printer.formula(step.after), (Link("", "(?)", unchecked=False),) if unchecked else ())
    relation = on_the_safe_side(step.after, printer) if step.rule == "just_holds" else step.after
    left = printer.formula(relation.lhs)
    is_rounded = printer.rounded
    right = printer.formula(relation.rhs)
    is_rounded |= printer.rounded
    sign = SIGNS[relation.rel_op]
    if sign == "=" and is_rounded:
        sign = APPROX
    return Chain(left, (Link(sign, right, unchecked=unchecked),))


def on_the_safe_side(bound: _Condition, printer: Printer) -> _Condition:
    """A bound such as τ ≤ 1000.67 with its number rounded inwards, so that all that it allows is allowed."""
    if not isinstance(bound, Inequality) or bound.lhs.is_Number == bound.rhs.is_Number:
        return bound
    is_lower = bound.lts.is_Number
    end = bound.lts if is_lower else bound.gts
    printer.formula(end)
    if not printer.rounded:
        return bound
    value = numerals.from_mpf(sp.Float(end, 2 * _FLOAT_DIGITS).num, _FLOAT_DIGITS)
    inside = numerals.rounded_towards(value, printer.style.digits, upwards=is_lower)
    sides = (sp.Float(str(inside), _FLOAT_DIGITS) if side is end else side for side in bound.args)
    return type(bound)(*sides, evaluate=False)


def step_links(step: Step, printer: Printer, last: str, rounded: bool, exact: sp.Basic | None = None) -> list[Link]:
    """What a step adds to a chain that ends with `last`. `exact` is the result, if the step gives one.

    Afterwards `printer.rounded` says whether the chain now ends with something rounded.
    """
    links = [] if step.box is None else [Link("=", _box(step.box, printer))]
    tex, is_rounded, decimal = _right_side(step, printer, exact)
    sign = SIGNS[step.relation]
    if sign == "=" and (rounded or is_rounded):
        sign = APPROX
    unchecked = step.check == "unchecked"
    says_nothing = step.box is None and step.relation == "=" and not unchecked and reads_alike(tex, last)
    if not says_nothing:
        links.append(Link(sign, tex, unchecked=unchecked))
    if decimal is not None and decimal.tex != tex:
        links.append(Link(APPROX if is_rounded else decimal.sign, decimal.tex, unchecked=unchecked, close=True))
        is_rounded |= decimal.sign == APPROX
    printer.rounded = is_rounded
    return links


class _RightSide(NamedTuple):
    tex: str
    is_rounded: bool
    decimal: Link | None = None  # which follows it

    @classmethod
    def only(cls, decimal: Link) -> "_RightSide":
        return cls(decimal.tex, decimal.sign == APPROX)


def _right_side(step: Step, printer: Printer, exact: sp.Basic | None) -> _RightSide:
    """The exact form and its decimal, or the one of them that is worth printing."""
    carried = printer.carried if exact is None else {}  # a result has the chosen digits
    with printer.state(carried=carried):
        decimal = _decimal(step.value, step.after if exact is None else exact, printer)
    if decimal is not None and _is_unlike_the_problem(step, printer):
        return _RightSide.only(decimal)
    with printer.state(carried=carried if step.after.is_Number else printer.carried):
        tex = printer.formula(step.after)
    is_numeral = not printer.rounded and bool(_NUMERAL.fullmatch(tex))
    if decimal is None or (is_numeral and exact is None):  # later lines take a numeral as it stands
        return _RightSide(tex, printer.rounded)
    if is_numeral or _is_unreadable(step.after, tex, printer.rounded):
        return _RightSide.only(decimal)
    return _RightSide(tex, printer.rounded, decimal)


def reads_alike(one: str, other: str) -> bool:
    """Whether two formulas differ in their spacing at most."""
    return one.replace(r"\,", "").replace(" ", "") == other.replace(r"\,", "").replace(" ", "")


def is_only_a_decimal(step: Step, printer: Printer) -> bool:
    """Whether a decimal is printed in place of the step's right side."""
    if step.value is None:
        return False
    is_unlike = _is_unlike_the_problem(step, printer)
    return is_unlike or _is_unreadable(step.after, printer.formula(step.after), printer.rounded)


def _is_unlike_the_problem(step: Step, printer: Printer) -> bool:
    """Whether the exact form is not worth printing beside its decimal, as 0.000625√2 for 0.0025 · 0.5^{1.5}."""
    is_new_root = bool(_surds(step.after)) and not _surds(step.before) and _has_decimal_power(step.before)
    return printer.style.in_decimals and (is_new_root or _has_divided_by_decimal(step))


def _has_divided_by_decimal(step: Step) -> bool:
    """Whether numbers just put in have become an irrational constant such as 5√(10π/131), for √(π/(2 · 0.262))."""
    if not of_kind(step.before, Held) or isinstance(step.after, sp.Rational) or of_kind(step.after, Held, Phi):
        return False
    if not has_numbers_alone(step.after):
        return False
    new = set(of_kind(step.after, sp.Rational)).difference(of_kind(step.before, sp.Rational))
    return any(numerals.terminating(1, number.q) is None for number in new)


def _has_decimal_power(expr: sp.Basic) -> bool:
    exponents = (unhold(power.exp) for power in of_kind(expr, sp.Pow) if power.has(Held))
    return any(exponent.is_Rational and not exponent.is_Integer for exponent in exponents)


def _surds(expr: sp.Basic) -> list[sp.Pow]:
    """The roots of plain numbers in it."""
    return [power for power in of_kind(expr, sp.Pow) if power.base.is_Rational and power.exp.is_Rational]


def _is_unreadable(constant: sp.Basic, tex: str, rounded: bool) -> bool:
    """Whether the decimal says more than this exact form. Numbers just put in, and integrals, are always shown."""
    if of_kind(constant, Form, sp.Integral, sp.Sum) or not constant.is_number:
        return False
    if rounded or of_kind(constant, sp.RootSum, sp.CRootOf):
        return True
    longest = max((numerals.length(number.p) for number in of_kind(constant, sp.Rational)), default=0)
    has_long_fraction = longest > _LONGEST_IN_FRACTION and ("/" in tex or r"\frac" in tex)
    return _has_unwieldy_surd(constant) or has_long_fraction or width(tex) > _LONGEST_CONSTANT


def _has_unwieldy_surd(constant: sp.Basic) -> bool:
    """A root of a large number, or of a sum with another root in it."""
    surds = {power for power in of_kind(constant, sp.Pow) if power.exp.is_Rational and not power.exp.is_Integer}
    is_nested = any(surd.base.is_Add and surd.base.has(*(surds - {surd})) for surd in surds)
    return is_nested or any(surd.base.is_Integer and surd.base > _LARGEST_UNDER_ROOT for surd in surds)


def _decimal(value: mpf | None, expr: sp.Basic, printer: Printer) -> Link | None:
    """`= 0.125` or `≈ 0.3333`."""
    if value is None or not isinstance(expr, sp.Expr) or not mpmath.isfinite(value):
        return None
    if value and abs(mpmath.mag(value)) > _MOST_BITS:
        return None
    expr = unhold(expr)
    if isinstance(expr, sp.Rational):
        in_full = _in_full(expr, printer)
        if in_full is not None:
            return Link("=", in_full, close=True)
        decimal = numerals.quotient(expr.p, expr.q)
    else:
        decimal = numerals.from_mpf(value, _FLOAT_DIGITS)
    if decimal == 1 or numerals.nines(decimal) > numerals.MOST_NINES:
        gap = checked_number(1 - expr) if expr.is_number or not expr.free_symbols else None
        if gap is not None and (not gap or -mpmath.mag(gap) > _MOST_BITS) and expr != 1:
            return None  # too near to 1 for any decimal to tell them apart
        if gap is not None and gap > 0:
            return Link(APPROX, "1 - " + printer.approximately(numerals.from_mpf(gap)), close=True)
    shown = numerals.rounded(decimal, printer.digits_of(decimal))
    if isinstance(expr, sp.Rational) and shown.as_integer_ratio() == (expr.p, expr.q):
        return Link("=", printer.decimal(shown.normalize()), close=True)
    return Link(APPROX, printer.decimal(shown), close=True)


def _in_full(fraction: sp.Rational, printer: Printer) -> str | None:
    """The number as a numeral, if it is short enough to need no rounding."""
    if fraction.q == 1 and abs(fraction.p) < _LARGEST_PLAIN:
        return printer.show(fraction)
    exact = numerals.terminating(fraction.p, fraction.q)
    if exact is None or numerals.significant(exact) > printer.style.digits:
        return None
    return printer.show(fraction) if fraction.q == 1 else printer.decimal(exact)


def _box(box: ByParts | Substitution, printer: Printer) -> str:
    with printer.state(variables=printer.variables | _letters(box), bound=printer.bound | bound_by(box)):
        rows = _by_parts(box, printer) if isinstance(box, ByParts) else _substitution(box, printer)
    gap = r" \\[0.5ex] " if any(TALL.search(cell) for row in rows for cell in row) else r" \\ "
    return rf"\left|\begin{{array}}{{ll}} {gap.join(' & '.join(row) for row in rows)} \end{{array}}\right|"


def _letters(box: ByParts | Substitution) -> set[str]:
    return {box.x.name} if isinstance(box, ByParts) else {box.old.name, box.new.name}


def _by_parts(box: ByParts, printer: Printer) -> list[tuple[str, str]]:
    show = printer.formula
    taken = {symbol.name for symbol in sp.Tuple(box.x, box.u, box.v).free_symbols}
    taken |= {show(box.x), *printer.notation.taken}
    letters = next((pair for pair in _BY_PARTS_LETTERS if taken.isdisjoint(pair)), _BY_PARTS_LETTERS[-1])
    u, v = tuple(letters)
    return [(f"{u}' = {show(box.du)}", f"{u} = {show(box.u)}"), (f"{v} = {show(box.v)}", f"{v}' = {show(box.dv)}")]


def _substitution(box: Substitution, printer: Printer) -> list[tuple[str, str]]:
    show = printer.formula
    old = show(box.old)
    new = show(box.new)
    if box.jacobian.has(box.old):  # the factor is known only in the old variable
        differentials = f"d{new} = {_coefficient(1 / box.jacobian, printer)}d{old}"
    else:
        differentials = f"d{old} = {_coefficient(box.jacobian, printer)}d{new}"

    def end(before: sp.Expr, after: sp.Expr) -> str:
        sign = r"\to" if before.is_infinite or after.is_infinite else "="
        with printer.state(bound=frozenset()):
            return rf"{old} {sign} {show(before)} \Rightarrow {new} {sign} {show(after)}"

    lower, upper = box.ends
    return [(f"{new} = {show(box.forward)}", end(*lower)), (differentials, end(*upper))]


def _coefficient(factor: sp.Expr, printer: Printer) -> str:
    """As it stands before a differential."""
    tex = printer.formula(factor)
    if tex in ("1", "-1"):
        return tex.removesuffix("1")
    return (bracketed(tex) if factor.is_Add else tex) + r"\,"
