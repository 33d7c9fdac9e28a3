"""The inverse Laplace transform at short times, and near a finite time.

If the series of F at s = +∞ holds in a right half-plane, it may be inverted term by term (Doetsch, Introduction to the
Theory and Application of the Laplace Transformation, on asymptotic expansions at t = 0):

    s^(-ν)             →  t^(ν-1)/Γ(ν), and its derivatives by ν for logarithms;
    exp(-as) G(s)      →  0 before t = a;
    exp(-as^α) s^μ     →  the series of the saddle point σ = (aα/t)^(1/(1-α)), for 0 < α < 1.

The series on the real axis does not show whether it holds off the axis, so each function in F is examined for that.
If it holds in a wider sector, the inverse is analytic for t > 0, and Taylor's series applies.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction, TrigonometricFunction

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import Construct
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.methods.expander import Expander, Placeholder, series_below, varies
from asymptotix.methods.transfer import hankel_series, principal_part
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import EPSILON, LOG, UNIT, Growth, Scale, compare
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign

_S = EPSILON.raised(-1)  # the growth of s
_ORDER_OF_SIZES = Fraction(4)  # a size needs the leading term alone, after a little cancellation

_ScaledErfc = sp.Function("erfcx")  # exp(g²) erfc(g)
_LOGARITHMIC = (sp.log, sp.LambertW, InverseTrigonometricFunction, InverseHyperbolicFunction)
# For an argument that goes to +∞, these keep their series in a sector wider than a half-plane.
_WITHOUT_DELAY = (sp.gamma, sp.loggamma, sp.polygamma, sp.harmonic, _ScaledErfc)
# These hold exp(±g), which is a delay if g grows like s.
_EXPONENTIAL = (
    sp.exp,
    HyperbolicFunction,
    sp.besseli,
    sp.besselk,
    sp.expint,
    sp.uppergamma,
    sp.lowergamma,
    sp.Ei,
)


def at_short_times(work: Expander, F: sp.Expr, s: sp.Symbol, time: sp.Expr) -> Series:
    """The series for a time that tends to 0 from above."""
    if varies(F):
        raise Undecided("the time tends to 0 while the transform varies too; rescale s so that only one does")
    _require_half_plane(F, s)
    local = F.xreplace({s: 1 / SMALL})
    work.note("short times", f"The series of the transform at large {s} is inverted term by term.")
    if work.small.leading()[0].scale:
        return hankel_series(work, local, time, side=-1)
    series = Expander(work.order).series(local).without_hidden_zeros()
    pieces = [(scale, Series({scale: block})) for scale, block in series.blocks.items()]
    pieces += [(cutoff.scale, Series({}, [cutoff])) for cutoff in series.floors]
    parts = []
    for scale, piece in pieces:
        a, power = _decay(scale, F, s)
        if power == 0:
            parts.append(hankel_series(work, piece, time, side=-1))
        elif power < 1:
            parts.append(_by_saddle_point(work, piece, a, power, time))
    return Series.total(parts)


def _decay(scale: Scale, F: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, Fraction]:
    """(a, α) for a scale exp(-a s^α), which is (0, 0) for a power of s."""
    exponent = {growth: c for growth, c in scale if growth != LOG}
    if not exponent:
        return sp.S.Zero, Fraction(0)
    top = next(g for g in exponent if all(compare(g, other) >= 0 for other in exponent))
    is_power = not (top.scale or top.logs)
    if compare(top, _S) > 0 or (not exponent[top].has(sp.I) and required_sign(exponent[top]) > 0):
        raise Undecided(
            f"{F} grows faster than any power of {s} in a right half-plane, or falls faster than any delay, "
            "so it is not a Laplace transform"
        )
    if exponent[top].has(sp.I) or not is_power or (len(exponent) > 1 and top != _S):
        raise Undecided(
            f"at large {s}, {F} has an exponential factor other than exp(-a {s}^p) with a > 0 and a fixed "
            "fraction p; its inverse is not expanded there"
        )
    if len(exponent) > 1:
        _decay(frozenset(part for part in exponent.items() if part[0] != top), F, s)
    return -exponent[top], -top.power


def _by_saddle_point(work: Expander, piece: Series, a: sp.Expr, power: Fraction, time: sp.Expr) -> Series:
    """The inverse of exp(-a s^α) times powers of s. With s = σu the exponent is σt (u - u^α/α)."""
    alpha = sp.Rational(power)
    saddle = (a * alpha) ** (1 / (1 - alpha)) * time ** (1 / (alpha - 1))
    curvature = (1 - alpha) * saddle * time
    height = sp.exp(-curvature / alpha) * saddle / sp.sqrt(2 * sp.pi * curvature)

    def image(growth: Growth) -> Series:
        if growth.logs:
            raise Undecided("a logarithm times a stretched exponential is not inverted at short times")
        mu = -growth.full_power
        corrections = work.power_series(lambda k: _saddle_coefficient(alpha, mu, k), 1 / curvature)
        return work.series(height * saddle**mu * corrections)

    bounds = [Series({}, image(remainder).sizes()) for remainder in piece.remainders()]
    return Series.total([*bounds, *(image(growth).scaled(c) for growth, c in piece.terms())])


def _saddle_coefficient(alpha: sp.Rational, mu: sp.Expr, k: int) -> sp.Expr:
    """(-1)^k (2k-1)!! [v^2k] (1+v)^μ h(v)^(-k-1/2), where the exponent at u = 1+v is h(v) times its parabola."""
    total = sp.S.Zero
    for j, weight in enumerate(_shape_of_peak(alpha, k)):
        total = weight + total * (mu - 2 * k + j) / (2 * k - j + 1)
    return (-1) ** k * sp.factorial2(2 * k - 1) * total


@lru_cache(maxsize=256)
def _shape_of_peak(alpha: sp.Rational, k: int) -> tuple[sp.Expr, ...]:
    h = 2 * (SMALL - ((1 + SMALL) ** alpha - 1) / alpha) / ((1 - alpha) * SMALL**2)
    terms = series_below(h ** (-k - sp.S.Half), 2 * k + 1).plain_block.terms
    return tuple(to_sympy(terms[p]) if p in terms else sp.S.Zero for p in map(Fraction, range(2 * k + 1)))


def _at_infinity(g: sp.Expr, s: sp.Symbol) -> Series:
    return Expander(_ORDER_OF_SIZES).series(g.xreplace({s: 1 / SMALL})).without_hidden_zeros()


def _calls(F: sp.Expr, s: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The functions, roots and divisors in F, each with its argument, the inner ones first."""
    scaled = F.replace(sp.erf, lambda g: 1 - sp.erfc(g) if _is_large(g, s) else sp.erf(g))
    scaled = scaled.replace(
        sp.erfc, lambda g: sp.exp(-(g**2)) * _ScaledErfc(g) if _is_large(g, s) else sp.erfc(g)
    )
    if scaled != F:
        scaled = sp.powsimp(sp.expand_mul(scaled), combine="exp").replace(
            sp.exp, lambda g: sp.exp(sp.expand(g))
        )
    for node in sp.postorder_traversal(scaled):
        if not isinstance(node, sp.Expr) or not node.has(s):
            continue
        if isinstance(node, sp.Integral | sp.Sum | sp.Product | Construct):
            raise Undecided(f"how {node} behaves at large complex {s} is not known; write it in closed form")
        if node.is_Pow and node.exp.has(s):
            yield sp.exp(node.exp * sp.log(node.base), evaluate=False), node.exp * sp.log(node.base)
        elif node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
            yield node, node.base
        elif node.is_Function:
            yield from ((node, g) for g in node.args if g.has(s))


