"""Tails that oscillate for ever: a wave A·exp(iφ), or periodic factors times smooth ones.

In the second case f = Σ p·A has the local mean g = Σ mean(p)·A. Fading f - g out with an error function
many periods wide changes its integral only by the Fourier transform of a Gaussian at the first harmonic.
"""

import sympy as sp
from flint import acb, arb

from asymptotix.errors import Undecided
from asymptotix.numerics.enclosure import derivative
from asymptotix.numerics.quadrature.adaptive import UNBOUNDED, Divergent, Integrand, Interior, Work
from asymptotix.numerics.quadrature.growth import Term
from asymptotix.numerics.quadrature.oscillation import Wave, add_detour, decay_needed
from asymptotix.numerics.quadrature.outlook import Outlook
from asymptotix.numerics.quadrature.panels import Panel
from asymptotix.numerics.quadrature.rewriting import U
from asymptotix.numerics.quadrature.separation import Periodic
from asymptotix.numerics.span import Span, modulus, sign_of


class WaveTail:
    """∫ A·exp(iφ) to infinity. By parts it is at most |A/φ'| at the edge plus ∫ |(A/φ')'|."""

    def __init__(self, wave: Wave, outlook: Outlook, stride: int = 1) -> None:
        self.wave, self.outlook, self.place, self.stride = wave, outlook, outlook.place, stride
        self.integrand = wave.integrand
        self.ratio = wave.amplitude / wave.slope
        self.term = outlook.germs_of(self.ratio).term()
        self.crude = UNBOUNDED
        change = derivative(self.ratio, U) if self.integrand.scope.certify else None
        if change is not None and self.term is not None and self.term.growth.vanishes:
            rest, beyond = outlook.germs_of(change).term(), outlook.near.beyond
            if rest is not None and isinstance(outlook.germs_of(wave.slope).range(-1), Span):
                size = beyond.size(self.term).plus(
                    modulus(beyond.integral(Term(modulus(rest.factor), rest.growth)))
                )
                margin = arb(0, size.high)
                self.crude = acb(margin, margin)

    def trouble(self) -> str:
        prefix = (
            "cannot certify: no bound is known on"
            if self.integrand.scope.certify
            else "no limit is found for"
        )
        return f"{prefix} the oscillating tail towards {self.place}"

    def refine(self, work: Work) -> None:
        outlook, term = self.outlook, self.term
        if self.wave.distinct and term is not None and outlook.near.beyond.size(term).low > 0:
            raise Divergent(f"the integral diverges: it oscillates without decay towards {self.place}")
        if not (term is not None and term.growth.vanishes) and not outlook.decays(self.ratio):
            raise Undecided(
                f"the integral seems to diverge: it oscillates without decay towards {self.place}"
            )
        if self.stride > 4 * work.goal:
            raise Undecided(self.trouble())
        if not self.integrand.scope.certify and (height := self._last_height(work.goal)) is not None:
            work.add(Panel(self.integrand, acb(outlook.edge), acb(outlook.edge, height)))
            return
        further = outlook.moved(self.stride)
        add_detour(self.wave, outlook.edge, further.edge, work)
        work.add(WaveTail(self.wave, further, 2 * self.stride))

    def _last_height(self, goal: int) -> arb | None:
        """The height of a leg from which the path need never come down."""
        edge = self.outlook.edge
        germs = self.outlook.germs_of(U * self.wave.slope)
        turns = germs.range(-1)
        if not (sign_of(turns) and modulus(turns).low > 2 * decay_needed(goal)):
            return None
        return None if self.outlook.steps_to_settle() else self.wave.height(edge, (edge * 1.25).mid(), goal)


def fading_length(integrand: Integrand, period: sp.Expr, goal: int) -> arb:
    return (abs(integrand.scope.ball(period)) * decay_needed(goal) * 2 / arb.pi()).mid()


def fade(outlook: Outlook, parts: Periodic, interior: Interior, work: Work) -> Integrand:
    """Add the integral of f - g beyond the edge, and return g."""
    integrand, edge = outlook.integrand, outlook.edge
    if not all(outlook.decays(amplitude) for amplitude in parts.amplitudes.values()):
        raise Undecided(f"the integral seems to diverge: it oscillates without decay towards {outlook.place}")
    period = abs(integrand.scope.ball(parts.period)).mid()
    local_mean = sp.S.Zero
    for factor, amplitude in parts.amplitudes.items():
        cycle = Work(work.goal + 8)
        cycle.add(interior(integrand.rewritten(factor), edge, (edge + period).mid()))
        if not (total := cycle.run()).contains(0):
            integrand, mean = integrand.with_parameter((total / period).mid())
            local_mean += mean * amplitude
    length = fading_length(integrand, parts.period, work.goal)
    integrand, centre = integrand.with_parameter(acb(edge + length / 2).mid())
    integrand, steepness = integrand.with_parameter(acb(2 * decay_needed(work.goal).sqrt() / length).mid())
    window = sp.erfc(steepness * (U - centre)) / 2
    work.add(
        interior(
            integrand.rewritten((integrand.expression - local_mean) * window), edge, (edge + length).mid()
        )
    )
    return integrand.rewritten(local_mean)
