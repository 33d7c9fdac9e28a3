"""The transfer theorem: from the expansion of F(t) at t = 0 to that of Hankel's integral (1/2πi) ∫ F(t) exp(xt) dt.

The integral of t^(-s) is x^(s-1)/Γ(s). Derivatives by s give, for a product G of powers of logarithms,

    t^(-s) G(log 1/t)  →  x^(s-1) Σ_j G^(j)(log x) · [h^j] 1/Γ(s + h).

The sum ends if G is a polynomial, and runs in powers of 1/log x otherwise. A remainder transfers like a term, since
the expansion holds in a sector wider than a half-plane (Flajolet and Sedgewick, Analytic Combinatorics, chapter VI).
"""

import math
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, series_below
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.functions import log_scale
from asymptotix.series.scales import EPSILON, LOG, Growth, NeedsLogScale
from asymptotix.series.series import SMALL_SERIES, Series

_L = sp.Dummy("L", positive=True)


def hankel_series(work: Expander, local: sp.Expr | Series, x: sp.Expr, side: int = 1) -> Series:
    """The series of the integral for large x, where `local` is F(SMALL).

    With `side` = -1 it is the series for small x, where `local` is F(1/SMALL).
    """
    is_logarithmic = bool(work.small.leading()[0].scale)
    small = log_scale(SMALL_SERIES) if is_logarithmic else SMALL_SERIES
    series = Expander(work.order, small).series(local).without_hidden_zeros()

    def image(s: sp.Expr, logs: sp.Expr) -> Series:
        return work.series(x ** (side * s - 1) * logs.xreplace({_L: side * sp.log(x)}))

    def bound(s: sp.Expr, logs: sp.Expr) -> Series:
        return Series({}, image(s, logs).sizes())

    parts = [bound(*_shape(remainder, is_logarithmic)) for remainder in series.remainders()]
    for growth, coefficient in series.terms():
        s, logs = _shape(growth, is_logarithmic)
        ends = logs.is_polynomial(_L)
        if not (ends or is_logarithmic):
            raise NeedsLogScale
        count = int(sp.degree(logs, _L)) + 1 if ends else math.ceil(work.order)
        for weight in _reciprocal_gamma(side * s, count):
            if weight:
                parts.append(image(s, logs).scaled(coefficient * weight))
            logs = side * logs.diff(_L)
        if not ends:
            parts.append(bound(s, logs))
    return Series.total(parts)


def principal_part(local: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The integral round a pole, which is a polynomial in x. It is zero if the pole is removable."""
    terms = series_below(local, 0).without_hidden_zeros().plain_block.terms
    return sp.Add(
        *(to_sympy(c) * x ** int(-p - 1) / sp.factorial(int(-p - 1)) for p, c in terms.items() if p < 0)
    )


def _shape(growth: Growth, is_logarithmic: bool) -> tuple[sp.Expr, sp.Expr]:
    """(s, G) for t^(-s) G(log 1/t). The small parameter of the growth is t, or 1/log(1/t)."""
    exponent = dict(growth.scale)
    s = exponent.pop(EPSILON.raised(-1) if is_logarithmic else LOG, sp.S.Zero)
    if exponent.keys() - {LOG}:
        raise Undecided(
            "the function grows or falls at a singularity unlike any product of powers and logarithms"
        )
    if is_logarithmic:
        rest = growth._replace(scale=frozenset(exponent.items()))
        return s, growth_expr(rest).xreplace({SMALL: 1 / _L})
    logs = growth_expr(Growth(logs=growth.logs)).xreplace({SMALL: sp.exp(-_L)})
    return s - sp.Rational(growth.power), logs


@lru_cache(maxsize=1024)
def _reciprocal_gamma(s: sp.Expr, count: int) -> tuple[Coefficient, ...]:
    """The first Taylor coefficients of 1/Γ at s."""
    if count == 1:
        return (exact(1 / sp.gamma(s)),)
    terms = series_below(1 / sp.gamma(s + SMALL), count).plain_block.terms
    return tuple(terms.get(Fraction(j), ZERO) for j in range(count))