def _is_large(g: sp.Expr, s: sp.Symbol) -> bool:
    return g.has(s) and any(compare(size, UNIT) > 0 for size in _at_infinity(g, s).sizes())


def _outgrows_its_delay(growth: Growth) -> bool:
    """On a vertical line a delay is not small, so that s exp(-s) is large there."""
    rest = frozenset(part for part in growth.scale if part[0] != _S)
    return rest != growth.scale and compare(growth._replace(scale=rest), UNIT) > 0


def _require_half_plane(F: sp.Expr, s: sp.Symbol) -> bool:
    """Refuse unless the series at large s holds in a right half-plane. Return whether F may hold a delay."""
    has_delay = False
    for call, argument in _calls(F, s):
        is_slow = call.is_Pow or isinstance(call, _LOGARITHMIC)
        if is_slow and not has_delay:
            continue
        series = _at_infinity(argument.replace(_ScaledErfc, lambda g: sp.exp(g**2) * sp.erfc(g)), s)
        top, coefficient = series.leading()
        ratios = (growth.over(top) if is_slow else growth for growth, _ in series.terms())
        holds = not any(map(_outgrows_its_delay, ratios))
        if not is_slow and compare(top, UNIT) > 0:
            direction = to_sympy(coefficient) * (sp.I if isinstance(call, TrigonometricFunction) else 1)
            is_exponential = isinstance(call, (*_EXPONENTIAL, TrigonometricFunction))
            holds &= not direction.has(sp.I) and not top.exponent and not top.oscillates
            holds &= compare(top, _S) <= 0 and argument == call.args[-1]
            if not isinstance(call, sp.exp | HyperbolicFunction | TrigonometricFunction):
                side = -1 if isinstance(call, sp.Ei) else 1
                is_known = is_exponential or isinstance(call, _WITHOUT_DELAY)
                holds = holds and is_known and required_sign(direction) == side
            has_delay |= is_exponential and compare(top, _S) == 0
        if not holds:
            raise Undecided(
                f"because of {call}, the series of {F} at large {s} is not known to hold off the real axis; "
                "a Laplace transform is analytic, and grows at most like a power, in a right half-plane"
            )
    return has_delay


