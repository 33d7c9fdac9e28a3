"""A multiple integral whose integrand may be expanded at fixed values of its variables.

The integrand must be a weight that is free of ε times a tame function. The weight may have integrable powers of the
distance from a side and, on an unbounded region, must fall exponentially. Dominated convergence then lets every term
be integrated. A coefficient that the tables lack stays an integral.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.boxes import (
    Box,
    BoxIntegral,
    cell_above,
    coupled_groups,
    integrated_termwise,
    is_smooth_inside,
    is_tame,
    require_a_term,
    unbounded,
    without_side_powers,
)
from asymptotix.methods.integrals.euler_integrals import summands
from asymptotix.methods.integrals.finite_parts import from_tables, with_common_factor
from asymptotix.methods.integrals.gaussian_moments import PeakWeight
from asymptotix.methods.integrals.global_maximum import global_maxima, hessian
from asymptotix.methods.integrals.inner_integrals import inner_closed_form
from asymptotix.methods.integrals.regions import TERMWISE
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient
from asymptotix.series.series import Series
from asymptotix.series.signs import sign


def by_regular_expansion(work: Expander, integral: BoxIntegral) -> Series | None:
    """The series, or None if the expansion is not known to be uniform."""
    box, exponent, rest = integral.box, sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(integral.integrand):
        if isinstance(factor, sp.exp) and factor.has(*unbounded(box)):
            terms = sp.Add.make_args(sp.expand_mul(factor.exp))
            fixed = sp.Add(*(term for term in terms if not varies(term) and not term.has(sp.I)))
            exponent, factor = exponent + fixed, sp.exp(sp.Add(*terms) - fixed)
        rest *= factor
    if not is_tame(work, without_side_powers(rest, box), box) or not _falls_off(exponent, box):
        return None
    weight = sp.Mul(*(factor for factor in sp.Mul.make_args(rest) if not varies(factor)))
    series = work.series(rest / weight)
    work.note(*TERMWISE)
    return require_a_term(
        work, integrated_termwise(series, box, partial(integral_over_box, weight, exponent, box))
    )


def _falls_off(exponent: sp.Expr, box: Box) -> bool:
    """Whether the exponent is bounded above, and falls at least linearly in every unbounded direction."""
    if not unbounded(box):
        return True
    if not exponent.is_polynomial(*box) or not is_smooth_inside(exponent, box):
        return False
    with suppress(Undecided):
        return cell_above(exponent, box, sp.S.Zero) is not None or bool(global_maxima(exponent, box))
    return False


def integral_over_box(
    weight: sp.Expr, exponent: sp.Expr, box: Box, functions: Mapping[sp.Expr, Coefficient]
) -> Coefficient:
    """Of weight × exp(exponent) × Σ constant × function."""
    total, left = exact(0), []
    gaussian = _gaussian(exponent, box)
    for function, constant in functions.items():
        if gaussian and (polynomial := (weight * function).as_poly(*box)):
            monomials = {sp.Mul(*map(sp.Pow, box, powers)): exact(c) for powers, c in polynomial.terms()}
            total += constant * gaussian.integral(monomials)
        elif (value := _closed_form(weight * function * sp.exp(exponent), box)) is not None:
            total += constant * value
        else:
            left.append((function, constant))
    if not left:
        return total
    common, whole = with_common_factor(left)
    constant, whole = (weight * whole * sp.exp(exponent)).as_independent(*box, as_Add=False)
    names = {t: sp.Symbol(t.name) for t in box}
    limits = [(names[t], t.low, t.high) for t in reversed(box)]
    return total + common * exact(constant) * exact(sp.Integral(whole.xreplace(names), *limits))


def _gaussian(exponent: sp.Expr, box: Box) -> PeakWeight | None:
    """The weight, if it is a Gaussian about the origin over whole lines and half-lines."""
    if not all(t.low in (0, -sp.oo) and t.high == sp.oo for t in box):
        return None
    curvature = -hessian(exponent, box)
    if curvature.has(*box):
        return None
    weight = PeakWeight({}, curvature, box)
    is_definite = all(sign(sp.expand(curvature[:k, :k].det())) == 1 for k in range(1, len(box) + 1))
    return weight if is_definite and sp.expand(weight.exponent + exponent) == 0 else None


def _closed_form(function: sp.Expr, box: Box) -> Coefficient | None:
    """The integral of a function that is free of ε and absolutely integrable, from the tables."""
    if len(box) == 1:
        with suppress(Undecided):
            return from_tables(function, box[0])
        return None
    terms = [sp.expand_power_exp(sp.expand_trig(function))]
    for t in box:
        terms = [part for term in terms for part in summands(term, t)]
    if all(len(coupled_groups(sp.Mul.make_args(term), box)) == len(box) for term in terms):
        values = [_of_product(term, box) for term in terms]
        found = [value for value in values if value is not None]
        return sum(found, ZERO) if len(found) == len(values) else None
    if any(not power.exp.is_Integer and power.base.has(*box) for power in function.atoms(sp.Pow)):
        return None  # the tables search long, and seldom with success, for a second integral of a root
    *outer, t = box
    limits = tuple(sp.Tuple(other, other.low, other.high) for other in outer)
    inner = inner_closed_form(function, sp.Tuple(t, t.low, t.high), limits)
    return None if inner is None else _closed_form(inner, tuple(outer))


def _of_product(term: sp.Expr, box: Box) -> Coefficient | None:
    value = exact(1)
    for t in box:
        term, own = term.as_independent(t, as_Add=False)
        if (factor := _closed_form(own, (t,))) is None:
            return None
        value *= factor
    return value * exact(term)
