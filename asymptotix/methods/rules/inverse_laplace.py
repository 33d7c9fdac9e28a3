"""The inverse Laplace transform. The limit of the time decides which of `methods/laplace` applies."""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.methods.expander import Expander, rule, varies
from asymptotix.methods.laplace.long_times import at_long_times
from asymptotix.methods.laplace.short_times import at_finite_time, at_short_times
from asymptotix.series.series import Series


@rule(InverseLaplace)
def _inverse_laplace(work: Expander, body: sp.Expr, s: sp.Symbol, time: sp.Expr) -> sp.Expr | Series:
    if work.sign(time) != 1:
        raise Undecided(
            "an InverseLaplaceTransform is defined for positive times; take the limit from that side"
        )
    limit = work.limit(time)
    if limit != sp.oo:
        return (at_short_times if limit == 0 else at_finite_time)(work, body, s, time)
    if varies(body):
        raise Undecided(
            f"at long times, the function of {s.name} in an InverseLaplaceTransform must not hold the variable "
            f"of the limit; rescale {s.name}, or write the inverse transform as an Integral"
        )
    return at_long_times(work, body, s, time)
