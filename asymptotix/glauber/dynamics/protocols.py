"""A temperature protocol, from a formula, a table or a Python function, and the model that it drives."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from asymptotix import reading
from asymptotix.errors import InputError, unknown_name
from asymptotix.glauber.dynamics.controls import SYMBOLS, chosen_model, control_of
from asymptotix.glauber.dynamics.times import Values
from asymptotix.numerics.memory.analytic import FormulaRate
from asymptotix.numerics.memory.rates import Rate
from asymptotix.numerics.memory.sampled import CallableRate
from asymptotix.numerics.memory.tabulated import TableRate

Source: TypeAlias = str | int | float | sp.Expr | Callable[[Any], Any]

TIME = sp.Symbol("t")
INTERPOLATIONS = ("linear", "step")


@dataclass(frozen=True)
class Protocol:
    """`source` gives `quantity` against time: a formula in TIME, a function, or an interpolated table."""

    quantity: str
    source: Any
    model: str
    interpolation: str | None = None

    @property
    def description(self) -> str:
        symbol = SYMBOLS[self.quantity]
        if self.interpolation is None:
            return f"{symbol} = {self.source}".replace("**", "^")
        joined = "by steps" if self.interpolation == "step" else f"linear in {symbol}"
        return f"{symbol} from a table of {len(self.source.times):,} rows, interpolation {joined}"

    def rate(self, breaks: Sequence[fmpq], times: Sequence[fmpq]) -> Rate:
        control, source = control_of(self.quantity, self.model), self.source
        if breaks and (self.interpolation or isinstance(source, sp.Expr)):
            raise InputError("breaks are for a Python function; those of a formula or a table are found")
        if self.interpolation is not None:
            return TableRate(control, source.times, source.values, source.lines, self.interpolation == "step")
        if isinstance(source, sp.Expr):
            return FormulaRate(control, source, TIME)
        warnings.warn(
            "a Python function is known only where it is sampled: a pulse narrower than about t/1000 may go "
            "unseen unless its edges are named in breaks. A formula is analysed, not just sampled.",
            stacklevel=4,
        )
        return CallableRate(control, source, breaks, times)


def read_values(values: Mapping[Any, Any] | None) -> Values:
    read = {reading.read_name(name): reading.read_formula(value) for name, value in (values or {}).items()}
    if TIME.name in read:
        raise InputError("t is the time, and cannot be set")
    return read


def read_protocol(
    *,
    mu2: Source | None = None,
    gamma: Source | None = None,
    temperature: Source | None = None,
    table: str | os.PathLike[str] | None = None,
    model: str | None = None,
    interpolation: str | None = None,
    values: Values,
) -> Protocol:
    sources = {"mu2": mu2, "gamma": gamma, "T": temperature, "table": table}
    given = [name for name, source in sources.items() if source is not None]
    if len(given) != 1:
        raise InputError("give exactly one protocol: mu2, gamma, temperature or table")
    if table is not None:
        if (interpolation := interpolation or "linear") not in INTERPOLATIONS:
            raise unknown_name("interpolation", interpolation, INTERPOLATIONS)
        rows = reading.read_table(Path(table))
        return Protocol(rows.quantity, rows, chosen_model(rows.quantity, model), interpolation)
    if interpolation is not None:
        raise InputError("an interpolation is for a table")
    quantity, source = given[0], sources[given[0]]
    if isinstance(source, sp.Basic) or not callable(source):
        source = _formula(source, SYMBOLS[quantity], values)
    return Protocol(quantity, source, chosen_model(quantity, model))


def _formula(source: Any, symbol: str, values: Values) -> sp.Expr:
    if isinstance(source, sp.Lambda):
        source = source(TIME)
    formula = reading.read_formula(source, symbols=values)
    formula = formula.xreplace({x: reading.read_formula(str(x)) for x in formula.atoms(sp.Float)})
    by_name = {**values, TIME.name: TIME}
    formula = formula.subs({x: by_name[x.name] for x in formula.free_symbols if x.name in by_name})
    if missing := sorted(x.name for x in formula.free_symbols - {TIME}):
        raise InputError(
            f"{symbol} = {str(formula)[:60]} holds {' and '.join(missing)} with no value; the time is t, "
            f"and a parameter is fixed by --set {missing[0]}=VALUE (in Python, values=...)"
        )
    return formula
