"""Multiple and nested integrals against closed forms. Each value must lie within its stated error."""

import mpmath
import pytest
import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics import NumericFunction, integrate

RANGES = {
    "SQUARE": "(x, 0, 1), (y, 0, 1)",
    "CUBE": "(x, 0, 1), (y, 0, 1), (z, 0, 1)",
    "PLANE": "(x, -oo, oo), (y, -oo, oo)",
    "SPACE": "(x, -oo, oo), (y, -oo, oo), (z, -oo, oo)",
    "TORUS": "(x, -pi, pi), (y, -pi, pi)",
    "ZONE": "(x, -pi, pi), (y, -pi, pi), (z, -pi, pi)",
    "BALL": "(z, -sqrt(1 - x**2 - y**2), sqrt(1 - x**2 - y**2)), (y, -sqrt(1 - x**2), sqrt(1 - x**2)), (x, -1, 1)",
}


def integral(text):
    for name, limits in RANGES.items():
        text = text.replace(name, limits)
    return sp.sympify(f"Integral({text})", rational=True)


def assert_encloses(value, truth, digits):
    assert value.digits >= digits
    with mpmath.workdps(digits + 30):
        exact = sp.sympify(truth, rational=True).evalf(digits + 30)._to_mpmath(mpmath.mp.prec)
        assert abs(value.value - exact) <= value.error + abs(exact) * mpmath.mpf(10) ** -(digits + 25)


VALUES = {
    # exact reductions
    "x*y/(1 + z), (x, 0, 1), (y, 0, 1), (z, 1, 2)": "log(3/2)/4",
    "1/(1 + x**2 + y**2 + z**2)**3, SPACE": "pi**2/4",
    "(1 + x*z)*exp(-x**2 - y**2 - z**2 - x*y - y*z), SPACE": "5*sqrt(2*pi**3)/4",
    "1 + exp(-10**6*((x - 1/3)**2 + (y - 1/3)**2 + (z - 1/3)**2)), CUBE": "1 + pi**(3/2)/10**9",
    # Brillouin zones: Watson's integral, a small mass, a neighbour, and hopping of the other sign
    "1/(3 - cos(x) - cos(y) - cos(z)), ZONE": "sqrt(6)/12*gamma(1/24)*gamma(5/24)*gamma(7/24)*gamma(11/24)",
    "1/(10**-10 + 4*sin(x/2)**2 + 4*sin(y/2)**2), TORUS": "8*pi*elliptic_k(16/(4 + 10**-10)**2)/(4 + 10**-10)",
    "cos(x)/(3 + cos(x) - cos(y)), (x, 0, pi), (y, 0, 2*pi)": "pi**2 - 2*pi*elliptic_k(4/9)",
    "log(4 - 2*cos(x) - 2*cos(y)), TORUS": "16*pi*Catalan",
    "1/(2 - cos(x)*cos(y)*cos(z)), ZONE": "16*pi*elliptic_k(1/2 - sqrt(3)/4)**2",
    "1/(cos(x)*cos(y) - 2), TORUS": "-4*pi*elliptic_k(1/4)",
    # products of Gauss rules
    "exp(-x*y*z), CUBE": "hyper([1, 1, 1], [2, 2, 2], -1)",
    "1/(3 + x + y + z), CUBE": "(36*log(6) - 75*log(5) + 48*log(4) - 9*log(3))/2",
    "1/(1 + x + y + z)**3, (z, 0, 1 - x - y), (y, 0, 1 - x), (x, 0, 1)": "log(2)/2 - 5/16",
    "1/sqrt(x**2 + y**2 + z**2), CUBE": "3*log(2 + sqrt(3))/2 - pi/4",
    "exp(z), BALL": "4*pi/E",
    "exp(I*x*y), (x, 1, 0), (y, 0, 1)": "-Si(1) - I*(EulerGamma - Ci(1))",
    "exp(-x**2 - y**2 - x*y), (x, 0, oo), (y, 0, oo)": "pi/sqrt(27)",
    "exp(cos(x) + cos(x + y)), TORUS": "(2*pi*besseli(0, 1))**2",
    "(3*x*y - x**2*y - x*y**2)**(3001/3), (y, 0, 3 - x), (x, 0, 3)": "3**3003*gamma(3004/3)**3/gamma(3004)",
    "(1 + x**2 + x*y + y**2)**(-3001/3), PLANE": "sqrt(3)*pi/1499",
    "y*Integral(x, (x, 0, 1)), SQUARE": "1/4",
    # features that no grid would see
    "exp(x*y) + exp(-10**8*((x - 0.3)**2 + (y - 0.6)**2)), SQUARE": "Ei(1) - EulerGamma + pi/10**8",
    "exp(-x**2 - y**2 - x*y) + exp(-(x - 50)**2 - (y - x)**2), (x, 0, oo), (y, 0, oo)": "pi/sqrt(27) + pi",
    # a moving limit
    "exp(-2*Integral((1 - exp(-v))/v, (v, 0, u))), (u, 0, 200)": "0.7460217364949754681884258433484009757639",
}


