"""An integral that is wanted at many values of one limit, as inside an integrand.

A new value starts from the nearest one known. Where the integrand is analytic in a disc round a cell of the axis,
its Taylor series is integrated once, and then gives every value in the cell. If |f| ≤ M in the disc of radius R ≥ 2,
the polynomial through N points of the unit circle errs inside that circle by at most 4M/R^N.
"""

import bisect
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq

from asymptotix.errors import Undecided
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.intervals import as_ball
from asymptotix.numerics.quadrature.adaptive import GUARD_BITS, Interior, Work
from asymptotix.numerics.quadrature.integrand import Integrand, break_conditions
from asymptotix.numerics.quadrature.rewriting import U, shifted, without_roots
from asymptotix.numerics.value import magnitude, widened
from asymptotix.runtime.context import TimedOut, working_precision

_DISCS = (2.0, 2.75, 5.0, 16.0, 2.0**10)  # the values of R tried
_MAX_GROWTH = 2**16  # a cell whose integrand may grow by more in the first disc is halved
_MAX_HALVINGS = 5  # of an octave
_MAX_STRIDE = 2**24  # from a known value that lies further off by this factor, it is quicker to start afresh
_CALLS_BEFORE_TABLES = 3  # with the same integrand; so few values are cheaper one by one
_SPARE_BITS = 12  # for the errors that add up from one value to the next
_PRECISION_STEP = 64  # so that a table serves for several precisions
_FIRST_OCTAVES = (
    -1,
    -4,
    -8,
    -16,
)  # the lengths that are tried for the cell at a finite limit, as powers of 2
_FIRST_DISC = 8  # the value of R for that cell
_MAX_POLE = 4  # the order of the poles of single terms that may cancel at the limit

_END = sp.Dummy("end", real=True)


class Direct(Protocol):
    def __call__(self, low: sp.Expr, high: sp.Expr) -> Callable[[Scope], acb]:
        """The integral between two limits, computed afresh each time."""


