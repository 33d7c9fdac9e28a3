"""Formal solutions of a linear recurrence at large k (Birkhoff and Trjitzinsky; Wimp and Zeilberger, 1985).

Each is (k/e)^(μk) λ^k exp(Σ c k^σ) k^α times a series in a root of 1/k, whose coefficients are polynomials in log k.
Newton's polygon of the coefficients gives μ, and the characteristic equation of its edge λ. Once that factor is taken
out, the recurrence is written in the differences Δ^i. Their polygon gives the terms c k^σ one by one, and at last the
indicial equation for α. The series then follows term by term, as in Frobenius's method, and so does a particular
solution for each scale of a source.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.complex_points import compare_squares, exactly, listed_zeros, modulus_and_angle
from asymptotix.methods.expander import Expander
from asymptotix.methods.singularities import polynomial_roots, real_and_imaginary
from asymptotix.methods.solutions.recurrence import K
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, ZERO, Coefficient, dot, in_one_ring, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import EPSILON, LOGS, PLAIN, Growth, NeedsLogScale, Scale, log_parts
from asymptotix.series.series import Series
from asymptotix.series.zeros import require_nonzero, vanishes

Operator = tuple[sp.Expr, ...]  # the polynomials p_j(K)
_InLog = list[Coefficient]  # a polynomial in log k, from its constant term upwards

_Z = sp.Symbol("z")
_LINEAR = EPSILON.raised(-1)
_ONLY_WHOLE_LOGARITHMS = (
    "the source of this recurrence may hold only whole positive powers of a logarithm; "
    "write the solution as a Sum"
)


class Prefactor(NamedTuple):
    """base^K exp(exponent). The base stands apart, since it is algebraic and its logarithm is not."""

    base: sp.Expr
    exponent: sp.Expr

    def series(self) -> Series:
        modulus, angle = modulus_and_angle(self.base)
        exponent = self.exponent + K * (sp.log(modulus) + sp.I * angle)
        return Expander(Fraction(1)).series(sp.exp(exponent.xreplace({K: 1 / SMALL}), evaluate=False))

    @staticmethod
    def of(scale: Scale) -> "Prefactor":
        exponent = dict(scale)
        base = sp.exp(exponent.pop(_LINEAR, sp.S.Zero))
        rest = sp.Add(*(c * growth_expr(growth) for growth, c in exponent.items()))
        return Prefactor(to_sympy(exact(base)), rest.xreplace({SMALL: 1 / K}))


class FormalSolution(NamedTuple):
    """Its series starts with this power of log k."""

    prefactor: Prefactor
    logarithms: int


def _roots(polynomial: sp.Expr) -> dict[sp.Expr, int]:
    if len(coefficients := sp.Poly(polynomial, _Z).all_coeffs()) == 2:
        return {to_sympy(-exact(coefficients[1]) / exact(coefficients[0])): 1}
    try:
        found = polynomial_roots(sp.expand(polynomial), _Z)
    except Undecided:
        raise Undecided(
            f"the exponents of the solutions are roots of {polynomial}, which were not found in closed form"
        ) from None
    parts = ((real_and_imaginary(root), count) for root, count in found.items())
    return {a + sp.I * b: count for (a, b), count in parts}


def _largest_roots(polynomial: sp.Expr) -> dict[sp.Expr, int]:
    """Only these need a closed form."""
    points = []
    for factor, count in sp.factor_list(polynomial, _Z)[1]:
        if (listed := listed_zeros(factor, _Z)) is None:
            raise Undecided(
                f"the roots of the characteristic polynomial {factor} were not found; fix its parameters with --set"
            )
        points += [(point, count) for point in listed[0]]
    top = points[0][0].square
    for point, _ in points:
        top = point.square if compare_squares(point.square, top) > 0 else top
    places = (exactly(point, _Z) for point, _ in points if compare_squares(point.square, top) == 0)
    return {place: _multiplicity(polynomial, place) for place in places}


def _multiplicity(polynomial: sp.Expr, root: sp.Expr) -> int:
    slope = polynomial.diff(_Z)
    return 1 + _multiplicity(slope, root) if vanishes(exact(slope.xreplace({_Z: root}))) else 1


@lru_cache(maxsize=64)
def largest_solutions(operator: Operator) -> tuple[FormalSolution, ...]:
    """Those with the largest μ, and among them the largest |λ|."""
    order = len(operator) - 1
    polynomials = {j: sp.Poly(p, K) for j, p in enumerate(operator) if p != 0}
    degrees = {j: p.degree() for j, p in polynomials.items()}
    for p in polynomials.values():
        require_nonzero(exact(p.LC()))
    mu = max(sp.Rational(degree - degrees[order], order - j) for j, degree in degrees.items() if j < order)
    edge = [j for j, degree in degrees.items() if degree + mu * j == degrees[order] + mu * order]
    characteristic = sp.Add(*(polynomials[j].LC() * _Z ** (j - edge[0]) for j in edge))
    return tuple(
        solution
        for root, count in _largest_roots(characteristic).items()
        for solution in _refined(operator, Prefactor(root, mu * K * (sp.log(K) - 1)), count)
    )


def _refined(operator: Operator, prefactor: Prefactor, count: int) -> Iterator[FormalSolution]:
    """The `count` solutions that differ least from the prefactor. On them Δ acts like c k^(-slope)."""
    differences = _in_differences(_conjugated(operator, prefactor, len(operator)))
    tops = {i: next(iter(b.terms.items())) for i, b in enumerate(differences) if b.terms}
    while count:
        height = tops[count][0]
        slope = min([Fraction(1), *((v - height) / (count - i) for i, (v, _) in tops.items() if i < count)])
        edge = {
            i: to_sympy(c) for i, (v, c) in tops.items() if i <= count and v == height + slope * (count - i)
        }
        if slope == 1:
            for alpha, multiplicity in _roots(sp.Add(*(c * sp.ff(_Z, i) for i, c in edge.items()))).items():
                whole = prefactor._replace(exponent=prefactor.exponent + alpha * sp.log(K))
                yield from (FormalSolution(whole, logarithms) for logarithms in range(multiplicity))
            return
        count, sigma = min(edge), sp.Rational(1 - slope)
        for speed, multiplicity in _roots(sp.Add(*(c * _Z ** (i - count) for i, c in edge.items()))).items():
            stretched = prefactor._replace(exponent=prefactor.exponent + speed * K**sigma / sigma)
            yield from _refined(operator, stretched, multiplicity)


def _conjugated(operator: Operator, prefactor: Prefactor, depth: int) -> list[PowerSeries]:
    """The coefficients of the recurrence for u/prefactor, each to `depth` powers of 1/k."""
    work, found = Expander(Fraction(depth + 2)), []
    for j, p in enumerate(operator):
        change = prefactor.exponent.xreplace({K: K + j}) - prefactor.exponent
        ratio = work.series(sp.exp(change.xreplace({K: 1 / SMALL}), evaluate=False))
        if ratio.floors or set(ratio.blocks) != {PLAIN}:
            raise Undecided(
                "the source of the recurrence grows or falls faster than every power of a factorial; "
                "write the solution as a Sum"
            )
        product = work.series(p.xreplace({K: 1 / SMALL})).times(ratio).plain_block
        found.append(product.scaled(exact(prefactor.base) ** j))
    return found


def _in_differences(shifts: Sequence[PowerSeries]) -> list[PowerSeries]:
    """The coefficients of Δ^i, from those of (1 + Δ)^j."""
    totals = (
        Series.total(
            Series({PLAIN: a.scaled(exact(math.comb(j, i)))}) for j, a in enumerate(shifts) if j >= i
        )
        for i in range(len(shifts))
    )
    return [total.without_hidden_zeros().plain_block for total in totals]


@lru_cache(maxsize=256)
def homogeneous_series(operator: Operator, solution: FormalSolution, depth: int) -> PowerSeries:
    """The series in SMALL = 1/k that multiplies the prefactor."""
    return _Frobenius(operator, solution.prefactor, depth).solved(None, solution.logarithms)


def particular_series(
    operator: Operator, prefactor: Prefactor, source: PowerSeries, depth: int
) -> PowerSeries:
    """The same for the source prefactor·source. Where a homogeneous solution could be added, none is."""
    return _Frobenius(operator, prefactor, depth).solved(source)


class _Frobenius:
    """The recurrence takes k^β q(log k) to k^(β - level) P(β + d/dlog k) q and smaller terms. P is `indicial`."""

    def __init__(self, operator: Operator, prefactor: Prefactor, depth: int) -> None:
        self.depth = depth
        self.shifts = _conjugated(operator, prefactor, depth + len(operator))
        differences = _in_differences(self.shifts)
        self.level = Fraction(min(b.valuation + i for i, b in enumerate(differences)))
        leads = (to_sympy(b.terms.get(self.level - i, ZERO)) for i, b in enumerate(differences))
        indicial = sp.Poly(sp.Add(*(c * sp.ff(_Z, i) for i, c in enumerate(leads))), _Z)
        self.indicial = [exact(c) for c in reversed(indicial.all_coeffs())]

    def solved(self, source: PowerSeries | None, logarithms: int = 0) -> PowerSeries:
        lowest = Fraction(min(a.valuation for a in self.shifts))
        first = self.level if source is None else Fraction(source.valuation)
        given = {} if source is None else source.terms
        depth = self.depth if source is None else min(self.depth, source.precision - first)
        offsets = [*(p - lowest for a in self.shifts for p in a.terms), *(p - first for p in given)]
        steps = math.lcm(*(offset.denominator for offset in offsets))
        count, lag = math.ceil(depth * steps), int((self.level - lowest) * steps)
        length = count + lag
        listed = in_one_ring(
            [a.terms.get(lowest + Fraction(m, steps), ZERO) for a in self.shifts for m in range(length)]
        )
        # For each power of log k, the series at k + j of the terms found so far, one j after the other.
        shifted: list[list[Coefficient]] = []
        terms, starts = {}, range(0, len(listed), length or 1)
        for m in range(count):
            power = first - self.level + Fraction(m, steps)
            rest = _in_log(given.get(power + self.level, ZERO))
            rest += [ZERO] * (len(shifted) - len(rest))
            weights = [c for s in starts for c in reversed(listed[s : s + m + lag + 1])]
            for degree, known in enumerate(shifted):
                rest[degree] -= dot(weights, [c for s in starts for c in known[s : s + m + lag + 1]])
            q = [*[ZERO] * logarithms, ONE] if source is None and m == 0 else self._inverse(-power, rest)
            terms[power] = sum((c * exact(LOGS[0]) ** degree for degree, c in enumerate(q) if c), ZERO)
            shifted += [[ZERO] * len(listed) for _ in range(len(shifted), len(q))]
            for i, place in enumerate(range(m, length, steps)):
                for degree, c in enumerate(q):
                    for j, s in enumerate(starts):
                        shifted[degree][s + place] += c * j**i
                slope = [c * degree for degree, c in enumerate(q)][1:] + [ZERO] * bool(q)
                q = [(c * exact(-power - i) + d) / (i + 1) for c, d in zip(q, slope, strict=True)]
        return PowerSeries(terms, first - self.level + Fraction(depth))

    def _inverse(self, beta: Fraction, image: _InLog) -> _InLog:
        """The q with P(β + d/dlog k) q = image. Each order of a zero of P at β raises its degree by one."""
        while image and not image[-1]:
            image = image[:-1]
        if not image:
            return []
        taylor = [
            sum(
                (c * exact(math.comb(i, t) * beta ** (i - t)) for i, c in enumerate(self.indicial) if i >= t),
                ZERO,
            )
            for t in range(len(self.indicial))
        ]
        zeros = next(t for t, c in enumerate(taylor) if not vanishes(c))
        require_nonzero(taylor[zeros])
        q: _InLog = [ZERO] * (len(image) + zeros)
        for d in reversed(range(len(image))):
            higher = range(zeros + 1, min(len(taylor), len(q) - d))
            known = sum((taylor[t] * q[d + t] * math.perm(d + t, t) for t in higher), ZERO)
            q[d + zeros] = (image[d] - known) / (taylor[zeros] * math.perm(d + zeros, zeros))
        return q


def _in_log(coefficient: Coefficient) -> _InLog:
    parts = log_parts(coefficient) if coefficient else {}
    if any(len(logs) > 1 or (logs and (logs[0] < 0 or logs[0].denominator > 1)) for logs in parts):
        raise Undecided(_ONLY_WHOLE_LOGARITHMS)
    degrees = {int(sum(logs)): part for logs, part in parts.items()}
    return [degrees.get(degree, ZERO) for degree in range(max(degrees, default=-1) + 1)]


def series_of_source(source: sp.Expr, depth: int) -> Series:
    """In SMALL = 1/k, for a source in K."""
    work = Expander(Fraction(depth), is_discrete=True)
    try:
        return work.series(source.xreplace({K: 1 / SMALL})).without_hidden_zeros()
    except NeedsLogScale:
        raise Undecided(_ONLY_WHOLE_LOGARITHMS) from None


def particular_solution(operator: Operator, source: sp.Expr, depth: int) -> Series:
    """In SMALL = 1/k, for a source in K."""
    order = len(operator) - 1
    series = series_of_source(source, depth + order + 1)
    blocks = {
        scale: particular_series(operator, Prefactor.of(scale), block, depth)
        for scale, block in series.blocks.items()
    }
    cutoffs = []
    for cutoff in series.floors:
        # Its phase is unknown, and a resonance may raise it by a power for each order of the recurrence.
        lowest = min(a.valuation for a in _conjugated(operator, Prefactor.of(cutoff.scale), 1))
        cutoffs.append(Growth(cutoff.scale, cutoff.power - Fraction(lowest) - order))
    return Series(blocks, cutoffs)
