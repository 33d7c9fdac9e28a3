"""The Kovacs hump from quadrature alone, for verification. No closed form enters.

By parts, K = 2ρ - 1 weighs the slope k' of the kernel of ρ with the chance of a lag above z + s, less that at
equilibrium. In units μ₂ = 1,

    K = 2 exp(-z) [∫₀^t₁ k'(z + s) (exp(-q²s) - exp(-s)) ds - exp(-t₁) ∫₀^∞ k'(z + t₁ + s) exp(-s) ds].

Everything is written in ℓ = -log(1 - q) and divided by 1 - q, so that nothing cancels however large ℓ is.
"""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb

from asymptotix.glauber.integrals import KERNELS, lag
from asymptotix.numerics import Value, evaluate
from asymptotix.numerics.engines import require_arb
from asymptotix.numerics.formula import Opaque, Scope, compiled
from asymptotix.numerics.roots import root
from asymptotix.numerics.value import to_exact, to_mpf
from asymptotix.numerics.zeros import bracketed_zero
from asymptotix.runtime.context import bits_for
from asymptotix.verify.extrapolation.limit import Limit
from asymptotix.verify.report import Row
from asymptotix.verify.request import Estimates, Range, Request

# The maximum comes between 0.077 and 0.258 after the switch.
RISE_BRACKET = (sp.Rational(1, 20), sp.Rational(3, 10))

_GUARD_DIGITS = 6
_DIGIT_STEP = 16  # precisions are rounded up to a multiple of this, so that samples share their t₁
_LEAD_DIGITS = 16  # the integrals that fix the lead have so many more digits than the hump
_s, _z, _lead, _ell = sp.symbols("s z lead ell", positive=True)
_SLOPE = KERNELS["rho"].diff(lag)
_SWITCH = _ell + 1 - _lead
_RATE = _SLOPE.subs(lag, _SWITCH) * sp.exp(_lead - 1 + sp.exp(-_ell) * (2 - sp.exp(-_ell)) * _SWITCH)
_evaluated = lru_cache(maxsize=16)(evaluate)


def rational(number: mpmath.mpf) -> sp.Rational:
    return sp.Rational(*map(int, mpmath.libmp.to_rational(number._mpf_)))


