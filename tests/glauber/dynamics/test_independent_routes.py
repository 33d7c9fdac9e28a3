"""Checks that share nothing with the integral representations."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpf
from scipy.integrate import solve_ivp

from asymptotix import glauber
from asymptotix.errors import InputError
from asymptotix.reading import read_formula


@pytest.mark.parametrize(
    ("gamma", "t", "rho", "chi"),
    [
        ("t/100", 100, "0.109366156701749435075973348617", "6.35816001891250928834044616336"),
        ("1 - exp(-t/20)", 300, "0.0193929730785809058779545973221", "32.9736827537506089833698158602"),
    ],
)
def test_lattice_reference_values(gamma, t, rho, chi):
    (state,) = glauber.evaluate(gamma=gamma, times=[t])
    assert (mpmath.nstr(state.rho, 30), mpmath.nstr(state.chi, 30)) == (rho, chi)


@pytest.mark.parametrize(
    ("protocol", "gamma"),
    [
        ({"gamma": "(1 + cos t)/2"}, lambda t: (1 + math.cos(t)) / 2),
        ({"temperature": "3/(1 + t)"}, lambda t: math.tanh(2 * (1 + t) / 3)),
        ({"temperature": "1/t"}, lambda t: math.tanh(2 * t)),
        ({"mu2": "sin(t)^2", "model": "lattice"}, lambda t: 1 / math.cosh(math.sin(t))),
    ],
)
def test_lattice_solves_the_differential_equations(protocol, gamma):
    """(2.1), on a chain long enough for its end not to be felt."""

    def slope(t, c):
        return gamma(t) * (np.r_[1, c[:-1]] + np.r_[c[1:], 0]) - 2 * c

    times, wavenumbers = [2, 15], [0.3, math.pi / 2, 3]
    solved = solve_ivp(slope, (0, 15), np.zeros(80), "DOP853", times, rtol=1e-13, atol=1e-15).y.T
    found = glauber.evaluate(**protocol, times=times, digits=11, separations=[1, -4], wavenumbers=wavenumbers)
    for state, c in zip(found, solved, strict=True):
        factors = [1 + 2 * c @ np.cos(q * np.arange(1, 81)) for q in [0, *wavenumbers]]
        numbers = [state.rho, *state.correlations.values(), state.chi, *state.structure_factor.values()]
        assert list(map(float, numbers)) == pytest.approx([(1 - c[0]) / 2, c[0], c[3], *factors], rel=1e-9)


def test_lattice_agrees_with_simulated_spins():
    rng = np.random.default_rng(2022)
    rings, length, end = 4000, 64, 6
    spins, clocks, ring = rng.choice([-1, 1], (rings, length)), np.zeros(rings), np.arange(rings)
    while ((clocks := clocks + rng.exponential(1 / length, rings)) < end).any():
        site = rng.integers(length, size=rings)
        alignment = spins[ring, site] * (spins[ring, site - 1] + spins[ring, (site + 1) % length]) / 2
        flips = (clocks < end) & (rng.random(rings) < (1 - clocks / end * alignment) / 2)
        spins[ring[flips], site[flips]] *= -1
    (state,) = glauber.evaluate(gamma="t/6", times=end, digits=6)
    walls, squares = (spins != np.roll(spins, 1, 1)).mean(1), spins.sum(1) ** 2 / length
    for samples, wanted in ((walls, state.rho), (squares, state.chi)):
        assert abs(samples.mean() - float(wanted)) < 4 * samples.std() / math.sqrt(rings) < wanted / 8


def test_lattice_at_zero_and_infinite_temperature():
    with mpmath.workdps(40):
        for state in glauber.evaluate(temperature=0, times=["1e-6", 1, 10**12]):
            zeroth, first = (mpmath.besseli(k, 2 * state.t) * mpmath.exp(-2 * state.t) for k in (0, 1))
            assert abs(2 * state.rho / (zeroth + first) - 1) < 1e-30
    (hot,) = glauber.evaluate(temperature="oo", times=5, separations=[0, 1])
    assert (hot.rho, hot.chi, hot.correlations) == (0.5, 1, {0: 1, 1: 0})
    (delayed,) = glauber.evaluate(temperature="Piecewise((oo, t < 5), (0, True))", times=7)
    assert abs(delayed.rho / glauber.evaluate(gamma=1, times=2)[0].rho - 1) < 1e-29


def test_lattice_tends_to_the_scaling_regime():
    gaps = []
    for scale in (10**4, 10**8):
        protocol = {"mu2": f"(1 + sin(t/{scale}))/{scale}", "times": 3 * scale, "digits": 10}
        probes = {"separations": [math.isqrt(scale)], "wavenumbers": [scale**-0.5]}
        pair = (glauber.evaluate(**protocol, **probes, model=model)[0] for model in ("lattice", "scaling"))
        numbers = ([s.rho, s.chi, *s.correlations.values(), *s.structure_factor.values()] for s in pair)
        gaps.append(max(abs(x / y - 1) for x, y in zip(*numbers, strict=True)))
    assert gaps[0] < 0.02
    assert gaps[1] / gaps[0] == pytest.approx(0.01, rel=0.05)


shapes = st.sampled_from(
    ["1", "1 + cos({k} t)", "1/(1 + t)^({k}/3)", "exp(-{k}00 (t - 1)^2)", "Max(0, 2 - t/{k})", "t^(-1/{k})"]
)
terms = st.builds(
    lambda c, shape, k: f"{c}/10*({shape.format(k=k)})", st.integers(1, 30), shapes, st.integers(2, 9)
)


@settings(max_examples=12)
@given(st.lists(terms, min_size=1, max_size=3).map(" + ".join), st.integers(1, 400))
def test_identities_on_generated_protocols(mu2, twentieths):
    """Π ≥ 2/π, and χ' + μ²χ = 4ρ."""
    times = [f"{twentieths}/20 + 1/70 + ({k})/10^10" for k in (-1, 0, 1)]
    before, state, after = glauber.evaluate(mu2=mu2, times=times, digits=25)
    with mpmath.workdps(30):
        rate = mpf(read_formula(mu2, symbols={"t": read_formula(times[1])}).evalf(30))
        assert state.Pi >= 2 / mpmath.pi * (1 - mpf("1e-25"))
        slope = (after.chi - before.chi) * 5 * 10**9
        assert abs((slope + rate * state.chi) / (4 * state.rho) - 1) < 1e-12


