"""Double and nested sums, reduced to single ones by a closed form of the inner sum.

Over its own index, the inner summand is split into products. A polynomial, also beside a geometric factor, has an
antidifference of its own kind. A power of a linear function gives harmonic numbers, and its logarithm gives log Γ.
Where none of these fits, a square or a triangle of indices is summed in another order: by columns, or along the
lines on which j - k or j + k is constant. That needs finitely many terms, or terms of one sign.
Harmonic numbers beside a polynomial are summed by parts.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.euler_integrals import is_natural, powers_in, summands
from asymptotix.series.frame import SMALL
from asymptotix.series.signs import sign

INNER_SUM = ("closed inner sum", "Take the inner sum in closed form, and expand the single sum that is left.")
_WHOLE = sp.Dummy(integer=True, positive=True)


class IndexRange(NamedTuple):
    symbol: sp.Symbol
    low: sp.Expr
    high: sp.Expr


def is_nested(summand: sp.Expr, limits: Sequence[sp.Tuple]) -> bool:
    return len(limits) > 1 or any(limits[0][0] in inner.free_symbols for inner in summand.atoms(sp.Sum))


def is_whole(number: sp.Expr) -> bool:
    """Whether it is whole where 1/SMALL is."""
    return bool(sp.expand(number.xreplace({SMALL: 1 / _WHOLE})).is_integer)


def require_whole(*limits: sp.Expr) -> None:
    if not all(end.is_infinite or is_whole(end) for end in limits):
        raise Undecided("the limits of a sum must be whole numbers")


def unnested(work: Expander, summand: sp.Expr, limits: Sequence[sp.Tuple]) -> sp.Expr:
    """The same quantity in sums that are nested less deeply."""
    f, ranges = _with_own_indices(summand, limits)
    work.note(*INNER_SUM)
    if len(ranges) == 1:
        if (plain := _without_inner_sums(work, f, ranges)) is not None:
            return sp.Sum(plain, *ranges)
        inner, others = sp.sift(sp.Mul.make_args(f), lambda factor: factor.has(sp.Sum), binary=True)
        if len(inner) == 1 and isinstance(inner[0], sp.Sum):
            body, own = _with_own_indices(inner[0].function, inner[0].limits)
            f, ranges = sp.Mul(body, *others), [*own, *ranges]
    # A polynomial inside leaves no special function in the outer sum, whose constants then have closed forms.
    orders = _orders(f, ranges) if len(ranges) > 1 else ()
    for parts in sorted(orders, key=lambda parts: not parts[0][0].is_polynomial(parts[0][1][0].symbol)):
        values = [_innermost_done(work, body, own) for body, own in parts]
        if None not in values:
            return sp.Add(*values)
    raise Undecided(
        "no closed form was found for an inner sum. It may hold polynomials, geometric factors, and powers or a "
        "logarithm of linear functions that keep their sign; `integrate` gives values of other double sums"
    )


def summed_by_parts(f: sp.Expr, own: IndexRange) -> sp.Expr | None:
    """A finite sum of a polynomial times a power of a harmonic number, through sums with lower powers of it."""
    k, low, high = own
    if len(calls := [call for call in f.atoms(sp.harmonic) if call.has(k)]) != 1 or not high.is_finite:
        return None
    index, order = (*calls[0].args, sp.S.One)[:2]
    shift, h = index - k, sp.Dummy()
    plain = f.xreplace({calls[0]: h})
    if not (shift.is_Integer and low.is_Integer and low + shift >= 0 and plain.is_polynomial(h, k)):
        return None
    if order.has(k, SMALL) or sp.degree(plain, h) < 1:
        return None
    first, last, rest, ends = low + shift, high + shift, sp.S.Zero, sp.S.Zero
    for (power,), polynomial in sp.Poly(plain.xreplace({k: k - shift}), h).terms():
        # The sum of the terms before k vanishes at k = 0, and so cancels a factor 1/k of the difference.
        before = _of_polynomial(polynomial, IndexRange(k, sp.S.Zero, k - 1))
        ends += before.xreplace({k: last + 1}) * sp.harmonic(last, order) ** power
        ends -= before.xreplace({k: first}) * sp.harmonic(first, order) ** power
        rest -= sp.expand(before * (h**power - (h - k**-order) ** power))
    pieces = sp.Add.make_args(rest.xreplace({h: sp.harmonic(k, order)})) if rest != 0 else ()
    j = sp.Dummy(integer=True)
    return ends + sp.Add(*(sp.Sum(piece.xreplace({k: j}), (j, first + 1, last)) for piece in pieces))


def _with_own_indices(f: sp.Expr, limits: Sequence[sp.Tuple]) -> tuple[sp.Expr, list[IndexRange]]:
    """The summand and the ranges, the innermost first, with a new symbol for each index."""
    ranges: list[IndexRange] = []
    names: dict[sp.Symbol, sp.Symbol] = {}
    for symbol, *ends in reversed(limits):
        low, high = (end.xreplace(names) for end in ends)
        require_whole(low, high)
        names[symbol] = sp.Dummy(symbol.name, integer=True)
        ranges.insert(0, IndexRange(names[symbol], low, high))
    return f.subs(names), ranges


def _without_inner_sums(work: Expander, expr: sp.Expr, outer: list[IndexRange]) -> sp.Expr | None:
    if not expr.has(sp.Sum) or not expr.free_symbols & {each.symbol for each in outer}:
        return expr
    if isinstance(expr, sp.Sum):
        f, ranges = _with_own_indices(expr.function, expr.limits)
        while ranges and f is not None:
            f = _without_inner_sums(work, f, [*ranges, *outer])
            f = None if f is None else _closed(work, f, ranges.pop(0), [*ranges, *outer])
        return f
    parts = [_without_inner_sums(work, part, outer) for part in expr.args]
    return None if None in parts else expr.func(*parts)


def _orders(f: sp.Expr, ranges: list[IndexRange]) -> Iterator[list[tuple[sp.Expr, list[IndexRange]]]]:
    """Ways to write the sum, each as a list of sums that add up to it."""
    yield [(f, ranges)]
    if len(ranges) != 2:
        return
    (j, first, last), (k, low, high) = ranges
    if low.is_infinite or first.is_infinite:
        return
    if sp.oo in (last, high) and not _has_one_sign(f, ranges):
        return
    d, shift = sp.Dummy("d", integer=True, positive=True), last - k
    if not sp.Tuple(first, last).has(k):
        yield [(f, ranges[::-1])]
    elif first - k in (0, 1) and last == high:
        yield from _orders(f, [IndexRange(k, low, j - first + k), IndexRange(j, low + first - k, high)])
    elif shift.is_Integer and not first.has(k) and first - low - shift in (0, 1):
        yield [(f, [IndexRange(k, j - shift, high), IndexRange(j, first, high + shift)])]
        along = [
            IndexRange(j, first, high + shift + 1 - d),
            IndexRange(d, sp.S.One, high + shift + 1 - first),
        ]
        yield [(_at(f, {k: j - shift + d - 1}), along)]
    if (first, last) == (low, high):
        width = high - low
        beside = _at(f, {j: k + d}) + _at(f, {j: k, k: k + d})
        along = [IndexRange(k, low, high - d), IndexRange(d, sp.S.One, width)]
        yield [(beside, along), (f.xreplace({j: k}), [ranges[1]])]
        corners = [(low, 1, width + 1), *([(high, -1, width)] if high.is_finite else [])]
        yield [
            (
                _at(f, {j: corner + side * (j - 1), k: corner + side * (d - j)}),
                [IndexRange(j, sp.S.One, d), IndexRange(d, sp.S.One, count)],
            )
            for corner, side, count in corners
        ]


def _at(f: sp.Expr, indices: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The summand at other indices, with its polynomials multiplied out so that an index can cancel."""
    return f.xreplace(indices).replace(lambda node: node.is_Add and node.is_polynomial(), sp.expand)


