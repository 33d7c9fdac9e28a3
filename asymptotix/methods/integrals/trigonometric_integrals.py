"""Finite parts of t^n R(w) with w = exp(iωt), for a rational R whose poles and whose range end at w = ±1 or ±i.

R is a sum of powers of w and of polylogarithms Li_s(w/w₀) with s ≤ 0, one for each order of each pole w₀.
Integration by parts raises s, and at the ends the polylogarithms are values of ζ and of Dirichlet's β.
So ∫ t cot t dt over (0, π/2) is (π/2) log 2.

Over whole half periods, a polynomial in cos ωt times a power or the logarithm of a + b cos ωt, with a > |b|, has a
closed mean as well: algebraic for a whole power, and in complete elliptic integrals for half of an odd one.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from asymptotix.methods.expander import series_below
from asymptotix.methods.integrals.antiderivatives import primitive
from asymptotix.methods.integrals.endpoints import RangeEnd, ends_of
from asymptotix.methods.integrals.euler_integrals import is_natural, powers_in, summands
from asymptotix.methods.integrals.mellin_transforms import dirichlet_beta, polylogarithm
from asymptotix.series.constants import exact
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign

TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_W = sp.Dummy("w")
_COSINE = sp.Dummy("c", real=True)
_HIGHEST_HARMONIC = 12  # each costs a degree in the polynomials of the cosine


def trigonometric_integral(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    """The finite part over the range of t, if the product is of one of these kinds."""
    value = _with_poles_on_circle(product, t)
    return _over_half_periods(product, t) if value is None else value


def _with_poles_on_circle(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    constant, powers = powers_in(product, t)
    n = powers.pop(t, sp.S.Zero)
    found = _in_w(sp.Mul(*(base**power for base, power in powers.items())), t) if is_natural(n) else None
    if found is None:
        return None
    fraction, speed = found
    first, last = (2 * speed * end / sp.pi for end in (t.low, t.high))
    bottom = sp.Poly(sp.denom(fraction), _W)
    allowed = sp.Poly(_W**5 - _W, _W) ** bottom.degree()
    if not (first.is_Integer and last.is_Integer and allowed.rem(bottom).is_zero):
        return None
    poles = [k for k in range(4) if sp.expand(bottom.as_expr().xreplace({_W: sp.I**k})) == 0]
    if any(inside % 4 in poles for inside in range(first + 1, min(last, first + 5))):
        return None
    total = sp.S.Zero
    for end in ends_of(t.low, t.high):
        total -= end.side * sp.Add(*_antiderivative_at(end, t, int(n), fraction, speed, poles))
    return constant * total


def _in_w(function: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(R, ω), with the largest ω."""
    waves = [wave for wave in function.atoms(*TRIGONOMETRIC) if wave.has(t)]
    speeds = [wave.args[0] / t for wave in waves]
    if not waves or any(speed.has(t) for speed in speeds) or sign(speed := sp.gcd_list(speeds)) != 1:
        return None
    if not all((own / speed).is_Integer for own in speeds):
        return None
    images = {wave: wave.rewrite(sp.exp).xreplace({t: sp.log(_W) / (sp.I * speed)}) for wave in waves}
    fraction = function.xreplace(images)
    if fraction.free_symbols != {_W} or not fraction.is_rational_function(_W):
        return None
    fraction = sp.cancel(fraction)
    while fraction.has(_W) and (halved := fraction.xreplace({_W: sp.sqrt(_W)})).is_rational_function(_W):
        fraction, speed = halved, 2 * speed
    return fraction, speed


def _singular_terms(expr: sp.Expr) -> dict[Fraction, sp.Expr]:
    """The coefficients of SMALL^-k, for k ≥ 0."""
    return {-p: to_sympy(c) for p, c in series_below(expr, 1).plain_block.terms.items() if p <= 0}


