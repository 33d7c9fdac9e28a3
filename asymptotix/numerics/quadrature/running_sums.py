"""Nested sums in which the outer index stands only in the limits of the inner sums, as in Σ_k (1/k) Σ_{j ≤ k} 1/j.

From one outer term to the next, such an inner sum gains the terms that its upper limit passes, and loses those that
its lower limit passes. So it is carried along, and n outer terms cost a multiple of n operations at any depth.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

import sympy as sp
from flint import acb, fmpq

from asymptotix.numerics.formula import Formula, Opaque, Scope
from asymptotix.numerics.nested import InnerIntegral
from asymptotix.numerics.quadrature.adaptive import floor_of

_MOST_STEP = 8  # a limit that passes more terms at each step is no quicker to follow than to sum afresh


class _RunningSum(NamedTuple):
    """The inner sum `call`. `moving` holds each limit that moves, as its first term passed, its step and a sign."""

    call: Opaque
    terms: "SuccessiveTerms"
    moving: tuple[tuple[sp.Expr, int, int], ...]

    def values(self, scope: Scope) -> Iterator[acb]:
        """At the outer index that `scope` holds, and at each one after it."""
        total = scope.ball(self.call)
        yield total
        passed = [(self.terms.starting_at(first, scope), step, sign) for first, step, sign in self.moving]
        while True:
            for terms, step, sign in passed:
                total += sign * sum(islice(terms, step))
            yield total


class SuccessiveTerms(NamedTuple):
    """A summand, as a formula in its index and in the values of its `inner` sums."""

    index: sp.Symbol
    formula: Formula
    inner: tuple[_RunningSum, ...]

    def starting_at(self, first: sp.Expr, scope: Scope) -> Iterator[acb]:
        start = floor_of(scope.ball(first).real + 0.5)
        term, at_start = self.formula.function(scope), scope.extended({self.index: fmpq(start)})
        sums = [running.values(at_start) for running in self.inner]
        return (term(acb(index), *map(next, sums))[-1] for index in count(start))


@lru_cache(maxsize=64)
def successive_terms(summand: sp.Expr, index: sp.Symbol) -> SuccessiveTerms | None:
    """None if the summand holds a sum or an integral that depends on the index and cannot be carried along."""
    calls = [call for call in summand.atoms(Opaque) if call.has(index)]
    inner = tuple(running for call in calls if (running := _running_sum(call, index)))
    if len(inner) < len(calls):
        return None
    names = {call: sp.Dummy() for call in calls}
    return SuccessiveTerms(index, Formula(summand.xreplace(names), index, *names.values()), inner)


def carries_inner_sums(formula: sp.Expr) -> bool:
    """Whether every sum in the formula carries along all the sums inside it."""
    sums = (call.compute.inner for call in formula.atoms(Opaque) if getattr(call.compute, "is_sum", False))
    return all(successive_terms(total.body, total.variable) for total in sums)


def _running_sum(call: Opaque, index: sp.Symbol) -> _RunningSum | None:
    if not getattr(call.compute, "is_sum", False) or call.args != call.symbols:
        return None
    inner: InnerIntegral = call.compute.inner  # type: ignore[attr-defined]
    if index in inner.body.free_symbols - {inner.variable}:
        return None
    ends = [(first, sign) for first, sign in ((inner.low, -1), (inner.high + 1, 1)) if first.has(index)]
    steps = [sp.expand_mul(first.xreplace({index: index + 1}) - first) for first, _ in ends]
    if not all(step.is_Integer and 0 < step <= _MOST_STEP for step in steps):
        return None
    moving = tuple((first, int(step), sign) for (first, sign), step in zip(ends, steps, strict=True))
    terms = successive_terms(inner.body, inner.variable)
    return None if terms is None else _RunningSum(call, terms, moving)
