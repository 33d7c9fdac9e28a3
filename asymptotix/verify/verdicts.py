"""Measure first, from the monomials alone; then compare."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.runtime.deadline import run_within
from asymptotix.runtime.limits import DEFAULT_DIGITS, checked_digits
from asymptotix.runtime.precision import bits_for, working_precision
from asymptotix.verify.claims import Claim, adopted, names_of, terms_of
from asymptotix.verify.judging import EXTRA_DIGITS, TOO_SMALL, judged
from asymptotix.verify.question import Definition, Question, Reading, Sample, Survey
from asymptotix.verify.report import Report, Row
from asymptotix.verify.samples import degree_bound, generic_samples
from asymptotix.verify.units import power_law, separated

TIME_LIMIT = 900.0  # seconds

# Fewer digits would not settle a refutation, nor name the term that is missing.
_FEWEST_DIGITS = 16
_MOST_MEASUREMENTS = 4
_MOST_SAMPLES = 200


def check(
    definition: Definition,
    claim: sp.Expr,
    digits: int = DEFAULT_DIGITS,
    *,
    remainder: sp.Expr | None = None,
    executor: Executor | None = None,
    timeout: float | None = TIME_LIMIT,
) -> Report:
    """`verify` for a series written as one expression, which may end in SymPy's O-term."""
    if claim.getO() is not None:
        claim, remainder = claim.removeO(), sp.Add(*(order.expr for order in sp.Add.make_args(claim.getO())))
    terms = terms_of(definition, claim)
    return verify(definition, terms, digits, remainder=remainder, executor=executor, timeout=timeout)


def verify(
    definition: Definition,
    terms: Sequence[tuple[sp.Expr, sp.Expr]],
    digits: int = DEFAULT_DIGITS,
    *,
    remainder: sp.Expr | None = None,
    executor: Executor | None = None,
    timeout: float | None = TIME_LIMIT,
) -> Report:
    """Measure what multiplies each monomial of `terms`, and compare it with the coefficient beside it.

    A term left out is claimed to be zero if it is larger than `remainder` or, without one, no smaller than
    the last term of its scale. A remainder of 0 says that the series is exact.
    """
    digits = checked_digits(digits)
    terms = [(sp.sympify(c, strict=True), sp.sympify(m, strict=True)) for c, m in terms or [(0, 1)]]
    own = names_of(definition)
    claims = [Claim(adopted(own, c), *definition.split(adopted(own, m))) for c, m in terms]
    horizon = None if remainder is None else adopted(own, sp.sympify(remainder, strict=True))
    shapes = tuple(dict.fromkeys(claim.shape for claim in claims))
    count, depth = _sample_count(definition, claims), max(digits, _FEWEST_DIGITS) + EXTRA_DIGITS + 1
    for _ in range(_MOST_MEASUREMENTS):
        samples = generic_samples(definition.parameters(), count)
        surveys = _measured(definition, Question(shapes, horizon, samples, depth), executor, timeout)
        with working_precision(bits_for(depth + 20)):
            rows = _rows(definition, terms, claims, surveys, samples, digits)
        if count == 1 and samples[0] and any(row.verdict == "refuted" for row in rows):
            count = 2  # to see how the true coefficient depends on the parameters
        elif any(row.reason and row.reason.startswith(TOO_SMALL) for row in rows):
            depth = 2 * depth + 20
        else:
            break
    notes = list(dict.fromkeys(note for survey in surveys for note in survey.notes))
    if len(rows) == len(terms) and all(row.verdict == "verified" for row in rows):
        where = "down to the last one given" if remainder is None else "above the remainder"
        notes.append(f"No term is missing {where}." if remainder != 0 else "No further term was found.")
    return Report(tuple(rows), digits, tuple(notes))


