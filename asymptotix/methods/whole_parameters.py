"""A series with a whole parameter must hold for every value that is allowed.

A real parameter is generic, and misses the poles of the coefficients. A whole one may sit on them, as n does on those
of Γ(-n). It may also have a resonance: ∫₀^π cos((n - 1) t) dt = sin(π(n - 1))/(n - 1) is zero except at n = 1, which
shows as a pole while n is taken to be real. The series is refused if a term that it shows is infinite or resonant at
an allowed value. Where only omitted terms are infinite, or a divisor vanishes, that case is derived and compared.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.series.constants import exact
from asymptotix.series.estimates import estimate
from asymptotix.series.exact import Coefficient, Exact, atoms_of, to_sympy
from asymptotix.series.frame import growth_expr, series_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import generic_point
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms, is_at_most
from asymptotix.series.series import Series
from asymptotix.series.signs import sign
from asymptotix.series.truncation import Truncation
from asymptotix.series.zeros import vanishes

# Values, or expressions in the other parameters, for whole parameters.
Case = dict[Parameter, sp.Expr]

# So many values are tried on either side of zero and of a range's ends: a whole period of sin(πn/6).
_NEIGHBOURS = 6
_MOST_TRIALS = 400  # all the small values of two parameters
# Each value at which an integral is tried costs a quadrature.
_MOST_QUADRATURES = 6
_MOST_NAMED = 4  # cases that a refusal lists, each of which may cost a derivation


def whole_parameters(expr: sp.Basic) -> list[Parameter]:
    return sorted((p for p in expr.atoms(Parameter) if p.is_integer), key=str)


def is_allowed(parameter: Parameter, value: sp.Expr) -> bool:
    """Whether the parameter can take this value, for some whole values of the others."""
    top, bottom = sp.fraction(sp.together(value))
    if not (top.is_integer and bottom.is_integer) or (value.is_number and not value.is_Integer):
        return False
    if top.is_odd and bottom.is_even:
        return False
    plain = {p: p.unrelated for p in value.atoms(Parameter)}
    relations = parameter.relations.xreplace({parameter.unrelated: value.xreplace(plain)})
    margins = (value - parameter.low, parameter.high - value, *relations)
    return all(margin.has(sp.oo) or sign(margin) in (1, None) for margin in margins)


def small_values(parameter: Parameter) -> list[sp.Expr]:
    """The allowed values near zero and near the ends of the range, the smallest first."""
    centres = [0, *(int(end) for end in (parameter.low, parameter.high) if end.is_number and end.is_finite)]
    near = {centre + step for centre in centres for step in range(-_NEIGHBOURS, _NEIGHBOURS + 1)}
    return [value for value in map(sp.Integer, sorted(near, key=abs)) if is_allowed(parameter, value)]


def zeros_of(expr: sp.Expr) -> Iterator[Case]:
    """The allowed cases in which the expression vanishes: all for a linear factor, and the small ones for another."""
    for factor in sp.Mul.make_args(sp.factor(expr)) if whole_parameters(expr) else ():
        base = factor.as_base_exp()[0]
        if not (parameters := whole_parameters(base)) or sign(base) in (1, -1):
            continue
        linear = [p for p in parameters if base.is_polynomial(p) and not base.diff(p).has(p)]
        if linear:
            parameter = min(linear, key=lambda p: not base.diff(p).is_number)
            value = sp.expand(-base.xreplace({parameter: sp.S.Zero}) / base.diff(parameter))
            yield from [{parameter: value}] if is_allowed(parameter, value) else []
        else:
            grid = islice(product(*map(small_values, parameters)), _MOST_TRIALS)
            cases = (dict(zip(parameters, values, strict=True)) for values in grid)
            yield from (case for case in cases if base.xreplace(case) == 0)


def is_undefined(expr: sp.Expr) -> bool:
    """Whether the expression holds an infinite value, other than as a limit of an integral or sum."""
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        return is_undefined(expr.function)
    return expr in (sp.nan, sp.zoo, sp.oo, -sp.oo) or any(map(is_undefined, expr.args))


def require_every_value(
    expr: sp.Expr,
    truncation: Truncation,
    derive_case: Callable[[sp.Expr], Series | None] | None = None,
    divisors: Iterable[Coefficient] = (),
) -> None:
    """`derive_case` gives the series of `expr` with values put in, or None if it has none in the same ε."""
    if not whole_parameters(expr):
        return
    shown = _coefficients(truncation.kept)
    failures = _where_defined(expr, [*_resonances(shown), *_poles(shown)])
    if not failures and derive_case:
        doubtful = _where_defined(expr, _poles(_coefficients(truncation.omitted)))[:_MOST_NAMED]
        failures = [c for c in doubtful if not _holds(truncation.kept, c, derive_case(expr.xreplace(c)))]
    if not failures and derive_case:
        doubtful = _where_defined(expr, _vanishing(divisors))[:_MOST_NAMED]
        specials = ((case, derive_case(expr.xreplace(case))) for case in doubtful)
        failures = [case for case, s in specials if s is not None and not _holds(truncation.kept, case, s)]
    if failures:
        raise Undecided(_refusal(failures))


def _where_defined(expr: sp.Expr, cases: Iterable[Case]) -> list[Case]:
    """Those of the cases in which the problem itself has a meaning, the smallest values first."""
    distinct = {str(case): case for case in cases}.values()
    return sorted(
        (case for case in distinct if not is_undefined(expr.xreplace(case))),
        key=lambda case: ([abs(v) if v.is_number else -1 for v in case.values()], str(case)),
    )


def _coefficients(series: Series) -> list[Coefficient]:
    exponents = [exact(c) for scale in series.blocks for _, c in scale]
    return exponents + [c for block in series.blocks.values() for c in block.terms.values()]


def _vanishing(divisors: Iterable[Coefficient]) -> Iterator[Case]:
    for divisor in map(to_sympy, divisors):
        cases = ({p: value} for p in whole_parameters(divisor) for value in small_values(p))
        yield from (case for case in cases if divisor.xreplace(case) == 0)


def _resonances(coefficients: list[Coefficient]) -> Iterator[Case]:
    atoms = {atom for coefficient in coefficients for atom in atoms_of(coefficient)}
    for delta in {delta for atom in atoms for delta in atom.atoms(sp.KroneckerDelta)}:
        yield from zeros_of(delta.args[0] - delta.args[1])


def _poles(coefficients: list[Coefficient]) -> Iterator[Case]:
    """The cases in which a coefficient is infinite or undefined."""
    suspects: dict[sp.Expr, list[Case]] = {}
    found: list[Case] = []
    for number in (c for c in coefficients if isinstance(c, Exact)):
        factors = [] if number.bottom is None else number.bottom.factor()[1]
        divisors = [to_sympy(number.ring.quotient(factor)) for factor, _ in factors]
        found += [case for divisor in divisors for case in _seeming_zeros(divisor) if case not in found]
        parts = [1 / divisor for divisor in divisors]
        for part in filter(whole_parameters, parts + [atom for atom in atoms_of(number) if atom.args]):
            if part not in suspects:
                suspects[part] = [case for case in _trials(part) if is_undefined(part.xreplace(case))]
            new = [case for case in suspects[part] if case not in found]
            found += [case for case in new if is_undefined(to_sympy(number).xreplace(case))]
    yield from found


@lru_cache(maxsize=256)
def _seeming_zeros(divisor: sp.Expr) -> list[Case]:
    """The small values at which a divisor that holds an integral or sum seems to be zero."""
    if not divisor.has(sp.Integral, sp.Sum) or sign(divisor):
        return []
    cases = [{p: value} for p in whole_parameters(divisor) for value in small_values(p)[:_MOST_QUADRATURES]]
    values = [estimate(divisor.xreplace({**generic_point(divisor), **case})) for case in cases]
    return [case for case, value in zip(cases, values, strict=True) if value and value.seems_zero]


def _trials(part: sp.Expr) -> Iterator[Case]:
    """The cases in which a function or a reciprocal may have a pole."""
    for node in sp.preorder_traversal(part):
        if node.is_Pow and node.exp.is_negative:
            yield from zeros_of(node.base)
        elif isinstance(node, sp.Function):
            multiples = range(-2, 3) if isinstance(node, sp.sin | sp.cos) else ()
            offsets = [*(sp.pi * k / 2 for k in multiples), -1, 0, 1]
            for argument in filter(whole_parameters, (a for a in node.args if isinstance(a, sp.Expr))):
                yield from (case for offset in offsets for case in zeros_of(argument - offset))
    yield from ({p: value} for p in whole_parameters(part) for value in small_values(p))


def _holds(general: Series, case: Case, special: Series | None) -> bool:
    if special is None:
        return False
    work = Expander(Fraction(1))
    try:
        difference = special - work.series(series_expr(general).xreplace(case))
        bounds = [b for r in general.remainders() for b in work.series(growth_expr(r).xreplace(case)).sizes()]
    except (NeedsLogScale, NeedsMoreTerms):
        return False
    left = [growth for growth, c in difference.terms() if not vanishes(c)]
    return all(any(is_at_most(growth.without_logs(), bound) for bound in bounds) for growth in left)


def _refusal(failures: list[Case]) -> str:
    named = [" and ".join(f"{p} = {value}" for p, value in case.items()) for case in failures[:_MOST_NAMED]]
    more = ", and more" if len(failures) > _MOST_NAMED else ""
    parameters = " and ".join(sorted({p.name for case in failures for p in case}))
    return (
        f"the series for a general whole {parameters} fails at {', '.join(named)}{more}; "
        f"fix the value with --set{'' if more else ', or leave those out with --assume'}"
    )
