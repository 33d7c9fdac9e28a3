"""Protocols that change little within a relaxation time τ = 1/μ² (section 4.2).

The disordered start is forgotten beyond all orders, and the lag integrals (4.14) are expanded by slow variation.
"""

from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import InputError, unknown_name
from asymptotix.expansion.deriving import derive_slow
from asymptotix.export.display import Step
from asymptotix.glauber.families.statement import (
    POSITIVE,
    REDUCED,
    Statement,
    in_units,
    parameter,
    ranges_of,
    t,
)
from asymptotix.glauber.integrals import lag, lag_mean
from asymptotix.reading import read_claim
from asymptotix.reading.formula import Source
from asymptotix.verify import Limit, SlowLimit

_PREMISE = "The memory of the start is lost, so by equation (4.14), with the lag ε = t − s,"
_BELOW_ONE = (-sp.oo, sp.S.One)


def adiabatic(observable: str, variable: str = "tau") -> Statement:
    name = {"τ": "tau", "tau_eff": "tau", "μ": "mu"}.get(variable.lower(), variable.lower())
    if name not in ("tau", "mu"):
        raise unknown_name("function", variable, ("tau", "mu"))
    unknown, u = sp.Function(name), sp.Symbol("u")
    power = -sp.S.Half if name == "tau" else sp.S.One  # μ = unknown^power
    exposure = sp.Integral(unknown(t - u) ** (2 * power), (u, 0, lag))
    mu = unknown(t) ** power
    limit = SlowLimit(in_units(observable, 2 / mu, mu / 2) * lag_mean(observable, exposure, sp.oo), t)
    slowness = unknown(t).diff(t) / unknown(t) / mu**2
    label = REDUCED[observable]
    premise = (Step(_PREMISE, label, limit.expression),)
    return Statement(
        label, "Adiabatic expansion", premise, limit, partial(derive_slow, limit, gauge=slowness)
    )


def power_law(observable: str, B: sp.Expr | None = None, theta: sp.Expr | None = None) -> Statement:
    B = parameter("B", B, POSITIVE)
    theta = parameter(
        "theta", theta, _BELOW_ONE, "; for theta = 1 see small-B and large-B, beyond it coarsening"
    )
    exposure = B * (t ** (1 - theta) - (t - lag) ** (1 - theta)) / (1 - theta)
    mu = sp.sqrt(B) * t ** (-theta / 2)
    expression = in_units(observable, 2 / mu, mu / 2) * lag_mean(observable, exposure, t)
    ranges = ranges_of((B, POSITIVE), (theta, _BELOW_ONE))
    derive = partial(derive_slow, SlowLimit(expression, t, ranges), gauge=t ** (theta - 1) / B)
    label = REDUCED[observable]
    premise = (Step(_PREMISE, label, expression),)
    return Statement(
        label,
        "Power-law cooling",
        premise,
        Limit(expression, t, sp.oo, -1, ranges, units=tuple(B.free_symbols)),
        derive,
    )


def function_in(claim: Source) -> str:
    """Whether a claim about the adiabatic series is written in "tau" or in "mu"."""
    terms, _ = read_claim(claim, functions=("tau", "mu"))
    names = {function.name for function in terms.atoms(AppliedUndef)}
    if {"tau", "mu"} <= names:
        raise InputError("the claim holds both tau and mu; write it in one of them, with tau = 1/mu^2")
    return "mu" if "mu" in names else "tau"
