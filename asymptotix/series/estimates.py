"""Rough values of constants that hold an Integral, a Sum, an inverse Laplace transform or a derivative of ζ.

They tell that a constant is not zero, and its sign. The errors are estimated, not proved, and no digit of these values
reaches a result.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from mpmath.calculus.quadrature import GaussLegendre
from mpmath.libmp import NoConvergence
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from asymptotix.functions import CHIRPS, WAVES
from asymptotix.functions.transforms import InverseLaplace

# A number of a private mpmath context, and such a context.
Number = Any
Context = Any

# A value counts as nonzero if it is this many times its estimated error.
_MARGIN = 20
# One that does not seems to be zero if its error is this small beside the parts that cancel in it.
_SHARP = 1e-3
# Two quadratures that differ by this share of the size have not seen the same integrand.
_UNRESOLVED = 0.1
# The degree of mpmath's quadrature for each precision in bits. The second is tried only where the first leaves a doubt.
_DEGREES = {40: 4, 120: 6}
_GUARD_BITS = 10  # so many of the last bits are taken to be rounding
# Subtracted divergences cancel near an end. This many bits for each halving of the distance outrun u^-12.
_BITS_PER_HALVING = 12
# How far the tail of an oscillating integral, and that of a sum, is followed: many periods of an ordinary wave.
_LENGTH_OF_WAVES = 96
_LENGTH_OF_SUMS = 400
_MOST_NODES_OF_INVERSES = 400  # each node adds a digit to the precision, so more would take seconds
_FAILURES = (ArithmeticError, AttributeError, NotImplementedError, TypeError, ValueError, NoConvergence)


class RoughValue(NamedTuple):
    """`size` is what the value would be if nothing cancelled in it."""

    value: Number
    error: Number
    size: Number

    @property
    def is_nonzero(self) -> bool:
        return bool(abs(self.value) > _MARGIN * self.error)

    @property
    def seems_zero(self) -> bool:
        return not self.is_nonzero and bool(self.error <= _SHARP * self.size)


def _rounding(context: Context) -> Number:
    return context.ldexp(1, _GUARD_BITS - context.prec)


def _value(context: Context, expr: sp.Expr, known: Mapping[sp.Expr, Number]) -> Number:
    if expr in known:
        return known[expr]
    if expr.is_Rational:
        return context.mpf(expr.p) / expr.q
    if expr in (sp.oo, -sp.oo):
        return context.mpf(float(expr))
    if isinstance(expr, sp.Subs):
        return _zeta_derivative(context, expr, known)
    name = {"Add": "fsum", "Mul": "fprod", "Pow": "power"}.get(type(expr).__name__, type(expr).__name__)
    function = getattr(context, name, None) or getattr(context, MPMATH_TRANSLATIONS.get(name, name), None)
    if function is None or not expr.args or not all(isinstance(part, sp.Expr) for part in expr.args):
        return _by_sympy(context, expr, known)
    parts = [_value(context, argument, known) for argument in expr.args]
    return function(parts) if expr.is_Add or expr.is_Mul else function(*parts)


def _by_sympy(context: Context, expr: sp.Expr, known: Mapping[sp.Expr, Number]) -> Number:
    """For constants such as π, and the functions that mpmath names in another way."""
    plain = expr.xreplace({k: sp.Float(v, precision=context.prec) for k, v in known.items() if expr.has(k)})
    if plain.has(sp.Integral, sp.Sum):
        raise NotImplementedError
    parts = plain.evalf(context.dps).as_real_imag()
    real, imaginary = (context.mpf(sp.Float(part, context.dps)._mpf_) for part in parts)
    return context.mpc(real, imaginary) if imaginary else real


def _zeta_derivative(context: Context, node: sp.Subs, known: Mapping[sp.Expr, Number]) -> Number:
    slope = node.expr
    if not slope.is_Derivative or type(slope.expr) is not sp.zeta or slope.expr.args[:1] != node.variables:
        raise NotImplementedError
    arguments = (_value(context, argument, known) for argument in (*node.point, *slope.expr.args[1:]))
    return context.zeta(*arguments, derivative=int(slope.derivative_count))


def _sampler(context: Context, expr: sp.Expr, t: sp.Symbol, ends: list[Number]) -> Callable[[Number], Number]:
    @cache
    def sample(point: Number) -> Number:
        if point in ends:
            return context.zero
        halvings = max(abs(context.mag(point - e if context.isfinite(e) else 1 + abs(point))) for e in ends)
        with context.extraprec(_BITS_PER_HALVING * halvings):
            return _value(context, expr, {t: point})

    return sample


def _windowed(context: Context, samples: list[tuple[float, Number]], length: int) -> RoughValue:
    """The total of (distance, term) pairs, under the window exp(-(distance/d)^6), so that a wave leaves no trace.

    d doubles three times, up to half of `length`. Aitken's extrapolation of the totals adds a tail that is a power.
    The terms count as growing if the far half holds more than two thirds of their size.
    """
    totals = [
        context.fdot((term, math.exp(-((2 * share * distance / length) ** 6))) for distance, term in samples)
        for share in (8, 4, 2, 1)
    ]
    size = context.fsum(abs(term) for _, term in samples)
    if 3 * context.fsum(abs(term) for distance, term in samples if 2 * distance > length) > 2 * size:
        raise ArithmeticError("the terms are still growing")
    first, second, last = (later - earlier for earlier, later in pairwise(totals))
    if abs(last) <= _rounding(context) * size:
        return RoughValue(totals[-1], _rounding(context) * size, size)
    if abs(last) >= abs(second):
        raise ArithmeticError("the tail does not settle")
    rest = last**2 / (second - last)
    error = abs(last) + abs(rest)
    if abs(second) < abs(first):
        error = min(error, abs(last + rest - second**2 / (first - second)))
    return RoughValue(totals[-1] + rest, error + _rounding(context) * size, size)


def _by_quadrature(context: Context, f: Callable[[Number], Number], low: Number, high: Number) -> RoughValue:
    """The error comes from a second quadrature, which has other nodes and stops further from the ends."""
    start = low if context.isfinite(low) else high - 3 if context.isfinite(high) else -context.one
    middle = start + (2 * (high - low) / 5 if context.isfinite(high - low) else 2)
    degree = _DEGREES[context.prec]
    with context.workprec(context.prec // 2):
        size = context.quad(lambda point: abs(f(point)), [low, high], maxdegree=2)

    def scaled(point: Number) -> Number:  # mpmath's tolerance is absolute
        return f(point) / size

    value, error = context.quad(scaled, [low, middle, high], error=True, maxdegree=degree)
    with context.workprec(context.prec // 2):
        error += abs(value - context.quad(scaled, [low, high], maxdegree=degree))
    if error > _UNRESOLVED:
        raise ArithmeticError("the nodes miss a peak or a wave")
    return RoughValue(value * size, (error + _rounding(context)) * abs(size), abs(size))


def _of_integral(context: Context, integrand: sp.Expr, t: sp.Symbol, low: Number, high: Number) -> RoughValue:
    f = _sampler(context, integrand, t, [low, high])
    if not (context.isfinite(low) and high == context.inf and integrand.has(*WAVES, *CHIRPS, sp.I)):
        return _by_quadrature(context, f, low, high)
    near = _by_quadrature(context, f, low, low + 1)
    rule = GaussLegendre(context).calc_nodes(_DEGREES[context.prec] // 2, context.prec)

    def far(width: int) -> RoughValue:
        nodes = (
            (start + width * (node + 1) / 2, weight * width / 2)
            for start in range(0, _LENGTH_OF_WAVES, width)
            for node, weight in rule
        )
        return _windowed(context, [(float(u), w * f(low + 1 + u)) for u, w in nodes], _LENGTH_OF_WAVES)

    fine, coarse = far(1), far(2)
    error = near.error + fine.error + abs(fine.value - coarse.value)
    return RoughValue(near.value + fine.value, error, near.size + fine.size)


def _of_sum(context: Context, summand: sp.Expr, k: sp.Symbol, low: Number, high: Number) -> RoughValue:
    if low == -context.inf and high == context.inf:
        summand, low = summand.xreplace({k: k - 1}) + summand.xreplace({k: -k}), context.one
    if not context.isfinite(low) or (context.isfinite(high) and high - low > _LENGTH_OF_SUMS):
        raise NotImplementedError
    f = _sampler(context, summand, k, [context.inf])
    if high == context.inf:
        return _windowed(context, [(n, f(low + n)) for n in range(_LENGTH_OF_SUMS)], _LENGTH_OF_SUMS)
    terms = [f(low + step) for step in range(int(high - low) + 1)]
    size = context.fsum(terms, absolute=True)
    return RoughValue(context.fsum(terms), _rounding(context) * size, size)


def _of_inverse(context: Context, inverse: InverseLaplace) -> RoughValue:
    """Talbot's contour may miss a singularity, so the error is its distance from a sum along Bromwich's line."""
    time = _value(context, inverse.time, {})

    def transform(point: Number) -> Number:
        return _value(context, inverse.body, {inverse.variable: point})

    # Both reach frequencies of about degree/time. The numbers in the transform tell how high its own may be.
    numbers = [abs(float(n)) for n in inverse.body.atoms(sp.Number, sp.NumberSymbol) if n != 0]
    degree = context.prec // 2 + int(2 * time * max([1.0, *numbers]) / min([1.0, *numbers]))
    if degree > _MOST_NODES_OF_INVERSES:
        raise NotImplementedError
    first, second = (
        context.invertlaplace(transform, time, method=name, degree=degree) for name in ("talbot", "cohen")
    )
    size = abs(first) + abs(transform(context.mpc(1, 1) / time) / time)
    return RoughValue(first, abs(first - second) + _rounding(context) * size, size)


def _private_context(bits: int) -> Context:
    context = mpmath.MPContext()
    context.prec = bits
    return context


@lru_cache(maxsize=1024)
def _of_atom(atom: sp.Expr, bits: int) -> RoughValue | None:
    context = _private_context(bits)
    try:
        if isinstance(atom, InverseLaplace):
            found = _of_inverse(context, atom)
        else:
            ((variable, *ends),) = atom.limits
            low, high = (_value(context, end, {}) for end in ends)
            method = _of_sum if isinstance(atom, sp.Sum) else _of_integral
            found = method(context, atom.function, variable, low, high)
    except _FAILURES:
        return None
    return found if context.isfinite(found.value) and context.isfinite(found.error) else None


@lru_cache(maxsize=1024)
def estimate(constant: sp.Expr) -> RoughValue | None:
    """Of an expression without parameters, or None if a part of it has no value here."""
    best = None
    for bits in _DEGREES:
        found = _estimate(constant, bits)
        if found is not None and (best is None or found.error < best.error):
            best = found
        if best is not None and best.is_nonzero:
            break
    return best


def _estimate(constant: sp.Expr, bits: int) -> RoughValue | None:
    atoms = {atom: _of_atom(atom, bits) for atom in constant.atoms(sp.Integral, sp.Sum, InverseLaplace)}
    found = {atom: each for atom, each in atoms.items() if each is not None}
    if len(found) < len(atoms):
        return None
    context = _private_context(bits)
    values = {atom: context.convert(each.value) for atom, each in found.items()}
    try:
        terms = [_value(context, term, values) for term in sp.Add.make_args(constant)]
        value, size = context.fsum(terms), context.fsum(terms, absolute=True)
        error = _rounding(context) * size
        for atom, each in found.items():
            change = abs(_value(context, constant, {**values, atom: values[atom] + each.error}) - value)
            error += change
            size += change / each.error * each.size if each.error else 0
    except _FAILURES:
        return None
    return RoughValue(value, error, size)
