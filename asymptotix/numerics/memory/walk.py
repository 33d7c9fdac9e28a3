"""Back from each time, the rate as polynomials on panels, until the older past no longer counts.

An error in a panel's mass is damped by the exposure between the panel and the next time asked for, so older
panels need fewer digits, and past a cutoff none. Kernels are taken to lie between λ^(-1/2) and λ^(1/2) in
their growth, which sets how much an error can be magnified.
"""

import math
from collections.abc import Sequence

from flint import arb, fmpq

from asymptotix.errors import Undecided
from asymptotix.numerics.memory.panels import Panel
from asymptotix.numerics.memory.rates import Goal, Piece, PrecisionLost, Rate, shown
from asymptotix.numerics.value import magnitude
from asymptotix.runtime.precision import working_precision

_MOST_EXTRA_BITS = 3500
_FORECAST_EVERY = 4000  # trials
_LEAST_NATS = 7.0


def _integral(coefficients: Sequence[arb]) -> arb:
    """Of a Chebyshev series, over [-1, 1]."""
    return 2 * sum((c / (1 - 4 * k * k) for k, c in enumerate(coefficients[::2])), arb(0)).mid()


class Walk:
    """`runs` holds the unbroken stretches of panels, in the order of time.

    `cutoff` is the exposure past which nothing counts. The panels will be used `repeats` times over, and
    one of them ends at `stop`.
    """

    def __init__(
        self,
        rate: Rate,
        times: Sequence[fmpq],
        nats: float,
        bits: int,
        repeats: int = 1,
        stop: fmpq | None = None,
    ) -> None:
        self.runs: list[list[Panel]] = []
        self.cutoff = nats
        self._rate, self._nats, self._bits, self._repeats, self._stop = rate, nats, bits, repeats, stop
        self._waiting = sorted(times)
        self._horizon = self._waiting[-1] * repeats
        self._width = self._waiting[-1]
        # A jump just before a time is felt like the square root of its distance.
        self._resolution = fmpq(2) ** (magnitude(arb(self._waiting[0])) - 4 * math.ceil(nats) - 64)
        self._trials, self._most_trials = 0, rate.trials + 200 * len(times)
        self._open_run()
        while self._waiting or self._run:
            try:
                with working_precision(self._bits):
                    self._advance()
            except PrecisionLost:
                self._bits *= 2
                if self._bits > 4 * bits + 2 * _MOST_EXTRA_BITS:
                    raise self._unresolved() from None

    def _open_run(self) -> None:
        self._run: list[Panel] = []
        self._depth = arb(0)
        if self._waiting:
            self._end = self._waiting[-1]
            self._piece: Piece | None = None
            self._pass(self._end)

    def _pass(self, time: fmpq) -> None:
        """From here on, `time` is the one that needs the most digits."""
        self._next_time, self._next_depth, self._next_trials = time, self._depth, self._trials

    def _advance(self) -> None:
        while self._waiting or self._run:
            self._add(self._next_panel())
            if self._end == 0 or self._depth - self._next_depth > self.cutoff:
                self.runs.insert(0, self._run[::-1])
                self._open_run()

    def _next_panel(self) -> Panel:
        end = self._end
        if self._piece is None or self._piece.start >= end:
            self._piece = self._rate.piece_before(end, self._resolution)
        floor = self._piece.start
        if self._stop is not None and floor < self._stop < end:
            floor = self._stop
        # A width just short of the rest would leave a sliver.
        width = end - floor if end - floor < self._width * fmpq(5, 4) else self._width
        while True:
            self._count_trial(width)
            goal = self._goal(end - width, width)
            coefficients = self._piece.fit(end - width, end, goal)
            if coefficients is not None:
                exposure = _integral(coefficients)
                if exposure < goal.heaviest:
                    break
            width = self._width = width / 2
        if len(coefficients) < 0.8 * goal.order and exposure < 0.7 * goal.heaviest:
            self._width = max(self._width, 2 * width)
        nats = -float(goal.absolute.max(goal.relative * exposure.min(1)).log())
        return Panel(end - width, end, coefficients, exposure, self._depth, nats)

    def _goal(self, start: fmpq, width: fmpq) -> Goal:
        nats, distance = self._nats, fmpq(0)
        if not self._waiting or self._waiting[-1] <= start:
            distance = self._next_time - self._end
            nats = max(min(nats, self.cutoff - float(self._depth - self._next_depth)), min(nats, _LEAST_NATS))
        relative = arb(-nats).exp()
        # The shares of the panels add up like a harmonic series.
        share = (arb(distance + width) / self._horizon).sqrt() / (self._repeats * (1 + len(self._run)))
        return Goal(relative, relative * share, nats, max(10, 0.4 * self._nats - 4), distance)

    def _add(self, panel: Panel) -> None:
        self._run.append(panel)
        passed = None
        while self._waiting and self._waiting[-1] > panel.start:
            passed = self._waiting.pop()
        if passed == panel.end:
            self._pass(passed)
        self._end, self._depth = panel.start, self._depth + panel.exposure
        if passed is not None and passed != panel.end:
            self._pass(passed)
        # A fast rate makes the mean of √λ small, so that a rare long lag counts for more.
        leverage = 1 + abs(panel.exposure) * self._horizon / (panel.end - panel.start)
        self.cutoff = max(self.cutoff, self._nats + magnitude(leverage) * math.log(2) / 2)

    def _count_trial(self, width: fmpq) -> None:
        fineness = magnitude(arb(self._next_time / width))
        if fineness > _MOST_EXTRA_BITS:
            raise self._unresolved()
        if magnitude(arb(self._end / width)) > self._bits - 64:
            raise PrecisionLost
        self._trials += 1
        spent = self._trials - self._next_trials
        if self._trials > self._most_trials or (spent % _FORECAST_EVERY == 0 and self._is_hopeless(spent)):
            raise Undecided(
                f"{self._rate.control.name} varies too fast near t = {shown(self._end)}, or is too noisy: "
                f"the state at t = {shown(self._next_time)} would take more than {self._most_trials:,} panels"
            )

    def _is_hopeless(self, spent: int) -> bool:
        by_exposure = float(self._depth - self._next_depth) / self.cutoff
        by_time = 1 - float(self._end / self._next_time)
        return spent > 3 * self._most_trials * max(by_exposure, by_time)

    def _unresolved(self) -> Undecided:
        name = self._rate.control.name
        return Undecided(f"{name} is too singular at t = {shown(self._end)} to be resolved")
