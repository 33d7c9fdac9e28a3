"""Poisson's summation formula (DLMF 1.8(iv)), for sums that have no end: over all whole numbers, or round a ring.

Let the summand be made of parts A·g(w(k + a))·exp(iθk), where the step w tends to 0 and g is a fixed function,
analytic on the real line. Either g is absolutely integrable, or it has the period 2π and the sum covers one period.
With ĝ(ω) = ∫ g(t) exp(-iωt) dt over the line or the period, and ω_m = 2πm - θ, each part adds

    (A/w) Σ_m ĝ(ω_m/w) exp(iω_m a).

The term with ω_m = 0 is the integral, and the other harmonics are exponentially small. All come from one expansion of
ĝ at infinity, so those left out are of the size of the first among them. A sum over a half line or half a ring is
half of such a sum, if its summand is symmetric about the end.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.closed_sums import explicit_terms
from asymptotix.methods.integrals.critical_points import VARIABLE, SmoothInterval, variable_between
from asymptotix.methods.integrals.endpoints import ends_of, is_integrable, sizes_near
from asymptotix.methods.integrals.euler_integrals import is_natural, monomial, powers_in, summands
from asymptotix.methods.integrals.finite_parts import finite_part
from asymptotix.methods.integrals.nested_sums import is_whole
from asymptotix.methods.integrals.termination import SERIES_ENDS
from asymptotix.methods.integrals.trigonometric_integrals import TRIGONOMETRIC
from asymptotix.series import calculus
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, Coefficient
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import UNIT, Growth, NeedsLogScale, compare
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

POISSON = (
    "Poisson summation",
    "The sum is the integral of its summand, plus the summand's Fourier transform at the multiples of 2π, "
    "which is exponentially small.",
)
_WHOLE = sp.Dummy(integer=True, positive=True)
_INDEX = sp.Dummy(integer=True)
_K = VARIABLE
_MOST_TURNS = 4  # of a wave such as cos(4πk/N), which may take several to return to a whole k


class _Lattice(NamedTuple):
    """The points t = step·(k + shift). On a ring, `period` of them fill the length 2π."""

    step: sp.Expr
    shift: sp.Expr
    period: sp.Expr | None = None


class _Profile(NamedTuple):
    """The part amplitude·shape(t)·exp(i·angle·k) of a summand, with |angle| ≤ π."""

    amplitude: sp.Expr
    shape: sp.Expr
    angle: sp.Expr


def poisson_sum(work: Expander, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> Series | None:
    """The series of the sum, or None if the hypotheses are not found to hold."""
    f = f.replace(_is_alternation, lambda power: sp.cos(sp.pi * power.exp))
    lattices = _lines(f) if high.is_infinite else () if low.is_infinite else _rings(f)
    notes = list(work.notes)
    try:
        for lattice in lattices:
            if work.limit(lattice.step) != 0 or not (cover := _cover(f, low, high, lattice)):
                continue
            if profiles := _profiles(f, lattice):
                share, rest = cover
                total = _over_lattice(work, profiles, lattice)
                return total.scaled(exact(share)) + work.series(rest)
    except (Undecided, NeedsLogScale):  # the method of regions may do without these hypotheses
        work.notes[:] = notes
    return None


def _is_alternation(node: sp.Expr) -> bool:
    return bool(
        node.is_Pow and node.base == -1 and node.has(_K) and is_whole(node.exp.xreplace({_K: _INDEX}))
    )


def _lines(f: sp.Expr) -> Iterator[_Lattice]:
    """The lattices on which some polynomial inside the summand would be centred, and free of the parameter."""
    nodes = sorted(f.atoms(sp.Function, sp.Pow), key=sp.default_sort_key)
    found = []
    for inner in (sp.expand(part).xreplace({sp.I: 0}) for node in nodes for part in node.args):
        if not (inner.has(_K) and varies(inner) and inner.is_polynomial(_K)):
            continue
        first, second, *rest = sp.Poly(inner, _K).all_coeffs()
        degree = len(rest) + 1
        shift = sp.cancel(second / (degree * first))
        centre = sp.expand(inner.xreplace({_K: -shift}))
        for scale in (first, first / centre) if centre != 0 else (first,):
            if varies(size := sp.factor(scale).as_independent(SMALL, as_Add=False)[1]) and size.is_positive:
                found.append(_Lattice(size ** sp.Rational(1, degree), shift))
    yield from dict.fromkeys(found)


def _rings(f: sp.Expr) -> Iterator[_Lattice]:
    """The whole multiples of the period of the slow waves, and its half, which is the period of sin²."""
    phases = sorted((wave.args[0] for wave in f.atoms(*TRIGONOMETRIC)), key=sp.default_sort_key)
    phases = [phase for phase in phases if varies(phase.diff(_K))]
    if not phases or any(phase.diff(_K).has(_K) or phase.has(sp.I) for phase in phases):
        return
    speed = sp.factor(phases[0].diff(_K))
    shift = sp.cancel(phases[0].xreplace({_K: 0}) / speed)
    ratios = [sp.cancel(phase.diff(_K) / speed) for phase in phases]
    if all(ratio.is_Rational for ratio in ratios):
        slowest = sp.Abs(speed) * abs(sp.gcd_list(ratios))
        for step in (2 * slowest, *(slowest / turns for turns in range(1, _MOST_TURNS + 1))):
            if is_whole(period := sp.expand(2 * sp.pi / step)):
                yield _Lattice(step, shift, period)


def _is_same(f: sp.Expr, image: sp.Expr) -> bool:
    """Whether the summand is the same at k and at its image, for whole k."""
    sides = (_tidied(f.xreplace({_K: point})) for point in (_K, image))
    here, there = (side.xreplace({_K: _INDEX, SMALL: 1 / _WHOLE}) for side in sides)
    return bool(sp.expand(here - there) == 0)


def _tidied(expr: sp.Expr) -> sp.Expr:
    """The expression with each polynomial inside it multiplied out, and common factors taken out of bases."""
    if not expr.has(_K):
        return expr
    if expr.is_polynomial(_K):
        return sp.Add(*(sp.expand(_in_fractions(c)) * _K**n for (n,), c in sp.Poly(expr, _K).terms()))
    parts = [_tidied(part) for part in expr.args]
    if expr.is_Pow and parts[0].is_polynomial(_K) and parts[0].has(_K):
        size = sp.factor(sp.Poly(parts[0], _K).LC()).as_independent(SMALL, as_Add=False)[1]
        if size.is_positive:
            return size ** parts[1] * _tidied(parts[0] / size) ** parts[1]
    return expr.func(*parts)


def _in_fractions(constant: sp.Expr) -> sp.Expr:
    """So that the 2π shows in a phase such as π(2N + 3)/(N + 1)."""
    plain = sp.cancel(constant.xreplace({SMALL: 1 / _WHOLE}))
    parts = sp.apart(plain, _WHOLE) if plain.has(_WHOLE) and plain.is_rational_function(_WHOLE) else plain
    return parts.xreplace({_WHOLE: 1 / SMALL})


def _cover(f: sp.Expr, low: sp.Expr, high: sp.Expr, lattice: _Lattice) -> tuple[sp.Expr, sp.Expr] | None:
    """(c, r) such that the sum is r plus c times the sum over the whole lattice."""
    if low.is_infinite:
        return sp.S.One, sp.S.Zero
    period, mirror = lattice.period, -2 * lattice.shift
    if period is not None:
        if not _is_same(f, _K + period):
            return None
        for turns in (1, 2):
            if (rest := _few_terms(f, low + turns * period, high + 1)) is not None:
                return sp.Integer(turns), rest
    if not (is_whole(mirror) and _is_same(f, mirror - _K)):
        return None
    # The range and its mirror image leave a gap at the lower end and, on a ring, at the upper one.
    near = _few_terms(f, mirror - low + 1, low)
    far = sp.S.Zero if period is None else _few_terms(f, high + 1, mirror - high + period)
    return None if near is None or far is None else (sp.S.Half, -(near + far) / 2)


def _few_terms(f: sp.Expr, first: sp.Expr, stop: sp.Expr) -> sp.Expr | None:
    """The sum from `first` to before `stop`, or minus that from `stop` to before `first`, if their number is fixed."""
    if not (count := sp.expand(stop - first)).is_Integer:
        return None
    moved = _tidied(f.xreplace({_K: _K + (first if count >= 0 else stop)}))
    return sp.sign(count) * sp.Add(*explicit_terms(moved, _K, 0, abs(int(count))))


def _profiles(f: sp.Expr, lattice: _Lattice) -> list[_Profile] | None:
    """The summand in parts that keep their shape as the step shrinks."""
    fast = (w for w in f.atoms(sp.sin, sp.cos) if w.has(_K) and not varies(w.args[0].diff(_K)))
    shapes: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for product in summands(f.xreplace({wave: wave.rewrite(sp.exp) for wave in fast}), _K):
        angle, slow = _without_wave(product)
        if angle.is_comparable:
            angle -= 2 * sp.pi * sp.ceiling(angle / (2 * sp.pi) - sp.S.Half)
        if sign(angle) is None or sign(sp.pi - sign(angle) * angle) not in (0, 1):
            return None
        if lattice.period is not None and not is_whole(angle * lattice.period / (2 * sp.pi)):
            return None
        for part in summands(_tidied(slow.xreplace({_K: _K / lattice.step - lattice.shift})), _K):
            factor, powers = powers_in(part, _K)
            shape = sp.Mul(*(base**power for base, power in powers.items()))
            if varies(shape):
                return None
            constant, amplitude = factor.as_independent(SMALL, as_Add=False)
            if constant.has(sp.I):  # a real shape has real transforms
                constant, amplitude = sp.S.One, factor
            shapes[amplitude, angle] += constant * shape
    return [_Profile(amplitude, shape, angle) for (amplitude, angle), shape in shapes.items() if shape != 0]


def _without_wave(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(θ, the product over exp(iθk)), for the θ that does not vary."""
    angle, factors = sp.S.Zero, []
    for factor in sp.Mul.make_args(product):
        if isinstance(factor, sp.exp):
            own = sp.expand(factor.exp).coeff(sp.I * _K).as_independent(SMALL, _K, as_Add=True)[0]
            angle, factor = angle + own, sp.exp(sp.expand(factor.exp - sp.I * own * _K)) if own else factor
        factors.append(factor)
    return angle, sp.Mul(*factors)


