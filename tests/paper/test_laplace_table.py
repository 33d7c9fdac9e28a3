"""The table of inverse Laplace transforms in appendix A of Godrèche and Luck."""

import pytest
import sympy as sp

import asymptotix as ax

TABLE = [
    ("1/sqrt(p^2 - a^2)", "besseli(0, a t)"),
    ("sqrt((p + a + b)/(p + a - b)) - 1", "b exp(-a t) (besseli(0, b t) + besseli(1, b t))"),
    (
        "2 exp(-b sqrt(p + a^2))/p",
        "exp(a b) erfc((b + 2 a t)/(2 sqrt(t))) + exp(-a b) erfc((b - 2 a t)/(2 sqrt(t)))",
    ),
    ("sqrt(p + a^2)/p", "exp(-a^2 t)/sqrt(pi t) + a erf(a sqrt(t))"),
    ("a/(p sqrt(p + a^2))", "erf(a sqrt(t))"),
]


def inverse(transform):
    return f"InverseLaplaceTransform({transform}, p, t)"


@pytest.mark.parametrize(("transform", "function"), TABLE)
def test_values(transform, function):
    point = {"a": sp.Rational(3, 2), "b": sp.Rational(2, 3), "t": sp.Rational(5, 4)}
    values = {name: value for name, value in point.items() if name != "b" or "b" in transform}
    found, expected = (ax.integrate(side, 15, values=values) for side in (inverse(transform), function))
    assert float(found) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("limit", ["0", "oo"])
@pytest.mark.parametrize(("transform", "function"), TABLE)
def test_series(transform, function, limit):
    assume = ["a > 0", "b > 0"] if "b" in transform else ["a > 0"]
    found, expected = (
        ax.expand(side, "t", limit, order=2, assume=assume, spot_check=False).expr
        for side in (inverse(transform), function)
    )
    assert expected != 0
    assert sp.expand(found - expected) == 0
