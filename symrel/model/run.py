"""The derivations of a problem for one set of values."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symrel.core.contents import symbols_in
from symrel.core.errors import InputError
from symrel.core.operators import Operation
from symrel.core.prose import Text
from symrel.core.rebuilding import put
from symrel.core.request import Ask, Request
from symrel.core.setting import Setting
from symrel.core.step import Step
from symrel.model.asking import asks_in
from symrel.model.closing import Result, write_closing, write_in_symbols
from symrel.model.general import Page
from symrel.model.questions.asker import Asker
from symrel.model.questions.posing import posed
from symrel.model.questions.sampled import setting_at
from symrel.model.solving.equations import manageable
from symrel.model.subject import Found, NeedsValues, Subject
from symrel.model.values import Values, put_values, values_first
from symrel.work.derivation import Derivation
from symrel.work.work import Work


class Run:
    """Puts values into the general formulas. Where one fails there, it derives from the model that has the values."""

    def __init__(self, subject: Subject, setting: Setting, fixed: Values, opening: Sequence[Step]) -> None:
        """`fixed` are the values that `solve` found, and `opening` the steps that go before the first item."""
        carried = {symbol: manageable(value) for symbol, value in fixed.items()}
        self._values = {symbol: put(value, carried) for symbol, value in setting.given.items()} | carried
        self._setting = setting
        self._fixed = fixed
        self._opening = list(opening)
        self._special = Asker(subject, self._values)
        self._special_work: Work | None = None  # what has been derived from `_special`
        self._results: dict[Ask, Result] = {}

    def derivation(self, request: Request, page: Page) -> Derivation:
        """The next item, from its general page."""
        work = page.work.fork()
        work.steps[:0] = self._opening
        self._opening = []
        asks = asks_in(request.formula)
        new = [ask for ask in asks if ask not in self._results]
        general = work.fork() if len(new) > 1 else None
        for ask in new:
            work = self._find(work, ask, page)
        founds = {ask: self._results[ask].found for ask in asks}
        if isinstance(request.formula, Ask):
            found = self._results[request.formula].found
            work = self._ending_with(work, request, self._results[request.formula])
            title = Text("model.labelled", label=request.label, title=found.title) if request.label else found.title
            dimension = found.dimension
        else:
            work = self._closed(work, request)
            title = Text("model.title", quantity=work.head)
            dimension = self._dimension(request)
            if general and (shorter := self._with_values_last(general, request, founds, work)):
                work = shorter
                for ask in new:  # their values are not printed, so no later item may quote them
                    del self._results[ask]
        work.setting = self._setting
        derivation = work.finish(request.label or request.text, title, dimension)
        return posed(derivation, request, founds)

    def _find(self, work: Work, ask: Ask, page: Page) -> Work:
        if page.failure is not None:
            reason = None if self._special_work else values_first(self._values)
            return self._derive_apart(work, ask, page.failure, reason)
        trial = work.fork()
        trial.checker.conditions = ()
        try:
            value = self._put_values(trial, page.found[ask])
        except NeedsValues as failure:
            if failure.condition is None:
                return self._derive_apart(work, ask, failure, Text("model.formula_fails"))
            return self._derive_apart(work, ask, failure, Text("model.condition_fails", condition=failure.condition))
        self._results[ask] = Result(page.found[ask], value, trial.conditions)
        return trial

    def _derive_apart(self, general: Work, ask: Ask, failure: NeedsValues, reason: Text | None) -> Work:
        """Derive a quantity from the model that has the values, after the general steps that led nowhere."""
        if not self._values:
            raise InputError(failure.cause)
        work = self._special_work.fork() if self._special_work else Work(setting_at(self._setting, self._values))
        work.clear()
        work.steps = general.steps
        has_started = failure.head_start is not None and failure.head_start(work, self._values)
        if reason is not None and not has_started:
            work.say(reason)
        try:
            found = self._special.derive(work, ask)
            value = self._put_values(work, found)
        except NeedsValues as again:
            raise InputError(again.cause) from None
        self._results[ask] = Result(found, value, work.conditions)
        self._special_work = work.fork()
        return work

    def _put_values(self, work: Work, found: Found) -> sp.Expr:
        earlier = {result.found.name: result.value for result in self._results.values()}
        value = put_values(work, found.name, self._values, earlier)
        with work.given(self._values):
            self._special.subject.remark(work, found.name, value)
            if found.remark is not None and work.steps:
                found.remark(work, self._values)
        return value

    def _ending_with(self, work: Work, request: Request, result: Result) -> Work:
        """The work, with the item's one quantity as its last chain."""
        name = result.found.name
        if work.steps and work.steps[-1].head == name:
            is_general = symbols_in(work.steps[-1].after) & (self._values.keys() - symbols_in(result.value))
            return self._closed(work, request) if is_general else work
        if not work.resolved(name).free_symbols & self._values.keys():
            known = work.known(name)
            if known is not None and work.resolved(known) == work.resolved(result.value):
                work.recall(name)
                return work
        return self._closed(work, request)

    def _closed(self, earlier: Work, request: Request) -> Work:
        """The item's own work: the steps so far, and then the chain that combines their results."""
        work = Work(setting_at(self._setting, self._values))
        work.steps = earlier.steps
        results = {ask: self._results[ask] for ask in asks_in(request.formula)}
        write_closing(work, request, results, self._values_beside_quantities(request.formula))
        return work

    def _with_values_last(
        self, general: Work, request: Request, founds: Mapping[Ask, Found], closed: Work
    ) -> Work | None:
        """A named function such as C(x) reads better if the values go into it once, not into each of its quantities.

        `closed` is the item with the values in its quantities, which showed that their formulas hold there.
        """
        if self._special_work or not (request.label and self._values and closed.current.free_symbols):
            return None
        work = Work(self._setting)
        work.steps = general.steps
        formulas = {ask: general.resolved(general.result(found.name)) for ask, found in founds.items()}
        results = {ask: Result(founds[ask], formula, general.conditions) for ask, formula in formulas.items()}
        try:
            put_values(work, write_in_symbols(work, request, results), self._values)
        except NeedsValues:
            return None
        return work

    def _values_beside_quantities(self, formula: sp.Expr) -> Values:
        if isinstance(formula, sp.Symbol) and formula in self._fixed:
            return {formula: self._fixed[formula]}
        symbols = formula.xreplace({ask: sp.Dummy() for ask in asks_in(formula)}).free_symbols
        return {symbol: value for symbol, value in self._values.items() if symbol in symbols}

    def _dimension(self, request: Request) -> sp.Expr | int:
        """An unnamed multiple of one quantity has that quantity's unit. Of other arithmetic, none is known."""
        if request.formula.has(Operation):  # the 10 under an integral over 10 hours is a time itself
            return 0
        asks = asks_in(request.formula)
        in_other_unit = any(written.as_coeff_Mul()[0] == 1 for written, _ in self._setting.conversions)  # mttf/year
        if len(asks) == 1 and request.label is None and not in_other_unit and (request.formula / asks[0]).is_number:
            return self._results[asks[0]].found.dimension
        return 0
