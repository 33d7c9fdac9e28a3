import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.numerics import Value
from asymptotix.verify import compare

t = sp.Symbol("t")
GAUSSIAN = sp.Integral(sp.exp(-(t**2)), (t, 0, sp.oo))


def printed(text, against):
    return compare(sp.Rational(text), against, printed=text)


@pytest.mark.parametrize(
    ("text", "against", "met"),
    [
        ("0.318309", 1 / sp.pi, "cut off"),
        ("0.318310", 1 / sp.pi, "rounded"),
        ("0.3183", 1 / sp.pi, "rounded or cut off"),
        ("-3.1415", -sp.pi, "cut off"),
        ("3.1416e-20", sp.pi / 10**20, "rounded"),
        ("0.500", GAUSSIAN / sp.sqrt(sp.pi), "rounded or cut off"),
    ],
)
def test_a_printed_decimal_may_be_rounded_or_cut_off(text, against, met):
    result = printed(text, against)
    assert (result.verdict, result.met) == ("verified", met)


@pytest.mark.parametrize(
    ("text", "against", "place"),
    [
        ("0.318311", 1 / sp.pi, 6),
        ("0.318308", 1 / sp.pi, 6),
        ("1.1254437", sp.Rational("1.2544378"), 2),
        ("-3.14", sp.pi, 1),
        ("0.499", GAUSSIAN / sp.sqrt(sp.pi), 3),
        ("3.14159265358979323846264338327950288419726939", sp.pi, 41),
    ],
)
def test_a_wrong_decimal_is_refuted_at_its_first_wrong_digit(text, against, place):
    result = printed(text, against)
    assert result.verdict == "refuted"
    assert result.first_difference == place


@pytest.mark.parametrize("text", ["4.54e-5", "4.54*10^-5", "4.54 × 10⁻⁵", "0.0000453999…", "0.0000453999..."])
def test_a_decimal_may_be_typed_in_any_usual_way_and_on_either_side(text):
    assert ax.check(text, "exp(-10)").verdict == ax.check("exp(-10)", text).verdict == "verified"
    assert ax.check("exp(-10)", text.replace("5", "6", 1)).verdict == "refuted"


def test_closed_forms_must_hold_to_the_digits_asked_for():
    assert compare(sp.sqrt(sp.pi) / 2, GAUSSIAN, 50).digits == 50
    result = compare(sp.Rational(355, 113), sp.pi, printed="355/113")
    assert (result.verdict, result.digits, result.first_difference) == ("refuted", 7, 8)


def test_zero_is_compared_by_decimal_places():
    nothing = sp.log(6) - sp.log(2) - sp.log(3)
    assert compare(sp.S.Zero, nothing).verdict == "verified"
    assert compare(sp.S.Zero, sp.exp(-200)).verdict == "refuted"
    assert compare(sp.Rational(1, 10**40), nothing).verdict == "refuted"


def test_a_coarse_value_decides_only_what_it_can():
    coarse = Value(mpmath.mpf("3.1415"), mpmath.mpf("1e-3"))
    assert compare(sp.pi, coarse).verdict == "undecided"
    assert printed("3.14159", coarse).verdict == "undecided"
    assert printed("3.1", coarse).verdict == "verified"
    assert printed("3.3", coarse).verdict == "refuted"
