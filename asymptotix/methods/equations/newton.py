"""Newton's method on series.

Each step y ← y - f/f' about doubles the number of right orders of a simple root. The remainder R does not rest on
that. If f(y)/f'(y) = O(R), and f' has one leading term throughout y + O(R), then by the mean value theorem a root lies
in y + O(R).
"""

import math

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.series.calculus import real_derivative
from asymptotix.series.scales import UNIT, Growth, NeedsLogScale, NeedsMoreTerms, compare, largest
from asymptotix.series.series import Series

_MOST_STEPS = 40  # each doubles the order, so an iteration that needs more does not converge


class NoConvergence(Undecided):
    def __init__(self) -> None:
        super().__init__("Newton's method does not converge to a series for the root")


def _above(series: Series, size: Growth) -> Series:
    """The terms that exceed a size by more than logarithms, as an exact sum."""
    return Series.total(Series.term(c, g) for g, c in series.terms() if compare(g.without_logs(), size) > 0)


def _require_smaller(step: Growth, last: Growth) -> None:
    if compare(step, last) >= 0:
        raise NoConvergence
    if compare(step.without_logs(), last.without_logs()) == 0:
        raise NeedsLogScale


def root_series(
    work: Expander,
    equation: sp.Expr,
    unknown: sp.Symbol,
    start: sp.Expr,
    *,
    width: Growth = UNIT,
    is_limit: bool = False,
    error: Series | None = None,
) -> sp.Expr:
    """A symbol of `work` for the zero of `equation` that differs from `start` by much less than `width`.

    `is_limit` vouches that there is one, where `start` is known only by its definition. `error` is a remainder that
    belongs to the equation.
    """
    slope, first = real_derivative(equation, unknown), work.series(start)
    guess = Series.total(Series.term(c, growth) for growth, c in first.terms())
    last, unit, first_scale = width, width.without_logs(), None
    reach = cutoff = unit.times(Growth(power=work.order))
    for _ in range(_MOST_STEPS):
        at = {unknown: work.named(guess)}
        residual = work.series(equation.xreplace(at)) + (error or Series({}))
        if residual.without_hidden_zeros().is_zero:
            return at[unknown]
        rate = work.series(slope.xreplace(at))
        rate.leading()  # asks for more terms if it has none
        if is_limit:
            residual -= _of_size(residual, width.times(largest(growth for growth, _ in rate.terms())))
        step = work.series(-work.named(residual) / work.named(rate)).without_hidden_zeros()
        sizes = [growth.modulus() for growth, _ in step.terms()]
        top = largest(sizes) if sizes else None
        target = reach
        if top and (ratio := top.without_logs().over(unit)).scale and compare(ratio, UNIT) < 0:
            # The powers have ended, and the working order counts the smaller scales.
            first_scale = first_scale or ratio
            target = unit.times(first_scale.raised(math.ceil(work.order)))
        bounds = [remainder.modulus() for remainder in step.remainders()]
        cutoff = largest([*bounds, target] if top or not bounds else bounds)
        if top is None or compare(top.without_logs(), cutoff) <= 0:
            break
        _require_smaller(top, last)
        # Terms below the square of the step are not yet right, and would only slow the next step down.
        guess += _above(step, largest([cutoff, top.without_logs().raised(2).over(unit)]))
        guess, last = guess.without_hidden_zeros(), top
    else:
        raise NoConvergence
    if compare(cutoff, unit) >= 0:
        raise NeedsMoreTerms
    root = work.named(guess.with_cutoff(cutoff))
    if compare(work.series(slope.xreplace({unknown: root})).leading()[0], rate.leading()[0]):
        raise NoConvergence
    return root


def _of_size(series: Series, size: Growth) -> Series:
    return Series.total(Series.term(c, g) for g, c in series.terms() if compare(g, size) == 0)
