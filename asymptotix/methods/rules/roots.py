"""The one root of an equation in an interval. `methods/equations` has the three steps.

Where no powers balance, the equation is tried in other forms: its logarithm, as for y exp(y) = x, and with the
logarithm of the distance from an end as the unknown, as for y + log y = -x.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.equations.counting import counts, is_monotone
from asymptotix.methods.equations.dominant_balance import Balance, BalanceSearch, constant_root
from asymptotix.methods.equations.newton import NoConvergence, root_series
from asymptotix.methods.expander import Expander, Placeholder, rule, varies
from asymptotix.methods.integrals.zeros import zeros
from asymptotix.series.calculus import real_derivative
from asymptotix.series.exact import to_sympy
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms, largest
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

_HIGHEST_SEARCH_ORDER = 24  # a balance that needs more orders is most likely none
_QUOTIENTS = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
}


class _Form(NamedTuple):
    """An equation in an unknown between two ends, of which the root is the function `root`."""

    equation: sp.Expr
    low: sp.Expr
    high: sp.Expr
    root: sp.Expr


def _without_poles(body: sp.Expr, y: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(an equation with the same roots and no repeated factor, a divisor that must not vanish at them)."""
    calls = {call: _QUOTIENTS[type(call)](*call.args) for call in body.atoms(*_QUOTIENTS) if call.has(y)}
    divisor = sp.S.One
    if calls or body.is_rational_function(y):
        body, divisor = body.xreplace(calls).as_numer_denom()
    if body.is_polynomial(y) and any(count > 1 and f.has(y) for f, count in _factors(sp.factor(body))):
        body = sp.factor(body)
    return sp.Mul(*(factor for factor, _ in _factors(body) if factor.has(y))), divisor


