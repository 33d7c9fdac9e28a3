"""Any text as LaTeX that prints it, with pdflatex and no package."""

import re
import unicodedata

_SMALL_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψω",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
        "upsilon phi chi psi omega".split(),
        strict=True,
    )
)
GREEK = {**_SMALL_GREEK, **{letter: _SMALL_GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}}
_SIGNS = {
    **{"∞": "infty", "→": "to", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∼": "sim", "±": "pm"},
    **{"×": "times", "·": "cdot", "√": "surd", "∫": "int", "∑": "sum", "∂": "partial", "≪": "ll", "≫": "gg"},
    **{"µ": "mu", "⟨": "langle", "⟩": "rangle", "∈": "in", "∝": "propto", "…": "ldots", "\\": "backslash"},
}
_MATH = {
    **{sign: f"\\{name} " for sign, name in {**GREEK, **_SIGNS}.items()},
    **{sign: sign for sign in "<>|"},
    **{"−": "-", "′": "{}'", "″": "{}''", "½": r"\frac12", "{": r"\{", "}": r"\}"},
    **{sign: f"{{}}^{{{plain}}}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "0123456789+-n", strict=True)},
    **{sign: f"{{}}_{{{plain}}}" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
}
_TEXT = {
    **{sign: "\\" + sign for sign in "&%$#_"},
    **{sign: f"${math.strip()}$" for sign, math in _MATH.items()},
    **{"^": r"\textasciicircum{}", "~": r"\textasciitilde{}", '"': "''", "`": "{`}"},
    # After a line break, these two would be taken for its options.
    **{"[": "{[}", "*": "{*}"},
    **{"–": "--", "—": "---", "’": "'", "‘": "{`}", "“": "``", "”": "''"},
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


def escape(text: str) -> str:
    """`text` on one line; a character that plain LaTeX lacks becomes `?`."""
    escaped = "".join(_TEXT.get(character) or _letter(character) for character in " ".join(text.split()))
    return re.sub(r"-\$>\$", r"$\\to$", escaped)


def _letter(character: str) -> str:
    letter, *marks = unicodedata.normalize("NFD", character)
    if not (letter.isascii() and letter.isprintable()):
        return "?"
    return f"\\{_ACCENTS[marks[0]]}{{{letter}}}" if marks and marks[0] in _ACCENTS else letter
