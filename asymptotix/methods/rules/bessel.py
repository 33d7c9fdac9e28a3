"""Bessel and Airy functions (DLMF 10.8, 10.9, 10.17, 10.31, 10.32, 10.40, 9.6).

At infinity all four kinds rest on Hankel's series F(w) = ₂F₀(1/2 + ν, 1/2 - ν; w).
"""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, rule, series_below, varies
from asymptotix.methods.rules.bessel_large_order import at_large_order
from asymptotix.methods.rules.taylor import from_derivative, from_equation, require_between
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms

HALF, THIRD = sp.S.Half, sp.Rational(1, 3)
_T = sp.Dummy("t")


def with_positive_argument(head: type, nu: sp.Expr, z: sp.Expr) -> sp.Expr:
    """J_ν(z) or I_ν(z), through z^-ν J_ν(z) = (-z)^-ν J_ν(-z) if z is negative near the limit.

    SymPy applies this identity by the look of z, and so turns 1 - ε into ε - 1. The powers here cancel its own.
    """
    try:
        side = series_below(z, 1).sign()
    except (Undecided, NeedsLogScale, NeedsMoreTerms, ZeroDivisionError):
        side = 0
    if not side:
        return head(nu, z)
    return z**nu * (side * z) ** -nu * head(nu, side * z, evaluate=False)