def _antiderivative_at(
    end: RangeEnd, t: sp.Symbol, n: int, fraction: sp.Expr, speed: sp.Expr, poles: list[int]
) -> Iterator[sp.Expr]:
    """The parts of its constant term at one end."""
    powers = {-k: c for k, c in _singular_terms(fraction.xreplace({_W: SMALL})).items()}
    powers |= {k: c for k, c in _singular_terms(fraction.xreplace({_W: 1 / SMALL})).items() if k}
    for k, c in powers.items():
        found = primitive(t**n * sp.exp(sp.I * int(k) * speed * t), t)
        assert found is not None
        yield c * found.xreplace({t: end.point})
    for pole in poles:
        # Li_(1-k)(exp(-ε)) is (k - 1)!/ε^k and a regular part.
        for k, c in _singular_terms(fraction.xreplace({_W: sp.I**pole * sp.exp(-SMALL)})).items():
            for j in range(n + 1) if k else ():
                weight = (
                    c / math.factorial(int(k) - 1) * (-1) ** j * math.perm(n, j) / (sp.I * speed) ** (j + 1)
                )
                yield weight * _polylogarithm_at(end, n - j, sp.Integer(2 - k + j), speed, pole)


def _polylogarithm_at(end: RangeEnd, m: int, s: sp.Expr, speed: sp.Expr, pole: int) -> sp.Expr:
    """The constant term of t^m Li_s(w/i^pole) at the end (DLMF 25.12.12)."""
    quarters, weight = (2 * speed * end.point / sp.pi - pole) % 4, end.point**m
    if quarters:
        alternating = -sp.log(2) if s == 1 else polylogarithm(s, -sp.S.One)
        return weight * (
            alternating if quarters == 2 else alternating / 2**s + sp.I**quarters * dirichlet_beta(s)
        )
    if s == 1:
        return weight * (sp.I * end.side * sp.pi / 2 - sp.log(speed))
    order = int(1 - s)
    if not 0 < order <= m:
        return weight * sp.zeta(s)
    from_pole = math.factorial(order - 1) * math.comb(m, order) * end.point ** (m - order)
    return weight * sp.zeta(s) + from_pole / (-sp.I * speed) ** order


