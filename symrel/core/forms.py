"""Expressions that exist to be shown: SymPy would otherwise simplify or reorder them away."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Self

import sympy as sp
from sympy.core.symbol import Str

from symrel.core.contents import of_kind
from symrel.core.errors import InputError
from symrel.core.high_powers import guard_signs
from symrel.core.shortcuts import unevaluated_exp

guard_signs()  # here, since all that builds a formula imports this module

LARGEST_EXPONENT = 20_000  # past this, a power of a number is not multiplied out
_DIGITS_IN_CODE = 30
_HIGHEST_ROOT = 200  # nor is it tried whether a root of this degree comes out

_SPECIAL_IN_EXPONENT = (sp.log, sp.Float, *map(type, (sp.I, sp.oo, -sp.oo, sp.zoo)))

# The relations that have a greater side, `gts`, and a lesser one, `lts`.
Inequality = sp.Lt | sp.Le | sp.Gt | sp.Ge


class Form(sp.Expr):
    """An expression that keeps its arguments as they were given."""

    is_commutative = True
    is_number = False

    def __new__(cls, *args: object) -> Self:
        return sp.Expr.__new__(cls, *(sp.sympify(arg, strict=True) for arg in args))


class Held(Form):
    """`Held(x)` is x, but combines with nothing: a number just put in, or a bracket that stays closed.

    A second argument names the symbol that the number stands for, which keeps its place in the formula.
    """

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_extended_positive

    def _eval_is_finite(self) -> bool | None:
        return self.args[0].is_finite


class Power(Form):
    """A power of a rational number such as 0.35^1.9061, which SymPy would make a surd with huge digits. See `power`."""

    is_number = True

    def _eval_is_positive(self) -> bool:
        return True

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr:
        base, own = self.args
        stays_long = exponent == -1 or (own.is_Integer and exponent.is_Integer and exponent != 0)
        return Power(base, own * exponent) if stays_long else power(base, own * exponent)

    def _eval_evalf(self, bits: int) -> sp.Expr:
        return sp.Pow(*(arg._eval_evalf(bits + 30) for arg in self.args))._eval_evalf(bits)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return str(printer._print(sp.Pow(*self.args, evaluate=False)))

    def _pythoncode(self, printer: sp.StrPrinter) -> str:
        return str(printer._print(self.evalf(_DIGITS_IN_CODE)))

    _latex = _sympystr
    _numpycode = _pythoncode
    _mpmathcode = _pythoncode


@lru_cache(maxsize=4096, typed=True)
def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base^exponent, with a `Power` for the number in it where SymPy's own form would be unreadable or endless."""
    if isinstance(base, sp.exp) and exponent.is_Integer:
        return exponential(base.exp * exponent)
    if not isinstance(base, sp.Expr):  # a plain int
        return base**exponent
    if isinstance(exponent, sp.Rational) and abs(exponent.p) > LARGEST_EXPONENT * exponent.q:
        number, rest = base.as_coeff_Mul(rational=True)
        if abs(number) not in (0, 1):
            if abs(exponent) > 10**18:
                raise InputError("these values give a power whose exponent has more than 18 digits")
            return Power(abs(number), exponent) * (sp.sign(number) * rest) ** exponent
    if isinstance(base, sp.Rational) and isinstance(exponent, sp.Integer) and base.p:
        whole = Fraction(base.p, base.q) ** exponent.p  # SymPy would first deduce all about both numbers
        return sp.Rational.from_coprime_ints(whole.numerator, whole.denominator)
    if isinstance(base, sp.Rational) and base.p == 1 and exponent.could_extract_minus_sign():
        base = 1 / base
        exponent = -exponent
    if isinstance(exponent, sp.Rational) and exponent.q != 1 and abs(exponent) != sp.S.Half:
        return _fractional_power(base, exponent)
    return base**exponent


