"""A small rule for each function. Formulas are cited by their number in the NIST DLMF."""

from asymptotix.methods.rules import (
    bessel,
    elementary,
    elliptic,
    gamma,
    incomplete_gamma,
    integrals,
    lambert,
    sums,
    varying_order,
    zeta,
)

__all__ = [
    "bessel",
    "elementary",
    "elliptic",
    "gamma",
    "incomplete_gamma",
    "integrals",
    "lambert",
    "sums",
    "varying_order",
    "zeta",
]
