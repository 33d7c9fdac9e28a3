"""The form in which a coefficient is shown. It has the same value as the normal form, in which it was computed.

Γ(2/3) alone is simpler than its reflection, and ζ'(2) than its form in ζ'(-1). So these identities are applied only
at the end, and only where related values meet. Roots, which the normal form keeps out of denominators, return there.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import product

import sympy as sp
from flint import fmpq_mpoly

from asymptotix.series.constants import exact
from asymptotix.series.exact import (
    ONE,
    ZERO,
    Coefficient,
    Exact,
    Ring,
    atoms_of,
    collect,
    fraction_parts,
    to_sympy,
)
from asymptotix.series.layout import Factors, Polynomial, factors_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign
from asymptotix.series.special_values import reflected_zeta_slope, zeta_derivative


@lru_cache(maxsize=4096)
def _count_in(ring: Ring, head: type) -> int:
    return sum(isinstance(atom.expr, head) for atom in ring.atoms)


def zeta_reflections(numbers: Iterable[Coefficient]) -> dict[sp.Expr, sp.Expr]:
    """Each ζ'(2k) that occurs beside ζ'(1 - 2k), in terms of that."""
    holders = (n for n in numbers if isinstance(n, Exact) and _count_in(n.ring, sp.Subs))
    slopes = {atom for number in holders for atom in atoms_of(number) if isinstance(atom, sp.Subs)}
    points = {slope.point[0] for slope in slopes if slope.point[0].is_Integer and slope.point[0].is_even}
    return {
        zeta_derivative(1, point): reflected_zeta_slope(point)
        for point in points
        if point > 0 and {zeta_derivative(1, point), zeta_derivative(1, 1 - point)} <= slopes
    }


def with_identities(number: Coefficient, reflections: dict[sp.Expr, sp.Expr]) -> Coefficient:
    """The number with these values of ζ' replaced, and with as few Γ functions in each product as can be had."""
    if reflections and not reflections.keys().isdisjoint(atoms_of(number)):
        number = exact(to_sympy(number).xreplace(reflections))
    if isinstance(number, Exact) and _count_in(number.ring, sp.gamma) > 1:
        with suppress(ValueError):  # a sum of Γ functions divides
            parts = collect(number, lambda atom: isinstance(atom, sp.gamma))
            if any(_shortened(gammas) is not None for gammas, _ in parts):
                return sum(((_shortened(g) or exact(factors_expr(g))) * rest for g, rest in parts), ZERO)
    return number


def _modulo_one(z: sp.Expr) -> sp.Expr:
    return z - sp.floor(z.as_coeff_Add(rational=True)[0])


def _identities(z: sp.Expr) -> Iterator[tuple[list[tuple[sp.Expr, int]], sp.Expr]]:
    """([(argument, power)], value) of products of Γ functions that hold Γ(z) (DLMF 5.5.3, 5.5.5)."""
    yield [(z, 1), (1 - z, 1)], sp.pi / sp.sin(sp.pi * z)
    for a in (z, z / 2, (z + 1) / 2):
        duplication = [(a, 1), (a + sp.S.Half, 1), (2 * a, -1)]
        # A reflection would give a symbolic value poles that only cancel.
        for choice in product((False, True) if z.is_Rational else (False,), repeat=len(duplication)):
            factors, value = [], 2 ** (1 - 2 * a) * sp.sqrt(sp.pi)
            for (w, power), is_reflected in zip(duplication, choice, strict=True):
                factors.append((1 - w, -power) if is_reflected else (w, power))
                value *= (sp.sin(sp.pi * w) / sp.pi) ** power if is_reflected else 1
            yield factors, value


@lru_cache(maxsize=1024)
def _shortened(gammas: Factors) -> Coefficient | None:
    """A product of Γ functions with fewer factors and no new argument, or None."""
    if any(power.denominator > 1 or any(s.is_integer for s in g.free_symbols) for g, power in gammas):
        return None
    powers = Counter({g.args[0]: int(power) for g, power in gammas})
    if len(powers) < 2 or any(z != _modulo_one(z) for z in powers):
        return None
    unity: Coefficient | None = None
    while (step := _shortening_step(powers)) is not None:
        powers, factor = step
        unity = factor * (unity or ONE)
    return None if unity is None else unity * exact(factors_expr(gammas))


