"""Conditions that tie parameters together, such as a > b or b² < 4ac, and values that meet them.

A *relation* is an expression in the parameters that is assumed to be positive. It travels with the range of each
parameter that it holds. The ranges alone describe a box, and the relations cut a region out of that box.
"""

import random
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from asymptotix.errors import InputError

# Near the edge of the region a series sets in late, so values keep this distance from it where there is room.
_MARGIN = 0.2
_STEPS_FOR_THE_MARGIN = 200
_MOST_STEPS = 3000  # a second or so, after which the region is taken to be empty
_STEPS_PER_OCTAVE = 25  # the spread of the steps' lengths doubles so often
_MOST_OCTAVES = 24


class RelatedRange(tuple[sp.Expr, sp.Expr]):
    """The ends of a parameter's range, with relations in which symbols count by their names."""

    relations: frozenset[sp.Expr]

    def __new__(cls, low: sp.Expr, high: sp.Expr, relations: Iterable[sp.Expr]) -> "RelatedRange":
        self = super().__new__(cls, (low, high))
        self.relations = frozenset(relations)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (*self, self.relations)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.relations == getattr(other, "relations", frozenset())

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()


def with_relations(low: sp.Expr, high: sp.Expr, relations: Iterable[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    related = RelatedRange(low, high, relations)
    return related if related.relations else (low, high)


def relations_in(*ranges: tuple[sp.Expr, sp.Expr]) -> list[sp.Expr]:
    found = {relation for ends in ranges if isinstance(ends, RelatedRange) for relation in ends.relations}
    return sorted(found, key=sp.default_sort_key)


def by_name(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """The expression with each symbol replaced by the value under the same name."""
    named = {key.name: value for key, value in values.items() if key.is_Symbol}
    return expr.xreplace({symbol: named.get(symbol.name, symbol) for symbol in expr.free_symbols})


def as_condition(relation: sp.Expr, sign: str = ">") -> str:
    """The text of `relation > 0`, with the negative terms on the right."""
    right, left = sp.sift(sp.Add.make_args(relation), lambda t: t.could_extract_minus_sign(), binary=True)
    if not any(term.free_symbols for term in left):
        return f"{-sp.Add(*right)} {sign.translate(str.maketrans('<>', '><'))} {sp.Add(*left)}"
    constants = [term for term in left if not term.free_symbols and not right]
    return f"{sp.Add(*left) - sp.Add(*constants)} {sign} {-sp.Add(*right, *constants)}"


def moved_inside(
    start: Mapping[sp.Expr, sp.Rational],
    ranges: Mapping[sp.Expr, tuple[sp.Expr, sp.Expr]],
    relations: Iterable[sp.Expr],
) -> dict[sp.Expr, sp.Rational]:
    """Values near `start` that meet the relations, from a seeded random descent.

    A value stays in its range, and keeps its denominator as a factor, so a generic one stays generic.
    """
    relations = [relation for relation in relations if by_name(relation, start).is_number]
    names = {symbol.name for relation in relations for symbol in relation.free_symbols}
    moving = sorted((parameter for parameter in start if str(parameter) in names), key=str)
    edges = [(p, float(end)) for p in moving for end in ranges[p] if end.is_finite]

    def faults(values: Mapping[sp.Expr, sp.Rational]) -> tuple[float, float]:
        """How far the relations are from holding, and how far the values are from having the margin."""
        excesses = [_excess(relation, values) for relation in relations]
        distances = [*excesses, *(abs(float(values[p]) - end) for p, end in edges if not p.is_integer)]
        violation = sum(1 - excess for excess in excesses if excess <= 0)
        return violation, sum(min(1, _MARGIN - distance) ** 2 for distance in distances if distance < _MARGIN)

    best, draw = dict(start), random.Random(str([start[p] for p in moving]))
    least = faults(best)
    for count in range(_MOST_STEPS):
        if not least[0] and (not least[1] or count >= _STEPS_FOR_THE_MARGIN):
            return best
        octaves, trial = min(count // _STEPS_PER_OCTAVE, _MOST_OCTAVES), dict(best)
        for p in draw.sample(moving, draw.randint(1, len(moving))):
            finest = 0 if p.is_integer else -octaves
            length = sp.Integer(2) ** draw.randint(finest, octaves) / start[p].q
            value = best[p] + draw.randint(-start[p].q, start[p].q) * length
            if value.q % start[p].q == 0 and float(ranges[p][0]) < float(value) < float(ranges[p][1]):
                trial[p] = value
        # Until the relations hold, a step sideways may lead off a plateau.
        if (found := faults(trial)) < least or (least[0] and found[0] == least[0]):
            best, least = trial, found
    conditions = " and ".join(map(as_condition, relations))
    raise InputError(f"found no values of {', '.join(map(str, moving))} in their ranges with {conditions}")


def _excess(relation: sp.Expr, values: Mapping[sp.Expr, sp.Rational]) -> float:
    """The value of a relation; -∞ where it is not real. Floats keep SymPy from working out huge powers exactly."""
    is_exact = relation.is_rational_function()
    value = by_name(relation, values if is_exact else {p: sp.Float(v) for p, v in values.items()}).evalf()
    return float(value) if value.is_Number and value.is_finite else float("-inf")
