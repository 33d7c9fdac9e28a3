"""A series as it is read: blocks of one scale, orders within a block, terms within an order.

This is plain data. Printers work from it directly, since a SymPy tree for each of 100,000 terms
would cost more than the derivation; the SymPy forms are built only when asked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import sympy as sp
from flint import fmpq

# A product of powers; () is 1. A base is any SymPy expression: pi, 2, log(x), x - 1, exp(-x), x**s, a derivative.
Factors = tuple[tuple[sp.Expr, int | Fraction], ...]
# A sum of rational multiples of such products; () is 0.
Polynomial = tuple[tuple[fmpq, Factors], ...]


def factors_expr(factors: Factors) -> sp.Expr:
    return sp.Mul(*(base ** sp.Rational(power.numerator, power.denominator) for base, power in factors))


def polynomial_expr(polynomial: Polynomial) -> sp.Expr:
    return sp.Add(*(sp.Rational(int(c.p), int(c.q)) * factors_expr(factors) for c, factors in polynomial))


class Term(NamedTuple):
    """(numerator / denominator) times a monomial, inside its block's factor. No denominator means 1."""

    numerator: Polynomial
    denominator: Polynomial | None
    monomial: Factors

    @property
    def coefficient(self) -> sp.Expr:
        numerator = polynomial_expr(self.numerator)
        return numerator if self.denominator is None else numerator / polynomial_expr(self.denominator)


@dataclass(frozen=True)
class Block:
    """factor * (the terms + O(remainder)). The orders run from the largest down; None means exact.

    `powers` gives the power of the small parameter in each order, where there is one.
    """

    factor: Factors
    orders: tuple[tuple[Term, ...], ...]
    remainder: Factors | None
    powers: tuple[Fraction, ...] = ()


@dataclass(frozen=True)
class Layout:
    """A sum of blocks, the largest scale first."""

    blocks: tuple[Block, ...]

    def terms(self) -> Iterator[tuple[Block, Term]]:
        return ((block, term) for block in self.blocks for order in block.orders for term in order)

    def pairs(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """(coefficient, whole monomial) for every term, in SymPy."""
        return [
            (term.coefficient, factors_expr(block.factor + term.monomial)) for block, term in self.terms()
        ]

    def remainder(self) -> sp.Expr:
        """The size of what is left out, one summand for each inexact block; 0 if the series is exact."""
        return sp.Add(*(factors_expr(b.factor + b.remainder) for b in self.blocks if b.remainder is not None))
