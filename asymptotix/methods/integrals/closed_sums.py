"""The finite parts of sums over k ≥ start that have a closed form.

A summand is split into products, by partial fractions where it is rational. Powers and logarithms of a linear base
give ζ, ψ and the polylogarithm; those of a quadratic give hyperbolic functions (DLMF 4.36); and products of
Γ functions give hypergeometric series, of which SymPy knows the elementary ones and those of Bessel.
"""

from functools import lru_cache

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.euler_integrals import is_natural, powers_in, summands
from asymptotix.methods.integrals.finite_parts import constant_term, fresh_symbol, in_exponentials
from asymptotix.methods.integrals.mellin_transforms import derivative_at, polylogarithm
from asymptotix.series.frame import SMALL
from asymptotix.series.ranges import approximate, generic_point
from asymptotix.series.signs import sign

MOST_TERMS = 2000  # each is expanded on its own
_MOST_PARAMETERS = 3  # SymPy's table of hypergeometric functions ends at 3F2
_LARGEST_PARAMETER = 8  # each unit costs SymPy one differentiation of a matrix
_AGREEMENT = 1e-10  # of two values of 15 digits; a wrong branch is off by far more
_HALF = sp.S.Half
# Stands for Σ u/(u² + q)^m, which is not elementary, but may cancel against another.
_ODD_PART = sp.Function("<odd part>")
_ARGUMENT = sp.Dummy(positive=True)


class InfiniteTerm(Undecided):
    def __init__(self, reason: str = "a term of the sum is infinite or undefined") -> None:
        super().__init__(reason)


def explicit_terms(summand: sp.Expr, k: sp.Symbol, first: int, stop: int) -> list[sp.Expr]:
    if stop - first > MOST_TERMS:
        raise Undecided(f"the sum needs more than {MOST_TERMS} of its terms one by one")
    terms = [summand.xreplace({k: sp.Integer(index)}) for index in range(first, stop)]
    if any(term.has(sp.zoo, sp.nan, sp.oo, -sp.oo) for term in terms):
        raise InfiniteTerm
    return terms


def _moved(total: sp.Expr, summand: sp.Expr, k: sp.Symbol, origin: sp.Expr | int, start: int) -> sp.Expr:
    """The sum from `start` on, if `total` is that from `origin` on."""
    before, after = (
        explicit_terms(summand, k, int(a), int(b)) for a, b in ((start, origin), (origin, start))
    )
    return total + sp.Add(*before) - sp.Add(*after)


@lru_cache(maxsize=4096)
def closed_sum(function: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr | None:
    expr = function.replace(sp.log, _split_logarithm)
    if expr.is_rational_function(k):
        products = _partial_fractions(expr, k, start)
    else:
        products = [
            p for part in summands(in_exponentials(expr, k), k) for p in _partial_fractions(part, k, start)
        ]
    values = [_of_product(product, k, start) for product in products]
    if None in values:
        return None
    total = sp.Add(*values)
    for part in total.atoms(_ODD_PART):
        if sp.cancel(total.diff(part)) != 0:
            return None
        total = total.xreplace({part: 0})
    return total


def _split_logarithm(argument: sp.Expr) -> sp.Expr:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(argument)))
    positive, others = sp.sift(powers, lambda p: sign(p[0]) == 1 and bool(p[1].is_real), binary=True)
    rest = sp.expand_log(sp.log(sp.Mul(*(base**power for base, power in others))))
    return rest + sp.Add(*(power * sp.expand_log(sp.log(base)) for base, power in positive))


