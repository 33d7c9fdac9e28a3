"""The hypergeometric functions pFq on the real line (DLMF 15.8, 16.5, 16.11).

For a large argument there are two kinds of series. The *algebraic series* is the sum of the residues to the left of
the path in the Mellin-Barnes integral

    pFq(a; b; -x) = Γ(b)/Γ(a) · 1/(2πi) ∫ Γ(a + s)/Γ(b + s) · Γ(-s) x^s ds,

where Γ(a) is the product over all upper parameters. Upper parameters that differ by whole numbers give multiple poles,
and so logarithms. The *exponential series* exists if κ = q + 1 - p is positive. With z = (t/κ)^κ it is

    Γ(b)/Γ(a) · (2π)^((1 - κ)/2) κ^(-1/2) e^t (t/κ)^θ Σ c_k t^-k,    θ = Σa - Σb + (κ - 1)/2,

and the differential equation gives the c_k. Pfaff's transformation takes ₂F₁ from z = 1 to -∞. For ₃F₂ and higher
there is no such transformation, and the series at 1 has constants that are sums.
"""

from collections.abc import Sequence
from functools import cache, partial

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, rule
from asymptotix.methods.rules.gamma import digamma_value
from asymptotix.methods.rules.taylor import from_equation, require_between
from asymptotix.methods.whole_parameters import whole_parameters
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, ZERO, Coefficient

Parameters = Sequence[sp.Expr]

_HIGHEST_DEGREE = 500  # a polynomial is written out term by term
_LONGEST_QUOTIENT = 6  # Γ(a + k)/Γ(b + k) with more factors stays as it is


def is_pole(a: sp.Expr) -> bool:
    """Whether Γ is infinite at a."""
    a = sp.expand(a)
    return bool(a.is_Integer and a <= 0)


def _gammas(parameters: Parameters) -> sp.Expr:
    return sp.Mul(*map(sp.gamma, parameters))


def require_no_whole_symbol(name: str, parameters: Parameters) -> None:
    if whole := whole_parameters(sp.Tuple(*parameters)):
        raise Undecided(
            f"the form of the series of {name} at this point may depend on the value of the whole number "
            f"{whole[0].name}; fix the value with --set"
        )


