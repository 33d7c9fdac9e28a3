"""Building expressions without setting off a computation that never ends.

SymPy works out 9^(9^9) or (10^9)! the moment they are written down, inside one operation on integers
that nothing can interrupt. So each step first bounds the digits of the exact numbers it may produce.
"""

import math
from collections.abc import Callable, Sequence

import gmpy2
import sympy as sp

from asymptotix.errors import InputError
from asymptotix.functions import KINKS
from asymptotix.functions.any_degree import HermiteH, LaguerreL, LegendreP
from asymptotix.reading.names import BigO, dawson, erfcx, expm1, whittaker_m, whittaker_w

# Within these limits no single step of SymPy's takes more than about a second.
MAX_NUMBER_DIGITS = 100_000
MAX_COMPUTED_DIGITS = 500_000
MAX_RADICAND_DIGITS = 1_000
MAX_ARGUMENT = sp.Integer(10) ** 1_000
MAX_FACTORIAL = 20_000
MAX_INDEX = 2_000
MAX_SYMBOLIC_INDEX = 200
# Numbers this short are not counted, so that a long series may hold any number of them.
_SHORT = 1_000

_BINOMIALS = (sp.binomial, sp.rf, sp.ff)
_FACTORIALS = (sp.factorial, sp.factorial2, sp.gamma, sp.loggamma, sp.subfactorial, sp.fibonacci)
_POLYNOMIALS = (LegendreP, HermiteH, LaguerreL)
# Functions that SymPy works out term by term, and the places of the arguments that count the terms.
_COUNTED = {
    **dict.fromkeys([sp.harmonic, sp.zeta, sp.polygamma, sp.beta], (0, 1)),
    **dict.fromkeys([sp.bernoulli, sp.digamma, sp.trigamma], (0,)),
    **dict.fromkeys([sp.uppergamma, sp.lowergamma, sp.expint, sp.polylog], (0,)),
    **dict.fromkeys(_BINOMIALS, (1,)),
}
_ANY_SIZE = (sp.log, *KINKS)


class Refusal(InputError):
    """A step that is not taken. The parser adds the place."""


def _height(expr: sp.Expr) -> float:
    """The largest rational number in an exponent, which cancellation may leave as the whole of it."""
    return float(min(max((abs(r) for r in expr.atoms(sp.Rational)), default=1), 10**18))


def _digits(expr: sp.Expr) -> float:
    """A bound on the digits of the rational number that raising `expr` to a power multiplies out."""
    if expr.is_Rational:
        return math.log10(max(abs(expr.p), expr.q))
    if expr.is_Pow:
        in_base = _digits(expr.base)
        return in_base and in_base * _height(expr.exp)
    if isinstance(expr, sp.exp):
        return _digits_of_exp(expr.args[0])
    if expr.is_Mul or (expr.is_Add and expr.is_number):
        return sum(map(_digits, expr.args)) + expr.is_Add
    return 0


def _digits_of_exp(exponent: sp.Expr) -> float:
    """SymPy turns exp(n log 9) into 9^n."""
    return sum(
        _digits(logarithm.args[0]) * _height(term.xreplace({logarithm: sp.Dummy()}))
        for term in sp.Add.make_args(exponent)
        for logarithm in term.atoms(sp.log)
    )


def _spelt_out(exponent: sp.Expr) -> sp.Expr:
    """The terms of an exponent whose logarithms exp() works on at once. It leaves t log 2 alone."""

    def is_left_alone(term: sp.Expr) -> bool:
        return not term.is_number and not any(part.has(sp.log) for part in term.atoms(sp.Add))

    return sp.Add(*(term for term in sp.Add.make_args(exponent) if not is_left_alone(term)))


def _require_moderate(argument: sp.Expr) -> None:
    """To learn so much as the sign of exp(x) or sin(x), SymPy needs every digit of x before the point."""
    for part in sp.Add.make_args(argument):
        constant = sp.Mul(
            *(f for f in sp.Mul.make_args(part) if f.is_number and not f.has(sp.Integral, sp.Sum))
        )
        size = abs(constant if constant.is_Rational else constant.evalf(2))
        if size.is_Number and size.is_finite and size > MAX_ARGUMENT:
            raise Refusal("an exponent or argument is past the limit of 1e1000")


