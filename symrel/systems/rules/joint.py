"""R of a system with many common events, from the probability that any j members of a group all work.

R is a sum of multiples of P(these parts all work). Members are alike, so such a term depends only on how many of
each group it holds: it is the polynomial of independent members, with each power replaced by that probability.
"""

from math import comb

import sympy as sp

from symrel.calculus.normal import merge_powers
from symrel.core.prose import Text
from symrel.core.rebuilding import unhold
from symrel.core.symbols import Name, t
from symrel.lifetime import names as lifetime
from symrel.lifetime.law import Law
from symrel.systems.logic import formulas
from symrel.systems.passes.causes import Cause, Split
from symrel.systems.rules.chances import Opening, insert
from symrel.systems.rules.layout import held, one_minus, power, product
from symrel.systems.rules.notation import Notation
from symrel.systems.rules.page import Page
from symrel.systems.rules.probability import R
from symrel.systems.witnesses.causes import AllSurvive, JointTerms
from symrel.work.work import Work

_INDEPENDENT = Name("R_independent", "R^{*}")


def applies(split: Split) -> bool:
    """Whether some group has several common events, on which decomposition would branch too often."""
    struck = {member for event in split.common() for member in event.members}
    if split.assembly.method or any(not struck.isdisjoint(group.parts()) for group in split.written.groups.values()):
        return False
    return any(sum(event.is_common for event in events) > 1 for events in split.events.values())


def derive_jointly(work: Work, split: Split) -> None:
    """Write the steps to R, or R(t), unless it is known."""
    name = lifetime.R(t) if split.written.is_timed else R
    if work.known(name) is not None:
        return
    indices = {cause: str(number) if len(split.events) > 1 else "" for number, cause in enumerate(split.events, 1)}
    letters = {cause: Name(f"z_{index}", f"z_{{{index}}}" if index else "z") for cause, index in indices.items()}
    page = _page(work, split, letters)
    failing = page.sense.failing
    with page.within_size():
        working = {part: 1 - chance if failing else chance for part, chance in page.chances.items()}
        polynomial = formulas.polynomial(split.written.structure, working, failing=False)
    page.bind(_INDEPENDENT, split.written.stated, works=True)
    work.say(Text(f"causes.as_if_independent{page.sense.wording}", letters=tuple(letters.values())))
    page.claim("decision_diagram", _INDEPENDENT, polynomial)
    work.say(Text("causes.all_survive"))
    later = dict(page.later)
    powers = []
    terms = list(sp.Add.make_args(polynomial))
    for cause, letter in letters.items():
        exponents = [int(term.as_coeff_exponent(letter)[1]) for term in terms]
        names = {j: _write_survival(work, split, cause, j, indices[cause]) for j in sorted(set(exponents) - {0})}
        terms = [term / letter**j * names.get(j, sp.S.One) for term, j in zip(terms, exponents, strict=True)]
        powers.append({each: letter**j for j, each in names.items()})
        later |= {each: work.result(each) for each in names.values()}
    work.say(Text("causes.powers_replaced"))
    of_members = {member: letter for cause, letter in letters.items() for member in cause.among(split.written)}
    witness = JointTerms(page.evidence, _INDEPENDENT, [each for each in powers if each], of_members)
    work.claim("joint_terms", name, sp.Add(*terms), witness=witness)
    insert(work, later)


def _page(work: Work, split: Split, letters: dict[Cause, Name]) -> Page:
    """Each member works with the probability that is its group's letter."""
    written = split.written
    sense = written.sense
    chances: dict[str, sp.Expr] = {}
    for cause, letter in letters.items():
        chances |= dict.fromkeys(cause.among(written), 1 - letter if sense.failing else letter)
    opening = Opening(work, split.assembly, sense)
    others = [label for label in written.names if label not in chances]
    opening.add_parts([label for label in others if label not in written.groups])
    for label in others:
        if label in written.groups:
            opening.add_group(label, None)
    chances |= {label: opening.chances[label] for label in others}
    return Page(work, written, opening.notation, chances, opening.later)


def _write_survival(work: Work, split: Split, cause: Cause, j: int, index: str) -> sp.Expr:
    """The steps to S_j, and its name."""
    members = cause.among(split.written)
    events = split.events[cause]
    survivals = {event.name: _survival(split, event.name) for event in events}
    count = len(members)
    by_size = {len(event.members): survivals[event.name] for event in events}
    times = {size: comb(count, size) - comb(count - j, size) for size in by_size}
    if split.written.is_timed and all(chance.has(t) for chance in by_size.values()):
        factors = [power(held(chance), times[size]) for size, chance in by_size.items()]
    else:
        factors = [power(one_minus(held(1 - chance)), times[size]) for size, chance in by_size.items()]
    subscript = f"{index},{j}" if index else str(j)
    name = Notation.of(split.written, split.written.sense).quantity(f"S_{subscript}", f"S_{{{subscript}}}")
    work.claim("joint_survival", name, product(factors), witness=AllSurvive(split, events, frozenset(members[:j])))
    value = merge_powers(unhold(work.current), t)
    if value.is_number or isinstance(value, sp.exp):
        work.then("simplify", value)
        work.round()
    return name


def _survival(split: Split, event: str) -> sp.Expr:
    part = split.assembly.parts[event]
    if isinstance(part, Law):
        return sp.exp(-part.formula * t) if part.kind == "hazard" else part.formula
    assert isinstance(part, sp.Expr)
    return 1 - part if split.written.is_fault_tree else part