def polynomial(upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    """The sum of a series that ends, because an upper parameter is 0, -1, -2, …"""
    degree = min(-a for a in upper if is_pole(a))
    if degree > _HIGHEST_DEGREE:
        raise Undecided(
            f"a hypergeometric polynomial is expanded at this point up to degree {_HIGHEST_DEGREE}"
        )
    weights = [sp.S.One]
    for k in range(degree):
        weights.append(weights[-1] * sp.Mul(*(a + k for a in upper)) / sp.Mul(*(b + k for b in (*lower, 1))))
    return sp.Add(*(weight * z**k for k, weight in enumerate(weights)))


def _leading_coefficient(c: sp.Expr) -> Coefficient:
    """The first coefficient of Γ(c + δ) in powers of δ."""
    return exact((-1) ** c / sp.factorial(-c) if is_pole(c) else sp.gamma(c))


def _log_slope(c: sp.Expr, n: int) -> Coefficient:
    """The coefficient of δ^(n-1) in ψ(c + δ), for n ≥ 1."""
    if is_pole(c):
        return _log_slope(sp.S.One, n) + exact(sp.harmonic(-c, n))
    return exact(digamma_value(c) if n == 1 else sp.polygamma(n - 1, c) / sp.factorial(n - 1))


def _residue(upper: Parameters, lower: Parameters, s: sp.Expr) -> list[Coefficient]:
    """The residue of the Mellin-Barnes integrand at s, as the coefficients of x^s logⁿ(x)/n!."""
    # Each factor is Γ(c + side · δ)^power at the distance δ from the pole.
    factors = [(sp.expand(a + s), 1, 1) for a in upper] + [(sp.expand(b + s), 1, -1) for b in lower]
    factors.append((sp.expand(-s), -1, 1))
    multiplicity = sum(power for c, _, power in factors if is_pole(c))
    if multiplicity <= 0:
        return []
    laurent: list[Coefficient] = [ONE]
    for c, _, power in factors:
        laurent[0] *= _leading_coefficient(c) ** power
    slopes: list[Coefficient] = []
    for n in range(1, multiplicity):
        slopes.append(sum((_log_slope(c, n) * fmpq(power * side**n) for c, side, power in factors), ZERO))
        laurent.append(sum((u * v for u, v in zip(slopes, reversed(laurent), strict=True)), ZERO) / fmpq(n))
    return laurent[::-1]


def _congruent(parameters: Parameters, a: sp.Expr) -> list[sp.Expr]:
    """The whole numbers by which parameters differ from a."""
    return [step for other in parameters if (step := sp.expand(other - a)).is_Integer]


def _row_of_poles(work: Expander, upper: Parameters, lower: Parameters, a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The sum of the residues at s = -a, -a - 1, …"""
    poles, zeros = _congruent(upper, a), _congruent(lower, a)
    residue = cache(lambda k: _residue(upper, lower, -a - k))

    def coefficients(n: int, count: int) -> list[Coefficient]:
        if n >= len(poles) - len(zeros):  # far to the left, the poles are of too low an order
            count = min(count, max(1, *map(int, poles + zeros)))
        return [residue(k)[n] if n < len(residue(k)) else ZERO for k in range(count)]

    if len(poles) == 1:
        others = [other for other in upper if other != a]
        if any(is_pole(b - a) for b in lower):
            return sp.S.Zero
        size = _gammas([a, *(other - a for other in others)]) / _gammas([b - a for b in lower])
        above, below = [a, *(1 + a - b for b in lower)], [1 + a - other for other in others]
        return size * x**-a * work.hypergeometric(above, below, (-1) ** (len(upper) + len(lower)) / x)
    return x**-a * sp.Add(
        *(
            sp.log(x) ** n / sp.factorial(n) * work.compose(partial(coefficients, n), 1 / x)
            for n in range(len(poles))
        )
    )


def algebraic_series(work: Expander, upper: Parameters, lower: Parameters, x: sp.Expr) -> sp.Expr:
    """The algebraic series of pFq(-x) for a large x, if no upper parameter is 0, -1, -2, …"""
    work.note(
        "Mellin-Barnes integral",
        "Sum the residues of the Mellin-Barnes integral of the hypergeometric function (DLMF 16.5.1, 16.11.2).",
    )
    starts = dict.fromkeys(sp.expand(a + min(_congruent(upper, a))) for a in upper)
    upper = [sp.expand(a) for a in upper]
    return (
        _gammas(lower) / _gammas(upper) * sp.Add(*(_row_of_poles(work, upper, lower, a, x) for a in starts))
    )


def _applied(shifts: Sequence[Coefficient], m: Coefficient) -> list[Coefficient]:
    """Π (t d/dt + shift) applied to e^t t^m: the coefficients of the powers of t, the highest first."""
    terms: list[Coefficient] = [ONE]
    for done, shift in enumerate(shifts):
        kept = [term * (m + shift + fmpq(done - j)) for j, term in enumerate(terms)]
        terms = [u + v for u, v in zip([*terms, ZERO], [ZERO, *kept], strict=True)]
    return terms


def _exponential_series(
    work: Expander, upper: Parameters, lower: Parameters, x: sp.Expr, angle: sp.Expr
) -> sp.Expr:
    """The exponential series of pFq(x e^(i angle)) for a large x > 0."""
    kappa = len(lower) + 1 - len(upper)
    theta = sp.expand(sum(upper) - sum(lower) + sp.Rational(kappa - 1, 2))
    left, right = [exact(kappa * (b - 1)) for b in (*lower, 1)], [exact(kappa * a) for a in upper]

    @cache
    def image(k: int) -> list[Coefficient]:
        """What the differential equation makes of e^t t^(θ - k)."""
        m = exact(theta - k)
        return [u - v for u, v in zip(_applied(left, m), _applied(right, m) + [ZERO] * kappa, strict=True)]

    def coefficients(count: int) -> list[Coefficient]:
        c: list[Coefficient] = [ONE]
        for k in range(1, count):
            earlier = range(max(0, k - len(lower)), k)
            c.append(sum((c[j] * image(j)[k + 1 - j] for j in earlier), ZERO) / fmpq(kappa * k))
            if not any(c[-len(lower) :]):
                return c[:-1]
        return c

    def turn(phase: sp.Expr) -> sp.Expr:
        return sp.cos(phase) + sp.I * sp.sin(phase)

    work.note(
        "exponential series of pFq",
        "Solve the hypergeometric equation by an exponential times a series in inverse powers (DLMF 16.11.3).",
    )
    t = kappa * x ** sp.Rational(1, kappa)
    size = _gammas(lower) / _gammas(upper) * (2 * sp.pi) ** sp.Rational(1 - kappa, 2) / sp.sqrt(kappa)
    series = work.compose(coefficients, turn(-angle / kappa) / t)
    return (
        size * turn(angle * theta / kappa) * x ** (theta / kappa) * sp.exp(turn(angle / kappa) * t) * series
    )


def _at_plus_infinity(work: Expander, upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    growing = _exponential_series(work, upper, lower, z, sp.S.Zero)
    if len(upper) == len(lower) == 1 and (upper[0].is_Integer or is_pole(lower[0] - upper[0])):
        return growing + algebraic_series(work, upper, lower, -z)  # the exponential series ends
    return work.dominant(growing)


def _at_minus_infinity(work: Expander, upper: Parameters, lower: Parameters, x: sp.Expr) -> sp.Expr:
    kappa = len(lower) + 1 - len(upper)
    if kappa > 1:
        waves = sp.Add(*(_exponential_series(work, upper, lower, x, angle) for angle in (sp.pi, -sp.pi)))
        if kappa > 2:
            return work.dominant(waves)
        return waves + algebraic_series(work, upper, lower, x) if upper else waves
    powers = algebraic_series(work, upper, lower, x)
    if kappa == 0:
        return powers
    if all(len(_congruent(upper, a)) <= len(_congruent(lower, a)) for a in upper):  # the powers end
        return powers + _exponential_series(work, upper, lower, x, sp.pi)
    return work.dominant(powers)


def _as_sum(upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    """The defining series, whose far terms give the singular part at 1 by the method of regions."""
    k = sp.Dummy("k")
    weight, unpaired = sp.S.One, [*lower, sp.S.One]
    for a in upper:
        b = next((b for b in unpaired if (b - a).is_Integer and abs(b - a) <= _LONGEST_QUOTIENT), None)
        if b is None:
            weight *= sp.gamma(a + k) / sp.gamma(a)
        else:
            weight *= sp.rf(b + k, a - b) / sp.rf(b, a - b)
            unpaired.remove(b)
    constant, weight = (weight * _gammas(unpaired) / _gammas([b + k for b in unpaired])).as_independent(
        k, as_Add=False
    )
    return constant * sp.Sum(weight * z**k, (k, 0, sp.oo))


def _at_one(work: Expander, upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    if len(upper) > 2:
        return _as_sum(upper, lower, z)
    (a, b), (c,) = upper, lower
    work.note("Pfaff's transformation", "Move the argument of ₂F₁ from 1 to -∞ (DLMF 15.8.1).")
    if is_pole(c - a):
        a, b = b, a
    if is_pole(c - b):
        return (1 - z) ** -a * polynomial([a, sp.expand(c - b)], lower, z / (z - 1))
    return (1 - z) ** -a * algebraic_series(work, [a, c - b], lower, z / (1 - z))


def _at_regular_point(
    work: Expander, upper: Parameters, lower: Parameters, z: sp.Expr, point: sp.Expr
) -> sp.Expr:
    function = partial(sp.hyper, upper, lower)
    match (*upper,), (*lower,):
        case (a, b), (c,):
            return from_equation(work, z, point, function, lambda w: (-a * b, c - (a + b + 1) * w, w - w**2))
        case (a,), (b,):
            return from_equation(work, z, point, function, lambda w: (-a, b - w, w))
        case (), (b,):
            return from_equation(work, z, point, function, lambda w: (-1, b, w))

    def coefficient(k: int) -> sp.Expr:
        weight = sp.Mul(*(sp.rf(a, k) for a in upper)) / sp.Mul(*(sp.rf(b, k) for b in (*lower, 1)))
        return weight * sp.hyper([a + k for a in upper], [b + k for b in lower], point)

    return work.power_series(coefficient, z - point)


@rule(sp.hyper, constants=2)
def _hyper(work: Expander, upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    upper, lower = [*upper], [*lower]
    name, point = f"{len(upper)}F{len(lower)}", work.limit(z)
    for b in filter(is_pole, lower):
        if not any(is_pole(a) and a >= b for a in upper):
            raise Undecided(f"{name} is infinite, because it has the lower parameter {b}")
    if point == 0:
        return work.hypergeometric(upper, lower, z)
    if any(map(is_pole, upper)):
        return polynomial(upper, lower, z)
    if len(upper) > len(lower) + 1:
        raise Undecided(f"the series {name} diverges, so it is expanded only where its argument vanishes")
    if not lower:
        return (1 - z) ** -upper[0] if upper else sp.exp(z)
    has_cut = len(upper) > len(lower)
    if point == -sp.oo or (point == sp.oo and not has_cut):
        require_no_whole_symbol(name, upper + lower if upper else [])
        if point == sp.oo:
            return _at_plus_infinity(work, upper, lower, z)
        return _at_minus_infinity(work, upper, lower, -z)
    if has_cut and point == 1:
        if work.sign(1 - z) <= 0:
            raise Undecided(f"{name} has a branch cut above 1, so its argument must approach 1 from below")
        require_no_whole_symbol(name, upper + lower)
        return _at_one(work, upper, lower, z)
    if has_cut:
        require_between(name, point, -sp.oo, 1)
    return _at_regular_point(work, upper, lower, z, point)
