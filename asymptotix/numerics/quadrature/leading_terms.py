"""The leading terms of a formula, with bounds that hold on the whole way to an end, x = u → ∞ or x = 1/u → ∞.

Each step of the formula is a limit plus a term that vanishes, or else a single term. Keeping the limit apart lets
1 - cos u and log(1 + 1/u) keep their order, by Taylor's theorem. The leading term bounds the tail of an integral,
or shows that it diverges.

A step has *settled* beyond the cutoff if its argument hardly moves there, or is led by one term and keeps away
from the places where the function is singular or changes its behaviour. No peak or pole lies beyond such a cutoff.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import factorial
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotix.numerics.auxiliary_functions import Choose, Confluent, Stirling, confluent_constant
from asymptotix.numerics.enclosure import JUMPS_AND_KINKS, Enclosure, derivative, lacks_analytic_bound
from asymptotix.numerics.formula import Formula, Instruction, Scope, compiled
from asymptotix.numerics.intervals import (
    EXPONENTIALS,
    ONE,
    ZERO,
    Interval,
    Range,
    add,
    as_ball,
    as_range,
    modulus,
    multiply,
    range_of_step,
    sign_of,
)
from asymptotix.numerics.quadrature.adaptive import floor_of
from asymptotix.numerics.quadrature.growth import FLAT, LOGARITHM, GrowthOrder, GrowthTerm, TailArithmetic

_ARGUMENT = sp.Dummy("z")
_TAYLOR_DEPTH = 4  # the highest order of a zero that Taylor's theorem is asked to find
_PHASE_FACTOR = acb(arb(0, 1), arb(0, 1))  # holds every number of modulus 1
_JACOBIAN = GrowthTerm(ONE, GrowthOrder.of(-2))  # of u = 1/x
_RISING, _FALLING = GrowthOrder.of(1), GrowthOrder.of(-1)
_NOTHING = GrowthTerm(ZERO, _FALLING)
_STIRLING_DIVISOR = 11  # Stirling's correction factor lies between 1 and 1 + 1/(11z) for z ≥ 1
_LOGLOG = GrowthOrder(logs=ZERO.hull(Interval.of(0.125)))  # log log x ≤ (8/e)·(log x)^(1/8)


class Leading(NamedTuple):
    """`limit` + `rest`. The limit is zero unless the rest vanishes."""

    limit: Range
    rest: GrowthTerm

    @classmethod
    def of(cls, term: GrowthTerm | None) -> "Leading | None":
        return None if term is None else cls(ZERO, term)

    @property
    def converges(self) -> bool:
        return self.rest.growth.vanishes


def _is_zero(values: Range) -> bool:
    return isinstance(values, Interval) and values == ZERO


@lru_cache(maxsize=1024)
def _taylor_formula(step_expression: sp.Expr, order: int) -> Formula | None:
    """A derivative of the step's function by its varying argument."""
    if step_expression.is_Pow:
        function = _ARGUMENT**step_expression.exp
    else:
        function = step_expression.func(*step_expression.args[:-1], _ARGUMENT)
    for _ in range(order):
        function = None if function is None else derivative(function, _ARGUMENT)
    return None if function is None else compiled(function, _ARGUMENT)


@lru_cache(maxsize=1024)
def _composed(formula: Formula, argument: sp.Expr) -> sp.Expr:
    return formula.canonical.xreplace({_ARGUMENT: argument})


