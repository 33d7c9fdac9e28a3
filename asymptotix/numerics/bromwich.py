"""The inverse Laplace transform as Bromwich's integral of exp(st) F(s)/2πi, in the arithmetic of either engine.

The path runs up the right side of wedges that hold every singularity, at a distance of about 1/t, or through the
saddle point if that lies farther out. Only the stretches near the tips count, so the work does not grow with t.
Terms with different delays exp(-as) are inverted apart. The error, from Gauss's rule on panels, is an estimate.
"""

import itertools
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.numerics.continued_transform import Arithmetic, ContinuedTransform, Place
from asymptotix.numerics.singular_region import ROOT_BITS, SLOPE, SingularRegion, corners, exposed
from asymptotix.runtime.context import mp, working_precision

_GUARD_BITS = 32
_BITS_PER_NODE = 3.5  # what Gauss's rule gains on a panel that keeps its distance
_CLEARANCE = 0.45  # the half-length of a panel, beside the distance from its middle to a singularity
_TRUSTED_POWER = 1.8  # Gauss's rule has twice the degree of the last coefficient that its nodes show
_MOST_POWER = (
    3.5  # the coefficients of a wave fall faster than geometrically, and are trusted up to this power
)
_SHORTER = 0.65  # for a panel that fails; times the number of nodes, also the radians that a first one spans
_LEAST_MARGIN = 5**0.5  # in units of 1/t; no round number, so that the path misses removable singularities
_MOST_PANELS = 3000
_REMOTE_BITS = 256  # at 2^256 times its scales, a transform shows its delay to about as many bits
_FADING = (
    0.999  # a rate that falls by more than this when s doubles comes from a power below 1, and is no delay
)
_DELAY_BITS = 24  # a rate of growth below 2^-24 of the scales is none


def inverse_transform(
    construct: InverseLaplace, values: Mapping[sp.Symbol, sp.Expr], time: Any, arithmetic: Arithmetic
) -> tuple[Any, Any]:
    """The value in the engine's numbers and its estimated error, for exact parameters and the engine's `time`."""
    t = arithmetic.plain(time)
    if t.imag or not t.real > 0:
        raise InputError(f"an inverse Laplace transform needs a positive time, not {mp.nstr(mp.chop(t), 6)}")
    total, error = arithmetic.number(mp.zero), mp.zero
    for term in _terms(construct.body.xreplace(values), construct.variable, arithmetic):
        with working_precision(2 * mp.prec):
            elapsed = arithmetic.plain(time).real - term.delay
        if abs(elapsed) <= term.doubt:
            raise Undecided(
                f"the inverse transform may jump at the delay {mp.nstr(term.delay, 6)}; take another time"
            )
        if elapsed > 0:
            goal = mp.prec
            with working_precision(
                _stepped(goal + max(map(guard_bits, (t, elapsed))) + 2 * mp.mag(term.region.scale))
            ):
                value, doubt = _Integral(term, time, elapsed, goal).total()
            total, error = total + value, error + doubt
    return total, error


def guard_bits(time: Any) -> int:
    """For the phase of exp(st) at long times, and for what cancels in F at short ones."""
    return _GUARD_BITS + 2 * abs(int(mp.mag(time))) if time and mp.isfinite(time) else 0


