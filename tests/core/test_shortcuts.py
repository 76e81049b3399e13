"""Each shortcut builds the very expression that SymPy does, down to the order of its arguments."""

import random
from itertools import product

import pytest
import sympy as sp

from symrel.core.shortcuts import added, multiplied, product_of_powers, times_growth, unevaluated_exp
from symrel.core.symbols import Name, function, t

a, b = sp.symbols("a b", positive=True)
FRACTIONS = [sp.Rational(each) for each in ("0", "1", "-1", "1/2", "2", "-13/100")]
OTHERS = [a, Name("T"), sp.pi, sp.E, sp.exp(-a * t), sp.log(3), sp.gamma(a), a + b, 2 * a, sp.sqrt(2), sp.oo]
OPERANDS = [*FRACTIONS, *OTHERS, sp.Float("0.25")]


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_sums_and_products(count):
    every = list(product(OPERANDS, repeat=count))
    for operands in random.Random(1).sample(every, min(len(every), 600)):
        assert sp.srepr(added(*operands)) == sp.srepr(sp.Add(*operands)), operands
        assert multiplied(*operands).args == sp.Mul(*operands).args, operands
        assert sp.srepr(multiplied(*operands)) == sp.srepr(sp.Mul(*operands)), operands


def test_products_of_powers():
    bases = [a, b, a + b, a - 2 * b, -a - b, function("P")(t), sp.exp(-a), 1 + sp.I, 2 * a, sp.Float("0.5") * a + 2]
    draws = random.Random(1)
    for _ in range(400):
        coefficient = draws.choice(FRACTIONS[1:])
        powers = [(draws.choice(bases), draws.choice([-6, -1, 1, 2])) for _ in range(draws.randrange(4))]
        assert product_of_powers(coefficient, powers) == sp.Mul(coefficient, *(x**k for x, k in powers)), powers


@pytest.mark.parametrize("growth", [sp.exp(-(a + b) * t), sp.exp(-2 * t), sp.S.One, a**t])
def test_a_weight_times_a_growth(growth):
    for weight in (*FRACTIONS, -6 * a * b**2 / (a + b) ** 3, a + b, sp.sqrt(5) / 2, a * sp.exp(-b), 3 * sp.E):
        assert times_growth(weight, growth) == weight * growth, weight


def test_an_exponential_that_is_not_evaluated_is_an_ordinary_one():
    ours = unevaluated_exp(-a * t)
    theirs = sp.exp(-a * t)
    assert (ours, hash(ours), vars(ours)) == (theirs, hash(theirs), vars(theirs))
    assert ours.diff(t) == -a * theirs
