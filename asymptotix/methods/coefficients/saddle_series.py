"""What one simple saddle adds to Cauchy's integral for the coefficient of zⁿ in A(z) exp h(z).

Put z = ζ exp(u), where ζ h'(ζ) = n. Then h - n log z rises by κ u² (1 + R(u))/2, and the saddle gives

    exp(h(ζ)) ζ⁻ⁿ (2πκ)^(-1/2) Σ (2j - 1)!! (-κ)^(-j) [u^(2j)] A (1 + R)^(-j - 1/2).

These are the moments of a Gaussian in u √(1 + R), with Lagrange's inversion formula for their weights.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.series import functions
from asymptotix.series.constants import exact
from asymptotix.series.series import Series
from asymptotix.series.signs import quoted, required_sign, sign

METHOD = "saddle-point method"
_MOST_CANCELLED = 8  # orders; shares that cancel further most likely cancel exactly
_CIRCULAR = (sp.sin, sp.cos, sp.sinh, sp.cosh)


def gaussian_sum(
    phase: Sequence[Series], amplitude: Sequence[Series], count: int, order: Fraction, lowest: int = 0
) -> Series:
    """The terms j < count of the sum, from the coefficients in u of h, and of A from u^lowest on.

    At a pole of A the sum starts with a negative j, and is the finite part of the integral.
    """
    length, first = 2 * count - 1 - lowest, math.ceil(lowest / 2)
    inverse = functions.power(phase[2], Fraction(-1), order)
    excess = [coefficient.times(inverse, order) for coefficient in phase[3 : length + 2]]  # R/u
    weighted = list(amplitude[:length])  # A (R/u)^p
    parts: dict[int, list[Series]] = {j: [] for j in range(first, count)}
    for p in range(length):
        for j in range(math.ceil((p + lowest) / 2), count):
            parts[j].append(weighted[2 * j - p - lowest].scaled(exact(sp.binomial(-j - sp.S.Half, p))))
        weighted = [
            Series.total(weighted[i].times(excess[k - i], order) for i in range(k + 1))
            for k in range(len(weighted) - 1)
        ]
    return Series.total(
        Series.total(terms)
        .times(functions.power(phase[2], Fraction(-j), order) if j else Series.term(1), order)
        .scaled(exact(sp.Integer(-1) ** j * sp.rf(sp.S.Half, j)))
        for j, terms in parts.items()
    )


def leading_scale(work: Expander, shares: sp.Expr) -> sp.Expr:
    """The sum of the shares of the highest saddles, which hides every smaller scale."""
    if work.order > _MOST_CANCELLED and not any(work.series(shares).terms()):
        raise Undecided(
            f"the shares of the saddles cancel through {_MOST_CANCELLED} orders, so these coefficients may all be zero"
        )
    return work.dominant(shares)


def exponential_terms(f: sp.Expr, z: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """f as Σ A exp(h), given as A for each h. No h has a constant term."""
    if not f.has(z):
        return {sp.S.Zero: f}
    if isinstance(f, _CIRCULAR):
        return exponential_terms(f.rewrite(sp.exp, deep=False), z)
    base, power = f.as_base_exp()
    if power.has(z):
        constant, exponent = sp.expand_mul(power * sp.log(base), deep=False).as_independent(z, as_Add=True)
        return {exponent: sp.exp(constant)}
    if not f.has(sp.exp, *_CIRCULAR) and not any(part.exp.has(z) for part in f.atoms(sp.Pow)):
        return {sp.S.Zero: f}
    if f.is_Add:
        return _collected([pair for term in f.args for pair in exponential_terms(term, z).items()])
    if f.is_Mul or (f.is_Pow and power.is_Integer and power > 0):
        product = {sp.S.Zero: sp.S.One}
        for factor in f.args if f.is_Mul else [base] * int(power):
            terms = exponential_terms(factor, z).items()
            product = _collected([(g + h, a * b) for g, a in product.items() for h, b in terms])
        return product
    return {sp.S.Zero: f}


def _collected(pairs: list[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    terms: dict[sp.Expr, sp.Expr] = {}
    for exponent, amplitude in pairs:
        terms[exponent] = terms.get(exponent, sp.S.Zero) + amplitude
    return {exponent: amplitude for exponent, amplitude in terms.items() if amplitude != 0}


def laurent_coefficients(expr: sp.Expr, z: sp.Symbol) -> dict[int, sp.Expr] | None:
    """By their powers, if the expression is a polynomial in z and 1/z."""
    found: dict[int, sp.Expr] = {}
    whole = sp.cancel(expr) if expr.is_rational_function(z) and not expr.is_polynomial(z) else expr
    for term in sp.Add.make_args(sp.expand(whole)):
        factor, power = term.as_coeff_exponent(z)
        if factor.has(z) or not power.is_Integer:
            return None
        found[int(power)] = found.get(int(power), sp.S.Zero) + factor
    return {power: factor for power, factor in found.items() if factor != 0}


def polar(constant: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The modulus and the argument of a constant that is not zero."""
    if not constant.has(sp.I):
        return (constant, sp.S.Zero) if required_sign(constant) > 0 else (-constant, sp.pi)
    number, rest = sp.factor(constant).as_independent(*constant.free_symbols, as_Add=False)
    if rest.has(sp.I):
        raise Undecided(f"the direction of {quoted(constant)} depends on parameters; fix them with --set")
    side = required_sign(rest)
    return side * rest * sp.Abs(number), sp.arg(side * number)


