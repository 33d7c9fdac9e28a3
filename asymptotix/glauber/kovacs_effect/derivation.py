"""The series of the Kovacs effect as q → 0 and as q → 1. The times t₁ and t_max are simple roots of equations."""

from functools import cache

import sympy as sp

from asymptotix.glauber.kovacs_effect import two_steps
from asymptotix.glauber.kovacs_effect.two_steps import q, t1, z
from asymptotix.methods.equations.newton import root_series
from asymptotix.methods.expander import Expander
from asymptotix.series.calculus import substitute
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, collect, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import EPSILON, PLAIN, UNIT, Growth
from asymptotix.series.series import Series

r, x, ROOT_OF_RISE, _GAP = sp.symbols("r x <root> <gap>", positive=True)

_IN_RATIO = {z: (r * x) ** 2, t1: x**2 - (r * x) ** 2}


def _with_square(work: Expander, expr: sp.Expr, symbol: sp.Symbol, square: sp.Expr) -> Series:
    """The plain series of `expr`, with each even power of a symbol that stands for a radical put in."""

    def reduced(coefficient: Coefficient) -> Coefficient:
        total: Coefficient = ZERO
        for factors, part in collect(coefficient, lambda atom: atom == symbol):
            pairs, single = divmod(int(dict(factors).get(symbol, 0)), 2)
            total += part * exact(square) ** pairs * exact(symbol**single)
        return total

    series = work.series(expr)
    block = PowerSeries(
        {p: reduced(c) for p, c in series.plain_block.terms.items()}, series.plain_block.precision
    )
    return Series({PLAIN: block}, series.floors)


@cache
def first_switch() -> sp.Expr:
    """t₁ at q = 0."""
    (start,) = sp.solve(two_steps.switch_equation().subs(q, 0), t1)
    return start


def _newton(work: Expander, name: str, *problem: sp.Expr, width: Growth = UNIT) -> sp.Expr:
    work.note("Newton's method", f"Solve for {name} as a series, by Newton's method.")
    return root_series(work, *problem, width=width)


@cache
def _peak_condition() -> tuple[sp.Expr, sp.Expr]:
    """The slope of K in r = √(z/t) and x = √t, which clear its radicals; and its root r at q = 0."""
    slope = sp.powsimp(
        sp.expand((two_steps.hump().diff(z) * x * sp.exp(z)).xreplace(_IN_RATIO)), combine="exp"
    )
    roots = sp.solve(slope.subs(q, 0).subs(x**2, first_switch() / (1 - r**2)), r)
    (start,) = (candidate for candidate in roots if 0 < candidate < 1)
    return slope, start


@cache
def first_rise() -> sp.Expr:
    """t_max - t₁ at q = 0."""
    start = _peak_condition()[1]
    return sp.together(to_sympy(exact(first_switch() * start**2 / (1 - start**2))))


def small_ratio(observable: str, work: Expander) -> sp.Expr:
    """An observable as q = SMALL → 0."""
    switch = _newton(work, "t1", two_steps.switch_equation().subs(q, SMALL), t1, first_switch())
    if observable in ("t1", "L"):
        return (t1 if observable == "t1" else two_steps.tail_ratio()).xreplace({q: SMALL, t1: switch})
    slope, start = _peak_condition()
    equation = slope.xreplace({q: SMALL, x: sp.sqrt(switch / (1 - r**2))})
    peak = _newton(work, "√(z/t) at the maximum", equation, r, start)
    time = switch / (1 - peak**2)
    if observable == "t_max":
        return time
    # The functions of z at q = 0 stay whole if its root is a symbol.
    first_time = first_switch() / (1 - start**2)
    root_of_time = ROOT_OF_RISE / start * sp.sqrt(work.named(work.series(time / first_time)))
    height = two_steps.hump().xreplace(_IN_RATIO).xreplace({q: SMALL, r: peak, x: root_of_time})
    return _with_square(work, height, ROOT_OF_RISE, first_rise())


def near_one(observable: str, since: sp.Expr, work: Expander) -> sp.Expr:
    """An observable as ℓ = 1/SMALL → ∞. `since` is the time z of K, or the limit of the z of the maximum."""
    work.note(
        "Taylor series", "Only the first order in 1 - q matters, and only where no exp(-t1) is beside it."
    )
    gap = _gap_at_switch()
    switch = _newton(work, "t1", sp.log(gap) + 1 / SMALL, t1, 1 / SMALL, width=EPSILON.raised(-1))
    if observable == "t1":
        return switch
    inner = Expander(work.order)
    in_switch = _at_late_switch(observable, since, inner.dominant(gap.subs(t1, 1 / SMALL)), inner)
    work.note("composition of series", "Expand in 1/t1, with 1 - q from equation (7.4); then insert t1.")
    series = work.named(substitute(inner.series(in_switch), work.series(1 / switch), work.order))
    return switch + series if observable == "t_max" else series


@cache
def _to_first_order(form: sp.Expr) -> sp.Expr:
    """`form` to first order in 1 - q, which is itself of the size of exp(-t₁)."""
    at_one, slope = (part.subs(q, 1) for part in (form, form.diff(q)))
    fading = [sp.exp(-t1), *(call for call in slope.atoms(sp.erfc) if call.has(t1))]
    return at_one - _GAP * sp.expand(slope).xreplace(dict.fromkeys(fading, sp.S.Zero))


@cache
def _gap_at_switch() -> sp.Expr:
    (gap,) = sp.solve(_to_first_order(two_steps.switch_equation()), _GAP)
    return gap


def _at_late_switch(observable: str, since: sp.Expr, gap: sp.Expr, work: Expander) -> sp.Expr:
    """L, K/(1 - q), K_max/(1 - q) or t_max - t₁, as t₁ = 1/SMALL → ∞."""
    at = {_GAP: gap, t1: 1 / SMALL}
    if observable == "L":
        return _to_first_order(two_steps.tail_ratio()).xreplace(at)
    reduced = (_to_first_order(two_steps.hump()) / _GAP).xreplace(at)
    if observable == "K":
        return reduced.xreplace({z: since})
    slope, special = reduced.diff(z), sp.erfc(sp.sqrt(z))
    peak = root_series(work, slope, z, since, is_limit=True)
    # The slope is zero there, and a multiple of it takes erfc out of the height.
    weight = sp.cancel(sp.expand_mul(reduced).coeff(special) / sp.expand_mul(slope).coeff(special))
    return peak if observable == "t_max" else (reduced - weight * slope).subs(special, 0).xreplace({z: peak})