def _partial_fractions(expr: sp.Expr, k: sp.Symbol, start: int) -> list[sp.Expr]:
    """The summands of a rational function of k, or of one times a geometric factor."""
    factors = [factor for factor in sp.Mul.make_args(expr) if factor.has(k)]
    rational, others = sp.sift(factors, lambda factor: bool(factor.is_rational_function(k)), binary=True)
    fraction = sp.Mul(*rational)
    is_geometric = not any(factor.as_base_exp()[0].has(k) for factor in others)
    if not is_geometric or fraction.has(sp.I) or not sp.denom(sp.together(fraction)).has(sp.Add):
        return list(summands(expr, k))
    rest = sp.Mul(expr.as_independent(k, as_Add=False)[0], *others)
    top, bottom = sp.fraction(sp.together(fraction))
    if bottom.free_symbols != {k} and not top.has(k) and bottom.is_polynomial():
        # 1/(k² - a²) gives a cotangent, where its two fractions would give two values of ψ.
        scale, bases = sp.Poly(bottom, k).sqf_list()
        whole = sp.Mul(rest * top / scale, *(base.as_expr() ** -power for base, power in bases))
        value = _of_product(whole, k, start) if [base.degree() for base, _ in bases] == [2] else None
        if value is not None and not value.has(_ODD_PART):
            return [whole]
    return [part * rest for part in summands(sp.apart(fraction, k), k)]


