"""If F = S + O(R), then |F - S| / R stays bounded; a wrong or missing term makes it grow like a power.

The ratio is first taken at two distances from the limit. If it does not grow, the series passes. Growth may
also mean that the points are not yet close enough, so the check then moves on towards the limit, as far as
it can afford. A series fails only if the ratio still grows steadily there.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal, TypeVar

import sympy as sp

from asymptotix.errors import AsymptotixError, Undecided
from asymptotix.runtime.context import TimedOut, mp, run_within, working_precision
from asymptotix.verify.extrapolation.limit import Limit
from asymptotix.verify.slow_variation.definition import SlowLimit
from asymptotix.verify.spot_check.residuals import (
    SPARE_DIGITS,
    InfiniteSeries,
    Residual,
    Residuals,
    Stage,
    limit_residuals,
    slow_residuals,
)

Result = TypeVar("Result")

# Most checks take a tenth of a second. A ratio that has been seen to grow is worth a longer wait.
_BUDGET_SECONDS, _SUSPECT_BUDGET_SECONDS = 3.0, 12.0
# The first points get this share of the budget, so that cheaper ones can still be tried.
_FIRST_SHARE = 0.6
_RETREAT = 0.4  # the distance of those cheaper points, as a share of the first
_MOST_RETREATS = 2  # a formula in which exp(-x) cancels has values only for x up to a few hundred
# Long calls of Arb run in a second process, whose time only the clock shows.
_SLOWEST_MACHINE = 4

# The distances at which the ratio is taken, as fractions of the farthest.
_FIRST_DISTANCES, _MORE_DISTANCES = (0.5, 1.0), (0.5, 2 / 3, 5 / 6, 1.0)
# Points that span less than this could not show growth.
_LEAST_DECADES = 0.6
_MOST_DIGITS = (
    2000  # at those nearest points, for a remainder as small as the later terms of a theta function
)
_BISECTIONS = 6  # find the affordable distance to within a few per cent

# In decades per decade. No series steps by so small a power, and a logarithm grows more slowly.
_LEAST_SLOPE = 0.125
# Near the start, the next term but one may still change the ratio by a third.
_LEAST_GROWTH = 0.12
# An oscillating residual that was near a zero at first also seems to grow, but not by so much, nor so evenly.
_CONVINCING_GROWTH, _EVEN_SLOPES = 3.0, 1.25


@dataclass(frozen=True)
class SpotCheck:
    """`remark` is the sentence that is printed under the series."""

    status: Literal["passed", "skipped"]
    remark: str

    @staticmethod
    def skipped(reason: str) -> "SpotCheck":
        return SpotCheck("skipped", f"Spot check skipped, so this series is unchecked: {reason}.")


NOT_ASKED_FOR = SpotCheck.skipped("the check was turned off")


class _Suspect(Undecided):
    """The ratio grows, at points that may not be close enough to the limit."""


class Disagreement(_Suspect):
    """The values of the quantity contradict the series that was derived for it."""


class _Budget:
    """Counts processor time, so that a busy machine changes no outcome; `timeout` is by the clock."""

    def __init__(self, timeout: float) -> None:
        self.seconds, self._start = _BUDGET_SECONDS, time.process_time()
        self._deadline = time.monotonic() + timeout

    def run(self, work: Callable[[], Result], share: float = 1.0) -> Result:
        """Spend at most `share` of what is left on `work`."""
        seconds = share * (self.seconds - (time.process_time() - self._start))
        timeout = min(self._deadline - time.monotonic(), _SLOWEST_MACHINE * seconds)
        if timeout <= 0:
            raise TimedOut("the spot check has used up its time")

        def limited() -> Result:
            with working_precision(53):
                return run_within(seconds, "the spot check", work, time.process_time)

        return run_within(timeout, "the spot check", limited)


def spot_check(
    definition: Limit | SlowLimit,
    terms: Sequence[sp.Expr],
    remainder: sp.Expr,
    logarithms: int = 0,
    seconds: float = math.inf,
) -> SpotCheck:
    """Compare the sum of `terms` with values of the definition. Raises Undecided if they disagree.

    `logarithms` is 1 for a series in powers of 1/log x, 2 for one in 1/log log x, and so on.
    `seconds` shortens the time allowed.
    """
    budget, passed, gaps = _Budget(seconds), [], []
    try:
        for case in budget.run(partial(_cases, definition, terms, remainder, logarithms)):
            try:
                _judge(case, budget)
                passed.append(case.parameters)
            except _Suspect:
                raise
            except AsymptotixError as gap:
                gaps.append(gap)
    except Disagreement:
        raise
    except AsymptotixError as failure:
        return SpotCheck.skipped(_reason(failure))
    except Exception as fault:
        # A fault on the numerical side says nothing against the series, and must not cost the user it.
        return SpotCheck.skipped(f"an internal error stopped the values ({fault!r})")
    poles = [str(gap) for gap in gaps if isinstance(gap, InfiniteSeries)]
    if not passed and len(poles) == len(gaps):
        raise Disagreement(
            f"the series that was derived is infinite at {'; '.join(poles)}, where the quantity is finite, "
            "so it is withheld. Fix the parameters with --set."
        )
    if not passed:
        return SpotCheck.skipped(_reason(next(gap for gap in gaps if not isinstance(gap, InfiniteSeries))))
    where = f" at {'; '.join(passed)}" if passed[0] else ""
    depth = ", down to the largest remainder" if remainder.is_Add else ""
    warning = f" The series is infinite at {'; '.join(poles)}; use --set there." if poles else ""
    return SpotCheck("passed", f"Spot check passed{where}{depth}.{warning}")


def _cases(
    definition: Limit | SlowLimit, terms: Sequence[sp.Expr], remainder: sp.Expr, logarithms: int
) -> Sequence[Residuals]:
    if isinstance(definition, Limit):
        return limit_residuals(definition, terms, remainder, logarithms)
    return slow_residuals(definition, terms, remainder)


def _reason(failure: AsymptotixError) -> str:
    return "the values would take too long" if isinstance(failure, TimedOut) else str(failure)


def _judge(case: Residuals, budget: _Budget) -> None:
    """Return if the ratio stays bounded."""
    first, *later = budget.run(case.stages)
    if first.digits < (needed := budget.run(partial(case.digits_needed, _LEAST_DECADES))) < _MOST_DIGITS:
        first = Stage(_LEAST_DECADES, math.ceil(needed))
    for retreats_left in range(_MOST_RETREATS, -1, -1):
        try:
            share = _FIRST_SHARE if retreats_left else 1.0
            residuals = budget.run(partial(_residuals, case, first, _FIRST_DISTANCES), share)
            break
        except Undecided:
            if not retreats_left or first.decades * _RETREAT < _LEAST_DECADES:
                raise
            first, later = first._replace(decades=first.decades * _RETREAT), [first, *later]
    if _is_bounded(residuals):
        return
    budget.seconds = _SUSPECT_BUDGET_SECONDS
    evidence: list[dict[float, Residual]] = []
    for stage in (first, *later):
        try:
            residuals = budget.run(partial(_residuals, case, stage, _MORE_DISTANCES), _FIRST_SHARE)
            if _is_bounded(residuals):
                return
            is_asymptotic = partial(case.is_asymptotic, max(residuals))
            is_evidence = _grows_steadily(residuals) and budget.run(is_asymptotic)
        except Undecided:
            break
        evidence = [*evidence, residuals] if is_evidence else []
    if not evidence:
        raise _Suspect("its error does not yet shrink like the remainder at the points within reach")
    raise Disagreement(_disagreement(case, evidence[0]))


def _residuals(case: Residuals, stage: Stage, fractions: Sequence[float]) -> dict[float, Residual]:
    """The residuals by their distance, the nearest to the limit last."""
    farthest = _reach(case, stage)
    if farthest < _LEAST_DECADES:
        raise Undecided("the remainder is too small beside the sum for values to show it")
    distances = [farthest - min(farthest, 2 * stage.span) * (1 - fraction) for fraction in fractions]
    digits = {d: math.ceil(min(case.digits_needed(d), 2 * stage.digits)) for d in distances}
    return {d: case.at(d, digits[d] + SPARE_DIGITS) for d in distances}


def _reach(case: Residuals, stage: Stage) -> float:
    """The distance of the stage, or as much of it as its digits allow."""
    if case.digits_needed(stage.decades) <= stage.digits:
        return stage.decades
    low, high = _LEAST_DECADES / 2, stage.decades
    for _ in range(_BISECTIONS + int(math.log2(max(high, 1))) // 2):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if case.digits_needed(middle) <= stage.digits else (low, middle)
    return low


def _is_bounded(residuals: dict[float, Residual]) -> bool:
    """Whether the last ratio is hardly larger than the largest in the first half of the points."""
    (*early, last), excess = residuals, [residual.excess for residual in residuals.values()]
    half = len(residuals) // 2
    allowed = max(_LEAST_GROWTH, _LEAST_SLOPE * (last - early[half - 1]))
    return excess[-1] <= max(excess[:half]) + allowed


def _grows_steadily(residuals: dict[float, Residual]) -> bool:
    slopes = [(b.excess - a.excess) / (far - near) for (near, a), (far, b) in pairwise(residuals.items())]
    first, *_, last = residuals.values()
    if not all(_LEAST_SLOPE < slope < math.inf for slope in slopes):
        return False
    if max(slopes) < _EVEN_SLOPES * min(slopes):
        return True
    return last.excess - first.excess > _CONVINCING_GROWTH and not _is_levelling_off(list(residuals.values()))


def _is_levelling_off(residuals: Sequence[Residual]) -> bool:
    """Whether the error is catching up with the remainder, as a term beyond all orders does in the end."""
    drops = [float(mp.log10(a.remainder / b.remainder)) for a, b in pairwise(residuals)]
    if min(drops) <= 0:
        return False
    rates = [(b.excess - a.excess) / drop for (a, b), drop in zip(pairwise(residuals), drops, strict=True)]
    return all(a > b for a, b in pairwise(rates)) and rates[0] > _EVEN_SLOPES * rates[-1]


def _disagreement(case: Residuals, residuals: dict[float, Residual]) -> str:
    rows: list[tuple[str, ...]] = [("point", "quantity", "sum", "difference", "remainder")]
    for place, quantity, total, difference, remainder in residuals.values():
        values, errors = (quantity, total), (difference, remainder)
        rows.append((place, *(mp.nstr(x, 8) for x in values), *(mp.nstr(x, 3) for x in errors)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    where = f" at {case.parameters}" if case.parameters else ""
    return (
        f"the series that was derived fails its spot check{where}, so it is withheld. "
        f"Its error does not shrink like its remainder:\n{table}\n"
        f"{'Fix the parameters with --set (values=...), if other terms appear at these values. ' if where else ''}"
        "To see the series all the same, use --no-spot-check (in Python, spot_check=False)."
    )