def _has_one_sign(f: sp.Expr, ranges: Sequence[IndexRange]) -> bool:
    return bool(sign(_from_lower_ends(f, ranges)))


def _from_lower_ends(expr: sp.Expr, ranges: Sequence[IndexRange]) -> sp.Expr:
    for symbol, low, _ in ranges:
        if low.is_finite:
            expr = expr.xreplace({symbol: low + sp.Dummy(integer=True, nonnegative=True)})
    return expr


def _is_positive(work: Expander, expr: sp.Expr, ranges: Sequence[IndexRange]) -> bool:
    """Whether it is positive for all the indices, near the limit. A linear function is least at an end."""
    if not ranges:
        return work.sign(expr) > 0
    if sp.expand(_from_lower_ends(expr, ranges)).is_positive:
        return True
    (symbol, low, high), *outer = ranges
    if (slope := sp.expand(expr.diff(symbol))) == 0:
        return _is_positive(work, expr, outer)
    at_ends = (
        side * slope if end.is_infinite else expr.xreplace({symbol: end})
        for end, side in ((low, -1), (high, 1))
    )
    return not slope.has(symbol) and all(_is_positive(work, sp.expand(value), outer) for value in at_ends)


def _innermost_done(work: Expander, f: sp.Expr, ranges: list[IndexRange]) -> sp.Expr | None:
    inner, *outer = ranges
    if not outer:
        return sp.Sum(f, inner)
    if (plain := _without_inner_sums(work, f, ranges)) is None:
        return None
    indices = [each.symbol for each in outer]
    constant, powers = powers_in(_with_open_exponents(plain), inner.symbol)
    alone = sp.Sum(sp.Mul(*(base**power for base, power in powers.items())), inner)
    if not alone.has(*indices):
        return alone * sp.Sum(constant, *outer)
    value = _closed(work, plain, inner, outer)
    return None if value is None else sp.Sum(value, *outer)


