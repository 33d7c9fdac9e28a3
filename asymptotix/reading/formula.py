"""Formulas and claims, from text, numbers or SymPy objects. Text is parsed, never executed.

A binary floating-point number of mpmath or SymPy comes in with every bit, whatever mpmath's precision is. The one
exception is the rounding of a short decimal, such as mpf("0.1"), which stands for that decimal, as the text does.
"""

import math
import numbers
import re
import time
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Protocol, TypeAlias, runtime_checkable

import mpmath
import sympy as sp
from mpmath import libmp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.reading.grammar import CLOSING, MAX_NESTING
from asymptotix.reading.guards import MAX_NUMBER_DIGITS
from asymptotix.reading.labels import find_label
from asymptotix.reading.names import TRIGONOMETRIC, BigO
from asymptotix.reading.parser import Parser
from asymptotix.reading.quoting import abbreviations, quoted_series
from asymptotix.reading.tokens import Token, tokenize
from asymptotix.runtime.context import TimedOut, run_within

MAX_LENGTH = 10_000_000  # characters; enough for our own longest output
_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 15  # every decimal of this length survives rounding to a double
# One number in 10^10 is by chance the rounding of a decimal this much shorter than itself, and one rounding
# in 10^6 has a mantissa as short as _EXACT_BITS.
_SPARE_DIGITS = 10
_EXACT_BITS = 33

# mpmath works these out anew at each precision. The keys are its names for them.
_CONSTANTS = {
    "pi": sp.pi,
    "e = exp(1)": sp.E,
    "Euler's constant": sp.EulerGamma,
    "Catalan's constant": sp.Catalan,
    "Golden ratio phi": sp.GoldenRatio,
    "ln(2)": sp.log(2),
    "ln(10)": sp.log(10),
    "Apery's constant": sp.zeta(3),
    "1 deg = pi / 180": sp.pi / 180,
}


@runtime_checkable
class Measured(Protocol):
    """A number with its error, such as a `Value`."""

    value: Any
    error: Any


Source: TypeAlias = str | int | Fraction | float | complex | mpmath.mpf | mpmath.mpc | Measured | sp.Expr
_NO_SYMBOLS: Mapping[str, sp.Expr] = MappingProxyType({})
_FULL_STOP = re.compile(
    r"(?<!\.)(?<!\\)(?<!\\right)[.,;](?:[\s$]|\\\]|\\label\{[^{}]*\}|\\end\{equation\*?\})*\Z"
)


def read_formula(
    source: Source,
    *,
    symbols: Mapping[str, sp.Expr] = _NO_SYMBOLS,
    functions: Collection[str] = (),
    argument: str = "t",
    declared: Collection[str] | None = None,
) -> sp.Expr:
    """The expression that `source` stands for; a float stands for the decimal that it prints as.

    A number of mpmath comes in whole, and a `Value` stands for its `value`.

    `symbols` binds names to values. `functions` names the unknown functions; written bare, as in
    `tau*tau''`, they are functions of `argument`.

    `declared` is given when the formula is the quantity of a problem. It holds the names that have a range or a
    value, which are then names even if they are called E or i. A quantity may start with its own name, as in `Z = `.
    """
    return _read(source, symbols, functions, argument, declared, claim=False)


def read_claim(
    source: Source,
    *,
    symbols: Mapping[str, sp.Expr] = _NO_SYMBOLS,
    functions: Collection[str] = (),
    argument: str = "t",
    declared: Collection[str] = (),
) -> tuple[sp.Expr, sp.Expr | None]:
    """A series as it is quoted: its terms, and the size of its O-terms if it has any.

    A left side, as in `Pi = ...`, and a closing `+ ...` are dropped.
    """
    claim = _read(source, symbols, functions, argument, declared, claim=True)
    terms, remainders = _without_remainders(claim.replace(sp.Order, lambda size, *_: BigO(size)))
    return terms, sp.Add(*remainders) if remainders else None


def read_name(text: str | sp.Symbol) -> str:
    """The one spelling of a name: mu for μ and for \\mu, m1 for m_1."""
    if isinstance(text, sp.Symbol):
        return text.name
    tokens = tokenize(text, 0, len(text), [text]) if isinstance(text, str) and len(text) <= 100 else []
    if len(tokens) != 2 or tokens[0].kind not in ("name", "symbol"):
        raise InputError(f"{str(text)[:40]!r} is not a name")
    return tokens[0].text


def _read(
    source: Source,
    symbols: Mapping[str, sp.Expr],
    functions: Collection[str],
    argument: str,
    declared: Collection[str] | None,
    claim: bool,
) -> sp.Expr:
    if isinstance(source, sp.Expr):
        return _with_own_transforms(without_floats(source))
    if isinstance(source, Measured):
        source = source.value
    if hasattr(source, "_mpf_") or hasattr(source, "_mpc_"):
        return _exact_number(source)
    if isinstance(source, complex):
        return read_formula(source.real) + sp.I * read_formula(source.imag)
    if isinstance(source, numbers.Rational) and not isinstance(source, bool):
        return sp.Rational(int(source.numerator), int(source.denominator))
    if isinstance(source, float | Decimal):
        source = str(source)
        if source.lower() == "nan":
            raise InputError("nan is not a number")
    if not isinstance(source, str):
        raise InputError(f"a formula is text, a number or a SymPy expression, not {type(source).__name__}")
    bound = {**{_spelling(name): value for name, value in symbols.items()}, **symbols}
    unknown = {_spelling(name) for name in functions}
    for name, formula in abbreviations(source[:MAX_LENGTH]):
        if (name := read_name(name)) not in bound:
            bound[name] = _read(formula, bound, functions, argument, declared, claim=False)
    named = {_spelling(name) for name in declared or ()}
    tokens = _right_side(source, claim, {*bound, *unknown}, is_quantity=declared is not None)
    # The guards stop what cannot be interrupted; this stops SymPy's slow reasoning about odd constants.
    seconds = 5 + len(tokens) / 500

    def parsed() -> sp.Expr:
        return Parser(source, tokens, bound, unknown, argument, claim, named).formula()

    try:
        return run_within(seconds, "reading", parsed, time.process_time)
    except TimedOut:
        raise Undecided(
            f"SymPy takes more than {seconds:.0f} s of processor time to simplify the formula as it is read; "
            "write its constants more simply, or as parameters"
        ) from None
    except RecursionError:
        raise InputError(f"the nesting is too deep; the limit is {MAX_NESTING} levels") from None


