"""A problem as a sheet sets it: what varies, and what its parts ask."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import dropwhile
from math import factorial
from typing import NamedTuple

import sympy as sp

from symrel.core.errors import CheckError, InputError, located, place_of, unknown
from symrel.core.languages import LANGUAGES
from symrel.core.rebuilding import put
from symrel.core.reuse import Store
from symrel.core.setting import Setting
from symrel.problems.entries import KEYS, MODELS
from symrel.problems.problem import Problem, read_prose
from symrel.reading import fields
from symrel.reading.formulas.given import given_entries, parameter_name
from symrel.reading.formulas.reader import Reader
from symrel.reading.located import locate
from symrel.reading.spelling import identity
from symrel.render import catalogue
from symrel.teaching.keys import briefs, samples
from symrel.teaching.keys.briefs import Brief
from symrel.teaching.keys.choices import Range, read_choices
from symrel.teaching.keys.entry import EXTRA_KEYS, Entry
from symrel.teaching.keys.holes import hole_names
from symrel.teaching.keys.questions import Question
from symrel.teaching.keys.variants import Pick, random_below
from symrel.work.derivation import Derivation, Solution

Choices = Mapping[str, Sequence[str]]  # the values of each varied name


class Derived(NamedTuple):
    """One variant of a problem, derived and checked, with nothing yet decided about how it looks."""

    exercise: "Exercise"
    pick: Pick
    solution: Solution  # as the key prints it, which may cite an earlier problem
    whole: Solution


class Exercise:
    """A problem of a sheet, read as a model in which the varied parameters stay general.

    A pick has the index of each varied value. After those it may have the seed of a sample, or an order of the options.
    """

    def __init__(self, entry: Entry, in_data: bool = False) -> None:
        """`in_data` says that this is one variant, whose varied values or sample have been written into its data."""
        self.entry = entry
        data = entry.data
        varied = given_entries(data.get("vary"))
        self._choices = {key: read_choices(value, parameter_name(key), data.get("unit")) for key, value in varied}
        sample = samples.sample_of(data)
        self.sample = None if sample is None else samples.Sample(sample, data.get("unit"))
        if self.sample:
            data = samples.with_data(data, self.sample.drawn(entry.seed, entry.number, 0))
        self.has_model = any(key in MODELS for key in data)
        self.problem, self.briefs = _read(entry, data, self._choices, self.has_model)
        self.choices: dict[sp.Symbol, Sequence[str]] = {}
        self.only_in_data: set[sp.Symbol] = set()
        used = self._used_names() if self._choices else set()
        for key, values in self._choices.items():
            symbol = self.problem.reader.symbol(parameter_name(key))
            if symbol in self.choices:
                raise InputError(f"'{symbol}' is varied twice", key)
            if identity(symbol.name) not in map(identity, used | {"t"}):
                if not in_data:
                    raise unknown("parameter", symbol.name, sorted(used), key)
                self.only_in_data.add(symbol)
            self.choices[symbol] = values
        self.hides_figure = str(data.get("figures")).strip().lower() == "key"  # drawing it is part of the task
        self.figures = self.hides_figure or fields.flag(data.get("figures", True), "figures")
        self.may_cite = fields.flag(data.get("cite", True), "cite")
        self.hint = read_prose(data.get("hint"), "a hint")
        self.shared: Store = {}  # what its variants have in common
        self._own_problems: dict[int, Problem] = {}
        self._questions: dict[int, Question] = {}

    def _used_names(self) -> set[str]:
        """The parameters that the problem has a use for, if only in its text."""
        problem = self.problem
        reader = problem.reader.fork()
        quantities = problem.subject.quantities()
        formulas: list[sp.Basic] = [reader.request(item, quantities).formula for item in problem.items]
        formulas += [reader.relation(equation, quantities) for equation in problem.equations]
        formulas += [*problem.subject.parameters(), *reader.setting().given.values()]
        formulas += [reader.formula(value) for brief in self.briefs for _, value in brief.given]
        names = {symbol.name for formula in formulas for symbol in formula.free_symbols} - {"t"}
        texts = [problem.title, problem.text, *(text for brief in self.briefs for text in brief.texts)]
        return names.union(*map(hole_names, texts))

    @property
    def sizes(self) -> list[int]:
        """How many values each place of a pick has."""
        sizes = [len(values) for values in self.choices.values()]
        most_options = max(brief.options for brief in self.briefs)
        if self.sample:
            return [*sizes, samples.SAMPLES]
        return [factorial(most_options)] if most_options and not sizes else sizes

    def written(self, pick: Pick) -> dict[sp.Symbol, str]:
        """The values that a pick stands for, as the lecturer would have typed them."""
        return {symbol: values[index] for (symbol, values), index in zip(self.choices.items(), pick, strict=False)}

    def order(self, pick: Pick, part: int) -> int:
        """Which order the options of a part have."""
        count = len(self.choices)
        orders = factorial(briefs.MOST_OPTIONS)
        return random_below(orders, self.entry.seed, self.entry.number, part, pick[:count]) + sum(pick[count:])

    def at(self, pick: Pick) -> "Exercise":
        """The problem with its sample or its varied values in its data, so that a student sees plain times."""
        data = self.entry.data
        if self.sample:
            times = self.sample.drawn(self.entry.seed, self.entry.number, pick[-1])
        elif self._text_shows_data:
            times = samples.with_values(samples.data_of(data), self.written(pick)) or []
        else:
            times = []
        if not times:
            return self
        keys = ("data",) if self.sample else self.entry.varied_keys
        return Exercise(replace(self.entry, data=samples.with_data(data, times), varied_keys=keys), in_data=True)

    @cached_property
    def _text_shows_data(self) -> bool:
        """A text that has no hole for them speaks of the data by their letters."""
        in_holes = hole_names(self.problem.text)
        letters = set(re.findall(r"[^\W\d]\w*", str(samples.data_of(self.entry.data)))) & set(map(str, self.choices))
        return not self.problem.text or "data" in in_holes or letters <= in_holes

    def derive(self, pick: Pick) -> Derived:
        """The first stage of a key."""
        exercise = self.at(pick)
        solution = exercise.solution(pick)
        return Derived(exercise, pick, solution, solution)

    def solution(self, pick: Pick) -> Solution:
        """A derivation for each item of each part."""
        plain = [index for brief in self.briefs if not brief.given for index in brief.items]
        whole = self.problem.solution(self.written(pick) or None, only=plain) if plain else self._posed()
        derivations = dict(zip(plain, whole, strict=True))
        for brief in self.briefs:
            if brief.given and brief.items:
                own = self.problem_of(brief).solution(self.values_of(brief, pick), only=brief.items)
                derivations |= zip(brief.items, (_after(whole, each) for each in own), strict=True)
        return replace(whole, _derivations=tuple(derivations[index] for index in sorted(derivations)))

    def _posed(self) -> Solution:
        """The problem's statement, with nothing derived."""
        subject = self.problem.subject
        return Solution((), _statement=subject.statement(), _figure=subject.figure())

    def problem_of(self, brief: Brief | None) -> Problem:
        """The problem with a part's own values."""
        if brief is None or not brief.given:
            return self.problem
        index = self.briefs.index(brief)
        if index not in self._own_problems:
            own = {_name(key) for key, _ in brief.given}
            data = self.problem.entries
            kept = [(key, value) for key, value in given_entries(data.get("given")) if _name(key) not in own]
            given = [{key: value} for key, value in (*kept, *brief.given)]
            with located(brief.written):
                self._own_problems[index] = Problem.read(
                    locate({**data, "given": given}, data), self.entry.folder, EXTRA_KEYS
                )
        return self._own_problems[index]

    def values_of(self, brief: Brief | None, pick: Pick) -> dict[sp.Symbol, str]:
        """The varied values that hold for a part."""
        if brief is None or not brief.given:
            return self.written(pick)
        own = {_name(key) for key, _ in brief.given}
        reader = self.problem_of(brief).reader
        return {reader.symbol(old.name): text for old, text in self.written(pick).items() if _name(old) not in own}

    def setting_of(self, brief: Brief | None, pick: Pick) -> Setting:
        """The values of a part, or of the problem, where nothing is derived from them."""
        reader = self.problem_of(brief).reader.fork()
        varied = {symbol: reader.formula(text) for symbol, text in self.values_of(brief, pick).items()}
        setting = reader.setting()
        return replace(setting, given={symbol: put(value, varied) for symbol, value in setting.given.items()} | varied)

    def question(self, brief: Brief, index: int) -> Question:
        """An item of a part, by its index in `find`."""
        if index not in self._questions:
            problem = self.problem_of(brief)
            *earlier, item = (problem.items or problem.subject.usual())[: index + 1]
            labelled = [each for each in earlier if "=" in str(each)]
            keys = [key for key in KEYS if problem.entries.get(key) and key not in ("title", "text")]
            data = {key: problem.entries[key] for key in keys} | {"find": [*labelled, item]}
            self._questions[index] = Question(data, self.entry.folder)
        return self._questions[index]

    @cached_property
    def assumed(self) -> tuple[sp.Basic, ...]:
        """The relations in `assume` about symbols that get no value. Those that the model adds go without saying."""
        data = self.problem.entries
        setting = Reader(data.get("given"), data.get("assume", ()), data.get("unit")).setting()
        valued = {symbol.name for symbol in (*setting.given, *self.choices)}
        return tuple(each for each in setting.assumptions if {symbol.name for symbol in each.free_symbols} - valued)

    def lists_parts(self, lang: str) -> bool:
        """Whether the handout says what to find. A lone part needs no line after a text that asks for it."""
        if "parts" in self.entry.data:
            return str(self.entry.data["parts"]).strip().lower() != "false"
        text = self.problem.text.in_language(lang) if self.problem.text else ""
        verbs = " ".join(catalogue.entry("keys.asking", each) for each in LANGUAGES).split()
        return len(self.briefs) > 1 or ("?" not in text and not set(re.findall(r"\w+", text.lower())) & set(verbs))

    def described(self, pick: Pick, variant: int | None) -> str:
        """What follows the problem's number in an error."""
        values = ", ".join(f"{symbol.name} = {text}" for symbol, text in self.written(pick).items())
        if not values:
            return f", variant {variant}" if variant and self.sample else ""
        return f", variant {variant} ({values})" if variant else f" ({values})"


