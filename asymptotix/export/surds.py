"""Products of quadratic surds as one surd.

The numbers a + b√d form a field, so a product of them and of their square roots is the root of one such number y.
If the norm of y is a square N², then y = (y + N)²/(2a + 2N), and the root of y needs only the root of a rational.
"""

from fractions import Fraction
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from asymptotix.export.arrange import Product, factors_of, times
from asymptotix.export.plain import length_of
from asymptotix.series.layout import Factors, polynomial_expr

_HIGHEST_POWER = 24  # a higher power of a surd is shorter as it stands


class _Surd(NamedTuple):
    """a + b√d"""

    a: sp.Rational
    b: sp.Rational
    d: sp.Integer

    @property
    def norm(self) -> sp.Rational:
        return self.a**2 - self.b**2 * self.d

    @property
    def expr(self) -> sp.Expr:
        return self.a + self.b * sp.sqrt(self.d)

    def times(self, other: "_Surd") -> "_Surd":
        return _Surd(
            self.a * other.a + self.b * other.b * self.d, self.a * other.b + self.b * other.a, self.d
        )

    def raised(self, power: int) -> "_Surd":
        step = self if power >= 0 else _Surd(self.a / self.norm, -self.b / self.norm, self.d)
        result = _Surd(sp.S.One, sp.S.Zero, self.d)
        for _ in range(abs(power)):
            result = result.times(step)
        return result


def _as_surd(expr: sp.Expr) -> _Surd | None:
    """A sum of a rational and of a rational multiple of the root of a whole number."""
    if not (expr.is_Add and len(expr.args) == 2):
        return None
    a, rest = sorted(expr.args, key=lambda term: not term.is_Rational)
    b, root = rest.as_coeff_Mul()
    is_root = root.is_Pow and root.exp is sp.S.Half and root.base.is_Integer and root.base > 0
    return _Surd(a, b, root.base) if a.is_Rational and is_root else None


def _square_root(square: _Surd) -> sp.Expr:
    """Of a positive surd, with no root inside a root if it or its quotient by √d allows that."""
    over_root = _Surd(square.b, square.a / square.d, square.d)
    for y, outside in ((square, sp.S.One), (over_root, sp.root(square.d, 4))):
        if y.norm > 0 and (n := sp.sqrt(y.norm)).is_Rational:
            surd, divisor = y.expr + n, sp.sqrt(2 * y.a + 2 * n)
            if (divisor / sp.sqrt(y.d)).is_Rational:
                surd, divisor = sp.expand(surd / divisor), sp.S.One
            content, surd = surd.as_content_primitive()
            return sp.Mul(outside * content / divisor, surd, evaluate=False)
    content, surd = square.expr.as_content_primitive()
    return sp.sqrt(content) * sp.sqrt(surd)


def _joined(factors: Factors) -> tuple[sp.Expr, Factors] | None:
    """(the product of the surds of one field, the other factors), if there is something to join."""
    surds = {base: surd for base, _ in factors if (surd := _as_surd(base))}
    if not surds:
        return None
    d = next(iter(surds.values())).d
    square, side, others = _Surd(sp.S.One, sp.S.Zero, d), 1, []
    for base, power in factors:
        surd = _Surd(base, sp.S.Zero, d) if base.is_Integer else surds.get(base)
        if not surd or surd.d != d or power.denominator > 2 or abs(Fraction(power)) > _HIGHEST_POWER:
            others.append((base, power))
        elif surd.expr.is_positive or power.denominator == 1:
            square = square.times(surd.raised(int(2 * power)))
            side *= 1 if surd.expr.is_positive or power % 2 == 0 else -1
        else:
            return None
    return sp.Mul(side, _square_root(square), evaluate=False), tuple(others)


def _parts(number: sp.Expr) -> tuple[sp.Rational, Factors]:
    """A product that SymPy has not multiplied out, as a rational and factors."""
    if number.is_Rational:
        return number, ()
    if not number.is_Mul:
        return sp.S.One, factors_of(number)
    parts = [_parts(factor) for factor in number.args]
    return sp.Mul(*(rational for rational, _ in parts)), times((), sum((f for _, f in parts), ()))


def with_surds_joined(product: Product) -> Product:
    """The product with its surds as one, if that is shorter."""
    form = product
    for side, polynomial in ((1, product.above), (-1, product.below)):
        if len(polynomial) == 2 and _as_surd(total := polynomial_expr(polynomial)):
            form = form._replace(factors=times(form.factors, ((total, side),)))
            form = form._replace(above=()) if side == 1 else form._replace(below=())
    if (joined := _joined(form.factors)) is None:
        return product
    rational, factors = _parts(joined[0])
    for base, power in joined[1]:  # a fourth root may meet another
        if base.is_Integer and (total := power + dict(factors).get(base, 0)).denominator == 1:
            rational, factors = rational * base ** int(total), tuple(f for f in factors if f[0] != base)
        else:
            factors = times(factors, ((base, power),))
    form = form._replace(rational=form.rational * fmpq(rational.p, rational.q), factors=factors)
    return min(product, form, key=lambda each: length_of([each]))


def as_one_surd(number: sp.Expr) -> sp.Expr:
    """The base of a power, such as 2(1 + √5)/(3 - √5)², as (a + b√d)/c if it is a product of surds."""
    rational, factors = _parts(number)
    if [power for _, power in factors] == [1]:
        return number
    joined = _joined(factors)
    if joined is None or joined[1] or any(Fraction(power).denominator > 1 for _, power in factors):
        return number
    content, surd = sp.expand(rational * joined[0]).as_content_primitive()
    return surd if content == 1 else sp.Mul(content, surd, evaluate=False)
