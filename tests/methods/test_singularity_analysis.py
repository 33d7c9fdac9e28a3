"""Coefficients of generating functions from their nearest singularities."""

import pytest
import sympy as sp

import asymptotix as ax

n = sp.Symbol("n", positive=True)


def expand(function, order=0, assume=(), index="n"):
    formula = f"Coefficient({function}, z, {index})"
    return ax.expand(formula, "n", "oo", order, assume=list(assume), spot_check=False)


def value(expr, **point):
    return complex(expr.xreplace({s: sp.sympify(point[s.name]) for s in expr.free_symbols}).evalf(30))


@pytest.mark.parametrize(
    ("function", "order", "expected"),
    [
        ("1 - sqrt(1 - z)", 2, "(1 + 3/(8*n) + 25/(128*n**2))/(2*sqrt(pi)*n**(3/2))"),
        ("(1 - sqrt(1 - 4z))/(2z)", 1, "4**n*(1 - 9/(8*n))/sqrt(pi*n**3)"),
        ("log(1 - z)^2/(1 - z)", 0, "(log(n) + EulerGamma)**2 - pi**2/6"),
        ("z/log(1/(1 - z))", 1, "-(1 - 2*EulerGamma/log(n))/(n*log(n)**2)"),
        ("-LambertW(-z)", 1, "exp(n)*(1 - 1/(12*n))/sqrt(2*pi*n**3)"),
        ("1/(1 - z - z^2)", 0, "fibonacci(n + 1)"),
        ("1/(2 - exp(z))", 0, "1/(2*log(2)**(n + 1))"),
        ("1/(1 - z exp(z))", 0, "LambertW(1)**(-n)/(1 + LambertW(1))"),
        ("z/(exp(z) - 1)", 0, "-2*cos(pi*n/2)/(2*pi)**n"),
        ("atanh(sqrt(z))/sqrt(z)", 1, "1/(2*n) - 1/(4*n**2)"),
        ("Coefficient((1 - z)^(-1 - u), u, 1)", 1, "log(n) + EulerGamma + 1/(2*n)"),
        # A removable point; a zero on this sheet, on the other sheet, and on the circle of the branch point.
        ("sin(pi z)/(1 - z) + 1/(3 - z)", 0, "3**(-n - 1)"),
        ("1/(1 - 2 sqrt(1 - z))", 0, "-2*(4/3)**n/3"),
        ("1/(1 + 2 sqrt(1 - z))", 0, "1/sqrt(pi*n**3)"),
        ("1/(sqrt(1 - z) - sqrt(2))", 0, "-2*sqrt(2)*(-1)**n"),
        # The principal root has a cut inside the disc of convergence.
        ("sqrt((1 - z)^3)", 0, "3/(4*sqrt(pi*n**5))"),
    ],
)
def test_series_of_a_coefficient(function, order, expected):
    assert value(expand(function, order).expr, n=20) == pytest.approx(
        value(sp.sympify(expected), n=20), 1e-12, 0
    )


def test_conjugate_branch_points_give_the_legendre_polynomials():
    found = expand("1/sqrt(1 - 2x z + z^2)", 2, ["-1 < x < 1"]).expr
    assert value(found, n=100, x="1/3") == pytest.approx(float(sp.legendre(100, sp.Rational(1, 3))), abs=1e-7)


def test_complex_poles_of_a_cubic():
    terms = [1, 1, 1]
    while len(terms) <= 100:
        terms.append(terms[-1] - terms[-3])
    assert value(expand("1/(1 - z + z^3)").expr, n=100) == pytest.approx(terms[100])


def test_function_of_a_power_of_the_variable():
    found = expand("1/(1 - z^3 - z^9)").expr
    assert value(found, n=90) == pytest.approx(58425)
    assert abs(value(found, n=91)) < 1e-9


def test_ways_to_make_change():
    assert value(expand("1/((1 - z)(1 - z^5)(1 - z^10)(1 - z^25))", 3).expr, n=100) == pytest.approx(242)


def test_coefficients_that_vanish_by_parity():
    assert expand("z/(exp(z) - 1)", index="2n + 1").expr == 0


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("sqrt(z)/(1 - z)", "branch point at z = 0"),
        ("exp(1/z)", "essential singularity at z = 0"),
        ("1/(100 + log(1 - z))", "might be missed"),
        ("1/(exp(z) - z)", "no closed form"),
        ("cos(sqrt(1 - z)) + 1/(2 - z)", "no singular term"),
        ("sqrt(exp(9z) (1 - z))", "cut"),
    ],
)
def test_refusal_names_its_cause(function, cause):
    with pytest.raises(ax.Undecided, match=cause):
        expand(function)
