"""Hadamard's finite part of an integral that is free of ε.

Cut the range at a distance u from each end, expand in u, and keep the constant term; powers of u and of log u
are dropped. For a convergent integral that is its value. What has no closed form here stays an Integral,
made convergent by subtraction.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions import CHIRPS, WAVES
from asymptotix.methods.expander import series_below
from asymptotix.methods.integrals.antiderivatives import primitive, rational_primitive
from asymptotix.methods.integrals.critical_points import Combination, variable_between
from asymptotix.methods.integrals.endpoints import RangeEnd, divergent_part, ends_of, tail
from asymptotix.methods.integrals.euler_integrals import powers_in, summands
from asymptotix.methods.integrals.mellin_transforms import mellin_integral
from asymptotix.methods.integrals.transform_tables import (
    even_gaussian_integral,
    fourier_integral,
    laplace_integral,
)
from asymptotix.methods.integrals.trigonometric_integrals import (
    TRIGONOMETRIC,
    bessel_integral,
    trigonometric_integral,
)
from asymptotix.methods.integrals.zeros import between, zeros
from asymptotix.methods.whole_parameters import Case, is_undefined, whole_parameters, zeros_of
from asymptotix.series.calculus import antiderivative
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL, growth_expr, series_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import UNIT
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

_V = Parameter("<v>", sp.S.Zero)
_MOST_QUARTERS = 16  # each quarter of a period is an integral of its own


def finite_part(combination: Combination, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Coefficient:
    """The finite part of the integral of a sum of functions of t times constants."""
    s, total = variable_between(low, high), exact(0)
    for function, constant in combination:
        value = from_tables(function.xreplace({t: s}), s)
        if value is None:
            common, whole = with_common_factor(combination)
            return common * exact(_as_integrals(whole.xreplace({t: s}), s))
        total += constant * value
    return total


def with_common_factor(combination: Combination) -> tuple[Coefficient, sp.Expr]:
    """(c, f) with the sum equal to c·f, where f is as plain as is cheap to have."""
    common = combination[0][1]
    return common, sp.factor_terms(sp.Add(*(to_sympy(c / common) * f for f, c in combination)))


def tail_of(combination: Combination, t: sp.Symbol, end: RangeEnd) -> Series:
    return Series.total(tail(function, t, end).scaled(constant) for function, constant in combination)


def fresh_symbol(names: Iterable[str], expr: sp.Expr) -> sp.Symbol:
    taken = {symbol.name for symbol in expr.free_symbols}
    return sp.Symbol(next((name for name in names if name not in taken), "_".join(sorted(taken))))


def constant_term(expr: sp.Expr) -> sp.Expr:
    """The constant term of an expression in SMALL."""
    return to_sympy(dict(series_below(expr, 1).terms()).get(UNIT, ZERO))


def in_exponentials(expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
    waves = expr.atoms(sp.sin, sp.cos, sp.sinh, sp.cosh)
    return expr.xreplace({wave: wave.rewrite(sp.exp) for wave in waves if wave.has(t)})


def in_single_waves(expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Products of waves as sums of sines and cosines, and exp(iφ) as cos φ + i sin φ."""
    if not expr.has(sp.sin, sp.cos, sp.I):
        return expr
    waves = {wave: wave.rewrite(sp.exp) for wave in expr.atoms(sp.sin, sp.cos) if wave.has(t)}
    total = sp.S.Zero
    for part in summands(expr.xreplace(waves), t):
        constant, powers = powers_in(part, t)
        exponent = sp.expand_mul(powers.pop(sp.E, sp.S.Zero))
        real = exponent.xreplace({sp.I: 0})
        phase = sp.factor_terms(sp.expand_mul((exponent - real) / sp.I))
        rest = constant * sp.exp(real) * sp.Mul(*(base**power for base, power in powers.items()))
        if phase.has(sp.I) or any(base.has(sp.I) for base in powers):
            return expr
        total += rest * sp.cos(phase) + sp.I * rest * sp.sin(phase)
    return total


@lru_cache(maxsize=8192)
def from_tables(function: sp.Expr, t: Parameter) -> Coefficient | None:
    """The finite part from the tables. What a resonance of a whole parameter adds comes with a Kronecker delta."""
    value = _in_general(function, t)
    if value is None:
        return None
    total = exact(value)
    for case in _resonances(function, t):
        special, general = from_tables(*_with_values(function, t, case)), to_sympy(total).xreplace(case)
        # The delta bars the series, so an excess that is not known may stand as an indeterminate.
        excess = exact(sp.Dummy()) if special is None or is_undefined(general) else special - exact(general)
        total += excess * exact(sp.Mul(*(sp.KroneckerDelta(*equal) for equal in case.items())))
    return total


