"""The series of an expression in SMALL, built from the leaves up at one working order.

Sums, products and powers are handled here. Every function, and every kind of integral, has a *rule*: it gets
the expander and the arguments, and returns a series or another expression that is expanded in turn. Rules
are written with the public methods of `Expander`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial, reduce
from itertools import chain
from typing import NamedTuple, TypeVar

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.series import functions
from asymptotix.series.constants import exact, fraction
from asymptotix.series.exact import ONE, ZERO, Coefficient, atoms_of, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import LOGS, UNIT, NeedsLogScale, NeedsMoreTerms, compare
from asymptotix.series.series import SMALL_SERIES, Series, on_whole_numbers, with_real_alternation

SeriesRule = Callable[..., "sp.Expr | Series"]
# Gives f(z)^p as (prefactor, exponent), so that huge exponents cancel within a product before exp is taken.
ExponentialRule = Callable[["Expander", sp.Expr, Fraction], tuple[Series, Series]]
AnyRule = TypeVar("AnyRule", bound=SeriesRule)

_MOST_CANCELLED_ORDERS = 100  # a part that cancels further is most likely zero

_RULES: dict[type, tuple[SeriesRule, int]] = {}
EXPONENTIAL_RULES: dict[type, ExponentialRule] = {}
# Rules that take over where an argument that the usual rule holds constant varies.
_VARYING_ORDER_RULES: dict[type, SeriesRule] = {}


def rule(*heads: type, constants: int = 0) -> Callable[[AnyRule], AnyRule]:
    """Register a rule for these SymPy functions, whose first `constants` arguments must not vary.

    A user's rule takes the place of the package's, whichever of the two is registered first.
    """

    def register(function: AnyRule) -> AnyRule:
        is_built_in = str(getattr(function, "__module__", "")).startswith("asymptotix.")
        for head in heads:
            if not (is_built_in and head in _RULES):
                _RULES[head] = function, constants
        return function

    return register


def rule_by_formula(head: type, formula: Callable[..., sp.Expr]) -> None:
    """Expand a function through its formula in other functions."""
    rule(head)(lambda work, *arguments: formula(*arguments))


def rule_for_varying_order(head: type, integral: Callable[[sp.Expr, sp.Expr, sp.Symbol], sp.Expr]) -> None:
    """Where the order varies, expand `integral(order, z, t)`, an integral over t that holds for z > 0."""
    t = sp.Dummy("t")

    def expand(work: Expander, order: sp.Expr, z: sp.Expr) -> sp.Expr:
        if work.sign(z) <= 0:
            raise Undecided(f"{head.__name__} of a varying order is expanded only for a positive argument")
        return integral(order, z, t)

    _VARYING_ORDER_RULES[head] = expand


class Placeholder(sp.Dummy):
    """Stands for a series inside a SymPy expression."""


class Note(NamedTuple):
    """One step of a derivation: prose, and optionally an equation in SMALL."""

    method: str
    text: str
    left: sp.Expr | None = None
    right: sp.Expr | None = None


def varies(expr: sp.Basic) -> bool:
    return expr.has(SMALL, Placeholder)


@contextmanager
def _working_on(expr: sp.Expr) -> Iterator[None]:
    try:
        yield
    except Undecided as failure:
        failure.arose_in += (expr,)
        raise


class Expander:
    def __init__(self, order: Fraction, small: Series = SMALL_SERIES, *, is_discrete: bool = False) -> None:
        """`order` is the working order; `small` is the series that SMALL stands for.

        If `is_discrete`, 1/SMALL is a whole number.
        """
        self.is_discrete = is_discrete
        self._whole = small.leading()[0].raised(-1) if is_discrete else None
        self.order = order
        self.small = small
        self.notes: list[Note] = []
        self._known: dict[sp.Expr, Series] = {SMALL: small}
        self._rewritten: dict[sp.Expr, sp.Expr | Series] = {}

    def series(self, expr: sp.Expr | Series | int) -> Series:
        if isinstance(expr, Series):
            return expr if self._whole is None else on_whole_numbers(expr, self._whole)
        if isinstance(expr, int) or not varies(expr):
            return Series.term(expr)
        if expr not in self._known:
            with _working_on(expr):
                self._known[expr] = self.series(self._expand(expr))
        return self._known[expr]

    def _in_real_form(self, expr: sp.Expr) -> Series:
        series = self.series(expr)
        return series if self._whole is None else with_real_alternation(series, self._whole)

    def named(self, series: Series) -> sp.Expr:
        """A symbol that stands for `series` in further expressions."""
        name = Placeholder()
        self._known[name] = self.series(series)
        return name

    def note(self, method: str, text: str, left: sp.Expr | None = None, right: sp.Expr | None = None) -> None:
        if any(side is not None and side.has(Placeholder) for side in (left, right)):
            left = right = None
        if (note := Note(method, text, left, right)) not in self.notes:
            self.notes.append(note)

    def is_real(self, expr: sp.Expr) -> bool:
        return self._in_real_form(expr).is_real()

    def sign(self, expr: sp.Expr) -> int:
        """-1, 0 or 1: the sign of a real expression close enough to the limit."""
        return self._in_real_form(expr).sign()

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """oo, -oo or the constant that a real expression approaches as fast as a power of ε."""
        series = self._in_real_form(expr).without_hidden_zeros()
        if not series.is_real():
            raise Undecided(
                "a function is taken of an argument that is complex near the limit; only exp, log, powers, abs "
                "and the circular and hyperbolic functions allow that"
            )
        if any(compare(size, UNIT) > 0 for size in series.sizes()):
            return self.sign(expr) * sp.oo
        large, _ = series.split_at_unity()
        if any(growth.scale for growth, _ in large):
            raise Undecided("the argument of a function oscillates without vanishing, so it has no limit")
        if any(growth.logs for growth, _ in large):
            raise NeedsLogScale
        return to_sympy(large[0][1]) if large else sp.S.Zero

    def on_one_branch(self, expr: sp.Expr) -> Series:
        """The series of the argument of a root or logarithm, once its side of the branch cut is known."""
        series = self._in_real_form(expr)
        # The imaginary part that decides the side may still be hidden in the remainder.
        if expr.has(sp.I) and series.remainders() and series.is_real() and series.sign() < 0:
            raise Undecided("a complex quantity under a root or logarithm meets the branch cut")
        return series

    def compose(self, taylor: functions.Taylor, small: sp.Expr) -> sp.Expr:
        """Σ a_k small^k, where `taylor(n)` lists a₀ … a_(n-1), or fewer if the series ends."""
        return self.named(functions.power_sum(taylor, self.series(small), self.order))

    def power_series(self, coefficient: Callable[[int], sp.Expr | Coefficient], small: sp.Expr) -> sp.Expr:
        """Σ coefficient(k) small^k over k ≥ 0, convergent or asymptotic."""
        return self.compose(lambda count: [exact(coefficient(k)) for k in range(count)], small)

    def hypergeometric(self, upper: Sequence[sp.Expr], lower: Sequence[sp.Expr], small: sp.Expr) -> sp.Expr:
        """Σ (upper)_k / (lower)_k · small^k / k!"""
        above, below = [exact(a) for a in upper], [exact(b) for b in (*lower, 1)]

        def taylor(count: int) -> list[Coefficient]:
            terms: list[Coefficient] = [ONE]
            while len(terms) < count:
                k = fmpq(len(terms) - 1)
                if not (growth := math.prod((a + k for a in above), start=ONE)):
                    break
                terms.append(terms[-1] * (growth / math.prod((b + k for b in below), start=ONE)))
            return terms

        return self.compose(taylor, small)

    def dominant(self, expr: sp.Expr | Series) -> sp.Expr:
        """Mark a formula that neglects all smaller scales, as one on a Stokes line does."""
        return self.named(self.series(expr).hiding_smaller_scales(self.order))

    def _expand(self, expr: sp.Expr) -> Series:
        if expr.is_Add:
            return Series.total(map(self.series, expr.args))
        if expr.is_Mul or self._is_exponential(expr):
            return self._product(sp.Mul.make_args(expr))
        if expr.is_Pow:
            base = self.series(expr.base) if expr.exp.is_Integer else self.on_one_branch(expr.base)
            return functions.power(base, fraction(expr.exp), self.order)
        return self.series(self._apply_rule(expr))

    def _apply_rule(self, expr: sp.Expr) -> sp.Expr | Series:
        if expr in self._rewritten:
            return self._rewritten[expr]
        if type(expr) not in _RULES:
            raise Undecided(f"there is no rule for expanding the function {type(expr).__name__}")
        function, constants = _RULES[type(expr)]
        if any(map(varies, expr.args[:constants])):
            if type(expr) not in _VARYING_ORDER_RULES:
                raise Undecided(f"{type(expr).__name__} is expanded only for a fixed order or parameter")
            function = _VARYING_ORDER_RULES[type(expr)]
        with _working_on(expr):
            self._rewritten[expr] = function(self, *expr.args)
        return self._rewritten[expr]

    def _opened(self, factor: sp.Expr) -> Sequence[sp.Expr | Series]:
        """A closed form joins the product around it, so that its Γ functions meet the others."""
        base, power = factor.as_base_exp()
        if isinstance(base, sp.subfactorial) and varies(base) and power.is_Integer:
            return sp.Mul.make_args(sp.Pow(self._apply_rule(base), power))
        value = self._apply_rule(factor) if isinstance(factor, sp.Integral) and varies(factor) else factor
        return sp.Mul.make_args(value) if isinstance(value, sp.Expr) else [value]

    @staticmethod
    def _is_exponential(factor: sp.Expr) -> bool:
        base, exponent = factor.as_base_exp()
        has_exponential_rule = type(base) in EXPONENTIAL_RULES and type(base) not in _RULES
        return varies(factor) and (not exponent.is_Rational or has_exponential_rule)

    def _exponential(self, logarithms: Sequence[tuple[sp.Expr, Series]]) -> Series:
        """The exponential of a sum of series, each beside the factor that it comes from."""
        return functions.exp(Series.total(series for _, series in logarithms), self.order)

    def _product(self, factors: Sequence[sp.Expr]) -> Series:
        opened = list(chain(*map(self._opened, factors)))
        parts, exponents = [factor for factor in opened if isinstance(factor, Series)], []
        for factor in sp.Mul.make_args(sp.Mul(*(f for f in opened if not isinstance(f, Series)))):
            base, exponent = factor.as_base_exp()
            if not self._is_exponential(factor):
                parts.append(self.series(factor))
            elif exponent.is_Rational:
                prefactor, logarithm = EXPONENTIAL_RULES[type(base)](self, base.args[0], fraction(exponent))
                parts.append(prefactor)
                exponents.append((factor, logarithm))
            elif base is sp.E:
                exponents.append((factor, self.series(exponent)))
            else:
                logarithm = functions.log(self.on_one_branch(base), self.order)
                exponents.append((factor, self.series(exponent).times(logarithm, self.order)))
        if exponents:
            parts.append(self._exponential(exponents))
        # Single terms join last: a 1/π in every coefficient would slow the long products down.
        single, longer = sp.sift(parts, lambda part: len(part.plain_block.terms) <= 1, binary=True)
        multiply = partial(Series.times, order=self.order)
        return reduce(multiply, [*longer, reduce(multiply, single)] if single else longer)


def series_below(expr: sp.Expr, power: Fraction | int) -> Series:
    """The series of an expression in SMALL whose plain block is known below ε^power, whatever cancels."""
    working = Fraction(max(power, 1))
    while working < 4 * max(power, 0) + _MOST_CANCELLED_ORDERS:
        try:
            series = Expander(working).series(expr)
        except NeedsMoreTerms:
            working *= 2
            continue
        known = min(
            [series.plain_block.precision, *(floor.power for floor in series.floors if not floor.scale)]
        )
        if known >= power:
            return series
        working += math.ceil(power - known)
    raise Undecided("the terms of a part of the expression cancel at every order that was tried")


def taylor_coefficients(expr: sp.Expr, count: int) -> list[Coefficient]:
    """The first coefficients of an expression that is analytic at SMALL = 0."""
    series = series_below(expr, count)
    terms = series.plain_block.terms
    has_logs = any(atom in LOGS for coefficient in terms.values() for atom in atoms_of(coefficient))
    if any(series.blocks) or has_logs or any(power < 0 or power.denominator > 1 for power in terms):
        raise Undecided("a function is singular at the point that its argument approaches")
    return [terms.get(Fraction(k), ZERO) for k in range(count)]
