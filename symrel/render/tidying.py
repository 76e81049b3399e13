"""Lines that say nothing which the next one does not."""

from collections import Counter

import sympy as sp
from sympy.core.symbol import Str

from symrel.core.contents import of_kind, symbols_in
from symrel.core.forms import Factors, Held, Terms
from symrel.core.rebuilding import unhold
from symrel.core.step import Step
from symrel.render.chains import is_only_a_decimal
from symrel.render.maths import numerals
from symrel.render.maths.printer import Printer

_LARGE_POWER = 5  # of ten
_PUTTING_IN = ("put_values", "evaluate", "insert", "values")


def is_only_tidied(step: Step, following: Step, printer: Printer) -> bool:
    """Whether values are put in, and the next step merely rearranges the same letters and numbers."""
    if step.rule not in _PUTTING_IN or following.before != step.after or not of_kind(step.after, Held):
        return False
    if not all(map(_is_plain, (step, following))) or step.outro or step.value is not None or step.number is not None:
        return False
    decimals = printer.style.decimals
    if of_kind(following.after, Terms, Factors) or not _have_same_marks(step.after, following.after, decimals):
        return False
    return _sides(step.after) == _sides(following.after) and not is_only_a_decimal(following, printer)


def _is_plain(step: Step) -> bool:
    return step.relation == "=" and step.box is None and step.check != "unchecked"


def _sides(expr: sp.Basic) -> list[sp.Basic]:
    """As SymPy has them when nothing is held apart."""
    return [unhold(side) for side in (expr.args if isinstance(expr, sp.Rel) else (expr,))]


def _have_same_marks(first: sp.Basic, second: sp.Basic, decimals: frozenset[sp.Rational]) -> bool:
    ones, others = (_marks(expr, decimals) for expr in (first, second))
    return len(ones) == len(others) and Counter(ones) == Counter(others)


def _marks(expr: sp.Basic, decimals: frozenset[sp.Rational]) -> list[object]:
    """The letters, functions, numbers and terms on the page."""
    marks: list[object] = []
    is_function = bool(symbols_in(expr))
    waiting = [expr]
    while waiting:
        node = waiting.pop()
        waiting += node.args[:1] if isinstance(node, Held) else node.args
        if isinstance(node, sp.Rational):
            marks += _numerals(node if node.p >= 0 else -node, decimals, is_function)
        elif isinstance(node, sp.Add | Terms):
            marks += ["+"] * (len(node.args) - 1)
        elif isinstance(node, sp.Function):
            marks.append(node.func)
        elif node.is_Atom and not isinstance(node, Str):
            marks.append(node)
    return marks


def _numerals(number: sp.Rational, decimals: frozenset[sp.Rational], in_function: bool) -> list[object]:
    """What is written for a number, above the line or below it. In a function, 5/10⁶ is as 5·10⁻⁶."""
    if number.q > 1 and number in decimals:
        return [number]
    exact = numerals.terminating(number.p, number.q) if in_function else None
    if exact is not None and abs(exact.adjusted()) >= _LARGE_POWER:
        number = sp.Integer("".join(map(str, exact.as_tuple().digits)))
    return [part for part in (number.p, number.q) if part != 1]
