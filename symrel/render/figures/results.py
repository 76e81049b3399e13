"""Which results are worth a plot, and which of them share one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.core.contents import symbols_in
from symrel.core.figures import Curves, Staircase
from symrel.core.forms import Inequality
from symrel.core.rebuilding import put, unhold
from symrel.core.symbols import t
from symrel.numeric.landmarks import landmarks
from symrel.numeric.numbers import number
from symrel.render.figures.plots import PENS
from symrel.render.figures.sampling import gathering, sampler, settling
from symrel.work.derivation import Derivation

_LARGEST_FORMULA = 3000  # nodes
_PROBABILITIES = ("R", "Q", "F", "P", "A", "availability")
_USED_UP = 4.0  # a cumulative hazard that leaves 2 % alive

_Curve = tuple[sp.Expr, sp.Expr]  # a name such as R(t), and its formula


def curves(subject: Derivation | Iterable[Derivation]) -> tuple[Curves, ...]:
    """Plots of the results whose only symbol is t, on one range of time. Probabilities share a frame."""
    derivations = [subject] if isinstance(subject, Derivation) else list(subject)
    return tuple(plot for _, plot in placed_curves(derivations))


def placed_curves(derivations: Sequence[Derivation]) -> list[tuple[int, Curves]]:
    """The same plots, each with the index of the result after which all its curves are known."""
    groups: dict[str, dict[sp.Expr, sp.Expr]] = defaultdict(dict)
    places: dict[sp.Expr, int] = {}
    for index, derivation in enumerate(derivations):
        name = derivation.steps[-1].head
        formula = derivation._answer
        if name is not None and isinstance(formula, sp.Expr) and _can_be_drawn(formula) and not _ends(derivation):
            is_probability = not derivation._dimension and _kind(name) in _PROBABILITIES
            groups["" if is_probability else _kind(name)][name] = formula
            places.setdefault(name, index)
    if not groups or any(map(_has_staircase, derivations)):  # its steps are the plot
        return []
    if "hazard" not in groups and (stated := _stated_hazard(derivations[0])):
        name, formula = stated
        groups = {"hazard": {name: formula}, **groups}
        places[name] = 0
    span = span_of([curve for group in groups.values() for curve in group.items()], t)
    unit = derivations[0]._setting.unit
    frames = [frame for group in groups.values() for frame in _frames(list(group.items()), span)]
    return [(max(places[name] for name, _ in frame), Curves(tuple(frame), t, unit, span)) for frame in frames]


def _stated_hazard(first: Derivation) -> _Curve | None:
    """The failure rate that a problem starts from, with its values in, unless it is a constant or a mere power."""
    for step in first.steps:
        name = step.before
        if isinstance(name, AppliedUndef) and name.name == "hazard" and name.args == (t,):
            formula = put(unhold(step.after), first._setting.given)
            if not isinstance(formula, sp.Expr) or not _can_be_drawn(formula):
                return None
            _, shape = formula.as_independent(t, as_Add=False)
            return None if shape.as_base_exp()[0] == t else (name, formula)
    return None


def _ends(derivation: Derivation) -> bool:
    """Whether the result holds only up to some time."""
    return any(isinstance(each, Inequality) and each.lts == t for each in derivation.conditions)


def _has_staircase(derivation: Derivation) -> bool:
    return any(isinstance(block, Staircase) for step in derivation.steps for block in (*step.intro, *step.outro))


def _kind(name: sp.Expr) -> str:
    """R for R_a(t), and so on."""
    return (type(name).__name__ if isinstance(name, AppliedUndef) else str(name)).partition("_")[0]


def _can_be_drawn(formula: sp.Expr) -> bool:
    if formula.is_Matrix or symbols_in(formula) != {t}:
        return False
    if isinstance(formula, sp.Piecewise) and {value for value, _ in formula.args} <= {-1, 0, 1}:
        return False  # a trend, or a certainty
    if formula.has(AppliedUndef) or any(each.function.has(sp.Integral) for each in formula.atoms(sp.Integral)):
        return False
    return all(index < _LARGEST_FORMULA for index, _ in enumerate(sp.preorder_traversal(formula)))


def span_of(named: Sequence[_Curve], variable: sp.Symbol) -> tuple[float, float]:
    """Where probabilities settle; failing those, where a density or a hazard has used up the lives."""
    functions = [(_kind(name), sampler(formula, variable)) for name, formula in named]
    spans = [settling(function) for kind, function in functions if kind in _PROBABILITIES]
    for wanted, area in (("f", None), ("hazard", _USED_UP)):
        if not any(spans):
            peaks = _marks(named, variable, jumps_only=False)
            spans = [gathering(function, peaks, area) for kind, function in functions if kind == wanted]
    if not any(spans):
        spans = [settling(function) for _, function in functions]
    useful = [span for span in spans if span and span[1]]
    start = min((start for start, _ in useful), default=0.0)
    end = max((end for _, end in useful), default=1.0)
    near_jumps = [mark for mark in _marks(named, variable, jumps_only=True) if mark < 1.5 * end]
    end = max([end, *near_jumps])
    return (start if start > 0.6 * end else 0.0), end


def _marks(named: Sequence[_Curve], variable: sp.Symbol, jumps_only: bool) -> list[float]:
    marks = (number(mark, 6) for _, formula in named for mark in landmarks(formula, variable, jumps_only=jumps_only))
    return [float(mark) for mark in marks if mark is not None and 0 < mark < 1e30]


def _frames(named: Sequence[_Curve], span: tuple[float, float]) -> list[Sequence[_Curve]]:
    """Curves that would all look flat together, such as 0.998 and 0.002, get a frame each."""
    if len(named) == 1:
        return [named]
    start, end = span
    times = [start + (end - start) * (index + 1e-6) / 8 for index in range(9)]
    samples = [list(map(sampler(formula, t), times)) for _, formula in named]
    highest = max(map(max, samples))
    look_flat = all(max(values) - min(values) < 0.08 * highest for values in samples)
    size = 1 if look_flat and len(named) <= 4 else len(PENS)
    return [named[first : first + size] for first in range(0, len(named), size)]
