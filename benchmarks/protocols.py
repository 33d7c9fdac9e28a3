"""Protocols: ρ and χ of the scaling regime, by asymptotix and by general quadrature with M(t) in closed form.

Each function does the work once and returns (ρ, χ), or a list of such pairs. The peers integrate over
v = √ε, which removes the singularity, with break points where an expert would put them.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mpmath
from scipy.integrate import quad

from asymptotix import glauber


class Case(NamedTuple):
    """`mu2` and its integral `M` take the time, and mpmath or math. `breaks` are times before `time`."""

    formula: str
    mu2: Callable[[Any, Any], Any]
    M: Callable[[Any, Any], Any]
    time: int
    breaks: Sequence[str] = ()


CASES = {
    "oscillation": Case("1 + cos(t)", lambda t, m: 1 + m.cos(t), lambda t, m: t + m.sin(t), 10),
    "ramp": Case(
        "1 - t/10^6", lambda t, m: 1 - t / 10**6, lambda t, m: t - t * t / (2 * 10**6), 10**6, ["980000"]
    ),
    "long quench": Case(
        "1/(1 + t)^2", lambda t, m: 1 / (1 + t) ** 2, lambda t, m: t / (1 + t), 10**9, ["1e2", "1e4", "1e6"]
    ),
    "jump": Case(
        "Piecewise((1/100, t < 30), (1/4, True))",
        lambda t, m: t**0 / (100 if t < 30 else 4),
        lambda t, m: t / 100 if t < 30 else (t - 30) / 4 + 3 * t**0 / 10,
        31,
        ["30"],
    ),
    "pulse": Case(
        "1/(1 + 10^6 (t - 5)^2)",
        lambda t, m: 1 / (1 + 10**6 * (t - 5) ** 2),
        lambda t, m: (m.atan(1000 * (t - 5)) + m.atan(5000)) / 1000,
        20,
        ["5"],
    ),
    "slow quench": Case(
        "1/sqrt(1 + t)", lambda t, m: 1 / m.sqrt(1 + t), lambda t, m: 2 * m.sqrt(1 + t) - 2, 1000
    ),
}
CURVES = ("oscillation", "slow quench")  # those on which SciPy needs no break points


def one_time(name: str) -> tuple[Any, Any]:
    (state,) = glauber.evaluate(mu2=CASES[name].formula, times=[CASES[name].time], digits=30)
    return state.rho, state.chi


def one_time_mpmath(name: str) -> tuple[Any, Any]:
    case = CASES[name]
    # The digits of t are lost in t - v².
    with mpmath.workdps(32 + len(str(case.time))):
        t = mpmath.mpf(case.time)
        points = sorted([0, mpmath.sqrt(t), *(mpmath.sqrt(t - mpmath.mpf(s)) for s in case.breaks)])
        return _two_integrals(case, t, mpmath, lambda f: mpmath.quad(f, points))


def _times(name: str, points: int) -> list[float]:
    last = max(100, CASES[name].time)
    return [last * k / points for k in range(1, points + 1)]


def curve(name: str, points: int = 1000) -> list[tuple[Any, Any]]:
    states = glauber.evaluate(mu2=CASES[name].formula, times=_times(name, points), digits=10)
    return [(state.rho, state.chi) for state in states]


def curve_scipy(name: str, points: int = 1000) -> list[tuple[Any, Any]]:
    def at(t: float) -> tuple[Any, Any]:
        options = {"epsabs": 0, "epsrel": 1e-10, "limit": 200}
        return _two_integrals(CASES[name], t, math, lambda f: quad(f, 0, math.sqrt(t), **options)[0])

    return [at(t) for t in _times(name, points)]


def _two_integrals(case: Case, t: Any, m: Any, integral: Callable[..., Any]) -> tuple[Any, Any]:
    mu2, M, exp = case.mu2, case.M, m.exp
    total = M(t, m)
    rho = integral(lambda v: mu2(s := t - v * v, m) * exp(M(s, m) - total))
    chi = integral(lambda v: v * v * mu2(s := t - v * v, m) * exp(M(s, m) - total))
    start, root_pi = exp(-total), m.sqrt(m.pi)
    return (start / (2 * m.sqrt(t)) + rho) / root_pi, 4 * (start * m.sqrt(t) + 2 * chi) / root_pi


def write_table(path: Path, rows: int) -> None:
    """A slow ramp to T = 0 at t = 1000, with a ripple; cold enough for every row to count."""
    lines = (f"{1000 * k / rows},{(1 - k / rows) * (2 + math.sin(k)) / 100:.8f}" for k in range(rows + 1))
    path.write_text("\n".join(["t,mu2", *lines]), encoding="utf-8")


def table(path: Path, digits: int = 10) -> tuple[Any, Any]:
    (state,) = glauber.evaluate(table=path, times=[1000], digits=digits)
    return state.rho, state.chi
