"""floor, ceiling, frac and Mod at a finite point, beside which they are constant or linear."""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, rule, rule_by_formula
from asymptotix.methods.whole_parts import THROUGH_FLOOR, floor_beside


@rule(sp.floor)
def _floor(work: Expander, z: sp.Expr) -> sp.Expr:
    point = work.limit(z)
    if point.is_infinite:
        raise Undecided(
            "floor, ceiling, frac and Mod of a growing argument are not expanded inside an integral or sum"
        )
    return floor_beside(work, point, z - point)


for _head, _formula in THROUGH_FLOOR.items():
    rule_by_formula(_head, _formula)
