"""Integrals over unknown functions that vary slowly. The order counts time derivatives.

With the lag ε = t - s, an integrand is of one of two kinds:

- ε^p times a fading memory, H(t - ε) exp(-∫₀^ε r(t - u) du), which `fading_memory` expands;
- a kernel K(ε) that does not move with the past, times H(t - ε), whose Taylor series is integrated term by term.
  Its lags may have either sign, and `fixed_kernels` gives its moments.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import chain, pairwise, product

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import Undecided
from asymptotix.functions import KINKS, STAIRCASES
from asymptotix.methods.derivation import Derivation
from asymptotix.methods.expander import Expander
from asymptotix.methods.slow_variation.fading_memory import FadingMemory, PowerProduct
from asymptotix.methods.slow_variation.fixed_kernels import LAG, POSITIVE_LAG, FixedKernel, split_exponentials
from asymptotix.series.calculus import real_derivative
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO
from asymptotix.series.frame import SMALL, Frame
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import NeedsMoreTerms
from asymptotix.series.series import Series
from asymptotix.series.signs import sign
from asymptotix.series.truncation import truncate

METHOD = "slow variation"

# Abs and sign are smooth at a generic value of an unknown function.
_NOT_SMOOTH = (*(head for head in KINKS if head not in (sp.Abs, sp.sign)), *STAIRCASES)
_NEITHER_KIND = "the integrand is neither a fading memory nor a fixed kernel times functions of t - ε"


def _summands(expr: sp.Expr) -> list[sp.Expr]:
    """Multiply out the sums of unknown functions. t - ε stays whole: its two terms are of different orders."""
    if isinstance(expr, sp.Piecewise) and any(value.has(AppliedUndef) for value, _ in expr.args):
        # SymPy folds a whole integrand into its Piecewise; each branch gets a window of its own.
        return [
            part * sp.Piecewise(*((int(i == j), case) for j, (_, case) in enumerate(expr.args)), (0, True))
            for i, (value, _) in enumerate(expr.args)
            for part in _summands(value)
        ]
    if not expr.has(AppliedUndef) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    parts = [_summands(argument) for argument in expr.args]
    return list(chain(*parts)) if expr.is_Add else [sp.Mul(*choice) for choice in product(*parts)]


def _calls(expr: sp.Expr) -> dict[sp.Expr, tuple[type[sp.Function], int, sp.Expr]]:
    """The function, the number of derivatives and the argument, for each value of an unknown function."""
    inner = expr.expr if isinstance(expr, sp.Subs) else expr
    call, count = (inner.expr, inner.derivative_count) if isinstance(inner, sp.Derivative) else (inner, 0)
    if isinstance(call, AppliedUndef) and len(call.args) == 1:
        if count and set(inner.variables) != set(call.args):
            raise Undecided(f"{expr} is not a derivative of an unknown function in its own argument")
        point = dict(zip(expr.variables, expr.point, strict=True)) if isinstance(expr, sp.Subs) else {}
        return {expr: (call.func, int(count), call.args[0].xreplace(point))}
    return {node: parts for argument in expr.args for node, parts in _calls(argument).items()}


def _with_derivatives_done(expr: sp.Expr) -> sp.Expr:
    """The derivative of a product or of an integral in terms of those of the unknown functions."""
    return expr.replace(
        lambda node: (
            isinstance(node, sp.Derivative)
            and not (isinstance(node.expr, AppliedUndef) and set(node.expr.args) == set(node.variables))
        ),
        lambda node: real_derivative(node.expr, *node.variables),
    )


def _is_over_times(integral: sp.Integral, time: sp.Symbol) -> bool:
    """Whether the variable of integration is another time s, and not the lag t - s."""
    variable, low, high = integral.limits[0]
    arguments = [argument for _, _, argument in _calls(integral.function).values()]
    inner_ranges = [set(ends) for inner in integral.function.atoms(sp.Integral) for _, *ends in inner.limits]
    return (
        any(argument.has(variable) and not argument.has(time) for argument in arguments)
        or {variable, time} in inner_ranges
        or (high == time and low != 0 and not any(argument.has(variable) for argument in arguments))
    )


class SlowExpander:
    """Expands expressions that hold such integrals; integrals with the same memory share its polynomials."""

    def __init__(
        self, time: sp.Symbol, order: int, parameters: Mapping[sp.Symbol, Parameter], frame: Frame
    ) -> None:
        self.time, self.order, self.parameters, self.frame = time, order, parameters, frame
        self._memories: dict[tuple[PowerProduct, PowerProduct], FadingMemory] = {}

    def derive(self, expr: sp.Expr, order: int) -> Derivation:
        """The series to `order`, which is at most the working order of this expander."""
        work = Expander(Fraction(self.order + 1))
        internal = _with_derivatives_done(expr.xreplace(self.parameters))
        integrals = sorted(internal.atoms(sp.Integral), key=sp.default_sort_key)
        outermost = (node for node in integrals if node.free_symbols <= internal.free_symbols)
        replacements = {node: self._integral(work, node) for node in outermost if node.has(self.time)}
        try:
            series = work.series(self._by_order(work, internal.xreplace(replacements)))
            truncation = truncate(series, order, count_from=Fraction(0))
        except (NeedsMoreTerms, ZeroDivisionError):
            raise Undecided(
                "the expression divides by a quantity that vanishes when nothing varies"
            ) from None
        return Derivation(truncation, self.frame, tuple(work.notes))

    def _by_order(self, work: Expander, expr: sp.Expr) -> sp.Expr:
        """Outside integrals, a derivative counts its order, and a value at a nearby time is its Taylor series."""
        images = {}
        for node, (_, count, argument) in _calls(expr).items():
            if argument != self.time and argument.has(self.time):
                terms = {Fraction(n): exact(term) for n, term in self._taylor(node)}
                images[node] = work.named(Series.plain(terms, self.order + 1))
            elif count:
                images[node] = SMALL**count * work.named(Series.term(node))
        return expr.xreplace(images)

    def _integral(self, work: Expander, integral: sp.Integral) -> sp.Expr:
        time = self.time
        if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
            raise Undecided("slow variation needs a definite integral over one time or lag")
        variable, low, high = integral.limits[0]
        if _is_over_times(integral, time):
            integrand = integral.function.subs(variable, time - LAG)
            low, high = (-end if end.is_infinite else time - end for end in (high, low))
        else:
            integrand = integral.function.subs(variable, LAG)
        if high.has(time) and not (high - time).has(time):  # the start of the past is forgotten
            high = sp.oo
        if any(self._has_bare(end, time) or end.has(sp.Derivative, sp.Integral) for end in (low, high)):
            raise Undecided(
                f"slow variation needs limits that move with {time}, such as {time} - 1, or that are infinite"
            )
        return sp.Add(*(self._piece(work, piece, low, high) for piece in _summands(integrand)))

    @staticmethod
    def _has_bare(expr: sp.Expr, symbol: sp.Symbol) -> bool:
        """Whether the symbol occurs outside the arguments of unknown functions."""
        return bool(expr.xreplace({node: sp.Dummy() for node in _calls(expr)}).has(symbol))

    def _piece(self, work: Expander, piece: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        time, integrand = self.time, piece.xreplace({LAG: POSITIVE_LAG})
        exponent, others = split_exponentials(integrand)
        rate = self._at_present(-exponent.diff(POSITIVE_LAG))
        if rate is None or not rate.has(time) or (rate.has(sp.Derivative) and not exponent.has(sp.Integral)):
            return self._fixed_kernel(work, piece, low, high)
        factors = sp.Mul.make_args(others)
        sifted = sp.sift(factors, lambda f: f.has(POSITIVE_LAG) and self._at_present(f) is not None)
        past = sp.Mul(*sifted[True])
        constant, kernel = sp.Mul(*sifted[False]).as_independent(POSITIVE_LAG, as_Add=False)
        base, power = kernel.as_base_exp() if kernel != 1 else (POSITIVE_LAG, sp.S.Zero)
        is_power = base == POSITIVE_LAG and not power.has(time, POSITIVE_LAG) and sign(power + 1) == 1
        if not is_power or (low, high) != (0, sp.oo):
            raise Undecided(
                "a fading memory must be integrated against a power ε^p, p > -1, over all lags ε > 0"
            )
        fading = PowerProduct.of(rate, time)
        key = (PowerProduct.of(self._at_present(past), time, fading.positive), fading)
        if sign(key[1].constant) != 1:
            raise Undecided(f"the memory fades only if the rate {rate} is positive")
        if key not in self._memories:
            self._memories[key] = FadingMemory(*key, time, self.order)
        self._explain(work, rate, power)
        start = sp.exp(exponent.subs(POSITIVE_LAG, 0).doit())
        size = constant * start * key[0].raised(1) * key[1].raised(-power - 1) * sp.gamma(power + 1)
        return size * work.named(self._memories[key].moment(power))

    def _at_present(self, expr: sp.Expr) -> sp.Expr | None:
        """f(t), if the expression is f(t - ε)."""
        shifted = sp.powsimp(expr.subs(self.time, self.time + POSITIVE_LAG))
        return None if shifted.has(POSITIVE_LAG) else shifted

    def _explain(self, work: Expander, rate: sp.Expr, power: sp.Expr) -> None:
        u, k = sp.symbols("u k")
        slopes = [(-POSITIVE_LAG) ** n * rate.diff(self.time, n - 1) / sp.factorial(n) for n in (1, 2, 3)]
        work.note(
            METHOD,
            "The memory is short, so expand everything about the present time. To second order the exponent is",
            -sp.Integral(rate.subs(self.time, self.time - u), (u, 0, POSITIVE_LAG)),
            sp.Add(*map(sp.expand, slopes)),
        )
        work.note(
            METHOD,
            "Keep the first term in the exponential and expand the rest. Each power of the lag gives a Gamma integral:",
            sp.Integral(POSITIVE_LAG ** (k + power) * sp.exp(-rate * POSITIVE_LAG), (POSITIVE_LAG, 0, sp.oo)),
            sp.gamma(k + power + 1) * PowerProduct.of(rate, self.time).raised(-k - power - 1),
        )

    def _fixed_kernel(self, work: Expander, integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        def is_delayed(factor: sp.Expr) -> bool:
            return any(argument != self.time for _, _, argument in _calls(factor).values())

        constant, varying = integrand.as_independent(LAG, as_Add=False)
        factors = sp.Mul.make_args(sp.expand_power_exp(varying) if is_delayed(varying) else varying)
        moving, kernel = (sp.Mul(*part) for part in sp.sift(factors, is_delayed, binary=True))
        if varying.has(sp.Integral) or kernel.has(sp.Derivative) or self._has_bare(moving, LAG):
            raise Undecided(_NEITHER_KIND)
        moment = cache(FixedKernel(sp.powsimp(kernel, combine="exp"), low, high).moment)
        terms = {}
        for n, term in self._taylor(moving):
            parts = (part.as_independent(LAG, as_Add=False) for part in sp.Add.make_args(term) if part)
            values = (exact(c) * exact(moment(int(sp.degree(power, LAG)))) for c, power in parts)
            terms[Fraction(n)] = sum(values, ZERO)
        work.note(
            METHOD,
            "Expand the unknown functions about the present time, and integrate against the kernel term by term.",
        )
        return constant * work.named(Series.plain(terms, self.order + 1))

    def _taylor(self, expr: sp.Expr) -> Iterator[tuple[int, sp.Expr]]:
        """(order, term) in the Taylor series of a product of unknown functions at times near the present."""
        time, calls = self.time, _calls(expr)
        # A symbol for each derivative keeps SymPy's differentiation quick, and tells it that they are real.
        values = {}
        present: dict[sp.Expr, sp.Expr] = {}
        slopes: dict[sp.Expr, sp.Expr] = {}
        for node, (function, count, argument) in calls.items():
            shift = sp.expand(argument - time)
            if self._has_bare(shift, time) or not shift.is_polynomial(LAG) or shift.has(sp.Derivative):
                raise Undecided(
                    f"{node} is not taken at a fixed lag from {time}, so it has no slow expansion"
                )
            if any(inner != time for _, _, inner in _calls(shift).values()):
                raise Undecided(f"the lag in {node} holds an unknown function of another time than {time}")
            tower = [sp.Dummy(real=True) for _ in range(self.order + 2)]
            values[node] = tower[0]
            present |= {symbol: function(time).diff(time, count + k) for k, symbol in enumerate(tower)}
            slopes |= {symbol: shift * following for symbol, following in pairwise(tower)}
        term = expr.xreplace(values)
        derivatives = {values[node]: count for node, (_, count, _) in calls.items() if count}
        is_polynomial = derivatives and term.is_polynomial(*derivatives)
        powers = sp.Poly(term, *derivatives).monoms() if is_polynomial else []
        if derivatives and len(powers) != 1:
            raise Undecided(f"{expr} must hold derivatives only as factors with whole positive powers")
        corners = [node.args[0] for node in term.atoms(sp.Abs, sp.sign)]
        if term.has(*_NOT_SMOOTH) or any(sp.expand(corner.xreplace(present)) == 0 for corner in corners):
            raise Undecided(f"{expr} is not smooth in the unknown functions, so it has no Taylor series")
        first = sum(map(operator.mul, derivatives.values(), powers[0])) if derivatives else 0
        for n in range(self.order + 1 - first):
            if n:
                slope = sp.Add(*(term.diff(y) * slopes[y] for y in term.free_symbols & slopes.keys()))
                # The functions are generic, so the argument of Abs or sign is not zero.
                term = sp.expand_mul(slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero) / n)
            yield first + n, term.xreplace(present)