class _Hump:
    """The hump at one ℓ. The switch comes at t₁ = ℓ + 1 - lead, where the lead grows only like log ℓ."""

    def __init__(self, ell: sp.Expr, digits: int) -> None:
        self.gap, self.digits = sp.exp(-ell), digits
        # With a logarithm in a limit, SymPy would work out exact roots of 1 - q of enormous degree.
        self.ell = ell if ell.is_Rational else rational(evaluate(ell, digits + 20).value)
        self.size = rational(evaluate(1 + ell, 5).value)

    def _two_terms(self, slope: sp.Expr, lead: sp.Expr, z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The two terms in the bracket, over 1 - q."""
        switch, gap = self.ell + 1 - lead, self.gap
        half = gap * (1 - gap / 2)  # (1 - q²)/2
        excess, end = 2 * sp.exp((half - 1) * _s) * sp.sinh(half * _s) / gap, switch
        if self.size > 3 * self.digits + 100:  # 1 - q and exp(-t₁) lie far below the last digit
            excess, end = 2 * _s * sp.exp(-_s), sp.oo
        recent = sp.Integral(slope.subs(lag, z + _s) * excess, (_s, 0, end))
        old = sp.Integral(slope.subs(lag, z + switch + _s) * sp.exp(-_s), (_s, 0, sp.oo))
        return recent, sp.exp(lead - 1) * old

    @cached_property
    def _lead(self) -> sp.Rational:
        """The lead at which the hump starts from zero.

        The lead only moves the limit t₁ that the two terms share. So they are worked out once, at lead 0, and their
        difference is followed from there by the integral of its rate of change, k'(t₁) exp(ℓ - q²t₁).
        """
        recent, old = self._two_terms(_SLOPE, sp.S.Zero, sp.S.Zero)
        digits = self.digits + _LEAD_DIGITS
        terms = to_exact(_evaluated(recent, digits)), to_exact(evaluate(old, digits))
        scope, switch = Scope({_ell: to_exact(self.ell)}), compiled(_SWITCH, _lead)

        def log_ratio(lead: arb) -> arb:
            switch_at, rate_at = switch.function(scope), compiled(_RATE, _lead).function(scope)

            def rate(x: acb, _analytic: bool) -> acb:
                return rate_at(x)[-1] if switch_at(x)[-1].real > 0 else acb("nan")

            return (acb.integral(rate, 0, lead) / (terms[0] - terms[1])).real.log()

        high = min(self.size - sp.Rational(1, 4), 3 + 2 * int(self.size).bit_length())
        ball = bracketed_zero(log_ratio, arb(0.5), arb(float(high)), bits_for(digits - _GUARD_DIGITS))
        return rational(to_mpf(ball))

    def _rise(self, digits: int) -> sp.Rational:
        """The z of the maximum, where the derivative of exp(-z) k'(z + s) integrates to zero."""
        recent, old = self._two_terms(_SLOPE.diff(lag) - _SLOPE, self._lead, _z)
        return rational(root(recent - old, _z, RISE_BRACKET, digits).value)

    @property
    def switch(self) -> sp.Expr:
        return self.ell + 1 - self._lead

    def reduced(self, z: sp.Expr) -> sp.Expr:
        """K/(1 - q)."""
        recent, old = self._two_terms(_SLOPE, self._lead, z)
        return 2 * sp.exp(-z) * (recent - old)

    def number(self, observable: str) -> sp.Expr:
        """t1, L, t_max, or K_max/(1 - q)."""
        if observable == "L":  # far in the tail the slope is the same for all lags, in K as in K₀
            recent, old = self._two_terms(sp.S.One, self._lead, sp.S.Zero)
            return (old - recent) * sp.exp(1 - self._lead) / sp.Integral(sp.exp(-_s), (_s, 0, sp.oo))
        if observable == "K_max":
            return self.reduced(self._rise(self.digits // 2))  # a maximum forgives half of the digits
        return self.switch + (self._rise(self.digits) if observable == "t_max" else 0)


_hump = lru_cache(maxsize=1024)(_Hump)


@dataclass(frozen=True)
class HumpSampler:
    """An observable as a function of the `variable` "q", "ell", "z" or "t". `fixed` may hold q or z."""

    observable: str
    variable: str
    fixed: tuple[tuple[str, sp.Expr], ...] = ()

    def __call__(self, point: sp.Expr, parameters: Mapping[str, sp.Expr], digits: int) -> Value:
        at = {**parameters, **dict(self.fixed), self.variable: point}
        ell = at["ell"] if "ell" in at else -sp.log(1 - at["q"])
        # Just after the switch the hump is small, and an error in t₁ shifts it.
        lost = int(1 / at["z"]).bit_length() // 6 if at.get("z") else 0
        hump = _hump(ell, _DIGIT_STEP * ((digits + lost + _GUARD_DIGITS) // _DIGIT_STEP + 1))
        if self.observable == "K":
            quantity = hump.reduced(at["t"] - hump.switch if "t" in at else at["z"])
        else:
            quantity = hump.number(self.observable)
        is_reduced = self.observable in ("K", "K_max") and "ell" not in at
        value = evaluate(quantity * sp.exp(-ell) if is_reduced else quantity, digits)
        return Value(value.value, max(value.radius, abs(value.mid) / 10 ** (digits + 1)))


class ImplicitConstant(Opaque):
    """An implicitly defined constant, such as a root that depends on a parameter. Subclasses compute it.

    It is printed as the symbol `written`, but is no free parameter: it takes its own value at every sample, so two
    forms of a coefficient that agree by its defining equation both pass.
    """

    written: sp.Symbol

    def _sympystr(self, printer: Any) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.written.name


def with_symbols(rows: Iterable[Row]) -> tuple[Row, ...]:
    """The rows of a check, with each constant written as its symbol again."""

    def written(expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({node: node.written for node in expression.atoms(ImplicitConstant)})

    return tuple(replace(r, coefficient=written(r.coefficient), monomial=written(r.monomial)) for r in rows)


@dataclass(frozen=True)
class ImplicitLimit(Limit):
    """A `Limit` whose claims may also name the implicitly defined constants in `tied`."""

    tied: tuple[ImplicitConstant, ...] = ()

    def variables(self) -> frozenset[sp.Expr]:
        return self._plain.variables() | set(self.tied)

    def parameters(self) -> Mapping[sp.Expr, Range]:
        return self._plain.parameters()

    def split(self, monomial: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return self._plain.split(monomial)

    def measure(self, question: Request, executor: Executor | None) -> list[Estimates]:
        require_arb(question.engine, "a series whose constants have no closed form")
        return self._plain.measure(question, executor)

    @property
    def _plain(self) -> Limit:
        return Limit(**{field.name: getattr(self, field.name) for field in fields(Limit)})
