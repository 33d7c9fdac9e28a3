"""Linear differential equations whose solution is a formula, with exact constants.

A formal solution that ends is a true one, so the initial values may be a combination of those: that covers constant
coefficients and Euler's equations, and picks out recessive solutions and polynomials. An equation of the first order
has an integrating factor, and one with constant coefficients has Duhamel's formula. The equations of Airy and Bessel
have their functions, and a Taylor series with a two-term recurrence is a hypergeometric function.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import series_below
from asymptotix.methods.integrals.endpoints import RangeEnd
from asymptotix.methods.solutions.formal_solutions import (
    homogeneous_solutions,
    operator_at,
    particular_solutions,
    polynomials,
    roots_of,
)
from asymptotix.methods.solutions.initial_point import first_coefficients
from asymptotix.methods.solutions.linear_form import LinearEquation
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import Growth, real_and_imaginary
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import is_zero, vanishes

_LONGEST_SOURCE = 40  # powers; a source whose series goes on beyond is taken for endless


def _particular_formula(equation: LinearEquation, approach: RangeEnd) -> sp.Expr | None:
    particular = particular_solutions(equation, approach, Fraction(_LONGEST_SOURCE))
    if not all(solution.length for solution in particular):
        return None
    return sp.Add(*(solution.formula(approach.distance(equation.x)) for solution in particular))


def from_ending_series(equation: LinearEquation, approach: RangeEnd, direction: int) -> sp.Expr | None:
    """A formula in x from the formal solutions that end. `direction` leads from the start to the limit."""
    t, order, start = approach.distance(equation.x), equation.order, equation.value.start
    if (driven := _particular_formula(equation, approach)) is None:
        return None
    free = [s.formula(t) for s in homogeneous_solutions(operator_at(equation, approach)) if s.length]

    def near_start(formula: sp.Expr) -> dict[Growth, Coefficient]:
        series = series_below(equation.at(formula, start + direction * SMALL), order)
        return {g: c for g, c in series.terms() if g.scale or g.power <= order - 1}

    wanted = {growth: -c for growth, c in near_start(driven).items()}
    for j, c in enumerate(first_coefficients(equation.value.initial_values)):
        growth = Growth(power=Fraction(j))
        wanted[growth] = wanted.get(growth, ZERO) + c * direction**j
    columns = [*map(near_start, free), wanted]
    growths = dict.fromkeys(growth for column in columns for growth in column)
    weights = _solved([[column.get(growth, ZERO) for column in columns] for growth in growths], len(free))
    if weights is None:
        return None
    return driven + sp.Add(*(to_sympy(weight) * f for weight, f in zip(weights, free, strict=True)))


def _solved(rows: Sequence[list[Coefficient]], count: int) -> list[Coefficient] | None:
    """The one solution of a linear system whose last column is its right side, by Gauss and Jordan."""
    rest, done = list(rows), list[list[Coefficient]]()
    for column in range(count):
        place = next((i for i, row in enumerate(rest) if not vanishes(row[column])), None)
        if place is None:
            return None
        row = rest.pop(place)
        pivot = [entry / row[column] for entry in row]
        for other in (*done, *rest):
            other[:] = [a - other[column] * b for a, b in zip(other, pivot, strict=True)]
        done.append(pivot)
    return [row[-1] for row in done] if all(vanishes(row[-1]) for row in rest) else None


def by_duhamels_formula(equation: LinearEquation, direction: int) -> sp.Expr | None:
    """For constant coefficients: the free solution, plus the source convolved with the response to an impulse."""
    x, start, order = equation.x, equation.value.start, equation.order
    if sp.Tuple(*equation.coefficients).has(x, sp.I) or equation.source == 0:
        return None
    infinity, s = RangeEnd(direction * sp.oo, -direction), sp.Dummy(x.name, real=True)
    impulse = [*[sp.S.Zero] * (order - 1), 1 / equation.coefficients[-1]]
    free, response = (
        from_ending_series(equation.changed(source=sp.S.Zero, values=values), infinity, direction)
        for values in (equation.value.initial_values, impulse)
    )
    if free is None or response is None:
        return None
    # Each real term of the response is split into a function of x times one of s.
    kernel = real_and_imaginary(equation.at(response, x - s + start))[0]
    kernel = kernel.replace(lambda e: isinstance(e, sp.sin | sp.cos), lambda e: _by_addition_theorem(e, s))
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(kernel)):
        outer, inner = term.as_independent(s, as_Add=False)
        groups[inner] = groups.get(inner, 0) + outer
    source = equation.at(equation.source, s)
    return free + sp.Add(
        *(outer * sp.Integral(inner * source, (s, start, x)) for inner, outer in groups.items())
    )


def _by_addition_theorem(wave: sp.Expr, s: sp.Symbol) -> sp.Expr:
    a, b = sp.expand(wave.args[0]).as_independent(s, as_Add=True)
    return wave.func(a) * sp.cos(b) + wave.func(a + sp.pi / 2) * sp.sin(b)


def by_integrating_factor(equation: LinearEquation, point: sp.Expr, direction: int) -> sp.Expr | None:
    """For an equation of the first order, on the way from the start to `point`."""
    x, start, (lower, upper) = equation.x, equation.value.start, equation.coefficients
    inside = Parameter(f"<{x.name} on the way>", *(start, point)[::direction])
    exponent = sp.integrate(-lower / upper, x) if _is_elementary(lower / upper, x) else sp.nan
    if exponent.has(sp.nan, sp.Integral, sp.RootSum, sp.Piecewise) or (
        exponent.has(sp.I) and exponent.has(sp.log)
    ):
        return None
    sides = {log: sign(equation.at(log.args[0], inside)) for log in exponent.atoms(sp.log) if log.has(x)}
    if not all(sides.values()):
        return None
    exponent = exponent.xreplace({log: sp.log(side * log.args[0]) for log, side in sides.items()})
    factor = sp.Mul(*map(_exponential, sp.Add.make_args(sp.expand_mul(exponent))))
    if equation.is_polynomial and not equation.is_singular_at(start):
        with suppress(Undecided):
            if (known := _particular_formula(equation, RangeEnd(point, -direction))) is not None:
                rest = (equation.value.initial_values[0] - equation.at(known, start)) / equation.at(
                    factor, start
                )
                if not rest.has(sp.nan, sp.zoo):
                    return known + rest * factor
    s = sp.Dummy(x.name, real=True)
    driven = sp.Integral(equation.at(equation.source / (upper * factor), s), (s, start, x))
    free = equation.value.initial_values[0] / equation.at(factor, start)
    if equation.starts_singular:
        if equation.source == 0 or not equation.at(factor, start).has(sp.zoo, sp.nan):
            return None
        free = sp.S.Zero
    return factor * (free + (driven if equation.source != 0 else 0))


def _is_elementary(rate: sp.Expr, x: sp.Symbol) -> bool:
    """Whether SymPy's antiderivative is quick and has no jumps."""
    if rate.is_rational_function(x):
        return all(sp.degree(f, x) <= 2 for f, _ in sp.factor_list(sp.denom(sp.cancel(rate)), x)[1])
    return not any(
        p.base.has(x) and p.base != x and not (p.exp.is_Integer and p.exp > 0) for p in rate.atoms(sp.Pow)
    )


