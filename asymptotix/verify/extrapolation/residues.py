"""A function of a whole number, measured at each residue of its period.

On X = r (mod P), an oscillation exp(2πi jX/P) is a constant. So each residue has a series without these
oscillations, and a discrete Fourier transform over the residues gives their coefficients.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import product

import sympy as sp
from flint import acb, fmpq

from asymptotix.errors import Undecided
from asymptotix.functions import KINKS, PERIODIC, STAIRCASES
from asymptotix.verify.accuracy import estimates_of, guarded_precision, is_settled, shortfall
from asymptotix.verify.extrapolation.combining import series_sum
from asymptotix.verify.extrapolation.constructs import UNEVALUATED, Cost
from asymptotix.verify.extrapolation.generating_functions import period_of_coefficients, shares_one_series
from asymptotix.verify.extrapolation.parts import whole_or_by_parts
from asymptotix.verify.extrapolation.sampling import Source
from asymptotix.verify.extrapolation.subtraction import Ansatzes, MeasuredSeries, Publisher, unpublished
from asymptotix.verify.extrapolation.terms import ONE, ZERO, BasisTerm, Exponent, X, period_of, real

# Each residue costs a fit. Past this, one fit holds the oscillations, which is enough if they are smooth.
_LONGEST_PERIOD = {Cost.FORMULA: 60, Cost.QUADRATURE: 12, Cost.GROWING: 12}
_TRANSFORM_DIGITS = 2  # lost in the Fourier transform if the oscillations are of like size

# These vanish at every other order, and alternate in sign between.
_OF_PERIOD_FOUR = (sp.functions.special.polynomials.OrthogonalPolynomial, sp.bernoulli, sp.euler, sp.zeta)


def _period_to_measure(source: Source, expression: sp.Expr | None, ansatzes: Ansatzes) -> int:
    """The common period of the claim and of the formula; 1 if the residues are not to be taken apart."""
    phases = {term.phase for ansatz in ansatzes.values() for term in ansatz.terms}
    if not source.integer or any((a, b) > (ONE, ZERO) for phase in phases for a, b, _ in phase.parts):
        return 1
    own = 2 if expression is None else _period_of_formula(expression)
    is_cheap = expression is not None and shares_one_series(expression)
    longest = _LONGEST_PERIOD[Cost.FORMULA if is_cheap else source.cost]
    period = math.lcm(own, period_of(phases | source.phases))
    if period <= longest:
        return period
    if expression is not None and expression.has(*KINKS, *STAIRCASES):
        raise Undecided(
            f"the quantity has {period} residues to be measured apart, and the limit is {longest}; "
            f"check one at a time, with the variable written as {period} m + r"
        )
    return 1


def measure_series(
    source: Source, expression: sp.Expr | None, ansatzes: Ansatzes, digits: int, publish: Publisher
) -> tuple[MeasuredSeries, bool]:
    """What `whole_or_by_parts` gives, for all the residues together."""
    period = _period_to_measure(source, expression, ansatzes)
    if period == 1:
        return whole_or_by_parts(source, expression, ansatzes, digits, publish)
    wanted = {term for ansatz in ansatzes.values() for term in ansatz.terms}
    folded = {
        scale: ansatz._replace(terms=frozenset(term.on_integers(period) for term in ansatz.terms))
        for scale, ansatz in ansatzes.items()
    }
    guard = _TRANSFORM_DIGITS
    for _ in range(2):  # again if an oscillation is so weak that the transform loses its digits
        sources = (replace(source, period=period, residue=residue) for residue in range(period))
        measured = (whole_or_by_parts(s, expression, folded, digits + guard, unpublished) for s in sources)
        found, conventions = zip(*measured, strict=True)
        with guarded_precision(digits + guard):
            series = _transformed(found, wanted)
            estimates = estimates_of(series.coefficients, lambda term: float(term.power), digits, "")
            lacking = max([0, *(shortfall(estimates[term], digits) for term in wanted & set(estimates))])
        if series.doubt or not lacking:
            break
        guard += min(lacking, digits) + _TRANSFORM_DIGITS
    return series, any(conventions)


def _transformed(found: Sequence[MeasuredSeries], wanted: set[BasisTerm]) -> MeasuredSeries:
    period, series = len(found), reduce(series_sum, found)
    roots = [acb(fmpq(-2 * k, period)).exp_pi_i() for k in range(period)]
    waves = [BasisTerm(phase=Exponent.of([(ONE, ZERO, real(2 * sp.pi * j / period))])) for j in range(period)]
    coefficients = {}
    for term, (j, wave) in product(series.coefficients, enumerate(waves)):
        parts = (each.coefficients.get(term, 0) * roots[j * r % period] for r, each in enumerate(found))
        coefficients[term.times(wave).on_integers()] = sum(parts, acb(0)) / period
    # Waves that are zero are left out, except beside their mirror images: together they make a real one.
    present = wanted.union(term for term, ball in coefficients.items() if series.doubt or is_settled(ball))
    present |= {term._replace(phase=term.phase * -1) for term in present}
    kept = {term: ball for term, ball in coefficients.items() if term in present or not term.phase}
    return replace(series, coefficients=kept)


def _period_of_formula(expression: sp.Expr) -> int:
    """A period that the formula suggests. One that is too long only costs time."""
    limits = [limit for total in expression.atoms(sp.Sum, sp.Product) for limit in total.limits]
    whole = {X, *(limit[0] for limit in limits if limit.has(X))}
    powers = [power.as_base_exp() for power in expression.atoms(sp.exp, sp.Pow)]
    angles = [call.args[0] for call in expression.atoms(*PERIODIC, sp.sinc)]
    angles += [exponent * sp.log(base) / sp.I for base, exponent in powers if exponent.has(*whole)]
    ratios = [call.args[0] / sp.Mul(*call.args[1:]) for call in expression.atoms(*STAIRCASES)]  # Mod has two
    waves = math.lcm(*(_denominator(angle / (2 * sp.pi), whole) for angle in angles))
    steps = math.lcm(*(_denominator(ratio, whole) for ratio in ratios))
    may_alternate = any(exponent.has(X) and not base.is_positive for base, exponent in powers)
    has_parity = any(call.args[0].has(X) for call in expression.atoms(*_OF_PERIOD_FOUR))
    return math.lcm(
        waves * steps, period_of_coefficients(expression), 4 if has_parity else 2 if may_alternate else 1
    )


def _denominator(cycles: sp.Expr, whole: set[sp.Symbol]) -> int:
    """The least common denominator of the rational multiples of whole numbers among the summands."""
    if cycles.has(*UNEVALUATED):
        return 1
    cycles = cycles.xreplace(dict.fromkeys(cycles.atoms(sp.floor, sp.ceiling, sp.Mod), X))
    summands = (summand.as_coeff_Mul() for summand in sp.Add.make_args(sp.expand(cycles)))
    return math.lcm(*(c.q for c, rest in summands if c.is_Rational and _is_product_of(rest, whole)))


def _is_product_of(expression: sp.Expr, symbols: set[sp.Symbol]) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(expression))
    return all(base in symbols and exponent.is_Integer and exponent > 0 for base, exponent in powers)
