"""Real parameters that know their range, and the sign that follows from it."""

from collections.abc import Mapping

import sympy as sp

from asymptotix.relations import by_name, relations_in
from asymptotix.series.ranges import RangedSymbol
from asymptotix.series.signs import implied_sign, sign


class Parameter(RangedSymbol):
    """A symbol with a range, which SymPy knows to be positive or negative whenever its ends prove it so."""

    __slots__ = ()

    @staticmethod
    def _sign_of_end(end: sp.Expr) -> int | None:
        return sign(end)


def parameters_within(ranges: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> dict[sp.Symbol, Parameter]:
    """The parameters with these ranges and relations. A range is narrowed where 0 < a < b makes b positive."""
    plain = {s: Parameter(s.name, *ends, bool(s.is_integer)) for s, ends in ranges.items()}
    if not (stated := relations_in(*ranges.values())):
        return plain
    relations = frozenset(by_name(relation, plain) for relation in stated)
    related = {s: p for s, p in plain.items() if relations_in(ranges[s])}
    marks = {
        sp.S.Zero,
        sp.S.One,
        *(end for p in related.values() for end in (p.low, p.high) if end.is_finite),
    }
    for symbol, p in related.items():
        sides = {mark: implied_sign(p - mark, relations) for mark in marks if p.low < mark < p.high}
        low = max((mark for mark, side in sides.items() if side == 1), default=p.low)
        high = min((mark for mark, side in sides.items() if side == -1), default=p.high)
        plain[symbol] = Parameter(p.name, low, high, bool(p.is_integer))
    shared = sp.Tuple(*(by_name(relation, plain) for relation in stated))
    return {
        s: Parameter(p.name, p.low, p.high, bool(p.is_integer), shared) if shared.has(p) else p
        for s, p in plain.items()
    }
