"""Interpolation by any given functions, as a way to measure coefficients.

A table has a row for each point and a column for each function. A window is as many consecutive rows as there
are columns, so it fixes the coefficients. If the functions describe the data, all windows agree.
"""

from collections.abc import Sequence

from flint import acb, acb_mat, arb, arb_mat

Table = Sequence[Sequence[arb | acb]]


def solve_window(table: Table, data: Sequence[arb | acb], first: int = 0) -> list[acb]:
    """The coefficients that match `data` from the row `first` on, in floating point; NaN if none do."""
    window = slice(first, first + len(table[0]))
    rows, right = table[window], [acb(datum) for datum in data[window]]
    if any(isinstance(entry, acb) for entry in rows[0]):
        return acb_mat(rows).solve(acb_mat([[z] for z in right]), nonstop=True, algorithm="approx").entries()
    parts = arb_mat([[z.real, z.imag] for z in right])
    return [acb(*pair) for pair in arb_mat(rows).solve(parts, nonstop=True, algorithm="approx").tolist()]


def sensitivities(table: Table, first: int = 0) -> list[arb]:
    """By about how much each coefficient moves when the data are off by 1.

    Errors of alternating sign are the worst for powers and logarithms; the irregular ones serve for waves.
    """
    errors = [acb((-1) ** row, arb(row * row + 1).sin()) for row in range(len(table))]
    return [4 * response.abs_upper() for response in solve_window(table, errors, first)]
