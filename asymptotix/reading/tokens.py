"""From text to tokens. Unicode signs and LaTeX commands become the tokens of the plain spelling."""

import re
import unicodedata
from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

from asymptotix.errors import InputError
from asymptotix.reading.libraries import MODULES, UNCLEAR_AFTER_SP, meanings
from asymptotix.reading.names import (
    AMBIGUOUSLY_INDEXED,
    CONSTANTS,
    DOUBLY_INDEXED,
    GREEK,
    GREEK_LETTERS,
    INDEXED,
    PREFIX,
    UPRIGHT,
    find_function,
)


class Gap(IntEnum):
    """What stands before a token. WIDE is a space asked for in LaTeX, such as a thin space."""

    NONE = 0
    SPACE = 1
    WIDE = 2


class Token(NamedTuple):
    """`kind` is "number", "name", "symbol" (a name that can be nothing else), "end", or the sign itself."""

    kind: str
    text: str
    start: int
    end: int
    gap: Gap


def _meaning(spellings: dict[str, str]) -> dict[str, str]:
    return {spelling: sign for sign, all_of_them in spellings.items() for spelling in all_of_them.split()}


_SIGNS = {
    **{sign: sign for sign in [*"+-*/^!,()[]{}|<>=&~_'√∛∫∑∏⌊⌋⌈⌉", "**", "<=", ">=", "==", "!=", "...", ".."]},
    **_meaning(
        {
            "-": "− – ‐ ‑",
            "*": r"× · ⋅ ∙ ∗ \cdot \times \ast",
            "/": r"÷ ∕ ⁄ \div",
            "<": r"\lt",
            ">": r"\gt",
            "<=": r"≤ ⩽ \le \leq \leqslant",
            ">=": r"≥ ⩾ \ge \geq \geqslant",
            "!=": r"≠ \ne \neq",
            "=": r"≈ ≃ ∼ ≡ ≔ := \approx \simeq \sim \equiv \coloneqq \cong",
            "∈": r"∈ \in",
            "&": r"&& ∧ and \land \wedge",
            "or": r"∨ or \lor \vee",
            "~": r"¬ not \neg",
            "'": r"′ ’ \prime",
            "...": r"… ⋯ \cdots \ldots \dots \dotsb \dotsc",
            "[": r"\lbrack",
            "]": r"\rbrack",
            "{": r"\{ \lbrace",
            "}": r"\} \rbrace",
            "|": r"\vert \mid",
            "mod": r"\bmod",
            "(|": r"\lvert",
            "|)": r"\rvert",
            "⌊": r"\lfloor",
            "⌋": r"\rfloor",
            "⌈": r"\lceil",
            "⌉": r"\rceil",
            "√": r"\sqrt",
            "∫": r"\int",
            "∑": r"\sum",
            "∏": r"\prod",
            "frac": r"\frac \dfrac \tfrac \cfrac",
            "binom": r"\binom \dbinom \tbinom",
            "over": r"\over",
            "choose": r"\choose",
        }
    ),
}
_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᐟⁿˣᵗ", "0123456789+-()/nxt", strict=True))
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_LETTERS = {
    **GREEK_LETTERS,
    # The commands are those of journals' classes and common packages.
    **_meaning(
        {
            "oo": r"∞ \infty",
            UPRIGHT["e"]: r"ℯ ⅇ \e \rme",
            UPRIGHT["i"]: r"ⅈ \ii \rmi",
            "d": r"ⅆ \dd \rmd \ud \dif",
            "O": r"𝒪 \Or",
            "ell": r"ℓ \ell",
            "hbar": r"ℏ ħ \hbar",
        }
    ),
}
_MODULE = f"(?:{'|'.join(map(re.escape, sorted(MODULES, key=len, reverse=True)))})"
_IMAGINARY = re.compile(r"j\b")  # Python's 1j
_SETS = {"ℝ": "R", "ℤ": "Z", "ℕ": "N"}
_ACCENTS = {"tilde": "tilde", "widetilde": "tilde", "hat": "hat", "widehat": "hat", "bar": "bar"}
_FONT = r"\\(?:math(?:rm|it|cal|scr|sf|op)|operatorname\*?|text(?:rm|it|normal)?|mbox)(?![A-Za-z])"
_SWITCH = r"\\(?:rm|cal|it)(?![A-Za-z])"
_SIZE = r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])"
# Our LaTeX ends a line with a backslash where a long number runs on.
_RUNS_ON = r"\\backslash(?: \\nonumber| )?\\\\\s*& (?:\\q?quad )+"
_RUN = rf"[0-9]+(?:{_RUNS_ON}[0-9]+)*"

