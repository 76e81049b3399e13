"""The operators P, E, Var and sd, and R(x | y)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symrel.calculus.signs import Facts
from symrel.core.chance import Count, Measure, Support, Time, times_in
from symrel.core.contents import of_kind
from symrel.core.errors import InputError
from symrel.core.forms import Inequality, Samples, Terms
from symrel.core.operators import Operation, pasted
from symrel.core.prose import Text
from symrel.core.rebuilding import put
from symrel.core.request import Ask
from symrel.core.symbols import Standing, t
from symrel.model.asking import asks_in
from symrel.model.questions.events.normal import write_margin
from symrel.model.questions.events.reduction import NoRoute, Reduction, Route, independent_groups
from symrel.model.questions.events.writing import CutNeeded, Writer, support_of
from symrel.model.questions.operand import Asking, operand_of
from symrel.model.subject import Found, NeedsValues
from symrel.work.work import Work

_MOST_TIMES = 8
_MOST_EXTRA_CUTS = 8
_POWER_OF_UNIT = {"E": 1, "Var": 2, "sd": 1, "P": 0}


def derive_measure(asker: Asking, work: Work, operation: Operation) -> Found:
    """`P(A | B)`, `E(y | B)`, `Var(y | B)` and `sd(y | B)`, with or without the condition."""
    written = Measure.of(operation.quantity, *(pasted(each, everywhere=True) for each in operation.args[1:]))
    if any(node.has(Time) for node in written.atoms(sp.floor, sp.ceiling)):
        raise InputError("a time cannot be rounded here: the mean of floor(T/x) is sum(R(i*x), i, 1, oo)")
    shown, measure = _with_quantities(asker, work, written)
    if measure.has(Samples):
        raise InputError("a quantity inside an event needs a particular law, and `general` leaves it unspecified")
    if measure.has(Count):
        name = asker.subject.counted(work, Standing(shown), measure)
    else:
        name = _write(asker, work, Standing(shown), measure)
    title = Text(f"events.title_{measure.operator}", name=name)
    return Found(name, title, _POWER_OF_UNIT[measure.operator] * _dimension(measure))


def derive_at_age(asker: Asking, work: Work, operation: Operation) -> Found:
    """`R(x | y)` and `Q(x | y)`: of a further time x, for a unit that has reached the age y."""
    ask = operation.operand
    assert isinstance(ask, Ask)
    further, age = (operand_of(asker, work, each) for each in (ask.at(), *operation.arguments))
    if further.formula.is_negative:
        raise InputError(f"a further time cannot be negative, but {ask.quantity}({further.formula} | …) is asked for")
    time = Time.of(ask.model)
    end = age.formula + further.formula
    alive = sp.Gt(time, end)
    measure = Measure.of("P", alive if ask.quantity == "R" else sp.Not(alive), sp.Gt(time, age.formula))
    share = Ask.of("R", end, ask.model) / Ask.of("R", age.formula, ask.model)
    head = asker.derive(work, Ask.of("R", age.formula, ask.model)).name
    letter = head.func if ask.quantity == "R" else asker.derive(work.fork(), Ask.of("Q", end, ask.model)).name.func
    name = Standing(Measure.of("at_age", letter(further.shown), age.shown))
    writer = Writer(asker, work, {})
    writer.open(name, measure, share if ask.quantity == "R" else 1 - share, [Text("events.at_age")])
    writer.finish()
    return Found(name, Text(f"events.title_{ask.quantity}_at_age", name=name))


def time_explained(formulas: Iterable[sp.Basic]) -> list[Text]:
    """For a statement: what ξ and N stand for, if the questions hold them."""
    whole = sp.Tuple(*formulas)
    models = {time.model for time in of_kind(whole, Time)}
    counted = sorted({count.model for count in of_kind(whole, Count)})
    texts = [Text("renewal.counted", count=Count.of(t, model)) for model in counted[:1]]
    if models:
        texts.append(Text("events.time" if models == {""} else "models.times", time=Time.of()))
    return texts


def _with_quantities(asker: Asking, work: Work, written: Measure) -> tuple[Measure, Measure]:
    """A question such as P(ξ > T_s) with the names of its quantities, and with their formulas."""
    names = {}
    formulas = {}
    for ask in asks_in(written):
        if isinstance(ask, Operation) or not times_in(ask):
            operand = operand_of(asker, work, ask)
            names[ask] = operand.shown
            formulas[ask] = operand.formula
        else:
            at = operand_of(asker, work, ask.at())
            function = operand_of(asker, work, Ask.of(ask.quantity, t, ask.model))
            names[ask] = function.shown.func(at.shown)
            formulas[ask] = put(function.formula, {t: at.formula})
    shown, measure = (written.xreplace(table) for table in (names, formulas))
    assert isinstance(shown, Measure) and isinstance(measure, Measure)
    return shown, measure


def _write(asker: Asking, work: Work, name: Standing, measure: Measure) -> Standing:
    if work.known(name) is not None:
        return name
    times = times_in(*measure.args)
    if len(times) > _MOST_TIMES:
        raise InputError(f"a question may hold {_MOST_TIMES} times to failure; for more, make them parts of a system")
    if measure.operator in ("Var", "sd"):
        _write_spread(asker, work, name, measure)
    elif not (measure.operator == "P" and len(times) > 1 and _write_normal(asker, work, name, measure)):
        _write_by_best_route(asker, work, name, measure)
    return name


def _write_normal(asker: Asking, work: Work, name: Standing, measure: Measure) -> bool:
    if measure.condition is not sp.true or not isinstance(measure.operand, Inequality):
        return False
    bells = {time: _support(asker, work, time, measure).bell for time in times_in(measure.operand)}
    known = {time: bell for time, bell in bells.items() if bell is not None}
    return len(known) == len(bells) and write_margin(work, name, measure, known)


def _write_by_best_route(asker: Asking, work: Work, name: Standing, measure: Measure) -> None:
    """Follow the first route whose integrals have closed forms, or else the first that applies."""
    best: Writer | None = None
    is_closed = False
    tried: set[sp.Expr] = set()
    for route in _routes(measure):
        opened = _opened(asker, work, name, measure, route, tried)
        if opened is None:
            continue
        writer, is_closed = opened
        if is_closed or best is None:
            best = writer
        if is_closed:
            break
    if _values_wait(asker, work, measure) and not is_closed:
        raise NeedsValues("the integral has no closed form in letters")
    if best is None:
        raise InputError("this is not supported for a unit that may never fail: bound the time, as in min(T, x)")
    best.finish()
    work.adopt(best.work)


def _values_wait(asker: Asking, work: Work, measure: Measure) -> bool:
    """Whether every letter is about to get a value, with which an integral closes far more often."""
    letters = measure.free_symbols | asker.subject.parameters()
    valued = {*work.setting.given, *asker.subject.own_values()}
    return bool(letters) and not asker.values and letters <= valued


def _routes(measure: Measure) -> Iterator[Route]:
    yield Route()
    if measure.operator == "E" and measure.condition is sp.true:
        yield Route(by_tail=True)
    times = times_in(*measure.args)
    if len(times) > 1:
        yield from (Route(first=time) for time in times)


def _opened(
    asker: Asking, work: Work, name: Standing, measure: Measure, route: Route, tried: set[sp.Expr]
) -> tuple[Writer, bool] | None:
    """A fork with the chain opened by this route, and whether it will close. None if it is no new way."""
    for _ in range(_MOST_EXTRA_CUTS):
        writer = Writer(asker, work.fork(), {}, must_close=_values_wait(asker, work, measure))
        try:
            formula, ideas = _reduced(writer, measure, route)
            if formula in tried:
                return None
            closes = writer.open(name, measure, formula, ideas)
        except NoRoute:
            return None
        except CutNeeded as needed:
            route = replace(route, cuts=(*route.cuts, needed.gap))
        else:
            tried.add(formula)
            return writer, closes
    raise InputError("the event falls into too many cases")


def _reduced(writer: Writer, measure: Measure, route: Route) -> tuple[sp.Expr, list[Text]]:
    """The formula in R, Q, f and the moments, and the sentences that explain it."""
    asker = writer.asker
    work = writer.work

    def support(time: Time) -> Support:
        if time not in writer.supports:
            writer.supports[time] = _support(asker, work, time, measure)
        return writer.supports[time]

    symbols = (*measure.free_symbols, *asker.subject.parameters(), *asker.values, *work.setting.given)
    facts = Facts.of(work)
    reduction = Reduction(support, facts, {symbol.name for symbol in symbols}, route)
    is_probability = measure.operator == "P"
    y = sp.S.One if is_probability else measure.operand
    event = (measure.operand,) if is_probability else ()
    if measure.condition is sp.true:
        formula = reduction.expectation(y, event)
    else:
        reduction.ideas[f"conditional_{measure.operator}"] = None
        whole = reduction.expectation(sp.S.One, (measure.condition,))
        part = reduction.expectation(y, (measure.condition, *event))
        if whole == 0:
            raise InputError("the condition after the bar has the probability 0, so nothing can be given it")
        if is_probability and part == 0:
            raise InputError(
                "the condition after the bar rules the event out: `|` means 'given'; for either, write `or`"
            )
        formula = part / whole
    writer.needed = facts.needed
    return formula, [Text(f"events.{idea}") for idea in reduction.ideas]


def _support(asker: Asking, work: Work, time: Time, measure: Measure) -> Support:
    """A model without a continuous law still has R(x) = P(ξ > x), and what can be made of that."""
    trial = work.fork()
    try:
        support = support_of(asker, trial, time)
    except InputError as error:
        relations = [relation for relation in measure.atoms(sp.Rel) if relation.has(time)]
        if measure.operator != "P" or any(len(times_in(relation)) > 1 for relation in relations):
            raise
        if not all(_is_survival(relation, time) for relation in relations):
            asker.derive(trial, Ask.of("R", 1, time.model))  # if it has no R either, that is the cause
            raise InputError(f"{error.cause}; only events made of T > x and T <= x have a probability here") from None
        return Support(t, sp.S.Zero, may_be_zero=True)
    work.adopt(trial)
    ties = len(times_in(*measure.args)) > 1 and measure.has(sp.Eq, sp.Ne)
    if support.may_be_infinite and (ties or measure.has(sp.oo)):
        raise InputError("the unit may never fail, and an event cannot compare infinities: R(oo) is the chance of that")
    if support.start != 0:
        _refuse_roots_of_negatives(time, measure)
    return support


def _is_survival(relation: sp.Rel, time: Time) -> bool:
    """Whether it is ξ > x, or the opposite of that."""
    if relation.rhs == time:
        relation = relation.reversed
    return relation.lhs == time and relation.rel_op in (">", "<=") and not relation.rhs.has(time)


def _refuse_roots_of_negatives(time: Time, measure: Measure) -> None:
    real = sp.Dummy(real=True)
    for node in measure.atoms(sp.log, sp.Pow):
        inside = node.args[0]
        is_whole_power = node.is_Pow and node.args[1].is_integer
        if inside.has(time) and not is_whole_power and not inside.xreplace({time: real}).is_nonnegative:
            raise InputError(f"{node} has no value at the negative times that this law allows")


def _write_spread(asker: Asking, work: Work, name: Standing, measure: Measure) -> None:
    """sd from the variance, and that from the variances of independent terms or else from two means."""
    y = measure.operand

    def part(operator: str, operand: sp.Expr) -> sp.Expr:
        if operator == "Var" and isinstance(operand, Time) and measure.condition is sp.true:
            return Ask.of("variance", model=operand.model)
        return Operation.on(operator, operand, *([] if measure.condition is sp.true else [measure.condition]))

    groups = independent_groups(sp.Add.make_args(y))
    scaled = [sp.Add(*group).as_independent(Time, as_Add=False) for group in groups]
    ideas = []
    if measure.operator == "sd":
        formula = sp.sqrt(part("Var", y))
    elif measure.condition is sp.true and (isinstance(y, Time) or scaled != [(1, y)]):
        ideas = [Text("events.variances_add")] if len(groups) > 1 else []
        formula = sp.Add(*(factor**2 * part("Var", term) for factor, term in scaled))
    elif operand_of(asker, work, mean_square := part("E", y**2)).formula == sp.oo:
        formula = mean_square
        ideas = [Text("events.infinite_variance")]
    else:
        formula = Terms(mean_square, -(part("E", y) ** 2))
    writer = Writer(asker, work, {})
    writer.open(name, measure, formula, ideas)
    writer.finish()


def _dimension(measure: Measure) -> sp.Expr | int:
    """The power of time in the operand's unit, where that is plain from its form."""
    if measure.operator == "P":
        return 0
    base, power = measure.operand.as_base_exp()
    terms = base.args if isinstance(base, sp.Add | sp.Min | sp.Max) else (base,)
    random = [term.as_coeff_Mul()[1] if len(terms) == 1 else term for term in terms if term.has(Time)]
    is_time = all(isinstance(term, Time) or isinstance(-term, Time) for term in random)
    return power if is_time and power.is_Rational else 0
