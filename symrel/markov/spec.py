"""The `markov` key of a problem into a model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from symrel.calculus.signs import evident_sign
from symrel.core import limits
from symrel.core.errors import InputError, located, place_of, unknown
from symrel.core.rebuilding import put
from symrel.core.symbols import t
from symrel.markov.algebra.field import Field
from symrel.markov.chain import Chain, normal
from symrel.markov.misspelling import refuse_misspelt
from symrel.markov.subject import MarkovSubject
from symrel.reading import fields
from symrel.reading.formulas.assumptions import Kind
from symrel.reading.formulas.reader import Reader
from symrel.reading.located import locate

KEYS = ("transitions", "states", "matrix", "convention", "start", "up", "time", "lump")
METHODS = ("eigen", "laplace")
_ARROW = re.compile(r"\s*(?:-+>|→|⟶|–>|—>|−>|=>)\s*")

TIMES = ("continuous", "discrete")
CONVENTIONS = ("columns", "rows")


class _Entry(NamedTuple):
    """A formula, with the value that it was read from."""

    formula: sp.Expr
    source: object


Entries = dict[tuple[int, int], _Entry]


def read(spec: object, reader: Reader, options: Mapping[str, object]) -> MarkovSubject:
    """The model that the keys state. `options` are the problem's own keys, such as `method`."""
    keys = {key: value for key, value in fields.mapping(spec, "markov", KEYS).items() if not fields.is_empty(value)}
    return _Reading(keys, spec, reader).subject(options)


def read_method(options: Mapping[str, object]) -> str | None:
    """The route to a closed form, if the problem chooses one."""
    method = options.get("method")
    return None if fields.is_empty(method) else str(fields.choice(method, "method", METHODS))


