"""Antiderivatives of the few kinds of product that a finite range calls for."""

import math

import sympy as sp
from sympy.integrals.rationaltools import ratint

from asymptotix.methods.integrals.euler_integrals import is_natural, monomial, powers_in, summands
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign

_HIGHEST_DEGREE = 4  # of an irreducible binomial in a denominator; beyond it SymPy's real forms are unwieldy


def primitive(product: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """An antiderivative that is continuous wherever the product is."""
    constant, powers = powers_in(product, t)
    a, exponent = powers.pop(t, sp.S.Zero), powers.pop(sp.E, sp.S.Zero)
    logs = powers.pop(sp.log(t), sp.S.Zero)
    if a.has(t) or not is_natural(logs) or (logs and (exponent != 0 or powers)):
        return None
    if not is_natural(a) and not sign(t):
        return None
    if powers:
        if a == -1 and exponent == 0 and (found := _dilogarithm(t, powers)) is not None:
            return constant * found
        if not is_natural(a):
            return None
        is_one_power = len(powers) == 1 and exponent == 0
        found = _times_quadratic(t, int(a), *next(iter(powers.items()))) if is_one_power else None
        return _shifted(product, t, powers) if found is None else constant * found
    found = _of_exponential(t, a, exponent) if exponent != 0 else _of_logarithm(t, a, int(logs))
    return None if found is None else constant * found


def _of_logarithm(t: sp.Symbol, a: sp.Expr, k: int) -> sp.Expr:
    if a == -1:
        return sp.log(t) ** (k + 1) / (k + 1)
    terms = ((-1) ** j * math.perm(k, j) * sp.log(t) ** (k - j) / (a + 1) ** (j + 1) for j in range(k + 1))
    return t ** (a + 1) * sp.Add(*terms)


def _dilogarithm(t: sp.Symbol, powers: dict[sp.Expr, sp.Expr]) -> sp.Expr | None:
    """∫ log(1 + c t^b)/t dt."""
    (base, count), *others = powers.items()
    if others or count != 1 or not isinstance(base, sp.log) or not t.is_positive:
        return None
    found = monomial(base.args[0] - 1, t)
    if not found or not found[0].is_Rational or not found[1].is_positive:
        return None
    return -sp.polylog(2, 1 - base.args[0], evaluate=False) / found[1]


def _of_exponential(t: sp.Symbol, a: sp.Expr, exponent: sp.Expr) -> sp.Expr | None:
    slope = exponent.diff(t)
    if not slope.has(t) and a.is_Integer:
        return _times_exponential(t, int(a), slope)
    if not slope.diff(t).has(t) and is_natural(a) and not exponent.has(sp.I):
        return _times_gaussian(t, int(a), slope.diff(t) / 2, slope.xreplace({t: 0}))
    c, b = monomial(-exponent, t) or (sp.S.Zero, sp.S.Zero)
    if sign(c) != 1 or not t.is_positive:
        return None
    return -sp.uppergamma((a + 1) / b, c * t**b) / (b * c ** ((a + 1) / b))


def _times_exponential(t: sp.Symbol, n: int, c: sp.Expr) -> sp.Expr | None:
    """∫ t^n exp(ct) dt."""
    if n >= 0:
        terms = ((-1) ** j * math.perm(n, j) * t ** (n - j) / c ** (j + 1) for j in range(n + 1))
        return sp.exp(c * t) * sp.Add(*terms)
    if c.has(sp.I):
        speed = c / sp.I
        if speed.has(sp.I) or not sign(speed) or not t.is_positive:
            return None
        total = sp.Ci(sign(speed) * speed * t) + sp.I * sp.Si(speed * t)
    else:
        total = sp.Ei(c * t)
    for power in range(-2, n - 1, -1):
        total = (t ** (power + 1) * sp.exp(c * t) - c * total) / (power + 1)
    return total


def _times_gaussian(t: sp.Symbol, n: int, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    """∫ t^n exp(a t² + b t) dt."""
    if not (side := sign(a)):
        return None
    root, function = sp.sqrt(side * a), sp.erfi if side > 0 else sp.erf
    # Each is (polynomial, weight), for polynomial·exp(a t² + b t) + weight·∫ exp(a t² + b t) dt.
    before, last = sp.Matrix([0, 0]), sp.Matrix([0, 1])
    for k in range(n):
        before, last = last, ((sp.Matrix([t**k, 0]) - k * before - b * last) / (2 * a)).expand()
    first = sp.sqrt(sp.pi) / (2 * root) * sp.exp(-(b**2) / (4 * a)) * function(root * (t + b / (2 * a)))
    return last[0] * sp.exp(a * t**2 + b * t) + last[1] * first


def _times_quadratic(t: sp.Symbol, n: int, base: sp.Expr, power: sp.Expr) -> sp.Expr | None:
    """∫ t^n (p + q t²)^power dt, for a positive base and a whole or half-whole power."""
    p, q = base.xreplace({t: 0}), base.diff(t, 2) / 2
    if q.has(t) or base != p + q * t**2 or not (2 * power).is_Integer:
        return None
    if sign(p) != 1 or not (side := sign(q)) or sign(base) != 1:
        return None
    root = sp.sqrt(side * q)

    def even(e: sp.Expr) -> sp.Expr:
        if e == -1:
            return (sp.atan if side > 0 else sp.atanh)(root * t / sp.sqrt(p)) / (root * sp.sqrt(p))
        if 2 * e == -1:
            return (sp.log(root * t + sp.sqrt(base)) if side > 0 else sp.asin(root * t / sp.sqrt(p))) / root
        if e < 0:
            return ((2 * e + 3) * even(e + 1) - t * base ** (e + 1)) / (2 * (e + 1) * p)
        return (t * base**e + 2 * e * p * even(e - 1)) / (2 * e + 1) if e else t

    def odd(e: sp.Expr) -> sp.Expr:
        return (sp.log(base) if e == -1 else base ** (e + 1) / (e + 1)) / (2 * q)

    half, part = n // 2, odd if n % 2 else even
    terms = (math.comb(half, j) * (-p) ** (half - j) * part(power + j) for j in range(half + 1))
    return sp.Add(*terms) / q**half


def _shifted(product: sp.Expr, t: sp.Symbol, powers: dict[sp.Expr, sp.Expr]) -> sp.Expr | None:
    """With one linear base as the new variable."""
    bases = {base.args[0] if isinstance(base, sp.log) else base for base in powers}
    base = bases.pop()
    if bases or not base.is_Add or (slope := base.diff(t)).has(t) or not (side := sign(base)):
        return None
    y = sp.Dummy(positive=True)
    moved = product.xreplace({base: side * y}).xreplace({t: (side * y - base.xreplace({t: 0})) / slope})
    parts = [primitive(part, y) for part in summands(moved * side / slope, y)]
    return None if None in parts else sp.Add(*parts).xreplace({y: side * base})


def rational_primitive(fraction: sp.Expr, t: Parameter) -> sp.Expr | None:
    """An antiderivative of a rational function of t or, within one period, of sin t and cos t."""
    y = sp.Dummy("y", real=True)
    halved = fraction.xreplace({sp.sin(t): 2 * y / (1 + y**2), sp.cos(t): (1 - y**2) / (1 + y**2)})
    if halved.has(t) or not all(sign(margin) in (0, 1) for margin in (t.low + sp.pi, sp.pi - t.high)):
        return _of_fraction(fraction, t)
    found = _of_fraction(sp.together(2 * halved / (1 + y**2)), y)
    return None if found is None else found.xreplace({sp.atan(y): t / 2, y: sp.tan(t / 2)})


def _of_fraction(fraction: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    if not fraction.is_rational_function(t) or fraction.has(sp.I):
        return None
    factors = sp.factor_list(sp.denom(fraction), t)[1]
    if any(sp.degree(f, t) > (2 if len(f.args) > 2 else _HIGHEST_DEGREE) for f, _ in factors):
        return None
    found = ratint(fraction, t, real=True)
    roots = (power for power in found.atoms(sp.Pow) if not power.exp.is_Integer)
    if found.has(sp.RootSum, sp.I) or any(sign(root.base) != 1 for root in roots):
        return None
    return found if sp.cancel(found.diff(t) - fraction, extension=True) == 0 else None
