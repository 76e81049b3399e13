"""Formulas in parameters, with the values and the assumptions that those have."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import Self, cast

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symrel.core.copies import shallow_copy
from symrel.core.errors import InputError, located, unknown
from symrel.core.operators import pasted
from symrel.core.setting import Setting
from symrel.core.step import Step
from symrel.core.symbols import parameters, t
from symrel.numeric.open_forms import without_quick_values
from symrel.reading import fields, units
from symrel.reading.formulas import arithmetic, operators
from symrel.reading.formulas.arithmetic import Tree
from symrel.reading.formulas.assumptions import Kind, assumed_items, caller_kind, declaration, kinds_from, value_kind
from symrel.reading.formulas.given import given_entries, parameter_name, resolved
from symrel.reading.formulas.grammar import decided
from symrel.reading.formulas.ledger import Ledger
from symrel.reading.formulas.parser import Vocabulary
from symrel.reading.formulas.parsing import guarded, parse, real
from symrel.reading.formulas.tokens import NUMBER
from symrel.reading.formulas.vocabulary import ModelVocabulary
from symrel.reading.located import locate
from symrel.reading.spelling import identity, spelt

_FRACTION = re.compile(r"/[\s(]*\d|\\[dt]?frac")
_DECIMAL = re.compile(NUMBER)
_DOUBLE_BITS = 53  # the precision of a Python float
_LIKE_A_PARAMETER = 0.6  # looser than `ALIKE`, since the names of parameters are short


class ParameterReader:
    """Reads `given`, `assume` and a model's formulas, and keeps what they say about its symbols. See `Reader`."""

    def __init__(
        self, given: object = None, assume: object = (), unit: object = None, folder: str | Path | None = None
    ) -> None:
        self.folder = Path(folder or ".")
        self._ledger = Ledger(unit=None if fields.is_empty(unit) else units.read_unit(unit))
        self._assumptions: dict[Boolean, None] = {}  # an ordered set
        self._given: dict[sp.Symbol, sp.Expr] = {}
        self._formulas: dict[sp.Symbol, sp.Expr] = {}  # the given values that mention other symbols, as written
        # Each given symbol with its key as it was written, for messages.
        self.given_keys: dict[sp.Symbol, object] = {}
        self.given_helpers: set[sp.Symbol] = set()  # those that other given values mention
        self._assumed_names: dict[str, object] = {}  # each name in `assume`, with its item
        entries = given_entries(given)
        relations = self._declare(entries, assumed_items(assume))
        self._read_given(entries)
        self._check_given()
        self._assume_all(relations)

    # Reading

    def formula(
        self, value: object, *, functions: Iterable[str] = (), symbols: Mapping[str, sp.Expr] | None = None
    ) -> sp.Expr:
        """A string, a number or a SymPy expression as an exact expression in our symbols.

        `functions` are further names that may be called, which come back as `Call`s. `symbols` says what a name
        stands for in this formula alone.
        """
        with located(value):
            if isinstance(value, sp.Lambda):
                if len(value.variables) != 1:
                    raise InputError(f"a Lambda stands for a function of time alone, not {fields.described(value)}")
                value = value(t)
            if isinstance(value, sp.Expr) and not value.is_Matrix:
                self._ledger.has_fractions |= any(number.q != 1 for number in value.atoms(sp.Rational))
                return self._adopt(value, symbols or {})
            text = value if isinstance(value, str) else _as_typed(value)
            if _DECIMAL.fullmatch(text):  # most values in a large model, so they skip the parser
                number = arithmetic.decimal(text)
                self._ledger.note_decimal(number)
                return number
            self._ledger.has_fractions |= bool(_FRACTION.search(text))
            result = parse(text, ModelVocabulary(self._ledger, functions, symbols), lambda parser: parser.formula())
            if isinstance(result, sp.Rational) and _is_in_decimals(text):
                self._ledger.note_decimal(result)
            return result

    def symbol(self, name: object) -> sp.Symbol:
        """The symbol of a parameter: positive, unless `assume` or its given value says otherwise."""
        if isinstance(name, sp.Symbol):
            return self._ledger.adopt(name)
        return self._ledger.symbol(spelt(str(name)))

    def declare(self, name: str, kind: Kind) -> sp.Symbol:
        """The symbol for a name that the model itself fixes the kind of. Call it before any formula has the name."""
        old = self._ledger.symbols.pop(identity(name), None)
        self._ledger.declare(name, kind)
        new = self._ledger.symbol(name if old is None else old.name)
        if old is not None and old != new:
            self._swap({old: new})
            self._check_given()
        return new

    def _swap(self, swap: dict[sp.Symbol, sp.Symbol]) -> None:
        """Put new symbols in place of old ones in all that has been read."""
        self._given = {swap.get(symbol, symbol): value.xreplace(swap) for symbol, value in self._given.items()}
        self._formulas = {swap.get(symbol, symbol): value.xreplace(swap) for symbol, value in self._formulas.items()}
        self.given_keys = {swap.get(symbol, symbol): key for symbol, key in self.given_keys.items()}
        self.given_helpers = {swap.get(symbol, symbol) for symbol in self.given_helpers}
        self._assumptions = dict.fromkeys(relation.xreplace(swap) for relation in self._assumptions)
        self._ledger.callers = {swap.get(ours, ours): theirs for ours, theirs in self._ledger.callers.items()}

    def count(self, value: object, what: str) -> sp.Expr:
        """A whole number, or a formula whose symbols are integers from now on. Call it before other formulas."""
        with located(value):
            expr = self.formula(value)
            swap = {symbol: self.declare(symbol.name, Kind(integer=True)) for symbol in parameters(expr)}
            expr = expr.xreplace(swap)
            number = arithmetic.at_values(expr, self._given)
        if expr.has(t) or (number.is_number and not number.is_Integer):
            raise InputError(f"{what} must be a whole number, not {fields.described(value)}", value)
        return expr

    def probability(self, value: object, what: str) -> sp.Expr:
        """A constant between 0 and 1. One in symbols is assumed to lie there from now on."""
        expr = self.formula(value)
        with located(value):
            number = arithmetic.at_values(expr, self._given)
        if expr.has(t):
            raise InputError(f"{what} is a constant probability, so it cannot hold the time t", value)
        if isinstance(number, sp.exp) and number.exp.is_positive:
            raise InputError(f"{what} is a probability, so it is at most 1; the law is written exponential(…)", value)
        if number.is_extended_negative or (not number.is_Symbol and (number - 1).is_extended_positive):
            shown = fields.described(value if number == expr else f"{expr} = {number}")
            raise InputError(f"{what} is a probability, so it lies between 0 and 1, but it is {shown}", value)
        if expr.is_Symbol and expr.is_nonnegative:
            self._assumptions[sp.Le(expr, 1, evaluate=False)] = None
        elif expr.free_symbols:
            self._keep(expr <= 1, value)
            self._keep(expr >= 0, value)
        return expr

    def assume(self, relation: object) -> None:
        """From here on this relation between parameters holds."""
        stated = self._relation(relation, ModelVocabulary(self._ledger))
        self._keep(guarded(relation, lambda: decided(stated)), relation)

    def _relation(self, value: object, vocabulary: Vocabulary) -> Boolean:
        with located(value):
            result: sp.Basic | None = None
            if isinstance(value, str):
                operators.refuse_slashed_derivative(value, self._ledger.knows)
                result = pasted(parse(value, vocabulary, lambda parser: parser.condition()))
            elif isinstance(value, Boolean):
                result = self._adopt(value, {})
            if not isinstance(result, Boolean) or isinstance(result, sp.Expr):  # to SymPy a symbol is both
                raise InputError(f"{fields.described(value)} is no equation or inequality: it needs =, < or >")
            return result

    def note_steps(self, topic: object, steps: Iterable[Step]) -> None:
        """Have the solution open with steps that reading the model took, once for each topic."""
        self._ledger.preliminaries[topic] = tuple(steps)

    def check_assumed(self, others: Iterable[sp.Symbol]) -> None:
        """Refuse a name in `assume` that stands nowhere else, but is like one that does. Call it after all reading."""
        used = self._ledger.used | {identity(symbol.name) for symbol in others}
        for name, item in self._assumed_names.items():
            if name not in used and get_close_matches(name.lower(), map(str.lower, used), cutoff=_LIKE_A_PARAMETER):
                raise unknown("parameter", name, sorted(used), item)

    def setting(self) -> Setting:
        """All that the formulas have said so far."""
        ledger = self._ledger
        return Setting(
            given=dict(self._given),
            formulas=dict(self._formulas),
            calculus=tuple(ledger.calculus.items()),
            assumptions=tuple(self._assumptions),
            unit=ledger.unit,
            conversions=tuple(ledger.conversions.items()),
            decimals=frozenset(ledger.decimals),
            has_fractions=ledger.has_fractions,
            callers=dict(ledger.callers),
            preliminaries=tuple(step for steps in ledger.preliminaries.values() for step in steps),
        )

    def fork(self) -> Self:
        """A copy whose reading leaves this one as it is."""
        other = shallow_copy(self)
        other._ledger = self._ledger.copy()
        other._assumptions = dict(self._assumptions)
        return other

    # `given` and `assume`

    def _declare(self, entries: list[tuple[object, object]], assumed: list[object]) -> list[object]:
        """Settle the kind of each symbol before any is made, and return the assumptions that are relations."""
        relations = []
        for key, _ in entries:
            self._ledger.declare(parameter_name(key), caller_kind(key))
        for item in assumed:
            names, kind = declaration(item)
            for name in names:
                name = parameter_name(locate(name, item))
                self._ledger.declare(name, kind)
                self._assumed_names[identity(name)] = item
            if not names:
                relations.append(item)
        if not (relations or entries):
            return []
        # On trial every symbol is real, or SymPy would decide a > -1 before we saw it.
        trial = self.fork()
        trial._ledger.default = Kind(sign="real")
        trial._read_given(entries)
        for symbol, value in trial._given.items():
            self._ledger.declare(symbol.name, value_kind(value), weak=True)
        conditions = [trial._relation(relation, ModelVocabulary(trial._ledger)) for relation in relations]
        for name, kind in kinds_from(conditions).items():
            self._ledger.declare(name, kind)
        return relations

    def _assume_all(self, relations: list[object]) -> None:
        """Assume the relations of `assume`. A name does not count as used by standing in one."""
        used = self._ledger.used
        for relation in relations:
            self._ledger.used = set()
            self.assume(relation)
            if len(self._ledger.used) == 1:  # a relation between two may bring in a new name
                self._assumed_names[self._ledger.used.pop()] = relation
        self._ledger.used = used

    def _read_given(self, entries: list[tuple[object, object]]) -> None:
        values: dict[sp.Symbol, sp.Expr] = {}
        self.given_keys = {}
        for key, value in entries:
            symbol = self.symbol(key if isinstance(key, sp.Symbol) else parameter_name(key))
            if symbol in values:
                raise InputError(f"'{symbol}' is given twice", key)
            if fields.is_empty(value):
                raise InputError(f"'{symbol}' is given no value", key)
            values[symbol] = self.formula(value)
            self.given_keys[symbol] = key
        mentioned = {symbol for value in values.values() for symbol in value.free_symbols}
        self.given_helpers = values.keys() & mentioned
        self._formulas = {symbol: value for symbol, value in values.items() if value.free_symbols}
        self._given = resolved(values, self.given_keys)

    def _check_given(self) -> None:
        for symbol, value in self._given.items():
            key = self.given_keys[symbol]
            if value.has(t):
                cause = f"{symbol} is a constant, so its value cannot hold the time t: put that formula in the model"
                raise InputError(cause, key)
            if value.is_infinite:
                raise InputError(f"a given value is finite: write oo in place of {symbol}", key)
            if lacking := self._ledger.kind(symbol.name).broken_by(value):
                raise InputError(f"{symbol} must be {lacking}, but it is given as {value}", key)
            if symbol == t and value.is_negative:
                raise InputError("the time t cannot be negative", key)

    def _keep(self, relation: Boolean, written: object) -> None:
        """Add an assumption, unless it is false."""
        contradiction = f"the assumption {fields.described(written)} contradicts"
        if relation is sp.false:
            raise InputError(f"{contradiction} what is known of its symbols", written)
        at_given = guarded(written, lambda: decided(arithmetic.at_values(relation, self._given)), timed=False)
        if at_given is sp.false:
            raise InputError(f"{contradiction} the given values", written)
        self._assumptions |= {part: None for part in sp.And.make_args(relation) if part is not sp.true}

    # Values from Python

    def _adopt(self, value: Tree, symbols: Mapping[str, sp.Expr]) -> Tree:
        """A caller's expression or relation in our symbols, with its floats as the decimals they were typed as."""
        if undefined := sorted(map(str, value.atoms(AppliedUndef))):
            raise InputError(f"the function {undefined[0]} has no formula")
        swaps: dict[sp.Expr, sp.Expr] = {}
        for number in value.atoms(sp.Float):
            typed = repr(float(number)) if number._prec <= _DOUBLE_BITS else str(number)
            swaps[number] = self.formula(typed)
        for theirs in sorted(value.free_symbols, key=str):
            swaps[theirs] = self._ledger.adopt(theirs)
            if theirs.name in symbols:
                swaps[theirs] = self._ledger.stand_in(theirs, symbols[theirs.name])
        return real(cast(Tree, without_quick_values(value).xreplace(swaps)))


def _is_in_decimals(text: str) -> bool:
    """Whether a number is written like 2.5*10^-3, and not as a fraction."""
    return bool(re.search(r"[0-9][.,][0-9]", text)) and "/" not in text and "frac" not in text


def _as_typed(number: object) -> str:
    """A Python number as it was typed: 0.1, and not the binary fraction nearest to it."""
    if isinstance(number, bool) or not isinstance(number, int | Real | Decimal):
        raise InputError(f"expected a number or a formula, not {fields.described(number)}", number)
    if isinstance(number, int):
        return str(arithmetic.bounded(sp.Integer(number)))
    return str(number)
