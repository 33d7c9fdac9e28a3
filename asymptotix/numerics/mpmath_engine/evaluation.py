"""Formulas to any number of digits by mpmath alone, compiled from SymPy trees into nested functions.

Every value is computed twice, at two precisions and with two subdivisions of each range. The gap between the
two, with the rounding error, is the estimate. `quad`'s own estimate only says when to stop refining.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.functions.measured import MeasuredConstant
from asymptotix.functions.solutions import FunctionValue, SequenceTerm
from asymptotix.functions.transforms import InverseLaplace, SeriesCoefficient
from asymptotix.numerics.mpmath_engine import arithmetic
from asymptotix.numerics.mpmath_engine.arithmetic import (
    NOTHING,
    Approximation,
    Imprecise,
    is_clear,
    number,
    rounded,
    size_of,
)
from asymptotix.numerics.mpmath_engine.equations import MpmathRoot
from asymptotix.numerics.mpmath_engine.functions import CONSTANTS, FUNCTIONS, STEPS
from asymptotix.numerics.mpmath_engine.integrals import MpmathIntegral
from asymptotix.numerics.mpmath_engine.inverse_transforms import MpmathInverseTransform
from asymptotix.numerics.mpmath_engine.near_one import hypergeometric
from asymptotix.numerics.mpmath_engine.scope import (
    GUARD_BITS,
    MpmathScope,
    Program,
    Unknown,
    resolved,
    stepped,
)
from asymptotix.numerics.mpmath_engine.series_coefficients import MpmathCoefficient
from asymptotix.numerics.mpmath_engine.solutions import (
    MpmathFunctionValue,
    MpmathSequenceTerm,
    measured_number,
)
from asymptotix.numerics.mpmath_engine.sums import MpmathSum
from asymptotix.numerics.value import Value
from asymptotix.runtime.context import bits_for, mp, working_precision

_SPARE_BITS = 8  # the error must lie this far below the last digit
_TRIES = 2  # a gap that rounding does not explain gets one more try, with half as many bits again
_MOST_FOR_INTEGRAL = (2, 300)  # the highest precision, as a multiple of the goal and extra bits
_MOST_FOR_FORMULA = (20, 20_000)  # a closed formula is cheap, so it may cancel far more
_ELEMENTARY: dict[Any, Callable[[Approximation], Approximation]] = {
    sp.exp: arithmetic.exp,
    sp.exp_polar: arithmetic.exp,
    sp.log: arithmetic.log,
    sp.sin: partial(arithmetic.wave, mp.sin),
    sp.cos: partial(arithmetic.wave, mp.cos),
}
_CONSTRUCTS: dict[type, Callable[..., Program]] = {
    RootOf: MpmathRoot,
    SeriesCoefficient: MpmathCoefficient,
    InverseLaplace: MpmathInverseTransform,
    SequenceTerm: MpmathSequenceTerm,
    FunctionValue: MpmathFunctionValue,
}
_RELATIONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}


class MpmathFunction:
    """`expression` as a function of `symbols`."""

    def __init__(self, expression: sp.Expr, symbols: Sequence[sp.Symbol] = ()) -> None:
        self.expression, self.symbols = expression, tuple(symbols)
        missing = {s.name for s in expression.free_symbols} - {s.name for s in self.symbols}
        if missing:
            raise InputError(f"no value for {', '.join(sorted(missing))}")

    def __call__(self, args: Sequence[Any], digits: int) -> Value:
        """The value at `args`, which are exact rationals or binary floating-point numbers."""
        by_name = {symbol.name: _exact(x) for symbol, x in zip(self.symbols, args, strict=True)}
        values = {symbol: by_name[symbol.name] for symbol in self.expression.free_symbols}
        goal = bits_for(digits) + _SPARE_BITS
        is_costly = self.expression.has(sp.Integral, sp.Sum, InverseLaplace)
        factor, extra = _MOST_FOR_INTEGRAL if is_costly else _MOST_FOR_FORMULA
        most = factor * goal + extra
        start = stepped(goal + GUARD_BITS + _SPARE_BITS)
        with working_precision(start):
            program = compiled(self.expression)
            for _ in range(_TRIES):
                first, used = resolved(program, MpmathScope(values, 0), start, bits=goal, most=most)
                second, _ = resolved(program, MpmathScope(values, 1), used + GUARD_BITS, bits=goal, most=most)
                value = _compared(first, second, used + GUARD_BITS)
                if value.digits > digits or not value.error:
                    return value
                if used >= most:
                    break
                start = stepped(used * 3 // 2)
        raise Undecided(_shortfall(value, second, goal, digits), value)


def _exact(given: Any) -> Any:
    if hasattr(given, "denominator"):
        return given
    is_binary = hasattr(given, "_mpf_") or hasattr(given, "_mpc_") or isinstance(given, float | complex)
    if is_binary and mp.isfinite(converted := mp.convert(given)):
        return converted
    raise InputError(f"{given!r} is not a finite rational or floating-point number")


def as_approximation(value: Value) -> Approximation:
    return value.mid, size_of(value.mid), size_of(value.radius)


def as_value(result: Approximation, gap: Any = 0) -> Value:
    """With `gap` added to the error. A part that cannot be told from zero goes into the error too."""
    error = gap + (0 if result[2] == NOTHING else mp.ldexp(1, result[2] + 1))
    real, imag = (part if abs(part) > error else mp.zero for part in (result[0].real, result[0].imag))
    error += abs(result[0].real if not real else 0) + abs(result[0].imag if not imag else 0)
    return Value(mp.make_mpc((real._mpf_, imag._mpf_)) if imag else real, mp.mpf(error))


def _compared(first: Approximation, second: Approximation, bits: int) -> Value:
    with working_precision(bits):
        return as_value(second, abs(first[0] - second[0]))


def _shortfall(value: Value, last: Approximation, goal: int, digits: int) -> str:
    if not is_clear(last):
        bound = mp.nstr(value.radius, 2)
        return f"the value is zero to within {bound}, so it has no significant digits; it may be exactly zero"
    if last[2] > last[1] - goal:
        return f"only {value.digits} of {digits} digits survive the cancellation"
    return (
        f"two evaluations by mpmath, with different subdivisions, agree to only {value.digits} of {digits} "
        "digits; try --engine arb"
    )


@lru_cache(maxsize=4096)
def compiled(expression: sp.Expr, moving: sp.Symbol | None = None) -> Program:
    """With a `moving` symbol, the parts without it are computed once for each scope and precision."""
    if moving is not None and moving not in expression.free_symbols:
        return _kept(compiled(expression))
    if expression.is_Symbol:
        return lambda scope: number(scope.values[expression])
    if expression.is_Rational or expression.is_Float:
        fraction = sp.Rational(expression)
        return lambda _: number(fraction)
    if expression in CONSTANTS:
        return lambda _: rounded(+CONSTANTS[expression])
    if expression.is_Add or expression.is_Mul:
        return _chain(expression, moving)
    if expression.is_Pow:
        return _power(compiled(expression.base, moving), expression.exp, moving)
    if isinstance(expression, sp.Integral | sp.Sum):
        return compiled(expression) if moving is not None else _over_range(expression)
    if type(expression) in _CONSTRUCTS:
        return _CONSTRUCTS[type(expression)](expression, compiled)
    if isinstance(expression, MeasuredConstant):
        return partial(measured_number, expression)
    if isinstance(expression, sp.Piecewise):
        return _piecewise(expression, moving)
    if isinstance(expression, sp.Derivative | sp.Subs):
        return _derivative(expression)
    if isinstance(expression, Unknown):
        return _polynomial(expression, moving)
    return _call(expression, moving)


def _kept(program: Program) -> Program:
    def value(scope: MpmathScope) -> Approximation:
        key = (program, mp.prec)
        if key not in scope.constants:
            scope.constants[key] = program(scope)
        return scope.constants[key]  # type: ignore[no-any-return]

    return value


def _chain(expression: sp.Expr, moving: sp.Symbol | None) -> Program:
    combine = arithmetic.add if expression.is_Add else arithmetic.multiply
    parts = [part for part in expression.args if moving is None or moving in part.free_symbols]
    if fixed := [part for part in expression.args if part not in parts]:
        parts.append(expression.func(*fixed, evaluate=False))
    first, *others = (compiled(part, moving) for part in parts)

    def value(scope: MpmathScope) -> Approximation:
        result = first(scope)
        for other in others:
            result = combine(result, other(scope))
        return result

    return value


def _power(base: Program, exponent: sp.Expr, moving: sp.Symbol | None) -> Program:
    if exponent.is_Integer:
        return lambda scope: arithmetic.whole_power(base(scope), exponent.p)
    if exponent.is_Rational and exponent.q == 2:
        return lambda scope: arithmetic.whole_power(arithmetic.sqrt(base(scope)), exponent.p)
    index = compiled(exponent, moving)
    return lambda scope: arithmetic.power(base(scope), index(scope))


def _call(call: sp.Expr, moving: sp.Symbol | None) -> Program:
    if call in (sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise Undecided("the formula has no finite value there")
    if call.func in _ELEMENTARY:
        if len(call.args) == 2:
            return compiled(sp.log(call.args[0]) / sp.log(call.args[1]), moving)
        elementary, inner = _ELEMENTARY[call.func], compiled(call.args[0], moving)
        return lambda scope: elementary(inner(scope))
    arguments, function = call.args, FUNCTIONS.get(call.func) or STEPS.get(call.func)
    if isinstance(call, sp.hyper):
        arguments, function = (*call.ap, *call.bq, call.argument), partial(_hypergeometric, len(call.ap))
    if function is None:
        raise Undecided(f"the mpmath engine has no values for {call}; use --engine arb")
    programs = [compiled(argument, moving) for argument in arguments]
    steps, jumps = call.func in STEPS, call.func in (*STEPS, sp.frac, sp.Mod)
    return lambda scope: arithmetic.called(function, [p(scope) for p in programs], jumps=jumps, steps=steps)


def _hypergeometric(upper: int, *arguments: Any) -> Any:
    return hypergeometric(arguments[:upper], arguments[upper:-1], arguments[-1])


def _over_range(expression: sp.Integral | sp.Sum) -> Program:
    """An integral or a sum, with its constant factors outside, which separates many multiple integrals."""
    separated = _separated(expression)
    if separated != expression:
        return compiled(separated)
    *inner, (variable, low, high) = expression.limits
    body = expression.func(expression.function, *inner) if inner else expression.function
    method = MpmathIntegral if isinstance(expression, sp.Integral) else MpmathSum
    return method(body, variable, low, high, compiled)


def _separated(expression: sp.Integral | sp.Sum) -> sp.Expr:
    result = expression.function
    for limits in expression.limits:
        if len(limits) != 3:
            raise InputError(f"the integral over {limits[0]} needs both of its limits")
        factors = sp.Mul.make_args(result)
        outside = [factor for factor in factors if limits[0] not in factor.free_symbols]
        inside = sp.Mul(*(factor for factor in factors if factor not in outside))
        result = sp.Mul(*outside, expression.func(inside, limits))
    return result


def _piecewise(expression: sp.Piecewise, moving: sp.Symbol | None) -> Program:
    pieces = [(_condition(condition, moving), piece) for piece, condition in expression.args]

    def value(scope: MpmathScope) -> Approximation:
        for holds, piece in pieces:
            if holds(scope):
                return compiled(piece, moving)(scope)
        raise Undecided("no condition of the Piecewise holds there")

    return value


def _condition(condition: sp.Basic, moving: sp.Symbol | None) -> Callable[[MpmathScope], bool]:
    if condition in (sp.true, sp.false):
        return lambda _: bool(condition)
    if not condition.is_Relational:
        normal = condition.to_nnf(simplify=False)
        parts = [_condition(part, moving) for part in normal.args]
        return lambda scope: (all if normal.func is sp.And else any)(part(scope) for part in parts)
    excess, relation = compiled(condition.lhs - condition.rhs, moving), _RELATIONS[condition.rel_op]

    def holds(scope: MpmathScope) -> bool:
        gap = excess(scope)
        if gap[0].imag:
            raise Undecided(f"the condition {condition} compares numbers that are not real")
        if gap[2] != NOTHING and not arithmetic.is_clear(gap):
            raise Imprecise(f"the two sides of {condition} cannot be told apart there")
        return bool(relation(gap[0].real, 0))

    return holds


def _derivative(expression: sp.Derivative | sp.Subs) -> Program:
    """A derivative that SymPy leaves undone, such as that of ζ, by mpmath's differences."""
    if isinstance(expression, sp.Subs):
        body, points = compiled(expression.expr), [compiled(point) for point in expression.point]

        def at(scope: MpmathScope, *values: Any) -> Any:
            return body(scope.extended(dict(zip(expression.variables, values, strict=True))))[0]

        return lambda scope: _guarded(arithmetic.called(partial(at, scope), [p(scope) for p in points]))
    *earlier, (variable, order) = expression.variable_count
    inner = compiled(sp.Derivative(expression.expr, *earlier) if earlier else expression.expr)

    def slope(scope: MpmathScope, centre: Any) -> Any:
        def function(x: Any) -> Any:
            return resolved(inner, scope.extended({variable: x}), mp.prec, bits=mp.prec - GUARD_BITS)[0][0]

        return mp.diff(function, centre, int(order), addprec=GUARD_BITS)

    return lambda scope: _guarded(arithmetic.called(partial(slope, scope), [number(scope.values[variable])]))


def _guarded(a: Approximation) -> Approximation:
    """A derivative by differences is not known to vanish just because the differences do."""
    return a[0], a[1], max(a[2], (a[1] if a[0] else 0) - mp.prec + GUARD_BITS)


def _polynomial(call: Unknown, moving: sp.Symbol | None) -> Program:
    index, order, elapsed = int(call.args[0]), int(call.args[1]), compiled(call.args[2], moving)
    return lambda scope: scope.polynomials[index].derivative_at(order, elapsed(scope))
