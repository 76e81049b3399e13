"""The sign of an expression, given what is known of the parameters."""

from functools import lru_cache
from itertools import combinations

import sympy as sp

from symrel.calculus.normal import factored
from symrel.checker.checker import Checker, Refuted
from symrel.core.forms import Held, Phi
from symrel.core.rebuilding import plain
from symrel.core.setting import Setting
from symrel.numeric.numbers import number
from symrel.work.work import Work

_LARGEST_TO_FACTOR = 150
_MOST_GAPS_PAIRED = 6
_Inequality = sp.Lt | sp.Le | sp.Gt | sp.Ge


def gap_of(condition: sp.Basic) -> sp.Expr | None:
    """The greater side of an inequality less the smaller; None for any other condition."""
    return condition.gts - condition.lts if isinstance(condition, _Inequality) else None


class Facts:
    """Known conditions, and those that a rule has come to need."""

    def __init__(self, known: tuple[sp.Basic, ...] = ()) -> None:
        self.known = known
        self.needed: tuple[sp.Basic, ...] = ()

    @classmethod
    def of(cls, work: Work) -> "Facts":
        """What holds at this place in the work."""
        return cls(work.checker.constraints())

    def fork(self, *conditions: sp.Basic) -> "Facts":
        """A copy to try a rule on, which knows these conditions too and as yet needs none."""
        return Facts(self.known + self.needed + tuple(each for each in conditions if each is not sp.true))

    def sign(self, expr: sp.Expr | int) -> int | None:
        """1, 0 or -1, or None if it depends on the parameters. The edge of a closed condition is not told apart."""
        return _sign(sp.sympify(expr, strict=True), self.known + self.needed)

    def confirm(self, a: sp.Expr, b: sp.Expr) -> bool:
        """Whether the checker confirms a = b. SymPy's general algorithms are sometimes wrong, so theirs need it."""
        try:
            return Checker(Setting(assumptions=self.known + self.needed)).equal(a, b) != "unchecked"
        except Refuted:
            return False

    def need_positive(self, expr: sp.Expr) -> bool:
        """Whether `expr` > 0 can hold. Where that is not known, it becomes a needed condition."""
        sign = self.sign(expr)
        if sign is None and expr.free_symbols:
            self.needed += (self.positive(expr),)
            return True
        return sign == 1

    def need_nonzero(self, expr: sp.Expr) -> bool:
        """Whether `expr` ≠ 0 can hold. Where that is not known, it becomes a needed condition."""
        sign = self.sign(expr)
        if sign is None:
            condition = sp.Ne(*self._sides(expr))
            if condition not in self.known + self.needed:
                self.needed += (condition,)
        return sign != 0

    def positive(self, expr: sp.Expr) -> sp.Basic:
        """`expr` > 0 as a person writes it: b > 1 for 1 − 1/b, and c > 1 for ln c."""
        left, right = self._sides(expr)
        return sp.Lt(right, left) if left.is_number else sp.Gt(left, right)

    def _sides(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Two plain expressions whose difference has the sign of this one."""
        core = sp.S.One
        for factor in sp.Mul.make_args(factored(expr)):
            base, exponent = factor.as_base_exp()
            core *= self.sign(factor) or (base if exponent == -1 else factor)
        if isinstance(core, sp.log):
            return core.args[0], sp.S.One
        if isinstance(-core, sp.log):
            return sp.S.One, (-core).args[0]
        left = sp.Add(*(term for term in sp.Add.make_args(core) if not term.could_extract_minus_sign()))
        right = left - core
        if not (left.is_number or right.is_number):
            return left, right
        scale, _ = (right if left.is_number else left).as_coeff_Mul()
        return (left / scale, right / scale) if scale else (left, right)


@lru_cache(maxsize=4096)
def _sign(expr: sp.Expr, conditions: tuple[sp.Basic, ...]) -> int | None:
    if not expr.free_symbols:
        value = number(expr)
        return None if value is None else int(value > 0) - int(value < 0)
    if expr.has(Phi, Held):
        expr = plain(expr)
    sign = evident_sign(expr)
    if sign is not None:
        return sign
    gaps = _relevant_gaps(conditions, expr)
    sign = _sign_by_bounds(expr, gaps)
    if sign is not None:
        return sign
    for gap in gaps:
        ratio = expr / gap
        sign = evident_sign(ratio) or evident_sign(sp.factor_terms(ratio))
        if sign:
            return sign
    for old, new in _free_of_conditions(gaps):
        expr = expr.xreplace({old: new})
    sign = evident_sign(expr)
    if sign is not None or sp.count_ops(expr) > _LARGEST_TO_FACTOR:
        return sign
    return _sign_by_factors(expr)


def _sign_by_bounds(expr: sp.Expr, gaps: tuple[sp.Expr, ...]) -> int | None:
    """From one inequality, or from two in a row: t < a and a < 2 give t < 3."""
    pairs = combinations(gaps, 2) if len(gaps) <= _MOST_GAPS_PAIRED else ()
    for gap in (*gaps, *(first + second for first, second in pairs)):
        for sign in (1, -1):
            slack = sign * expr - gap
            if slack.is_Rational and slack >= 0:
                return sign
    return None


def _sign_by_factors(expr: sp.Expr) -> int | None:
    product = factored(expr.replace(sp.log, lambda x: sp.expand_log(sp.log(factored(x)))))
    if product == 0:
        return 0
    sign = 1
    for factor in sp.Mul.make_args(product):
        own = evident_sign(factor) or _sign_of_log(factor)
        if own is None:
            return None
        sign *= own
    return sign


def evident_sign(expr: sp.Expr) -> int | None:
    """The sign that SymPy's own assumptions give. It has those of a symbol already, but not of its multiples."""
    factor, rest = expr.as_coeff_Mul()
    if isinstance(factor, sp.Rational) and rest.is_Symbol and rest.is_positive:
        return 1 if factor.p > 0 else -1
    if expr.is_zero:
        return 0
    if expr.is_extended_positive:
        return 1
    return -1 if expr.is_extended_negative else None


def _relevant_gaps(conditions: tuple[sp.Basic, ...], expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """What is positive by the inequalities that touch the expression, directly or through one other."""
    inequalities = [condition for condition in conditions if isinstance(condition, _Inequality)]
    direct = [inequality for inequality in inequalities if inequality.free_symbols & expr.free_symbols]
    symbols = expr.free_symbols.union(*(inequality.free_symbols for inequality in direct))
    return tuple(inequality.gts - inequality.lts for inequality in inequalities if inequality.free_symbols & symbols)


def _sign_of_log(expr: sp.Expr) -> int | None:
    base, exponent = expr.as_base_exp()
    combined = sp.logcombine(base)
    sign, logarithm = combined.as_coeff_Mul()
    if not (isinstance(logarithm, sp.log) and exponent.is_odd):
        return None
    inner = evident_sign(factored(logarithm.args[0] - 1))
    return inner and inner * int(sp.sign(sign))


@lru_cache(maxsize=512)
def _free_of_conditions(gaps: tuple[sp.Expr, ...]) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    """Changes of variable after which each gap is positive by itself: b − 1 leads to b = 1 + d, with d positive."""
    changes: list[tuple[sp.Symbol, sp.Expr]] = []
    for gap in gaps:
        for old, new in changes:
            gap = gap.xreplace({old: new})
        top, bottom = sp.fraction(sp.together(gap))
        if gap.is_positive or not bottom.is_positive:
            continue
        attempts = (_change(top, x) for x in sorted(top.free_symbols, key=str))
        options = [change for change in attempts if change]
        if options:
            changes.append(min(options, key=lambda change: change[1].has(sp.Pow)))
    return tuple(changes)


def _change(gap: sp.Expr, x: sp.Symbol) -> tuple[sp.Symbol, sp.Expr] | None:
    slope = gap.diff(x)
    if slope.has(x):
        return None
    edge = sp.expand(-gap.xreplace({x: 0}) / slope)
    free = sp.Dummy(positive=True)
    if slope.is_positive and (edge.is_nonnegative or not x.is_nonnegative):
        return x, edge + free
    if slope.is_negative and not x.is_nonnegative:
        return x, edge - free
    return (x, edge / (1 + free)) if slope.is_negative and edge.is_positive else None
