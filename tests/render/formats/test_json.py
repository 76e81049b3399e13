import json
from itertools import product

import pytest
import sympy as sp
from sympy.core.evalf import evalf_table

from symrel.core.forms import Held, OverRoots, Phi, Sets
from symrel.render.formats.json import expression
from tests.render.samples import MTTF, chain, derivation, exponential_mean, k, rayleigh_mean, valued


def result(item):
    data = json.loads(item.json())
    assert data["format"] == 1
    return data["results"][0]


def test_fields():
    found = result(rayleigh_mean())
    assert list(found) == ["name", "expr", "latex", "value", "sets", "conditions", "steps"]
    assert (found["expr"], found["value"], found["sets"]) == ("5*sqrt(10)*sqrt(pi)", "28.0249560819896", None)
    assert list(found["steps"][0]) == ["rule", "before", "after", "latex", "check", "steps"]
    assert result(exponential_mean())["conditions"] == ["lambda > 1/3"]
    assert result(exponential_mean())["value"] is None
    assert result(valued(sp.oo))["value"] == "oo"


def test_our_own_notation_is_written_in_sympys():
    after = result(derivation(chain(MTTF, Phi(Held(2) * k))))["steps"][0]["after"]
    assert abs(sp.sympify(after).subs("k", 0.5) - 0.841344746068543) < 1e-12


def test_sets():
    assert result(derivation(chain(MTTF, Sets.of([["a", "b"], ["c"]]))))["sets"] == [["a", "b"], ["c"]]


def test_numbers_longer_than_python_will_print():
    found = result(valued(sp.Rational(10**5000 + 1, 3 * 10**5000)))
    assert (len(found["expr"]), found["value"]) == (10003, "0.333333333333333")


def test_no_format_evaluates_an_integral_to_print_it(monkeypatch):
    x = sp.Symbol("x", positive=True)
    one, other = (sp.Integral(x**n * sp.exp(-sp.exp(x)), (x, 0, sp.oo)) for n in (1, 2))
    steps = chain(MTTF, k * sp.Pow(other, sp.S.Half, evaluate=False) + 2 * other - one**2, 3 * k * one - other / one, k)
    calls = []
    monkeypatch.setattr(sp.Integral, "evalf", lambda *args, **_: calls.append(args))
    monkeypatch.setitem(evalf_table, sp.Integral, lambda *args: calls.append(args))
    item = derivation(steps)
    assert "Integral" in item.json() and r"\int" in item.latex() and "∫" in item.text() and calls == []


def test_a_sum_over_the_roots_of_a_named_polynomial():
    v = sp.Symbol("v")
    step = result(derivation(chain(MTTF, OverRoots(1 / v, v, sp.Function("q")(v)), k)))["steps"][0]
    assert step["after"] == "RootSum(q(v), Lambda(v, 1/v), v)"


def test_a_product_is_spelt_as_sympy_spells_it():
    factors = [k, sp.pi, sp.exp(-k), sp.sqrt(10), sp.gamma(k), k**2, 1 / k, k + 1, sp.sqrt(k + 1), sp.erf(k)]
    for number, first, second in product(map(sp.Rational, ("1", "-1", "7", "-1/3", "5/131")), factors, factors):
        whole = number * first * second
        if whole.is_Mul and not whole.has(sp.Add):
            assert expression(whole) == sp.sstr(whole, order="none")
        read_back = sp.sympify(expression(whole - 3), locals={"k": k})
        assert float(read_back.subs(k, 2)) == pytest.approx(float(whole.subs(k, 2)) - 3)
