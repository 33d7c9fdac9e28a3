"""Every zero of a function inside a range, exactly, or a refusal.

Each route proves that no zero is missed: factoring, the real roots of a polynomial in one elementary
function, the exponential of a sum of logarithms, interval bounds, and Rolle's theorem, by which at most one zero
lies between two of the derivative. A zero that has no closed form is a `RootOf` between two short fractions.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from mpmath import iv

from asymptotix.errors import Undecided
from asymptotix.functions import NEVER_ZERO, ZERO_WITH_ARGUMENT
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.integrals.endpoints import RangeEnd, sign_near
from asymptotix.series.constants import exact
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import approximate
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

VARIABLE = sp.Symbol("<variable>", real=True)  # of integration or summation
MOST_ZEROS = 64  # each zero opens regions of its own
_MOST_DERIVATIVES = 3  # for Rolle's theorem; higher derivatives are seldom simpler
_HIGHEST_DEGREE = 60  # SymPy isolates the real roots of a higher degree too slowly
_DIGITS, _NEGLIGIBLE = 30, 1e-20  # a candidate is kept if its value is this small; one too many does no harm
_SIMPLE_POINTS = tuple(sp.Rational(n, 2) for n in (0, 2, -2, 1, -1, 4, -4))
_FLATTEST = 8  # the highest derivative that is examined at a zero
_MOST_DECIMALS = 10  # in the ends between which a zero is isolated
_Bounds = Any

_MOST_PIECES = 400  # bisection is a short cut, and must cost less than the exact routes
_FINEST = 1e-9  # it gives up on a piece so short, or as far out as the inverse of this
_LARGEST_EXPONENT = 1e30  # mpmath would never finish exp(exp(10^9)), so a bound beyond this is widened
_EVERYTHING = iv.mpf([-math.inf, math.inf])
_SLACK = iv.mpf([1 - 1e-12, 1 + 1e-12])  # covers the error of a constant known to fifteen digits


class _Unproved(Undecided):
    pass


class ZerosNotFound(Undecided):
    """The zeros of a function that Rolle's theorem leaves open."""


def order_of(first: sp.Expr, second: sp.Expr) -> int:
    """The sign of first - second, for constants that may be infinite or equal in disguise."""
    if first == second:
        return 0
    if first.is_infinite or second.is_infinite:
        return int(sp.sign(first) if first.is_infinite else -sp.sign(second))
    difference = first - second
    return 0 if sign(difference) is None and vanishes(exact(difference)) else required_sign(difference)


def in_order(points: Iterable[sp.Expr]) -> list[sp.Expr]:
    ordered = sorted(set(points), key=cmp_to_key(order_of))
    return ordered[:1] + [second for first, second in pairwise(ordered) if order_of(first, second)]


def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_infinite:
        return sp.S.Zero if high.is_infinite else high - 1
    return low + 1 if high.is_infinite else (low + high) / 2


@lru_cache(maxsize=1024)
def zeros(expr: sp.Expr, t: Parameter) -> tuple[sp.Expr, ...]:
    """The zeros of a continuous function in the open range of t, in ascending order."""
    return tuple(_inside(_zeros(expr, t, 0), t))


def _inside(points: Iterable[sp.Expr], t: Parameter) -> list[sp.Expr]:
    def is_outside(point: sp.Expr) -> bool:
        margins = [margin for margin in (point - t.low, t.high - point) if not margin.has(sp.oo)]
        return any(sign(m) in (0, -1) for m in margins) or any(order_of(m, sp.S.Zero) <= 0 for m in margins)

    return in_order(point for point in points if not is_outside(point))


