"""Symbols, sums, products and powers as LaTeX."""

import re
from collections.abc import Sequence

import sympy as sp

from symrel.core.contents import of_kind
from symrel.core.forms import Factors, Held, OverRoots, Power, Terms
from symrel.core.symbols import Name, Standing, Unit
from symrel.render.catalogue import entry, language
from symrel.render.maths import order
from symrel.render.maths.names import braced
from symrel.render.maths.numbers import SMALL_INTEGER, Numbers
from symrel.render.maths.order import Place, Root
from symrel.render.maths.products import (
    Product,
    as_power_of_decimal,
    is_power_of_quotient,
    is_reciprocal,
    shared_denominator,
    take_apart,
    with_coefficient_first,
    with_decimals_inside,
    with_number_first,
    with_time_collected,
)
from symrel.render.maths.punctuation import TALL, between, bracketed, called, factors_of, inside, is_atom, is_sum
from symrel.render.maths.quotients import value_of_quotient

_LONGEST_EXPONENT = 110  # in characters of LaTeX; a longer one is written exp(…)

_OPEN_ENDED = (sp.Sum, sp.Product, sp.Limit, sp.RootSum, OverRoots)  # they would swallow the next factor
_UNIT_FORMS = ("one", "few", "other", "fraction")  # in the order of a unit's entry in the catalogues