def _read(entry: Entry, data: Mapping[str, object], choices: Choices, has_model: bool) -> tuple[Problem, list[Brief]]:
    """The problem with the items of all its parts as its `find`."""
    parts = briefs.listed_parts(data)
    is_in_words = parts is not None and not any("find" in each for each in (data, *parts))
    if is_in_words and not has_model:
        if "text" not in data and not all("text" in part for part in parts or ()):
            raise InputError("a problem with no model needs a `text`", data)
        # No item asks about this law. It is there so that `given` and `vary` are read as in any problem.
        data = locate({**data, "lifetime": "general"}, data)
    elif not has_model and "text" in data and "find" not in data:
        raise InputError(
            f"a problem needs a model ({', '.join(MODELS)}), or an `answer` if it is answered in words", data
        )
    problem = Problem.read(_without_varied(data, choices), entry.folder, EXTRA_KEYS)
    if parts is None:
        count = len(problem.items or problem.subject.usual())
        return problem, briefs.read_briefs(data, [{}] * count, [range(index, index + 1) for index in range(count)])
    find, ranges = briefs.numbered(data, parts, problem.subject.usual() if has_model else ())
    entries = locate({**problem.entries, "find": locate(find, data.get("parts", data))}, data)
    return replace(problem, items=tuple(find), entries=entries), briefs.read_briefs(data, parts, ranges)


