"""A multiple integral over a box, and what can be proved of a function on that box.

A range whose limits depend on outer variables, or on ε, is mapped onto (0, 1) or (0, ∞). A function is *tame* if it
is analytic on the closed box, has an expansion in ε that holds uniformly on every bounded part, and grows with all
its derivatives no faster than a power. Such a function may be expanded under the integral sign.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

import sympy as sp
from mpmath import iv

from asymptotix.errors import Undecided
from asymptotix.functions import KINKS, entry_of
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.zeros import enclosure, order_of
from asymptotix.series.exact import Coefficient, Exact, collect, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.layout import factors_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.powers import PowerSeries
from asymptotix.series.ranges import generic_point
from asymptotix.series.scales import UNIT, compare
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

Box = tuple[Parameter, ...]
Point = dict[sp.Expr, sp.Expr]
# An interval of mpmath for each variable.
Cell = dict[sp.Expr, Any]

# ε as a small positive number, for what must hold all the way to the limit.
HELD = Parameter("<held>", sp.S.Zero, sp.Rational(1, 1024))
_MOST_CELLS = 4000  # a few seconds of interval arithmetic
_FINEST = 1e-5  # bisection gives up on a cell that is this share of the whole in every direction
_SAMPLES = 6  # points at which a negative value spares the slow search for a proof of a sign
_RADII = (2, 4, 16, 256)  # tried in turn as the distance beyond which the leading polynomial decides
_HOPELESS_ORDER = 8  # a working order at which a result without any term is taken to have none
_BOUNDED = (sp.sin, sp.cos, sp.atan, sp.tanh, sp.erf, sp.erfc)  # on the real line, with all derivatives


class BoxIntegral(NamedTuple):
    """`images` gives the user's variables, the outermost first, in terms of those of the box."""

    integrand: sp.Expr
    box: Box
    images: tuple[sp.Expr, ...]

    @staticmethod
    def of(integral: sp.Integral) -> "BoxIntegral":
        images: Point = {}
        box: list[Parameter] = []
        jacobian = sp.S.One
        for variable, *ends in reversed(integral.limits):
            low, high = (end.xreplace(images) for end in ends)
            moves = sp.Tuple(low, high).has(*box) or varies(sp.Tuple(low, high))
            if low == sp.oo or high == -sp.oo or (not moves and order_of(low, high) > 0):
                low, high, jacobian = high, low, -jacobian
            if not moves:
                t = image = Parameter(variable.name, low, high)
            elif low.is_infinite or high.is_infinite:
                t = Parameter(variable.name, sp.S.Zero)
                image = high - t if low.is_infinite else low + t
            else:
                t = Parameter(variable.name, sp.S.Zero, sp.S.One)
                image, jacobian = low + (high - low) * t, jacobian * (high - low)
            box.append(t)
            images[variable] = image
        return BoxIntegral(integral.function.xreplace(images) * jacobian, tuple(box), tuple(images.values()))


def unbounded(box: Box) -> Box:
    return tuple(t for t in box if t.low.is_infinite or t.high.is_infinite)


def faces(box: Box) -> Iterator[Point]:
    """The inside, the sides, the edges and the corners, each as the values of the variables that it fixes."""
    choices = ([t, *(end for end in (t.low, t.high) if end.is_finite)] for t in box)
    for values in product(*choices):
        yield {t: value for t, value in zip(box, values, strict=True) if value != t}


def coupled_groups(parts: Iterable[sp.Expr], variables: Sequence[sp.Symbol]) -> list[tuple[sp.Symbol, ...]]:
    """The variables in the smallest groups such that no part holds variables of two groups."""
    groups = [{t} for t in variables]
    for part in parts:
        met, others = sp.sift(groups, lambda group, part=part: bool(group & part.free_symbols), binary=True)
        groups = [*others, set().union(*met)] if met else others
    return [tuple(t for t in variables if t in group) for group in groups]


