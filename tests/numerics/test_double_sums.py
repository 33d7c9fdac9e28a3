"""Double sums from samples of their outer terms."""

import mpmath
import pytest
import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics import evaluate

N = 10**4


@pytest.mark.parametrize(
    ("total", "exact"),
    [
        ("2**-j/k**2, (j, 1, 3), (k, 1, oo)", lambda: 7 * mpmath.zeta(2) / 8),
        (
            "1/(j + k), (j, 1, 2), (k, 1, 10**4)",
            lambda: 2 * mpmath.harmonic(N + 1) + 1 / mpmath.mpf(N + 2) - 2.5,
        ),
        ("log(k)/(j*k**2), (j, 1, 1), (k, 1, oo)", lambda: -mpmath.zeta(2, derivative=1)),
        ("(-1)**k/(j + k), (j, 1, 3), (k, 0, oo)", lambda: mpmath.log(2) + 0.5),
        ("1/(j + k)**2 + exp(-(k - 5000 - j)**2*99), (j, 0, 0), (k, 1, oo)", lambda: mpmath.zeta(2) + 1),
        (
            "1/((j + k)**2*(1 + (k/10**7)**2)), (j, 0, 0), (k, 1, oo)",
            lambda: mpmath.zeta(2) - mpmath.pi / 2e7 + 5e-15,
        ),
    ],
)
def test_values_lie_within_their_errors(total, exact):
    found = evaluate(sp.sympify(f"Sum({total})"), 8)
    with mpmath.workdps(30):
        assert found.digits >= 8
        assert abs(found.value - exact()) <= found.error + 1e-20


@pytest.mark.parametrize("summand", ["1/(j + k)", "(-1)**k*k/(j + k)"])
def test_divergent_sums_get_no_value(summand):
    with pytest.raises(Undecided, match="diverge"):
        evaluate(sp.sympify(f"Sum({summand}, (j, 1, 2), (k, 1, oo))"), 8)
