"""Numbers, symbols, sums, products and powers as LaTeX."""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

import sympy as sp

from symrel.core.contents import of_kind
from symrel.core.forms import Factors, Held, OverRoots, Power, Terms
from symrel.core.symbols import Name, Standing, Unit
from symrel.render.catalogue import entry, language
from symrel.render.maths import numerals, order
from symrel.render.maths.changed import Changed
from symrel.render.maths.names import Renaming, braced
from symrel.render.maths.notation import Notation
from symrel.render.maths.order import Place, Root
from symrel.render.maths.products import (
    Product,
    as_power_of_decimal,
    has_surd,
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
from symrel.render.maths.style import MathsStyle

_Item = TypeVar("_Item")

MOST_TERMS = 130  # a longer sum, product or list is summarised by its first and last members
_MOST_ROUNDED_TERMS = 24  # the same, if coefficients are too long to print in full
_KEPT_FIRST = 8
_KEPT_LAST = 3

_SMALL_INTEGER = 10**6  # below this, a whole number is always written out
_SHORT_DECIMAL = 6  # digits, up to which a problem in decimals has no fraction that could be one
_LONGEST_EXPONENT = 110  # in characters of LaTeX; a longer one is written exp(…)

_STRUCTURAL = (sp.Rational(1, 2), sp.Rational(1, 4))  # these mostly come from algebra, not from the user's decimals
_OPEN_ENDED = (sp.Sum, sp.Product, sp.Limit, sp.RootSum, OverRoots)  # they would swallow the next factor
_UNIT_FORMS = ("one", "few", "other", "fraction")  # in the order of a unit's entry in the catalogues


class Arithmetic:
    """The printer's core. Each `_Class` method prints the SymPy class of that name and its subclasses."""

    def __init__(self, style: MathsStyle) -> None:
        self.style = style
        self.notation = style.notation or Notation(Renaming(style.rename))
        self.bound: frozenset[str] = frozenset()  # the variables of the integrals and sums that are open
        self.rounded = False  # whether a number was rounded since this was last cleared
        self.carried = style.carried
        self.omitted = 0  # the length of the longest list that was cut short with dots
        self.variables = order.TIMES
        self.small = False  # in a script or a matrix, where a/b reads better than a stacked fraction
        self.written = style.decimals  # the fractions that the present formula shows as decimals
        self.among_decimals = False  # whether the formula has other fractions, which are printed as decimals
        self.is_arithmetic = False  # whether the formula is in numbers alone, and its problem in decimals

    def show(self, expr: sp.Basic) -> str:
        """A part of a formula, in the present state."""
        printer: type = type(self)
        kind: type = type(expr)
        return _method(printer, kind)(self, expr)

    def state(self, **values: object) -> AbstractContextManager[None]:
        """Set these attributes for a while."""
        return Changed(self, values)

    def binding(self, *variables: sp.Expr) -> AbstractContextManager[None]:
        """Inside, these symbols are bound variables, whatever parameter has the same letter."""
        return self.state(bound=self.bound | set(map(order.letter, variables)))

    def script(self, expr: sp.Basic) -> str:
        """As a subscript or superscript."""
        with self.state(small=True):
            return braced(self.show(expr))

    def shortened(self, items: Sequence[_Item]) -> list[_Item | None]:
        """The items, or the ends of too long a list with None for the dots."""
        if len(items) <= _MOST_ROUNDED_TERMS or (len(items) <= MOST_TERMS and not any(map(_is_huge, items))):
            return list(items)
        self.omitted = max(self.omitted, len(items))
        return [*items[:_KEPT_FIRST], None, *items[-_KEPT_LAST:]]

    # Numbers

    def decimal(self, value: Decimal) -> str:
        return numerals.decimal_tex(value, self.style.lang)

    def digits_of(self, value: Decimal) -> int:
        """The chosen digits, or more if a later line needs them."""
        return self.carried.get(numerals.identity(value), self.style.digits) if self.carried else self.style.digits

    def approximately(self, value: Decimal, fewest_digits: int = 1) -> str:
        self.rounded = True
        return self.decimal(numerals.rounded(value, max(self.digits_of(value), fewest_digits)))

    def as_decimal(self, number: sp.Expr) -> str | None:
        """A positive number as one numeral, or None if it is to be a fraction."""
        if isinstance(number, sp.Float):
            return self.approximately(numerals.from_mpf(number.num))
        if not isinstance(number, sp.Rational):
            return self.show(number)
        is_whole = number.q == 1
        if is_whole and number.p < _SMALL_INTEGER:
            return str(number.p)
        exact = numerals.terminating(number.p, number.q)
        if exact is not None and self._reads_as_decimal(number, exact):
            return self.decimal(exact)
        if numerals.is_long(number.p, number.q) or (self.written and numerals.is_long_decimal(number.p, number.q)):
            return self.approximately(numerals.quotient(number.p, number.q), numerals.DIGITS_OF_LONG)
        return str(number.p) if is_whole else None

    def _reads_as_decimal(self, number: sp.Rational, exact: Decimal) -> bool:
        digits = numerals.significant(exact)
        if number.q == 1:
            return digits <= 3 and exact.adjusted() - digits >= 3
        if number in self.written or -number in self.written:
            return True
        if self._is_structural(number) or (number in self.style.given and number.q < 10**4):
            return False
        if not self.written or number in self.style.given:
            # Even so, 219/25000 and 1/10000000 are easier to read as decimals.
            return number.q >= (1000 if number.p > 1 else 10**4) and digits <= numerals.length(number.p) + 1
        if self.style.in_decimals and digits <= _SHORT_DECIMAL:
            return True
        return digits <= min(numerals.LONGEST_DECIMAL, numerals.length(number.p) + numerals.length(number.q))

    def _is_structural(self, number: sp.Rational) -> bool:
        """Whether it is a half or a quarter that is taken to come from algebra."""
        return number in _STRUCTURAL and not (self.style.in_decimals and self.written and number.q == 4)

    def _Number(self, number: sp.Number) -> str:
        if isinstance(number, sp.Integer) and abs(number.p) < _SMALL_INTEGER:
            return str(number.p)
        is_negative = order.is_negative(number)
        alone = Product(is_negative, -number if is_negative else number, above=[], below=[])
        return ("-" if is_negative else "") + self._quotient(alone)

    def _Infinity(self, _: sp.Expr) -> str:
        return r"\infty"

    def _NegativeInfinity(self, _: sp.Expr) -> str:
        return r"-\infty"

    def _NaN(self, _: sp.Expr) -> str:
        return r"\mathrm{NaN}"

    def _Held(self, held: Held) -> str:
        if self.is_arithmetic and (result := value_of_quotient(held)):
            return self.approximately(result)
        value = held.args[0]
        is_half = value is sp.S.Half and self.style.in_decimals and bool(order.letter(held))
        with self.state(written=self.style.decimals | {sp.S.Half} if is_half else self.style.decimals):
            return self.show(value)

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

    def _coefficient(self, product: Product) -> tuple[str, str]:
        """What the number in a product puts above and below the line."""
        number = product.coefficient
        if isinstance(number, sp.Float) and any(isinstance(factor, sp.exp) for factor in product.above):
            decimal = numerals.from_mpf(number.num)
            return self.approximately(decimal, numerals.digits_above_one(decimal)), "1"  # not 1 - 1.000e^{-λt}
        if not isinstance(number, sp.Rational):
            return self.as_decimal(number) or "", "1"
        written = self.written
        if self._joins_decimals(product):
            written |= {number}
        elif number is sp.S.Half and any(map(self._is_of_table, product.above)):
            written = frozenset()  # z²/2 and π/2, even where the problem has a 0.5 of its own
        elif number not in written and any(map(has_surd, product.above)):
            written = frozenset()  # (9 - √17)/20
        with self.state(written=written):
            numeral = self.as_decimal(number)
        if numeral:
            return numeral, "1"
        over_decimal = self._over_decimal(number, written)
        if over_decimal is None and self.is_arithmetic and (quotient := value_of_quotient(number)):
            return self.approximately(quotient, numerals.DIGITS_OF_LONG), "1"
        return over_decimal or (str(number.p), self.show(sp.Integer(number.q)))

    def _over_decimal(self, number: sp.Rational, written: frozenset[sp.Rational]) -> tuple[str, str] | None:
        """The top and the bottom of a fraction that arose from dividing by a decimal: 2500/1.9061."""
        divisor = next((decimal for decimal in sorted(written) if decimal.p == number.q and decimal.q > 1), None)
        if divisor is None:
            return None
        is_no_accident = number.q > 100 or (number.q > 10 and number * divisor == 1)
        top = numerals.terminating(number.p, divisor.q)
        bottom = numerals.terminating(divisor.p, divisor.q)
        return (self.decimal(top), self.decimal(bottom)) if is_no_accident and top and bottom else None

    def _is_of_table(self, factor: sp.Expr) -> bool:
        """Whether the factor belongs to a standard integral rather than to the problem."""
        return factor is sp.pi or order.letter(order.base_of(factor)) in self.bound - order.TIMES

    def _joins_decimals(self, product: Product) -> bool:
        """Whether a half or a quarter is a value like those round it, as in e^{-0.1t} + e^{-0.5t}."""
        if not self.among_decimals or product.coefficient not in _STRUCTURAL or product.below:
            return False
        times = order.TIMES if self.style.in_decimals else ("t",)
        bases = map(order.base_of, product.above) if self.style.in_decimals else product.above
        is_plain = all(order.letter(base) in times or isinstance(base, sp.exp) for base in bases)
        return is_plain and product.coefficient not in self.style.given and bool(product.above or not self.small)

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


@lru_cache(maxsize=1024)
def _method(printer: type, kind: type) -> Callable[[Arithmetic, Any], str]:
    """The one that prints this class. A named function is a class too, and may be called anything."""
    names = ("_" + base.__name__ for base in kind.__mro__ if not hasattr(base, "tex") or base in (Name, Standing))
    return next(getattr(printer, name) for name in names if hasattr(printer, name))


def _is_negated_rate(term: sp.Expr) -> bool:
    return order.is_negative(term) and term.as_coeff_Mul()[1].is_Symbol


def _is_huge(term: object) -> bool:
    number = term.args[0] if isinstance(term, sp.Mul) else term
    return isinstance(number, sp.Integer) and numerals.length(number.p) > numerals.LONGEST_INTEGER


def _is_too_much_to_raise(exponent: sp.Expr, tex: str) -> bool:
    """Whether an exponent would be too small to read as a superscript."""
    stacked = len(TALL.findall(tex.replace(r"\left", "")))
    is_nested = "e^" in tex and stacked > 0
    is_crowded = is_sum(exponent) and tex.count("/") + tex.count("^") + stacked > 2
    has_deep_fraction = r"\frac" in tex and bool(re.search(r"\\left|\\sqrt|\\ln|\)\^|/", tex))
    if stacked > 2 or is_nested or is_crowded or has_deep_fraction:
        return True
    return len(tex) > _LONGEST_EXPONENT or bool(of_kind(exponent, *order.OPERATORS, sp.Piecewise))
