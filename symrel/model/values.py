"""Formula = numbers = result."""

from collections.abc import Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.calculus.integrals.driver import closes, integrate
from symrel.calculus.normal import size, tidy
from symrel.calculus.roots import roots_meet
from symrel.core.contents import is_costly, of_kind, symbols_in
from symrel.core.errors import CheckError
from symrel.core.forms import Held, OverRoots, Power
from symrel.core.limits import TERMS
from symrel.core.prose import Text
from symrel.core.rebuilding import put, put_held, unhold
from symrel.core.symbols import Name
from symrel.model.cancelling import steadied
from symrel.model.subject import NeedsValues
from symrel.work.work import Work

Values = Mapping[sp.Symbol, sp.Expr]
Meanings = Mapping[sp.Expr, sp.Expr]  # what each name equals

_LARGEST_SHOWN = 220  # past this, a formula is not written out again with its numbers
_LARGEST_REPEATED = 15  # a longer one is computed from earlier results, if it rests on such
_MOST_LISTED = 12


def put_values(work: Work, name: sp.Expr, values: Values, earlier: Meanings | None = None) -> sp.Expr:
    """Write a known quantity at these values, and return it. The general formula stays known.

    `earlier` has the quantities that were written at these values before.
    Raises `NeedsValues` if the formula does not hold there; use a fork of the work if that may happen.
    """
    formula = work.result(name)
    _in_numbers(work, name)
    if not values:
        return formula
    whole = work.resolved(formula)
    for condition in work.conditions:
        if put(condition, values) is sp.false:
            raise NeedsValues(f"the formula holds only for {condition}", condition)
    used = {symbol: value for symbol, value in values.items() if symbol in symbols_in(whole)}
    conditions = [put(condition, values) for condition in work.conditions]
    if used:
        with_values = at_values(whole, used)
        if of_kind(with_values, type(sp.nan), type(sp.zoo)) or roots_meet(with_values):
            raise NeedsValues("the formula divides by zero at these values")
        work.say(listing(used))
        meanings = {abbreviation: work.result(abbreviation) for abbreviation in _abbreviations(work, formula)}
        shortcut = _in_earlier_results(work, name, earlier or {}) if size(formula) > _LARGEST_REPEATED else None
        with work.given(values):
            if shortcut is None:
                for each in (*meanings, name):
                    _write(work, each, used, meanings)
            else:
                work.claim("put_values", name, shortcut, minor=True)
                work.then("simplify", unhold(shortcut))
                work.round()
            formula = work.resolved(work.current)
    work.checker.conditions = tuple(condition for condition in conditions if condition.free_symbols)
    return formula


def _in_numbers(work: Work, name: sp.Expr) -> None:
    """Where the model has numbers from the start, a result in short names for roots is computed name by name too."""
    formula = work.result(name)
    is_just_written = bool(work.steps) and work.steps[-1].head == name and work.steps[-1].value is None
    if not is_just_written or not isinstance(formula, sp.Expr) or not of_kind(formula, Name):
        return
    meanings = {each: work.result(each) for each in _abbreviations(work, formula)}
    if not any(map(_has_roots, meanings.values())) or formula.has(OverRoots) or not work.resolved(formula).is_number:
        return
    work.say(Text("model.in_numbers"))
    with work.given({}):
        for each, meaning in {**meanings, name: formula}.items():
            steadier = steadied(work, meaning, meanings)
            if steadier is None:
                work.claim("earlier_result", each, meaning)
            else:
                work.say(steadier.reason)
                work.claim("avoid_cancellation", each, steadier.formula)
            work.round()


def _in_earlier_results(work: Work, name: sp.Expr, earlier: Meanings) -> sp.Expr | None:
    """A line of the quantity's chain, such as 1 − Q, with the plain numbers that were found for its names put in."""
    numbers = {each: Held(value) for each, value in earlier.items() if isinstance(value, sp.Rational) and each != name}
    lines = (step.after for step in work.steps if step.head == name and step.relation == "=")
    for line in lines:
        if numbers and isinstance(line, sp.Expr) and line.has(*numbers) and unhold(line.xreplace(numbers)).is_Rational:
            return line.xreplace(numbers)
    return None