def _zeros(expr: sp.Expr, t: Parameter, depth: int) -> list[sp.Expr]:
    if not expr.has(t) or isinstance(expr, NEVER_ZERO) or expr.is_positive or expr.is_negative:
        return []
    if expr.is_Mul:
        return [zero for factor in expr.args for zero in _zeros(factor, t, depth)]
    if expr.is_Pow:
        return [] if expr.exp.is_negative else _zeros(expr.base, t, depth)
    if isinstance(expr, ZERO_WITH_ARGUMENT):
        return _zeros(expr.args[-1], t, depth)
    if expr.has(sp.I):
        return _complex_zeros(expr, t, depth)
    if expr.is_polynomial(t) and not (slope := expr.diff(t)).has(t) and sign(slope):
        return [-expr.xreplace({t: 0}) / slope]
    if isinstance(expr, sp.sin | sp.cos | sp.log) and expr.args[0].is_polynomial(t):
        return _preimages(expr, sp.S.Zero, t, depth)
    numerator = sp.factor(_in_sines(expr).as_numer_denom()[0])
    if numerator.is_Mul:
        numerator = numerator.as_independent(t, as_Add=False)[1]
    if expr in sp.Mul.make_args(numerator):  # exp(t) - 1 comes back with a factor exp(-t) where t < 0
        numerator = expr
    if numerator.is_Mul or numerator.is_Pow or not numerator.has(t):
        return _zeros(numerator, t, depth)
    if numerator.free_symbols != {t} and sign(numerator):
        return []
    try:
        return _as_polynomial(numerator, t, depth)
    except Undecided as failure:
        if has_no_zero(expr, t) or has_no_zero(numerator, t):
            return []
        if not isinstance(failure, _Unproved):
            raise
    if (algebraic := _without_logarithms(numerator, t)) is not None:
        with suppress(_Unproved):
            return list(map(with_named_roots, _as_polynomial(algebraic, t, depth)))
    return _by_monotony(numerator, expr, t, depth)


def with_named_roots(point: sp.Expr) -> sp.Expr:
    """Each root of a cubic or higher polynomial as a `RootOf`, by whose equation coefficients are reduced."""

    def isolated(root: sp.CRootOf) -> sp.Expr:
        t = sp.Symbol("t")
        for digits in range(_MOST_DECIMALS):
            low = sp.Rational(math.floor(root.evalf(_DIGITS) * 10**digits), 10**digits)
            if root.poly.count_roots(low, high := low + sp.Rational(1, 10**digits)) == 1:
                return RootOf(root.poly.as_expr(t), t, low, high)
        raise ZerosNotFound(f"two critical points, where {root.poly.as_expr(t)} = 0, lie too close together")

    return point.xreplace({root: isolated(root) for root in point.atoms(sp.CRootOf)})


