"""What a family says about one observable: its definition, and how to derive its series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import sympy as sp

from asymptotix.errors import InputError
from asymptotix.expansion.deriving import derive_limit
from asymptotix.export.display import Step
from asymptotix.methods.derivation import Derivation
from asymptotix.numerics import evaluate
from asymptotix.verify import Definition, Limit

rho, chi, Pi, mu, t = sp.symbols("rho chi Pi mu t")

POSITIVE = (sp.S.Zero, sp.oo)
# ρ and χ over their values at equilibrium.
REDUCED = {"rho": 2 * rho / mu, "chi": chi * mu / 2, "Pi": Pi}


@dataclass(frozen=True)
class Statement:
    """`label` stands for the quantity that `definition` defines; `derive` takes the order.

    So does `legend`, which says what the symbols mean. `aliases` are other symbols that a claim may use.
    """

    label: sp.Expr
    title: str
    premise: tuple[Step, ...]
    definition: Definition
    derive: Callable[[int], Derivation]
    legend: Callable[[int], tuple[Step, ...]] = lambda _: ()
    aliases: Mapping[str, sp.Expr] = field(default_factory=dict)

    @staticmethod
    def of(label: sp.Expr, title: str, premise: str, limit: Limit, **options: object) -> "Statement":
        """A statement that the general engine expands; `options` go to `derive_limit`."""
        steps = (Step(premise, label, limit.expression),)
        return Statement(label, title, steps, limit, partial(derive_limit, limit, **options))  # type: ignore[arg-type]


def value_step(text: str, symbol: sp.Symbol, constant: sp.Expr) -> Step:
    """A line of a legend that gives a constant as a decimal."""
    return Step(f"{text} {symbol} = {constant if constant.is_Rational else evaluate(constant, 22).text(20)}.")


def in_units(observable: str, of_rho: sp.Expr, of_chi: sp.Expr) -> sp.Expr:
    """The factor that turns an observable into the quantity expanded; Π always stands as it is."""
    return {"rho": of_rho, "chi": of_chi}.get(observable, sp.S.One)


def parameter(name: str, value: sp.Expr | None, bounds: tuple[sp.Expr, sp.Expr], advice: str = "") -> sp.Expr:
    """The symbol, or the value that the user gave it once that is known to lie strictly within the bounds."""
    if value is None:
        return sp.Symbol(name)
    low, high = bounds
    if value.free_symbols or not value.is_real:
        raise InputError(f"{name} must be a real number, not {value}")
    if not low < value < high:
        needed = f"{name} < {high}" if value >= high else f"{name} > {low}"
        raise InputError(f"this family needs {needed}, not {name} = {value}{advice}")
    return value


def ranges_of(
    *parameters: tuple[sp.Expr, tuple[sp.Expr, sp.Expr]],
) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
    return {symbol: bounds for symbol, bounds in parameters if symbol.is_Symbol}
