"""The critical points of an integrand, where its expansion at a fixed t fails, and the subintervals between them.

They are the stationary points of a large exponent or phase, and the zeros of the integrand's *critical parts*:

- A *singular* part makes the integrand singular, or gives it a kink, where it vanishes.
  A *positive* part does so too, and the integrand is not real where it is negative.
- An *argument* of a function changes the function's form where it passes from large to small.
- A *rate* is the t-derivative of an exponent or argument; it says how fast the integrand varies.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from asymptotix.errors import Undecided
from asymptotix.functions import CHIRPS, KINKS, NEVER_ZERO, entry_of
from asymptotix.functions.constructs import Construct
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.endpoints import RangeEnd, sign_near, with_real_bessels
from asymptotix.methods.integrals.maxima import highest_maxima
from asymptotix.methods.integrals.zeros import MOST_ZEROS, between, in_order, zeros
from asymptotix.methods.integrals.zeros import VARIABLE as VARIABLE
from asymptotix.series.exact import Coefficient, Exact, collect, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.layout import factors_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import UNIT, Growth, Scale, compare, is_at_most, largest, log_parts, split_phase
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign, sign

SINGULAR, POSITIVE, ARGUMENT, RATE = "singular", "positive", "argument", "rate"

# The variable of every integrand, before a subinterval gives it a range.
VARIABLE_NAME = "<t>"

# A linear combination: pairs of a function of t and a constant.
Combination = list[tuple[sp.Expr, Coefficient]]


class CriticalPart(NamedTuple):
    kind: str
    expr: sp.Expr


def break_conditions(expr: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The expressions whose zeros are the break points (kinks and jumps), the inner ones first."""
    found = []
    for node in sp.postorder_traversal(expr) if expr.has(*KINKS) else ():
        if isinstance(node, Relational):
            found.append(node.lhs - node.rhs)
        elif isinstance(node, sp.Max | sp.Min):
            found += [first - second for first, second in combinations(node.args, 2)]
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside):
            found.append(node.args[0])
    return [condition for condition in dict.fromkeys(found) if condition.has(t)]


def is_kink(node: sp.Basic) -> bool:
    """A Piecewise counts through its conditions."""
    return isinstance(node, (Relational, *KINKS)) and not isinstance(node, sp.Piecewise)


def without_kinks(expr: sp.Expr, t: sp.Symbol, sign: Callable[[sp.Expr], int]) -> sp.Expr:
    """The branch that holds where each break condition has the given sign."""

    def branch(node: sp.Expr) -> sp.Expr:
        first, *others = node.args
        if isinstance(node, Relational):
            return node.func(sign(first - others[0]), 0)
        if isinstance(node, sp.Max | sp.Min):
            for other in others:
                first = other if (sign(other - first) > 0) == isinstance(node, sp.Max) else first
            return first
        return sign(first) * first if isinstance(node, sp.Abs) else node.func(sign(first), *others)

    if not expr.has(*KINKS):
        return expr
    return expr.replace(lambda node: is_kink(node) and node.has(t), branch)


def critical_parts(expr: sp.Expr, t: sp.Symbol, is_linear: bool = True) -> Iterator[CriticalPart]:
    """The critical parts of an expression without kinks, the inner ones first.

    `is_linear` says that it enters the integrand only through sums and products. The value of an exponent
    does not matter there, only its rate.
    """
    if not expr.has(t) or expr == t:
        return
    if expr.is_Add:
        for term in expr.args:
            yield from critical_parts(term, t, is_linear)
        return
    exponents = []
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        is_natural = exponent.is_Integer and exponent > 0
        if exponent.has(t, SMALL):
            exponents.append(exponent * sp.log(base))
        elif isinstance(base, sp.gamma):
            exponents.append(exponent * sp.loggamma(base.args[0], evaluate=False))
        yield from critical_parts(exponent, t, False)
        inner = critical_parts if base.is_Add or base.is_Mul or base.is_Pow else _of_function
        yield from inner(base, t, is_linear and is_natural)
        if base.has(t) and not is_natural and not isinstance(base, NEVER_ZERO):
            yield CriticalPart(SINGULAR if exponent.is_integer else POSITIVE, _out_of_logarithm(base))
    if (total := sp.Add(*exponents)).has(t):
        yield CriticalPart(RATE, total.diff(t))
        if not is_linear and not total.has(sp.I, sp.loggamma):
            yield CriticalPart(ARGUMENT, total)


