"""Tables of Laplace and Fourier transforms, and the moments that are their derivatives.

    L(p) = ∫₀^∞ exp(-pt) K(t) dt   gives   ∫₀^∞ t^k exp(-pt) K(t) dt = (-1)^k L^(k)(p),

and the transforms with cos bt and sin bt do the same in b. A Gaussian is an exponential in the variable t².
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import sympy as sp
from sympy import gamma, pi

from asymptotix.errors import Undecided
from asymptotix.methods.expander import series_below
from asymptotix.methods.integrals.euler_integrals import is_natural, monomial, powers_in, summands
from asymptotix.methods.integrals.mellin_transforms import Kernel
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.signs import sign

# (a, the transform of t^a K(t)), as a function of the conjugate variable.
_Entry = tuple[sp.Expr | int, sp.Expr]

_P, _C, _U = (sp.Dummy(name, positive=True) for name in "pcu")
_HIGHEST_DERIVATIVE = 24  # in a parameter of a table's entry; SymPy takes too long over a higher one


def laplace_integral(product: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The finite part over (0, ∞) of a product with the factor exp(-p t^b), if the table holds it."""
    constant, kernel = powers_in(product, t)
    found = monomial(-kernel.pop(sp.E), t) if sp.E in kernel else None
    if not found or not found[1].is_positive or found[0].has(sp.I) or not sign(found[0]):
        return None
    (p, b), a = found, kernel.pop(t, sp.S.Zero)
    in_u = {t: _U ** (1 / b)}
    scale, kernel = powers_in(sp.Mul(*(base**power for base, power in kernel.items())).xreplace(in_u), _U)
    a = (a + 1) / b - 1 + kernel.pop(_U, sp.S.Zero)
    for power, transform in (
        *_of_bessel(kernel, p),
        *_of_two_bessels(kernel, p),
        *_of_error_function(kernel, p),
        *_of_algebraic(kernel, p, a),
    ):
        if is_natural(k := sp.expand(a - power)) and (value := _derivative(transform, p, int(k))) is not None:
            return constant * scale * (-1) ** k * value / b
    return None


def _derivative(transform: sp.Expr, point: sp.Expr, count: int) -> sp.Expr | None:
    """A tail c/t^(k+1) adds c (-ε)^k (ψ(k + 1) - log ε)/k! to a Laplace transform, and nothing to a finite part."""
    with suppress(Undecided):
        terms = series_below(transform.xreplace({_P: point + SMALL}), count + 1).terms()
        logarithm = sp.EulerGamma - sp.harmonic(count)  # log(1/ε)
        parts = (to_sympy(c) * logarithm**g.log_power for g, c in terms if g.power == Fraction(count))
        return sp.Add(*parts) * math.factorial(count)
    return None


def _of_bessel(kernel: Kernel, p: sp.Expr) -> Iterator[_Entry]:
    """One Bessel function of cu or of c√u (Gradshteyn and Ryzhik 6.611, 6.618, 6.623 and 6.631)."""
    logs = kernel.get(sp.log(_U), 0)
    functions = [base for base in kernel if base != sp.log(_U)]
    if len(functions) != 1 or kernel[functions[0]] != 1:
        return
    kind, found = type(functions[0]), monomial(functions[0].args[-1], _U)
    if kind not in (sp.besselj, sp.besseli, sp.bessely, sp.besselk) or not found or sign(found[0]) != 1:
        return
    n, (c, b) = functions[0].args[0], found
    side = -1 if kind in (sp.besseli, sp.besselk) else 1
    if kind in (sp.bessely, sp.besselk):
        if b == 1 and not logs and is_natural(n) and n <= _HIGHEST_DERIVATIVE:
            yield from _of_second_kind(side, int(n), c, p)
    elif sign(p) != 1 or sign(n + 1) != 1:
        return
    elif 2 * b == 1 and not logs:
        w = c**2 / (8 * _P)
        yield n / 2, (c / 2) ** n * _P ** (-n - 1) * sp.exp(-2 * side * w)
        yield -sp.S.Half, sp.sqrt(pi / _P) * sp.exp(-side * w) * _elementary(sp.besseli(n / 2, w))
    elif b == 1 and (side == 1 or sign(p - c) == 1):
        r = sp.sqrt(_P**2 + side * c**2)
        if logs == 1 and n == 0:
            yield 0, (sp.log((_P + r) / (2 * r**2)) - sp.EulerGamma) / r
        elif not logs:
            yield 0, (c / (_P + r)) ** n / r
            yield -1, (c / (_P + r)) ** n / n if n != 0 else -sp.EulerGamma - sp.log((_P + r) / 2)
            if sign(2 * n + 1) == 1:
                yield n, (2 * c) ** n * gamma(n + sp.S.Half) / (sp.sqrt(pi) * r ** (2 * n + 1))


