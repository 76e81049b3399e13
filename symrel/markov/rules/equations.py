"""From the transitions to the equations of the state probabilities, and their matrix."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.core.forms import Factors, Terms
from symrel.core.prose import Text
from symrel.core.rule_names import Rule
from symrel.core.shortcuts import unevaluated_exp
from symrel.core.symbols import Name, function, t
from symrel.lifetime import definitions
from symrel.markov.chain import Chain
from symrel.markov.rules.process import SHOWN, Process, some
from symrel.markov.witnesses import matrices as witnesses
from symrel.work.work import Work

_FROM_THE_START = 6  # states; a larger model begins with its differential equations
DT = Name("Delta_t", r"\Delta t")
NEGLIGIBLE = function("o")(DT)
_IN_FULL = 4  # up to so many states, the vectors are written out beside the matrix


def write_equations(work: Work, process: Process) -> None:
    """The first model of a problem goes the whole way from Δt; a later one starts at its equations."""
    if not work.first_time(process, "equations"):
        return
    chain = process.chain
    states = some(range(len(chain)))
    now = process.now(work, {j for i in states for j in (i, *chain.entries[i])})
    if process.stopped:
        work.say_once(Text("markov.tilde"))
    if chain.discrete:
        _steps(work, process, states, now)
    elif len(chain) <= _FROM_THE_START and work.first_time("short time"):
        with work.argument("markov-equations"):
            _balance(work, process, now)
            _limit(work, process, now)
    elif len(chain) > _IN_FULL:
        work.say(Text("markov.flows"))
        if len(chain) > SHOWN:  # otherwise the matrix says the same
            for i in states:
                witness = witnesses.dynamics(process.reference, now, [i])
                work.claim("kolmogorov_equation", _slope(now[i]), row(chain, i, now), witness=witness)
    if len(chain) <= SHOWN:
        _matrix(work, process, now)
    else:
        work.note(Text("markov.and_so_on", count=len(chain)))


def _slope(probability: sp.Expr) -> sp.Expr:
    return sp.Derivative(probability, *probability.args)


def entry(chain: Chain, i: int, j: int) -> sp.Expr:
    """Of the intensity matrix, or of the probability matrix of a discrete chain."""
    return chain.entries[i].get(j, sp.S.Zero) if i != j else int(chain.discrete) - chain.leaving(i)


def _short_entry(chain: Chain, i: int, j: int) -> sp.Expr:
    if i != j:
        return scaled(chain.entries[i].get(j, sp.S.Zero), DT)
    return Terms(1, scaled(-chain.leaving(i), DT)) if chain.exits[i] else sp.S.One


def scaled(weight: sp.Expr, *factors: sp.Expr) -> sp.Expr:
    """The weight, then the rest: −(λ + μ)P rather than (−λ − μ)P, and P rather than 1·P."""
    if weight == 0:
        return weight
    if weight.could_extract_minus_sign() and all(term.could_extract_minus_sign() for term in sp.Add.make_args(weight)):
        return -scaled(-weight, *factors)
    parts = factors if weight == 1 else (weight, *factors)
    return parts[0] if len(parts) == 1 else Factors(*parts)


def product_of(*factors: sp.Expr) -> sp.Expr:
    """In the order given, but with a number or a sign first, and without ones."""
    for place, factor in enumerate(factors):
        if isinstance(factor, sp.Mul) and not factor.is_Matrix and is_negative_number(factor.args[0]):
            return -product_of(*factors[:place], -factor, *factors[place + 1 :])
    kept = [factor for factor in factors if factor is not sp.S.One]
    kept.sort(key=lambda factor: not factor.is_Number)
    if len(kept) <= 1:
        return kept[0] if kept else sp.S.One
    return scaled(*kept) if is_negative_number(kept[0]) else Factors(*kept)


def is_negative_number(expr: sp.Expr) -> bool:
    """Whether it is written as a minus and digits."""
    return isinstance(expr, sp.Number) and bool(expr < 0)


def total(terms: Iterable[sp.Expr]) -> sp.Expr:
    """The terms that are not zero, in the order given."""
    kept = [term for term in terms if term is not sp.S.Zero]
    if len(kept) > 1:
        return Terms(*kept)
    return kept[0] if kept else sp.S.Zero


def terms_of(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """What `total` made it of."""
    return expr.args if isinstance(expr, Terms) else (expr,)


@lru_cache(maxsize=256)
def exponential(rate: sp.Expr) -> sp.Expr:
    """e^(−2(λ + μ)t) rather than e^((−2λ − 2μ)t)."""
    number: sp.Expr
    number, rest = rate.primitive()
    if all(term.could_extract_minus_sign() for term in sp.Add.make_args(rest)):
        number = -number
        rest = -rest
    return sp.S.One if rate == 0 else unevaluated_exp(sp.Mul(number, rest, t))


def column(entries: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
    """The entries as a vector."""
    return sp.ImmutableMatrix(len(entries), 1, list(entries))


def square(size: int, cell: Callable[[int, int], sp.Expr]) -> sp.ImmutableMatrix:
    """The matrix that has `cell(i, j)` in row i and column j."""
    return sp.ImmutableMatrix(size, size, [cell(i, j) for i in range(size) for j in range(size)])


def row(
    chain: Chain, i: int, now: Mapping[int, sp.Expr], cell: Callable[[Chain, int, int], sp.Expr] = entry
) -> sp.Expr:
    """Row i of the matrix times a vector of names."""
    return total(scaled(cell(chain, i, j), now[j]) for j in sorted({i, *chain.entries[i]}))


def _steps(work: Work, process: Process, states: Sequence[int], now: Mapping[int, AppliedUndef]) -> None:
    work.say(Text("markov.one_step"))
    for i in states:
        witness = witnesses.dynamics(process.reference, now, [i])
        work.claim("total_probability", now[i].func(process.time + 1), row(process.chain, i, now), witness=witness)


def _balance(work: Work, process: Process, now: Mapping[int, AppliedUndef]) -> None:
    chain = process.chain
    states = range(len(process.chain))
    later = [now[i].func(process.time + DT) for i in states]
    work.say(Text("markov.short_time"))
    for i in states:
        after = Terms(*terms_of(row(chain, i, now, _short_entry)), NEGLIGIBLE)
        witness = witnesses.dynamics(process.reference, now, [i], (DT, NEGLIGIBLE))
        work.claim("balance", later[i], after, witness=witness, minor=True)
    fits_a_line = len(chain) < _IN_FULL or (len(chain) == _IN_FULL and len(chain.rates) <= _IN_FULL)
    if fits_a_line:
        work.say(Text("markov.probability_matrix"))
        product = Factors(square(len(chain), lambda i, j: _short_entry(chain, i, j)), column([now[i] for i in states]))
        witness = witnesses.dynamics(process.reference, now, states, (DT, NEGLIGIBLE))
        after = Terms(product, column([NEGLIGIBLE] * len(chain)))
        work.claim("probability_matrix", column(later), after, witness=witness, minor=True)


def _limit(work: Work, process: Process, now: Mapping[int, AppliedUndef]) -> None:
    work.say(Text("markov.limit"))
    for i in range(len(process.chain)):
        after = row(process.chain, i, now)
        witness = witnesses.dynamics(process.reference, now, [i])
        if len(process.chain) <= _IN_FULL:
            work.define(definitions.derivative(now[i], DT), minor=True)
            work.then("kolmogorov_equation", after, witness=witness, minor=True)
        else:
            work.claim("kolmogorov_equation", _slope(now[i]), after, witness=witness, minor=True)


def _matrix(work: Work, process: Process, now: Mapping[int, AppliedUndef]) -> None:
    chain = process.chain
    states = range(len(chain))
    matrix = square(len(chain), partial(entry, chain))
    rule: Rule = "probability_matrix" if chain.discrete else "intensity_matrix"
    if len(chain) > _IN_FULL:
        key = "markov.step_matrix_named" if chain.discrete else "markov.intensity_matrix_named"
        work.say(Text(key, matrix=process.matrix, vector=process.vector(process.time)))
        work.claim(rule, process.matrix, matrix, witness=witnesses.matrix(process.reference))
        return
    left = [now[i].func(process.time + 1) if chain.discrete else _slope(now[i]) for i in states]
    work.say(Text("markov.step_matrix" if chain.discrete else "markov.intensity_matrix", matrix=process.matrix))
    witness = witnesses.dynamics(process.reference, now, states)
    work.claim(rule, column(left), Factors(matrix, column([now[i] for i in states])), witness=witness)
