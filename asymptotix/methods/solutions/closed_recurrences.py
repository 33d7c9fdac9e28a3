"""Linear recurrences that are solved exactly, as formulas for the expander.

Constant coefficients give a rational generating function. The first order gives a product of Γ functions, times a sum
if there is a source. A solution of a higher order may obey a recurrence of the first order too.
"""

import math
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from flint import fmpq_mat

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.methods.singularities import polynomial_roots
from asymptotix.methods.solutions.birkhoff import Prefactor, particular_series, series_of_source
from asymptotix.methods.solutions.recurrence import K, LinearRecurrence, whole_zeros
from asymptotix.series.constants import exact
from asymptotix.series.exact import dot, rational, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.scales import Growth, Scale
from asymptotix.series.zeros import vanishes

_Z = sp.Symbol("z")
_HIGHEST_GUESSED_DEGREE = 6  # of the ratio of neighbouring terms; that of textbook sequences is at most 4
_HIGHEST_SOURCE_DEGREE = 20  # a polynomial source of a higher degree is treated like any other
_IRREGULAR_TERMS = 4  # the first few terms may be zero, or follow no rule


def _follows_its_series(source: sp.Expr) -> bool:
    """From the first k on, as |k - 10| does not."""
    nodes = [node for node in sp.preorder_traversal(source) if node.args and node.has(K)]
    return all(
        isinstance(node, sp.Add | sp.Mul | sp.exp | sp.sin | sp.cos | sp.sinh | sp.cosh)
        or (node.is_Pow and (node.exp.is_Integer or not node.base.has(K)))
        or (isinstance(node, sp.floor | sp.ceiling) and node.args[0].is_polynomial(K))
        for node in nodes
    )


def _polynomial_solutions(recurrence: LinearRecurrence) -> dict[Scale, sp.Expr] | None:
    """A source that is a sum of polynomials times geometric sequences has a particular solution of that kind."""
    if not _follows_its_series(recurrence.source):
        return None
    found = {}
    source = series_of_source(recurrence.source, _HIGHEST_SOURCE_DEGREE)
    if source.remainders() or any(
        g.logs or g.power > 0 or g.power.denominator > 1 for g, _ in source.terms()
    ):
        return None
    for scale, block in source.blocks.items():
        if (prefactor := Prefactor.of(scale)).exponent != 0:
            return None
        series = particular_series(
            recurrence.coefficients, prefactor, block, recurrence.order + 1 - int(block.valuation)
        )
        found[scale] = sp.Add(*(to_sympy(c) * K ** int(-power) for power, c in series.terms.items()))
    return found


def with_constant_coefficients(recurrence: LinearRecurrence, index: sp.Expr) -> sp.Expr | None:
    if (
        any(p.has(K) for p in recurrence.coefficients)
        or (particular := _polynomial_solutions(recurrence)) is None
    ):
        return None
    free = [
        exact(value)
        - sum(exact(Prefactor.of(s).base) ** k * exact(p.subs(K, k)) for s, p in particular.items())
        for k, value in enumerate(recurrence.values, recurrence.start)
    ]
    weights = [exact(p) for p in reversed(recurrence.coefficients)]
    sums = (dot(weights[: i + 1], free[i::-1]) for i in range(len(free)))
    top = sp.Add(*(to_sympy(c) * _Z**i for i, c in enumerate(sums) if not vanishes(c)))
    divisor = sp.Add(*(to_sympy(p) * _Z**j for j, p in enumerate(weights)))
    driven = sp.Add(*(growth_expr(Growth(scale)) * p for scale, p in particular.items()))
    total = driven.xreplace({K: index, SMALL: 1 / index})
    return total + SeriesCoefficient(top / divisor, _Z, index - recurrence.start) if top != 0 else total