def _out_of_logarithm(expr: sp.Expr) -> sp.Expr:
    """z - exp(c) for log(z) - c. It has the same sign, and its zero is found at a distance that is a power of ε."""
    offset, rest = expr.as_independent(sp.log, as_Add=True)
    if isinstance(rest, sp.log) and rest.has(SMALL) and not rest.has(sp.I):
        return _out_of_logarithm(rest.args[0] - sp.exp(-offset)) if offset.is_number else expr
    return expr


def _of_function(node: sp.Expr, t: sp.Symbol, is_linear: bool) -> Iterator[CriticalPart]:
    if not node.has(t) or node == t:
        return
    if isinstance(node, sp.Integral):
        yield from _of_antiderivative(node, t)
        return
    if isinstance(node, Construct):
        raise Undecided(
            f"a {node.spelling} that depends on the variable of an integral or sum is not expanded there; "
            "expand it alone, or put the integral or sum into its definition"
        )
    entry, name = entry_of(node), type(node).__name__
    domain, z = (entry.domain, node.args[entry.place]) if entry else (None, node)
    if not (entry and domain) or sum(a.has(t, SMALL) for a in node.args) > 1 or not z.has(t):
        raise Undecided(
            f"the singularities of {name} in an integrand or summand are not known; write it in other functions"
        )
    yield from critical_parts(z, t, False)
    is_wave = isinstance(node, sp.sin | sp.cos) or (is_linear and isinstance(node, sp.sinh | sp.cosh))
    if not is_wave and not isinstance(node, sp.log):
        yield CriticalPart(ARGUMENT, z)
    if not isinstance(node, sp.log | sp.gamma | sp.atan):
        yield CriticalPart(RATE, z.diff(t))
    if isinstance(node, CHIRPS):
        yield CriticalPart(RATE, z * z.diff(t))
    bounds = {} if entry.is_entire_in(node) else {POSITIVE: domain.positive, SINGULAR: domain.singular}
    for kind, parts in bounds.items():
        for part in parts(z):
            yield from critical_parts(part, t, False) if part.has(sp.sin, sp.cos) else ()
            yield CriticalPart(kind, _out_of_logarithm(part))


def _of_antiderivative(integral: sp.Integral, t: sp.Symbol) -> Iterator[CriticalPart]:
    """An integral with t in its limits is smooth wherever its integrand is smooth at those limits."""
    f, (variable, *ends) = integral.function, integral.limits[0]
    if len(integral.limits) > 1 or not ends or f.has(t, SMALL, *KINKS):
        raise Undecided(
            "an integral inside an integrand needs a closed form, or else a smooth integrand that is free of "
            "the outer variable and of the variable of the limit"
        )
    for end in (end for end in ends if end.has(t)):
        yield from critical_parts(end, t, False)
        yield CriticalPart(ARGUMENT, end)
        yield from critical_parts(f.xreplace({variable: end}), t)


@lru_cache(maxsize=1024)
def variable_between(low: sp.Expr, high: sp.Expr) -> Parameter:
    return Parameter(VARIABLE_NAME, low, high)


def depends_on(scale: Scale, t: sp.Symbol) -> bool:
    """Whether an exponential scale depends on t."""
    return any(c.has(t) or depends_on(growth.scale, t) for growth, c in scale)


def leading_exponent(scale: Scale, t: sp.Symbol) -> tuple[Growth, sp.Expr]:
    """The largest term g·c(t) of an exponent that depends on t."""
    terms = {growth: c for growth, c in scale if c.has(t)}
    if any(depends_on(growth.scale, t) for growth, _ in scale):
        raise Undecided(
            "the integrand holds an exponential of a large exponential; take the inner one as a new variable"
        )
    return largest(terms), terms[largest(terms)]


