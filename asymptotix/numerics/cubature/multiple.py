"""A multiple integral as a function of its parameters, by the first method that applies at their values."""

from collections.abc import Callable
from functools import cached_property

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.numerics.cubature.box_integrand import BoxIntegrand, Ranges
from asymptotix.numerics.cubature.boxes import BoxPartition
from asymptotix.numerics.cubature.lattice import FewerAngles, LatticeIntegral, lattice_integral, without_angle
from asymptotix.numerics.cubature.reductions import (
    Limits,
    along_monomial,
    by_terms,
    radial,
    separated,
    without_gaussian,
)
from asymptotix.numerics.cubature.standard_form import StandardForm, folded, pyramids, standard_form
from asymptotix.numerics.cubature.tails import cut_off, cutoff, rough_size
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.functions import canonical
from asymptotix.numerics.intervals import Interval
from asymptotix.numerics.quadrature.adaptive import GUARD_BITS
from asymptotix.numerics.quadrature.integrals import Quadrature, extra_bits
from asymptotix.numerics.value import to_exact, widened
from asymptotix.runtime.context import TimedOut, working_precision

_MAX_DIMENSION = 5  # beyond it even the samples for one box take too long
_TAIL_SLACK = 16  # in tolerances; a first guess at the size that is no further off will do


class MultipleIntegral:
    """`iterated` takes one variable inside another. `closed_form` gives values to the integrals in a formula."""

    def __init__(
        self, integral: sp.Integral, iterated: Quadrature, closed_form: Callable[[sp.Expr], sp.Expr]
    ) -> None:
        self._iterated, self.inner, self._closed_form = iterated, iterated.inner, closed_form
        self._integrand, self._limits = _flattened(integral)

    def __call__(self, scope: Scope) -> acb:
        if self._separated is not None:
            return scope.ball(self._separated)
        value = None
        try:
            value = self._by_reduction(scope)
        except TimedOut:
            raise
        except Undecided:
            pass  # terms may diverge where their sum does not, and a failure is told in the user's variables
        if value is None and not scope.certify:
            value = self._by_boxes(scope)
        return self._iterated(scope) if value is None else value

    def _by_reduction(self, scope: Scope) -> acb | None:
        if self._reduced is not None:
            return scope.ball(self._reduced)
        if self._integrand.has(sp.Integral, sp.Sum, sp.Product, sp.Derivative):
            return None
        if self._lattice is not None:
            return self._lattice(scope)
        if self._reduced_on_box is not None:
            return self._standard[0] * self._with_exponents(scope).ball(self._reduced_on_box)
        if self._fewer_angles is None or scope.certify:
            return None
        for part in (*self._fewer_angles.conditions, self._fewer_angles.integral):
            if not (value := scope.ball(self._closed_form(part))).imag.contains(0):
                return None
        return value

    @cached_property
    def _separated(self) -> sp.Expr | None:
        product = separated(self._integrand, self._limits)
        return None if product is None else self._closed_form(product)

    @cached_property
    def _reduced(self) -> sp.Expr | None:
        forms = (
            reduction(self._integrand, self._limits)
            for reduction in (radial, without_gaussian, by_terms, along_monomial)
        )
        return next((self._closed_form(form) for form in forms if form is not None), None)

    @cached_property
    def _lattice(self) -> LatticeIntegral | None:
        return lattice_integral(self._integrand, self._limits)

    @cached_property
    def _fewer_angles(self) -> FewerAngles | None:
        return without_angle(self._integrand, self._limits)

    @cached_property
    def _standard(self) -> tuple[int, StandardForm | None]:
        body = canonical(self._closed_form(self._integrand))
        limits = tuple((x, *(canonical(self._closed_form(end)) for end in ends)) for x, *ends in self._limits)
        factor, limits = folded(body, limits)
        return factor, standard_form(body, limits) if len(limits) <= _MAX_DIMENSION else None

    @cached_property
    def _reduced_on_box(self) -> sp.Expr | None:
        """An integrand on a simplex or a ball may separate once the range is a box."""
        if (form := self._standard[1]) is None:
            return None
        limits = tuple((u, *ends) for u, ends in zip(form.variables, form.ranges, strict=True))
        simpler = separated(form.integrand, limits) or pyramids(form)
        return None if simpler is None else self._closed_form(simpler)

    def _with_exponents(self, scope: Scope) -> Scope:
        exponents = self._standard[1].exponents if self._standard[1] else {}
        return scope.extended({name: to_exact(exponent) for name, exponent in exponents.items()})

    def _by_boxes(self, scope: Scope) -> acb | None:
        factor, form = self._standard
        if form is None:
            return None
        goal = ctx.prec - GUARD_BITS if factor else GUARD_BITS  # an odd integrand need only be integrable
        scope = self._with_exponents(scope)
        whole = form.integrand.xreplace(dict.fromkeys(form.variables, form.variables[0]))
        with working_precision(ctx.prec + extra_bits([whole], form.variables[0], scope)):
            integrand = BoxIntegrand(form.integrand, form.variables, scope)
            ranges = tuple(Interval(arb(float(low)), arb(float(high))) for low, high in form.ranges)
            value = _cubature(integrand, ranges, goal) if integrand.is_piecewise_analytic else None
        return None if value is None else factor * value


def _cubature(integrand: BoxIntegrand, ranges: Ranges, goal: int) -> acb | None:
    if all(side.is_finite() for side in ranges):
        boxes = BoxPartition(integrand, ranges, goal)
        return boxes.integral() if boxes.refine() else None
    tail = (rough_size(integrand, ranges) * arb((1, -goal))).mid()
    for _ in range(2):
        if (radius := cutoff(integrand, ranges, tail)) is None:
            return None
        boxes = BoxPartition(integrand, cut_off(ranges, radius), goal)
        if not boxes.refine():
            return None
        if tail <= _TAIL_SLACK * boxes.tolerance:
            break
        tail = boxes.tolerance
    else:
        return None
    value = boxes.integral()
    return None if value is None else widened(value, tail)


def _flattened(integral: sp.Integral) -> tuple[sp.Expr, Limits]:
    """The integrand and all the limits, with those of an inner integral that is a factor of the integrand."""
    body, limits = integral.function, tuple(map(tuple, integral.limits))
    inner, others = sp.sift(sp.Mul.make_args(body), lambda x: isinstance(x, sp.Integral), binary=True)
    if len(inner) != 1 or not inner[0].free_symbols & set(integral.variables):
        return body, limits
    inner_body, inner_limits = _flattened(inner[0])
    return sp.Mul(*others) * inner_body, inner_limits + limits


def with_cubature(
    integral: sp.Integral, iterated: Quadrature, closed_form: Callable[[sp.Expr], sp.Expr]
) -> Callable[[Scope], acb]:
    """The way to take the integral. A substitution is safe only if each variable has one meaning throughout."""
    body, limits = _flattened(integral)
    variables, parts = {limit[0] for limit in limits}, sp.Tuple(body, *(limit[1:] for limit in limits))
    bound = (part.variables for part in parts.atoms(sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Subs))
    if len(limits) > 1 and len(variables.difference(integral.free_symbols, *bound)) == len(limits):
        return MultipleIntegral(integral, iterated, closed_form)
    return iterated
