"""A quench from disorder to a constant μ (section 3.3). In units of 1/μ², the time is x and M(t) - M(t - ε) = ε."""

import sympy as sp

from asymptotix.glauber.families.statement import REDUCED, Statement, in_units
from asymptotix.glauber.integrals import lag, lag_mean
from asymptotix.verify import Limit

x = sp.Symbol("x")

_PREMISE = "With x = μ²t and the lag ε in units of 1/μ², equations (3.40) and (3.42) read"


def reduced(observable: str) -> sp.Expr:
    """2ρ/μ, χμ/2 or Π as integrals."""
    return in_units(observable, sp.Integer(2), sp.S.Half) * lag_mean(observable, lag, x, from_disorder=True)


def short_time(observable: str) -> Statement:
    return Statement.of(
        REDUCED[observable], "Constant temperature", _PREMISE, Limit(reduced(observable), x, sp.S.Zero)
    )


def long_time(observable: str) -> Statement:
    return Statement.of(
        REDUCED[observable], "Constant temperature", _PREMISE, Limit(reduced(observable), x, sp.oo, -1)
    )
