"""The constructs that define a quantity by an equation or a transform: their spellings, refusals and printed forms."""

import pytest
import sympy as sp
from sympy.core.symbol import Str

from asymptotix import InputError
from asymptotix.export.plain import text_expr
from asymptotix.export.typeset import latex_expr
from asymptotix.functions.constructs import RootOf
from asymptotix.functions.solutions import FunctionValue, SequenceTerm, Sought
from asymptotix.functions.transforms import InverseLaplace, SeriesCoefficient
from asymptotix.reading import read_formula

n, x, y = sp.symbols("n x y")
TANGENT = RootOf(sp.tan(y) - y, y, n * sp.pi, n * sp.pi + sp.pi / 2)
FIBONACCI = SeriesCoefficient(1 / (1 - y - y**2), y, n)
s, p, t = sp.symbols("s p t")
BESSEL = InverseLaplace(1 / sp.sqrt(s**2 + 1), s, t)
RABBITS = SequenceTerm(Sought(n, 1) - Sought(n, 0) - Sought(n, -1), n, n, 0, sp.Tuple(1, 1), Str("u"))
AIRY = FunctionValue(Sought(t, 2) - t * Sought(t, 0), t, t, 0, sp.Tuple(1, x), Str("y"), 0)

SPELLINGS = [
    ("Solution(u(n), u(n + 1) = u(n) + u(n - 1), u(0) = 1, u(1) = 1)", RABBITS),
    ("Solution(u(n), u(0) = u(1) = 1, u(n + 1) = u(n) + u(n - 1))", RABBITS),
    ("Solution[u[n], {u[n + 1] == u[n] + u[n - 1], u[1] == 1, u[0] == 1}]", RABBITS),
    ("Solution(u(10), u(n + 1) = u(n) + u(n - 1), u(0) = 1, u(1) = 1)", RABBITS.xreplace({n: 10})),
    ("Solution(y(t), y''(t) = t y(t), y(0) = 1, y'(0) = x)", AIRY),
    ("Solution(y(t), y'' = t y, y'(0) = x, y(0) = 1)", AIRY),
    ("Solution(y(t), Derivative(y(t), t, 2) = t*y(t), y(0) = 1, y'(0) = x)", AIRY),
    (r"\operatorname{Solution}(y(t), \ddot y(t) - t y(t) = 0, y(0) = 1, \dot y(0) = x)", AIRY),
    ("Solution(y'(t), y''(t) = t y(t), y(0) = 1, y'(0) = x)", AIRY.diff(t)),
    ("InverseLaplaceTransform(1/sqrt(s^2 + 1), s, t)", BESSEL),
    ("InverseLaplaceTransform[1/Sqrt[s^2 + 1], s, t]", BESSEL),
    ("inverse_laplace_transform(1/sqrt(s**2 + 1), s, t)", BESSEL),
    (r"\mathcal{L}^{-1}\left\{\frac{1}{\sqrt{s^2+1}}\right\}", BESSEL),
    (sp.InverseLaplaceTransform(1 / sp.sqrt(s**2 + 1), s, t, None), BESSEL),
    (r"\mathcal{L}^{-1}[1/p](2x)", InverseLaplace(1 / p, p, 2 * x)),
    ("Coefficient(1/(1 - y - y^2), y, n)", FIBONACCI),
    ("SeriesCoefficient[1/(1 - y - y^2), {y, 0, n}]", FIBONACCI),
    ("[y^n] 1/(1 - y - y^2)", FIBONACCI),
    (r"n!\,\left[y^{n}\right]\frac{1}{1-y-y^2}", sp.factorial(n) * FIBONACCI),
    ("SeriesCoefficient[Log[y], {y, 1, n}]", SeriesCoefficient(sp.log(1 + y), y, n)),
    ("[y^n] (1 + x)", y**n * (1 + x)),
    ("RootOf(tan(y) = y, (y, n pi, n pi + pi/2))", TANGENT),
    ("RootOf[Tan[y] == y, {y, n Pi, n Pi + Pi/2}]", TANGENT),
    ("RootOf(tan(y) - y, y = n*pi..n*pi + pi/2)", TANGENT),
    (r"\operatorname{RootOf}\left(\tan y = y, (y, n\pi, n\pi + \frac{\pi}{2})\right)", TANGENT),
    (
        "RootOf(Eq(E^3 + E, x), (E, -oo, oo))",
        RootOf(sp.Symbol("E") ** 3 + sp.Symbol("E") - x, sp.Symbol("E"), -sp.oo, sp.oo),
    ),
]


@pytest.mark.parametrize(("text", "expected"), SPELLINGS)
def test_spellings_are_read_and_printed_forms_read_back(text, expected):
    assert read_formula(text, declared=()) == expected
    for printer in (text_expr, latex_expr):
        assert read_formula(printer(2 * expected**2 + 1), declared=()) == 2 * expected**2 + 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[y^n] exp(y) + y", "ambiguous"),
        ("Coefficient(exp(y), y, 1/2)", "whole number"),
        ("Coefficient(exp(y), x, n)", "does not depend on x"),
        ("InverseLaplaceTransform(1/s, s, -1)", "positive"),
        ("InverseLaplaceTransform(1/s, t, s)", "does not depend on t"),
        ("Solution(u(n), u(n + 2) = u(n), u(0) = 1)", r"too few.*u\(0\), u\(1\)"),
        ("Solution(u(n), u(n + 1) = u(n))", "too few"),
        ("Solution(u(n), u(n + 1) = v(n), v(n + 1) = u(n), u(0) = 1, v(0) = 2)", "a system in u and v"),
        ("Solution(u(n), u(2n) = u(n) + 1, u(1) = 0)", r"not u\(2\*n\)"),
        ("Solution(u(n), u(n + 1) = 2u(n), u(0) = 1, u(0) = 2)", "contradict"),
        ("Solution(y(x), y''(x) = y(x), y(0) = 1)", r"too few.*y'\(0\)"),
        ("Solution(y(x), y''(x) = y(x), y(0) = 1, y(1) = 0)", "boundary-value"),
        ("Solution(y(x), y'(x) = y(x - 1), y(0) = 1)", "delays"),
        (r"Solution(y(x), y''(x) + \frac{dy}{dx} = 0, y(0) = 1, y'(0) = 0)", "with primes"),
        (r"Solution(y(x), \frac{d^2y}{dx^2} = y'(x), y(0) = 1)", "with primes"),
        ("RootOf(y^2 = x)", "an equation and an interval"),
        ("RootOf(y^2 < x, (y, 0, 1))", "one equation"),
        ("RootOf(y = y + 1, (y, 0, 1))", "holds for no y"),
        ("RootOf(x = 1, (y, 0, 1))", "does not depend on y"),
        ("RootOf(y^2 = x, (y, 0, y))", "free of y"),
        ("RootOf(y^2 = x, (y, 1, 0))", "empty"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read_formula(text)
