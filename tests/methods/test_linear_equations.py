"""Solutions of linear differential equations, against closed forms and mpmath."""

import pickle

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided

LEGENDRE = "(1 - x^2) y''(x) - 2 x y'(x) + (3/4) y(x) = 0"


def derived(problem, at, order=2, sought="y(x)"):
    return ax.expand(f"Solution({sought}, {problem})", "x", at, order, spot_check=False)


def value(expansion, x):
    expr = expansion.expr
    return complex(expr.subs(dict.fromkeys(expr.free_symbols, sp.S(x))).evalf(18))


@pytest.mark.parametrize(
    ("problem", "at", "closed_form"),
    [
        ("y''(x) = x y(x), y(0) = airyai(0), y'(0) = airyaiprime(0)", "oo", "airyai(x)"),
        ("x y''(x) + y'(x) + x y(x) = 0, y(0) = 1, y'(0) = 0", "oo", "besselj(0, x)"),
        ("x y''(x) + y'(x) = x y(x), y(1) = besselk(0, 1), y'(1) = -besselk(1, 1)", "oo", "besselk(0, x)"),
        ("y''(x) = (x^2 - 1) y(x), y(0) = 1, y'(0) = 0", "oo", "exp(-x^2/2)"),
        ("y''(x) + y(x) = cos(x), y(0) = 1, y'(0) = 0", "oo", "cos(x) + x sin(x)/2"),
        ("y'(x) = 1 - 2 x y(x), y(0) = 0", "oo", "sqrt(pi) exp(-x^2) erfi(x)/2"),
        ("x^2 y'(x) + y(x) = x, y(0) = 0", "0", "x - x^2 + 2 x^3"),
        ("y'(x) + y(x) = sqrt(x), y(0) = 0", "0", "sqrt(x) - sqrt(pi) exp(-x) erfi(sqrt(x))/2"),
        ("y'(x) = 1 + y(x)^2, y(0) = 0", "0", "tan(x)"),
    ],
)
def test_series_is_that_of_the_closed_form(problem, at, closed_form):
    expected = ax.expand(closed_form, "x", at, 2, spot_check=False)
    assert value(derived(problem, at), 3) == pytest.approx(value(expected, 3), rel=1e-12, abs=0)


def test_measured_constant_and_derivative_survive_pickling():
    # The solution is I₀(x + 1), in a form that is not recognised.
    problem = "(x + 1) y''(x) + y'(x) = (x + 1) y(x), y(0) = besseli(0, 1), y'(0) = besseli(1, 1)"
    expansion = pickle.loads(pickle.dumps(derived(problem, "oo", 6, "y'(x)")))
    assert value(expansion, 200) == pytest.approx(float(mpmath.besseli(1, 201)), rel=1e-13)


def test_logarithms_at_a_regular_singular_point():
    expansion = derived(f"{LEGENDRE}, y(1/2) = 1, y'(1/2) = 0", "1-", 8)
    equation = mpmath.odefun(lambda x, y: [y[1], (2 * x * y[1] - 0.75 * y[0]) / (1 - x * x)], 0.5, [1, 0])
    assert value(expansion, "19/20") == pytest.approx(float(equation(0.95)[0]), rel=1e-11)


@pytest.mark.parametrize(
    ("problem", "at", "cause"),
    [
        (f"{LEGENDRE}, y(0) = 1, y'(0) = 0", "oo", "singular point at x = 1"),
        (f"{LEGENDRE}, y(0) = 1, y'(0) = 0", "1+", "approach it from below"),
        (f"{LEGENDRE}, y(1) = 1, y'(1) = 1", "1-", "no solution with a Taylor series"),
        ("x^2 y''(x) + x y'(x) + (x^2 - 4) y(x) = 0, y(0) = 0, y'(0) = 0", "oo", "do not determine"),
        (
            "(x + 1) y''(x) + y'(x) + (x + 1) y(x) = 0, y(0) = besselj(0, 1), y'(0) = -besselj(1, 1)",
            "-1+",
            r"like log\(x \+ 1\) measures as zero",
        ),
        ("y'(x) = Abs(x) y(x), y(0) = 1", "0-", "not analytic"),
        ("y'(x) + y(x) = 1/x, y(0) = 1", "oo", "so singular at x = 0"),
        ("y'(x) = sqrt(y(x)), y(0) = 0", "0", "not analytic"),
    ],
)
def test_refusal_names_its_cause(problem, at, cause):
    with pytest.raises(Undecided, match=cause):
        derived(problem, at)
