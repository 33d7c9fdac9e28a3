"""The Laurent series of a formula at z = 0, by arithmetic on truncated lists of numbers.

The formula is taken apart down to products, a few elementary functions and compositions, which a `SeriesArithmetic`
supplies: in balls, in exact rationals, or in mpmath's numbers. Nothing here looks at a singularity away from 0.
"""

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import count
from typing import Any, NamedTuple, Protocol

import sympy as sp

from asymptotix.errors import Undecided

_POINT = sp.Dummy("c")
_MOST_FULL_TERMS = 3000  # of a sum or product whose terms each cost a series of the full length
_HALF = sp.S.Half

# Each is the integral of its derivative, which is simpler.
_INTEGRALS = (
    *(sp.atan, sp.asin, sp.acos, sp.atanh, sp.asinh, sp.acosh),
    *(sp.erf, sp.erfc, sp.erfi, sp.Si, sp.Shi, sp.Ci, sp.Chi, sp.Ei, sp.fresnels, sp.fresnelc),
)
_DEFINITIONS: dict[Any, Callable[..., sp.Expr]] = {
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.sinc: lambda u: sp.sin(u) / u,
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: 1 - 2 / (sp.exp(2 * u) + 1),
    sp.coth: lambda u: 1 + 2 / (sp.exp(2 * u) - 1),
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
    sp.factorial: lambda u: sp.gamma(u + 1),
    sp.binomial: lambda a, b: sp.gamma(a + 1) / sp.gamma(b + 1) / sp.gamma(a - b + 1),
    sp.rf: lambda a, k: sp.gamma(a + k) / sp.gamma(a),
    sp.ff: lambda a, k: sp.gamma(a + 1) / sp.gamma(a - k + 1),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.elliptic_k: lambda m: sp.pi / 2 * sp.hyper([_HALF, _HALF], [1], m),
    sp.elliptic_e: lambda m: sp.pi / 2 * sp.hyper([-_HALF, _HALF], [1], m),
    sp.besselj: lambda a, u: (u / 2) ** a / sp.gamma(a + 1) * sp.hyper([], [a + 1], -(u**2) / 4),
    sp.besseli: lambda a, u: (u / 2) ** a / sp.gamma(a + 1) * sp.hyper([], [a + 1], u**2 / 4),
}
_SPECIAL = {sp.loggamma: "lgamma", sp.zeta: "zeta", sp.airyai: "airy_ai", sp.airybi: "airy_bi"}


class SeriesArithmetic(Protocol):
    """Operations on lists of Taylor coefficients. A result is as long as its operands."""

    def number(self, constant: sp.Expr) -> Any: ...

    def value(self, formula: sp.Expr, symbol: sp.Symbol, point: Any) -> Any: ...

    def is_zero(self, coefficients: list[Any], k: int) -> bool | None:
        """None if rounding leaves it open."""

    def product(self, a: list[Any], b: list[Any]) -> list[Any]: ...

    def function(self, name: str, a: list[Any]) -> list[Any]:
        """By FLINT's name. The constant term is 0 for exp, sin and cos, and 1 for inv, log, sqrt and rsqrt."""

    def composition(self, outer: list[Any], inner: list[Any]) -> list[Any]: ...


class TooShort(Exception):
    """All the terms that were computed cancel."""


class UnclearZero(Exception):
    """A leading coefficient cannot be told from zero at this precision."""


class Laurent(NamedTuple):
    """z^shift times a power series, of which only the `terms` are known."""

    shift: int
    terms: list[Any]

    @property
    def end(self) -> int:
        return self.shift + len(self.terms)


def ramification(body: sp.Expr, z: sp.Symbol) -> int:
    """The q for which the roots of z in the body, as in cos(√z), are whole powers of z^(1/q)."""
    powers = (p for p in body.atoms(sp.Pow) if p.exp.is_Rational and p.base.xreplace({z: sp.S.Zero}) == 0)
    return math.lcm(*(power.exp.q for power in powers))