def _with_values(function: sp.Expr, t: Parameter, values: Case) -> tuple[sp.Expr, Parameter]:
    moved = Parameter(t.name, t.low.xreplace(values), t.high.xreplace(values))
    return function.xreplace({**values, t: moved}), moved


def _resonances(function: sp.Expr, t: Parameter) -> list[Case]:
    whole = whole_parameters(sp.Tuple(function, t.low, t.high))
    real = {p: Parameter(f"<real {p.name}>", p.low, p.high) for p in whole}
    value = None
    with suppress(Undecided):  # a formula that exists for whole values alone shows its own poles
        value = _in_general(*_with_values(function, t, real)) if real else None
    if value is None:
        return []
    back = {twin: p for p, twin in real.items()}
    divisors = (power.base.xreplace(back) for power in value.atoms(sp.Pow) if power.exp.is_negative)
    cases = {str(case): case for divisor in divisors for case in zeros_of(divisor)}
    return [case for _, case in sorted(cases.items()) if not is_undefined(function.xreplace(case))]


def _in_general(function: sp.Expr, t: Parameter) -> sp.Expr | None:
    if any(t in inner.free_symbols for inner in function.atoms(sp.Integral)):
        return None
    if (t.low + t.high).is_finite and function.xreplace({t: t.low + t.high - t}) == -function:
        return sp.S.Zero
    value = _directly(function, t)
    if value is None:
        value = _by_quarters(function, t)
    if value is None:
        plain = _normalised(function, t)
        values = (_by_substitution(plain, t, substitution) for substitution in _substitutions(plain, t))
        value = next((value for value in values if value is not None), None)
    found = rational_primitive(function, t) if value is None else None
    if found is not None and not zeros(sp.denom(function), t):
        return _between_ends(found, t)
    if value is None and (t.low, t.high) == (0, sp.oo):
        value = even_gaussian_integral(in_exponentials(function, t), t)
    return _term_by_term(function, t) if value is None else value


def _term_by_term(function: sp.Expr, t: Parameter) -> sp.Expr | None:
    return _total(_by_any_means(part, t) for part in summands(function, t))


