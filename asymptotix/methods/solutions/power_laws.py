"""A solution of y' = F(x, y), or of u(n + 1) = F(n, u), that settles onto a power c x^p.

The solution is followed numerically, and its slope suggests p. The largest terms of the equation then fix c, or leave
it free. A correction δ obeys δ' = aδ - R, where R is the residual and a = ∂F/∂y (for a recurrence, ∂F/∂u - 1).

- If a is much larger than 1/x, then δ ≈ R/a. The branch must attract, and the initial value enters beyond all powers.
- If a ≈ k/x, then δ ≈ -x^k ∫ x^(-k) R dx, and the initial value enters through a term C x^k, which is measured.

A branch is accepted only if its series agrees closely with the solution at two distant points. That is numerical
evidence for the basin, and no proof.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise
from typing import Any, NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.measured import Digits, MeasuredConstant
from asymptotix.functions.solutions import Solution
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.zeros import with_named_roots, zeros
from asymptotix.methods.solutions.orbits import (
    ANYWHERE,
    STATE,
    TIME,
    FirstOrder,
    anywhere,
    exact_iterates,
    function_of,
    iterates,
    number,
    real_value,
    rounded_up,
    taylor_steps,
)
from asymptotix.runtime.context import bits_for, mp, working_precision
from asymptotix.series import calculus
from asymptotix.series.constants import exact, fraction
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL, series_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import EPSILON, Growth, NeedsLogScale, NeedsMoreTerms, compare, largest
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

_SEARCH_DIGITS = 20
_MOST_TAYLOR_STEPS, _MOST_ITERATES = 1200, 40_000  # each takes a few seconds at most
_FIRST_CHECK = 8  # from here on, the solution is compared with a branch whenever x has doubled
_LARGEST_DENOMINATOR = 6  # of p
_SLOPE_TOLERANCE = 0.08
_SEARCH_ORDER, _MATCHING_ORDER = Fraction(5), Fraction(10)
_AGREEMENT = 1e-8  # a series of the wrong branch does not come this close at two points
_LARGEST_DRIFT = 1e-5  # past this relative error, rounding might choose the branch
_MOST_DIGITS = 70  # of a constant; more are out of reach of the steps and the matching order
_SPARE_ORDERS = 3  # for what cancels in the residual
_MOST_CORRECTIONS = 400
_LONGEST_CLOSED_FORM = 3  # a series that ends within so many terms is tried as an exact solution


class BranchConstant(MeasuredConstant):
    """The coefficient of the power of x that the equation leaves free."""

    def measured(self, digits: int) -> Digits:
        return _measured(self.body, min(rounded_up(digits), _MOST_DIGITS))


class PowerBranch(NamedTuple):
    """`start` holds the leading term and, unless the branch forgets its initial value, `constant` times x^`free`."""

    start: sp.Expr
    power: sp.Rational
    constant: Parameter | None = None
    free: sp.Expr = sp.S.Zero


def _residual(work: Expander, problem: FirstOrder, y: Series) -> Series:
    if problem.is_recurrence:
        change = calculus.substitute(y, work.series(SMALL / (1 + SMALL)), work.order)
    else:
        change = calculus.derivative(y).scaled(exact(-1), EPSILON.raised(2))
    return change - work.series(problem.law.xreplace({TIME: 1 / SMALL, STATE: work.named(y)}))


def _rate(work: Expander, problem: FirstOrder, y: sp.Expr) -> Series:
    slope = problem.law.diff(STATE) - int(problem.is_recurrence)
    return work.series(slope.xreplace({TIME: 1 / SMALL, STATE: y})).without_hidden_zeros()


def _is_fast(rate: Series) -> bool:
    return any(compare(size, EPSILON) > 0 for size in rate.sizes())


@lru_cache(maxsize=256)
def _branches(problem: FirstOrder, p: sp.Rational, side: int, reach: int) -> list[PowerBranch]:
    """Those that start with c x^p, where c has this sign. Of endlessly many, those with |c| < reach."""
    size = Parameter("<c>", sp.S.Zero, sp.Integer(reach) if problem.law.has(sp.sin, sp.cos) else sp.oo)
    work, trial = Expander(Fraction(_SPARE_ORDERS + 1)), side * size * SMALL**-p
    residual = _residual(work, problem, work.series(trial)).without_hidden_zeros()
    if all(compare(part, Growth(power=fraction(1 - p))) < 0 for part in residual.sizes()):
        return [PowerBranch(trial, p, size, p)]
    growth, leading = residual.leading()
    if growth.scale:
        return []
    found = []
    for c in map(with_named_roots, zeros(to_sympy(leading), size)):
        start = trial.xreplace({size: c})
        rate = _rate(work, problem, start)
        if _is_fast(rate):
            found.append(PowerBranch(start, p))
        elif sign(p - (k := to_sympy(rate.plain_block.terms.get(Fraction(1), exact(0))))) == 1:
            constant = Parameter("<c>")
            found.append(PowerBranch(start + constant * SMALL**-k, p, constant, k))
    return found


@lru_cache(maxsize=64)
def _series(problem: FirstOrder, branch: PowerBranch, order: Fraction) -> Series:
    """In SMALL = 1/x, to `order` powers, or so many exponential scales, below the leading term."""
    work = Expander(order + _SPARE_ORDERS)
    y, unit = work.series(branch.start), Growth(power=-fraction(branch.power))
    cutoff, last = unit.times(Growth(power=order)), unit
    mode = work.series(SMALL**-branch.free).leading()[0]
    for _ in range(_MOST_CORRECTIONS):
        residual = _residual(work, problem, y).without_hidden_zeros()
        if residual.is_zero and branch.constant is not None:
            return y
        if branch.constant is None:
            step = work.series(work.named(residual) / work.named(_rate(work, problem, work.named(y))))
        else:
            integrand = residual.scaled(exact(1), mode.times(EPSILON.raised(2)).raised(-1))
            step = calculus.antiderivative(integrand, work.order).scaled(exact(1), mode)
        step = step.without_hidden_zeros()
        sizes = [growth for growth, _ in step.terms()]
        if any(size.oscillates for size in sizes):
            raise Undecided(f"the equation for {problem.name} keeps oscillating along its solution")
        top = largest(sizes).without_logs() if sizes else None
        if top and last == unit and top.over(unit).exponent:
            # The powers have ended, and the order counts the smaller scales.
            cutoff = Growth(top.scale).raised(math.ceil(order))
            y = y.with_cutoff(cutoff.times(Growth(top.scale)))
        if not cutoff.exponent:
            cutoff = largest([cutoff, *step.remainders()])
        elif top and compare(Growth(top.scale), cutoff) <= 0:
            cutoff = top
        if top is None or compare(top, cutoff) <= 0:
            return y.with_cutoff(cutoff)
        if compare(top, last) >= 0:
            break
        if top.exponent:
            y += Series({top.scale: step.blocks[top.scale]})
        else:
            y += Series.total(
                Series.term(c, g) for g, c in step.terms() if compare(g.without_logs(), top) == 0
            )
        last = top
    raise Undecided(f"the corrections to the leading term of {problem.name} do not fall off as powers")


def _trusted_steps(problem: FirstOrder) -> Iterator[tuple[Any, Any]]:
    """The steps of the solution, for as long as the equation has not magnified their rounding."""
    slope = function_of(problem.law.diff(STATE), TIME, STATE)
    steps, error = iterates(problem) if problem.is_recurrence else taylor_steps(problem), mp.zero
    for (x, y), (later, following) in pairwise(steps):
        yield x, y
        first, second = (real_value(slope, mp.mpf(a), b) or 0 for a, b in ((x, y), (later, following)))
        gain = abs(first) if problem.is_recurrence else mp.exp((first + second) * (later - x) / 2)
        error = (error + mp.eps * abs(y)) * gain
        if error > _LARGEST_DRIFT * max(abs(y), abs(following)):
            raise Undecided(
                f"by {problem.variable} = {mp.nstr(mp.mpf(later), 3)}, {problem.name} depends on digits of its "
                "initial value past the fifteenth: it is chaotic, or on or close to a solution that repels the others"
            )


def _stations(problem: FirstOrder) -> Iterator[tuple[Any, Any]]:
    """Points of the solution, each about twice as far out as the last."""
    # A term such as exp(-(x - 100)²) shows in no series, so the first point must lie past its numbers.
    calls = [call for call in problem.law.atoms(sp.Function) if call.has(TIME)]
    numbers = [max(abs(r.p), r.q) for call in calls for r in call.atoms(sp.Rational)]
    goal = max(_FIRST_CHECK / 2, 2 * abs(number(problem.start)), *(2 * n for n in numbers))
    steps = _trusted_steps(problem)
    for x, y in islice(steps, _MOST_ITERATES if problem.is_recurrence else _MOST_TAYLOR_STEPS):
        if y and mp.mag(y) > mp.prec + 50 * mp.mag(abs(x) + 2):
            raise Undecided(
                f"{problem.name} grows faster than any power of {problem.variable}; "
                "try its logarithm as the unknown"
            )
        if x >= goal:
            yield mp.mpf(x), y
            goal = 2 * x


def _sum_of(problem: FirstOrder, branch: PowerBranch, order: Fraction) -> Any:
    """The series as a function of 1/x and the constant."""
    depth = order + math.ceil(float(branch.power - branch.free)) if branch.constant is not None else order
    short = _series(problem, branch, Fraction(2))
    # Exponentially small corrections are negligible after the first, and the later ones are costly.
    formula = series_expr(short if any(f.exponent for f in short.floors) else _series(problem, branch, depth))
    return function_of(formula, SMALL, branch.constant or sp.Dummy())


def _fitted(total: Any, branch: PowerBranch, x: Any, y: Any) -> Any:
    """The constant with which the series takes the value y at x, by the secant method."""
    mode = x ** number(branch.free)
    old = y / mode if branch.free == branch.power else mp.zero
    old_miss = total(1 / x, old) - y
    new = old - old_miss / mode
    for _ in range(mp.dps):
        miss = total(1 / x, new) - y
        if miss == old_miss or abs(miss) <= 16 * mp.eps * abs(y):
            break
        old, old_miss, new = new, miss, new - miss * (new - old) / (miss - old_miss)
    return new


def _attracts(problem: FirstOrder, branch: PowerBranch) -> bool:
    """For a branch without a constant: whether a deviation from it dies faster than any power."""
    work = Expander(_SEARCH_ORDER)
    a = work.named(_rate(work, problem, work.named(_series(problem, branch, _SEARCH_ORDER))))
    gain = work.series(a * (2 + a) if problem.is_recurrence else a).without_hidden_zeros()
    return gain.sign() < 0 and _is_fast(gain)


def _agrees(problem: FirstOrder, branch: PowerBranch, points: list[tuple[Any, Any]]) -> bool:
    x, y = points[-1]
    if branch.free != branch.power or branch.constant is None:
        leading = function_of(branch.start.xreplace({branch.constant: 0}), SMALL)(1 / x)
        if not abs(y - leading) < abs(leading) / 4:
            return False
    if branch.constant is None and not _attracts(problem, branch):
        return False
    total = _sum_of(problem, branch, _SEARCH_ORDER)
    constant = None if branch.constant is None else _fitted(total, branch, x, y)
    return all(abs(total(1 / x, constant) - y) < _AGREEMENT * abs(y) for x, y in points)


def _powers_near(slope: Any) -> list[sp.Rational]:
    powers = (sp.Rational(int(mp.nint(slope * q)), q) for q in range(1, _LARGEST_DENOMINATOR + 1))
    return [p for p in dict.fromkeys(powers) if abs(float(p) - slope) < _SLOPE_TOLERANCE / p.q]


@lru_cache(maxsize=64)
def _settled_branch(solution: Solution) -> PowerBranch:
    problem, points = FirstOrder.of(solution), []
    with working_precision(bits_for(_SEARCH_DIGITS)):
        for x, y in _stations(problem):
            points.append((x, y))
            if len(points) < 2 or points[-2][1] * y <= 0:
                continue
            for p in _powers_near(mp.log(y / points[-2][1]) / mp.log(x / points[-2][0])):
                reach = 2 ** max(1, int(mp.mag(y / x ** number(p))) + 1)
                with suppress(Undecided, NeedsLogScale, NeedsMoreTerms, ZeroDivisionError):
                    for branch in _branches(problem, p, int(mp.sign(y)), reach):
                        if _agrees(problem, branch, points[-2:]):
                            return branch
            if x > 1 / _AGREEMENT**2:
                break
        reached = f", up to {problem.variable} = {mp.nstr(points[-1][0], 3)}" if points else ""
    raise Undecided(
        f"{problem.name} was not seen to settle onto an attracting branch that starts with a power of "
        f"{problem.variable}{reached}; if it is exponential or logarithmic, try another unknown"
    )


def power_law_solution(work: Expander, problem: FirstOrder, time: sp.Expr) -> sp.Expr:
    if problem.parameters:
        raise problem.needs_values()
    solution = anywhere(problem.solution)
    problem = FirstOrder.of(solution)
    if _solves(problem, problem.initial):
        return problem.initial
    branch = _settled_branch(solution)
    work.note(
        "dominant balance",
        f"Followed numerically, {problem.name} settles onto one balance of its equation. Correct it term by term.",
    )
    if branch.constant is None or branch.free != branch.power:
        formula = series_expr(_series(problem, branch, _SEARCH_ORDER)).xreplace(
            {branch.constant: 0, SMALL: 1 / TIME}
        )
        if len(sp.Add.make_args(formula)) <= _LONGEST_CLOSED_FORM and _solves(problem, formula):
            return formula.xreplace({TIME: time})
    series = _series(problem, branch, work.order)
    if branch.constant is not None:
        series = _with_constant(series, branch.constant, BranchConstant(solution, ANYWHERE))
    return work.named(calculus.substitute(series, work.series(1 / time), work.order))


def _solves(problem: FirstOrder, formula: sp.Expr) -> bool:
    """Whether the solution is this sum of powers of x, from some point on."""
    known = exact_iterates(problem) if problem.is_recurrence else [problem.initial]
    x = problem.start + len(known) - 1
    if formula.xreplace({TIME: x}) != known[-1] or (x < 0 and not formula.is_polynomial(TIME)):
        return False
    if problem.law.diff(STATE).xreplace({STATE: known[-1], TIME: x}).has(sp.zoo, sp.nan):
        return False
    change = formula.xreplace({TIME: TIME + 1}) if problem.is_recurrence else formula.diff(TIME)
    return bool(sp.simplify(change - problem.law.xreplace({STATE: formula})) == 0)


def _with_constant(series: Series, symbol: Parameter, value: sp.Expr) -> Series:
    def growth_at(growth: Growth) -> Growth:
        return growth._replace(scale=frozenset((g, c.xreplace({symbol: value})) for g, c in growth.scale))

    terms = (Series.term(to_sympy(c).xreplace({symbol: value}), growth_at(g)) for g, c in series.terms())
    ends = [
        Series({growth_at(Growth(s)).scale: PowerSeries({}, b.precision)}) for s, b in series.blocks.items()
    ]
    return Series.total([*terms, *ends, Series({}, map(growth_at, series.floors))])


@lru_cache(maxsize=64)
def _measured(body: Solution, digits: int) -> Digits:
    solution = anywhere(body)
    problem, branch = FirstOrder.of(solution), _settled_branch(solution)
    # The constant belongs to a term that is this many powers of x below the solution.
    depth = float(branch.power - branch.free)
    lost = math.ceil(depth * digits / _MATCHING_ORDER)
    with working_precision(bits_for(digits + lost + 12)):
        total, best, last = _sum_of(problem, branch, _MATCHING_ORDER), Digits(mp.zero, mp.inf), mp.inf
        for x, y in _stations(problem):
            constant = _fitted(total, branch, x, y)
            rounding = _MOST_ITERATES * mp.eps * abs(y) / x ** number(branch.free)
            if (error := 2 * abs(constant - last) + rounding) < best.error:
                best = Digits(constant, error)
            if best.error * mp.mpf(10) ** digits < abs(best.value) or rounding > best.error:
                break
            last = constant
    return best