def _elementary(bessel: sp.Expr) -> sp.Expr:
    """I_n through hyperbolic functions, if its order is half an odd number."""
    n, w = bessel.args
    if not (2 * n).is_Integer or n.is_Integer:
        return bessel
    before, last = sp.cosh(w), sp.sinh(w)
    for k in range(int(n)):
        before, last = last, before - (2 * k + 1) * last / w
    return sp.sqrt(2 / (pi * w)) * last


def _of_second_kind(side: int, n: int, c: sp.Expr, p: sp.Expr) -> Iterator[_Entry]:
    """Y_n or K_n, from the order 0 by (cu)^-n Z_n(cu) = (-d/(u² c dc))^n Z_0(cu)."""
    r = sp.sqrt(_P**2 + side * _C**2)
    if side == 1 and sign(p) == 1:
        transform = -2 / pi * sp.log((_P + r) / _C) / r
    elif side == -1 and sign(p - c) == 1:
        transform = sp.log((_P + r) / _C) / r
    elif side == -1 and sign(c - p) == 1 == sign(c + p):
        transform = sp.acos(_P / _C) / sp.sqrt(_C**2 - _P**2)
    else:
        return
    for _ in range(n):
        transform = sp.expand_mul(-transform.diff(_C) / _C)
    yield n, c**n * transform.xreplace({_C: c})


def _of_two_bessels(kernel: Kernel, p: sp.Expr) -> Iterator[_Entry]:
    """J_m J_n and I_m I_n of the orders 0 and 1 give elliptic integrals, as on the square lattice."""
    if not all(isinstance(f, sp.besselj | sp.besseli) and count in (1, 2) for f, count in kernel.items()):
        return
    functions = [f for f, count in kernel.items() for _ in range(count)]
    if len(functions) != 2 or len({(type(f), f.args[1]) for f in functions}) != 1:
        return
    c, side = functions[0].args[1] / _U, 1 if isinstance(functions[0], sp.besseli) else -1
    if c.has(_U) or sign(c) != 1 or sign(p) != 1 or (side == 1 and sign(p - 2 * c) not in (0, 1)):
        return
    m = side * 4 * c**2 / _P**2
    first, second = sp.elliptic_k(m), sp.elliptic_e(m)
    if all(f.args[0] in (0, 1) for f in functions):
        by_total_order = (
            2 * first / (pi * _P),
            side * (2 * first / pi - 1) / (2 * c),
            _P * ((1 - m / 2) * first - second) / (pi * c**2),
        )
        yield 0, by_total_order[sum(f.args[0] for f in functions)]


def _of_error_function(kernel: Kernel, p: sp.Expr) -> Iterator[_Entry]:
    """erf and erfc of cu or of c√u (DLMF 7.14)."""
    if len(kernel) != 1 or sign(p) != 1:
        return
    ((function, count),) = kernel.items()
    found = monomial(function.args[0], _U) if isinstance(function, sp.erf | sp.erfc) and count == 1 else None
    if not found or sign(c := found[0]) != 1:
        return
    half, w = sp.S.Half, _P / (2 * c)
    entries = {
        sp.S.One: [(sp.S.Zero, sp.exp(w**2) * sp.erfc(w) / _P)],
        half: [
            (sp.S.Zero, c / (_P * sp.sqrt(_P + c**2))),
            (-half, 2 * sp.atan(c / sp.sqrt(_P)) / sp.sqrt(pi * _P)),
        ],
    }
    for a, transform in entries.get(found[1], ()):
        yield a, transform if isinstance(function, sp.erf) else gamma(a + 1) / _P ** (a + 1) - transform