@lru_cache(maxsize=4096)
def _by_any_means(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    is_trigonometric = (t.high - t.low).is_finite and product.has(*TRIGONOMETRIC)
    means = (*((trigonometric_integral, bessel_integral) if is_trigonometric else ()), _directly, _by_parts)
    with suppress(Undecided):  # the integral may stay open without the sign that a closed form needs
        return next((value for mean in means if (value := mean(product, t)) is not None), None)
    return None


def _by_parts(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    """Differentiate a logarithm such as log sin t away, or else lower the order of a pole at 0."""
    factors = sp.Mul.make_args(product)
    logarithms = [f for f in factors if isinstance(f, sp.log) and f.has(t)]
    if len(logarithms) == 1:
        other = logarithms[0]
        found = _total(primitive(part, t) for part in summands(in_exponentials(product / other, t), t))
        if found is None or any(not isinstance(f, sp.exp) for f in found.atoms(sp.Function) if f.has(t)):
            return None
        found = in_single_waves(found, t)
    else:
        power = product.as_powers_dict().get(t, sp.S.Zero)
        other = product / t**power
        if not (power.is_Integer and power < -1 and all(_is_entire(f, t) for f in sp.Mul.make_args(other))):
            return None
        found = t ** (power + 1) / (power + 1)
    value = _term_by_term(found * other.diff(t), t)
    return None if value is None else _between_ends(found * other, t) - value


def _is_entire(factor: sp.Expr, t: sp.Symbol) -> bool:
    is_bessel = isinstance(factor, sp.besselj | sp.besseli) and factor.args[0].is_Integer
    is_simple = is_bessel or isinstance(factor, sp.exp | sp.sin | sp.cos)
    return not factor.has(t) or bool(is_simple and factor.args[-1].is_polynomial(t))


def _total(parts: Iterable[sp.Expr | None]) -> sp.Expr | None:
    values = []
    for part in parts:
        if part is None:
            return None
        values.append(part)
    return sp.Add(*values)


def _directly(expr: sp.Expr, t: Parameter) -> sp.Expr | None:
    """From the tables, after the expression is split into products in one way or another."""
    tried = set()
    for rewritten in (lambda f, t: f, in_exponentials, _normalised, _partial_fractions, in_single_waves):
        parts = summands(rewritten(expr, t), t)
        if parts not in tried and (value := _total(_of_product(part, t) for part in parts)) is not None:
            return value
        tried.add(parts)
    return None


def _of_product(product: sp.Expr, t: Parameter) -> sp.Expr | None:
    is_half_line = (t.low, t.high) == (0, sp.oo)
    if is_half_line and (value := mellin_integral(product, t)) is not None:
        return value
    if (found := primitive(product, t)) is not None:
        return _between_ends(found, t)
    values = (table(product, t) for table in (laplace_integral, fourier_integral) if is_half_line)
    return next((value for value in values if value is not None), None)


def _between_ends(function: sp.Expr, t: Parameter) -> sp.Expr:
    def value(end: RangeEnd) -> sp.Expr:
        plain = function.xreplace({t: end.point}) if end.point.is_finite else sp.nan
        is_regular = not plain.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)
        is_regular &= not any(power.base == 0 for power in plain.atoms(sp.Pow))
        return plain if is_regular else constant_term(end.local(function, t))

    lower, upper = ends_of(t.low, t.high)
    return value(upper) - value(lower)


def _normalised(expr: sp.Expr, t: Parameter) -> sp.Expr:
    """The product over positive irreducible bases, with those that make up a binomial joined again."""
    expr = expr.replace(sp.log, lambda z: sp.expand_log(sp.log(sp.factor(z))) if z.has(t) else sp.log(z))
    constant, powers = powers_in(expr, t)
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, power in powers.items():
        factors = [f.as_base_exp() for f in sp.Mul.make_args(sp.factor(base) if base is not sp.E else base)]
        sides = [sign(factor) for factor, _ in factors]
        if base is sp.E or not all(sides) or (sign(base) != 1 and not power.is_Integer):
            exponents[base] = exponents.get(base, 0) + power
            continue
        constant *= sign(base) ** power
        for (factor, count), side in zip(factors, sides, strict=True):
            exponents[side * factor] = exponents.get(side * factor, 0) + count * power
    sums = [base for base in exponents if base.is_Add and base.has(t) and exponents[base] != 0]
    joined = sp.expand(sp.Mul(*sums))
    if len(sums) > 1 and len({exponents[base] for base in sums}) == 1 and len(joined.args) == 2:
        exponents = {joined: exponents[sums[0]], **{b: e for b, e in exponents.items() if b not in sums}}
    return constant * sp.Mul(*(base**power for base, power in exponents.items()))


def _partial_fractions(expr: sp.Expr, t: Parameter) -> sp.Expr:
    factors = sp.Mul.make_args(_normalised(expr, t))
    rational, rest = sp.sift(factors, lambda f: bool(f.is_rational_function(t)), binary=True)
    fraction = sp.Mul(*rational)
    if not sp.denom(fraction).has(sp.Add) or fraction.has(sp.I):
        return expr
    return sp.Add(*(part * sp.Mul(*rest) for part in sp.Add.make_args(sp.apart(fraction, t))))


def _by_quarters(function: sp.Expr, t: Parameter) -> sp.Expr | None:
    """A function of sin ωt and cos ωt, a quarter of a period at a time with ωt = arctan v."""
    speeds = [wave.args[0].diff(t) for wave in function.atoms(sp.sin, sp.cos, sp.tan, sp.cot) if wave.has(t)]
    speed = sp.gcd_list(speeds) if speeds else sp.S.Zero
    if speed.has(t) or sign(speed) != 1:
        return None
    quarter = sp.pi / (2 * speed)
    first, last = t.low / quarter, t.high / quarter
    if not (first.is_Integer and last.is_Integer and last - first <= _MOST_QUARTERS):
        return None
    s = variable_between(sp.S.Zero, quarter)
    pieces = (function.xreplace({t: s + k * quarter}) for k in range(first, last))
    return _total(_by_substitution(piece, s, sp.atan(_V) / speed) for piece in pieces)


def _substitutions(function: sp.Expr, t: Parameter) -> Iterator[sp.Expr]:
    """Increasing maps from (0, ∞) onto the range."""
    low, high, sums = t.low, t.high, function.atoms(sp.Add)
    degrees = {p.exp for p in function.atoms(sp.Pow) if p.base == t and p.exp.is_positive} | {sp.Integer(2)}
    powers = sorted((d for d in degrees if d == 2 or any(s.has(t**d) for s in sums)), key=str)
    if low.is_finite and high.is_finite:
        yield (low + high * _V) / (1 + _V)
        if low == 0:
            yield from (high * (_V / (1 + _V)) ** (1 / power) for power in powers)
        if low == 0 and function.has(sp.log):
            yield high * sp.exp(-1 / _V)
    elif low.is_finite and low != 0:
        yield low + _V
        if function.has(sp.log) and sign(low) == 1:
            yield low * sp.exp(_V)
        yield from (low * (1 + _V) ** (1 / power) for power in powers if sign(low) == 1)
    elif low == 0 and function.has(sp.exp, sp.cosh, sp.sinh, sp.tanh) and not function.has(sp.sin, sp.cos):
        yield sp.log(1 + _V)
    elif high.is_finite:
        yield high - 1 / _V


@lru_cache(maxsize=4096)
def _by_substitution(function: sp.Expr, t: Parameter, substitution: sp.Expr) -> sp.Expr | None:
    """Cutting the range in another variable changes a finite part by the constant term of the divergence."""
    moved = in_exponentials(function, t) if isinstance(substitution, sp.log) else function
    moved = moved.xreplace({t: substitution})
    if substitution.has(sp.atan):
        waves = moved.atoms(sp.sin, sp.cos, sp.tan, sp.cot)
        moved = moved.xreplace({w: sp.expand_trig(w.func(sp.expand(w.args[0]))) for w in waves})
    moved *= sp.factor(substitution.diff(_V))
    if any(not isinstance(f, sp.log | sp.exp) for f in moved.atoms(sp.Function) if f.has(_V)):
        return None
    value = _total(_directly(part, _V) for part in summands(_normalised(moved, _V), _V))
    if value is None:
        return None
    for end, image in zip(ends_of(t.low, t.high), ends_of(_V.low, _V.high), strict=True):
        singular = tail(function, t, end).terms()
        terms = [Series.term(c, g) for g, c in singular if not g.scale and g.power <= -1]
        if terms:
            divergence = series_expr(antiderivative(Series.total(terms), Fraction(1)))
            value += constant_term(divergence.xreplace({SMALL: image.local(end.distance(substitution), _V)}))
    return value


def subtractable(expr: sp.Expr, t: sp.Symbol, end: RangeEnd) -> Series:
    """The terms of expr·|dt/du| that diverge at the end, which must be powers and logarithms."""
    part = divergent_part(tail(expr, t, end))
    if any(growth.exponent or growth.log_power is None for growth, _ in part.terms()):
        raise Undecided(
            "a coefficient is the finite part of an integral or sum that diverges otherwise than by powers and "
            "whole powers of a logarithm; a lower order may not need it"
        )
    return part


def less_divergence(expr: sp.Expr, t: sp.Symbol, end: RangeEnd, part: Series) -> sp.Expr:
    terms = (to_sympy(c) * growth_expr(g.over(end.jacobian)) for g, c in part.terms())
    return expr - sp.expand_log(sp.expand_log(sp.Add(*terms)).xreplace({SMALL: end.distance(t)}))


def open_integral(f: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    name = fresh_symbol("tuvw", sp.Tuple(f, low, high))
    constant, rest = f.as_independent(t, as_Add=False)
    return constant * sp.Integral(rest.xreplace({t: name}), (name, low, high)) if f != 0 else f


def _as_one_integral(expr: sp.Expr, t: Parameter, parts: list[Series]) -> sp.Expr | None:
    """Each divergent term is subtracted over the whole range, in a form that converges at the other end."""
    # Beside a wave, a subtraction that reaches to infinity would make the quadrature harder.
    if t.low.is_infinite or (
        t.high.is_infinite and (sign(t.low) not in (0, 1) or expr.has(*WAVES, *CHIRPS, sp.I))
    ):
        return None
    counterterms, known = [], exact(0)
    for end, part in zip(ends_of(t.low, t.high), parts, strict=True):
        for growth, c in part.terms():
            term = -less_divergence(sp.S.Zero, t, end, Series.term(1, growth))
            if growth.scale and t.high.is_infinite:
                return None
            if growth.power == -1 and t.high.is_infinite and (end.side > 0 or t.low == 0):
                term /= 1 + end.distance(t) if end.side > 0 else (1 + t) / t
            if (value := from_tables(term, t)) is None:
                return None
            counterterms.append(to_sympy(c) * term)
            known += c * value
    return open_integral(expr - sp.Add(*counterterms), t, t.low, t.high) + to_sympy(known)


def _as_integrals(expr: sp.Expr, t: Parameter) -> sp.Expr:
    ends = ends_of(t.low, t.high)
    parts = [subtractable(expr, t, end) for end in ends]
    if all(part.is_zero for part in parts):
        return open_integral(expr, t, t.low, t.high)
    is_one_piece = t.low.is_finite and t.high.is_finite and any(part.is_zero for part in parts)
    if not is_one_piece and (whole := _as_one_integral(expr, t, parts)) is not None:
        return whole
    middle = (t.low if parts[0].is_zero else t.high) if is_one_piece else between(t.low, t.high)
    if t.high.is_infinite and sign(middle) != 1:
        middle = sp.S.One
    total = sp.S.Zero
    for end, part in zip(ends, parts, strict=True):
        if end.point != middle:
            total += open_integral(less_divergence(expr, t, end, part), t, *(end.point, middle)[:: end.side])
            total += series_expr(antiderivative(part, Fraction(1))).xreplace({SMALL: end.distance(middle)})
    return total