def turned(angle: sp.Expr) -> sp.Expr:
    return sp.cos(angle) + sp.I * sp.sin(angle)


def whole_power(base: sp.Expr, power: sp.Expr) -> sp.Expr:
    """Of a complex constant, with its modulus and its phase apart."""
    modulus, angle = polar(base)
    return modulus**power * ((-1) ** power if angle == sp.pi else sp.exp(sp.I * angle * power))


def branch_bases(expr: sp.Expr, z: sp.Symbol) -> set[sp.Expr]:
    """What stands under a logarithm, or under a power that need not be whole."""
    bases = {part.base for part in expr.atoms(sp.Pow) if not part.exp.is_integer}
    return {base for base in bases | {call.args[0] for call in expr.atoms(sp.log)} if base.has(z)}


def singular_points(expr: sp.Expr, z: sp.Symbol) -> set[sp.Expr]:
    """All points but 0 at which a formula in powers, logarithms and entire functions may be singular."""
    for call in expr.atoms(sp.Function, sp.Integral, sp.Sum):
        is_entire = isinstance(call, (sp.exp, *_CIRCULAR)) and call.args[0].is_polynomial(z)
        if call.has(z) and not is_entire and not isinstance(call, sp.log):
            raise Undecided(f"the saddle-point method has no bound for {quoted(call)} on a circle round 0")
    poles = {part.base for part in expr.atoms(sp.Pow) if part.base.has(z) and not part.exp.is_nonnegative}
    points: set[sp.Expr] = set()
    for base in poles | branch_bases(expr, z):
        if not base.is_rational_function(z):
            raise Undecided(
                f"the saddle-point method needs all complex zeros of {quoted(base)}, and has none"
            )
        for part in sp.fraction(sp.cancel(base)):
            roots = sp.roots(part, z, cubics=False, quartics=False) if part.has(z) else {}
            if sum(roots.values()) != sp.degree(part, z):
                raise Undecided(f"the zeros of {quoted(part)} have no simple form, which the saddles need")
            points |= set(roots)
    return points - {sp.S.Zero}


def require_principal_branches(expr: sp.Expr, z: sp.Symbol, point: sp.Expr) -> None:
    """Refuse unless the formula is the sum of its Taylor series on the way from 0 to a point in its disc.

    A base that is positive at 0 meets no cut if it stays real, or if it has at most two zeros and poles, since each
    turns its phase by less than a right angle.
    """
    for base in branch_bases(expr, z):
        is_real = not sp.expand(base.xreplace({z: point * z})).has(sp.I)
        is_low = sum(sp.degree(part, z) for part in sp.fraction(sp.cancel(base))) <= 2
        start = sp.cancel(base).xreplace({z: sp.S.Zero})
        if not (is_real or is_low) or start.is_finite is False or sign(start) != 1:
            raise Undecided(
                f"{quoted(base)} may meet the cut of its root or logarithm between 0 and {quoted(point)}; "
                "write it in linear factors that are positive at 0"
            )