@lru_cache(maxsize=20_000)
def deflated(body: sp.Expr, z: sp.Symbol) -> tuple[sp.Expr, int]:
    """g and the largest d for which the body is written as g(z^d)."""
    powers = [p for p in body.atoms(sp.Pow) if p.base == z and p.exp.is_Integer]
    if not powers or body.xreplace(dict.fromkeys(powers, _POINT)).has(z):
        return body, 1
    step = math.gcd(*(int(power.exp) for power in powers))
    return body.xreplace({power: z ** (power.exp // step) for power in powers}), step


@lru_cache(maxsize=20_000)
def _term(total: sp.Sum | sp.Product, k: int) -> sp.Expr:
    *inner, (index, _, _) = total.limits
    body = total.func(total.function, *inner) if inner else total.function
    return body.xreplace({index: sp.Integer(k)})


def _deflated_term(total: sp.Sum | sp.Product, k: int, z: sp.Symbol) -> tuple[sp.Expr, int]:
    """What `deflated` gives for the k-th term. SymPy is slow to write out thousands of them."""
    index, pattern = total.limits[-1][0], _in_powers_of_index(total, z)
    if pattern is None or k < 1:
        return deflated(_term(total, k), z)
    return pattern.xreplace({index: sp.Integer(k)}), k


@lru_cache(maxsize=64)
def _in_powers_of_index(total: sp.Sum | sp.Product, z: sp.Symbol) -> sp.Expr | None:
    """g, if the k-th term is g(z^k)."""
    index, body = total.limits[-1][0], total.function
    powers = [p for p in body.atoms(sp.Pow) if p.base == z and (p.exp / index).is_Integer]
    if len(total.limits) > 1 or body.xreplace(dict.fromkeys(powers, _POINT)).has(z):
        return None
    return body.xreplace({power: z ** (power.exp / index) for power in powers})


class LaurentExpander:
    """Series in t, where z = t^root. Each starts with `length` terms, and loses those that cancel at its head.

    `vanishes(part, k)` says whether the coefficient of t^k in a part of the formula is exactly zero.
    """

    def __init__(
        self,
        arithmetic: SeriesArithmetic,
        z: sp.Symbol,
        length: int,
        root: int,
        vanishes: Callable[[sp.Expr, int], bool],
    ) -> None:
        self.arithmetic, self.z, self.length, self.root, self.vanishes = arithmetic, z, length, root, vanishes
        self.zero, self.one = arithmetic.number(sp.S.Zero), arithmetic.number(sp.S.One)
        self._known: dict[sp.Expr, Laurent] = {}

    def series(self, e: sp.Expr) -> Laurent:
        if e not in self._known:
            self._known[e] = self._expanded(e)
        return self._known[e]

    def _expanded(self, e: sp.Expr) -> Laurent:
        if self.z not in e.free_symbols:
            return self._monomial(self.arithmetic.number(e), 0)
        if e == self.z:
            return self._monomial(self.one, self.root)
        if e.is_Add or e.is_Mul:
            return reduce(self._sum if e.is_Add else self._product, map(self.series, e.args))
        if e.is_Pow:
            return self._power(e)
        if isinstance(e, sp.Sum | sp.Product):
            return self.series(_folded(e)) if e.limits[-1][1:] == (-sp.oo, sp.oo) else self._total(e)
        if isinstance(e, sp.Integral):
            return self._antiderivative(e)
        if e.func in _DEFINITIONS and not (e.func is sp.elliptic_e and len(e.args) > 1):
            if e.func in (sp.besselj, sp.besseli) and e.args[0].is_Integer and e.args[0] < 0:
                raise self._no_rule(e)
            return self.series(_DEFINITIONS[e.func](*e.args))
        if not isinstance(e, sp.Function) or any(part.has(self.z) for part in e.args[:-1]):
            raise self._no_rule(e)
        if e.func is sp.log and len(e.args) == 1:
            shift, lead, unit = self._factored(e.args[0])
            if shift:
                raise branch_point(e, self.z)
            return Laurent(0, [self._at(sp.log, lead), *self.arithmetic.function("log", unit)[1:]])
        return self._call(e)

    def _call(self, e: sp.Expr) -> Laurent:
        function, head = self.arithmetic.function, e.func
        if head is sp.polygamma and e.args[0].is_Integer and e.args[0] >= 0:
            return self._polygamma(e)
        if head not in (
            sp.exp,
            sp.sin,
            sp.cos,
            sp.gamma,
            sp.hyper,
            sp.polylog,
            sp.LambertW,
            *_INTEGRALS,
        ) and (head not in _SPECIAL or len(e.args) > 1):
            raise self._no_rule(e)
        inner = self._regular(e.args[-1], e)
        centre, change = inner[0], [self.zero, *inner[1:]]
        if head is sp.exp:
            return Laurent(0, _scaled(function("exp", change), self._at(sp.exp, centre)))
        if head in (sp.sin, sp.cos):
            sine, cosine = self._at(sp.sin, centre), self._at(sp.cos, centre)
            even, odd = (sine, cosine) if head is sp.sin else (cosine, -sine)
            pairs = zip(function("cos", change), function("sin", change), strict=True)
            return Laurent(0, [even * c + odd * s for c, s in pairs])
        if head is sp.gamma:
            return self._reciprocal(Laurent(0, function("rgamma", inner)), 1 / e)
        if head in _SPECIAL:
            return Laurent(0, function(_SPECIAL[head], inner))
        if head in _INTEGRALS:
            return self._integrated(e, centre)
        if self._stripped(Laurent(0, inner), e.args[-1]).shift:
            return self._composed(self._maclaurin(e, len(inner)), change)
        if head is sp.LambertW and len(e.args) == 1:
            return Laurent(0, function("lambertw", inner))
        if head is sp.polylog and e.args[0].is_Integer and e.args[0] > 1:
            return self._integrated(e, centre)
        raise Undecided(f"the power series of {e} is computed only if its argument vanishes at {self.z} = 0")

    def _maclaurin(self, e: sp.Expr, length: int) -> list[Any]:
        number = self.arithmetic.number
        if e.func is sp.polylog:
            order = number(e.args[0])
            powers = (
                self.arithmetic.value(sp.Integer(k) ** -_POINT, _POINT, order) for k in range(1, length)
            )
            if e.args[0].is_Integer:
                powers = (number(sp.Integer(k) ** -e.args[0]) for k in range(1, length))
            return [self.zero, *powers]
        if e.func is sp.LambertW:
            terms = [self.zero, self.one]
            for k in range(1, length - 1):
                terms.append(-terms[-1] * (self.one * (k + 1) / k) ** (k - 1))
            return terms[:length]
        upper, lower, terms = [number(a) for a in e.ap], [number(b) for b in e.bq], [self.one]
        for k in range(length - 1):
            term = math.prod((a + k for a in upper), start=terms[-1])
            if term != 0 and -k in e.bq:
                raise Undecided(f"{e} has no value, since its lower parameter {-k} is a pole")
            terms.append(term if term == 0 else term / math.prod((b + k for b in lower), start=k + 1))
        return terms

    def _composed(self, outer: list[Any], inner: list[Any]) -> Laurent:
        present = [k for k, c in enumerate(inner) if not c == 0]  # noqa: SIM201 (for balls, != means certainly)
        if len(present) != 1:
            return Laurent(0, self.arithmetic.composition(outer, inner))
        (step,), terms = present, [self.zero] * len(inner)
        terms[::step] = [outer[k] * inner[step] ** k for k in range(len(terms[::step]))]
        return Laurent(0, terms)

    def _integrated(self, e: sp.Expr, centre: Any) -> Laurent:
        formula = e.func(*e.args[:-1], _POINT)
        outer = sp.expand_func(formula.diff(_POINT)).xreplace({_POINT: e.args[-1]})
        slope = self._product(self.series(outer), _derivative(self.series(e.args[-1])))
        slope = self._stripped(slope, self._slope(e), 0) if slope.shift < 0 else slope
        if slope.shift < 0:
            raise branch_point(e, self.z)
        terms = (c / k for k, c in enumerate(self._from(slope, 0), 1))
        return Laurent(0, [self.arithmetic.value(formula, _POINT, centre), *terms])

    def _antiderivative(self, e: sp.Integral) -> Laurent:
        (variable, *ends), *outer = e.limits
        if outer or ends != [0, self.z] or self.z in e.function.free_symbols or self.root > 1:
            raise self._no_rule(e)
        integrand = e.function.xreplace({variable: self.z})
        series = self._stripped(self.series(integrand), integrand, 0)
        if series.shift < 0:
            raise Undecided(f"{e} diverges at its lower limit")
        return Laurent(series.shift + 1, [c / k for k, c in enumerate(series.terms, series.shift + 1)])

    def _slope(self, e: sp.Expr) -> sp.Expr:
        """The derivative with respect to t, up to a constant factor."""
        return e.diff(self.z) * self.z ** sp.Rational(self.root - 1, self.root)

    def _polygamma(self, e: sp.Expr) -> Laurent:
        order, argument = e.args
        slope = self._reciprocal(_derivative(self.series(argument)), self._slope(argument))
        lower = self.series(sp.polygamma(order - 1, argument) if order else sp.loggamma(argument))
        return self._product(_derivative(lower), slope)

    def _power(self, e: sp.Expr) -> Laurent:
        base, exponent = e.args
        if self.z in exponent.free_symbols:
            return self.series(sp.exp(exponent * sp.log(base), evaluate=False))
        if exponent.is_Integer:
            series = self.series(base)
            return self._whole_power(
                series if exponent > 0 else self._reciprocal(series, base), abs(exponent.p)
            )
        shift, lead, unit = self._factored(base)
        if shift and not (abs(shift) == self.root and (shift * exponent).is_Integer):
            raise branch_point(e, self.z)
        function = self.arithmetic.function
        if exponent.is_Rational and exponent.q == 2:
            root = Laurent(0, function("sqrt" if exponent > 0 else "rsqrt", unit))
            terms = self._whole_power(root, abs(exponent.p)).terms
        else:
            terms = function("exp", _scaled(function("log", unit), self.arithmetic.number(exponent)))
        return Laurent(int(shift * exponent), _scaled(terms, self._at(lambda c: c**exponent, lead)))

    def _whole_power(self, series: Laurent, exponent: int) -> Laurent:
        result = series
        for bit in bin(exponent)[3:]:
            result = self._product(result, result)
            result = self._product(result, series) if bit == "1" else result
        return result

    def _reciprocal(self, series: Laurent, e: sp.Expr) -> Laurent:
        shift, terms = self._stripped(series, e)
        factor = self.one / terms[0]
        unit = [self.one, *_scaled(terms[1:], factor)]
        return Laurent(-shift, _scaled(self.arithmetic.function("inv", unit), factor))

    def _total(self, e: sp.Sum | sp.Product) -> Laurent:
        """A term that is a function of z^d needs only a d-th of the length. Such factors add their logarithms."""
        is_sum = isinstance(e, sp.Sum)
        sparse, result = [self.zero] * self.length, self._monomial(self.zero if is_sum else self.one, 0)
        shorter: dict[int, LaurentExpander] = {}
        full_terms = 0
        for k in self._indices(e):
            term, step = _deflated_term(e, k, self.z) if self.root == 1 else (_term(e, k), 1)
            length = -(-self.length // step)
            if length not in shorter or step == 1:
                shorter = {length: LaurentExpander(self.arithmetic, self.z, length, self.root, self.vanishes)}
            series = shorter[length].series(term)
            starts_with_one = series.shift == 0 and series.terms[0] == self.one
            if step > 1 and series.shift >= 0 and series.end >= length and (is_sum or starts_with_one):
                terms = self._from(series, 0) if is_sum else self.arithmetic.function("log", series.terms)
                for j, c in enumerate(terms[:length]):
                    sparse[j * step] += c
                continue
            if (full_terms := full_terms + 1) > _MOST_FULL_TERMS:
                raise Undecided(f"{e} has more than {_MOST_FULL_TERMS} terms that count; try a smaller index")
            if step > 1:
                whole = LaurentExpander(self.arithmetic, self.z, self.length, self.root, self.vanishes)
                series = whole.series(_term(e, k))
            result = self._sum(result, series) if is_sum else self._product(result, series)
        if is_sum:
            return self._sum(result, Laurent(0, sparse))
        return self._product(result, Laurent(0, self.arithmetic.function("exp", sparse)))

    def _indices(self, e: sp.Sum | sp.Product) -> range:
        """Those of the terms that reach a power of z below the length."""
        index, low, high = e.limits[-1]
        if low.is_Integer and high.is_Integer and high >= low - 1:
            return range(low, high + 1)
        z, further = self.z, sp.Dummy(nonnegative=True, integer=True)
        rising = [p for p in e.function.atoms(sp.Pow) if p.exp.has(index) and not (p.base / z).has(z)]
        rest = e.function.xreplace(dict.fromkeys(rising, _POINT))
        is_formal = (
            (low.is_Integer and high is sp.oo and len(e.limits) == 1)
            and all(p.exp.free_symbols == {index} for p in rising)
            and all(_increases(p.exp.xreplace({index: max(low, 1) + further}), further) for p in rising)
            and rest.xreplace({_POINT: sp.S.Zero}) == (0 if isinstance(e, sp.Sum) else 1)
            and not rest.xreplace({z: sp.S.Zero, _POINT: sp.S.Zero}).has(sp.zoo, sp.nan)
            and not any(
                p.base.has(_POINT) and not p.exp.is_integer and p.base.subs(_POINT, 0) == 0
                for p in rest.atoms(sp.Pow)
            )
        )
        if not (rising and is_formal):
            raise Undecided(
                f"the power series of {e} is computed only between whole limits, or up to oo if the terms "
                f"hold ever higher powers of {z}, such as {z}^{index}"
            )
        exponents = [
            sp.Poly(p.exp, index) if p.exp.is_polynomial(index) else sp.Lambda(index, p.exp) for p in rising
        ]
        return range(low, next(k for k in count(max(low, 1)) if all(g(k) >= self.length for g in exponents)))

    def _monomial(self, coefficient: Any, shift: int) -> Laurent:
        return Laurent(shift, [coefficient] + [self.zero] * (self.length - 1))

    def _from(self, series: Laurent, start: int) -> list[Any]:
        """The terms from t^start on, which is no later than the first."""
        return ([self.zero] * min(series.shift - start, self.length) + series.terms)[: self.length]

    def _sum(self, a: Laurent, b: Laurent) -> Laurent:
        start = min(a.shift, b.shift)
        return Laurent(
            start, [x + y for x, y in zip(self._from(a, start), self._from(b, start), strict=False)]
        )

    def _product(self, a: Laurent, b: Laurent) -> Laurent:
        length = min(len(a.terms), len(b.terms))
        return Laurent(a.shift + b.shift, self.arithmetic.product(a.terms[:length], b.terms[:length]))

    def _stripped(self, series: Laurent, e: sp.Expr, stop: float = math.inf) -> Laurent:
        """The series of `e` without the zeros at its head, up to t^stop at most."""
        for k, power in enumerate(range(series.shift, series.end)):
            is_zero = power < stop and self.arithmetic.is_zero(series.terms, k)
            if is_zero is None and not self.vanishes(e, power):
                raise UnclearZero(e)
            if is_zero is False:
                return Laurent(power, series.terms[k:])
        raise TooShort(e)

    def _factored(self, e: sp.Expr) -> tuple[int, Any, list[Any]]:
        """v, c and u, where e = c t^v u(t) and u(0) = 1."""
        shift, terms = self._stripped(self.series(e), e)
        return shift, terms[0], [self.one, *_scaled(terms[1:], self.one / terms[0])]

    def _regular(self, argument: sp.Expr, call: sp.Expr) -> list[Any]:
        series = self._stripped(self.series(argument), argument, 0)
        if series.shift < 0:
            raise Undecided(
                f"the argument of {call} is infinite at {self.z} = 0; "
                "coefficients are computed only at a regular point or a pole"
            )
        return self._from(series, 0)

    def _at(self, function: Callable[[sp.Expr], sp.Expr], point: Any) -> Any:
        return self.arithmetic.value(function(_POINT), _POINT, point)

    def _no_rule(self, e: sp.Expr) -> Undecided:
        return Undecided(f"no rule gives the power series of {e} in {self.z}; write it with other functions")


def branch_point(e: sp.Expr, z: sp.Symbol) -> Undecided:
    return Undecided(
        f"{e} has a branch point at {z} = 0, so it has no series in whole powers of {z}; "
        "take the singular factor out"
    )


def _folded(total: sp.Sum | sp.Product) -> sp.Expr:
    """A sum or product over all whole numbers, as two that run up to infinity."""
    *inner, (index, _, _) = total.limits
    body = total.func(total.function, *inner) if inner else total.function
    mirrored = body.xreplace({index: -index})
    halves = total.func(body, (index, 0, sp.oo)), total.func(mirrored, (index, 1, sp.oo))
    return (sp.Add if isinstance(total, sp.Sum) else sp.Mul)(*halves)


def _increases(exponent: sp.Expr, k: sp.Symbol) -> bool:
    """Whether it rises by at least a fixed amount at each step from k = 0 on."""
    step = sp.expand(exponent.xreplace({k: k + 1}) - exponent)
    return bool(step.is_positive and (step.is_polynomial(k) or step.is_integer))


def _scaled(terms: list[Any], factor: Any) -> list[Any]:
    return terms if factor == 1 else [c * factor for c in terms]


def _derivative(series: Laurent) -> Laurent:
    terms = [c * k for k, c in enumerate(series.terms, series.shift)]
    if series.shift == 0 and len(terms) == 1:
        raise TooShort
    return Laurent(series.shift - 1, terms) if series.shift else Laurent(0, terms[1:])
