"""The audit and the constants as text, CSV and JSON records."""

import textwrap
from collections.abc import Sequence
from typing import Any

from asymptotix.export import text_expr
from asymptotix.export.tables import csv_table
from asymptotix.export.values import value_record, value_text
from asymptotix.glauber.constants import Constant
from asymptotix.paper.audit import PAPER, TEXT_AUDITED, Audit, Finding, cited

_COLUMNS = 110


def claim_records(audit: Audit) -> list[dict[str, Any]]:
    return [
        {
            "label": claim.label,
            "subject": claim.subject,
            "printed": claim.printed,
            "computed": outcome.computed,
            "verdict": outcome.verdict,
            "detail": outcome.detail,
            "method": claim.method,
            "correction": outcome.correction,
        }
        for claim, outcome in audit.findings
    ]


def constant_records(constants: Sequence[Constant]) -> list[dict[str, Any]]:
    return [
        value_record(constant, constant.digits_asked, constant.name)
        | {"definition": constant.definition, "latex": constant.latex, "closed_form": _closed_form(constant)}
        for constant in constants
    ]


def _closed_form(constant: Constant) -> str | None:
    return None if constant.closed_form is None else text_expr(constant.closed_form)


def as_csv(records: Sequence[dict[str, Any]]) -> str:
    columns = [key for key in records[0] if key != "schema"] if records else ["label"]
    return csv_table(
        columns, ([str(r[key]) if r[key] is not None else "" for key in columns] for r in records)
    )


def _wrapped(head: str, text: str) -> str:
    indent = " " * len(head)
    return textwrap.fill(
        text,
        _COLUMNS,
        initial_indent=head,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _finding_text(finding: Finding) -> str:
    claim, outcome = finding
    fields = {
        "printed": claim.printed,
        "computed": "; ".join(filter(None, [outcome.computed, outcome.detail])),
    }
    if outcome.verdict != "verified":
        fields |= {"method": claim.method, "right": outcome.correction or ""}
    lines = (_wrapped(f"    {name + ':':10}", text) for name, text in fields.items() if text)
    return "\n".join([f"{cited(claim.label)} {outcome.verdict}: {claim.subject}", *lines])


def audit_text(audit: Audit) -> str:
    """The faults come last, where a reader of the terminal sees them."""
    verified = (finding for finding in audit.findings if finding.outcome.verdict == "verified")
    unchecked = audit.unchecked_by_reason().items()
    parts = [
        f"{_wrapped('', PAPER)}\n{_wrapped('', TEXT_AUDITED)}",
        "\n".join(map(_finding_text, verified)),
        *(f"Not checked, since {why}:\n{_wrapped('    ', names)}" for why, names in unchecked),
        *map(_finding_text, audit.faults),
        audit.summary,
    ]
    return "\n\n".join(filter(None, parts))


def constants_text(constants: Sequence[Constant]) -> str:
    def block(constant: Constant) -> str:
        number, error = value_text(constant, constant.digits_asked, constant.name).splitlines()
        details = [error, constant.definition, f"LaTeX: {constant.latex}"]
        if form := _closed_form(constant):
            details.append(f"closed form: {form}")
        return "\n    ".join([number, *details])

    return "\n\n".join(map(block, constants))
