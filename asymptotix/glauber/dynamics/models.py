"""The observables of both models, as means over the time since the chain last forgot its past.

Equation (2.1) reads C_n' = γ (C_(n-1) - 2 C_n + C_(n+1)) - 2(1 - γ) C_n: coarsening at zero temperature on the
clock g, and a return to disorder at the rate 2(1 - γ). So every observable is the mean of its value after
a quench to T = 0, over the lag λ = g(t) - g(s) since the last return. For ρ this is (2.34), and for χ it is
(2.39) integrated by parts. In the scaling regime the rate is μ² and the lag is t - s: (3.40) and (3.42).

Each model lists ρ, χ, then C_n at its separations, then the structure factor at its wavenumbers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.glauber.integrals import KERNELS, lag
from asymptotix.numerics.formula import Scope, compiled


@dataclass(frozen=True)
class _Observables:
    separations: tuple[sp.Expr, ...] = ()
    wavenumbers: tuple[sp.Expr, ...] = ()

    @property
    def floors(self) -> list[float]:
        """A correlation is computed against C_0 = 1."""
        return [0, 0, *[1] * len(self.separations), *[0] * len(self.wavenumbers)]


class Scaling(_Observables):
    drag = offset = 0

    def finest(self, nats: float) -> float:
        lags = [float(n) ** 2 / (4 * nats) for n in self.separations if n]
        return min([math.inf, *lags, *(float(q) ** -2 for q in self.wavenumbers if q)])

    def function(self) -> Callable[[arb], list[arb]]:
        scope = Scope()
        rho, chi = (compiled(KERNELS[name], lag).function(scope) for name in ("rho", "chi"))
        halves = [abs(scope.ball(n).real) / 2 for n in self.separations]
        wavenumbers = [scope.ball(q).real for q in self.wavenumbers]

        def at(age: arb) -> list[arb]:
            point = acb(age)
            values = [rho(point)[-1].real, chi(point)[-1].real]
            values += [(half * age.rsqrt()).erfc() for half in halves]  # (3.24)
            # 4 Dawson(q√λ)/(q√π), the Fourier transform of that
            return values + [values[1] * (-q * q * age).hypgeom_1f1(1, 1.5) for q in wavenumbers]

        return at


class Lattice(_Observables):
    drag = offset = 0.5

    def finest(self, nats: float) -> float:
        return 1

    def function(self) -> Callable[[arb], list[arb]]:
        wavenumbers = [Scope().ball(q).real for q in self.wavenumbers]

        def at(age: arb) -> list[arb]:
            zeroth, first = ((2 * age).bessel_i(order, scaled=True) for order in (0, 1))
            chi = zeroth + 4 * age * (zeroth + first)
            correlations = [_correlation(abs(int(n)), age) for n in self.separations]
            factors = [chi if (q / 2).sin().contains(0) else _structure_factor(q, age) for q in wavenumbers]
            return [(zeroth + first) / 2, chi, *correlations, *factors]

        return at


def _reach(age: arb) -> int:
    """A distance beyond which nothing is correlated, to the current precision."""
    nats = ctx.prec * math.log(2)
    return math.ceil(math.sqrt(4 * nats * abs(float(age))) + nats / 2)


def _modes(size: int, age: arb) -> list[tuple[arb, arb]]:
    """The wavenumbers (j + 1/2)π/size of a ring of 2 `size` spins, and their decay, while it can be seen."""
    modes = []
    for j in range(size):
        wavenumber = arb.pi() * (2 * j + 1) / (2 * size)
        exponent = 4 * age * (wavenumber / 2).sin() ** 2
        if exponent > ctx.prec * math.log(2):
            break
        modes.append((wavenumber, (-exponent).exp()))
    return modes


def _correlation(separation: int, age: arb) -> arb:
    """C_n after a quench to T = 0, on a ring too long for its length to matter."""
    size = _reach(age)
    if separation > size:
        return arb(0)
    return 1 - sum(decay * (separation * p).sin() * (p / 2).cot() for p, decay in _modes(size, age)) / size


def _structure_factor(q: arb, age: arb) -> arb:
    """The Fourier transform of that, on a ring none of whose modes lies close to q."""
    least = _reach(age)
    size = next(n for k in count() if abs(((n := least + k * k + least * k // 16) * q).cos()) > 0.2)
    own = (q / 2).sin() ** 2
    terms = (decay * (p / 2).cos() ** 2 / (own - (p / 2).sin() ** 2) for p, decay in _modes(size, age))
    return sum(terms) / size + (-4 * age * own).exp() * (q / 2).cot() * (size * q).tan()
