"""Exact rewritings of a multiple integral: as integrals of lower dimension."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

import sympy as sp

# Each variable with its two limits, the innermost first.
Limits: TypeAlias = tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]

MAX_POWER = 12  # a higher power is not multiplied out, and a higher root is not cleared
_MAX_SIZE = 80  # operations in a polynomial; expanding or factoring a larger one may take long


def has_constant_limits(limits: Limits) -> bool:
    variables = [variable for variable, _, _ in limits]
    return not any(end.has(*variables) for _, *ends in limits for end in ends)


def separated(integrand: sp.Expr, limits: Limits) -> sp.Expr | None:
    """A product of integrals, if the variables fall into groups that share no factor and no limit."""
    variables = {variable for variable, _, _ in limits}
    factors = []
    for factor in sp.Mul.make_args(integrand):
        terms = sp.Add.make_args(sp.expand_mul(factor.exp)) if isinstance(factor, sp.exp) else ()
        # The terms of one exponent in the same variables stay together, since they may cancel.
        by_variables = sp.sift(terms, lambda term: frozenset(term.free_symbols & variables))
        factors += [sp.exp(sp.Add(*own)) for own in by_variables.values()] or [factor]
    groups: list[set[sp.Symbol]] = []
    for part in (*factors, *(sp.Tuple(*limit) for limit in limits)):
        if own := part.free_symbols & variables:
            groups = [g for g in groups if not g & own] + [own.union(*(g for g in groups if g & own))]
    if len(groups) < 2:
        return None
    integrals = (
        sp.Integral(
            sp.Mul(*(f for f in factors if f.free_symbols & group)), *(x for x in limits if x[0] in group)
        )
        for group in groups
    )
    return sp.Mul(*(f for f in factors if not f.free_symbols & variables), *integrals)


def radial(integrand: sp.Expr, limits: Limits) -> sp.Expr | None:
    """The integral over the radius, for a function of the sum of squares on whole axes and half-axes."""
    ranges = [(low, high) for _, low, high in limits]
    if not set(ranges) <= {(-sp.oo, sp.oo), (0, sp.oo)}:
        return None
    first, *others = (variable for variable, _, _ in limits)
    radius, square = sp.Dummy("radius", positive=True), sp.Dummy(positive=True)
    if integrand.xreplace({first: -first}) != integrand:
        return None
    body = integrand.xreplace({first: sp.sqrt(square)}).xreplace(
        {square: radius**2 - sum(x**2 for x in others)}
    )
    body = body.replace(lambda node: node.is_Add and node.has(*others), sp.expand_mul)
    if (body := sp.powsimp(body, combine="exp")).has(*others):
        return None
    half = sp.Rational(len(limits), 2)
    sphere = 2 * sp.pi**half / sp.gamma(half) / 2 ** ranges.count((0, sp.oo))
    return sphere * sp.Integral(radius ** (len(limits) - 1) * body, (radius, 0, sp.oo))


def along_monomial(integrand: sp.Expr, limits: Limits) -> sp.Expr | None:
    """One integral, for powers times a function of t = x^p y^q … on a box with a corner at the origin.

    On the unit box, the weight x^a y^b … gives t a density whose Mellin transform is the product of the
    1/(a + 1 + p s). So the density is a sum of powers of t and log t: for t = x y and no weight, it is -log t.
    """
    if not has_constant_limits(limits) or not all(
        low == 0 and high.is_positive and high.is_finite for _, low, high in limits
    ):
        return None
    variables = [sp.Dummy(positive=True) for _ in limits]
    scaled = integrand.xreplace({x: high * u for (x, _, high), u in zip(limits, variables, strict=True)})
    if scaled.has(sp.Integral, sp.Sum, sp.Product, sp.Derivative):
        return None
    weights, others = sp.sift(
        sp.Mul.make_args(scaled),
        lambda f: _exponents(f, variables) is not None or is_small_polynomial(f, variables),
        binary=True,
    )
    function, t = sp.Mul(*others), sp.Dummy("t", positive=True)
    products = (_exponents(node, variables) for node in sp.preorder_traversal(function) if node.is_Mul)
    powers = next((p for p in products if p and min(p) > 0), None)
    if powers is None:
        return None
    rest = sp.Mul(*(u**p for u, p in zip(variables[1:], powers[1:], strict=True)))
    powers, body = (
        [p / powers[0] for p in powers],
        function.xreplace({variables[0]: t / rest ** (1 / powers[0])}),
    )
    if body.has(*variables):
        return None
    density = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(sp.Mul(*weights))):
        if (own := _exponents(term, variables)) is None or min(own) <= -1:
            return None
        rates = [(a + 1) / p for a, p in zip(own, powers, strict=True)]
        density += term.xreplace(dict.fromkeys(variables, sp.S.One)) * _density(rates, t) / sp.Mul(*powers)
    return sp.Mul(*(high for _, _, high in limits)) * sp.Integral(density * body, (t, 0, 1))


def _exponents(term: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Rational] | None:
    """The power of each variable, if the term is a constant times rational powers of them."""
    powers = dict.fromkeys(variables, sp.S.Zero)
    for base, exponent in (f.as_base_exp() for f in sp.Mul.make_args(term) if f.has(*variables)):
        if base not in powers or not exponent.is_Rational:
            return None
        powers[base] += exponent
    return list(powers.values())


def _density(rates: Sequence[sp.Rational], t: sp.Symbol) -> sp.Expr:
    """The function on (0, 1) whose integral with t^s is the product of the 1/(s + rate), as a sum of residues."""
    s, total = sp.Dummy(), sp.S.Zero
    for rate in set(rates):
        order = rates.count(rate) - 1
        regular = t ** (-s - 1) / sp.Mul(*(s + other for other in rates if other != rate))
        total += regular.diff(s, order).xreplace({s: -rate}) / sp.factorial(order)
    return total


def by_terms(integrand: sp.Expr, limits: Limits) -> sp.Expr | None:
    """A sum of products of integrals, if every term of the integrand separates."""
    constant, varying = integrand.as_independent(*(variable for variable, _, _ in limits), as_Add=False)
    terms = [separated(term, limits) for term in varying.args] if varying.is_Add else [None]
    return None if None in terms else constant * sp.Add(*terms)


def without_gaussian(integrand: sp.Expr, limits: Limits) -> sp.Expr | None:
    """One integral fewer, if on some whole axis the integrand is a polynomial times exp(-a x² + b x + c), a > 0."""
    exponentials, others = sp.sift(sp.Mul.make_args(integrand), lambda x: isinstance(x, sp.exp), binary=True)
    exponent, amplitude = sp.Add(*(x.exp for x in exponentials)), sp.Mul(*others)
    variables = [variable for variable, _, _ in limits]
    for x, low, high in limits if has_constant_limits(limits) else ():
        if (low, high) != (-sp.oo, sp.oo) or not (
            is_small_polynomial(exponent, [x]) and is_small_polynomial(amplitude, [x])
        ):
            continue
        a = -exponent.diff(x, 2) / 2
        if a.has(*variables) or not a.is_positive:
            continue
        peak = exponent.diff(x).xreplace({x: sp.S.Zero}) / (2 * a)
        orders = range(max(0, sp.degree(amplitude, x)) // 2 + 1)
        mean = sp.Add(*(amplitude.diff(x, 2 * k) / ((4 * a) ** k * sp.factorial(k)) for k in orders))
        rest = sp.sqrt(sp.pi / a) * mean.xreplace({x: peak}) * sp.exp(sp.expand(exponent.xreplace({x: peak})))
        return sp.Integral(rest, *(limit for limit in limits if limit[0] != x))
    return None


def is_small_polynomial(expression: sp.Expr, variables: Collection[sp.Symbol]) -> bool:
    powers = (power.exp for power in expression.atoms(sp.Pow) if power.has(*variables))
    return (
        not expression.has(sp.Integral, sp.Sum)
        and expression.count_ops() <= _MAX_SIZE
        and all(exponent.is_Integer and 0 < exponent <= MAX_POWER for exponent in powers)
        and bool(expression.is_polynomial(*variables))
    )
