"""A region that holds every singularity of a Laplace transform: a union of wedges that open to the left.

The zeros of an algebraic divisor or radicand are among the roots of a polynomial, which resultants give. Those of
any other are counted by the argument principle, between the wedges and a far boundary, and each one that Newton's
method finds becomes the tip of a further wedge, until the count is zero. Beyond the far boundary nothing is proved.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics.continued_transform import ContinuedTransform, Critical, Place
from asymptotix.runtime.context import mp, working_precision

SLOPE = 0.5  # a wedge recedes by this much for each unit of height; with less than 1, exp(s²) decays along it
ROOT_BITS = 640  # so that a wedge of width 1/t holds its root up to t = 10^150
_SURVEY_BITS = 192
_FAR, _NEAR = 2**24, 2.0**-32  # the far boundary and the margin of a count, beside the scales of the formula
_MOST_ZEROS = 24  # more are taken for an endless row
_NEWTON_STEPS = 60  # enough for the slow approach to a multiple zero
_MOST_STEPS = 4000  # of one count
_LOOP_POINTS, _LOOP_BITS = 12, 24  # on a loop 2^-24 of the way to the next point, aliasing is below 2^-200
_VANISHING_BITS = 160


def corners(tips: Sequence[Any], margin: Any, height: Any) -> list[Any]:
    """The boundary of the wedges, moved right by `margin`, from -`height` up to `height`."""
    tips = sorted(exposed(tips), key=mp.im)
    path = [mp.mpc(tips[0].real - SLOPE * (height + tips[0].imag), -height)]
    for below, above in itertools.pairwise(tips):
        y = (below.imag + above.imag + (below.real - above.real) / SLOPE) / 2
        path += [below, mp.mpc(below.real - SLOPE * (y - below.imag), y)]
    path += [tips[-1], mp.mpc(tips[-1].real - SLOPE * (height - tips[-1].imag), height)]
    return [corner + margin for corner in path]


def exposed(points: Sequence[Any]) -> list[Any]:
    """Those that lie in the wedge of no other."""
    tips: list[Any] = []
    for point in sorted(points, key=mp.re, reverse=True):
        if not _is_covered(point, tips):
            tips.append(point)
    return tips


def _is_covered(point: Any, tips: Sequence[Any]) -> bool:
    return any(point.real <= tip.real - SLOPE * abs(point.imag - tip.imag) for tip in tips)


class SingularRegion:
    """The wedges of `tips` hold all singularities, to within `doubt`. Steps keep clear of all `points`."""

    def __init__(self, transform: ContinuedTransform) -> None:
        self.transform, self.doubt = transform, mp.zero
        self.points: list[Any] = []
        self._transcendental: list[Critical] = []
        with working_precision(ROOT_BITS):
            for critical in transform.critical:
                roots = _algebraic_zeros(critical.typed, transform.s)
                if roots is None:
                    self._transcendental.append(critical)
                self.points += [root for root in roots or () if not self._is_known(root)]
            self.points = self.points or [mp.mpc(0)]
            sizes = [abs(point) for point in self.points if point]
            sizes += [(mp.mpf(c.p) / c.q) ** 2 for c in transform.body.atoms(sp.Rational) if c]
            self.scale = max([mp.one, *sizes, *(1 / size for size in sizes)])
            self.far = _FAR * self.scale
            self.start = transform.principal(mp.mpc(self.far))
            self.tips = list(self.points)
            self._add_zeros([])
            self._drop_regular_points()
            if any(cut.diff(transform.s).has(transform.s) for cut in transform.cuts):
                self._walk_round()

    def _walk_round(self) -> None:
        """A curved cut of a special function may leave the wedges far from their tips; this walk would cross it."""
        path = corners(self.tips, _NEAR / self.scale + self.doubt, self.far)
        place = self.reached(path[0])
        for corner in path[1:]:
            place = self.transform.moved(place, corner, self.points)

    def _is_known(self, root: Any) -> bool:
        return any(abs(root - point) <= mp.ldexp(abs(root), -ROOT_BITS // 2) for point in self.points)

    def reached(self, s: Any) -> Place:
        """The point `s` outside the wedges, from the far right and a little above, to pass the points on its level."""
        clearance = min(s.real - tip.real + SLOPE * abs(s.imag - tip.imag) for tip in self.tips)
        place, above = self.start, s + 1j * clearance / mp.pi
        for corner in (mp.mpc(self.far, above.imag), above, s):
            place = self.transform.moved(place, corner, self.points)
        return place

    def _gap(self, point: Any) -> Any:
        return min((abs(point - other) for other in self.points if other != point), default=1 / self.scale)

    def _loop(self, point: Any) -> list[Place]:
        radius = mp.ldexp(min(self._gap(point), 1 / self.scale), -_LOOP_BITS)
        offsets = [radius * root for root in mp.unitroots(_LOOP_POINTS)]
        places = [self.reached(point + radius * mp.mpc(1, 0.125))]
        for offset in (*offsets, offsets[0]):
            places.append(self.transform.moved(places[-1], point + offset, self.points))
        return places[1:]

    def _is_regular(self, point: Any) -> bool:
        """Whether the transform returns to its value round the point, and has no negative powers there."""
        try:
            *loop, again = self._loop(point)
        except Undecided:
            return False
        values = [self.transform.at(place) for place in loop]
        negligible = mp.ldexp(min(map(abs, values)), -_VANISHING_BITS)
        moments = (
            mp.fdot(values, [root**k for root in mp.unitroots(_LOOP_POINTS)])
            for k in range(1, _LOOP_POINTS // 3)
        )
        # A pole of high order aliases to a positive power, but it grows towards the point.
        closer = self.transform.at(Place((loop[0].s + point) / 2, loop[0].angles))
        return abs(closer) < 1.25 * abs(values[0]) and all(
            abs(excess) < negligible for excess in (self.transform.at(again) - values[0], *moments)
        )

    def _drop_regular_points(self) -> None:
        """A wedge from a removable singularity, or from one on another sheet, would cost exp(ct) in cancellation."""
        kept = [root for cut in self.transform.cuts for root in _algebraic_zeros(cut, self.transform.s) or ()]
        dropped: list[Any] = []
        while fresh := [tip for tip in exposed(self.tips) if tip not in kept]:
            kept.append(tip := fresh[0])
            if self._is_regular(tip):
                before = self.tips
                self.tips = [other for other in before if other != tip]
                if not self.tips and not self._transcendental:
                    self.tips = before
                    return
                self.tips = self.tips or [mp.mpc(tip.real - 16 * self.scale)]
                try:
                    self._add_zeros([*dropped, tip])
                    dropped.append(tip)
                except Undecided:
                    self.tips = before

    def _add_zeros(self, regular: Sequence[Any]) -> None:
        for critical in self._transcendental:
            for attempt in itertools.count():
                with working_precision(_SURVEY_BITS + 4 * mp.mag(self.scale)):
                    count = self._count(critical.continued, regular)
                    if abs(count) < 0.01:
                        break
                    is_few = (
                        attempt < _MOST_ZEROS
                        and 0 < count < _MOST_ZEROS
                        and abs(count - mp.nint(count)) < 0.01
                    )
                    zeros = self._search(critical.continued, regular) if is_few else []
                if not zeros:
                    raise Undecided(
                        f"the zeros of {critical.typed} could not be confined to a region that a contour can "
                        "enclose; if they form a row up the plane, expand the transform in delays and invert each term"
                    )
                self.tips, self.points = self.tips + zeros, self.points + zeros

    def _logarithm(self, part: sp.Expr, place: Place) -> tuple[Any, Any]:
        """log(part) and its derivative."""
        step = mp.ldexp(min(abs(place.s - point) for point in self.points), -mp.prec // 2)
        here, beside = (self.transform.at(Place(place.s + h, place.angles), part) for h in (0, step))
        return (mp.log(here), (beside / here - 1) / step) if here else (mp.ninf, mp.inf)

    def _turns(self, part: sp.Expr, place: Place, path: Sequence[Any]) -> Any:
        """The turns of `part` along a path. Simpson's rule on its logarithmic derivative tells the whole ones."""
        total, (level, slope), share, steps = mp.zero, self._logarithm(part, place), 0.7, 0
        for target in path:
            while place.s != target:
                if (steps := steps + 1) > _MOST_STEPS:
                    return mp.inf
                gap, reach = target - place.s, share * min(abs(place.s - point) for point in self.points)
                s = target if abs(gap) <= reach else place.s + gap * (reach / abs(gap))
                middle = self.transform.moved(place, (place.s + s) / 2, self.points)
                end = self.transform.moved(middle, s, self.points)
                new_level, new_slope = self._logarithm(part, end)
                rise = (slope + 4 * self._logarithm(part, middle)[1] + new_slope) * (s - place.s) / 6
                miss = new_level - level - rise
                miss -= 2j * mp.pi * mp.nint(miss.imag / (2 * mp.pi)) if mp.isfinite(miss) else 0
                if abs(miss) < 0.05:
                    total += (rise + miss).imag
                    place, level, slope, share = end, new_level, new_slope, min(0.7, 1.5 * share)
                else:
                    share /= 2
        return total / (2 * mp.pi)

    def _count(self, part: sp.Expr, regular: Sequence[Any]) -> Any:
        """The zeros outside the wedges, but for those at the `regular` points."""
        boundary = corners(self.tips, _NEAR / self.scale + self.doubt, self.far)
        right = [mp.mpc(self.far, self.far), *reversed(boundary), mp.mpc(self.far, -self.far), self.start.s]
        count = self._turns(part, self.start, right)
        for point in regular:
            if not _is_covered(point, self.tips):
                first, *others = self._loop(point)
                count -= self._turns(part, first, [place.s for place in others])
        return count

    def _search(self, part: sp.Expr, regular: Sequence[Any]) -> list[Any]:
        """Some zeros outside the wedges. The count that follows decides whether they were all."""
        centre = max([*self.tips, *regular], key=mp.re).real
        octaves = sorted(range(-mp.mag(self.scale / _NEAR), mp.mag(self.far), 2), key=abs)
        for octave, direction in itertools.product(octaves, (-1 + 0.1j, 1 + 0.1j, 0.1 + 1j, 0.1 - 1j)):
            seed = centre + mp.ldexp(1, octave) * mp.mpc(direction)
            zero = None if _is_covered(seed, self.tips) else self._newton(part, seed, regular)
            if zero is not None:
                if abs(zero.imag) <= self.doubt:
                    return [mp.make_mpc((zero.real._mpf_, mp.zero._mpf_))]
                with working_precision(ROOT_BITS):
                    return [zero] if self.transform.body.has(sp.I) else [+zero, mp.conj(+zero)]
        return []

    def _newton(self, part: sp.Expr, seed: Any, regular: Sequence[Any]) -> Any:
        place = self.reached(seed)
        for _ in range(_NEWTON_STEPS):
            slope = self._logarithm(part, place)[1]
            if not slope or mp.isnan(slope):
                return None
            s = place.s - 1 / slope
            is_known = any(abs(s - point) < _NEAR / self.scale for point in (*regular, *self.points))
            if is_known or abs(s) > self.far or _is_covered(s, self.tips):
                return None
            if abs(s - place.s) < min(abs(s - point) for point in self.points) / _FAR:
                return self._polished(part, place)
            aside = (place.s + s) / 2 + 1j * abs(s - place.s) / 8  # a step along the axis might hit a point
            place = self.transform.moved(self.transform.moved(place, aside, self.points), s, self.points)
        return None

    def _polished(self, part: sp.Expr, place: Place) -> Any:
        """By the secant method on part/part', whose zeros are all simple."""
        with working_precision(2 * ROOT_BITS):
            s, ratio = place.s, 1 / self._logarithm(part, place)[1]
            step, unit = -ratio, max(abs(s), 1 / self.scale)
            while abs(step) > mp.ldexp(unit, -ROOT_BITS):
                s += step
                earlier, ratio = ratio, 1 / self._logarithm(part, Place(s, place.angles))[1]
                if not abs(ratio) < abs(earlier) / 1.01:
                    break
                step *= ratio / (earlier - ratio)
        self.doubt = max(self.doubt, 4 * abs(step), mp.ldexp(unit, 4 - ROOT_BITS))
        return s if abs(s) > self.doubt else mp.mpc(0)


