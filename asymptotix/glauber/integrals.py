"""The integral representations of the scaling regime, stated once.

With M' = μ², the lag ε = t - s has the law of density μ²(t - ε) exp(M(t - ε) - M(t)), plus a mass
exp(-M(t)) at ε = t for the disordered start. Equations (3.40) and (3.42) of the paper are means over it:

    ρ = E[ε^(-1/2)] / (2√π),    χ = 4 E[ε^(1/2)] / √π,    Π = ρχ.
"""

import sympy as sp

lag = sp.Symbol("epsilon", positive=True)

KERNELS = {"rho": 1 / (2 * sp.sqrt(sp.pi * lag)), "chi": 4 * sp.sqrt(lag / sp.pi)}


def lag_mean(
    observable: str,
    exposure: sp.Expr,
    span: sp.Expr,
    *,
    from_disorder: bool = False,
    start: sp.Expr = sp.S.Zero,
) -> sp.Expr:
    """ρ, χ or Π as integrals over lags up to `span`; for ρ and χ, the share of the lags from `start` on.

    `exposure` is M(t) - M(t - ε) in terms of `lag`; its derivative is μ²(t - ε). `from_disorder` keeps
    the mass at ε = `span`, which is zero or beyond all orders in most limits.
    """
    if observable == "Pi":
        return sp.Mul(*(lag_mean(name, exposure, span, from_disorder=from_disorder) for name in KERNELS))
    kernel = KERNELS[observable]
    mean = sp.Integral(kernel * exposure.diff(lag) * sp.exp(-exposure), (lag, start, span))
    return mean + (kernel * sp.exp(-exposure)).subs(lag, span) if from_disorder else mean


def history_mean(observable: str, law: type[sp.Function], time: sp.Symbol) -> sp.Expr:
    """ρ, χ or Π as integrals over the past times s, for a protocol with a finite M(∞).

    `law` is F(s) = exp(M(s) - M(∞)), the distribution function of the time t - ε as t → ∞.
    """
    if observable == "Pi":
        return sp.Mul(*(history_mean(name, law, time) for name in KERNELS))
    s = sp.Symbol("s")
    kernel = KERNELS[observable].subs(lag, time - s)
    return (kernel.subs(s, 0) * law(0) + sp.Integral(kernel * law(s).diff(s), (s, 0, time))) / law(time)
