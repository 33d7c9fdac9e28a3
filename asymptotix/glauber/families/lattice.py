"""The end of the quench γ = 1 - (1 - t/τ)^α on the exact lattice, as τ → ∞.

At the lag ε before the end, 1 - γ = (ε/τ)^α. The leading terms are the Kibble-Zurek laws (5.5) and (5.6) with A = 2.
Their corrections come from the lags of that same size, and from lags of order 1, where the lattice shows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from flint import acb

from asymptotix.errors import InputError, Undecided
from asymptotix.glauber.dynamics.evaluation import evaluate
from asymptotix.glauber.dynamics.power_quench import final_means
from asymptotix.glauber.dynamics.protocols import TIME
from asymptotix.glauber.families.problem import POSITIVE, SYMBOLS, Problem, limit_at, parameter
from asymptotix.glauber.integrals import lag, on_lattice
from asymptotix.numerics import Value
from asymptotix.runtime.context import bits_for, mp, working_precision

tau = sp.Symbol("tau")

# Beyond these, even the first orders take minutes.
_LEAST_ALPHA, _LARGEST_ALPHA = sp.Rational(1, 10), 100


@dataclass(frozen=True)
class LatticeSampler:
    """An observable at the end of the quench, from the quadratures of `dynamics` alone."""

    alpha: sp.Rational
    observable: str

    def __call__(self, duration: sp.Expr, _: Mapping[str, sp.Expr], digits: int) -> Value:
        if duration.is_Rational and (means := final_means(self.alpha, duration, digits + 1)):
            with working_precision(bits_for(2 * digits)):
                rho, chi = means
                ball = {"rho": rho, "chi": chi, "Pi": rho * chi}[self.observable]
                return Value.from_ball(acb(ball), proved=False)
        gamma = 1 - (1 - TIME / duration) ** self.alpha
        (state,) = evaluate(gamma=gamma, times=[duration], digits=digits + 2)
        value = getattr(state, self.observable)
        return Value(value, abs(value) * mp.mpf(10) ** -(digits + 1))


def end_of_quench(observable: str, alpha: sp.Expr | None) -> Problem:
    alpha = parameter("alpha", sp.S.One if alpha is None else alpha, POSITIVE)
    if not alpha.is_Rational:
        raise InputError(f"alpha must be rational, since it sets the powers of tau, and {alpha} is not")
    if not _LEAST_ALPHA <= alpha <= _LARGEST_ALPHA:
        raise Undecided(
            f"the series takes too long to derive for alpha = {alpha}, which is not between {_LEAST_ALPHA} and "
            f"{_LARGEST_ALPHA}; `eval` gives values, and small-alpha and large-alpha expand the leading term"
        )
    premise = f"For γ = 1 - (1 - t/τ)^α with α = {alpha}, at t = τ, equations (2.34) and (2.39) read"
    integrals = on_lattice(observable, 1 - (lag / tau) ** alpha, tau)
    limit = limit_at(integrals, tau, sp.oo, sampler=LatticeSampler(alpha, observable))
    return Problem.of(SYMBOLS[observable], "Quench on the lattice", premise, limit)
