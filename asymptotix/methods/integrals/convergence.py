"""The last region at a critical point: does the integral converge there, and may it be expanded term by term?

An integrand like u^(ε-1) converges, though each term of its expansion diverges. The finite parts then miss
∫₀¹ u^(ε-1) du = 1/ε, which is added: the pole of the regulator.

In the same way 1/(u (L - log u)²) converges, though each term of its expansion in 1/L is log^k(u)/u. The finite
part of such a term over (0, 1) is zero, so the integral of the unexpanded function over (0, 1) is added. With
u = exp(-y) that is again an integral with a parameter. Ramanujan's ∫ exp(-xt) dt/(t (π² + log² t)) is of this kind.
"""

from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.critical_points import SmoothInterval, depends_on, leading_exponent
from asymptotix.methods.integrals.endpoints import (
    RangeEnd,
    is_integrable,
    leading_terms,
    singular_series,
    sizes_near,
    tail,
)
from asymptotix.methods.integrals.finite_parts import tail_of
from asymptotix.methods.integrals.region_widths import LocalTerm, logarithmic_step
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import UNIT, NeedsLogScale, NeedsMoreTerms, largest, split_phase
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign
from asymptotix.series.zeros import vanishes

# A small fixed ε. With a much lower bound, exp(-1/ε) would be a polynomial of a huge degree to SymPy.
_HELD = Parameter("<held>", sp.S.Zero, sp.Rational(1, 16))
# y = log(1/u), held fixed while the powers of u vanish.
_DEPTH = Parameter("<depth>", sp.S.Zero)


class Diverges(Undecided):
    @staticmethod
    def at(end: RangeEnd) -> "Diverges":
        """Only whether the point is infinite survives the changes of variable on the way to it."""
        if end.point.is_infinite:
            return Diverges("the integral or sum diverges at infinity; check its limits and the signs in it")
        return Diverges(
            "the integral or sum diverges at a singular point, at an end or inside the range; "
            "no principal value is taken, so subtract the singular part"
        )


def divergent_terms(interval: SmoothInterval, end: RangeEnd) -> list[LocalTerm]:
    """The terms of the expansion that cannot be integrated to the end."""
    return [
        LocalTerm(growth, inner)
        for growth, combination in interval.uniform_terms
        for inner, constant in tail_of(combination, interval.t, end).terms()
        if not is_integrable(inner) and not vanishes(constant)
    ]


def require_convergence(interval: SmoothInterval, end: RangeEnd, inside: sp.Expr) -> sp.Expr | None:
    """The poles of the regulator, or None if the terms diverge in another way. `inside` is near the end."""
    held = interval.integrand.xreplace({SMALL: _HELD})
    converges = _is_known_to_converge(held, interval.t, end)
    if not _exponentials_converge(interval, end, inside):
        raise Undecided(
            "the integrand does not fall off at an end of the range, or too slowly for the methods"
        )
    divergent = divergent_terms(interval, end)
    if divergent and not converges:
        raise Undecided(
            "the terms of the expansion diverge at a critical point, and so may the integral or sum; "
            "if it has parameters, fix them with --set"
        )
    # Divergent waves need no care: their finite parts are those of the convergent wave that they expand.
    powers = [part.h for part in divergent if not (part.h.oscillates and part.h.exponent)]
    if not powers:
        return sp.S.Zero
    if _is_reciprocal_with_logarithms(held, interval.t, end):
        return _over_logarithmic_tail(interval, held, end)
    poles = _regulator_poles(singular_series(held, interval.t, end))
    return poles if poles != 0 and all(not h.scale and h.power == -1 for h in powers) else None


def refuse_divergence(interval: SmoothInterval, end: RangeEnd) -> None:
    """Raises if the integral is known to diverge at this end for a small fixed ε."""
    _is_known_to_converge(interval.integrand.xreplace({SMALL: _HELD}), interval.t, end)


