"""An integral that is wanted at many values of one limit, as inside an integrand.

The axis is divided into cells by halving. The integral up to the edge of a cell is computed once. The rest, from the
edge to the limit, takes one Gauss rule, whose degree holds for the whole cell: the ellipse round a part of a segment
lies inside the ellipse round the whole.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotix.errors import Undecided
from asymptotix.numerics.formula import Opaque, Scope
from asymptotix.numerics.quadrature.adaptive import GUARD_BITS
from asymptotix.numerics.quadrature.integrand import Integrand
from asymptotix.numerics.quadrature.rewriting import U, shifted, without_roots
from asymptotix.numerics.quadrature_rules import apply_rule, legendre_rule
from asymptotix.numerics.value import magnitude, widened
from asymptotix.runtime.context import TimedOut, working_precision

_ELLIPSES = (3.0, 5.0, 10.0, 30.0, 2.0**10)  # the values of ρ tried
_NODES_PER_BIT = 0.4  # a cell that needs more nodes is halved
_MAX_HALVINGS = 6  # of an octave
_CALLS_BEFORE_CELLS = 3  # with the same integrand; so few values are cheaper one by one
_PRECISION_STEP = 64  # so that the cells serve for several precisions
_FIRST_OCTAVES = (-1, -4, -8, -16)  # the cells at a finite limit that are tried, as powers of 2
_DISC = 8  # the radius, in lengths of that cell, on which the integrand is bounded
_MAX_POLE = 4  # the order of the poles of single terms that may cancel at the limit
_REMEMBERED = 8  # tables, each for one precision and one set of parameters

_Direct = Callable[[sp.Expr, sp.Expr], Callable[[Scope], acb]]  # the integral between two limits
_END = sp.Dummy("end", real=True)


class _Cell(NamedTuple):
    """`value` is the integral up to `edge`. Each part of the cell errs by `error` times its length."""

    edge: arb
    value: acb
    degree: int
    error: arb


class CumulativeIntegral:
    """∫ integrand from `fixed` to a real point. `direct` takes it between any limits."""

    def __init__(self, integrand: sp.Expr, variable: sp.Symbol, fixed: sp.Expr, direct: _Direct) -> None:
        self.integrand, self.variable, self.fixed, self.direct = integrand, variable, fixed, direct
        self.origin = sp.S.Zero if fixed.is_infinite else fixed
        self._symbols = sorted(sp.Tuple(integrand, fixed).free_symbols - {variable}, key=sp.default_sort_key)
        self._parameters: Any = None
        self._calls = 0
        self._tables: dict[tuple[int, int], _Table] = {}

    def __call__(self, limit: sp.Expr, scope: Scope) -> acb | None:
        """None where the direct way is better."""
        values = {symbol: scope.values.get(symbol) for symbol in self._symbols}
        parameters = [
            x if isinstance(x, fmpq) or (isinstance(x, acb) and x.is_exact()) else object()
            for x in values.values()
        ]
        if parameters != self._parameters or len(self._tables) > _REMEMBERED:
            self._parameters, self._calls, self._tables = parameters, 0, {}
        self._calls += 1
        if self._calls <= _CALLS_BEFORE_CELLS or scope.certify or self.integrand.has(Opaque):
            return None
        wanted, bits = ctx.prec - GUARD_BITS, -(-ctx.prec // _PRECISION_STEP) * _PRECISION_STEP
        with working_precision(bits):
            distance = scope.ball(limit - self.origin)
            if not (distance.imag == 0 and distance.real != 0 and distance.is_finite()):
                return None
            side = 1 if distance.real > 0 else -1
            if (bits, side) not in self._tables:
                self._tables[bits, side] = _Table(self, Scope(values), side)
            value = self._tables[bits, side].at(abs(distance.real))
        return value if value is not None and value.rel_accuracy_bits() >= wanted else None


class _Table:
    """The cells on one side of the origin, in the distance U from it."""

    def __init__(self, owner: CumulativeIntegral, scope: Scope, side: int) -> None:
        self._owner, self._scope, self._side = owner, scope, side
        local = side * shifted(owner.integrand, owner.variable, owner.origin, side)
        self._integrand = Integrand(local, scope, owner.variable.name, owner.origin + side * U)
        self._is_inward = owner.fixed == side * sp.oo  # the fixed limit lies beyond the cells
        self._cells: dict[tuple[int, int, int], _Cell | None] = {}
        self._edges: dict[Any, acb | None] = {}
        self._first = None if owner.fixed.is_infinite else self._first_cell()

    def at(self, distance: arb) -> acb | None:
        if self._first is not None and distance < self._first[0]:
            return self._from_origin(distance)
        octave = magnitude(distance) - 1
        for halvings in range(_MAX_HALVINGS + 1):
            key = octave, halvings, math.floor(float(distance * arb((1, halvings - octave))))
            if key not in self._cells:
                self._cells[key] = self._cell(*(arb((key[2] + k, octave - halvings)) for k in (0, 1)))
            if cell := self._cells[key]:
                length = distance - cell.edge
                part = _gauss(self._integrand, cell.degree, cell.edge, length)
                return widened(cell.value + part, cell.error * abs(length))
        return None

    def _cell(self, low: arb, high: arb) -> _Cell | None:
        centre, half = (low + high) / 2, (high - low) / 2
        tolerance = abs(self._integrand.at(acb(centre))).mid() * arb((1, -ctx.prec))
        choices = []
        for size in _ELLIPSES:
            ellipse = acb(arb(0, (size + 1 / size) / 2), arb(0, (size - 1 / size) / 2))
            bound = self._integrand.enclosure.box(centre + half * ellipse)
            if not (bound.is_finite() and tolerance > 0):
                break
            choices.append(_degree_and_error(bound.abs_upper(), size, tolerance))
        degree, error = min(choices, default=(ctx.prec, arb(0)))
        if degree > _NODES_PER_BIT * ctx.prec:
            return None
        edge, other = (high, low) if self._is_inward else (low, high)
        if (value := self._up_to(edge)) is None:
            return None
        across = widened(_gauss(self._integrand, degree, edge, other - edge), error * 2 * half)
        self._edges.setdefault(other.man_exp(), value + across)
        return _Cell(edge, value, degree, error)

    def _up_to(self, edge: arb) -> acb | None:
        """None if it has no value, which the direct way will report if it matters."""
        if edge.man_exp() not in self._edges:
            owner, value = self._owner, None
            try:
                value = owner.direct(owner.fixed, owner.origin + self._side * _END)(
                    self._scope.extended({_END: acb(edge)})
                )
            except TimedOut:
                raise
            except Undecided:
                pass
            self._edges[edge.man_exp()] = value
        return self._edges[edge.man_exp()]

    def _first_cell(self) -> tuple[arb, Integrand, int, arb] | None:
        """Its length, the integrand in v = U^(1/q), q, and a bound on a disc in v.

        If v^k times the integrand is analytic and the integral converges, then the integrand itself is analytic.
        """
        expression, root = without_roots(self._integrand.expression)
        for octave in _FIRST_OCTAVES:
            radius = arb((_DISC, octave))
            for order in range(_MAX_POLE + 1):
                regular = self._integrand.rewritten(
                    sp.expand_mul(U**order * expression) if order else expression
                )
                bound = regular.enclosure.box(acb(arb(0, radius), arb(0, radius)))
                if bound.is_finite():
                    length = arb((1, octave * root))
                    if self._up_to(length) is None:
                        return None
                    return (
                        length,
                        self._integrand.rewritten(expression),
                        root,
                        bound.abs_upper() / radius**order,
                    )
        return None

    def _from_origin(self, distance: arb) -> acb | None:
        assert self._first is not None
        length, integrand, root, bound = self._first
        end = distance.root(root)
        room = min(
            magnitude(length.root(root) / end) - 1, ctx.prec
        )  # the ellipse may grow as the part shrinks
        size = abs(integrand.within(acb(end.mid()), arb(0), GUARD_BITS)).mid()
        if not size > 0:
            return None
        degree, error = _degree_and_error(bound, arb((2 * _DISC, room)), size * arb((1, -ctx.prec)))
        return widened(_gauss(integrand, degree, arb(0), end), error * end) if degree < ctx.prec else None


def _degree_and_error(bound: arb, ellipse: arb | float, tolerance: arb) -> tuple[int, arb]:
    """For each unit of length, by the bound in `panels`."""
    rho = arb(ellipse)
    scale = bound * 32 * rho / (15 * (rho - 1))
    degree = 2 * math.ceil(max(1, min(magnitude(scale / tolerance), 1 << 30)) / (4 * float(rho.log_base(2))))
    return degree, (scale / rho ** (2 * degree)).abs_upper()


def _gauss(integrand: Integrand, degree: int, start: arb, length: arb) -> acb:
    """Digits that cancel in the integrand are made up by a higher precision."""
    goal, half = ctx.prec - GUARD_BITS // 2, length / 2
    for bits in (ctx.prec, 2 * ctx.prec, 4 * ctx.prec, 16 * ctx.prec):
        with working_precision(bits):
            total = apply_rule(legendre_rule(degree, bits), integrand.at, acb(start + half), acb(half))
        if total.rel_accuracy_bits() >= goal or total == 0:
            break
    return total
