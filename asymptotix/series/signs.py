"""The sign of an expression for all values of its parameters, proved from their ranges and relations."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import Undecided
from asymptotix.functions import entry_of
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.relations import as_condition
from asymptotix.series.estimates import estimate
from asymptotix.series.ranges import RangedSymbol, approximate, evident_sign, generic_point, related_point

_MOST_FORMS = 60  # of an expression, tried in search of its sign; enough for a chain of four parameters
_MOST_DERIVATIVES = 3  # enough for a - sin a and its like
_LONGEST_DIFFERENTIATED = 25  # operations; the derivatives of a longer expression are slow to decide
_SIGN_TRIALS = 4  # generic points that must agree on a sign before a long proof is tried
_HIGHEST_JOINED_POWER = 12  # of an argument, when logarithms are joined into one
# Monotone functions, with their values at -∞, 0 and ∞.
_VALUES: dict[type, tuple[Any, Any, Any]] = {
    sp.tanh: (-1, 0, 1),
    sp.erf: (-1, 0, 1),
    sp.erfc: (2, 1, 0),
    sp.atan: (-sp.pi / 2, 0, sp.pi / 2),
    sp.asinh: (-sp.oo, 0, sp.oo),
}


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr) -> int | None:
    """-1, 0 or 1 if `expr` has that sign for all values of its parameters, else None."""
    if expr.is_Rational or expr in (sp.oo, -sp.oo):
        return int(sp.sign(expr))
    if expr.has(sp.Integral, sp.Sum):
        return _sign_with_integrals(expr)
    if not expr.free_symbols:
        if expr.has(sp.Subs, InverseLaplace):
            return _estimated_sign(expr)
        value = approximate(expr)
        return int(sp.sign(value)) if value is not None and value.is_Number else None
    if (known := evident_sign(expr)) is not None:
        return known
    if (difference := _difference_of_arguments(expr)) is not None:
        return sign(difference)
    if (known := _sign_of_line(expr)) is not None:
        return known
    # Angles that are written over their ranges are slow to factor, so their bounds come first.
    if expr.has(sp.sin, sp.cos, sp.tan, sp.cot) and (known := _sign_from_bounds(expr)):
        return known
    if (known := _sign_over_ranges(expr)) is not None:
        return known
    proofs = (
        _sign_by_squaring,
        _sign_from_bounds,
        _sign_with_logarithms_joined,
        _sign_beside_waves,
        _sign_from_relations,
        _sign_from_roots,
        _sign_from_slope,
    )
    for proof in proofs:
        if known := proof(expr):
            return known
    return None


def _sign_from_relations(expr: sp.Expr) -> int | None:
    while inner := [p for p in expr.atoms(RangedSymbol) if p.low.free_symbols or p.high.free_symbols]:
        expr = expr.xreplace({p: p.from_positive(sp.Dummy(positive=True)) for p in inner})
    related = [p for p in expr.atoms(RangedSymbol) if p.relations]
    if not related:
        return None
    relations = frozenset(relation for p in related for relation in p.relations)
    return implied_sign(expr.xreplace({p: p.unrelated for p in related}), relations)


@lru_cache(maxsize=1024)
def implied_sign(expr: sp.Expr, relations: frozenset[sp.Expr]) -> int | None:
    """The sign where all the relations are positive, from a search that tries short proofs first."""
    if _shows_both_signs(expr, sp.Tuple(*sorted(relations, key=sp.default_sort_key))):
        return None
    forms = [(expr, relations)]
    cleared = _without_odd_powers(expr), relations | frozenset(map(_without_odd_powers, relations))
    forms += [cleared] if cleared not in forms else []
    for form, left in islice(forms, _MOST_FORMS):
        if known := sign(form):
            return known
        if len(forms) < _MOST_FORMS:
            forms += [found for found in _forms_of_same_sign(form, left) if found not in forms]
    return None


def _without_odd_powers(expr: sp.Expr) -> sp.Expr:
    """p q for p/q or p³q. If either has a sign, the other has the same."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr)))
    reduced = sp.Mul(
        *(base if exponent.is_odd and base.is_real else base**exponent for base, exponent in powers)
    )
    return expr if reduced == sp.factor(expr) else reduced


