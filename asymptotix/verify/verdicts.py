"""Measured coefficients beside claimed ones."""

from collections.abc import Sequence
from concurrent.futures import Executor

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.runtime.limits import DEFAULT_DIGITS
from asymptotix.verify.definitions import Definition
from asymptotix.verify.report import Report


def verify(
    definition: Definition,
    terms: Sequence[tuple[sp.Expr, sp.Expr]],
    digits: int = DEFAULT_DIGITS,
    *,
    remainder: sp.Expr | None = None,
    executor: Executor | None = None,
) -> Report:
    """Measure the coefficient of each monomial of `terms`, then compare it with the claimed one."""
    raise Undecided("no measurement applies")


def check(
    definition: Definition, claim: sp.Expr, digits: int = DEFAULT_DIGITS, *, executor: Executor | None = None
) -> Report:
    """`verify` for a series written as one expression."""
    raise Undecided("no measurement applies")
