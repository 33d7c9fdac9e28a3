"""Claims whose monomials share an exponential that no basis of terms holds."""

import pytest

import asymptotix as ax


@pytest.mark.parametrize(
    ("claim", "is_right"),
    [
        ("exp(gamma(x)) (1/x - 1/x^2)", True),
        ("exp(gamma(x)) (1/x - 2/x^2)", False),
        ("exp(gamma(x + 1)) (1/x - 1/x^2)", False),
    ],
)
def test_the_factor_is_divided_out(claim, is_right):
    report = ax.check(claim, "exp(gamma(x))/(x + 1)", "x", "oo", digits=10)
    assert ("Verdict: verified" in str(report)) == is_right
