"""Legendre, Hermite and Laguerre polynomials, at a fixed degree and at a large one (DLMF 18.5, 18.15).

At a fixed degree each is a hypergeometric function. At a large degree and a fixed argument, P_n has Stieltjes's series.
The equations of H_n and L_n become those of a wave and of Bessel's J₀, and the corrections are polynomials in the
argument, which follow from one another by integration.
"""

from functools import cache, partial

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from asymptotix.errors import Undecided
from asymptotix.functions.any_degree import HermiteH, LaguerreL, LegendreP
from asymptotix.functions.confluent import pcfd
from asymptotix.methods.expander import Expander, rule, varies
from asymptotix.methods.rules.hypergeometric import is_pole
from asymptotix.methods.rules.taylor import from_equation
from asymptotix.series.signs import required_sign, sign

HALF = sp.S.Half
_X, _ALPHA = sp.Dummy("x"), sp.Dummy("alpha")


def _stieltjes_series(work: Expander, n: sp.Expr, w: sp.Expr) -> sp.Expr:
    """₂F₁(1/2, 1/2; n + 3/2; w) in powers of 1/(n + 3/2)."""

    def coefficient(m: int) -> sp.Expr:
        weights = {k: sp.rf(HALF, k) ** 2 / sp.factorial(k) * stirling(m - 1, k - 1) for k in range(1, m + 1)}
        return sp.Add(*(weight * (-w) ** k for k, weight in weights.items())) if m else sp.S.One

    return work.power_series(coefficient, -1 / (n + 3 * HALF))


