"""First-order nonlinear recurrences and differential equations, against published series and closed forms."""

import pickle

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.functions.measured import MeasuredConstant


def expanded(problem, order=1):
    unknown = "y(x)" if problem.startswith("y") else "u(n)"
    return ax.expand(f"Solution({unknown}, {problem})", unknown[2], "oo", order=order, spot_check=False)


@pytest.mark.parametrize(
    ("problem", "series", "constant"),
    [
        (
            "u(n+1) = sin(u(n)), u(0) = 1",
            "sqrt(3/n)*(1 - 3*log(n)/(10*n) - C/(2*n))",
            "2.4304553465286772447",
        ),
        ("u(n+1) = u(n) + exp(-u(n)), u(0) = 0", "log(n) + log(n)/(2*n) + C/n", "1.2902472086877642917"),
        ("u(n+1) = sqrt(2 + u(n)), u(0) = 0", "2 - C/4**n", "pi**2/4"),
        ("u(n+1) = u(n)^2 - 2, u(0) = 3", "exp(2**n*C) + exp(-2**n*C)", "acosh(3/2)"),
        ("u(n+1) = u(n)/(1 + u(n)), u(0) = 2", "1/n - 1/(2*n**2)", None),
        ("u(n+1) = 4 u(n) (1 - u(n)), u(0) = 1/4", "3/4", None),
        ("u(n+1) = 1 + n/u(n), u(0) = 1", "sqrt(n) + 1/2 - 1/(8*sqrt(n))", None),
        ("y'(x) = 1 - y(x)^2, y(0) = 0", "1 - 2*exp(-2*x)", None),
        ("y'(x) = -y(x)^2 - y(x)^3, y(0) = 1", "1/x + (log(2) - 1 - log(x))/x**2", None),
        ("y'(x) = x - y(x)^2, y(0) = 0", "sqrt(x)", None),
        ("y'(x) = y(x)^2/x^2, y(1) = 1/3", "C - C**2/x", "1/2"),
    ],
)
def test_series_and_constant(problem, series, constant):
    total = sp.Add(*expanded(problem).terms)
    measured = total.atoms(MeasuredConstant)
    assert len(measured) == (constant is not None)
    for each in measured:
        assert abs(each.evalf(20) - sp.sympify(constant).evalf(25)) < 1e-18
        total = total.xreplace({each: sp.Rational(7, 5)})
    found = total.xreplace(dict.fromkeys(total.free_symbols, sp.Integer(3)))
    assert abs((found - sp.sympify(series).subs({"C": sp.Rational(7, 5), "n": 3, "x": 3})).evalf(20)) < 1e-18


def test_a_result_with_a_measured_constant_can_be_saved():
    result = expanded("u(n+1) = sqrt(2 + u(n)), u(0) = 0")
    assert pickle.loads(pickle.dumps(result)).terms == result.terms


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ("u(n+1) = 4 u(n) (1 - u(n)), u(0) = 1/3", "chaotic"),
        ("u(n+1) = 3.2 u(n) (1 - u(n)), u(0) = 1/3", "cycle of period 2"),
        ("u(n+1) = u(n) + 1 - 2/(1 + (u(n) - 10^6)^2), u(0) = 0", "not clearly drawn"),
        ("u(n+1) = u(n) - u(n)^2, u(0) = a", "--set"),
        ("y'(x) = 1 + y(x)^2, y(0) = 0", "blows up"),
        ("y'(x) = x - y(x)^2, y(0) = -1", "blows up near x = 1.107"),
        ("y'(x) = x - y(x)^2, y(0) = -3^(1/3) gamma(2/3)/gamma(1/3)", "repels"),
        ("y'(x) = sqrt(y(x)), y(0) = 0", "not be unique"),
        ("y''(x) = x - y(x)^2, y(0) = 0, y'(0) = 0", "order 2"),
    ],
)
def test_refusal_names_its_cause(problem, cause):
    with pytest.raises(ax.Undecided, match=cause):
        expanded(problem)
