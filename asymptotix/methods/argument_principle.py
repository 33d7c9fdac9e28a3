"""The zeros of an analytic function in a disc or a rectangle, counted by the argument principle in ball arithmetic.

The boundary is cut into arcs on each of which an enclosure of g omits 0, so that the phase changes by less than π. The
changes add up to 2π times the number of zeros. The secant method then finds that many.

If g omits the negative axis on the circle, it does so in the whole disc, since it winds round no point of that axis.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb

from asymptotix.errors import Undecided
from asymptotix.runtime.context import working_precision

BITS = 400  # room for a threefold cancellation at the distance GAP
DIGITS = 110  # nearly as many as BITS holds
GAP = 2.0**-80  # a circle through singular points is drawn smaller by this fraction
SAME = 2.0**-60  # two points of the search this close, for their size, are one
_MOST_ARCS = 20_000  # about a second
_MOST_STEPS = 250  # the secant method is slow at a multiple zero
_FIRST_ARCS = 8
_METHODS: dict[type, str] = {
    **{f: f.__name__ for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.asin, sp.acos, sp.atan)},
    **{f: f.__name__ for f in (sp.asinh, sp.erf, sp.erfc, sp.erfi, sp.polylog, sp.elliptic_k, sp.elliptic_e)},
    sp.LambertW: "lambertw",
    sp.besselj: "bessel_j",
    sp.besseli: "bessel_i",
    sp.besselk: "bessel_k",
    sp.expint: "expint",
    sp.airyai: "airy_ai",
    sp.airybi: "airy_bi",
}

Function = Callable[[acb], acb]


@lru_cache(maxsize=1024)
def ball(number: sp.Expr) -> acb:
    """A constant, to DIGITS digits."""
    parts = number.evalf(DIGITS).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise Undecided(f"{number} has no numerical value; fix any parameter in it with --set")
    with working_precision(BITS):
        return acb(*(arb(str(part)) for part in parts))


def as_float(point: acb) -> sp.Expr:
    parts = (part if abs(part) > SAME * abs(point) else arb(0) for part in (point.real, point.imag))
    real, imaginary = (sp.Float(part.mid().str(DIGITS, radius=False), DIGITS) for part in parts)
    return real + sp.I * imaginary


def coincide(first: acb, second: acb, tolerance: float = SAME) -> bool:
    return bool(abs(first - second) < tolerance * abs(first))


@lru_cache(maxsize=256)
def in_balls(g: sp.Expr, z: sp.Symbol) -> Function:
    """The function that encloses the principal values of g on a ball."""
    if g == z:
        return lambda point: point
    if not g.has(z):
        constant = ball(g)
        return lambda point: constant
    if isinstance(g, sp.hyper):
        inner = in_balls(g.argument, z)
        return lambda point: inner(point).hypgeom([*map(ball, g.ap)], [*map(ball, g.bq)])
    parts = [in_balls(part, z) for part in g.args]
    if g.is_Add or g.is_Mul:
        combine: Any = sum if g.is_Add else math.prod
        return lambda point: combine(part(point) for part in parts)
    if g.is_Pow and g.exp.is_Rational and g.exp.q == 2:
        return lambda point: parts[0](point).sqrt() ** int(g.exp.p)
    if g.is_Pow:
        return lambda point: parts[0](point) ** parts[1](point)
    if isinstance(g, sp.besseli | sp.besselj) and g.order.is_Integer:
        return lambda point: _bessel(type(g), int(g.order), parts[1](point))
    if type(g) not in _METHODS:
        raise Undecided(f"the complex zeros of a formula that holds {type(g).__name__} are not counted")
    method = getattr(acb, _METHODS[type(g)])
    return lambda point: method(*(part(point) for part in reversed(parts)))


def _bessel(head: type, order: int, z: acb) -> acb:
    """By the mean value theorem, with |I'| ≤ exp|Re z| and |J'| ≤ exp|Im z|. Arb's enclosure of a wave is wide."""
    spread = arb(0, (z.rad() * abs(z.real if head is sp.besseli else z.imag).exp()).upper())
    return getattr(z.mid(), _METHODS[head])(order) + acb(spread, spread)


class ClosedCurve(NamedTuple):
    """A closed curve for a parameter from 0 to 2, and half a bound on its speed."""

    at: Callable[[arb], acb]
    size: arb


