"""Integrals against closed forms that mpmath evaluates. Each value must lie within its stated error."""

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from asymptotix.errors import InputError, Undecided
from asymptotix.numerics import NumericFunction, integrate
from asymptotix.numerics.quadrature.adaptive import Divergent

t, x = sp.symbols("t x")


def integral(text):
    integrand, low, high = text.split(";")
    return sp.sympify(f"Integral({integrand}, (t, {low}, {high}))", rational=True)


def assert_encloses(value, truth, digits):
    assert value.digits >= digits
    with mpmath.workdps(digits + 60):
        exact = sp.sympify(truth, rational=True).evalf(digits + 60)._to_mpmath(mpmath.mp.prec)
        assert abs(value.value - exact) <= value.error + abs(exact) * mpmath.mpf(10) ** -(digits + 50)


PROVABLE = {
    "Integral(exp(-t*s), (s, 0, 1)); 0; 1": "EulerGamma + expint(1, 1)",
    # peaks and scales
    "t*exp(-(t - 800)**2/2)/sqrt(2*pi); -oo; oo": "800",
    "9*t**2*exp(-9*t**2/4000000)/10**6; 10400; oo": "uppergamma(3/2, 243.36)*4000/3",
    "exp(-t) + exp(-10**12*(t - 1/3)**2); 0; 1": "1 - exp(-1) + sqrt(pi)/10**6",
    "1/(1 + t**2) + exp(-(t - 10**9)**2); 0; oo": "pi/2 + sqrt(pi)",
    "exp(-t) + 10**-15*exp(-10**10*(t - 3)**2); 0; oo": "1 + sqrt(pi)/10**20",
    "1/(1 + 10**40*(t - 1)**2); 0; oo": "(pi/2 + atan(10**20))/10**20",
    "exp(-(log(t) - 300)**2)/t; 0; oo": "sqrt(pi)",
    "exp(-t**2)*cos(20*t); 0; oo": "sqrt(pi)/2*exp(-100)",
    "1/t; 10**-100; 10**100": "200*log(10)",
    "(1 + t)*exp(-t/3) + t**2*exp(-t/3); 0; oo": "66",
    # singular ends and interior points
    "1/((t - 2)*(1 - t)**(1/4)*(1 + t)**(3/4)); -1; 1": "-pi*sqrt(2)/3**(3/4)",
    "t**(-99999999/100000000); 0; 1": "10**8",
    "sin(pi*t)**(-0.999); 0; 1": "gamma(0.0005)/gamma(0.5005)/sqrt(pi)",
    "log(t)*log(1 - t); 0; 1": "2 - pi**2/6",
    "log(-log(t)); 0; 1": "-EulerGamma",
    "1/sqrt(Abs(t**2 - 2)); 0; 2": "pi/2 + acosh(sqrt(2))",
    "sign(atan(t))/(1 + t**2)/Abs(atan(t))**(1/5); -2; 3": "5*(atan(3)**0.8 - atan(2)**0.8)/4",
    "sin(t)/t; -1; 2": "Si(1) + Si(2)",
    "t**3/(exp(t) - 1); 0; oo": "pi**4/15",
    # kinks and jumps
    "Abs(sin(t)); 0; 10": "7 + cos(10)",
    "Abs(sin(t)); 0; 10**9*pi + 1": "2*10**9 + 1 - cos(1)",
    "1/(2 + sin(10**6*t)); 2*pi; 0": "-2*pi/sqrt(3)",
    "floor(t**2); 0; 2": "5 - sqrt(2) - sqrt(3)",
    "Min(t, 1, 3 - t); 0; 3": "2",
    "Piecewise((1, (t > 1) & (t < 1 + 10**-9)), (0, True)); 0; oo": "10**-9",
    # tails and oscillation
    "t**(-1.0001); 1; oo": "10000",
    "erfc(t); 0; oo": "1/sqrt(pi)",
    "sin(t)/t; 0; oo": "pi/2",
    "sin(t**2); 0; oo": "sqrt(pi/8)",
    "besselj(0, t); 0; oo": "1",
    "sin(1/t); 0; 1": "sin(1) - Ci(1)",
    "cos(t)/(1 + (t - 10**6)**2); -oo; oo": "pi/E*cos(10**6)",
    "t*exp(-t)*cos(10**20*t); 0; oo": "(1 - 10**40)/(1 + 10**40)**2",
    "cos(1000*cos(t)); 0; pi": "pi*besselj(0, 1000)",
    # complex values and directions
    "sqrt(t - 1); 0; 2": "2/3 + 2*I/3",
    "exp(I*t)/sqrt(t); 0; oo": "sqrt(pi)*exp(I*pi/4)",
    "exp(t); 0; I*pi": "-2",
    "exp(t); 0; -oo": "-1",
    "t; 1; 0": "-1/2",
}

ESTIMATED = {
    "t**(-0.9999)*log(t); 0; 1": "-10**8",
    "1/(t*log(t)**2); 2; oo": "1/log(2)",
    "log(1 - cos(t)); 0; 4*pi": "-4*pi*log(2)",
    "1/(exp(t) - 1) - exp(-t)/t; 0; oo": "EulerGamma",
    "besselk(0, t)*cos(3*t); 0; oo": "pi/2/sqrt(10)",
    "exp(-3*t)*besseli(0, t); 0; oo": "1/sqrt(8)",
    "besselj(1, t)**2/t; 0; oo": "1/2",
    "t*besselj(0, 10**5*t); 0; 1": "besselj(1, 10**5)/10**5",
    "airyai(-t); 0; oo": "2/3",
    "fresnels(t) - 1/2; 0; oo": "-1/pi",
    "elliptic_k(t); 0; 1": "2",
    "asin(t); 1; 2": "2*asin(2) + sqrt(-3) - pi/2",
    "Integral(cos(t*s + s), (s, 0, 1)); 0; 1": "Si(2) - Si(1)",
}


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("text", PROVABLE)
def test_hard_integrals(text, certify):
    value = integrate(integral(text), 30, certify)
    assert value.proved == certify
    assert_encloses(value, PROVABLE[text], 30)


