"""From a SymPy constant to an exact coefficient, in a normal form that lets equal things cancel.

Rationals under roots, powers and logarithms split into primes; Γ(z + 1) = z Γ(z); sines and cosines lose
their multiples of π; ζ and ψ take their special values. Relations beyond these, such as Γ(1/3) Γ(2/3) = 2π/√3,
are caught by `vanishes`, and applied in `final_form`.
"""

import math
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import BoundVariable, RootOf
from asymptotix.series.circular import angle_with_tangent, circular_product
from asymptotix.series.exact import ONE, ZERO, Atom, Coefficient, Exact, atom_power, rational, to_sympy
from asymptotix.series.roots import by_its_equation, with_fractions_cancelled
from asymptotix.series.signs import quoted, sign
from asymptotix.series.special_values import special_value
from asymptotix.series.zeros import is_zero, require_nonzero

_LARGEST_TRIAL_PRIME = 10**5  # trial division up to here is instant; a larger cofactor stays one atom
_LONGEST_GAMMA_SHIFT = 2000  # more steps of Γ(z + 1) = z Γ(z) make a coefficient too long to use
LARGEST_POWER = 100_000  # a higher power is multiplied out in C for longer than a timeout allows


def fraction(number: sp.Rational | fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def exact(value: sp.Expr | int | Fraction | Coefficient) -> Coefficient:
    if isinstance(value, fmpq | Exact):
        return value
    if isinstance(value, int | Fraction | sp.Rational):
        return rational(value)
    return _normal_form(value)


@lru_cache(maxsize=8192)
def _normal_form(expr: sp.Expr) -> Coefficient:
    # SymPy writes √(sin² b) as |sin b|, since it does not know the range of b.
    if signed := {a: side * a.args[0] for a in expr.atoms(sp.Abs) if (side := _sign_of_wave(a.args[0]))}:
        return exact(expr.xreplace(signed))
    if expr.is_Add:
        return sum(map(exact, expr.args), ZERO)
    if expr.is_Mul:
        return math.prod(map(exact, expr.args), start=ONE)
    if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo) or isinstance(expr, sp.AccumBounds):
        raise Undecided("a coefficient is infinite or undefined")
    if expr is sp.I:
        return atom_power(Atom(sp.I, 2, -ONE))
    if (simpler := by_its_equation(expr)) is not None:
        return exact(simpler)
    if isinstance(expr, RootOf) and (polynomial := expr.polynomial) is not None:
        first, *lower, _ = (-rational(c) for c in reversed(polynomial.monic().all_coeffs()))
        return atom_power(Atom(expr, polynomial.degree(), first, tuple(lower)))
    if expr.is_Pow or isinstance(expr, sp.exp):
        return _power(*expr.as_base_exp())
    if isinstance(expr, sp.log):
        return _logarithm(expr.args[0])
    if isinstance(expr, sp.gamma):
        return _gamma(sp.expand(expr.args[0]))
    if isinstance(expr, sp.sin | sp.cos):
        return _sine_or_cosine(expr)
    if isinstance(expr, sp.tan | sp.cot | sp.sec | sp.csc):
        sine, cosine = exact(sp.sin(expr.args[0])), exact(sp.cos(expr.args[0]))
        top = sine if isinstance(expr, sp.tan) else cosine if isinstance(expr, sp.cot) else ONE
        return top / (cosine if isinstance(expr, sp.tan | sp.sec) else sine)
    if isinstance(expr, sp.factorial | sp.binomial | sp.beta | sp.sinh | sp.cosh):
        is_hyperbolic = isinstance(expr, sp.sinh | sp.cosh)
        rewritten = expr.rewrite(sp.exp, deep=False) if is_hyperbolic else expr.rewrite(sp.gamma)
        if not rewritten.has(type(expr), sp.Piecewise, sp.zoo, sp.nan):
            return exact(rewritten)
    angle = angle_with_tangent(expr.args[0]) if isinstance(expr, sp.atan) else None
    if angle is not None and sign(sp.pi / 2 - angle) == sign(sp.pi / 2 + angle) == 1:
        return exact(angle)
    if (value := special_value(expr)) is not None:
        return exact(value)
    return atom_power(Atom(expr))


def _sign_of_wave(expr: sp.Expr) -> int | None:
    return sign(expr) if circular_product(expr) is not None else None