def _over_lattice(work: Expander, profiles: list[_Profile], lattice: _Lattice) -> Series:
    is_ring = lattice.period is not None
    for shape in {profile.shape for profile in profiles}:
        _require_analytic(shape, is_ring)
    parts, is_complete = [], True
    for amplitude, shape, angle in profiles:
        weight = work.series(amplitude / lattice.step)
        if angle == 0:
            parts.append(weight.scaled(_integral(shape, is_ring)))
        if (transforms := _transforms(shape, is_ring, work.order)) is None:
            parts.append(Series({}, [size.times(Growth(power=work.order)) for size in weight.sizes()]))
            is_complete = False
        else:
            parts.append(weight.times(_harmonics(work, transforms, angle, lattice), work.order))
    work.note(*POISSON)
    if not is_complete:
        work.note(POISSON[0], SERIES_ENDS)
    return Series.total(parts)


def _require_analytic(shape: sp.Expr, is_ring: bool) -> None:
    """The range reaches past the ends of a period, since a singular point at an end would not cut it."""
    interval = SmoothInterval(shape, *((-sp.pi, 2 * sp.pi) if is_ring else (-sp.oo, sp.oo)), Fraction(1))
    if interval.cuts():
        raise Undecided("the summand has a singular point")
    for end in () if is_ring else ends_of(-sp.oo, sp.oo):
        sizes = sizes_near(interval.integrand, interval.t, end)
        if not all(is_integrable(size.modulus().times(end.jacobian)) for size in sizes):
            raise Undecided("the summand falls too slowly for Poisson's formula")


