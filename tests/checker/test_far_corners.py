"""Where digits cancel or a side is not real, a true step is confirmed and a false one refuted."""

import math

import pytest
import sympy as sp
from scipy import integrate, stats

import symrel as sr
from symrel.checker.checker import Checker, Refuted
from symrel.core.forms import Bracket, Terms
from symrel.core.step import walk

a, b = sp.symbols("a b", positive=True)
RARE_CHAIN = {"transitions": {"A -> B": "1e-75", "B -> A": 1, "B -> C": "2e-75"}, "up": ["A", "B"]}
ONE_UNIT = {"data": [4], "family": "exponential", "plan": {"type": "II", "n": 1}}


@pytest.mark.parametrize(
    ("problem", "item", "value"),
    [
        ({"estimate": ONE_UNIT}, "se(rate)", 1 / 4),
        ({"markov": RARE_CHAIN}, "Q(1)", 2e-150 * stats.expon.sf(1)),  # ∫ 2ε²(1 − e^(−x)) dx from 0 to 1
        ({"lifetime": "normal(mu=0, sigma=1)"}, "life(1e-150)", stats.norm.isf(1e-150)),
        (
            {"lifetime": "competing(normal(mu=10, sigma=2), exponential(0.1))"},
            "hazard(5)",
            0.1 + stats.norm.pdf(5, 10, 2) / stats.norm.sf(5, 10, 2),
        ),
        (
            {"lifetime": {"hazard": "2 + exp(-t/4)"}},
            "mrl(1)",
            integrate.quad(lambda x: math.exp(-2 * x + 4 * math.exp(-1 / 4) * math.expm1(-x / 4)), 0, 40)[0],
        ),
    ],
)
def test_every_step_is_checked(problem, item, value):
    (found,) = sr.solve({**problem, "find": [item]})
    assert found.value() == pytest.approx(value, rel=1e-10, abs=0)
    assert all(step.check != "unchecked" for step in walk(found.steps))


def test_a_tiny_value_is_not_lost_in_rounding_noise():
    noise = Terms(
        sp.log(77), -sp.log(7), -sp.log(11), sp.sqrt(3) * sp.exp(a), -sp.exp(a + sp.log(3) / 2, evaluate=False)
    )
    assert Checker().equal(Terms(noise, sp.exp(-345)), sp.exp(-345)) == "numeric"
    with pytest.raises(Refuted):
        Checker().equal(Terms(noise, sp.exp(-345)), 2 * sp.exp(-345))


def test_a_bracket_whose_ends_cancel_refutes_nothing():
    end = sp.exp(-5000 * a)
    area = sp.Integral(sp.exp(b), (b, 0, end)) / end
    assert Checker().equal(area, Bracket(sp.exp(b), b, 0, end) / end) == "numeric"
    with pytest.raises(Refuted):
        Checker().equal(sp.Integral(sp.exp(b), (b, 0, a)), Bracket(sp.exp(2 * b), b, 0, a))


def test_a_real_side_is_not_a_complex_one():
    with pytest.raises(Refuted):
        Checker().equal(b / (a + 1), b / (-1) ** a)


def test_an_inequality_makes_its_ends_unequal():
    checker = Checker()
    checker.require(sp.Ne(1, a))
    checker.require(a > 1)
    checker.require(sp.Ne(a, b))
    assert checker.conditions == (a > 1, sp.Ne(a, b))


def test_a_term_that_only_small_rates_show_cannot_be_dropped():
    rate = sr.symbols("mu")
    with pytest.raises(Refuted):
        Checker().equal(1 - sp.exp(-5000 * rate), sp.S.One)


def test_a_limit_far_below_its_neighbours_is_not_taken_for_zero():
    t = sp.Symbol("t", positive=True)
    limit = sp.Limit(sp.exp(-((t / a) ** 5)), t, sp.Rational(1, 4), "-")
    assert Checker().equal(limit, sp.exp(-1 / (1024 * a**5))) == "numeric"
    with pytest.raises(Refuted):
        Checker().equal(sp.Limit(1 - t / a, t, a, "-"), sp.exp(-200 * a))


def test_the_life_of_a_uniform_law_mixed_with_a_steep_one():
    law = "mixture(0.3*uniform(low=0, high=h), 0.7*gompertz(a=a, b=5))"
    (life,) = sr.solve({"lifetime": law, "find": ["life(0.1)"], "given": {"h": 0.5, "a": 2}})
    time = life.value()
    assert 0.3 * stats.uniform.sf(time, 0, 0.5) + 0.7 * stats.gompertz.sf(time, 2 / 5, 0, 1 / 5) == pytest.approx(0.1)


def test_constants_that_cancel_to_rounding_noise_make_no_integral_diverge():
    find = ["Q(0.83)", "mrl(0.83)"]
    _, residual = sr.solve({"lifetime": "erlang(n=4, rate=k1, shift=2)", "find": find})
    assert residual.value(k1=3) == pytest.approx(stats.gamma.mean(4, 2, 1 / 3) - 0.83)
