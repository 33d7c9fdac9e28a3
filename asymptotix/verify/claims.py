"""A claimed series taken apart into coefficients, units and shapes.

In τ τ''/4 the coefficient is 1/4, the unit is τ and the shape is τ''. Unit and shape make the monomial.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import InputError
from asymptotix.verify.question import Definition

MAX_SUMMANDS = 100_000


class Claim(NamedTuple):
    coefficient: sp.Expr
    unit: sp.Expr
    shape: sp.Expr


def names_of(definition: Definition) -> dict[str, sp.Expr]:
    return {str(name): name for name in (*definition.variables(), *definition.parameters())}


def adopted(own: Mapping[str, sp.Expr], expression: sp.Expr) -> sp.Expr:
    """`expression` in a definition's `own` symbols, matched by name, with its decimals made exact."""
    given = expression.free_symbols | expression.atoms(AppliedUndef)
    strangers = sorted(str(name) for name in given if str(name) not in own)
    if strangers:
        names = sorted(own, key=lambda name: (len(name), name))
        known = ", ".join(names if len(names) <= 10 else [*names[:8], "..."])
        raise InputError(f"the claim holds {', '.join(strangers)}, but the quantity is in {known}")
    changes = {name: own[str(name)] for name in given if name != own[str(name)]}
    return expression.xreplace(changes | {x: sp.Rational(str(x)) for x in expression.atoms(sp.Float)})


def terms_of(definition: Definition, claim: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(coefficient, monomial) for each term of the claim."""
    constants: dict[sp.Expr, list[sp.Expr]] = {}
    for constant, shape in definition.summands(adopted(names_of(definition), claim)):
        constants.setdefault(shape, []).append(constant)
    terms, units = [], definition.unit_parameters()
    for shape, parts in constants.items():
        by_unit: dict[sp.Expr, sp.Expr] = {}
        for part in sp.Add.make_args(sp.Add(*parts)):
            coefficient, unit = _powers_apart(part, units)
            by_unit[unit] = by_unit.get(unit, sp.S.Zero) + coefficient
        if len(by_unit) > 1 and not all(coefficient.is_number for coefficient in by_unit.values()):
            by_unit = {sp.S.One: sp.Add(*parts)}
        terms += [(coefficient, unit * shape) for unit, coefficient in by_unit.items()]
    return terms


def multiplied_out(expression: sp.Expr, varies: Callable[[sp.Expr], bool]) -> list[sp.Expr]:
    """The summands of a sum of products. Constant factors, denominators and arguments stay as they are."""
    if not varies(expression):
        return [expression]
    if expression.is_Add:
        return [summand for part in expression.args for summand in multiplied_out(part, varies)]
    if expression.is_Mul:
        factors = [multiplied_out(factor, varies) for factor in expression.args]
    elif expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 1:
        factors = [multiplied_out(expression.base, varies)] * min(int(expression.exp), MAX_SUMMANDS)
    else:
        return [expression]
    products, work = [sp.S.One], 0
    for summands in factors:
        work += len(products) * len(summands)
        if work > MAX_SUMMANDS:
            raise InputError(f"multiplied out, the claim has more than {MAX_SUMMANDS} terms")
        products = [left * right for left in products for right in summands]
    return products


def _powers_apart(constant: sp.Expr, parameters: frozenset[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    factors = sp.Mul.make_args(constant)
    powers = [f for f in factors if f.as_base_exp()[0] in parameters and f.as_base_exp()[1].is_Rational]
    rest = sp.Mul(*(factor for factor in factors if factor not in powers))
    return (constant, sp.S.One) if rest.has(*parameters) else (rest, sp.Mul(*powers))
