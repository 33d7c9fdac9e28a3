"""Lattice Green functions: integrals of N(p)/D(p)^ν or N(p) log D(p) over a Brillouin zone.

N is a trigonometric polynomial and D = M - Σ c_i cos p_i is positive. Schwinger's parameter s separates the variables:

    D^-ν = ∫₀^∞ s^(ν-1) exp(-sD) ds / Γ(ν),    log D = ∫₀^∞ (exp(-s) - exp(-sD)) ds / s,
    ∫₀^π exp(sc cos p) cos np dp = π I_n(sc).

One integral of Bessel functions is left. Where D couples the variables, as on the triangular lattice, one of them may
still enter as D = A + B cos p + C sin p, and then the mean of 1/D over a period is 1/√(A² - B² - C²).
"""

from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.boxes import HELD, Box, BoxIntegral, is_large, is_nonnegative
from asymptotix.methods.integrals.euler_integrals import summands
from asymptotix.methods.integrals.finite_parts import fresh_symbol
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign

SCHWINGER = (
    "Schwinger's parameter",
    "Write the denominator as an integral of its exponential. The integral over each momentum is then a Bessel "
    "function.",
)

# The constant beside exp(i Σ k_j p_j), by the wave numbers k.
Harmonics = dict[tuple[sp.Expr, ...], sp.Expr]


class _Propagator(NamedTuple):
    """numerator / denominator^power, or numerator × log(denominator) if the power is 0."""

    numerator: Harmonics
    denominator: Harmonics
    power: sp.Expr


def _harmonics(expr: sp.Expr, box: Box) -> Harmonics | None:
    """Of a trigonometric polynomial; None for any other function."""
    waves = {wave: wave.rewrite(sp.exp) for wave in expr.atoms(sp.sin, sp.cos) if wave.has(*box)}
    terms = [expr.xreplace(waves)]
    for t in box:
        terms = [part for term in terms for part in summands(term, t)]
    found: Harmonics = {}
    for term in terms:
        constant, wave = term.as_independent(*box, as_Add=False)
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(wave) if factor != 1]
        phase = sp.expand(sp.Add(*(exponent for _, exponent in factors)) / sp.I)
        numbers = tuple(phase.diff(t) for t in box)
        if any(base is not sp.E for base, _ in factors) or sp.Tuple(*numbers).has(sp.I, *box):
            return None
        offset = phase.xreplace(dict.fromkeys(box, sp.S.Zero))
        found[numbers] = found.get(numbers, 0) + constant * (sp.cos(offset) + sp.I * sp.sin(offset))
    return {numbers: c for numbers, total in found.items() if (c := sp.expand_mul(total)) != 0}


def _propagator(integrand: sp.Expr, box: Box) -> _Propagator | None:
    for factor in sp.Mul.make_args(integrand):
        base, power = (factor.args[0], sp.S.Zero) if isinstance(factor, sp.log) else factor.as_base_exp()
        if base.has(*box) and not power.has(*box) and not varies(power) and sign(power) in (0, -1):
            numerator, denominator = _harmonics(integrand / factor, box), _harmonics(base, box)
            return _Propagator(numerator, denominator, -power) if numerator and denominator else None
    return None


def by_schwinger(work: Expander, integral: BoxIntegral) -> sp.Expr | None:
    """The integral as one over Schwinger's parameter, or None if it is not of this kind."""
    box = integral.box
    constant, integrand = integral.integrand.as_independent(*box, as_Add=False)
    found = _propagator(integrand, box)
    if found is None or (hoppings := _hoppings(found.denominator, box)) is None:
        return None
    mass, power = found.denominator.get((sp.S.Zero,) * len(box), sp.S.Zero), found.power
    if mass.has(sp.I) or all(is_large(work, mass / c) for _, c in hoppings):  # a large mass needs no regions
        return None
    sides = [work.sign(c) for _, c in hoppings]
    if work.sign(mass) < 0 and power.is_Integer and power > 0:
        constant, mass, sides = constant * (-1) ** power, -mass, [-side for side in sides]
    sizes = [work.sign(c) * c for _, c in hoppings]
    if work.sign(mass - sp.Add(*sizes)) < 0:
        raise Undecided(
            "the denominator, or the argument of the logarithm, changes its sign in the Brillouin zone; "
            "only the side of the limit that lies outside the band is expanded"
        )
    # In these units the Bessel functions are free of ε, unless the ratios of the hoppings vary.
    unit = next((size for size in sizes if not varies(size)), sizes[0])
    unit = unit if varies(unit) else sp.S.One
    s = fresh_symbol("suvw", integral.integrand)
    total, mean = sp.S.Zero, sp.S.Zero
    for numbers, c in found.numerator.items():
        orders = [k / period for k, (period, _) in zip(numbers, hoppings, strict=True)]
        if not all(n.is_integer for n in orders) or not _is_over_periods(found.numerator, hoppings, box):
            return None
        if power == 0 and not all(n.is_Integer for n in orders):  # the mean is not known if an order may be 0
            return None
        for n, side, size in zip(orders, sides, sizes, strict=True):
            c *= sp.S(side) ** n * sp.besseli(abs(n), s * sp.cancel(size / unit))
        total += c
        mean += 0 if any(numbers) else found.numerator[numbers]
    total = sp.factor_terms(sp.expand_mul(total)) * sp.exp(-s * sp.factor_terms(mass / unit))
    volume = constant * sp.Mul(*(t.high - t.low for t in box))
    if power == 0:
        return volume * (mean * sp.log(unit) + sp.Integral((mean * sp.exp(-s) - total) / s, (s, 0, sp.oo)))
    return volume * sp.Integral(s ** (power - 1) * total, (s, 0, sp.oo)) / (sp.gamma(power) * unit**power)


