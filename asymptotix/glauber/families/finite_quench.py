"""The end of a quench of finite duration τ, with μ²(τ - ε) = A (ε/τ)^α (section 5.1).

In units of the Kibble-Zurek time ε_KZ = (τ^α/A)^(1/(α+1)) of equation (5.9), μ² = ε^α, and only α is left.
"""

import sympy as sp

from asymptotix.glauber.families.statement import Pi, Statement, chi, rho
from asymptotix.glauber.integrals import lag, lag_mean
from asymptotix.verify import Limit

alpha = sp.Symbol("alpha")

_KIBBLE_ZUREK = sp.Symbol("epsilon_KZ")
_LABELS = {"rho": rho * sp.sqrt(_KIBBLE_ZUREK), "chi": chi / sp.sqrt(_KIBBLE_ZUREK), "Pi": Pi}
_PREMISE = "With the lag ε in units of the Kibble-Zurek time, equations (5.3) and (5.4) read"


def amplitude(observable: str) -> sp.Expr:
    """ρ√ε_KZ, χ/√ε_KZ or Π at the end of the quench, as integrals."""
    return lag_mean(observable, lag ** (alpha + 1) / (alpha + 1), sp.oo)


def small_alpha(observable: str) -> Statement:
    return Statement.of(
        _LABELS[observable],
        "End of a finite quench",
        _PREMISE,
        Limit(amplitude(observable), alpha, sp.S.Zero),
    )


def large_alpha(observable: str) -> Statement:
    return Statement.of(
        _LABELS[observable],
        "End of a finite quench",
        _PREMISE,
        Limit(amplitude(observable), alpha, sp.oo, -1),
    )
