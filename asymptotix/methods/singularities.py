"""The singular points of a formula in the complex plane, and its expansion about one of them.

A formula made of sums, products, powers, logarithms and entire functions can be singular only where a divisor, a
radicand or the argument of a logarithm vanishes. Those zeros are found in closed form, all of them or none: each
such part must be a product of polynomials in t and of polynomials in exp(ct), with c real or imaginary. A zero of the
second kind repeats with the step 2πi/c. The list may hold removable singularities, which `local_series` reveals.

`continued` writes roots and logarithms so that their principal values continue those on the real axis.
"""

from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import BoundVariable
from asymptotix.methods.expander import Expander, series_below
from asymptotix.series.constants import exact
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_HIGHEST_DEGREE = 24  # each zero costs a local expansion
_W = sp.Dummy("w")
_IN_ENTIRE_FUNCTIONS = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.tanh: lambda z: sp.sinh(z) / sp.cosh(z),
    sp.coth: lambda z: sp.cosh(z) / sp.sinh(z),
    sp.sech: lambda z: 1 / sp.cosh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.sinc: lambda z: sp.sin(z) / z,
    sp.atan: lambda z: (sp.log(1 + sp.I * z) - sp.log(1 - sp.I * z)) / (2 * sp.I),
}


class Kind(IntEnum):
    """The worst that a singular point may be."""

    POLE = 1
    BRANCH_POINT = 2
    ESSENTIAL = 3


class Singularity(NamedTuple):
    """The point real + i·imag, and with it every whole multiple of `step` further on."""

    real: sp.Expr
    imag: sp.Expr
    step: sp.Expr = sp.S.Zero
    kind: Kind = Kind.POLE

    @property
    def point(self) -> sp.Expr:
        return self.real + sp.I * self.imag

    def moved(self, steps: int) -> "Singularity":
        """One member of the row, on its own."""
        along, up = real_and_imaginary(steps * self.step)
        return Singularity(self.real + along, self.imag + up, kind=self.kind)


class _Polynomial(NamedTuple):
    """w^shift·poly(w), where w is exp(rate·t), or t itself if the rate is zero."""

    poly: sp.Poly
    rate: sp.Expr = sp.S.Zero
    shift: sp.Expr = sp.S.Zero


def singularities(f: sp.Expr, t: sp.Symbol) -> list[Singularity]:
    """Every point at which f may be singular, perhaps more than once. Raises Undecided if one might be missed."""
    parts = dict.fromkeys(_singular_parts(in_entire_functions(f, t), t, in_argument=False))
    return [zero._replace(kind=kind) for part, kind in parts for zero in complex_zeros(part, t)]


def distinct(points: list[Singularity]) -> list[Singularity]:
    """Single points, each once and with its worst kind."""
    kept: list[Singularity] = []
    for new in sorted(points, key=lambda point: -point.kind):
        if not any(vanishes(exact(new.point - old.point)) for old in kept):
            kept.append(new)
    return kept


@lru_cache(maxsize=1024)
def local_series(
    f: sp.Expr, t: sp.Symbol, point: sp.Expr, direction: sp.Expr, order: Fraction | None = None
) -> Series:
    """The series of f(point + direction·ε) at a working order; without one, far enough to hold its principal part."""
    near = in_entire_functions(f, t).xreplace({t: point + direction * SMALL})
    return series_below(near, 0) if order is None else Expander(order).series(near)


