"""Any text as LaTeX that prints it, with pdflatex and no package."""

import re
import unicodedata


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.title() if letter.isupper() else name.lower()


# The Greek letters that LaTeX has a command for.
GREEK = {letter: _greek_name(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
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
    decomposed = unicodedata.normalize("NFD", character)
    letter, mark = decomposed[0], decomposed[1:2]
    if not (letter.isascii() and letter.isprintable()):
        return "?"
    return f"\\{_ACCENTS[mark]}{{{letter}}}" if mark in _ACCENTS else letter


def paragraph(text: str) -> str:
    """Prose in which a long formula or number may break."""
    breakable = re.sub(
        r"\S{24,}", lambda word: "\0".join(re.findall(r".{1,12}", word[0])), text.replace("\0", "")
    )
    return r"\allowbreak{}".join(_keeping_spaces(part) for part in breakable.split("\0"))


def _keeping_spaces(text: str) -> str:
    return " " * text[:1].isspace() + escape(text) + " " * text[-1:].isspace()


def latex_decimal(text: str) -> str:
    """A decimal string such as 1.5e-7, or a complex one such as 1.5 + 2.5*I."""
    powers = re.sub(r"[eE]\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
    return powers.replace("*I", r"\,i").replace("inf", r"\infty")
