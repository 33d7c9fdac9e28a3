"""An exponential such as exp Γ(X), which no basis of terms holds, divided out of a quantity and its monomials.

It must cancel as a formula, since its values are out of reach at the points that a fit needs.
"""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from asymptotix.verify.extrapolation.terms import as_terms
from asymptotix.verify.request import Estimates, Request


def _exponent_terms(monomial: sp.Expr) -> set[sp.Expr]:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(monomial))
    return {term for base, exponent in powers if base is sp.E for term in sp.Add.make_args(exponent)}


def common_exponent(expression: sp.Expr, request: Request, restated: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The part of the exponent that all summands and monomials share, and that is no finite sum of terms; or 0."""
    parts = [
        *sp.Add.make_args(expression),
        *request.monomials,
        *(sp.Add.make_args(request.remainder) if request.remainder else ()),
    ]
    shared = set.intersection(*map(_exponent_terms, parts))
    return sp.Add(*(term for term in shared if as_terms(restated(term)) is None))


def divided(expression: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """expression/exp(exponent), with the exponents of each summand joined, so that no huge value is computed."""
    summands = sp.Add.make_args(expression)
    return sp.Add(*(sp.powsimp(summand * sp.exp(-exponent), combine="exp") for summand in summands))


def measure_quotient(
    request: Request, exponent: sp.Expr, measure: Callable[[Request], Estimates]
) -> Estimates:
    """`measure` answers a request about the quantity divided by exp(exponent)."""
    quotients = {monomial: divided(monomial, exponent) for monomial in request.monomials}
    remainder = request.remainder and divided(request.remainder, exponent)
    found = measure(replace(request, shapes=tuple(quotients.values()), remainder=remainder))
    return replace(
        found,
        asked={monomial: found.asked[quotient] for monomial, quotient in quotients.items()},
        others={monomial * sp.exp(exponent): estimate for monomial, estimate in found.others.items()},
    )
