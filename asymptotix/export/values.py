"""A number with its error, and the comparison of two numbers, as text, LaTeX and JSON records.

The error that is printed covers the rounding of the digits that are printed.
"""

from typing import Any

import sympy as sp

from asymptotix.export.decimals import printed
from asymptotix.export.escaping import latex_decimal, paragraph
from asymptotix.export.latex import align
from asymptotix.export.records import SCHEMA
from asymptotix.export.typeset import latex_expr
from asymptotix.numerics.value import Value
from asymptotix.verify.report import Comparison


def _kind(proved: bool) -> str:
    return "proved" if proved else "estimated"


def value_text(value: Value, digits: int, name: str | None = None) -> str:
    text, error = printed(value, digits)
    return f"{f'{name} = ' if name else ''}{text}\nerror: {error} ({_kind(value.proved)})"


def value_latex(value: Value, digits: int, label: sp.Expr | None = None) -> str:
    text, error = printed(value, digits)
    equation = align(None if label is None else latex_expr(label), latex_decimal(text))
    return f"{equation}\nThe error is at most ${latex_decimal(error)}$ ({_kind(value.proved)})."


def value_record(value: Value, digits: int, name: str | None = None) -> dict[str, Any]:
    text, error = printed(value, digits)
    record = {"schema": SCHEMA, **({"name": name} if name else {}), "value": text, "error": error}
    return record | {"proved": value.proved, "digits": min(digits, value.digits)}


def _finding(comparison: Comparison) -> str:
    clauses = [f"{comparison.digits} {'digit agrees' if comparison.digits == 1 else 'digits agree'}"]
    if comparison.first_difference is not None:
        clauses.append(f"significant digit {comparison.first_difference} is the first to differ")
    if comparison.met:
        clauses.append(f"the decimal is the value {comparison.met}")
    if comparison.reason:
        clauses.append(comparison.reason.removesuffix("."))
    return f"Verdict: {comparison.verdict}. {'; '.join(clauses)}."


def comparison_text(comparison: Comparison) -> str:
    return "\n".join(
        [
            f"claimed:  {comparison.claimed}",
            f"computed: {comparison.value}",
            f"error:    {comparison.error} ({_kind(comparison.proved)})",
            _finding(comparison),
        ]
    )


def comparison_latex(comparison: Comparison) -> str:
    numbers = {"claimed": comparison.claimed, "computed": comparison.value}
    equations = (align(rf"\text{{{name}}}", latex_decimal(text)) for name, text in numbers.items())
    error = f"The error is at most ${latex_decimal(comparison.error)}$ ({_kind(comparison.proved)})."
    return "\n".join([*equations, error, paragraph(_finding(comparison))])


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    return {"schema": SCHEMA} | {key: field for key, field in vars(comparison).items() if field is not None}