def _with_open_exponents(expr: sp.Expr) -> sp.Expr:
    return expr.replace(sp.exp, lambda exponent: sp.exp(sp.expand(exponent)))


def _closed(work: Expander, f: sp.Expr, own: IndexRange, outer: list[IndexRange]) -> sp.Expr | None:
    """The sum over one index, as a formula that holds for all the outer ones."""
    j, low, high = own
    if low.is_infinite or high == -sp.oo:
        return None
    constant, f = f.as_independent(j, as_Add=False)
    is_rational = f.is_rational_function(j) and not f.is_polynomial(j)
    products = summands(sp.apart(f, j) if is_rational else _with_open_exponents(f), j)
    total, divergence = sp.S.Zero, sp.S.Zero
    for product in products:
        weight, powers = powers_in(product, j)
        # Partial fractions may divide by a function of the outer indices that the summand does not.
        divisors = sp.Mul.make_args(sp.factor(sp.denom(weight))) if is_rational else ()
        if not all(sign_over(work, each.as_base_exp()[0], outer) for each in divisors):
            return None
        if (found := _of_powers(work, powers, own, outer)) is None:
            return None
        total, divergence = total + weight * found[0], divergence + weight * found[1]
    return constant * total if sp.cancel(divergence) == 0 else None


def sign_over(work: Expander, expr: sp.Expr, ranges: Sequence[IndexRange]) -> int:
    """The sign that the expression is known to have for all the indices, or 0."""
    return next((side for side in (1, -1) if _is_positive(work, side * expr, ranges)), 0)


def _of_powers(
    work: Expander, powers: dict[sp.Expr, sp.Expr], own: IndexRange, outer: list[IndexRange]
) -> tuple[sp.Expr, sp.Expr] | None:
    """(Σ Π base^power, c), where c·log(upper limit) is left out of an infinite sum."""
    j, low, high = own
    factors = [base**power for base, power in powers.items()]
    whole, others = sp.sift(factors, lambda factor: bool(factor.is_polynomial(j)), binary=True)
    polynomial = sp.Mul(*whole)
    if not others:
        return None if high.is_infinite else (_of_polynomial(polynomial, own), sp.S.Zero)
    if not any(factor.as_base_exp()[0].has(j) for factor in others):
        value = _of_geometric(work, polynomial, others, own, outer)
        return None if value is None else (value, sp.S.Zero)
    is_logarithm = isinstance(others[0], sp.log)
    base, power = (others[0].args[0], sp.S.Zero) if is_logarithm else others[0].as_base_exp()
    slope, indices = base.diff(j), [each.symbol for each in outer]
    if (
        len(others) > 1
        or slope.has(j)
        or power.has(j, SMALL, *indices)
        or not (side := sign_over(work, slope, outer))
    ):
        return None
    # The base is a multiple of u, which goes up from `first` to `last` in steps of 1.
    u = sp.Dummy()
    for turn in (1, -1) if power.is_Integer and not is_logarithm else (1,):
        scale = turn * side * slope
        first, last = (sp.expand((base / scale).xreplace({j: end})) for end in (low, high)[:: turn * side])
        if first.is_infinite or not _is_positive(work, first, outer):
            continue
        if last.is_infinite or _is_positive(work, last + 1, outer):
            weights = sp.Poly(polynomial.xreplace({j: (scale * u - base.xreplace({j: 0})) / slope}), u)
            if is_logarithm:
                return _of_logarithm(weights, scale, first, last)
            return _of_linear({power + n: c * scale**power for (n,), c in weights.terms()}, first, last)
    return None


