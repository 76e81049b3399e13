"""The engineer's rules of thumb for a stiff model, in which repairs are far faster than failures.

Each is a remark under an exact number, with its condition and its error.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from symrel.calculus.normal import size
from symrel.calculus.series import NoSeries, leading_terms
from symrel.calculus.signs import Facts
from symrel.checker.checker import Checker
from symrel.core.forms import Leading, Terms
from symrel.core.prose import Text
from symrel.core.rebuilding import put, unhold
from symrel.core.step import Step
from symrel.core.symbols import Standing
from symrel.lifetime.names import moment_name
from symrel.markov.chain import Chain
from symrel.markov.rules.equations import total
from symrel.model.questions.approximation import POOR, percent_off
from symrel.model.values import Values
from symrel.model.witnesses.approximation import is_off_by, leads_when_scaled
from symrel.numeric import graphs
from symrel.numeric.numbers import number
from symrel.work.decimals import checked_number
from symrel.work.work import Work

_STIFF = 0.1  # the fastest failure against the slowest repair, at most
_LARGEST = 150  # marks, of a formula that is expanded
_DIGITS = 30
_MEAN = moment_name(1)
_SMALL = sp.Symbol("small", positive=True)


@dataclass(frozen=True)
class Rates:
    """The rates of a model's failures, and those of its repairs."""

    failures: tuple[sp.Expr, ...]
    repairs: tuple[sp.Expr, ...]

    @classmethod
    def of(cls, chain: Chain) -> "Rates":
        """A repair leads back towards the start, and any other transition is a failure."""
        distance = graphs.hops(chain.start, chain.exits.__getitem__)
        moves = [(distance[j] < distance[i], rate) for i in distance for j, rate in chain.exits[i].items()]
        failures = (rate for is_back, rate in moves if not is_back)
        repairs = (rate for is_back, rate in moves if is_back)
        return cls(tuple(dict.fromkeys(failures)), tuple(dict.fromkeys(repairs)))

    def is_stiff(self, values: Values) -> bool:
        """Whether the values make all the rates numbers, and the repairs far faster."""
        failures = [put(rate, values) for rate in self.failures]
        repairs = [put(rate, values) for rate in self.repairs]
        if not failures or not repairs or any(rate.free_symbols for rate in (*failures, *repairs)):
            return False
        return bool(max(failures) <= _STIFF * min(repairs))

    def slowed(self) -> dict[sp.Symbol, sp.Expr] | None:
        """What the parameters become if every failure is slower by one small factor, and no repair is."""
        own = sp.Tuple(*self.failures).free_symbols - sp.Tuple(*self.repairs).free_symbols
        scaled = {}
        for symbol in own:
            shares = (term for rate in self.failures for term in sp.Add.make_args(sp.factor_terms(rate)))
            terms = [term for term in shares if term.has(symbol)]
            if not any((term / symbol).has(symbol) for term in terms):
                scaled[symbol] = symbol * _SMALL
            elif not any((term * symbol).has(symbol) for term in terms):  # a mean time
                scaled[symbol] = symbol / _SMALL
        is_uniform = all(sp.expand(rate.xreplace(scaled) - _SMALL * rate) == 0 for rate in self.failures)
        return scaled if is_uniform else None


def note_leading_term(rates: Rates, name: sp.Expr, work: Work, values: Values) -> None:
    """Under a mean time or a long-run value: its leading term for rare failures, as T_s ≈ μ/(12λ²)."""
    if work.steps[-1].head != name:
        return
    formula = work.result(name)
    if size(formula) > _LARGEST or not formula.free_symbols <= values.keys() or not formula.is_rational_function():
        return
    rule = _leading(rates, name, formula)
    if rule is None or not isinstance(rule.after, sp.Expr):
        return
    error = _error(unhold(put(rule.after, values)), put(formula, values))
    if error is not None:
        slow = _distinct(rates.failures)
        if not isinstance(rule.after, Terms):  # a probability near 1 would only repeat its nines
            rule = replace(rule, value=checked_number(put(rule.after, values)))
        work.note(Text("remarks.stiff", slow=slow, fast=_distinct(rates.repairs), rule=rule), _in_words(error))


@lru_cache(maxsize=64)
def _leading(rates: Rates, name: sp.Expr, formula: sp.Expr) -> Step | None:
    """The checked step `name` ≈ its leading term. A probability near 1 keeps the next term too."""
    scaled = rates.slowed()
    if scaled is None:
        return None
    exact = formula.xreplace(scaled)
    try:
        expansion = leading_terms(exact, _SMALL, 1, Facts())
        if expansion.terms == (1,):
            expansion = leading_terms(exact, _SMALL, 2, Facts())
    except NoSeries:
        return None
    if expansion.dropped == 0:
        return None
    terms = [term.xreplace({_SMALL: sp.S.One}) for term in expansion.terms]
    witness = leads_when_scaled(formula, scaled, _SMALL, expansion.dropped)
    head = Standing(Leading(name, _SMALL, len(terms)))
    return Checker().verify(Step("leading_terms", head, total(terms), witness=witness))


def note_rare_failure(mean: Callable[[], sp.Expr | None], name: sp.Expr, work: Work, values: Values) -> None:
    """Under a small Q(x) of a stiff model: Q(x) ≈ x/T_s. `mean` gives the formula of T_s, if there is a short one."""
    if work.steps[-1].head != name:
        return
    exact = work.resolved(work.result(name))
    probability = number(exact)
    formula = mean() if probability is not None and 0 < probability < 2 * POOR else None
    if formula is None:
        return
    time = put(name.args[0], values)
    mean_time = put(formula, values)
    error = _error(time / mean_time, exact)
    if error is None:
        return
    page = work.aside()
    page.bind(_MEAN, mean_time)
    stated = page.checker.verify(Step("put_values", _MEAN, sp.Float(mean_time.evalf(_DIGITS), _DIGITS)))
    head = Standing(Leading(name, _SMALL, 1))
    rule = page.checker.verify(Step("rule_of_thumb", head, time / _MEAN, witness=is_off_by(exact, error)))
    work.note(Text("remarks.rare", mean=stated, rule=rule), _in_words(error))


def _error(approximate: sp.Expr, exact: sp.Expr) -> sp.Expr | None:
    """In per cent, if it is small enough for the rule to be of use."""
    error = percent_off(approximate, exact)
    return sp.Float(error, _DIGITS) if error and abs(error) <= 100 * POOR else None


def _in_words(error: sp.Expr) -> Text:
    return Text("remarks.too_high" if error > 0 else "remarks.too_low", percent=abs(error))


def _distinct(rates: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    """λ for 4λ and 3λ."""
    plain = (rate if rate.is_number else sp.factor_terms(rate).as_coeff_Mul()[1] for rate in rates)
    return tuple(dict.fromkeys(plain))
