"""The shortest form of one term: its sums factored, and its roots and its powers joined.

a³ + 3a² + 2a is a(a + 1)(a + 2), √2 √π √n is √(2πn), and nⁿ e⁻ⁿ is (n/e)ⁿ. A symbol under a root is positive,
but a sum may have either sign, and √u √v = √(uv) fails if both are negative.
"""

import math
from fractions import Fraction

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from asymptotix.export.arrange import (
    Product,
    arranged,
    has_symbolic_exponent,
    is_taken_positive,
    product_expr,
    rank_of,
    times,
)
from asymptotix.export.plain import OrderedSum, length_of, text_expr
from asymptotix.export.surds import as_one_surd, with_surds_joined
from asymptotix.series.layout import Factors, Polynomial, Term, polynomial_expr

# Within these bounds FLINT factors a polynomial in milliseconds.
_MOST_TERMS, _MOST_BASES, _HIGHEST_DEGREE, _MOST_BITS = 120, 8, 40, 400
# A sum of more terms keeps the order and the line breaks of a polynomial.
_LONGEST_FACTOR = 4
# (27/4)ⁿ is easier to read than 3³ⁿ/2²ⁿ, but a base of many digits is not.
_LARGEST_BASE, _HIGHEST_POWER = 10**6, 12
_HALF = Fraction(1, 2)


def with_sums_factored(product: Product, known: dict[sp.Expr, sp.Expr]) -> Product:
    """Each bracket in factors, where that is no longer.

    `known` holds the sums that the series has shown so far, so that 1 - α does not come back as α - 1.
    """
    for side in (1, -1):
        polynomial = product.above if side == 1 else product.below
        if (irreducible := _irreducible_parts(polynomial)) is None:
            continue
        rational, parts = irreducible
        if [count for _, count in parts] == [1]:
            rational, parts = fmpq(1), [(polynomial, 1)]
        factors: list[tuple[sp.Expr, int | Fraction]] = []
        rest: Polynomial = ()
        for part, count in parts:
            if len(part) > _LONGEST_FACTOR and count == 1 and not rest:
                rest = part
                continue
            sign, base = _as_factor(part, known)
            rational *= sign**count
            factors.append((base, side * count))
        factors.sort(key=lambda factor: (len(factor[0].args), len(text := text_expr(factor[0])), text))
        form = product._replace(
            rational=product.rational * rational**side, factors=times(product.factors, tuple(factors))
        )
        form = form._replace(above=rest) if side == 1 else form._replace(below=rest)
        # Factors show the structure, which is worth a few more brackets.
        if factors and length_of([form]) <= length_of([product]) + len("*()") * len(factors):
            product = form
    return product


def _as_factor(polynomial: Polynomial, known: dict[sp.Expr, sp.Expr]) -> tuple[int, sp.Expr]:
    total = polynomial_expr(polynomial)
    for sign in (1, -1):
        if sign * total in known:
            return sign, known[sign * total]
    order = [set(factors) for _, factors in arranged(Term(polynomial, None, ())).above]
    if all(set(factors) in order for _, factors in polynomial):
        polynomial = tuple(sorted(polynomial, key=lambda term: order.index(set(term[1]))))
    sign = -1 if polynomial[0][0] < 0 else 1
    known[sign * total] = OrderedSum(
        *(sign * polynomial_expr((term,)) for term in polynomial), evaluate=False
    )
    return sign, known[sign * total]


