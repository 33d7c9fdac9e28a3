"""The moments ∫ K(ε) ε^n dε of a kernel that does not move with the past, in closed form.

The range is cut at the kinks and jumps of K, and at ε = 0, so that each piece is smooth and has lags of one sign.
Unknown functions of the present time are constants here. One that is a rate, as τ is in exp(-ε/τ), is taken to be
positive; any other may have either sign.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from asymptotix.errors import Undecided
from asymptotix.functions import STAIRCASES
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.critical_points import is_kink
from asymptotix.methods.integrals.euler_integrals import closed_form
from asymptotix.methods.integrals.zeros import between
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import required_sign, sign

# The names differ because SymPy compares the points of `Subs` by name.
LAG = sp.Symbol("ε", real=True)
POSITIVE_LAG = sp.Symbol("epsilon", positive=True)

_NO_VALUE = (sp.Integral, sp.Piecewise, sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds)


class _Present(Parameter):
    """The present value of an unknown function, or its modulus."""

    __slots__ = ()


class FixedKernel:
    """K(ε) between two lags, in terms of LAG."""

    def __init__(self, kernel: sp.Expr, low: sp.Expr, high: sp.Expr) -> None:
        self.kernel = kernel
        whole = sp.Tuple(kernel, low, high)
        real = {call: _Present(str(call)) for call in whole.atoms(AppliedUndef)}
        whole = whole.xreplace(real).replace(sp.Abs, _modulus_by_factors)
        rates = _rates(whole[0], is_unbounded=bool(low.is_infinite or high.is_infinite))
        self._back = {symbol: call for call, symbol in real.items()}
        positive = {
            node: _Present(str(node), sp.S.Zero)
            for node in (*rates, *(sp.Abs(symbol) for symbol in self._back if symbol not in rates))
        }
        self._back |= {symbol: node.xreplace(self._back) for node, symbol in positive.items()}
        kernel, low, high = whole.xreplace(positive)
        if any(node.has(LAG) for node in kernel.atoms(*STAIRCASES)):
            raise Undecided(f"the kernel {self.kernel} is a staircase; write it with Piecewise")
        kernel = kernel.replace(
            lambda node: isinstance(node, sp.Max | sp.Min) and node.has(LAG),
            lambda node: node.rewrite(sp.Piecewise, deep=False),
        )
        self._centre = sp.S.Zero
        if (low.is_infinite or high.is_infinite) and (centred := _centred(kernel, low, high)):
            self._centre, kernel = centred
            low, high = (end if end.is_infinite else end - self._centre for end in (low, high))
        self._orientation = -1 if _order_of(low, high) == 1 else 1
        self._pieces = list(_smooth_pieces(kernel, *(low, high)[:: self._orientation]))

    def moment(self, n: int) -> sp.Expr:
        total = sp.S.Zero
        for kernel, low, high in self._pieces:
            powers = sp.Poly((LAG + self._centre) ** n, LAG).terms()
            value = sp.Add(*(c * _integral(kernel * LAG**k, low, high) for (k,), c in powers))
            if value.has(*_NO_VALUE):
                raise Undecided(
                    f"the moment of order {n} of the kernel {self.kernel} diverges or has no closed form"
                )
            total += value
        return self._orientation * total.xreplace(self._back)


def split_exponentials(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(E, A) with the product equal to A·exp(E)."""
    exponentials, rest = sp.sift(sp.Mul.make_args(product), lambda f: isinstance(f, sp.exp), binary=True)
    return sp.Add(*(factor.exp for factor in exponentials)), sp.Mul(*rest)