def _mirrored(shape: sp.Expr) -> sp.Expr:
    return shape.xreplace({_K: -_K})


def _integral(shape: sp.Expr, is_ring: bool) -> Coefficient:
    t = variable_between(sp.S.Zero, sp.pi if is_ring else sp.oo)
    return finite_part([((shape + _mirrored(shape)).xreplace({_K: t}), ONE)], t, t.low, t.high)


def _transforms(shape: sp.Expr, is_ring: bool, order: Fraction) -> tuple[Series, Series] | None:
    """The integrals of the shape times cos(t/ε) and sin(t/ε); None unless they are found, and exponentially small."""
    if is_ring and _is_trigonometric_polynomial(shape):
        return Series({}), Series({})
    work, t = Expander(order, is_discrete=is_ring), sp.Dummy("t", real=True)
    reach, found = sp.pi if is_ring else sp.oo, []
    for wave, parity in ((sp.cos, 1), (sp.sin, -1)):
        if sp.expand(shape + parity * _mirrored(shape)) == 0:
            value = sp.S.Zero
        elif is_ring or (value := _of_gaussians(shape, parity)) is None:
            value = sp.Integral(shape.xreplace({_K: t}) * wave(t / SMALL), (t, -reach, reach))
        try:
            found.append(work.series(value))
        except Undecided:
            return None
    is_small = all(size.exponent and compare(size, UNIT) < 0 for part in found for size in part.sizes())
    return (found[0], found[1]) if is_small else None


