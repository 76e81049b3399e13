"""A product taken apart into its sign, numerator, denominator and what follows the fraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symrel.core.forms import Held, Power
from symrel.render.maths import numerals, order
from symrel.render.maths.order import Root
from symrel.render.maths.punctuation import inside

_POWERS_OF_TEN = frozenset(sp.Integer(10) ** n for n in range(1, 13))


@dataclass
class Product:
    """Factors above and below the line, in no order yet."""

    negative: bool
    coefficient: sp.Expr  # a positive number
    above: list[sp.Expr]
    below: list[sp.Expr]


def take_apart(expr: sp.Expr) -> Product:
    """A product, a power or a number, as it is to be written."""
    coefficient = sp.S.One
    above: list[sp.Expr] = []
    below: list[sp.Expr] = []
    radicals: list[sp.Pow] = []
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational or factor.is_Float or factor is sp.S.NegativeInfinity:
            coefficient = factor if coefficient is sp.S.One else coefficient * factor
        elif isinstance(factor, Power) and factor.args[1] < 0:
            below.append(Power(factor.args[0], -factor.args[1]))
        elif not isinstance(factor, sp.Pow):
            above.append(factor)
        elif isinstance(factor.exp, sp.Rational) and (abs(factor.exp.p), factor.exp.q) == (1, 2):
            radicals.append(factor)
        elif is_reciprocal(factor) or (expr.is_Mul and _is_scale(factor)):
            below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)
    is_negative = order.is_negative(coefficient)
    product = Product(is_negative, -coefficient if is_negative else coefficient, above, below)
    if radicals:
        _join_radicals(product, radicals)
    if len(above) + len(below) > 1 or product.negative:
        _pull_signs(product)
    return product


def is_reciprocal(factor: sp.Expr) -> bool:
    """x^{-2} and 1/√x go below the line; x^{-a} and t^{-0.9} stay as they are."""
    if not (isinstance(factor, sp.Pow) and isinstance(factor.exp, sp.Rational) and factor.exp.p < 0):
        return False
    return factor.exp.q <= 2 or not factor.base.is_Symbol


def is_power_of_quotient(factor: sp.Expr) -> bool:
    """Such as (500/η)^{β - 1}."""
    return isinstance(factor, sp.Pow) and factor.base.is_Mul and any(map(is_reciprocal, factor.base.args))


def _is_square_root(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Pow) and expr.exp is sp.S.Half


def has_surd(factor: sp.Expr) -> bool:
    """Whether this is a sum such as 1 + √5."""
    if not factor.is_Add:
        return False
    parts = (part for term in factor.args for part in sp.Mul.make_args(term))
    return any(_is_square_root(part) and part.args[0].is_Integer for part in parts)


def _is_scale(power: sp.Pow) -> bool:
    """η^{-m} or η^{-m-1} in a product, which goes below the line too."""
    is_constant = power.base.is_Atom and not order.varies(power, order.TIMES)
    return is_constant and not power.exp.is_Number and all(map(order.is_negative, sp.Add.make_args(power.exp)))


def _join_radicals(product: Product, radicals: list[sp.Pow]) -> None:
    """SymPy writes sqrt(pi/(2k)) as sqrt(2) sqrt(pi) / (2 sqrt(k)); put it together again."""
    top: list[sp.Expr] = []
    bottom: list[sp.Expr] = []
    for radical in radicals:
        is_above = radical.exp is sp.S.Half
        if _is_plainly_positive(radical.base):
            (top if is_above else bottom).append(radical.base)
        else:
            (product.above if is_above else product.below).append(Root(radical.base))
    whole = next((base for base in top if isinstance(base, sp.Integer)), None)
    if whole is not None and isinstance(product.coefficient, sp.Rational):
        common = sp.igcd(whole.p, product.coefficient.q)
        has_company = len(top) + len(bottom) > 1 or (whole == 2 and bool(product.above or product.below))
        if common > 1 and has_company:
            top = [base for base in top if base is not whole]
            if whole != common:
                top.append(whole // common)
            bottom.append(sp.Integer(common))
            product.coefficient *= common
    if top:
        product.above.append(Root(sp.Mul(*top, *(base**-1 for base in bottom))))
    elif bottom:
        product.below.append(Root(sp.Mul(*bottom)))


def _is_plainly_positive(base: sp.Expr) -> bool:
    """SymPy would find the sign of an integral or a series by evaluating it."""
    if isinstance(number := inside(base), sp.Rational):
        return number.p > 0
    return not base.is_Add and not base.has(*order.OPERATORS) and bool(base.is_positive)


def _pull_signs(product: Product) -> None:
    """t(-λ - μ) is -(λ + μ)t, and -(p - 1) is 1 - p."""
    for factors in (product.above, product.below):
        for index, factor in enumerate(factors):
            if factor.is_Add and all(map(order.is_negative, factor.args)):
                factors[index] = -factor
                product.negative = not product.negative
    if product.negative and len(product.above) + len(product.below) > 1:
        for factors in (product.above, product.below):
            for index, factor in enumerate(factors):
                if _is_probability_less_one(factor):
                    factors[index] = -factor
                    product.negative = False
                    return


def _is_probability_less_one(factor: sp.Expr) -> bool:
    """Whether this looks like p - 1, so that 1 - p is the natural way round."""
    if not (factor.is_Add and len(factor.args) == 2 and factor.args[0] == -1):
        return False
    probability = factor + 1
    if isinstance(probability, sp.exp):
        return order.is_negative(probability.args[0])
    return isinstance(probability, sp.Symbol) and probability.name[0] in "pqRQ"


def with_number_first(product: Product) -> None:
    """A whole number put in among letters is their coefficient: 20λ, and not λ · 20."""
    put_in = [factor for factor in product.above if isinstance(factor, Held)]
    counts = [held for held in put_in if held.args[0].is_Integer and held.args[0] > 1]
    if len(counts) != 1 or product.below or product.coefficient != 1:
        return
    others = [factor for factor in product.above if factor not in counts]
    are_letters = all(factor.is_Symbol or (factor.is_Add and not factor.has(Held)) for factor in others)
    if others and are_letters:
        product.coefficient = counts[0].args[0]
        product.above = others


def with_decimals_inside(product: Product) -> None:
    """SymPy clears the decimals out of v(v + 0.1001), which makes it 0.0001v(10000v + 1001); put them back."""
    sums = [factor for factor in product.above if factor.is_Add]
    if len(sums) != 1 or not isinstance(product.coefficient, sp.Rational):
        return
    (total,) = sums
    counts = [abs(term.as_coeff_Mul()[0]) for term in total.args if not term.is_Number]
    scale = max((int(count) for count in counts if count in _POWERS_OF_TEN), default=None)
    if scale is None or product.coefficient.q % scale:
        return
    if len(product.above) > 1 or product.coefficient * scale != 1:  # or a product would turn into a sum
        product.coefficient *= scale
        product.above[product.above.index(total)] = sp.Add(*(term / scale for term in total.args))


def as_power_of_decimal(power: sp.Expr, decimals: frozenset[sp.Rational]) -> sp.Expr | None:
    """SymPy turns 0.1ⁿ into 10⁻ⁿ, and 0.05ⁿ⁻¹ into 20¹⁻ⁿ; turn it back. None for any other factor."""
    if not (isinstance(power, sp.Pow) and isinstance(power.base, sp.Integer) and power.base > 1):
        return None
    decimal = sp.Rational(1, power.base.p)
    if numerals.terminating(1, decimal.q) is None or (decimal is sp.S.Half and decimal not in decimals):
        return None
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(power.exp) if not term.is_Integer]
    if not terms or not all(times.is_Integer and times < 0 and inside(count).is_integer for times, count in terms):
        return None
    return sp.Pow(Held(decimal), -power.exp, evaluate=False)


def with_coefficient_first(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Factors in the order given, unless one number stands among letters: 0.9p, and not p · 0.9."""
    numbers = [factor for factor in factors if inside(factor).is_Rational]
    others = [factor for factor in factors if factor not in numbers]
    are_letters = all(type(order.base_of(inside(factor))) is sp.Symbol for factor in others)
    if len(numbers) != 1 or not others or not are_letters or inside(numbers[0]) <= 0 or inside(numbers[0]) == 1:
        return list(factors)
    return [*numbers, *others]


