"""Coefficients in the hyperbolic functions that the user wrote, where the normal form holds only w = exp(a).

With w² + 1 = 2w cosh a and w² - 1 = 2w sinh a, a polynomial of degree d in w² is (w cosh a)^d times a polynomial
in tanh a. A coefficient is rewritten only if the powers of w then cancel.
"""

from collections.abc import Iterable

import sympy as sp

from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign

_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
_LONGEST = 2000  # operations; a longer coefficient is slow to factor, and unreadable in either form
_W = sp.Dummy(positive=True)
_TANH = sp.Dummy()


def hyperbolic_angles(formula: sp.Expr) -> frozenset[sp.Expr]:
    """The parameters that are the argument of a hyperbolic function, and are in no exponential."""
    angles = {call.args[0] for call in formula.atoms(*_HYPERBOLIC) if isinstance(call.args[0], Parameter)}
    exponents = {call.exp.as_coeff_Mul()[1] for call in formula.atoms(sp.exp)}
    return frozenset(angles - exponents)


def in_hyperbolic_functions(expr: sp.Expr, angles: Iterable[sp.Expr]) -> sp.Expr:
    """The expression without the exponential of each angle that can be written away."""
    for angle in sorted(angles, key=str):
        powers = {e: _W**n for e in expr.atoms(sp.exp) if (n := e.exp / angle).is_Rational}
        if not powers or sp.count_ops(expr) > _LONGEST:
            continue
        top, bottom = expr.xreplace(powers).as_numer_denom()
        parts: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand(top, power_base=False, power_exp=False, log=False)):
            number, rest = term.as_coeff_Mul()
            other, own = rest.as_independent(_W, as_Add=False)
            parts[other] = parts.get(other, sp.S.Zero) + number * own
        forms = [_of_product(sp.factor(other * part / bottom), angle) for other, part in parts.items()]
        if None not in forms:
            expr = sp.Add(*forms)
    return expr


def _of_product(product: sp.Expr, angle: sp.Expr) -> sp.Expr | None:
    rest, own = product.as_independent(_W, as_Add=False)
    powers: dict[sp.Expr, sp.Expr] = {}
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(own) if factor != 1):
        powers[base] = powers.get(base, sp.S.Zero) + power
    of_w, of_sinh, of_cosh = (powers.pop(base, sp.S.Zero) for base in (_W, _W - 1, _W**2 + 1))
    if powers.pop(_W + 1, 0) != of_sinh or not (of_sinh.is_Integer or sign(angle) == 1):
        return None
    rest *= 2 ** (of_sinh + of_cosh)
    # Factors that are not even in w come in pairs, p(w) p(-w).
    for power in set(powers.values()):
        polynomial = sp.Mul(*(base for base in powers if powers[base] == power)).as_poly(_W)
        if polynomial is None or not power.is_Integer or any(k % 2 for (k,) in polynomial.monoms()):
            return None
        degree = polynomial.degree() // 2
        terms = (
            c * (1 + _TANH) ** (k // 2) * (1 - _TANH) ** (degree - k // 2) for (k,), c in polynomial.terms()
        )
        rest *= sp.factor_terms(sp.expand(sp.Add(*terms))) ** power
        of_cosh += degree * power
    if of_w + of_sinh + of_cosh != 0:
        return None
    if of_w != 0:
        return rest.xreplace({_TANH: sp.tanh(angle)}) * sp.sinh(angle) ** of_sinh * sp.cosh(angle) ** of_cosh
    terms = sp.Add.make_args(sp.expand_mul(rest * _TANH**of_sinh))
    return sp.Add(*(_with_tanh_or_coth(term, angle) for term in terms))


def _with_tanh_or_coth(term: sp.Expr, angle: sp.Expr) -> sp.Expr:
    inverses = {p: sp.coth(angle) ** -p.exp for p in term.atoms(sp.Pow) if p.base == _TANH and p.exp < 0}
    return term.xreplace({_TANH: sp.tanh(angle), **inverses})
