"""The choice of a method for an integral with a parameter."""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.euler_integrals import closed_form
from asymptotix.methods.expander import Expander, rule


@rule(sp.Integral)
def _integral(work: Expander, integrand: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
    value = closed_form(work, sp.Integral(integrand, *limits))
    if value is None:
        raise Undecided("no method applies to the integral")
    return value
