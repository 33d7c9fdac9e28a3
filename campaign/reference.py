"""Values of formulas in Python's syntax, by plain mpmath.

Problems and printed results are read here, so that neither the parser nor the numerics of asymptotix has a say.
Every inexact step is disturbed by about its own error, as in stochastic arithmetic. Two evaluations therefore agree
only on digits that are right, even where a formula such as erf(x) - 1 would round to zero at both precisions.
"""

import ast
import operator
import random
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import mpmath
from mpmath import mp

Number = Any
Point = Mapping[str, Number]
Formula = Callable[[Point], Number]

# Reducing a larger argument of exp or sin would take more time than a problem has.
MAX_ARGUMENT_BITS = 4000
# Terms that are added one by one.
MAX_TERMS = 1200
# An integral or an infinite sum is taken at both precisions, split differently; the gap is its error.
QUADRATURE_DIGITS = (26, 33)
# The last bits of a value, which a few disturbed steps may have changed.
NOISY_BITS = 12


class OutOfReach(Exception):
    """mpmath has no value here that can be trusted."""


# What mpmath raises at a pole, or where its method gives up.
NO_VALUE = (OutOfReach, ArithmeticError, ValueError, NotImplementedError, mpmath.libmp.NoConvergence)

_SAME_NAME = """exp log sqrt sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec acsc asinh
    acosh atanh acoth asech acsch atan2 sinc gamma loggamma factorial binomial beta harmonic erf erfc erfi erfinv
    fresnels fresnelc li expint besseli besselj besselk bessely airyai airybi zeta stieltjes hyper hyperu
    hyp1f1 hyp2f1 struveh arg"""
_INEXACT: dict[str, Callable[..., Number]] = {
    **{name: getattr(mp, name) for name in _SAME_NAME.split()},
    **{name: getattr(mp, name.lower()) for name in ("Ei", "Si", "Ci", "Shi", "Chi")},
    "polygamma": lambda n, z: mp.psi(int(n), z),
    # mpmath takes -log(1 - z) for the order 1, which is exactly zero for a tiny z.
    "polylog": lambda s, z: -mp.log1p(-z) if s == 1 else mp.polylog(s, z),
    "RisingFactorial": mp.rf,
    "FallingFactorial": mp.ff,
    "factorial2": mp.fac2,
    "erfcinv": lambda z: mp.erfinv(1 - z),
    "uppergamma": mp.gammainc,
    "lowergamma": lambda a, z: z**a * mp.hyp1f1(a, a + 1, -z) / a,
    "airyaiprime": lambda z: mp.airyai(z, derivative=1),
    "airybiprime": lambda z: mp.airybi(z, derivative=1),
    "jn": lambda n, z: mp.sqrt(mp.pi / 2) / mp.sqrt(z) * mp.besselj(n + 0.5, z),
    "yn": lambda n, z: mp.sqrt(mp.pi / 2) / mp.sqrt(z) * mp.bessely(n + 0.5, z),
    "LambertW": lambda z, branch=0: mp.lambertw(z, int(branch)),
    "elliptic_k": mp.ellipk,
    "elliptic_e": mp.ellipe,
    "elliptic_f": mp.ellipf,
    "dirichlet_eta": mp.altzeta,
}
_EXACT: dict[str, Callable[..., Number]] = {
    "Abs": abs,
    "sign": mp.sign,
    "Min": min,
    "Max": max,
    "Heaviside": lambda z: (1 + mp.sign(z)) / 2,
    "floor": lambda z: mp.floor(_off_a_step(z)),
    "ceiling": lambda z: mp.ceil(_off_a_step(z)),
    "Mod": operator.mod,
    "frac": lambda z: z - mp.floor(_off_a_step(z)),
    "re": mp.re,
    "im": mp.im,
    "Eq": operator.eq,
    "Ne": operator.ne,
    "KroneckerDelta": lambda j, k: mp.mpf(j == k),
}
_ANY_SIZE = {"log", "sqrt", "atan", "asinh", "LambertW"}
_CONSTANTS = {
    "pi": mp.pi,
    "E": mp.e,
    "I": mp.j,
    "oo": mp.inf,
    "zoo": mp.nan,
    "nan": mp.nan,
    "EulerGamma": mp.euler,
    "Catalan": mp.catalan,
    "GoldenRatio": mp.phi,
}
_noise = random.Random(0)


def value_of(text: str, point: Point | None = None) -> Number:
    """The value at mpmath's current precision."""
    value = _read(text)(point or {})
    if not mp.isfinite(value):
        raise OutOfReach(f"{text} is not finite")
    return value


@cache
def _read(text: str) -> Formula:
    return _formula(ast.parse(text, mode="eval").body)


def _disturbed(value: Number) -> Number:
    return value + value * mp.ldexp(_noise.choice((-1, 1)) * _noise.uniform(4, 64), -mp.prec)


def _off_a_step(z: Number) -> Number:
    """Within noise of a whole number, the side follows the precision, so two evaluations cannot agree."""
    step = mp.nint(z)
    is_unsure = 0 < abs(z - step) < min(mp.ldexp(abs(z), NOISY_BITS - mp.prec), 0.5)
    return step + mp.mpf(-1) ** mp.dps / 2 if is_unsure else z


def _divisor(node: ast.expr) -> Formula:
    """A numerical derivative may be all noise, and a quotient by noise is tiny at every precision alike."""
    formula = _formula(node)

    def value(point: Point) -> Number:
        first, second = formula(point), formula(point)
        if abs(first - second) > abs(first) / 10**6:
            raise OutOfReach("a divisor is lost in rounding")
        return first

    return value if "Derivative" in _names(node) else formula


