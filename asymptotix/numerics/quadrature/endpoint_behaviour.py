"""What is known of an integrand on the whole way from a cutoff to zero or to infinity."""

from collections.abc import Collection
from functools import cached_property
from itertools import pairwise, takewhile
from statistics import median_high

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.numerics.formula import Opaque, compiled
from asymptotix.numerics.functions import HAS_LARGE_ARGUMENT_FORM, for_large_arguments
from asymptotix.numerics.intervals import Interval
from asymptotix.numerics.nested import hides_feature
from asymptotix.numerics.quadrature.growth import GrowthTerm
from asymptotix.numerics.quadrature.integrand import BreakCondition, Integrand, break_conditions
from asymptotix.numerics.quadrature.leading_terms import LeadingTerms
from asymptotix.numerics.quadrature.rewriting import U
from asymptotix.numerics.value import magnitude
from asymptotix.runtime.context import working_precision

_SEARCH_STEPS = 8192  # features are looked for up to so many factors of 4 beyond the first cutoff
_LIKELY_MARGINS = (-3, 1)  # in factors of 4; the bounds show most features to be passed between these
_SAMPLED_STEPS = 24  # the same where each factor of 4 needs a sample or a search of its own
_FEW_MINIMA = 3  # an argument with more oscillates, and never settles
NEAR_OCTAVES = 6  # an amplitude that is smooth from there on is worth the wait
_OCTAVES = (0, 2, 4, 6, 10, 16, 32, 64)  # a rising frequency shows at the last, a falling one at the first
_STEEP = -40  # a lower power falls as usefully as an exponential
_SAMPLE_BITS = 40  # asked of a sample that tests for decay
_LEAST_SAMPLE_BITS = 35  # a sample with fewer says nothing
_LEAST_DECAY = 2.0**-33  # the least relative fall that such samples can show