def listing(values: Values) -> Text:
    """The sentence that names the values."""
    if len(values) > _MOST_LISTED:
        return Text("model.with_all_values")
    return Text("model.with_values", values=_equations(values))


def values_first(values: Values) -> Text:
    """The sentence before steps that have these values in them from the start. Other letters may well remain."""
    if len(values) > _MOST_LISTED:
        return Text("model.all_values_first")
    return Text("model.values_first", values=_equations(values))


def _equations(values: Values) -> tuple[sp.Basic, ...]:
    pairs = sorted(values.items(), key=lambda pair: pair[0].name)
    return tuple(sp.Eq(*pair, evaluate=False) for pair in pairs)


def at_values(formula: sp.Expr, values: Values) -> sp.Expr:
    """The formula with the values in, and the sums that now have a length worked out."""
    result = put(_branch(formula, values), values)
    every: list[sp.Sum | sp.Product] = [*of_kind(result, sp.Sum), *of_kind(result, sp.Product)]
    finite = [series for series in every if _can_be_written_out(series)]
    return result.xreplace({series: series.doit() for series in finite})


def _can_be_written_out(series: sp.Sum | sp.Product) -> bool:
    """A long sum is, only if it is a vote's, whose terms combine."""
    _, first, last = series.limits[0]
    return first.is_Integer and last.is_Integer and bool(last - first < TERMS or series.has(sp.binomial))


def _branch(formula: sp.Expr, values: Values) -> sp.Expr:
    """Of each piecewise formula, the pieces that the values leave possible."""
    narrowed = {
        whole: sp.Piecewise(*((piece, put(condition, values)) for piece, condition in whole.args))
        for whole in of_kind(formula, sp.Piecewise)
    }
    return formula.xreplace(narrowed)


def _abbreviations(work: Work, formula: sp.Expr) -> list[sp.Expr]:
    """The names in a formula, each after those that it rests on."""
    found: list[sp.Expr] = []
    for name in sorted(of_kind(formula, Name, AppliedUndef), key=sp.default_sort_key):
        meaning = work.known(name)
        if meaning is not None and not meaning.has(name):
            found += [*_abbreviations(work, meaning), name]
    return list(dict.fromkeys(found))


def _write(work: Work, name: sp.Expr, values: Values, meanings: Meanings) -> None:
    formula = _branch(work.result(name), values)
    result = at_values(formula, values)
    if result == formula == work.known(name) and not of_kind(formula, Name, AppliedUndef):
        return
    steadier = steadied(work, formula, meanings)
    shown = size(formula) <= _LARGEST_SHOWN and not formula.is_Symbol and not of_kind(formula, sp.Piecewise)
    try:
        if steadier is None:
            work.claim("put_values", name, put_held(formula, values) if shown else result, minor=True)
        else:
            work.say(steadier.reason)
            work.claim("avoid_cancellation", name, steadier.formula)
            work.then("put_values", put_held(steadier.formula, values), minor=True)
    except CheckError:  # the name was tested by its first meaning, which the general formula does not keep here
        raise NeedsValues("the general formula does not hold at these values") from None
    if of_kind(result, Name, AppliedUndef) and not result.has(OverRoots):
        whole = work.resolved(result)
        result = whole if not whole.free_symbols or size(tidy(whole)) <= size(result) else result
    if not _reads_better(work.current, result):
        work.then("simplify", unhold(result) if is_costly(result) else tidy(result))
    if is_costly(result) and closes(work, result):
        work.note(Text("model.closes_now"))
        integrate(work)
    work.round()


def _reads_better(written: sp.Expr, result: sp.Expr) -> bool:
    """Whether a function is best left with its numbers put in: (t/1000)^2.5, which would come apart into roots."""
    return bool(symbols_in(result)) and _has_roots(result) and not _has_roots(written) and unhold(written) == result


def _has_roots(formula: sp.Expr) -> bool:
    return formula.has(Power) or any(power.base.is_Rational and power.is_number for power in of_kind(formula, sp.Pow))
