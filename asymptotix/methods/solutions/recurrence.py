"""A linear recurrence Σ_j p_j(k) u(k + j) = s(k) with polynomials p_j, and its terms, exact or numerical."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import SequenceTerm
from asymptotix.series.constants import exact
from asymptotix.series.exact import dot, to_sympy
from asymptotix.series.signs import quoted
from asymptotix.series.zeros import vanishes

K = sp.Dummy("k", real=True)
MOST_EXACT_STEPS = 2000  # about a second
_TOO_MANY_STEPS = f"the recurrence would have to be iterated exactly, and more than {MOST_EXACT_STEPS} times"
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)
_IN_ARB = (sp.exp, sp.log, sp.sin, sp.cos, sp.gamma)


@dataclass(frozen=True)
class LinearRecurrence:
    """It holds for k ≥ `start`, and `values` are u(start), u(start + 1), …, as many as its order."""

    coefficients: tuple[sp.Expr, ...]
    source: sp.Expr
    start: int
    values: tuple[sp.Expr, ...]

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def formulas(self) -> sp.Tuple:
        return sp.Tuple(*self.coefficients, self.source, *self.values)

    def terms(self, count: int) -> list[sp.Expr]:
        """The first terms from `start` on, exactly."""
        if count > MOST_EXACT_STEPS:
            raise Undecided(_TOO_MANY_STEPS)
        terms = [exact(value) for value in self.values]
        for k in range(self.start, self.start + count - self.order):
            *lower, top, source = (
                exact(f.xreplace({K: sp.Integer(k)})) for f in (*self.coefficients, self.source)
            )
            terms.append((source - dot(lower, terms[len(terms) - self.order :])) / top)
        return [to_sympy(term) for term in terms[:count]]

    def starting_at(self, start: int) -> "LinearRecurrence":
        steps = start - self.start
        return replace(self, start=start, values=tuple(self.terms(steps + self.order)[steps:]))

    def numerical_terms(self, first: int, count: int) -> list[acb]:
        """u(first), u(first + 1), … at the current precision, with no account of rounding errors."""
        weights = [in_floats(-p / self.coefficients[-1]) for p in self.coefficients[:-1]]
        source = in_floats(self.source / self.coefficients[-1])
        terms = [as_float(value) for value in self.values]
        for k in range(self.start, first + count - self.order):
            earlier = zip(weights, terms[-self.order :], strict=True)
            terms.append(sum((weight(k) * term for weight, term in earlier), source(k)).mid())
        if not terms[-1].is_finite() or terms[-1].imag != 0:
            raise Undecided(
                "the source of the recurrence is undefined or not real at some index; give initial values beyond it"
            )
        return terms[first - self.start :][:count]


def as_float(number: sp.Expr) -> acb:
    """At the current precision."""
    if number.is_Rational:
        return acb(number.p) / number.q
    digits = math.ceil(ctx.prec * math.log10(2))
    parts = number.evalf(digits, maxn=10 * digits).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise Undecided(f"{quoted(number)} has no numerical value, so the recurrence cannot be iterated")
    return acb(*(arb(str(part)) for part in parts)).mid()


def in_floats(f: sp.Expr) -> Callable[[int], acb]:
    """A formula in K as a quick function of a whole number, at the current precision."""
    if f == K:
        return acb
    if not f.has(K):
        constant = as_float(f)
        return lambda k: constant
    if isinstance(f, sp.factorial | sp.binomial):
        return in_floats(f.rewrite(sp.gamma))
    if not isinstance(f, (sp.Add, sp.Mul, sp.Pow, *_IN_ARB)):
        return lambda k: as_float(f.xreplace({K: sp.Integer(k)}))
    parts = [in_floats(part) for part in f.args]
    if f.is_Pow:
        return lambda k: parts[0](k) ** parts[1](k)
    if isinstance(f, _IN_ARB):
        return lambda k: getattr(parts[0](k), type(f).__name__)()
    combine: Any = sum if f.is_Add else math.prod
    return lambda k: combine(part(k) for part in parts)


def whole_zeros(f: sp.Expr, start: int) -> list[int]:
    """Those of a polynomial in K from `start` on that are zeros whatever its parameters."""
    if not f.has(K) or not f.is_polynomial(K):
        return []
    factors = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(sp.factor(f)))
    zeros = (-g.xreplace({K: 0}) / g.diff(K) for g in factors if g.has(K) and sp.degree(g, K) == 1)
    return sorted(int(zero) for zero in zeros if zero.is_Integer and zero >= start)


def _singular(term: SequenceTerm, k: int) -> Undecided:
    return Undecided(
        f"the recurrence does not give {term.name}({k + term.order}), since it is singular at "
        f"{term.variable.name} = {k - term.lowest}; give initial values beyond that point"
    )


def iterated(term: SequenceTerm) -> sp.Expr:
    """The term of a fixed index, exactly. The coefficients may be any formulas."""
    start, count = int(term.start), int(term.point - term.start) + 1
    if count < 1:
        raise Undecided(
            f"{term.name}({term.point}) comes before the first initial value, {term.name}({start})"
        )
    if count > MOST_EXACT_STEPS:
        raise Undecided(_TOO_MANY_STEPS)
    unknowns = [sp.Dummy() for _ in range(term.order + 1)]
    equation = term.equation(K - term.lowest, unknowns)
    parts = sp.Tuple(*map(equation.diff, unknowns), -equation.xreplace(dict.fromkeys(unknowns, sp.S.Zero)))
    terms = [exact(value) for value in term.initial_values]
    for k in range(start + len(terms) - term.order, start + count - term.order):
        here = parts.xreplace({K: sp.Integer(k)})
        if here.has(*_UNDEFINED) or vanishes(exact(here[-2])):
            raise _singular(term, k)
        *lower, top, source = map(exact, here)
        terms.append((source - dot(lower, terms[len(terms) - term.order :])) / top)
    return to_sympy(terms[count - 1])


@lru_cache(maxsize=64)
def recurrence_of(term: SequenceTerm) -> LinearRecurrence:
    """The recurrence from a start beyond which it can be run both ways, so that no solution is lost on the way."""
    unknowns = [sp.Dummy() for _ in range(term.order + 1)]
    equation = term.equation(K - term.lowest, unknowns)
    given = [equation.diff(unknown) for unknown in unknowns]
    source = -equation.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
    start = int(term.start) + len(term.initial_values) - term.order
    ratios = [sp.cancel(p / given[-1]) for p in given]
    for ratio in ratios:
        if not ratio.is_rational_function(K):
            shown = quoted(sp.expand(-ratio).xreplace({K: term.variable + term.lowest}))
            raise Undecided(
                f"the coefficient {shown} of the recurrence is not a rational function of {term.variable.name}; "
                f"divide {term.name} by a factor that takes it out, or write the solution as a Product or a Sum"
            )
    divisors = [power.base for power in equation.atoms(sp.Pow) if power.exp.is_negative]
    divisors += [call.args[0].replace(sp.Abs, sp.Id) for call in equation.atoms(sp.log)]
    undefined = [k for g in (given[-1], *divisors) for k in whole_zeros(sp.numer(sp.together(g)), start)]
    if source.xreplace({K: sp.Integer(start)}).has(*_UNDEFINED):
        undefined.append(start)
    if undefined:
        raise _singular(term, min(undefined))
    top = sp.lcm([sp.denom(ratio) for ratio in ratios])
    coefficients = tuple(sp.expand(sp.cancel(ratio * top)) for ratio in ratios)
    values = term.initial_values[len(term.initial_values) - term.order :]
    recurrence = LinearRecurrence(coefficients, source * sp.cancel(top / given[-1]), start, values)
    losses = whole_zeros(coefficients[0], start)
    return recurrence.starting_at(losses[-1] + 1) if losses else recurrence