def separated(coefficient: Coefficient, t: sp.Symbol) -> Combination:
    """A coefficient as a sum of functions of t times constants."""
    if not isinstance(coefficient, Exact):
        return [(sp.S.One, coefficient)]
    try:
        parts, below = collect(coefficient, lambda atom: atom.has(t)), sp.S.One
    except ValueError:
        below = _factored(to_sympy(coefficient.divisor))
        parts = collect(coefficient.ring.quotient(coefficient.top), lambda atom: atom.has(t))
    return [(factors_expr(factors) / below, constant) for factors, constant in parts]


def _with_cosines(product: sp.Expr) -> sp.Expr:
    """Undo the normal form of coefficients, which writes cos² as 1 - sin²."""
    for sine in product.atoms(sp.sin):
        powers, square = product.as_powers_dict(), sp.cos(sine.args[0]) ** 2
        if (count := powers[sine - 1]) and count == powers[sine + 1]:
            product *= (-square) ** count / ((sine - 1) ** count * (sine + 1) ** count)
        product = product.xreplace({1 - sine**2: square})
    return product


_factored = lru_cache(maxsize=1024)(sp.factor)


class SmoothInterval(Expander):
    """An expander for which the variable of integration is a parameter between `low` and `high`."""

    def __init__(self, integrand: sp.Expr, low: sp.Expr, high: sp.Expr, order: Fraction) -> None:
        super().__init__(order)
        self.t = variable_between(low, high)
        self.source = integrand.xreplace({VARIABLE: self.t})

    @cached_property
    def integrand(self) -> sp.Expr:
        """The branch of `source` that holds here."""
        return self.smooth(self.source)

    def smooth(self, expr: sp.Expr) -> sp.Expr:
        return with_real_bessels(without_kinks(expr, self.t, self.sign), self.sign)

    def lead(self, expr: sp.Expr) -> tuple[Growth, sp.Expr]:
        """The largest term of an expression, with a coefficient that is a function of t."""
        if not varies(expr):
            return UNIT, expr
        series = self.series(expr).without_hidden_zeros()
        if series.is_zero:
            return UNIT, sp.S.Zero
        growth, coefficient = series.leading()
        parts = log_parts(coefficient)
        logs = largest(Growth(logs=logs) for logs in parts).logs
        return growth._replace(logs=logs), self.smooth(to_sympy(parts[logs]))

    def sign(self, expr: sp.Expr) -> int:
        growth, lead = self.lead(expr)
        if not lead.has(self.t) or lead.has(sp.I) or growth.modulus() != growth:
            return super().sign(expr)
        if lead.is_positive or lead.is_negative:
            return 1 if lead.is_positive else -1
        if zeros(lead, self.t):
            raise Undecided(
                "the argument of a function in the integrand changes its sign inside the range; split the range there"
            )
        return required_sign(lead.xreplace({self.t: between(self.t.low, self.t.high)}))

    def find_critical_parts(self) -> Iterator[CriticalPart]:
        """The parts come one by one, since each can be examined only where those before it have no zero."""
        for condition in break_conditions(self.source, self.t):
            yield from critical_parts(self.smooth(condition), self.t, False)
            yield CriticalPart(SINGULAR, self.smooth(condition))
        yield from critical_parts(self.integrand, self.t)

    @cached_property
    def critical_parts(self) -> list[CriticalPart]:
        return list(dict.fromkeys(self.find_critical_parts()))

    def cuts(self) -> tuple[sp.Expr, ...]:
        """The zeros of the first critical part that has any."""
        for kind, expr in self.find_critical_parts():
            if kind == RATE or (kind == ARGUMENT and not self.is_large(expr)):
                continue
            lead = self.lead(expr)[1]
            if found := self.zeros_of(lead):
                return found
            if kind == POSITIVE and not self._is_off_the_cut(expr, lead):
                raise Undecided(
                    "a power, logarithm or other function is not real in a part of the range; "
                    "check the limits, or write Abs(...) round its argument"
                )
        return ()

    def zeros_of(self, function: sp.Expr) -> tuple[sp.Expr, ...]:
        return zeros(function, self.t)

    def is_large(self, expr: sp.Expr) -> bool:
        sizes = self.series(expr).sizes() if varies(expr) else ()
        return any(depends_on(size.scale, self.t) or compare(size, UNIT) > 0 for size in sizes)

    def _is_off_the_cut(self, expr: sp.Expr, lead: sp.Expr) -> bool:
        if not expr.has(sp.I):
            return self.sign(expr) > 0
        real, imaginary = lead.as_real_imag()
        return sign(real) == 1 or sign(imaginary) in (1, -1)

    @cached_property
    def expansion(self) -> Series:
        """The series of the integrand less its `amplitude`."""
        return self.series(self.integrand / self.amplitude)

    @cached_property
    def amplitude(self) -> sp.Expr:
        """The factors that depend on t alone, which are best left as they were written."""
        factors = sp.Mul.make_args(self.integrand)
        return sp.Mul(*(factor for factor in factors if factor.has(self.t) and not varies(factor)))

    def separated(self, coefficient: Coefficient) -> Combination:
        terms = separated(coefficient, self.t)
        return [(self.smooth(_with_cosines(f) * self.amplitude), c) for f, c in terms]

    @cached_property
    def uniform_terms(self) -> list[tuple[Growth, Combination]]:
        """The terms whose exponential scale is the same at every t."""
        return [(g, self.separated(c)) for g, c in self.expansion.terms() if not depends_on(g.scale, self.t)]

    def terms_above(self, cutoffs: tuple[Growth, ...]) -> Iterator[tuple[Growth, Combination]]:
        """The uniform terms that no cutoff hides."""
        for growth, combination in self.uniform_terms:
            if not any(is_at_most(growth.without_logs(), cutoff) for cutoff in cutoffs):
                yield growth, combination

    @cached_property
    def varying_scales(self) -> list[Scale]:
        return [scale for scale in self.expansion.blocks if depends_on(scale, self.t)]


