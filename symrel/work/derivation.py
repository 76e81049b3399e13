"""A finished, checked derivation, and the derivations of one problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypedDict, Unpack, cast, overload

import sympy as sp

from symrel.core.figures import Figure
from symrel.core.forms import Sets
from symrel.core.pickling import Portable
from symrel.core.prose import Block, Prose, Text
from symrel.core.rebuilding import plain, unhold
from symrel.core.setting import Setting
from symrel.core.step import Step
from symrel.core.turns import turn
from symrel.core.warning import InputWarning, collected, distinct
from symrel.numeric import numbers
from symrel.numeric.open_forms import with_quick_values
from symrel.work.decimals import checked_number
from symrel.work.simulation import Simulation


class PrintOptions(TypedDict, total=False):
    """The keywords of `latex`, `markdown`, `text` and `html`."""

    standalone: bool  # a whole document, not a fragment
    digits: int  # the significant digits of rounded numbers, 4 by default
    depth: str  # "full", "main" or "answers"
    figures: bool
    rename: Mapping[Any, Any] | None  # such as {"T_s": "MTTF"}


class _Printable(Portable):
    """Output in each format. `lang` is "en" or "cs", and the other keywords are those of `PrintOptions`."""

    def _render(self, format: str, lang: str, **options: Unpack[PrintOptions]) -> str:
        from symrel import render  # the one cycle: a derivation prints itself

        with turn(), collected():
            return str(render.write(cast("Derivation | Solution", self), format, lang=lang, **options))

    def latex(self, lang: str = "en", **options: Unpack[PrintOptions]) -> str:
        """LaTeX that needs amsmath and amssymb; with `standalone=True`, a whole document.

        >>> import symrel as sr
        >>> r"\\frac{1}{k}" in sr.Lifetime("exponential(k)").mttf().latex(lang="cs")
        True
        """
        return self._render("latex", lang=lang, **options)

    def markdown(self, lang: str = "en", **options: Unpack[PrintOptions]) -> str:
        """Markdown with maths between dollar signs, for GitHub and Jupyter.

        >>> import symrel as sr
        >>> "$$" in sr.Lifetime("exponential(k)").mttf().markdown()
        True
        """
        return self._render("markdown", lang=lang, **options)

    def text(self, lang: str = "en", **options: Unpack[PrintOptions]) -> str:
        """Plain text, as `print` gives it.

        >>> import symrel as sr
        >>> "T_s = 1/k" in sr.Lifetime("exponential(k)").mttf().text(depth="answers")
        True
        """
        return self._render("text", lang=lang, **options)

    def html(self, lang: str = "en", **options: Unpack[PrintOptions]) -> str:
        """HTML with MathML, which needs no script.

        >>> import symrel as sr
        >>> "<math" in sr.Lifetime("exponential(k)").mttf().html()
        True
        """
        return self._render("html", lang=lang, **options)

    def json(self, lang: str = "en") -> str:
        """Every result and step with its verdict, and the warnings, as JSON text.

        >>> import json, symrel as sr
        >>> json.loads(sr.Lifetime("exponential(k)").mttf().json())["results"][0]["expr"]
        '1/k'
        """
        return self._render("json", lang=lang)

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown(figures=True)

    def _repr_latex_(self) -> str:
        return self.latex()


@dataclass(frozen=True, repr=False, eq=False)
class Derivation(_Printable):
    """The checked steps to one result. Models make these; the answer is the last step's right side."""

    name: str
    steps: tuple[Step, ...]
    _title: Text | Prose | None = None
    _conditions: tuple[sp.Basic, ...] = ()
    _dimension: sp.Expr | int = 0  # the power of the time unit that the result has
    _setting: Setting = field(default_factory=Setting)
    _abbreviations: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)  # the names still in the last step
    _warnings: tuple[InputWarning, ...] = ()  # given while its problem was read and solved
    _task: Text | None = None  # how a handout asks for it, where the heading would not do
    _meaning: Text | None = None  # what its label stands for, which a handout without the lecturer's text must say
    simulation: Simulation | None = None  # with `simulate=True`

    @cached_property
    def _answer(self) -> sp.Basic:
        """The result in our own symbols and notation."""
        return unhold(self.steps[-1].after.xreplace(self._abbreviations))

    @property
    @turn()
    def result(self) -> sp.Basic:
        """The answer as a plain SymPy expression in the caller's own symbols."""
        return self._result

    @cached_property
    def _result(self) -> sp.Basic:
        if self.sets is not None:
            return sp.FiniteSet(*(sp.FiniteSet(*map(sp.Symbol, names)) for names in self.sets))
        return with_quick_values(plain(numbers.without_quantiles(self._answer))).xreplace(self._setting.callers)

    @property
    @turn()
    def conditions(self) -> tuple[sp.Basic, ...]:
        """What the parameters must satisfy for the result to hold."""
        return tuple(condition.xreplace(self._setting.callers) for condition in self._conditions)

    @property
    def sets(self) -> list[list[str]] | None:
        """The minimal paths or cuts, when those were asked for."""
        last = self.steps[-1].after
        return last.names if isinstance(last, Sets) else None

    @turn()
    def value(self, values: Mapping[Any, object] | None = None, /, **named: object) -> Any:
        """The result as a float with every digit right; a matrix comes as rows of floats.

        The values of its symbols come in a mapping or as keywords, where `lambda_=` stands for `lambda`.

        >>> import symrel as sr
        >>> sr.Lifetime("exponential(lambda)").mttf().value(lambda_=0.002)
        500.0
        """
        return numbers.value_at(self._answer, self._conditions, {**(values or {}), **named}, checked_number)

    @turn()
    def lambdify(self, *arguments: sp.Symbol | str) -> Callable[..., Any]:
        """The result as a function of floats or NumPy arrays.

        `arguments` are its symbols in the order wanted: by default t, then the rest by name.

        >>> import symrel as sr
        >>> reliability = sr.Lifetime("exponential(k)").R().lambdify()
        >>> reliability([0, 1], k=2).round(4).tolist()
        [1.0, 0.1353]
        """
        return turn()(numbers.as_function(self._answer, self._conditions, arguments))

    @turn()
    def __repr__(self) -> str:
        return f"<Derivation {self.name} = {self.result}>"


@dataclass(frozen=True, repr=False, eq=False)
class Solution(_Printable, Sequence[Derivation]):
    """One derivation for each `find` item, in order, under the problem's title and statement."""

    _derivations: tuple[Derivation, ...]
    _title: Text | Prose | None = None
    _statement: tuple[Block, ...] = ()
    _figure: Figure | None = None  # the one that poses the problem

    def _warned(self, warnings: Sequence[InputWarning]) -> "Solution":
        """The same, with these warnings before those that its derivations have."""
        if not warnings:
            return self
        derivations = tuple(replace(each, _warnings=distinct(warnings, each._warnings)) for each in self)
        return replace(self, _derivations=derivations)

    @overload
    def __getitem__(self, index: int) -> Derivation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Derivation]: ...
    def __getitem__(self, index: int | slice) -> Derivation | Sequence[Derivation]:
        return self._derivations[index]

    def __len__(self) -> int:
        return len(self._derivations)

    def __repr__(self) -> str:
        return f"<Solution of {', '.join(derivation.name for derivation in self)}>"
