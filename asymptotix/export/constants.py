"""The constants that SymPy cannot state, such as a transcendental root. In JSON they are symbols with a value."""

from itertools import count
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.export.decimals import printed
from asymptotix.export.display import Display
from asymptotix.export.plain import text_expr
from asymptotix.functions.constructs import Construct
from asymptotix.functions.measured import MeasuredConstant
from asymptotix.numerics import Value, evaluate
from asymptotix.runtime.limits import DEFAULT_DIGITS


class ConstantTable:
    """Hands out names as a result is printed: those of the text, where it has them."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self.names: dict[Construct, str] = {}

    def name_of(self, constant: Construct) -> str:
        if constant not in self.names:
            shown = {line.meaning: str(line.name) for line in self._display.where}
            context = sp.Tuple(constant, self._display.quantity or 0)
            taken = {*shown.values(), *self.names.values(), *(s.name for s in context.atoms(sp.Symbol))}
            free = (name for number in count(1) if (name := f"C{number}") not in taken)
            self.names[constant] = shown.get(constant) or next(free)
        return self.names[constant]

    def records(self) -> list[dict[str, Any]]:
        digits = self._display.report.digits if self._display.report else DEFAULT_DIGITS
        return [
            {
                "name": name,
                **_digits(constant, digits),
                "definition": None if isinstance(constant, MeasuredConstant) else text_expr(constant),
            }
            for constant, name in self.names.items()
        ]


def _digits(constant: Construct, digits: int) -> dict[str, str | None]:
    """A constant that depends on parameters has no value."""
    try:
        value = None if constant.free_symbols else evaluate(constant, digits)
    except Undecided as failure:
        value = failure.best if isinstance(failure.best, Value) else None
    if value is None:
        return {"value": None, "error": None}
    return dict(zip(("value", "error"), printed(value, digits), strict=True))
