"""Findings and constants as lines of mathematics, and as LaTeX fragments that need amsmath alone."""

import re
from collections.abc import Sequence
from decimal import Decimal

from asymptotix.export import latex_expr
from asymptotix.export.breaking import LINE, broken
from asymptotix.export.escaping import escape, latex_decimal, paragraph
from asymptotix.export.values import printed
from asymptotix.glauber.constants import DEFINITIONS, Constant, x
from asymptotix.paper.audit import SECTIONS, TEXT_AUDITED, Audit, Finding, cited
from asymptotix.paper.checks import Series
from asymptotix.paper.typesetting import statement_lines, symbol_latex

_LONG_DECIMAL = re.compile(r"(?=[\d.]{15})\d+\.\d+(e[-+]?\d+)?")
_BREAK = "\\\\*[0.9ex]\n"


def claim_lines(finding: Finding, statement: str, room: float) -> list[str]:
    return statement_lines(statement, room, trails_off=isinstance(finding.claim, Series))


def evidence(finding: Finding) -> str:
    """What was computed and how, with the numbers rounded for the page."""
    claim, outcome = finding
    computed = f"Computed: {outcome.computed}; " if outcome.computed else ""
    numbers = _LONG_DECIMAL.sub(lambda number: f"{Decimal(number[0]):.12g}", computed + outcome.detail)
    return f"{numbers}. Method: {claim.method}."


def constant_lines(constant: Constant, room: float) -> list[str]:
    """The value, the definition and the closed form."""
    lines = broken(f"{symbol_latex(constant.name)} = {printed(constant, constant.digits_asked)[0]}", room)
    lines.append(rf"\quad {{}} = {constant.latex}")
    if parts := DEFINITIONS[constant.name].closed_parts():
        formula, place = parts
        is_nested = place and not formula.is_polynomial(x)
        lines.append(rf"\quad {{}} = {latex_expr(formula if is_nested else constant.closed_form)}")
        if is_nested:
            lines.append(rf"\qquad \text{{at}}\quad x = {latex_expr(place[x])}")
    return lines


def _display(lines: Sequence[str]) -> str:
    rows = (rf"\hspace*{{1em}}$\displaystyle {line}$" for line in lines)
    return _BREAK + _BREAK.join(rows).replace("ø", r"\o") + _BREAK


def _entry(text: str) -> str:
    return rf"{{\raggedright\interlinepenalty=5000 \noindent {text}\par}}\medskip"


def _small(text: str) -> str:
    return rf"{{\footnotesize {text}\par}}"


def finding_latex(finding: Finding, room: float = LINE) -> str:
    claim, outcome = finding
    font = "textsc" if outcome.verdict == "verified" else "textbf"
    text = rf"\textbf{{{escape(cited(claim.label))}}}\enspace {escape(claim.subject)}"
    text += rf"\hspace*{{\fill}}\{font}{{{outcome.verdict}}}"
    text += _display(claim_lines(finding, claim.printed, room))
    if outcome.correction:
        text += "should read" + _display(claim_lines(finding, outcome.correction, room))
    return _entry(text + _small(paragraph(evidence(finding))))


def audit_latex(audit: Audit, room: float = LINE) -> str:
    parts = [paragraph(f"{audit.summary} {TEXT_AUDITED}")]
    for section, findings in audit.by_section().items():
        parts.append(rf"\subsection*{{{section}\quad {SECTIONS[section]}}}")
        parts += [finding_latex(finding, room) for finding in findings]
    if audit.unchecked:
        parts.append(r"\subsection*{Not checked}")
        reasons = audit.unchecked_by_reason().items()
        parts += [_entry(rf"\textit{{Since {escape(why)}:}} {paragraph(names)}.") for why, names in reasons]
    return "\n\n".join(parts)


def constants_latex(constants: Sequence[Constant]) -> str:
    def entry(constant: Constant) -> str:
        error = latex_decimal(printed(constant, constant.digits_asked)[1])
        text = rf"\texttt{{{escape(constant.name)}}}\enspace {escape(constant.definition)}"
        text += _display(constant_lines(constant, LINE)).replace(r"\backslash$\\*[0.9ex]", r"\backslash$\\")
        return _entry(
            text + _small(f"Error at most ${error}$ ({'proved' if constant.proved else 'estimated'}).")
        )

    return "\n\n".join(map(entry, constants))
