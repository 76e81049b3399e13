"""What a problem or a part states: the lecturer's text or the model's own, and the values that it has not shown."""

from collections.abc import Iterable

import sympy as sp

from symrel.core.prose import Block, Text
from symrel.reading.formulas.given import given_entries, parameter_name
from symrel.render import compose
from symrel.render.catalogue import language
from symrel.render.document import Element
from symrel.render.style import Style
from symrel.teaching.keys import samples
from symrel.teaching.keys.briefs import Brief
from symrel.teaching.keys.exercise import Derived, Exercise
from symrel.teaching.keys.holes import Values, is_markdown

_DRAWN_KEYS = {"structure", "diagram", "network", "fault_tree", "transitions"}  # a figure shows all that they say


def values_for(derived: Derived, style: Style, brief: Brief | None = None) -> Values:
    """Those of the problem, or of a part that has its own."""
    exercise = derived.exercise
    problem = exercise.problem_of(brief)
    entries = given_entries(problem.entries.get("given"))
    given = {problem.reader.symbol(parameter_name(key)): text for key, text in entries}
    sharing = [brief] if brief else [each for each in exercise.briefs if not each.given]
    items = [index for each in sharing for index in each.items]
    setting = derived.whole[items[0]]._setting if items else exercise.setting_of(brief, derived.pick)
    data = exercise.entry.data
    return Values(
        problem.reader,
        {**given, **exercise.values_of(brief, derived.pick)},
        setting,
        style,
        markdown_folder=exercise.entry.folder if is_markdown(data.get("markup")) else None,
        times=_times(samples.data_of(data), style.lang),
    )


def _times(data: object, lang: str) -> str:
    """A list of data as running text."""
    if not isinstance(data, list | tuple):
        return ""
    sign = language(lang).decimal_sign.strip("{}")
    times = [str(time).replace(".", sign).replace(" ", "\u00a0") for time in data]
    return ("; " if any("," in time for time in times) else ", ").join(times)


def statement(derived: Derived, values: Values, has_figure: bool) -> list[Element]:
    """Without the figure."""
    exercise = derived.exercise
    if exercise.problem.text:
        paragraphs = values.paragraphs(exercise.problem.text)
        varied = [symbol for symbol in exercise.choices if symbol not in exercise.only_in_data]
        blocks = [*_varied_model(derived, values, has_figure), *_take(varied, values)]
        return paragraphs + compose.blocks(blocks, values.style)
    model = derived.whole._statement if exercise.has_model else ()
    data = _take(_visible(exercise, values), values)
    return compose.blocks((*model, *data, *_conventions(exercise, values.setting.unit)), values.style)


def _varied_model(derived: Derived, values: Values, has_figure: bool) -> tuple[Block, ...]:
    """A text is the same in every variant, so what differs in the model is stated after it."""
    keys = set(derived.exercise.entry.varied_keys) - (_DRAWN_KEYS if has_figure else set())
    if keys - {"data"} or (keys and not values.times):
        return derived.exercise.problem.subject.statement()
    if not keys or values.has_shown_times:
        return ()
    censored = (Text("exam.censored"),) if "+" in values.times else ()
    return (Text("exam.times", times=values.times), *censored)


def own_symbols(brief: Brief, values: Values) -> list[sp.Symbol]:
    """Those that a part gives values of its own."""
    return [values.reader.symbol(parameter_name(key)) for key, _ in brief.given]


def own_values(derived: Derived, brief: Brief, values: Values) -> list[Block]:
    """What a part must add to its wording. A letter that only `solve` has is never printed, so its equations are."""
    exercise = derived.exercise
    symbols = own_symbols(brief, values)
    if not symbols or exercise.problem.text or not exercise.problem.equations:
        return _take(symbols, values, "exam.own_values")
    visible = [symbol for symbol in symbols if symbol in _visible(exercise, values)]
    blocks = _take(visible, values, "exam.own_values")
    if set(symbols) - set(visible) - values.shown:
        posed = exercise.problem_of(brief).solution(exercise.values_of(brief, derived.pick), only=())
        blocks.append(Text("exam.aside", remark=posed._statement[-1]))
    return blocks


def _take(symbols: Iterable[sp.Symbol], values: Values, key: str = "keys.take") -> list[Block]:
    """The values that have not been shown: without them the problem cannot be solved."""
    given = values.reader.setting().given if values.shown else {}
    stated = values.shown | {symbol for each in values.shown & given.keys() for symbol in given[each].free_symbols}
    facts = [sp.Eq(each, values.as_stated(each), evaluate=False) for each in symbols if each not in stated]
    return [Text(key, values=tuple(facts))] if facts else []


def _visible(exercise: Exercise, values: Values) -> list[sp.Symbol]:
    """The symbols with values, but for those of `solve` alone: its equations are stated with the values in."""
    problem = exercise.problem
    symbols = [symbol for symbol in values.written if symbol not in exercise.only_in_data]
    if not problem.equations:
        return symbols
    formulas = [*(each.formula for each in problem.solver().requests), *problem.subject.parameters()]
    formulas += problem.reader.setting().given.values()
    return [symbol for symbol in symbols if any(formula.has(symbol) for formula in formulas)]


def _conventions(exercise: Exercise, unit: str | None) -> list[Block]:
    """The lecturer's assumptions, and the unit of time."""
    texts: list[Block] = []
    if exercise.assumed:
        texts.append(Text("keys.assume", relations=exercise.assumed))
    if unit:
        texts.append(Text(f"keys.unit.{unit}"))
    return texts