def at_finite_time(work: Expander, F: sp.Expr, s: sp.Symbol, time: sp.Expr) -> sp.Expr | Series:
    """The series for a time that is fixed or tends to a positive value. Parameters of F may vary."""
    parts = []
    for delay, G in _by_delay(F, s).items():
        elapsed = time - delay
        if (side := work.sign(elapsed)) == 0:
            raise Undecided(f"the inverse may jump at the time {delay}; take a time before or after it")
        factor, G = G.as_independent(s, as_Add=False)
        if delay != 0:
            _require_causal(G, s)
        if side > 0:
            method = at_short_times if work.limit(elapsed) == 0 else _taylor_series
            parts.append(factor * work.named(method(work, G, s, elapsed)))
    return sp.Add(*parts)


def _require_causal(G: sp.Expr, s: sp.Symbol) -> None:
    """Refuse unless the factor of a delay is a transform itself. In exp(-2s) I₀(s) it is not."""
    _require_regular(G, s)
    G = G.xreplace({SMALL: sp.Dummy(positive=True)})
    _require_half_plane(G, s)
    for scale in _at_infinity(G, s).blocks:
        if required_sign(dict(scale).get(_S, sp.S.Zero)) > 0:
            raise _hidden_delay(G, s)
        _decay(scale, G, s)


def _hidden_delay(F: sp.Expr, s: sp.Symbol) -> Undecided:
    return Undecided(
        f"the factor {F} may put jumps or kinks into the inverse, which are found only in a sum of terms "
        f"exp(-a {s}) G({s}) with no further delay in G"
    )