def _of_product(product: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr | None:
    constant, powers = powers_in(product, k)
    ratio = sp.S.One
    for base in [base for base in powers if not base.has(k)]:
        slope, offset = (exponent := powers.pop(base)).diff(k), exponent.xreplace({k: 0})
        ratio, constant = ratio * base ** sp.expand(slope), constant * base**offset
    if ratio.has(k) or any(power.has(k) for power in powers.values()):
        return None
    value = _of_powers(powers, k, start, ratio)
    return None if value is None else constant * value


def _of_powers(powers: dict[sp.Expr, sp.Expr], k: sp.Symbol, start: int, ratio: sp.Expr) -> sp.Expr | None:
    """Σ ratio^k Π base^power."""
    if any(isinstance(base, sp.gamma) for base in powers):
        return _hypergeometric(powers, k, start, ratio)
    summand = sp.Mul(ratio**k, *(base**power for base, power in powers.items()))
    a, logs = powers.pop(k, sp.S.Zero), powers.pop(sp.log(k), sp.S.Zero)
    if not is_natural(logs):
        return None
    if not powers or (powers == {sp.harmonic(k): 1} and not logs):
        value = _euler_sum(ratio, -a) if powers else _geometric(ratio, a, int(logs))
        return None if value is None else _moved(value, summand, k, 1, start)
    if logs or not is_natural(a):
        return None
    logarithm = next((base for base in powers if isinstance(base, sp.log)), None)
    base = next(iter(powers)) if logarithm is None else logarithm.args[0]
    power, logs = powers.pop(base, sp.S.Zero), powers.pop(logarithm, sp.S.Zero)
    if powers or not is_natural(logs) or not base.is_polynomial(k):
        return None
    if sp.degree(base, k) == 2:
        return _of_quadratic(base, power, int(logs), int(a), k, start, ratio)
    slope, offset = base.diff(k), base.xreplace({k: 0})
    if slope.has(k) or sign(slope) != 1:
        return None
    y = sp.Dummy()  # k^a as a polynomial in the base
    weights = sp.Poly(((y - offset) / slope) ** a, y).terms()
    values = [_of_linear(base, power + j, int(logs), k, start, ratio) for (j,), _ in weights]
    if None in values:
        return None
    return sp.Add(*(sp.Mul(w, value) for (_, w), value in zip(weights, values, strict=True)))


def _is_inside_circle(ratio: sp.Expr) -> bool:
    return not ratio.has(sp.I) and sign(1 - ratio**2) == 1


def _geometric(ratio: sp.Expr, a: sp.Expr, logs: int) -> sp.Expr | None:
    """Σ ratio^k k^a log^logs k over k ≥ 1."""
    if ratio.has(sp.I):
        if logs or not a.is_Integer:
            return None
        return polylogarithm(-a, sp.expand_complex(ratio)) if a >= 0 else _fourier_series(ratio, int(-a))
    if ratio not in (1, -1) and not _is_inside_circle(ratio):
        return None
    return derivative_at(lambda z: polylogarithm(-z, ratio), a, logs)


def _fourier_series(ratio: sp.Expr, m: int) -> sp.Expr | None:
    """Σ exp(ikθ)/k^m. One of its two parts is a Bernoulli polynomial (DLMF 24.8), and the other stays a sum."""
    if ratio in (sp.I, -sp.I):
        return sp.polylog(m, ratio, evaluate=False) if m > 1 else ratio * sp.pi / 4 - sp.log(2) / 2
    size, wave = ratio.as_independent(sp.I, as_Add=False)
    if not isinstance(wave, sp.exp) or (angle := sp.expand(wave.exp / sp.I)).has(sp.I):
        return None
    if m == 1 and _is_inside_circle(size):  # -log(1 - ratio)
        cosine, sine = size * sp.cos(angle), size * sp.sin(angle)
        return -sp.log(1 - 2 * cosine + size**2) / 2 + sp.I * sp.atan(sine / (1 - cosine))
    if size not in (1, -1):
        return None
    if size == -1:
        angle -= (sign(angle) or 1) * sp.pi
    if angle.is_comparable:
        angle -= 2 * sp.pi * sp.floor(angle / (2 * sp.pi) + _HALF)
    if not (side := sign(angle)) or sign(2 * sp.pi - side * angle) != 1:
        return None
    angle, k = side * angle, fresh_symbol("kjmi", angle)
    polynomial = (-1) ** (m // 2 + 1) * (2 * sp.pi) ** m * sp.bernoulli(m, k) / (2 * sp.factorial(m))
    closed = polynomial.xreplace({k: angle / (2 * sp.pi)})
    wave = sp.cos if m % 2 else sp.sin
    if m == 1:
        other = -sp.log(2 * sp.sin(angle / 2))
    elif (6 * angle / (2 * sp.pi)).is_Integer:  # the wave repeats after six terms
        other = sp.Add(*(wave(j * angle) * sp.zeta(m, sp.Rational(j, 6)) for j in range(1, 7))) / 6**m
    else:
        other = sp.Sum(wave(k * angle) / k**m, (k, 1, sp.oo))
    return other + side * sp.I * closed if m % 2 else closed + side * sp.I * other


def _euler_sum(ratio: sp.Expr, m: sp.Expr) -> sp.Expr | None:
    """Σ ratio^k H_k / k^m over k ≥ 1 (DLMF 25.16.8)."""
    if ratio == 1 and m.is_Integer and m > 1:
        products = (sp.zeta(m - j) * sp.zeta(j + 1) for j in range(1, m - 1))
        return ((m + 2) * sp.zeta(m + 1) - sp.Add(*products)) / 2
    if ratio == 1 and m == 1:
        return (sp.EulerGamma**2 + sp.zeta(2)) / 2
    if ratio == 1 and is_natural(-m):
        return _harmonic_moment(int(-m))
    if m == 1 and (ratio == -1 or _is_inside_circle(ratio)):
        return polylogarithm(sp.Integer(2), ratio) + sp.log(1 - ratio) ** 2 / 2
    if is_natural(-m) and _is_inside_circle(ratio):
        return _moment(-sp.log(1 - _ARGUMENT) / (1 - _ARGUMENT), int(-m)).xreplace({_ARGUMENT: ratio})
    return None


def _harmonic_moment(m: int) -> sp.Expr:
    """The finite part of Σ k^m H_k: the constant in its partial sum, found by parts, less Euler-Maclaurin's ends."""
    n, k = sp.symbols("n k", cls=sp.Dummy)
    harmonic = sp.EulerGamma + sp.polygamma(0, n + 1)
    weights = sp.expand((sp.bernoulli(m + 1, k) - sp.bernoulli(m + 1, 0)) / ((m + 1) * k))
    partial_sum = harmonic * (k * weights).xreplace({k: n + 1}) - sp.summation(weights, (k, 1, n))
    term = n**m * harmonic
    ends = (sp.bernoulli(j, 1) / sp.factorial(j) * term.diff(n, j - 1) for j in range(1, m + 2))
    return constant_term((partial_sum - sp.Add(*ends)).xreplace({n: 1 / SMALL}))


def _moment(total: sp.Expr, count: int, shift: int = 0) -> sp.Expr:
    """Σ (k + shift)^count c_k z^k, from Σ c_k z^k, where z is _ARGUMENT."""
    orders = {wave.order for wave in total.atoms(sp.besseli, sp.besselj)}

    def raised(wave: sp.Expr) -> sp.Expr:
        """A derivative lowers the order of a Bessel function, and the recurrence raises it again."""
        order, z = wave.args
        if order in orders or order + 1 not in orders:
            return wave
        side = 1 if isinstance(wave, sp.besseli) else -1
        return 2 * (order + 1) / z * wave.func(order + 1, z) + side * wave.func(order + 2, z)

    for _ in range(count):
        total = _ARGUMENT * total.diff(_ARGUMENT) + shift * total
        total = total.xreplace({wave: raised(wave) for wave in total.atoms(sp.besseli, sp.besselj)})
        total = sp.expand(sp.expand_func(total))
    return total


def _of_linear(
    base: sp.Expr, power: sp.Expr, logs: int, k: sp.Symbol, start: int, ratio: sp.Expr
) -> sp.Expr | None:
    """Σ ratio^k base^power log^logs(base)."""
    slope = base.diff(k)
    shift = base.xreplace({k: 0}) / slope
    first = start + shift
    if ratio == -1:
        if power == -1:
            difference = sp.polygamma(0, (first + 1) / 2) - sp.polygamma(0, first / 2)
            return None if logs else (-1) ** start * difference / (2 * slope)
        if sign(first) != 1 and (logs or not power.is_Integer):
            return None
        return derivative_at(
            lambda z: (
                (-1) ** start * (2 * slope) ** z * (sp.zeta(-z, first / 2) - sp.zeta(-z, (first + 1) / 2))
            ),
            power,
            logs,
        )
    if ratio != 1:
        value = None if logs else _lerch(ratio, power, shift, k, start)
        return None if value is None else slope**power * value
    if power == -1:
        return None if logs else -constant_term(sp.polygamma(0, first + SMALL)) / slope
    if not (logs or is_natural(power)):
        return slope**power * constant_term(sp.zeta(-power, first + SMALL))
    if (power, logs) == (0, 1):
        return sp.log(2 * sp.pi) / 2 - sp.log(sp.gamma(first)) + (_HALF - start) * sp.log(slope)
    if sign(first) != 1 or not (power.is_number or sign(power + 1) == -1):
        return None
    value = derivative_at(lambda z: slope**z * sp.zeta(-z, first), power, logs)
    if value is None or not is_natural(power):
        return value
    # ζ leaves out the antiderivative in powers of the base, which has a constant term in powers of k.
    z = sp.Dummy()
    antiderivative = (base ** (z + 1) / ((z + 1) * slope)).diff(z, logs)
    return value + constant_term(antiderivative.xreplace({z: power, k: 1 / SMALL}))


def _lerch(ratio: sp.Expr, power: sp.Expr, shift: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr | None:
    """Σ ratio^k (k + shift)^power, for a whole shift, or half of one and the power -1."""
    summand = ratio**k * (k + shift) ** power
    if not (2 * shift).is_Integer or start + shift <= 0 or not (side := sign(ratio) if ratio.is_real else 0):
        return None
    if shift.is_Integer:
        value = _geometric(ratio, power, 0)
        return None if value is None else _moved(value / ratio**shift, summand, k, 1 - shift, start)
    if power != -1 or not _is_inside_circle(ratio):
        return None
    root = sp.sqrt(side * ratio)
    value = (
        sp.log(sp.radsimp((1 + root) / (1 - root), symbolic=False).expand())
        if side > 0
        else 2 * sp.atan(root)
    ) / root
    return _moved(value * ratio ** (_HALF - shift), summand, k, _HALF - shift, start)


def _of_quadratic(
    base: sp.Expr, power: sp.Expr, logs: int, a: int, k: sp.Symbol, start: int, ratio: sp.Expr
) -> sp.Expr | None:
    """Σ ratio^k k^a base^power log^logs(base), where base = c (u² + q), and u = k + b is whole or half-whole."""
    c, linear, offset = sp.Poly(base, k).all_coeffs()
    b = sp.cancel(linear / (2 * c))
    q = sp.factor(offset / c - b**2)
    if not (2 * b).is_Integer or a > 1 or ratio not in (1, -1) or not (side := sign(q)):
        return None
    least = sp.S.One if b.is_Integer else _HALF
    origin, summand = least - b, ratio**k * k**a * base**power * sp.log(base) ** logs
    if side < 0 and not (q.is_number and not sp.sqrt(-q).is_Rational) and sign(q + least**2) != 1:
        return None  # a term on the way to `start` may be infinite
    if logs:  # from Euler's products for the sine and the cosine
        if (a, power, logs, ratio, side) != (0, 0, 1, 1, 1):
            return None
        angle = sp.pi * sp.sqrt(q)
        total = sp.log(2 * sp.pi * sp.sinh(angle) / angle if b.is_Integer else 2 * sp.cosh(angle))
        return _moved(total + (_HALF - origin) * sp.log(c), summand, k, origin, start)
    if not (power.is_Integer and power < 0):
        return None
    parts = [_partial_fraction_series(bool(b.is_Integer), ratio, side, is_odd) for is_odd in (False, True)]
    for m in range(1, -power):  # each power is the derivative in q of the one before
        parts = [part if part is None else -side * part.diff(_ARGUMENT) / m for part in parts]
    # The normal form would write the sinh in the derivative of coth as two exponentials.
    parts = [part if part is None else part.replace(sp.sinh, lambda z: 1 / sp.csch(z)) for part in parts]
    even, odd = (
        _ODD_PART(q, least, ratio, power, parity) if part is None else part.xreplace({_ARGUMENT: side * q})
        for parity, part in enumerate(parts)
    )
    return _moved(c**power * ratio**origin * (odd - b * even if a else even), summand, k, origin, start)


def _partial_fraction_series(is_whole: bool, ratio: sp.Expr, side: int, is_odd: bool) -> sp.Expr | None:
    """Σ ±1/(u² + q), or Σ ±u/(u² + q), over u = 1, 2, … or 1/2, 3/2, …, with q = side·_ARGUMENT."""
    root, q = sp.sqrt(_ARGUMENT), side * _ARGUMENT
    angle = sp.pi * root
    if is_odd != (ratio == -1 and not is_whole):
        return None
    if is_odd:
        return sp.pi * (sp.sech if side > 0 else sp.sec)(angle) / 2
    if not is_whole:
        return sp.pi * (sp.tanh if side > 0 else sp.tan)(angle) / (2 * root)
    if ratio == 1:
        return (angle * (sp.coth if side > 0 else sp.cot)(angle) - 1) / (2 * q)
    return (1 - angle * (sp.csch if side > 0 else sp.csc)(angle)) / (2 * q)


def _hypergeometric(
    powers: dict[sp.Expr, sp.Expr], k: sp.Symbol, start: int, ratio: sp.Expr
) -> sp.Expr | None:
    """Σ ratio^k times whole powers of linear factors and of their Γ functions."""
    if not all(power.is_Integer for power in powers.values()):
        return None
    summand = sp.Mul(ratio**k, *(base**power for base, power in powers.items()))
    moment = int(powers.pop(k)) if powers.get(k, 0) > 0 else 0
    if len(powers) == 1:
        ((base, power),) = powers.items()
        if power == -1 and (shift := base.args[0] - k - 1).is_Integer:
            return _moved(_poisson_moment(moment, ratio, shift), summand, k, -shift, start)
    lines = {base: base.args[0] if isinstance(base, sp.gamma) else base for base in powers}
    if not all(line.diff(k).is_Integer and line.diff(k) > 0 for line in lines.values()):
        return None
    origins = (
        n for n in sp.Range(start + 1) if all(sign(line.xreplace({k: n})) == 1 for line in lines.values())
    )
    if (origin := next(origins, None)) is None:
        return None
    upper, lower, z = [sp.S.One], [], ratio
    for base, line in lines.items():
        slope, value, power = line.diff(k), line.xreplace({k: origin}), int(powers[base])
        if isinstance(base, sp.gamma):  # by Gauss's multiplication formula
            above, below, z = [(value + j) / slope for j in range(slope)], [], z * slope ** (slope * power)
        else:
            above, below = [value / slope + 1], [value / slope]
        upper += (above if power > 0 else below) * abs(power)
        lower += (below if power > 0 else above) * abs(power)
    total = _hypergeometric_moment(sp.hyper(upper, lower, _ARGUMENT), z, moment, origin)
    if total is None:
        return None
    leading = (summand / k**moment).xreplace({k: origin})
    return _moved(leading * total, summand, k, origin, start)


def _poisson_moment(m: int, x: sp.Expr, shift: sp.Integer) -> sp.Expr:
    """Σ k^m x^k / (k + shift)! over k ≥ -shift, by Touchard's polynomials."""
    touchard = [sp.Add(*(stirling(n, j) * x**j for j in range(n + 1))) for n in range(m + 1)]
    polynomial = sp.Add(*(sp.binomial(m, n) * (-shift) ** (m - n) * touchard[n] for n in range(m + 1)))
    return sp.exp(sp.expand_complex(x) if x.has(sp.I) else x) * polynomial / x**shift


def _hypergeometric_moment(series: sp.hyper, z: sp.Expr, moment: int, origin: int) -> sp.Expr | None:
    """The series at z, with the weight (n + origin)^moment on its term n. None unless it converges."""
    upper, lower = list(series.ap), list(series.bq)
    excess = len(upper) - len(lower) - 1
    if excess > 0 or z.has(sp.I) or not (side := sign(z)):
        return None
    if excess == 0 and not _is_inside_circle(z):
        if moment or z not in (1, -1) or sign(sp.Add(*lower) - sp.Add(*upper) + int(z == -1)) != 1:
            return None
        return _elementary(sp.hyper(upper, lower, z))
    total = _elementary(sp.hyper(upper, lower, side * _ARGUMENT))
    return None if total is None else _moment(total, moment, origin).xreplace({_ARGUMENT: side * z})


@lru_cache(maxsize=256)
def _elementary(series: sp.hyper) -> sp.Expr | None:
    """SymPy's closed form, if it is real and has the value of the series. SymPy may take another branch."""
    parameters = [*series.ap, *series.bq]
    is_long = max(len(series.ap), len(series.bq)) > _MOST_PARAMETERS
    if is_long or any(abs(p.as_coeff_Add()[0]) > _LARGEST_PARAMETER for p in parameters):
        return None
    value = sp.hyperexpand(series)
    if series == sp.hyper([1, 1, 1], [3 * _HALF, 2], z := series.argument):  # not in SymPy's table
        value = sp.asin(sp.sqrt(z)) ** 2 / z
    if value.has(sp.hyper, sp.meijerg, sp.lerchphi, sp.exp_polar, sp.Piecewise, sp.I, sp.nan, sp.zoo):
        return None
    point = {**generic_point(series), _ARGUMENT: sp.Rational(1, 3)}
    expected, found = (approximate(side.xreplace(point)) for side in (series, value))
    if expected is None or found is None or abs(expected - found) > _AGREEMENT * abs(expected):
        return None
    return sp.expand_func(value)
