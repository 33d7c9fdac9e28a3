"""The points of a box at which a function of several variables is highest, with a proof that there are no others.

Variables that no term couples are treated apart. Candidates come from solving for the stationary points of each
face, from simple values, and from rational multiples of π at which a numerical ascent ends.
The highest are then proved to be the only global maxima in one of two ways.

- Exactly: the function is a concave one with its strict maximum there, plus terms that are nowhere higher than there.
- By interval arithmetic: on each cell of a bisection the function is lower, or has a slope that leads out of the
  cell, or is strictly concave all the way to a candidate. Far out, its leading polynomial is negative.

Either way the function falls at least linearly far out, unless it holds a logarithm.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from typing import Any, NamedTuple

import sympy as sp
from mpmath import iv

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.boxes import (
    Box,
    Cell,
    Point,
    cell_above,
    coupled_groups,
    faces,
    holds_on,
    is_nonnegative,
    sign_on,
)
from asymptotix.methods.integrals.zeros import enclosure, order_of, zeros
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import generic_point
from asymptotix.series.signs import required_sign, sign

_SIMPLE_VALUES = tuple(sp.Rational(n, 2) for n in (0, 1, -1, 2, -2, 4, -4))
_SIMPLE_ANGLES = tuple(sp.pi * n / 6 for n in range(-12, 13) if n % 2 == 0 or n % 3 == 0)
_MOST_SOLUTIONS = 16  # Bézout's bound on a polynomial system that SymPy solves quickly
_LONGEST_SLOPE = 8  # operations; the search for the zeros of a longer transcendental slope may take minutes
_ASCENTS = 8  # from the highest simple values; the others seldom lead to a higher peak
_LAST_STEP = 1e-7  # of an ascent; near a peak, floats cannot tell closer points apart
_MOST_STEPS = 400  # an ascent that takes more is running off to infinity
_LARGEST_DENOMINATOR = 24  # of a multiple of π that is tried as the place of a peak
_TIE = 1e-9  # candidates whose heights differ by less are compared exactly


class NoIsolatedMaximum(Undecided):
    """The highest point that was found is degenerate, or is not shown to be the global maximum."""

    def __init__(self, point: Point | None = None, *, is_degenerate: bool = False) -> None:
        super().__init__("the maximum of the exponent was not found")
        self.point, self.is_degenerate = point, is_degenerate


class Peak(NamedTuple):
    """`inwards` is 1 or -1 for a variable at its lower or upper end; `steep` lists those with a slope there."""

    point: Point
    inwards: dict[Parameter, int]
    steep: Box


@lru_cache(maxsize=64)
def global_maxima(shape: sp.Expr, box: Box, along: Box = ()) -> list[Peak]:
    """The maxima over `box`. Their places and heights must be the same in the whole closed range of `along`."""
    terms = sp.Add.make_args(shape)
    found = []
    for group in coupled_groups(terms, box):
        part = sp.Add(*(term for term in terms if term.has(*group)))
        found.append(_of_group(_simplest_form(part, group + along), group, along))
    points = ({t: v for peak in peaks for t, v in peak.point.items()} for peaks in product(*found))
    return [_peak_at(shape, box, point, along) for point in points]


def _simplest_form(shape: sp.Expr, box: Box) -> sp.Expr:
    """A function with the same maxima: without a constant factor, or a logarithm around the whole."""
    factor, rest = sp.factor_terms(shape).as_independent(*box, as_Add=False)
    if factor == 0:
        return shape
    if isinstance(rest, sp.log) and (sign(rest.args[0]) or sign_on(rest.args[0], box)) == 1:
        rest = rest.args[0]
    return sp.expand_mul(required_sign(factor) * rest).as_independent(*box, as_Add=True)[1]


def _of_group(shape: sp.Expr, box: Box, along: Box) -> list[Peak]:
    points = _highest_candidates(shape, box)
    if not points:
        raise NoIsolatedMaximum
    peaks = [_peak_at(shape, box, point, along) for point in points]
    if not (_by_concavity(shape, box, points[0], along) or _by_bisection(shape, box, peaks, along)):
        raise NoIsolatedMaximum(points[0])
    return peaks


def _with_moduli(shape: sp.Expr) -> sp.Expr:
    """log b stands for log |b|."""
    return shape.replace(sp.log, lambda b: sp.log(sp.Abs(b, evaluate=False), evaluate=False))


def _constants(expr: sp.Expr) -> Cell:
    """Bounds that need not be found anew for every cell."""
    nodes = (node for node in sp.preorder_traversal(expr) if isinstance(node, sp.Expr))
    return {node: enclosure(node, {}) for node in nodes if not node.free_symbols}


def _simple_values(shape: sp.Expr, t: Parameter) -> list[sp.Expr]:
    angles = _SIMPLE_ANGLES if shape.has(sp.sin, sp.cos) else ()
    values = angles if angles and sp.Tuple(t.low, t.high).has(sp.pi) else {*angles, *_SIMPLE_VALUES}
    inside = sorted(v for v in values if sign(v - t.low) == 1 == sign(t.high - v))
    return [*inside, *(end for end in (t.low, t.high) if end.is_finite)]


def _ascent(height: Callable[..., float], place: list[float], ends: list[tuple[float, float]]) -> list[float]:
    """Close to a local maximum, by steps along the axes that are halved when none leads upwards."""
    step, top = 1 / 4, height(*place)
    for _ in range(_MOST_STEPS):
        before = top
        for (i, (low, high)), side in product(enumerate(ends), (1, -1)):
            moved = [*place[:i], min(max(place[i] + side * step, low), high), *place[i + 1 :]]
            with suppress(ArithmeticError, ValueError):
                if (value := height(*moved)) > top:
                    place, top = moved, value
        if top == before and (step := step / 2) < _LAST_STEP:
            break
    return place


def _angles_uphill(height: sp.Expr, box: Box, starts: list[Point]) -> Iterator[Point]:
    """The ends of ascents whose coordinates stay, or come close to rational multiples of π. These are guesses."""
    if not height.has(sp.sin, sp.cos) or any((t.low + t.high).free_symbols for t in box):
        return
    function, ends = (
        sp.lambdify(box, height, "math", dummify=True),
        [(float(t.low), float(t.high)) for t in box],
    )
    for start in starts:
        try:
            place = _ascent(function, [float(start[t]) for t in box], ends)
        except (ArithmeticError, ValueError, TypeError, NameError):  # floats do not serve for this function
            continue
        point = {}
        for t, value in zip(box, place, strict=True):
            angle = sp.pi * Fraction(value / math.pi).limit_denominator(_LARGEST_DENOMINATOR)
            near = (guess for guess in (start[t], angle) if abs(float(guess) - value) < 100 * _LAST_STEP)
            point[t] = next(near, None)
        if None not in point.values():
            yield point


def _candidates(shape: sp.Expr, box: Box) -> Iterator[Point]:
    for values in product(*(_simple_values(shape, t) for t in box)):
        yield dict(zip(box, values, strict=True))
    for face in faces(box):
        free, part = [t for t in box if t not in face], shape.xreplace(face)
        if free and not part.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            yield from ({**face, **point} for point in _stationary_points(part, free))


def _stationary_points(shape: sp.Expr, free: list[Parameter]) -> list[Point]:
    """Those that are cheap to find."""
    slopes = [shape.diff(t) for t in free]
    if any(slope == 0 for slope in slopes):
        return []
    is_rational = all(slope.is_rational_function(*free) for slope in slopes)
    if len(free) == 1 and not is_rational and sp.count_ops(slopes[0]) <= _LONGEST_SLOPE:
        with suppress(Undecided):
            return [{free[0]: zero} for zero in zeros(slopes[0], free[0])]
    if not is_rational:
        return []
    plain = {t: sp.Dummy() for t in free}
    equations = [sp.numer(sp.together(slope)).xreplace(plain) for slope in slopes]
    if math.prod(sp.total_degree(e, *plain.values()) for e in equations) > _MOST_SOLUTIONS:
        return []
    try:
        solutions = sp.solve(
            equations, list(plain.values()), dict=True, cubics=False, quartics=False, check=False
        )
    except NotImplementedError:
        return []
    points = [{t: solution.get(plain[t], plain[t]) for t in free} for solution in solutions]
    return [point for point in points if not sp.Tuple(*point.values()).has(sp.I, sp.CRootOf, *plain.values())]


def _highest_candidates(shape: sp.Expr, box: Box) -> list[Point]:
    """The highest for one generic choice of the parameters. The proof then covers all choices."""
    sample = {
        p: v
        for p, v in generic_point(sp.Tuple(shape, *(t.low + t.high for t in box))).items()
        if p not in box
    }
    height = _with_moduli(shape.xreplace(sample))
    known, bounds = _constants(height), lru_cache(lambda value: enclosure(value.xreplace(sample), {}))

    def measured(candidates: Iterator[Point]) -> Iterator[tuple[float, Point]]:
        for point in candidates:
            cell = {t: bounds(value) for t, value in point.items()}
            if all(bounds(t.low).a <= cell[t].b and cell[t].a <= bounds(t.high).b for t in box):
                value = enclosure(height, {**known, **cell})
                if value.delta < _TIE * (1 + abs(value).a):
                    yield float(value.mid), point

    heights = list(measured(_candidates(shape, box)))
    starts = [point for _, point in sorted(heights, key=lambda pair: -pair[0])[:_ASCENTS]]
    heights += measured(_angles_uphill(height, box, starts))
    top = max((value for value, _ in heights), default=0)
    points: list[Point] = []
    for value, point in heights:
        is_top = value > top - _TIE * (1 + abs(top))
        if is_top and not any(all(order_of(point[t], other[t]) == 0 for t in box) for other in points):
            points.append(point)
    exact_heights = [_with_moduli(shape).xreplace(point).doit() for point in points]
    if any(order_of(other, exact_heights[0]) for other in exact_heights):
        raise NoIsolatedMaximum(points[0])
    return points


def _peak_at(shape: sp.Expr, box: Box, point: Point, along: Box) -> Peak:
    """The point as a non-degenerate local maximum."""
    if sp.Tuple(*point.values(), sp.expand(shape.xreplace(point))).has(*along):
        raise NoIsolatedMaximum(point)
    inwards, steep = {}, []
    for t in box:
        above, below = order_of(point[t], t.low), order_of(t.high, point[t])
        slope = shape.diff(t).xreplace(point)
        if slope.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise NoIsolatedMaximum(point, is_degenerate=True)
        rise = _sign_along(slope, along)
        if min(above, below) < 0 or (rise > 0 and below) or (rise < 0 and above):
            raise NoIsolatedMaximum
        if not (above and below):
            inwards[t] = -1 if above else 1
        steep += [t] if rise else []
    curvature = -hessian(shape, [t for t in box if t not in steep]).xreplace(point)
    minors = (curvature[:k, :k].det() for k in range(1, curvature.rows + 1))
    if curvature.has(sp.zoo, sp.nan) or any(_sign_along(minor, along) <= 0 for minor in minors):
        raise NoIsolatedMaximum(point, is_degenerate=True)
    return Peak(point, inwards, tuple(steep))


def _sign_along(expr: sp.Expr, along: Box) -> int:
    if not (expr := sp.expand(expr)).has(*along):
        return order_of(expr, sp.S.Zero)
    if (side := sign_on(expr, along)) is None:
        raise NoIsolatedMaximum
    return side


def hessian(shape: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix(len(variables), len(variables), lambda i, j: shape.diff(variables[i], variables[j]))


def _is_concave(term: sp.Expr, box: Box) -> bool:
    if any(sign(node.args[0]) != 1 for node in term.atoms(sp.log)):
        return False
    curvature = -hessian(term, [t for t in box if term.has(t)])
    subsets = (
        list(rows) for k in range(curvature.rows) for rows in combinations(range(curvature.rows), k + 1)
    )
    return all(is_nonnegative(curvature.extract(rows, rows).det(method="berkowitz")) for rows in subsets)


def _by_concavity(shape: sp.Expr, box: Box, point: Point, along: Box) -> bool:
    def is_quadratic(term: sp.Expr) -> bool:
        return bool(term.is_polynomial(*box) and sp.total_degree(term, *box) <= 2)

    quadratic, others = sp.sift(sp.Add.make_args(shape), is_quadratic, binary=True)
    terms = [sp.Add(*quadratic), *others] if _is_concave(sp.Add(*quadratic), box) else [*quadratic, *others]
    concave, others = sp.sift(terms, lambda term: _is_concave(term, box), binary=True)
    heights = (term.replace(sp.log, lambda b: sp.log(sp.Abs(b))) for term in others)
    if not all(is_nonnegative(height.xreplace(point) - height) for height in heights):
        return False
    try:
        _peak_at(sp.Add(*concave), box, point, along)
    except Undecided:
        return False
    return True


def _by_bisection(shape: sp.Expr, box: Box, peaks: list[Peak], along: Box) -> bool:
    if sp.Tuple(shape, *(end for t in box + along for end in (t.low, t.high))).free_symbols - {*box, *along}:
        return False
    height, slopes = _with_moduli(shape), {t: shape.diff(t) for t in box}
    curvatures = [-hessian(shape, [t for t in box if t not in peak.steep]) for peak in peaks]
    known = _constants(sp.Tuple(height, *slopes.values(), *(entry for c in curvatures for entry in c)))
    places = [{t: enclosure(value, {}) for t, value in peak.point.items()} for peak in peaks]
    ends = {t: {-1: enclosure(t.low, {}), 1: enclosure(t.high, {})} for t in box}
    top = enclosure(sp.expand(height.xreplace(peaks[0].point)), {}).a

    def over(expr: sp.Expr, cell: Cell) -> Any:
        return enclosure(expr, {**known, **cell})

    def rises_to(peak: Peak, place: Cell, curvature: sp.Matrix, cell: Cell) -> bool:
        hull = cell | {t: iv.mpf([min(cell[t].a, place[t].a), max(cell[t].b, place[t].b)]) for t in box}
        if not all((over(slopes[t], hull) * peak.inwards[t]).b < 0 for t in peak.steep):
            return False
        return _is_positive_definite([[over(entry, hull) for entry in row] for row in curvature.tolist()])

    def hides_no_maximum(cell: Cell, free: Box = box) -> bool:
        if over(height, cell).b < top:
            return True
        for t in free:
            if 0 not in (slope := over(slopes[t], cell)):
                end = ends[t][1 if slope.a > 0 else -1]
                if cell[t].b < end.a or end.b < cell[t].a:
                    return True
                return hides_no_maximum({**cell, t: end}, tuple(other for other in free if other != t))
        nearest = min(range(len(peaks)), key=lambda k: sum(float(abs(cell[t] - places[k][t]).b) for t in box))
        return rises_to(peaks[nearest], places[nearest], curvatures[nearest], cell)

    whole = cell_above(height, box + along, sp.Integer(math.floor(float(top)) - 1))
    return whole is not None and holds_on(hides_no_maximum, whole)


def _is_positive_definite(rows: list[list[Any]]) -> bool:
    """Of every symmetric matrix within the bounds, by Gaussian elimination."""
    while rows:
        (pivot, *first), *others = rows
        if not pivot.a > 0:
            return False
        rows = [
            [entry - row[0] * above / pivot for entry, above in zip(row[1:], first, strict=True)]
            for row in others
        ]
    return True
