"""What its equation says about a constant that is given as a `RootOf`."""

from functools import lru_cache

import sympy as sp

from asymptotix.functions.constructs import RootOf
from asymptotix.series.ranges import RangedSymbol, approximate, generic_point
from asymptotix.series.signs import sign

# The functions for which an equation is solved, the first that it holds linearly. The normal form of a cosine
# refers to the sine, so the sine may not be written in terms of the cosine.
_SOLVED_FOR = (sp.cos, sp.sin, sp.exp, sp.log, sp.besselj, sp.bessely, sp.airyai, sp.airyaiprime)
_HIGHEST_POWER = 200  # of a product of algebraic numbers that is multiplied out
_HIGHEST_ORDER = 40  # of a Bessel function that is reduced to the orders 0 and 1
_CLEARLY_NOT_ZERO = 1e-9  # far above the rounding of a value with fifteen digits


def _numbers_in(expr: sp.Expr) -> list[RootOf]:
    return sorted((root for root in expr.atoms(RootOf) if root.is_number), key=sp.default_sort_key)


@lru_cache(maxsize=256)
def _solved(root: RootOf) -> tuple[sp.Expr, sp.Expr] | None:
    """(cos r, 2r) for the root r of cos y = 2y. A division by a sum would make nothing simpler."""
    unknown = sp.Dummy()
    for head in _SOLVED_FOR:
        calls = [call for call in root.body.atoms(head) if call.has(root.variable)]
        if len(calls) != 1 or (head is sp.sin and root.body.has(sp.cos)):
            continue
        equation = root.body.xreplace({calls[0]: unknown})
        slope = equation.diff(unknown)
        if slope.has(unknown, sp.Add) or (head is sp.exp and equation.has(sp.sinh, sp.cosh, sp.tanh)):
            continue
        call, slope, rest = (e.xreplace({root.variable: root}) for e in (calls[0], slope, equation))
        if sign(slope):
            return call, -rest.xreplace({unknown: 0}) / slope
    return None


def by_its_equation(call: sp.Expr) -> sp.Expr | None:
    """A function of a root in simpler terms, if the equation of the root gives it."""
    for root in _numbers_in(call) if isinstance(call, _SOLVED_FOR) else ():
        if (
            isinstance(call, sp.besselj | sp.bessely)
            and call.order.is_Integer
            and 1 < call.order < _HIGHEST_ORDER
        ):
            n, z = call.args  # the recurrence, which the equation does not show
            return 2 * (n - 1) / z * call.func(n - 1, z) - call.func(n - 2, z)
        if (solved := _solved(root)) is None:
            continue
        known, value = solved
        if call == known:
            return value
        if isinstance(call, sp.exp) and isinstance(known, sp.exp) and (call.exp / known.exp).is_Integer:
            return value ** (call.exp / known.exp)
    return None


def is_multiple_of_equation(expr: sp.Expr) -> bool:
    """Whether the expression is zero because the equation of one of its roots divides it."""
    y = sp.Dummy(positive=True)

    def algebraic(part: sp.Expr) -> sp.Expr:
        """In exponentials, which obey no hidden relations as sines and cosines do."""
        return sp.expand(part.rewrite(sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.exp))

    constants = (r for r in expr.atoms(RootOf) if all(isinstance(s, RangedSymbol) for s in r.free_symbols))
    for root in sorted(constants, key=sp.default_sort_key):
        free = y if root.is_positive else sp.Dummy(real=True)
        quotient = sp.cancel(algebraic(expr.xreplace({root: free})) / algebraic(root.at(free)))
        divisor = sp.denom(quotient).xreplace({free: root})
        value = approximate(divisor, generic_point(divisor))
        if value is not None and abs(value) > _CLEARLY_NOT_ZERO:
            return True
    return False


def with_fractions_cancelled(exponent: sp.Expr) -> sp.Expr:
    """Multiplied out, a quotient leaves terms such as r log 2/(r - 1) - log 2/(r - 1), which belong together."""
    roots = {root: sp.Dummy() for root in _numbers_in(exponent)}
    if not roots:
        return exponent

    def is_fraction(factor: sp.Expr) -> bool:
        return not factor.atoms(sp.Function) and factor.free_symbols <= set(roots.values())

    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(exponent.xreplace(roots)):
        fraction, rest = (sp.Mul(*part) for part in sp.sift(sp.Mul.make_args(term), is_fraction, binary=True))
        groups[rest] = groups.get(rest, sp.S.Zero) + fraction
    terms = (part * rest for rest, f in groups.items() for part in sp.Add.make_args(sp.expand(sp.cancel(f))))
    return sp.Add(*terms).xreplace({dummy: root for root, dummy in roots.items()})


@lru_cache(maxsize=256)
def logarithms_cancel(expr: sp.Expr) -> bool:
    """Whether the expression is made of sums Σ m log a that are zero, since Π a^m = 1 for positive algebraic a."""
    groups: dict[sp.Expr, list[tuple[sp.Rational, sp.Expr]]] = {}
    for term in sp.Add.make_args(sp.expand_mul(expr)):
        multiple, rest = term.as_coeff_Mul(rational=True)
        factor, logarithm = rest.as_independent(sp.log, as_Add=False)
        if not (isinstance(logarithm, sp.log) and logarithm.is_number and sign(logarithm.args[0]) == 1):
            return False
        groups.setdefault(factor, []).append((multiple, logarithm.args[0]))
    for terms in groups.values():
        unit = sp.gcd_list([multiple for multiple, _ in terms])
        if sum(abs(multiple) for multiple, _ in terms) > _HIGHEST_POWER * abs(unit):
            return False
        if not _is_one(sp.Mul(*(base ** (multiple / unit) for multiple, base in terms))):
            return False
    return True


def _is_one(number: sp.Expr) -> bool:
    if not (roots := _numbers_in(number)):
        return bool(number.is_algebraic and sp.minimal_polynomial(number - 1).is_Symbol)
    if len(roots) > 1 or (equation := roots[0].polynomial) is None:
        return False
    top, bottom = number.xreplace({roots[0]: equation.gen}).as_numer_denom()
    difference = (top - bottom).as_poly(equation.gen)
    return difference is not None and bool(difference.rem(equation).is_zero)
