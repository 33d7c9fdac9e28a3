"""Bessel functions of large order whose argument is the order times a circular function."""

import pytest
import sympy as sp

import asymptotix as ax


@pytest.mark.parametrize("ratio", ["1/cos(b)", "sin(b)"])
def test_the_series_is_real_and_right(ratio):
    found = ax.expand(f"besselj(n, n*({ratio}))", "n", "oo", order=1, assume="0 < b < pi/2")
    assert "Spot check passed" in str(found)
    assert not found.expr.has(sp.I, sp.Abs, sp.atan)
    value = found.expr.subs({s: {"n": 300, "b": 1}[s.name] for s in found.expr.free_symbols})
    exact = sp.besselj(300, 300 * (sp.sin(1) if ratio == "sin(b)" else 1 / sp.cos(1)))
    assert abs((value / exact).evalf() - 1) < 1e-4
