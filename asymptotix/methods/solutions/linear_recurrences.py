"""The terms of a linear recurrence with rational coefficients, at a large index.

An exact solution is used where `closed_recurrences` has one. Otherwise the series is a particular solution plus the
dominant formal solutions of `birkhoff`, each times a measured constant. Smaller exponentials lie beyond all its orders.
"""

import math
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import sympy as sp
from flint import acb, fmpq
from mpmath import nstr

from asymptotix.errors import Undecided
from asymptotix.functions.measured import Digits, MeasuredConstant
from asymptotix.functions.solutions import SequenceTerm
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.solutions import closed_recurrences as closed
from asymptotix.methods.solutions.birkhoff import (
    FormalSolution,
    Operator,
    Prefactor,
    homogeneous_series,
    largest_solutions,
    particular_solution,
)
from asymptotix.methods.solutions.matching import CLEAR_DIGITS, constants_from, is_nonzero, measure
from asymptotix.methods.solutions.recurrence import K, LinearRecurrence, as_float, in_floats, recurrence_of
from asymptotix.runtime.context import bits_for, working_precision
from asymptotix.series import calculus
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, rational, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.powers import PowerSeries
from asymptotix.series.ranges import generic_point
from asymptotix.series.scales import LOG, PLAIN, Growth, compare, is_at_most, largest, log_parts
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import quoted
from asymptotix.series.zeros import vanishes

# The m-th term of a formal series is about m!/k^m. So at k = 20·digits, each term gives about two digits.
_STEPS_PER_DIGIT = 20
_MOST_MATCHED_TERMS = 80  # more exact terms take seconds
_FEWEST_MATCHED_TERMS = 4  # fewer do not show how fast the terms fall
_USUAL_FALL, _LEAST_FALL = 30, 5  # from one power of 1/k to the next, where the series is matched
_NEGLIGIBLE = 1e-30  # a constant with a larger error has not been measured, not even as zero
_FARTHEST_START = 50_000  # about a second of iteration


class _RealSolution(NamedTuple):
    """The real or the imaginary part of a formal solution."""

    formal: FormalSolution
    is_complex: bool
    is_imaginary: bool = False

    def series(self, operator: Operator, depth: int) -> Series:
        whole = self.formal.prefactor.series().times(
            Series({PLAIN: homogeneous_series(operator, self.formal, depth)})
        )
        if not self.is_complex:
            return whole
        if (mirrored := whole.conjugate()) is None:
            raise Undecided("the complex solutions of the recurrence could not be written as real waves")
        return (
            (whole - mirrored).scaled(-exact(sp.I) / 2)
            if self.is_imaginary
            else (whole + mirrored).scaled(ONE / 2)
        )


def _sample_point(formulas: sp.Tuple) -> dict[sp.Symbol, sp.Expr]:
    return generic_point(sp.Tuple(*(formulas.free_symbols - {K})))


@lru_cache(maxsize=64)
def _real_solutions(operator: Operator) -> list[_RealSolution]:
    """In an order that depends only on their values, since a constant is known by its place in this list."""
    keyed = []
    for formal in largest_solutions(operator):
        base, exponent = sp.Tuple(*formal.prefactor).xreplace(_sample_point(sp.Tuple(*operator)))
        numbers = [complex(base), complex(exponent.xreplace({K: sp.Integer(_FARTHEST_START)}))]
        side = next((number.imag for number in numbers if number.imag), 0)
        key = (-numbers[0].real, -numbers[1].real, -formal.logarithms, numbers[1].imag)
        parts = (False, True) if side > 0 else (False,) if side == 0 else ()
        keyed += [((*key, part), _RealSolution(formal, side > 0, part)) for part in parts]
    return [solution for _, solution in sorted(keyed, key=lambda pair: pair[0])]


def _summed(prefactor: Prefactor, block: PowerSeries, k: int) -> acb:
    total, logarithm = acb(0), acb(k).log()
    for power, coefficient in block.terms.items():
        for logs, part in log_parts(coefficient).items():
            number = acb(part) if isinstance(part, fmpq) else as_float(to_sympy(part))
            total += number * logarithm ** int(sum(logs)) * acb(k) ** acb(-rational(power))
    return total * as_float(prefactor.base) ** k * in_floats(prefactor.exponent)(k).exp()


def _scale_of_index(recurrence: LinearRecurrence) -> int:
    """Beyond about this index the coefficients are close to their leading terms, and the source has no more kinks."""
    calls = (call for call in recurrence.source.atoms(sp.Function, sp.Max, sp.Min) if call.has(K))
    numbers = (number for call in calls for number in call.atoms(sp.Rational))
    sizes = [abs(recurrence.start), *(max(abs(number.p), number.q) for number in numbers)]
    for p in filter(None, recurrence.coefficients):
        lead, *others = (abs(complex(c)) for c in sp.Poly(p, K).all_coeffs())
        sizes += [math.ceil((c / lead) ** (1 / i)) for i, c in enumerate(others, 1)]
    return max(sizes)


