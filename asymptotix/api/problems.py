"""From a formula, a limit and conditions, as users give them, to a definition."""

import warnings
from collections.abc import Collection, Iterable, Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import InputError
from asymptotix.functions.constructs import Construct
from asymptotix.reading import read_conditions, read_formula, read_name, read_point, with_values
from asymptotix.reading.formula import Source
from asymptotix.relations import relations_in
from asymptotix.verify import Limit, SlowLimit
from asymptotix.verify.samples import generic_samples

SLOW = "slow"
_ENERGY = sp.Symbol("E")


def read_problem(
    expression: Source,
    var: str | sp.Symbol | None,
    at: Source,
    assume: str | Iterable[str],
    values: Mapping[str, sp.Expr],
    functions: Collection[str],
) -> Limit | SlowLimit:
    """The quantity and its limit. Without `var`, the variable is the one symbol that has no value."""
    is_slow = isinstance(at, str) and at.strip().lower() == SLOW
    conditions = read_conditions([assume] if isinstance(assume, str) else assume, values)
    declared = {*values, *conditions}
    if var is None:
        taken = {*values, *(() if is_slow else _by_name(read_point(at, declared)[0]))}
        var = _only_variable(read_formula(expression, functions=functions, declared=declared), taken, is_slow)
    name = read_name(var)
    if name in values:
        raise InputError(f"{name} is the variable of the expansion, so it cannot be fixed")
    plain = {name: var if isinstance(var, sp.Symbol) else sp.Symbol(name)}
    expr = read_formula(
        expression, symbols=plain, functions=functions, argument=name, declared=declared - {name}
    )
    symbols = _by_name(expr)
    point, direction = (sp.S.Zero, 1) if is_slow else read_point(at, {*declared, *symbols} - {name})
    point = point.xreplace({symbol: symbols.get(symbol.name, symbol) for symbol in point.free_symbols})
    symbols |= _by_name(point)
    for missing in sorted({name, *values, *conditions} - set(symbols)):
        known = ", ".join(sorted(symbols)) or "none"
        raise InputError(f"{missing} does not occur in the formula; its symbols are: {known}")
    variable = symbols[name]
    if point.has(variable):
        raise InputError(f"the limit point cannot depend on {name}")
    expr, point = with_values(expr, values), with_values(point, values)
    whole = {symbols[n]: sp.Symbol(n, integer=True) for n, c in conditions.items() if c.integer and n != name}
    expr = expr.xreplace(whole)
    ranges = {}
    for parameter, condition in conditions.items():
        if parameter in values and not condition.low <= values[parameter] <= condition.high:
            raise InputError(f"the value of {parameter} is outside the range assumed for it")
        if parameter not in (name, *values):
            ends = condition.open_range(parameter, [n for n, c in conditions.items() if c.integer])
            if any(s.name == name for relation in relations_in(ends) for s in relation.free_symbols):
                raise InputError(
                    f"a condition on {parameter} cannot hold the variable {name}, which is at its limit"
                )
            ranges[whole.get(symbols[parameter], symbols[parameter])] = ends
            if not condition.integer and condition.has_closed_end:
                warnings.warn(
                    f"the result is derived inside the range of {parameter}, not at its ends", stacklevel=3
                )
    if relations_in(*ranges.values()):
        generic_samples(ranges, 1)  # conditions that exclude each other would prove any sign
    if isinstance(expression, str) and "E" not in (name, *declared) and _has_boltzmann_factor(expr):
        ranges[_ENERGY] = (sp.S.Zero, sp.oo)
        warnings.warn("E is taken as a positive energy; --assume gives it another range", stacklevel=3)
    if is_slow != expr.has(AppliedUndef):
        raise InputError(
            f"--at {SLOW} goes with unknown functions, and only with them; name each with --function"
        )
    if is_slow:
        return SlowLimit(expr, variable, ranges)
    counts = [limit for total in expr.atoms(sp.Sum, sp.Product) for limit in total.limits]
    counts += [index for construct in expr.atoms(Construct) for index in construct.whole_arguments]
    counts_terms = any(count.has(variable) for count in counts)
    is_whole = counts_terms or bool(variable.is_integer) or (name in conditions and conditions[name].integer)
    if is_whole and point.is_finite:
        raise InputError(f"{name} takes whole values, so it can only tend to oo or -oo")
    return Limit(expr, variable, point, direction, ranges, integer=is_whole)


def _has_boltzmann_factor(expr: sp.Expr) -> bool:
    """Whether a parameter E stands in a factor such as exp(-E/T), which is what marks it as an energy."""
    terms = (term for factor in expr.atoms(sp.exp) for term in sp.Add.make_args(factor.exp))
    return _ENERGY in expr.free_symbols and any(
        term.could_extract_minus_sign() and _ENERGY in sp.Mul.make_args(term) for term in terms
    )


def _only_variable(expr: sp.Expr, taken: Collection[str], is_slow: bool) -> sp.Symbol:
    symbols = expr.free_symbols
    if is_slow and expr.has(AppliedUndef):
        symbols = symbols & {symbol for call in expr.atoms(AppliedUndef) for symbol in call.free_symbols}
    candidates = sorted((symbol for symbol in symbols if symbol.name not in taken), key=str)
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        listing = ", ".join(map(str, candidates))
        raise InputError(f"the formula has several symbols ({listing}); name the variable with --var")
    others = f" besides {', '.join(sorted(taken))}" if taken else ""
    raise InputError(f"the formula has no symbol{others}, so there is no variable to expand in")


def _by_name(expr: sp.Expr) -> dict[str, sp.Symbol]:
    symbols = {symbol.name: symbol for symbol in expr.free_symbols}
    if len(symbols) < len(expr.free_symbols):
        raise InputError("the formula holds two different symbols of the same name")
    return symbols
