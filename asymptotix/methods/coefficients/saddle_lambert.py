"""Coefficients of A(z) exp(a exp(bz)) with a > 0, such as those that give the Bell numbers (de Bruijn, chapter 6).

A is a sum of polynomials times exponentials of polynomials. The saddle of exp(a exp(bz)) z⁻ⁿ lies at bz = w, where
w exp(w) = n/a, so w is Lambert's function. It is held as a parameter, as at a logarithmic peak, and the series runs in
powers of 1/n with coefficients that are rational in w.

On the circle through the saddle, |exp(a exp(bz))| ≤ exp(a exp(w cos θ)). Away from θ = 0 this falls by more than
any such A can make up.

A term c exp(-bz) in the exponent, with |c| ≤ a, is small at the saddle and joins A. If c = a, the mirror image of the
saddle counts as well. Otherwise the left half of the circle is lower, by at least a multiple of n/w² in the exponent.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.methods.coefficients.saddle_series import (
    METHOD,
    exponential_terms,
    gaussian_sum,
    laurent_coefficients,
    leading_scale,
    whole_power,
)
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.logarithmic_peaks import HELD_W, peak_frame, plain_factor
from asymptotix.series.frame import SMALL, Frame
from asymptotix.series.series import Series
from asymptotix.series.signs import quoted, required_sign, sign
from asymptotix.series.truncation import groups_of

_STEP = "Cauchy's integral comes from one saddle. Expand there with Lambert's function held fixed. It lies at"


class _DoubleExponential(NamedTuple):
    """The coefficient of z^(rate n) in exp(a exp(bz) + c exp(-bz) + polynomial) Σ amplitudes[s] exp(sz)."""

    z: sp.Symbol
    a: sp.Expr
    b: sp.Expr
    c: sp.Expr
    polynomial: sp.Expr
    amplitudes: dict[sp.Expr, sp.Expr]
    rate: sp.Expr

    @staticmethod
    def of(call: sp.Expr) -> _DoubleExponential | None:
        if not isinstance(call, SeriesCoefficient) or varies(call.body):
            return None
        z = call.variable
        offset, multiple = sp.expand_mul(call.index).as_independent(SMALL, as_Add=True)
        rate, shapes, amplitudes = sp.cancel(multiple * SMALL), set(), dict[sp.Expr, sp.Expr]()
        if varies(rate) or sign(rate) != 1:
            return None
        for h, amplitude in exponential_terms(call.body, z).items():
            inner = exponential_terms(h, z)
            polynomial = inner.pop(sp.S.Zero, sp.S.Zero)
            if laurent_coefficients(amplitude, z) is None or not polynomial.is_polynomial(z):
                return None
            if not inner:  # these coefficients fall like a power of n!, and so are negligible
                continue
            growing = {exponent / z: a for exponent, a in inner.items()}
            b = min(growing, key=sp.default_sort_key)
            constants = sp.Tuple(b, *growing.values())
            if not set(growing) <= {b, -b} or constants.has(z, sp.I) or (h * amplitude).has(sp.I):
                return None
            if len(growing) > 1 and required_sign(growing[-b] - growing[b]) > 0:
                b = -b
            slope = polynomial.diff(z).xreplace({z: sp.S.Zero})
            shapes.add((growing[b], b, growing.get(-b, sp.S.Zero), sp.expand(polynomial - slope * z)))
            amplitudes[slope] = amplitudes.get(slope, sp.S.Zero) + amplitude / z**offset
        if len(shapes) != 1:
            return None
        a, b, c, polynomial = shapes.pop()
        if required_sign(a + c) < 0:
            raise Undecided(
                f"the saddles of {quoted(call.body)} are complex values of Lambert's function, which are not supported"
            )
        return _DoubleExponential(z, a, b, c, polynomial, amplitudes, rate)

    def _taylor(self, factor: sp.Expr, exponent: sp.Expr, length: int) -> list[sp.Expr]:
        """The coefficients in u of factor · exp(exponent) at z = (w/b) exp(u), over the exponential at u = 0."""
        found = [factor]
        for k in range(1, length):
            found.append(sp.expand(self.z * (found[-1].diff(self.z) + exponent.diff(self.z) * found[-1]) / k))
        return [part.xreplace({self.z: HELD_W / self.b}) for part in found]

    def formula(self, work: Expander) -> sp.Expr:
        shares = [self, self._replace(b=-self.b)] if sign(self.a - self.c) == 0 else [self]
        return leading_scale(work, sp.Add(*(saddle._share(work) for saddle in shares)))

    def _share(self, work: Expander) -> sp.Expr:
        count, n, saddle = math.ceil(work.order), self.rate / SMALL, HELD_W / self.b
        phase = [work.series(c * n / HELD_W) for c in self._taylor(sp.S.One, self.b * self.z, 2 * count + 1)]
        total = sp.S.Zero
        for (start, factor), k in product(self.amplitudes.items(), range(count if self.c else 1)):
            slope, amplitude = start - k * self.b, factor * self.c**k / sp.factorial(k)
            taylor = self._taylor(amplitude, self.polynomial + slope * self.z, 2 * count - 1)
            series = gaussian_sum(phase, [Series.term(c) for c in taylor], count, work.order)
            series += Series.plain({}, Fraction(count))
            total += work.named(series) * (n / (self.a * HELD_W)) ** (slope / self.b)
        work.note(METHOD, _STEP, None, saddle)
        height = sp.exp(n / HELD_W - n * sp.log(HELD_W) + self.polynomial.xreplace({self.z: saddle}))
        return total * height * whole_power(self.b, n) / sp.sqrt(2 * sp.pi * n) / sp.sqrt(1 + HELD_W)


class LambertSaddle(NamedTuple):
    """`constant` times whole powers of coefficients that share their w."""

    constant: sp.Expr
    powers: list[tuple[_DoubleExponential, sp.Expr]]
    frame: Frame

    def series(self, work: Expander) -> Series:
        series = plain_factor(work, self.constant, self.frame)
        for coefficient, power in self.powers:
            found = coefficient.formula(work)
            series = series.times(work.series(found**power), work.order)
        if len(groups_of(series)) != 1:
            raise Undecided(
                "the terms of the function give different scales beside Lambert's function; expand each"
            )
        return series.hiding_smaller_scales(work.order)


def lambert_saddle(expr: sp.Expr, frame: Frame) -> LambertSaddle | None:
    """The saddle of a product of such coefficients, if the expression is one."""
    constant, powers = sp.S.One, []
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if power.is_Integer and (coefficient := _DoubleExponential.of(base)):
            powers.append((coefficient, power))
        else:
            constant *= factor
    arguments = {coefficient.rate / (coefficient.a * SMALL) for coefficient, _ in powers}
    if len(arguments) > 1 or any(map(_DoubleExponential.of, constant.atoms(SeriesCoefficient))):
        raise Undecided(
            "the series of this coefficient keeps Lambert's function whole, so it can only be multiplied or divided "
            "by other factors, with the same Lambert function or none; expand it by itself"
        )
    if not powers:
        return None
    names = {HELD_W: frame.shown(sp.LambertW(arguments.pop()))}
    return LambertSaddle(constant, powers, peak_frame(frame, frame.base, frame.exponent, names))
