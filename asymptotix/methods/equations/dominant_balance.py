"""Leading terms for the root of an equation, by dominant balance.

On a *scale* y = c + s·w, with w of order one, the equation is a series Σ g_k(w) H_k(ε). A simple zero of the leading
g₀ starts a root. Near a multiple zero, or an end of the range of w, each g_k behaves like u^m |log u|^j in the distance
u. Where g₀H₀ first meets another term lies the next scale; for a polynomial that is Newton's polygon.

These are proposals. Newton's method decides whether a root is there.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.equations.counting import count_at, counts, is_monotone
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.endpoints import RangeEnd, sign_near
from asymptotix.methods.integrals.zeros import ZerosNotFound, simple_zeros, with_named_roots, zeros
from asymptotix.series import functions
from asymptotix.series.constants import exact, fraction
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import (
    EPSILON,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    compare,
    largest,
    scale_of,
)
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import sign
from asymptotix.series.zeros import vanishes

_DEEPEST = 5  # changes of scale, one inside the other
_LOCAL_ORDERS = (4, 12)  # the working orders at which the leading behaviour of a coefficient is sought
_MOST_DECIMALS = 10  # in the ends between which a zero is isolated


class Balance(NamedTuple):
    """The root may be `centre + stretch·w`, with w close to `value`. `series` is the equation on that scale."""

    centre: sp.Expr
    stretch: sp.Expr
    w: Parameter
    value: sp.Expr
    series: Series


def constant_root(equation: sp.Expr, w: Parameter) -> sp.Expr | None:
    """The only zero of a function without parameters, between short fractions, if samples show just one."""
    count = count_at(equation, w, w.low, w.high, {})
    if len(count.roots) != 1 or not count.is_sharp:
        return None
    if found := simple_zeros(equation, w):
        return found[0]
    root, t = sp.Float(count.roots[0], 20), sp.Symbol(w.name)
    first = max(0, -int(sp.log(abs(root), 10))) if root else 0
    for digits in range(first, first + _MOST_DECIMALS):
        step = sp.Rational(1, 10**digits)
        if equation.xreplace({w: (nearest := sp.floor(root / step + sp.S.Half) * step)}) == 0:
            return nearest if w.low < nearest < w.high else None
        low = sp.floor(root / step) * step
        sides = {sign(equation.xreplace({w: end})) for end in (low, low + step)}
        if w.low <= low and low + step <= w.high and sides == {1, -1}:
            return RootOf(equation.xreplace({w: t}), t, low, low + step)
    return None


def _behaviour(coefficient: sp.Expr, w: Parameter, place: sp.Expr) -> Growth | None:
    """The size of a coefficient at w = place(ε), if it is a power of ε times powers of logarithms."""
    if any(root.free_symbols for root in place.atoms(RootOf)):
        return None
    local = coefficient.xreplace({w: place})
    for order in map(Fraction, _LOCAL_ORDERS):
        try:
            return _power_law(local, order)
        except NeedsMoreTerms:
            continue
        except (Undecided, NeedsLogScale, ZeroDivisionError):
            break
    return None


def _power_law(expr: sp.Expr, order: Fraction) -> Growth | None:
    try:
        series = Expander(order).series(expr).without_hidden_zeros()
        top = series.leading()[0]
        return None if top.scale else largest(g for g, _ in series.terms() if g.without_logs() == top)
    except NeedsLogScale:
        inverse = EPSILON.raised(-1)
        top = (
            Expander(order, Series.term(1, Growth(scale_of([(inverse, -sp.S.One)]))))
            .series(expr)
            .leading()[0]
        )
        rate = dict(top.scale).get(inverse, sp.S.Zero)
        is_power = len(top.scale) == bool(rate) and rate.is_Rational
        return Growth(power=-fraction(rate), logs=(-top.power,)) if is_power else None


def _meeting(ratio: Growth, gap: Growth) -> Growth | None:
    """The small u at which `gap`, a growth in u, has the size `ratio`."""
    if gap.power <= 0:
        return None
    if gap.logs and gap.logs[0]:
        logarithm = largest(g for g, _ in functions.log_of_growth(ratio).terms())
        ratio = ratio.over(logarithm.raised(gap.logs[0]))
    return ratio.raised(1 / gap.power)


class BalanceSearch:
    """`failures` keeps what stopped each line of the search."""

    def __init__(
        self, work: Expander, equation: sp.Expr, unknown: sp.Symbol, failures: list[Exception]
    ) -> None:
        self.work, self.equation, self.unknown, self.failures = work, equation, unknown, failures

    def balances(self, low: sp.Expr, high: sp.Expr) -> Iterator[Balance]:
        name, zero, one = self.unknown.name, sp.S.Zero, sp.S.One
        if not (varies(low) or varies(high)):
            yield from self._on_scale(zero, one, Parameter(name, low, high), 0)
            return
        if not (low.is_infinite or high.is_infinite):
            yield from self._on_scale(low, high - low, Parameter(name, zero, one), 0)
        for centre, side in ((low, one), (high, -one), (zero, one), (zero, -one)):
            if not centre.is_infinite:
                yield from self._on_scale(centre, side, Parameter(name, zero), 0)

    def _on_scale(
        self, centre: sp.Expr, stretch: sp.Expr, w: Parameter, depth: int, outer: sp.Expr | None = None
    ) -> Iterator[Balance]:
        """`outer` is the end of the range of w that leads back to the scale before."""
        try:
            series = self.work.series(self._at(centre + stretch * w)).without_hidden_zeros()
            terms = [(g, to_sympy(c)) for g, c in series.terms() if not vanishes(c)]
            if not terms:
                raise NeedsMoreTerms
            top = largest(g for g, _ in terms)
            if any(compare(remainder, top.without_logs()) >= 0 for remainder in series.remainders()):
                raise NeedsMoreTerms
            if any(c.has(w) for _, c in top.scale):
                return  # the logarithm of the equation has the balance
            leading = self._leading([(g, c) for g, c in terms if compare(g, top) == 0], w)
            inner = self._zeros(leading, w)
        except (Undecided, NeedsMoreTerms, ZeroDivisionError) as failure:
            self.failures.append(failure)
            if not depth and w.low < 0 < w.high:  # the series may differ on the two sides
                for half in ((sp.S.Zero, w.high), (w.low, sp.S.Zero)):
                    yield from self._on_scale(centre, stretch, Parameter(w.name, *half), depth)
            return
        ends = [(end, side) for end, side in ((w.low, 1), (w.high, -1)) if end != outer]
        at_ends = [
            end for end, _ in ends if not (depth or end.is_infinite) and leading.xreplace({w: end}) == 0
        ]
        for value in (*inner, *at_ends):
            if value.has(RootOf) or not _is_zero(leading.diff(w).xreplace({w: value})):
                yield Balance(centre, stretch, w, value, series)
        if depth == _DEEPEST:
            return
        if sign(w.low) == -1 and sign(w.high) == 1 and 0 not in inner:
            inner.append(sp.S.Zero)
        for point, side in (*((zero, side) for zero in inner for side in (1, -1)), *ends):
            place = -side / SMALL if point.is_infinite else point + side * SMALL
            sizes = [(g.modulus(), _behaviour(c, w, place)) for g, c in terms if compare(g, top) < 0]
            own = _behaviour(leading, w, place)
            meetings = [
                u
                for g, size in sizes
                if own and size and (u := _meeting(g.over(top.modulus()), own.over(size)))
            ]
            if not meetings:
                continue
            u, fresh = largest(meetings), Parameter(w.name, sp.S.Zero)
            if point.is_infinite:
                yield from self._on_scale(
                    centre, -side * stretch * self._written(u.raised(-1)), fresh, depth + 1, sp.S.Zero
                )
            else:
                yield from self._on_scale(
                    centre + stretch * point, side * stretch * self._written(u), fresh, depth + 1, sp.oo
                )

    def _written(self, growth: Growth) -> sp.Expr:
        """An integral needs a formula, where others take a symbol for the series."""
        is_plain = self.work.small is SMALL_SERIES
        return growth_expr(growth) if is_plain else self.work.named(Series.term(1, growth))

    def _at(self, y: sp.Expr) -> sp.Expr:
        equation = self.equation.xreplace({self.unknown: sp.expand_mul(y)})
        if not self.work.is_discrete:
            return equation
        n = sp.Dummy(integer=True, positive=True)
        waves = {
            wave: wave.xreplace({SMALL: 1 / n}).xreplace({n: 1 / SMALL})
            for wave in equation.atoms(sp.sin, sp.cos)
        }
        return equation.xreplace(waves)

    @staticmethod
    def _leading(tops: list[tuple[Growth, sp.Expr]], w: Parameter) -> sp.Expr:
        if len(tops) > 1:
            raise Undecided(
                "the equation of a RootOf oscillates as the variable moves, so its root follows no one balance; "
                "if the variable is a whole number, state that with --assume"
            )
        leading = tops[0][1]
        if leading.has(sp.I):
            real, imaginary = sp.expand_complex(leading).as_real_imag()
            leading = imaginary if _is_zero(real) else real
        if leading.is_Mul and sign((parts := leading.as_independent(w, as_Add=False))[0]):
            return parts[1]
        return leading

    def _zeros(self, leading: sp.Expr, w: Parameter) -> list[sp.Expr]:
        if leading.has(sp.Integral, sp.Sum):
            return []
        try:
            return list(map(with_named_roots, zeros(sp.powsimp(leading), w)))
        except Undecided as failure:
            if leading.free_symbols | w.low.free_symbols | w.high.free_symbols == {w}:
                return [] if (root := constant_root(leading, w)) is None else [root]
            with suppress(Undecided):
                if found := list(zeros(leading, Parameter(w.name))):
                    return found
            if (root := _root_with_parameters(leading, w)) is not None:
                return [root]
            if not isinstance(failure, ZerosNotFound):
                raise
            raise Undecided(
                "its leading terms have no root in closed form for all values of the parameters; fix them with --set"
            ) from None


def _root_with_parameters(leading: sp.Expr, w: Parameter) -> sp.Expr | None:
    if not is_monotone(leading, w, w.low, w.high) and not all(
        len(count.roots) == 1 and count.is_sharp for _, count in counts(leading, w, w.low, w.high)
    ):
        return None
    t = sp.Symbol(w.name)
    sides = {sign_near(leading, w, end) for end in (RangeEnd(w.low, 1), RangeEnd(w.high, -1))}
    return RootOf(leading.xreplace({w: t}), t, w.low, w.high) if sides == {1, -1} else None


def _is_zero(number: sp.Expr) -> bool:
    return not number.has(sp.nan, sp.zoo, sp.oo, -sp.oo) and vanishes(exact(number))