def _stepped(bits: int) -> int:
    return -(-bits // _GUARD_BITS) * _GUARD_BITS


class _Term:
    """A transform that behaves like exp(-delay·s) in all directions that the path takes."""

    def __init__(self, body: sp.Expr, s: sp.Symbol, arithmetic: Arithmetic) -> None:
        self.transform = transform = ContinuedTransform(body, s, arithmetic)
        self.region = region = SingularRegion(transform)
        with working_precision(ROOT_BITS):
            probe = transform.at(region.start)
            self.is_real = not body.has(sp.I) and abs(probe.imag) <= mp.ldexp(abs(probe), -ROOT_BITS // 2)
            tips = exposed(region.tips)  # half of the path serves only if the other half is its mirror image
            self.is_real &= all(any(mp.almosteq(mp.conj(a), b, 2.0**-500) for b in tips) for a in tips)
        with working_precision(2 * ROOT_BITS):
            self._find_delay()

    def _find_delay(self) -> None:
        transform, region, body = self.transform, self.region, self.transform.body
        remote = mp.ldexp(region.scale, _REMOTE_BITS)
        place = transform.moved(region.start, mp.mpc(remote), region.points)
        rate, later = (-self._size(Place(k * place.s, place.angles)) / (k * remote) for k in (1, 2))
        if not mp.isfinite(rate):
            raise Undecided(f"{body} cannot be told from zero at large {transform.s}; simplify it")
        is_fading = abs(later) < abs(rate) * _FADING
        self.delay = mp.zero if is_fading else rate
        self.doubt = 0 if is_fading else abs(later - rate) / (1 - _FADING)
        negligible = mp.ldexp(1 / region.scale, -_DELAY_BITS) + (4 * abs(rate) if is_fading else 0)
        for target in (1 + 1j, 1j, 1 - 1j, -1j, -SLOPE + 1j, -SLOPE - 1j):
            there = transform.moved(place, remote * mp.mpc(target), region.points)
            excess = (self._size(there) + self.delay * there.s.real) / remote
            if self.delay < -negligible or (excess > negligible and target.real >= 0):
                raise InputError(f"{body} grows too fast in the right half-plane to be a Laplace transform")
            if not excess <= negligible:
                raise Undecided(
                    f"{body} grows exponentially to the left, so the contour cannot be closed there; "
                    f"write each delay as a factor exp(-a*{transform.s}) of its own term"
                )

    def _size(self, place: Place) -> Any:
        return mp.log(abs(self.transform.at(place)))


@lru_cache(maxsize=64)
def _terms(body: sp.Expr, s: sp.Symbol, arithmetic: Arithmetic) -> list[_Term]:
    def is_wave(part: sp.Basic) -> bool:
        return part.func in (sp.sinh, sp.cosh) and part.has(s) and bool(part.args[0].is_polynomial(s))

    body = body.replace(is_wave, lambda call: call.rewrite(sp.exp))
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in _delayed_terms(body, s):
        delay = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if _is_delay(factor, s)))
        groups[delay] = groups.get(delay, 0) + term
    return [term for group in groups.values() if group != 0 for term in _whole_or_apart(group, s, arithmetic)]


def _whole_or_apart(group: sp.Expr, s: sp.Symbol, arithmetic: Arithmetic) -> list[_Term]:
    """Summands stay together, since their singularities may cancel, unless a special function hides a delay."""
    try:
        return [_Term(group, s, arithmetic)]
    except Undecided:
        if not group.is_Add:
            raise
        return [_Term(summand, s, arithmetic) for summand in group.args]


def _is_delay(part: sp.Basic, s: sp.Symbol) -> bool:
    """Whether it is an exponential whose exponent grows like s."""
    if not (isinstance(part, sp.exp) and part.has(s)):
        return False
    near, far = (abs(part.args[0].evalf(subs={s: 10**digits})) for digits in (40, 80))
    return bool(far.is_comparable and far > 10**39 * near)


def _delayed_terms(part: sp.Expr, s: sp.Symbol) -> list[sp.Expr]:
    """Multiplied out as far as the delays ask."""
    if any(_is_delay(call, s) for call in part.atoms(sp.exp)):
        if part.is_Add:
            return [term for summand in part.args for term in _delayed_terms(summand, s)]
        if part.is_Mul or (part.is_Pow and part.exp.is_Integer and part.exp > 0):
            terms = [sp.S.One]
            for factor in part.args if part.is_Mul else [part.base] * int(part.exp):
                products = itertools.product(terms, _delayed_terms(factor, s))
                terms = list(sp.Add.make_args(sp.Add(*(a * b for a, b in products))))
            return terms
    return [part]