def _of_algebraic(kernel: Kernel, p: sp.Expr, a: sp.Expr) -> Iterator[_Entry]:
    """Powers of u + c and of u² + c² (DLMF 6.7.13, 8.6.4 and 10.32.8)."""
    if sign(p) != 1 or not (found := _binomial_power(kernel, _U)):
        return
    scale, c, degree, power = found
    if degree == 2 and is_natural(-power - 1):
        phase = _P * sp.sqrt(_C)
        auxiliary = sp.Ci(phase) * sp.sin(phase) + (pi / 2 - sp.Si(phase)) * sp.cos(phase)
        yield from ((0, scale * f) for f in _higher_power(auxiliary / sp.sqrt(_C), c, -power))
    elif degree == 1 and is_natural(-power - 1) and a.is_Rational and not a.is_Integer:
        start = min(a, a - sp.ceiling(a))
        stieltjes = gamma(start + 1) * _C**start * sp.exp(_P * _C) * sp.uppergamma(-start, _P * _C)
        yield from ((start, scale * f) for f in _higher_power(stieltjes, c, -power))
    elif degree == 1 and (n := power + sp.S.Half).is_Integer:
        bessel = sp.exp(_P * c / 2) * sp.besselk(n, _P * c / 2)
        yield power, scale * gamma(power + 1) / sp.sqrt(pi) * (c / _P) ** n * bessel


