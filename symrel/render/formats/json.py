"""JSON: every step and side fact, with its expressions in SymPy's string form."""

import json
from dataclasses import replace
from functools import lru_cache

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symrel.core.contents import of_kind
from symrel.core.forms import OverRoots, Sets
from symrel.core.rebuilding import plain, rebuild
from symrel.core.step import Step
from symrel.core.symbols import function
from symrel.core.warning import collected, distinct, so_far
from symrel.numeric.numbers import without_quantiles
from symrel.render.chains import inline, step_chain
from symrel.render.maths import numerals
from symrel.render.maths.order import TIMES, terms_in_order
from symrel.render.maths.printer import Printer
from symrel.render.style import Style
from symrel.work.decimals import checked_number
from symrel.work.derivation import Derivation, Solution
from symrel.work.simulation import Simulation

FORMAT = 1
_DIGITS = 15
_MOST_SORTED = 40
_COMPOUND = (sp.Add, sp.Mul, sp.Pow, sp.Function)
_BARE = (sp.Symbol, sp.NumberSymbol, sp.exp, sp.log, sp.gamma, AppliedUndef)

_NAMED_ROOT_SUM = function("RootSum")


def write(item: Derivation | Solution, style: Style) -> str:
    """The results with their steps, and the warnings that were given on the way."""
    derivations = [item] if isinstance(item, Derivation) else list(item)
    with collected():
        results = [_Result(derivation, style).data() for derivation in derivations]
        warnings = distinct(*(derivation._warnings for derivation in derivations), so_far())
    return json.dumps({"format": FORMAT, "results": results, "warnings": list(map(str, warnings))}, indent=1) + "\n"


def expression(expr: sp.Basic) -> str:
    """In SymPy's string form, however long its numbers and sums."""
    if isinstance(expr, sp.Eq):  # rebuilt, it would take long over whether it holds
        return f"Eq({expression(expr.lhs)}, {expression(expr.rhs)})"
    if of_kind(expr, OverRoots):
        expr = rebuild(expr, {OverRoots: _root_sum})
    return str(_Strings({"order": "none"}).doprint(expr if isinstance(expr, Sets) else plain(expr)))


def _root_sum(body: sp.Expr, v: sp.Symbol, polynomial: sp.Expr) -> sp.Expr:
    """SymPy's own class cannot hold a polynomial that is known by its name, q(v)."""
    if polynomial.has(AppliedUndef):
        return _NAMED_ROOT_SUM(polynomial, sp.Lambda(v, body), v)
    return OverRoots(body, v, polynomial)


def value(derivation: Derivation) -> str | None:
    """The result with 15 correct significant digits, or None while symbols remain."""
    result = derivation.steps[-1].value
    if result is None:
        result = checked_number(derivation._answer)
    if result is None or mpmath.isnan(result):
        return None
    if mpmath.isinf(result):
        return "oo" if result > 0 else "-oo"
    bits = [number._prec for number in of_kind(derivation._answer, sp.Float)]  # a numerical method may give fewer
    return mpmath.nstr(result, min([_DIGITS, *map(mpmath.libmp.prec_to_dps, bits)]), strip_zeros=False)


def _decimal(number: float) -> str:
    return f"{number:.{_DIGITS}g}".replace("inf", "oo")


class _Strings(StrPrinter):
    """SymPy's own order of terms evaluates them, which for an integral may take minutes. This one never does."""

    def _print(self, expr: object, **options: object) -> str:
        if isinstance(expr, sp.Rational):
            return _fraction(expr.p, expr.q)
        is_compound = isinstance(expr, _COMPOUND) and not options
        return _compound(expr) if is_compound else super()._print(expr, **options)

    def afresh(self, expr: sp.Basic) -> str:
        """The string of the outermost operation, which is not looked up."""
        return super()._print(expr)

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        # Sorting takes most of the time, and nobody reads a very long sum.
        terms = expr.args if len(expr.args) > _MOST_SORTED else terms_in_order(expr.args, TIMES)
        first, *later = (f"({self._print(term)})" if term.is_Add else self._print(term) for term in terms)
        return first + "".join(" - " + text[1:] if text.startswith("-") else " + " + text for text in later)

    def _print_Mul(self, expr: sp.Mul) -> str:
        """The usual product needs no brackets, and SymPy is slow to find that out."""
        number, *factors = expr.args
        if not isinstance(number, sp.Rational) or number is sp.S.One or not all(map(_is_bare_factor, factors)):
            return super()._print_Mul(expr)
        above = [numerals.integer(abs(number.p))] if abs(number.p) != 1 else []
        above += map(self._print, factors)
        below = "" if number.q == 1 else "/" + numerals.integer(number.q)
        return ("-" if number.p < 0 else "") + "*".join(above) + below

    def _print_And(self, expr: sp.And) -> str:
        return self.stringify(expr.args, " & ", PRECEDENCE["BitwiseAnd"])

    def _print_Or(self, expr: sp.Or) -> str:
        return self.stringify(expr.args, " | ", PRECEDENCE["BitwiseOr"])

    def _print_LatticeOp(self, expr: sp.Basic) -> str:
        return self._print_Function(expr)

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return "_" + expr.name

    def _print_Sets(self, sets: Sets) -> str:
        return json.dumps(sets.names, ensure_ascii=False)

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return f"Matrix({self._print(matrix.tolist())})"


def _fraction(p: int, q: int) -> str:
    return numerals.integer(p) + ("" if q == 1 else "/" + numerals.integer(q))


def _is_bare_factor(factor: sp.Expr) -> bool:
    """Whether it stands above the line, and without brackets."""
    if isinstance(factor, sp.Pow):
        is_number = factor.base.is_Integer and factor.exp.is_Integer
        return isinstance(factor.exp, sp.Rational) and factor.exp.p > 0 and not is_number
    return isinstance(factor, _BARE)


@lru_cache(maxsize=4096)
def _compound(expr: sp.Basic) -> str:
    """The steps of a chain share most of their parts."""
    return _Strings({"order": "none"}).afresh(expr)


class _Result:
    def __init__(self, derivation: Derivation, style: Style) -> None:
        self.derivation = derivation
        self.printer = Printer(replace(style.within(derivation._setting), carried={}))
        self.strings: dict[sp.Basic, str] = {}  # a step's `after` is the next one's `before`

    def string(self, expr: sp.Basic) -> str:
        if expr not in self.strings:
            self.strings[expr] = expression(expr)
        return self.strings[expr]

    def data(self) -> dict[str, object]:
        derivation = self.derivation
        data: dict[str, object] = {
            "name": derivation.name,
            "expr": self.string(without_quantiles(derivation._answer)),
            "latex": self.printer.formula(derivation._answer),
            "value": value(derivation),
            "sets": derivation.sets,
            "conditions": [self.string(condition) for condition in derivation._conditions],
            "steps": [self.step(step) for step in derivation.steps],
        }
        if derivation.simulation is not None:
            data["simulation"] = self.simulation(derivation.simulation)
        return data

    def simulation(self, simulation: Simulation) -> dict[str, object]:
        data = {key: _decimal(field) if isinstance(field, float) else field for key, field in vars(simulation).items()}
        return data | {"equation": None if simulation.equation is None else self.string(simulation.equation)}

    def step(self, step: Step) -> dict[str, object]:
        data: dict[str, object] = {
            "rule": step.rule,
            "before": self.string(step.before),
            "after": self.string(step.after),
            "latex": inline(step_chain(step, self.printer)),
            "check": step.check,
            "steps": [self.step(side_fact) for side_fact in step.steps],
        }
        if step.relation != "=":
            data["relation"] = step.relation
        return data