def _large_legendre(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    work.note("Stieltjes's series", "Expand the Legendre polynomial of a large degree (DLMF 18.15(iii)).")
    size = sp.gamma(n + 1) / (sp.sqrt(2 * sp.pi) * sp.gamma(n + 3 * HALF))
    if isinstance(z, sp.cos) and sign(z.args[0]) == sign(sp.pi - z.args[0]) == 1:
        angle, sine = z.args[0], sp.sin(z.args[0])
    elif sign(1 - z) == sign(1 + z) == 1:
        angle, sine = sp.acos(z), sp.sqrt(1 - z**2)
    elif sign(z - 1) == 1:
        root = sp.sqrt(z**2 - 1)
        series = _stieltjes_series(work, n, (1 + z / root) / 2)
        return work.dominant(size * (z + root) ** (n + HALF) / sp.sqrt(root) * series)
    elif sign(z + 1) in (-1, 0):
        if not work.series(sp.sin(sp.pi * n)).is_zero:
            raise Undecided(
                f"LegendreP is real and finite at {z} only for a whole degree; "
                "state with --assume that the variable is an integer"
            )
        return (-1) ** n * LegendreP(n, -z)
    else:
        raise Undecided(
            f"the series of LegendreP at a large degree depends on where {z} lies with respect to -1 and 1; "
            f'state its range with --assume, as in "-1 < {z} < 1" or "{z} > 1"'
        )
    lag = angle / 2 - sp.pi / 4
    waves = (
        sp.exp(i * n * angle)
        * (sp.cos(lag) + i * sp.sin(lag))
        * _stieltjes_series(work, n, (1 - i * z / sine) / 2)
        for i in (sp.I, -sp.I)
    )
    return size / sp.sqrt(sine) * sp.Add(*waves)


@cache
def _hermite_correction(k: int) -> sp.Poly:
    """The p_k with which e^(λx) Σ p_k(x)/λ^k solves u'' = (λ² + x²) u, and is 1 at x = 0."""
    if k == 0:
        return sp.Poly(1, _X, domain=sp.QQ)
    last = _hermite_correction(k - 1)
    return ((last * _X**2 - last.diff().diff()) * HALF).integrate()


def _large_hermite(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    work.note(
        "Liouville-Green series",
        "Solve Hermite's equation by two waves, and match them to the value and the slope of the polynomial at 0.",
    )
    rate = sp.I * sp.sqrt(2 * n + 1)
    forward, backward = (
        sp.exp(r * z) * work.power_series(lambda k: _hermite_correction(k).as_expr(z), 1 / r)
        for r in (rate, -rate)
    )
    slope = rate + work.power_series(lambda k: _hermite_correction(k).nth(1), 1 / rate)
    even = sp.cos(sp.pi * n / 2) * (forward + backward) / 2
    odd = sp.sin(sp.pi * n / 2) * sp.gamma(n / 2 + 1) / sp.gamma((n + 1) / 2) * (forward - backward) / slope
    return 2**n * sp.gamma((n + 1) / 2) * sp.exp(z**2 / 2) / sp.sqrt(sp.pi) * (even + odd)


@cache
def _laguerre_corrections(k: int) -> tuple[sp.Poly, sp.Poly]:
    """The A_k and B_k in e^(-x/2) L_n^(α)(x) = L_n^(α)(0) Σ (A_k f + B_k x f')/N^k.

    Here f = ₀F₁(α + 1; -Nx), which is J₀(2√(Nx)) for α = 0, and N = n + (α + 1)/2.
    """
    x = sp.Poly(_X, _X, domain=sp.QQ[_ALPHA])
    if k == 0:
        return x.one, x.zero
    last = _laguerre_corrections(k - 1)[0]
    source = (x * last.diff()).diff() + last.diff() * _ALPHA - x * last * HALF**2  # this is B + 2x B'
    b = source.termwise(lambda power, c: c / (2 * power[0] + 1))
    return ((x * b * HALF**2 - (x * b.diff()).diff() + b.diff() * _ALPHA) * HALF).integrate(), b


def _large_laguerre(work: Expander, n: sp.Expr, alpha: sp.Expr, z: sp.Expr) -> sp.Expr:
    required_sign(z)
    work.note(
        "series in Bessel functions",
        "Solve Laguerre's equation by two Bessel functions with polynomial factors.",
    )
    large, values = n + (alpha + 1) / 2, {_X: z, _ALPHA: alpha}
    a = work.power_series(lambda k: _laguerre_corrections(k)[0].as_expr().xreplace(values), 1 / large)
    b = work.power_series(lambda k: _laguerre_corrections(k)[1].as_expr().xreplace(values), 1 / large)
    f, slope = (
        sp.hyper([], [alpha + 1], -large * z),
        -large / (alpha + 1) * sp.hyper([], [alpha + 2], -large * z),
    )
    return _laguerre_at_zero(n, alpha) * sp.exp(z / 2) * (a * f + b * z * slope)


def _laguerre_at_zero(n: sp.Expr, alpha: sp.Expr) -> sp.Expr:
    return sp.gamma(n + alpha + 1) / (sp.gamma(n + 1) * sp.gamma(alpha + 1)) if alpha else sp.S.One


def _is_polynomial(n: sp.Expr) -> bool:
    return bool(n.is_integer) and sign(n + HALF) == 1


def _is_degree_large(work: Expander, name: str, n: sp.Expr, z: sp.Expr) -> bool:
    """False for a fixed degree. A degree that varies in another way is refused."""
    if varies(n) and (varies(z) or work.limit(n) != sp.oo):
        raise Undecided(f"{name} of a varying degree is expanded only at a large degree and a fixed argument")
    return varies(n)


@rule(sp.legendre, LegendreP)
def _legendre(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    if _is_degree_large(work, "LegendreP", n, z):
        return _large_legendre(work, n, z)
    point = work.limit(z)
    if point.is_infinite and _is_polynomial(n):  # DLMF 18.5.10
        leading = sp.gamma(n + HALF) / (sp.sqrt(sp.pi) * sp.gamma(n + 1)) * (2 * z) ** n
        return leading * work.hypergeometric([-n / 2, (1 - n) / 2], [HALF - n], z**-2)
    if n.is_integer and point == -1:
        return (-1) ** n * sp.hyper([-n, n + 1], [1], (1 + z) / 2)
    if point.is_finite and sign(point + 1) == 1 and sign(point - 1):
        return from_equation(
            work, z, point, lambda w: LegendreP(n, w), lambda w: (n * (n + 1), -2 * w, 1 - w**2)
        )
    return sp.hyper([-n, n + 1], [1], (1 - z) / 2)


@rule(sp.hermite, HermiteH)
def _hermite(work: Expander, n: sp.Expr, z: sp.Expr) -> sp.Expr:
    if _is_degree_large(work, "HermiteH", n, z):
        return _large_hermite(work, n, z)
    if (point := work.limit(z)).is_finite and point != 0:
        return from_equation(work, z, point, lambda w: HermiteH(n, w), lambda w: (2 * n, -2 * w, 1))
    return 2 ** (n / 2) * sp.exp(z**2 / 2) * pcfd(n, sp.sqrt(2) * z)


@rule(sp.laguerre, sp.assoc_laguerre, LaguerreL)
def _laguerre(work: Expander, n: sp.Expr, *others: sp.Expr) -> sp.Expr:
    alpha, z = others if len(others) == 2 else (sp.S.Zero, *others)
    if varies(alpha):
        raise Undecided("LaguerreL(n, a, z) is expanded only for a fixed order a")
    if is_pole(alpha + 1):  # the series starts at z^-α
        return (-z) ** -alpha * sp.gamma(n + alpha + 1) / sp.gamma(n + 1) * LaguerreL(n + alpha, -alpha, z)
    if _is_degree_large(work, "LaguerreL", n, z):
        return _large_laguerre(work, n, alpha, z)
    point = work.limit(z)
    if point.is_infinite and _is_polynomial(n):
        return (-z) ** n / sp.gamma(n + 1) * work.hypergeometric([-n, -n - alpha], [], -1 / z)
    if point.is_finite and sign(point):
        function = partial(LaguerreL, n, alpha)
        return from_equation(work, z, point, function, lambda w: (n, alpha + 1 - w, w))
    return _laguerre_at_zero(n, alpha) * sp.hyper([-n], [alpha + 1], z)