def _product(recurrence: LinearRecurrence, index: sp.Expr) -> sp.Expr | None:
    """The homogeneous solution of the first order that is 1 at the start."""
    lower, upper = (sp.Poly(p, K) for p in recurrence.coefficients)
    product = (-lower.LC() / upper.LC()) ** (index - recurrence.start)
    for polynomial, side in ((lower, 1), (upper, -1)):
        try:
            roots = (
                polynomial_roots(polynomial.as_expr().xreplace({K: _Z}), _Z) if polynomial.degree() else {}
            )
        except Undecided:
            return None
        for root, count in roots.items():
            product *= (sp.gamma(index - root) / sp.gamma(recurrence.start - root)) ** (side * count)
    return None if product.has(sp.I) and not recurrence.formulas.has(sp.I) else product


def of_first_order(recurrence: LinearRecurrence, index: sp.Expr) -> sp.Expr | None:
    if (product := _product(recurrence, K)) is None:
        return None
    total = recurrence.values[0]
    if recurrence.source != 0:
        j = sp.Symbol("j") if not recurrence.formulas.has(sp.Symbol("j")) else sp.Dummy("j")
        weight = _with_gammas_cancelled(1 / (recurrence.coefficients[1] * product.xreplace({K: K + 1})))
        total += sp.Sum((recurrence.source * weight).xreplace({K: j}), (j, recurrence.start, index - 1))
    return _with_gammas_cancelled(product).xreplace({K: index}) * total


def _with_gammas_cancelled(product: sp.Expr) -> sp.Expr:
    return sp.gammasimp(product) if sum(call.has(K) for call in product.atoms(sp.gamma)) > 1 else product


def by_residue_classes(recurrence: LinearRecurrence, index: sp.Expr) -> sp.Expr | None:
    """A recurrence that links only u(k) and u(k + r) is of the first order on each class of k modulo r."""
    lower, *middle, upper = recurrence.coefficients
    if any(middle) or recurrence.source != 0:
        return None
    order, parts = recurrence.order, []
    for first, value in enumerate(recurrence.values, recurrence.start):
        pair = tuple(sp.expand(p.xreplace({K: first + order * K})) for p in (lower, upper))
        steps = (index - first) / order
        if (part := of_first_order(LinearRecurrence(pair, sp.S.Zero, 0, (value,)), steps)) is None:
            return None
        parts.append(part * sp.Add(*(sp.exp(2 * sp.pi * sp.I * j * steps) for j in range(order))) / order)
    return sp.Add(*parts)


def reduced_to_first_order(recurrence: LinearRecurrence) -> LinearRecurrence | None:
    """If u(k + 1)/u(k) is a rational function. It is guessed from the first terms, and then proved."""
    if recurrence.source != 0 or recurrence.formulas.free_symbols - {K}:
        return None
    later = recurrence.starting_at(recurrence.start + _IRREGULAR_TERMS)
    powers = range(_HIGHEST_GUESSED_DEGREE + 1)
    terms = [exact(term) for term in later.terms(2 * len(powers) + later.order + 2)]
    if not all(terms) or not all((r := to_sympy(term / terms[0])).is_Rational and r for term in terms):
        return None
    ratios = {k: to_sympy(b / a) for k, (a, b) in enumerate(pairwise(terms), later.start)}
    rows = [[*(k**i for i in powers), *(-rational(r) * k**i for i in powers)] for k, r in ratios.items()]
    kernel, dimension = fmpq_mat(rows).numer_denom()[0].nullspace()
    if not dimension:
        return None
    top, bottom = (sp.Add(*(int(kernel[s + i, 0]) * K**i for i in powers)) for s in (0, len(powers)))
    ratio = sp.cancel(top / bottom)
    top, bottom = sp.fraction(ratio)
    products = (math.prod(ratio.xreplace({K: K + i}) for i in range(j)) for j in range(later.order + 1))
    is_proved = (
        not whole_zeros(top * bottom, later.start)
        and all(ratio.xreplace({K: sp.Integer(k)}) == r for k, r in ratios.items())
        and sp.cancel(sp.Add(*(p * g for p, g in zip(later.coefficients, products, strict=True)))) == 0
    )
    return replace(later, coefficients=(-top, bottom), values=later.values[:1]) if is_proved else None
