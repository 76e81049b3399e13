"""The choices that affect how a derivation reads, in any format."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from symrel.core.errors import InputError, unknown
from symrel.core.languages import LANGUAGES
from symrel.core.setting import Setting
from symrel.render.digits import carried_digits
from symrel.render.maths.clashes import notation_for
from symrel.render.maths.style import MathsStyle
from symrel.work.derivation import Derivation, Solution

DEPTHS = ("full", "main", "answers")
MOST_DIGITS = 15


@dataclass(frozen=True)
class Style(MathsStyle):
    """How formulas are printed, which steps are shown, and whether figures are. Bad choices are refused."""

    depth: str = "full"
    figures: bool = False

    def __post_init__(self) -> None:
        if self.lang not in LANGUAGES:
            raise unknown("language", self.lang, LANGUAGES)
        if self.depth not in DEPTHS:
            raise unknown("depth", self.depth, DEPTHS)
        if not isinstance(self.digits, int) or not 1 <= self.digits <= MOST_DIGITS:
            raise InputError(f"digits must be a whole number from 1 to {MOST_DIGITS}, not {self.digits!r}")
        if not isinstance(self.rename, Mapping):
            raise InputError("rename must map old names to new ones, such as {T_s: MTTF}", self.rename)

    def for_problem(self, item: Derivation | Solution) -> "Style":
        """This style with a symbol for each thing in a problem and the digits of each number, unless it has them."""
        if self.notation:
            return self
        carried = carried_digits([item] if isinstance(item, Derivation) else item, self.digits)
        return replace(self, notation=notation_for(item, self.rename), carried=carried)

    def within(self, setting: Setting) -> "Style":
        """This style for one problem, whose numbers are printed the way its author wrote them."""
        given = frozenset(setting.given.values())
        if (self.decimals, self.given, self.has_fractions) == (setting.decimals, given, setting.has_fractions):
            return self
        return replace(self, decimals=setting.decimals, given=given, has_fractions=setting.has_fractions)