def _after(others: Solution, derivation: Derivation) -> Derivation:
    """Without the conversions of units that the other parts have."""
    converted = {step.before for other in others for step in other.steps if step.rule == "convert_units"}
    repeats = {step.head for step in derivation.steps if step.rule == "convert_units" and step.before in converted}
    return replace(derivation, steps=tuple(dropwhile(lambda step: step.head in repeats, derivation.steps)))


@contextmanager
def blaming(entry: Entry, detail: str = "") -> Iterator[None]:
    """Name the problem, and with `detail` the variant, in any error raised inside."""
    try:
        with located(entry.data):
            yield
    except InputError as error:
        raise InputError(f"problem {entry.number}{detail}: {error.cause}", error.place) from None
    except CheckError as error:
        place = place_of(entry.data)
        prefix = f"{place}: " if place else ""
        raise CheckError(f"{prefix}problem {entry.number}{detail}: {error}") from error


def _name(key: object) -> str:
    return identity(parameter_name(key))


def _without_varied(data: Mapping[str, object], choices: Choices) -> dict[str, object]:
    """The problem with the varied parameters left general, and allowed to be zero or negative if a value is."""
    varied = set(map(_name, choices))
    given = [{key: value} for key, value in given_entries(data.get("given")) if _name(key) not in varied]
    signs = []
    for key, values in choices.items():
        candidates: Iterable[str] = [values[0]] if isinstance(values, Range) else values
        lowest = min(Reader(unit=data.get("unit")).formula(text) for text in candidates)
        if lowest <= 0:
            sign = "real" if lowest < 0 else "nonnegative"
            signs.append(locate(f"{parameter_name(key)} {sign}", key))
    assume = [*signs, *fields.sequence(data.get("assume", ()), "assume", single=True)]
    return locate({**data, "given": given, "assume": assume}, data) if choices else locate(dict(data), data)
