"""Integrals over a Brillouin zone with hopping between nearest neighbours, in any dimension.

With D = μ + Σ b(1 - cos k) and D^-ν = ∫ s^(ν-1) exp(-sD) ds / Γ(ν), the mean of exp(i n·k) D^-ν over the zone is
∫ s^(ν-1) exp(-μs) Π exp(-bs) I_n(bs) ds / Γ(ν). The trapezoidal rule in log s takes it at any μ ≥ 0. On the ray
arg s = α the integrand is at most its value for n = 0 at Re s, which bounds the error of the rule.
"""

import itertools
import math
from dataclasses import dataclass
from typing import TypeAlias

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


@dataclass(frozen=True)
class LatticeIntegral:
    """`volume` times the mean of `numerator` / (`centre` + Σ hopping·cos k)^`power`."""

    numerator: _Harmonics
    centre: sp.Expr
    hoppings: tuple[sp.Expr, ...]
    power: sp.Expr
    volume: sp.Expr

    def __call__(self, scope: Scope) -> acb | None:
        """None unless the denominator is positive, but for a zero at which the integral converges."""
        hoppings, power = [scope.ball(b) for b in self.hoppings], scope.ball(self.power)
        if not all(x.imag == 0 and x.real != 0 for x in hoppings) or not (power.imag == 0 and power.real > 0):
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
    unit, growth = arb((1, -ctx.prec)), 2 / arb(_ANGLE).cos() ** power
    step = (2 * arb.pi() * _ANGLE / (growth / unit + 1).log()).lower()
    start, zeros = 1 / sum(hoppings, gap), (0,) * len(hoppings)
    distinct = {str(b): b for b in hoppings}
    keys = [str(b) for b in hoppings]
    total, majorant, rest = acb(0), arb(0), arb(0)
    for side in (1, -1):
        for count in itertools.count(side < 0):
            s = start * (side * count * step).exp()
            envelope = s**power * (-gap * s).exp()
            needed = {(key, n) for orders in (zeros, *weights) for key, n in zip(keys, orders, strict=True)}
            bessel = {(key, n): _scaled_bessel(n, distinct[key] * s) for key, n in needed}
            majorant += envelope * math.prod(bessel[key, 0] for key in keys)
            for orders, weight in weights.items():
                total += (
                    weight * envelope * math.prod(bessel[pair] for pair in zip(keys, orders, strict=True))
                )
            # The later terms lie below a geometric series.
            if side > 0:
                bound = envelope * math.prod(_BESSEL_BOUND / (b * s).sqrt() for b in hoppings)
                decay = gap * s + len(hoppings) / 2 - power
            else:
                bound, decay = s**power, power
            if decay > 0 and (left := bound / (decay * step)) < majorant * unit:
                rest += left
                break
            if count > _MAX_NODES:
                return None
    error = (rest + 2 * unit * majorant) * sum(map(abs, weights.values()), arb(0))
    return widened(total, error) * step / power.gamma()


def _scaled_bessel(order: int, x: arb) -> arb:
    """exp(-x) I(x). Arb loses digits where it changes from the series to the expansion."""
    value = x.bessel_i(order, scaled=True)
    if value.rel_accuracy_bits() > ctx.prec - 16:
        return value
    with working_precision(2 * ctx.prec):
        return x.mid().bessel_i(order, scaled=True) * (1 + arb(0, (order + 1) * x.rad() / x))


def lattice_integral(integrand: sp.Expr, limits: Limits) -> LatticeIntegral | None:
    """The integral in that form, if it has it. A range may be half a period if the integrand is even."""
    variables = [variable for variable, _, _ in limits]
    if not has_constant_limits(limits) or not integrand.has(sp.sin, sp.cos):
        return None
    for variable, low, high in limits:
        is_half = high - low == sp.pi and (low / sp.pi).is_integer
        if high - low != 2 * sp.pi and not (
            is_half and integrand.xreplace({variable: -variable}) == integrand
        ):
            return None
    below, above = sp.sift(
        sp.Mul.make_args(integrand),
        lambda x: bool(x.is_Pow and x.has(*variables) and not (x.exp.is_Integer and x.exp > 0)),
        binary=True,
    )
    if len(below) != 1 or below[0].exp.has(*variables):
        return None
    numerator, denominator = (_harmonics(part, variables) for part in (sp.Mul(*above), below[0].base))
    if not numerator or not denominator:
        return None
    centre, hoppings = denominator.pop((0,) * len(variables), sp.S.Zero), []
    for axis in range(len(variables)):
        right, left = (tuple(side * (k == axis) for k in range(len(variables))) for side in (1, -1))
        if right not in denominator or denominator[right] != denominator.pop(left, None):
            return None
        hoppings.append(2 * denominator.pop(right))
    volume = sp.Mul(*(high - low for _, low, high in limits))
    return None if denominator else LatticeIntegral(numerator, centre, tuple(hoppings), -below[0].exp, volume)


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