class _Integral:
    def __init__(self, term: _Term, time: Any, elapsed: Any, goal: int) -> None:
        self.term, self.transform, self.region = term, term.transform, term.region
        self.arithmetic, self.time, self.elapsed, self.goal = term.transform.arithmetic, time, elapsed, goal
        self.t = self.arithmetic.plain(time).real
        self.rule = _rule(self.arithmetic, int(goal / _BITS_PER_NODE), mp.prec)
        self.sum, self.error, self.panels = self.arithmetic.number(mp.zero), mp.zero, 0

    def _height(self, place: Place) -> Any:
        return place.s.real * self.t + mp.log(abs(self.transform.at(place)))

    def _moved(self, place: Place, s: Any) -> Place:
        return self.transform.moved(place, s, self.region.points)

    def _margin(self, tip: Any) -> Any:
        """The distance from the tip at which the integrand is least."""
        least = _LEAST_MARGIN / self.elapsed + self.region.doubt + mp.ldexp(abs(tip), _GUARD_BITS - ROOT_BITS)
        if least * self.elapsed > self.goal:
            raise Undecided(
                f"the singularities of {self.transform.body} are not located finely enough for so long a time"
            )
        place = self.region.reached(tip + least * mp.mpc(1, 0.125))

        def height(margin: Any) -> Any:
            nonlocal place
            place = self._moved(place, tip + margin * mp.mpc(1, mp.ldexp(1, -self.goal)))
            aside = self._moved(place, place.s + 3 * margin * mp.mpc(-SLOPE, 1))
            return max(self._height(place), self._height(aside))

        known = [(least, height(least))]
        while len(known) < 2 or known[-1][1] < known[-2][1]:
            known.append((2 * known[-1][0], height(2 * known[-1][0])))
        if len(known) == 2:
            return least
        low, best, high = known[-3:]
        while max(low[1], high[1]) > best[1] + 2 and high[0] - low[0] > least:
            left, right = ((x, height(x)) for x in ((low[0] + best[0]) / 2, (best[0] + high[0]) / 2))
            trios = ((low, left, best), (left, best, right), (best, right, high))
            low, best, high = min(trios, key=lambda trio: trio[1][1])
        return best[0]

    def total(self) -> tuple[Any, Any]:
        tips = exposed(self.region.tips)
        margin = self._margin(tips[0])
        peak = max(self._height(self.region.reached(tip + margin)) for tip in tips)
        self.floor = peak - (self.goal + _GUARD_BITS // 2) * mp.ln2
        self.tolerance = mp.ldexp(mp.exp(peak) / self.elapsed, -self.goal)
        depth = 4 * (margin + self.goal / self.elapsed + max(map(abs, tips)))
        while self._height(self.region.reached(corners(tips, margin, depth)[-1])) > self.floor:
            depth *= 4
        path = corners(tips, margin, depth)
        # The corners are valleys and tips in turn. Each stretch is taken from its tip, where the integrand is largest.
        for below, tip, above in zip(path[::2], path[1::2], path[2::2], strict=False):
            start = self.region.reached(tip)
            for end, sign in ((above, 1), (below, -1)):
                if not self.term.is_real or (tip + end).imag > 0:
                    self._stretch(start, end, sign)
        with_pi = self.sum * self.arithmetic.number(-1j / (2 * mp.pi))
        return (2 * with_pi.real if self.term.is_real else with_pi), self.error + self.tolerance

    def _stretch(self, place: Place, end: Any, sign: int) -> None:
        length = len(self.rule) / self.elapsed * _SHORTER
        while place.s != end:
            if (height := self._height(place)) < self.floor and self._stays_low(place, end):
                self.error += mp.exp(height) / self.elapsed
                return
            gap = end - place.s
            length = min(length, abs(gap))
            target = end if length == abs(gap) else place.s + gap * (length / abs(gap))
            middle = (place.s + target) / 2
            if length / 2 > _CLEARANCE * min(abs(middle - point) for point in self.region.points):
                length *= _SHORTER**0.5
                continue
            if (count := self.panels + 1) > _MOST_PANELS:
                raise Undecided(f"{self.transform.body} varies too fast along the contour at this time")
            self.panels = count
            value, error = self._panel(place, target)
            if not error <= self.tolerance:
                length *= _SHORTER
                continue
            self.sum, self.error = self.sum + sign * value, self.error + error
            spare = (self.tolerance / error) ** (1 / (_MOST_POWER * len(self.rule))) if error else 2
            place, length = self._moved(place, target), length * min(2, spare)

    def _stays_low(self, place: Place, end: Any) -> bool:
        """Whether the integrand is negligible also a few times farther on."""
        step = 4 * self.goal / self.elapsed
        gap = end - place.s
        return bool(self._height(self._moved(place, place.s + gap * min(1, step / abs(gap)))) < self.floor)

    def _panel(self, place: Place, target: Any) -> tuple[Any, Any]:
        number, plain = self.arithmetic.number, self.arithmetic.plain
        start, end = number(place.s), number(target)
        middle, half, angles = (start + end) / 2, (end - start) / 2, place.angles
        total = highest = next_highest = size = 0
        for node, weight, alternating in self.rule:
            s = self.arithmetic.centre(middle + half * node)
            value, angles = self.transform.value(s, angles)
            value *= self.arithmetic.exp(s * self.time)
            total, size = total + weight * value, size + weight * abs(value)
            highest, next_highest = highest + alternating * value, next_highest + alternating * node * value
        scale = abs(plain(size))
        last, before = abs(plain(highest)), 2 * abs(plain(next_highest))
        tail = (last + before) / scale if scale else mp.zero
        extrapolated = tail * (last / before) ** len(self.rule) if before else tail
        share = min(tail**_TRUSTED_POWER, max(extrapolated, tail**_MOST_POWER))
        return total * half, abs(target - place.s) * scale * share


@lru_cache(maxsize=64)
def _rule(arithmetic: Arithmetic, least: int, bits: int) -> list[tuple[Any, Any, Any]]:
    """Each node with its weight, and with the weight that gives the last Legendre coefficient."""
    rule = arithmetic.gauss_rule(least)
    roots = (mp.sqrt(arithmetic.plain((1 - node * node) * weight).real) for node, weight in rule)
    return [
        (*pair, arithmetic.number((-1) ** k * root))
        for k, (pair, root) in enumerate(zip(rule, roots, strict=True))
    ]
