"""The values of functions in mpmath. Most are named in the catalogue; the others are written out here."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from asymptotix import functions as catalogue
from asymptotix.functions.any_degree import LaguerreL
from asymptotix.runtime.context import mp


def _polygamma(order: Any, z: Any) -> Any:
    if not (mp.isint(order) and order >= 0):
        raise NotImplementedError
    return mp.psi(int(order), z)


def _erfcinv(z: Any) -> Any:
    with mp.extraprec(max(0, -mp.mag(z))):
        return mp.erfinv(1 - z)


def _harmonic(n: Any, order: Any = 1) -> Any:
    if order == 1:
        return mp.harmonic(n)
    return mp.sum_accurately(lambda: (mp.zeta(order), -mp.zeta(order, n + 1))) if n else 0


def _laguerre(n: Any, *others: Any) -> Any:
    return mp.laguerre(n, *others) if len(others) == 2 else mp.laguerre(n, 0, *others)


def _fibonacci(n: Any, x: Any = 1) -> Any:
    """Binet's formula with cos(πn) for (-1)^n, written so that nothing cancels at a small degree."""
    growth = n * mp.asinh(mp.mpf(1) / 2 * x)
    return 2 * (mp.sinh(growth) + mp.sinpi(n / 2) ** 2 * mp.exp(-growth)) / mp.sqrt(x**2 + 4)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{head: getattr(mp, entry.mpmath) for head, entry in catalogue.CATALOGUE.items() if entry.mpmath},
    sp.Abs: abs,
    sp.Max: max,
    sp.Min: min,
    sp.Mod: lambda x, period: x % period,
    sp.beta: lambda a, b=None: mp.beta(a, a if b is None else b),
    sp.catalan: lambda n: mp.binomial(2 * n, n) / (n + 1),
    sp.bernoulli: lambda n, x=1: -n * mp.zeta(1 - n, x) if n else 1,
    sp.subfactorial: lambda n: mp.gammainc(n + 1, -1) / mp.e,
    sp.fibonacci: _fibonacci,
    sp.harmonic: _harmonic,
    sp.polygamma: _polygamma,
    sp.trigamma: lambda z: mp.psi(1, z),
    sp.lowergamma: lambda s, z: mp.gammainc(s, 0, z),
    sp.erfcinv: _erfcinv,
    sp.Li: lambda z: mp.li(z, offset=True),
    sp.LambertW: lambda z, branch=0: mp.lambertw(z, int(branch)),
    sp.airyaiprime: lambda z: mp.airyai(z, derivative=1),
    sp.airybiprime: lambda z: mp.airybi(z, derivative=1),
    sp.jn: lambda n, z: mp.sqrt(mp.pi / 2) / mp.sqrt(z) * mp.besselj(n + 0.5, z),
    sp.yn: lambda n, z: mp.sqrt(mp.pi / 2) / mp.sqrt(z) * mp.bessely(n + 0.5, z),
    **dict.fromkeys([sp.laguerre, sp.assoc_laguerre, LaguerreL], _laguerre),
}

# Functions that are constant between their jumps.
STEPS: dict[Any, Callable[..., Any]] = {
    sp.floor: mp.floor,
    sp.ceiling: mp.ceil,
    sp.sign: lambda x: mp.sign(x) if not x.imag else x / abs(x),
    sp.Heaviside: lambda x, at_zero=0.5: int(x > 0) if x else at_zero,
}

CONSTANTS: dict[Any, Any] = {
    sp.pi: mp.pi,
    sp.E: mp.e,
    sp.EulerGamma: mp.euler,
    sp.Catalan: mp.catalan,
    sp.GoldenRatio: mp.phi,
    sp.I: mp.j,
}

# This engine looks for the jumps of a phase too, and for all waves that oscillate in both directions.
KINKS = (*catalogue.KINKS, *catalogue.STAIRCASES, sp.arg, sp.atan2)
WAVES = (*catalogue.PERIODIC, *catalogue.WAVES, sp.hankel1, sp.hankel2, sp.fresnels, sp.fresnelc)