@pytest.mark.parametrize("text", ESTIMATED)
def test_integrals_beyond_proof_say_so(text):
    assert_encloses(integrate(integral(text), 25), ESTIMATED[text], 25)
    if "besselj" not in text and "airy" not in text and "fresnel" not in text:
        with pytest.raises(Undecided, match="cannot certify"):
            integrate(integral(text), 10, certify=True)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("floor(t); 0; 10**9", "10**9*(10**9 - 1)/2"),
        ("Abs(sin(t))*exp(-t/10**6); 0; oo", "coth(pi/(2*10**6))/(1 + 10**-12)"),
    ],
)
def test_kinks_and_jumps_over_very_many_periods(text, truth):
    assert_encloses(integrate(integral(text), 8), truth, 8)


def test_jumps_without_end():
    assert_encloses(integrate(integral("(t - floor(t))/t**2; 1; oo"), 8), "1 - EulerGamma", 8)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("1/t; 0; 1", "t = 0"),
        ("1/t; -1; 1", "t = 0"),
        ("1/t; 1; oo", "t = oo"),
        ("exp(-t) + 10**-60/t; 1; oo", "t = oo"),
        ("1/(t*log(t)); 2; oo", "t = oo"),
        ("sin(t); 0; oo", "t = oo"),
        ("t*sin(t**2); -oo; 0", "t = -oo"),
        ("sin(t)**2/t; 1; oo", "t = oo"),
        ("tan(t); 0; 2", "t = 1.5707963"),
        ("1/(1 - cos(t)); 1; 7", "t = 6.2831853"),
    ],
)
def test_divergence_is_shown_with_its_place(text, place):
    with pytest.raises(Divergent, match=f"{place}$"):
        integrate(integral(text), 15)


@pytest.mark.parametrize(
    "text",
    [
        "1/t - 1/(t + 1) + 10**-50/t; 1; oo",
        "1/(t*log(t)*log(log(t))); 3; oo",
        "cos(log(t))/t; 1; oo",
        "Abs(sin(t))/t; 1; oo",
        "sign(sin(t)); 0; oo",
        "besselk(1, t); 0; 1",
        "gamma(t); -1.5; -0.5",
    ],
)
def test_other_divergent_integrals_get_no_value(text):
    with pytest.raises(Undecided):
        integrate(integral(text), 8)


def test_waves_that_cancel_are_not_called_divergent():
    with pytest.raises(Undecided) as refusal:
        integrate(integral("sin(t + 1/t) - sin(t); 1; oo"), 10)
    assert not isinstance(refusal.value, Divergent)


@pytest.mark.parametrize(
    "text", ["(t - 1)*exp(-(t - 1)**2); -oo; oo", "sin(t); 0; 2*pi", "cos(t)*cos(2*t); 0; 2*pi"]
)
def test_zero_by_symmetry_is_exact(text):
    value = integrate(integral(text), 30)
    assert (value.value, value.error) == (0, 0)


def test_any_other_zero_gets_a_bound_and_no_digits():
    with pytest.raises(Undecided, match="zero to within") as refusal:
        integrate(integral("3*t**2 - 1; 0; 1"), 30)
    assert refusal.value.best.error < 1e-100


def test_a_gap_in_the_integrand_is_bad_input():
    with pytest.raises(InputError, match="not defined"):
        integrate(integral("Piecewise((1, t < 1)); 0; 2"), 10)


@pytest.mark.parametrize("size", ["10**-20", "1/3", "10**20"])
def test_one_compiled_integral_serves_all_parameters(size):
    beta = NumericFunction(sp.Integral(x * (1 - t) ** (x - 1) / sp.sqrt(t), (t, 0, 1)), [x])
    gamma = NumericFunction(sp.Integral(t**x * sp.exp(-t), (t, 0, sp.oo)), [x])
    size = sp.sympify(size)
    values = beta([size], 100), gamma([size], 100)
    with mpmath.workdps(200):
        b = mpmath.mpf(size.p) / size.q
        for value, truth in zip(values, (b * mpmath.beta(b, 0.5), mpmath.gamma(b + 1)), strict=True):
            assert abs(value.value - truth) <= value.error < truth * mpmath.mpf(10) ** -100


_OUTER = [
    lambda z: sp.exp(-(z**2)),
    sp.sin,
    sp.atan,
    sp.tanh,
    lambda z: sp.log(1 + z**2),
    lambda z: (z**2) ** sp.Rational(1, 3),
]


@settings(max_examples=8)
@given(st.sampled_from(_OUTER), st.sampled_from(_OUTER), st.integers(1, 12), st.integers(1, 9), st.booleans())
def test_a_derivative_integrates_to_its_function(outer, inner, scale, shift, certify):
    real = sp.Symbol("t", real=True)
    function = real + outer(inner(scale * (real - sp.Rational(shift, 10))))
    value = integrate(sp.Integral(function.diff(real), (real, 0, 1)), 15, certify)
    assert_encloses(value, function.subs(real, 1) - function.subs(real, 0), 15)
