"""Points of the complex plane that are known exactly or by their digits, and the zeros of a function as such points."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq_poly

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods import argument_principle as disc
from asymptotix.methods.expander import Expander
from asymptotix.methods.singularities import angle_of, complex_zeros, polar, real_and_imaginary
from asymptotix.series.constants import exact
from asymptotix.series.exact import rational, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.functions import log_scale
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

_ROW_MEMBERS = 3  # of a row of zeros, on either side of its first member
_SEARCH_ORDERS = (2, 6, 18, 54)  # for the first term of a series
_LARGEST_DENOMINATOR = 10**6  # of a fraction that is guessed from digits, and then proved
_EQUAL = 2.0**-150  # zeros are known a little better than this
_MOST_DECIMALS = 15  # of the ends of an interval that holds one zero


class ComplexZero(NamedTuple):
    """A zero of `equation`. Its `place` holds floats if no closed form is at hand."""

    place: sp.Expr
    equation: sp.Expr
    is_pole: bool = False  # whether the function is at most meromorphic there

    @property
    def square(self) -> sp.Expr:
        """Of the modulus."""
        return _square(self.place)


@lru_cache(maxsize=1024)
def _square(place: sp.Expr) -> sp.Expr:
    a, b = real_and_imaginary(place)
    return sp.expand(a**2 + b**2) if place.is_number else to_sympy(exact(a**2 + b**2))


def compare_squares(first: sp.Expr, second: sp.Expr) -> int:
    """The sign of the difference of two squared moduli."""
    if first.is_number and second.is_number:
        a, b = disc.ball(first), disc.ball(second)
        return 0 if disc.coincide(a, b, _EQUAL) else 1 if a.real > b.real else -1
    if vanishes(difference := exact(first - second)):
        return 0
    if side := sign(to_sympy(difference)) or sign(sp.sqrt(first) - sp.sqrt(second)):
        return side
    raise Undecided(
        f"which of the singularities at the distances {sp.sqrt(first)} and {sp.sqrt(second)} is nearer to 0 is not "
        "decided; narrow the parameters with --assume, or fix them with --set"
    )


def are_same(first: sp.Expr, second: sp.Expr) -> bool:
    if first.is_number and second.is_number:
        return first == second or disc.coincide(disc.ball(first), disc.ball(second), _EQUAL)
    return vanishes(exact(first - second))


def merged(points: Iterable[ComplexZero]) -> list[ComplexZero]:
    """Each place once, exact if it can be, and a pole only if every part makes it one."""
    kept: list[ComplexZero] = []
    for new in sorted(points, key=lambda point: point.place.has(sp.Float)):
        twin = next((k for k, old in enumerate(kept) if are_same(old.place, new.place)), None)
        if twin is None:
            kept.append(new)
        elif not new.is_pole:
            kept[twin] = kept[twin]._replace(is_pole=False)
    return kept


@lru_cache(maxsize=256)
def modulus_and_angle(place: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    a, b = real_and_imaginary(place)
    if b == 0 and (side := sign(a)):
        return side * a, sp.acos(side)
    if place.is_number and not place.has(RootOf):
        modulus, angle = polar(place)
        if (angle / sp.pi).is_Rational:
            return sp.sqrtdenest(modulus), angle
    if not (side := sign(b)):
        raise Undecided(
            f"the direction of the singularity at {place} is not known; state signs with --assume"
        )
    modulus = sp.sqrtdenest(sp.sqrt(to_sympy(exact(a**2 + b**2))))
    return modulus, side * angle_of(a / modulus, side * b / modulus)


def substituted(f: sp.Expr, z: sp.Symbol, place: sp.Expr, factor: sp.Expr = sp.S.One) -> sp.Expr:
    """f(place·factor). Powers are taken in polar form, since the normal form does not know that ω⁷ = 1."""
    values = {z: place * factor}
    if place.has(sp.I) and place.is_number:
        modulus, angle = modulus_and_angle(place)
        for power in f.atoms(sp.Pow):
            if power.base == z and power.exp.is_Integer and (angle / sp.pi).is_Rational:
                phase = power.exp * angle
                values[power] = (modulus * factor) ** power.exp * (sp.cos(phase) + sp.I * sp.sin(phase))
    return f.xreplace(values)


def with_conjugate_factors_split(f: sp.Expr, z: sp.Symbol, place: sp.Expr, u: sp.Expr) -> sp.Expr:
    """Roots and logarithms of a real quadratic that vanishes at a complex place, in u = 1 - z/place.

    With the angle θ of that place, the quadratic is its value at 0 times u (1 - exp(2iθ)) (1 + u (i cot θ - 1)/2).
    The second factor is written in polar form, which keeps the phase of the result short.
    """

    def is_split(node: sp.Expr) -> bool:
        if not (isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer)):
            return False
        g = node.args[0]
        is_quadratic = not g.has(sp.I) and g.is_polynomial(z) and sp.degree(g, z) == 2
        return bool(is_quadratic and vanishes(exact(g.xreplace({z: place}))))

    def split(node: sp.Expr) -> sp.Expr:
        (a, b), (modulus, angle) = real_and_imaginary(place), modulus_and_angle(place)
        side = required_sign(b)
        size = 2 * node.args[0].xreplace({z: sp.S.Zero}) * side * b / modulus
        phase, factors = sp.I * (angle - side * sp.pi / 2), (size, u, 1 + u * (sp.I * a / b - 1) / 2)
        if isinstance(node, sp.log):
            return phase + sp.Add(*map(sp.log, factors))
        return sp.exp(node.exp * phase) * sp.Mul(*(factor**node.exp for factor in factors))

    return f.replace(is_split, split)


def first_terms(expr: sp.Expr, small: Series = SMALL_SERIES) -> Series:
    """The series of an expression in SMALL, at least as far as its leading term."""
    for order in _SEARCH_ORDERS:
        with suppress(NeedsMoreTerms):
            series = Expander(Fraction(order), small).series(expr).without_hidden_zeros()
            if series.is_zero or any(series.terms()):
                return series
    raise Undecided("a part of the function vanishes at every order that was tried; simplify it")


def first_terms_in_any_scale(expr: sp.Expr) -> tuple[Series, bool]:
    """The same, and whether the small parameter had to be 1/log(1/SMALL)."""
    try:
        return first_terms(expr), False
    except NeedsLogScale:
        return first_terms(expr, log_scale(SMALL_SERIES)), True


def listed_zeros(g: sp.Expr, z: sp.Symbol) -> tuple[list[ComplexZero], list[sp.Expr]] | None:
    """The zeros other than 0, and squared moduli below which the list is complete. None if they need a search."""
    try:
        rows = complex_zeros(g, z)
    except Undecided:
        polynomial = g.as_poly(z)
        if polynomial is None or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return None
        roots: Any = fmpq_poly([rational(c) for c in reversed(polynomial.all_coeffs())]).complex_roots()
        return [ComplexZero(disc.as_float(root), g) for root, _ in roots], []
    steps = range(1 - _ROW_MEMBERS, _ROW_MEMBERS)
    places = [row.moved(k).point for row in rows for k in (steps if row.step != 0 else [0])]
    ends = [row.moved(k).point for row in rows if row.step != 0 for k in (-_ROW_MEMBERS, _ROW_MEMBERS)]
    return [ComplexZero(place, g) for place in places if place != 0], [*map(_square, ends)]


def counted_zeros(
    g: sp.Expr,
    z: sp.Symbol,
    function: disc.Function,
    starts: Iterable[acb],
    is_inside: Callable[[acb], bool],
    *,
    count: int,
    at_origin: int,
    reach: arb | int = 0,
) -> list[ComplexZero] | None:
    """The zeros of g in a region that holds `count`, without those at the origin; None if they are not all found."""
    known, points = [acb(0)] * at_origin, []
    for start in starts:
        if len(known) >= count:
            break
        zero = disc.zero_near(function, start, known, reach=reach)
        if zero is not None and is_inside(zero) and not any(disc.coincide(zero, other) for other in known):
            point, multiplicity = named_zero(g, z, zero)
            known += [zero] * multiplicity
            points.append(point)
    return points if len(known) == count else None


def zeros_in_disc(
    g: sp.Expr, z: sp.Symbol, square: sp.Expr, singular: Sequence[ComplexZero]
) -> list[ComplexZero]:
    """The zeros other than 0 in a closed disc, inside which g is analytic. It may be `singular` on the circle."""
    lost = Undecided(f"the zeros of {g} nearest to 0 could not be located, so a singularity might be missed")
    function, radius = disc.in_balls(g, z), disc.ball(square).real.sqrt()
    at_origin = int(first_terms(g.xreplace({z: SMALL})).leading()[0].power)
    try:
        count, close = disc.count_zeros(function, radius)
    except ArithmeticError:
        raise lost from None

    def is_inside(zero: acb) -> bool:
        return bool(disc.SAME * radius < abs(zero) < radius * (1 - arb(disc.GAP)))

    starts = disc.starting_points(radius)
    points = counted_zeros(g, z, function, starts, is_inside, count=count, at_origin=at_origin)
    if points is None:
        raise lost
    for start in close:
        if near := [point for point in singular if disc.coincide(start, disc.ball(point.place))]:
            if not points and changes_sign_in_the_gap(g, z, exactly(near[0], z) * (1 - SMALL)):
                raise lost
        elif (zero := disc.zero_near(function, start, step=disc.SAME)) is not None:
            place = _closed_form(g, z, zero)
            points.append(ComplexZero(disc.as_float(zero) if place is None else place, g))
        else:
            raise lost
    return points


def named_zero(g: sp.Expr, z: sp.Symbol, zero: acb) -> tuple[ComplexZero, int]:
    """In closed form and with its multiplicity, or else by its digits and counted once."""
    if (place := _closed_form(g, z, zero)) is None:
        return ComplexZero(disc.as_float(zero), g), 1
    return ComplexZero(place, g), int(first_terms(g.xreplace({z: place + SMALL})).leading()[0].power)


def changes_sign_in_the_gap(g: sp.Expr, z: sp.Symbol, approach: sp.Expr) -> bool:
    """A logarithm grows so slowly that 100 + log(1 - z) has a zero closer to 1 than any circle passes."""
    series, _ = first_terms_in_any_scale(g.xreplace({z: approach}))
    value = disc.in_balls(g, z)(disc.ball(approach.xreplace({SMALL: sp.Rational(disc.GAP)})))
    return series.is_real() and not series.sign() * value.real > 0


def _guesses(g: sp.Expr, z: sp.Symbol, zero: acb) -> Iterator[sp.Expr]:
    def nearest_fraction(number: arb) -> sp.Rational:
        return sp.Rational(float(number)).limit_denominator(_LARGEST_DENOMINATOR)

    for unit in (sp.S.One, sp.pi):
        ratio = zero / disc.ball(unit)
        yield unit * (nearest_fraction(ratio.real) + sp.I * nearest_fraction(ratio.imag))
    yield nearest_fraction(zero.real) + sp.I * sp.sign(float(zero.imag)) * sp.sqrt(
        nearest_fraction(zero.imag**2)
    )
    if g.is_algebraic_expr(z) and (cleared := sp.solvers.solvers.unrad(g, z)) and not cleared[1]:
        with suppress(Undecided):
            yield from (root.point for root in complex_zeros(sp.factor(cleared[0]), z))
    elif g.count(z) == 1 and not g.has(sp.besseli, sp.besselj):
        with suppress(NotImplementedError):
            yield from sp.solve(g, z, check=False, simplify=False)


def _closed_form(g: sp.Expr, z: sp.Symbol, zero: acb) -> sp.Expr | None:
    for guess in _guesses(g, z, zero):
        with suppress(Undecided):
            if disc.coincide(zero, disc.ball(guess)) and vanishes(exact(g.xreplace({z: guess}))):
                return guess
    return None


def exactly(point: ComplexZero, z: sp.Symbol) -> sp.Expr:
    """The place without floats: as a RootOf on an axis, or through the real root of a cubic."""
    if not point.place.has(sp.Float):
        return point.place
    (a, b), g, y = point.place.as_real_imag(), point.equation, sp.Symbol(z.name, real=True)
    if a.is_zero or b.is_zero:
        unit = sp.sign(a + b) * (sp.I if a.is_zero else 1)
        equation = g.xreplace({z: unit * y})
        equation = sp.expand(equation / sp.I) if equation.has(sp.I) else equation
        if not equation.has(sp.I) and (root := _isolated(equation, y, abs(a + b))) is not None:
            return unit * root
    elif (cubic := g.as_poly(z)) is not None and cubic.degree() == 3 and (listed := listed_zeros(g, z)):
        real = next(exactly(other, z) for other in listed[0] if not other.place.has(sp.I))
        _, second, _, last = cubic.monic().all_coeffs()
        middle = -(second + real) / 2
        return middle + sp.I * sp.sign(b) * sp.sqrt(to_sympy(exact(-last / real - middle**2)))
    raise Undecided(
        f"the singularity at {z.name} = {point.place.evalf(6)}, where {g} vanishes, has no closed form that was "
        "found, and RootOf names only real numbers"
    )


def _isolated(equation: sp.Expr, y: sp.Symbol, root: sp.Expr) -> sp.Expr | None:
    """Between short fractions, where the equation is strictly monotone."""
    slope = disc.in_balls(equation.diff(y), y)
    for digits in range(1, _MOST_DECIMALS):
        step = sp.Rational(1, 10**digits)
        low = sp.floor(root / step) * step
        value = slope(acb(arb(rational(low)).union(arb(rational(low + step)))))
        if low * (low + step) > 0 and (value.real > 0 or value.real < 0):
            lead = equation.as_independent(y, as_Add=True)[1]
            return RootOf(-equation if lead.could_extract_minus_sign() else equation, y, low, low + step)
    return None
