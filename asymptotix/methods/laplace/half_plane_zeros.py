"""The zeros of a function to the right of a vertical line, counted in ball arithmetic.

For |s| ≥ R, the function is enclosed as s^p log(s)^q exp(u(s)) times one ball. If that ball omits 0, all the zeros lie
in a rectangle, where the argument principle counts them.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from asymptotix.errors import Undecided
from asymptotix.methods import argument_principle as winding
from asymptotix.methods.complex_points import (
    ComplexZero,
    changes_sign_in_the_gap,
    counted_zeros,
    first_terms,
    named_zero,
)
from asymptotix.series.frame import SMALL

_DOUBLINGS = 40  # of the radius, beyond which the function is taken to have zeros without end


class _Far(NamedTuple):
    """factor·s^power·log(s)^logs·exp(exponent)."""

    factor: acb
    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero
    exponent: sp.Expr = sp.S.Zero

    def times(self, other: "_Far") -> "_Far":
        exponent = sp.expand(self.exponent + other.exponent)
        return _Far(self.factor * other.factor, self.power + other.power, self.logs + other.logs, exponent)

    def raised(self, n: sp.Expr) -> "_Far":
        return _Far(self.factor ** winding.ball(n), n * self.power, n * self.logs, n * self.exponent)


def _real(number: sp.Expr) -> arb:
    if not number.is_real:
        raise ArithmeticError
    return winding.ball(number).real


def _within(size: arb) -> acb:
    return acb(arb(0, size.upper()), arb(0, size.upper()))


class _Outside:
    """Enclosures for Re s ≥ left and |s| ≥ radius. ArithmeticError means that there is none."""

    def __init__(self, s: sp.Symbol, left: arb, radius: arb) -> None:
        self.s, self.left, self.radius = s, left, radius
        self.angle = (left.min(arb(0)) / radius).acos()

    def enclosure(self, g: sp.Expr) -> _Far:
        if not g.has(self.s):
            return _Far(winding.ball(g))
        if g == self.s:
            return _Far(acb(1), sp.S.One)
        if g.is_Add:
            return self._sum([*map(self.enclosure, g.args)])
        if g.is_Mul:
            first, rest = g.as_two_terms()
            return self.enclosure(first).times(self.enclosure(rest))
        if g.is_Pow and (g.exp.is_Integer or g.base.diff(self.s) == 1):
            return self.enclosure(g.base).raised(g.exp)
        if isinstance(g, sp.log) and g.args[0].diff(self.s) == 1:
            return self._sum([_Far(acb(1), logs=sp.S.One), _Far(self.enclosure(g.args[0]).factor.log())])
        if isinstance(g, sp.sinh | sp.cosh):
            return self.enclosure(g.rewrite(sp.exp, deep=False))
        if isinstance(g, sp.besselk | sp.besseli):
            return self._bessel(g)
        if isinstance(g, sp.exp) and self.enclosure(g.args[0]).power > 0:
            return _Far(acb(1), exponent=g.args[0])
        if g.is_Pow or len(g.args) == 1:
            inner = self.enclosure(g.args[0])
            value = inner.factor if not any(inner[1:]) else _within(self._largest(inner))
            return _Far(winding.in_balls(g.func(self.s, *g.args[1:]), self.s)(value))
        raise ArithmeticError

    def _bessel(self, g: sp.Expr) -> _Far:
        """The leading terms, with the bounds of DLMF 10.40.11 and, for I, the connection formula 10.34.3."""
        z = self.enclosure(g.argument)
        if not g.order.is_real or z.logs or z.exponent or z.power <= 0 or not self._phase(z) < arb.pi() / 2:
            raise ArithmeticError
        variation = (
            arb.pi() * abs(winding.ball(g.order**2 - sp.S.One / 4)) * self._largest(z.raised(-sp.S.One))
        )
        factor = 1 + _within(2 * variation * variation.exp())
        if isinstance(g, sp.besselk):
            return z.raised(-sp.S.Half).times(_Far(factor * (arb.pi() / 2).sqrt(), exponent=-g.argument))
        recessive = self._largest(_Far(factor, exponent=-2 * g.argument))
        factor = (factor + _within(recessive)) / (2 * arb.pi()).sqrt()
        return z.raised(-sp.S.Half).times(_Far(factor, exponent=g.argument))

    def _phase(self, far: _Far) -> arb:
        return abs(far.factor.arg()) + _real(far.power) * self.angle

    def _sum(self, terms: list[_Far]) -> _Far:
        for top in terms:
            with suppress(ArithmeticError):
                ratios = [term.times(top._replace(factor=acb(1)).raised(-sp.S.One)) for term in terms]
                parts = (_within(self._largest(r)) if any(r[1:]) else r.factor for r in ratios)
                return top._replace(factor=sum(parts, acb(0)))
        raise ArithmeticError

    def _largest(self, far: _Far) -> arb:
        """A bound on the modulus. It is the value at the radius of a majorant that falls from there on."""
        log = self.radius.log()
        size, slope = abs(far.factor) * self.radius ** _real(far.power), _real(far.power)
        if far.logs:
            size *= (log + arb.pi() if far.logs > 0 else log) ** _real(far.logs)
            slope += _real(far.logs) / log if far.logs > 0 else 0
        for term in sp.Add.make_args(far.exponent) if far.exponent else ():
            if (rate := term / self.s).is_negative and rate.is_number:
                size *= (_real(rate) * self.left).exp()
                continue
            u = self.enclosure(-term)
            if u.logs or u.exponent or u.power <= 0 or not self._phase(u) < arb.pi() / 2:
                raise ArithmeticError
            decay = (abs(u.factor) * self._phase(u).cos()).lower() * self.radius ** _real(u.power)
            size, slope = size * (-decay).exp(), slope - decay * _real(u.power)
        if not slope <= 0:
            raise ArithmeticError
        return size


def _radius(g: sp.Expr, s: sp.Symbol, left: arb) -> arb:
    for k in range(_DOUBLINGS):
        radius = arb((2 * abs(left) + 3).upper()) * 2**k
        with suppress(ArithmeticError):
            if abs(_Outside(s, left, radius).enclosure(g).factor) > 0:
                return radius
    raise ArithmeticError


def left_of(g: sp.Expr, s: sp.Symbol, ends: Sequence[sp.Expr]) -> sp.Expr:
    """A function that is even in √(s - r) for each of the `ends` r, with i√(r - s) for that root."""
    roots = (p for p in g.atoms(sp.Pow) if not p.exp.is_Integer and s - p.base in ends)
    return g.xreplace({p: sp.I ** (2 * p.exp) * (-p.base) ** p.exp for p in roots})


def _across_cuts(g: sp.Expr, s: sp.Symbol, even_at: Sequence[sp.Expr]) -> winding.Function:
    """The values of such a function, in the form whose cuts are far from the point."""

    @cache
    def form(ends: tuple[sp.Expr, ...]) -> winding.Function:
        return winding.in_balls(left_of(g, s, ends), s)

    return lambda point: form(tuple(r for r in even_at if point.real.mid() < winding.ball(r).real))(point)


@lru_cache(maxsize=256)
def zeros_to_the_right(
    g: sp.Expr, s: sp.Symbol, left: sp.Expr, singular: tuple[sp.Expr, ...], even_at: tuple[sp.Expr, ...]
) -> list[ComplexZero]:
    """The zeros with Re s ≥ left, where g is analytic but for the `singular` points on the line."""
    lost = Undecided(
        f"the zeros of {g} to the right of Re {s.name} = {left} could not be counted, so a pole might be missed; "
        "they may be infinitely many"
    )
    function, edge = _across_cuts(g, s, even_at), winding.ball(left).real
    try:
        radius = _radius(g, s, edge)
        count, close = winding.count_enclosed(function, winding.rectangle(edge + winding.GAP, radius))
    except ArithmeticError:
        raise lost from None
    # The secant method works to a relative tolerance, which it cannot meet at 0.
    at_origin = int(first_terms(g.xreplace({s: SMALL})).leading()[0].power) if left < 0 else 0
    distances = [radius * 2.0**-k for k in (*range(12), 20, 40, 60)]
    starts = (
        edge + d * acb(angle).exp_pi_i() for angle, d in product((0, 0.45, -0.45, 0.25, -0.25), distances)
    )

    def is_inside(zero: acb) -> bool:
        return bool(zero.real > edge + winding.GAP and abs(zero) > winding.GAP)

    others = counted_zeros(g, s, function, starts, is_inside, count=count, at_origin=at_origin, reach=radius)
    if others is None:
        raise lost
    points = [ComplexZero(sp.S.Zero, g), *others] if at_origin > 0 else others
    on_line = [place for place in singular if abs(winding.ball(place).real - edge) < winding.GAP]
    if any(changes_sign_in_the_gap(g, s, place + SMALL) for place in on_line):
        raise Undecided(f"{g} has a zero too close to a branch point to be located; rescale {s.name}")
    for start in close:
        if any(abs(start - winding.ball(place)) < winding.SAME for place in on_line):
            continue
        if (zero := winding.zero_near(function, start, step=winding.SAME)) is None:
            raise lost
        points.append(named_zero(g, s, zero)[0])
    return points