class _Neighbourhood(SmoothInterval):
    """An interval that matters only as close to `end` as one likes.

    A function whose leading term there does not oscillate keeps that term's sign, so its zeros need not be found.
    """

    def __init__(self, integrand: sp.Expr, end: RangeEnd, far: sp.Expr, order: Fraction) -> None:
        low, high = (end.point, far)[:: end.side]
        super().__init__(integrand, low, high, order)
        self.end = end

    def _sign_at_end(self, function: sp.Expr) -> int | None:
        with suppress(Undecided):
            return None if varies(function) or function.has(sp.I) else sign_near(function, self.t, self.end)
        return None

    def sign(self, expr: sp.Expr) -> int:
        return self._sign_at_end(expr) or super().sign(expr)

    def zeros_of(self, function: sp.Expr) -> tuple[sp.Expr, ...]:
        return () if self._sign_at_end(function) else super().zeros_of(function)


def neighbourhood(integrand: sp.Expr, end: RangeEnd, order: Fraction) -> SmoothInterval:
    """The integrand on one side of a point, for an integral whose whole range shrinks to that point."""
    cuts: tuple[sp.Expr, ...] = (end.at(sp.S.One),)
    while cuts:
        interval = _Neighbourhood(integrand, end, cuts[0 if end.side > 0 else -1], order)
        cuts = interval.cuts()
    return interval


def subintervals(integrand: sp.Expr, low: sp.Expr, high: sp.Expr, order: Fraction) -> list[SmoothInterval]:
    """The range cut at the singular points, kinks and jumps that the integrand has in the limit."""
    found, pending = [], [(low, high)]
    while pending:
        interval = SmoothInterval(integrand, *pending.pop(0), order)
        if cuts := interval.cuts():
            pending[:0] = pairwise([interval.t.low, *cuts, interval.t.high])
        else:
            found.append(interval)
        if len(found) + len(pending) > 2 * MOST_ZEROS:
            raise Undecided(
                f"the integrand has too many critical points, more than {2 * MOST_ZEROS}; split the range"
            )
    return found


def stationary_points(interval: SmoothInterval) -> list[sp.Expr]:
    """The points inside at which a large exponent has a maximum, or a large phase is stationary."""
    t, points = interval.t, []
    for scale in interval.varying_scales:
        real, phase = (leading_exponent(s, t) if depends_on(s, t) else None for s in split_phase(scale))
        if real:
            points += highest_maxima(interval.smooth(real[1]), t)
        if phase and (not real or compare(phase[0], real[0]) > 0):
            points += zeros(interval.smooth(phase[1]).diff(t), t)
    return in_order(points)
