"""The report as one HTML page that needs nothing else: it holds its figures, and MathML."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import resources

from latex2mathml.converter import convert

from asymptotix.export.values import printed
from asymptotix.glauber.constants import Constant
from asymptotix.paper import entries, prose
from asymptotix.paper.audit import SECTIONS, Audit, Finding, cited
from asymptotix.paper.figures import Plate

_ROOM = 44  # ems, for a line of mathematics

# latex2mathml leaves capital Greek letters italic, and spaces slashes and names as if they were plus signs.
_POLISH = (
    (r"<mi>(&#x003(9[1-9A-F]|A[0-9]);)</mi>", r'<mi mathvariant="normal">\1</mi>'),
    (r"<mo>(&#x0002F;|erfc?|growth)</mo>", r"<mi>\1</mi>"),
    # HTML implies the namespace, and without it the page holds no address at all.
    (r' xmlns="[^"]*"', ""),
)


def _mathematics(lines: Iterable[str], kind: str = "formula") -> str:
    # Math fonts draw a prime raised already, and a browser would raise it again.
    lines = (line.replace(r"\mathrm", r"\text").replace("'", r"\text{′}") for line in lines)
    rows = "".join(convert(line, display="block") for line in lines)
    for pattern, replacement in _POLISH:
        rows = re.sub(pattern, replacement, rows)
    return f'<div class="{kind}">{rows}</div>'


def _paragraph(text: str, kind: str = "prose") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def _card(kind: str, label: str, subject: str, badge: str, body: str) -> str:
    head = f'<b>{escape(label)}</b><span>{escape(subject)}</span><span class="badge">{badge}</span>'
    return f'<article class="{kind}"><header>{head}</header>{body}</article>'


def _finding(finding: Finding) -> str:
    claim, outcome = finding
    body = _mathematics(entries.claim_lines(finding, claim.printed, _ROOM))
    if outcome.correction:
        body += _paragraph("should read", "aside")
        body += _mathematics(entries.claim_lines(finding, outcome.correction, _ROOM), "formula right")
    body += _paragraph(entries.evidence(finding), "aside")
    return _card(outcome.verdict, cited(claim.label), claim.subject, outcome.verdict, body)


def _constant(constant: Constant) -> str:
    error = f"error ≤ {printed(constant, constant.digits_asked)[1]}"
    body = _paragraph(constant.definition, "aside") + _mathematics(entries.constant_lines(constant, _ROOM))
    return _card("constant", constant.name, "", error, body)


def _plate(plate: Plate, image: bytes) -> str:
    source = f"data:image/png;base64,{base64.b64encode(image).decode('ascii')}"
    kind = "wide" if plate.figure.columns > 1 else "narrow"
    caption = f'<b>{plate.title}.</b> {escape(plate.caption)} <a href="figures/{plate.name}.csv">Data</a>'
    picture = f'<img src="{source}" alt="{plate.title}">'
    return f'<figure class="{kind}">{picture}<figcaption>{caption}</figcaption></figure>'


def _audit(audit: Audit) -> list[str]:
    parts = []
    for section, findings in audit.by_section().items():
        parts += [f"<h3>{section} &nbsp;{SECTIONS[section]}</h3>", *map(_finding, findings)]
    if audit.unchecked:
        parts.append("<h3>Not checked</h3>")
        parts += [
            f"<p><i>Since {escape(why)}:</i> {escape(names)}.</p>"
            for why, names in audit.unchecked_by_reason().items()
        ]
    return parts


def page(
    audit: Audit, constants: Sequence[Constant], plates: Sequence[Plate], images: Mapping[str, bytes]
) -> str:
    """`images` holds a PNG under the name of each plate."""
    sections = {
        "Corrections": [_paragraph(prose.CORRECTIONS), *map(_finding, audit.faults)] if audit.faults else [],
        "Lower bound": [
            _paragraph(words) + _mathematics([formula], "centred") for words, formula in prose.LOWER_BOUND
        ],
        "Figures": [
            '<div class="plates">',
            *(_plate(plate, images[plate.name]) for plate in plates),
            "</div>",
        ],
        "Constants": list(map(_constant, constants)),
        "Audit": _audit(audit),
    }
    sections = {title: parts for title, parts in sections.items() if parts}
    tally = (
        f'<span class="{verdict}"><b>{count}</b> {verdict}</span>'
        for verdict, count in audit.verdicts.most_common()
    )
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{prose.TITLE}</title>\n<style>\n{style}</style>\n</head>\n<body>",
            "<nav>" + "".join(f'<a href="#{title.split()[-1]}">{title}</a>' for title in sections) + "</nav>",
            f'<main>\n<h1>{prose.TITLE}</h1>\n<p class="tally">{"".join(tally)}</p>',
            *map(_paragraph, prose.INTRODUCTION),
            *(
                f'<h2 id="{title.split()[-1]}">{title}</h2>\n' + "\n".join(parts)
                for title, parts in sections.items()
            ),
            "</main>\n</body>\n</html>\n",
        ]
    )
