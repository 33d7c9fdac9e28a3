"""Integrals of N·D^-ν and N·log D over a Brillouin zone, where N and D are trigonometric polynomials.

With D = μ + Σ b(1 - cos k) and D^-ν = ∫ s^(ν-1) exp(-sD) ds / Γ(ν), the mean of exp(i n·k) D^-ν over the zone is
∫ s^(ν-1) exp(-μs) Π exp(-bs) I_n(bs) ds / Γ(ν). For log D the same holds with ν = 0, by Frullani's integral. The
trapezoidal rule in log s takes it at any μ ≥ 0. On the ray arg s = α the integrand is at most its value for n = 0 at
Re s, which bounds the error of the rule.

On other lattices one angle may still enter as D = A + B cos k + C sin k. With S² = A² - B² - C² and
z = -(B + iC)/(A + S), the mean of exp(ink)/D is zⁿ/S, that of exp(ink) log D is -zⁿ/n, and that of log D is
log((A + S)/2).
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.numerics.cubature.reductions import Limits, has_constant_limits
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.functions import canonical
from asymptotix.numerics.value import widened
from asymptotix.runtime.context import working_precision

_Harmonics: TypeAlias = dict[tuple[int, ...], sp.Expr]  # the coefficient of each exp(i n·k)

_ANGLE = 1.4  # α, a little short of π/2
_MAX_POWER = 8  # of a sum of waves that is multiplied out
_MAX_NODES = 200_000
_BESSEL_BOUND = 0.5  # √x exp(-x) I₀(x) stays below 0.47
_MEAN_LOGARITHM = 3  # a bound on the mean of |log(D/c)|, where c is the mean of D


@dataclass(frozen=True)
class LatticeIntegral:
    """`volume` times the mean of `numerator` / (`centre` + Σ hopping·cos k)^`power`. The power 0 means a logarithm."""

    numerator: _Harmonics
    centre: sp.Expr
    hoppings: tuple[sp.Expr, ...]
    power: sp.Expr
    volume: sp.Expr

    def __call__(self, scope: Scope) -> acb | None:
        """None unless the denominator is positive, but for a zero at which the integral converges."""
        hoppings, power = [scope.ball(b) for b in self.hoppings], scope.ball(self.power)
        is_power = power.imag == 0 and power.real > 0
        if not (all(x.imag == 0 and x.real != 0 for x in hoppings) and (is_power or self.power == 0)):
            return None
        signs = [1 if b.real < 0 else -1 for b in hoppings]
        gap = scope.ball(sp.expand_mul(self.centre + sp.Add(*map(sp.Mul, signs, self.hoppings))))
        if not (gap.imag == 0 and (gap.real > 0 or (gap == 0 and 2 * power.real < len(hoppings)))):
            return None
        weights: dict[tuple[int, ...], acb] = {}
        for orders, coefficient in self.numerator.items():
            key, sign = (
                tuple(map(abs, orders)),
                math.prod(s ** abs(n) for s, n in zip(signs, orders, strict=True)),
            )
            weights[key] = weights.get(key, acb(0)) + sign * scope.ball(coefficient)
        mean = _laplace_integral(weights, gap.real, [abs(b.real) for b in hoppings], power.real)
        return None if mean is None else mean * scope.ball(self.volume)


def _laplace_integral(
    weights: dict[tuple[int, ...], acb], gap: arb, hoppings: list[arb], power: arb
) -> acb | None:
    is_logarithm, zeros = power == 0, (0,) * len(hoppings)
    unit, growth = arb((1, -ctx.prec)), 2 / arb(_ANGLE).cos() ** (1 if is_logarithm else power)
    step = (2 * arb.pi() * _ANGLE / (growth / unit + 1).log()).lower()
    centre, keys = (
        sum(hoppings, gap),
        [str(b) for b in hoppings],
    )  # equal hoppings share their Bessel functions
    distinct = dict(zip(keys, hoppings, strict=True))
    needed = {(key, n) for orders in (zeros, *weights) for key, n in zip(keys, orders, strict=True)}
    constant = weights.get(zeros, acb(0))
    total, majorant, rest = acb(0), _MEAN_LOGARITHM / step if is_logarithm else arb(0), arb(0)
    for side in (1, -1):
        for count in itertools.count(side < 0):
            s = (side * count * step).exp() / centre
            envelope = s**power * (-gap * s).exp()
            bessel = {(key, n): _scaled_bessel(n, distinct[key] * s) for key, n in needed}
            for orders, weight in weights.items():
                total += (
                    weight * envelope * math.prod(bessel[pair] for pair in zip(keys, orders, strict=True))
                )
            if is_logarithm:
                total -= constant * (-centre * s).exp()
            else:
                majorant += envelope * math.prod(bessel[key, 0] for key in keys)
            # The later terms lie below a geometric series.
            if side > 0:
                bound = 2 * envelope * math.prod(_BESSEL_BOUND / (b * s).sqrt() for b in hoppings)
                decay = gap * s + len(hoppings) / 2 - power
            else:
                bound, decay = (centre * s, arb(1)) if is_logarithm else (envelope * (gap * s).exp(), power)
            if decay > 0 and (left := bound / (decay * step)) < majorant * unit:
                rest += left
                break
            if count > _MAX_NODES:
                return None
    error = (rest + 2 * unit * majorant) * sum(map(abs, weights.values()), arb(0))
    total = widened(total, error) * step
    return constant * centre.log() - total if is_logarithm else total / power.gamma()


def _scaled_bessel(order: int, x: arb) -> arb:
    """exp(-x) I(x). Arb loses digits where it changes from the series to the expansion."""
    value = x.bessel_i(order, scaled=True)
    if value.rel_accuracy_bits() > ctx.prec - 16:
        return value
    with working_precision(2 * ctx.prec):
        return x.mid().bessel_i(order, scaled=True) * (1 + arb(0, (order + 1) * x.rad() / x))


class _Parts(NamedTuple):
    """`numerator` / `base`^`power`, or for the power 0, `numerator` · log `base`."""

    numerator: sp.Expr
    base: sp.Expr
    power: sp.Expr


def _parts(integrand: sp.Expr, variables: list[sp.Symbol]) -> _Parts | None:
    def is_kernel(x: sp.Expr) -> bool:
        return x.has(*variables) and (x.func is sp.log or (x.is_Pow and not (x.exp.is_Integer and x.exp > 0)))

    kernels, others = sp.sift(sp.Mul.make_args(integrand), is_kernel, binary=True)
    if len(kernels) != 1 or not kernels[0].has(sp.sin, sp.cos):
        return None
    power = -kernels[0].exp if kernels[0].is_Pow else sp.S.Zero
    return None if power.has(*variables) else _Parts(sp.Mul(*others), kernels[0].args[0], power)


def _covers_period(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """Half a period will do if the integrand is even."""
    is_half = high - low == sp.pi and (low / sp.pi).is_integer
    return high - low == 2 * sp.pi or bool(is_half and integrand.xreplace({variable: -variable}) == integrand)


class FewerAngles(NamedTuple):
    """`integral` is the value if D is never negative: that is, if ∫ S and ∫ √A, the `conditions`, are real."""

    integral: sp.Expr
    conditions: tuple[sp.Expr, ...]


def without_angle(integrand: sp.Expr, limits: Limits) -> FewerAngles | None:
    """The integral with one angle done exactly, if there is one that enters D through its first harmonic alone."""
    for angle, low, high in limits if has_constant_limits(limits) else ():
        others = [limit for limit in limits if limit[0] != angle]
        parts = _parts(integrand, [angle])
        if parts is None or parts.power not in (0, 1) or not _covers_period(integrand, angle, low, high):
            continue
        numerator, base = (_harmonics(part, [angle]) for part in parts[:2])
        if not numerator or not base or set(base) != {(-1,), (0,), (1,)} or integrand.has(sp.I):
            continue
        a, b, c = map(_with_sines, (base[0,], base[1,] + base[-1,], sp.I * (base[1,] - base[-1,])))
        root = sp.sqrt((a - b) * (a + b) - c**2)
        mean = sp.S.Zero
        for (n,), weight in numerator.items():
            if n > 0:
                pair = weight * (-b - sp.I * c) ** n + numerator.get((-n,), 0) * (-b + sp.I * c) ** n
                mean += _with_sines(pair) / (a + root) ** n / (root if parts.power else -n)
            elif n == 0:
                mean += _with_sines(weight) * (1 / root if parts.power else sp.log((a + root) / 2))
        if not any(end.is_infinite for _, *ends in others for end in ends):
            conditions = tuple(sp.Integral(part, *others) for part in (root, sp.sqrt(a)))
            return FewerAngles((high - low) * sp.Integral(mean, *others), conditions)
    return None


def _with_sines(expression: sp.Expr) -> sp.Expr:
    waves = {call: call.rewrite(sp.cos) for call in expression.atoms(sp.exp) if call.has(sp.I)}
    return sp.expand(expression.xreplace(waves), power_exp=False, log=False)


def lattice_integral(integrand: sp.Expr, limits: Limits) -> LatticeIntegral | None:
    """The integral in that form, if the hopping is between nearest neighbours on a cubic lattice."""
    variables = [variable for variable, _, _ in limits]
    parts = _parts(integrand, variables)
    if (
        parts is None
        or not has_constant_limits(limits)
        or not all(_covers_period(integrand, *x) for x in limits)
    ):
        return None
    numerator, denominator = (_harmonics(part, variables) for part in parts[:2])
    if not numerator or not denominator:
        return None
    centre, hoppings = denominator.pop((0,) * len(variables), sp.S.Zero), []
    for axis in range(len(variables)):
        right, left = (tuple(side * (k == axis) for k in range(len(variables))) for side in (1, -1))
        if right not in denominator or denominator[right] != denominator.pop(left, None):
            return None
        hoppings.append(2 * denominator.pop(right))
    volume = sp.Mul(*(high - low for _, low, high in limits))
    return None if denominator else LatticeIntegral(numerator, centre, tuple(hoppings), parts.power, volume)


def _harmonics(expression: sp.Expr, variables: list[sp.Symbol]) -> _Harmonics | None:
    """The Fourier coefficients of a trigonometric polynomial of period 2π."""
    waves = {call for call in expression.atoms(sp.sin, sp.cos, sp.exp) if call.has(*variables)}
    powers = (power.exp for power in expression.atoms(sp.Pow) if power.has(*variables))
    if not all(exponent.is_Integer and 0 < exponent <= _MAX_POWER for exponent in powers):
        return None
    expanded = sp.expand(expression.xreplace({call: call.rewrite(sp.exp) for call in waves}))
    found: _Harmonics = {}
    for term in sp.Add.make_args(expanded):
        coefficient, wave = term.as_independent(*variables, as_Add=False)
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(wave) if factor != 1]
        phase = sp.Add(*(exponent for _, exponent in factors)) / sp.I
        orders = [phase.diff(variable) for variable in variables]
        if not all(base == sp.E for base, _ in factors) or not all(n.is_Integer for n in orders):
            return None
        key = tuple(map(int, orders))
        found[key] = found.get(key, sp.S.Zero) + coefficient * wave.xreplace(
            dict.fromkeys(variables, sp.S.Zero)
        )
    return {key: canonical(coefficient) for key, coefficient in found.items() if coefficient != 0}
