"""How many digits each rounded number needs, so that a line typed into a calculator gives the next as it is printed."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import NamedTuple

import sympy as sp
from mpmath import mpf
from sympy.core.function import AppliedUndef

from symrel.core.contents import is_costly, of_kind
from symrel.core.forms import Held, Phi
from symrel.core.step import Step
from symrel.core.symbols import Name, is_name
from symrel.numeric.numbers import number
from symrel.render.maths import numerals
from symrel.render.maths.quotients import has_numbers_alone, value_for_table, value_of_quotient
from symrel.work.derivation import Derivation

_MOST_DIGITS = 10  # what a pocket calculator takes
_MOST_INPUTS = 24  # nobody types a longer line
_MOST_ROUNDS = 4


class _Line(NamedTuple):
    """A formula in numbers, and the decimal that is printed after it."""

    formula: sp.Expr
    inputs: Mapping[sp.Expr, Decimal]  # its rounded numbers, and the names that were given as rounded numbers
    output: Decimal
    is_result: bool  # a result has the chosen digits, however many later lines need of it


def carried_digits(derivations: Sequence[Derivation], digits: int) -> dict[Decimal, int]:
    """The numbers of a problem that need more than `digits`, each under its `numerals.identity`."""
    lines = list(_lines(derivations))
    carried = _Carried(digits)
    for _ in range(_MOST_ROUNDS):  # another digit for one line may tip the rounding of another
        before = dict(carried.table)
        for line in reversed(lines):
            carried.serve(line)
        if carried.table == before:
            break
    return carried.table


def _lines(derivations: Sequence[Derivation]) -> Iterator[_Line]:
    named: dict[sp.Expr, mpf] = {}
    for derivation in derivations:
        for step in derivation.steps:
            output = _output(step)
            if output is None:
                continue
            for formula in (step.before, step.after):
                if not isinstance(formula, sp.Expr) or formula.is_Number or formula == step.head or is_costly(formula):
                    continue
                inputs = _inputs(formula, named, derivation._setting.in_decimals)
                if 0 < len(inputs) <= _MOST_INPUTS:
                    yield _Line(formula, inputs, numerals.from_mpf(output), step is derivation.steps[-1])
            if is_name(step.head) and not isinstance(step.after, sp.Rational):
                named[step.head] = output


def _output(step: Step) -> mpf | None:
    """The number that a step ends with."""
    value = step.after.num if isinstance(step.after, sp.Float) else step.value
    if value is None or step.relation != "=" or not numerals.is_printable(value):
        return None
    return value


def _inputs(formula: sp.Expr, named: Mapping[sp.Expr, mpf], in_decimals: bool) -> dict[sp.Expr, Decimal]:
    inputs: dict[sp.Expr, Decimal] = {
        name: numerals.from_mpf(named[name]) for name in of_kind(formula, Name, AppliedUndef) if name in named
    }
    for decimal in of_kind(formula, sp.Float):
        if numerals.is_printable(decimal.num):
            inputs[decimal] = numerals.from_mpf(decimal.num)
    for fraction in of_kind(formula, sp.Rational):
        if numerals.is_too_long(fraction.p, fraction.q):
            inputs[fraction] = numerals.quotient(fraction.p, fraction.q)
    if in_decimals and has_numbers_alone(formula):
        inputs |= {part: value for part in of_kind(formula, Held, sp.Rational) if (value := value_of_quotient(part))}
        scores = (call.args[0] for call in of_kind(formula, Phi))
        inputs |= {z: value for z in scores if (value := value_for_table(z))}
    return inputs


class _Carried:
    """The digits so far."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.table: dict[Decimal, int] = {}

    def serve(self, line: _Line) -> None:
        """Add a digit to the number whose rounding does most harm, until the line comes out. Else add none."""
        wanted = self.digits if line.is_result else self._of(line.output)
        before = dict(self.table)
        harm = cache(partial(_harm, line))  # only one number changes at a turn
        while True:
            typed = {part: self._printed(part, value) for part, value in line.inputs.items()}
            found = _calculated(line.formula, typed)
            if found is not None and numerals.rounded(found, wanted) == numerals.rounded(line.output, wanted):
                return
            growing = [part for part, value in line.inputs.items() if self._of(value) < _MOST_DIGITS]
            if not growing or _calculated(line.formula, line.inputs) is None:
                self.table = before
                return
            worst = line.inputs[max(growing, key=lambda part: harm(part, typed[part]))]
            self.table[numerals.identity(worst)] = self._of(worst) + 1

    def _of(self, value: Decimal) -> int:
        return self.table.get(numerals.identity(value), self.digits)

    def _printed(self, part: sp.Expr, value: Decimal) -> Decimal:
        least = numerals.DIGITS_OF_LONG if isinstance(part, sp.Rational) else 0
        return numerals.rounded(value, max(self._of(value), least))


def _harm(line: _Line, part: sp.Expr, typed: Decimal) -> Decimal:
    """How far off the line comes out if only this number is rounded."""
    found = _calculated(line.formula, {**line.inputs, part: typed})
    return Decimal("Infinity") if found is None else abs(found - line.output)


def _calculated(formula: sp.Expr, typed: Mapping[sp.Expr, Decimal]) -> Decimal | None:
    return _with_numbers(formula, tuple(typed.items()))


@lru_cache(maxsize=1024)
def _with_numbers(formula: sp.Expr, typed: tuple[tuple[sp.Expr, Decimal], ...]) -> Decimal | None:
    numbers = {part: Held(sp.Rational(*value.as_integer_ratio())) for part, value in typed}
    value = number(formula.xreplace(numbers))
    return numerals.from_mpf(value) if value is not None and numerals.is_printable(value) else None
