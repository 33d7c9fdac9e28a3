"""A table of Mellin transforms  M(z) = ∫₀^∞ t^(z-1) K(t) dt,  continued analytically.

The finite part of ∫₀^∞ t^(a-1) log^k t K(t) dt is k! times the coefficient of δ^k in M(a + δ).
A power alone gives 0. To add a function, give its transform a line in one of the three tables.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy import gamma, pi
from sympy.functions.combinatorial.numbers import stirling

from asymptotix.errors import Undecided
from asymptotix.methods.expander import series_below
from asymptotix.methods.integrals.euler_integrals import is_natural, monomial, powers_in
from asymptotix.series.exact import ZERO, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import required_sign, sign

Transform = Callable[[sp.Expr], sp.Expr]
Kernel = dict[sp.Expr, sp.Expr]

_Z = Parameter("<z>")
_MOST_ZEROS = 32  # of 1/Γ that are written out; each order of a series adds one or two

# By the function, as a function of z and of the function's order.
_SINGLE: dict[type, Callable[..., sp.Expr]] = {
    sp.besselj: lambda z, n: 2 ** (z - 1) * gamma((n + z) / 2) / gamma((n - z) / 2 + 1),
    sp.besselk: lambda z, n: 2 ** (z - 2) * gamma((z + n) / 2) * gamma((z - n) / 2),
    sp.bessely: lambda z, n: -2 / pi * sp.cos(pi * (z - n) / 2) * _SINGLE[sp.besselk](z, n),
    sp.sin: lambda z: gamma(z) * sp.sin(pi * z / 2),
    sp.cos: lambda z: gamma(z) * sp.cos(pi * z / 2),
    sp.erfc: lambda z: gamma((z + 1) / 2) / (z * sp.sqrt(pi)),
    sp.erf: lambda z: -_SINGLE[sp.erfc](z),
    sp.expint: lambda z, n: gamma(z) / (z + n - 1),
    sp.uppergamma: lambda z, a: gamma(z + a) / z,
    sp.lowergamma: lambda z, a: -gamma(z + a) / z,
    sp.atan: lambda z: -pi / (2 * z * sp.cos(pi * z / 2)),
    sp.Si: lambda z: -gamma(z) * sp.sin(pi * z / 2) / z,
    sp.Ci: lambda z: -gamma(z) * sp.cos(pi * z / 2) / z,
    sp.airyai: lambda z: gamma(z) / (3 ** ((z + 2) / 3) * gamma((z + 2) / 3)),
    sp.airyaiprime: lambda z: -gamma(z) / (3 ** ((z + 1) / 3) * gamma((z + 1) / 3)),
}
# Products of two functions of one argument, with orders m and n.
_DOUBLE: dict[tuple[type, ...], Callable[..., sp.Expr]] = {
    (sp.besselj, sp.besselj): lambda z, m, n: (
        2 ** (z - 1)
        * gamma(1 - z)
        * gamma((m + n + z) / 2)
        / math.prod(gamma((order - z) / 2 + 1) for order in (m + n, m - n, n - m))
    ),
    (sp.besselk, sp.besselk): lambda z, m, n: (
        2 ** (z - 3) * math.prod(gamma((z + o) / 2) for o in (m + n, m - n, n - m, -m - n)) / gamma(z)
    ),
    (sp.besseli, sp.besselk): lambda z, m, n: (
        2 ** (z - 2)
        * gamma(1 - z)
        * math.prod(gamma((o + z) / 2) / gamma((o - z) / 2 + 1) for o in (m + n, m - n))
    ),
    # For equal orders only.
    (sp.besselj, sp.besselk): lambda z, n, _: (
        2 ** (z - 3) * gamma(z / 2) * gamma(n / 2 + z / 4) / gamma(1 + n / 2 - z / 4)
    ),
    (sp.airyai, sp.airyai): lambda z: (
        2 * gamma(z) / (sp.sqrt(pi) * 12 ** ((2 * z + 5) / 6) * gamma((2 * z + 5) / 6))
    ),
}
# A function of t times exp(c t^b), by (the function, c, b).
_WITH_EXPONENTIAL: dict[tuple[type, sp.Expr | int, int], Callable[..., sp.Expr]] = {
    (sp.besseli, -1, 1): lambda z, n: (
        gamma(n + z) * gamma(sp.S.Half - z) / (2**z * sp.sqrt(pi) * gamma(1 + n - z))
    ),
    (sp.besselk, -1, 1): lambda z, n: (
        sp.sqrt(pi) * gamma(z + n) * gamma(z - n) / (2**z * gamma(z + sp.S.Half))
    ),
    (sp.besselk, 1, 1): lambda z, n: (
        sp.cos(pi * n) * gamma(z + n) * gamma(z - n) * gamma(sp.S.Half - z) / (2**z * sp.sqrt(pi))
    ),
    (sp.besselj, sp.I, 1): lambda z, n: _turned(z + n) * _WITH_EXPONENTIAL[sp.besseli, -1, 1](z, n),
    (sp.besselj, -sp.I, 1): lambda z, n: _turned(-z - n) * _WITH_EXPONENTIAL[sp.besseli, -1, 1](z, n),
    (sp.expint, 1, 1): lambda z, n: gamma(z) * gamma(1 - z) * gamma(z + n - 1) / gamma(n),
    (sp.erfc, 1, 2): lambda z: gamma(z / 2) / (2 * sp.cos(pi * z / 2)),
    (sp.erfi, -1, 2): lambda z: gamma(z / 2) * sp.sin(pi * z / 2) / (2 * sp.cos(pi * z / 2)),
}


def _turned(quarters: sp.Expr) -> sp.Expr:
    return sp.cos(pi * quarters / 2) + sp.I * sp.sin(pi * quarters / 2)


def mellin_integral(product: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The finite part of the integral of a product over (0, ∞), if the table holds it."""
    constant, kernel = powers_in(product, t)
    a, logs = kernel.pop(t, sp.S.Zero) + 1, kernel.pop(sp.log(t), sp.S.Zero)
    if kernel.get(sp.E) == 0:
        del kernel[sp.E]
    if not is_natural(logs) or a.has(t):
        return None
    if not kernel:
        return sp.S.Zero
    transform = _transform(frozenset(kernel.items()), t)
    value = transform and derivative_at(transform, a, int(logs))
    return None if value is None else constant * value