def _add(left: Number, right: Number) -> Number:
    total = left + right
    return _disturbed(total) if left and right and total in (left, right) else total


def _power(base: Number, exponent: Number) -> Number:
    if mp.mag(exponent) > MAX_ARGUMENT_BITS:
        raise OutOfReach("an exponent is too large")
    return base**exponent if mp.isint(exponent) else _disturbed(base**exponent)


_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: _add,
    ast.Sub: lambda left, right: _add(left, -right),
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def _formula(node: ast.expr) -> Formula:
    match node:
        case ast.Constant(int(number)):
            return lambda _: mp.mpf(number)
        case ast.Name(name):
            return lambda point: point[name] if name in point else +_CONSTANTS[name]
        case ast.UnaryOp(ast.USub(), operand):
            inner = _formula(operand)
            return lambda point: -inner(point)
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            apply = _OPERATORS[type(sign)]
            first = _divisor(left) if isinstance(sign, ast.Pow) else _formula(left)
            second = _divisor(right) if isinstance(sign, ast.Div) else _formula(right)
            return lambda point: apply(first(point), second(point))
        case ast.Tuple(items):
            parts = [_formula(item) for item in items]
            return lambda point: [part(point) for part in parts]
        case ast.Call(ast.Name("Piecewise"), cases):
            pairs = [[_formula(part) for part in case.elts] for case in cases if isinstance(case, ast.Tuple)]
            return lambda point: next(value(point) for value, holds in pairs if holds(point))
        case ast.Call(ast.Name("Integral" | "Sum" as name), [body, ast.Tuple([ast.Name(index), low, high])]):
            return _over_range(name, _formula(body), index, _formula(low), _formula(high), _names(node))
        case ast.Call(ast.Name("Derivative"), [body, ast.Name(variable)]):
            return _derivative(_formula(body), variable, 1)
        case ast.Call(ast.Name("Derivative"), [body, ast.Tuple([ast.Name(variable), ast.Constant(int(n))])]):
            return _derivative(_formula(body), variable, n)
        case ast.Call(ast.Name("Subs"), [body, ast.Name(variable), place]):
            inner, where = _formula(body), _formula(place)
            return lambda point: inner({**point, variable: where(point)})
        case ast.Call(ast.Name(name), arguments) if name in _EXACT or name in _INEXACT:
            return _function(name, [_formula(argument) for argument in arguments])
    raise LookupError(f"the judge cannot read {ast.unparse(node)}")


def _names(node: ast.expr) -> list[str]:
    return sorted({part.id for part in ast.walk(node) if isinstance(part, ast.Name)})


def _function(name: str, arguments: list[Formula]) -> Formula:
    def value(point: Point) -> Number:
        values = [argument(point) for argument in arguments]
        if name in _EXACT:
            return _EXACT[name](*values)
        if name not in _ANY_SIZE and mp.mag(values[-1]) > MAX_ARGUMENT_BITS:
            raise OutOfReach(f"the argument of {name} is too large")
        return _disturbed(_INEXACT[name](*values))

    return value


def _derivative(body: Formula, variable: str, order: int) -> Formula:
    def value(point: Point) -> Number:
        slope = mp.diff(lambda z: body({**point, variable: z}), point[variable], order)
        if abs(slope * point[variable]) <= mp.ldexp(abs(body(point)), NOISY_BITS - mp.prec):
            raise OutOfReach("the differences are lost in rounding")
        return slope

    return value


def _over_range(
    name: str, body: Formula, index: str, low: Formula, high: Formula, names: list[str]
) -> Formula:
    known: dict[tuple[str, ...], tuple[Number, Number]] = {}

    def value(point: Point) -> Number:
        def term(place: Number) -> Number:
            return body({**point, index: mp.mpf(place)})

        start, end = low(point), high(point)
        if name == "Sum" and end != mp.inf:
            if end - start > MAX_TERMS:
                raise OutOfReach("too many terms")
            return mp.fsum(term(k) for k in range(int(start), int(end) + 1))
        key = tuple(mp.nstr(point[n], QUADRATURE_DIGITS[-1]) for n in names if n in point)
        if key not in known:
            rough, fine = (
                mp.workdps(digits)(_infinite_sum if name == "Sum" else _integral)(term, start, end, attempt)
                for attempt, digits in enumerate(QUADRATURE_DIGITS)
            )
            known[key] = fine, abs(fine - rough) + abs(fine) / 10 ** QUADRATURE_DIGITS[0]
        best, error = known[key]
        # The sign follows the precision, so that the two evaluations of a comparison differ by the error at least.
        return best + error * (-1) ** mp.dps * _noise.uniform(1, 2)

    return value


def _integral(integrand: Callable[[Number], Number], start: Number, end: Number, attempt: int) -> Number:
    # Kinks and peaks of the problems lie at 0 and 1, where the nodes crowd if the range is split.
    splits = [place for place in (0, 1) if start < place < end]
    return mp.quad(integrand, [start, *splits, end], maxdegree=5 + attempt)


def _infinite_sum(term: Callable[[Number], Number], start: Number, end: Number, attempt: int) -> Number:
    first, cut = int(start), int(start) + 30 + 10 * attempt
    if len({mp.sign(term(cut + k)) for k in range(12)}) == 1:
        return mp.fsum(term(k) for k in range(first, cut)) + mp.sumem(term, [cut, end])
    # A smooth cutoff of width w leaves an error of about exp(-(θw/2)²) in a wave of frequency θ.
    width = 11 + 2 * attempt
    return mp.fsum(term(first + k) * mp.erfc(mp.mpf(k) / width - 9) / 2 for k in range(18 * width))
