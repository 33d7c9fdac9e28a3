"""Concrete laws on (0, ∞), with their moments and the value of an expression in each.

The distribution function F of a trial law is a seeded polynomial up to some time before s = 1. From s = 1 on it is
exp(-x/κ), with x = B s^-κ, so that F'/F = B/s^(1+κ); a law without a tail has B = 0. The polynomial's moments
are exact. Those of the tail may diverge, and their finite parts are integrals round the circle |x| = B.
"""

import random
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import acb, fmpq, fmpq_poly

from asymptotix.numerics import Value, evaluate
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.value import to_exact
from asymptotix.runtime.precision import bits_for, working_precision
from asymptotix.verify.decimals import ball_of

_GRAIN = 4096


class Trial(NamedTuple):
    """`body` seeds the polynomial. `highest` is the last moment wanted, and `excess` is κ."""

    body: int
    highest: int
    amplitude: sp.Rational
    excess: sp.Expr
    time: sp.Rational
    digits: int


def seeded_fraction(seed: str, low: float, high: float) -> sp.Rational:
    return sp.Rational(round(random.Random(seed).uniform(low, high) * _GRAIN), _GRAIN)


@lru_cache(maxsize=1024)
def _body(seed: int, degree: int) -> tuple[fmpq_poly, fmpq]:
    """A polynomial that rises to 1, and the time at which it gets there."""
    chance = random.Random(seed)
    end = fmpq(chance.randint(_GRAIN // 3, _GRAIN), _GRAIN)
    rising, falling = fmpq_poly([0, 1 / end]), fmpq_poly([1, -1 / end])
    bumps = [rising**k * falling ** (degree - k) for k in range(degree + 1)]
    shares = [fmpq(chance.randint(1, 100) ** 3) for _ in range(degree + 2)]
    masses = (
        bump.integral() * share / bump.integral()(end) for bump, share in zip(bumps, shares[1:], strict=True)
    )
    return sum(masses, fmpq_poly([shares[0]])) / sum(shares), end


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


@lru_cache(maxsize=8192)  # a product of two integrals shares its values with each of them
def _value(expression: sp.Expr, digits: int) -> Value:
    return evaluate(expression, digits)


def _tail_moment(k: int, trial: Trial) -> sp.Expr:
    """The finite part of ∫₁^∞ s^k F'(s) ds.

    With u = x/B it is ∫₀¹ u^(-ν-1) g(u) du, where ν = k/κ and g is entire. On the circle u = exp(iφ), a weight in
    φ gives each power u^n of g its finite part 1/(n - ν), or 0 if n = ν.
    """
    angle, nu = sp.Symbol("angle", real=True), k / trial.excess
    size = trial.amplitude / trial.excess
    wave = size * sp.exp(-size * sp.cos(angle)), (1 - nu) * angle - size * sp.sin(angle)
    if nu.is_Integer:
        return -sp.Integral((angle - sp.pi) * wave[0] * sp.sin(wave[1]), (angle, 0, sp.pi)) / sp.pi
    return -sp.Integral(wave[0] * sp.cos(wave[1] + sp.pi * nu), (angle, 0, sp.pi)) / sp.sin(sp.pi * nu)


def measured(task: tuple[sp.Expr, sp.Symbol, type, Trial]) -> tuple[Value, list[Value]]:
    """The value of (expression, time, law) under a trial law, and its moments from the first on."""
    expression, time, law, trial = task
    polynomial, end = _body(trial.body, trial.highest)
    s = sp.Symbol("s", positive=True)
    tail = sp.exp(-trial.amplitude * s**-trial.excess / trial.excess)
    density = sp.Add(*(_rational(c) * s**k for k, c in enumerate(polynomial.derivative().coeffs())))

    def ball(number: sp.Expr) -> acb:
        constant, integral = number.as_independent(sp.Integral, as_Add=False)
        return Scope().ball(constant) * ball_of(_value(integral, trial.digits)) if number != 0 else acb(0)

    with working_precision(bits_for(trial.digits + 10)):
        share = ball(tail.subs(s, 1))
        values = {law(0): share * polynomial(0), law(time): ball(tail.subs(s, trial.time))}
        for integral in expression.atoms(sp.Integral):
            (own,) = integral.variables
            kernel = (integral.function / law(own).diff(own)).xreplace({own: s, time: trial.time})
            values[integral] = share * ball(sp.Integral(kernel * density, (s, 0, _rational(end))))
            if trial.amplitude:
                values[integral] += ball(sp.Integral(kernel * tail.diff(s), (s, 1, trial.time)))
        names = {part: sp.Symbol(f"part{index}") for index, part in enumerate(values)}
        scope = Scope({time: to_exact(trial.time)} | {names[part]: value for part, value in values.items()})
        moments = [
            share * polynomial.derivative().left_shift(k).integral()(end)
            + (ball(_tail_moment(k, trial)) if trial.amplitude else 0)
            for k in range(1, trial.highest + 1)
        ]
        value, *others = (
            Value.from_ball(b, proved=False) for b in (scope.ball(expression.xreplace(names)), *moments)
        )
        return value, others
