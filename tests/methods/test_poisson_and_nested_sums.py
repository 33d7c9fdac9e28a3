"""Exponentially small corrections to sums, double sums, and binomials that vanish before the sum ends."""

from math import comb

import pytest
import sympy as sp
from mpmath import cos, cosh, exp, fsum, harmonic, log, mp, mpf, pi, sin, sqrt

import asymptotix as ax
from asymptotix.errors import Undecided


def derived(formula, point, order):
    return ax.expand(formula, "n", point, order, spot_check=False).expr


def value(series, at):
    return mpf(str(series.subs(dict.fromkeys(series.free_symbols, sp.sympify(at))).evalf(40)))


@pytest.mark.parametrize(
    ("total", "term", "first", "error"),
    [
        ("exp(-n k^2), (k, 1, oo)", lambda k: exp(-(k**2)), 1, 1e-16),
        ("(-1)^k exp(-n k^2), (k, -oo, oo)", lambda k: (-1) ** k * exp(-(k**2)), -99, 1e-25),
        ("k^2 exp(-n (k + 1/2)^2), (k, -oo, oo)", lambda k: k**2 * exp(-((k + mpf(0.5)) ** 2)), -99, 1e-14),
        ("k sin(k) exp(-n k^2), (k, 1, oo)", lambda k: k * sin(k) * exp(-(k**2)), 1, 1e-4),
        ("1/cosh(n k), (k, 1, oo)", lambda k: 1 / cosh(k), 1, 1e-7),
    ],
)
def test_sums_over_a_line(total, term, first, error):
    with mp.workdps(40):
        exact = fsum(term(mpf(k)) for k in range(first, 100))
        assert abs(value(derived(f"Sum({total})", "0", 2), 1) - exact) < error


def test_the_modes_of_a_ring_leave_an_elliptic_integral_and_an_exponential():
    series = derived("Sum(sqrt(5 - 4 cos((2k + 1) pi/n)), (k, 0, n - 1))", "oo", 0)
    (n,) = series.free_symbols
    expected = 6 * n * sp.elliptic_e(sp.Rational(8, 9)) / sp.pi + sp.sqrt(3 / (sp.pi * n)) / 2**n
    assert sp.simplify((series - expected).subs(n, sp.Symbol("n", positive=True))) == 0


@pytest.mark.parametrize(
    ("total", "exact"),
    [
        ("1/(3 - 2 cos((2 pi k + 1)/n)), (k, 1, n)", lambda k: 1 / (3 - 2 * cos((2 * pi * k + 1) / 20))),
        (
            "log(5 - 4 cos(pi k/n)), (k, 1, n)",
            lambda k: log(5 - 4 * cos(pi * k / 20)),
        ),
    ],
)
def test_twisted_rings_and_open_chains(total, exact):
    series = derived(f"Sum({total})", "oo", 1)
    assert not series.has(sp.Integral)
    with mp.workdps(40):
        assert abs(value(series, 20) - fsum(map(exact, range(1, 21)))) < 1e-13


def test_a_gapless_ring_keeps_its_powers():
    series = derived("Sum(abs(sin(pi k/n)), (k, 1, n))", "oo", 2)
    (n,) = series.free_symbols
    assert sp.expand(series) == 2 * n / sp.pi - sp.pi / (6 * n)


@pytest.mark.parametrize(
    ("total", "term", "error"),
    [
        ("1/(j k), (j, 1, k), (k, 1, n)", lambda k: harmonic(k) / k, 1e-5),
        ("1/(j + k), (j, 1, n), (k, 1, n)", lambda k: harmonic(60 + k) - harmonic(k), 1e-4),
        ("1/(k - j), (j, 1, k - 1), (k, 1, n)", lambda k: harmonic(k - 1), 1e-5),
        (
            "sqrt(abs(j - k)), (j, 1, n), (k, 1, n)",
            lambda k: fsum(sqrt(abs(j - k)) for j in range(1, 61)),
            0.1,
        ),
        ("harmonic(k)^2, (k, 1, n)", lambda k: harmonic(k) ** 2, 1e-3),
    ],
)
def test_nested_sums(total, term, error):
    series = derived(f"Sum({total})", "oo", 2)
    assert not series.has(sp.Sum, sp.Integral)
    assert abs(value(series, 60) - fsum(map(term, range(1, 61)))) < error


@pytest.mark.parametrize(
    ("total", "cause"),
    [
        ("1/(j^2 + k^2), (j, 1, n), (k, 1, n)", "no closed form was found for an inner sum"),
        ("1/(j - 2k), (j, 1, n), (k, 1, n)", "keep their sign"),
        ("binomial(n - 2k, k), (k, 0, n)", "negative top"),
        ("(-1)^k binomial(n, k)/k, (k, 1, n)", "alternate in sign"),
        ("(1 - 2k/n)^n, (k, 0, n)", "base of a power"),
        ("binomial(n, k)^3, (k, 0, oo)", "if the variable is whole"),
    ],
)
def test_refusals_name_their_cause(total, cause):
    with pytest.raises(Undecided, match=cause):
        derived(f"Sum({total})", "oo", 0)


def test_binomials_that_vanish_before_the_end():
    series = derived("Sum(binomial(n, 2k) sqrt(k), (k, 0, n))", "oo", 0)
    assert value(series, 400) == pytest.approx(fsum(comb(400, 2 * k) * sqrt(k) for k in range(201)), rel=1e-3)
