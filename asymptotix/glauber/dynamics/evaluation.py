"""The state of the chain at given times, to the digits asked for or not at all."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import arb, fmpq
from mpmath import libmp, mpf

from asymptotix.errors import InputError, Undecided
from asymptotix.glauber.dynamics.models import Lattice, Scaling
from asymptotix.glauber.dynamics.protocols import Protocol, Source, read_protocol, read_values
from asymptotix.glauber.dynamics.states import State
from asymptotix.glauber.dynamics.times import Values, listed, read_number, read_times
from asymptotix.numerics.memory.means import DOUBLE_DIGITS, Mean, memory_means
from asymptotix.numerics.memory.rates import Rate, shown
from asymptotix.numerics.memory.sampled import FLOAT_DIGITS, CallableRate
from asymptotix.numerics.value import to_mpf
from asymptotix.runtime.limits import DEFAULT_DIGITS, whole_number
from asymptotix.runtime.parallel import map_tasks
from asymptotix.runtime.precision import bits_for, working_precision

MAX_DIGITS = 300
MAX_OBSERVABLES = 1000  # separations, and wavenumbers
_MOST_EXTRA_DIGITS = 150  # for a correlation far below 1
_TASKS = 8  # on an executor; each repeats the walk into the past


class Observables(NamedTuple):
    """The separations and the wavenumbers, each from its spelling to its value."""

    separations: dict[Any, sp.Expr]
    wavenumbers: dict[Any, sp.Expr]

    def split(self, numbers: Sequence[mpf]) -> tuple[dict[Any, mpf], dict[Any, mpf]]:
        count = len(self.separations)
        return (
            dict(zip(self.separations, numbers[:count], strict=True)),
            dict(zip(self.wavenumbers, numbers[count:], strict=True)),
        )


def checked_digits(digits: int) -> int:
    return whole_number("digits", digits, 1, MAX_DIGITS)


def read_observables(separations: Any, wavenumbers: Any, model: str, values: Values) -> Observables:
    read = []
    for name, source in (("separation", separations), ("wavenumber", wavenumbers)):
        items = listed(source)
        whole_number(f"the number of {name}s", len(items), 0, MAX_OBSERVABLES)
        read.append({item: read_number(item, name, values) for item in items})
    if model == "lattice" and (odd := [n for n in read[0].values() if not n.is_integer]):
        raise InputError(f"a separation on the lattice is a whole number, not {odd[0]}")
    return Observables(*read)


def evaluate(
    *,
    mu2: Source | None = None,
    gamma: Source | None = None,
    temperature: Source | None = None,
    table: str | os.PathLike[str] | None = None,
    times: Any,
    digits: int = DEFAULT_DIGITS,
    model: str | None = None,
    values: Mapping[Any, Any] | None = None,
    separations: Any = (),
    wavenumbers: Any = (),
    stationary: bool = False,
    interpolation: str | None = None,
    breaks: Any = (),
    executor: Executor | None = None,
) -> list[State]:
    """The state at each of `times` of a chain that is disordered at t = 0.

    The protocol is one of `mu2`, `gamma` and `temperature`, each a formula in t (text or SymPy) or a Python
    function, or the path of a `table`, with `interpolation` "linear" or "step". `model` is "scaling" for μ and
    "lattice" otherwise, unless given. `values` fixes the parameters of a formula; `breaks` names the times at
    which a function jumps or a pulse begins and ends. `separations` and `wavenumbers` ask for C_n and the structure
    factor. With `stationary`, a periodic protocol has run forever.

    Raises InputError for an unfit protocol, and Undecided if the digits are out of reach.
    """
    known = read_values(values)
    protocol = read_protocol(
        mu2=mu2, gamma=gamma, temperature=temperature, table=table,
        model=model, interpolation=interpolation, values=known,
    )  # fmt: skip
    digits = checked_digits(digits)
    observables = read_observables(separations, wavenumbers, protocol.model, known)
    edges = read_times(breaks, known, digits) if listed(breaks) else []
    return states(
        protocol, read_times(times, known, digits), digits, observables, stationary, edges, executor
    )


def states(
    protocol: Protocol,
    times: Sequence[fmpq],
    digits: int,
    observables: Observables,
    stationary: bool = False,
    breaks: Sequence[fmpq] = (),
    executor: Executor | None = None,
) -> list[State]:
    distinct = sorted(set(times))
    with working_precision(128):
        rate = protocol.rate(breaks, distinct[-1])
        _check(rate, distinct, digits, stationary)
    model = Scaling if protocol.model == "scaling" else Lattice
    kernels = model(*(tuple(numbers.values()) for numbers in observables))
    later = [] if _stays_disordered(protocol) else distinct if stationary else [t for t in distinct if t > 0]
    size = max(1, len(later) if executor is None else math.ceil(len(later) / _TASKS))
    tasks = [later[first : first + size] for first in range(0, len(later), size)]
    work = partial(_numbers, rate, kernels, digits, stationary)
    # One task reports its own progress, time by time.
    results = map_tasks(work, tasks, "Evaluating", executor) if executor else map(work, tasks)
    found = dict(zip(later, (numbers for result in results for numbers in result), strict=True))
    with working_precision(bits_for(max(digits + 2, 30))):
        at_start = _at_start(kernels)
        rows = ((mpf(int(t.p)) / int(t.q), found.get(t, at_start)) for t in times)
        return [State(t, *row[:3], digits, *observables.split(row[3:])) for t, row in rows]  # type: ignore[call-arg,arg-type]


def _check(rate: Rate, times: Sequence[fmpq], digits: int, stationary: bool) -> None:
    if isinstance(rate, CallableRate) and rate.in_floats and digits > FLOAT_DIGITS:
        raise Undecided(
            f"the function works in double precision, so {digits} digits cannot be known; ask for at most "
            f"{FLOAT_DIGITS}, write it with mpmath, or give a formula"
        )
    if not stationary:
        if times[0] < 0:
            raise InputError(f"the chain starts at t = 0, so there is no state at t = {shown(times[0])}")
        rate.check(times[-1])
    elif period := rate.period():
        rate.check(period)
    else:
        raise InputError(
            "a stationary state needs a formula that is periodic through sin, cos, tan, Mod, frac or floor; "
            "for a constant protocol, ask for the equilibrium"
        )


def _stays_disordered(protocol: Protocol) -> bool:
    hottest = 0 if protocol.quantity == "gamma" else sp.oo
    return protocol.model == "lattice" and isinstance(protocol.source, sp.Expr) and protocol.source == hottest


def _at_start(kernels: Scaling | Lattice) -> list[mpf]:
    """Disorder; in the scaling regime, the limit t → 0 of (3.25) and (3.26)."""
    correlations = [mpf(n == 0) for n in kernels.separations]
    rho, chi = (mpmath.inf, mpf(0)) if isinstance(kernels, Scaling) else (mpf(0.5), mpf(1))
    return [rho, chi, rho if chi else 2 / mpmath.pi, *correlations, *[chi] * len(kernels.wavenumbers)]


def _numbers(
    rate: Rate, kernels: Scaling | Lattice, digits: int, stationary: bool, times: Sequence[fmpq]
) -> list[list[mpf]]:
    """ρ, χ, Π and the rest at each time. Times that fall short are done again with more digits."""
    in_floats = isinstance(rate, CallableRate) and rate.in_floats
    goal = (
        max(digits + 2, 8) if in_floats else max(digits + 3, 8) if digits + 3 <= DOUBLE_DIGITS else digits + 5
    )
    found: dict[fmpq, list[mpf]] = {}
    waiting = times
    while True:
        rows = memory_means(rate, kernels, waiting, goal, stationary=stationary)
        shortfalls = {}
        with working_precision(bits_for(goal + 10)):
            for time, row in zip(waiting, rows, strict=True):
                digits_of = [_digits(mean) for mean in row]
                # Half a unit in the last place, for a product of two values.
                if (missing := digits + math.log10(4) - min(digits_of)) > 0:
                    shortfalls[time] = (missing, digits_of.index(min(digits_of)))
                else:
                    rho, chi, *others = (mean.value for mean in row)
                    found[time] = [_rounded(x, digits + 2) for x in (rho, chi, rho * chi, *others)]
        if not shortfalls:
            return [found[time] for time in times]
        waiting, worst = list(shortfalls), max(shortfalls, key=lambda time: shortfalls[time])
        missing, culprit = shortfalls[worst]
        if in_floats or goal >= digits + _MOST_EXTRA_DIGITS:
            raise Undecided(_shortfall(kernels, culprit, worst, digits, goal))
        more = math.ceil(missing) + 4 if missing < digits else goal + 10
        goal = min(max(goal + more, DOUBLE_DIGITS + 1), digits + _MOST_EXTRA_DIGITS)


def _digits(mean: Mean) -> float:
    if not 0 < mean.error < abs(mean.value) < math.inf:
        return 0
    ratio = abs(mean.value) / mean.error
    return math.log10(ratio) if isinstance(ratio, float) else float(ratio.log_base(10))


def _rounded(number: arb | float, digits: int) -> mpf:
    """Noise below `digits` goes, so that a result hardly ever depends on how the times were shared out."""
    exact = libmp.from_float(number) if isinstance(number, float) else to_mpf(number)._mpf_
    return mpmath.mp.make_mpf(libmp.mpf_pos(exact, bits_for(digits), libmp.round_nearest))


def _shortfall(kernels: Scaling | Lattice, index: int, time: fmpq, digits: int, goal: int) -> str:
    if kernels.floors[index]:
        return (
            f"C_{kernels.separations[index - 2]} at t = {shown(time)} is below about 1e-{max(goal - digits - 3, 0)}, "
            f"too small for {digits} significant digits"
        )
    return (
        f"the quadrature at t = {shown(time)} does not reach {digits} digits: its weights do not add up to 1"
    )
