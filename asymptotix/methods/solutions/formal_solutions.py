"""The formal solutions of a linear differential equation with polynomial coefficients, at t = 0.

With θ = t d/dt the equation is Σ_k t^k P_k(θ) y = f. Its solutions have the form (Fabry, 1885)

    exp(Q(t)) t^ρ Σ_k t^(k·step) Σ_l c_kl (log t)^l / l!,

where Q is a sum of negative powers of t. Each edge of the Newton polygon with a positive slope s gives terms c t^-s of
θQ. Such a term is taken out by θ → θ + c t^-s, and the smaller slopes of the new polygon give the next. The horizontal
edge is the indicial polynomial P₀, whose roots are the ρ, and the method of Frobenius gives the c_kl. A term of the
source starts a series of the same form.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count, islice
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.endpoints import RangeEnd
from asymptotix.methods.solutions.linear_form import LinearEquation
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, ZERO, Coefficient, Exact, rational, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.powers import common_step
from asymptotix.series.scales import LOG, real_and_imaginary
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign
from asymptotix.series.zeros import require_nonzero, vanishes

Operator = dict[tuple[Fraction, int], Coefficient]  # (k, j) → the coefficient of t^k θ^j
Exponent = tuple[tuple[Fraction, Coefficient], ...]  # the terms (s, c) of θQ = Σ c t^-s, the largest first

_LONGEST_CLOSED_FORM = 300  # terms; a series that ends later is treated as endless
_ROOT = sp.Dummy("r")


def operator_at(equation: LinearEquation, approach: RangeEnd) -> Operator:
    total: Operator = defaultdict(lambda: ZERO)
    # d/dx is side·t^rise·θ.
    rise = 1 if approach.point.is_infinite else -1
    derivative = sp.Poly(1, _ROOT)
    for j, coefficient in enumerate(equation.coefficients):
        local = equation.at(coefficient, approach.at(1 / SMALL if rise > 0 else SMALL))
        for (k,), a in sp.Poly(local, SMALL).terms():
            for (m,), b in derivative.terms():
                total[Fraction(rise * (j - k)), m] += exact(a * b)
        derivative *= sp.Poly(approach.side * (_ROOT + rise * j), _ROOT)
    return _pruned(total)


def _pruned(operator: Operator) -> Operator:
    return {key: a for key, a in operator.items() if not vanishes(a)}


def _twisted(operator: Operator, slope: Fraction, c: Coefficient) -> Operator:
    """The operator with θ + c t^-slope for θ."""
    total: Operator = defaultdict(lambda: ZERO)
    power: Operator = {(Fraction(0), 0): ONE}
    for degree in range(1 + max(j for _, j in operator)):
        for (k, j), a in operator.items():
            for (i, m), b in power.items() if j == degree else ():
                total[k + i, m] += a * b
        following: Operator = defaultdict(lambda: ZERO)
        for (i, m), b in power.items():
            following[i, m + 1] += b
            following[i, m] += b * rational(i)
            following[i - slope, m] += b * c
        power = following
    return _pruned(total)


def _roots_of_quadratic(b: sp.Expr, c: sp.Expr) -> list[sp.Expr]:
    """Of r² + b r + c."""
    square = sp.factor(to_sympy(exact(b**2 / 4 - c)))
    side = required_sign(square)
    offset = sp.sqrt(side * square) * (sp.I if side < 0 else 1)
    return [-b / 2 + offset, -b / 2 - offset]


def _roots_of_cubic(monic: sp.Poly) -> list[sp.Expr]:
    """In terms of one real root, if the coefficients are rational."""
    if monic.degree() != 3 or not all(c.is_Rational for c in monic.coeffs()):
        return []
    (low, high), _ = monic.intervals()[0]
    root = RootOf(monic.as_expr(), _ROOT, low, high)
    b = monic.nth(2) + root
    return [root, *_roots_of_quadratic(b, monic.nth(1) + b * root)]


@lru_cache(maxsize=256)
def _roots(polynomial: sp.Expr) -> list[tuple[Coefficient, int]]:
    found = []
    for factor, multiplicity in sp.factor_list(sp.numer(sp.together(polynomial)), _ROOT)[1]:
        monic = sp.Poly(factor, _ROOT).monic()
        if monic.degree() == 2:
            roots = _roots_of_quadratic(monic.nth(1), monic.nth(0))
        else:
            roots = sp.roots(monic, cubics=False, quartics=False, quintics=False, multiple=True)
            roots = roots or _roots_of_cubic(monic)
        if len(roots) < monic.degree():
            raise Undecided(
                f"the exponents of the solutions are the roots of a polynomial of degree {monic.degree()}, which "
                "are not found in a closed form"
            )
        found += [(exact(root), multiplicity) for root in roots]
    distinct: list[tuple[Coefficient, int]] = []
    for root, _ in found:
        if not any(vanishes(root - other) for other, _ in distinct):
            distinct.append((root, sum(m for other, m in found if vanishes(root - other))))
    return distinct


def roots_of(terms: Mapping[int, Coefficient]) -> list[tuple[Coefficient, int]]:
    """The roots of Σ terms[j] r^j, with their multiplicities."""
    require_nonzero(terms[max(terms)])
    return _roots(sp.Add(*(to_sympy(a) * _ROOT**j for j, a in terms.items())))


def polynomials(operator: Operator) -> dict[Fraction, dict[int, Coefficient]]:
    """The P_k by rising k."""
    powers = sorted({k for k, _ in operator})
    return {power: {j: a for (k, j), a in operator.items() if k == power} for power in powers}


def _taylor_shift(polynomial: Mapping[int, Any], point: Any, length: int) -> list[Any]:
    """The first Taylor coefficients of a polynomial about `point`."""
    powers = [1]
    for _ in range(max(polynomial)):
        powers.append(powers[-1] * point)
    return [
        sum(a * powers[j - m] * math.comb(j, m) for j, a in polynomial.items() if j >= m)
        for m in range(length)
    ]


@dataclass(frozen=True, eq=False)
class FabrySeries:
    """`operator` acts on the factor beside exp(Q).

    A solution without a source starts as t^ρ (log t)^l / l! with l = `logs`. One with a source has `source[k][l]` for
    the coefficient of t^(ρ + k) (log t)^l / l! on the right, where the operator is divided by its lowest power of t.
    The source is known for k < `known_below`.
    """

    exponent: Exponent
    power: Coefficient
    operator: Operator
    logs: int | None = None
    source: Mapping[Fraction, Mapping[int, Coefficient]] = field(default_factory=dict)
    known_below: Fraction | float = math.inf

    @cached_property
    def _polynomials(self) -> dict[Fraction, dict[int, Coefficient]]:
        found = polynomials(self.operator)
        return {k - min(found): polynomial for k, polynomial in found.items()}

    @cached_property
    def step(self) -> Fraction:
        return common_step([*self._polynomials, *self.source])

    @cached_property
    def span(self) -> int:
        """How many earlier terms each term depends on."""
        return int(max(self._polynomials) / self.step)

    @cached_property
    def resonances(self) -> dict[int, int]:
        """The k for which ρ + k·step is a root of the indicial polynomial, with its multiplicity."""
        roots = roots_of(self._polynomials[Fraction(0)])
        gaps = (((root - self.power) / rational(self.step), m) for root, m in roots)
        return {int(k.p): m for k, m in gaps if not isinstance(k, Exact) and k.q == 1 and k >= 0}

    def coefficients(self, number: Callable[[Coefficient], Any] | None = None) -> Iterator[list[Any]]:
        """The lists c_k0, c_k1, … for k = 0, 1, …, exactly or in the arithmetic that `number` converts to."""
        convert = number or (lambda c: c)
        power, step, zero = convert(self.power), convert(rational(self.step)), convert(ZERO)
        rows = {
            int(k / self.step): {j: convert(a) for j, a in p.items()} for k, p in self._polynomials.items()
        }
        indicial = rows.pop(0)
        found: list[list[Any]] = []
        for k in count():
            if k * self.step >= self.known_below:
                return
            right = defaultdict(
                lambda: zero, {i: convert(c) for i, c in self.source.get(k * self.step, {}).items()}
            )
            for back, polynomial in rows.items():
                if back <= k and (earlier := found[k - back]):
                    shifted = _taylor_shift(polynomial, power + step * (k - back), len(earlier))
                    for i in range(len(earlier)):
                        right[i] -= sum(b * c for b, c in zip(shifted, earlier[i:], strict=False))
            multiplicity = self.resonances.get(k, 0)
            length = 1 + max((i for i, c in right.items() if c != 0), default=-1)
            row = [zero] * (length + multiplicity if length else 0)
            shifted = _taylor_shift(indicial, power + step * k, len(row))[multiplicity:]
            if length and number is None:
                require_nonzero(exact(shifted[0]))
            for i in reversed(range(length)):
                higher = zip(shifted[1:], row[i + multiplicity + 1 :], strict=False)
                row[i + multiplicity] = (right[i] - sum(b * c for b, c in higher)) / shifted[0]
            if k == 0 and self.logs is not None:
                row = [zero] * self.logs + [convert(ONE)]
            found.append(row)
            yield row

    @cached_property
    def length(self) -> int | None:
        """The number of terms, if the series ends. Its last term is then cancelled by the source or by the last P_k."""
        if self.known_below < math.inf:
            return None
        last = self._polynomials[max(self._polynomials)]
        ends = [int(max(self.source, default=0) / self.step)]
        points = (
            self.power + rational(k * self.step) for k in range(_LONGEST_CLOSED_FORM if max(last) else 0)
        )
        ends += [k for k, point in enumerate(points) if not _taylor_shift(last, point, 1)[0]]
        rows = list(islice(self.coefficients(), max(ends) + 1 + self.span))
        return None if any(rows[max(ends) + 1 :]) else max(ends) + 1

    def exponent_at(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*(to_sympy(-c / rational(s)) * t ** -sp.Rational(s) for s, c in self.exponent))

    @cached_property
    def decay(self) -> dict[Fraction, sp.Expr]:
        """The real part of θQ. Where its largest term is positive, the solution is exponentially small."""
        return {s: real_and_imaginary(to_sympy(c))[0] for s, c in self.exponent}

    @cached_property
    def rotation(self) -> int:
        """0 for a real solution, and opposite signs for the two of a conjugate pair."""
        parts = (real_and_imaginary(to_sympy(c))[1] for c in (*(-c for _, c in self.exponent), self.power))
        return next((side for part in parts if (side := required_sign(part))), 0)

    def formula(self, t: sp.Expr) -> sp.Expr:
        """Of a series that ends. It is a true solution."""
        terms = (
            to_sympy(c / math.factorial(i))
            * t ** (to_sympy(self.power) + k * sp.Rational(self.step))
            * sp.log(t) ** i
            for k, row in enumerate(islice(self.coefficients(), self.length))
            for i, c in enumerate(row)
        )
        return sp.exp(self.exponent_at(t)) * sp.Add(*terms)

    def series(self, order: Fraction) -> Series:
        """In t = SMALL."""
        wanted = self.length or math.ceil(order / self.step)
        logarithm = exact(Series.term(-1, LOG).plain_block.terms[Fraction(0)])
        terms = {
            k * self.step: sum((c * logarithm**i / math.factorial(i) for i, c in enumerate(row)), ZERO)
            for k, row in enumerate(islice(self.coefficients(), wanted))
        }
        precision = math.inf if self.length else min(wanted * self.step, self.known_below)
        factor = sp.exp(self.exponent_at(SMALL)) * SMALL ** to_sympy(self.power)
        return Expander(order).series(factor).times(Series.plain(terms, precision))


def compare_sizes(first: FabrySeries, second: FabrySeries) -> int:
    """1 if the first is exponentially larger than the second, -1 if smaller, and otherwise 0."""
    slopes = sorted({*first.decay, *second.decay}, reverse=True)
    gaps = (sp.expand(second.decay.get(s, 0) - first.decay.get(s, 0)) for s in slopes)
    return next((side for gap in gaps if (side := required_sign(gap))), 0)


def homogeneous_solutions(operator: Operator, exponent: Exponent = ()) -> list[FabrySeries]:
    """A basis of those solutions whose θQ starts with `exponent`, which is already taken out of the operator."""
    indicial = next(iter(polynomials(operator).values()))
    found = [FabrySeries(exponent, root, operator, i) for root, m in roots_of(indicial) for i in range(m)]
    lowest = {j: min(k for k, i in operator if i == j) for _, j in operator}
    corner = max(indicial)
    while slopes := {j: (k - lowest[corner]) / (j - corner) for j, k in lowest.items() if j > corner}:
        slope = min(slopes.values())
        if exponent and slope >= exponent[-1][0]:
            break
        edge = [corner, *(j for j in slopes if slopes[j] == slope)]
        for c, _ in roots_of({j - corner: operator[lowest[j], j] for j in edge}):
            found += homogeneous_solutions(_twisted(operator, slope, c), (*exponent, (slope, c)))
        corner = max(edge)
    return found


def particular_solutions(equation: LinearEquation, approach: RangeEnd, order: Fraction) -> list[FabrySeries]:
    """One series for each scale of the source. Their sum is a solution."""
    source = Expander(order).series(equation.at(equation.source, approach.at(SMALL)))
    unfit = Undecided(
        f"near {equation.x.name} = {approach.point} the source {equation.source} is no finite sum of "
        "exponentials times series in powers and logarithms"
    )
    if source.floors:
        raise unfit
    found = []
    for scale, block in source.blocks.items():
        exponents = {g: exact(c) for g, c in scale if g != LOG}
        terms = list(Series({scale: block}).terms())
        if any(g.scale or g.logs for g in exponents) or any(g.log_power is None for g, _ in terms):
            raise unfit
        exponent = tuple(
            (-g.power, exponents[g] * rational(g.power)) for g in sorted(exponents, key=lambda g: g.power)
        )
        operator = operator_at(equation, approach)
        for slope, c in exponent:
            operator = _twisted(operator, slope, c)
        first = Fraction(block.valuation)
        rows: dict[Fraction, dict[int, Coefficient]] = defaultdict(dict)
        for growth, c in terms:
            logs = growth.log_power or 0
            rows[growth.power - first][logs] = c * ((-1) ** logs * math.factorial(logs))
        power = rational(first - min(operator)[0]) - exact(dict(scale).get(LOG, 0))
        found.append(FabrySeries(exponent, power, operator, None, rows, block.precision - first))
    return found