def _hankel(work: Expander, nu: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    work.note("Hankel's expansion", "Expand each Bessel function of a large argument (DLMF 10.17, 10.40).")
    return sp.exp(exponent) * work.hypergeometric([HALF + nu, HALF - nu], [], 1 / (2 * exponent))


def _at_infinity(work: Expander, head: type, nu: sp.Expr, z: sp.Expr) -> sp.Expr:
    if head is sp.besselk:
        return sp.sqrt(sp.pi / 2) / sp.sqrt(z) * _hankel(work, nu, -z)
    size = 1 / (sp.sqrt(2 * sp.pi) * sp.sqrt(z))
    if head is sp.besseli:
        if (nu + HALF).is_Integer:  # both series end, and the formula is exact
            return size * (_hankel(work, nu, z) - sp.sin(sp.pi * nu) * _hankel(work, nu, -z))
        return work.dominant(size * _hankel(work, nu, z))
    lag = sp.pi * (nu / 2 + sp.Rational(1, 4)) + (sp.pi / 2 if head is sp.bessely else 0)
    return size * sp.Add(*((sp.cos(lag) - i * sp.sin(lag)) * _hankel(work, nu, i * z) for i in (sp.I, -sp.I)))


def _ascending(work: Expander, nu: sp.Expr, z: sp.Expr, side: int) -> sp.Expr:
    """I_ν for side = 1, J_ν for side = -1."""
    return (z / 2) ** nu / sp.gamma(nu + 1) * work.hypergeometric([], [nu + 1], side * z**2 / 4)


def _near_zero(work: Expander, head: type, nu: sp.Expr, z: sp.Expr) -> sp.Expr:
    side = 1 if head in (sp.besseli, sp.besselk) else -1
    if nu.is_Integer and nu < 0:
        return side**nu * _near_zero(work, head, -nu, z)
    regular = _ascending(work, nu, z, side)
    if head in (sp.besseli, sp.besselj):
        return regular
    if not nu.is_Integer:
        own, mirrored = (sp.gamma(-n) * sp.gamma(1 + n) * _ascending(work, n, z, side) for n in (nu, -nu))
        return (mirrored + own) / 2 if side > 0 else -(mirrored + sp.cos(sp.pi * nu) * own) / sp.pi

    def digammas(k: int) -> sp.Expr:
        return (sp.harmonic(k) + sp.harmonic(nu + k) - 2 * sp.EulerGamma) / (
            sp.factorial(k) * sp.factorial(nu + k)
        )

    poles = sp.Add(
        *(
            sp.factorial(nu - k - 1) / sp.factorial(k) * (-side) ** k * (z / 2) ** (2 * k - nu)
            for k in range(nu)
        )
    )
    rest = (z / 2) ** nu * work.power_series(digammas, side * z**2 / 4) - 2 * sp.log(z / 2) * regular
    return (poles + (-1) ** nu * rest) / 2 if side > 0 else -(poles + rest) / sp.pi


def _of_varying_order(work: Expander, head: type, nu: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The expansions at large order, or else an integral that holds for z > 0."""
    if work.sign(z) <= 0:
        raise Undecided(f"{head.__name__} of a varying order is expanded only for a positive argument")
    point = work.limit(nu)
    if point == -sp.oo:
        if head is sp.besselk:
            return _of_varying_order(work, head, -nu, z)
        raise Undecided(
            f"{head.__name__} is not expanded for an order that tends to -oo; "
            "write it in functions of the opposite order (DLMF 10.4, 10.27)"
        )
    if point == sp.oo and (head is sp.bessely or work.limit(z) == sp.oo):
        return at_large_order(work, head, nu, z)
    if head is sp.bessely:
        raise Undecided("bessely is expanded only for an order that is fixed or tends to oo")
    if head is sp.besselk:
        return sp.Integral(_T ** (nu - 1) * sp.exp(-z * (_T + 1 / _T) / 2), (_T, 0, sp.oo)) / 2
    wave = sp.cosh if head is sp.besseli else sp.cos
    poisson = sp.Integral((1 - _T**2) ** (nu - HALF) * wave(z * _T), (_T, 0, 1))
    return 2 * (z / 2) ** nu / (sp.sqrt(sp.pi) * sp.gamma(nu + HALF)) * poisson


def _bessel_rule(head: type) -> None:
    side = -1 if head in (sp.besseli, sp.besselk) else 1

    @rule(head)
    def expand(work: Expander, nu: sp.Expr, z: sp.Expr) -> sp.Expr:
        if varies(nu):
            return _of_varying_order(work, head, nu, z)
        point = work.limit(z)
        is_entire = nu.is_Integer and head in (sp.besseli, sp.besselj)
        if point == sp.oo or (point == -sp.oo and is_entire):
            return sp.sign(point) ** nu * _at_infinity(work, head, nu, sp.sign(point) * z)
        if point == 0:
            return _near_zero(work, head, nu, z)
        if not is_entire:
            require_between(head.__name__, point, 0, sp.oo)
        return from_equation(work, z, point, lambda w: head(nu, w), lambda w: (side * w**2 - nu**2, w, w**2))


for _head in (sp.besseli, sp.besselj, sp.besselk, sp.bessely):
    _bessel_rule(_head)


@rule(sp.jn)
def _spherical_j(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.sqrt(sp.pi / 2) / sp.sqrt(z) * with_positive_argument(sp.besselj, n + HALF, z)


@rule(sp.yn)
def _spherical_y(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    if n.is_integer and work.sign(z) < 0:
        return (-1) ** (n + 1) * _spherical_y(work, n, -z)
    return sp.sqrt(sp.pi / 2) / sp.sqrt(z) * sp.bessely(n + HALF, z)


def _airy_at_infinity(work: Expander, head: type, z: sp.Expr, side: int) -> sp.Expr:
    """head(side · z) for large z, through Bessel functions of order 1/3 or 2/3."""
    is_slope, is_ai = head in (sp.airyaiprime, sp.airybiprime), head in (sp.airyai, sp.airyaiprime)
    nu, size = (2 * THIRD, z) if is_slope else (THIRD, sp.sqrt(z))
    zeta = 2 * THIRD * z ** sp.Rational(3, 2)
    if side > 0 and is_ai:
        return (-size if is_slope else size) / (sp.pi * sp.sqrt(3)) * _at_infinity(work, sp.besselk, nu, zeta)
    if side > 0:
        return 2 * size / sp.sqrt(3) * _at_infinity(work, sp.besseli, nu, zeta)
    plus, minus = (_at_infinity(work, sp.besselj, order, zeta) for order in (nu, -nu))
    if is_ai:
        return size / 3 * (plus - minus if is_slope else plus + minus)
    return size / sp.sqrt(3) * (minus + plus if is_slope else minus - plus)


def _airy_rules(function: type, slope: type) -> None:
    def expand(work: Expander, head: type, z: sp.Expr) -> sp.Expr:
        point = work.limit(z)
        if point.is_infinite:
            return _airy_at_infinity(work, head, sp.sign(point) * z, int(sp.sign(point)))
        if head is slope:
            return from_derivative(work, z, point, slope(point), lambda w: w * function(w))
        return from_equation(work, z, point, function, lambda w: (-w, 0, 1))

    rule(function)(lambda work, z: expand(work, function, z))
    rule(slope)(lambda work, z: expand(work, slope, z))


_airy_rules(sp.airyai, sp.airyaiprime)
_airy_rules(sp.airybi, sp.airybiprime)
