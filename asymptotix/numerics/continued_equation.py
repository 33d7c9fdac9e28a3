"""The values of ₃F₂, ₄F₃, … near 1 and -1, where their series converge too slowly.

With θ = z d/dz, the function solves Q(θ) F = z P(θ) F, where P = Π(θ + a) and Q = θ Π(θ + b - 1) (DLMF 16.8.3). So
y = (F, θF, θ²F, …) solves y' = A(z) y, with poles at 0 and 1 only, and the series gives y at ±7/8.

Near 1, y is a combination of Frobenius's solutions in w = 1 - z. All but one start with w⁰, and that one with w^λ,
where λ = Σb - Σa - q for q lower parameters. If λ is whole they hold log w. The value at 7/8 fixes the combination.

Near -1, y is its Taylor series at -7/8. On a disc of radius ρ, Gronwall's inequality gives |y| ≤ |y₀| exp(ρ max|A|),
and with that Cauchy's estimate bounds the terms that are left out.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import acb, arb, arb_mat, arb_poly, ctx

from asymptotix.runtime.context import working_precision

_GAP = 0.125  # at this distance from ±1 the series converges well enough
_NEAR = _GAP / 2  # within this distance the equation takes over
_RADIUS = 0.75  # of Cauchy's disc round -7/8, which is four times the longest step
_BLOCK = 128  # bits; a rounded precision lets many values share their solutions
_MOST_TERMS = 20_000  # large parameters would need more, at a cost of seconds


def is_near_unit(z: acb) -> bool:
    return z.imag == 0 and z.real <= 1 and (z.real > 1 - _NEAR or abs(z.real + 1) < _NEAR)


class _Solution(NamedTuple):
    """w^exponent (plain + logs · log w) for each component of y. Past the last, coefficients at most double."""

    exponent: arb
    plain: list[arb_poly]
    logs: list[arb_poly]
    length: int
    last_size: arb

    def at(self, w: arb, component: int) -> arb:
        tail = arb(0, (2 * self.last_size * w**self.length / (1 - 2 * w)).abs_upper())
        return w**self.exponent * (
            self.plain[component](w) + tail + (self.logs[component](w) + tail) * w.log()
        )


class ContinuedEquation:
    """One function with real parameters. `whole` is Σb - Σa if that is known to be a whole number."""

    def __init__(self, whole: int | None) -> None:
        self._whole = whole
        self._key: object = None
        self._parts: list[tuple[arb, _Solution]] = []

    def __call__(self, upper: Sequence[acb], lower: Sequence[acb], z: acb) -> acb:
        above, below = [a.real for a in upper], [b.real for b in lower]
        if not all(a.imag == 0 for a in (*upper, *lower)):
            return acb(arb.nan())
        bits, w = _BLOCK * (ctx.prec // _BLOCK + 2), 1 - z.real
        with working_precision(bits):
            if z.real < 0:
                return acb(_near_minus_one(above, below, z.real))
            key = bits, [(a.mid().man_exp(), a.rad().man_exp()) for a in (*above, *below)]
            if key != self._key:
                self._key, self._parts = key, self._combination(above, below)
            if not self._parts or (w == 0 and not sum(below) > sum(above)):
                return acb(arb.nan())
            if w == 0:  # F keeps only its term in w⁰
                places = [
                    (c, s.plain[0], (-s.exponent).unique_fmpz())
                    for c, s in self._parts
                    if s.exponent.is_exact()
                ]
                return acb(_total(c * plain[int(k)] for c, plain, k in places if k is not None and k >= 0))
            return acb(sum(c * solution.at(w, 0) for c, solution in self._parts))

    def _combination(self, upper: list[arb], lower: list[arb]) -> list[tuple[arb, _Solution]]:
        excess = _total(lower) - _total(upper) if self._whole is None else arb(self._whole)
        exponents = [*(arb(0) for _ in lower), excess - len(lower)]
        p, q = _operators(upper, lower)
        differences = [u - v for u, v in zip(p, q, strict=True)]
        # From eight times this on, no coefficient is more than twice the largest of the degree before.
        size = 1 + _total(abs(c) for c in (*p, *differences)) + abs(exponents[-1])
        if not 9 * size < _MOST_TERMS or (self._whole is None and excess.contains_integer()):
            return []
        count = max(int(9 * float(size.upper())) + 2, ctx.prec // 2)
        solutions = [_frobenius(p, differences, exponents, i, count) for i in range(len(upper))]
        matrix = arb_mat([[s.at(arb(_GAP), j) for s in solutions] for j in range(len(upper))])
        start = arb_mat([[value] for value in _from_series(upper, lower, arb(1 - _GAP))])
        return list(zip(matrix.solve(start, nonstop=True).entries(), solutions, strict=True))


def _operators(upper: list[arb], lower: list[arb]) -> tuple[list[arb], list[arb]]:
    """The coefficients of P and of Q, without the leading 1."""
    roots = [-a for a in upper], [arb(0), *(1 - b for b in lower)]
    return arb_poly.from_roots(roots[0]).coeffs()[:-1], arb_poly.from_roots(roots[1]).coeffs()[:-1]


def _total(terms: Iterable[arb]) -> arb:
    return sum(terms, arb(0))


def _dot(left: Sequence[arb], right: Sequence[arb]) -> arb:
    return _total(u * v for u, v in zip(left, right, strict=False))


def _frobenius(
    p: list[arb], differences: list[arb], exponents: list[arb], start: int, count: int
) -> _Solution:
    """The solution whose component `start` begins with w to its exponent."""
    top, zeros = len(p) - 1, [arb(0)] * len(p)
    plain, logs = [zeros], [zeros]

    def source(before: list[arb], known: list[arb], power: arb) -> arb:
        j = len(known)
        return (power - 1) * before[j] + (
            -before[j + 1] if j < top else _dot(p, before) - _dot(differences, known)
        )

    for k in range(count):
        power = exponents[start] + k
        row, log_row = list[arb](), list[arb]()
        for j, exponent in enumerate(exponents):
            right = source(plain[-1], row, power) + logs[-1][j]
            if (k, j) == (
                0,
                start,
            ) or power - exponent == 0:  # the coefficient is free, and log w takes the source
                row.append(arb(int((k, j) == (0, start))))
                log_row.append(right)
            else:
                log_row.append(source(logs[-1], log_row, power) / (power - exponent))
                row.append((right - log_row[-1]) / (power - exponent))
        plain.append(row)
        logs.append(log_row)
    columns = ([arb_poly(list(column)) for column in zip(*rows[1:], strict=True)] for rows in (plain, logs))
    return _Solution(
        exponents[start], next(columns), next(columns), count, _total(abs(c) for c in plain[-1] + logs[-1])
    )


def _from_series(upper: list[arb], lower: list[arb], z: arb) -> list[arb]:
    """y at z. θ multiplies the term of degree n + 1 by n + 1 = (2)_n/(1)_n."""
    first = z * math.prod(upper) / math.prod(lower)
    above, below = [a + 1 for a in upper], [b + 1 for b in lower]
    slopes = (acb(z).hypgeom(above + [2] * j, below + [1] * j).real for j in range(len(lower)))
    return [acb(z).hypgeom([*upper], [*lower]).real, *(first * slope for slope in slopes)]


def _near_minus_one(upper: list[arb], lower: list[arb], z: arb) -> arb:
    c, (p, q) = arb(_GAP - 1), _operators(upper, lower)
    h, weights = z - c, [c * u - v for u, v in zip(p, q, strict=True)]
    last_row = (sum(map(abs, weights)) + _RADIUS * sum(map(abs, p))) / (1 - c - _RADIUS)
    exponent, ratio = _RADIUS * last_row.max(1) / (-c - _RADIUS), (abs(h) / _RADIUS).upper()
    if not exponent < _MOST_TERMS:
        return arb.nan()
    count = ctx.prec // 2 + int(float(exponent.upper()))
    term = start = _from_series(upper, lower, c)
    total, earlier = term[0], [arb(0)] * len(term)
    for k in range(count):  # `term` holds the coefficients of degree k times h^k
        source = (
            _dot(weights, term) - (1 - 2 * c) * k * term[-1] + h * (_dot(p, earlier) + (k - 1) * earlier[-1])
        )
        slopes = [*(term[j + 1] - k * term[j] for j in range(len(lower))), source / (1 - c)]
        earlier, term = term, [slope * h / (c * (k + 1)) for slope in slopes]
        total += term[0]
    return total + arb(
        0, (sum(map(abs, start)) * exponent.exp() * ratio ** (count + 1) / (1 - ratio)).abs_upper()
    )
