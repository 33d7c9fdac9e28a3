"""Linear differential equations whose solution is a formula, with exact constants.

A formal solution that ends is a true one, so the initial values may be a combination of those: that covers constant
coefficients and Euler's equations, and picks out recessive solutions and polynomials. An equation of the first order
has an integrating factor. Airy's equation has its functions, and a Taylor series with a two-term recurrence is a
hypergeometric function.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from asymptotix.methods.expander import series_below
from asymptotix.methods.solutions.formal_solutions import (
    homogeneous_solutions,
    operator_at,
    particular_solutions,
    polynomials,
    roots_of,
)
from asymptotix.methods.solutions.initial_point import first_coefficients
from asymptotix.methods.solutions.linear_form import LinearEquation, LocalVariable
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import Growth
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

_LONGEST_SOURCE = 40  # powers; a source whose series goes on beyond is taken for endless


def from_ending_series(equation: LinearEquation, approach: LocalVariable, direction: int) -> sp.Expr | None:
    """A formula in x from the formal solutions that end. `direction` leads from the start to the limit."""
    t, order, start = approach.t(equation.x), equation.order, equation.value.start
    particular = particular_solutions(equation, approach, Fraction(_LONGEST_SOURCE))
    if not all(solution.length for solution in particular):
        return None
    driven = sp.Add(*(solution.formula(t) for solution in particular))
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


def by_integrating_factor(equation: LinearEquation, point: sp.Expr, direction: int) -> sp.Expr | None:
    """For an equation of the first order, on the way from the start to `point`."""
    x, start, (lower, upper) = equation.x, equation.value.start, equation.coefficients
    inside = Parameter(f"<{x.name} on the way>", *(start, point)[::direction])
    exponent = sp.integrate(-lower / upper, x) if _is_elementary(lower / upper, x) else sp.nan
    if exponent.has(sp.nan, sp.Integral, sp.RootSum, sp.Piecewise, sp.I):
        return None
    sides = {log: sign(equation.at(log.args[0], inside)) for log in exponent.atoms(sp.log) if log.has(x)}
    if not all(sides.values()):
        return None
    exponent = exponent.xreplace({log: sp.log(side * log.args[0]) for log, side in sides.items()})
    factor = sp.Mul(*map(_exponential, sp.Add.make_args(sp.expand_mul(exponent))))
    s = sp.Dummy(x.name, real=True)
    driven = sp.Integral(equation.at(equation.source / (upper * factor), s), (s, start, x))
    free = equation.value.initial_values[0] / equation.at(factor, start)
    if equation.is_singular_at(start):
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
    first, (height, rise) = equation.at(z, equation.value.start), equation.value.initial_values
    # The Wronskian of Ai and Bi is 1/π.
    weights = (
        height * sp.airybiprime(first) - rise / rate * sp.airybi(first),
        rise / rate * sp.airyai(first) - height * sp.airyaiprime(first),
    )
    terms = zip((exact(sp.pi * weight) for weight in weights), (sp.airyai, sp.airybi), strict=True)
    return sp.Add(*(to_sympy(weight) * function(z) for weight, function in terms if not vanishes(weight)))


def in_hypergeometric_functions(equation: LinearEquation, direction: int) -> sp.Expr | None:
    """For (P(θ) + t^k R(θ)) y = a polynomial, where t is the distance from the start."""
    approach, order = LocalVariable(equation.value.start, direction), equation.order
    rows = polynomials(operator_at(equation, approach))
    source = equation.at(equation.source, approach.x()).as_poly(SMALL)
    if len(rows) != 2 or source is None:
        return None
    (low, first), (high, last) = rows.items()
    k, t = sp.Integer(int(high - low)), approach.t(equation.x)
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
