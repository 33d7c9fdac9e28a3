"""Which steps of an integrand can break it, and the analytic formula that holds between the breaks.

A jump, a kink, a pole or a branch point lies where the argument of some step crosses a level.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

import sympy as sp
from flint import fmpq

from asymptotix.numerics.enclosure import SWITCHES
from asymptotix.numerics.formula import Formula
from asymptotix.numerics.functions import Positive
from asymptotix.numerics.quadrature.adaptive import Integrand
from asymptotix.numerics.quadrature.rewriting import LARGE_POWER, off_the_cuts, resolved


class Hazard(NamedTuple):
    """The step `call` breaks where the step in `slot` equals `level`; a floor, at every whole level."""

    call: sp.Expr
    slot: int
    level: int = 0

    @property
    def is_switch(self) -> bool:
        return self.call.func in SWITCHES


class Sides(Protocol):
    def __call__(self, integrand: Integrand, hazard: Hazard) -> int | None:
        """The sign of the argument less the level, or the floor; None if there is no one answer."""


@lru_cache(maxsize=2048)
def hazards(formula: Formula) -> list[Hazard]:
    """Inner steps come before the steps that hold them, and a condition before what it selects."""
    return list(_hazards(formula))


def _hazards(formula: Formula) -> Iterator[Hazard]:
    for step in formula.steps:
        call = step.expression
        if call.func is Positive or (step.varies and call.func in SWITCHES):
            yield Hazard(call, step.inputs[0])
        elif step.varies and step.kind == "power":
            if not (call.exp.is_Integer and 0 < call.exp <= LARGE_POWER):
                yield Hazard(call, step.inputs[0])
        elif step.rule is not None and formula.steps[step.inputs[-1]].varies:
            yield from (Hazard(call, step.inputs[-1], level) for level in step.rule.singular)


def branch(integrand: Integrand, side_of: Sides) -> Integrand:
    """The integrand with every switch resolved whose side is known, and its bases made positive."""
    signs = set()
    for hazard in hazards(integrand.formula):
        argument = integrand.formula.steps[hazard.slot]
        side = side_of(integrand, hazard) if argument.varies else _constant_side(integrand, hazard)
        if side is None:
            continue
        if hazard.is_switch:
            named, value = integrand, sp.Integer(side)
            if hazard.call.func is sp.floor and side:
                named, value = integrand.with_parameter(fmpq(side))
            expression = resolved(integrand.formula.canonical, hazard.call, value)
            if expression != integrand.formula.canonical:
                return branch(named.rewritten(expression), side_of)
        elif hazard.level == 0:
            signs.add((argument.expression, side))
    return integrand.rewritten(off_the_cuts(integrand.formula.canonical, frozenset(signs)))


def _constant_side(integrand: Integrand, hazard: Hazard) -> int | None:
    value = integrand.enclosure.constants[hazard.slot].real
    return 1 if value > 0 else -1 if value <= 0 else None