class Arithmetic(Numbers):
    """The part of the printer that every formula needs."""

    # Symbols

    def _Symbol(self, symbol: sp.Symbol) -> str:
        return self.notation.plain(symbol.name, self.bound)

    def _Name(self, name: Name) -> str:
        return self.notation.named(name)

    def _Standing(self, name: Standing) -> str:
        return self.show(name.question)

    def _Unit(self, unit: Unit, amount: str = "1") -> str:
        words = entry(f"render.unit.{unit.name}", self.style.lang).split()
        form = language(self.style.lang).plural(int(amount)) if amount.isdecimal() else "fraction"
        word = dict(zip(_UNIT_FORMS, words, strict=False)).get(form, words[-1])
        return rf"\mathrm{{{word}}}" if word.isascii() else rf"\text{{{word}}}"

    def with_unit(self, amount: str, unit: sp.Expr) -> str:
        """A number that is already printed, and a power of a unit."""
        number = bracketed(amount) if " - " in amount or " + " in amount else amount
        return rf"{number}\ {self._Unit(unit, amount) if isinstance(unit, Unit) else self.show(unit)}"

    # Sums

    def _Add(self, expr: sp.Add) -> str:
        denominator = shared_denominator(expr)
        if denominator > 1 and not self.written:
            return self._Mul(sp.Mul(sp.Rational(1, denominator), expr * denominator, evaluate=False))
        return self._sum(order.terms_in_order(expr.args, self.variables))

    def whole(self, expr: sp.Basic) -> str:
        """A formula that stands by itself, where -λ - μ is better written -(λ + μ)."""
        if isinstance(expr, sp.Add) and all(map(_is_negated_rate, expr.args)) and shared_denominator(expr) == 1:
            return "-" + bracketed(self.show(-expr))
        return self.show(expr)

    def _is_sum(self, expr: sp.Expr) -> bool:
        """Whether it is printed as one."""
        return is_sum(expr) and not (self.is_arithmetic and value_of_quotient(expr))

    def _Terms(self, expr: Terms) -> str:
        return self._sum(expr.args) if expr.args else "0"

    def _sum(self, terms: Sequence[sp.Expr]) -> str:
        parts: list[str] = []
        for term in self.shortened(terms):
            tex = r"\cdots" if term is None else self.show(term)
            if isinstance(term, Held) and (self._is_sum(term) or (parts and tex.startswith("-"))):
                tex = bracketed(tex)
            if parts:
                tex = "- " + tex[1:] if tex.startswith("-") else "+ " + tex
            parts.append(tex)
        return " ".join(parts)

    # Products

    def _place(self, factor: sp.Expr) -> Place:
        return order.place(factor, self.variables)

    def _Number(self, number: sp.Number) -> str:
        """A product with no factor but its coefficient."""
        if isinstance(number, sp.Integer) and abs(number.p) < SMALL_INTEGER:
            return str(number.p)
        product = take_apart(number)
        return ("-" if product.negative else "") + self._quotient(product)

    def _Mul(self, expr: sp.Expr) -> str:
        units = [factor for factor in expr.args if self._place(factor) == Place.UNIT] if expr.is_Mul else []
        if units:
            amount = self.show(sp.Mul(*(factor for factor in expr.args if factor not in units)))
            return self.with_unit(amount, units[0]) if len(units) == 1 else self._row(units, amount)
        product = take_apart(self._with_decimal_bases(expr))
        if self.written and self.style.in_decimals:
            with_decimals_inside(product)
        self._turn_up(product)
        with_number_first(product)
        return ("-" if product.negative else "") + self._quotient(product)

    def _with_decimal_bases(self, expr: sp.Expr) -> sp.Expr:
        """A product or a power, with 0.1ⁿ for 10⁻ⁿ if the problem is in decimals."""
        if not self.style.in_decimals:
            return expr
        factors = sp.Mul.make_args(expr)
        turned = tuple(as_power_of_decimal(factor, self.style.decimals) or factor for factor in factors)
        return expr if turned == factors else sp.Mul(*turned, evaluate=False)

    def _turn_up(self, product: Product) -> None:
        """To divide by a 1/4 that was put in is to multiply by 4."""
        for factor in list(product.below):
            number = inside(factor)
            if isinstance(factor, Held) and isinstance(number, sp.Rational) and number.p == 1 and number.q > 1:
                with self.state(small=True):
                    is_fraction = "/" in self.show(factor)
                if is_fraction:
                    product.below.remove(factor)
                    product.above.append(Held(number.q))

    def _quotient(self, product: Product) -> str:
        above = order.factors_in_order(product.above, self.variables)
        below = order.factors_in_order(product.below, self.variables)
        below.sort(key=lambda factor: isinstance(factor, Root))  # σt√(2π)
        top, bottom = self._coefficient(product)
        if bottom == "1" and not below:
            return self._row(above, top, enclose=product.negative)
        above, after = self._split(above, below, top)
        with self.state(small=True):
            numerator = self._row(above, top)
            denominator = self._row(below, bottom)
        if self.small and not after and self._can_slash(above, below, bottom, numerator + denominator):
            return f"{self._row(above, top, enclose=True)}/{self._row(below, bottom, enclose=True)}"
        return self._row(after, rf"\frac{{{numerator}}}{{{denominator}}}")

    def _split(self, above: list[sp.Expr], below: list[sp.Expr], top: str) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """What stays in the numerator, and what follows the fraction: exponentials, integrals, powers of t."""
        if not above:
            return [], []
        # The first four are about the denominator.
        has_no_calls = not any(self._place(factor) in (Place.OPERATOR, Place.CALL) for factor in below)
        is_plain = has_no_calls and not any(of_kind(factor, *order.OPERATORS) for factor in below)
        calls = (call for factor in below for call in of_kind(factor, sp.Function))
        is_algebraic = is_plain and all(isinstance(call, sp.log) for call in calls)
        is_constant = not any(order.varies(factor, self.variables) for factor in below)
        in_time = [order.varies(factor, self.variables) for factor in above]
        has_coefficient = (top != "1" or not all(in_time)) and not (self.small and len(above) == 1)

        def follows(factor: sp.Expr) -> bool:
            place = self._place(factor)
            if place == Place.OPERATOR:
                return has_no_calls
            base, _ = factor.as_base_exp()
            if isinstance(base, sp.log):
                return not below and not base.args[0].is_Atom
            if place in (Place.EXPONENTIAL, Place.FUNCTION):
                return is_algebraic and not isinstance(factor, sp.factorial)
            if is_power_of_quotient(factor) and len(above) > 1 and all(inside(each).is_Atom for each in below):
                return True  # (β/η)(500/η)^{β - 1}
            if place >= Place.VARIABLE and any(in_time) and is_constant and has_coefficient:
                return True
            return is_constant and factor.is_Add and any(map(self._is_tall, factor.args))

        first = next((index for index, factor in enumerate(above) if follows(factor)), len(above))
        return above[:first], above[first:]

    def _is_tall(self, term: sp.Expr) -> bool:
        """Whether a term would make a fraction round it a storey higher."""
        return any(
            is_reciprocal(factor)
            or (factor.is_Rational and not factor.is_Integer and not self.written)
            or self._place(factor) == Place.OPERATOR
            or (factor.is_Function and any(map(is_reciprocal, factor.atoms(sp.Pow))))
            for factor in sp.Mul.make_args(term)
        )

    def _can_slash(self, above: list[sp.Expr], below: list[sp.Expr], bottom: str, tex: str) -> bool:
        single = len(below) + (bottom != "1") == 1
        simple = not any(of_kind(each, sp.Function) for each in (*above, *below))
        return single and simple and not TALL.search(tex) and "/" not in tex and r"\cdot" not in tex

    def _Factors(self, expr: Factors) -> str:
        factors = with_coefficient_first(expr.args)
        if len(factors) > 1 and factors[0] == -1:
            return "-" + self._row(factors[1:], enclose=True, spaced=True)
        return self._row(factors, spaced=True)

    def _row(self, factors: Sequence[sp.Expr], lead: str = "1", enclose: bool = False, spaced: bool = False) -> str:
        """Factors side by side after the coefficient `lead`. With `enclose`, even a lone sum gets brackets."""
        if not factors:
            return lead
        if len(factors) == 1 and lead == "1" and not enclose:
            return self.show(factors[0])
        row = "" if lead == "1" else lead
        previous: sp.Expr | None = sp.S.One
        shown = self.shortened(factors)
        for index, factor in enumerate(shown):
            if factor is None:
                tex = r"\cdots"
            elif isinstance(factor, Unit) and row:
                tex = self._Unit(factor, row)
            else:
                tex = self._factor(factor, first=not row and not enclose, last=index + 1 == len(shown))
            if row:
                row += between(previous, row, factor, tex, spaced)
            row += tex
            previous = factor
        return row

    def _factor(self, factor: sp.Expr, first: bool, last: bool) -> str:
        inner = inside(factor)
        with self.state(small=self.small and (inner.is_Pow or inner.is_Function) and not is_reciprocal(inner)):
            tex = self.show(factor)
        if self._is_sum(factor) or (tex.startswith("-") and (not first or isinstance(factor, Held))):
            return bracketed(tex)
        if not last and any(isinstance(each, _OPEN_ENDED) for each in factors_of(inner)):
            return bracketed(tex)
        if not last and isinstance(inner, sp.log) and not tex.endswith(")"):
            return called(r"\ln", self.show(inner.args[0]))
        return tex

    # Powers

    def _Root(self, root: Root) -> str:
        return rf"\sqrt{{{self.show(root.args[0])}}}"

    def _Pow(self, power: sp.Expr) -> str:
        base, exponent = self._with_decimal_bases(power).args
        if isinstance(base, Unit):
            return f"{self.show(base)}^{self.script(exponent)}"
        if exponent is sp.S.Half:
            return self._Root(Root(base))
        if is_reciprocal(power):
            return self._Mul(power)
        return self._raised(base, exponent)

    def _Power(self, power: Power) -> str:
        return self._Mul(power) if power.args[1] < 0 else self._raised(*power.args)

    def _raised(self, base: sp.Expr, exponent: sp.Expr) -> str:
        raised = self.script(exponent)
        on_name = self.function_power(base, raised) if exponent.is_Integer else None
        if on_name:
            return on_name
        tex = self.show(base)
        return f"{tex if is_atom(base, tex) else bracketed(tex)}^{raised}"

    def function_power(self, base: sp.Expr, raised: str) -> str | None:
        """A power that is written on the function's name, as in Γ²(x)."""
        return None

    def _Exp1(self, _: sp.Expr) -> str:
        return "e"

    def _exp(self, expr: sp.Expr) -> str:
        exponent = with_time_collected(expr.args[0], self.variables)
        with self.state(small=True):
            tex = self.show(exponent)
        if _is_too_much_to_raise(exponent, tex):
            with self.state(small=False):
                return called(r"\exp", self.show(exponent))
        return "e^" + braced(tex)


def _is_negated_rate(term: sp.Expr) -> bool:
    return order.is_negative(term) and term.as_coeff_Mul()[1].is_Symbol


def _is_too_much_to_raise(exponent: sp.Expr, tex: str) -> bool:
    """Whether an exponent would be too small to read as a superscript."""
    stacked = len(TALL.findall(tex.replace(r"\left", "")))
    is_nested = "e^" in tex and stacked > 0
    is_crowded = is_sum(exponent) and tex.count("/") + tex.count("^") + stacked > 2
    has_deep_fraction = r"\frac" in tex and bool(re.search(r"\\left|\\sqrt|\\ln|\)\^|/", tex))
    if stacked > 2 or is_nested or is_crowded or has_deep_fraction:
        return True
    return len(tex) > _LONGEST_EXPONENT or bool(of_kind(exponent, *order.OPERATORS, sp.Piecewise))