def _positive_factors(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(base, exponent) with product `expr`, in which at most one base is not known to be positive."""
    factors, rest = [], sp.S.One
    # Functions of a RootOf count as indeterminates.
    is_polynomial = all(call.has(BoundVariable) for call in expr.atoms(sp.Function))
    product = sp.factor(expr) if expr.has(sp.Add) and is_polynomial else expr
    for factor in sp.Mul.make_args(circular_product(product) or product):
        base, exponent = factor.as_base_exp()
        if sign(base) == -1 and exponent.is_Integer:
            base, rest = -base, rest * (-1) ** exponent
        if base.is_Rational and base > 0:
            primes = sp.factorrat(base, limit=_LARGEST_TRIAL_PRIME)
            factors += [(sp.Integer(prime), count * exponent) for prime, count in primes.items()]
        elif sign(base) == 1 and exponent.is_real:
            factors.append((base, exponent))
        else:
            rest *= base**exponent
    return factors if rest == 1 else [*factors, (rest, sp.S.One)]


def raised(number: Coefficient, exponent: Fraction) -> Coefficient:
    """The principal value of number^exponent."""
    if exponent.denominator == 1 and abs(exponent) <= LARGEST_POWER:
        return number**exponent.numerator
    base = to_sympy(number)
    _require_moderate(base, exponent)
    return exact(base ** sp.Rational(exponent))


def _require_moderate(base: sp.Expr, exponent: sp.Rational | Fraction) -> None:
    """A huge power of a number or of a sum would be multiplied out in C, where no timeout reaches."""
    if abs(exponent) > LARGEST_POWER and not (base.is_Symbol or base.is_NumberSymbol or base in (1, -1)):
        raise Undecided(f"a coefficient holds a power of {base} past the limit of {LARGEST_POWER:,}")


def _power(base: sp.Expr, exponent: sp.Expr) -> Coefficient:
    if exponent.is_Integer:
        number = exact(base)
        if exponent < 0:
            if is_zero(number):
                raise Undecided(f"a coefficient divides by {quoted(base)}, which is zero")
            require_nonzero(number)
        _require_moderate(base, exponent)
        return number ** int(exponent)
    if base.has(sp.I):
        real, imaginary = base.as_real_imag()
        if sign(real) == 1 or (sign(real) is not None and sign(imaginary)):
            phase = sp.exp(sp.I * exponent * sp.atan2(imaginary, real), evaluate=False)
            return exact(sp.expand(real**2 + imaginary**2) ** (exponent / 2)) * exact(phase)
    powers = (
        (f, with_fractions_cancelled(sp.expand(count * exponent))) for f, count in _positive_factors(base)
    )
    return math.prod((_simple_power(f, part) for f, p in powers for part in sp.Add.make_args(p)), start=ONE)


def _simple_power(base: sp.Expr, exponent: sp.Expr) -> Coefficient:
    """base^exponent for a base that does not split and an exponent that is one product."""
    multiple, symbolic = exponent.as_coeff_Mul(rational=True)
    if base == -1 and not exponent.is_integer:
        return exact(sp.exp(sp.I * sp.pi * exponent, evaluate=False))
    if symbolic == 1:
        return _root(base, fraction(multiple))
    if (angle := exponent.as_coefficient(sp.I)) is not None and sign(base) == 1:
        angle *= sp.log(base)
        return exact(sp.cos(angle)) + exact(sp.I) * exact(sp.sin(angle))
    logarithms = [factor for factor in sp.Mul.make_args(symbolic) if isinstance(factor, sp.log)]
    if base is sp.E and len(logarithms) == 1:
        return _power(logarithms[0].args[0], exponent / logarithms[0])
    if base == -1 and symbolic.is_integer:
        return atom_power(Atom(base**symbolic, 2, ONE)) ** int(multiple)
    if sign(base) != 1:
        return atom_power(Atom(base**exponent))
    return atom_power(Atom(base**symbolic), fraction(multiple))


def _root(base: sp.Expr, power: Fraction) -> Coefficient:
    number = exact(base)
    _require_moderate(base, power)
    if power.denominator == 1:
        return number**power.numerator
    if isinstance(number, Exact):
        own = [atom for atom in number.ring.atoms if atom.expr == base]
        if own:
            return atom_power(own[0], power)
        if number.bottom is not None:
            return atom_power(Atom(base ** sp.Rational(1, power.denominator))) ** power.numerator
    return atom_power(Atom(base, 1, number), power)


def _logarithm(argument: sp.Expr) -> Coefficient:
    total: Coefficient = ZERO
    for base, exponent in _positive_factors(argument):
        value = sp.log(base)
        total += exact(exponent) * (atom_power(Atom(value)) if isinstance(value, sp.log) else exact(value))
    return total


def _gamma(argument: sp.Expr) -> Coefficient:
    shift = int(sp.floor(argument.as_coeff_Add(rational=True)[0]))
    if abs(shift) > _LONGEST_GAMMA_SHIFT:
        return atom_power(Atom(sp.gamma(argument)))
    start = argument - shift
    if shift > 0 and start.free_symbols and all(symbol.is_integer for symbol in start.free_symbols):
        # Γ(n + 1) is finite at a whole n where Γ(n) may not be.
        steps_up = next((k for k in range(shift + 1) if sign(start + k) == 1), 1)
        start, shift = start + steps_up, shift - steps_up
    value = sp.gamma(start)
    steps = math.prod((exact(start) + k for k in range(min(shift, 0), max(shift, 0))), start=ONE)
    number = atom_power(Atom(value)) if isinstance(value, sp.gamma) else exact(value)
    return number * steps if shift >= 0 else number / steps


def _sine_or_cosine(expr: sp.Expr) -> Coefficient:
    first, *others = sp.Add.make_args(sp.expand(expr.args[0]))
    if others:
        sin_a, cos_a, sin_b, cos_b = (exact(f(x)) for x in (first, sp.Add(*others)) for f in (sp.sin, sp.cos))
        return sin_a * cos_b + cos_a * sin_b if isinstance(expr, sp.sin) else cos_a * cos_b - sin_a * sin_b
    if isinstance(expr, sp.sin):
        return atom_power(Atom(expr))
    return atom_power(Atom(expr, 2, 1 - exact(sp.sin(first)) ** 2))