def _irreducible_parts(polynomial: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]] | None:
    powers = [dict(factors) for _, factors in polynomial]
    bases = sorted(
        {base for own in powers for base in own}, key=lambda b: (rank_of(b), sp.default_sort_key(b))
    )
    if not 1 < len(polynomial) <= _MOST_TERMS or len(bases) > _MOST_BASES:
        return None
    # Sums of constants and of functions read best as they stand, with their logarithm first.
    if any(base.has(sp.log, sp.Integral, sp.Sum) for base in bases):
        return None
    exponents = [power for own in powers for power in own.values()]
    if any(not 0 < power <= _HIGHEST_DEGREE for power in exponents):
        return None
    if any(c.p.bit_length() + c.q.bit_length() > _MOST_BITS for c, _ in polynomial):
        return None
    # A polynomial in ν² is factored as such, since 4ν² - 1 is shorter than its two factors.
    steps = [_common_step([own.get(base, 0) for own in powers]) for base in bases]
    rows = [tuple(int(own.get(b, 0) / step) for b, step in zip(bases, steps, strict=True)) for own in powers]
    if len(set(rows)) < len(rows) or max(map(max, rows)) > _HIGHEST_DEGREE:
        return None
    ring = fmpq_mpoly_ctx.get(("x", len(bases)), "deglex")
    content, parts = ring.from_dict({row: c for row, (c, _) in zip(rows, polynomial, strict=True)}).factor()

    def factors(row: tuple[int, ...]) -> Factors:
        return tuple((b, int(n) * step) for b, n, step in zip(bases, row, steps, strict=True) if n)

    return content, [(tuple((c, factors(row)) for row, c in part.terms()), int(n)) for part, n in parts]


def _common_step(powers: list[int | Fraction]) -> Fraction:
    return Fraction(math.gcd(*(p.numerator for p in powers)), math.lcm(*(p.denominator for p in powers)))


def with_factors_joined(product: Product) -> Product:
    """What is joined with a part of the monomial stands in the monomial."""
    product = with_surds_joined(product)
    product = product._replace(factors=tuple(sorted(product.factors, key=lambda f: rank_of(f[0]))))
    before = times(product.factors, product.monomial)
    after = _with_powers_joined(_with_logarithms_raised(_with_gamma_raised(before)))
    rational, after = _with_roots_joined(product.rational, after)
    if set(after) == set(before) and len(before) == len(product.factors + product.monomial):
        return product
    own = tuple(factor for factor in after if factor in product.monomial)
    symbols = set().union(*(base.free_symbols for base, _ in product.monomial))
    new = tuple(f for f in after if f not in product.factors + own and f[0].free_symbols & symbols)
    factors = sorted((f for f in after if f not in own + new), key=lambda factor: not _is_root(factor))
    return product._replace(rational=rational, factors=tuple(factors), monomial=new + own)


def _is_root(factor: tuple[sp.Expr, int | Fraction]) -> bool:
    return abs(factor[1]) == _HALF


def _with_gamma_raised(factors: Factors) -> Factors:
    """ν Γ(ν) as Γ(ν + 1)."""
    for base, power in factors:
        if isinstance(base, sp.gamma) and (base.args[0], power) in factors and power.denominator == 1:
            (argument,) = base.args
            return times(factors, ((base, -power), (argument, -power), (sp.gamma(argument + 1), power)))
    return factors


def _with_logarithms_raised(factors: Factors) -> Factors:
    """exp(k(2 ln 2 - 1)) as 2²ᵏ e⁻ᵏ, and the root of a real exponential as an exponential."""
    factors = tuple(
        (sp.exp(base.args[0] * sp.Rational(power)), 1)
        if isinstance(base, sp.exp) and power.denominator > 1 and not base.has(sp.I)
        else (base, power)
        for base, power in factors
    )
    raised: Factors = ()
    for base, power in factors:
        if not (isinstance(base, sp.exp) and base.has(sp.log) and power == 1):
            raised = times(raised, ((base, power),))
            continue
        exponents: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand_mul(base.args[0], deep=False)):
            logarithms = [part for part in sp.Mul.make_args(term) if isinstance(part, sp.log)]
            root, exponent = (logarithms[0].args[0], term / logarithms[0]) if logarithms else (sp.E, term)
            exponents[root] = exponents.get(root, 0) + exponent
        is_plain = not any(exponent.has(sp.log) or exponent.is_number for exponent in exponents.values())
        parts = [root**exponent for root, exponent in exponents.items()] if is_plain else [base]
        raised = times(raised, tuple((part, 1) for part in parts))
    return raised


