"""Claims about the coefficients of generating functions are measured from the values."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.verify.extrapolation.limit import Limit
from asymptotix.verify.spot_check.decision import Disagreement, spot_check

TRINOMIAL = "1/sqrt(1 - 2z - 3z^2)"


@pytest.mark.parametrize(
    ("function", "claim", "verdict"),
    [
        (TRINOMIAL, "3^n sqrt(3/(4 pi n))*(1 - 3/(16n))", "verified"),
        (TRINOMIAL, "3^n sqrt(3/(4 pi n))*(1 - 3/(17n))", "refuted"),
        ("1/((1 - z)(1 - z^2)(1 - z^3))", "n^2/12 + n/2", "verified"),
        ("1/((1 - z)(1 - z^2)(1 - z^3))", "n^2/12 + n/2 + 47/72", "refuted"),
        ("1/((1 - z)^2 (1 - 2z/3 + z^2))", "3n/4", "verified"),
        ("1/(1 - z) + 1/(1 - z/2)", "1 + O(exp(-69n/100))", "verified"),
        ("1/(1 - z) + 1/(1 - z/2)^2", "1 + O(2^(-n))", "refuted"),
        ("z/log(1 - z)", "1/(n log(n)^2)", "undecided"),
    ],
)
def test_verdicts(function, claim, verdict):
    assert ax.check(claim, against=f"Coefficient({function}, z, n)", at="oo", digits=12).verdict == verdict


def test_spot_check_finds_a_missing_wave():
    z, n = sp.Symbol("z"), sp.Symbol("n", integer=True, positive=True)
    limit = Limit(SeriesCoefficient(sp.sqrt((1 + z) / (1 - z)), z, n), n, sp.oo)
    lead, remainder = sp.sqrt(2 / (sp.pi * n)), n ** sp.Rational(-5, 2)
    terms = [lead, -lead / (4 * n) * (-1) ** n]
    assert spot_check(limit, terms, remainder).status == "passed"
    with pytest.raises(Disagreement):
        spot_check(limit, terms[:1], remainder)
