"""The report as a LaTeX document, for pdflatex with the standard packages."""

from collections.abc import Sequence

from asymptotix.export.escaping import escape
from asymptotix.glauber.constants import Constant
from asymptotix.paper import entries, prose
from asymptotix.paper.audit import Audit
from asymptotix.paper.figures import Plate

_ROOM = 42  # ems, for a line of mathematics

_OPENING = r"""\documentclass[10pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[a4paper,margin=28mm]{geometry}
\usepackage{amsmath}
\usepackage{graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.4\baselineskip}
\sloppy
\raggedbottom
\begin{document}"""


def _plate(plate: Plate) -> str:
    share = 1 if plate.figure.columns > 1 else 0.66
    return "\n".join(
        [
            r"\begin{minipage}{\linewidth}\centering",
            rf"\includegraphics[width={share}\linewidth]{{figures/{plate.name}.pdf}}\par",
            rf"\parbox{{0.86\linewidth}}{{\small\textbf{{{plate.title}.}} {escape(plate.caption)}}}",
            r"\end{minipage}\bigskip",
        ]
    )


def article(audit: Audit, constants: Sequence[Constant], plates: Sequence[Plate]) -> str:
    parts = [
        _OPENING,
        rf"\begin{{center}}\LARGE {prose.TITLE}\\[1ex]\normalsize {escape(audit.summary)}\end{{center}}",
        *map(escape, prose.INTRODUCTION),
    ]
    if audit.faults:
        faults = (entries.finding_latex(finding, _ROOM) for finding in audit.faults)
        parts += [r"\section*{Corrections}", prose.CORRECTIONS, *faults]
    parts += [
        r"\section*{Lower bound}",
        *(rf"{escape(words)} \[{formula}\]" for words, formula in prose.LOWER_BOUND),
        r"\section*{Figures}",
        *map(_plate, plates),
        r"\section*{Constants}",
        entries.constants_latex(constants),
        r"\section*{Audit}",
        entries.audit_latex(audit, _ROOM),
        "\\end{document}\n",
    ]
    return "\n\n".join(parts)
