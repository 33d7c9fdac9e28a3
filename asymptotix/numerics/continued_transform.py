"""A Laplace transform, continued from far to the right, in the arithmetic of either engine.

Each root and logarithm is written with a logarithm of its own, which takes the branch nearest to its value at the
last point. A special function keeps its principal value, so its argument is watched and must not cross the cut.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.confluent import hyperu, pcfd
from asymptotix.functions.struve import struveh, struvel
from asymptotix.runtime.context import mp

_LARGEST_TURN = 1.0  # of the argument of a logarithm in one step, in radians
_MOST_STEPS = 5000  # enough to approach a singularity by hundreds of powers of ten

_ENTIRE: tuple[Any, ...] = (
    sp.exp,
    sp.sin,
    sp.cos,
    sp.sinh,
    sp.cosh,
    sp.erf,
    sp.erfc,
    sp.erfi,
    sp.Si,
    sp.Shi,
    pcfd,
)
_ENTIRE += (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime, sp.fresnels, sp.fresnelc)
_CUT_BELOW_ZERO: tuple[Any, ...] = (sp.besselk, sp.bessely, sp.besseli, sp.besselj, struveh, struvel, hyperu)
_CUT_BELOW_ZERO += (
    sp.expint,
    sp.Ci,
    sp.Chi,
    sp.uppergamma,
    sp.lowergamma,
    sp.gamma,
    sp.loggamma,
    sp.polygamma,
)
_CUT_ABOVE_ONE = (sp.elliptic_k, sp.elliptic_e, sp.polylog)
_DEFINITIONS: dict[Any, Callable[..., sp.Expr]] = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.tanh: lambda z: sp.sinh(z) / sp.cosh(z),
    sp.coth: lambda z: sp.cosh(z) / sp.sinh(z),
    sp.sech: lambda z: 1 / sp.cosh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.atan: lambda z: (sp.log(1 + sp.I * z) - sp.log(1 - sp.I * z)) / (2 * sp.I),
    sp.acot: lambda z: _DEFINITIONS[sp.atan](1 / z),
    sp.atanh: lambda z: (sp.log(1 + z) - sp.log(1 - z)) / 2,
    sp.acoth: lambda z: _DEFINITIONS[sp.atanh](1 / z),
    sp.asinh: lambda z: sp.log(z + sp.sqrt(z**2 + 1)),
    sp.acosh: lambda z: sp.log(z + sp.sqrt(z + 1) * sp.sqrt(z - 1)),
    sp.asin: lambda z: -sp.I * sp.log(sp.I * z + sp.sqrt(1 - z**2)),
    sp.acos: lambda z: sp.pi / 2 - _DEFINITIONS[sp.asin](z),
    sp.Ei: lambda z: -sp.expint(1, -z) if z.could_extract_minus_sign() else sp.Ei(z),
    sp.factorial: lambda z: sp.gamma(z + 1),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.harmonic: lambda z, *order: (
        sp.harmonic(z, *order) if order else sp.polygamma(0, z + 1) + sp.EulerGamma
    ),
}


class Arithmetic(Protocol):
    """An engine's numbers. The path itself is laid out in mpmath's."""

    def __hash__(self) -> int: ...
    def number(self, plain: Any) -> Any: ...
    def plain(self, number: Any) -> Any: ...
    def centre(self, number: Any) -> Any: ...
    def exp(self, number: Any) -> Any: ...
    def log(self, number: Any, near: float | None) -> tuple[Any, float]:
        """The logarithm whose imaginary part is nearest to `near`, or the principal one; and that part."""

    def function(self, expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> Callable[..., Any]: ...
    def accurately(self, compute: Callable[[], tuple[Any, Any]]) -> tuple[Any, Any]:
        """The pair, with its first member as accurate as the precision allows."""

    def gauss_rule(self, least: int) -> Sequence[tuple[Any, Any]]:
        """At least so many nodes in (-1, 1), rising, with their weights."""


@dataclass(frozen=True)
class Critical:
    """A part of the transform at whose zeros it may be singular, as typed and in terms of the logarithms."""

    typed: sp.Expr
    continued: sp.Expr
    cut_of: sp.Expr | None = None  # the special function whose cut lies where this part is negative


class Place(NamedTuple):
    """A point of the Riemann surface: `s`, and the imaginary part of each logarithm."""

    s: Any
    angles: tuple[float | None, ...]


class ContinuedTransform:
    def __init__(self, body: sp.Expr, s: sp.Symbol, arithmetic: Arithmetic) -> None:
        self.body, self.s, self.arithmetic = body, s, arithmetic
        self.critical: list[Critical] = []
        self._logarithms: dict[Critical, sp.Symbol] = {}
        self._programs: dict[tuple[sp.Expr, int, int], Callable[..., Any]] = {}
        self.formula = self._continued(body.replace(self._is_defined, self._defined))
        self._symbols = (s, *self._logarithms.values())

    def _is_defined(self, part: sp.Basic) -> bool:
        return part.func in _DEFINITIONS and self.s in part.free_symbols

    def _defined(self, call: sp.Expr) -> sp.Expr:
        return _DEFINITIONS[call.func](*call.args)

    def _continued(self, part: sp.Expr) -> sp.Expr:
        if self.s not in part.free_symbols or part == self.s:
            return part
        if part.is_Pow and not part.exp.is_Integer:
            base = self._logarithm(part.base) if part.base.has(self.s) else sp.log(part.base)
            return sp.exp(self._continued(part.exp) * base)
        if isinstance(part, sp.log):
            return self._logarithm(part.args[0])
        if part.is_Pow and part.exp < 0:
            self._mark(part.base)
        elif not (part.is_Add or part.is_Mul or part.is_Pow):
            self._watch(part)
            return part.func(*part.args[:-1], self._continued(part.args[-1]))
        return part.func(*map(self._continued, part.args))

    def _watch(self, call: sp.Expr) -> None:
        *orders, z = call.args
        is_series = isinstance(call, sp.hyper)
        if not any(order.has(self.s) for order in orders):
            if call.func in _ENTIRE or (is_series and len(call.ap) <= len(call.bq)):
                return
            if call.func in (sp.besseli, sp.besselj) and orders[0].is_integer:
                return
            if call.func in _CUT_BELOW_ZERO or (call.func is sp.zeta and orders):
                self._logarithm(z, call)
                return
            if call.func in _CUT_ABOVE_ONE or is_series:
                self._logarithm(1 - z, call)
                return
        if call.func in (sp.Abs, sp.re, sp.im, sp.sign, sp.floor, sp.Heaviside, sp.Max, sp.Min, sp.conjugate):
            raise InputError(f"{call} is not analytic in {self.s}, so {self.body} is no Laplace transform")
        raise Undecided(
            f"the singularities of {call} in {self.s} are not known, so no contour can enclose them"
        )

    def _mark(self, part: sp.Expr) -> None:
        for factor in sp.Mul.make_args(part):
            base = factor.base if factor.is_Pow else factor
            if base.has(self.s) and base.func not in (sp.exp, sp.gamma):
                critical = Critical(base, self._continued(base))
                if critical not in self.critical:
                    self.critical.append(critical)

    def _logarithm(self, argument: sp.Expr, cut_of: sp.Expr | None = None) -> sp.Symbol:
        self._mark(argument)
        key = Critical(argument, self._continued(argument), cut_of)
        return self._logarithms.setdefault(key, sp.Dummy())

    @property
    def cuts(self) -> list[sp.Expr]:
        """The arguments of special functions, which are singular anywhere along their negative values."""
        return [key.typed for key in self._logarithms if key.cut_of is not None]

    def _program(self, expression: sp.Expr, count: int) -> Callable[..., Any]:
        key = (expression, count, mp.prec)
        if key not in self._programs:
            self._programs[key] = self.arithmetic.function(expression, self._symbols[:count])
        return self._programs[key]

    def _arguments(self, s: Any, angles: Sequence[float | None]) -> tuple[list[Any], tuple[float, ...]]:
        values, found = [s], []
        for key, near in zip(self._logarithms, angles, strict=True):
            logarithm, angle = self.arithmetic.log(self._program(key.continued, len(values))(*values), near)
            values.append(logarithm)
            found.append(angle)
        return values, tuple(found)

    def value(self, s: Any, angles: Sequence[float | None], part: sp.Expr | None = None) -> tuple[Any, Any]:
        """The transform or a `part` of it at the engine's number `s`, a short step from `angles`; and its angles."""

        def compute() -> tuple[Any, Any]:
            values, found = self._arguments(s, angles)
            return self._program(self.formula if part is None else part, len(values))(*values), found

        return self.arithmetic.accurately(compute)

    def at(self, place: Place, part: sp.Expr | None = None) -> Any:
        return self.arithmetic.plain(self.value(self.arithmetic.number(place.s), place.angles, part)[0])

    def principal(self, s: Any) -> Place:
        return Place(s, self._arguments(self.arithmetic.number(s), [None] * len(self._logarithms))[1])

    def moved(self, place: Place, target: Any, points: Sequence[Any]) -> Place:
        """Along a straight line, in steps that are short beside the distance to the singular `points`."""
        if not self._logarithms:
            return Place(target, ())
        share = 0.6
        for _ in range(_MOST_STEPS):
            gap, reach = target - place.s, share * min(abs(place.s - point) for point in points)
            s = target if abs(gap) <= reach else place.s + gap * (reach / abs(gap))
            angles = self._arguments(self.arithmetic.number(s), place.angles)[1]
            if not all(
                abs(new - (old or 0)) < _LARGEST_TURN for new, old in zip(angles, place.angles, strict=True)
            ):
                share /= 2
                continue
            for key, angle in zip(self._logarithms, angles, strict=True):
                if key.cut_of is not None and abs(angle) >= math.pi:
                    raise Undecided(
                        f"the contour would cross the cut of {key.cut_of}, past which it has no values"
                    )
            place, share = Place(s, angles), min(0.6, 2 * share)
            if s is target:
                return place
        raise Undecided(f"the roots and logarithms of {self.body} could not be followed along the contour")
