import mpmath
import pytest

from asymptotix.errors import InputError, Undecided
from asymptotix.numerics.resummation import resum

# The k-th term, and the sum.
SERIES = {
    "erfc": (
        lambda k: (-1) ** k * mpmath.rf(0.5, k) / 9**k,
        lambda: 3 * mpmath.sqrt(mpmath.pi) * mpmath.exp(9) * mpmath.erfc(3),
    ),
    "Ei, whose terms keep their sign": (
        lambda k: mpmath.factorial(k) / 8**k,
        lambda: 8 * mpmath.exp(-8) * mpmath.ei(8),
    ),
    "slowly convergent": (lambda k: mpmath.mpf(k + 1) ** -2, lambda: mpmath.zeta(2)),
    "geometric": (lambda k: mpmath.mpf(2) ** -k, lambda: 2),
    "even": (lambda k: mpmath.cospi(k / 2) * 3**k / mpmath.factorial(k), lambda: mpmath.cos(3)),
}


@pytest.mark.parametrize("method", ["optimal", "pade", "borel-pade"])
@pytest.mark.parametrize("count", [12, 24])
@pytest.mark.parametrize("name", SERIES)
def test_the_estimated_error_covers_the_true_one(name, count, method):
    term, truth = SERIES[name]
    with mpmath.workdps(80):
        value = resum([term(k) for k in range(count)], method, 30)
        assert abs(value.value - truth()) <= value.error
    assert not value.proved


def test_each_method_gains_on_the_one_before():
    with mpmath.workdps(80):
        terms = [SERIES["erfc"][0](k) for k in range(20)]
    optimal, pade, borel = (resum(terms, method, 30).digits for method in ("optimal", "pade", "borel-pade"))
    assert 3 <= optimal < pade < borel


def test_refusals():
    growing = [mpmath.factorial(k + 1) for k in range(8)]
    with pytest.raises(Undecided, match="grow from the start"):
        resum(growing, "optimal", 10)
    with pytest.raises(Undecided, match="raise the order"):
        resum(growing[:3], "pade", 10)
    with pytest.raises(InputError, match="did you mean"):
        resum(growing, "padé", 10)
