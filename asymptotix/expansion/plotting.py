"""The figure of a series: the function, its partial sums, and their errors."""

import math
from collections.abc import Mapping
from fractions import Fraction

import mpmath
import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.expansion.deriving import time_in
from asymptotix.expansion.values import order_sums
from asymptotix.export.plots import Curve, Figure, Subplot
from asymptotix.functions.constructs import Construct
from asymptotix.numerics import NumericFunction
from asymptotix.runtime.context import bits_for, mp, working_precision
from asymptotix.runtime.progress import tracked
from asymptotix.series.layout import Layout
from asymptotix.verify import Definition, Limit

_POINTS = 48
_DIGITS = 30
_MOST_SUMS = 5
_STEEP = 10_000


def figure_of(layout: Layout, definition: Definition, title: str, values: Mapping[str, sp.Expr]) -> Figure:
    if not isinstance(definition, Limit) or definition.sampler is not None:
        raise InputError("only the series of a formula in one variable can be drawn")
    variable = definition.variable

    held = {}
    if definition.phase is not None:
        held = {time_in(definition): 1 / (definition.phase / time_in(definition))}
        title += f", at {definition.phase} = 1"

    def fixed(expr: sp.Expr) -> sp.Expr:
        expr = expr.xreplace(held)
        if missing := sorted(s.name for s in expr.free_symbols - {variable} if s.name not in values):
            raise InputError(f"a figure needs a value for {', '.join(missing)}; give one with --set")
        return expr.xreplace({symbol: values[symbol.name] for symbol in expr.free_symbols - {variable}})

    point = fixed(definition.point)
    distances = _distances(
        point.is_infinite,
        definition.integer,
        dense=not definition.expression.has(sp.Integral, sp.Sum, Construct),
    )
    places = [
        sp.sign(point) * d if point.is_infinite else point + definition.direction * d for d in distances
    ]
    exact = _sampled(fixed(definition.expression), variable, places)
    sums = {label: _sampled(fixed(total), variable, places) for label, total in _partial_sums(layout).items()}
    axis = sp.sign(point) * variable if point.is_infinite else definition.direction * (variable - point)
    x = [float(distance) for distance in distances]
    with working_precision(bits_for(_DIGITS)):
        errors = [
            Curve(x, [_relative(a, b) for a, b in zip(row, exact, strict=True)], label)
            for label, row in sums.items()
        ]
        below = Subplot(errors, str(axis), "relative error", log_x=True, log_y=True)
        return Figure([_values_panel(x, exact, sums, str(axis)), below], title)


def _values_panel(
    x: list[float], exact: list[mpmath.mpf], sums: dict[str, list[mpmath.mpf]], axis: str
) -> Subplot:
    finite = [value for value in exact if mpmath.isfinite(value)]
    if not finite:
        raise Undecided("the function has no real values to draw near the limit")
    least, greatest = sorted((min(finite), max(finite)), key=abs)
    is_steep = least * greatest > 0 and greatest / least > _STEEP

    def heights(row: list[mpmath.mpf]) -> list[float]:
        return [float(mp.log10(abs(value) or mpmath.nan) if is_steep else value) for value in row]

    low, high = sorted(heights([least, greatest]))
    margin = (high - low) / 4 or 1
    curves = [Curve(x, heights(row), label, "dashed", i) for i, (label, row) in enumerate(sums.items())]
    return Subplot(
        [Curve(x, heights(exact), "function", "line", "black"), *curves],
        axis,
        "log10 |value|" if is_steep else "value",
        log_x=True,
        y_range=(low - margin, high + margin),
    )


def _distances(is_far: bool, is_whole: bool, dense: bool) -> list[sp.Rational]:
    """Points in geometric progression, from where a series is poor to where it is good."""
    count = _POINTS * (6 if dense else 1)
    first, last = (0.7, 40.0) if is_far else (0.01, 0.95)
    points = [first * (last / first) ** (k / (count - 1)) for k in range(count)]
    return sorted(
        {sp.Integer(math.ceil(p)) if is_whole else sp.Rational(Fraction(f"{p:.4g}")) for p in points}
    )


def _partial_sums(layout: Layout) -> dict[str, sp.Expr]:
    """A few partial sums by their labels, from the leading term to the whole."""
    orders = [
        (power - block.powers[0], total)
        for block in layout.blocks
        for power, total in zip(block.powers, order_sums(block), strict=True)
    ]
    depths = sorted({depth for depth, _ in orders})
    chosen = (depths[round(k * (len(depths) - 1) / (_MOST_SUMS - 1))] for k in range(_MOST_SUMS) if depths)
    return {f"order {last}": sp.Add(*(total for depth, total in orders if depth <= last)) for last in chosen}


def _sampled(expr: sp.Expr, variable: sp.Symbol, places: list[sp.Expr]) -> list[mpmath.mpf]:
    """Values at the places, with a gap wherever there is no real one."""
    step = sp.Dummy()
    origin = places[0]
    function = NumericFunction(expr.subs(variable, origin + step), [step])
    values = []
    for place in tracked(places, "Drawing", len(places)):
        try:
            value = function([place - origin], _DIGITS).mid
        except (Undecided, InputError):
            value = mpmath.nan
        values.append(mpmath.nan if value.imag else value)
    return values


def _relative(approximation: mpmath.mpf, exact: mpmath.mpf) -> float:
    error = abs(approximation / exact - 1) if exact else mpmath.nan
    return float(error) if error > mp.mpf(10) ** (3 - _DIGITS) else math.nan
