"""Arithmetic on derived series. Each operation acts on the series and on the definition, so results can be verified."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.expansion.deriving import approach_of, derive_limit, derive_slow, parameters_of
from asymptotix.expansion.inverse import inverse_of
from asymptotix.methods.derivation import Approach, Derivation, log_scale
from asymptotix.methods.expander import Expander
from asymptotix.series import calculus, functions
from asymptotix.series.constants import exact
from asymptotix.series.frame import SMALL, Frame
from asymptotix.series.parts import to_sympy
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.truncation import Truncation
from asymptotix.verify import Definition, Limit, SlowLimit

_ORDERS_AHEAD = 2


class Derived(NamedTuple):
    derivation: Derivation
    definition: Definition
    order: int


def _written(item: Derived) -> Limit | SlowLimit:
    definition = item.definition
    # A subclass is measured in a way of its own, which a new formula would not follow.
    is_plain = type(definition) in (Limit, SlowLimit) and getattr(definition, "sampler", None) is None
    if not (is_plain and isinstance(definition, Limit | SlowLimit)):
        raise Undecided("this series is not defined by one formula, so it takes no arithmetic; use its .expr")
    return definition


def _mapped(operation: Callable[..., Series], frame: Frame, order: int, *operands: Truncation) -> Derivation:
    """Apply `operation(working order, *series)` to the kept terms, and again with the terms beyond them."""
    try:
        kept = operation(Fraction(order + 1), *(operand.kept for operand in operands))
        full = operation(Fraction(order + 1 + _ORDERS_AHEAD), *(operand.full for operand in operands))
    except NeedsMoreTerms:
        raise Undecided("the operation needs more terms than the series have; raise their order") from None
    except NeedsLogScale:
        raise Undecided("the result runs in powers of 1/log; expand the whole expression instead") from None
    except ZeroDivisionError:
        raise InputError("division by a series that is zero") from None
    return Derivation(Truncation(kept, full), frame)


def operand_like(model: Derived, expr: sp.Expr) -> Derived:
    """An expression, expanded in the limit of `model` far enough not to be the first to run out."""
    definition = replace(_written(model), expression=expr)
    frame = model.derivation.frame
    if not expr.free_symbols & definition.variables():
        parameters = parameters_of(definition)
        series = Series.term(expr.xreplace(parameters))
        frame = replace(frame, names={**frame.names, **{p: symbol for symbol, p in parameters.items()}})
        return Derived(Derivation(Truncation(series, series), frame), definition, model.order)
    if isinstance(definition, SlowLimit):
        return Derived(derive_slow(definition, model.order, gauge=frame.gauge), definition, model.order)
    return Derived(derive_limit(definition, 2 * model.order + 8, units=frame.gauge), definition, model.order)


def _in_one_frame(first: Derivation, second: Derivation, order: int) -> tuple[Frame, Truncation, Truncation]:
    def same(a: Frame, b: Frame) -> bool:
        return (a.base, a.exponent) == (b.base, b.exponent)

    def deeper(item: Derivation) -> Derivation:
        inner = log_scale(SMALL_SERIES)
        return _mapped(
            lambda n, s: calculus.substitute(s, inner, n), item.frame.logarithmic(), order, item.truncation
        )

    if same(first.frame.logarithmic(), second.frame) and first.frame.base != 1:
        first = deeper(first)
    elif same(second.frame.logarithmic(), first.frame) and second.frame.base != 1:
        second = deeper(second)
    a, b = first.frame, second.frame
    if not same(a, b) or (a.base == 1 and a.gauge != b.gauge):
        raise InputError("the two series are not in the same small parameter")
    return (
        replace(a, names={**a.names, **b.names}, shapes=a.shapes | b.shapes),
        first.truncation,
        second.truncation,
    )


def combined(first: Derived, second: Derived, operation: type) -> Derived:
    """The sum, if `operation` is `sp.Add`, or the product."""
    one, other = _written(first), _written(second)
    if type(one) is not type(other) or any(
        getattr(one, k, None) != getattr(other, k, None) for k in ("variable", "point", "direction", "time")
    ):
        raise InputError("the two series are not taken in the same limit")
    order = min(first.order, second.order)
    frame, *operands = _in_one_frame(first.derivation, second.derivation, order)
    derivation = _mapped(
        lambda _, a, b: a + b if operation is sp.Add else a.times(b), frame, order, *operands
    )
    expression = operation(one.expression, other.expression)
    return Derived(
        derivation, replace(one, expression=expression, ranges={**other.ranges, **one.ranges}), order
    )


def raised(item: Derived, exponent: sp.Expr) -> Derived:
    definition, (derivation, _, order) = _written(item), item
    if not exponent.is_Rational:
        raise InputError("a series is raised only to a rational power")
    power = Fraction(int(exponent.p), int(exponent.q))
    result = _mapped(
        lambda n, s: functions.power(s, power, n), derivation.frame, order, derivation.truncation
    )
    return Derived(result, replace(definition, expression=definition.expression**exponent), order)


def differentiated(item: Derived) -> Derived:
    definition, (derivation, _, order) = _written(item), item
    frame = derivation.frame
    if isinstance(definition, SlowLimit):

        def in_time(_: Fraction, series: Series) -> Series:
            block = series.plain_block
            slopes = {p + 1: exact(to_sympy(c).diff(definition.time)) for p, c in block.terms.items()}
            return Series.plain(slopes, block.precision + 1)

        slope = replace(definition, expression=definition.expression.diff(definition.time))
        return Derived(_mapped(in_time, frame, order, derivation.truncation), slope, order + 1)
    if frame.base == 1 or definition.phase is not None or definition.integer:
        raise Undecided("this series is not in one continuous variable; differentiate its .expr")
    rate = operand_like(item, frame.shown(SMALL).diff(definition.variable)).derivation
    frame, *operands = _in_one_frame(derivation, rate, order)
    result = _mapped(lambda _, s, r: calculus.derivative(s).times(r), frame, order, *operands)
    return Derived(
        result, replace(definition, expression=definition.expression.diff(definition.variable)), order
    )


def _one_variable(item: Derived) -> Limit:
    definition = _written(item)
    if not isinstance(definition, Limit) or item.derivation.frame.base == 1 or definition.phase is not None:
        raise Undecided("only a series in one variable can be composed or inverted")
    return definition


def composed(outer: Derived, inner: Derived) -> Derived:
    """outer(inner), where inner tends to the point at which outer was expanded."""
    f, g = _one_variable(outer), _one_variable(inner)
    outer_frame, order = outer.derivation.frame, min(outer.order, inner.order)
    approach = approach_of(f)

    def substituted(working: Fraction, series: Series, argument: Series) -> Series:
        work = Expander(working)
        images = {**approach.internal, f.variable: work.named(argument)}
        nearness = approach.frame.shown(SMALL).xreplace(images)
        if work.sign(nearness) != 1 or work.limit(nearness) != 0:
            raise InputError(
                f"the inner series does not approach {f.point} from the side on which the outer one holds"
            )
        small = work.series(outer_frame.shown(SMALL).xreplace(images))
        return calculus.substitute(series, small, working * max(Fraction(1), small.leading()[0].power))

    frame = replace(inner.derivation.frame, names={**outer_frame.names, **inner.derivation.frame.names})
    derivation = _mapped(substituted, frame, order, outer.derivation.truncation, inner.derivation.truncation)
    expression = f.expression.subs(f.variable, g.expression)
    return Derived(derivation, replace(g, expression=expression, ranges={**f.ranges, **g.ranges}), order)


def inverted(item: Derived, value: sp.Symbol) -> Derived:
    """The variable as a series in the function's value."""
    definition, (derivation, _, order) = _one_variable(item), item
    approach = approach_of(definition)
    if derivation.frame.base != approach.frame.base:
        raise Undecided("a series in powers of 1/log cannot be inverted")
    if value in definition.expression.free_symbols - {definition.variable}:
        raise InputError(f"{value} is a parameter of the series; give the new variable another name")
    work = Expander(Fraction(order + 1))
    try:
        point = work.limit(work.named(derivation.truncation.kept))
        side = (
            -int(sp.sign(point))
            if point.is_infinite
            else work.sign(work.named(derivation.truncation.kept) - point)
        )
    except (NeedsMoreTerms, NeedsLogScale):
        raise Undecided("the series shows no power by which it approaches its limit") from None
    target = Approach.of(value, derivation.frame.shown(point), side, {})

    def reverted(working: Fraction, series: Series) -> Series:
        work = Expander(working)
        distance = -side / work.named(series) if point.is_infinite else side * (work.named(series) - point)
        nearness = work.series(distance)
        root = calculus.revert(nearness, working / (nearness.leading()[0].power or 1))
        return Expander(working / (nearness.leading()[0].power or 1), root).series(
            approach.internal[definition.variable]
        )

    result = _mapped(
        reverted, replace(target.frame, names=derivation.frame.names), order, derivation.truncation
    )
    return Derived(result, inverse_of(definition, value, derivation.frame.shown(point), side), order)
