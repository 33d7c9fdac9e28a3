"""The singular points of a transform that lie furthest right, with proof that none is missed.

The rightmost branch points bound a half-plane in which the formula has one value. Its poles there are among the zeros
of its divisors, which are ruled out by their phase, listed in closed form, or counted. A function that is even in
√(s - r) has no branch point at r, and is followed further left.
"""

from collections.abc import Sequence
from functools import cmp_to_key, lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods import argument_principle as winding
from asymptotix.methods.complex_points import ComplexZero, listed_zeros
from asymptotix.methods.laplace.continuation import has_cut
from asymptotix.methods.laplace.half_plane_zeros import left_of, zeros_to_the_right
from asymptotix.methods.singular_parts import Role, is_entire, singular_parts, vanishing_factors
from asymptotix.methods.singularities import complex_zeros, polar, real_and_imaginary
from asymptotix.series.constants import exact
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

# Lines on which a search for poles stops, left of the last known point. They avoid short fractions.
_DEPTHS = [sp.Rational(101, 800) * 2**k for k in range(14)]
_W = sp.Dummy("w")


class Singularities(NamedTuple):
    """Every point with Re s > `left` that may be singular, and the branch points and poles on that line."""

    points: tuple[ComplexZero, ...]
    left: sp.Expr
    obstacle: str = ""  # why the list ends there


def abscissa(place: sp.Expr) -> sp.Expr:
    return real_and_imaginary(place)[0]


def compare_abscissas(first: sp.Expr, second: sp.Expr) -> int:
    if -sp.oo in (first, second):
        return int(second == -sp.oo) - int(first == -sp.oo)
    if first.is_number and second.is_number:
        gap = (winding.ball(first) - winding.ball(second)).real
        return 0 if abs(gap) < winding.GAP**2 else 1 if gap > 0 else -1
    if vanishes(exact(first - second)):
        return 0
    if side := sign(first - second):
        return side
    raise Undecided(
        f"which of the singularities with the real parts {first} and {second} lies further right is not decided; "
        "narrow the parameters with --assume, or fix them with --set"
    )


FROM_THE_LEFT = cmp_to_key(compare_abscissas)


def _parity(g: sp.Expr, s: sp.Symbol, r: sp.Expr) -> int:
    """1 or -1 if g is even or odd in √(s - r), and otherwise 0."""
    cuts = [p for p in g.atoms(sp.Pow, sp.log) if has_cut(p) and p.args[0] == s - r]
    if not all(p.is_Pow and (2 * p.exp).is_Integer for p in cuts):
        return 0
    h = g.xreplace({p: _W ** (2 * p.exp) for p in cuts}).subs(s, r + _W**2)
    mirrored = h.xreplace({_W: -_W})
    return next((k for k in (1, -1) if mirrored == k * h or sp.cancel(sp.together(mirrored - k * h)) == 0), 0)


