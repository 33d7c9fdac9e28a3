"""What a check found, as plain data."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from asymptotix.pickling import versioned_pickle

Verdict = Literal["verified", "refuted", "undecided"]
# A row that only gives a measured constant its value is "measured".
RowVerdict = Literal[Verdict, "measured"]


@versioned_pickle
@dataclass(frozen=True)
class Row:
    """One claimed coefficient beside its measured value.

    `numeric` and `error` (an estimate) are decimal strings, or None if nothing could be measured. `digits`
    counts the digits that agree. `samples` names the values of the free parameters, as in "theta=2/7, B=3/5";
    `numeric` belongs to the first. `reason` says why the verdict is not "verified", and `guess` is a closed
    form that matches the measured value of a refuted coefficient.
    """

    coefficient: sp.Expr
    monomial: sp.Expr
    numeric: str | None
    error: str | None
    digits: int
    verdict: RowVerdict
    samples: tuple[str, ...] = ()
    reason: str | None = None
    guess: sp.Expr | None = None


@versioned_pickle
@dataclass(frozen=True)
class Report:
    """A row for each claimed term, in the order given, then one for each term that was wrongly left out.

    A term left out is a claim of zero, so its row has the coefficient 0. `digits` is the goal.
    """

    rows: tuple[Row, ...]
    digits: int
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        verdicts = {row.verdict for row in self.rows}
        if "refuted" in verdicts:
            return "refuted"
        return "undecided" if "undecided" in verdicts or verdicts == {"measured"} else "verified"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a check. `report` holds the rows measured until then, and the rest as undecided."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return "the check was interrupted; the rows measured until then are in the attribute `report`"


@versioned_pickle
@dataclass(frozen=True)
class Comparison:
    """A claimed number beside a computed one.

    `claimed`, `value` and `error` are decimal strings; `proved` is false for an estimated error.
    `digits` counts the significant digits that agree, and `first_difference` is the place of the first that
    does not, counted from 1. `met` says how a printed decimal matches.
    """

    claimed: str
    value: str
    error: str
    proved: bool
    digits: int
    verdict: Verdict
    first_difference: int | None = None
    met: Literal["rounded", "cut off", "rounded or cut off"] | None = None
    reason: str | None = None