def in_entire_functions(f: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The formula with tan, sech, atan and their kin as quotients and logarithms."""
    return f.replace(
        lambda node: type(node) in _IN_ENTIRE_FUNCTIONS and node.has(t),
        lambda node: _IN_ENTIRE_FUNCTIONS[type(node)](*node.args),
    )


def _singular_parts(f: sp.Expr, t: sp.Symbol, *, in_argument: bool) -> Iterator[tuple[sp.Expr, Kind]]:
    """The parts whose zeros are singular. Where an argument of an entire function is infinite, they are essential."""
    if f == t or not f.has(t):
        return
    if isinstance(f, ENTIRE) or (f.is_Pow and not f.base.has(t)):
        yield from _singular_parts(f.args[-1], t, in_argument=True)
        return
    if isinstance(f, sp.log):
        yield f.args[0], Kind.ESSENTIAL if in_argument else Kind.BRANCH_POINT
    elif f.is_Pow and not f.exp.has(t):
        if in_argument and sign(f.exp) != 1:
            yield f.base, Kind.ESSENTIAL
        elif not (f.exp.is_Integer and f.exp > 0):
            yield f.base, Kind.POLE if f.exp.is_Integer else Kind.BRANCH_POINT
    elif not (f.is_Add or f.is_Mul):
        raise Undecided(f"the complex singularities of {f} are not known")
    for part in f.args:
        yield from _singular_parts(part, t, in_argument=in_argument)
    if isinstance(f, sp.log) or _is_root(f):
        yield sp.denom(sp.together(f.args[0])), Kind.ESSENTIAL if in_argument else Kind.BRANCH_POINT


@lru_cache(maxsize=1024)
def complex_zeros(expr: sp.Expr, t: sp.Symbol) -> tuple[Singularity, ...]:
    """All the zeros. A row that runs upwards is given by its lowest member that is not below the real axis."""
    found = []
    for factor, power in _factors(expr, t):
        if sign(power) == -1 or isinstance(factor, sp.exp):
            continue
        form = _as_polynomial(factor, t)
        found += [_zero_at(root, form.rate) for root in _roots(form, factor)]
    return tuple(found)


def polynomial_roots(expr: sp.Expr, t: sp.Symbol) -> dict[sp.Expr, int]:
    """In closed form, with their multiplicities."""
    return _roots(_as_polynomial(expr, t), expr)


def _factors(expr: sp.Expr, t: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    for factor in sp.Mul.make_args(sp.together(expr)):
        if factor.has(t):
            yield (factor.base, factor.exp) if factor.is_Pow and not factor.exp.has(t) else (factor, sp.S.One)


def _as_polynomial(expr: sp.Expr, t: sp.Symbol) -> _Polynomial:
    if expr.is_polynomial(t):
        return _Polynomial(sp.Poly(expr.xreplace({t: _W}), _W))
    unknown = Undecided(f"the complex zeros of {expr} were not found")
    waves = {call: call.rewrite(sp.exp, deep=False) for call in expr.atoms(*ENTIRE) if call.has(t)}
    terms = []
    for term in sp.Add.make_args(sp.expand(expr.xreplace(waves))):
        constant, rest = term.as_independent(t, as_Add=False)
        rate = sp.expand(rest.diff(t) / rest)
        if rate.has(t):
            raise unknown
        terms.append((constant * rest.xreplace({t: sp.S.Zero}), rate))
    unit = next((rate for _, rate in terms if rate != 0), sp.S.One)
    multiples = [sp.cancel(rate / unit) for _, rate in terms]
    along, up = real_and_imaginary(unit)
    if not all(multiple.is_Rational for multiple in multiples) or 0 not in (along, up):
        raise unknown
    multiples = [multiple * (side := required_sign(along + up)) for multiple in multiples]
    lowest = min(multiples)
    step = sp.gcd_list([multiple - lowest for multiple in multiples]) or sp.S.One
    powers = (c * _W ** ((m - lowest) / step) for (c, _), m in zip(terms, multiples, strict=True))
    return _Polynomial(sp.Poly(sp.Add(*powers), _W), side * unit * step, lowest / step)


def _roots(form: _Polynomial, expr: sp.Expr) -> dict[sp.Expr, int]:
    """The roots as a + ib, with their multiplicities. Cardano's formulas are too unwieldy to expand about."""
    degree = form.poly.degree()
    roots = {}
    if degree <= _HIGHEST_DEGREE:
        roots = _roots_of_binomial(form.poly) or _roots_of_quadratic(form.poly)
        roots = roots or sp.roots(form.poly, cubics=False, quartics=False)
    if sum(roots.values()) != degree:
        raise Undecided(f"the complex zeros of {expr} were not found in closed form")
    parts = ((real_and_imaginary(root), count) for root, count in roots.items())
    return {a + sp.I * b: count for (a, b), count in parts if not (form.rate != 0 and a == b == 0)}


def _roots_of_binomial(poly: sp.Poly) -> dict[sp.Expr, int]:
    """In polar form, in which mirror images look alike. Nothing for any other polynomial."""
    if len(poly.terms()) != 2 or poly.TC() == 0 or poly.free_symbols != {_W}:
        return {}
    n, (size, angle) = poly.degree(), polar(-poly.TC() / poly.LC())
    angles = ((angle + 2 * sp.pi * k) / n for k in range(n))
    return {sp.root(size, n) * (sp.cos(a) + sp.I * sp.sin(a)): 1 for a in angles}


def _roots_of_quadratic(poly: sp.Poly) -> dict[sp.Expr, int]:
    """With the discriminant under one root, whose sign the ranges can decide. Nothing for any other polynomial."""
    if poly.degree() != 2 or poly.free_symbols == {_W}:
        return {}
    a, b, c = poly.all_coeffs()
    discriminant = sp.expand(b**2 - 4 * a * c)
    if discriminant.has(*ENTIRE):
        discriminant = sp.trigsimp(discriminant)
    if discriminant == 0:
        return {-b / (2 * a): 2}
    outside, inside = sp.S.One, sp.S.One
    for base, power in sp.factor(discriminant).as_powers_dict().items():
        pairs = power // 2 if power.is_Integer else 0
        outside, inside = outside * base**pairs, inside * base ** (power - 2 * pairs)
    content, primitive = sp.expand(inside).as_content_primitive()
    root = outside * sp.sqrt(content) * sp.sqrt(primitive)
    roots = ((side * root - b) / (2 * a) for side in (1, -1))
    return {sp.expand(root.rewrite(sp.cosh, sp.sinh, sp.exp)): 1 for root in roots}


def polar(number: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The modulus and the principal argument, which is a fraction of π if it can be shown to be one."""
    a, b = real_and_imaginary(number)
    angle = sp.atan2(b, a)
    guess = sp.pi * sp.Rational((angle / sp.pi).evalf()).limit_denominator(4 * _HIGHEST_DEGREE)
    if vanishes(exact(a * sp.sin(guess) - b * sp.cos(guess))):
        angle = guess
    return sp.sqrt(to_sympy(exact(a**2 + b**2))), angle


def real_and_imaginary(z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two parts. Whether a root, a logarithm or an angle is real follows from the ranges of the parameters."""
    names: dict[sp.Expr, sp.Expr] = {}

    def named(node: sp.Expr) -> sp.Expr:
        inner, name = node.args[0].xreplace(names), sp.Dummy(real=True)
        if inner.has(sp.I) or all(isinstance(s, BoundVariable) for s in inner.free_symbols):
            return node
        if isinstance(node, sp.asin | sp.acos):
            names[name] = node.func(inner)
            return name if sign(1 - inner**2) == 1 else node
        side = required_sign(inner)
        if isinstance(node, sp.log):
            names[name] = sp.log(side * inner)
            return name + (sp.I * sp.pi if side < 0 else 0)
        names[name] = sp.expand(side * inner) ** node.exp
        return name * (sp.exp(sp.I * sp.pi * node.exp) if side < 0 else 1)

    plain = z.replace(lambda node: isinstance(node, sp.log | sp.asin | sp.acos) or _is_root(node), named)
    real, imaginary = (part.xreplace(names) for part in plain.as_real_imag())
    if sp.Tuple(real, imaginary).has(sp.re, sp.im, sp.arg, sp.atan2):
        raise Undecided(f"the place of {z} in the complex plane was not found; fix the parameters with --set")
    return real, imaginary


def _is_root(node: sp.Basic) -> bool:
    return bool(node.is_Pow and not node.exp.is_Integer)


def _zero_at(root: sp.Expr, rate: sp.Expr) -> Singularity:
    """The t at which exp(rate·t) is the root, or the root itself if the rate is zero."""
    a, b = real_and_imaginary(root)
    if rate == 0:
        return Singularity(a, b)
    if a == 0 or b == 0:
        side = sp.Integer(required_sign(a + b))
        modulus, angle = side * (a + b), sp.acos(side) + (0 if b == 0 else sp.pi / 2)
    else:
        square = sp.expand(a**2 + b**2)
        modulus = sp.S.One if vanishes(exact(square - 1)) else sp.sqrtdenest(sp.sqrt(square))
        angle = angle_of(a / modulus, b / modulus)
    size, step = sp.log(modulus), 2 * sp.pi * sp.I / rate
    if rate.has(sp.I):
        return Singularity(angle * sp.I / rate, -size * sp.I / rate, step)
    if sign(size) == -1:  # so that mirror images share one logarithm
        size = -sp.log(sp.radsimp(1 / modulus))
    return Singularity(size / rate, angle / rate, step)


def angle_of(cosine: sp.Expr, sine: sp.Expr) -> sp.Expr:
    """Between 0 and 2π, in the simplest of its forms."""
    if required_sign(sine) < 0:
        return 2 * sp.pi - angle_of(cosine, -sine)
    forms = [sp.acos(cosine)]
    if facing := sign(cosine):
        forms.append(sp.asin(sine) if facing > 0 else sp.pi - sp.asin(sine))
    for call in cosine.atoms(sp.cos):
        if sign(given := call.args[0]) == 1 == sign(sp.pi - given) and cosine in (call, -call):
            forms.append(given if cosine == call else sp.pi - given)
    return min(forms, key=sp.count_ops)


@lru_cache(maxsize=256)
def continued(f: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The same function on the real axis, written so that no cut lies between it and the nearest branch points."""

    def has_cut(node: sp.Expr) -> bool:
        return (_is_root(node) or isinstance(node, sp.log)) and node.args[0].has(t)

    def by_factors(node: sp.Expr) -> sp.Expr:
        slope, factors = _off_the_cut(node.args[0], t)
        if isinstance(node, sp.log):
            return slope * t + sp.Add(*(count * sp.log(factor) for factor, count in factors))
        return sp.exp(node.exp * slope * t) * sp.Mul(*(g ** (count * node.exp) for g, count in factors))

    return in_entire_functions(f, t).replace(has_cut, by_factors)


def _off_the_cut(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """log(expr) on the real axis as slope·t + Σ count·log(factor), where each factor has one zero or one row.

    The phases of the factors cancel in pairs if the expression is positive. Otherwise there may be two factors with
    positive real parts, whose phases cannot add up to π.
    """
    crosses = Undecided(f"a root or logarithm of {expr} could not be continued from the real axis")
    constant, slope, factors = sp.together(expr).as_independent(t, as_Add=False)[0], sp.S.Zero, []
    for part, power in _factors(expr, t):
        form = _as_polynomial(part, t)
        w, lead, winding = sp.exp(form.rate * t), form.poly.LC(), form.shift
        is_hyperbolic = form.rate != 0 and not form.rate.has(sp.I)
        if not power.is_Integer or (is_hyperbolic and expr.has(sp.I)):
            raise crosses
        for root, count in _roots(form, part).items():
            if not (side := required_sign(_zero_at(root, form.rate).imag)):
                raise crosses
            if form.rate == 0:
                factor, lead = sp.expand(sp.I * side * (t - root)), lead / (sp.I * side) ** count
            elif is_hyperbolic or side < 0:
                factor, lead = 1 - w / root, lead * (-root) ** count
            else:
                factor, winding = 1 - root / w, winding + count
            factors.append((factor, count * power))
        constant, slope = constant * lead**power, slope + winding * form.rate * power
    size, phase = real_and_imaginary(sp.expand(constant))
    may_wind = slope.has(sp.I) or (expr.has(sp.I) and sum(abs(count) for _, count in factors) > 2)
    if may_wind or not vanishes(exact(phase)) or required_sign(size) != 1:
        raise crosses
    return slope, [(size, sp.S.One), *factors]