def _without_logarithms(expr: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The numerator of Π g^m - exp(-c), if the expression is a multiple of c + Σ m log g(t) with whole m.

    The slope of the exponent has this form for every product of powers and factorials.
    """
    parts = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand_mul(expr))]
    terms = [(m, f) for m, f in parts if isinstance(f, sp.log) and f.args[0].is_rational_function(t)]
    constant = sp.Add(*(m * f for m, f in parts if (m, f) not in terms))
    if constant.has(t):
        return None
    unit = sp.gcd_list([m for m, _ in terms])
    if sum(abs(m) for m, _ in terms) > _HIGHEST_DEGREE * unit:
        return None
    product = sp.Mul(*(f.args[0] ** (m / unit) for m, f in terms))
    return (product - sp.exp(-constant / unit)).as_numer_denom()[0]


def _in_sines(expr: sp.Expr) -> sp.Expr:
    expr = expr.replace(sp.tan, lambda z: sp.sin(z) / sp.cos(z))
    return expr.replace(sp.cot, lambda z: sp.cos(z) / sp.sin(z))


def _complex_zeros(expr: sp.Expr, t: Parameter, depth: int) -> list[sp.Expr]:
    parts = [part for part in expr.as_real_imag() if part != 0]
    if any(part.has(sp.I, sp.re, sp.im, sp.arg) for part in parts):
        raise Undecided(
            "the zeros of a complex part of the integrand cannot be found; expand its real and imaginary parts apart"
        )
    if any(not part.has(t) for part in parts):
        return []
    return [zero for zero in _inside(_zeros(parts[0], t, depth), t) if _may_vanish(expr, t, zero)]


def _may_vanish(expr: sp.Expr, t: sp.Symbol, point: sp.Expr) -> bool:
    value = expr.xreplace({t: point})
    if value.free_symbols:
        return not sign(value)
    return abs(sp.N(value, _DIGITS)) < _NEGLIGIBLE or not approximate(value)


def _as_polynomial(expr: sp.Expr, t: Parameter, depth: int) -> list[sp.Expr]:
    if expr.has(sp.sinh, sp.cosh, sp.tanh):
        expr = expr.rewrite(sp.sinh, sp.cosh, sp.tanh, sp.exp).as_numer_denom()[0]
    waves = {wave for wave in expr.atoms(sp.sin, sp.cos) if wave.has(t)}
    polynomial, kernel = _in_one_kernel(_in_one_cosine(expr, waves, t) if len(waves) > 1 else expr, t)
    found = [z for value in _real_roots(polynomial) for z in _preimages(kernel, value, t, depth)]
    return [zero for zero in _inside(found, t) if len(waves) < 2 or _may_vanish(expr, t, zero)]


def _in_one_cosine(expr: sp.Expr, waves: set[sp.Expr], t: sp.Symbol) -> sp.Expr:
    """A polynomial in one cosine that vanishes wherever the trigonometric polynomial does."""
    angle, phase = sp.gcd_list([wave.args[0].as_independent(t, as_Add=True)[1] for wave in waves]), sp.Dummy()
    if angle.as_independent(t, as_Add=False)[1] != t:
        raise _Unproved("")
    sine, cosine = sp.Dummy(), sp.Dummy()
    plain = sp.expand_trig(expr.xreplace({t: phase * t / angle}))
    plain = plain.xreplace({sp.sin(phase): sine, sp.cos(phase): cosine})
    if plain.has(phase) or not plain.is_polynomial(sine, cosine):
        raise _Unproved("")
    return sp.resultant(plain, sine**2 + cosine**2 - 1, sine).xreplace({cosine: sp.cos(angle)})


def _in_one_kernel(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Poly, sp.Expr]:
    """(P, y) such that the zeros of the expression are those of the polynomial P(y), for a power y."""
    terms: list[tuple[sp.Expr, sp.Expr]] = []
    kinds = set()
    for term in sp.Add.make_args(sp.expand(expr, log=False, power_base=False)):
        coefficient, function = term.as_independent(t, as_Add=False)
        base, exponent = sp.powsimp(function).as_base_exp()
        multiple, rest = exponent.as_coeff_Mul(rational=True)
        terms.append((coefficient, multiple if function != 1 else sp.S.Zero))
        kinds |= {(base, rest)} if function != 1 else set()
    if len(kinds) != 1:
        raise _Unproved("")
    (base, rest), y = kinds.pop(), sp.Dummy()
    step, lowest = sp.gcd_list([m for _, m in terms]), min(0, *(m for _, m in terms))
    if max(m - lowest for _, m in terms) > _HIGHEST_DEGREE * abs(step):
        raise _Unproved("")
    return sp.Poly(sum(c * y ** ((m - lowest) / abs(step)) for c, m in terms), y), base ** (rest * abs(step))


def _real_roots(polynomial: sp.Poly) -> list[sp.Expr]:
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        return polynomial.sqf_part().real_roots()
    roots = []
    for factor, _ in polynomial.factor_list()[1]:
        if factor.degree() > 2:
            raise _Unproved("")
        c, b, a = [*factor.all_coeffs()[::-1], 0][:3]
        if a == 0:
            roots.append(-c / b)
        elif order_of(square := sp.factor(b**2 - 4 * a * c), sp.S.Zero) >= 0:
            roots += [(side * sp.sqrt(square) - b) / (2 * a) for side in (1, -1)]
    return roots


def _preimages(kernel: sp.Expr, value: sp.Expr, t: Parameter, depth: int) -> list[sp.Expr]:
    """Where the kernel takes the value."""
    if kernel == t:
        return [value]
    base, exponent = kernel.as_base_exp()
    if exponent.has(t):
        if base.has(t):
            raise _Unproved("")
        inner, values = exponent, [sp.log(value) / sp.log(base)] if required_sign(value) > 0 else []
    elif exponent != 1:
        inner, values = base, _roots_of(value, exponent)
    elif isinstance(kernel, sp.log):
        inner, values = kernel.args[0], [sp.exp(value)]
    elif isinstance(kernel, sp.sin | sp.cos):
        inner, values = kernel.args[0], _angles(kernel, value, t)
    else:
        raise _Unproved("")
    return [zero for each in values for zero in _zeros(inner - each, t, depth)]


def _roots_of(value: sp.Expr, exponent: sp.Expr) -> list[sp.Expr]:
    side = order_of(value, sp.S.Zero)
    root = (side * value) ** (1 / exponent)
    if exponent.is_odd:
        return [side * root]
    return [] if side < 0 else [root, -root] if exponent.is_even else [root]


def _angles(wave: sp.Expr, value: sp.Expr, t: Parameter) -> list[sp.Expr]:
    if order_of(value**2, sp.S.One) > 0:
        return []
    cycles = enclosure(wave.args[0], {}) / (2 * math.pi)
    if not cycles.delta < MOST_ZEROS:
        hint = "; if a parameter decides how many, fix it with --set" if wave.free_symbols != {t} else ""
        raise Undecided(
            f"the integrand has a critical point in each period of {_shown(wave, t)}, so too many or infinitely many"
            + (hint or "; sum over the periods first")
        )
    offset, angle = sp.pi / 2 if isinstance(wave, sp.sin) else 0, sp.acos(value)
    periods = range(math.floor(float(cycles.a)) - 1, math.ceil(float(cycles.b)) + 2)
    return [offset + side * angle + 2 * sp.pi * k for k in periods for side in (1, -1)]


def _by_monotony(expr: sp.Expr, quotient: sp.Expr, t: Parameter, depth: int) -> list[sp.Expr]:
    """`expr` is the numerator of `quotient`. Either may have the sharper interval bounds."""
    slope = expr.diff(t)
    extrema = None
    if depth < _MOST_DERIVATIVES and not slope.has(sp.Derivative, sp.Subs, sp.meijerg):
        with suppress(ZerosNotFound):  # the refusal names the function, and not its derivative
            extrema = _inside(_zeros(slope, t, depth + 1), t)
    if extrema is None:
        for form in dict.fromkeys((expr, quotient)):
            if (pieces := _monotone_pieces(form, t)) is not None:
                return _in_monotone_pieces(expr, t, pieces)
        raise ZerosNotFound(
            f"the zeros of {_shown(expr, t)}, which may be critical points, cannot all be found"
            + (" by interval bounds" if _is_numeric(expr, t) else "; fix the parameters with --set")
        )
    return _in_monotone_pieces(expr, t, list(pairwise([t.low, *extrema, t.high])))


def _in_monotone_pieces(expr: sp.Expr, t: Parameter, pieces: list[tuple[sp.Expr, sp.Expr]]) -> list[sp.Expr]:
    joints = {end for piece in pieces for end in piece} - {t.low, t.high}
    found = [point for point in joints if _may_vanish(expr, t, point)]
    for low, high in pieces:
        if (start := sign_near(expr, t, RangeEnd(low, 1))) != sign_near(expr, t, RangeEnd(high, -1)):
            found.append(_only_zero(expr * start, Parameter(t.name, low, high), t))
    return found


def _monotone_pieces(expr: sp.Expr, t: Parameter) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Pieces that hold every zero, and on each of which the slope keeps its sign; None if bisection finds none."""
    if not _is_numeric(expr, t):
        return None
    slope, pieces = expr.diff(t), []
    ends = [end for end in (t.low, t.high) if end.is_finite and expr.xreplace({t: end}) == 0]
    leads = {end: lead[1] for end in ends if (lead := leading_derivative(expr, t, end))}

    def is_settled(piece: _Bounds) -> bool:
        if 0 not in enclosure(expr, {t: piece}) or has_only_zeros_at(leads, t, piece):
            return True
        if is_monotone := 0 not in enclosure(slope, {t: piece}):
            low, high = (
                sp.Rational(x) if math.isfinite(x) else x * sp.oo for x in map(float, (piece.a, piece.b))
            )
            pieces.append((in_order([low, t.low])[-1], in_order([high, t.high])[0]))
        return is_monotone

    return pieces if holds_piecewise(is_settled, t) else None


def _is_numeric(expr: sp.Expr, t: Parameter) -> bool:
    return expr.free_symbols == {t} and not (t.low.free_symbols or t.high.free_symbols)


def leading_derivative(expr: sp.Expr, t: Parameter, point: sp.Expr) -> tuple[int, sp.Expr] | None:
    """(m, the m-th derivative) for the first one that is not zero at the point."""
    for count in range(_FLATTEST):
        if expr.xreplace({t: point}) != 0:
            return count, expr
        expr = expr.diff(t)
    return None


def has_only_zeros_at(leads: Mapping[sp.Expr, sp.Expr], t: Parameter, piece: _Bounds) -> bool:
    """By Taylor's theorem, there is no second zero while the `leading_derivative` at a point keeps its sign."""
    places = ((enclosure(point, {}), lead) for point, lead in leads.items())
    hulls = ((iv.mpf([min(piece.a, place.a), max(piece.b, place.b)]), lead) for place, lead in places)
    return any(abs(enclosure(lead, {t: hull})).a > 0 for hull, lead in hulls)


def simple_zeros(expr: sp.Expr, t: Parameter, piece: Parameter | None = None) -> list[sp.Expr]:
    """The zeros among a few simple points, in the range of t or in a piece of it."""
    points = _inside([*_SIMPLE_POINTS, *(sp.pi * p / 2 for p in _SIMPLE_POINTS)], piece or t)
    return [point for point in points if expr.xreplace({t: point}) == 0]


def _only_zero(expr: sp.Expr, piece: Parameter, t: Parameter) -> sp.Expr:
    """Of a function that falls through zero once in the piece."""
    if found := simple_zeros(expr, t, piece):
        return found[0]
    equation = sp.expand(-expr if expr.could_extract_minus_sign() else expr)
    if not _is_numeric(expr, t):
        raise ZerosNotFound(
            f"a critical point lies where {_shown(equation, t)} = 0, which has no closed form; "
            "fix the parameters with --set"
        )

    def side(point: sp.Expr) -> int:
        """1 below the zero, and -1 above it."""
        if order_of(point, piece.low) <= 0 or order_of(point, piece.high) >= 0:
            return 1 if order_of(point, piece.low) <= 0 else -1
        return required_sign(expr.xreplace({t: point}))

    for digits in range(_MOST_DECIMALS):
        step = sp.Rational(1, 10**digits)
        low, high = _bracket(side, step)
        if side(high) == 0:
            return high
        if order_of(piece.low, low) < 0 < order_of(piece.high, high):
            return RootOf(equation.xreplace({t: sp.Symbol("t")}), sp.Symbol("t"), low, high)
    raise ZerosNotFound(
        f"a zero of {_shown(equation, t)} lies too close to another critical point to be isolated"
    )


def _bracket(side: Callable[[sp.Expr], int], step: sp.Rational) -> tuple[sp.Expr, sp.Expr]:
    """The last multiple of the step at which `side` is positive, and the next."""
    reach = 1
    while side(-reach * step) <= 0 or side(reach * step) > 0:
        reach *= 2
    count = bisect_left(range(-reach, reach), True, key=lambda k: side(k * step) <= 0) - reach
    return (count - 1) * step, count * step


def _shown(expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """For a refusal, in which the user's own name later takes the place of VARIABLE."""
    return expr.xreplace({t: VARIABLE})


def _exponential(x: _Bounds) -> _Bounds:
    low = -math.inf if x.a < -_LARGEST_EXPONENT else min(x.a, iv.mpf(_LARGEST_EXPONENT))
    high = math.inf if x.b > _LARGEST_EXPONENT else max(x.b, iv.mpf(-_LARGEST_EXPONENT))
    return iv.exp(iv.mpf([low, high]))


def _logarithm(x: _Bounds) -> _Bounds:
    return iv.log(x) if x.a >= 0 else _EVERYTHING


def _arcsine(x: _Bounds) -> _Bounds:
    if x.a < -1 or x.b > 1:
        return _EVERYTHING
    low, high = (iv.atan2(end, iv.sqrt(abs(1 - end**2))) for end in (x.a, x.b))
    return iv.mpf([low.a, high.b])


def _bessel(order: sp.Integer, x: _Bounds) -> _Bounds:
    """Neither J_n nor its slope exceeds 1 in size."""
    if not x.delta < 1:
        return iv.mpf([-1, 1])
    middle = float(x.mid)
    return enclosure(sp.besselj(order, sp.Rational(middle)), {}) + abs(x - middle) * iv.mpf([-1, 1])


_FUNCTIONS: dict[type, Callable[[_Bounds], _Bounds]] = {
    sp.exp: _exponential,
    sp.log: _logarithm,
    sp.sin: iv.sin,
    sp.cos: iv.cos,
    sp.tan: lambda x: iv.sin(x) / iv.cos(x),
    sp.asin: _arcsine,
    sp.acos: lambda x: iv.pi / 2 - _arcsine(x),
    sp.asinh: lambda x: _logarithm(x + iv.sqrt(x**2 + 1)),
    sp.atanh: lambda x: _logarithm(2 / (1 - x) - 1) / 2,
    sp.Abs: abs,
    sp.sinh: lambda x: (_exponential(x) - _exponential(-x)) / 2,
    sp.cosh: lambda x: (_exponential(abs(x)) + _exponential(-abs(x))) / 2,
    sp.tanh: lambda x: 1 - 2 / (_exponential(2 * x) + 1),
    sp.atan: lambda x: iv.mpf([iv.atan2(x.a, 1).a, iv.atan2(x.b, 1).b]),
    sp.erf: lambda x: iv.mpf([-int(x.a < 0), int(x.b > 0)]),
}


def enclosure(expr: sp.Expr, ranges: Mapping[sp.Expr, _Bounds]) -> _Bounds:
    """An interval that holds every value of a real expression. A Parameter not in `ranges` has its own."""
    if expr in ranges:
        return ranges[expr]
    if isinstance(expr, Parameter):
        return iv.mpf([enclosure(expr.low, {}).a, enclosure(expr.high, {}).b])
    if expr.is_Rational:
        return iv.mpf(expr.p) / expr.q
    if expr in (sp.oo, -sp.oo):
        return iv.mpf(float(expr))
    if not expr.free_symbols:
        value = approximate(expr)
        return iv.mpf(str(value)) * _SLACK if value is not None and value.is_Number else _EVERYTHING
    if isinstance(expr, sp.besselj) and expr.order.is_Integer:
        return _bessel(expr.order, enclosure(expr.argument, ranges))
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or type(expr) in _FUNCTIONS):
        return _EVERYTHING
    parts = [enclosure(argument, ranges) for argument in expr.args]
    if expr.is_Pow:
        return (
            parts[0] ** int(expr.exp)
            if expr.exp.is_Integer
            else _exponential(parts[1] * _logarithm(parts[0]))
        )
    return sum(parts) if expr.is_Add else math.prod(parts) if expr.is_Mul else _FUNCTIONS[type(expr)](*parts)


def has_no_zero(expr: sp.Expr, t: Parameter) -> bool:
    """Whether bisection proves that the expression is not zero in the closed range of t."""
    return holds_piecewise(lambda piece: 0 not in enclosure(expr, {t: piece}), t)


def holds_piecewise(claim: Callable[[_Bounds], bool], t: Parameter) -> bool:
    """Whether bisection cuts the closed range of t into pieces on each of which the claim holds."""
    whole = enclosure(t, {})
    pending = [(math.nextafter(float(whole.a), -math.inf) if whole.a else 0.0, float(whole.b))]
    for _ in range(_MOST_PIECES):
        low, high = pending.pop()
        if not claim(iv.mpf([low, high])):
            middle = _bisection_point(low, high)
            if not low < middle < high or abs(middle) > 1 / _FINEST or high - low < _FINEST:
                return False
            pending += [(low, middle), (middle, high)]
        if not pending:
            return True
    return False


def _bisection_point(low: float, high: float) -> float:
    if math.isinf(low):
        return 0.0 if math.isinf(high) else high - 1 - abs(high)
    return low + 1 + abs(low) if math.isinf(high) else (low + high) / 2