_PATTERN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "space": r"[\s\u200b\ufeff]+|\\!|\\(?:no)?limits(?![A-Za-z])",
            "number": rf"(?:{_RUN}(?:\.(?!\.)(?:{_RUN})?)?|\.{_RUN})(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?",
            "symbol": r"""(?:Symbol|Function)\(\s*['"](?P<quoted>\w{1,100})['"]\s*\)""",
            "prefixed": rf"(?P<module>{_MODULE})\.(?P<member>[A-Za-z]\w*)",
            "word": r"(?i:hyp(?:ergeometric)?(?:0f1|1f1|2f1))(?![0-9])[A-Za-z]*|[A-Za-z]+",
            "cases": r"\\(?P<boundary>begin|end)\{d?cases\}",
            "pFq": r"(?:\{\}|(?<![\w})\]]))_\{?(?P<p>[0-9]{1,2})\}?\s*F_\{?(?P<q>[0-9]{1,2})(?:\}|\b)"
            r"|(?P<low_p>[₀-₉])F(?P<low_q>[₀-₉])",
            "matrix": r"\\(?:begin|end)\{matrix\}",
            "struve": r"(?:\\(?:mathbf|boldsymbol)\s*|(?=\{\\bf))(?P<bold>\{(?:\\bf)?\s*[HL]\s*\}|[HL])(?=_)",
            "layout": r"\\(?:begin|end)\{(?:align|aligned|equation|eqnarray|multline|split|gather)\*?\}"
            r"|\\(?:label|tag|hspace|[hv]?phantom)\*?\{[^{}]*\}|\\[,;:>\s\[\]()]|\$|\{\}"
            r"|\\(?:q?quad|nonumber|notag|(?:display|text|script)style|allowdisplaybreaks|allowbreak|thinspace"
            r"|enspace|mathstrut|strut|fl)(?![A-Za-z])"
            rf"|{_SIZE}\s*\.|\\text\{{\s*(?:for|if)\s*\}}:?",
            "row": r"\\\\\*?(?:\[[0-9.]+(?:pt|ex|em|mm)\])?",
            "bar": r"\\(?P<side>left|right|[bB]igg?[lr])\s*\|",
            "size": _SIZE,
            "set": rf"(?:\\(?:mathbb|Bbb|mathbf)\s*(?P<boxed>\{{)?(?P<letter>[RZN])(?(boxed)\}})|[{''.join(_SETS)}])"
            r"(?P<positive>[_^](?:\+|\{\+\}))?",
            "font": rf"(?:{_FONT}\s*\{{\s*(?:{_SWITCH}|{_FONT})?|\{{\s*(?:{_SWITCH}|{_FONT}))\s*(?P<inner>\{{)?"
            r"(?P<styled>[A-Za-z](?:[A-Za-z0-9]|\\_)*)(?(inner)\})\s*\}"
            rf"|(?:{_FONT}|{_SWITCH})\s*(?P<single>[A-Za-z])(?![A-Za-z])|\\mathrm\s+(?P<first>[A-Za-z])",
            "accented": rf"\\(?P<accent>d{{1,3}}ot|{'|'.join(_ACCENTS)})(?![A-Za-z])\s*(?P<brace>\{{)?(?P<twice>\{{)?"
            r"(?P<under>\\[A-Za-z]+|(?(brace)[A-Za-z]+|[A-Za-z]))(?(twice)\})"
            r"(?P<lowered>(?(brace)_(?:\w|\{[^{}]*\})|(?!)))?(?(brace)\})",
            "grouped": r"\{(?P<greek>\\[A-Za-z]+)\}(?=[_^'(])",
            "command": r"\\(?:[A-Za-z]+|[{}])",
            "raised": f"[{''.join(_SUPERSCRIPTS)}]+",
            "sign": r"\*\*|[<>=!]=|:=|&&|\.\.\.?|(?s:.)",
        }.items()
    )
)
_SUBSCRIPT = re.compile(
    rf"[₀-₉]+|_(?:{_FONT})?" r"(?:\{(?:[^{}]|\{[^{}]*\}){1,100}\}|\\[A-Za-z]+|[0-9]+|[^\W\d_]+[0-9]*)"
)
_SUPERSCRIPT = r"\^(?:\{[^{}]{1,30}\}|\\[A-Za-z]+|\w)"
# TeX takes primes or a superscript before the subscript as well as after it.
_BEFORE_SUBSCRIPT = re.compile(rf"(?:'+|{_SUPERSCRIPT})(?=_)")
# The square and the argument in J_0^2(x). No one brackets a factor that is neither a sum nor raised to a power.
_POWER_AND_ARGUMENT = re.compile(r"\^(?:[0-9]|\{[0-9]\})(?:\\!|\\left)*\([^()+-]{1,100}\)(?!\^)")
_BRACE = re.compile("[{}]")
_LONGEST_INDEX = 300  # characters; the bound keeps the search for a closing brace linear in the text
_DIGITS = re.compile(r"1p(?=\()|[0-9]+")
_OPENING = re.compile(rf"(?:\s|\\!|{_SIZE})*[(\[]")
_AFTER_MATRIX = re.compile(rf"(?:\s|\\[,;!]|{_SIZE})*[|;]")
_OPENING_AT_ONCE = re.compile(rf"(?:\^\{{(?:\\left)?\([^{{}}]{{1,30}}\)\}})?(?:\\!|{_SIZE})*\(")
# A subscript of one of these forms is a degree or an order, where that of P_0 or L_x is a label.
_DEGREE = re.compile(r"[0-9]*(?:n|l|ell|nu|ν|ℓ)|.*(?:[-+/]|frac).*")
_PERHAPS_DEGREE = re.compile(r"[1-9][0-9]*|[kmN]")