def _without_exponentials(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [part for factor in factors for part in sp.Mul.make_args(factor) if not isinstance(part, sp.exp)]


def defined(value: sp.Expr) -> sp.Expr:
    if value.has(sp.zoo, sp.nan, sp.AccumBounds):
        raise Refusal("the value is undefined")
    return value


class GuardedArithmetic:
    """The guarded operations of one formula, which share a budget of digits."""

    def __init__(self) -> None:
        self._computed = 0.0

    def _spend(self, digits: float) -> None:
        if digits > MAX_NUMBER_DIGITS:
            raise Refusal(f"this needs an exact number past the limit of {MAX_NUMBER_DIGITS:,} digits")
        self._computed += digits if digits > _SHORT else 0
        if self._computed > MAX_COMPUTED_DIGITS:
            raise Refusal(
                f"the powers and factorials pass the limit of {MAX_COMPUTED_DIGITS:,} digits in all"
            )

    def number(self, text: str) -> sp.Expr:
        """A decimal such as 1.5e-3, exactly, or a fraction such as 1/2."""
        if "/" in text:
            return sp.Rational(*map(int, text.split("/")))
        mantissa, _, exponent = text.lower().partition("e")
        whole, _, decimals = mantissa.partition(".")
        if len(whole) + len(decimals) > MAX_NUMBER_DIGITS:
            raise Refusal(f"a number is past the limit of {MAX_NUMBER_DIGITS:,} digits")
        self._spend(abs(float(exponent or 0)))
        # Python's own int() refuses more than 4,300 digits.
        significand = sp.Integer(int(gmpy2.mpz(whole + decimals, 10)))
        shift = int(float(exponent or 0)) - len(decimals)
        return significand * sp.Integer(10) ** shift if shift else significand

    def product(self, factors: Sequence[sp.Expr]) -> sp.Expr:
        if len(factors) == 1:
            return factors[0]
        if sum(map(_digits, _without_exponentials(factors))) > 2 * MAX_NUMBER_DIGITS:
            raise Refusal(f"a product is past the limit of {MAX_NUMBER_DIGITS:,} digits")
        return sp.Mul(*factors)

    def reciprocal(self, value: sp.Expr) -> sp.Expr:
        if value == 0:
            raise Refusal("division by zero")
        return sp.Pow(value, -1)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base is sp.E:
            return self.call(sp.exp, [exponent])
        if exponent == 1:
            return base
        if isinstance(base, BigO):
            return BigO(self.power(base.args[0], exponent))
        if base == 0 and exponent.is_negative:
            raise Refusal("division by zero")
        digits = _digits(base)
        self._spend(digits and digits * _height(exponent))
        if not (exponent.is_Integer and abs(exponent.p) < MAX_INDEX):
            _require_moderate(exponent)
        if digits and not exponent.is_Integer:
            return defined(_root(base, exponent))
        return defined(sp.Pow(base, exponent))

    def call(self, build: Callable[..., sp.Expr], arguments: Sequence[sp.Expr]) -> sp.Expr:
        if build is sp.Pow:
            return self.power(*arguments)
        if build in (sp.sqrt, sp.cbrt, sp.root):
            degree = arguments[1] if build is sp.root else sp.Integer(2 if build is sp.sqrt else 3)
            return self.power(arguments[0], self.reciprocal(degree))
        if build is sp.polygamma and len(arguments) == 1:
            build = sp.digamma
        if build not in _ANY_SIZE:
            for argument in arguments:
                _require_moderate(argument)
        if build in (sp.exp, expm1):
            self._spend(_digits_of_exp(_spelt_out(arguments[0])))
        elif build in (erfcx, dawson):
            self._spend(_digits_of_exp(arguments[0] ** 2))
        elif build in _FACTORIALS:
            count = _count(arguments[0], MAX_FACTORIAL, build)
            self._spend(count * math.log10(count + 1))
        elif build in (whittaker_m, whittaker_w):
            self._spend(_digits_of_exp(_spelt_out(arguments[2])))
            self.power(arguments[2], arguments[1])
        elif build in _POLYNOMIALS:
            self._spend(_count(arguments[0], MAX_SYMBOLIC_INDEX, build) * sum(map(_digits, arguments[1:])))
        elif build in _COUNTED:
            self._spend_on_terms(build, arguments)
        if build in (sp.polylog, sp.binomial) and arguments[1].free_symbols:
            # SymPy would try, slowly, to prove polylog's argument equal to 1. It would also call binomial(-2, k)
            # infinite, though that is finite if k turns out to be whole.
            is_negative_integer = arguments[0].is_Integer and arguments[0] < 0
            if build is sp.polylog or is_negative_integer:
                return build(*arguments, evaluate=False)
        return defined(build(*arguments))

    def _spend_on_terms(self, build: Callable[..., sp.Expr], arguments: Sequence[sp.Expr]) -> None:
        limit = MAX_INDEX if all(argument.is_Rational for argument in arguments) else MAX_SYMBOLIC_INDEX
        if build in _BINOMIALS and not arguments[1].is_Integer:
            _count(arguments[0], MAX_FACTORIAL, build)  # SymPy passes to gamma functions
        counts = [_count(arguments[i], limit, build) for i in _COUNTED[build] if i < len(arguments)]
        terms = max(counts) if build is sp.beta else math.prod(max(count, 1) for count in counts)
        self._spend(terms * max(1, *map(_digits, arguments)))


def _count(argument: sp.Expr, limit: int, function: Callable[..., sp.Expr]) -> float:
    if not argument.is_Rational:
        return 0
    if abs(argument) > limit:
        raise Refusal(f"an argument of {function.__name__} is past the limit of {limit:,}")
    return float(abs(argument))


def _root(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """A power whose exponent is not whole, for which SymPy factorises the rational part of the base."""
    content, rest = base.as_coeff_Mul()
    if _digits(content) > MAX_RADICAND_DIGITS:
        raise Refusal(f"a number under a root is past the limit of {MAX_RADICAND_DIGITS:,} digits")
    if not (exponent.is_Rational and exponent.q > 100 and content.is_Rational):
        return sp.Pow(base, exponent)
    # Left to itself, SymPy would write 18^0.987654321 as a root of a number of 10^8 digits.
    primes = sp.factorrat(abs(content), limit=2**15, use_rho=False, use_pm1=False)
    powers = (sp.Pow(prime, multiplicity * exponent) for prime, multiplicity in primes.items())
    return sp.Mul(*powers, sp.Pow(sp.sign(content) * rest, exponent))
