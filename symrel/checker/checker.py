"""The test that every step passes before it is kept."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import sympy as sp
from mpmath import nstr

from symrel.checker.arithmetic import Number
from symrel.checker.closures import SCOPE
from symrel.checker.compare import agree_in_floats, difference, difference_in_kind
from symrel.checker.evaluate import evaluate
from symrel.checker.exact import identical
from symrel.checker.scope import Scope
from symrel.core.contents import is_costly, of_kind, symbols_in
from symrel.core.copies import shallow_copy
from symrel.core.errors import CheckError, Undecided
from symrel.core.forms import Samples
from symrel.core.rebuilding import put
from symrel.core.setting import Setting
from symrel.core.step import ByParts, Check, Step, Substitution
from symrel.core.symbols import is_name
from symrel.numeric import sampling

_Matrix = sp.MatrixBase | sp.MatrixExpr
_Inequality = sp.Gt | sp.Ge | sp.Lt | sp.Le
_Counterexample = Callable[[sampling.Point], tuple[Number, Number] | None]  # the two values where a claim fails

POINTS = 3
_SPARE_POINTS = 5  # tried in place of points where a side has no value
_STRENGTH: tuple[Check, ...] = ("unchecked", "numeric", "exact", "definition")


class Refuted(Exception):
    """A claim is false. The message is the counterexample."""


def weakest(checks: Iterable[Check]) -> Check:
    """The verdict of a claim that rests on all of these."""
    return min(checks, key=_STRENGTH.index, default="exact")


class Checker:
    """It knows what the names of one derivation stand for, and what is assumed of its symbols."""

    def __init__(self, setting: Setting | None = None) -> None:
        self.scope = Scope()
        self.assumptions = (setting or Setting()).assumptions
        self.given = (setting or Setting()).given
        self.conditions: tuple[sp.Basic, ...] = ()  # those of the result under way

    def fork(self) -> "Checker":
        """A checker that starts from here, and whose later knowledge stays its own."""
        other = shallow_copy(self)
        other.scope = self.scope.fork()
        return other

    def require(self, condition: sp.Basic) -> None:
        """Add a condition of the result under way, and drop those that it makes needless."""
        if condition is sp.true or any(_implies(known, condition) for known in self.conditions):
            return
        kept = [known for known in self.conditions if not _implies(condition, known)]
        self.conditions = (*kept, condition)

    @contextmanager
    def assuming(self, *conditions: sp.Basic) -> Iterator[None]:
        """Test only at points that satisfy these too."""
        before = self.assumptions
        self.assumptions += tuple(condition for condition in conditions if condition is not sp.true)
        try:
            yield
        finally:
            self.assumptions = before

    def verify(self, step: Step) -> Step:
        """The step with its verdict and those of its side facts. Raises `CheckError` if any is wrong."""
        facts = tuple(self.verify(fact) if fact.check == "unchecked" else fact for fact in step.steps)
        try:
            check = step.witness(step, self) if step.witness else self._judge(step)
            if step.box is not None:
                check = weakest([check, self._box(step)])
        except Refuted as counterexample:
            sides = f"{str(step.before)[:300]} {step.relation} {str(step.after)[:300]}"
            raise CheckError(f"the step '{step.rule}' failed its check ({counterexample}): {sides}") from None
        return replace(step, check=check, steps=facts)

    def equal(self, a: object, b: object) -> Check:
        """How a = b was confirmed, for expressions or matrices. Raises `Refuted`."""
        return self._equal(*(self.scope.resolve(sp.sympify(side, strict=True)) for side in (a, b)))

    def holds(self, relation: sp.Rel) -> Check:
        """How an equation or inequality was confirmed. Raises `Refuted`."""
        if isinstance(relation, sp.Eq):
            return self.equal(relation.lhs, relation.rhs)
        return self._ordered(relation.lhs, relation.rel_op, relation.rhs)

    def points(self, *exprs: sp.Basic, count: int = POINTS) -> list[dict[sp.Symbol, sp.Expr]]:
        """Seeded exact values for the symbols of `exprs`, within the assumptions: for witnesses."""
        symbols = sampling.free_symbols(exprs)
        drawn = (sampling.point(symbols, self.constraints(), index) for index in range(count if symbols else 1))
        return [{x: self.scope.values.get(x, at[x]) for x in symbols} for at in drawn if at is not None]

    def _judge(self, step: Step) -> Check:
        if isinstance(step.after, sp.Rel):
            return self.holds(step.after)
        if step.relation != "=":
            return self._ordered(step.before, step.relation, step.after)
        return self.by_first_meaning(step) if self.scope.values else self.equal(step.before, step.after)

    def by_first_meaning(self, step: Step) -> Check:
        """A general formula may fail at particular values, so there a name goes back to what it first meant."""
        origin = self.scope.origin(step.before) if is_name(step.before) else None
        check: Check = "unchecked"
        if origin is not None:
            after = self.scope.resolve(step.after)
            if self._is_its_integral(origin, after):
                return "numeric"
            check = self._equal(self.scope.with_values(origin), after)
        return self.equal(step.before, step.after) if check == "unchecked" else check

    def _is_its_integral(self, general: sp.Basic, number: sp.Basic) -> bool:
        """Whether quadrature confirms a value at once. The general integrand is compiled once for all values."""
        if not (isinstance(general, sp.Expr) and isinstance(number, sp.Expr) and is_costly(general)):
            return False
        at = {symbol: self.scope.values.get(symbol) for symbol in symbols_in(general)}
        if symbols_in(number) or not all(isinstance(value, sp.Rational) for value in at.values()):
            return False
        return agree_in_floats(general, number, at)

    def _equal(self, a: sp.Basic, b: sp.Basic) -> Check:
        if a.is_Matrix or b.is_Matrix:
            if not (isinstance(a, _Matrix) and isinstance(b, _Matrix) and a.shape == b.shape):
                raise Refuted("the shapes differ")
            return weakest([self._equal(x, y) for x, y in zip(a.as_explicit(), b.as_explicit(), strict=True)])
        if not (isinstance(a, sp.Expr) and isinstance(b, sp.Expr)):
            return "unchecked"
        same = identical(a, b)
        if same is False:
            raise Refuted("the sides are different rational functions")
        if same:
            return "exact"
        check = self._at_points(a, b, partial(difference, a, b))
        return self._at_points(a, b, partial(difference_in_kind, a, b)) if check == "unchecked" else check

    def _ordered(self, left: sp.Basic, sign: str, right: sp.Basic) -> Check:
        a = self.scope.resolve(left)
        b = self.scope.resolve(right)
        if not (isinstance(a, sp.Expr) and isinstance(b, sp.Expr)):
            return "unchecked"

        def broken(at: sampling.Point) -> tuple[Number, Number] | None:
            values = difference(a, b, at)
            if values is not None:
                found = "<" if values[0] < values[1] else ">"
                return None if sign == "!=" or sign.startswith(found) else values
            if sign in ("<=", ">="):
                return None
            both = evaluate(a, at, 20)
            return both, both

        return self._at_points(a, b, broken)

    def constraints(self) -> tuple[sp.Basic, ...]:
        """All that is assumed of the symbols still free."""
        conditions = self.assumptions + self.conditions
        values = self.scope.values
        at_values = (put(known, values) if known.free_symbols & values.keys() else known for known in conditions)
        return tuple(condition for condition in at_values if condition.free_symbols)

    def _at_points(self, a: sp.Expr, b: sp.Expr, counterexample: _Counterexample) -> Check:
        """Look for a counterexample at seeded points. Raises `Refuted`."""
        sides = (a, b)
        symbols = sampling.free_symbols(sides)
        constraints = self.constraints()
        stand_ins = max((len(samples.args) for side in sides for samples in of_kind(side, Samples)), default=1)
        varies = bool(symbols) or stand_ins > 1 or any(of_kind(side, sp.Indexed) for side in sides)
        # Pieces may all end before ordinary times, and are then tested beside their breakpoints alone.
        in_pieces = bool(of_kind(b, sp.Piecewise))
        costly = is_costly(a) or is_costly(b)
        given = self.given if costly else {}
        wanted = max(POINTS, stand_ins)
        decided = 0
        for index in range(wanted + _SPARE_POINTS):
            base = sampling.point(symbols, constraints, index)
            if base is None:
                continue
            view = _OracleView(self.scope, constraints, index)
            agrees = partial(_agrees, counterexample, view)
            scales = sampling.on_each_scale(base, sides, constraints, given) if index < POINTS else [base]
            verdicts = map(agrees, scales)
            # A term may be too small to see on one scale, so closed forms are tried once on all of them.
            has_value = any(list(verdicts) if index == 0 and not costly else verdicts)
            if index == 0 or (in_pieces and not has_value):
                beside = [agrees(at) for at in sampling.other_times(scales[0], sides, constraints)]
                has_value = has_value or (in_pieces and any(beside))
            if not (varies or view.has_drawn):
                return "numeric" if has_value else "unchecked"
            if has_value:
                decided += 1
            if decided == wanted:
                break
        return "numeric" if decided >= 2 else "unchecked"

    def _box(self, step: Step) -> Check:
        box = step.box
        if isinstance(box, ByParts):
            ends = [each.limits[0][1:] for each in step.before.atoms(sp.Integral) if each.variables == [box.x]]
            with self.assuming(*(_between(box.x, *ends[0]) if len(ends) == 1 else ())):
                pairs = ((box.u, box.du), (box.v, box.dv))
                return weakest([self.equal(sp.Derivative(whole, box.x), slope) for whole, slope in pairs])
        assert isinstance(box, Substitution)
        low, high = (old for old, _ in box.ends)
        checks = [
            self.equal(sp.Limit(box.forward, box.old, old, side) if not old.has(box.old) else box.forward, new)
            for (old, new), side in zip(box.ends, "+-", strict=True)
        ]
        with self.assuming(*_between(box.old, low, high)):
            slope = sp.Derivative(box.forward, box.old)
            return weakest([*checks, self.equal(slope * put(box.jacobian, {box.new: box.forward}), 1)])


def _agrees(counterexample: _Counterexample, view: "_OracleView", at: sampling.Point) -> bool:
    """Whether the claim holds at the point, and False if it has no value there. Raises `Refuted`."""
    try:
        values = counterexample(at | {SCOPE: view})
    except Undecided:
        return False
    if values is None:
        return True
    message = f"{nstr(values[0], 12)} against {nstr(values[1], 12)}"
    where = ", ".join(f"{x} = {float(value):.6g}" for x, value in at.items() if isinstance(x, sp.Basic))
    raise Refuted(f"{message} at {where}" if where else message)


class _OracleView:
    """What an oracle sees. It may ask for parameters that stand on neither side of the step."""

    def __init__(self, scope: Scope, constraints: tuple[sp.Basic, ...], index: int) -> None:
        self.oracles = scope.oracles
        self.has_drawn = False
        self._scope = scope
        self._constraints = constraints
        self._index = index
        self._resolved: dict[sp.Basic, tuple[sp.Basic, sampling.Point]] = {}

    def resolve(self, expr: sp.Basic) -> tuple[sp.Basic, sampling.Point]:
        """The expression without names, and values for its symbols."""
        if expr not in self._resolved:
            formula = self._scope.resolve(expr)
            symbols = sampling.free_symbols([formula])
            self.has_drawn |= bool(symbols)
            self._resolved[expr] = formula, sampling.point(symbols, self._constraints, self._index) or {}
        return self._resolved[expr]


def _implies(strong: sp.Basic, weak: sp.Basic) -> bool:
    """Whether one condition makes the other needless, as b > 2 does b > 1."""
    if strong == weak:
        return True
    if isinstance(strong, sp.Gt | sp.Lt) and isinstance(weak, sp.Ne):
        return set(strong.args) == set(weak.args)
    if not (isinstance(strong, _Inequality) and isinstance(weak, _Inequality)):
        return False
    slack = (weak.gts - weak.lts) - (strong.gts - strong.lts)
    return bool(slack.is_positive or (slack == 0 and strong.rel_op in ("<", ">")))


def _between(x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Basic]:
    return [bound for end, bound in ((low, x > low), (high, x < high)) if not end.is_infinite and not end.has(x)]