@lru_cache(maxsize=256)
def _is_known_to_converge(integrand: sp.Expr, t: Parameter, end: RangeEnd) -> bool:
    """For a small fixed ε. Raises if it is known to diverge."""
    if any(inner.has(_HELD) for outer in integrand.atoms(sp.exp) for inner in outer.exp.atoms(sp.exp)):
        return False  # a tower such as exp(exp(1/ε)) is too large to be sampled
    try:
        if _is_reciprocal_with_logarithms(integrand, t, end):
            if is_integrable(sizes_near(integrand, t, end)[0].times(end.jacobian)):
                return True
            raise Diverges.at(end)
        series = tail(integrand, t, end)
        if all(is_integrable(growth) or vanishes(constant) for growth, constant in series.terms()):
            return all(r.exponent or is_integrable(r) for r in series.remainders())
    except Diverges:
        raise
    except (Undecided, NeedsLogScale, NeedsMoreTerms):
        return False
    raise Diverges.at(end)


def _is_reciprocal_with_logarithms(integrand: sp.Expr, t: Parameter, end: RangeEnd) -> bool:
    """Whether it goes like 1/u times logarithms, other than a whole power of log u."""
    sizes = [size.times(end.jacobian) for size in sizes_near(integrand, t, end)]
    return len(sizes) == 1 and not sizes[0].scale and sizes[0].power == -1 and sizes[0].log_power is None


def _over_logarithmic_tail(interval: SmoothInterval, held: sp.Expr, end: RangeEnd) -> sp.Expr | None:
    """∫₀¹ g(log u) du/u, for an integrand that is g(log u)/u up to higher powers of u."""
    t = interval.t
    for _, combination in interval.uniform_terms:
        sizes = (size.times(end.jacobian) for f, _ in combination for size in sizes_near(f, t, end))
        if any(
            size.scale or size.power < -1 or (size.power == -1 and size.log_power is None) for size in sizes
        ):
            return None

    def frozen(argument: sp.Expr) -> sp.Expr:
        """The limit of log(argument) at a fixed y."""
        (size, constant), *others = leading_terms(argument)
        if others or size.scale or size.logs:
            raise Undecided(
                "the integrand converges only by a logarithm, whose argument is not like a power there; "
                "take that logarithm as a new variable"
            )
        return sp.expand_log(sp.log(to_sympy(constant))) - sp.Rational(size.power) * _DEPTH

    density = end.density(held, t) * SMALL
    density = density.replace(lambda f: isinstance(f, sp.log) and f.has(SMALL), lambda f: frozen(f.args[0]))
    (size, function), *others = leading_terms(density)
    if others or size != UNIT:
        return None
    y = sp.Dummy("y", positive=True)
    return sp.Integral(to_sympy(function).xreplace({_HELD: SMALL, _DEPTH: y}), (y, 0, sp.oo))


def _regulator_poles(held: Series) -> sp.Expr:
    poles = []
    for growth, constant in held.terms():
        gap, logs = (growth.full_power + 1).xreplace({_HELD: SMALL}), growth.log_power
        if growth.exponent or logs is None:
            return sp.S.Zero
        if gap.xreplace({SMALL: 0}) == 0:
            poles.append(to_sympy(constant).xreplace({_HELD: SMALL}) * sp.factorial(logs) / gap ** (logs + 1))
    return sp.Add(*poles)


def _exponentials_converge(interval: SmoothInterval, end: RangeEnd, inside: sp.Expr) -> bool:
    t = interval.t
    for scale in interval.varying_scales:
        real, phase = split_phase(scale)
        if depends_on(real, t):
            slope = interval.smooth(leading_exponent(real, t)[1]).diff(t)
            if required_sign(slope.xreplace({t: inside})) != end.side:
                return False
            continue
        speed = largest(sizes_near(interval.smooth(leading_exponent(phase, t)[1]).diff(t), t, end))
        damping = speed.modulus().times(logarithmic_step(end)).raised(-1).times(end.jacobian)
        for coefficient in interval.expansion.blocks[scale].terms.values():
            sizes = sizes_near(interval.smooth(to_sympy(coefficient)) * interval.amplitude, t, end)
            if not all(is_integrable(size.modulus().times(damping)) for size in sizes):
                return False
    return True
