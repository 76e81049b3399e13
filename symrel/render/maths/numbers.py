"""Numbers as LaTeX: which are fractions, which are decimals, and which are rounded."""

from decimal import Decimal

import sympy as sp

from symrel.core.forms import Held
from symrel.render.maths import numerals, order
from symrel.render.maths.base import BasePrinter
from symrel.render.maths.products import (
    Product,
    has_surd,
)
from symrel.render.maths.quotients import value_of_quotient

SMALL_INTEGER = 10**6  # below this, a whole number is always written out
_SHORT_DECIMAL = 6  # digits, up to which a problem in decimals has no fraction that could be one
_STRUCTURAL = (sp.Rational(1, 2), sp.Rational(1, 4))  # these mostly come from algebra, not from the user's decimals


class Numbers(BasePrinter):
    """The part of the printer for numbers, alone or as the coefficient of a product."""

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
        if is_whole and number.p < SMALL_INTEGER:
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
