"""Integrals over the past of unknown functions that vary slowly. The order counts time derivatives.

With the lag ε = t - s, an integrand is of one of two kinds:

- ε^p times a fading memory, H(t - ε) exp(-∫₀^ε r(t - u) du), which `fading_memory` expands;
- a kernel K(ε) that does not move with the past, times H(t - ε), whose Taylor series is integrated term by term.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, product

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import Undecided
from asymptotix.methods.derivation import Derivation
from asymptotix.methods.euler_integrals import closed_form
from asymptotix.methods.expander import Expander
from asymptotix.methods.fading_memory import Memory, Monomial
from asymptotix.series.constants import exact
from asymptotix.series.frame import SMALL, Frame
from asymptotix.series.parameters import Parameter, sign
from asymptotix.series.scales import NeedsMoreTerms
from asymptotix.series.series import Series
from asymptotix.series.truncation import truncate

METHOD = "slow variation"

_LAG = sp.Symbol("epsilon", positive=True)


def _summands(expr: sp.Expr) -> list[sp.Expr]:
    """Multiply out the sums of unknown functions. t - ε stays whole: its two terms are of different orders."""
    if not expr.has(AppliedUndef) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    parts = [_summands(argument) for argument in expr.args]
    return list(chain(*parts)) if expr.is_Add else [sp.Mul(*choice) for choice in product(*parts)]


class SlowExpander:
    """Expands expressions that hold such integrals; integrals with the same memory share its polynomials."""

    def __init__(
        self, time: sp.Symbol, order: int, parameters: Mapping[sp.Symbol, Parameter], frame: Frame
    ) -> None:
        self.time, self.order, self.parameters, self.frame = time, order, parameters, frame
        self._memories: dict[tuple[Monomial, Monomial], Memory] = {}

    def derive(self, expr: sp.Expr, order: int) -> Derivation:
        """The series to `order`, which is at most the working order of this expander."""
        work = Expander(Fraction(self.order + 1))
        internal = expr.xreplace(self.parameters)
        outermost = [
            node
            for node in internal.atoms(sp.Integral)
            if node.free_symbols <= internal.free_symbols and node.has(self.time)
        ]
        replacements = {
            node: self._integral(work, node) for node in sorted(outermost, key=sp.default_sort_key)
        }
        replacements |= {
            node: SMALL**node.derivative_count * work.named(Series.term(node))
            for node in internal.atoms(sp.Derivative)
        }
        try:
            series = work.series(internal.xreplace(replacements))
            truncation = truncate(series, order, count_from=Fraction(0))
        except (NeedsMoreTerms, ZeroDivisionError):
            raise Undecided(
                "the expression divides by a quantity that vanishes when nothing varies"
            ) from None
        return Derivation(truncation, self.frame, tuple(work.notes))

    def _integral(self, work: Expander, integral: sp.Integral) -> sp.Expr:
        time = self.time
        if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
            raise Undecided("slow variation needs a definite integral over one time or lag")
        variable, low, high = integral.limits[0]
        integrand = integral.function.subs(variable, _LAG)
        if high == time and (
            low != 0 or any(f.args == (variable,) for f in integral.atoms(AppliedUndef))
        ):  # over the earlier time s = t - ε
            integrand = integral.function.subs(variable, time - _LAG)
            low, high = sp.S.Zero, -low if low.is_infinite else time - low
        return sp.Add(*(self._piece(work, piece, low, high) for piece in _summands(integrand)))

    def _piece(self, work: Expander, integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        time = self.time
        exponent = sp.Add(
            *(factor.exp for factor in sp.Mul.make_args(integrand) if isinstance(factor, sp.exp))
        )
        others = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if not isinstance(factor, sp.exp)))
        rate = self._at_present(-exponent.diff(_LAG))
        if rate is None or not rate.has(time):
            return self._fixed_kernel(work, integrand, low, sp.oo if high == time else high)
        sifted = sp.sift(sp.Mul.make_args(others), lambda f: f.has(_LAG) and self._at_present(f) is not None)
        past = sp.Mul(*sifted[True])
        constant, kernel = sp.Mul(*sifted[False]).as_independent(_LAG, as_Add=False)
        base, power = kernel.as_base_exp() if kernel != 1 else (_LAG, sp.S.Zero)
        if (
            base != _LAG
            or power.has(time, _LAG)
            or sign(power + 1) != 1
            or low != 0
            or high not in (sp.oo, time)
        ):
            raise Undecided(
                "a fading memory must be integrated against a power ε^p, p > -1, over all lags ε > 0"
            )
        key = (Monomial.of(self._at_present(past), time), Monomial.of(rate, time))
        if sign(key[1].constant) != 1:
            raise Undecided(f"the memory fades only if the rate {rate} is positive")
        if key not in self._memories:
            self._memories[key] = Memory(*key, time, self.order)
        self._explain(work, rate, power)
        start = sp.exp(exponent.subs(_LAG, 0).doit())
        size = constant * start * key[0].raised(1) * key[1].raised(-power - 1) * sp.gamma(power + 1)
        return size * work.named(self._memories[key].moment(power))

    def _at_present(self, expr: sp.Expr) -> sp.Expr | None:
        """f(t), if the expression is f(t - ε)."""
        shifted = sp.powsimp(expr.subs(self.time, self.time + _LAG))
        return None if shifted.has(_LAG) else shifted

    def _explain(self, work: Expander, rate: sp.Expr, power: sp.Expr) -> None:
        u, k = sp.symbols("u k")
        slopes = [(-_LAG) ** (n + 1) * rate.diff(self.time, n) / sp.factorial(n + 1) for n in range(3)]
        work.note(
            METHOD,
            "The memory is short, so expand everything about the present time. To second order the exponent is",
            -sp.Integral(rate.subs(self.time, self.time - u), (u, 0, _LAG)),
            sp.Add(*map(sp.expand, slopes)),
        )
        work.note(
            METHOD,
            "Keep the first term in the exponential and expand the rest. Each power of the lag gives a Gamma integral:",
            sp.Integral(_LAG ** (k + power) * sp.exp(-rate * _LAG), (_LAG, 0, sp.oo)),
            sp.gamma(k + power + 1) * Monomial.of(rate, self.time).raised(-k - power - 1),
        )

    def _fixed_kernel(self, work: Expander, integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        def moves(factor: sp.Expr) -> bool:
            return any(function.has(_LAG) for function in factor.atoms(AppliedUndef))

        lag = sp.Dummy("epsilon", real=True)
        moving, kernel = (sp.Mul(*part) for part in sp.sift(sp.Mul.make_args(integrand), moves, binary=True))
        arguments = [argument for function in moving.atoms(AppliedUndef) for argument in function.args]
        shifts = [argument - self.time for argument in arguments]
        bare = moving.xreplace(dict.fromkeys(moving.atoms(AppliedUndef), sp.Dummy())).has(_LAG)
        if (
            bare
            or integrand.has(sp.Integral)
            or any(s.has(self.time) or s.diff(_LAG, 2) != 0 or s.subs(_LAG, 0) != 0 for s in shifts)
            or (high - low).has(self.time)
        ):
            raise Undecided(
                "the integrand is neither a fading memory nor a fixed kernel times functions of t - ε"
            )
        positive = {function: sp.Dummy(positive=True) for function in kernel.atoms(AppliedUndef)}
        back = {dummy: function for function, dummy in positive.items()}
        terms = {}
        for n in range(self.order + 1):
            weighted = kernel.xreplace(positive) * _LAG**n
            moment = closed_form(Expander(Fraction(1)), sp.Integral(weighted, (_LAG, low, high)))
            if moment is None:
                moment = sp.integrate(weighted.xreplace({_LAG: lag}), (lag, low, high))
            if moment.has(sp.Integral, sp.Piecewise, sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds):
                raise Undecided(
                    f"the moment of order {n} of the kernel {kernel} diverges or has no closed form"
                )
            terms[Fraction(n)] = exact(moment.xreplace(back) * moving.subs(_LAG, 0).doit() / sp.factorial(n))
            moving = moving.diff(_LAG)
        work.note(
            METHOD,
            "Expand the unknown functions about the present time, and integrate against the kernel term by term.",
        )
        return work.named(Series.plain(terms, self.order + 1))