def _circle(radius: arb) -> ClosedCurve:
    inner = radius * (1 - arb(GAP))
    return ClosedCurve(lambda u: inner * acb(u).exp_pi_i(), 2 * inner)


def rectangle(left: arb, radius: arb) -> ClosedCurve:
    """The part to the right of `left` of the square round the circle of that radius."""
    corners = [acb(left, -radius), acb(radius, -radius), acb(radius, radius), acb(left, radius)]

    def at(u: arb) -> acb:
        side = next(k for k in range(4) if 2 * u <= k + 1)
        first, last = corners[side], corners[(side + 1) % 4]
        return first + (last - first) * (2 * u - side)

    return ClosedCurve(at, 2 * radius)


def _arcs(g: Function, curve: ClosedCurve, is_clear: Callable[[acb], bool]) -> Iterator[tuple[acb, acb, arb]]:
    """The two ends and the length, in the parameter, of arcs that make up the curve and on which g is clear."""
    length = arb(2) / _FIRST_ARCS
    pending = [(k * length, length) for k in range(_FIRST_ARCS)]
    for _ in range(_MOST_ARCS):
        if not pending:
            return
        start, length = pending.pop()
        first, middle, last = (curve.at(start + k * length / 2) for k in range(3))
        spread = arb(0, (curve.size * length).upper())
        # A side of a rectangle has no width, and may pass very close to a cut.
        is_upright = first.real.overlaps(middle.real) and middle.real.overlaps(last.real)
        if is_clear(g(middle + acb(0 if is_upright else spread, spread))):
            yield first, last, length
        elif length < GAP**2:
            break
        else:
            pending += [(start, length / 2), (start + length / 2, length / 2)]
    raise ArithmeticError


def omits_negative_axis(g: Function, radius: arb) -> bool:
    """Whether that is proved on the circle."""

    def is_clear(value: acb) -> bool:
        return value.is_finite() and bool(value.real > 0 or value.imag > 0 or value.imag < 0)

    try:
        return all(True for _ in _arcs(g, _circle(radius), is_clear))
    except ArithmeticError:
        return False


def count_zeros(g: Function, radius: arb) -> tuple[int, list[acb]]:
    return count_enclosed(g, _circle(radius))


def count_enclosed(g: Function, curve: ClosedCurve) -> tuple[int, list[acb]]:
    """The number of zeros inside the curve, and the places on it at which g vanishes or is singular.

    Raises ArithmeticError if the enclosures are too wide.
    """
    turn, close = arb(0), list[acb]()
    for first, last, length in _arcs(g, curve, lambda value: value.is_finite() and abs(value) > 0):
        turn += (g(last) / g(first)).arg()
        # The ball round a longer arc is wider than π/2 times its length by enough to cover the gap.
        if length < 4 * GAP and not any(coincide(first, other) for other in close):
            close.append(first)
    if (count := (turn / (2 * arb.pi())).unique_fmpz()) is None:
        raise ArithmeticError
    return int(count), close


def zero_near(
    g: Function, start: acb, known: Sequence[acb] = (), step: float = 2.0**-10, reach: arb | int = 0
) -> acb | None:
    """A zero of g, divided by those that are `known`, by the secant method."""

    def value(point: acb) -> acb:
        return (g(point) / math.prod((point - zero for zero in known), start=acb(1))).mid()

    old, new = start.mid(), (start - start * step).mid()
    before = value(old)
    for _ in range(_MOST_STEPS):
        now = value(new)
        if now.is_zero() or abs(new - old) < GAP**2 * abs(new):
            return new if abs(g(new)) < GAP * abs(g(new * (1 - 2.0**-10))) else None
        old, new, before = new, (new - now * (new - old) / (now - before)).mid(), now
        if not (new.is_finite() and abs(new) < 4 * (abs(start) + reach)):
            return None
    return None


def starting_points(radius: arb) -> Iterator[acb]:
    """On the real axis first, where most zeros are, and then all round."""
    angles = (0, 1, *(k / 8 for k in range(1, 16) if k != 8))
    for angle, fraction in product(angles, (0.8, 0.99, 0.5, 1 - 2.0**-20, 0.1)):
        yield radius * fraction * acb(angle).exp_pi_i()
