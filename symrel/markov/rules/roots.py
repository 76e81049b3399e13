"""How the roots of an irreducible factor are written, and the terms that they give.

One root is written out. Two real ones share a square root, which is named once; two complex ones give a cosine and
a sine. Three or more stay a sum over the roots of a named polynomial.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import factorial, prod

import sympy as sp
from flint import fmpq_mpoly

from symrel.calculus.flint_bridge import Ratio
from symrel.core.forms import Factors, Held, OverRoots, Terms
from symrel.core.prose import Text
from symrel.core.shortcuts import times_growth
from symrel.core.step import Step
from symrel.core.symbols import Name, function
from symrel.markov.algebra.field import S, V
from symrel.markov.algebra.spectrum import Pole, remainder
from symrel.markov.rules.equations import exponential, total
from symrel.markov.rules.process import Process
from symrel.markov.witnesses import matrices as witnesses
from symrel.work.work import Memo, Work

_PLAIN_RADICAND = 1000  # the square root of a larger number gets a name
_COUNTS = Memo[str, int]()  # how many eigenvalues, and how many names of each letter, the sheet has


@dataclass(frozen=True)
class Branch:
    """One root, or each of a family, and how a function of it is written."""

    root: sp.Expr
    write: Callable[[Ratio], sp.Expr]


class Roots:
    """The root of a linear factor."""

    remark: Text | None = None  # on notation that the terms use
    branches: list[Branch]  # once they are introduced

    def __init__(self, process: Process, pole: Pole) -> None:
        self.process = process
        self.pole = pole
        self.field = process.field

    def introduce(self, work: Work, numbers: range) -> None:
        """Write what the names in the terms stand for. Named roots take the first of the numbers."""
        if self.passes and work.first_time("delta"):
            k = sp.Symbol(self.process.letter("k", "j"), integer=True)
            self.remark = Text("markov.delta", delta=sp.KroneckerDelta(self.process.time, k), k=k)
        self.branches = [Branch(self.field.expr(self.pole.root), self.field.expr)]

    def gathered(self, term: sp.Expr) -> sp.Expr:
        """The sum of a term over the roots that it stands for."""
        return term

    def growth(self, root: sp.Expr) -> sp.Expr:
        """e^{vt} or vⁿ"""
        if self.process.chain.discrete:
            return sp.S.One if root == 0 else root**self.process.time
        return exponential(root)

    def weight(self, k: int) -> Ratio:
        """What goes with the growth for the fraction 1/(s − v)^(k+1), as a polynomial in s for the time."""
        time = self.field.s
        if self.process.chain.discrete:
            return prod(((time - j) / self.pole.root for j in range(k)), start=self.field.one) / factorial(k)
        return time**k / factorial(k)

    def weighted(self, k: int) -> sp.Expr:
        """The weight as it is written."""
        time = self.process.time
        return sp.KroneckerDelta(time, k) if self.passes else self.field.expr(self.weight(k), time)

    @property
    def passes(self) -> bool:
        """A zero eigenvalue of a discrete chain leaves its mark on the first steps only."""
        return self.process.chain.discrete and not self.pole.root

    def _in_time(self, numerators: list[Ratio]) -> list[Ratio]:
        """The coefficients of the polynomial in time that stands before the growth."""
        if len(numerators) == 1:
            return numerators
        return self.field.total(top * self.weight(k) for k, top in enumerate(numerators)).coefficients(S)

    def _polynomial(self, coefficients: Iterable[sp.Expr]) -> sp.Expr:
        return sp.Add(*(c * self.process.time**k if k else c for k, c in enumerate(coefficients)))

    def terms(self, numerators: list[Ratio]) -> list[sp.Expr]:
        """What the fractions with these numerators add to a probability."""
        if self.passes:
            return [self.field.expr(top) * self.weighted(k) for k, top in enumerate(numerators)]
        if self.process.chain.discrete and self.pole.degree == 1 and not self.pole.root.is_number:
            return [self.field.expr(top) * self._ways(k) * self._power(k) for k, top in enumerate(numerators)]
        powers = self._in_time(numerators)
        return [
            self.gathered(times_growth(self._polynomial(map(branch.write, powers)), self.growth(branch.root)))
            for branch in self.branches
        ]

    def _ways(self, k: int) -> sp.Expr:
        """C(n, k), written out."""
        return prod((self.process.time - j for j in range(k)), start=sp.S.One) / factorial(k)

    def _power(self, k: int) -> sp.Expr:
        return self.branches[0].root ** (self.process.time - k)

    def fractions(self, numerators: list[Ratio]) -> list[sp.Expr]:
        """The same terms before they are transformed back."""
        return [
            self.gathered(_over(branch.write(top) * self._above, self.process.s - branch.root, k + 1))
            for branch in self.branches
            for k, top in enumerate(numerators)
            if top
        ]

    @property
    def _above(self) -> sp.Expr:
        """The z-transform of vⁿ is z/(z − v)."""
        return self.process.s if self.process.chain.discrete else sp.S.One

    def conditions(self, numerators: list[Ratio]) -> list[sp.Basic]:
        """Under which the terms do not divide by zero."""
        if self.passes:
            return self._defined(numerators)
        conditions = self._defined(self._in_time(numerators) + numerators)
        has_negative_power = self.process.chain.discrete and self.pole.degree == 1 and len(numerators) > 1
        if has_negative_power:
            conditions += self.field.positive(self.pole.root)
        return conditions

    def _defined(self, values: Iterable[Ratio]) -> list[sp.Basic]:
        return [condition for value in values for condition in self.field.nonzero(value.bottom)]

    def name(self, number: int) -> Name:
        """The eigenvalue with this number."""
        return indexed(self.process.v.name, number)


class Pair(Roots):
    """v = centre ± outside·√radicand, where the radicand of a complex pair has its sign changed."""

    def __init__(self, process: Process, pole: Pole, sign: int, case: tuple[sp.Basic, ...]) -> None:
        """`sign` is that of the discriminant, and `case` the condition for it, where it needs one."""
        super().__init__(process, pole)
        self.case = case
        self.centre, self.square = completed_square(pole)
        self.outside, self.radicand = self._radical(self.square * sign)
        self.plain = bool(self.radicand.is_Integer and self.radicand < _PLAIN_RADICAND)

    def _announce(self, work: Work, text: Text) -> None:
        for condition in self.case:
            work.require(condition)
            work.say(Text("markov.case_in_hand", condition=condition))
        work.say(text)

    def _radical(self, value: Ratio) -> tuple[Ratio, sp.Expr]:
        field = self.field
        content, factors = field.factors(value.top * value.bottom)
        outside = prod((Ratio.whole(factor) ** (power // 2) for factor, power in factors), start=field.one)
        inside = prod((Ratio.whole(factor) for factor, power in factors if power % 2), start=field.one)
        number, surd = sp.sqrt(sp.Rational(abs(int(content.p)), int(content.q))).as_coeff_Mul()
        radicand = field.expr(inside * field(surd**2) * (1 if content > 0 else -1))
        return outside * field(number) / Ratio.whole(value.bottom), radicand

    def split(self, value: Ratio) -> tuple[Ratio, Ratio]:
        """a and b with value = a + b(v − centre)."""
        a, b = self._about_centre(value.top)
        c, d = self._about_centre(value.bottom)
        norm = c * c - d * d * self.square
        return (a * c - b * d * self.square) / norm, (b * c - a * d) / norm

    def _about_centre(self, polynomial: fmpq_mpoly) -> tuple[Ratio, Ratio]:
        constant, slope = remainder(Ratio.whole(polynomial), self.pole)
        return constant + slope * self.centre, slope

    def conditions(self, numerators: list[Ratio]) -> list[sp.Basic]:
        if not self.field.atoms:
            return []
        needed = self._defined(part for value in self._in_time(numerators) for part in self.split(value))
        implied = [set(condition.args) for condition in self.case]
        return [*self.case, *(condition for condition in needed if set(condition.args) not in implied)]


class RealPair(Pair):
    """Two real roots, which share a square root."""

    def introduce(self, work: Work, numbers: range) -> None:
        field = self.field
        self.surd = sp.sqrt(self.radicand)
        if self.plain:
            self._announce(work, Text("markov.real_pair"))
        else:
            scale = self.outside * 2 if self.radicand.is_number and self.outside.is_number else field.one
            self.surd = _abbreviation(work, self.process.letter("r", "w", "rho"))
            self.outside /= scale
            self._announce(work, Text("markov.real_pair_named", name=self.surd))
            work.abbreviate(self.surd, field.expr(scale) * sp.sqrt(self.radicand))
        names = [self.name(number) for number in numbers[:2]]
        roots = []
        for name, sign in zip(names, (-1, 1), strict=True):
            centre = field.expr(self.centre)
            offset = sign * field.expr(self.outside) * self.surd
            value = _joined(centre, offset)
            work.bind(name, value)
            work.claim(
                "eigenvalue", name, _in_order(centre, offset), witness=witnesses.eigenvalue(self.process.reference)
            )
            roots.append(value if self.plain else name)
        self.branches = [self._branch(-1, roots[0], roots[1]), self._branch(1, roots[1], roots[0])]

    def gap(self) -> Step:
        """v₂ − v₁ = r"""
        lower, upper = (branch.root for branch in self.branches)
        return Step("simplify", Terms(upper, -lower), 2 * self.field.expr(self.outside) * self.surd)

    def _branch(self, sign: int, root: sp.Expr, other: sp.Expr) -> Branch:
        field = self.field

        def rename(factor: fmpq_mpoly) -> sp.Expr | None:
            """v − centre is the square root, and v − 2·centre is minus the other root."""
            if factor.degrees()[V] != 1:
                return None
            constant, slope = Ratio.whole(factor).coefficients(V)
            if constant == -slope * self.centre:
                return sign * field.expr(slope * self.outside) * self.surd
            return -field.expr(slope) * other if constant == slope * self.centre * -2 else None

        def reduced(value: Ratio) -> sp.Expr:
            a, b = self.split(value)
            return _joined(field.expr(a), sign * field.expr(b * self.outside) * self.surd)

        return Branch(root, reduced if self.plain else lambda value: field.expr(value, root, rename))


class ComplexPair(Pair):
    """Two conjugate roots, whose terms are `size` times a cosine and a sine."""

    def introduce(self, work: Work, numbers: range) -> None:
        field = self.field
        time = self.process.time
        self.real = field.expr(self.centre)
        self.omega = field.expr(self.outside) * sp.sqrt(self.radicand)
        self._announce(work, Text("markov.complex_pair"))
        if not self.plain:
            name = _abbreviation(work, self.process.letter("omega", "beta"))
            work.abbreviate(name, self.omega)
            self.omega = name
        self.names = [self.name(number) for number in numbers[:2]]
        for name, sign in zip(self.names, (1, -1), strict=True):
            value = total([self.real, sign * Factors(sp.I, self.omega)]) if self.omega != 1 else self.real + sign * sp.I
            work.bind(name, value)
            work.claim("eigenvalue", name, value, witness=witnesses.eigenvalue(self.process.reference))
        self.size = self.growth(self.real)
        angle = self.omega
        if self.process.chain.discrete:
            modulus = sp.sqrt(field.expr(self.pole.monic.coefficients(S)[0]))
            self.size = modulus**time
            angle = self._angle(work, modulus)
        self.cos = sp.cos(angle * time, evaluate=False)
        self.sin = sp.sin(angle * time, evaluate=False)

    def _angle(self, work: Work, modulus: sp.Expr) -> sp.Expr:
        """The argument of the first root, or of its conjugate if ω came out negative."""
        sign = self.field.sign(self.outside) or sp.sign(self.field.expr(self.outside))
        angle = sign * sp.acos(self.real / modulus)
        if angle.has(sp.acos):
            name = _abbreviation(work, self.process.letter("varphi", "theta"))
            work.say(Text("markov.polar", modulus=modulus))
            work.abbreviate(name, angle)
            return name
        work.note(Text("markov.polar_plain", modulus=modulus, angle=angle))
        return angle

    def parts(self, value: Ratio) -> tuple[sp.Expr, sp.Expr]:
        """The real and imaginary part at the first root."""
        a, b = self.split(value)
        if self.plain:
            return self.field.expr(a), self.field.expr(b * self.outside) * sp.sqrt(self.radicand)
        over = -b * self.square
        if self.field.marks(over) <= self.field.marks(b):
            return self.field.expr(a), self.field.expr(over) / self.omega
        return self.field.expr(a), self.field.expr(b) * self.omega

    def terms(self, numerators: list[Ratio]) -> list[sp.Expr]:
        powers = [self.parts(coefficient * 2) for coefficient in self._in_time(numerators)]
        real, imaginary = zip(*powers, strict=True)
        return [self.size * (self._polynomial(real) * self.cos - self._polynomial(imaginary) * self.sin)]

    def fractions(self, numerators: list[Ratio]) -> list[sp.Expr]:
        """Each fraction joined with its conjugate."""
        field = self.field
        s = self.process.s
        completed = sp.Add((s - self.real) ** 2, self.omega**2)
        conjugate = field.s + field.v - self.centre * 2  # s less the other root
        fractions = []
        for k, numerator in enumerate(numerators, 1):
            coefficients = (numerator * conjugate**k * 2).coefficients(S)
            above = field.total(self.split(part)[0] * field.s**j for j, part in enumerate(coefficients))
            fractions.append(_over(field.expr(above, s) * self._above, completed, k))
        return fractions


class Family(Roots):
    """The roots of a named polynomial, which are not written out."""

    def introduce(self, work: Work, numbers: range) -> None:
        field = self.field
        v = self.process.v
        short = _abbreviation(work, self.process.letter("q", "g", "chi"))
        self.polynomial = function(short.name, short.tex)(v)
        slope = function(f"d{short.name}", f"{short.tex}'")(v)
        in_v = self.pole.monic.at(S, field.v)
        derivative = in_v.derivative(V)
        work.say(Text("markov.family" if self.pole.degree > 2 else "markov.either_pair", count=self.pole.degree))
        work.abbreviate(self.polynomial, field.in_powers(in_v, V, v))
        work.bind(slope, work.resolved(self.polynomial).diff(v))
        work.claim("derivative", slope, field.in_powers(derivative, V, v))

        def write(value: Ratio) -> sp.Expr:
            """With q′(v) by its name wherever it divides."""
            power = 0
            while (value.bottom % derivative.top).is_zero():
                value *= derivative
                power += 1
            return field.expr(value, v) / slope**power

        self.branches = [Branch(v, write)]

    def gathered(self, term: sp.Expr) -> sp.Expr:
        return OverRoots(term, self.process.v, self.polynomial)

    def conditions(self, numerators: list[Ratio]) -> list[sp.Basic]:
        conditions = super().conditions(numerators)
        if self.pole.degree == 2:  # the two roots must differ
            _, square = completed_square(self.pole)
            conditions += self.field.nonzero(square.top)
        return conditions


def next_numbers(work: Work, series: str, count: int) -> range:
    """The next numbers of a series that runs through the whole sheet, such as that of the eigenvalues."""
    counts = work.kept(_COUNTS)
    first = counts.get(series, 0) + 1
    counts[series] = first + count - 1
    return range(first, first + count)


def completed_square(pole: Pole) -> tuple[Ratio, Ratio]:
    """A quadratic factor as (s − centre)² − square."""
    constant, slope, _ = pole.monic.coefficients(S)
    return slope / -2, slope * slope / 4 - constant


def _over(above: sp.Expr, below: sp.Expr, power: int) -> sp.Expr:
    return above * below**-power


def _joined(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """(a + b)/2 rather than a/2 + b/2."""
    content, rest = (a + b).primitive()
    return a + b if content.q == 1 or not rest.is_Add else sp.Mul(content, rest, evaluate=False)


def _in_order(centre: sp.Expr, offset: sp.Expr) -> sp.Expr:
    """(−b ± r)/2, as the formula for the roots of a quadratic has it."""
    below = sp.ilcm(centre.as_content_primitive()[0].q, offset.as_content_primitive()[0].q)
    if below % 10 == 0 and offset.as_content_primitive()[0] is sp.S.Half:
        below = 2  # decimals stay above the line
    first = centre * below
    if first.is_Add and all(term.could_extract_minus_sign() for term in first.args):
        first = -Held(-first)
    return Terms(first, offset * below) / below if first != 0 else offset


def indexed(letter: str, number: int) -> Name:
    """The letter with a number as its subscript."""
    return Name(f"{letter}_{number}", f"{_tex(letter)}_{{{number}}}")


def _abbreviation(work: Work, letter: str) -> Name:
    """A name that the sheet does not have yet: r, then r_2, r_3."""
    (count,) = next_numbers(work, letter, 1)
    return Name(letter, _tex(letter)) if count == 1 else indexed(letter, count)


def _tex(letter: str) -> str:
    return letter if len(set(letter)) == 1 else "\\" + letter
