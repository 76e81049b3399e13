"""The LaTeX printer: matrices, sets and conditions, on top of arithmetic and analysis."""

import re
from collections.abc import Hashable
from functools import lru_cache
from itertools import product
from typing import NamedTuple, cast

import sympy as sp
from sympy.core.function import UndefinedFunction

from symrel.core.chance import Count, Indicator, Measure, Time, Variable
from symrel.core.contents import of_kind
from symrel.core.forms import AllOf, AnyOf, Held, Leading, Phi, Sets
from symrel.core.symbols import Standing, label_tex, parameters
from symrel.render.catalogue import entry
from symrel.render.maths import order
from symrel.render.maths.analysis import Analysis
from symrel.render.maths.names import subscripted
from symrel.render.maths.punctuation import TALL, bracketed, called
from symrel.render.maths.quotients import has_numbers_alone, value_for_table
from symrel.render.maths.style import MathsStyle
from symrel.render.maths.things import TIME_TO_FAILURE
from symrel.render.tex.measure import LINE, width
from symrel.render.tex.safe import portable_maths

SIGNS = {"==": "=", "=": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_MOST_ROWS = 26
_MOST_AMS_COLUMNS = 10  # amsmath's own limit
_MOST_REMEMBERED = 2048
_TABLE_STEPS = 1000


class _Printed(NamedTuple):
    tex: str
    rounded: bool
    omitted: int


_printed: dict[Hashable, _Printed] = {}


@lru_cache(maxsize=_MOST_REMEMBERED)
def _facts(expr: sp.Basic) -> tuple[frozenset[sp.Rational], bool]:
    """The fractions in an expression, and whether it is a formula in parameters, or in numbers put in their place."""
    unsigned = {(abs(number.p), number.q) for number in of_kind(expr, sp.Rational) if number.q != 1}
    fractions = frozenset(sp.Rational.from_coprime_ints(sign * p, q) for p, q in unsigned for sign in (1, -1))
    if isinstance(expr, Sets) or (isinstance(expr, sp.Rel) and (expr.lhs.is_number or expr.rhs.is_number)):
        return fractions, False
    return fractions, bool(of_kind(expr, Held) or parameters(expr))


def tex(expr: object, style: MathsStyle | None = None) -> str:
    """An expression, relation, matrix or list of sets as LaTeX for maths mode."""
    return Printer(style or MathsStyle()).formula(expr)


class Printer(Analysis):
    """Prints the formulas of one derivation, and keeps count of what it has left out."""

    def __init__(self, style: MathsStyle) -> None:
        super().__init__(style)
        self._parts: dict[Hashable, _Printed] = {}  # the lines of a chain share most of theirs
        self.fractions: list[sp.Rational] = []  # in all that it has printed

    def show(self, expr: sp.Basic) -> str:
        if not expr.args or isinstance(expr, Held) or expr.is_Matrix or self.carried:
            return super().show(expr)
        key = (expr, self.small, self.written, self.among_decimals, self.is_arithmetic, self.bound, self.variables)
        printed = self._parts.get(key)
        if printed is None:
            with self.state(rounded=False, omitted=0):
                printed = self._parts[key] = _Printed(super().show(expr), self.rounded, self.omitted)
        self.rounded |= printed.rounded
        self.omitted = max(self.omitted, printed.omitted)
        return printed.tex

    def formula(self, expr: object) -> str:
        """One whole formula. Afterwards `rounded` says whether a number in it was rounded."""
        expr = expr if isinstance(expr, sp.Basic) else sp.sympify(expr, strict=True)
        fractions, is_general = _facts(expr)
        self.fractions += fractions
        # Values that are given as decimals do not make decimals of the fractions in a general formula.
        self.written = self.style.own_decimals if is_general else self.style.decimals
        if is_general and not any(map(self._may_be_decimal, fractions)):
            self.written = frozenset()  # nothing in it comes from a decimal, so 3/(2λ) is not 1.5/λ
        key = (expr, bool(self.written), self.circumstances(fractions))
        printed = _printed.get(key)
        if printed is None:
            if len(_printed) > _MOST_REMEMBERED:
                _printed.clear()
            printed = _printed[key] = self._print(expr, fractions)
        self.rounded = printed.rounded
        self.omitted = max(self.omitted, printed.omitted)
        return printed.tex

    def _may_be_decimal(self, fraction: sp.Rational) -> bool:
        """Whether a fraction in a general formula can have come from the model's decimals."""
        if fraction.q % 5 == 0 or fraction in self.written:
            return True
        return self.style.has_halves and fraction.q.bit_count() == 1

    def agrees_with(self, other: "Printer") -> bool:
        """Whether it would print just the same of what another has printed."""
        fractions = frozenset(other.fractions)
        if self.style.own_decimals != other.style.own_decimals or self.notation.bound_in != other.notation.bound_in:
            return False
        return self.circumstances(fractions) == other.circumstances(fractions)

    def circumstances(self, fractions: frozenset[sp.Rational] = frozenset()) -> Hashable:
        """Only what can change a formula with these fractions, so that variants share their general steps."""
        style = self.style
        numbers = (style.of_numbers, style.decimals & fractions, style.given & fractions, tuple(self.carried.items()))
        letters = (self.notation.key, self.notation.taken, self.bound, self.variables)
        return numbers, letters, self.small

    def _print(self, expr: sp.Basic, fractions: frozenset[sp.Rational]) -> _Printed:
        has_decimals = any(fraction.q % 5 == 0 and 10**9 % fraction.q == 0 for fraction in fractions)
        has_decimals |= self.style.has_halves
        among_decimals = bool(self.written) and has_decimals
        is_arithmetic = self.style.in_decimals and has_numbers_alone(expr)
        with self.state(rounded=False, omitted=0, among_decimals=among_decimals, is_arithmetic=is_arithmetic):
            text = portable_maths(self.whole(expr))
            return _Printed(text, self.rounded, self.omitted)

    def _Phi(self, call: Phi) -> str:
        """A table of Φ is entered with a decimal."""
        z = call.args[0]
        if self.is_arithmetic and (value := value_for_table(z)):
            return called(self._special("Phi"), self.approximately(value))
        is_short = isinstance(z, sp.Rational) and _TABLE_STEPS % z.q == 0
        with self.state(written=self.written | {z} if is_short else self.written):
            return called(self._special("Phi"), self.show(z))

    # Matrices, cases and sets

    def _MatrixBase(self, matrix: sp.MatrixBase) -> str:
        rows = self._some(matrix.rows)
        columns = self._some(matrix.cols)
        with self.state(small=True):
            cells = [[self._cell(matrix, i, j) for j in columns] for i in rows]
        gap = r" \\[1ex] " if any(TALL.search(cell) for row in cells for cell in row) else r" \\ "
        body = gap.join(" & ".join(row) for row in cells)
        if len(columns) > _MOST_AMS_COLUMNS:
            return rf"\left[\begin{{array}}{{{'c' * len(columns)}}} {body} \end{{array}}\right]"
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"

    def _some(self, count: int) -> list[int | None]:
        """The indices that are shown, with None for the dots."""
        if count <= _MOST_ROWS:
            return list(range(count))
        self.omitted = max(self.omitted, count)
        return [0, 1, 2, 3, None, count - 2, count - 1]

    def _cell(self, matrix: sp.MatrixBase, i: int | None, j: int | None) -> str:
        if i is None:
            return r"\ddots" if j is None else r"\vdots"
        if j is None:
            return r"\cdots"
        return _unbracketed_start(self.whole(matrix[i, j]))

    def _MatAdd(self, expr: sp.Expr) -> str:
        return self._sum(expr.args)

    def _MatMul(self, expr: sp.Expr) -> str:
        return self._row(expr.args, spaced=True)

    def _MatPow(self, expr: sp.Expr) -> str:
        base, exponent = expr.args
        return f"{self.show(base)}^{self.script(exponent)}"

    def _Transpose(self, expr: sp.Transpose) -> str:
        matrix = expr.args[0]
        text = self.show(matrix)
        if isinstance(matrix, sp.MatrixBase) and matrix.rows == 1 and width(text) > 0.8 * LINE:
            return self.show(matrix.T)
        return text + r"^{\mathsf{T}}"

    def _Piecewise(self, expr: sp.Piecewise) -> str:
        with self.state(small=False):
            values = [_full_size(_unbracketed_start(self.show(value))) for value, _ in expr.args]
        rows = [f"{value} & {where}" for value, where in zip(values, self._ranges(expr), strict=True)]
        gap = r" \\[1ex] " if any(map(TALL.search, values)) else r" \\ "
        return rf"\begin{{cases}} {gap.join(rows)} \end{{cases}}"

    def whole(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Piecewise) and len(expr.args) == 1:  # a lone case needs no brace
            value, _ = expr.args[0]
            return rf"{self.show(value)} \quad \text{{{self.word('for')} }} {self._ranges(expr)[0]}"
        if isinstance(expr, Standing) and isinstance(expr.question, Leading):
            self.rounded = True
            return super().whole(expr.question.args[0])
        return super().whole(expr)

    def _ranges(self, expr: sp.Piecewise) -> list[str]:
        """SymPy's cases are tried in turn; on paper each has its own range: t < 1, 1 ≤ t < 5, t ≥ 5."""
        texts: list[str] = []
        passed: sp.Rel | None = None  # the bound of the case before, as long as all are bounds on the same thing
        for _, condition in expr.args:
            bound = _upper_bound(condition)
            if passed is not None and bound is not None and bound.lhs == passed.lhs:
                texts.append(self._between(passed.negated, bound))
                passed = bound
                continue
            if condition is not sp.true:
                text = self.show(_time_first(condition) if isinstance(condition, sp.Rel) else condition)
            elif passed is None:
                text = rf"\text{{{self.word('otherwise')}}}"
            else:
                text = self.show(_time_first(passed.negated))
            passed = None if texts else bound
            texts.append(text)
        return texts

    def _Sets(self, sets: Sets) -> str:
        if not sets.args:
            return r"\emptyset"
        shown = self.shortened(sets.args)
        return r",\ ".join(r"\dots" if each is None else rf"\{{{self.listed(each.args)}\}}" for each in shown)

    def _AllOf(self, event: AllOf) -> str:
        return r" \wedge ".join(map(self._member, event.args))

    def _AnyOf(self, event: AnyOf) -> str:
        return r" \vee ".join(map(self._member, event.args))

    def _member(self, event: sp.Expr) -> str:
        return bracketed(self.show(event)) if isinstance(event, AllOf | AnyOf) else self.show(event)

    def _FiniteSet(self, items: sp.FiniteSet) -> str:
        return rf"\{{{self.listed(items.args)}\}}"

    def _EmptySet(self, _: sp.Basic) -> str:
        return r"\emptyset"

    def _Interval(self, span: sp.Basic) -> str:
        start, end, left_open, right_open = span.args
        left = "(" if left_open else "["
        right = ")" if right_open else "]"
        return rf"\left{left}{self.listed((start, end))}\right{right}"

    # Conditions

    def _Relational(self, relation: sp.Rel) -> str:
        with self.state(rounded=False):
            left = self.whole(relation.lhs)
            right = self.whole(relation.rhs)
            is_rounded = self.rounded
        self.rounded |= is_rounded
        sign = r"\approx" if is_rounded and relation.rel_op == "==" else SIGNS[relation.rel_op]
        return f"{left} {sign} {right}"

    def _between(self, low: sp.Rel, high: sp.Rel) -> str:
        """x ≥ a and x < b as a ≤ x < b."""
        return f"{self.show(low.rhs)} {SIGNS[low.reversed.rel_op]} {self.show(high)}"

    def _And(self, expr: sp.And) -> str:
        relations = [condition for condition in expr.args if isinstance(condition, sp.Rel)]
        if len(relations) == len(expr.args) == 2:
            for one, other in (relations, relations[::-1]):
                for low, high in product((one, one.reversed), (other, other.reversed)):
                    if low.rel_op[0] == ">" and high.rel_op[0] == "<" and low.lhs == high.lhs and _is_middle(low, high):
                        return self._between(low, high)
        return self._joined(expr, "and")

    def _Or(self, expr: sp.Or) -> str:
        return self._joined(expr, "or")

    def _joined(self, expr: sp.And | sp.Or, word: str) -> str:
        texts = [self.show(condition) for condition in expr.args]
        texts = [f"({text})" if r"\ \text{" in text else text for text in texts]
        return rf"\ \text{{{self.word(word)}}}\ ".join(texts)

    def _Time(self, time: Time) -> str:
        letter = self.notation.spelt(TIME_TO_FAILURE)
        return subscripted(letter, label_tex(time.model)) if time.model else letter

    def _Count(self, count: Count) -> str:
        with self.state(small=True):
            return called(subscripted("N", label_tex(count.model)) if count.model else "N", self.show(count.until))

    def _Measure(self, measure: Measure) -> str:
        if measure.operator == "at_age":  # R(x | y)
            head = self.notation.named(cast(UndefinedFunction, measure.operand.func))
            return called(head, rf"{self.listed(measure.operand.args)} \mid {self.show(measure.condition)}")
        head = measure.operator
        if len(head) > 1:
            head = rf"\operatorname{{{entry(f'events.sign_{head}', self.style.lang)}}}"
        given = "" if measure.condition is sp.true else rf" \mid {self.show(measure.condition)}"
        with self.state(small=True):
            return called(head, self.show(measure.operand) + given)

    def _MinMaxBase(self, expr: sp.Min | sp.Max) -> str:
        random_first = sorted(expr.args, key=lambda argument: not argument.has(Variable))
        return called(r"\min" if isinstance(expr, sp.Min) else r"\max", self.listed(random_first))

    def _Indicator(self, indicator: Indicator) -> str:
        with self.state(small=True):
            return rf"\mathbf{{1}}_{{{self.show(indicator.args[0])}}}"

    def _Not(self, expr: sp.Not) -> str:
        return rf"\overline{{{self.show(expr.args[0])}}}"

    def _BooleanAtom(self, value: sp.Basic) -> str:
        return rf"\text{{{self.word('always' if value else 'never')}}}"


def _is_middle(low: sp.Rel, high: sp.Rel) -> bool:
    """Whether two bounds on the same thing read well as a < x < b."""
    return not low.lhs.is_number and (low.lhs.has(Variable) or not (low.has(Variable) or high.has(Variable)))


def _unbracketed_start(cell: str) -> str:
    """After a line's end, TeX would take a leading [ for an optional argument."""
    return "{}" + cell if cell.startswith("[") else cell


def _full_size(case: str) -> str:
    """TeX would set the one fraction that a case begins with small."""
    return re.sub(r"^(-?)\\frac", r"\1\\dfrac", case) if case.count(r"\frac") == 1 else case


def _upper_bound(condition: sp.Basic) -> sp.Rel | None:
    """The condition as x < b or x ≤ b with time on the left, if it is one."""
    if not isinstance(condition, sp.Rel):
        return None
    relation = _time_first(condition)
    return relation if relation.rel_op in ("<", "<=") else None


def _time_first(relation: sp.Rel) -> sp.Rel:
    is_backwards = order.varies(relation.rhs, order.TIMES) and not order.varies(relation.lhs, order.TIMES)
    return relation.reversed if is_backwards else relation