@lru_cache(maxsize=1024)
def _transform(factors: frozenset[tuple[sp.Expr, sp.Expr]], t: sp.Symbol) -> Transform | None:
    kernel = dict(factors)
    kinds = (_exponential, _binomial, _trinomial, _special, _with_exponential, _fermi)
    return next((transform for kind in kinds if (transform := kind(kernel, t))), None)


def derivative_at(function: Transform, point: sp.Expr, count: int) -> sp.Expr | None:
    """The derivative of this order of a meromorphic function less its pole at the point."""
    if count == 0 and not (value := function(point)).has(sp.zoo, sp.nan, sp.oo):
        value = value.xreplace({1 / g: _reciprocal_gamma(g.args[0]) for g in value.atoms(gamma)})
        if any(g.args[0].is_integer and sign(g.args[0]) != 1 for g in value.atoms(gamma)):
            raise Undecided("the logarithms of the result depend on a whole parameter; fix it with --set")
        return value
    near = function(point + SMALL)
    if any(node.args[0].has(SMALL) for node in near.atoms(sp.polylog, sp.besselk)):
        return None
    terms = series_below(near, count + 1).plain_block.terms
    return to_sympy(terms.get(Fraction(count), ZERO)) * math.factorial(count)


def _reciprocal_gamma(z: sp.Expr) -> sp.Expr:
    """1/Γ(z), with the zeros that a whole parameter can meet written as factors."""
    is_whole = z.free_symbols and all(symbol.is_integer for symbol in z.free_symbols)
    steps = next((k for k in range(_MOST_ZEROS if is_whole else 0) if sign(z + k) == 1), 0)
    return math.prod(z + k for k in range(steps)) / gamma(z + steps)