def _with_powers_joined(factors: Factors) -> Factors:
    """The powers whose exponents are whole multiples of one symbol, as one power."""
    groups: dict[sp.Expr, list[tuple[tuple[sp.Expr, int | Fraction], sp.Expr, int]]] = {}
    for factor in factors:
        if has_symbolic_exponent(factor[0]):
            base, exponent = factor[0].as_base_exp()
            count, symbol = (exponent * sp.Rational(factor[1])).as_coeff_Mul()
            if (
                symbol.is_Symbol
                and count.is_Integer
                and abs(count) <= _HIGHEST_POWER
                and is_taken_positive(base)
            ):
                groups.setdefault(symbol, []).append((factor, base, int(count)))
    for symbol, group in groups.items():
        bases = [base for _, base, _ in group]
        if len(group) == 1 and not bases[0].is_Rational:
            continue
        # 2⁻ˣ e⁻ˣ is a decay, and stays as it is.
        if len(group) > 1 and sp.E in bases and len({count > 0 for _, _, count in group}) == 1:
            continue
        side = 1 if any(count > 0 for _, _, count in group) else -1
        base = product_expr(tuple((base, side * count) for _, base, count in group))
        number = base.as_coeff_Mul()[0]
        if abs(number.p) * number.q <= _LARGEST_BASE and base != 1:
            joined = [factor for factor, _, _ in group]
            power = (sp.Pow(as_one_surd(base), symbol, evaluate=False), side)
            factors = (*(factor for factor in factors if factor not in joined), power)
    return factors


def _with_roots_joined(rational: fmpq, factors: Factors) -> tuple[fmpq, Factors]:
    # The root of t joins t^θ instead.
    powers = (base.as_base_exp() for base, _ in factors if has_symbolic_exponent(base))
    raised = {base for base, exponent in powers if base.free_symbols - exponent.free_symbols}
    roots = tuple(f for f in factors if _is_root(f) and f[0] not in raised and _is_plain(f[0]))
    doubtful = [factor for factor in roots if not is_taken_positive(factor[0])]
    roots = tuple(factor for factor in roots if factor not in doubtful[1:])
    if len(roots) < 2:
        return rational, factors
    others = tuple(factor for factor in factors if factor not in roots)
    number = math.prod(Fraction(int(b)) ** int(2 * power) for b, power in roots if b.is_Integer)
    radicand = tuple((base, int(2 * power)) for base, power in roots if not base.is_Integer)
    is_quotient = any(power < 0 for _, power in radicand)
    # √2/2 is 1/√2, where the root has a denominator anyway or nothing else is left of the fraction.
    shared = math.gcd(number.numerator, int(rational.q))
    if is_quotient or (shared == rational.q and all(power > 0 for _, power in others)):
        rational, number = rational * shared, Fraction(number, shared**2)
    radicand = ((sp.Integer(number.numerator), 1), (sp.Integer(number.denominator), -1), *radicand)
    above, below = (tuple((b, 1) for b, p in radicand if p == side and b != 1) for side in (1, -1))
    is_constant = all(base.is_number for base, _ in radicand)
    # 1/√u and √(1/u) differ if u is negative.
    may_divide = all(is_taken_positive(base) for base, _ in below)
    if above and below and may_divide and not (is_constant and any(power < 0 for _, power in others)):
        return rational, ((product_expr(radicand), _HALF), *others)
    joined = ((product_expr(side), power) for side, power in ((above, _HALF), (below, -_HALF)) if side)
    return rational, (*joined, *others)


def _is_plain(base: sp.Expr) -> bool:
    """Whether a base is real and short enough to share a root."""
    if base.is_number:
        return base is sp.pi or bool(base.is_Integer and base > 0)
    return not base.has(sp.I, sp.Pow, sp.Function) and len(base.args) <= 2
