"""Legendre's elliptic integrals, with the parameter m = k² (DLMF 19.2, 19.5, 19.7, 19.12).

With Δ = √(1 - m sin²t), F(φ, m) and E(φ, m) are the integrals of 1/Δ and Δ from 0 to φ. Their derivatives in m are
sums of the J_p = ∫ Δ^p dt with odd p, which follow from J₁ = E and J₋₁ = F, since

    m sin φ cos φ Δ^p = (p + 2) J_(p+2) - (p + 1)(2 - m) J_p + p (1 - m) J_(p-2).

Where Δ vanishes at the end of the range or m is infinite, and for Π unless only its amplitude varies or n is small,
the integral is expanded like any other.
"""

from functools import lru_cache, partial

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, rule, varies
from asymptotix.methods.rules.taylor import from_derivative, from_equation, require_between
from asymptotix.series.ranges import approximate, generic_point
from asymptotix.series.signs import required_sign, sign

HALF = sp.S.Half
_T = sp.Dummy("t")


def _complete(work: Expander, head: type, m: sp.Expr) -> sp.Expr:
    is_first_kind = head is sp.elliptic_k
    point = work.limit(m)
    if point == 0:
        return sp.pi / 2 * work.hypergeometric([HALF if is_first_kind else -HALF, HALF], [sp.S.One], m)
    if point == -sp.oo:
        return (1 - m) ** (-HALF if is_first_kind else HALF) * _near_one(work, is_first_kind, 1 / (1 - m))
    if point == 1 and work.sign(1 - m) > 0:
        return _near_one(work, is_first_kind, 1 - m)
    require_between(head.__name__, point, -sp.oo, 1)
    if is_first_kind:
        return from_equation(work, m, point, head, lambda w: (-HALF / 2, 1 - 2 * w, w * (1 - w)))
    return from_equation(work, m, point, head, lambda w: (HALF / 2, 1 - w, w * (1 - w)))


def _near_one(work: Expander, is_first_kind: bool, complement: sp.Expr) -> sp.Expr:
    def weight(k: int) -> sp.Expr:
        square = (sp.rf(HALF, k) / sp.factorial(k)) ** 2
        return square if is_first_kind else square * sp.Rational(2 * k + 1, 2 * k + 2)

    def offset(k: int) -> sp.Expr:
        digammas = 2 * (sp.log(2) + sp.harmonic(k) - sp.harmonic(2 * k))
        return digammas if is_first_kind else digammas - sp.Rational(1, (2 * k + 1) * (2 * k + 2))

    total = work.power_series(lambda k: weight(k) * offset(k), complement)
    total -= sp.log(complement) / 2 * work.power_series(weight, complement)
    return total if is_first_kind else 1 + complement * total


rule(sp.elliptic_k)(lambda work, m: _complete(work, sp.elliptic_k, m))


def _least_along(m: sp.Expr, amplitude: sp.Expr) -> int:
    """The sign of the least value of 1 - m sin²t between 0 and the amplitude."""
    if amplitude == 0 or sign(1 - m) == 1:
        return 1
    if sign(sp.pi / 2 - amplitude) == sign(sp.pi / 2 + amplitude) == 1:
        return 1 if m == 1 else required_sign(1 - m * sp.sin(amplitude) ** 2)
    return required_sign(1 - m)


@lru_cache(maxsize=1024)
def _power_integral(p: int, amplitude: sp.Expr, m: sp.Expr) -> sp.Expr:
    """J_p for an odd p and m ≠ 0."""
    s, c, j = sp.sin(amplitude), sp.cos(amplitude), partial(_power_integral, amplitude=amplitude, m=m)
    delta = c if m == 1 else sp.sqrt(1 - m * s**2)
    if p == 1:
        return s if m == 1 else sp.elliptic_e(amplitude, m)
    if p == -1:
        return sp.atanh(s) if m == 1 else sp.elliptic_f(amplitude, m)
    if p > 1:
        lower = (p - 1) * (2 - m) * j(p - 2) - (p - 2) * (1 - m) * j(p - 4)
        return (m * s * c * delta ** (p - 2) + lower) / p
    if m == 1:
        return ((p + 2) * j(p + 2) - s * c ** (p + 1)) / (p + 1)
    higher = (p + 3) * (2 - m) * j(p + 2) - (p + 4) * j(p + 4)
    return (m * s * c * delta ** (p + 2) + higher) / ((p + 2) * (1 - m))


