"""Constants that are rational in sines and cosines of a parameter."""

import sympy as sp

import asymptotix as ax
from asymptotix.series.circular import angle_with_tangent, circular_product, term_by_term

b = sp.Symbol("b", real=True)
sine, cosine = sp.sin(b), sp.cos(b)
tangent = sine * cosine / (1 - sine**2)


def test_the_factors_that_the_normal_form_hides_are_found():
    assert circular_product((1 - sine**2 - cosine) / (sine**2 - 1)) in (
        (1 - cosine) / cosine,
        sp.Mul(-1, cosine - 1, 1 / cosine),
    )
    assert circular_product(sine + sp.log(b)) is None
    assert [angle_with_tangent(k * tangent) for k in (1, -1, 2)] == [b, -b, None]
    assert term_by_term(sp.together(tangent - b)) == sine / cosine - b


def test_a_coefficient_divides_by_powers_of_the_cosine():
    found = ax.expand("tan(b + x)", "x", "0", order=1, assume="0 < b < 1", spot_check=False)
    assert str(found.terms) == "[sin(b)/cos(b), x/cos(b)**2]"
