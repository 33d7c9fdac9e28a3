"""The audit and the constants as text, LaTeX, CSV and JSON records."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from asymptotix.export import latex_expr, text_expr
from asymptotix.export.breaking import LINE, broken
from asymptotix.export.escaping import escape, paragraph
from asymptotix.export.tables import csv_table
from asymptotix.export.values import printed, value_record, value_text
from asymptotix.glauber.constants import Constant
from asymptotix.paper.audit import PAPER, SECTIONS, TEXT_AUDITED, Audit, Finding, cited
from asymptotix.paper.checks import Series
from asymptotix.paper.typesetting import statement_lines, symbol_latex

_COLUMNS = 110
_DIGITS_IN_PRINT = 12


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
    verified = [_finding_text(finding) for finding in audit.findings if finding not in audit.faults]
    unchecked = [_wrapped("    ", names) for names in audit.unchecked_by_reason().values()]
    parts = [
        f"{_wrapped('', PAPER)}\n{TEXT_AUDITED}",
        "\n".join(verified),
        *(
            f"Not checked, since {why}:\n{names}"
            for why, names in zip(audit.unchecked_by_reason(), unchecked, strict=True)
        ),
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


def shortened(text: str) -> str:
    """For the printed page: each long decimal is cut off, with dots."""
    return re.sub(rf"(\d\.0*\d{{{_DIGITS_IN_PRINT}}})\d+", r"\1…", text)


def printed_lines(finding: Finding, statement: str, room: float) -> list[str]:
    return statement_lines(statement, room, trails_off=isinstance(finding.claim, Series))


def constant_lines(constant: Constant, room: float) -> list[str]:
    """The value, the definition and the closed form."""
    number = printed(constant, constant.digits_asked)[0]
    forms = [constant.latex, *([] if constant.closed_form is None else [latex_expr(constant.closed_form)])]
    lines = broken(f"{symbol_latex(constant.name)} = {number}", room)
    for form in forms:
        head, *rest = [form] if form is constant.latex else broken(form, room - 2.5)
        lines += [rf"\quad {{}} = {head}", *rest]
    return lines


def _display(lines: Sequence[str]) -> str:
    rows = (rf"\hspace*{{1em}}$\displaystyle {line}$" for line in lines)
    return "\\\\*[0.8ex]\n" + "\\\\*[0.8ex]\n".join(rows).replace("ø", r"\o") + "\\\\*[0.8ex]\n"


def _entry(text: str) -> str:
    return rf"{{\raggedright\noindent {text}\par}}\medskip"


def finding_latex(finding: Finding) -> str:
    claim, outcome = finding
    verdict = (
        rf"\textsc{{{outcome.verdict}}}"
        if outcome.verdict == "verified"
        else rf"\textbf{{{outcome.verdict}}}"
    )
    text = (
        rf"\textbf{{{escape(cited(claim.label))}}}\enspace {escape(claim.subject)}\hspace*{{\fill}}{verdict}"
    )
    text += _display(printed_lines(finding, claim.printed, LINE))
    if outcome.correction:
        text += "should read" + _display(printed_lines(finding, outcome.correction, LINE))
    return _entry(rf"{text}{{\footnotesize {paragraph(evidence(finding))}\par}}")


def evidence(finding: Finding) -> str:
    claim, outcome = finding
    computed = f"Computed: {outcome.computed}; " if outcome.computed else ""
    return shortened(f"{computed}{outcome.detail}. Method: {claim.method}.")


def audit_latex(audit: Audit) -> str:
    """A fragment that needs amsmath alone."""
    parts = [paragraph(f"{audit.summary} {TEXT_AUDITED}")]
    for section, findings in audit.by_section().items():
        parts += [rf"\subsection*{{{section}\quad {SECTIONS[section]}}}", *map(finding_latex, findings)]
    if audit.unchecked:
        parts.append(r"\subsection*{Not checked}")
        reasons = audit.unchecked_by_reason().items()
        parts += [_entry(rf"\textit{{Since {escape(why)}:}} {paragraph(names)}.") for why, names in reasons]
    return "\n\n".join(parts)


def constants_latex(constants: Sequence[Constant]) -> str:
    def entry(constant: Constant) -> str:
        error = printed(constant, constant.digits_asked)[1]
        head = rf"\texttt{{{escape(constant.name)}}}\enspace {escape(constant.definition)}"
        kind = "proved" if constant.proved else "estimated"
        return _entry(
            rf"{head}{_display(constant_lines(constant, LINE))}{{\footnotesize Error at most {error} ({kind}).}}"
        )

    return "\n\n".join(map(entry, constants))