def _hoppings(denominator: Harmonics, box: Box) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """(k, c) for each variable, if the denominator is a constant less Σ c cos kp."""
    found = []
    for i in range(len(box)):
        own = [numbers for numbers in denominator if numbers[i] != 0]
        if len(own) != 2 or any(sum(k != 0 for k in numbers) > 1 for numbers in own):
            return None
        first, second = (denominator[numbers] for numbers in own)
        if own[0][i] != -own[1][i] or first != second or first.has(sp.I) or varies(own[0][i]):
            return None
        found.append((abs(own[0][i]), -2 * first))
    return found


def _is_over_periods(numerator: Harmonics, hoppings: list[tuple[sp.Expr, sp.Expr]], box: Box) -> bool:
    """Whether each range is whole periods, or whole half-periods of an even function."""
    for i, (t, (k, _)) in enumerate(zip(box, hoppings, strict=True)):
        if (k * (t.high - t.low) / (2 * sp.pi)).is_Integer:
            continue
        mirrored = {(*numbers[:i], -numbers[i], *numbers[i + 1 :]): c for numbers, c in numerator.items()}
        if mirrored != numerator or not all((k * end / sp.pi).is_Integer for end in (t.low, t.high)):
            return False
    return True


def over_one_period(integrand: sp.Expr, t: Parameter) -> sp.Expr | None:
    """∫ dt/D^n or ∫ log D dt for D = A + B cos t + C sin t that is shown to be positive."""
    found = _propagator(integrand, (t,))
    if found is None or list(found.numerator) != [(0,)] or not found.power.is_Integer:
        return None
    k = abs(next((k for (k,) in found.denominator if k != 0), sp.S.Zero))
    if k == 0 or set(found.denominator) != {(-k,), (0,), (k,)} or integrand.has(sp.I):
        return None
    middle, up, down = (found.denominator[(number,)] for number in (0, k, -k))
    is_halves = up == down and all((k * end / sp.pi).is_Integer for end in (t.low, t.high))
    if not (is_halves or (k * (t.high - t.low) / (2 * sp.pi)).is_Integer):
        return None
    a, square = sp.Dummy(positive=True), sp.Dummy(positive=True)
    mean = sp.log((a + sp.sqrt(a**2 - square)) / 2)
    for n in range(int(found.power)):
        mean = -mean.diff(a) / n if n else 1 / sp.sqrt(a**2 - square)
    swing = sp.expand(4 * up * down)
    swing = sp.expand(
        swing.replace(lambda e: e.is_Pow and isinstance(e.base, sp.sin) and e.exp == 2, _by_cosine)
    )
    waves = sp.Tuple(middle, swing).atoms(sp.sin, sp.cos)
    bounds = {wave: Parameter(f"<{wave}>", sp.S.NegativeOne, sp.S.One) for wave in waves if wave.free_symbols}
    parts = (part.xreplace(bounds) for part in (middle, middle**2 - swing))
    if not all(is_nonnegative(part) or is_nonnegative(part.xreplace({SMALL: HELD})) for part in parts):
        return None
    mean = mean.xreplace({a**2 - square: sp.factor(middle**2 - swing), a: middle, square: swing})
    return found.numerator[(0,)] * (t.high - t.low) * mean


def _by_cosine(square: sp.Expr) -> sp.Expr:
    return 1 - sp.cos(square.base.args[0]) ** 2


def as_elliptic_integral(integral: BoxIntegral) -> sp.Expr | None:
    """A Green function in two dimensions as one integral of an algebraic function of u = tan(p/2)."""
    if len(integral.box) != 2:
        return None
    for p, q in (integral.box, integral.box[::-1]):
        inner = over_one_period(integral.integrand, q)
        if inner is None or inner.has(sp.log) or not all((end / sp.pi).is_Integer for end in (p.low, p.high)):
            continue
        u = sp.Dummy(positive=True)
        f = sp.expand_trig(inner).xreplace({sp.cos(p): (1 - u**2) / (1 + u**2)})
        if not f.has(p):
            f = f.replace(lambda node: node.is_Pow, lambda power: sp.factor(power.base) ** power.exp)
            name = fresh_symbol("uvws", f)
            f = sp.factor_terms(2 * f / (1 + u**2)).xreplace({u: name})
            return (p.high - p.low) / sp.pi * sp.Integral(f, (name, 0, sp.oo))
    return None