def _is_trigonometric_polynomial(shape: sp.Expr) -> bool:
    waves = {wave: sp.Dummy() for wave in shape.atoms(sp.sin, sp.cos) if wave.args[0].is_polynomial(_K)}
    plain = shape.xreplace(waves)
    return not plain.has(_K) and bool(plain.is_polynomial(*waves.values()))


def _of_gaussians(shape: sp.Expr, parity: int) -> sp.Expr | None:
    """The cosine (1) or sine (-1) transform of a sum of terms t^n exp(-ct²), by Hermite's polynomials."""
    total = sp.S.Zero
    for part in summands(shape, _K):
        constant, powers = powers_in(part, _K)
        n, found = powers.pop(_K, sp.S.Zero), monomial(-powers.pop(sp.E, sp.S.Zero), _K)
        if powers or not is_natural(n) or not found or found[1] != 2 or sign(found[0]) != 1:
            return None
        if (-1) ** n == parity:
            width = 2 * sp.sqrt(found[0])
            y = 1 / (width * SMALL)
            size = 2 * sp.sqrt(sp.pi) * (-1) ** (n // 2) / width ** (n + 1)
            total += constant * size * sp.hermite(n, y) * sp.exp(-(y**2))
    return total


def _harmonics(
    work: Expander, transforms: tuple[Series, Series], angle: sp.Expr, lattice: _Lattice
) -> Series:
    """Σ ĝ(ω/w) exp(iωa) over ω = 2πm - θ ≠ 0, with a cutoff at the first |ω| that is left out."""
    cosine, sine = transforms
    # The remainder of an inexact transform hides every harmonic but the lowest.
    count = 1 if cosine.floors or sine.floors else math.ceil(work.order)

    def at(transform: Series, frequency: sp.Expr) -> Series:
        return calculus.substitute(transform, work.series(lattice.step / frequency), work.order)

    parts = []
    for m in range(-count, count + 1):
        if side := (m > 0) - (m < 0) or -(sign(angle) or 0):
            frequency = 2 * sp.pi * m - angle
            value = at(cosine + sine.scaled(exact(-sp.I * side)), side * frequency)
            parts.append(value.times(work.series(sp.exp(sp.I * frequency * lattice.shift)), work.order))
    beyond = 2 * sp.pi * (count + 1) - (sign(angle) or 0) * angle
    return Series.total(
        [*parts, Series({}, [size for part in transforms for size in at(part, beyond).sizes()])]
    )