def _centred(kernel: sp.Expr, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(c, K(c + ε)) for a polynomial times a Gaussian about c ≠ 0, or times an exponential that starts at c.

    The moments about c are Γ functions, while SymPy takes long over those about 0.
    """
    exponent, amplitude = split_exponentials(kernel)
    if not (exponent.is_polynomial(LAG) and amplitude.is_polynomial(LAG)) or exponent.has(sp.I):
        return None
    coefficients = sp.Poly(exponent, LAG).all_coeffs()
    if len(coefficients) == 3:
        centre = sp.cancel(-coefficients[1] / (2 * coefficients[0]))
    else:
        centre = next((end for end in (low, high) if not end.is_infinite), sp.S.Zero)
    if centre == 0 or len(coefficients) not in (2, 3):
        return None
    height = sp.exp(sp.cancel(exponent.xreplace({LAG: centre})))
    decay = sp.exp(coefficients[0] * LAG ** (len(coefficients) - 1))
    return centre, height * amplitude.xreplace({LAG: LAG + centre}) * decay


def _modulus_by_factors(argument: sp.Expr) -> sp.Expr:
    """|ε/w| as |ε|/|w|, whose kink does not depend on the sign of w."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(argument))
    return sp.Mul(*(sp.Abs(base) ** p if p.is_Integer else sp.Abs(base**p) for base, p in powers))


def _rates(expr: sp.Basic, is_unbounded: bool, is_inside: bool = False) -> set[sp.Expr]:
    """The functions that multiply the lag in an exponent, or in any smooth function if the kernel must decay."""
    if is_kink(expr) or not expr.has(LAG):
        return set()
    found = set()
    if expr.is_Mul and is_inside:
        factors = sp.Mul.make_args(expr.as_independent(LAG)[0])
        found = {base for factor in factors if isinstance(base := factor.as_base_exp()[0], _Present)}
    is_inside = is_inside or isinstance(expr, sp.exp) or (is_unbounded and not (expr.is_Mul or expr.is_Add))
    return found.union(*(_rates(argument, is_unbounded, is_inside) for argument in expr.args))


def _order_of(first: sp.Expr, second: sp.Expr) -> int | None:
    """The sign of first - second, either of which may be infinite."""
    if first == second:
        return 0
    return sign(first if first.is_infinite else -second if second.is_infinite else first - second)


def _known_sign(expr: sp.Expr) -> int:
    if sign(expr) is None and expr.atoms(_Present):
        raise Undecided(
            f"the place of a kink of the kernel depends on the sign of {expr}; "
            "write a function that is positive inside Abs"
        )
    return required_sign(expr)


def _known_order(first: sp.Expr, second: sp.Expr) -> int:
    order = _order_of(first, second)
    return _known_sign(first - second) if order is None else order


def _smooth_pieces(kernel: sp.Expr, low: sp.Expr, high: sp.Expr) -> Iterator[tuple[sp.Expr, ...]]:
    """(formula, low, high) between the kinks, the innermost of which are resolved first."""
    kinks = (node for node in sp.postorder_traversal(kernel) if is_kink(node) and node.has(LAG))
    if (kink := next(kinks, None)) is None:
        has_both_signs = sign(low) == -1 and sign(high) == 1 and not kernel.has(sp.DiracDelta)
        for start, end in pairwise([low, sp.S.Zero, high] if has_both_signs else [low, high]):
            yield kernel, start, end
        return
    if not _known_order(low, high):
        return
    condition = kink.lhs - kink.rhs if isinstance(kink, Relational) else kink.args[0]
    for start, end in pairwise([low, *_sign_changes(condition, low, high), high]):
        side = _known_sign(condition.subs(LAG, between(start, end)))
        if isinstance(kink, Relational):
            smooth = kink.func(side, 0)
        else:
            smooth = side * condition if isinstance(kink, sp.Abs) else kink.func(side, *kink.args[1:])
        yield from _smooth_pieces(kernel.xreplace({kink: smooth}), start, end)


def _sign_changes(condition: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """The zeros and poles strictly between the ends, in order."""
    places: list[sp.Expr] | None = None
    if condition.is_rational_function(LAG):
        polynomial = sp.Poly(sp.Mul(*sp.together(condition).as_numer_denom()), LAG)
        roots = sp.roots(polynomial)
        # Parameters are generic, so a root that is real unless it is infinite counts as real.
        generic = {symbol: sp.Dummy(real=True, nonzero=True) for symbol in condition.free_symbols}
        is_real = {root: root.is_real or root.xreplace(generic).is_real for root in roots}
        is_real |= {root: False for root in roots if root.is_real is False}
        if sum(roots.values()) == max(polynomial.degree(), 0) and None not in is_real.values():
            places = [root for root in roots if is_real[root]]
    elif condition.free_symbols == {LAG} and low.is_number and high.is_number:
        inside = sp.Interval.open(low, high)
        try:
            found = sp.solveset(condition, LAG, inside) | sp.singularities(condition, LAG, inside)
        except NotImplementedError:
            found = inside
        places = list(found) if found.is_empty or isinstance(found, sp.FiniteSet) else None
    if places is None:
        raise Undecided(f"the kernel has kinks where {condition} changes sign, and these could not be listed")
    within = (place for place in places if _known_order(low, place) < 0 and _known_order(place, high) < 0)
    return sorted(within, key=cmp_to_key(_known_order))


def _as_euler_integrals(integrand: sp.Expr, high: sp.Expr) -> Iterator[sp.Integral]:
    """The integral from 0 as it stands, and in (ε/high)², which makes (1 - ε²)^p a Beta integral."""
    v = POSITIVE_LAG
    yield sp.Integral(integrand.xreplace({LAG: v}), (v, 0, high))
    if high.is_finite:
        yield sp.Integral(integrand.xreplace({LAG: high * sp.sqrt(v)}) * high / (2 * sp.sqrt(v)), (v, 0, 1))


def _integral(integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if sign(low) == -1 and sign(high) in (-1, 0):
        integrand, low, high = integrand.xreplace({LAG: -LAG}), -high, -low
    if low == 0 and sign(high) == 1:
        try:
            for integral in _as_euler_integrals(integrand, high):
                if (value := closed_form(Expander(Fraction(1)), integral)) is not None:
                    return value
        except Undecided:
            if high.is_infinite:  # on a finite range, the sign of a rate decides nothing
                raise
    value = sp.integrate(integrand, (LAG, low, high))
    # SymPy sets apart the special values of parameters, which are generic here.
    return value.xreplace(dict.fromkeys(value.atoms(sp.Ne), sp.true))
