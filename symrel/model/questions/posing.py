"""How a handout asks a question."""

import re
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symrel.core.prose import Text
from symrel.core.request import Ask, Request
from symrel.core.symbols import Result, label_tex
from symrel.model.subject import Found
from symrel.work.derivation import Derivation


def posed(derivation: Derivation, request: Request, found: Mapping[Ask, Found]) -> Derivation:
    """The derivation with the words that ask for it, and with the meaning of a label that later items may use."""
    task = found[request.formula].task if isinstance(request.formula, Ask) else None
    if request.label is None:
        return derivation if task is None else replace(derivation, _task=task)
    if task is not None:
        return replace(derivation, _task=Text("model.labelled", label=request.label, title=task))
    if isinstance(request.formula, Ask) and found[request.formula].title.key != "model.title":
        return derivation
    label = Result(re.sub(r"\W", "_", request.label), label_tex(request.label))
    formula = request.formula.xreplace({ask: each.name for ask, each in found.items()})
    return replace(derivation, _meaning=Text("operators.meaning", equation=sp.Eq(label, formula, evaluate=False)))