def _shows_both_signs(expr: sp.Expr, relations: sp.Tuple) -> bool:
    """Whether a few values rule out any proof."""
    points = (generic_point(expr, k) | related_point(relations, k) for k in range(_SIGN_TRIALS))
    return len(_signs_at(expr, points)) > 1


def _signs_at(expr: sp.Expr, points: Iterable[dict[sp.Symbol, sp.Expr]]) -> set[int]:
    values = (approximate(expr, point) for point in points)
    return {int(sp.sign(value)) for value in values if value and value.is_Number}


def _forms_of_same_sign(
    expr: sp.Expr, relations: frozenset[sp.Expr]
) -> Iterator[tuple[sp.Expr, frozenset[sp.Expr]]]:
    """Divide by a relation, or trade one of its terms for a new positive number, its slack."""
    length, expanded = sp.count_ops(sp.factor(expr)), sp.expand(expr)
    for relation in sorted(relations, key=sp.default_sort_key):
        if not relation.free_symbols & expr.free_symbols:
            continue
        for quotient in (sp.factor(expr / relation), sp.factor(expr * relation)):
            if sp.count_ops(quotient) < length:
                yield quotient, relations
        for part, image in _solutions(relation):
            if (traded := expanded.subs(part, image)).has(_slack(relation)):
                others = {sp.expand(other).subs(part, image) for other in relations - {relation}}
                yield traded, frozenset(other for other in others if not other.is_positive)


def _slack(relation: sp.Expr) -> RangedSymbol:
    return RangedSymbol(f"<slack of {sp.srepr(relation)}>", sp.S.Zero)


