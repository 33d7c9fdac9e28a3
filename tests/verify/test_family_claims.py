"""One part in 10^20 is refuted in any coefficient of any family. The values are shared between the cases."""

import pytest
import sympy as sp

from asymptotix import glauber

FAMILIES = [
    ("small-B", "Pi", 2),
    ("large-B", "rho", 3),
    ("small-alpha", "chi", 2),
    ("large-alpha", "rho", 2),
    ("power-law", "chi", 2),
    ("low-frequency", "rho", 2),
    ("high-frequency", "chi", 1),
    ("short-time", "Pi", 2),
    ("long-time", "Pi", 1),
]


@pytest.mark.parametrize(("family", "observable", "order"), FAMILIES)
def test_each_coefficient_is_refuted_alone(family, observable, order):
    series = glauber.derive(family, observable, order=order).expr
    report = glauber.check(series, family, observable)
    assert report.verdict == "verified"
    for row in report.rows:
        claim = series + row.coefficient * row.monomial / sp.Integer(10**20)
        others = [r for r in glauber.check(claim, family, observable).rows if r.verdict != "verified"]
        assert [(r.monomial, r.verdict) for r in others] == [(row.monomial, "refuted")]
