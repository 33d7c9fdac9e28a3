"""A function of several variables: its values on a grid, and what bounds show of it on a box."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, arb

from asymptotix.numerics.formula import Formula, Instruction, Scope
from asymptotix.numerics.functions import NAN
from asymptotix.numerics.intervals import (
    INF,
    Interval,
    Range,
    as_range,
    call_on_box,
    modulus,
    range_of_step,
)
from asymptotix.numerics.stable import stable

Ranges: TypeAlias = tuple[Interval, ...]  # one for each variable
_Cell: TypeAlias = tuple[tuple[float, float], ...]  # centres and radii, in units in which a box is (-1, 1)

_PLANE = acb(arb(0, 1e300), arb(0, 1e300))
_NARROW = 0.25  # on a box of smaller radius, Taylor's formula gives the tighter bound on a sine
_CELLS_PER_AXIS = 40  # past so many cells, halving the box is the cheaper way to a bound
_FINEST_CELL = 1 / 40  # of the box; a singularity is taken to lie in a smaller cell that still has no bound


@lru_cache(maxsize=256)
def _program(expression: sp.Expr, variables: tuple[sp.Symbol, ...]) -> Formula:
    def has_varying_exponent(node: sp.Basic) -> bool:
        return bool(node.is_Pow and node.exp.has(*variables))

    def as_exponential(power: sp.Expr) -> sp.Expr:
        return sp.exp(power.exp * sp.log(power.base), evaluate=False)

    return Formula(expression.replace(has_varying_exponent, as_exponential), *variables)


class BoxIntegrand:
    """`expression` in `variables`, with the parameters of `scope`, at the precision in force when it is made."""

    def __init__(self, expression: sp.Expr, variables: tuple[sp.Symbol, ...], scope: Scope) -> None:
        self.formula, self.scope, self.dimension = _program(expression, variables), scope, len(variables)
        self.constants = self.formula.constants(scope)
        self.ranges: list[Any] = [None if x is None else as_range(x) for x in self.constants]
        self._axes: list[set[int]] = []  # the variables on which each step depends
        for slot, step in enumerate(self.formula.steps):
            own = {slot} if slot < self.dimension else set()
            self._axes.append(own.union(*(self._axes[k] for k in step.inputs)))
        self._singular = {slot for slot, step in self.formula.varying if not self._is_entire(step)}
        needed = set(self._singular)
        for slot, step in reversed(self.formula.varying):
            needed.update(step.inputs if slot in needed else ())
        self._up_to_singular = [(slot, step) for slot, step in self.formula.varying if slot in needed]

    @property
    def is_piecewise_analytic(self) -> bool:
        """Whether every step has a known domain of analyticity."""
        return all(
            step.kind != "opaque"
            and (step.rule is None or step.rule.analytic is not None)
            and (step.rule is None or not any(self._axes[k] for k in step.inputs[:-1]))
            for _, step in self.formula.varying
        )

    def _is_entire(self, step: Instruction) -> bool:
        if step.kind == "power":
            exponent = self.constants[step.inputs[1]]
            return bool(_is_whole(exponent) and exponent.real >= 0)
        if step.rule is None or step.rule.analytic is None:
            return step.kind in ("add", "mul")
        return step.expression.func is not sp.tanh and step.rule.analytic(_PLANE)

    def lines(self, grid: Sequence[Sequence[acb]]) -> Iterator[tuple[tuple[int, ...], Sequence[acb]]]:
        """The values along the last axis, for each index on the others.

        A step that lacks some of the variables is computed once for each value of those that it has.
        """
        last, code = self.dimension - 1, []
        for slot, step in stable(self.formula).varying:
            outer = sorted(self._axes[slot] - {last})
            memory: dict | None = {} if len(outer) < last else None
            inputs = [(k, last in self._axes[k]) for k in step.inputs]
            code.append((slot, step.operation, inputs, last in self._axes[slot], outer, memory))
        slots: list[Any] = list(self.constants)
        slots[last] = grid[last]
        for index in itertools.product(*(range(len(points)) for points in grid[:last])):
            slots[:last] = (grid[axis][k] for axis, k in enumerate(index))
            for slot, operation, inputs, is_line, outer, memory in code:
                if memory is not None and (key := tuple([index[axis] for axis in outer])) in memory:
                    slots[slot] = memory[key]
                    continue
                if is_line:
                    operands = [slots[k] if runs else itertools.repeat(slots[k]) for k, runs in inputs]
                    slots[slot] = list(map(operation, *operands))
                else:
                    slots[slot] = operation(*[slots[k] for k, _ in inputs])
                if memory is not None:
                    memory[key] = slots[slot]
            yield index, slots[-1] if last in self._axes[-1] else [slots[-1]] * len(grid[last])

    def largest(self, grid: Sequence[Sequence[acb]]) -> arb:
        """The largest modulus on the grid."""
        sizes = [size for _, line in self.lines(grid) for size in map(acb.abs_upper, line)]
        return max(sizes) if all(map(arb.is_finite, sizes)) else INF

    def is_analytic(self, box: Ranges, axis: int = 0, ellipse: float = 1.0) -> bool:
        """Whether bounds show it, with one variable in the ellipse of parameter ρ round its range."""
        axes = set().union(*(self._axes[slot] for slot in self._singular))
        if not axes or (ellipse > 1 and axis not in axes):
            return True
        across, up = (ellipse + 1 / ellipse) / 2, (ellipse - 1 / ellipse) / 2
        frames = [centre_and_half(side) for side in box]

        def holds(cell: _Cell) -> bool:
            (x, width), (y, height) = cell[axis], cell[-1]
            if up and math.hypot(max(0, abs(x) - width) / across, max(0, abs(y) - height) / up) > 1:
                return True
            point = [
                acb(centre + half * arb(*part)) for (centre, half), part in zip(frames, cell, strict=False)
            ]
            point[axis] += acb(0, frames[axis][1] * arb(y, height))
            return self._is_analytic_on(point)

        radii = [across if k == axis else 1.0 for k in range(self.dimension)]
        whole = tuple((0.0, radius) for radius in (*radii, up))
        return _holds_throughout(holds, whole, [*axes, self.dimension], _CELLS_PER_AXIS * len(axes) ** 2)

    def _is_analytic_on(self, point: list[acb]) -> bool:
        slots = [*point, *self.constants[self.dimension :]]
        for slot, step in self._up_to_singular:
            args = [slots[k] for k in step.inputs]
            if step.expression.func in (sp.sin, sp.cos) and args[0].rad() < _NARROW:
                value = _wave_on_box(args[0], step.expression.func is sp.cos)
            elif step.rule is not None:
                assert step.rule.analytic is not None
                value = call_on_box(step, args, self.scope) if step.rule.analytic(args[-1]) else NAN
            else:
                value = _power_on_box(*args) if step.kind == "power" else step.operation(*args)
            if not value.is_finite():
                return False
            slots[slot] = value
        return True

    def is_below(self, box: Ranges, level: arb) -> bool:
        """Whether bounds show that the modulus stays below `level`. The function may be singular."""
        frames = [centre_and_half(side) for side in box]

        def holds(cell: _Cell) -> bool:
            slots = [
                Interval.between(centre + half * (x - radius), centre + half * (x + radius))
                for (centre, half), (x, radius) in zip(frames, cell, strict=True)
            ] + self.ranges[self.dimension :]
            for slot, step in self.formula.varying:
                slots[slot] = self.range_of(step, [slots[k] for k in step.inputs])
            return bool(modulus(slots[-1]).high <= level)

        whole = ((0.0, 1.0),) * self.dimension
        return _holds_throughout(holds, whole, range(self.dimension), _CELLS_PER_AXIS * self.dimension)

    def range_of(self, step: Instruction, args: list[Any]) -> Range:
        """The range of a step. A positive power has a bound even where its base may change sign."""
        if step.kind == "power" and all(isinstance(x, Interval) for x in args):
            base, exponent = args[0], args[1].ball().real
            if base.low < 0 and exponent > 0 and not exponent.is_integer():
                reach = arb(0, modulus(base.absolute().power(exponent)).high)
                return acb(reach, reach)
        return range_of_step(step, args, self.scope)


def centre_and_half(side: Interval) -> tuple[arb, arb]:
    return (side.low + side.high) / 2, (side.high - side.low) / 2


def _holds_throughout(holds: Callable[[_Cell], bool], whole: _Cell, axes: Sequence[int], most: int) -> bool:
    """Whether `whole` can be halved along `axes` into cells that pass, with at most `most` tries."""
    cells = [whole]
    for _ in range(most):
        cell = cells.pop()
        if not holds(cell):
            axis = max(axes, key=lambda k: cell[k][1])
            centre, radius = cell[axis]
            if radius < _FINEST_CELL:
                return False
            halves = ((centre + side * radius / 2, radius / 2) for side in (1, -1))
            cells += [(*cell[:axis], half, *cell[axis + 1 :]) for half in halves]
        if not cells:
            return True
    return False


def _power_on_box(base: acb, exponent: acb) -> acb:
    """Not finite unless the power is analytic. Arb's own square of a wide ball would take in negative numbers."""
    if exponent == 2:
        real, imag = ((x.abs_lower() ** 2).union(x.abs_upper() ** 2) for x in (base.real, base.imag))
        return acb(real - imag, 2 * base.real * base.imag)
    if not (_is_whole(exponent) or base.real > 0 or base.imag != 0):
        return NAN
    value = base**exponent
    if value.is_finite() or exponent.imag != 0:
        return value
    reach = arb(
        0, ((base.abs_upper() if exponent.real > 0 else base.abs_lower()) ** exponent.real).abs_upper()
    )
    return acb(reach, reach)


def _wave_on_box(box: acb, is_cosine: bool) -> acb:
    """Arb's own bound is never narrower than 10^-9, which would hide a small mass beside 1 - cos k."""
    (sine, cosine), offset = box.mid().sin_cos(), box - box.mid()
    value, slope, whole = (cosine, -sine, box.cos()) if is_cosine else (sine, cosine, box.sin())
    return value + offset * (slope - offset * whole / 2)


def _is_whole(number: acb) -> bool:
    return bool(number.imag == 0 and number.real.is_integer())
