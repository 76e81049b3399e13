"""Numbers as decimals: exact ones in full, rounded ones to the chosen digits."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

import mpmath

from symrel.render.catalogue import language

_LONGEST_EXACT = 40
_MOST_BITS_FOR_STR = 2000
_DIGITS_A_BIT = 0.30103
_PLAIN_EXPONENTS = range(-4, 6)  # from 0.0001 to 999999, a number needs no power of ten
LONGEST_DECIMAL = 12  # in digits, as are the next two; a longer number is rounded
_LONGEST_FRACTION = 26
LONGEST_INTEGER = 48
_IDENTIFYING_DIGITS = 12
_MOST_PRINTABLE_BITS = 10_000
DIGITS_OF_LONG = 6  # the fewest that an exact number is rounded to inside a formula
MOST_NINES = 10  # beyond this many, 0.999… is easier to read as 1 - 10^{-n}


@lru_cache(maxsize=64)
def _context(digits: int) -> Context:
    """It is shared, so neither change it nor read its flags."""
    return Context(prec=digits, rounding=ROUND_HALF_UP, Emin=MIN_EMIN, Emax=MAX_EMAX)


def integer(n: int) -> str:
    """All the digits, however many: `str` refuses more than a few thousand."""
    return str(n) if n.bit_length() < _MOST_BITS_FOR_STR else format(Decimal(n), "f")


def length(n: int) -> int:
    """The number of digits, to within one for very long numbers."""
    bits = n.bit_length()
    return len(str(abs(n))) if bits < _MOST_BITS_FOR_STR else int(bits * _DIGITS_A_BIT) + 1


@lru_cache(maxsize=256)
def terminating(p: int, q: int) -> Decimal | None:
    """p/q as a decimal without trailing zeros, if it is one of moderate length."""
    if pow(10, q.bit_length(), q) != 0:
        return None
    context = _context(_LONGEST_EXACT)
    value = context.divide(Decimal(p), Decimal(q))
    top, bottom = value.as_integer_ratio()
    return value.normalize(context) if top * q == p * bottom else None


def is_long(p: int, q: int) -> bool:
    """Whether p/q has too many digits to be printed exactly."""
    return length(p) + length(q) > (LONGEST_INTEGER if q == 1 else _LONGEST_FRACTION)


def is_long_decimal(p: int, q: int) -> bool:
    """Whether p/q is a decimal that is rounded among other decimals."""
    exact = terminating(p, q) if q > 10**4 or abs(p) > 10**4 else None
    return exact is not None and q != 1 and significant(exact) > LONGEST_DECIMAL


def is_too_long(p: int, q: int) -> bool:
    """Whether p/q may be rounded when it is printed."""
    return is_long(p, q) or is_long_decimal(p, q)


def is_printable(value: mpmath.mpf) -> bool:
    """Whether it is a number of a size that a person might calculate with."""
    return bool(mpmath.isfinite(value) and value and abs(mpmath.mag(value)) < _MOST_PRINTABLE_BITS)


def identity(value: Decimal) -> Decimal:
    """The same for a number wherever it stands, whatever its sign and the precision that it was computed to."""
    return _context(_IDENTIFYING_DIGITS).abs(value)


def significant(value: Decimal) -> int:
    """The number of significant digits, trailing zeros included."""
    return len(value.as_tuple().digits)


def quotient(p: int, q: int) -> Decimal:
    """p/q to more digits than are ever shown."""
    return _context(_LONGEST_EXACT).divide(Decimal(p), Decimal(q))


def from_mpf(value: mpmath.mpf, digits: int = 30) -> Decimal:
    """The same number as a decimal."""
    return Decimal(mpmath.nstr(value, digits, min_fixed=0, max_fixed=0))


def rounded(value: Decimal, digits: int) -> Decimal:
    """To `digits` significant digits, and to more where fewer would show a number that is not 1 as 1."""
    if not value:
        return Decimal(0)
    if digits <= value.adjusted() < _PLAIN_EXPONENTS.stop:
        digits = value.adjusted() + 1  # 123457 reads better than 1.235e5
    result = _context(digits).plus(value)
    if result.copy_abs() == 1 and value.copy_abs() < 1:
        gap = _context(2).subtract(1, value.copy_abs())
        digits = 1 - gap.adjusted()
        result = _context(digits).plus(value)
    return result.quantize(Decimal((0, (1,), result.adjusted() - digits + 1)), context=_context(digits + 1))


def rounded_towards(value: Decimal, digits: int, upwards: bool) -> Decimal:
    """With the digits that `rounded` gives, but always up or always down."""
    context = _context(significant(rounded(value, digits))).copy()
    context.rounding = ROUND_CEILING if upwards else ROUND_FLOOR
    return context.plus(value)


def digits_above_one(value: Decimal) -> int:
    """How many digits tell a number just above 1 from 1, if a person would write so many."""
    digits = 2 - _context(2).subtract(value, 1).adjusted() if 1 < value < 2 else 1
    return digits if digits <= LONGEST_DECIMAL + 1 else 1


def nines(value: Decimal) -> int:
    """How many nines follow the point in a number just below 1."""
    return -_context(2).subtract(1, value).adjusted() - 1 if Decimal("0.9") < value < 1 else 0


def decimal_tex(value: Decimal, lang: str) -> str:
    """0.0125, 1.25 \\cdot 10^{-7} or 10^{6}."""
    exponent = value.adjusted()
    size = significant(value)
    is_written_out = 0 <= exponent < size  # every digit before the point is significant
    if not value or exponent in _PLAIN_EXPONENTS or is_written_out:
        text = format(value, "f")
    else:
        mantissa = format(value.scaleb(-exponent, _context(size)), "f")
        factor = {"1": "", "-1": "-"}.get(mantissa, mantissa + r" \cdot ")
        text = f"{factor}10^{{{exponent}}}"
    return text.replace(".", language(lang).decimal_sign)