def _shortening_step(powers: Counter[sp.Expr]) -> tuple[Counter[sp.Expr], Coefficient] | None:
    """The powers after one identity, and the form of 1 that applies it."""
    for z, side in product([z for z in powers if powers[z]], (1, -1)):
        for factors, value in _identities(z):
            after = powers.copy()
            for w, power in factors:
                after[_modulo_one(sp.expand(w))] -= side * power
            if after.keys() == powers.keys() and sum(map(abs, after.values())) < sum(
                map(abs, powers.values())
            ):
                return after, (exact(value) / exact(sp.Mul(*(sp.gamma(w) ** p for w, p in factors)))) ** side
    return None


def quotient_form(number: Exact) -> tuple[Polynomial, Polynomial | None]:
    """Numerator and denominator, with √u/u as one power of u, and 1/(1 - sin²) as 1/cos².

    The denominator is positive if it has a sign.
    """
    ring = number.ring
    if not _has_parameters(ring):
        return fraction_parts(number)
    top, bottom = number.top, ring.context.constant(1) if number.bottom is None else number.bottom
    roots: Factors = ()
    for index, (atom, root) in enumerate(ring.generators):
        is_root_of_sum = atom.degree == 1 and atom.expr.is_Add and atom.expr.free_symbols
        if is_root_of_sum and 0 < (power := int(top.term_content().degrees()[index])) == top.degrees()[index]:
            radicand = ring.lift(atom.value)[0]
            if radicand.is_constant():
                continue
            top, above = _without(top / ring.context.gen(index) ** power, radicand)
            bottom, below = _without(bottom, radicand)
            roots += ((atom.expr, above - below + Fraction(power, root)),)
        if isinstance(atom.expr, sp.cos) and atom.degree == 2 and atom.expr.free_symbols:
            square = ring.lift(atom.value)[0]
            bottom, below = _without(bottom, square)
            if below:
                power = int(top.term_content().degrees()[index])
                top /= ring.context.gen(index) ** power
                roots += ((atom.expr, Fraction(power, root) - 2 * below),)
    top, bottom = top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()
    if len(bottom) > 1 and _is_negative(ring, bottom):
        top, bottom = -top, -bottom
    numerator, denominator = fraction_parts(Exact(ring, top, bottom))
    return tuple((c, _joined(factors, roots)) for c, factors in numerator), denominator


def _joined(first: Factors, second: Factors) -> Factors:
    powers = dict(first)
    for base, power in second:
        powers[base] = powers.get(base, 0) + power
    return tuple((b, int(p) if p.denominator == 1 else p) for b, p in powers.items() if p)


@lru_cache(maxsize=4096)
def _has_parameters(ring: Ring) -> bool:
    return any(atom.expr.has(Parameter) for atom in ring.atoms)


def _without(polynomial: fmpq_mpoly, factor: fmpq_mpoly) -> tuple[fmpq_mpoly, int]:
    """The polynomial divided by the factor as often as that goes, and how often."""
    count = 0
    while (parts := divmod(polynomial, factor))[1].is_zero():
        polynomial, count = parts[0], count + 1
    return polynomial, count


def _is_negative(ring: Ring, monic: fmpq_mpoly) -> bool:
    """Whether a polynomial is negative throughout. Only a range with an upper end can make a monic one so."""
    parameters = [atom.expr for atom in ring.atoms if isinstance(atom.expr, Parameter)]
    if not any(p.high.is_finite or p.low.free_symbols for p in parameters):
        return False
    content, factors = monic.factor()
    side = 1 if content > 0 else -1
    for factor in (to_sympy(Exact(ring, factor, None)) for factor, count in factors if count % 2):
        side *= (sign(factor) or 0) if not factor.has(sp.Function, sp.Integral, sp.Sum) else 0
    return side < 0