def shared_denominator(total: sp.Add) -> int:
    """SymPy spreads the 2 of (a + b)/2 and (3 - √5)/2 over the terms; find it again."""
    if len(total.args) > 3:
        return 1
    pairs = [term.as_coeff_Mul() for term in total.args]
    denominators = {number.q if isinstance(number, sp.Rational) else 1 for number, _ in pairs}
    is_simple = all(rest is sp.S.One or order.letter(rest) or _is_square_root(rest) for _, rest in pairs)
    return denominators.pop() if is_simple and len(denominators) == 1 else 1


def with_time_collected(exponent: sp.Expr, variables: frozenset[str]) -> sp.Expr:
    """-λt - μt as -(λ + μ)t, and -20λ - 20μ as -20(λ + μ)."""
    if not exponent.is_Add:
        return exponent
    rates = []
    times = set()
    for term in exponent.args:
        factors = sp.Mul.make_args(term)
        time = tuple(factor for factor in factors if order.varies(factor, variables))
        times.add(time)
        rates.append(sp.Mul(*(factor for factor in factors if factor not in time)))
    if len(times) > 1:
        return exponent
    if times == {()}:
        counts, rests = zip(*(term.as_coeff_Mul() for term in exponent.args), strict=True)
        is_shared = len(set(counts)) == 1 and counts[0].is_Integer and abs(counts[0]) > 1
        return sp.Mul(counts[0], sp.Add(*rests), evaluate=False) if is_shared else exponent
    return sp.Mul(sp.Add(*rates), *times.pop(), evaluate=False)