@pytest.mark.parametrize(
    "protocol", [{"gamma": "4/5"}, {"mu2": "1/9"}, {"temperature": 2, "model": "scaling"}]
)
def test_equilibrium_is_the_state_at_long_times(protocol):
    probes = {"separations": [3], "wavenumbers": [1]}
    rest, (late,) = (
        glauber.equilibrium(**protocol, **probes),
        glauber.evaluate(**protocol, **probes, times=10**6),
    )
    numbers = ([s.rho, s.chi, s.Pi, s.correlations[3], s.structure_factor[1]] for s in (rest, late))
    assert all(abs(x - y) < 1e-30 * y for x, y in zip(*numbers, strict=True))


def test_equilibrium_closed_forms_and_limits():
    with mpmath.workdps(60):
        rest = glauber.equilibrium(temperature="1/100", digits=50)
        wanted = [1 / (mpmath.exp(200) + 1), mpmath.exp(200), (mpmath.exp(400) + 1) / 4]  # (2.19), (2.20)
        assert all(
            abs(x / y - 1) < 1e-50 for x, y in zip([rest.rho, rest.chi, rest.tau], wanted, strict=True)
        )
    cold, hot = glauber.equilibrium(gamma=1), glauber.equilibrium(temperature="oo")
    assert (cold.rho, cold.chi, cold.Pi, cold.tau) == (0, mpmath.inf, 1, mpmath.inf)
    assert (hot.rho, hot.chi, hot.xi, hot.tau) == (0.5, 1, 0, 0.5)
    for protocol, words in [
        ({"gamma": 2}, "above 1"),
        ({"mu2": "t"}, "constant"),
        ({"mu2": "I"}, "not a real"),
    ]:
        with pytest.raises(InputError, match=words):
            glauber.equilibrium(**protocol)