def _of_power(transform: Transform, c: sp.Expr, b: sp.Expr) -> Transform:
    """The transform of K(c t^b) from that of K(t)."""
    return lambda z: transform(z / b) * _principal_power(c, -z / b) / (required_sign(b) * b)


def _principal_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if not base.has(sp.I) or exponent.is_Integer:
        return base**exponent
    whole = sp.floor(sp.expand(exponent).as_coeff_Add(rational=True)[0])
    real, imaginary = base.as_real_imag()
    if real == 0:
        size, angle = required_sign(imaginary) * imaginary, required_sign(imaginary) * pi / 2
    else:
        size, angle = sp.sqrt(real**2 + imaginary**2), sp.atan2(imaginary, real)
    phase = angle * (exponent - whole)
    return base**whole * size ** (exponent - whole) * (sp.cos(phase) + sp.I * sp.sin(phase))


def _exponential(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    if set(kernel) != {sp.E}:
        return None
    if found := monomial(-kernel[sp.E], t):
        real = found[0].as_real_imag()[0] if found[0].has(sp.I) else found[0]
        return _of_power(gamma, *found) if required_sign(real) >= 0 else None
    pair = [monomial(-term, t) for term in sp.Add.make_args(sp.expand_mul(kernel[sp.E]))]
    if len(pair) != 2 or not (pair[0] and pair[1]):
        return None
    (p, b), (q, other) = pair[0], pair[1]
    if b + other != 0 or sign(p) != 1 or sign(q) != 1:
        return None
    return _of_power(lambda z: 2 * sp.besselk(z, 2 * sp.sqrt(p * q)), sp.sqrt(p / q), b)


def _binomial(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    """(p + q t^b)^(-c) gives a Beta function, and each logarithm of that base a derivative in c."""
    bases = {base.args[0] if isinstance(base, sp.log) else base for base in kernel}
    base = bases.pop()
    p, rest = base.as_independent(t, as_Add=True)
    found = monomial(rest, t) if p != 0 and rest != 0 and not bases else None
    c, logs = -kernel.get(base, sp.S.Zero), kernel.get(sp.log(base), sp.S.Zero)
    if not found or c.has(t) or not is_natural(logs):
        return None
    ratio = found[0] / p
    if sign(ratio) != 1 and not (ratio.has(sp.I) and sign(ratio.as_real_imag()[1]) and c.is_Integer):
        return None

    def beta(z: sp.Expr, c: sp.Expr) -> sp.Expr:
        if c.is_Integer and c > 0:  # by the reflection formula, which gives tidier values
            return p**-c * pi / sp.sin(pi * z) * math.prod(1 - z / k for k in range(1, int(c)))
        return p**-c * gamma(z) * gamma(c - z) / gamma(c)

    if not logs:
        return _of_power(lambda z: beta(z, c), ratio, found[1])
    if c == 0 and logs == 1 and sign(p) == 1:
        return _of_power(lambda z: pi / (z * sp.sin(pi * z)), ratio, found[1])
    terms = series_below(beta(_Z, c - SMALL), int(logs) + 1).plain_block.terms
    general = to_sympy(terms.get(Fraction(int(logs)), ZERO)) * sp.factorial(logs)
    return _of_power(lambda z: general.xreplace({_Z: z}), ratio, found[1]) if sign(p) == 1 else None


def _trinomial(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    """(p + q t^b + r t^2b)^(-n), by partial fractions in its factors 1 + ω t^b, which may be complex."""
    (base, power), *others = kernel.items()
    p, rest = base.as_independent(t, as_Add=True)
    terms = [found for term in sp.Add.make_args(rest) if (found := monomial(term, t))]
    if (
        others
        or p == 0
        or base.has(sp.I)
        or not is_natural(-power - 1)
        or not len(terms) == len(rest.args) == 2
    ):
        return None
    (q, b), (r, double) = terms if terms[1][1] == 2 * terms[0][1] else terms[::-1]
    q, r, n = q / p, r / p, -int(power)
    side = sign(q**2 - 4 * r)
    if double != 2 * b or sign(r) != 1 or not side or (side > 0 and sign(q) != 1):
        return None
    gap = sp.sqrt(sp.factor(side * (q**2 - 4 * r)))
    if side > 0 and all(root.exp.is_Integer for root in gap.atoms(sp.Pow)):
        return None  # rational factors give tidier values

    def power_of_root(way: int, z: sp.Expr) -> sp.Expr:
        """ω^z, where ω/√r is exp(±φ) or exp(±iθ)."""
        if z.is_Rational and z.q == 2:  # the square root needs no angle
            step, total = way * gap * (1 if side > 0 else sp.I), sp.sqrt(q + 2 * sp.sqrt(r))
            return ((q + step) / 2) ** sp.floor(z) * (total + step / total) / 2
        if side > 0:
            return r ** (z / 2) * ((q + gap) / (2 * sp.sqrt(r))) ** (way * z)
        whole = sp.floor(sp.expand(z).as_coeff_Add(rational=True)[0])
        phase = way * (z - whole) * (pi / 2 - sp.atan(q / gap))
        rest = r ** ((z - whole) / 2) * (sp.cos(phase) + sp.I * sp.sin(phase))
        return ((q + way * sp.I * gap) / 2) ** whole * rest

    def transform(z: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for way in (1, -1):
            step = way * gap * (1 if side > 0 else sp.I)
            own, other = (q + step) / (2 * step), (step - q) / (2 * step)
            weights = (math.comb(2 * n - j - 1, n - 1) * other ** (n - j) for j in range(1, n + 1))
            betas = (
                weight * math.prod(1 - z / k for k in range(1, j)) for j, weight in enumerate(weights, 1)
            )
            total += own**n * power_of_root(way, -z) * sp.Add(*betas)
        return p**power * pi / sp.sin(pi * z) * total

    return _of_power(transform, sp.S.One, b)


def _with_exponential(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    functions = [base for base in kernel if base is not sp.E]
    if len(kernel) != 2 or len(functions) != 1 or kernel[functions[0]] != 1 or not functions[0].is_Function:
        return None
    *orders, argument = functions[0].args
    found = monomial(argument, t)
    if not found or sign(found[0]) != 1 or any(order.has(t) for order in orders):
        return None
    keys = ((type(functions[0]), sp.expand(kernel[sp.E] / argument**b), b) for b in (1, 2))
    entry = next((_WITH_EXPONENTIAL[key] for key in keys if key in _WITH_EXPONENTIAL), None)
    return entry and _of_power(lambda z: entry(z, *orders), *found)


def _special(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    if not all(count in (1, 2) and base.is_Function for base, count in kernel.items()):
        return None
    functions = [base for base, count in kernel.items() for _ in range(count)]
    first, *others = functions = sorted(functions, key=lambda function: type(function).__name__)
    if isinstance(first, sp.Ei) and not others:
        negated = _special({sp.expint(1, -first.args[0]): sp.S.One}, t)
        return negated and (lambda z: -negated(z))
    kinds, found = tuple(map(type, functions)), monomial(first.args[-1], t)
    entry = _DOUBLE.get(kinds) if others else _SINGLE.get(type(first))
    if not entry or not found or sign(found[0]) != 1 or any(f.args[-1] != first.args[-1] for f in others):
        return None
    orders = [order for function in functions for order in function.args[:-1]]
    if kinds == (sp.besselj, sp.besselk) and orders[0] != orders[1]:
        return None
    return _of_power(lambda z: entry(z, *orders), *found)


def _fermi(kernel: Kernel, t: sp.Symbol) -> Transform | None:
    """A rational function of w = exp(-c t^b) is Σ a_m w^m, which gives Γ(z) Σ a_m m^(-z)."""
    expr = sp.Mul(*(base**power for base, power in kernel.items()))
    expr = expr.rewrite(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch, sp.exp)
    rates = {node: monomial(node.exp, t) for node in expr.atoms(sp.exp) if node.has(t)}
    found = [rate for rate in rates.values() if rate]
    if not found or len(found) < len(rates) or len({b for _, b in found}) > 1 or not sign(found[0][0]):
        return None
    multiples = [c / found[0][0] for c, _ in found]
    if not all(multiple.is_Rational for multiple in multiples):
        return None
    w, shift, rate = sp.Dummy(), 0, sp.gcd_list(multiples) * found[0][0] * sign(found[0][0])
    rational = expr.xreplace({node: w ** (-c / rate) for node, (c, _) in zip(rates, found, strict=True)})
    if isinstance(rational, sp.log) and rational.xreplace({w: 0}) == 0:  # w d/dw multiplies a_m by m
        rational, shift = w * rational.diff(w), 1
    if rational.has(t) or not rational.is_rational_function(w):
        return None
    rational = sp.cancel(rational)
    if not shift and rational.xreplace({w: -w}) == rational:
        rational, rate = rational.xreplace({w: sp.sqrt(w)}), 2 * rate
    sums = [_dirichlet_series(part, w) for part in sp.Add.make_args(sp.apart(rational, w))]
    if not all(sums):
        return None
    return _of_power(lambda z: gamma(z) * sp.Add(*(s(z + shift) for s in sums if s)), rate, found[0][1])


def _dirichlet_series(fraction: sp.Expr, w: sp.Symbol) -> Transform | None:
    """Σ a_m m^(-z) over m ≥ 1, for one partial fraction Σ a_m w^m."""
    constant, powers = powers_in(fraction, w)
    first = powers.pop(w, sp.S.Zero)
    if not powers:
        return (lambda z: constant * first**-z if first else sp.S.Zero) if first >= 0 else None
    (base, power), m = powers.popitem(), sp.Dummy()
    start = base.xreplace({w: 0})
    ratio, step = monomial(1 - base / start, w) or (sp.oo, sp.S.One)
    is_odd = (first, step, ratio) == (1, 2, -1)
    if powers or not (is_odd or (first == 0 and sign(1 - ratio) in (0, 1))):
        return None
    index = (m - 1) / 2 if is_odd else m
    weight = math.prod((1 + index / k for k in range(1, -int(power))), start=constant * start**power)

    def plain(s: sp.Expr) -> sp.Expr:
        return dirichlet_beta(s) if is_odd else polylogarithm(s, ratio)

    terms = sp.Poly(weight, m).terms()
    return lambda z: (1 if is_odd else step**-z) * sp.Add(*(c * plain(z - j) for (j,), c in terms))


def dirichlet_beta(s: sp.Expr) -> sp.Expr:
    """1 - 3^(-s) + 5^(-s) - ⋯"""
    if s.is_Integer and s <= 0:
        return sp.euler(-s) / 2
    if s.is_Integer and s.is_odd:
        return abs(sp.euler(s - 1)) * (pi / 2) ** s / (2 * sp.factorial(s - 1))
    return sp.Catalan if s == 2 else (sp.zeta(s, sp.Rational(1, 4)) - sp.zeta(s, sp.Rational(3, 4))) / 4**s


def polylogarithm(s: sp.Expr, ratio: sp.Expr) -> sp.Expr:
    """Σ ratio^m m^(-s) over m ≥ 1."""
    if ratio in (1, -1):
        return sp.zeta(s) * (1 if ratio == 1 else 2 ** (1 - s) - 1)
    if s == 1:
        return -sp.log(1 - ratio)
    if s.is_Integer and s <= 0:
        odds, count = ratio / (1 - ratio), 1 - int(s)
        return sp.Add(*(math.factorial(k) * stirling(count, k + 1) * odds ** (k + 1) for k in range(count)))
    # To evaluate it, SymPy would try to prove the ratio equal to 1, which is slow.
    return sp.polylog(s, ratio, evaluate=bool(ratio.is_Rational))
