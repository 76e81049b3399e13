import pytest
import sympy as sp

from symrel.core.contents import of_kind, symbols_in
from symrel.core.forms import Bracket, Held, OverRoots
from symrel.core.symbols import Name, function, t

a, x = sp.symbols("a x", positive=True)
FORMULA = function("P")(t) * sp.exp(-a / 2) + Name("T") ** 3


@pytest.mark.parametrize("kinds", [(sp.Symbol,), (sp.Function, sp.Rational), (sp.Integral,), (Name, sp.Pow)])
def test_the_parts_of_a_kind_are_sympys_atoms(kinds):
    assert set(of_kind(FORMULA, *kinds)) == FORMULA.atoms(*kinds)


@pytest.mark.parametrize(
    "formula",
    [
        FORMULA,
        sp.Rational(1, 3),
        Held(a) * sp.Piecewise((x, t < 1), (0, True)),
        1 + sp.Integral(sp.exp(-a * x), (x, 0, t)),
        x * sp.Limit(a / x, x, sp.oo),
        Bracket(a * x, x, 0, 1) ** 2,
        OverRoots(sp.exp(x * t), x, x**3 + a),
        sp.Sum(sp.IndexedBase("y")[x], (x, 1, 3)) + sp.IndexedBase("y")[a],
        sp.ImmutableMatrix([[a, t]]),
    ],
    ids=range(9),
)
def test_the_symbols_in_a_formula_are_sympys_free_ones(formula):
    assert symbols_in(formula) == formula.free_symbols
