"""ρ and χ at the end of the quench γ = 1 - (1 - t/τ)^α, by a rule that is quick at many digits.

The cumulative hazard over the lag ε is H = 2τ(ε/τ)^(α + 1)/(α + 1). It has the density exp(-H), and an observable
is the mean of its kernel at the age ε - H/2. In log H the integrand is analytic in a strip of half-width π/2, so the
error of the trapezoidal rule falls like exp(-π²/step).
"""

import math

import sympy as sp
from flint import arb, fmpq

from asymptotix.glauber.dynamics.models import Lattice
from asymptotix.runtime.context import bits_for, working_precision

_GUARD_DIGITS = 8
# Halving the step squares the error. The estimate counts on this power only, and the step allows for that.
_GAIN_BY_HALVING, _STEP_MARGIN = 1.7, 1.25


def final_means(alpha: sp.Rational, duration: sp.Rational, digits: int) -> tuple[arb, arb] | None:
    """ρ and χ, with estimated errors. None if the chain remembers its start, or the rule has not converged."""
    nats, log_duration = (digits + _GUARD_DIGITS) * math.log(10), math.log(duration.p) - math.log(duration.q)
    last_hazard = nats + max(log_duration, 0)  # χ is at most of the size of τ
    if math.log(last_hazard * (float(alpha) + 1)) > log_duration:
        return None
    # Below this log H the age is less than 1 or the weight is negligible, so the nodes may thin out.
    bend = max(-float(alpha) * log_duration - math.log(float(alpha) + 1), -2 * nats) - 2
    step, kernels = math.pi**2 / (_STEP_MARGIN * nats), Lattice().function(nats)
    nodes = range(-math.ceil(math.log(2 * nats) / step), math.ceil((math.log(last_hazard) - bend + 1) / step))
    with working_precision(bits_for(digits + 2 * _GUARD_DIGITS)):
        tau, power = arb(fmpq(duration.p, duration.q)), arb(fmpq(alpha.p, alpha.q)) + 1
        log_rate = (power / (2 * tau)).log()
        sums = [[arb(0), arb(0)], [arb(0), arb(0)]]  # for each observable, over the even and the odd nodes
        for node in nodes:
            s = arb(step) * node
            thinning = (-s).exp()
            log_hazard = bend + s - thinning
            hazard = log_hazard.exp()
            age = tau * ((log_hazard + log_rate) / power).exp() - hazard / 2
            weight = step * (1 + thinning) * (log_hazard - hazard).exp()
            for halves, value in zip(sums, kernels(age.mid()), strict=True):
                halves[node % 2] += weight * value
        rho, chi = (_with_error(even, odd, digits) for even, odd in sums)
    return (rho, chi) if min(rho.rel_accuracy_bits(), chi.rel_accuracy_bits()) > bits_for(digits) else None


def _with_error(even: arb, odd: arb, digits: int) -> arb:
    total = even + odd
    error = ((even - odd) / total).abs_upper() ** _GAIN_BY_HALVING + arb(10) ** -(digits + _GUARD_DIGITS // 2)
    return total * arb(1, error.upper())