def _fractional_power(base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
    coefficient, rest = base.as_coeff_Mul()
    number = abs(coefficient)
    if number != coefficient:
        rest = -rest
    surds = [factor for factor in sp.Mul.make_args(rest) if isinstance(factor, sp.Pow) and _is_surd(factor)]
    if surds:  # such as √10, which are opened too
        opened = [power(surd.base, surd.exp * exponent) for surd in surds]
        return sp.Mul(*opened, power(number * rest / sp.Mul(*surds), exponent))
    readable = number.is_Integer and number < 10**12 and exponent.q <= 4 and abs(exponent) < 10
    if not isinstance(number, sp.Rational) or number in (0, 1) or readable:
        return base**exponent
    root = _exact_root(number, exponent.q)
    if root is not None:
        return root**exponent.p * rest**exponent
    held = Power(number.q, -exponent) if number.p == 1 else Power(number, exponent)
    return held * rest**exponent


def _is_surd(factor: sp.Pow) -> bool:
    return bool(factor.base.is_Rational and factor.is_positive)


def _exact_root(number: sp.Rational, degree: int) -> sp.Rational | None:
    if degree >= _HIGHEST_ROOT:
        return None
    above, exact_above = sp.integer_nthroot(number.p, degree)
    below, exact_below = sp.integer_nthroot(number.q, degree)
    return sp.Rational(above, below) if exact_above and exact_below else None


@lru_cache(maxsize=4096)
def exponential(argument: sp.Expr) -> sp.Expr:
    """e^argument. SymPy would turn a term 1.9·ln 0.35 into a power of its own."""
    if isinstance(argument, sp.Rational) and argument.p not in (0, argument.q):
        return unevaluated_exp(argument)
    if of_kind(argument, sp.Integral):  # SymPy would compute it, slowly, to look for a special value
        return unevaluated_exp(argument)
    if (argument.is_Mul or argument.is_Add) and not of_kind(argument, *_SPECIAL_IN_EXPONENT):
        return unevaluated_exp(argument)  # no special value is possible, and looking for one is slow
    logarithms = []
    powers = []
    for term in sp.Add.make_args(argument):
        count, factor = term.as_coeff_Mul()
        if isinstance(factor, sp.log):
            logarithms.append(term)
            powers.append(power(factor.args[0], count))
    if not logarithms:
        return sp.exp(argument)
    return sp.Mul(*powers, sp.exp(argument - sp.Add(*logarithms)))


class Integral(sp.Integral):
    """An integral of numbers alone. SymPy would compute one of its own class, slowly, whenever it sorts a sum."""

    is_number = False


def integral(f: sp.Expr, *limits: object) -> sp.Expr:
    """The integral, in our own class if it holds numbers alone."""
    made = sp.Integral(f, *limits)
    return made if made.free_symbols or not isinstance(made, sp.Integral) else Integral(f, *limits)


class Terms(Form):
    """A sum printed in the order given, zeros and like terms included."""


class Factors(Form):
    """A product printed in the order given. The factors may be matrices."""


class AllOf(Form):
    """The event that all of these happen: a ∧ b. The event of a part is its name, as in `Sets`."""


class AnyOf(Form):
    """The event that at least one of these happens: a ∨ b."""


class Phi(Form):
    """The standard normal distribution function Φ(z)."""

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        z = self.args[0]
        return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi) * z.diff(x)

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_finite or None


def is_normal_tail(expr: sp.Basic) -> bool:
    """Whether this is 1 − Φ(z), which must stay in one piece."""
    return bool(
        isinstance(expr, sp.Add) and len(expr.args) == 2 and expr.args[0] == 1 and isinstance(-expr.args[1], Phi)
    )


class PhiInverse(Form):
    """The standard normal quantile Φ⁻¹(p)."""

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.sqrt(2 * sp.pi) * sp.exp(self**2 / 2) * self.args[0].diff(x)


class Quantile(Form):
    """A positive quantile of a law of statistics. The probability comes first, and then the law's parameters."""

    spelling: str  # in strings, since SymPy has no such function

    def _eval_is_positive(self) -> bool:
        return True

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"{self.spelling}({', '.join(map(printer._print, self.args))})"


class ChiSquareQuantile(Quantile):
    """`ChiSquareQuantile(p, ν)` is χ²_p(ν)."""

    spelling = "chi2_quantile"


class BetaQuantile(Quantile):
    """`BetaQuantile(p, a, b)` is Be_p(a, b)."""

    spelling = "beta_quantile"


class StudentQuantile(Quantile):
    """`StudentQuantile(p, ν)` is t_p(ν), for p above 1/2."""

    spelling = "t_quantile"


class Bracket(Form):
    """`Bracket(F, x, a, b)` is [F] from x = a to b, each end a limit from inside."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        body, x, low, high = self.args
        return (body.free_symbols - {x}) | low.free_symbols | high.free_symbols

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        body, x, low, high = self.args
        return Bracket(body, x, low._subs(old, new), high._subs(old, new)) if old == x else None


class Leading(Form):
    """`Leading(y, x, n)` is the first n terms of y for small x. Alone it prints as y, and the next sign as ≈."""

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"approx({', '.join(map(printer._print, self.args))})"


class Extremum(Form):
    """`Extremum(sense, y, x)` is the least (−1) or the greatest (1) value of y. A range of x may follow."""

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        sense, *rest = self.args
        return f"{'minimum' if sense == -1 else 'maximum'}({', '.join(map(printer._print, rest))})"


class OverRoots(Form):
    """`OverRoots(g, v, q)` is the sum of g over all roots v of the polynomial q, which may be a name such as q(v)."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[0].free_symbols | self.args[2].free_symbols) - {self.args[1]}

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr | None:
        body, v, q = self.args
        return None if q.has(x) else OverRoots(body.diff(x), v, q)


class RootSum(sp.RootSum):
    """SymPy's own, but its string names the variable, without which symbolic coefficients cannot be read back."""

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"RootSum({', '.join(map(printer._print, self.args))})"


class Samples(Form):
    """Concrete stand-ins for something unspecified. Never shown: the checker tries each in turn."""


class Sets(sp.Basic):
    """A list of sets of component names, such as the minimal paths."""

    @classmethod
    def of(cls, sets: Iterable[Iterable[str]]) -> "Sets":
        return cls(*(sp.Tuple(*(Str(str(name)) for name in names)) for names in sets))

    @property
    def names(self) -> list[list[str]]:
        return [[str(name) for name in names.args] for names in self.args]
