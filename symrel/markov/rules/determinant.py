"""The characteristic polynomial, with its determinant expanded as far as a person would do that by hand."""

from collections import Counter

import sympy as sp

from symrel.core.forms import Factors, Terms
from symrel.core.prose import Text
from symrel.core.rebuilding import unhold
from symrel.core.symbols import function
from symrel.markov.algebra.field import S
from symrel.markov.algebra.spectrum import Spectrum
from symrel.markov.rules.equations import entry, product_of, square, total
from symrel.markov.rules.process import BY_HAND, Process
from symrel.markov.witnesses import matrices as witnesses
from symrel.work.work import Work

_MOST_MINORS = 4  # on one line

Rows = list[list[sp.Expr]]


def write_characteristic(work: Work, process: Process, spectrum: Spectrum) -> None:
    """Write det(vI − A) and its factors."""
    chain = process.chain
    v = process.v
    poles = reversed(spectrum.poles)
    factored = product_of(*(process.field.in_powers(pole.monic, S, v) ** pole.multiplicity for pole in poles))
    matrix = square(len(chain), lambda i, j: v - entry(chain, i, j) if i == j else -entry(chain, i, j))
    whole = sp.Determinant(matrix)
    witness = witnesses.characteristic(process.reference, v)
    work.say(Text("markov.characteristic", matrix=process.matrix))
    lines = _expansion(whole) if len(chain) <= BY_HAND else []
    if _is_triangular(matrix.tolist()):
        work.say(Text("working.triangular"))
    elif lines and len(chain) > 2:
        work.say(Text("working.expand"))
    work.start(whole if len(chain) <= BY_HAND else function(f"chi{process.tag}", r"\chi")(v))
    for line in lines:
        if unhold(line) != unhold(factored):
            work.then("expand_determinant", line, witness=witness, minor=True)
    work.then("characteristic_polynomial", factored, witness=witness)


def _expansion(whole: sp.Expr) -> list[sp.Expr]:
    """Each line takes every determinant of the last one a step further. None if a line would be too long."""
    lines = [whole]
    while lines[-1].has(sp.Determinant):
        lines.append(_further(lines[-1]))
        if lines[-1].count(sp.Determinant) > _MOST_MINORS:
            return []
    return lines[1:]


def _further(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, sp.Determinant):
        (matrix,) = expr.args
        assert isinstance(matrix, sp.MatrixBase)
        return _expanded(matrix.tolist())
    if not expr.has(sp.Determinant):
        return expr
    if isinstance(expr, Terms):
        return total(map(_further, expr.args))
    return _product([_further(factor) for factor in expr.args])


def _expanded(rows: Rows) -> sp.Expr:
    """Along the row or column that has the most zeros."""
    places = range(len(rows))
    if _is_triangular(rows):
        return _product([rows[i][i] for i in places])
    if len(rows) == 2:
        (a, b), (c, d) = rows
        return total([_product([a, d]), _product([sp.S.NegativeOne, b, c])])
    lines = [[(i, j) for j in places] for i in places] + [[(i, j) for i in places] for j in places]
    sparsest = min(lines, key=lambda line: sum(rows[i][j] != 0 for i, j in line))
    return total(_product([sp.Integer(-1) ** (i + j), rows[i][j], _minor(rows, i, j)]) for i, j in sparsest)


def _minor(rows: Rows, i: int, j: int) -> sp.Expr:
    kept = [row[:j] + row[j + 1 :] for row in rows[:i] + rows[i + 1 :]]
    return sp.Determinant(sp.ImmutableMatrix(kept))


def _is_triangular(rows: Rows) -> bool:
    below = [(i, j) for i in range(len(rows)) for j in range(i)]
    return all(rows[i][j] == 0 for i, j in below) or all(rows[j][i] == 0 for i, j in below)


def _product(factors: list[sp.Expr]) -> sp.Expr:
    """The single terms as one, with their sign in front, and then the brackets and determinants in their order."""
    flat = [inner for factor in factors for inner in _factors_of(factor)]
    closed: list[sp.Expr] = [factor for factor in flat if isinstance(factor, sp.Add | Terms | sp.Determinant)]
    single = sp.Mul(*(factor for factor in flat if factor not in closed))
    if single == 0:
        return single
    closed = [factor**count for factor, count in Counter(closed).items()]
    return -product_of(-single, *closed) if single.could_extract_minus_sign() else product_of(single, *closed)


def _factors_of(expr: sp.Expr) -> list[sp.Expr]:
    if isinstance(expr, Factors | sp.Mul):
        return [inner for factor in expr.args for inner in _factors_of(factor)]
    return [expr]