def _with_own_transforms(expr: sp.Expr) -> sp.Expr:
    if not expr.has(sp.InverseLaplaceTransform):
        return expr
    return expr.replace(sp.InverseLaplaceTransform, lambda *arguments: InverseLaplace(*arguments[:3]))


def _spelling(name: str) -> str:
    try:
        return read_name(name)
    except InputError:
        return name  # SymPy allows any name; Symbol('...') still reaches it


def _right_side(source: str, claim: bool, whole_words: Collection[str], is_quantity: bool) -> list[Token]:
    """The tokens of the formula itself. The left side of a claim may be anything; that of a quantity is its name."""
    if len(source) > MAX_LENGTH:
        raise InputError(f"the formula is past the limit of {MAX_LENGTH:,} characters")
    quoted = quoted_series(source)
    start, end = quoted or (0, len(source))
    # A formula pasted from a sentence brings its full stop along.
    if stop := _FULL_STOP.search(source, max(start, end - 100), end):
        end -= len(stop[0])
    # Elsewhere, as in a setting, a left side may name another quantity than the one that is asked for.
    label = find_label(source) if (claim or is_quantity) and not quoted else None
    tokens = tokenize(source, label.end if label else start, end, whole_words)
    if len(tokens) == 1:
        raise InputError("the formula is empty")
    if label:
        name = _spelling(label.name)
        recurs = name in whole_words or any(token.kind == "name" and token.text == name for token in tokens)
        is_equation = (
            name in TRIGONOMETRIC or name in ("exp", "ln", "log") or (recurs and not label.is_definition)
        )
        if is_equation and not claim:
            raise InputError("a formula is needed, not an equation; a left side may only name the formula")
    elif claim or quoted or "&=" in source:
        depth = 0
        for index, token in enumerate(tokens):
            depth += (token.kind in (*CLOSING, "cases")) - (token.kind in (*CLOSING.values(), "end cases"))
            if depth == 0 and token.kind in ("=", "~"):
                return tokens[index + 1 :]
    return tokens


def _without_remainders(claim: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    if isinstance(claim, BigO):
        return sp.S.Zero, [claim.args[0]]
    if not claim.has(BigO):
        return claim, []
    if claim.is_Add:
        parts = [_without_remainders(term) for term in claim.args]
        return sp.Add(*(terms for terms, _ in parts)), [size for _, sizes in parts for size in sizes]
    inexact = [factor for factor in claim.args if factor.has(BigO)]
    if not claim.is_Mul or len(inexact) > 1:
        raise InputError("an O-term must be added to the series, or to a bracket that a factor multiplies")
    outside = [factor for factor in claim.args if factor is not inexact[0]]
    scale = sp.Mul(*(factor for factor in outside if not factor.is_number))
    terms, sizes = _without_remainders(inexact[0])
    return sp.Mul(*outside, terms), [scale * size for size in sizes]


def _exact_number(number: Any) -> sp.Expr:
    """A real or complex number of mpmath."""
    if callable(number):
        if number.name not in _CONSTANTS:
            raise InputError(f"mpmath's {number.name} has no digits of its own; pass mpmath.mpf of it")
        return _CONSTANTS[number.name]
    if hasattr(number, "_mpf_"):
        return _exact(number._mpf_)
    real, imaginary = map(_exact, number._mpc_)
    return real + sp.I * imaginary


def without_floats(expr: sp.Expr) -> sp.Expr:
    """SymPy's floats made exact. One of double precision or less is the decimal that it prints as."""
    return expr.xreplace(
        {
            number: _exact(number._mpf_) if number._prec > _DOUBLE_BITS else _printed(number)
            for number in expr.atoms(sp.Float)
        }
    )


def _printed(number: sp.Float) -> sp.Expr:
    _require_moderate(number._mpf_)
    return sp.Rational(*Decimal(str(number)).as_integer_ratio())


def _require_moderate(parts: tuple[int, int, int, int]) -> None:
    _, _, exponent, bits = parts
    if max(bits, abs(exponent + bits)) > MAX_NUMBER_DIGITS * math.log2(10):
        raise InputError(f"a number is past the limit of {MAX_NUMBER_DIGITS:,} digits")


def _exact(parts: tuple[int, int, int, int]) -> sp.Expr:
    if parts == libmp.fnan:
        raise InputError("nan is not a number")
    if parts in (libmp.finf, libmp.fninf):
        return sp.oo if parts == libmp.finf else -sp.oo
    _require_moderate(parts)
    bits = parts[3]
    if bits > _EXACT_BITS:
        digits = max(_DOUBLE_DIGITS, libmp.prec_to_dps(bits) - _SPARE_DIGITS)
        p, q = Decimal(libmp.to_str(parts, digits)).as_integer_ratio()
        if libmp.from_rational(p, q, max(bits, _DOUBLE_BITS), libmp.round_nearest) == parts:
            return sp.Rational(p, q)
    return sp.Rational(*map(int, libmp.to_rational(parts)))
