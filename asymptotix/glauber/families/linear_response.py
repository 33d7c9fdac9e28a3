"""The stationary response to μ² = a + b cos ωt, to first order in b (section 6.2).

Each of 2ρ/√a, χ√a/2 and Π is 1 + (b/a) F(ωt) + …, so F is a times the b-derivative of the lag integral (6.3) at b = 0.
"""

from fractions import Fraction

import sympy as sp

from asymptotix.glauber.families.statement import POSITIVE, Statement, in_units, parameter, ranges_of, t
from asymptotix.glauber.integrals import KERNELS, lag, lag_mean
from asymptotix.verify import Limit

omega, b = sp.symbols("omega b")

_PREMISE = "Differentiate equation (6.3) with respect to the modulation b, at b = 0:"


def modulated(observable: str, a: sp.Expr) -> sp.Expr:
    """2ρ/√a, χ√a/2 or Π in the stationary state, as integrals."""
    exposure = a * lag + b * (sp.sin(omega * t) - sp.sin(omega * (t - lag))) / omega
    return in_units(observable, 2 / sp.sqrt(a), sp.sqrt(a) / 2) * lag_mean(observable, exposure, sp.oo)


def response(observable: str, a: sp.Expr) -> sp.Expr:
    """F_ρ, F_χ or F_Π as integrals."""
    if observable == "Pi":  # both factors of Π are 1 at b = 0
        return sp.Add(*(response(name, a) for name in KERNELS))
    unit, integral = modulated(observable, a).as_independent(sp.Integral)
    return a * unit * sp.Integral(sp.factor_terms(integral.function.diff(b).subs(b, 0)), *integral.limits)


def _statement(observable: str, given: sp.Expr | None, point: sp.Expr) -> Statement:
    a = parameter("a", given, POSITIVE)
    is_low = point == 0
    limit = Limit(
        response(observable, a),
        omega,
        point,
        1 if is_low else -1,
        ranges_of((a, POSITIVE)),
        phase=omega * t,
        units=tuple(a.free_symbols),
    )
    units = a ** (-1 if is_low else 1) if a.is_Symbol else sp.S.One
    label = sp.Symbol(f"F_{observable}")
    return Statement.of(
        label, "Linear response", _PREMISE, limit, units=units, count_from=Fraction(0) if is_low else None
    )


def low_frequency(observable: str, a: sp.Expr | None = None) -> Statement:
    return _statement(observable, a, sp.S.Zero)


def high_frequency(observable: str, a: sp.Expr | None = None) -> Statement:
    return _statement(observable, a, sp.oo)