def _sample_count(definition: Definition, claims: Sequence[Claim]) -> int:
    """One more than the highest degree of a coefficient, and than the most units that share a shape."""
    counts = [len(group) for group in _by_shape(claims).values() if len(group) > 1]
    for parameter, coefficient in product(definition.parameters(), (claim.coefficient for claim in claims)):
        counts += [max(1, degree_bound(coefficient, parameter))] if coefficient.has(parameter) else []
    return 1 + min(max(counts, default=0), _MOST_SAMPLES)


def _by_shape(claims: Sequence[Claim]) -> dict[sp.Expr, list[int]]:
    groups: dict[sp.Expr, list[int]] = {}
    for index, claim in enumerate(claims):
        groups.setdefault(claim.shape, []).append(index)
    return groups


def _measured(
    definition: Definition, question: Question, executor: Executor | None, timeout: float | None
) -> list[Survey]:
    try:
        return run_within(timeout, "the measurement", lambda: definition.measure(question, executor))
    except Undecided as failure:
        return [Survey.failed(question.shapes, str(failure))] * len(question.samples)


def _rows(
    definition: Definition,
    terms: Sequence[tuple[sp.Expr, sp.Expr]],
    claims: Sequence[Claim],
    surveys: Sequence[Survey],
    samples: Sequence[Sample],
    digits: int,
) -> list[Row]:
    claimed: dict[int, Row] = {}
    left_out: list[Row] = []
    for shape, indices in _by_shape(claims).items():
        group = [claims[index] for index in indices]
        readings = [survey.asked[shape] for survey in surveys]
        rows = _rows_of_shape(definition, shape, group, readings, samples, digits)
        claimed |= {
            i: replace(row, coefficient=terms[i][0], monomial=terms[i][1])
            for i, row in zip(indices, rows, strict=False)
        }
        left_out += rows[len(group) :]
    for shape in dict.fromkeys(shape for survey in surveys for shape in survey.others):
        seen = [index for index, survey in enumerate(surveys) if shape in survey.others]
        readings = [surveys[index].others[shape] for index in seen]
        left_out += _rows_of_shape(definition, shape, [], readings, [samples[i] for i in seen], digits)
    return [claimed[index] for index in range(len(claims))] + [r for r in left_out if r.verdict != "verified"]


def _rows_of_shape(
    definition: Definition,
    shape: sp.Expr,
    group: Sequence[Claim],
    readings: Sequence[Reading],
    samples: Sequence[Sample],
    digits: int,
) -> list[Row]:
    """A row for each claim about `shape`, then one for the monomial that it truly has, if that is another."""

    def row(coefficient: sp.Expr, unit: sp.Expr, column: Sequence[Reading]) -> Row:
        return judged(coefficient, unit * shape, column, samples, digits)

    units = [claim.unit for claim in group]
    plain = all(claim.coefficient.is_number for claim in group)
    if len(set(units)) < len(units) or (len(group) > 1 and not (plain and len(samples) > len(group))):
        # Of a monomial given twice, or of coefficients that vary with the sample, only the sum is seen.
        total = sp.Add(*(claim.coefficient * claim.unit / units[0] for claim in group))
        return [row(total, units[0], separated(readings, samples, units[:1])[0])] * len(group)
    columns = separated(readings, samples, units or [sp.S.One])
    coefficients = [claim.coefficient for claim in group] or [sp.S.Zero]
    rows = list(map(row, coefficients, units or [sp.S.One], columns))
    if not plain or all(r.verdict != "refuted" for r in rows):
        return rows
    varied = definition.unit_parameters().union(p for p in samples[0] if any(u.has(p) for u in units))
    true_unit = power_law(readings, samples, varied)
    if true_unit is None or any((true_unit / unit).is_number for unit in units):
        return rows
    (present,) = separated(readings, samples, [true_unit])
    absent = [replace(r, value=replace(r.value, value=0 * r.value.value)) for r in present if r.value]
    return [row(claim.coefficient, claim.unit, absent) for claim in group] + [
        row(sp.S.Zero, true_unit, present)
    ]
