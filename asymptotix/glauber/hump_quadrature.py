"""The Kovacs hump from quadrature alone, for verification. No closed form enters.

By parts, K = 2ρ - 1 weighs the slope k' of the kernel of ρ with the chance of a lag above z + s, less that at
equilibrium. In units μ₂ = 1,

    K = 2 exp(-z) [∫₀^t₁ k'(z + s) (exp(-q²s) - exp(-s)) ds - exp(-t₁) ∫₀^∞ k'(z + t₁ + s) exp(-s) ds].

Everything is written in ℓ = -log(1 - q) and divided by 1 - q, so that nothing cancels however large ℓ is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from asymptotix.glauber.hump import RISE_BRACKET, rational
from asymptotix.glauber.integrals import KERNELS, lag
from asymptotix.numerics import Value, evaluate
from asymptotix.numerics.roots import root

_GUARD_DIGITS = 6
_s, _z, _lead = sp.symbols("s z lead", positive=True)
_SLOPE = KERNELS["rho"].diff(lag)


def _shares(slope: sp.Expr, ell: sp.Expr, lead: sp.Expr, z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two terms in the bracket, over 1 - q, if t₁ = ℓ + 1 - `lead`."""
    switch, gap = ell + 1 - lead, sp.exp(-ell)
    half = gap * (1 - gap / 2)  # (1 - q²)/2
    excess = 2 * sp.exp((half - 1) * _s) * sp.sinh(half * _s) / gap
    recent = sp.Integral(slope.subs(lag, z + _s) * excess, (_s, 0, switch))
    old = sp.Integral(slope.subs(lag, z + switch + _s) * sp.exp(-_s), (_s, 0, sp.oo))
    return recent, sp.exp(lead - 1) * old


def _reduced_hump(ell: sp.Expr, lead: sp.Expr, z: sp.Expr) -> sp.Expr:
    recent, old = _shares(_SLOPE, ell, lead, z)
    return 2 * sp.exp(-z) * (recent - old)


@lru_cache(maxsize=1024)
def _lead_time(ell: sp.Expr, digits: int) -> sp.Rational:
    """ℓ + 1 - t₁, where K(t₁) = 0. It grows only like log ℓ."""
    recent, old = _shares(_SLOPE, ell, _lead, sp.S.Zero)
    size = rational(evaluate(1 + ell, 5).value)
    bracket = (sp.S.Half, min(size - sp.Rational(1, 4), 3 + 2 * sp.Integer(int(size).bit_length())))
    return rational(root(sp.log(recent / old), _lead, bracket, digits).value)


@lru_cache(maxsize=1024)
def _rise_time(ell: sp.Expr, digits: int) -> sp.Rational:
    slope = _reduced_hump(ell, _lead_time(ell, digits), _z).diff(_z)
    return rational(root(slope, _z, RISE_BRACKET, digits).value)


def _quantity(observable: str, ell: sp.Expr, z: sp.Expr | None, digits: int) -> sp.Expr:
    """K and K_max come divided by 1 - q."""
    lead = _lead_time(ell, digits)
    if observable == "t1":
        return ell + 1 - lead
    if observable == "L":  # far in the tail the slope is the same for all lags, in K as in K₀
        recent, old = _shares(sp.S.One, ell, lead, sp.S.Zero)
        return (old - recent) * sp.exp(1 - lead) / sp.Integral(sp.exp(-_s), (_s, 0, sp.oo))
    if observable == "t_max":
        return ell + 1 - lead + _rise_time(ell, digits)
    return _reduced_hump(ell, lead, _rise_time(ell, digits) if z is None else z)


@dataclass(frozen=True)
class HumpSampler:
    """An observable as a function of `variable`, which is "q", "ell", "z" or "t". `fixed` holds q or z, if given."""

    observable: str
    variable: str
    fixed: tuple[tuple[str, sp.Expr], ...] = ()

    def __call__(self, point: sp.Expr, parameters: Mapping[str, sp.Expr], digits: int) -> Value:
        at = {**parameters, **dict(self.fixed), self.variable: point}
        ell = at["ell"] if "ell" in at else -sp.log(1 - at["q"])
        # Just after the switch the hump is small, and an error in t₁ shifts it.
        lost = int(1 / at["z"]).bit_length() // 6 if at.get("z") else 0
        working = 16 * ((digits + lost + _GUARD_DIGITS) // 16 + 1)
        since = at["t"] - _quantity("t1", ell, None, working) if "t" in at else at.get("z")
        quantity = _quantity(self.observable, ell, since, working)
        is_reduced = self.observable in ("K", "K_max") and "ell" not in at
        value = evaluate(quantity * sp.exp(-ell) if is_reduced else quantity, digits)
        return Value(value.value, max(value.error, abs(value.value) / 10 ** (digits + 1)))
