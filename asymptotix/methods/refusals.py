"""A refusal in the user's symbols, with the part of the formula that caused it."""

from collections.abc import Callable

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.critical_points import VARIABLE, VARIABLE_NAME
from asymptotix.series.frame import SMALL, Frame
from asymptotix.series.signs import quoted

_LONGEST_QUOTATION = 60  # characters; a longer part is no easier to find than the cause itself


def reword(
    failure: Undecided, formula: sp.Expr, frame: Frame, internal: Callable[[sp.Expr], sp.Basic]
) -> None:
    """`internal` rewrites a part of the user's `formula` as the expander saw it."""
    part = _culprit(failure, formula, frame, internal)
    small = frame.shown(SMALL)
    reason = str(failure.args[0]).replace(SMALL.name, str(small) if small.is_Symbol else f"({small})")
    totals = (formula if part is None else part).atoms(sp.Integral, sp.Sum, sp.Product)
    names = {variable.name for total in totals for variable in total.variables}
    inner = names.pop() if len(names) == 1 else "(the inner variable)"
    reason = reason.replace(VARIABLE.name, inner).replace(VARIABLE_NAME, inner)
    is_news = part is not None and part != formula.as_independent(*frame.base.free_symbols, as_Add=False)[1]
    if is_news and len(text := quoted(part)) <= _LONGEST_QUOTATION and text not in reason:
        reason = f"in {text}, {reason}"
    failure.args = (reason,)


def _culprit(
    failure: Undecided, formula: sp.Expr, frame: Frame, internal: Callable[[sp.Expr], sp.Basic]
) -> sp.Expr | None:
    """The innermost part that was being expanded and that the user wrote."""
    written = {}
    nodes = sp.preorder_traversal(formula)
    for node in nodes:
        if isinstance(node, sp.Expr) and node.args and node.free_symbols & frame.base.free_symbols:
            written[internal(node)] = node
        if not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Function):
            nodes.skip()
    return next((written[part] for part in failure.arose_in if part in written), None)