def _factors(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    parts = sp.Mul.make_args(product)
    return [f.args if f.is_Pow and f.exp.is_Integer and f.exp > 0 else (f, sp.S.One) for f in parts]


def _logarithmic(equation: sp.Expr, y: sp.Symbol) -> Iterator[sp.Expr]:
    """log(-a/b) for each way to write the equation as a + b, with one term a that is no mere power of y."""
    for term in sp.Add.make_args(equation):
        if term == equation or term.is_rational_function(y):
            continue
        exponent, rest = sp.S.Zero, sp.S.One
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if not power.is_number:
                exponent += power * sp.log(base)
            elif isinstance(base, sp.gamma):
                exponent += power * sp.loggamma(*base.args)
            else:
                rest *= factor
        yield exponent + sp.log(-rest / (equation - term))


def _in_exponentials(equation: sp.Expr, y: sp.Symbol) -> Iterator[_Form]:
    """With exp(ky) for the unknown, as the fugacity stands for the chemical potential."""
    calls = {call: call.exp.diff(y) for call in equation.atoms(sp.exp) if call.has(y)}
    for rate in sorted(set(calls.values()), key=sp.default_sort_key):
        if rate.free_symbols <= equation.free_symbols - {y} and (rate.is_positive or rate.is_negative):
            z = sp.Dummy()
            powers = {call: sp.exp(call.exp.xreplace({y: 0})) * z for call, k in calls.items() if k == rate}
            root = sp.log(y) / rate
            yield _Form(equation.xreplace({**powers, y: root}).xreplace({z: y}), sp.S.Zero, sp.oo, root)


def _forms(equation: sp.Expr, y: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[_Form]:
    yield _Form(equation, low, high, y)
    if equation.has(sp.Integral, sp.Sum):
        yield from _in_exponentials(equation, y)
    if equation.has(sp.Integral, sp.Sum) or equation.is_polynomial(y):
        return
    for logarithm in _logarithmic(equation, y):
        yield _Form(logarithm, low, high, y)
    for end, side in ((low, 1), (high, -1)):
        if not end.is_infinite:
            root = (0 if high.is_infinite and end.is_positive else end) + side * sp.exp(y)
            yield _Form(equation.xreplace({y: root}), -sp.oo, sp.oo, root)


def _is_implicit(value: sp.Expr, equation: sp.Expr) -> bool:
    """Whether the value is known only as the zero of the leading terms."""
    return isinstance(value, RootOf) and not equation.has(value)


def _refined(work: Expander, equation: sp.Expr, y: sp.Symbol, balance: Balance) -> sp.Expr:
    centre, stretch, w, value, series = balance
    is_limit = _is_implicit(value, equation)
    if not (equation.has(sp.Integral, sp.Sum) or real_derivative(equation, y).has(sp.Derivative, sp.Subs)):
        width = largest(growth for growth, _ in work.series(stretch).terms())
        return root_series(work, equation, y, centre + stretch * value, width=width, is_limit=is_limit)
    # What has no formula for its slope is expanded once, for any w.
    # Its series holds uniformly near a value inside the range of w.
    scales = [growth.scale for growth in (*series.sizes(), *series.remainders())]
    if value in (w.low, w.high) or any(c.has(w) for scale in scales for _, c in scale):
        raise NoConvergence
    if any(c.has(w) for scale in series.blocks for _, c in scale):
        series = series.hiding_smaller_scales(work.order)
    known = sp.Add(*(to_sympy(c) * work.named(Series.term(1, growth)) for growth, c in series.terms()))
    error = Series({}, series.remainders())
    return centre + stretch * root_series(work, known, w, value, is_limit=is_limit, error=error)


def _require_at_most_one(equation: sp.Expr, y: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """Whether a root may be there at all."""
    if equation.has(sp.Integral, sp.Sum):
        if not is_monotone(equation, y, low, high):
            raise Undecided(
                f"the equation for {y.name} holds an integral or a sum and is not evidently monotone in {y.name}, "
                "so its roots cannot be counted; narrow the interval, or state the signs of parameters with --assume"
            )
        return True
    found = counts(equation, y, low, high)
    numbers = {len(count.roots) for _, count in found}
    where = " near the limit" if varies(sp.Tuple(equation, low, high)) else ""
    if 2 in numbers and len(numbers) > 1:
        raise Undecided(
            f"for some values of the parameters, the equation for {y.name} has several roots in its interval{where}; "
            "narrow the interval, or the parameters with --assume"
        )
    if 2 in numbers:
        raise Undecided(
            f"the equation for {y.name} has several roots in its interval{where}; narrow the interval to hold one"
        )
    return 0 not in numbers


def _no_root(equation: sp.Expr, y: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Undecided:
    where = " near the limit" if varies(sp.Tuple(equation, low, high)) else ""
    if any(count.roots for _, count in counts(equation, y, low, high)):
        return Undecided(
            f"for some values of the parameters, the equation for {y.name} has no root in its interval{where}; "
            "widen the interval, or narrow the parameters with --assume"
        )
    return Undecided(
        f"the equation for {y.name} has no root in its interval{where}, as far as its sampled signs show; "
        "the interval is open, so a root at an end does not count"
    )


def _is_inside(work: Expander, root: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    margins = [margin for end, margin in ((low, root - low), (high, high - root)) if not end.is_infinite]

    def is_positive(margin: sp.Expr) -> bool:
        """A root with parameters has no value, but lies between its ends."""
        series = work.series(margin)
        if not series.is_zero and not (leading := series.leading())[0].scale:
            number = to_sympy(leading[1])
            if implicit := {
                r: Parameter("<root>", r.low, r.high) for r in number.atoms(RootOf) if r.free_symbols
            }:
                return len(implicit) == 1 and sign(number.xreplace(implicit)) == 1
        return work.sign(margin) > 0

    return work.is_real(root) and all(map(is_positive, margins))


@rule(RootOf)
def _root(work: Expander, body: sp.Expr, y: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if sp.Tuple(body, low, high).has(Placeholder):
        raise Undecided("a RootOf whose equation depends on the unknown of another is not expanded")
    equation, divisor = _without_poles(body, y)
    is_expected = _require_at_most_one(equation, y, low, high)
    failures: list[Exception] = []
    for form in _forms(equation, y, low, high):
        try:
            for balance in BalanceSearch(work, form.equation, y, failures).balances(form.low, form.high):
                try:
                    root = form.root.xreplace({y: _refined(work, form.equation, y, balance)})
                    if (
                        _is_inside(work, root, low, high)
                        and work.series(divisor.xreplace({y: root})).leading()
                    ):
                        _explain(work, equation, y)
                        return root
                except (Undecided, NeedsMoreTerms, ZeroDivisionError) as failure:
                    failures.append(failure)
        except (Undecided, NeedsLogScale) as failure:
            failures.append(failure)
    if not is_expected:
        raise _no_root(equation, y, low, high)
    for kind in (NeedsLogScale, NeedsMoreTerms)[: 1 + (work.order < _HIGHEST_SEARCH_ORDER)]:
        if any(isinstance(failure, kind) for failure in failures):
            raise kind
    causes = [f for f in failures if isinstance(f, Undecided) and not isinstance(f, NoConvergence)]
    raise Undecided(
        f"no dominant balance of the equation for {y.name} gives a root in its interval"
        + (
            f": {causes[0]}"
            if causes
            else f"; if there is one, write {y.name} as its leading term plus a new unknown"
        )
    )


def _explain(work: Expander, equation: sp.Expr, y: sp.Symbol) -> None:
    grounds = (
        "The equation is monotone, so there is no other root."
        if equation.has(sp.Integral, sp.Sum)
        else "A count at sample points close to the limit finds no other root in the interval."
    )
    work.note("dominant balance", f"Balance the largest terms of the equation for {y.name}. {grounds}")
    work.note("Newton's method", f"Solve for {y.name} as a series, by Newton's method.")


def with_constant_roots_isolated(expr: sp.Expr) -> sp.Expr:
    """Each root that does not vary in closed form, or between short fractions, so that it has a sign and a value."""

    def is_constant(node: sp.Basic) -> bool:
        return isinstance(node, RootOf) and all(isinstance(s, Parameter) for s in node.free_symbols)

    def isolated(root: RootOf) -> sp.Expr:
        if root.has(sp.Integral, sp.Sum):
            return root
        y = Parameter(root.variable.name, root.low, root.high)
        equation, _ = _without_poles(root.at(y), y)
        problem = equation.xreplace({y: root.variable}), root.variable, root.low, root.high
        if not _require_at_most_one(*problem):
            raise _no_root(*problem)
        with suppress(Undecided):
            if len(found := zeros(equation, y)) == 1 and not found[0].has(RootOf, sp.CRootOf):
                if root.at(found[0]).has(sp.nan, sp.zoo):
                    raise Undecided(f"the equation for {y.name} has no value at its only possible root")
                return found[0]
        number = None if root.free_symbols else constant_root(equation, y)
        return root if number is None else number

    return expr.replace(is_constant, isolated) if expr.has(RootOf) else expr
