r"""Formulas in LaTeX as a physicist writes them, each on one line that `breaking` can split.

That asks for two habits: signs between terms have a space on each side, and a fraction, root or
exponent too wide for a line is written with brackets instead, as (a + b)/(c + d) or exp(...).
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from asymptotix.export.arrange import (
    ONE,
    Rank,
    polynomial_of,
    rank_of,
    times,
    with_exponents_joined,
    without,
)
from asymptotix.export.breaking import WIDEST_PIECE, width
from asymptotix.export.escaping import GREEK, escape
from asymptotix.export.plain import MOST_PRIMES, TermOrder, as_derivative, is_time, leading
from asymptotix.functions import CATALOGUE, entry_of
from asymptotix.functions.constructs import Construct
from asymptotix.functions.transforms import InverseLaplace, SeriesCoefficient
from asymptotix.series.layout import Factors

_FUNCTION_NAMES = {"BigO": "O"} | {entry.name: entry.latex for entry in CATALOGUE.values()}
_ENCLOSED = {sp.Abs: ("|", "|"), sp.floor: (r"\lfloor ", r"\rfloor"), sp.ceiling: (r"\lceil ", r"\rceil")}
# A bare γ or G would be taken for a parameter.
_CONSTANTS = {sp.EulerGamma: r"\gamma_{\mathrm{E}}"}
_CONSTANTS |= {constant: rf"\mathrm{{{constant}}}" for constant in (sp.Catalan, sp.GoldenRatio)}
_OPERATORS = (sp.Sum, sp.Product, SeriesCoefficient)  # each reaches to the end of its product
_HALF = Fraction(1, 2)
_BARE_LOGARITHM = re.compile(r"\\ln(\^\{[^{}]*\})? ")


def latex_expr(expr: sp.Expr) -> str:
    """LaTeX for math mode, which `read_formula` reads back."""
    return Typesetter().doprint(expr)


def bracket(latex: str) -> str:
    """Plain parentheses round what is short and low; those that grow, and may break, round the rest."""
    is_small = len(latex) < 40 and not re.search(r"\\(frac|int|sum|prod|left|sqrt)|\^", latex)
    return f"({latex})" if is_small else rf"\left({latex}\right)"


def _name(name: str) -> str:
    parts = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?", GREEK.get(name, name))
    if parts is None:
        return rf"\text{{{escape(name)}}}"
    subscript = parts[2] or (parts[3] and _word(parts[3], "mathrm"))
    return _word(parts[1], "mathit") + (f"_{{{subscript}}}" if subscript else "")


def _word(word: str, font: str) -> str:
    if word in GREEK.values() or word == "ell":
        return "\\" + word
    return word if len(word) == 1 else rf"\{font}{{{word}}}"


def juxtaposed(parts: Iterable[str]) -> str:
    text = previous = ""
    for part in filter(None, parts):
        if not previous:
            gap = ""
        elif part[0].isdigit() or (_BARE_LOGARITHM.match(previous) and part.startswith((r"\left", "("))):
            gap = r" \cdot "
        elif previous.isdigit() or previous.startswith(r"\frac"):
            gap = (
                " "
                if part.startswith((r"\left", "(")) or (previous.isdigit() and len(previous) < 20)
                else r"\,"
            )
        else:
            # A line may break at a thin space, so a long run of simple factors gets one too.
            is_long = len(text.rpartition(r"\,")[2]) + len(part) > 60
            is_compound = is_long or "(" in part + previous or previous.startswith((r"\ln", r"\sqrt"))
            gap = (
                r"\," if is_compound or part.startswith((r"\frac", r"\int", r"\sum", r"\prod", "e^")) else " "
            )
        text, previous = text + gap + part, part
    return text


def signed(rational: fmpq, latex: str) -> str:
    return ("- " if rational < 0 else "+ ") + latex


class Typesetter(TermOrder, LatexPrinter):
    def __init__(self) -> None:
        super().__init__()
        self._powers: dict[tuple[sp.Expr, int | Fraction], tuple[Rank, str]] = {}

    def magnitude(self, factors: Factors, rational: fmpq = ONE, whole: bool = False) -> str:
        """A product without its sign. Exponentials follow the fraction, unless they are low and it is `whole`."""
        top, bottom, tail = self.sides(factors, rational)
        if whole and not any(r"\frac" in part for part in tail):
            top, tail = top + tail, []
        text = _quotient(top, bottom, tail)
        return bracket(text) if whole and " / " in text else text

    def sides(self, factors: Factors, rational: fmpq = ONE) -> tuple[list[str], list[str], list[str]]:
        """The factors above the fraction bar, below it, and after it."""
        if any(self._ranked(*factor)[0] == Rank.EXPONENTIAL for factor in factors):
            factors = with_exponents_joined(factors)
        rational, factors = _with_roots_joined(rational, factors)
        top = [str(abs(rational.p))] * (abs(rational.p) != 1)
        bottom = [str(rational.q)] * (rational.q != 1)
        tail: list[str] = []
        for base, power in sorted(factors, key=lambda factor: self._ranked(*factor)[0]):
            rank, text = self._ranked(base, power)
            is_tall = not base.is_Add and text.startswith((r"\sqrt{\frac", r"\ln\left(\frac"))
            (bottom if power < 0 else tail if rank >= Rank.EXPONENTIAL or is_tall else top).append(text)
        return top, bottom, tail

    def _ranked(self, base: sp.Expr, power: int | Fraction) -> tuple[Rank, str]:
        if (base, power) not in self._powers:
            self._powers[base, power] = rank_of(base), self._power(base, sp.Rational(abs(power)))
        return self._powers[base, power]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        text = self._print(base)
        if exponent == 1:
            is_sum = base.is_Add or text[0] == "-" or isinstance(base, _OPERATORS) or " / " in text
            return bracket(text) if is_sum else text
        if exponent is sp.S.Half and width(text) < WIDEST_PIECE - 2:
            return rf"\sqrt{{{text}}}"
        raised = self._script(exponent)
        if isinstance(base, sp.log | sp.sin | sp.cos) and exponent.is_Integer and exponent > 0:
            return re.sub(r"^\\[a-z]+", lambda name: f"{name[0]}^{{{raised}}}", text)
        derivative = as_derivative(base)
        is_single = base.is_Symbol or base.is_NumberSymbol or text.isdigit() or isinstance(base, AppliedUndef)
        is_call = isinstance(base, sp.Function) and text[-1] == ")" and not isinstance(base, sp.log)
        if derivative and derivative[1] > MOST_PRIMES:
            text = rf"\bigl({text}\bigr)"
        elif not (is_single or is_call or derivative) or (len(text) > 40 and text.isdigit()):
            text = bracket(text)
        return f"{text}^{{{raised}}}"

    def _script(self, expr: sp.Expr) -> str:
        """In an exponent, a fraction of a few letters takes a slash."""
        text = self._print(expr)
        simple = re.fullmatch(r"(-?)\\frac\{([^+()/-]+)\}\{(\d+|[a-zA-Z]|\\[a-zA-Z]+)\}", text)
        return f"{simple[1]}{simple[2]}/{simple[3]}" if simple and r"\ln" not in text else text

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, sp.NumberSymbol) and expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if derivative := as_derivative(expr):
            name, order, argument = derivative
            is_unknown = expr.has(AppliedUndef)
            marks = "'" * order if order <= MOST_PRIMES or not is_unknown else f"^{{({order})}}"
            head = (_name(name) if is_unknown else _function_name(name)) + marks
            return head if is_unknown and is_time(argument) else head + bracket(self._print(argument))
        if isinstance(expr, SeriesCoefficient) and expr.index.free_symbols:
            return (
                rf"\left[{self._print(expr.variable)}^{{{self._print(expr.index)}}}\right]\,"
                + self._power(expr.body, sp.S.One)
            )
        if isinstance(expr, InverseLaplace) and expr.variable.name == "s":
            return rf"\mathcal{{L}}^{{-1}}\left[{self._print(expr.body)}\right]" + bracket(
                self._print(expr.time)
            )
        if isinstance(expr, Construct):
            return str(expr.written(self._print, _function_name(expr.spelling), bracket))
        if isinstance(expr, sp.Function | sp.Min | sp.Max) and not isinstance(expr, sp.Piecewise):
            return self._call(expr)
        return super()._print(expr, **settings)

    def _call(self, call: sp.Function) -> str:
        kind, first = type(call), call.args[0] if call.args else sp.S.One
        arguments = [
            self._print(argument) for argument in (call.pargs if kind is sp.Heaviside else call.args)
        ]
        if isinstance(call, AppliedUndef):
            is_bare = len(arguments) == 1 and is_time(first)
            return _name(call.name) + ("" if is_bare else bracket(", ".join(arguments)))
        if kind is sp.exp and width(arguments[0]) <= 9 and r"\frac" not in (script := self._script(first)):
            return f"e^{{{script}}}"
        if kind is sp.log and (first.is_Symbol or first.is_NumberSymbol or first.is_Integer):
            return rf"\ln {arguments[0]}"
        if kind in _ENCLOSED:
            return rf"\left{_ENCLOSED[kind][0]}{arguments[0]}\right{_ENCLOSED[kind][1]}"
        if kind is sp.binomial:
            return rf"\binom{{{arguments[0]}}}{{{arguments[1]}}}"
        if kind in (sp.factorial, sp.factorial2):
            operand = arguments[0] if first.is_Symbol else bracket(arguments[0])
            return operand + ("!" if kind is sp.factorial else "!!")
        if kind is sp.hyper:
            upper, lower = (", ".join(map(self._print, parameters)) for parameters in (call.ap, call.bq))
            return f"{{}}_{{{len(call.ap)}}}F_{{{len(call.bq)}}}" + bracket(
                f"{upper}; {lower}; {arguments[2]}"
            )
        if (entry := entry_of(call)) and entry.letter:
            return f"{_word(entry.letter, 'operatorname')}_{{{self._script(first)}}}{bracket(arguments[1])}"
        if kind is sp.polygamma and first.is_Integer and 0 <= first < 100:
            marks = "'" * int(first) if first <= MOST_PRIMES else f"^{{({first})}}"
            return rf"\psi{marks}{bracket(arguments[1])}"
        return _function_name(kind.__name__) + bracket(", ".join(arguments))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return _name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        terms = (self._print(term) for term in self._as_ordered_terms(expr))
        return leading(" ".join("- " + text[1:] if text[0] == "-" else "+ " + text for text in terms))

    def _print_Mul(self, expr: sp.Expr) -> str:
        ((rational, factors),) = polynomial_of(expr) or ((fmpq(0), ()),)
        return leading(signed(rational, self.magnitude(factors, rational)))

    _print_Rational = _print_Mul

    def _print_Pow(self, expr: sp.Pow) -> str:
        return self._print_Mul(expr) if expr.exp.is_Rational else self._power(expr.base, expr.exp)

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self._power(expr.function, sp.S.One)
        for variable, *ends in expr.limits:
            limits = "".join(
                f"{mark}{{{self._script(end)}}}" for mark, end in zip("^_", ends[::-1], strict=False)
            )
            text = rf"\int{limits or ' '}{text}\,\mathrm{{d}}{self._print(variable)}"
        return text

    def _print_Sum(self, expr: sp.Sum | sp.Product) -> str:
        text = self._power(expr.function, sp.S.One)
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        for index, first, last in expr.limits:
            text = f"{sign}_{{{self._print(index)}={self._print(first)}}}^{{{self._print(last)}}}{text}"
        return text

    _print_Product = _print_Sum


def _function_name(name: str) -> str:
    return _FUNCTION_NAMES.get(name) or rf"\operatorname{{{escape(name)}}}"


def _quotient(top: list[str], bottom: list[str], tail: list[str]) -> str:
    if not bottom:
        return juxtaposed(top + tail) or "1"
    numerator, denominator = (_unbracketed(side) for side in (top, bottom))
    if max(width(numerator), width(denominator)) <= WIDEST_PIECE:
        if not top and len(tail) == 1 and tail[0].startswith(("e^", r"\sin", r"\cos")) and width(tail[0]) < 6:
            return rf"\frac{{{tail[0]}}}{{{denominator}}}"
        return juxtaposed([rf"\frac{{{numerator or 1}}}{{{denominator}}}", *tail])
    if width(denominator) <= WIDEST_PIECE and not numerator.isdigit():
        return juxtaposed([rf"\frac{{1}}{{{denominator}}}", *top, *tail])
    divisor = bottom[0] if len(bottom) == 1 else rf"\left({denominator}\right)"
    return f"{juxtaposed(top + tail) or 1} / {divisor}"


def _unbracketed(parts: list[str]) -> str:
    """A lone sum needs no brackets over or under a fraction bar."""
    lone = re.fullmatch(r"\\left\((.*)\\right\)|\((.*)\)", parts[0]) if len(parts) == 1 else None
    return (lone[1] or lone[2]) if lone else juxtaposed(parts)


def _with_roots_joined(rational: fmpq, factors: Factors) -> tuple[fmpq, Factors]:
    """√2/(2 √π √x) as 1/√(2πx), which holds whatever the sign of x."""
    if all(power.denominator != 2 for _, power in factors):
        return rational, factors
    if (sp.pi, -_HALF) in factors:
        for base, power in factors:
            if base.is_Integer and base > 0 and power == _HALF and rational.q % int(base) == 0:
                rational, factors = rational * int(base), times(factors, ((base, -1),))
    for half in (_HALF, -_HALF):
        roots = [factor for factor in factors if factor[1] == half]
        joined = [(base, half) for base, _ in roots if base is sp.pi or (base.is_Integer and base > 0)]
        joined += [(base, half) for base, _ in roots if base.is_Symbol][:1]
        if len(joined) > 1:
            factors = (*without(factors, tuple(joined)), (sp.Mul(*(base for base, _ in joined)), half))
    return rational, factors
