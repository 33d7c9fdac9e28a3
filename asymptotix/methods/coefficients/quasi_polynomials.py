"""Rational functions whose poles are roots of unity, as in the counting of partitions into given parts.

The primitive roots ω of one order are conjugate, so one residue serves for all of them. It is a polynomial in the
index, and is computed with ω as an indeterminate modulo its cyclotomic polynomial.
"""

import math

import sympy as sp
from flint import fmpq_poly

from asymptotix.methods.expander import Expander
from asymptotix.series.constants import exact
from asymptotix.series.exact import rational, to_sympy
from asymptotix.series.series import Series


def quasi_polynomial(work: Expander, f: sp.Expr, z: sp.Symbol, index: sp.Expr) -> Series | None:
    """The coefficient of z^index, or None for any other kind of function."""
    if f.free_symbols != {z} or not f.is_rational_function(z):
        return None
    polynomials = [sp.Poly(part, z) for part in sp.fraction(sp.cancel(f))]
    if not all(p.domain.is_ZZ or p.domain.is_QQ for p in polynomials):
        return None
    top, bottom = (fmpq_poly([rational(c) for c in reversed(p.all_coeffs())]) for p in polynomials)
    factors = [(factor, count) for factor, count in bottom.numer().factor()[1] if factor[0]]
    if not all(factor.is_cyclotomic() for factor, _ in factors):
        return None
    parts = []
    for factor, count in factors:
        order, weights = factor.is_cyclotomic(), _principal_part(top, bottom, fmpq_poly(factor), count)
        for angle in (2 * sp.pi * j / order for j in range(order) if math.gcd(j, order) == 1):
            terms = (
                work.series(index**k / math.factorial(k)).scaled(exact(_on_unit_circle(weight, angle)))
                for k, weight in enumerate(reversed(weights))
            )
            parts.append(
                Series.total(terms).times(work.series(sp.exp(-sp.I * angle * index, evaluate=False)))
            )
    work.note("residues", "Add the residues at all the poles, which are roots of unity.")
    return Series.total(parts)


def _principal_part(top: fmpq_poly, bottom: fmpq_poly, factor: fmpq_poly, count: int) -> list[fmpq_poly]:
    """The coefficients of t^(-count), …, 1/t in top/bottom at ω exp(-t), where ω is a root of the factor."""

    def taylor(p: fmpq_poly, j: int) -> fmpq_poly:
        return fmpq_poly([c * (-k) ** j for k, c in enumerate(p.coeffs())]) % factor / math.factorial(j)

    below = [taylor(bottom, count + j) for j in range(count)]
    inverse = below[0].xgcd(factor)[1]
    weights: list[fmpq_poly] = []
    for j in range(count):
        rest = sum((weight * below[j - i] for i, weight in enumerate(weights)), fmpq_poly())
        weights.append((taylor(top, j) - rest) * inverse % factor)
    return weights


def _on_unit_circle(p: fmpq_poly, angle: sp.Expr) -> sp.Expr:
    terms = enumerate(p.coeffs())
    return sp.Add(*(to_sympy(c) * (sp.cos(k * angle) + sp.I * sp.sin(k * angle)) for k, c in terms))