def error_at(source: str, position: int, problem: str) -> InputError:
    """An error of one line that shows the place by an arrow."""
    before, after = source[max(0, position - 30) : position], source[position : position + 30]
    excerpt = f"{'...' * (position > 30)}{before} --> {after}{'...' * (len(source) > position + 30)}"
    visible = " ".join("".join(c if c.isprintable() else " " for c in excerpt).split())
    line = source.count("\n", 0, position) + 1
    column = position - source.rfind("\n", 0, position)
    place = f"line {line}, column {column}" if line > 1 else f"column {column}"
    return InputError(f"{problem} (at {place}: {visible})")


def tokenize(source: str, start: int, end: int, whole_words: Collection[str] = ()) -> list[Token]:
    """The tokens of source[start:end]. In LaTeX `ax` is a times x, unless it is one of `whole_words`."""
    return _Scanner(source, start, end, whole_words).run()


def _greek(command: str) -> str | None:
    name = command[1:].removeprefix("var")
    return name if name in GREEK else None


class _Scanner:
    def __init__(self, source: str, start: int, end: int, whole_words: Collection[str]) -> None:
        self.source, self.position, self.end, self.whole_words = source, start, end, whole_words
        self.tokens: list[Token] = []
        self.start, self.gap = start, Gap.NONE
        self.in_cases = self.in_matrix = False
        self.moved: dict[
            int, int
        ] = {}  # the starts and ends of subscripts that were read ahead of their turn
        self.semicolons_due = 0  # they have a meaning only between the arguments of a pFq
        body = source[start:end]
        self.is_python = bool(re.search(rf"\b{_MODULE}\.[A-Za-z]", body))
        self.latex = "\\" in body or ("^{" in body and "*" not in body)

    def run(self) -> list[Token]:
        while found := _PATTERN.match(self.source, self.position, self.end):
            self.start, self.position = found.span()
            self._take(str(found.lastgroup), found)
            self.position = self.moved.pop(self.position, self.position)
        self.start = self.end
        self._emit("end", "")
        return self.tokens

    def _emit(self, kind: str, text: str | None = None) -> None:
        self.tokens.append(Token(kind, kind if text is None else text, self.start, self.position, self.gap))
        self.gap = Gap.NONE

    def _take(self, kind: str, found: re.Match[str]) -> None:
        text = found[0]
        match kind:
            case "space":
                self.gap = max(self.gap, Gap.SPACE)
            case "number":
                self._number(text)
            case "symbol":
                self._emit("symbol" if text[0] == "S" else "function", found["quoted"])
            case "word":
                self._word(text)
            case "cases":
                self.in_cases = found["boundary"] == "begin"
                self._emit("cases" if self.in_cases else "end cases")
            case "pFq":
                self.semicolons_due += 2
                counts = f"{found['p'] or found['low_p']} {found['q'] or found['low_q']}"
                self._emit("pFq", counts.translate(_SUBSCRIPTS))
            case "matrix" if self.semicolons_due:  # its rows are the upper and the lower parameters of a pFq
                self.in_matrix = "begin" in text
                if not self.in_matrix and (bar := _AFTER_MATRIX.match(self.source, self.position, self.end)):
                    self.position, self.semicolons_due = bar.end(), self.semicolons_due - 1
                    self._emit(";")
            case "matrix":
                raise error_at(self.source, self.start, "a matrix is read only as the parameters of a pFq")
            case "sign" | "row" if self.semicolons_due and (
                text == ";" or (kind == "row" and self.in_matrix)
            ):
                self.semicolons_due -= 1
                self._emit(";")
            case "struve":
                self._emit("indexed", "bold " + found["bold"].strip("{} ")[-1])
            case "row" if self.in_cases:
                self._emit("row")
            case "row" | "layout":
                self.gap = Gap.WIDE
            case "bar":
                self._emit("(|" if found["side"] == "left" or found["side"][-1] == "l" else "|)")
            case "prefixed":
                self._prefixed(found["module"], found["member"])
            case "set":
                self._emit("set", (found["letter"] or _SETS[text[0]]) + "+" * bool(found["positive"]))
            case "font":
                name = (found["styled"] or found["single"] or found["first"]).replace("\\_", "_")
                is_upright = not re.search("it(?![A-Za-z])|cal|scr", text)
                has_subscript = self.source.startswith("_", self.position)
                self._name(UPRIGHT.get(name, name) if is_upright and not has_subscript else name)
            case "accented":
                self._accented(found)
            case "grouped":
                self._grouped(found["greek"])
            case "raised":
                self._raised(text)
            case "command" | "sign":
                self._sign(text)

    def _prefixed(self, module: str, member: str) -> None:
        """np.sinc or scipy.special.erfcx."""
        library = MODULES[module]
        if module == "sp" and member in UNCLEAR_AFTER_SP:
            problem = f"sp.{member} is ambiguous: write sympy.{member} or scipy.special.{member}"
            raise error_at(self.source, self.start, problem)
        if module == "sp" and not find_function(member) and meanings("scipy", member):
            library = "scipy"
        if library != "sympy":
            self._emit("prefixed", f"{library}.{member}")
        elif member in ("E", "I"):
            self._emit("name", UPRIGHT[member.lower()])
        else:
            self.position -= len(member)

    def _accented(self, found: re.Match[str]) -> None:
        """A dot is a derivative. Any other accent is part of the name, as in SymPy's xbar."""
        under, accent = found["under"], found["accent"]
        name = (_greek(under) or under.lstrip("\\")) + _ACCENTS.get(accent, "")
        self._name(name + (self._suffix(found["lowered"]) if found["lowered"] else ""))
        self._primes(0 if accent in _ACCENTS else accent.count("d"))

    def _grouped(self, command: str) -> None:
        r"""A macro leaves braces round its letter, as in {\tau}_0, which must not part it from what follows."""
        last = self.tokens[-1] if self.tokens else None
        is_argument = last and (last.kind in ("^", "_", "√", "]") or last.text in PREFIX)
        if (name := _greek(command)) and not is_argument:
            self._name(name)
        else:
            self.position = self.start + 1
            self._emit("{")

    def _wants_one_character(self) -> bool:
        r"""\frac12 is a half."""
        last = [token.kind for token in self.tokens[-2:]]
        return "frac" in last and last[-1] != "{"

    def _number(self, text: str) -> None:
        last = [token.text for token in self.tokens[-2:]]
        raises_function = last[1:] == ["^"] and last[0] in PREFIX  # \sin^22x
        if (self._wants_one_character() or (self.latex and raises_function)) and text[0] != ".":
            text, self.position = text[0], self.start + 1
        self._emit("number", re.sub(_RUNS_ON, "", text).replace("*^", "e").replace("−", "-"))
        if self.is_python and (unit := _IMAGINARY.match(self.source, self.position, self.end)):
            self.start, self.position = unit.span()
            self._emit("name", UPRIGHT["i"])

    def _word(self, word: str) -> None:
        if word in _SIGNS:
            self._emit(_SIGNS[word])
            return
        known = word in self.whole_words or word in CONSTANTS or word in GREEK or word.lower() in PREFIX
        called = word in INDEXED or self._is_call(word, self.position)
        if self.latex and len(word) <= 3 and not known and not called:
            word, self.position = word[0], self.start + 1
        is_script = self._wants_one_character() or (self.tokens and self.tokens[-1].kind in ("^", "_"))
        self._name(word, digits_attach=not (self.latex and is_script))

    def _sign(self, text: str) -> None:
        command = text[1:].removeprefix("var") if text[0] == "\\" else ""
        if text in ("&", "~") and self.latex:
            if text == "&" and self.in_cases:
                self._emit("column")
            self.gap = Gap.WIDE
        elif text == "%" and self.latex:
            line_end = self.source.find("\n", self.position, self.end)
            self.position = self.end if line_end < 0 else line_end
        elif text == r"\mod" and not _OPENING.match(self.source, self.position):
            self._emit("mod")
        elif text in _SIGNS:
            self._emit(_SIGNS[text])
        elif text in ("″", "‴", '"'):
            self._primes(3 if text == "‴" else 2)
        elif text in _LETTERS:
            self._name(_LETTERS[text], digits_attach=not command and text not in "π∞ℯⅇⅈⅆ")
        elif command in GREEK or find_function(command):
            self._name(command)
        elif text in ("±", "∓", r"\pm", r"\mp"):
            raise error_at(self.source, self.start, f"{text} stands for two formulas; choose one sign")
        elif len(text) == 1 and unicodedata.name(text, "").startswith("VULGAR FRACTION"):
            self._emit("number", unicodedata.normalize("NFKC", text).replace("⁄", "/"))
        else:
            problem = f"unknown LaTeX command {text[:30]}" if command else f"unexpected character {text!r}"
            raise error_at(self.source, self.start, problem)

    def _primes(self, count: int) -> None:
        for _ in range(count):
            self._emit("'")

    def _raised(self, text: str) -> None:
        self._emit("^")
        self._emit("{")
        for piece in re.findall(r"[0-9]+|.", "".join(_SUPERSCRIPTS[c] for c in text)):
            self._emit("number" if piece.isdigit() else "name" if piece.isalpha() else piece, piece)
        self._emit("}")

    def _name(self, name: str, digits_attach: bool = False) -> None:
        """A name with its subscripts: m1, m_1, m_{1} and m₁ are all m1."""
        digits = _DIGITS.match(self.source, self.position, self.end) if digits_attach else None
        if digits and (name.lower() not in PREFIX or self._is_call(name + digits[0], digits.end())):
            name, self.position = name + digits[0], digits.end()
        is_script = bool(self.tokens) and self.tokens[-1].kind in ("^", "_")
        if is_script and (name == "oo" or self._is_upper_end()):
            self._emit("name", name)
            return
        if self.source.startswith("_", self.position) and (name == "log" or self._has_index(name)):
            self._emit("indexed", name)
            return
        while subscript := _SUBSCRIPT.match(self.source, self.position, self.end):
            if self._is_one_letter_subscript(name, subscript):
                name, self.position = name + subscript[0][:2], self.position + 2
                break
            name, self.position = name + self._suffix(subscript[0]), subscript.end()
        raised = None if is_script else _BEFORE_SUBSCRIPT.match(self.source, self.position, self.end)
        if raised and (subscript := _SUBSCRIPT.match(self.source, raised.end(), self.end)):
            if name == "log" or (name in INDEXED and _OPENING.match(self.source, subscript.end())):
                raise error_at(self.source, self.start, f"write the subscript first, as in {name}_3^2(x)")
            name += self._suffix(subscript[0])
            self.moved[subscript.start()] = subscript.end()
        capital_pi = name == "Pi" and self.source[self.start] != "P"
        if capital_pi and _OPENING.match(self.source, self.position):
            self.semicolons_due += 1  # Π(n; φ | m)
        self._emit("symbol" if capital_pi else "name", name)

    def _is_upper_end(self) -> bool:
        r"""Whether this is the n of \sum^n_{k=1}."""
        return [token.kind for token in self.tokens[-2:]] in (["∫", "^"], ["∑", "^"], ["∏", "^"])

    def _is_one_letter_subscript(self, name: str, subscript: re.Match[str]) -> bool:
        """TeX lowers one letter, so k_BT is a product. Yet people write tau_eff, so a sign of that is needed."""
        text = subscript[0]
        if not (self.latex and len(text) == 3 and text[1:].isalpha()) or name + text in self.whole_words:
            return False
        return text[2] in self.whole_words or text == "_BT" or self.source.startswith("_", subscript.end())

    def _has_index(self, name: str) -> bool:
        """Whether the subscript that comes next is the order of a function, as in J_{n+1}(x) or H_{n+1}."""
        if name in AMBIGUOUSLY_INDEXED and self._has_degree(name):
            return True
        if name in ("H", "F"):
            subscript = _SUBSCRIPT.match(self.source, self.position, self.end)
            return bool(subscript and re.search(r"[-+/^]", subscript[0]))
        if name in DOUBLY_INDEXED:
            subscript = _SUBSCRIPT.match(self.source, self.position, self.end)
            return bool(
                subscript and re.search(r"(?<!\\),", subscript[0]) and self._has_argument(subscript.end())
            )
        if name not in INDEXED:
            return False
        depth = 0
        for brace in _BRACE.finditer(self.source, self.position, self.position + _LONGEST_INDEX):
            depth += 1 if brace[0] == "{" else -1
            if depth == 0 and self.source.startswith("_{", self.position):
                return self._has_argument(brace.end())
        subscript = _SUBSCRIPT.match(self.source, self.position, self.end)
        return bool(subscript and self._has_argument(subscript.end()))

    def _has_degree(self, name: str) -> bool:
        """Whether this is P_n(x) or P_2(cos t), and not a product such as P_0(1 - x)."""
        subscript = _SUBSCRIPT.match(self.source, self.position, self.end)
        if not subscript or not (opening := _OPENING_AT_ONCE.match(self.source, subscript.end(), self.end)):
            return False
        degree = re.sub(r"[_\\{}\s]", "", subscript[0]).translate(_SUBSCRIPTS)
        if {name + degree, f"{name}_{degree}"} & set(self.whole_words) or ("^" in opening[0] and name != "L"):
            return False
        if name == "D":  # D_3 is Debye's function, and D_n much else
            return degree == "p" or (degree != "n" and bool(_DEGREE.fullmatch(degree)))
        if _DEGREE.fullmatch(degree):
            return True
        has_sum = re.match(
            r"[^()+-]*(?:\([^()]*\)[^()+-]*)*[-+]", self.source[opening.end() :].removeprefix("-")
        )
        return not has_sum and bool(_PERHAPS_DEGREE.fullmatch(degree) or (degree == "0" and name in "jy"))

    def _has_argument(self, start: int) -> bool:
        return bool(_OPENING.match(self.source, start) or _POWER_AND_ARGUMENT.match(self.source, start))

    def _is_call(self, name: str, end: int) -> bool:
        return bool(find_function(name) and _OPENING.match(self.source, end))

    def _suffix(self, subscript: str) -> str:
        bare = re.sub(rf"{_FONT}|{_SWITCH}|\\var(?=[a-z])|[\\{{}}\s]", "", subscript.lstrip("_")).translate(
            _SUBSCRIPTS
        )
        spelt = "".join(GREEK_LETTERS.get(c, c) for c in bare)
        if not re.fullmatch(r"\w+", spelt, re.ASCII):
            raise error_at(self.source, self.position, "a subscript must be letters or digits")
        return spelt if spelt.isdigit() else "_" + spelt