def _exponential(term: sp.Expr) -> sp.Expr:
    logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
    return logs[0].args[0] ** (term / logs[0]) if logs else sp.exp(term)


def in_airy_functions(equation: LinearEquation) -> sp.Expr | None:
    """For y'' = (a x + b) y."""
    if equation.order != 2 or equation.source != 0 or equation.coefficients[1] != 0:
        return None
    x, (lower, _, upper) = equation.x, equation.coefficients
    if upper.has(x) or sp.degree(lower, x) != 1:
        return None
    slope = -lower.diff(x) / upper
    side = required_sign(slope)
    rate = side * (side * slope) ** sp.Rational(1, 3)
    z = rate * sp.expand(-lower / upper / slope)
    pair = [(sp.airyai(z), rate * sp.airyaiprime(z)), (sp.airybi(z), rate * sp.airybiprime(z))]
    return _combination(equation, pair, rate / sp.pi)


def in_bessel_functions(equation: LinearEquation) -> sp.Expr | None:
    """For ((θ - α)² - μ² + c t^k) y = 0 with t = |x|, which t^α Z_ν(2√|c| t^(k/2)/|k|) solves, with ν = 2μ/|k|."""
    if equation.order != 2 or equation.source != 0 or not (side := sign(equation.value.start)):
        return None
    rows = sorted(
        polynomials(operator_at(equation, RangeEnd(sp.S.Zero, side))).items(), key=lambda r: max(r[1])
    )
    if [max(row) for _, row in rows] != [0, 2]:
        return None
    (high, constant), (low, quadratic) = rows
    first, second = (to_sympy(root) for root, m in roots_of(quadratic) for _ in range(m))
    if first.has(sp.I):
        return None
    t, half, c = side * equation.x, sp.Rational(high - low) / 2, to_sympy(constant[0] / quadratic[2])
    alpha, nu, waves = (first + second) / 2, (first - second) / (2 * half), required_sign(c) > 0
    nu = -nu if sign(nu) == -1 or (sign(nu) is None and nu.could_extract_minus_sign()) else nu
    z = sp.sqrt(c if waves else -c) * t**half / abs(half)
    # z Z_ν' = ν Z_ν ± z Z_(ν + 1), and z times the Wronskian is 2/π for J and Y, and -1 for I and K.
    kinds = [(sp.besselj, -1), (sp.bessely, -1)] if waves else [(sp.besseli, 1), (sp.besselk, -1)]
    pair = [
        (
            t**alpha * f(nu, z),
            side * t ** (alpha - 1) * ((alpha + half * nu) * f(nu, z) + way * half * z * f(nu + 1, z)),
        )
        for f, way in kinds
    ]
    return _combination(equation, pair, side * half * t ** (2 * alpha - 1) * (2 / sp.pi if waves else -1))


