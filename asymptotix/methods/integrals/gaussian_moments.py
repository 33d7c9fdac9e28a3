"""Moments of exp(-sᵀAs/2) over all space, or with some variables confined to s > 0.

With C the inverse of A, s_i exp(-sᵀAs/2) = -Σ_j C_ij ∂_j exp(-sᵀAs/2). Integration by parts then lowers the degree of a
monomial, which is Wick's theorem; a confined variable adds an integral over its side. The share of the Gaussian in
an orthant of k ≤ 3 variables with correlations ρ is 2^-k (1 + (2/π) Σ arcsin ρ) (Sheppard's formula).
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.euler_integrals import is_natural
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.parameters import Parameter

# The power of each variable; None for one that is held at 0.
Powers = tuple[int | None, ...]

_LARGEST_ORTHANT = 3  # the share of an orthant in more variables is not elementary


class GaussianMoments:
    def __init__(self, matrix: sp.Matrix, confined: set[int]) -> None:
        self._matrix, self._confined = matrix, confined
        self.of = cache(self._moment)
        self._covariance = cache(self._inverse)

    def _inverse(self, free: tuple[int, ...]) -> dict[tuple[int, int], sp.Expr]:
        inverse = self._matrix.extract(free, free).inv().applyfunc(sp.factor)
        return {(i, j): inverse[a, b] for a, i in enumerate(free) for b, j in enumerate(free)}

    def _mass(self, free: tuple[int, ...]) -> Coefficient:
        if not free:
            return exact(1)
        c, confined = self._covariance(free), [i for i in free if i in self._confined]
        widths = {i: exact(sp.sqrt(c[i, i])) for i in confined}
        angles = [
            sp.asin(to_sympy(exact(c[i, j]) / (widths[i] * widths[j])))
            for i, j in combinations(confined, 2)
            if c[i, j]
        ]
        if angles and len(confined) > _LARGEST_ORTHANT:
            raise Undecided("the maximum lies in a corner of more than three coupled variables")
        share = (1 + 2 * sp.Add(*angles) / sp.pi) / 2 ** len(confined)
        determinant = sp.factor(self._matrix.extract(free, free).det())
        return exact(share * sp.sqrt(2 * sp.pi) ** len(free)) / exact(sp.sqrt(determinant))

    def _moment(self, powers: Powers) -> Coefficient:
        free = tuple(i for i, power in enumerate(powers) if power is not None)
        first = next((i for i in free if powers[i]), None)
        if first is None:
            return self._mass(free)
        lower, total = _lowered(powers, first), exact(0)
        for j in free:
            if (weight := self._covariance(free)[first, j]) != 0 and (lower[j] or j in self._confined):
                total += exact(weight * (lower[j] or 1)) * self.of(_lowered(lower, j))
        return total


def _lowered(powers: Powers, index: int) -> Powers:
    """With one power less of a variable or, if it has none, on the side where it is 0."""
    power = powers[index]
    return (*powers[:index], power - 1 if power else None, *powers[index + 1 :])


class PeakWeight:
    """exp(-Σ rate × s - sᵀ curvature s/2). Each variable runs over the whole line, or from 0."""

    def __init__(
        self, rates: Mapping[Parameter, sp.Expr], curvature: sp.Matrix, level: Sequence[Parameter]
    ) -> None:
        # (c, k) for each variable whose own factor is exp(-c s^k) on a half-line.
        self._single = {s: (rate, 1) for s, rate in rates.items()}
        for i, s in enumerate(level):
            if s.low == 0 and sum(entry != 0 for entry in curvature.row(i)) == 1:
                self._single[s] = (curvature[i, i] / 2, 2)
        rows = [i for i, s in enumerate(level) if s not in self._single]
        self._coupled = [level[i] for i in rows]
        confined = {i for i, s in enumerate(self._coupled) if s.low == 0}
        self._moments = GaussianMoments(curvature.extract(rows, rows), confined)
        quadratic = (curvature[i, j] * s * t / 2 for i, s in enumerate(level) for j, t in enumerate(level))
        self.exponent = sp.Add(*(rate * s for s, rate in rates.items()), *quadratic)

    def integral(self, monomials: Mapping[sp.Expr, Coefficient]) -> Coefficient:
        return sum((constant * self._moment(monomial) for monomial, constant in monomials.items()), ZERO)

    def _moment(self, monomial: sp.Expr) -> Coefficient:
        powers = {base: sp.S(power) for base, power in monomial.as_powers_dict().items() if base != 1}
        whole = [powers.pop(s, sp.S.Zero) for s in self._coupled]
        single = [((powers.pop(s, sp.S.Zero) + 1) / k, c, k) for s, (c, k) in self._single.items()]
        if powers or not all(map(is_natural, whole)):
            raise Undecided(
                "the integrand is singular at the maximum of the exponent, in several variables at once"
            )
        moment = self._moments.of(tuple(map(int, whole)))
        for a, c, k in single:
            moment *= exact(sp.gamma(a) / k) * exact(c**-a)
        return moment
