"""Tables of strings as aligned text, CSV and LaTeX. A cell stays text in each of them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

Row = Sequence[str]

_NUMBER = re.compile(r"(?P<mantissa>[-+]?(?:\d+\.?\d*|\.\d+))(?:[eE](?P<exponent>[-+]?\d+))?|[-+]?inf")
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
_LATEX_OF_CHARACTER = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{"[": "{[}", "*": "{*}", "²": "$^2$", "∞": r"$\infty$", "Π": r"$\Pi$"},
    **{"β": r"$\beta$", "γ": r"$\gamma$", "μ": r"$\mu$", "ρ": r"$\rho$", "τ": r"$\tau$", "χ": r"$\chi$"},
}


def text_table(header: Row, rows: Sequence[Row]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def csv_table(header: Row, rows: Iterable[Row]) -> str:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerows(map(_inert, line) for line in (header, *rows))
    return table.getvalue()


def _inert(cell: str) -> str:
    is_formula = cell.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell


def latex_table(header: Row, rows: Iterable[Row]) -> str:
    """A `longtable`, which breaks over pages. `header` is LaTeX already; the cells are text or numbers."""
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{'l' * len(header)}}}",
            " & ".join(header) + r" \\ \hline \endhead",
            *(" & ".join(map(_latex_cell, row)) + r" \\" for row in rows),
            r"\end{longtable}",
        ]
    )


def _latex_cell(cell: str) -> str:
    number = _NUMBER.fullmatch(cell)
    if number is None:
        return latex_text(cell)
    if number["mantissa"] is None:
        return "$" + cell.replace("inf", r"\infty") + "$"
    power = rf" \times 10^{{{int(number['exponent'])}}}" if number["exponent"] else ""
    return f"${number['mantissa']}{power}$"


def latex_text(text: str) -> str:
    """`text` as LaTeX prints it letter for letter; a character that plain LaTeX lacks becomes `?`."""
    printable = (_LATEX_OF_CHARACTER.get(c, c if c.isascii() else "?") for c in " ".join(text.split()))
    return "".join(printable)
