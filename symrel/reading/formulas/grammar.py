"""The operators of a formula. `parser.Parser` adds the atoms and the units. Nothing is ever evaluated as Python.

    condition   = conjunction {"|" conjunction}
    conjunction = comparison {"&" comparison}
    comparison  = sum {relation sum}
    sum         = product {("+" | "-") product}
    product     = signed {["*" | "/"] (signed | unit)}
    signed      = {"+" | "-"} power
    power       = atom {"!" | "%"} ["^" exponent]

A bracket may hold a condition, so most rules give either a value or a condition: `value` and `truth` demand one.
What has two readings, such as `1/2t`, is refused with both.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symrel.core.operators import Operation
from symrel.core.request import Ask
from symrel.core.shortcuts import multiplied
from symrel.reading import units
from symrel.reading.formulas import arithmetic
from symrel.reading.formulas.cursor import CLOSING, Cursor
from symrel.reading.formulas.tokens import Token

KEYWORDS = ("and", "or", "not", "per", "in", "if", "for", "of")
_RELATIONS: dict[str, type[sp.Rel]] = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "!=": sp.Ne}


class Grammar(Cursor, ABC):
    """One method for each rule above."""

    OPENERS: ClassVar[tuple[str, ...]] = ("(", "[", "{", "√", "∞")  # the signs that may begin a factor

    @abstractmethod
    def atom(self) -> sp.Basic:
        """A number, a name, a call or a bracket."""

    @abstractmethod
    def unit(self, factors: list[sp.Expr], operator: str, divided: bool = False) -> sp.Expr | None:
        """If a unit comes next, the factor that converts it. `factors` and `operator` stand before it."""

    # Conditions

    def condition(self) -> sp.Basic:
        """A condition, or a formula if it has no relation sign."""
        parts = [self.conjunction()]
        while self.accept("|", "or", "∨"):
            parts.append(self.conjunction())
        return parts[0] if len(parts) == 1 else sp.Or(*map(self.truth, parts))

    def conjunction(self) -> sp.Basic:
        """Comparisons joined by "and"."""
        parts = [self.comparison()]
        while self.accept("&", "and", "∧"):
            parts.append(self.comparison())
        return parts[0] if len(parts) == 1 else sp.And(*map(self.truth, parts))

    def comparison(self) -> sp.Basic:
        """A relation, a chain such as 0 < t < 1, or a negation."""
        if self.accept("not", "~"):
            with self.nested():
                return sp.Not(self.truth(self.comparison()))
        left = self.sum()
        relations = []
        while sign := self.accept(*_RELATIONS):
            with self.inside(in_list=self.in_list, bar_ends=True):
                right = self.sum()
            relations.append(_RELATIONS[sign.text](self.value(left), self.value(right), evaluate=False))
            left = right
        if not relations:
            return left
        return relations[0] if len(relations) == 1 else sp.And(*relations)

    def truth(self, part: sp.Basic) -> Boolean:
        """What was read, which must be a condition."""
        if not isinstance(part, Boolean) or isinstance(part, sp.Expr):  # to SymPy a symbol is both
            self.fail(f"'{part}' is no condition: write one such as t < 1")
        return part

    def value(self, part: sp.Basic) -> sp.Expr:
        """What was read, which must not be a condition."""
        if not isinstance(part, sp.Expr):
            self.fail("a condition stands where a value is needed")
        return part

    # Sums and products

    def formula(self) -> sp.Expr:
        """A sum that is a value."""
        return self.value(self.sum())

    def sum(self) -> sp.Basic:
        """Products, each with its own sign."""
        terms = [self.product()]
        while self.at("+", "-"):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else self.add([self.value(term) for term in terms])

    def add(self, terms: list[sp.Expr]) -> sp.Expr:
        """The sum, unless its numbers would grow past the limit."""
        number = sp.S.Zero
        for term in terms:
            number = arithmetic.bounded(number + term.as_coeff_Mul()[0])
        return sp.Add(*terms)

    def product(self) -> sp.Basic:
        """Factors and units, with or without operators between them."""
        negative = self.signs()
        first = self.unit([], "*") or self.power()
        if not isinstance(first, sp.Expr):
            return self.value(first) if negative else first
        factors = [first]
        divided = False  # whether the last factor stands after a slash
        while (operator := self._next_operator()) is not None:
            factor = self.unit(factors, operator, divided)
            if factor is None:
                factor = self._next_factor(factors[-1], operator, divided)
            factors.append(factor)
            divided = operator == "/"
        if negative:
            factors.insert(0, sp.S.NegativeOne)
        return factors[0] if len(factors) == 1 else self.multiply(factors)

    def _next_operator(self) -> str | None:
        """Take what joins the next factor: "*", "/", or "" if it stands side by side. None if there is no factor."""
        sign = self.operator()
        if sign is None:
            return "" if self.starts_factor() else None
        return "*" if sign.text == "*" else "/"

    def _next_factor(self, previous: sp.Expr, operator: str, divided: bool) -> sp.Expr:
        if not operator:
            self.check_juxtaposition(divided)
        apart = not operator and self.peek().spaced
        factor = self.value(self.signed())
        if apart and factor.has(Ask) and previous.has(Ask) and not (factor.has(Operation) or previous.has(Operation)):
            self.fail("two quantities stand side by side: put a comma between items, or * for a product")
        return self.reciprocal(factor) if operator == "/" else factor

    def operator(self) -> Token | None:
        """Take a sign of multiplication or division, if one comes next."""
        return self.accept("*", "/", "per")

    def multiply(self, factors: list[sp.Expr]) -> sp.Expr:
        """The product, unless its numbers would grow past the limit."""
        number = sp.S.One
        for factor in factors:
            number = arithmetic.bounded(number * factor.as_coeff_Mul()[0])
        return multiplied(*factors)

    def reciprocal(self, divisor: sp.Expr) -> sp.Expr:
        """One over a divisor that is not zero."""
        if divisor is sp.S.Zero:
            self.fail("it divides by zero")
        return 1 / divisor

    def starts_factor(self) -> bool:
        """Whether the next token multiplies what stands before it."""
        token = self.peek()
        if token.text == "|":
            return not self.bar_ends
        if token.kind == "number" or token.text in self.OPENERS:
            return True
        return token.kind == "name" and token.text not in KEYWORDS

    def check_juxtaposition(self, divided: bool) -> None:
        """Refuse the next factor if it needs an operator. `divided` says that the last one stands after a slash."""
        if self.peek().kind == "number":
            self.unexpected("an operator")
        if divided and not self.peek().spaced:
            self.fail("a/bc has two readings: write a/(b*c) or (a/b)*c")

    # Signs and powers

    def signs(self) -> bool:
        """Take any signs, and say whether they come to a minus."""
        negative = False
        while sign := self.accept("+", "-"):
            if sign.text == "-":
                negative = not negative
        return negative

    def signed(self) -> sp.Basic:
        """A power with any signs before it."""
        return -self.value(self.power()) if self.signs() else self.power()

    def power(self) -> sp.Basic:
        """An atom with its exponent, if it has one."""
        euler = self.at("e") and self.peek(1).text == "^"
        with self.nested():
            base = self.postfix(self.atom())
            if not self.accept("^"):
                return base
            return self.postfix(arithmetic.power(self.value(base), self.exponent(euler)))

    def postfix(self, base: sp.Basic) -> sp.Basic:
        """`base` with the factorial and per cent signs that follow it."""
        while sign := self.accept("!", "%"):
            if sign.text == "%":
                base = self.per_cent(self.value(base))
            elif self.at("!"):
                self.unexpected()
            else:
                base = arithmetic.factorial(self.value(base))
        return base

    def per_cent(self, amount: sp.Expr) -> sp.Expr:
        """The value of `amount %`."""
        return amount / 100

    def exponent(self, euler: bool = False) -> sp.Expr:
        """What follows a ^. After e (`euler`) or with a minus, a writer may mean more than one factor: e^-2t."""
        negative = self.at("-")
        exponent = self.value(self.signed())
        if self.peek(-1).text in CLOSING.values():
            return exponent
        glued_to_negative = negative and not self.peek().spaced
        if self.starts_factor():
            may_go_on = euler or glued_to_negative
        else:
            may_go_on = euler and glued_to_negative and self.at("*", "/")
        if may_go_on and not units.unit_of(self.peek().text):
            self.fail("the exponent has two readings: put it in brackets, as in e^(-2t) or e^(-2)*t")
        return exponent


def decided(condition: Boolean) -> Boolean:
    """A condition without the parts that always or never hold, such as 0 <= t."""
    return condition.xreplace({relation: relation.func(*relation.args) for relation in condition.atoms(sp.Rel)})
