"""Differences such as f(u + δ) - f(u), where δ is beyond all orders.

The series of f(u) has no end, so no working order shows that it cancels. Taylor's formula

    f(u + δ) = Σ_{k<n} f⁽ᵏ⁾(u) δᵏ/k! + O(f⁽ⁿ⁾(u) δⁿ)

keeps f(u) and its derivatives whole, and they cancel as formulas. It is used where u and δ are real, and the terms
fall off beyond all orders. As in Gruntz's algorithm, the scale that varies fastest is the first to count as δ.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key, reduce
from itertools import product

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, Note, Placeholder, varies
from asymptotix.series.scales import EPSILON, UNIT, Growth, NeedsMoreTerms, compare, largest
from asymptotix.series.series import Series

# Parts of a quantity by their degree in δ. If the degree n is reached, that part is only a remainder.
ByDegree = list[sp.Expr]

# These have a Taylor series at every point, so u may be a constant.
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc)
# At a large u these change on the scale of u itself, so δ need only be small beside u.
_LIKE_POWERS = (sp.log, sp.loggamma, sp.polygamma)
_EXPONENTIAL = (sp.exp, sp.gamma, sp.sinh, sp.cosh, sp.sech, sp.csch, sp.erfc)
# The n of Taylor's formula: enough for a third difference, and each further term swells the formulas.
_DEGREE = 4
_ORDER_FOR_SIZES = Fraction(2)  # the full working order is dear in many scales, and seldom changes a size
MOST_HIDDEN_SCALES = 3  # how many exponential scales are tried as δ
TAYLORS_FORMULA = Note(
    "Taylor's formula",
    "Expand in the exponentially small terms first, and keep the slower parts whole, so that they cancel.",
)


def may_hide_scales(expr: sp.Expr) -> bool:
    """Whether an exponential is added to something in the argument of a function or power."""
    nodes = [node for node in expr.atoms(sp.Function, sp.Pow) if varies(node)]
    exponentials = [n for n in nodes if isinstance(n, _EXPONENTIAL) or (n.is_Pow and varies(n.exp))]
    sums = (total for node in nodes for argument in node.args for total in argument.atoms(sp.Add))
    return not expr.has(sp.Integral, sp.Sum) and any(total.has(*exponentials) for total in sums)


def by_taylors_formula(work: Expander, expr: sp.Expr, rank: int) -> sp.Expr:
    """`taylor_form` as a step of the derivation."""
    form = taylor_form(work, expr, rank)
    work.note(*TAYLORS_FORMULA)
    return form


def taylor_form(work: Expander, expr: sp.Expr, rank: int) -> sp.Expr:
    """`expr` expanded in its `rank` + 1 fastest exponential scales, with the slower parts kept whole."""
    rough = Expander(_ORDER_FOR_SIZES, work.small, is_discrete=work.is_discrete)

    def sizes(node: sp.Expr) -> list[Growth]:
        with suppress(NeedsMoreTerms, Undecided):
            if not node.has(Placeholder):
                return rough.series(node).sizes()
        return work.series(node).sizes()

    exponents = set()
    for node in expr.atoms(sp.Function, sp.Pow):
        with suppress(NeedsMoreTerms):
            exponents |= {size.exponent for size in sizes(node) if size.exponent}
    if rank >= len(exponents):
        raise Undecided("the expression has no further exponential scale")
    slowest = sorted(exponents, key=cmp_to_key(compare), reverse=True)[rank]
    expansion = _TaylorExpansion(work, slowest)
    parts = expansion.parts(expr)
    if not expansion.is_used:
        raise Undecided("no argument has a term that is beyond all orders")
    return sp.Add(*parts)


def _total(quantities: Iterable[ByDegree]) -> ByDegree:
    listed = list(quantities)
    return [sp.Add(*(q[k] for q in listed if k < len(q))) for k in range(max(map(len, listed)))]


def _multiplied_out(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.Add(*(a * b for a, b in product(sp.Add.make_args(first), sp.Add.make_args(second))))


class _TaylorExpansion:
    def __init__(self, work: Expander, slowest: Growth) -> None:
        """A term counts as δ if it vanishes like exp(-c · `slowest`) or faster."""
        self.work, self.slowest = work, slowest
        self.is_used = False

    def parts(self, expr: sp.Expr) -> ByDegree:
        if not expr.args or not varies(expr):
            return [expr]
        if expr.is_Add:
            return _total(map(self.parts, expr.args))
        if expr.is_Mul:
            return reduce(self._times, map(self.parts, expr.args))
        if expr.is_Pow and varies(expr.exp):
            return self.parts(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        varying = [argument for argument in expr.args if varies(argument)]
        if (expr.is_Pow or expr.is_Function) and len(varying) == 1 and isinstance(varying[0], sp.Expr):
            w = sp.Dummy()
            function = expr.func(*(w if varies(argument) else argument for argument in expr.args))
            return self._composed(function, w, varying[0])
        return [expr]

    def _sizes(self, expr: sp.Expr) -> list[Growth]:
        return self.work.series(expr).sizes()

    def _remainder(self, sizes: list[Growth], factors: Iterable[sp.Expr]) -> sp.Expr:
        """Each remainder has a symbol of its own, so that no two cancel.

        A size leaves out the logarithms of the `factors` that it comes from, and one more power covers them.
        """
        if any(growth.logs for factor in factors for growth, _ in self.work.series(factor).terms()):
            sizes = [size.over(EPSILON) for size in sizes]
        return self.work.named(Series({}, sizes)) if sizes else sp.S.Zero

    def _is_negligible(self, sizes: Iterable[Growth], beside: Growth) -> bool:
        ratios = (size.over(beside) for size in sizes)
        return all(
            r.exponent is not None and compare(r.exponent, self.slowest) >= 0 and compare(r, UNIT) < 0
            for r in ratios
        )

    def _times(self, first: ByDegree, second: ByDegree) -> ByDegree:
        parts = [sp.S.Zero] * min(len(first) + len(second) - 1, _DEGREE)
        beyond: list[Growth] = []
        factors: list[sp.Expr] = []
        for (i, a), (j, b) in product(enumerate(first), enumerate(second)):
            if i + j < _DEGREE:
                parts[i + j] += _multiplied_out(a, b)
            elif a != 0 and b != 0:
                beyond += [s.times(t) for s, t in product(self._sizes(a), self._sizes(b))]
                factors += [a, b]
        return [*parts, self._remainder(beyond, factors)] if beyond else parts

    def _composed(self, function: sp.Expr, w: sp.Symbol, argument: sp.Expr) -> ByDegree:
        """function(argument), where `function` is a formula in w."""
        inner = self.parts(argument)
        if inner[0] == 0:  # the argument is itself a difference that has cancelled
            argument = sp.Add(*inner)
        shift = self._shift(function, inner)
        if shift and (expanded := self._taylor(function, w, *shift)):
            self.is_used = True
            return expanded
        return [function.xreplace({w: argument if len(inner) > 1 else inner[0]})]

    def _shift(self, function: sp.Expr, inner: ByDegree) -> tuple[sp.Expr, ByDegree] | None:
        """(u, δ), or None if the argument has no such parts."""
        terms = sp.Add.make_args(inner[0])
        beside = UNIT
        if not isinstance(function, _ENTIRE):
            if not (sizes := self._sizes(inner[0])):
                return None
            beside = largest(sizes)
            if not (function.is_Pow or isinstance(function, _LIKE_POWERS)) and compare(beside, UNIT) > 0:
                beside = UNIT
        small, whole = sp.sift(
            terms, lambda term: self._is_negligible(self._sizes(term), beside), binary=True
        )
        u, delta = sp.Add(*whole), _total([[sp.S.Zero, sp.Add(*small)], [sp.S.Zero, *inner[1:]]])
        if not any(part != 0 for part in delta):
            return None
        if not all(self._is_negligible(self._sizes(part), beside) for part in delta):
            return None
        if isinstance(function, _ENTIRE):
            return u, delta
        if not (varies(u) or function.is_Pow or isinstance(function, sp.log)) or sp.Add(*inner).has(sp.I):
            return None
        self.work.series(u).leading()  # u must be known to be as large as it seems
        return (u, delta) if all(self.work.series(part).is_real() for part in (u, *delta)) else None

    def _taylor(self, function: sp.Expr, w: sp.Symbol, u: sp.Expr, delta: ByDegree) -> ByDegree | None:
        derivatives = [function]
        for _ in range(_DEGREE + 1):
            derivatives.append(derivatives[-1].diff(w))
        if derivatives[1].has(sp.Derivative, sp.Subs, sp.DiracDelta):
            return None
        values = [each.xreplace({w: u}) / math.factorial(k) for k, each in enumerate(derivatives)]
        step = largest([size for part in delta for size in self._sizes(part)])
        # Two terms size the remainder, since every other one may vanish.
        last, following = (
            [size.times(step.raised(k)) for size in self._sizes(values[k])] for k in (_DEGREE, _DEGREE + 1)
        )
        falls_off = last and self._is_negligible(following, largest(last))
        if not (falls_off or function.is_Pow or isinstance(function, _ENTIRE)):
            return None
        terms, power = [[values[0]]], [sp.S.One]
        for value in values[1:_DEGREE]:
            power = self._times(power, delta)
            terms.append(self._times([value], power))
        remainder = self._remainder(last + following, [values[_DEGREE], *delta])
        return _total([*terms, [*[sp.S.Zero] * _DEGREE, remainder]])