def _solutions(relation: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each parameter or term in which `relation = slack` is linear, with its value from that equation."""
    expanded = sp.expand(relation)
    terms = {term.as_coeff_Mul()[1] for term in sp.Add.make_args(expanded) if term.free_symbols}
    for part in sorted(terms | expanded.free_symbols, key=sp.default_sort_key):
        slope = expanded.coeff(part) if part.is_Symbol else expanded.as_coefficients_dict()[part]
        rest = sp.expand(expanded - slope * part)
        if not (slope.has(part) or rest.has(part)) and sign(slope):
            yield part, (_slack(relation) - rest) / slope


def _sign_from_roots(expr: sp.Expr) -> int | None:
    """Of a rational function of one parameter that has neither a zero nor a pole in the range, by Sturm's theorem."""
    p, *others = expr.free_symbols
    if others or not isinstance(p, RangedSymbol) or not expr.is_rational_function(p):
        return None
    if p.low.free_symbols or p.high.free_symbols:
        return None
    low, high = (end if end.is_Rational else None for end in (p.low, p.high))
    for part in sp.fraction(sp.together(expr)):
        polynomial = sp.Poly(part, p)
        if not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return None
        at_ends = sum(polynomial.eval(end) == 0 for end in (low, high) if end is not None)
        if polynomial.degree() > 0 and polynomial.sqf_part().count_roots(low, high) > at_ends:
            return None
    return sign(expr.xreplace({p: p.from_positive(sp.S.One)}))


def _sign_from_slope(expr: sp.Expr, depth: int = _MOST_DERIVATIVES) -> int | None:
    """Of a function that starts from zero or beyond at an end of one range, and moves away from zero."""
    parameters = sorted(expr.free_symbols, key=str)
    if not all(
        isinstance(p, RangedSymbol) and not sp.Tuple(p.low, p.high, *p.relations).free_symbols
        for p in parameters
    ):
        return None
    if expr.is_rational_function() or sp.count_ops(expr) > _LONGEST_DIFFERENTIATED or not _is_smooth(expr):
        return None
    if (
        len(parameters) > 1
        and not expr.has(sp.Function)
        and all(power.exp.is_number for power in expr.atoms(sp.Pow))
    ):
        return None  # roots are left to squaring, since their slopes are slow to factor
    for p in parameters:
        ends = [(end, inwards) for end, inwards in ((p.low, 1), (p.high, -1)) if _is_continuous(expr, p, end)]
        starts = [
            (side, inwards) for end, inwards in ends if (side := sign(expr.xreplace({p: end}))) is not None
        ]
        if not starts:
            continue
        slope = expr.diff(p)
        # A sine of one parameter is ±1 only at isolated points, where the slope may vanish without harm.
        waves = sorted((wave for wave in slope.atoms(sp.sin, sp.cos) if wave.free_symbols == {p}), key=str)
        bounded = {wave: RangedSymbol(f"<wave {i}>", -sp.S.One, sp.S.One) for i, wave in enumerate(waves)}
        rise = evident_sign(slope) or _sign_over_ranges(slope.xreplace(bounded))
        if not rise and depth > 1 and len(parameters) == 1:
            rise = _sign_from_slope(slope, depth - 1)
        for side, inwards in starts:
            if rise and side in (0, rise * inwards):
                return rise * inwards
    return None


def _is_smooth(expr: sp.Expr) -> bool:
    """Whether the expression is real and analytic for all values of its parameters."""
    if expr.is_number:
        return bool(expr.is_real)
    if not all(isinstance(argument, sp.Expr) and _is_smooth(argument) for argument in expr.args):
        return False
    if expr.is_Pow:
        base, exponent = expr.args
        return (exponent > 0 or bool(sign(base))) if exponent.is_Integer else sign(base) == 1
    if expr.is_Symbol or expr.is_Add or expr.is_Mul or isinstance(expr, sp.exp):
        return True
    if len(expr.args) > 1 or not (entry := entry_of(expr)) or not entry.domain:
        return False
    positive, singular = (conditions(expr.args[0]) for conditions in entry.domain)
    return all(sign(part) == 1 for part in positive) and all(map(sign, singular))


def _is_continuous(expr: sp.Expr, p: RangedSymbol, end: sp.Expr) -> bool:
    """For a smooth expression: whether every part is finite at the end, and none is 0^0."""
    if not end.is_finite:
        return False
    for node in sp.postorder_traversal(expr):
        if not node.xreplace({p: end}).is_finite:
            return False
        if node.is_Pow and node.exp.has(p) and sign(node.base.xreplace({p: end})) != 1:
            return False
    return True


@lru_cache(maxsize=1024)
def _positive_for(parameter: RangedSymbol) -> sp.Symbol:
    """The same each time, so that SymPy remembers what it has found."""
    return sp.Dummy(positive=True)


def _sign_over_ranges(expr: sp.Expr) -> int | None:
    """With each bounded parameter as a function of a positive number."""
    for has_symbolic_ends in (True, False):
        bounded = [p for p in expr.atoms(RangedSymbol) if p.low.is_finite or p.high.is_finite]
        chosen = [p for p in bounded if bool(p.low.free_symbols | p.high.free_symbols) == has_symbolic_ends]
        expr = expr.xreplace({p: p.from_positive(_positive_for(p)) for p in chosen})
    known = evident_sign(sp.factor(expr, deep=True))
    # The deep form leaves a sum such as (1 + p)² - p as it is, where the plain one multiplies it out.
    return evident_sign(sp.factor(expr)) if known is None and expr.is_rational_function() else known


def _sign_by_squaring(expr: sp.Expr) -> int | None:
    """Of a + b√r. Where a and b differ in sign, a² - b²r tells which term is the larger."""
    if expr.is_Mul:
        sides = [sign(factor) for factor in expr.args]
        return None if None in sides else int(sp.Mul(*sides))
    if expr.is_Pow and expr.exp.is_Rational and (side := sign(expr.base)):
        return side ** abs(expr.exp.p) if side == 1 or expr.exp.is_Integer else None
    roots = [p for p in expr.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q == 2 and p.free_symbols]
    radicands = {root.base for root in roots}
    if not expr.is_Add or len(radicands) != 1 or sign(radicand := radicands.pop()) != 1:
        return None
    w = sp.Dummy(positive=True)
    above, below = expr.xreplace({root: w**root.exp.p for root in roots}).as_numer_denom()
    if (polynomial := above.as_poly(w)) is None or not (divisor := sign(below)):
        return None
    a, b = (
        sp.Add(*(c * radicand ** (k // 2) for (k,), c in polynomial.terms() if k % 2 == parity))
        for parity in (0, 1)
    )
    first, second = sign(a), sign(b)
    if first is not None and second is not None and first * second >= 0:
        return divisor * (first or second)
    if (first is None and not a.is_real) or (second is None and not b.is_real):
        return None
    excess = sign(sp.expand(a**2 - b**2 * radicand))
    side = first if excess == 1 else second if excess == -1 else None
    return divisor * side if side else None


def _sign_from_bounds(expr: sp.Expr) -> int | None:
    """With each circular function and logarithm as an unknown within its bounds."""
    if isinstance(expr, sp.log):
        return sign(expr.args[0] - 1) if sign(expr.args[0]) == 1 else None
    if isinstance(expr, sp.besseli | sp.besselk):  # DLMF 10.37
        order, z = expr.args
        is_positive = order.is_real if isinstance(expr, sp.besselk) else sign(order + 1) == 1
        return 1 if is_positive and sign(z) == 1 else None
    if isinstance(expr, sp.gamma):
        return 1 if sign(expr.args[0]) == 1 else None
    stand_ins = {}
    for node in expr.atoms(sp.sin, sp.cos, sp.tan, sp.cot, sp.log, sp.asin, sp.acos, *_VALUES):
        if not node.free_symbols:
            continue
        if isinstance(node, sp.log):
            bounds = sorted([sp.S.Zero, side * sp.oo]) if (side := sign(node)) else None
        elif type(node) in (sp.asin, sp.acos, *_VALUES):
            bounds = _monotone_bounds(node)
        else:
            bounds = _circular_bounds(node)
        if bounds:
            stand_ins[node] = RangedSymbol(f"<{sp.srepr(node)}>", *bounds)
    return sign(expr.xreplace(stand_ins)) if stand_ins else None


def _sign_with_logarithms_joined(expr: sp.Expr) -> int | None:
    """Of Σ c log a + r with small rational c and a rational r, if r and the one logarithm do not differ in sign."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(expr)]
    logs = [(c, factor.args[0]) for c, factor in terms if isinstance(factor, sp.log) and c.is_Rational]
    rest = sp.Add(*(c * factor for c, factor in terms if not (isinstance(factor, sp.log) and c.is_Rational)))
    if len(logs) < 2 or not all(part.is_rational_function() for part in (rest, *(a for _, a in logs))):
        return None
    scale = math.lcm(*(c.q for c, _ in logs))
    if any(abs(c * scale) > _HIGHEST_JOINED_POWER or sign(a) != 1 for c, a in logs):
        return None
    sides = {sign(sp.cancel(sp.Mul(*(a ** (c * scale) for c, a in logs)) - 1)), sign(sp.cancel(rest))} - {0}
    return sides.pop() if len(sides) == 1 else None


def _sign_beside_waves(expr: sp.Expr) -> int | None:
    """Of a + b cos θ with any real θ, which lies between a - b and a + b."""
    waves = [wave for wave in expr.atoms(sp.sin, sp.cos) if wave.free_symbols and wave.args[0].is_real]
    if not (expr.is_Add and waves):
        return None
    wave, w = min(waves, key=sp.default_sort_key), sp.Dummy()
    line = expr.xreplace({wave: w})
    if not line.is_polynomial(w) or line.diff(w).has(w):
        return None
    top, bottom = (sign(line.xreplace({w: sp.Integer(end)})) for end in (1, -1))
    if isinstance(wave, sp.cos) and 0 in (top, bottom):  # 1 ∓ cos θ is twice a square
        return (top or bottom) if sign((sp.cos if top else sp.sin)(wave.args[0] / 2)) else None
    return top if top and top == bottom else None


def _monotone_bounds(node: sp.Expr) -> list[sp.Expr] | None:
    """An open interval that holds asin, acos or one of the functions in `_VALUES`."""
    if type(node) in _VALUES:
        left, middle, right = map(sp.S, _VALUES[type(node)])
    elif sign(1 - node.args[0] ** 2) == 1:
        left, middle, right = map(node.func, (-1, 0, 1))
    else:
        return None
    if side := sign(node.args[0]):
        return sorted([middle, right if side > 0 else left])
    is_real = node.args[0].is_real or sign(node.args[0] ** 2) == 1
    return sorted([left, right]) if is_real else None


def _circular_bounds(node: sp.Expr) -> list[sp.Expr] | None:
    """An open interval that holds a circular function, if its angle stays within one or two quadrants."""
    angle = node.args[0]
    sample = approximate(angle / (sp.pi / 2), generic_point(angle))
    if sample is None or not sample.is_Number:
        return None
    quadrant = int(sp.floor(sample))
    for first, last in ((quadrant, quadrant + 1), (quadrant - 1, quadrant + 1), (quadrant, quadrant + 2)):
        if sign(angle - first * sp.pi / 2) != 1 or sign(last * sp.pi / 2 - angle) != 1:
            continue
        sides = {sp.sign(node.func((2 * k + 1) * sp.pi / 4)) for k in range(first, last)}
        if not isinstance(node, sp.sin | sp.cos):
            return sorted([sp.S.Zero, sides.pop() * sp.oo]) if last - first == 1 else None
        if len(sides) == 2:
            return [sp.S.NegativeOne, sp.S.One]
        # Over two quadrants of one sign the function reaches ±1, which an open interval must hold.
        return sorted([sp.S.Zero, sides.pop() * (last - first)])
    return None


def _sign_of_line(expr: sp.Expr) -> int | None:
    """The sign of a linear function of one parameter, if it has no other at either end of a finite range."""
    parameter, *others = expr.free_symbols
    if others or not isinstance(parameter, RangedSymbol) or not expr.is_Add:
        return None
    ends = (parameter.low, parameter.high)
    terms = (term.as_independent(parameter, as_Add=False)[1] for term in expr.args)
    if not all(end.is_number and end.is_finite for end in ends) or not set(terms) <= {sp.S.One, parameter}:
        return None
    signs = {sign(expr.xreplace({parameter: end})) for end in ends} - {0}
    return signs.pop() if len(signs) == 1 else None


def _difference_of_arguments(expr: sp.Expr) -> sp.Expr | None:
    """a - b, which has the sign of c (log a - log b) for positive a, b and c; None for any other form.

    The same holds for exponentials and for like powers.
    """
    terms = sorted((term.as_coeff_Mul() for term in sp.Add.make_args(expr)), key=lambda term: term[0])
    if len(terms) != 2 or terms[0][0] != -terms[1][0]:
        return None
    (base, exponent), (larger_base, larger_exponent) = (factor.as_base_exp() for _, factor in terms)
    if base == larger_base == sp.E and exponent.is_real and larger_exponent.is_real:
        return larger_exponent - exponent
    if exponent == larger_exponent and not exponent.is_Integer and sign(base) == sign(larger_base) == 1:
        return side * (larger_base - base) if (side := sign(exponent)) else None
    if not all(isinstance(factor, sp.log) and sign(factor.args[0]) == 1 for _, factor in terms):
        return None
    return terms[1][1].args[0] - terms[0][1].args[0]


def _sign_with_integrals(expr: sp.Expr) -> int | None:
    """From the signs of the integrands and summands, or else from a rough value."""
    stand_ins = {
        atom: side * sp.Dummy(positive=True) if (side := _sign_of_total(atom)) else sp.Dummy()
        for atom in expr.atoms(sp.Integral, sp.Sum)
    }
    if expr.free_symbols:
        return sign(expr.xreplace(stand_ins))
    return evident_sign(expr.xreplace(stand_ins)) or _estimated_sign(expr)


@lru_cache(maxsize=1024)
def _sign_of_total(total: sp.Integral | sp.Sum) -> int | None:
    margin = sp.S.Half if isinstance(total, sp.Sum) else 0
    inside: dict[sp.Expr, sp.Expr] = {}
    for variable, *ends in reversed(total.limits):
        if len(ends) != 2:
            return None
        low, high = (end.xreplace(inside) for end in ends)
        if not (low == -sp.oo or high == sp.oo or sign(high - low) == 1):
            return None
        inside[variable] = RangedSymbol(f"<inside {variable}>", low - margin, high + margin)
    function = total.function.xreplace(inside)
    # The last resort factors the integrand, which may take longer than a quadrature.
    quick = evident_sign(function) or (None if total.free_symbols else _estimated_sign(total))
    return quick or sign(function)


def _estimated_sign(constant: sp.Expr) -> int | None:
    found = estimate(constant)
    if found is None or not found.is_nonzero or abs(found.value.imag) > found.error:
        return None
    return 1 if found.value.real > 0 else -1


def quoted(expr: sp.Expr) -> str:
    """For a message. To sort the terms, SymPy's printer would work out each Integral and Sum."""
    return str(sp.sstr(expr, order="none") if expr.has(sp.Integral, sp.Sum) else expr)


def required_sign(expr: sp.Expr) -> int:
    """`sign`, or a refusal that says what to assume."""
    if (known := sign(expr)) is not None:
        return known
    cause = f"the result depends on the sign of {quoted(-expr if expr.could_extract_minus_sign() else expr)}"
    # Parameters of the methods' own making have their names in angle brackets.
    own = sorted(p.name for p in expr.free_symbols if isinstance(p, RangedSymbol) and p.name[0] != "<")
    if not own:
        raise Undecided(f"{cause}, which could not be found")
    if len(own) < len(expr.free_symbols) or expr.has(sp.Integral, sp.Sum, sp.Subs, AppliedUndef):
        raise Undecided(f"{cause}, which could not be found; fix {' and '.join(own)} with --set")
    choices = " or ".join(f'"{condition}"' for condition in _deciding_conditions(expr))
    raise Undecided(f"{cause}; state it with --assume, as in {choices}, or fix it with --set")


@lru_cache(maxsize=1024)  # methods that catch a refusal meet the same one again at each order
def _deciding_conditions(expr: sp.Expr) -> list[str]:
    """Conditions for --assume, each of which gives the expression one sign."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr)) if sign(factor) is None]
    squared = [base for base, exponent in powers if exponent.is_even]
    rest = sp.Mul(
        *(base if exponent.is_odd else base**exponent for base, exponent in powers if base not in squared)
    )
    nonzero = [as_condition(base, "!=") for base in squared]
    if rest == 1 and nonzero:
        return [", ".join(nonzero)]
    rest = expr if rest == 1 else min(sp.expand(rest), rest, key=sp.count_ops)
    # A sign that no value shows may be impossible.
    seen = _signs_at(rest, (generic_point(rest, trial) for trial in range(2 * _SIGN_TRIALS))) or {1, -1}
    return [
        ", ".join([as_condition(rest, ">" if side > 0 else "<"), *nonzero])
        for side in sorted(seen, reverse=True)
    ]
