"""A map or a flow near a fixed point, which may lie at infinity.

In a local coordinate t that vanishes there, the map is t → g(t), and the flow is t' = g(t), with a power series g.

- At a hyperbolic point, Schröder's equation ψ(λz) = g(ψ(z)) gives t = ψ(C λⁿ). A flow has exp(λx) for λⁿ.
- Where a map starts with a t^d and d > 1, Böttcher's equation ψ(a z^d) = g(ψ(z)) gives t = ψ(z), with
  a^(1/(d - 1)) z = exp(-C dⁿ).
- At a neutral point, Abel's equation A(g(t)) = A(t) + 1, or A'(t) g(t) = 1, gives A(t) = n + C. The function A is a
  multiple of log t plus a Laurent series with no constant term.

The functions on lists serve exact coefficients and mpmath's numbers alike.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import series_below
from asymptotix.methods.solutions.orbits import STATE, FirstOrder
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import NeedsLogScale
from asymptotix.series.zeros import vanishes

FIRST_TERMS = 14  # of g: they decide the kind of a fixed point, and whether an orbit is close to it


class Alternates(Undecided):
    """The terms take turns on the two sides of a point that is not hyperbolic, so every second one must be followed."""

    def __init__(self, point: "FixedPoint") -> None:
        super().__init__(f"{point.problem.name} alternates about {point.limit}")


class FixedPoint(NamedTuple):
    """`position` is the state as a formula in t = SMALL, and `coordinate` is t as a formula in the state."""

    problem: FirstOrder
    limit: sp.Expr
    position: sp.Expr
    coordinate: sp.Expr

    @property
    def local_law(self) -> sp.Expr:
        law, t = self.problem.law, self.coordinate
        local = t.xreplace({STATE: law}) if self.problem.is_recurrence else t.diff(STATE) * law
        return local.xreplace({STATE: self.position})

    def powers(self, count: int) -> dict[Fraction, Coefficient] | None:
        """The terms of g below t^count, if it holds nothing but powers."""
        with suppress(Undecided, NeedsLogScale, ZeroDivisionError):
            series = series_below(self.local_law, count)
            is_plain = not any(series.blocks) and not series.floors and series.is_real()
            if is_plain and not any(growth.logs for growth, _ in series.terms()):
                return {p: c for p, c in series.plain_block.terms.items() if p < count and not vanishes(c)}
        return None

    def taylor(self, count: int) -> list[Coefficient]:
        powers = self.powers(count)
        if powers is None or any(p.denominator > 1 or p < 0 for p in powers):
            raise _no_power_series(self.problem, self.limit)
        return [powers.get(Fraction(k), ZERO) for k in range(count)]

    def motion(self, g: list[Any]) -> list[Any]:
        """The change of t in one step, or its velocity."""
        return [g[0], g[1] - 1, *g[2:]] if self.problem.is_recurrence else g


def _no_power_series(problem: FirstOrder, limit: sp.Expr) -> Undecided:
    return Undecided(
        f"{problem.name} moves towards {limit}, where its equation is no power series in a root of the distance or in "
        "an exponential; try another unknown, such as its logarithm"
    )


def too_flat(problem: FirstOrder, limit: sp.Expr) -> Undecided:
    return Undecided(
        f"near {limit}, the equation for {problem.name} starts with a power of {FIRST_TERMS} or more; "
        f"try a power of {problem.name} as the unknown"
    )


def fixed_point(problem: FirstOrder, limit: sp.Expr, side: int) -> FixedPoint:
    """The point with a coordinate in which g has whole powers. `side` is the sign of the state less a finite limit."""
    if limit.is_infinite:
        side = int(sp.sign(limit))
        charts = [(side / SMALL, side / STATE)]
        slopes = {call.exp.diff(STATE) for call in problem.law.rewrite(sp.exp).atoms(sp.exp)}
        rates = sorted((abs(k) for k in slopes if k.is_nonzero and not k.has(STATE)), key=sp.default_sort_key)
        charts += [(-side * sp.log(SMALL) / k, sp.exp(-side * k * STATE)) for k in rates]
    else:
        charts = [(limit + side * SMALL, side * (STATE - limit))]
    for position, coordinate in charts:
        powers = FixedPoint(problem, limit, position, coordinate).powers(FIRST_TERMS)
        if powers == {}:
            raise too_flat(problem, limit)
        if powers:
            if not problem.is_recurrence and min(powers) < 1:
                event = (
                    "blows up" if limit.is_infinite else f"reaches {limit}, where its equation is singular,"
                )
                raise Undecided(
                    f"{problem.name} {event} at a finite {problem.variable}, before the limit is reached"
                )
            root = math.lcm(*(p.denominator for p in powers))
            position = position.xreplace({SMALL: SMALL**root})
            return FixedPoint(problem, limit, position, coordinate ** sp.Rational(1, root))
    raise _no_power_series(problem, limit)


def valuation(terms: list[Any]) -> int:
    return next((k for k, c in enumerate(terms) if c), len(terms))


def _product(first: list[Any], second: list[Any], length: int) -> list[Any]:
    result = [0 * first[0]] * length
    nonzero = [(j, b) for j, b in enumerate(second) if b]
    for i, a in enumerate(first[:length]):
        for j, b in nonzero if a else ():
            if i + j < length:
                result[i + j] += a * b
    return result


def _reciprocal(terms: list[Any]) -> list[Any]:
    result = [1 / terms[0]]
    for k in range(1, len(terms)):
        result.append(-sum(terms[j] * result[k - j] for j in range(1, k + 1)) / terms[0])
    return result


def conjugacy(g: list[Any], count: int, is_map: bool) -> list[Any]:
    """The first `count` coefficients of ψ = z + …, for Schröder's or Böttcher's equation."""
    d, zero = valuation(g), 0 * g[0]
    psi = [zero, zero + 1]
    for k in range(2, count):
        top = k + d - 1  # the power at which the next coefficient first appears
        power, known = psi, zero
        for j in range(2, top + 1):
            power = _product(power, psi, top + 1)
            known += g[j] * power[top]
        if d == 1:
            psi.append(known / ((g[1] ** k if is_map else k * g[1]) - g[1]))
        else:
            left = zero if top % d else psi[top // d] * g[d] ** (top // d)
            psi.append((left - known) / (d * g[d]))
    return psi[:count]


def abel_function(motion: list[Any], is_map: bool) -> dict[int, Any]:
    """The coefficient of each power of t in A, with that of log t in the place of the power 0.

    If the motion starts at t^(p + 1), each of its coefficients from there on gives one of A, from t^(-p) on.
    """
    p = valuation(motion) - 1
    length, zero = len(motion) - p - 1, 0 * motion[0]
    if not is_map:
        return {k - p: c / (k - p or 1) for k, c in enumerate(_reciprocal(motion[p + 1 :]))}
    # With g = t(1 + h), the term t^k changes by t^k Σ binomial(k, j) h^j in one step.
    h, size = motion[1:], length + p
    powers = [h]
    while (len(powers) + 1) * p < size:
        powers.append(_product(powers[-1], h, size))
    residual, abel = [zero + 1] + [zero] * (length - 1), {}
    for i in range(length):
        k = i - p
        weight = abel[k] = residual[i] / (h[p] * (k or 1))
        weight *= k or 1
        for j, power in enumerate(powers if weight else (), 1):
            for m in range(j * p, size - i):
                residual[m + k] -= weight * power[m]
            weight = weight * (k - j) / (j + 1)
    return abel


def abel_formula(abel: dict[int, Coefficient], t: sp.Expr) -> sp.Expr:
    return sp.Add(*(to_sympy(c) * (t**k if k else sp.log(t)) for k, c in abel.items() if c))
