"""What the measurement needs to know of each construct: the work for a value, and what its body does not show."""

from enum import Enum

import sympy as sp

from asymptotix.functions.constructs import Construct, RootOf
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.verify.extrapolation.terms import X

# SymPy's own evaluation of these may take without end, and their behaviour cannot be read from their arguments.
UNEVALUATED = (sp.Integral, sp.Sum, sp.Product, Construct)


class Cost(Enum):
    """The work for one value."""

    FORMULA = 1
    QUADRATURE = 2
    GROWING = 3  # in proportion to X, as for a sum of X terms


# The least that a value costs; the integrals and sums in the body count besides. Any other is like a sum of X terms.
_COSTS = {RootOf: Cost.FORMULA, InverseLaplace: Cost.QUADRATURE}


def cost_of_constructs(expression: sp.Expr) -> Cost:
    costs = [_COSTS.get(type(part), Cost.GROWING) for part in expression.atoms(Construct) if part.has(X)]
    return max(costs, key=lambda cost: cost.value, default=Cost.FORMULA)


def is_closed(expression: sp.Expr) -> bool:
    """Whether thousands of digits are as affordable as they are for a closed formula."""
    return (
        not expression.has(sp.Integral, sp.Sum, sp.Product) and cost_of_constructs(expression) is Cost.FORMULA
    )


def with_roots_in_units(expression: sp.Expr, unit: sp.Expr) -> sp.Expr:
    """The same quantity, with each root sought as a multiple of the positive `unit`.

    No search reaches a root like exp(X)/X at X = 10^40, but 1/X is found at once.
    """

    def scaled(root: RootOf) -> sp.Expr:
        multiple = sp.Dummy(root.variable.name, real=True)
        return unit * RootOf(root.at(unit * multiple), multiple, root.low / unit, root.high / unit)

    return expression.xreplace({root: scaled(root) for root in expression.atoms(RootOf) if root.has(X)})