@pytest.mark.parametrize("text", VALUES)
def test_values(text):
    assert_encloses(integrate(integral(text), 8), VALUES[text], 8)


@pytest.mark.parametrize(
    "kernel", ["log(9 + 2*cos(x) - cos(y))", "log(9 + sin(x + y))", "1/(9 + sin(x + y))"]
)
def test_lattice_formulas_agree_with_gauss_rules(kernel):
    integrand = f"(1 + cos(2*x + 2*y) + sin(x + y))*{kernel}"
    # A range that is not quite a period is not known for a Brillouin zone.
    nearly = f"{integrand}, (x, -pi, pi + 10**-30), (y, -pi, pi + 10**-30)"
    first, second = (integrate(integral(text), 10) for text in (f"{integrand}, TORUS", nearly))
    assert abs(first.value - second.value) < 1e-10 * abs(first.value)


def test_a_lattice_denominator_that_changes_sign_has_no_value():
    with pytest.raises(Undecided, match="diverges"):
        integrate(integral("1/(1 - cos(x) - cos(x + y)), TORUS"), 5)


def test_a_product_of_integrals_can_be_certified():
    value = integrate(integral("x*exp(y - z), CUBE"), 15, certify=True)
    assert value.proved
    assert_encloses(value, "cosh(1) - 1", 15)


def test_an_odd_integrand_gives_exactly_zero():
    value = integrate(integral("x*exp(x**2*y*z), (x, -1, 1), (y, 0, 1), (z, 0, 1)"), 15)
    assert value.value == value.error == 0


def test_a_divergent_factor_is_reported():
    with pytest.raises(Undecided, match="diverges at y = 0"):
        integrate(integral("x*z/y, CUBE"), 15)


def test_a_moving_limit_passes_a_kink_and_stops_at_a_pole():
    u = sp.Symbol("u")
    function = NumericFunction(integral("Abs(v - 1) + 1/(v - 4)**2, (v, 0, u)"), [u])
    for point in (sp.Rational(k, 3) for k in (1, 2, 4, 5, 3, 7, 11, 8, -2)):
        exact = (1 + (point - 1) * abs(point - 1)) / 2 + 1 / (4 - point) - sp.Rational(1, 4)
        assert_encloses(function([point], 15), exact, 15)
    with pytest.raises(Undecided, match="diverges at v = 4"):
        function([5], 15)


def test_a_moving_limit_follows_the_parameters_of_its_integrand():
    a, u = sp.symbols("a u")
    function = NumericFunction(integral("exp(-a*v), (v, u, oo)"), [a, u])
    for rate in (1, 3):
        for point in (-5, -1, 0, 1, 2, 3, 7, 40):
            assert_encloses(function([rate, point], 20), sp.exp(-rate * point) / rate, 20)