def _of_polynomial(polynomial: sp.Expr, own: IndexRange) -> sp.Expr:
    j, low, high = own
    terms = sp.Poly(polynomial, j).terms()
    antidifference = sp.Add(*(c * sp.bernoulli(n + 1, j) / (n + 1) for (n,), c in terms))
    return sp.factor(antidifference.xreplace({j: high + 1}) - antidifference.xreplace({j: low}))


def _of_geometric(
    work: Expander, polynomial: sp.Expr, factors: list[sp.Expr], own: IndexRange, outer: list[IndexRange]
) -> sp.Expr | None:
    """Σ p(j) r^j has the antidifference r^j Σ_n (-r)^n Δ^n p(j)/(r - 1)^(n + 1)."""
    j, low, high = own
    rates = [(base, exponent.diff(j)) for base, exponent in (factor.as_base_exp() for factor in factors)]
    ratio = sp.Mul(*(base**rate for base, rate in rates))
    if ratio.has(j, sp.I):
        return None
    if ratio.is_number:
        is_falling, is_one = sign(1 - ratio**2) == 1, not sign(ratio - 1)
    else:
        is_real = all(_is_positive(work, base, outer) for base, _ in rates)
        side = is_real and sign_over(work, sp.Add(*(rate * sp.log(base) for base, rate in rates)), outer)
        is_falling, is_one = side == -1, not side
    if is_one or (high.is_infinite and not is_falling):
        return None
    amplitude, weight = sp.S.Zero, 1 / (ratio - 1)
    while polynomial != 0:
        amplitude += weight * polynomial
        polynomial, weight = (
            sp.expand(polynomial.xreplace({j: j + 1}) - polynomial),
            weight * ratio / (1 - ratio),
        )
    antidifference = sp.Mul(amplitude, *factors)
    return (0 if high.is_infinite else antidifference.xreplace({j: high + 1})) - antidifference.xreplace(
        {j: low}
    )


def _of_logarithm(
    weights: sp.Poly, scale: sp.Expr, first: sp.Expr, last: sp.Expr
) -> tuple[sp.Expr, sp.Expr] | None:
    if weights.degree() or last.is_infinite:
        return None
    value = sp.loggamma(last + 1) - sp.loggamma(first) + (last + 1 - first) * sp.log(scale)
    return weights.as_expr() * value, sp.S.Zero


def _of_linear(
    weights: dict[sp.Expr, sp.Expr], first: sp.Expr, last: sp.Expr
) -> tuple[sp.Expr, sp.Expr] | None:
    """Σ weight·u^power over the powers, and over u from `first` to `last`."""
    total, u = sp.S.Zero, sp.Dummy()
    for power, weight in weights.items():
        if last.is_infinite and power != -1 and sign(power + 1) != -1:
            return None
        if is_natural(power):
            total += weight * _of_polynomial(u**power, IndexRange(u, first, last))
        elif last.is_infinite:
            total += weight * ((0 if power == -1 else sp.zeta(-power)) - sp.harmonic(first - 1, -power))
        else:
            total += weight * (sp.harmonic(last, -power) - sp.harmonic(first - 1, -power))
    return total, weights.get(sp.S.NegativeOne, sp.S.Zero) if last.is_infinite else sp.S.Zero