def _by_delay(F: sp.Expr, s: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """{a: G} for F = Σ exp(-as) G(s)."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in _multiplied_out(F):
        exponents = [f.exp for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)]
        slopes = (part / s for part in sp.Add.make_args(sp.expand_mul(sp.Add(*exponents))))
        delay = -sp.Add(*(slope for slope in slopes if not slope.has(s)))
        if delay != 0 and not varies(delay) and required_sign(delay) < 0:
            delay = sp.S.Zero  # an advance is no delay, and must cancel against another factor
        rest = sp.powsimp(term * sp.exp(delay * s), combine="exp") if delay != 0 else term
        groups[delay] = groups.get(delay, sp.S.Zero) + rest.replace(
            sp.exp, lambda g: sp.exp(sp.expand_mul(g))
        )
    return groups


def _multiplied_out(F: sp.Expr) -> list[sp.Expr]:
    """The terms of F, once the sums that hold an exponential are multiplied out. Divisors stay whole."""
    if not F.has(sp.exp):
        return [F]
    if F.is_Add:
        return [term for part in F.args for term in _multiplied_out(part)]
    is_power = F.is_Pow and F.exp.is_Integer and F.exp > 0
    if not (F.is_Mul or is_power):
        return [F]
    terms = [sp.S.One]
    for factor in [F.base] * int(F.exp) if is_power else F.args:
        terms = list(sp.Add.make_args(sp.Add(*(a * b for a in terms for b in _multiplied_out(factor)))))
    return terms


def _taylor_series(work: Expander, F: sp.Expr, s: sp.Symbol, time: sp.Expr) -> Series:
    """The inverse of F(s) exp(s (time - T)) at the time T, where that product is expanded at fixed s."""
    _require_regular(F, s)
    derivatives, end = [F], work.limit(time)

    def derivative(k: int) -> sp.Expr:
        while len(derivatives) <= k:
            derivatives.append(derivatives[-1].diff(SMALL))
        return derivatives[k].xreplace({SMALL: sp.S.Zero}) / math.factorial(k)

    def inverse(G: sp.Expr) -> sp.Expr:
        factor, rest = sp.factor_terms(G).as_independent(s, as_Add=False)
        return factor * _value(rest, s, end)

    def in_time(G: sp.Expr) -> sp.Expr:
        _require_no_delay(G, s)
        if not varies(time):
            return inverse(G)
        return work.power_series(lambda j: inverse(s**j * G) / math.factorial(j), time - end)

    work.note("Taylor series", f"The inverse is analytic, and each derivative by time is a factor {s}.")
    if not varies(F):
        return work.series(in_time(F))
    count = math.ceil(work.order)
    terms = sp.Add(*(SMALL**k * in_time(derivative(k)) for k in range(count)))
    return work.series(terms) + Series({}, work.series(SMALL**count).sizes())


def _value(F: sp.Expr, s: sp.Symbol, time: sp.Expr) -> sp.Expr:
    """The inverse at a fixed time. Powers and simple rational functions get closed forms, which show their zeros."""
    base, exponent = F.as_base_exp()
    if F.is_polynomial(s):
        return sp.S.Zero
    if base == s and not exponent.has(s):
        return time ** (-exponent - 1) / sp.gamma(-exponent)
    if F.free_symbols == {s} and F.is_rational_function(s):
        factors = [factor for factor, _ in sp.factor_list(sp.denom(sp.cancel(F)), s)[1]]
        if all(sp.degree(factor, s) <= 2 for factor in factors) and not F.has(sp.I):
            poles = [pole for factor in factors for pole in sp.roots(factor, s)]
            residues = (sp.exp(p * time) * principal_part(F.xreplace({s: p + SMALL}), time) for p in poles)
            return sp.Add(*(sp.re(sp.expand_complex(residue)) for residue in residues))
    return InverseLaplace(F, s, time)


def _require_no_delay(F: sp.Expr, s: sp.Symbol) -> None:
    has_delay = _require_half_plane(F, s)
    powers = [_decay(scale, F, s)[1] for scale in _at_infinity(F, s).blocks]
    if has_delay or 1 in powers:
        raise _hidden_delay(F, s)


def _require_regular(F: sp.Expr, s: sp.Symbol) -> None:
    if F.has(Placeholder) or not _is_regular(F, s):
        raise Undecided(
            f"the expansion of the transform in its parameter is not known to be uniform at large {s}, so it "
            f"cannot be inverted term by term; rescale {s} so that the parameter moves into the time"
        )


def _is_regular(F: sp.Expr, s: sp.Symbol) -> bool:
    """Whether F is analytic in SMALL, within a radius that does not shrink as s grows."""
    if F == SMALL or not F.has(SMALL):
        return True
    if F.is_Add or F.is_Mul or (F.is_Pow and F.exp.is_Integer and F.exp > 0):
        return all(_is_regular(part, s) for part in F.args)
    is_root = isinstance(F, sp.log) or (F.is_Pow and not F.exp.has(SMALL, s))
    if not (is_root or isinstance(F, sp.exp)) or (polynomial := F.args[0].as_poly(SMALL)) is None:
        return False
    *changes, start = polynomial.all_coeffs()
    if (is_root and start == 0) or any(_require_half_plane(change, s) for change in changes):
        return False
    sizes = [
        size for change in changes for size in _at_infinity(change / (start if is_root else s), s).sizes()
    ]
    return all(compare(size, UNIT) < (1 if is_root else 0) for size in sizes)