class CumulativeIntegral:
    """∫ integrand from `fixed` to a real point."""

    def __init__(
        self, integrand: sp.Expr, variable: sp.Symbol, fixed: sp.Expr, direct: Direct, interior: Interior
    ) -> None:
        self.integrand, self.variable, self.fixed = integrand, variable, fixed
        self.direct, self.interior = direct, interior
        self.origin = sp.S.Zero if fixed.is_infinite else fixed
        self._symbols = sorted(sp.Tuple(integrand, fixed).free_symbols - {variable}, key=sp.default_sort_key)
        self._parameters: list[Any] = []
        self._calls = 0
        self._tables: dict[tuple[int, int], _Table] = {}

    def __call__(self, distance: sp.Expr, scope: Scope) -> acb | None:
        """The integral up to `origin` + `distance`; None where the direct way is better."""
        values: dict[sp.Symbol, Any] = {symbol: scope.values.get(symbol) for symbol in self._symbols}
        if scope.certify or not all(map(_is_exact, values.values())):
            return None
        if list(values.values()) != self._parameters:
            self._parameters, self._calls, self._tables = list(values.values()), 0, {}
        self._calls += 1
        if self._calls <= _CALLS_BEFORE_TABLES:
            return None
        wanted, step = ctx.prec - GUARD_BITS, max(_PRECISION_STEP, 1 << (ctx.prec.bit_length() - 3))
        bits = -(-(ctx.prec + _SPARE_BITS) // step) * step
        with working_precision(bits):
            point = scope.ball(distance)
            if not (point.imag == 0 and point.real != 0 and point.rel_accuracy_bits() > bits - _SPARE_BITS):
                return None
            side = 1 if point.real > 0 else -1
            if (bits, side) not in self._tables:
                self._tables[bits, side] = _Table(self, Scope(values), side)
            value = self._tables[bits, side].at(abs(point.real))
        return value if value is not None and value.rel_accuracy_bits() >= wanted else None


def _is_exact(number: Any) -> bool:
    return isinstance(number, fmpq) or (isinstance(number, acb) and number.is_exact())


class _Cell(NamedTuple):
    """∫ f from `centre` to `centre` + `half`·w, as a polynomial in w that errs by `error` for each unit of w."""

    centre: arb
    half: arb
    antiderivative: acb_poly
    error: arb

    def up_to(self, point: arb) -> acb:
        w = (point - self.centre) / self.half
        return widened(self.antiderivative(acb(w)), self.error * abs(w))


def _taylor_cell(
    integrand: Integrand, centre: arb, half: arb, bounds: Iterable[tuple[float, arb]], size: arb
) -> _Cell:
    """`bounds` are pairs of R and M. The error is negligible beside an integrand of that `size`."""
    choices = [
        (max(1, magnitude(bound / size) + ctx.prec) / math.log2(disc), disc, bound) for disc, bound in bounds
    ]
    needed, disc, bound = min(choices)
    count = 8 * math.ceil(needed / 8)
    circle = (centre + half * acb(fmpq(2 * k, count)).exp_pi_i() for k in range(count))
    coefficients = acb.dft([integrand.at(point) for point in circle])
    if integrand.at(acb(centre + half / 3)).imag == 0:
        coefficients = [acb(x.real) for x in coefficients]
    antiderivative = acb_poly([x * half / count for x in coefficients]).integral()
    return _Cell(centre, half, antiderivative, 4 * bound * half / arb(disc) ** count)


class _Table:
    """The values on one side of the origin, in the distance U from it."""

    def __init__(self, owner: CumulativeIntegral, scope: Scope, side: int) -> None:
        self._owner, self._scope, self._side = owner, scope, side
        local = side * shifted(owner.integrand, owner.variable, owner.origin, side)
        self._integrand = Integrand(local, scope, owner.variable.name, owner.origin + side * U)
        self._is_inward = owner.fixed == side * sp.oo  # the fixed limit lies beyond all the points
        self._known: list[tuple[arb, acb]] = []  # sorted by the distance
        self._cells: dict[tuple[int, int, int], tuple[acb, _Cell] | None] = {}
        self._first = None if owner.fixed.is_infinite else self._first_cell()

    def at(self, distance: arb) -> acb | None:
        if self._first is not None:
            root, cell = self._first
            if (end := distance.root(root)) < cell.half:
                return cell.up_to(end)
        octave = magnitude(distance) - 1
        for halvings in range(_MAX_HALVINGS + 1 if self._integrand.cost == 1 else 0):
            key = octave, halvings, math.floor(float(distance * arb((1, halvings - octave))))
            if key not in self._cells:
                self._cells[key] = self._cell(*(arb((key[2] + k, octave - halvings)) for k in (0, 1)))
            if found := self._cells[key]:
                return found[0] + found[1].up_to(distance)
        value = self._from_nearest(distance.mid())
        if value is None or distance.is_exact():
            return value
        return widened(value, abs(self._integrand.at(acb(distance.mid()))) * 2 * distance.rad())

    def _bound(self, integrand: Integrand, centre: arb, radius: arb) -> arb:
        return integrand.enclosure.box(acb(arb(centre, radius), arb(0, radius))).abs_upper()

    def _cell(self, low: arb, high: arb) -> tuple[acb, _Cell] | None:
        """The integral up to the centre, and the polynomial from there."""
        centre, half = (low + high) / 2, (high - low) / 2
        if not (least := self._bound(self._integrand, centre, half * _DISCS[0])).is_finite():
            return None
        edge, other = (high, low) if self._is_inward else (low, high)
        if (value := self._from_nearest(edge)) is None:
            return None
        size = abs(self._integrand.at(acb(centre))).max(abs(value) / half).mid()
        if not 0 < least < _MAX_GROWTH * size:
            return None
        bounds = [(disc, self._bound(self._integrand, centre, half * disc)) for disc in _DISCS]
        cell = _taylor_cell(self._integrand, centre, half, (x for x in bounds if x[1].is_finite()), size)
        value -= cell.up_to(edge)
        self._remember(other, value + cell.up_to(other))
        return value, cell

    def _first_cell(self) -> tuple[int, _Cell] | None:
        """q, and the cell at the origin in v = U^(1/q).

        If v^k times the integrand is analytic and the integral converges, then the integrand itself is analytic.
        """
        expression, root = without_roots(self._integrand.expression)
        for half in (arb((1, octave)) for octave in _FIRST_OCTAVES):
            for order in range(_MAX_POLE + 1):
                regular = self._integrand.rewritten(
                    sp.expand_mul(U**order * expression) if order else expression
                )
                bound = self._bound(regular, arb(0), _FIRST_DISC * half) / (_FIRST_DISC * half) ** order
                if not bound.is_finite():
                    continue
                with working_precision(3 * GUARD_BITS):
                    rough = self._afresh(half**root)
                if rough is None or not 0 < bound * half < _MAX_GROWTH * abs(rough):
                    break
                size = (abs(rough) / half).mid()
                cell = _taylor_cell(regular.rewritten(expression), arb(0), half, [(_FIRST_DISC, bound)], size)
                self._remember(half**root, cell.up_to(half))
                return root, cell
        return None

    def _remember(self, distance: arb, value: acb) -> None:
        bisect.insort(self._known, (distance, value), key=lambda pair: pair[0])

    def _from_nearest(self, distance: arb) -> acb | None:
        """The value at an exact point, from the known one on the side of the fixed limit."""
        if not self._is_regular(distance):
            return None
        search, offset = (bisect.bisect_left, 0) if self._is_inward else (bisect.bisect_right, -1)
        index = search(self._known, distance, key=lambda pair: pair[0]) + offset
        start, known = self._known[index] if 0 <= index < len(self._known) else (None, acb(0))
        if start == distance:
            return known
        if start is None or not 1 / _MAX_STRIDE < distance / start < _MAX_STRIDE:
            value = self._afresh(distance)
        else:
            work = Work(ctx.prec - GUARD_BITS)
            work.tolerance = work.tolerance_beside(known)
            work.add(self._owner.interior(self._integrand, *sorted((start, distance))))
            value = _unless_undecided(lambda: known - work.run() if self._is_inward else known + work.run())
        if value is not None:
            self._remember(distance, value)
        return value

    def _afresh(self, distance: arb) -> acb | None:
        direct = self._owner.direct(self._owner.fixed, self._owner.origin + self._side * _END)
        return _unless_undecided(lambda: direct(self._scope.extended({_END: acb(distance)})))

    def _is_regular(self, distance: arb) -> bool:
        """Whether the point is clear of break points, as the end of a subinterval must be."""
        conditions = break_conditions(self._integrand.formula)
        ranges = self._integrand.enclosure.spans(distance, distance) if conditions else []
        return not any(
            as_ball(ranges[slot]).real.contains_integer()
            if call.func is sp.floor
            else as_ball(ranges[slot]).contains(level)
            for call, slot, level in conditions
        )


def _unless_undecided(compute: Callable[[], acb]) -> acb | None:
    """A failure on the way to a point need not be one at the point. If it is, the direct way reports it."""
    try:
        return compute()
    except TimedOut:
        raise
    except Undecided:
        return None