def _phases(g: sp.Expr, s: sp.Symbol, left: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """Bounds on the phase of g, in right angles, for Re s ≥ left and Im s ≥ 0. Below the axis they are mirrored."""
    if not g.has(s):
        return (sp.S.Zero, sp.S.Zero) if sign(g) == 1 else None
    if g.diff(s) == 1:
        real, imaginary = real_and_imaginary(g - s)
        if vanishes(exact(real + left)) or sign(real + left) == 1:
            return sp.S.Zero if imaginary == 0 else sp.S.NegativeOne, sp.S.One
        return None
    if g.is_Pow:
        inner, side = _phases(g.base, s, left), sign(g.exp)
        return (inner[side < 0] * g.exp, inner[side > 0] * g.exp) if inner and side else None
    parts = [_phases(part, s, left) for part in g.args] if g.is_Add or g.is_Mul else [None]
    if None in parts:
        return None
    lows, highs = zip(*parts, strict=True)
    if g.is_Mul:
        return sp.Add(*lows), sp.Add(*highs)
    low = next((a for a in lows if all(a == b or sign(b - a) == 1 for b in lows)), None)
    high = next((a for a in highs if all(a == b or sign(a - b) == 1 for b in highs)), None)
    if low is None or high is None:
        low, high = sp.S.NegativeOne, sp.S.One
        if not all(abs(a) == 1 or sign(1 - a) == 1 == sign(1 + a) for a in (*lows, *highs)):
            return None
        low = sp.S.Zero if not any(lows) else low
    return (low, high) if high - low == 2 or sign(2 - high + low) == 1 else None


def _has_no_zero(g: sp.Expr, s: sp.Symbol, left: sp.Expr) -> bool:
    """Terms whose phases differ by less than π cannot cancel. K has no zero on its principal sheet's right half."""
    if isinstance(g, sp.besselk):
        inner = _phases(g.argument, s, left)
        return bool(g.order.is_real and inner and all(bound.is_number and abs(bound) <= 1 for bound in inner))
    bounds = _phases(g, s, left) or _phases(-g, s, left)
    return bool(bounds and g.is_Add and not g.is_polynomial(s) and sign(2 - bounds[1] + bounds[0]) == 1)


def _omits_cut(g: sp.Expr, s: sp.Symbol, left: sp.Expr) -> bool:
    """Whether g is not negative for Re s ≥ left, where its zeros lie no further right."""
    constant, rest = g.as_independent(s, as_Add=True)
    factor, power = sp.factor(rest).as_independent(s, as_Add=False)
    base, exponent = power.as_base_exp()
    # Such a power is positive only on the real axis, where g keeps the sign that it has at infinity.
    if (
        sign(constant) == 1 == -(sign(factor) or 0)
        and exponent in (-1, -2)
        and _phases(base, s, left) == (0, 1)
        and base.diff(s) == 1
    ):
        return True
    forms = (_phases(form, s, left) for form in (g, sp.factor(g)))
    return any(bounds and sign(2 + bounds[0]) == 1 == sign(2 - bounds[1]) for bounds in forms)


def _without_roots(g: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """A polynomial that vanishes wherever an algebraic function does, on any sheet."""
    while roots := [p for p in g.atoms(sp.Pow) if has_cut(p) and p.has(s)]:
        base = max(roots, key=lambda p: sp.count_ops(p.base)).base
        powers = [p for p in roots if p.base == base]
        if not all(p.exp.is_Rational for p in powers):
            return None
        q, w = sp.lcm_list([p.exp.q for p in powers]), sp.Dummy()
        top = sp.numer(sp.together(g.xreplace({p: w ** (p.exp * q) for p in powers})))
        if not top.is_polynomial(w):
            return None
        g = sp.numer(sp.together(sp.resultant(top, w**q - base, w)))
    return sp.factor(g) if g != 0 and g.is_polynomial(s) else None


class _Search:
    def __init__(self, f: sp.Expr, s: sp.Symbol, count: int) -> None:
        self.s, self.count = s, count
        parts = list(dict.fromkeys(singular_parts(f, s)))
        radicands = [g for g, role in parts if role is Role.RADICAND]
        self.nested = [g for g in radicands if g.diff(s) != 1]
        ends = [s - g for g in radicands if g.diff(s) == 1]
        calls = (call for call in f.atoms(sp.Function) if call.has(s))
        only_roots = not self.nested and all(is_entire(call) or has_cut(call) for call in calls)
        self.even_at = [r for r in ends if only_roots and not r.has(sp.I) and _parity(f, s, r) == 1]
        self.points = [ComplexZero(r, s - r, r in self.even_at) for r in ends]
        # The zero of a linear radicand is listed already, and `vanishing_factors` leaves out s itself.
        others = [
            part
            for part in parts
            if part.role is not Role.EXPONENT and not (part.role is Role.RADICAND and s - part.expr in ends)
        ]
        factors = ((g, part.role is Role.DIVISOR) for part in others for g in vanishing_factors(part, s))
        self.factors = list(dict.fromkeys(factors))
        self.points += [
            ComplexZero(sp.S.Zero, s, role is Role.DIVISOR) for g, role in others if self._has_factor_s(g)
        ]
        self.left, self.obstacle = -sp.oo, ""
        self._stop_at_branch_points()

    def _has_factor_s(self, g: sp.Expr) -> bool:
        top = sp.numer(sp.together(g))
        return self.s in (sp.factor(top) if top.is_polynomial(self.s) else top).as_powers_dict()

    def _stop_at_branch_points(self) -> None:
        places = (abscissa(point.place) for point in self.points if not point.is_pole)
        if (left := max([self.left, *places], key=FROM_THE_LEFT)) != self.left:
            self.left, self.obstacle = left, ""

    def _stop(self, left: sp.Expr, obstacle: str) -> None:
        if compare_abscissas(left, self.left) >= 0:
            self.left, self.obstacle = left, obstacle

    def run(self) -> Singularities:
        unlisted = []
        for g, is_pole in sorted(self.factors, key=lambda factor: factor[1]):
            if self.left != -sp.oo and _has_no_zero(g, self.s, self.left):
                continue
            try:
                self.points += [ComplexZero(place, g, is_pole) for place in self._listed(g)]
            except Undecided:
                unlisted.append((g, is_pole))
            self._stop_at_branch_points()
        for g in self.nested:
            if self.left == -sp.oo or not _omits_cut(g, self.s, self.left):
                raise Undecided(
                    f"the cut on which {g} is negative may pass to the right of the singularities; write the root "
                    "or logarithm factor by factor, or state the signs of parameters with --assume"
                )
        if unlisted:
            self._count(unlisted)
        return Singularities(tuple(self.points), self.left, self.obstacle)

    def _listed(self, g: sp.Expr) -> list[sp.Expr]:
        """Points among which are the zeros of g. Raises Undecided if there is no closed form."""
        s = self.s
        cuts = [p for p in g.atoms(sp.Pow, sp.log) if has_cut(p) and p.has(s)]
        if g.is_polynomial(s) and (found := listed_zeros(g, s)):
            return [point.place for point in found[0]] + [sp.S.Zero] * (g.xreplace({s: sp.S.Zero}) == 0)
        if not cuts:
            rows = complex_zeros(g, s)
            for row in rows:
                self._stop(row.real, f"{g} has infinitely many zeros on the line Re {s.name} = {row.real}")
            return []
        if (combined := sp.logcombine(g, force=True)).func is sp.log:
            return self._listed(sp.numer(sp.together(combined.args[0] - 1)))
        bases = {p.args[0] for p in cuts}
        if len(bases) == 1 and (base := bases.pop()).diff(s) == 1:
            try:
                return self._through_one_cut(g, s - base, cuts)
            except Undecided:
                pass
        if (polynomial := _without_roots(g, s)) is None:
            raise Undecided(f"the zeros of {g} have no closed form")
        return [p for p in self._listed(polynomial) if not self._is_on_another_sheet(g, p)]

    def _is_on_another_sheet(self, g: sp.Expr, place: sp.Expr) -> bool:
        if sp.Tuple(g, place).free_symbols - {self.s} or self.even_at:
            return False
        return bool(abs(winding.in_balls(g, self.s)(winding.ball(place))) > winding.GAP)

    def _through_one_cut(self, g: sp.Expr, r: sp.Expr, cuts: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The zeros of a function of w = log(s - r) or w = (s - r)^a alone."""
        s = self.s
        if all(isinstance(p, sp.log) for p in cuts) and not (h := g.xreplace({cuts[0]: _W})).has(s):
            rows = complex_zeros(h, _W)
            if all(row.step == 0 for row in rows):
                return [r + sp.exp(row.point) for row in rows if required_sign(sp.pi**2 - row.imag**2) > 0]
        if not all(p.is_Pow for p in cuts):
            raise Undecided(f"the zeros of {g} have no closed form")
        a = sp.gcd_list([p.exp for p in cuts] + [sp.S.One] * g.xreplace(dict.fromkeys(cuts, _W)).has(s))
        a = sp.S.Half if r in self.even_at else a * required_sign(a)
        h = g.xreplace({p: _W ** sp.cancel(p.exp / a) for p in cuts}).xreplace({s: r + _W ** (1 / a)})
        places = []
        for row in complex_zeros(h, _W):
            if row.step == 0:
                places += [r + row.point**2] if r in self.even_at else _on_the_right(row.point, a, r)
            elif a != sp.S.Half or row.real != 0 or abscissa(row.step) != 0:
                raise Undecided(f"the zeros of {g} have no closed form")
            elif r in self.even_at:
                *members, last = (row.moved(k).imag for k in range(self.count + 1))
                mirrored = (row.moved(-k).imag for k in range(1, self.count + 1))
                places += [r - y**2 for y in (*members, *mirrored)]
                for y in (last, row.moved(-self.count - 1).imag):
                    self._stop(r - y**2, f"the first zeros of {g} are no poles")
        return places

    def _count(self, unlisted: list[tuple[sp.Expr, bool]]) -> None:
        s, floor, first = self.s, self.left, unlisted[0][0]
        if sp.Tuple(floor, *(g for g, _ in unlisted)).free_symbols - {s}:
            raise Undecided(
                f"the zeros of {first} were not located for all values of the parameters; "
                "narrow those with --assume, or fix them with --set"
            )
        singular = [point.place for point in self.points if not point.is_pole and point.place.is_number]
        found: list[ComplexZero] | None = None
        for line in [floor] if singular and floor > -_DEPTHS[0] else (max(-d, floor) for d in _DEPTHS):
            try:
                found = [
                    ComplexZero(point.place, self._in_real_form(g, point.place), is_pole)
                    for g, is_pole in unlisted
                    for point in zeros_to_the_right(
                        self._even(g), s, line, tuple(singular), tuple(self.even_at)
                    )
                ]
            except Undecided:
                if found is None:
                    raise
                break
            if not all(point.is_pole for point in found):
                raise Undecided(f"{first} vanishes inside a function, at a point that has no closed form")
            self.left = line
            if line == floor or len({p.place for p in found} - {0}) > 1:
                break
        if self.left != floor:
            self.obstacle = f"no singularity was found to the right of Re {s.name} = {self.left.evalf(3)}"
        self.points += found or []

    def _in_real_form(self, g: sp.Expr, place: sp.Expr) -> sp.Expr:
        return left_of(g, self.s, [r for r in self.even_at if compare_abscissas(abscissa(place), r) < 0])

    def _even(self, g: sp.Expr) -> sp.Expr:
        for r in self.even_at:
            if not (parity := _parity(g, self.s, r)):
                raise Undecided(
                    f"the zeros of {g} were not followed past {self.s.name} = {r}; cancel common factors"
                )
            g = g if parity == 1 else g / sp.sqrt(self.s - r)
        return g


def _on_the_right(w: sp.Expr, a: sp.Expr, r: sp.Expr) -> list[sp.Expr]:
    """The s with Re s ≥ Re r at which the principal value of (s - r)^a is w."""
    if w == 0:
        return []
    real, imaginary = real_and_imaginary(w)
    if imaginary == 0:
        size, angle = (side := required_sign(real)) * real, sp.acos(side)
    elif w.is_number:
        size, angle = polar(w)
    else:
        raise Undecided(f"the phase of {w} is not known")
    places = []
    for step in (1, -1):
        phase = angle if step == 1 else angle - 2 * sp.pi
        while abs(phase) == a * sp.pi / 2 or required_sign(a * sp.pi / 2 - abs(phase)) > 0:
            places.append(r + size ** (1 / a) * (sp.cos(phase / a) + sp.I * sp.sin(phase / a)))
            phase += 2 * sp.pi * step
    return places


@lru_cache(maxsize=64)
def rightmost_singularities(f: sp.Expr, s: sp.Symbol, count: int) -> Singularities:
    """Of a row of poles that runs to the left, at least `count` are listed."""
    return _Search(f, s, count).run()