class _Reading:
    def __init__(self, spec: Mapping[str, object], whole: object, reader: Reader) -> None:
        self.spec = spec
        self.whole = whole
        self.reader = reader
        self.discrete = fields.choice(spec.get("time", "continuous"), "time", TIMES) == "discrete"
        self.states: dict[str, int] = {}
        self._formulas: dict[str, sp.Expr] = {}

    def subject(self, options: Mapping[str, object]) -> MarkovSubject:
        self._check_keys(options)
        if self.discrete:
            self.reader.declare("n", Kind("nonnegative", True))
        for name in fields.sequence(self.spec.get("states", ()), "states", single=True):
            state = _name(name)
            if state in self.states:
                raise InputError(f"the state '{state}' is listed twice", name)
            self._add(state)
        rates = self._rates(self._matrix() if "matrix" in self.spec else self._transitions())
        up = self._up()
        lump = fields.flag(self.spec.get("lump", False), "lump")
        if lump and up is None:
            cause = "`lump` needs `up`: with nothing to tell apart, all the states would merge"
            raise InputError(cause, self.spec["lump"])
        chain = Chain(tuple(self.states), rates, self._start(), up, self.discrete)
        return MarkovSubject(chain, read_method(options), lump)

    def _check_keys(self, options: Mapping[str, object]) -> None:
        spec = self.spec
        if not fields.is_empty(options.get("pivot")):
            cause = "`pivot` belongs to the decomposition of a system, not to a Markov model"
            raise InputError(cause, options["pivot"])
        if ("transitions" in spec) == ("matrix" in spec):
            raise InputError("a Markov model needs either `transitions`, or `states` with `matrix`", self.whole)
        if "convention" in spec and "matrix" not in spec:
            raise InputError("`convention` says how to read `matrix`, and there is none", spec["convention"])

    def _up(self) -> frozenset[int] | None:
        if "up" not in self.spec:
            return None
        up = frozenset(map(self._known, fields.sequence(self.spec["up"], "up", single=True)))
        if not up:
            raise InputError("`up` lists no state", self.spec["up"])
        return up

    def _add(self, state: str) -> int:
        if state not in self.states:
            limits.within(len(self.states) + 1, limits.STATES, "states", self.whole)
            self.states[str(state)] = len(self.states)
        return self.states[state]

    def _known(self, value: object) -> int:
        state = _name(value)
        if state not in self.states:
            raise unknown("state", state, self.states, place_of(value) or self.whole)
        return self.states[state]

    def _entry(self, value: object) -> _Entry:
        if isinstance(value, str) and value in self._formulas:
            return _Entry(self._formulas[value], value)
        formula = normal(self.reader.formula(value))
        counts_steps = self.discrete and any(symbol.name == "n" for symbol in formula.free_symbols)
        if formula.has(t) or counts_steps:
            time = "t is time" if formula.has(t) else "n counts the steps"
            raise InputError(f"a Markov model is constant, but {fields.described(value)} varies: {time}", value)
        if formula.has(sp.oo, -sp.oo):
            raise InputError(f"a Markov model needs finite numbers, not {fields.described(value)}", value)
        if isinstance(value, str):
            self._formulas[str(value)] = formula
        return _Entry(formula, value)

    def _transitions(self) -> Entries:
        entries: Entries = {}
        written: list[object] = []
        are_listed = bool(self.states)
        for key, value in _pairs(self.spec["transitions"]):
            ends = _ends(key)
            written += ends
            i, j = (self._known(end) if are_listed else self._add(_name(end)) for end in ends)
            if (i, j) in entries:
                raise InputError(f"the transition {self._arrow(i, j)} is given twice; add the two up in one", key)
            if i == j and not self.discrete:
                cause = f"{self._arrow(i, j)} changes nothing in continuous time; leave it out, or set `time: discrete`"
                raise InputError(cause, key)
            with located(key):
                entries[i, j] = self._entry(value)
        if not entries:
            raise InputError("`transitions` is empty", self.spec["transitions"])
        if "states" not in self.spec:
            refuse_misspelt([_name(end) for end in written])
        return entries

    def _arrow(self, i: int, j: int) -> str:
        names = list(self.states)
        return f"{names[i]} -> {names[j]}"

    def _matrix(self) -> Entries:
        cells: Entries = {}
        for i, row in enumerate(self._rows()):
            cells |= {(i, j): self._entry(value) for j, value in enumerate(row)}
        cells = {pair: cell for pair, cell in cells.items() if cell.formula != 0}
        if self._convention(cells) == "columns":
            cells = {(j, i): cell for (i, j), cell in cells.items()}
        return {(i, j): cells[i, j] for i, j in sorted(cells) if i != j}

    def _rows(self) -> list[list[object]]:
        """Those of a square matrix. States that are not listed get the numbers of its rows."""
        given = self.spec["matrix"]
        lines = fields.sequence(given.tolist() if hasattr(given, "tolist") else given, "matrix")
        rows = [fields.sequence(line, "a row of the matrix") for line in lines]
        limits.within(len(rows), limits.STATES, "states", given)
        if not self.states:
            self.states = {str(i + 1): i for i in range(len(rows))}
        if not rows or len(rows) != len(self.states):
            raise InputError(f"the matrix has {len(rows)} rows, but there are {len(self.states)} states", given)
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows):
                hint = "; put commas between them" if len(row) == 1 else ""
                raise InputError(f"row {number} of the matrix needs {len(rows)} entries, and has {len(row)}{hint}", row)
        return rows

    def _convention(self, cells: Entries) -> str:
        """Whether each row or each column holds the ways out of a state."""
        wanted = int(self.discrete)
        sums = {"columns": _sums(cells, 1, len(self.states)), "rows": _sums(cells, 0, len(self.states))}
        ways = list(CONVENTIONS)
        if "convention" in self.spec:
            ways = [fields.choice(self.spec["convention"], "convention", CONVENTIONS)]
        fitting = [way for way in ways if not _off(sums[way], wanted)]
        if not fitting:
            raise self._wrong_sums(sums, ways)
        if len(fitting) > 1 and not _is_symmetric(cells):
            cause = f"both the rows and the columns of the matrix sum to {wanted}, so it can be read either way"
            advice = "add `convention: columns` (as in the lectures) or `convention: rows`"
            raise InputError(f"{cause}; {advice}", self.spec["matrix"])
        return str(fitting[0])

    def _wrong_sums(self, sums: Mapping[str, Sequence[sp.Expr]], ways: Sequence[str]) -> InputError:
        wanted = int(self.discrete)
        nearest = min(ways, key=lambda way: len(_off(sums[way], wanted)))
        k = _off(sums[nearest], wanted)[0]
        kind = "probability matrix" if self.discrete else "generator (intensity matrix)"
        cause = f"the matrix is no {kind}: its {' or its '.join(ways)} must each sum to {wanted}"
        cause += f", but {nearest.removesuffix('s')} {k + 1} sums to {sums[nearest][k]}"
        if any(not _off(totals, 1 - wanted) for totals in sums.values()):
            cause += f"; is `time: {'continuous' if self.discrete else 'discrete'}` meant?"
        return InputError(cause, self.spec["matrix"])

    def _rates(self, entries: Entries) -> dict[tuple[int, int], sp.Expr]:
        checked = set()
        for (i, j), entry in entries.items():
            if entry.formula not in checked:
                checked.add(entry.formula)
                self._check_rate(entry, self._arrow(i, j))
        if self.discrete:
            for state in self.states:
                self._check_steps(entries, state)
        return {(i, j): entry.formula for (i, j), entry in entries.items() if i != j and not _is_zero(entry.formula)}

    def _check_rate(self, entry: _Entry, arrow: str) -> None:
        rate = entry.formula
        if self.discrete:
            self.reader.probability(entry.source, f"the entry for {arrow}")
        elif evident_sign(self._given(rate)) == -1:
            raise InputError(f"the rate of {arrow} is negative: {self._shown(rate)}", entry.source)
        elif evident_sign(rate) != 1 and not rate.is_nonnegative:
            doubtful = sp.Mul(*(factor for factor in sp.Mul.make_args(rate) if not factor.is_positive))
            with located(entry.source):
                self.reader.assume(doubtful >= 0)

    def _check_steps(self, entries: Entries, state: str) -> None:
        """The probabilities from a state sum to one, or to less if that of staying is left out."""
        i = self.states[state]
        own = [entry for (source, _), entry in entries.items() if source == i]
        leaving = sp.Add(*(entry.formula for entry in own))
        is_one = _is_zero(leaving - 1)
        if ((i, i) in entries and not is_one) or (self._given(leaving) - 1).is_positive:
            cause = f"the probabilities of the steps from {state} sum to {self._shown(leaving)}, not to 1"
            raise InputError(cause, own[-1].source)
        if leaving.free_symbols and not is_one:
            self.reader.probability(leaving, f"the chance of leaving {state}")

    def _given(self, formula: sp.Expr) -> sp.Expr:
        return put(formula, self.reader.setting().given) if formula.free_symbols else formula

    def _shown(self, formula: sp.Expr) -> str:
        value = self._given(formula)
        number = f"{float(value):.12g}" if value.is_number else str(value)
        return number if value == formula else f"{formula} = {number}"

    def _start(self) -> dict[int, sp.Expr]:
        given = self.spec.get("start")
        if given is None:
            return {0: sp.S.One}
        if isinstance(given, Mapping):
            return self._mixed_start(given)
        if not isinstance(given, list | tuple):
            return {self._known(given): sp.S.One}
        if len(given) != len(self.states):
            cause = f"`start` is a state, a mapping, or a list of {len(self.states)} probabilities, one for each state"
            raise InputError(cause, given)
        return self._mixed_start(locate(dict(zip(self.states, given, strict=True)), given))

    def _mixed_start(self, given: Mapping[str, object]) -> dict[int, sp.Expr]:
        start: dict[int, sp.Expr] = {}
        for state, value in given.items():
            i = self._known(state)
            if i in start:
                raise InputError(f"`start` has the state '{state}' twice", state)
            self.reader.probability(value, f"the start in {state}")
            start[i] = self._entry(value).formula
        whole = sp.Add(*start.values())
        if not _is_zero(whole - 1):
            shown = whole if whole.free_symbols else self._shown(whole)
            hint = "; write the last as 1 minus the others" if whole.free_symbols else ""
            raise InputError(f"the probabilities in `start` sum to {shown}, not to 1{hint}", given)
        return {i: start[i] for i in sorted(start) if start[i] != 0}