def holds_on(claim: Callable[[Cell], bool], whole: Cell) -> bool:
    """Whether bisection cuts a bounded cell into cells on each of which the claim holds."""
    widths = {t: float(bounds.delta) for t, bounds in whole.items()}
    if not all(map(math.isfinite, widths.values())):
        return claim(whole)
    pending = [whole]
    for _ in range(_MOST_CELLS):
        cell = pending.pop()
        if not claim(cell):
            shares = {t: float(cell[t].delta) / width for t, width in widths.items() if width}
            if max(shares.values(), default=0) < _FINEST:
                return False
            t = max(shares, key=shares.__getitem__)
            middle = float(cell[t].mid)
            pending += [{**cell, t: iv.mpf(half)} for half in ([cell[t].a, middle], [middle, cell[t].b])]
        if not pending:
            return True
    return False


def cell_of(box: Box) -> Cell:
    return {t: enclosure(t, {}) for t in box}


def cell_above(shape: sp.Expr, box: Box, level: sp.Expr) -> Cell | None:
    """A bounded cell outside which the function is below `level`, and falls like a power of the distance.

    With d the degree in a variable and D a common multiple, that variable is r^(D/d) ω, with ω on a cube's surface.
    """
    whole, far = cell_of(box), unbounded(box)
    if not far:
        return whole
    polynomial = sp.Add(*(term for term in sp.Add.make_args(shape) if term.is_polynomial(*far)))
    if polynomial == 0 or not all(degrees := [int(sp.degree(polynomial, t)) for t in far]):
        return None
    r, common = sp.Dummy(positive=True), math.lcm(*degrees)
    starts = {t: next((end for end in (t.low, t.high) if end.is_finite), sp.S.Zero) for t in far}
    omega = {t: sp.Dummy(real=True) for t in far}
    images = {t: starts[t] + r ** (common // d) * omega[t] for t, d in zip(far, degrees, strict=True)}
    scaled = sp.expand((polynomial - level).xreplace(images) / r**common)
    for term in sp.Add.make_args((shape - polynomial).xreplace(images)):
        scaled += sp.Add(*(part / r**common for part in _upper_bound(term, r)))
    cube = {omega[t]: iv.mpf([-int(t.low == -sp.oo), int(t.high == sp.oo)]) for t in far}
    near = {t: bounds for t, bounds in whole.items() if t not in far}
    sides = [{**near, **cube, w: end} for w, span in cube.items() for end in (span.a, span.b) if end != 0]

    def is_negative_beyond(radius: int, cell: Cell) -> bool:
        return bool(enclosure(scaled, {**cell, r: iv.mpf([radius, math.inf])}).b < 0)

    for radius in _RADII:
        if all(holds_on(partial(is_negative_beyond, radius), side) for side in sides):
            return {**near, **{t: enclosure(images[t], {**cube, r: iv.mpf(radius)}) for t in far}}
    return None


def _upper_bound(term: sp.Expr, r: sp.Symbol) -> list[sp.Expr]:
    """Summands that bound a term for r ≥ 1. For a polynomial b of degree k, log |b| ≤ |b|/r^k + k√r."""
    factor, function = term.as_coeff_Mul()
    if factor > 0 and isinstance(function, sp.log):
        inner = function.args[0].args[0] if isinstance(function.args[0], sp.Abs) else function.args[0]
        if inner.is_polynomial(r):
            k = sp.degree(inner, r)
            return [factor * sp.Abs(sp.expand(inner / r**k), evaluate=False), factor * k * sp.sqrt(r)]
    return [term]


@lru_cache(maxsize=1024)
def sign_on(expr: sp.Expr, box: Box) -> int | None:
    """1 or -1 if a continuous function has that sign on the whole closed box."""
    box = tuple(t for t in box if expr.has(t))
    if expr.has(sp.I):
        return None
    for side in (1, -1):
        if _is_negative_by_bisection(-side * expr, box):
            return side
    if expr.has(sp.sin, sp.cos) and expr.free_symbols == set(
        box
    ):  # the exact route is slow here, and no stronger
        return None
    inside = sign(expr)
    return inside if inside and all(sign(expr.xreplace(face)) == inside for face in faces(box)) else None


def _is_negative_by_bisection(expr: sp.Expr, box: Box) -> bool:
    whole = cell_above(expr, box, sp.S.Zero) or cell_of(box)
    return holds_on(lambda cell: enclosure(expr, cell).b < 0, whole)


def is_nonnegative(expr: sp.Expr) -> bool:
    """For all values of the variables and parameters inside their ranges."""
    if expr.is_nonnegative or enclosure(expr, {}).a >= 0:
        return True
    samples = (generic_point(expr, trial) for trial in range(_SAMPLES))
    if any(enclosure(expr, {t: enclosure(v, {}) for t, v in point.items()}).b < 0 for point in samples):
        return False
    if (
        expr.has(SMALL)
        and (polynomial := expr.as_poly(SMALL))
        and all(map(is_nonnegative, polynomial.coeffs()))
    ):
        return True
    return bool(sp.factor(expr).is_nonnegative) or sign(expr) in (0, 1)


def is_smooth_inside(expr: sp.Expr, box: Box) -> bool:
    """Whether a function free of ε is real and analytic in the open box."""
    if expr.has(sp.I, sp.Integral, sp.Sum, *KINKS):
        return False
    for node in expr.atoms(sp.Pow, sp.Function):
        if node.has(*box):
            conditions = _conditions(node)
            if conditions is None:
                return False
            if not all((sign(part) or sign_on(part, box)) in sides for part, sides in conditions):
                return False
    return True


def _conditions(node: sp.Expr) -> list[tuple[sp.Expr, tuple[int, ...]]] | None:
    """(a function, the signs that it may have) where a power or function is real and analytic; None if not known."""
    if isinstance(node, sp.exp):
        return []
    if isinstance(node, sp.Abs):
        return [(node.args[0], (1, -1))]
    if node.is_Pow:
        is_whole = node.exp.is_Integer
        return [] if is_whole and node.exp > 0 else [(node.base, (1, -1) if is_whole else (1,))]
    entry = entry_of(node)
    if not (entry and entry.domain) or isinstance(node, KINKS):
        return None
    z = node.args[entry.place]
    if any(other.free_symbols for other in node.args if other is not z):
        return None
    if entry.is_entire_in(node):
        return []
    positive = [(part, (1,)) for part in entry.domain.positive(z)]
    return [*positive, *((part, (1, -1)) for part in entry.domain.singular(z))]


def is_bounded(expr: sp.Expr, box: Box) -> bool:
    return not varies(expr) and holds_on(lambda cell: abs(enclosure(expr, cell)).b < math.inf, cell_of(box))


def is_analytic_at(expr: sp.Expr, point: Point, along: Box) -> bool:
    """Of a function free of ε, in the whole closed range of the variables `along`, which the point leaves free."""
    nodes = [_conditions(node) for node in expr.atoms(sp.Pow, sp.Function) if node.has(*point, *along)]
    return all(
        conditions is not None
        and all(sign_on(part.xreplace(point), along) in sides for part, sides in conditions)
        for conditions in nodes
    )


def is_large(work: Expander, expr: sp.Expr) -> bool:
    if not varies(expr):
        return False
    series = work.series(expr)
    growths = [*series.sizes(), *(growth for growth, _ in series.terms())]
    return any(compare(growth, UNIT) > 0 for growth in growths)


def is_tame(work: Expander, expr: sp.Expr, box: Box) -> bool:
    if not expr.has(*box) or expr in box:
        return True
    if expr.is_Pow and (expr.exp.has(*box) or varies(expr.exp)):
        return is_tame(work, sp.exp(expr.exp * sp.log(expr.base), evaluate=False), box)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
        return False
    if not all(isinstance(part, sp.Expr) and is_tame(work, part, box) for part in expr.args):
        return False
    if expr.is_Add or expr.is_Mul:
        return True
    conditions = _conditions(expr)
    if conditions is None or not all(_lasting_sign(work, part, box) in sides for part, sides in conditions):
        return False
    if expr.is_Pow or isinstance(expr, sp.log):
        return True
    if any(is_large(work, argument) for argument in expr.args):
        return False
    if isinstance(expr, sp.exp) and expr.has(*unbounded(box)):
        real = sp.expand_mul(expr.exp).as_independent(sp.I, as_Add=True)[0].xreplace({SMALL: HELD})
        is_bounded = enclosure(real, {}).b < math.inf or is_nonnegative(-real)
        return is_bounded and not sp.expand_mul((expr.exp - real.xreplace({HELD: SMALL})) / sp.I).has(sp.I)
    return not expr.has(*unbounded(box)) or (isinstance(expr, _BOUNDED) and not expr.has(sp.I))


def _lasting_sign(work: Expander, expr: sp.Expr, box: Box) -> int | None:
    """The sign of a tame function that stays away from zero, on the scale of its own leading term."""
    lead, rest = expr, sp.S.Zero
    if varies(expr):
        growth, coefficient = work.series(expr).leading()
        lead = to_sympy(coefficient)
        rest = sp.expand_mul(expr - lead * growth_expr(growth)).xreplace({SMALL: HELD})
        if growth.modulus() != growth or len(list(Series.term(coefficient).terms())) > 1:
            return None
    if not (side := sign_on(lead, box)) or not expr.has(*unbounded(box)):
        return side
    # A polynomial without zeros is bounded below by an inverse power (Łojasiewicz's inequality).
    stays_away = lead.is_polynomial(*box) or 0 not in enclosure(lead, {})
    return side if stays_away and is_nonnegative(side * rest.as_independent(*box, as_Add=True)[1]) else None


def without_side_powers(amplitude: sp.Expr, box: Box) -> sp.Expr:
    """The amplitude less its integrable powers of the distance from a side, as in 1/√(1 - t²)."""
    rest = sp.S.One
    for factor in sp.Mul.make_args(amplitude):
        base, power = factor.as_base_exp()
        if varies(factor) or power.has(*box) or not base.has(*box) or (power.is_Integer and power > 0):
            rest *= factor
            continue
        if base.is_polynomial(*box) and sign(base) == 1:
            for part, count in sp.factor_list(base, *box)[1]:
                if _is_distance(part, box) and sign(_total_power(amplitude, part, box) + 1) == 1:
                    base = sp.cancel(base / (sign(part) * part) ** count)
        rest *= base**power
    return rest


def _is_distance(part: sp.Expr, box: Box) -> bool:
    t, *others = (t for t in box if part.has(t))
    ends = (end for end in (t.low, t.high) if end.is_finite)
    return not others and sp.degree(part, t) == 1 and any(part.xreplace({t: end}) == 0 for end in ends)


def _total_power(amplitude: sp.Expr, distance: sp.Expr, box: Box) -> sp.Expr:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(amplitude) if not varies(factor))
    polynomials = ((base, power) for base, power in powers if base.has(*box) and base.is_polynomial(*box))
    return sp.Add(*(dict(sp.factor_list(b, *box)[1]).get(distance, 0) * power for b, power in polynomials))


def integrated_termwise(
    series: Series, box: Box, integral: Callable[[Mapping[sp.Expr, Coefficient]], Coefficient]
) -> Series:
    """`integral` gets each coefficient as the constant beside each function of the variables."""

    def integrated(coefficient: Coefficient) -> Coefficient:
        if not isinstance(coefficient, Exact):
            return integral({sp.S.One: coefficient})
        try:
            parts = collect(coefficient, lambda atom: atom.has(*box))
        except ValueError:  # the variables are in a divisor
            whole = coefficient.ring.quotient(coefficient.top)
            below = sp.factor(to_sympy(coefficient.divisor))
            return integral({factors_expr(f) / below: c for f, c in collect(whole, lambda a: a.has(*box))})
        return integral({factors_expr(factors): constant for factors, constant in parts})

    blocks = {
        scale: PowerSeries({power: integrated(c) for power, c in block.terms.items()}, block.precision)
        for scale, block in series.blocks.items()
    }
    return Series(blocks, series.floors)


def require_a_term(work: Expander, series: Series) -> Series:
    if work.order > _HOPELESS_ORDER and not series.is_zero and not any(series.terms()):
        raise Undecided(
            "every term that was tried of the multiple integral is zero: it may vanish by symmetry, "
            "or be beyond all orders"
        )
    return series