def _binomial_power(kernel: Kernel, t: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """(scale, c, degree, power) with the kernel equal to scale·(t^degree + c)^power and c > 0."""
    if len(kernel) != 1:
        return None
    ((base, power),) = kernel.items()
    offset, rest = base.as_independent(t, as_Add=True)
    found = monomial(rest, t) if offset != 0 and not power.has(t) else None
    if not found or sign(offset) != 1 or sign(found[0]) != 1:
        return None
    return found[0] ** power, offset / found[0], found[1], power


def _higher_power(transform: sp.Expr, c: sp.Expr, n: sp.Expr) -> Iterator[sp.Expr]:
    """The transform with 1/(⋯ + c)^n from that with 1/(⋯ + _C)."""
    if n <= _HIGHEST_DERIVATIVE:
        for k in range(1, int(n)):
            transform = sp.expand_mul(-transform.diff(_C) / k)
        yield transform.xreplace({_C: c})


def fourier_integral(product: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The integral over (0, ∞) of a product with one factor cos bt or sin bt, if the table holds it."""
    constant, kernel = powers_in(product, t)
    waves = [base for base in kernel if isinstance(base, sp.sin | sp.cos)]
    if len(waves) != 1 or kernel.pop(waves[0]) != 1 or (b := waves[0].args[0] / t).has(t, sp.I):
        return None
    a, lag = kernel.pop(t, sp.S.Zero), int(isinstance(waves[0], sp.sin))
    if sign(b) == -1:
        b, constant = -b, constant * (-1) ** lag
    for kind, (power, transform) in _fourier_entries(kernel, t, b):
        # Each derivative in b brings down t, and advances the wave by a quarter of a period.
        if is_natural(k := a - power) and (quarters := k + lag - (kind is sp.sin)) % 2 == 0:
            value = _derivative(transform, b, int(k))
            return None if value is None else constant * (-1) ** (quarters // 2) * value
    return None


def _fourier_entries(kernel: Kernel, t: sp.Symbol, b: sp.Expr) -> Iterator[tuple[type, _Entry]]:
    if set(kernel) == {sp.E} and not (rate := sp.expand(-kernel[sp.E] / t**2)).has(t) and sign(rate) == 1:
        w = _P / (2 * sp.sqrt(rate))
        gaussian = sp.sqrt(pi / rate) * sp.exp(-(w**2)) / 2
        yield sp.cos, (0, gaussian)
        yield sp.sin, (0, gaussian * sp.erfi(w))
        yield sp.sin, (-1, pi * sp.erf(w) / 2)
    elif sign(b) != 1:
        return
    elif (found := _binomial_power(kernel, t)) and found[2] == 2:
        scale, c, _, power = found
        root = sp.sqrt(_C)
        if is_natural(-power - 1):
            falling, rising = sp.exp(-_P * root), sp.exp(_P * root)
            odd = falling * sp.Ei(_P * root) - rising * sp.Ei(-_P * root)
            for kind, top in ((sp.cos, pi * falling), (sp.sin, odd)):
                yield from ((kind, (0, scale * f)) for f in _higher_power(top / (2 * root), c, -power))
        elif sign(power) == -1:  # Basset's integral, DLMF 10.32.11
            n = -power - sp.S.Half
            basset = sp.sqrt(pi) * (_P / (2 * root)) ** n * sp.besselk(n, _P * root) / gamma(-power)
            yield sp.cos, (0, scale * basset.xreplace({_C: c}))
    else:
        yield from _of_thermal_factor(sp.Mul(*(base**power for base, power in kernel.items())), t)


def _of_thermal_factor(factor: sp.Expr, t: sp.Symbol) -> Iterator[tuple[type, _Entry]]:
    """Bose's and Fermi's factors, and their hyperbolic kin (Gradshteyn and Ryzhik 3.911, 3.981 and 3.982)."""
    factor = factor.rewrite(sp.sinh, sp.cosh, sp.sech, sp.csch, sp.exp)
    rates = {node: node.exp / t for node in factor.atoms(sp.exp) if node.has(t)}
    if not rates or any(rate.has(t, sp.I) for rate in rates.values()):
        return
    c = sp.gcd_list(list(rates.values()))
    if not (side := sign(c)) or not all((rate / c).is_Integer for rate in rates.values()):
        return
    c, y = side * c, sp.Dummy()
    factor = factor.xreplace({node: y ** (rate / c) for node, rate in rates.items()})
    if factor.has(t) or not factor.is_rational_function(y):
        return
    w = pi * _P / (2 * c)
    # The factors are written in y = exp(ct).
    for shape, kind, transform in (
        (1 / (y - 1), sp.sin, pi / (2 * c * sp.tanh(2 * w)) - 1 / (2 * _P)),
        (1 / (y + 1), sp.sin, 1 / (2 * _P) - pi / (2 * c * sp.sinh(2 * w))),
        (2 / (y - 1 / y), sp.sin, pi * sp.tanh(w) / (2 * c)),
        (2 / (y + 1 / y), sp.cos, pi / (2 * c * sp.cosh(w))),
        (4 / (y + 1 / y) ** 2, sp.cos, w / (c * sp.sinh(w))),
        (y / (y + 1) ** 2, sp.cos, w / (c * sp.sinh(2 * w))),
    ):
        if not (scale := sp.cancel(factor / shape)).has(y):
            yield kind, (0, scale * transform)


def even_gaussian_integral(expr: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """Over (0, ∞), an even sum of terms t^n exp(-a t² + b t) with any complex b: half of the whole line."""
    terms: dict[tuple[sp.Expr, ...], sp.Expr] = {}
    for part in summands(expr, t):
        constant, kernel = powers_in(part, t)
        n, exponent = kernel.pop(t, sp.S.Zero), kernel.pop(sp.E, sp.S.Zero)
        a, b = -exponent.diff(t, 2) / 2, exponent.diff(t).xreplace({t: 0})
        if kernel or not is_natural(n) or not exponent.is_polynomial(t) or a.has(t, sp.I) or sign(a) != 1:
            return None
        terms[n, a, sp.expand(b)] = terms.get((n, a, sp.expand(b)), 0) + constant
    if any(sp.expand(c - (-1) ** n * terms.get((n, a, -b), 0)) != 0 for (n, a, b), c in terms.items()):
        return None
    total = sp.S.Zero
    for (n, a, b), c in terms.items():
        mean, variance = b / (2 * a), 1 / (2 * a)
        central = (
            sp.binomial(n, j) * sp.factorial2(j - 1) * variance ** (j // 2) for j in range(0, n + 1, 2)
        )
        moment = sp.Add(*(weight * mean ** (n - 2 * j) for j, weight in enumerate(central)))
        total += c * sp.sqrt(pi / a) * sp.exp(sp.expand(b**2 / (4 * a))) * moment / 2
    return total
