"""A model and a `find` list into derivations: general formulas first, then the values."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import sympy as sp

from symrel.core import limits, progress
from symrel.core.budget import OutOfTime, within_budget
from symrel.core.contents import symbols_in
from symrel.core.errors import InputError, located, unknown
from symrel.core.figures import Figure
from symrel.core.prose import Block, Text
from symrel.core.rebuilding import put
from symrel.core.request import Ask, Request, listed
from symrel.core.setting import Setting
from symrel.core.symbols import t
from symrel.core.turns import turn
from symrel.core.warning import collected
from symrel.model.asking import asks_in
from symrel.model.general import GeneralPages
from symrel.model.questions.events.rules import time_explained
from symrel.model.run import Run
from symrel.model.solving.conditions import related, relations_in
from symrel.model.solving.plan import Choice, Fixed, solve
from symrel.model.subject import Subject
from symrel.model.units import convert_units, with_years
from symrel.model.values import Values
from symrel.model.written_calculus import written_calculus
from symrel.numeric.numbers import exact
from symrel.reading.formulas.reader import Reader
from symrel.work.derivation import Derivation, Solution
from symrel.work.work import Work

_LONGEST_FREE_NAME = 2  # a longer one that belongs nowhere is taken for a misspelt quantity


class Solver:
    """Derives the general formulas once, however many sets of values are then put in."""

    @turn()
    def __init__(
        self, subject: Subject, reader: Reader, items: Iterable[object] = (), solve: Iterable[object] = ()
    ) -> None:
        """`items` and `solve` are the lists of `find` and `solve`, as they were written."""
        quantities = subject.quantities()
        written = [solve] if isinstance(solve, str) else list(solve)
        reader.foresee(written)
        items = tuple(items)
        reader.declare_counts(items, written, quantities, subject.parameters())
        self.requests = [
            item if isinstance(item, Request) else reader.request(item, quantities) for item in items or subject.usual()
        ]
        self._equations = [each for text in written for each in relations_in(reader.relation(text, quantities), text)]
        self._equations_place = written[0] if written else None
        self._reader = reader
        self.setting = reader.setting()
        formulas = [*(request.formula for request in self.requests), *self._equations]
        self._mentioned = sp.Tuple(*formulas).free_symbols
        self._arguments = sp.Tuple(*asks_in(sp.Tuple(*formulas))).free_symbols - {t}
        letters = sp.Tuple(*formulas).atoms(sp.Symbol)  # the bound ones too
        self.subject = _without_clashing_letters(subject, {*letters, *self.setting.given})
        self._pages = GeneralPages(self.subject, self.setting, self._equations, self._equations_place, self.requests)

    @turn()
    def solution(
        self,
        values: Mapping[sp.Symbol, object] | None = None,
        seed: int | None = None,
        only: Container[int] | None = None,
    ) -> Solution:
        """One derivation for each item. `values` add to the given ones; text is read as a formula.

        With a `seed`, each has a simulation beside it. `only` has the indices of the items that these values are for.
        """
        requests = {index: each for index, each in enumerate(self.requests) if only is None or index in only}
        with collected() as warnings:
            reader = self._reader.fork()
            given = self._given(reader, values or {})
            self._refuse_stray_names(given, requests.values())
            setting = replace(reader.setting(), given={**self.subject.own_values(), **given})
            try:
                derivations, fixed = within_budget(limits.PROBLEM_SECONDS, lambda: self._derivations(setting, requests))
            except OutOfTime:
                cause = f"no answer within the limit of {limits.PROBLEM_SECONDS} s; give values, or a smaller model"
                raise InputError(cause) from None
            if seed is not None:
                derivations = self._simulated(derivations, setting.given, fixed, seed)
            solution = Solution(derivations, _statement=self._statement(given, fixed), _figure=self._figure)
        return solution._warned([*self._pages.warnings, *warnings])

    @cached_property
    def _model_in_words(self) -> tuple[Block, ...]:
        return self.subject.statement()

    @cached_property
    def _figure(self) -> Figure | None:
        return self.subject.figure()

    def _given(self, reader: Reader, values: Mapping[sp.Symbol, object]) -> Values:
        added = {
            symbol: reader.formula(value) if isinstance(value, str) else exact(value)
            for symbol, value in values.items()
        }
        for symbol, value in added.items():
            if symbol.is_integer and value.is_integer is False and symbol not in self.subject.parameters():
                raise InputError(f"{symbol} must be a whole number, but it is given as {value}")
        return {symbol: put(value, added) for symbol, value in self.setting.given.items()} | added

    def _derivations(self, setting: Setting, requests: Mapping[int, Request]) -> tuple[tuple[Derivation, ...], Fixed]:
        """With the values that `solve` fixed."""
        conversions = Work(setting)
        convert_units(conversions, setting)
        fixed = self._solve(setting)
        opening = [*conversions.steps, *written_calculus(setting), *setting.preliminaries, *fixed.steps]
        run = Run(self.subject, setting, fixed.values, opening)
        derivations: list[Derivation] = []
        for index, request in requests.items():
            progress.report(len(derivations), len(requests))
            with located(request.place):
                derivation = run.derivation(request, self._pages.of_item(index))
            derivations.append(with_years(self._of_unknown(derivation, request, fixed)))
        return tuple(derivations), fixed

    def _of_unknown(self, derivation: Derivation, request: Request, fixed: Fixed) -> Derivation:
        """An item that `solve` fixed is asked for as that requires, and has a unit if it is a time."""
        x = request.formula
        if not isinstance(x, sp.Symbol) or x not in fixed.values:
            return derivation
        quantities = self.subject.quantities()
        asks = (ask for ask in sp.Tuple(*self._equations).atoms(Ask) if ask.argument == x)
        is_time = any(ask.spelling in quantities and quantities[ask.spelling].of_time for ask in asks)
        return replace(derivation, _task=fixed.tasks.get(x), _dimension=int(is_time and not x.is_integer))

    def _simulated(
        self, derivations: Iterable[Derivation], given: Values, fixed: Fixed, seed: int
    ) -> tuple[Derivation, ...]:
        from symrel.model.simulation.verdicts import Fixing, Judge  # loaded late, for a quick start

        equations = [each for each in self._equations if isinstance(each, sp.Eq)]
        judge = Judge(self.subject, given, Fixing(fixed.values, equations, fixed.names), seed)
        return tuple(map(judge.judged, self.requests, derivations))

    def _solve(self, setting: Setting) -> Fixed:
        if not self._equations:
            return Fixed({}, (), {}, ())
        page = self._pages.of_equations()
        with located(self._equations_place):
            wanted = {request.formula for request in self.requests if isinstance(request.formula, sp.Symbol)}
            candidates = self.subject.parameters() | self._arguments
            return solve(self.subject, setting, self._equations, page, Choice(candidates, wanted))

    def _statement(self, given: Values, fixed: Fixed) -> tuple[Block, ...]:
        """The model in words, and the items of `solve`."""
        stated = [
            related(each, *(put(side.xreplace(fixed.names), given) for side in each.args)) for each in self._equations
        ]
        equations = tuple(each for each in stated if isinstance(each, sp.Eq))
        inequalities = tuple(each for each in stated if not isinstance(each, sp.Eq))
        blocks = [*self._model_in_words, *time_explained([*(each.formula for each in self.requests), *stated])]
        if equations:
            blocks.append(Text("model.known_that", equations=equations))
        if inequalities:
            blocks.append(Text("solving.required", conditions=inequalities))
        return tuple(blocks)

    def _refuse_stray_names(self, given: Values, requests: Iterable[Request]) -> None:
        """A name that belongs nowhere is a misspelling."""
        parameters = self.subject.parameters() - set(self.subject.own_values())
        indirect = sp.Tuple(*self.setting.given.values(), *self.setting.assumptions).free_symbols
        known = parameters | self._mentioned | indirect | self._reader.given_helpers | {t}
        for symbol, key in self._reader.given_keys.items():
            if symbol not in known:
                raise unknown("parameter", symbol.name, _names(known - {t} - set(given)), key)
        usable = parameters | set(given) | self._arguments | {t}
        if self._equations:
            usable |= sp.Tuple(*self._equations, *given.values()).free_symbols
        for request in requests:
            for symbol in sorted(symbols_in(request.formula) - usable, key=str):
                quantities = self.subject.quantities()
                if request.formula == symbol or (
                    len(symbol.name) > _LONGEST_FREE_NAME and symbol.name not in quantities
                ):
                    choices = [*listed(quantities), *_names(parameters)]
                    raise unknown("quantity", symbol.name, choices, request.place)


def _names(symbols: Iterable[sp.Symbol]) -> list[str]:
    return sorted(symbol.name for symbol in symbols)


def _without_clashing_letters(subject: Subject, users: set[sp.Symbol]) -> Subject:
    """A model gives up the letters that it put in place of numbers if the user has one of them too."""
    if set(_names(subject.own_values())) & set(_names(users)):
        return subject.with_values(subject.own_values())
    return subject
