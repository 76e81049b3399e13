"""The second route to a decimal: the checker evaluates the constant again, in its own arithmetic."""

import sympy as sp
from mpmath import mpf, nstr

from symrel.checker.compare import difference
from symrel.checker.evaluate import evaluate
from symrel.core.budget import OutOfTime, within_budget
from symrel.core.contents import is_costly
from symrel.core.errors import CheckError, Undecided
from symrel.core.turns import precision

_TOLERANCE = 1e-16  # no output has more digits than a float
_USUAL_DIGITS = 30
_KEPT_DIGITS = 40
_MOST_DIGITS = 1500
_SECONDS = 1


def confirms(constant: sp.Expr, value: mpf) -> bool:
    """Whether the constant has this value; False if the checker cannot tell. Raises `CheckError` if it has another."""
    if _agrees(constant, value, _USUAL_DIGITS):
        return True
    written = sp.Float(value, _KEPT_DIGITS) if value else sp.S.Zero
    try:
        values = difference(constant, written, {}, strictly=_TOLERANCE)
    except Undecided:
        return _agrees_at_most_digits(constant, value)
    if values is None or _agrees_at_most_digits(constant, value):
        return True
    own = values[0]
    if own == 0:  # as for ln(1 + x) with a tiny x, which proves nothing
        return False
    raise CheckError(f"a decimal failed its check ({nstr(value, 17)} against {nstr(own, 17)}): {str(constant)[:300]}")


def _agrees_at_most_digits(constant: sp.Expr, value: mpf) -> bool:
    """Far in a tail, more digits cancel than a step is ever tested with."""
    try:
        return within_budget(_SECONDS, lambda: _agrees(constant, value, _MOST_DIGITS))
    except OutOfTime:
        return False


def _agrees(constant: sp.Expr, value: mpf, digits: int) -> bool:
    """Whether one evaluation of a closed form confirms the value."""
    if is_costly(constant):
        return False
    try:
        own = evaluate(constant, {}, digits)
    except Undecided:
        return False
    with precision(_KEPT_DIGITS):
        return bool(abs(own - value) < _TOLERANCE * abs(value))
