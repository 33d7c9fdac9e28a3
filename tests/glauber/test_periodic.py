import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from asymptotix import InputError, glauber


@pytest.mark.parametrize(("b", "omega"), [("1/2", "1"), ("1", "1/60"), ("1", "40")])
def test_the_series_agrees_with_quadrature_even_where_its_terms_cancel(b, omega):
    time = sp.Rational(13, 4) / sp.Rational(omega)
    (instant,) = glauber.fourier_series(1, b, omega).at([time])
    (state,) = glauber.evaluate(mu2=f"1 + {b}*cos({omega}*t)", times=[time], stationary=True)
    for value, expected in zip(instant, (state.rho, state.chi, state.Pi), strict=True):
        assert value.proved and abs(value.value - expected) < 1e-29 * expected


def test_the_coefficients_are_those_of_the_sampled_cycle():
    series = pickle.loads(pickle.dumps(glauber.fourier_series(2, "3/2", "1/2", harmonics=5)))
    cycle = series.at([sp.pi * k / 16 for k in range(64)])
    for name in ("rho", "chi"):
        transform = np.fft.rfft([float(getattr(instant, name)) for instant in cycle]) / 64
        assert [complex(value) for value in getattr(series, name)] == pytest.approx(transform[:6], abs=1e-14)


def test_tiny_harmonics_keep_their_digits():
    coarse, fine = (glauber.fourier_series(1, "1e-20", 1, 12, digits).rho[12] for digits in (15, 60))
    assert coarse.digits >= 15 and abs(fine.value) < 1e-240
    with mpmath.workdps(80):
        assert abs(coarse.value - fine.value) <= coarse.error


def test_no_modulation_is_equilibrium():
    series = glauber.fourier_series(4, 0, 1, harmonics=2)
    assert [complex(value) for value in (*series.rho, *series.chi)] == [1, 0, 0, 1, 0, 0]


def test_critical_modulation_tends_to_its_limit_like_a_power_of_the_frequency():
    limit, slow, slower = (glauber.critical_modulation(omega, 12) for omega in (0, "1/25", "1/200"))
    assert limit.X_chi.text(12) == "0.305292049536"
    for at_zero, first, second in zip(limit, slow, slower, strict=True):
        assert (float(first) - float(at_zero)) / (float(second) - float(at_zero)) == pytest.approx(4, rel=0.1)


def test_the_critical_extrema_are_those_of_the_whole_cycle():
    extrema = glauber.critical_modulation(8, 10)
    cycle = glauber.fourier_series(1, 1, 8, 0, 10).at([sp.pi * k / 800 for k in range(200)])
    assert min(float(instant.rho) for instant in cycle) / 2 == pytest.approx(float(extrema.X_rho), rel=1e-4)
    assert 1 / max(float(instant.chi) for instant in cycle) / 2 == pytest.approx(
        float(extrema.X_chi), rel=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, 2, 1), "b <= a"),
        ((1, 1, 0), "omega > 0"),
        (("x", 1, 1), "real number"),
        ((1, 1, "1e-9"), "past the limit"),
        ((1, 1, 1, 10**6), "harmonics"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        glauber.fourier_series(*arguments)
