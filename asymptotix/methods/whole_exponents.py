"""Exponents and phases that are endless series of large terms, as in exp Γ(x).

No number of terms gives such an exponent E to within o(1), so none gives exp E to within a factor. As in Gruntz's
algorithm, E is kept whole, and exp E is a scale of its own. The series of E serves only to compare it with others.

Two exponents may differ by little. So one that starts like an earlier W is written E = cW + D, and the smaller D is
examined in turn. Then exp E and exp W lie in one scale, and can cancel, whenever their ratio has a series.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, Placeholder
from asymptotix.methods.hidden_scales import MOST_HIDDEN_SCALES, TAYLORS_FORMULA, may_hide_scales, taylor_form
from asymptotix.series import functions
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.scales import (
    UNIT,
    Growth,
    NeedsMoreTerms,
    WholeExponent,
    compare,
    largest,
    leading_term,
    real_and_imaginary,
    scale_of,
)
from asymptotix.series.series import Series


def _multiple(factor: sp.Expr, expr: sp.Expr) -> sp.Expr:
    """Term by term, so that equal terms of two formulas cancel."""
    return sp.Add(*(part * term for part in sp.Add.make_args(factor) for term in sp.Add.make_args(expr)))


def _real_part_and_phase(exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """As far as i stands only in the constant factors of the terms."""
    real = phase = sp.S.Zero
    for term in sp.Add.make_args(exponent):
        constant, varying = term.as_independent(SMALL, Placeholder, as_Add=False)
        constant = to_sympy(exact(constant))  # log 4 as 2 log 2, so that it cancels
        a, b = real_and_imaginary(constant) if constant.has(sp.I) else (constant, sp.S.Zero)
        real, phase = real + a * varying, phase + b * varying
    return real, phase


class WholeExponentExpander(Expander):
    @cached_property
    def _kept(self) -> dict[Growth, tuple[Growth, sp.Expr, sp.Expr]]:
        """By its leading growth, each exponent that is kept whole, with its formula and leading coefficient."""
        return {}

    def _expand(self, expr: sp.Expr) -> Series:
        if not expr.is_Add:
            return super()._expand(expr)
        terms = [self._with_exponents_outside(term) for term in expr.args]
        return Series.total(
            map(self.series, terms if tuple(terms) == expr.args else sp.Add.make_args(sp.Add(*terms)))
        )

    def _with_exponents_outside(self, term: sp.Expr) -> sp.Expr:
        """c log(exp(W) f) as cW + c log f, so that W can cancel as a formula in a sum."""
        self.series(term)  # this finds the exponents that the term holds
        if not self._kept:
            return term
        constant, varying = term.as_independent(SMALL, Placeholder, as_Add=False)
        if not isinstance(varying, sp.log):
            return term
        argument = self.series(varying.args[0])
        formulas = {whole: formula for whole, formula, _ in self._kept.values()}
        scale = frozenset((growth, c) for growth, c in argument.leading()[0].scale if growth in formulas)
        rest = functions.log(argument.scaled(ONE, Growth(scale).raised(-1)), self.order)
        outside = (_multiple(constant * c, formulas[growth]) for growth, c in scale)
        return sp.Add(*outside, constant * self.named(rest)) if scale else term

    def _exponential(self, logarithms: Sequence[tuple[sp.Expr, Series]]) -> Series:
        if not Series.total(series for _, series in logarithms).is_endlessly_large:
            return super()._exponential(logarithms)
        endless, ordinary = sp.sift(logarithms, lambda pair: pair[1].is_endlessly_large, binary=True)
        real, phase = _real_part_and_phase(sp.Add(*(self._logarithm(factor) for factor, _ in endless)))
        (growing, rest), (turning, lag) = self._split(real), self._split(phase)
        whole = scale_of([*growing, *((growth, sp.I * c) for growth, c in turning)])
        exponent = Series.total([rest, lag.scaled(exact(sp.I)), *(series for _, series in ordinary)])
        result = functions.exp(exponent, self.order).scaled(ONE, Growth(whole))
        for scale in filter(None, result.blocks):
            leading_term(dict(scale))  # asks for more terms if the whole exponents and the rest cancel
        return result

    def _logarithm(self, factor: sp.Expr) -> sp.Expr:
        """The formula of the exponent that a factor adds to its product."""
        base, exponent = factor.as_base_exp()
        if not (isinstance(base, sp.gamma) and exponent.is_Rational):
            return _multiple(sp.log(base), sp.expand_mul(exponent, deep=False))
        (z,) = base.args
        return exponent * sp.loggamma(z) if self.sign(z) > 0 else -exponent * sp.loggamma(1 - z)

    def _split(self, exponent: sp.Expr) -> tuple[list[tuple[Growth, sp.Expr]], Series]:
        """(multiples of exponents that are kept whole, the series of the rest)."""
        terms = sp.Add.make_args(self._without_small_shifts(exponent))
        endless, ordinary = sp.sift(terms, lambda term: self.series(term).is_endlessly_large, binary=True)
        formula, rest = sp.Add(*endless), self.series(sp.Add(*ordinary))
        series = self._past_cancellation(formula)
        if not series.is_endlessly_large:
            return [], rest + series
        coefficients = {growth: to_sympy(c) for growth, c in series.terms()}
        top = largest(coefficients)
        if top in self._kept:
            whole, earlier, coefficient = self._kept[top]
            ratio = sp.cancel(coefficients[top] / coefficient)
            smaller, remaining = self._split(formula + _multiple(-ratio, earlier))
            return [(whole, ratio), *smaller], rest + remaining
        return [(self._keep(formula, series, top), sp.S.One)], rest

    def _keep(self, formula: sp.Expr, series: Series, top: Growth) -> Growth:
        if formula.has(Placeholder):
            raise Undecided(
                "the argument of a special function is an endless series of exponentially large terms; "
                "expand in that argument as the variable"
            )
        if formula.has(sp.I) or not series.is_real():
            raise Undecided(
                "an exponent is an endless series of large terms, and holds a function with complex values; "
                "write it as A + I*B with real A and B"
            )
        terms = {growth: to_sympy(c) for growth, c in series.terms()}
        written = formula.xreplace({SMALL: growth_expr(self.small.leading()[0])})
        whole = top._replace(
            whole=WholeExponent(written, scale_of(terms.items()), tuple(series.remainders()))
        )
        self._kept[top] = whole, formula, terms[top]
        self.note(
            "exponent kept whole",
            "An exponent or phase is an endless series of large terms, so keep it whole. Its leading term is",
            right=terms[top] * growth_expr(top),
        )
        return whole

    def _taylor_forms(self, expr: sp.Expr) -> Iterator[sp.Expr]:
        for rank in range(MOST_HIDDEN_SCALES if may_hide_scales(expr) else 0):
            with suppress(Undecided):
                yield taylor_form(self, expr, rank)

    def _without_small_shifts(self, exponent: sp.Expr) -> sp.Expr:
        """f(u + δ) as f(u) + f'(u) δ + …, if the remainder of that vanishes."""
        for form in self._taylor_forms(exponent):
            remainder = sp.Add(*(term for term in sp.Add.make_args(form) if term.has(Placeholder)))
            if all(compare(size, UNIT) < 0 for size in self.series(remainder).sizes()):
                self.note(*TAYLORS_FORMULA)
                return form
        return exponent

    def _past_cancellation(self, formula: sp.Expr) -> Series:
        """A series that is zero, or has a leading term."""
        # Terms may cancel as fractions, as in 2 e^x/(2x + 2) - e^x/(x + 1), which no series shows.
        for rewritten in (lambda expr: expr, sp.cancel):
            if (series := self._if_leading_is_known(rewritten(formula))) is not None:
                return series
        for form in self._taylor_forms(formula):
            if (series := self._if_leading_is_known(form)) is not None:
                self.note(*TAYLORS_FORMULA)
                return series
        raise NeedsMoreTerms

    def _if_leading_is_known(self, formula: sp.Expr) -> Series | None:
        series = self.series(formula).without_hidden_zeros()
        with suppress(NeedsMoreTerms):
            if series.is_zero or series.leading():
                return series
        return None