def _over_half_periods(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    if not (t.high - t.low).is_finite or (found := _in_cosine(product, t)) is None:
        return None
    function, speed = found
    if not all((speed * end / sp.pi).is_Integer for end in (t.low, t.high)):
        return None
    parts = (
        sp.Add.make_args(sp.apart(function, _COSINE))
        if function.is_rational_function(_COSINE)
        else [function]
    )
    means = [_mean(part) for part in parts]
    return None if None in means else (t.high - t.low) * sp.Add(*means)


def _in_cosine(function: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(the function in terms of cos ωt, ω), with the largest ω."""
    waves = [wave for wave in function.atoms(sp.sin, sp.cos) if wave.has(t)]
    speeds = [wave.args[0] / t for wave in waves]
    if not waves or any(speed.has(t) for speed in speeds) or sign(speed := sp.gcd_list(speeds)) != 1:
        return None
    if not all((own / speed).is_Integer and own / speed <= _HIGHEST_HARMONIC for own in speeds):
        return None
    sine, images = sp.Dummy(real=True), {}
    for wave, own in zip(waves, speeds, strict=True):
        n, is_cosine = own / speed, isinstance(wave, sp.cos)
        images[wave] = sp.chebyshevt(n, _COSINE) if is_cosine else sine * sp.chebyshevu(n - 1, _COSINE)
    plain = _with_square(function.xreplace(images), sine, 1 - _COSINE**2)
    if plain.has(t, sine):
        return None
    while plain.has(_COSINE) and not (halved := _with_square(plain, _COSINE, (1 + _W) / 2)).has(_COSINE):
        plain, speed = halved.xreplace({_W: _COSINE}), 2 * speed
    return plain, speed


def _with_square(expr: sp.Expr, symbol: sp.Symbol, square: sp.Expr) -> sp.Expr:
    """The expression with each even power of the symbol in terms of its square."""
    return expr.replace(
        lambda node: node.is_Pow and node.base == symbol and node.exp.is_even,
        lambda node: square ** (node.exp / 2),
    )


def _mean(product: sp.Expr) -> sp.Expr | None:
    """The mean over a period of a polynomial in the cosine, times a power or logarithm of a + b·cosine."""
    plain, others = sp.sift(sp.Mul.make_args(product), lambda f: bool(f.is_polynomial(_COSINE)), binary=True)
    polynomial = sp.Poly(sp.Mul(*plain), _COSINE)
    if not others:
        return sp.Add(*(c * sp.binomial(n, n // 2) / 2**n for (n,), c in polynomial.terms() if n % 2 == 0))
    is_logarithm = isinstance(others[0], sp.log)
    base, power = (others[0].args[0], sp.S.Zero) if is_logarithm else others[0].as_base_exp()
    if len(others) > 1 or not (2 * power).is_Integer or not base.is_polynomial(_COSINE):
        return None
    if sp.degree(base, _COSINE) != 1 or base.has(sp.I):
        return None
    b, a = sp.Poly(base, _COSINE).all_coeffs()
    if power.is_Integer and not is_logarithm and sign(a) == -1:
        a, b, polynomial = -a, -b, polynomial * (-1) ** power
    if not (side := sign(b)) or sign(sp.factor(a - side * b)) != 1:
        return None
    if is_logarithm:
        return _mean_with_logarithm(polynomial, a, b)
    weights = sp.Poly(polynomial.as_expr().xreplace({_COSINE: (_W - a) / b}), _W).terms()
    return sp.Add(*(c * _mean_power(a, side * b, power + n) for (n,), c in weights))


@lru_cache(maxsize=256)
def _mean_power(a: sp.Expr, b: sp.Expr, p: sp.Rational) -> sp.Expr:
    """The mean of (a + b cos t)^p for a > b > 0. It is a Legendre function, with their recurrence (DLMF 14.10.3)."""
    top, square = sp.factor(a + b), sp.factor(a**2 - b**2)
    if p < -sp.S.Half:
        return _mean_power(a, b, -1 - p) * square ** (p + sp.S.Half)
    if p == 0:
        return sp.S.One
    if p < 1:
        return 2 * top**p * (sp.elliptic_e if p > 0 else sp.elliptic_k)(sp.factor(2 * b / top)) / sp.pi
    earlier = (p - 1) * square * _mean_power(a, b, p - 2) if p != 1 else 0
    return ((2 * p - 1) * a * _mean_power(a, b, p - 1) - earlier) / p


def _mean_with_logarithm(polynomial: sp.Poly, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """From log(a + b cos t) = log(r/2) - 2 Σ (-b/r)^m cos(mt)/m, where r = a + √(a² - b²)."""
    root = to_sympy(exact(sp.sqrt(sp.factor(a**2 - b**2))))

    def with_cosine(m: int) -> sp.Expr:
        return -(((root - a) / b) ** m) / m if m else sp.log(sp.expand((a + root) / 2))

    return sp.Add(
        *(
            c * math.comb(n, j) * with_cosine(abs(n - 2 * j)) / 2**n
            for (n,), c in polynomial.terms()
            for j in range(n + 1)
        )
    )


def bessel_integral(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    """exp(a cos ωt) times a polynomial in the sines and cosines, from ∫₀^π exp(a cos t) cos kt dt = π I_k(a)."""
    constant, powers = powers_in(product, t)
    a, wave = powers.pop(sp.E, sp.S.Zero).as_independent(t, as_Add=False)
    if not isinstance(wave, sp.cos) or a.has(sp.I) or (speed := wave.args[0] / t).has(t) or sign(speed) != 1:
        return None
    first, last = (speed * end / sp.pi for end in (t.low, t.high))
    rest = sp.Mul(*(base**power for base, power in powers.items()))
    waves = {f: f.rewrite(sp.exp) for f in rest.atoms(sp.sin, sp.cos) if f.has(t)}
    harmonics: dict[sp.Expr, sp.Expr] = {}
    for part in summands(rest.xreplace(waves), t):
        c, factors = powers_in(part, t)
        k = factors.pop(sp.E, sp.S.Zero) / (sp.I * speed * t)
        if factors or not k.is_Integer:
            return None
        harmonics[k] = harmonics.get(k, 0) + c
    is_even = all(harmonics.get(-k) == c for k, c in harmonics.items())
    if not ((last - first).is_even or (is_even and first.is_integer and last.is_integer)):
        return None
    return constant * (t.high - t.low) * sp.Add(*(c * sp.besseli(abs(k), a) for k, c in harmonics.items()))