def _combination(
    equation: LinearEquation, pair: Sequence[tuple[sp.Expr, sp.Expr]], wronskian: sp.Expr
) -> sp.Expr:
    """The solution from a pair of them, each with its derivative."""
    start, (height, rise) = equation.value.start, equation.value.initial_values
    (f, f_slope), (g, g_slope) = ([equation.at(part, start) for part in each] for each in pair)
    weights = [exact(height * g_slope - rise * g), exact(rise * f - height * f_slope)]
    for weight, (other, _), at_start in zip(weights, pair[::-1], (g, f), strict=True):
        if is_zero(weight) and height != 0:
            return to_sympy(exact(height) / exact(at_start)) * other
    divisor = exact(equation.at(wronskian, start))
    return sp.Add(
        *(to_sympy(weight / divisor) * each for weight, (each, _) in zip(weights, pair, strict=True))
    )


def in_confluent_functions(equation: LinearEquation, approach: RangeEnd) -> sp.Expr | None:
    """The solution as exp(Q) times a hypergeometric function, where exp(Q) is a real growth at infinity."""
    x, start = equation.x, equation.value.start
    for solution in homogeneous_solutions(operator_at(equation, approach)) if equation.source == 0 else ():
        exponent = solution.exponent_at(approach.distance(x))
        if exponent == 0 or exponent.has(sp.I) or not exponent.is_polynomial(x):
            continue
        factor = sp.exp(exponent - equation.at(exponent, start))
        # Leibniz's rule gives the equation and the initial values of y/factor.
        rates, inverse = (
            [sp.expand(f.diff(x, j) / f) for j in range(equation.order + 1)] for f in (factor, 1 / factor)
        )
        terms = list(enumerate(equation.coefficients))
        coefficients = [
            sp.expand(sum(a * math.comb(j, i) * rates[j - i] for j, a in terms[i:])) for i, _ in terms
        ]
        given = list(enumerate(equation.value.initial_values))
        values = [
            sum(v * math.comb(j, i) * equation.at(inverse[j - i], start) for i, v in given[: j + 1])
            for j, _ in given
        ]
        found = in_hypergeometric_functions(equation.changed(coefficients, values=values), -approach.side)
        if found is not None:
            return factor * found
    return None


def in_hypergeometric_functions(equation: LinearEquation, direction: int) -> sp.Expr | None:
    """For (P(θ) + t^k R(θ)) y = a polynomial, where t is the distance from the start."""
    approach, order = RangeEnd(equation.value.start, direction), equation.order
    rows = polynomials(operator_at(equation, approach))
    source = equation.at(equation.source, approach.at(SMALL)).as_poly(SMALL)
    if len(rows) != 2 or source is None:
        return None
    (low, first), (high, last) = rows.items()
    k, t = sp.Integer(int(high - low)), approach.distance(equation.x)
    lower, upper = ([to_sympy(r) for r, m in roots_of(row) for _ in range(m)] for row in (first, last))
    if len(lower) < order or sp.Tuple(*lower, *upper).has(sp.I):
        return None
    z = -to_sympy(last[len(upper)] / first[order]) * k ** (len(upper) - order) * t**k
    given = [
        to_sympy(c) * direction**j for j, c in enumerate(first_coefficients(equation.value.initial_values))
    ]
    seeds = {j: c for j, c in enumerate(given) if j in lower}
    for (power,), c in source.terms() if source else ():
        if (m := power - int(low)) in lower:
            return None
        seeds[m] = c / (to_sympy(first[order]) * math.prod(m - root for root in lower))
    total = sp.S.Zero
    for m, c in seeds.items():
        above, below = [1, *((m - root) / k for root in upper)], [1 + (m - root) / k for root in lower]
        if c != 0 and any(b.is_integer and b.is_nonpositive for b in below):
            return None
        total += c * t**m * sp.hyper(above, below, z) if c != 0 else 0
    return total