def _algebraic_zeros(part: sp.Expr, s: sp.Symbol) -> list[Any] | None:
    """The zeros on all sheets, or None if the part is not algebraic."""
    relations: list[tuple[sp.Symbol, sp.Expr]] = []
    names: dict[Any, sp.Symbol] = {}
    constants: dict[sp.Expr, sp.Symbol] = {}

    def rational(e: sp.Expr) -> sp.Expr:
        if e == s or e.is_Rational:
            return e
        if not e.has(s):
            return constants.setdefault(e, sp.Dummy())
        if e.is_Pow and e.exp.is_Rational and not e.exp.is_Integer:
            if (key := (e.base, e.exp.q)) not in names:
                radicand, names[key] = rational(e.base), sp.Dummy()
                relations.append((names[key], sp.numer(sp.together(names[key] ** e.exp.q - radicand))))
            return names[key] ** e.exp.p
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
            return e.func(*map(rational, e.args))
        raise NotImplementedError

    try:
        polynomial = sp.numer(sp.together(rational(part)))
    except NotImplementedError:
        return None
    for root, relation in reversed(relations):
        polynomial = sp.resultant(polynomial, relation, root)
    if polynomial == 0:
        return None
    roots, values = [], {name: constant for constant, name in constants.items()}
    for factor, _ in sp.factor_list(polynomial)[1]:
        exact = sp.Poly(factor.xreplace(values), s).sqf_part().all_coeffs() if factor.has(s) else []
        if len(exact) > 1:
            numbers = [
                mp.mpc(*(mp.mpf(x._to_mpmath(ROOT_BITS)) for x in c.evalf(mp.dps).as_real_imag()))
                for c in exact
            ]
            roots += _roots(numbers, part)
    return roots


def _roots(coefficients: list[Any], part: sp.Expr) -> list[Any]:
    try:
        roots = mp.polyroots(coefficients, maxsteps=500, extraprec=ROOT_BITS)
    except mp.NoConvergence:
        raise Undecided(f"the zeros of {part} could not be located") from None
    return [mp.mpc(root) for root in roots]
