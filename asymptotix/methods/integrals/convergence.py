"""The last region at a critical point: does the integral converge there, and may it be expanded term by term?

An integrand like u^(ε-1) converges, though each term of its expansion diverges. The finite parts then miss
∫₀¹ u^(ε-1) du = 1/ε, which is added: the pole of the regulator.
"""

from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.ends import (
    End,
    exponent_of,
    is_integrable,
    log_power,
    oscillates,
    singular_series,
    sizes_near,
    steepest,
    tail,
)
from asymptotix.methods.integrals.finite_parts import tail_of
from asymptotix.methods.integrals.stretches import Stretch, leading_motion, moves
from asymptotix.methods.integrals.widths import Part, logarithmic_step
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter, required_sign
from asymptotix.series.parts import to_sympy
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms, largest, split_phase
from asymptotix.series.series import Series
from asymptotix.series.zeros import vanishes

# A small fixed ε. With a much lower bound, exp(-1/ε) would be a polynomial of a huge degree to SymPy.
_HELD = Parameter("<held>", sp.S.Zero, sp.Rational(1, 16))


class Diverges(Undecided):
    def __init__(self) -> None:
        super().__init__("the integral or sum diverges")


def divergent_terms(stretch: Stretch, end: End) -> list[Part]:
    """The terms of the expansion that cannot be integrated to the end."""
    return [
        Part(growth, inner)
        for growth, shapes in stretch.steady_terms
        for inner, constant in tail_of(shapes, stretch.t, end).terms()
        if not is_integrable(inner) and not vanishes(constant)
    ]


def require_convergence(stretch: Stretch, end: End, inside: sp.Expr) -> sp.Expr | None:
    """The poles of the regulator, or None if the terms diverge in another way. `inside` is near the end."""
    converges = _is_known_to_converge(_with_small_held(stretch), stretch.t, end)
    if not _moving_blocks_converge(stretch, end, inside):
        raise Undecided(
            "the integrand does not fall off at an end of the range, or too slowly for the methods"
        )
    divergent = divergent_terms(stretch, end)
    if divergent and not converges:
        raise Undecided(
            "the terms of the expansion diverge at a critical point, and so may the integral or sum"
        )
    # Divergent waves need no care: their finite parts are those of the convergent wave that they expand.
    steady = [part.h for part in divergent if not (oscillates(part.h) and steepest(part.h))]
    if not steady:
        return sp.S.Zero
    poles = _regulator_poles(singular_series(_with_small_held(stretch), stretch.t, end))
    return poles if poles != 0 and all(not h.scale and h.power == -1 for h in steady) else None


def _with_small_held(stretch: Stretch) -> sp.Expr:
    return stretch.integrand.xreplace({SMALL: _HELD})


@lru_cache(maxsize=256)
def _is_known_to_converge(integrand: sp.Expr, t: Parameter, end: End) -> bool:
    """For a small fixed ε. Raises if it is known to diverge."""
    if any(inner.has(_HELD) for outer in integrand.atoms(sp.exp) for inner in outer.exp.atoms(sp.exp)):
        return False  # a tower such as exp(exp(1/ε)) is too large to be sampled
    try:
        series = tail(integrand, t, end)
        if all(is_integrable(growth) or vanishes(constant) for growth, constant in series.terms()):
            return all(steepest(r) or is_integrable(r) for r in series.remainders())
    except (Undecided, NeedsLogScale, NeedsMoreTerms):
        return False
    raise Diverges


def _regulator_poles(held: Series) -> sp.Expr:
    poles = []
    for growth, constant in held.terms():
        gap, logs = (exponent_of(growth) + 1).xreplace({_HELD: SMALL}), log_power(growth)
        if steepest(growth) or logs is None:
            return sp.S.Zero
        if gap.xreplace({SMALL: 0}) == 0:
            poles.append(to_sympy(constant).xreplace({_HELD: SMALL}) * sp.factorial(logs) / gap ** (logs + 1))
    return sp.Add(*poles)


def _moving_blocks_converge(stretch: Stretch, end: End, inside: sp.Expr) -> bool:
    t = stretch.t
    for scale in stretch.moving_scales:
        real, phase = split_phase(scale)
        if moves(real, t):
            slope = stretch.smooth(leading_motion(real, t)[1]).diff(t)
            if required_sign(slope.xreplace({t: inside})) != end.side:
                return False
            continue
        speed = largest(sizes_near(stretch.smooth(leading_motion(phase, t)[1]).diff(t), t, end))
        damping = speed.modulus().times(logarithmic_step(end)).raised(-1).times(end.stretching)
        for coefficient in stretch.expansion.blocks[scale].terms.values():
            sizes = sizes_near(stretch.smooth(to_sympy(coefficient)) * stretch.amplitude, t, end)
            if not all(is_integrable(size.modulus().times(damping)) for size in sizes):
                return False
    return True
