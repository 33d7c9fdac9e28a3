import pytest
import sympy as sp

import asymptotix as ax

t = sp.Symbol("t")
f, tau = sp.Function("f")(t), sp.Function("tau")(t)


def slow(formula, order):
    return ax.expand(formula, "t", "slow", order, functions=["f", "tau"])


@pytest.mark.parametrize(
    "formula",
    [
        "Integral(f(s)/tau(s)*exp(-Integral(1/tau(u), (u, s, t))), (s, -oo, t))",
        "Integral(f(s)/tau(s)*exp(-Integral(1/tau(u), (u, s, t))), (s, 0, t))",
        "Integral(f(t - e)/tau(t - e)*exp(-Integral(1/tau(t - u), (u, 0, e))), (e, 0, oo))",
    ],
)
def test_a_relaxing_variable_lags(formula):
    """x' = -(x - f)/τ is solved by x = Σ (-τ d/dt)^n f."""
    orders = [f]
    for _ in range(5):
        orders.append(-tau * orders[-1].diff(t))
    assert sp.expand(slow(formula, 5).expr - sum(orders)) == 0


def test_a_fixed_kernel_gives_its_moments():
    series = slow("Integral(f(t - e)*exp(-e^2)/sqrt(pi), (e, -oo, oo))", 4)
    assert series.terms == [f, f.diff(t, 2) / 4, f.diff(t, 4) / 32]
    assert series.remainder == f.diff(t, 6)
    assert series.verify(16).verdict == "verified"


def test_a_kernel_frozen_at_the_present_time():
    series = slow("Integral(f(t - e)*exp(-e/tau(t))/tau(t), (e, 0, oo))", 2)
    assert series.expr == f - tau * f.diff(t) + tau**2 * f.diff(t, 2)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Integral(f(t - e)/(1 + e^2), (e, 0, oo))", "diverges"),
        ("Integral(exp(Integral(tau(t - u), (u, 0, e))), (e, 0, oo))", "positive"),
        ("Integral(exp(-Integral(tau(t - u), (u, 0, e)))/e, (e, 0, oo))", "p > -1"),
        ("Integral(exp(-Integral(1 + tau(t - u), (u, 0, e))), (e, 0, oo))", "name of its own"),
    ],
)
def test_refusals(formula, cause):
    with pytest.raises(ax.Undecided, match=cause):
        slow(formula, 2)