def _moment(k: int, p: int, amplitude: sp.Expr, m: sp.Expr) -> sp.Expr:
    """∫ sin^2k(t) Δ^p dt from 0 to the amplitude, by m sin²t = 1 - Δ²."""
    if m != 0:
        terms = (
            (-1) ** i * sp.binomial(k, i) * _power_integral(p + 2 * i, amplitude, m) for i in range(k + 1)
        )
        return sp.Add(*terms) / m**k
    moment = amplitude
    for i in range(1, k + 1):
        moment = ((2 * i - 1) * moment - sp.sin(amplitude) ** (2 * i - 1) * sp.cos(amplitude)) / (2 * i)
    return moment


def _in_parameter(work: Expander, p: int, amplitude: sp.Expr, m: sp.Expr, point: sp.Expr) -> sp.Expr:
    """J_p for p = ±1 and a fixed amplitude, in powers of m - point."""
    work.note("series in the parameter", "Expand the elliptic integrand in m, and integrate each term.")
    return work.power_series(
        lambda k: sp.binomial(sp.Rational(p, 2), k) * _moment(k, p - 2 * k, amplitude, point), point - m
    )


def _half_turns(amplitude: sp.Expr) -> sp.Expr:
    """The multiple of π that is nearest to the amplitude, divided by π."""
    sample = approximate(amplitude / sp.pi, generic_point(amplitude)) if amplitude != 0 else None
    turns = sp.floor(sample + HALF) if sample is not None and sample.is_Number else sp.S.Zero
    if {sign(sp.pi / 2 + side * (amplitude - turns * sp.pi)) for side in (1, -1)} <= {0, 1}:
        return turns
    raise Undecided(
        f"the series of an elliptic integral at m = 1 depends on how often its amplitude {amplitude} passes pi/2; "
        f'state its range with --assume, as in "-pi/2 < {amplitude} < pi/2"'
    )


def _incomplete(work: Expander, head: type, n: sp.Expr, phi: sp.Expr, m: sp.Expr) -> sp.Expr:
    """The integral of Δ^±1/(1 - n sin²t), where n is 0 for F and E."""
    p, characteristic = 1 if head is sp.elliptic_e else -1, [n] if head is sp.elliptic_pi else []

    def integrand(t: sp.Expr) -> sp.Expr:
        return (1 - m * sp.sin(t) ** 2) ** sp.Rational(p, 2) / (1 - n * sp.sin(t) ** 2)

    amplitude, point, pole = work.limit(phi), work.limit(m), work.limit(n)
    if amplitude.is_infinite:
        raise Undecided(
            f"{head.__name__} of a growing amplitude is a linear function plus a periodic one that is not elementary, "
            "and is not expanded"
        )
    if point == 1 and not characteristic and (turns := _half_turns(amplitude)):
        complete = sp.elliptic_e(m) if p > 0 else sp.elliptic_k(m)
        return 2 * turns * complete + _incomplete(work, head, n, phi - turns * sp.pi, m)
    margins = [0 if end.is_infinite else _least_along(end, amplitude) for end in (point, pole)]
    if min(margins) < 0:
        factor = "m" if margins[0] < 0 else "n"
        raise Undecided(f"{head.__name__} is expanded only where {factor} sin(t)^2 < 1 up to the amplitude")
    if min(margins) > 0 and not (varies(m) or varies(n)):
        return from_derivative(work, phi, amplitude, head(*characteristic, amplitude, m), integrand)
    gap = phi - amplitude
    stretch = sp.Integral(gap * integrand(amplitude + gap * _T), (_T, 0, 1)) if varies(phi) else sp.S.Zero
    if amplitude == 0:
        return stretch
    if min(margins) > 0 and not characteristic:
        return _in_parameter(work, p, amplitude, m, point) + stretch
    if min(margins) > 0 and pole == 0 and not varies(m):
        return work.power_series(lambda k: _moment(k, p, amplitude, m), n) + stretch
    if point == 1 and not characteristic and abs(amplitude) == sp.pi / 2:
        return sp.sign(amplitude) * (sp.elliptic_e(m) if p > 0 else sp.elliptic_k(m)) + stretch
    return sp.Integral(integrand(_T), (_T, 0, phi))


rule(sp.elliptic_f)(lambda work, phi, m: _incomplete(work, sp.elliptic_f, sp.S.Zero, phi, m))


@rule(sp.elliptic_e)
def _second_kind(work: Expander, *arguments: sp.Expr) -> sp.Expr:
    if len(arguments) == 1:
        return _complete(work, sp.elliptic_e, arguments[0])
    return _incomplete(work, sp.elliptic_e, sp.S.Zero, *arguments)


@rule(sp.elliptic_pi)
def _third_kind(work: Expander, n: sp.Expr, *others: sp.Expr) -> sp.Expr:
    phi, m = others if len(others) == 2 else (sp.pi / 2, *others)
    return _incomplete(work, sp.elliptic_pi, n, phi, m)