def _pairs(transitions: object) -> Iterator[tuple[object, object]]:
    """A mapping, or a list of one-line mappings."""
    parts = transitions if isinstance(transitions, list | tuple) else [transitions]
    for part in parts:
        yield from fields.mapping(part, "transitions").items()


def _ends(key: object) -> Sequence[object]:
    """The two states of `A -> B`, or of a pair."""
    if isinstance(key, tuple):
        ends = list(key)
    else:
        ends = [locate(end, key) for end in _ARROW.split(fields.text(key, "a transition"))]
    both_named = len(ends) == 2 and all(str(end).strip() for end in ends)
    if not both_named or str(ends[0]).endswith("<"):
        raise InputError(f"a transition is written `A -> B: rate`, not {fields.described(key)}", key)
    return ends


def _name(value: object) -> str:
    if isinstance(value, bool):
        raise InputError(f"a state cannot be the truth value {value}; put its name in quotes")
    name = fields.text(value, "a state's name")
    if not name:
        raise InputError("a state has no name", value)
    return locate(" ".join(name.split()), value)


def _sums(cells: Entries, axis: int, size: int) -> list[sp.Expr]:
    terms: list[list[sp.Expr]] = [[] for _ in range(size)]
    for pair, cell in cells.items():
        terms[pair[axis]].append(cell.formula)
    return [sp.Add(*line) for line in terms]


def _off(sums: Sequence[sp.Expr], wanted: int) -> list[int]:
    """The places of the sums that are not as wanted."""
    return [k for k, total in enumerate(sums) if not _is_zero(total - wanted)]


def _is_symmetric(cells: Entries) -> bool:
    return all((j, i) in cells and _is_zero(cell.formula - cells[j, i].formula) for (i, j), cell in cells.items())


def _is_zero(formula: sp.Expr) -> bool:
    if formula.is_Number or not formula.has(sp.Add):
        return bool(formula == 0)
    return not Field([formula])(formula)