class EndpointBehaviour:
    """The order of growth and the features of `integrand`, from `cutoff` to infinity if `outward`, else to zero."""

    def __init__(self, integrand: Integrand, cutoff: arb, outward: bool) -> None:
        self.integrand, self.cutoff, self.outward = integrand, cutoff, outward
        self.plain = self.analyse(integrand.expression)  # `scaled` is the same in large-argument forms
        self._analysed = {integrand.formula: self.plain}
        self._moved: dict[int, EndpointBehaviour] = {}
        self._signs = frozenset(self._large_arguments())
        whole = integrand.formula.canonical
        self.scaled = self.analyse(self.scaled_form(whole)) if self._signs else self.plain

    def scaled_form(self, part: sp.Expr) -> sp.Expr:
        """A part of the integrand, with its special functions in their large-argument forms."""
        return for_large_arguments(part, self._signs)

    def analyse(self, expression: sp.Expr) -> LeadingTerms:
        formula, cutoff = compiled(expression, U), self.cutoff if self.outward else 1 / self.cutoff
        return LeadingTerms(formula, self.integrand.scope, cutoff, self.outward, self.integrand.vanishing)

    def _large_arguments(self) -> list[tuple[sp.Expr, int]]:
        steps = (
            step
            for _, step in self.integrand.formula.varying
            if step.expression.func in HAS_LARGE_ARGUMENT_FORM
        )
        ranges = ((step.expression, self.plain.range(step.inputs[-1])) for step in steps)
        unbounded = ((call, x) for call, x in ranges if isinstance(x, Interval) and not x.is_finite())
        return [(call, x.sign) for call, x in unbounded if x.absolute().low >= 1]

    @property
    def has_large_arguments(self) -> bool:
        return bool(self._signs)

    def of(self, integrand: Integrand) -> "EndpointBehaviour":
        """The behaviour of another integrand beyond the same cutoff."""
        return EndpointBehaviour(integrand, self.cutoff, self.outward)

    def point(self, octaves: int) -> arb:
        """The point that many factors of 2 beyond the cutoff."""
        return self.cutoff * arb((1, octaves if self.outward else -octaves))

    def moved(self, steps: int) -> "EndpointBehaviour":
        if steps not in self._moved:
            self._moved[steps] = EndpointBehaviour(self.integrand, self.point(2 * steps), self.outward)
        return self._moved[steps]

    @cached_property
    def unsettled(self) -> set[sp.Expr]:
        return {x.formula.steps[slot].expression for x in (self.plain, self.scaled) for slot in x.unsettled}

    def steps_to_settle(self) -> int:
        """By how many factors of 4 the cutoff must move to leave every feature behind."""
        return max(self._steps_for_formula(), self._steps_for_inner(), self._steps_for_samples())

    def _steps_for_samples(self) -> int:
        """What has no leading term is sampled. A peak may lie round the last minimum of its modulus."""
        last = 0
        for argument in self.scaled.unknown:
            if argument.has(Opaque, sp.I, sp.sin, sp.cos):
                continue  # too costly so far out, or with minima that mean nothing
            part = self.integrand.rewritten(argument)
            points = (acb(self.point(2 * k)) for k in range(-1, _SAMPLED_STEPS))
            sizes = list(takewhile(arb.is_finite, (abs(part.at(point)) for point in points)))
            rises = [before < after for before, after in pairwise(sizes)]
            minima = [k + 1 for k, (first, second) in enumerate(pairwise(rises)) if second and not first]
            if 0 < len(minima) <= _FEW_MINIMA:
                last = max(last, minima[-1])
        return last

    def _steps_for_inner(self) -> int:
        calls = [step.expression for _, step in self.integrand.formula.varying if step.kind == "opaque"]
        for steps in range(_SAMPLED_STEPS if calls else 0, 0, -1):
            low = self.cutoff * arb((1, 2 * steps - 4 if self.outward else -2 * steps))
            interval = Interval.between(
                low, 4**2 * low
            )  # they overlap, so that every point is well inside one
            if any(hides_feature(call, U, self.integrand.scope, interval, ends=True) for call in calls):
                return steps
        return 0

    def _steps_for_formula(self) -> int:
        """Steps that never settle are not waited for."""
        if not self.unsettled:
            return 0
        likely = self._likely_steps()
        low, high = 0, max(likely)
        # What has settled stays so.
        never = self.moved(high).unsettled and self.moved(_SEARCH_STEPS).unsettled
        if self.unsettled <= never:
            return 0
        while high < _SEARCH_STEPS and not self.moved(high).unsettled <= never:
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = median_high([steps for steps in likely if low < steps < high] or [(low + high) // 2])
            low, high = (low, middle) if self.moved(middle).unsettled <= never else (middle, high)
        return high

    def _likely_steps(self) -> set[int]:
        """Features tend to lie near the constants or their reciprocals, so the search starts either side of those."""
        constants = self.integrand.formula.constants(self.integrand.scope)
        sizes = {abs(magnitude(x)) // 2 for x in constants if x is not None and x.is_finite() and x != 0}
        return {min(size + margin, _SEARCH_STEPS) for size in {0, *sizes} for margin in _LIKELY_MARGINS}

    def side(self, integrand: Integrand, condition: BreakCondition) -> int | None:
        if integrand.formula not in self._analysed:
            self._analysed[integrand.formula] = self.of(integrand).plain
        terms = self._analysed[integrand.formula]
        if condition.call.func is sp.floor:
            return terms.floor(condition.slot)
        return terms.sign(condition.slot, condition.level) or None

    def decays(self, expression: sp.Expr) -> bool:
        """Whether samples very far out leave it open that `expression` tends to zero."""
        part = self.integrand.rewritten(expression)
        for factor in (3, 1):
            points = (acb(self.point(k * factor * ctx.prec)) for k in (1, 2))
            near, far = (abs(part.within(point, arb(0), _SAMPLE_BITS)) for point in points)
            if min(near.rel_accuracy_bits(), far.rel_accuracy_bits()) > _LEAST_SAMPLE_BITS:
                return bool(far == 0 or far < near * (1 - _LEAST_DECAY))
        return True

    def last_oscillation(self, amplitudes: Collection[sp.Expr], height: sp.Expr, growth: arb) -> int | None:
        """Where, in octaves beyond the cutoff, some amplitude is still seen to oscillate; None if nowhere.

        What oscillates at the frequency ω is larger by exp(ω·height) at that height off the real axis.
        An amplitude that gains less than the factor `growth` counts as smooth.
        """
        parts, last = [self.integrand.rewritten(amplitude) for amplitude in amplitudes], None
        negligible = sum(abs(part.at(acb(self.cutoff))) for part in parts) * arb((1, -ctx.prec))
        for octaves in _OCTAVES:
            with working_precision(ctx.prec + 2 * octaves):
                point = acb(self.cutoff * arb((1, octaves)))
                rise = acb(0, self.integrand.rewritten(height).at(point).real.mid())
                level = growth * sum(abs(part.at(point)) for part in parts) + negligible / 2**octaves
                if any(abs(part.at(point + shift)) > level for part in parts for shift in (rise, -rise)):
                    last = octaves
                    if octaves >= NEAR_OCTAVES:
                        break
        return last

    @property
    def place(self) -> str:
        return self.integrand.where(sp.oo if self.outward else sp.S.Zero)

    @cached_property
    def term(self) -> GrowthTerm | None:
        """The integrand's order of growth in x."""
        return self.scaled.integrand()

    @property
    def decays_fast(self) -> bool:
        """Whether moving the cutoff soon makes the rest negligible."""
        if self.term is None or not self.term.factor.is_finite():
            return False
        return bool(self.term.growth.rate.high < 0 or self.term.growth.power.high < _STEEP)

    @property
    def has_break_points(self) -> bool:
        """Whether jumps or kinks may go on without end."""
        formula = self.integrand.formula
        slots = (condition.slot for condition in break_conditions(formula) if condition.is_jump_or_kink)
        return any(formula.steps[k].varies and isinstance(self.plain.range(k), Interval) for k in slots)
