"""The last stretch before a break point or infinity, where the integrand may be singular.

First the edge moves towards the end until the formula has settled; what it passes goes back to the
ordinary pieces. Then, in order of preference: the germ shows divergence; u = v^q makes the integrand
analytic; the edge moves on until the germ's bound is negligible; the double-exponential rule takes over.
An oscillating tail is split into waves, and each ends in a vertical leg or a bound by parts.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.numerics.adaptive import Divergent, Integrand, Piece, Work
from asymptotix.numerics.branches import Hazard, branch, hazards
from asymptotix.numerics.enclosure import derivative
from asymptotix.numerics.formula import compiled
from asymptotix.numerics.germs import Germs
from asymptotix.numerics.growth import Term, diverges
from asymptotix.numerics.oscillation import Wave, WavyPanel, add_detour, decay_needed, split_into_waves
from asymptotix.numerics.panels import Panel
from asymptotix.numerics.rewriting import HAS_FAR_FORM, U, far_form, inverted, without_roots
from asymptotix.numerics.span import ZERO, Span, as_ball, modulus, sign_of
from asymptotix.numerics.tanhsinh import tanh_sinh
from asymptotix.numerics.value import magnitude

HORIZON = 8192  # features are looked for up to 4^HORIZON times the first edge

# Makes the piece for an interval that an edge has passed.
Interior = Callable[[Integrand, arb, arb], Piece]

_UNBOUNDED = acb(arb(0, arb.pos_inf()))


class Outlook:
    """What the germs say of `integrand` from `edge` to infinity if `outward`, else to zero."""

    def __init__(self, integrand: Integrand, edge: arb, outward: bool) -> None:
        self.integrand, self.edge, self.outward = integrand, edge, outward
        self.near = self.germs_of(integrand.expression)
        signs = frozenset(self._large_arguments())
        self.far = self.germs_of(far_form(integrand.formula.canonical, signs)) if signs else self.near

    def germs_of(self, expression: sp.Expr) -> Germs:
        edge = self.edge if self.outward else (1 / self.edge).lower()
        return Germs(
            compiled(expression, U), self.integrand.scope, edge, self.outward, self.integrand.vanishing
        )

    def _large_arguments(self) -> list[tuple[sp.Expr, int]]:
        steps = (step for _, step in self.integrand.formula.varying if step.expression.func in HAS_FAR_FORM)
        ranges = ((step.expression, self.near.range(step.inputs[-1])) for step in steps)
        return [
            (call, x.sign)
            for call, x in ranges
            if isinstance(x, Span) and x.absolute().low >= 1 and not x.is_finite()
        ]

    def moved(self, steps: int) -> "Outlook":
        return Outlook(
            self.integrand, self.edge * arb((1, 2 * steps if self.outward else -2 * steps)), self.outward
        )

    @cached_property
    def unsettled(self) -> set[sp.Expr]:
        return {
            germs.formula.steps[slot].expression
            for germs in (self.near, self.far)
            for slot in germs.unsettled
        }

    def steps_to_settle(self) -> int:
        """By how many factors of 4 the edge must move. Steps that never settle are not waited for."""
        if not self.unsettled:
            return 0
        never = self.moved(HORIZON).unsettled
        if self.unsettled <= never:
            return 0
        low, high = 0, 1
        while high < HORIZON and not self.moved(high).unsettled <= never:
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.moved(middle).unsettled <= never else (middle, high)
        return high

    def side(self, integrand: Integrand, hazard: Hazard) -> int | None:
        germs = self.near if integrand is self.integrand else Outlook(integrand, self.edge, self.outward).near
        return (
            germs.floor(hazard.slot)
            if hazard.call.func is sp.floor
            else germs.sign(hazard.slot, hazard.level) or None
        )

    def size(self, expression: sp.Expr, octaves: int) -> acb:
        """The value of `expression` that many factors of 2 beyond the edge."""
        point = acb(self.edge * arb((1, octaves if self.outward else -octaves)))
        return self.integrand.rewritten(expression).within(point, arb(0), 40)

    def decays(self, expression: sp.Expr) -> bool:
        """Whether samples very far out leave it open that `expression` tends to zero."""
        near, far = (abs(self.size(expression, factor * ctx.prec)) for factor in (1, 2))
        return not (near.rel_accuracy_bits() > 35 and far > near * (1 - 2.0**-33))


class End:
    """The integral from the edge of `outlook` to its end."""

    def __init__(self, outlook: Outlook, interior: Interior, stride: int = 0) -> None:
        """`stride` is 0 until the formula has settled, and then the length of the next move."""
        self.outlook, self.interior, self.stride = outlook, interior, stride
        self.integrand = outlook.integrand
        self.term = outlook.far.integrand()
        self.crude = _UNBOUNDED if self.term is None else as_ball(outlook.far.beyond.integral(self.term))
        self._postponed = False

    @property
    def place(self) -> str:
        return self.integrand.where(sp.oo if self.outlook.outward else sp.S.Zero)

    def trouble(self) -> str:
        return f"the integral converges too slowly at {self.place}, if at all"

    def refine(self, work: Work) -> None:
        outlook = self.outlook
        if self.term is not None and diverges(self.term):
            raise Divergent(f"the integral diverges at {self.place}")
        if not self.stride:
            self._prepare(work)
        elif self._postponed:
            self._sample(work)
        elif self._decays_fast():
            self._move(work)
        elif outlook.far.turning and not self._has_switches():
            self._split(work)
        elif self.crude.is_finite() and (self.integrand.scope.certify or self._has_switches()):
            self._move(work)
        else:
            self.integrand.scope.estimate(f"no bound is known on the integrand as it approaches {self.place}")
            self._postponed = True
            work.postpone(self)

    def _prepare(self, work: Work) -> None:
        outlook = self.outlook
        if steps := outlook.steps_to_settle():
            further = outlook.moved(steps)
            work.add(self.interior(self.integrand, *sorted((outlook.edge, further.edge))))
            outlook = further
        integrand = branch(self.integrand, outlook.side)
        if integrand is not self.integrand:
            work.add(End(Outlook(integrand, outlook.edge, outlook.outward), self.interior))
        elif outlook.outward or not _add_regular_panel(integrand, outlook.edge, work):
            work.add(End(outlook, self.interior, stride=1))

    def _decays_fast(self) -> bool:
        if self.term is None or not self.term.factor.is_finite():
            return False
        return bool(self.term.growth.rate.high < 0 or self.term.growth.power.high < -40)

    def _has_switches(self) -> bool:
        steps = self.integrand.formula.steps
        return any(
            h.is_switch and isinstance(self.outlook.near.range(h.slot), Span) and steps[h.slot].varies
            for h in hazards(self.integrand.formula)
        )

    def _move(self, work: Work) -> None:
        if self.stride > max(64, 4 * work.goal):
            raise Undecided(self.trouble())
        further = self.outlook.moved(self.stride)
        passed = self.interior(self.integrand, *sorted((self.outlook.edge, further.edge)))
        work.add(passed, End(further, self.interior, 2 * self.stride))

    def _split(self, work: Work) -> None:
        outlook, integrand = self.outlook, self.integrand
        if not outlook.outward:
            edge = (1 / outlook.edge).mid()
            add_sliver(integrand, 1 / edge - outlook.edge, outlook.edge, work)
            flipped = replace(
                integrand,
                expression=inverted(integrand.expression),
                place=integrand.place.xreplace({U: 1 / U}),
            )
            work.add(End(Outlook(flipped, edge, True), self.interior))
            return
        far = outlook.far
        fast = {far.formula.steps[slot].expression for slot in far.turning}
        real = all(isinstance(x, Span) for x in integrand.enclosure.spans(outlook.edge, outlook.edge))
        found = split_into_waves(integrand, far.formula.canonical, fast, real)
        if not found or any(outlook.germs_of(wave.amplitude).turning for wave in found):
            if not self.crude.is_finite():
                raise Undecided(f"the oscillation towards {self.place} is not a finite sum of waves")
            self._move(work)
            return
        for wave in found:
            beyond = Outlook(wave.integrand, outlook.edge, True)
            slope = beyond.germs_of(wave.slope).term()
            still = wave.slope == 0 or (slope is not None and modulus(slope.factor) == ZERO)
            if still and wave.slope != 0:
                beyond = Outlook(wave.integrand.rewritten(wave.amplitude), outlook.edge, True)
            work.add(End(beyond, self.interior) if still else WaveTail(wave, beyond, self.place))

    def _sample(self, work: Work) -> None:
        outlook, integrand = self.outlook, self.integrand
        converges = (
            self.term is not None and self.term.growth.rate == ZERO and self.term.growth.power.high < -1
        )
        if not converges and integrand.cost == 1 and not outlook.decays(U * integrand.expression):
            raise Undecided(f"the integral seems to diverge at {self.place}")
        edge = acb(outlook.edge)

        def function(x: acb, error: arb) -> acb:
            work.spend(integrand, 1)
            point = edge / x if outlook.outward else edge * x
            jacobian = point / x if outlook.outward else edge
            return self._value(point.mid(), error / jacobian.real, work.goal + 4) * jacobian

        value = tanh_sinh(function, work.goal, work.tolerance)
        if value is not None:
            work.settle(integrand, value)
        elif self.stride < 4:
            self._postponed = False
            self._move(work)
        else:
            raise Undecided(self.trouble())

    def _value(self, point: acb, error: arb, bits: int) -> acb:
        """So close to the end that the precision cannot tell the two apart, the germ may be the better value."""
        value = self.integrand.at(point)
        if value.rel_accuracy_bits() >= bits or value.rad() <= error:
            return value
        if self.term is not None and abs(magnitude(point)) > ctx.prec:
            germs = Outlook(self.integrand, point.real, self.outlook.outward).far
            term = germs.term()
            value = value if term is None else as_ball(germs.beyond.at_edge(term))
            if value.rel_accuracy_bits() >= bits or value.rad() <= error:
                return value
        return self.integrand.within(point, error, bits)


class WaveTail:
    """∫ A·exp(iφ) to infinity. By parts it is at most |A/φ'| at the edge plus ∫ |(A/φ')'|."""

    def __init__(self, wave: Wave, outlook: Outlook, place: str, stride: int = 1) -> None:
        self.wave, self.outlook, self.place, self.stride = wave, outlook, place, stride
        self.integrand = wave.integrand
        self.ratio = wave.amplitude / wave.slope
        self.term = outlook.germs_of(self.ratio).term()
        self.crude = _UNBOUNDED
        change = derivative(self.ratio, U) if self.integrand.scope.certify else None
        if change is not None and self.term is not None and self.term.growth.vanishes:
            rest, beyond = outlook.germs_of(change).term(), outlook.near.beyond
            if rest is not None and isinstance(outlook.germs_of(wave.slope).range(-1), Span):
                size = modulus(beyond.range(self.term)).plus(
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
        if term is not None and modulus(outlook.near.beyond.range(term)).low > 0:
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
        work.add(WaveTail(self.wave, further, self.place, 2 * self.stride))

    def _last_height(self, goal: int) -> arb | None:
        """The height of a leg from which the path need never come down."""
        edge = self.outlook.edge
        germs = self.outlook.germs_of(U * self.wave.slope)
        turns = germs.range(-1)
        if not (sign_of(turns) and modulus(turns).low > 2 * decay_needed(goal)):
            return None
        return None if self.outlook.steps_to_settle() else self.wave.height(edge, (edge * 1.25).mid(), goal)


def add_sliver(integrand: Integrand, width: arb, place: arb, work: Work) -> None:
    """Account, in a proof, for the rounding of a cut at `place` by up to `width`."""
    if integrand.scope.certify and not width.is_zero():
        reach = arb(0, width.abs_upper())
        values = integrand.enclosure.span(place + reach, place + reach)
        work.settle(integrand, as_ball(values) * reach)


def _add_regular_panel(integrand: Integrand, edge: arb, work: Work) -> bool:
    """Add the panel from 0 to `edge`, if a power of the variable makes the integrand analytic at 0."""
    expression, root = without_roots(integrand.expression)
    regular = replace(integrand, expression=expression, place=integrand.place.xreplace({U: U**root}))
    end = edge.root(root).mid()
    reach = arb(0, end / 64)
    if not regular.enclosure.box(acb(reach, reach)).is_finite():
        return False
    add_sliver(regular, edge.root(root) - end, end, work)
    work.add(WavyPanel(regular, acb(0), acb(end)))
    return True
