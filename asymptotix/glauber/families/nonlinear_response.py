"""The stationary response to μ² = a + b cos ωt, to any order in b (section 6.1).

In units of 1/a for time, the lag integrals (6.3) hold only b/a, ω/a and the phase ωt.
"""

from functools import partial

import sympy as sp

from asymptotix.export.display import Step
from asymptotix.glauber.families import linear_response
from asymptotix.glauber.families.linear_response import b, modulated
from asymptotix.glauber.families.statement import POSITIVE, Pi, Statement, chi, parameter, ranges_of, rho, t
from asymptotix.methods.harmonics import Drive, derive_harmonics
from asymptotix.verify import Limit

_PREMISE = "In the stationary state, by equation (6.3),"


def nonlinear_response(observable: str, a: sp.Expr | None = None, omega: sp.Expr | None = None) -> Statement:
    a, omega = parameter("a", a, POSITIVE), parameter("omega", omega, POSITIVE)
    expression = modulated(observable, a).subs(linear_response.omega, omega)
    limit = Limit(expression, b, sp.S.Zero, 1, ranges_of((a, POSITIVE), (omega, POSITIVE)), phase=omega * t)
    derive = partial(
        derive_harmonics,
        modulated(observable, sp.S.One).subs(b, b if a.is_Symbol else b / a),
        Drive(b, linear_response.omega, t),
        strength=b / a if a.is_Symbol else b,
        frequency=omega / a,
        phase=omega * t,
    )
    label = {"rho": 2 * rho / sp.sqrt(a), "chi": chi * sp.sqrt(a) / 2, "Pi": Pi}[observable]
    return Statement(label, "Nonlinear response", (Step(_PREMISE, label, expression),), limit, derive)
