"""Taking an exact coefficient apart: its atoms, its monomials, its conjugate, its form in SymPy."""

import math
from collections.abc import Callable
from itertools import compress

import sympy as sp
from flint import fmpq

from asymptotix.series.exact import Coefficient, Exact
from asymptotix.series.layout import Factors, Polynomial, polynomial_expr


def atoms_of(number: Coefficient) -> list[sp.Expr]:
    """The atoms that really occur in the number."""
    if not isinstance(number, Exact):
        return []
    whole = [part.degrees() for part in (number.top, number.bottom) if part is not None]
    return [atom.expr for atom, *degrees in zip(number.ring.atoms, *whole, strict=True) if max(degrees) > 0]


def conjugate(number: Coefficient) -> Coefficient:
    """The number with i replaced by -i."""
    if sp.I not in atoms_of(number):
        return number
    ring = number.ring
    mirrored = [
        -g if atom.expr is sp.I else g for g, atom in zip(ring.context.gens(), ring.atoms, strict=True)
    ]
    return ring.quotient(
        *(part.compose(*mirrored) for part in (number.top, number.bottom) if part is not None)
    )


def collect(number: Coefficient, chosen: Callable[[sp.Expr], bool]) -> list[tuple[Factors, Coefficient]]:
    """The number as a sum of (monomial in the chosen atoms) × (coefficient free of them).

    The chosen atoms may divide only as a monomial.
    """
    if not any(map(chosen, atoms_of(number))):
        return [((), number)]
    ring = number.ring
    mask = [chosen(atom.expr) for atom in ring.atoms]
    if all(mask) and (number.bottom is None or len(number.bottom) == 1):
        return [(factors, coefficient) for coefficient, factors in fraction_parts(number)[0]]
    bottom = ring.context.constant(1) if number.bottom is None else number.bottom
    below = [int(power) * keep for power, keep in zip(bottom.term_content().degrees(), mask, strict=True)]
    bottom /= ring.context.term(exp_vec=below)
    if any(degree > 0 for degree in compress(bottom.degrees(), mask)):
        raise ValueError(f"{number} is not a Laurent polynomial in the chosen atoms")
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, coefficient in number.top.terms():
        shape = tuple(int(power) * keep - low for power, keep, low in zip(powers, mask, below, strict=True))
        rest = tuple(0 if keep else power for power, keep in zip(powers, mask, strict=True))
        groups.setdefault(shape, {})[rest] = coefficient
    return [
        (ring.factors(shape), ring.quotient(ring.context.from_dict(rest), bottom))
        for shape, rest in groups.items()
    ]


def fraction_parts(number: Coefficient) -> tuple[Polynomial, Polynomial | None]:
    """Numerator and denominator as plain data. A denominator that is one monomial becomes negative powers."""
    if not isinstance(number, Exact):
        return ((number, ()),), None
    ring, top, bottom = number.ring, number.top, number.bottom
    if bottom is None or len(bottom) == 1:
        return ring.terms(top, bottom), None
    whole = math.lcm(*(int(coefficient.q) for coefficient in bottom.coeffs()))
    return ring.terms(top * whole), ring.terms(bottom * whole)


def to_sympy(number: Coefficient) -> sp.Expr:
    top, bottom = fraction_parts(number)
    return polynomial_expr(top) if bottom is None else polynomial_expr(top) / polynomial_expr(bottom)
