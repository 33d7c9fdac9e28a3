"""₃F₂, ₄F₃, … near 1, where mpmath's extrapolation of the series takes minutes.

The vector y = (F, θF, θ²F, …) with θ = z d/dz solves a linear system (DLMF 16.8.3). Its solutions are series in
w = 1 - z that start with w⁰, except for one that starts with w^λ, and the value of y at 3/4 fixes their weights.
A whole λ would bring logarithms. So a parameter is moved by less than its rounding error, and the precision is doubled.
"""

from functools import lru_cache
from typing import Any

from asymptotix.runtime.context import mp

_NEAR = 0.0625
_GAP = 0.25  # the distance from 1 at which the solutions are matched
_GUARD_BITS = 40


def hypergeometric(upper: tuple[Any, ...], lower: tuple[Any, ...], z: Any) -> Any:
    has_cut = len(upper) == len(lower) + 1 > 2 and not any(mp.isnpint(a) for a in (*upper, *lower))
    if not has_cut or any(mp.im(x) for x in (*upper, *lower, z)) or not 0 <= 1 - mp.re(z) < _NEAR:
        return mp.hyper(upper, lower, z)
    bits, w = mp.prec + _GUARD_BITS, 1 - mp.re(z)
    with mp.workprec(2 * bits + _GUARD_BITS):
        excess, regular, singular = _series(tuple(map(mp.re, upper)), tuple(map(mp.re, lower)), bits)
        if not w:
            return regular[-1] if excess > mp.ldexp(1, -bits // 2) else mp.inf
        return mp.polyval(regular, w) + w**excess * mp.polyval(singular, w)


def _coefficients(shifts: list[Any]) -> list[Any]:
    """Of Π(θ + shift), from the lowest and without the leading 1."""
    product = [mp.mpf(1)]
    for shift in shifts:
        product = [shift * u + v for u, v in zip([*product, 0], [0, *product], strict=True)]
    return product[:-1]


@lru_cache(maxsize=16)
def _series(upper: tuple[Any, ...], lower: tuple[Any, ...], bits: int) -> tuple[Any, list[Any], list[Any]]:
    """(s, A, B) with F = A(w) + w^s B(w), the highest powers first."""
    lower, top = (lower[0] + mp.ldexp(1, -bits), *lower[1:]), len(lower)
    p, q = _coefficients([*upper]), _coefficients([0, *(b - 1 for b in lower)])
    exponents = [0] * top + [q[top] - p[top]]

    def solution(start: int) -> list[list[Any]]:
        rows = [[mp.mpf(0)] * (top + 1)]
        for k in range(mp.prec + int(4 * sum(map(abs, upper + lower)))):
            power, before, row = exponents[start] + k, rows[-1], list[Any]()
            for j, exponent in enumerate(exponents):
                coupling = (
                    -before[j + 1] if j < top else mp.fdot(p, before) + mp.fdot(q, row) - mp.fdot(p, row)
                )
                is_free = power == exponent
                row.append(
                    int(j == start) if is_free else ((power - 1) * before[j] + coupling) / (power - exponent)
                )
            rows.append(row)
        return [list(column) for column in zip(*rows[:0:-1], strict=True)]

    solutions, z = [solution(start) for start in range(top + 1)], 1 - mp.mpf(_GAP)
    above, below = [a + 1 for a in upper], [b + 1 for b in lower]
    slopes = (mp.hyper(above + [2] * j, below + [1] * j, z) for j in range(top))
    y = [mp.hyper(upper, lower, z), *(z * mp.fprod(upper) / mp.fprod(lower) * slope for slope in slopes)]
    values = [[mp.polyval(s[j], 1 - z) for s in solutions] for j in range(top + 1)]
    *weights, last = mp.lu_solve(mp.matrix(values), mp.matrix(y))
    regular = [mp.fdot(weights, column) for column in zip(*(s[0] for s in solutions[:top]), strict=True)]
    singular = [last * c / (1 - z) ** exponents[top] for c in solutions[top][0][:-top]]
    return exponents[top] + top, regular, singular
