"""The quantities whose expansions can be measured."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

Sampler = Callable[[sp.Expr, Mapping[str, sp.Rational], int], Any]


@dataclass(frozen=True)
class Limit:
    """`expression` as `variable` tends to `point`, from above if `direction` is 1.

    `ranges` gives the open interval of each parameter. `phase` is held fixed on the way. `integer` says that
    the variable takes whole values only. `sampler(point, parameters by name, digits) -> Value` stands in for
    an expression that cannot be written down.
    """

    expression: sp.Expr
    variable: sp.Symbol
    point: sp.Expr
    direction: int = 1
    ranges: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    phase: sp.Expr | None = None
    integer: bool = False
    sampler: Sampler | None = None
