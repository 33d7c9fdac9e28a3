"""Fibonacci numbers and the subfactorial.

Binet's formula is exact. The subfactorial is n!/e + (-1)^n ∫₀¹ tⁿ e^(t-1) dt, and the integral has the series
Σ B_k (-1)^k/(n + 1)^(k+1) with the Bell numbers B_k.
"""

import sympy as sp

from asymptotix.methods.expander import Expander, rule
from asymptotix.methods.rules.taylor import require_between


@rule(sp.fibonacci)
def _fibonacci(work: Expander, n: sp.Expr, x: sp.Expr = sp.S.One) -> sp.Expr:
    root = sp.sqrt(x**2 + 4)
    ratio = (x + root) / 2
    return (ratio**n - sp.cos(sp.pi * n) * ratio**-n) / root


@rule(sp.subfactorial)
def _subfactorial(work: Expander, n: sp.Expr) -> sp.Expr:
    if (point := work.limit(n)) != sp.oo:
        require_between("subfactorial", point, -1, sp.oo)
        t = sp.Dummy("t")
        return sp.gamma(n + 1) / sp.E + (-1) ** n * sp.Integral(t**n * sp.exp(t - 1), (t, 0, 1))
    # As a factor of the whole, n! cancels exactly against another.
    rest = (-1) ** n / (n + 1) * work.power_series(sp.bell, -1 / (n + 1))
    return sp.gamma(n + 1) * (1 / sp.E + rest / sp.gamma(n + 1))