class LeadingTerms:
    """The leading terms of all steps of `formula` for x ≥ `cutoff`; None where no rule gives one.

    `vanishing` holds expressions in the parameters that are known to be zero.
    """

    def __init__(
        self, formula: Formula, scope: Scope, cutoff: arb, outward: bool, vanishing: tuple[sp.Expr, ...] = ()
    ) -> None:
        self.formula, self.scope, self.outward, self.vanishing = formula, scope, outward, vanishing
        self.beyond = TailArithmetic(cutoff)
        self.unsettled: set[int] = set()
        self.unknown: set[sp.Expr] = set()  # parts with no leading term, whose minima may be peaks
        self.oscillating: set[int] = set()  # the steps that oscillate without end
        self.slots = [None if x is None else Leading(as_range(x), _NOTHING) for x in formula.constants(scope)]
        self.slots[formula.slot or 0] = Leading(ZERO, GrowthTerm(ONE, _RISING if outward else _FALLING))
        self._terms: dict[int, GrowthTerm | None] = {}
        self._ranges: dict[int, Range] = {}
        for slot, step in formula.varying:
            self.slots[slot] = self._leading(slot, step)

    def term(self, slot: int = -1) -> GrowthTerm | None:
        if slot not in self._terms:
            self._terms[slot] = self._merged(self.slots[slot])
        return self._terms[slot]

    def range(self, slot: int) -> Range | None:
        if slot not in self._ranges and (term := self.term(slot)) is not None:
            self._ranges[slot] = self.beyond.range(term)
        return self._ranges.get(slot)

    def _arguments(self, slots: Sequence[int]) -> list[Range] | None:
        ranges = [values for k in slots if (values := self.range(k)) is not None]
        return ranges if len(ranges) == len(slots) else None

    def sign(self, slot: int, level: int = 0) -> int:
        """The sign of the step less `level`, or 0 if it may change."""
        term = self._less(slot, level)
        return 0 if term is None else sign_of(term.factor)

    def integrand(self) -> GrowthTerm | None:
        """The result, times du/dx."""
        term = self.term()
        return term if term is None or self.outward else self.beyond.times(term, _JACOBIAN)

    def _merged(self, leading: Leading | None) -> GrowthTerm | None:
        if leading is None or _is_zero(leading.limit):
            return leading and leading.rest
        limit, rest = leading
        return GrowthTerm(limit if _is_zero(rest.factor) else add(limit, self.beyond.range(rest)))

    def _less(self, slot: int, level: int) -> GrowthTerm | None:
        if not level or (leading := self.slots[slot]) is None:
            return self.term(slot)
        expression = self.formula.steps[slot].expression - level
        return self._merged(self._sum(leading, Leading(Interval.of(-level), _NOTHING), expression))

    def _leading(self, slot: int, step: Instruction) -> Leading | None:
        if step.kind in ("add", "mul"):
            a, b = (self.slots[k] for k in step.inputs)
            if a is None or b is None:
                if step.kind == "mul" and all(self.formula.steps[k].varies for k in step.inputs):
                    self.unknown.add(sp.Pow(step.expression, -1, evaluate=False))
                return None
            return self._sum(a, b, step.expression) if step.kind == "add" else self._product(step, a, b)
        function = step.expression.func
        if step.kind == "opaque" or (
            lacks_analytic_bound(step, self.formula) and function not in JUMPS_AND_KINKS
        ):
            if not self._parameters_have_settled(step):
                self.unsettled.add(slot)
            return self._not_analytic(step)
        source = step.inputs[0 if step.kind == "power" else -1]
        settled = self._has_settled(step, source)
        if not settled:
            self.unsettled.add(slot)
        leading, term = self.slots[source], self.term(source)
        if leading is not None and leading.converges and settled and (smooth := self._taylor(step, source)):
            return smooth
        if term is None:
            if not settled:
                self.unknown.add(self.formula.steps[source].expression)
            return Leading.of(self._bounded(step))
        growth = term.growth
        if function in EXPONENTIALS:
            return Leading.of(self._exponential(slot, source))
        if function is Confluent:
            return self._confluent(step, term)
        if function is Stirling and sign_of(term.factor) > 0 and growth.reciprocal().vanishes:
            excess = Interval.between(arb(0), 1 / (_STIRLING_DIVISOR * modulus(term.factor).low))
            return Leading(ONE, GrowthTerm(excess, growth.reciprocal()))
        if function in (sp.sin, sp.cos) and (growth.power.low > 0 or growth.rate.low > 0):
            self.oscillating.add(slot)
        return Leading.of(self._scaled(step, term) or self._bounded(step))

    def _plus(self, a: GrowthTerm | None, b: GrowthTerm | None) -> GrowthTerm | None:
        if a is None or b is None:
            return None
        return a if _is_zero(b.factor) else b if _is_zero(a.factor) else self.beyond.plus(a, b)

    def _sum(self, a: Leading, b: Leading, expression: sp.Expr) -> Leading | None:
        rest = self._plus(a.rest, b.rest) if a.converges and b.converges else None
        if rest is None or not rest.growth.vanishes:
            return Leading.of(self._plus(self._merged(a), self._merged(b)))
        return Leading(self._cleared(add(a.limit, b.limit), expression), rest)

    def _cleared(self, limit: Range, expression: sp.Expr) -> Range:
        """A limit that rounding alone keeps from being zero is zero; for a proof, SymPy must agree."""
        ball = as_ball(limit)
        if _is_zero(limit) or not (ball.contains(0) and ball.rad() < arb((1, -ctx.prec // 3))):
            return limit
        return ZERO if not self.scope.certify or self._vanishes_exactly(expression) else limit

    def _vanishes_exactly(self, expression: sp.Expr) -> bool:
        values = self.scope.values.items()
        given = {name: sp.Rational(int(x.p), int(x.q)) for name, x in values if isinstance(x, fmpq)}
        end = {self.formula.variable: sp.oo if self.outward else sp.S.Zero}
        exact = expression.doit().xreplace(end).xreplace(given)
        return sp.expand(exact) == 0 or any(
            (exact / known.xreplace(given)).cancel().is_Rational for known in self.vanishing
        )

    def _product(self, step: Instruction, a: Leading, b: Leading) -> Leading | None:
        if a.converges and b.converges:
            is_scaled = a.rest is _NOTHING or b.rest is _NOTHING
            rest: GrowthTerm | None = _NOTHING if is_scaled else self.beyond.times(a.rest, b.rest)
            for one, other in ((a, b), (b, a)):
                rest = self._plus(rest, other.rest.scaled(one.limit))
            if rest is not None and _is_zero(rest.factor):
                rest = _NOTHING
            if rest is not None and rest.growth.vanishes:
                return Leading(multiply(a.limit, b.limit), rest)
        first, second = (self.term(k) for k in step.inputs)
        return Leading.of(first and second and self.beyond.times(first, second))

    def _has_settled(self, step: Instruction, source: int) -> bool:
        term, function = self.term(source), step.expression.func
        if step.kind == "power" and step.expression.exp.is_Integer and step.expression.exp > 0:
            return True
        if term is None:
            return False
        if function is sp.floor:
            return self.floor(source) is not None
        if function in JUMPS_AND_KINKS:
            return self.sign(source) != 0
        if step.kind == "power" or function is sp.log:
            return term.is_tight
        assert step.rule is not None
        values = self.beyond.range(term)
        if as_ball(values).rad() < 1:
            return all((near := self._less(source, point)) and near.is_tight for point in step.rule.singular)
        return term.is_tight and (
            term.growth == LOGARITHM or bool(self.beyond.size(term).low >= 1 and not values.is_finite())
        )

    def _parameters_have_settled(self, step: Instruction) -> bool:
        """A function such as J_ν(z) changes its behaviour where a growing order passes zero or a fixed argument."""
        if step.kind != "call" or step.expression.func is Choose or len(step.inputs) < 2:
            return True
        terms = [term for k in step.inputs if (term := self.term(k)) is not None]
        sizes = [self.beyond.size(term) for term in terms]
        fixed = max((size.high for size in sizes if size.is_finite()), default=arb(0))
        return all(
            size.is_finite() or (term.is_tight and size.low > fixed)
            for term, size in zip(terms, sizes, strict=True)
        )

    def floor(self, slot: int) -> int | None:
        values = self.range(slot)
        if not (isinstance(values, Interval) and values.width < 0.5):
            return None
        nearest = floor_of(values.low + 0.5)
        side = self.sign(slot, nearest)
        return None if not side else nearest if side > 0 else nearest - 1

    def _taylor(self, step: Instruction, source: int) -> Leading | None:
        """f(c + r) = f(c) + f^(k)(c + θr)·r^k/k!, for the first derivative that is not zero at c."""
        leading, values, args = self.slots[source], self.range(source), self._arguments(step.inputs)
        assert leading is not None and args is not None
        if step.expression.func in JUMPS_AND_KINKS or isinstance(step.expression, sp.hyper):
            return None
        if not (isinstance(leading.limit, Interval) and isinstance(values, Interval)):
            return None
        values = values.hull(leading.limit)
        args = [leading.limit if k == source else x for k, x in zip(step.inputs, args, strict=True)]
        limit = range_of_step(step, args, self.scope)
        if not limit.is_finite() or (step.kind == "power" and _is_zero(leading.limit)):
            return None
        rest = leading.rest
        for order in range(1, _TAYLOR_DEPTH + 1):
            formula = _taylor_formula(step.expression, order)
            if formula is None:
                return None
            slope = Enclosure(formula, self.scope)
            at_limit = _composed(formula, self.formula.steps[source].expression)
            if order == _TAYLOR_DEPTH or not _is_zero(self._cleared(slope.span(*leading.limit), at_limit)):
                break
            rest = self.beyond.times(rest, leading.rest)
        slopes = multiply(slope.span(*values), Interval.of(1 / arb(factorial(order))))
        if not slopes.is_finite():
            return None
        return Leading(self._cleared(limit, step.expression), rest.scaled(slopes))

    def _bounded(self, step: Instruction) -> GrowthTerm | None:
        if (args := self._arguments(step.inputs)) is None:
            return None
        values = range_of_step(step, args, self.scope)
        return GrowthTerm(values) if values.is_finite() else None

    def _not_analytic(self, step: Instruction) -> Leading | None:
        if step.expression.func is not Choose:
            return None if step.kind == "opaque" else Leading.of(self._bounded(step))
        condition, chosen, otherwise = (self.term(k) for k in step.inputs)
        if condition is None or chosen is None or otherwise is None:
            return None
        return Leading.of(self._plus(chosen.scaled(ZERO.hull(ONE)), otherwise.scaled(ZERO.hull(ONE))))

    def _scaled(self, step: Instruction, term: GrowthTerm) -> GrowthTerm | None:
        """Powers, moduli, logarithms and floors, which have an order even if their argument is unbounded."""
        function, growth = step.expression.func, term.growth
        if step.kind == "power":
            if not isinstance(exponent := self.range(step.inputs[1]), Interval):
                return None
            factor = range_of_step(step, [term.factor, exponent], self.scope)
            if factor.is_finite() or isinstance(factor, Interval):
                return GrowthTerm(factor, growth if growth is FLAT else growth.raised(exponent))
        elif function is sp.Abs:
            return GrowthTerm(modulus(term.factor), growth)
        elif function is sp.floor and not self.beyond.range(term).is_finite():
            return self._plus(term, GrowthTerm(Interval.of(-1).hull(ZERO)))
        elif function is sp.log and modulus(term.factor).low > 0:
            return self._logarithm(range_of_step(step, [term.factor], self.scope), growth)
        return None

    def _logarithm(self, constant: Range, growth: GrowthOrder) -> GrowthTerm | None:
        total = self._plus(GrowthTerm(constant), GrowthTerm(growth.power, LOGARITHM))
        if growth.logs != ZERO:
            loglog = Interval.between(self.beyond.log_cutoff.log().min(1), arb(3))
            total = self._plus(total, GrowthTerm(growth.logs.times(loglog), _LOGLOG))
        return self._plus(total, GrowthTerm(growth.rate, GrowthOrder.of(growth.order)))

    def _exponential(self, slot: int, source: int) -> GrowthTerm | None:
        """The exponential of a sum is a product, which keeps more, unless the large terms compete."""
        step, term = self.formula.steps[source], self.term(source)
        if term is None:
            return None
        if step.kind == "add" and step.varies:
            first, second = (self._exponential(slot, k) for k in step.inputs)
            if first and second:
                product = self.beyond.times(first, second)
                if product.factor.is_finite() and (product.growth.rate.sign or product.growth.rate == ZERO):
                    return product
        values = self.beyond.range(term)
        if values.is_finite():
            return GrowthTerm(values.exp())
        real, growth = term
        factor: Range = ONE
        if not isinstance(real, Interval):
            real, factor = Interval.of(real.real), _PHASE_FACTOR
            self.oscillating.update([slot] if growth != LOGARITHM else [])
        if real == ZERO or growth == LOGARITHM:
            return GrowthTerm(factor, GrowthOrder(real))
        if growth.rate.low > 0 or (growth.rate == ZERO and growth.power.low > 0):
            order = growth.power.low if growth.rate == ZERO else growth.order
            if growth.rate == ZERO and growth.logs.low < 0:
                order /= 2
            scale = GrowthOrder.of(order)
        else:
            order, scale = None, LOGARITHM
        rate = real.times(self.beyond.values(self.beyond.product(growth, scale.reciprocal())))
        return GrowthTerm(factor, GrowthOrder(rate) if order is None else GrowthOrder(rate=rate, order=order))

    def _confluent(self, step: Instruction, term: GrowthTerm) -> Leading | None:
        z, least = as_ball(term.factor), self.beyond.size(term).low
        size = modulus(term.factor).low
        in_sector = sign_of(term.factor) > 0 or z.real.lower() + z.imag.abs_lower() >= 0
        if not (least > 0 and size > 0 and in_sector and (parameters := self._arguments(step.inputs[:2]))):
            return None
        a, c = map(as_ball, parameters)
        margin = arb(0, (confluent_constant(a, c, least) / size).abs_upper())
        if not (margin.is_finite() and term.growth.reciprocal().vanishes):
            return None
        factor = Interval.of(margin) if isinstance(term.factor, Interval) else acb(margin, margin)
        return Leading(ONE, GrowthTerm(factor, term.growth.reciprocal()))
