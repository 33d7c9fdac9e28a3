"""A Python function for each family. `observable` is "rho", "chi" or "Pi"; a parameter left out stays a symbol."""

from asymptotix.expansion import Expansion
from asymptotix.glauber.adiabatic_series import AdiabaticExpansion
from asymptotix.glauber.by_name import derive
from asymptotix.reading.formula import Source
from asymptotix.runtime.limits import DEFAULT_ORDER


def _given(**values: Source | None) -> dict[str, Source]:
    return {name: value for name, value in values.items() if value is not None}


def adiabatic(
    observable: str = "Pi", order: int = DEFAULT_ORDER, *, variable: str = "tau"
) -> AdiabaticExpansion:
    """2ρ/μ, χμ/2 or Π in the derivatives of an unknown τ(t) = 1/μ²(t), or of μ(t) if `variable` is "mu"."""
    expansion = derive("adiabatic", observable, order, variable=variable)
    assert isinstance(expansion, AdiabaticExpansion)
    return expansion


def power_law(
    observable: str = "Pi",
    order: int = DEFAULT_ORDER,
    *,
    B: Source | None = None,
    theta: Source | None = None,
) -> Expansion:
    """2ρ/μ, χμ/2 or Π for μ² = B/t^θ with θ < 1, in powers of t^(θ-1)."""
    return derive("power-law", observable, order, values=_given(B=B, theta=theta))


def small_b(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """X(B), Y(B) or Π(B) for μ² = B/t, in powers of B."""
    return derive("small-B", observable, order)


def large_b(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """X/√(πB), 2Y√(B/π) or Π(B) for μ² = B/t, in powers of 1/B."""
    return derive("large-B", observable, order)


def small_alpha(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """ρ√ε_KZ, χ/√ε_KZ or Π at the end of a finite quench, in powers of its exponent α."""
    return derive("small-alpha", observable, order)


def large_alpha(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """ρ√ε_KZ, χ/√ε_KZ or Π at the end of a finite quench, in powers of 1/α and of log α."""
    return derive("large-alpha", observable, order)


def low_frequency(
    observable: str = "Pi", order: int = DEFAULT_ORDER, *, a: Source | None = None
) -> Expansion:
    """The linear response F_ρ, F_χ or F_Π to μ² = a + b cos ωt, down to (ω/a)^order."""
    return derive("low-frequency", observable, order, values=_given(a=a))


def high_frequency(
    observable: str = "Pi", order: int = DEFAULT_ORDER, *, a: Source | None = None
) -> Expansion:
    """The linear response F_ρ, F_χ or F_Π to μ² = a + b cos ωt, in powers of a/ω."""
    return derive("high-frequency", observable, order, values=_given(a=a))


def short_time(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """2ρ/μ, χμ/2 or Π after a quench to a constant μ, in powers of x = μ²t."""
    return derive("short-time", observable, order)


def long_time(observable: str = "Pi", order: int = DEFAULT_ORDER) -> Expansion:
    """2ρ/μ, χμ/2 or Π after a quench to a constant μ, in powers of 1/x and of exp(-x), with x = μ²t."""
    return derive("long-time", observable, order)


def coarsening(
    observable: str = "Pi",
    order: int = DEFAULT_ORDER,
    *,
    B: Source | None = None,
    theta: Source | None = None,
    mu2: Source | None = None,
    **moments: Source,
) -> Expansion:
    """2√(πt)ρ, χ√(π/t)/4 or Π for a tail μ² = B/t^θ with θ > 1, down to t^-order.

    The moments m1, m2, … stay symbols, unless they or the whole protocol `mu2`, a formula in t, are given.
    """
    return derive("coarsening", observable, order, values=_given(B=B, theta=theta, mu2=mu2, **moments))


def late_time(
    observable: str = "Pi", order: int = DEFAULT_ORDER, *, mu2: Source | None = None, **moments: Source
) -> Expansion:
    """2√(πt)ρ, χ√(π/t)/4 or Π long after a finite quench, in 1/t. The keywords are as in `coarsening`."""
    return derive("late-time", observable, order, values=_given(mu2=mu2, **moments))


def nonlinear_response(
    observable: str = "Pi",
    order: int = DEFAULT_ORDER,
    *,
    a: Source | None = None,
    omega: Source | None = None,
) -> Expansion:
    """2ρ/√a, χ√a/2 or Π for μ² = a + b cos ωt, in powers of b/a and harmonics of ωt."""
    return derive("nonlinear-response", observable, order, values=_given(a=a, omega=omega))


def kovacs_rise(observable: str = "K", order: int = DEFAULT_ORDER, *, q: Source | None = None) -> Expansion:
    """The Kovacs hump K just after the switch, in powers of √z with z = μ₂²(t - t₁)."""
    return derive("kovacs-rise", observable, order, values=_given(q=q))


def kovacs_tail(observable: str = "K", order: int = DEFAULT_ORDER, *, q: Source | None = None) -> Expansion:
    """The Kovacs hump "K", or "K0" of a direct quench, at late times."""
    return derive("kovacs-tail", observable, order, values=_given(q=q))


def kovacs_small_q(observable: str = "t1", order: int = DEFAULT_ORDER) -> Expansion:
    """One of "t1", "L", "K_max" and "t_max", in powers of q = μ₁/μ₂."""
    return derive("kovacs-small-q", observable, order)


def kovacs_q_near_1(
    observable: str = "t1", order: int = DEFAULT_ORDER, *, z: Source | None = None
) -> Expansion:
    """One of "t1", "L", "K", "K_max" and "t_max", in 1/ell and log(ell) with ell = -log(1 - q).

    K, at the time z after the switch, and K_max are divided by 1 - q.
    """
    return derive("kovacs-q-near-1", observable, order, values=_given(z=z))
