"""A quantity with floor(u) = u - θ in it, where the sawtooth θ keeps running between 0 and 1.

No basis of terms holds θ, but with θ held fixed the quantity has an ordinary series. If θ enters as a polynomial, or
as a shift in the large argument of a power, a logarithm or a Γ function, that series is uniform in θ, and its
coefficients are analytic in θ. Those that come out the same at several generic values hold for the quantity itself.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import sympy as sp
from flint import acb

from asymptotix.numerics import Value
from asymptotix.verify.accuracy import ball_of, guarded_precision
from asymptotix.verify.extrapolation.constructs import UNEVALUATED
from asymptotix.verify.extrapolation.sampling import grows
from asymptotix.verify.extrapolation.terms import X
from asymptotix.verify.request import CoefficientEstimate, Estimates

# The values of θ are fractions with these denominators, too large for a formula to single out.
_PRIMES = (1009, 2003, 3001)
_IRRATIONAL_STEP = 0.6180339887  # its multiples spread the values evenly, in no simple relation
_SMOOTH_AT_INFINITY = (sp.log, sp.gamma, sp.loggamma, sp.factorial, sp.harmonic)
_FAR = 10**9  # an X at which an argument must be real and positive

HELD_FIXED = (
    "The sawtooth of each floor, ceiling, frac or Mod was held at three values, which gave the same terms."
)

Restatement = Callable[[sp.Expr], sp.Expr]


def with_fixed_sawteeth(expression: sp.Expr, restated: Restatement, *, integer: bool) -> list[sp.Expr]:
    """The expression at each set of values of its sawteeth; none if it has none, or may not be uniform in them."""
    if expression.has(*UNEVALUATED, sp.Derivative):
        return []
    teeth: dict[sp.Expr, sp.Dummy] = {}

    def floor(argument: sp.Expr) -> sp.Expr:
        large = restated(argument)
        # At whole values, a polynomial is measured residue by residue.
        if not (_is_large(large) or _is_large(-large)) or (integer and _is_rational_polynomial(large)):
            return sp.floor(argument)
        return argument - teeth.setdefault(argument, sp.Dummy(real=True))

    smooth = expression
    for head, rewritten in (
        (sp.floor, floor),
        (sp.ceiling, lambda u: -floor(-u)),
        (sp.frac, lambda u: u - floor(u)),
        (sp.Mod, lambda u, m: u - m * floor(u / m)),
    ):
        smooth = smooth.replace(head, rewritten)
    thetas = list(teeth.values())
    if not thetas or not _is_uniform(restated(smooth), thetas):
        return []
    return [
        smooth.xreplace(
            {
                theta: sp.Rational(1 + int((prime - 1) * (k * _IRRATIONAL_STEP % 1)), prime)
                for k, theta in enumerate(thetas, 1 + row * len(thetas))
            }
        )
        for row, prime in enumerate(_PRIMES)
    ]


def _is_rational_polynomial(expression: sp.Expr) -> bool:
    polynomial = expression.as_poly(X)
    return polynomial is not None and all(c.is_Rational for c in polynomial.coeffs())


def _is_large(expression: sp.Expr) -> bool:
    """Whether it is positive and grows like a power, with no wave that could bring it back to zero."""
    is_plain = all(isinstance(call, sp.log) for call in expression.atoms(sp.Function))
    if expression.free_symbols != {X} or not is_plain or any(p.exp.has(X) for p in expression.atoms(sp.Pow)):
        return False
    return bool(expression.evalf(5, subs={X: _FAR}).is_positive) and grows(expression)


def _is_uniform(node: sp.Expr, thetas: Sequence[sp.Symbol]) -> bool:
    if not node.has(*thetas) or node.is_Symbol:
        return True
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        return all(_is_uniform(part, thetas) for part in node.args)
    if not (node.is_Pow or isinstance(node, _SMOOTH_AT_INFINITY)):
        return False
    argument, *others = node.args
    large, shift = sp.expand_mul(argument).as_independent(*thetas, as_Add=True)
    is_bounded = not shift.has(X) and all(shift.diff(theta).is_number for theta in thetas)
    return all(other.is_number for other in others) and is_bounded and _is_large(large)


def common_estimates(results: Sequence[Estimates], digits: int) -> Estimates | None:
    """What was measured alike at every value of the sawteeth; None if anything differs or has not settled."""
    asked = _common([result.asked for result in results], digits)
    others = _common([result.others for result in results], digits)
    return (
        None if asked is None or others is None else Estimates(asked, others, (*results[0].notes, HELD_FIXED))
    )


def _common(
    found: Sequence[Mapping[sp.Expr, CoefficientEstimate]], digits: int
) -> dict[sp.Expr, CoefficientEstimate] | None:
    """Each estimate is widened to hold the others, so that a slight dependence on θ counts as an error."""
    if any(each.keys() != found[0].keys() for each in found):
        return None
    common = {}
    for monomial, first in found[0].items():
        estimates = [each[monomial] for each in found]
        with guarded_precision(digits):
            balls = [ball_of(e.value) for e in estimates if e.value is not None and not e.reason]
            if len(balls) < len(estimates) or not all(balls[0].overlaps(ball) for ball in balls):
                return None
            hull = Value.from_ball(reduce(acb.union, balls), proved=False)
        common[monomial] = replace(first, value=hull)
    return common
