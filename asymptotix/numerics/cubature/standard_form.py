"""A multiple integral brought to a standard box, on which its integrand is as smooth as substitutions can make it."""

import math
from typing import NamedTuple

import sympy as sp

from asymptotix.numerics.cubature.reductions import MAX_POWER, Limits, is_small_polynomial


def folded(integrand: sp.Expr, limits: Limits) -> tuple[int, Limits]:
    """A factor and a part of the range that give the same integral, by reflections; the factor 0 if it is odd."""
    factor, result = 1, list(limits)
    centres = {
        variable: sp.S.Zero if low.is_infinite else (low + high) / 2
        for variable, low, high in limits
        if {low, high} == {-sp.oo, sp.oo} or not (low.is_infinite or high.is_infinite)
    }
    for group in (*([variable] for variable in centres), None):
        flipped = list(centres) if group is None else group
        mirror = {variable: 2 * centres[variable] - variable for variable in flipped}
        if not mirror or any(end.xreplace(mirror) != end for _, *ends in result for end in ends):
            continue
        image = integrand.xreplace(mirror)
        if image in (integrand, -integrand):
            factor *= 2 if image == integrand else 0
            centre = centres.pop(flipped[0])
            result = [(x, centre if x == flipped[0] else low, high) for x, low, high in result]
    return factor, tuple(result)


class StandardForm(NamedTuple):
    """An integral in which each variable runs over (0, 1), (0, ∞) or (-∞, ∞), the outermost first."""

    integrand: sp.Expr
    variables: tuple[sp.Symbol, ...]
    ranges: tuple[tuple[sp.Expr, sp.Expr], ...]
    exponents: dict[sp.Symbol, sp.Rational]  # named, or SymPy would work out 3^100000 exactly


def standard_form(integrand: sp.Expr, limits: Limits) -> StandardForm | None:
    large = {
        power.exp for power in integrand.atoms(sp.Pow) if power.exp.is_Rational and abs(power.exp) > MAX_POWER
    }
    names = {exponent: sp.Dummy(real=True) for exponent in large}
    integrand = integrand.replace(lambda x: x.is_Pow and x.exp in names, lambda x: x.base ** names[x.exp])
    ranges: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
    for variable, low, high in limits:
        u = sp.Dummy(variable.name)
        if not (low.is_infinite or high.is_infinite):
            place, slope, ends = low + (high - low) * u, high - low, (sp.S.Zero, sp.S.One)
        elif (low, high) == (-sp.oo, sp.oo):
            place, slope, ends = u, sp.S.One, (-sp.oo, sp.oo)
        elif high == sp.oo and not low.is_infinite:
            place, slope, ends = low + u, sp.S.One, (sp.S.Zero, sp.oo)
        elif low == -sp.oo and not high.is_infinite:
            place, slope, ends = high - u, sp.S.One, (sp.S.Zero, sp.oo)
        else:
            return None
        integrand = slope * integrand.xreplace({variable: place})
        ranges = {u: ends, **ranges}
    exponents = {name: exponent for exponent, name in names.items()}
    return StandardForm(_without_roots(integrand, ranges), tuple(ranges), tuple(ranges.values()), exponents)


class _Ends(NamedTuple):
    """Names for the distances of a variable from 0 and from 1, which SymPy knows to be positive."""

    near: sp.Symbol
    far: sp.Symbol


def _without_roots(integrand: sp.Expr, ranges: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """Roots of u and of 1 - u are cleared by u = v^q, 1 - u = v^q or u = sin²(πv/2), which keep the range."""
    ends = {u: _Ends(sp.Dummy(positive=True), sp.Dummy(positive=True)) for u in ranges}
    distances = {u: ends[u].near for u, (low, _) in ranges.items() if low == 0}
    distances |= {u - 1: -ends[u].far for u, (_, high) in ranges.items() if high == 1}
    back = {name: value for u, own in ends.items() for name, value in zip(own, (u, 1 - u), strict=True)}

    def factored(call: sp.Expr) -> sp.Expr:
        """A polynomial under a root or a logarithm often vanishes on the boundary, which its factors show."""
        base = call.args[0].xreplace(back)
        if not (base.has(*ranges) and is_small_polynomial(base, ranges)):
            return call
        product = sp.factor(base)
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
        if not any(factor in distances for factor, _ in factors):
            return call
        base = sp.Mul(*(distances.get(factor, factor) ** power for factor, power in factors))
        if call.is_Pow and not call.exp.has(*ranges, *back):
            positive, others = sp.sift(sp.Mul.make_args(base), lambda x: bool(x.is_positive), binary=True)
            return sp.Mul(*(factor**call.exp for factor in positive)) * sp.Mul(*others) ** call.exp
        return call.func(base, *call.args[1:])

    result = integrand.replace(lambda x: x.func is sp.log or (x.is_Pow and not x.exp.is_Integer), factored)
    for u, own in ends.items():
        powers = [power for power in result.atoms(sp.Pow) if power.exp.is_Rational]
        near, far = (math.lcm(*(power.exp.q for power in powers if power.base == name)) for name in own)
        v, w = sp.Dummy(positive=True), sp.Dummy(positive=True)
        if near == far == 2:
            sides, slope, names = (
                (v**2, w**2),
                sp.pi * v * w,
                {v: sp.sin(sp.pi * u / 2), w: sp.cos(sp.pi * u / 2)},
            )
        elif min(near, far) == 1 and 1 < (root := max(near, far)) <= MAX_POWER:
            sides = (v**root, 1 - v**root) if far == 1 else (1 - v**root, v**root)
            slope, names = root * v ** (root - 1), {v: u}
        else:
            continue
        result = (slope * result.xreplace({u: sides[0], own.near: sides[0], own.far: sides[1]})).xreplace(
            names
        )
    return result.xreplace(back)


def pyramids(form: StandardForm) -> sp.Expr | None:
    """The integral over the unit cube as a sum over pyramids, if it is singular at the origin like a power of r.

    In each pyramid one variable r is the largest and the others are r·v, which makes the power a factor (Duffy).
    """
    variables, orders = form.variables, {}
    for power in form.integrand.atoms(sp.Pow):
        if (
            not (power.exp.is_Integer and power.exp > 0)
            and power.base.is_Add
            and is_small_polynomial(power.base, variables)
            and not power.exp.has(*variables)
        ):
            monomials = sp.Poly(power.base, *variables).monoms()
            order = min(map(sum, monomials))
            if order and sum(order == max(x) == sum(x) for x in monomials) == len(variables):
                orders[power] = order
    if not orders or set(form.ranges) != {(0, 1)}:
        return None
    r, parts = sp.Dummy("r", positive=True), []
    for largest in variables:
        place = {u: r if u == largest else r * u for u in variables}
        factored = {
            power: r ** (order * power.exp) * sp.expand(power.base.xreplace(place) / r**order) ** power.exp
            for power, order in orders.items()
        }
        body = r ** (len(variables) - 1) * form.integrand.xreplace(factored | place)
        parts.append(sp.Integral(body, *((r if u == largest else u, 0, 1) for u in variables)))
    return sp.Add(*parts)