def _onset(block: PowerSeries) -> float:
    """The index beyond which each of the last terms is smaller than the first."""
    if len(block.terms) < 2:
        return 0
    with working_precision(bits_for(CLEAR_DIGITS)):
        sizes = {
            power: max(float(abs(as_float(to_sympy(part))).mid().log()) for part in log_parts(c).values())
            for power, c in block.terms.items()
        }
    first, *later = sizes
    rate = max((sizes[power] - sizes[first]) / (power - first) for power in later[len(later) // 2 :])
    return math.exp(min(rate, math.log(_FARTHEST_START)))


@lru_cache(maxsize=256)
def _matched(recurrence: LinearRecurrence, digits: int, is_far: bool) -> list[acb]:
    operator, solutions = recurrence.coefficients, _real_solutions(recurrence.coefficients)
    depth, settled = min(digits // 2 + 2, _MOST_MATCHED_TERMS), _STEPS_PER_DIGIT * _scale_of_index(recurrence)
    while depth >= _FEWEST_MATCHED_TERMS and settled <= _FARTHEST_START:
        particular = particular_solution(operator, recurrence.source, depth)
        blocks = [homogeneous_series(operator, solution.formal, depth) for solution in solutions]
        onset = max(map(_onset, [*blocks, *particular.blocks.values()]))
        if _LEAST_FALL * onset <= _FARTHEST_START:
            break
        depth //= 2
    else:
        raise Undecided(
            f"the solution nears its asymptotic form only beyond the index {_FARTHEST_START}, which is too far to "
            "measure its constant; the recurrence holds a large number, or two solutions grow almost equally fast"
        )
    first = max(settled + _STEPS_PER_DIGIT * digits, min(math.ceil(_USUAL_FALL * onset), _FARTHEST_START))
    first = first * 3 // 2 if is_far else first
    with working_precision(bits_for((2.5 if is_far else 2) * digits)):
        rows, values = [], []
        for k, value in enumerate(recurrence.numerical_terms(first, len(solutions)), first):
            sums = [
                (s, _summed(s.formal.prefactor, block, k)) for s, block in zip(solutions, blocks, strict=True)
            ]
            rows.append([acb(total.imag if s.is_imaginary else total.real) for s, total in sums])
            values.append(value - sum(_summed(Prefactor.of(s), b, k) for s, b in particular.blocks.items()))
        return constants_from(rows, values)


class RecurrenceConstant(MeasuredConstant):
    """The last argument is the place of its formal solution among the largest ones."""

    def measured(self, digits: int) -> Digits:
        if self.has(sp.Float):
            raise Undecided("the constant of a recurrence is measured only at exact values of its parameters")
        return measure(partial(_matched, recurrence_of(self.body)), int(self.args[2]), digits)


def _exponential_size(growth: Growth) -> Growth:
    return Growth(frozenset(part for part in growth.modulus().scale if part[0] != LOG))


def _outgrows(first: Series, second: Series) -> bool:
    """By more than every power."""
    return any(
        all(compare(_exponential_size(size), _exponential_size(other)) > 0 for other in second.sizes())
        for size in first.sizes()
    )


def _constant(term: SequenceTerm, place: int) -> RecurrenceConstant:
    k = sp.Symbol(term.variable.name)
    return RecurrenceConstant(SequenceTerm(*term.args[:2], k, *term.args[3:]), k, place)


def _shape(term: SequenceTerm, solution: _RealSolution) -> str:
    base, exponent = solution.formal.prefactor
    shape = base**K * sp.exp(sp.expand(exponent)) * sp.log(K) ** solution.formal.logarithms
    return quoted(sp.powsimp(shape.xreplace({K: sp.Symbol(term.variable.name, positive=True)})))


def _require_measurable(recurrence: LinearRecurrence) -> None:
    point = _sample_point(recurrence.formulas)
    values = (value.xreplace(point).evalf() for value in recurrence.values)
    if recurrence.formulas.has(sp.I) or not all(value.is_real for value in values):
        raise Undecided(
            "no closed form was found for the constant of this solution, and it is measured only for a real "
            "recurrence with real initial values; treat the real and imaginary parts apart"
        )
    # Solutions that share a base may change places, or meet in a logarithm, as a parameter varies.
    bases = [solution.prefactor.base for solution in largest_solutions(recurrence.coefficients)]
    parameters = sp.Tuple(*recurrence.coefficients, recurrence.source).free_symbols - {K}
    if parameters and len(set(bases)) < len(bases):
        raise Undecided(
            "the characteristic equation has a multiple root, and the constants of such a solution are measured "
            f"only for numbers; fix {', '.join(sorted(p.name for p in parameters))} with --set"
        )


def _size(series: Series) -> Growth:
    return largest(growth.modulus() for growth, _ in series.terms())


def _with_measured_constants(term: SequenceTerm, particular: Series, depth: int) -> Series:
    """A constant that measures as zero may stay only below a part that is larger, and surely there."""
    recurrence = recurrence_of(term)
    _require_measurable(recurrence)
    solutions = _real_solutions(recurrence.coefficients)
    prefactors = [solution.formal.prefactor.series() for solution in solutions]
    parts, doubtful = [particular], []
    certain = [_size(particular)] if any(particular.terms()) else []
    for place, (solution, prefactor) in enumerate(zip(solutions, prefactors, strict=True)):
        if not any(_outgrows(other, prefactor) for other in prefactors):
            constant, series = _constant(term, place), solution.series(recurrence.coefficients, depth)
            parts.append(series.scaled(exact(constant)))
            found = constant.xreplace(_sample_point(recurrence.formulas)).measured(CLEAR_DIGITS)
            if is_nonzero(found):
                certain.append(_size(series))
            elif found.value or found.error > _NEGLIGIBLE:
                raise Undecided(
                    f"the constant of the solution that goes like {_shape(term, solution)} does not settle within "
                    "the terms that can be computed; another solution may grow almost as fast"
                )
            else:
                doubtful.append((solution, _size(series), found))
    for solution, size, found in doubtful:
        if all(is_at_most(other, size) for other in certain):
            raise Undecided(
                f"the constant of the solution that goes like {_shape(term, solution)} cannot be told from zero: "
                f"it measures as 0 ± {nstr(found.error, 2)}. Whether the initial values "
                "leave that solution out is undecided; write the sequence as a Sum or an Integral"
            )
    return Series.total(parts)


def _driven_series(recurrence: LinearRecurrence, depth: int) -> Series | None:
    """The particular solution, if it outgrows all others, so that the initial values do not matter."""
    particular = particular_solution(recurrence.coefficients, recurrence.source, depth)
    free = Series.total(
        solution.prefactor.series() for solution in largest_solutions(recurrence.coefficients)
    )
    return particular if _outgrows(particular, free) else None


def _exact_solution(work: Expander, recurrence: LinearRecurrence, index: sp.Expr) -> sp.Expr | None:
    if recurrence.order == 0:
        return (recurrence.source / recurrence.coefficients[0]).xreplace({K: index})
    if recurrence.source == 0 and all(vanishes(exact(value)) for value in recurrence.values):
        return sp.S.Zero
    if recurrence.order > 1 or recurrence.source != 0:
        with suppress(Undecided):  # a source that has no formal solution may still be summed
            if (formula := closed.with_constant_coefficients(recurrence, index)) is not None:
                work.note(
                    "generating function", "The homogeneous solutions have rational generating functions."
                )
                return formula
        if recurrence.source != 0:
            return None
    formula = closed.by_residue_classes(recurrence, index)
    if formula is None and (reduced := closed.reduced_to_first_order(recurrence)) is not None:
        formula = closed.of_first_order(reduced, index)
    if formula is not None:
        work.note(
            "exact solution",
            "The ratio of terms is a rational function, so each is a product of Γ functions.",
        )
    return formula


def _without_unreachable_scales(work: Expander, series: Series) -> Series:
    """What lies below every term of a series that does not end can be neither used nor checked."""
    remainders = Series({}, series.remainders())
    return series if _outgrows(series, remainders) else series.hiding_smaller_scales(work.order)


def linear_recurrence(work: Expander, term: SequenceTerm) -> sp.Expr | Series:
    index = term.point
    if varies(sp.Tuple(term.body, *term.args[3:5])):
        raise Undecided(
            "the variable of the limit may stand in the index of a Solution or in its recurrence and initial "
            "values, but not in both; fix one of the two"
        )
    if work.limit(index) != sp.oo:
        raise Undecided("the index of a Solution must be a whole number, or tend to +oo")
    recurrence, depth = recurrence_of(term), math.ceil(work.order)
    if (formula := _exact_solution(work, recurrence, index)) is not None:
        return formula
    if recurrence.order > 1:
        series = _driven_series(recurrence, depth)
    else:
        series = None
        with suppress(Undecided):
            series = _driven_series(recurrence, depth)
        with suppress(Undecided):
            if series is None and (formula := closed.of_first_order(recurrence, index)) is not None:
                summed = work.series(formula)
                work.note("exact solution", "A summation factor turns the recurrence into a sum.")
                return _without_unreachable_scales(work, summed)
    work.note(
        "formal solutions", "Insert a formal series into the recurrence, and solve for its terms one by one."
    )
    if series is None:
        particular = particular_solution(recurrence.coefficients, recurrence.source, depth)
        series = _with_measured_constants(term, particular, depth)
        work.note("matching", "Measure each constant by matching the series to terms of the recurrence.")
    if index != 1 / SMALL or work.small is not SMALL_SERIES:
        series = calculus.substitute(series, work.series(1 / index), work.order)
    return series.hiding_smaller_scales(work.order)
