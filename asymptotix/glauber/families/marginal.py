"""The marginal quench μ² = B/t (section 4.3), where M(t) - M(t - ε) = -B log(1 - ε/t).

At t = 1 the lag integrals are the amplitudes of equation (4.23): X(B) = 2√π ρ and Y(B) = √π χ/4.
"""

import sympy as sp

from asymptotix.glauber.families.statement import Statement, in_units
from asymptotix.glauber.integrals import lag, lag_mean
from asymptotix.verify import Limit

B = sp.Symbol("B")

_LABELS = {name: sp.Function(letter)(B) for name, letter in (("rho", "X"), ("chi", "Y"), ("Pi", "Pi"))}
_PREMISE = "For μ² = B/t, and with the lag ε in units of t, equation (4.14) reads"


def amplitude(observable: str) -> sp.Expr:
    """X(B), Y(B) or Π(B) as integrals."""
    unit = in_units(observable, 2 * sp.sqrt(sp.pi), sp.sqrt(sp.pi) / 4)
    return unit * lag_mean(observable, -B * sp.log(1 - lag), sp.S.One)


def small_b(observable: str) -> Statement:
    limit = Limit(amplitude(observable), B, sp.S.Zero)
    return Statement.of(_LABELS[observable], "Marginal quench", _PREMISE, limit)


def large_b(observable: str) -> Statement:
    unit = in_units(observable, 1 / (sp.sqrt(sp.pi) * sp.sqrt(B)), 2 * sp.sqrt(B) / sp.sqrt(sp.pi))
    limit = Limit(unit * amplitude(observable), B, sp.oo, -1)
    return Statement.of(unit * _LABELS[observable], "Marginal quench", _PREMISE, limit)
