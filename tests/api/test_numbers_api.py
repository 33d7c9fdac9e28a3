import random

import mpmath
import pytest
import sympy as sp

import asymptotix as ax


def test_integrate_takes_text_sympy_and_values():
    t, a = sp.symbols("t a", positive=True)
    for source in ("Integral(exp(-a t^2), (t, 0, oo))", sp.Integral(sp.exp(-a * t**2), (t, 0, sp.oo))):
        assert ax.integrate(source, 20, values={"a": "pi/4"}).text(20) == "1.0000000000000000000"


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("exp(-t)", {}, "limits"),
        ("Integral(a*t, (t, 0, 1))", {}, "no value for a"),
        ("Integral(alpha*t, (t, 0, 1))", {"values": {"alpah": 1}}, "did you mean alpha"),
        ("Integral(t, (t, 0, 1))", {"digits": 5000}, "past the limit"),
        (sp.Integral(sp.Symbol("t")), {"values": {"t": 1}}, "limits"),
    ],
)
def test_integrate_refuses_bad_input(source, options, cause):
    with pytest.raises(ax.InputError, match=cause):
        ax.integrate(source, **options)


@pytest.mark.parametrize(
    ("form", "digits"),
    [
        ("625/65536", 20),
        ("pi**2/6", 12),
        ("4 - pi", 15),
        ("log(1 + sqrt(2))/2", 20),
        ("zeta(3/2)/sqrt(pi)", 30),
        ("gamma(1/7)**2/pi", 40),
        ("(1 + sqrt(13))/6", 20),
        ("-3*sqrt(7)/(11*pi**(3/2))", 30),
        ("2**(1/3)*3**(1/4)*pi", 30),
        ("gamma(1/4)**2/(4*sqrt(2*pi))", 30),
        ("sqrt(pi)*(1 - 2*log(2))", 30),
        ("7*zeta(3)/8 - pi**2*log(2)/12 + log(2)**3/6", 40),
    ],
)
def test_identify_finds_closed_forms(form, digits):
    truth = sp.sympify(form)
    found = ax.identify(str(truth.evalf(digits)))
    assert sp.expand(found.expr - truth) == 0
    assert found.found_on < found.digits <= digits
    assert "guess" in str(found)


def test_identify_finds_nothing_in_random_digits():
    source = random.Random(5)
    for digits in (7, 10, 15, 30, 80):
        for _ in range(2):
            assert ax.identify(f"0.{source.randrange(10 ** (digits - 1), 10**digits)}") is None


def test_the_digits_held_back_can_refute_a_candidate():
    almost = str((sp.pi**2 / 6 + sp.Rational(1, 10**27)).evalf(30))
    assert ax.identify(almost) is None
    assert ax.identify(almost, digits=20).expr == sp.pi**2 / 6


def test_identify_takes_a_basis_and_other_kinds_of_number():
    mixed = 3 * sp.sin(1) - sp.besselj(0, 1) / 2
    assert ax.identify(str(mixed.evalf(30)), "sin(1), besselj(0, 1)").expr == mixed
    assert ax.identify("Integral(log(1 + t)/t, (t, 0, 1))").expr == sp.pi**2 / 12
    assert ax.identify(0.7853981633974483).expr == sp.pi / 4
    assert ax.identify(ax.integrate("Integral(sqrt(t), (t, -1, 1))")).expr == (2 + 2 * sp.I) / 3
    with mpmath.workdps(40):
        assert ax.identify(mpmath.zeta(3) / 7).expr == sp.zeta(3) / 7


@pytest.mark.parametrize(
    ("number", "basis", "cause"), [("3.14", None, "at least 7"), ("1.2345678", "x", "numbers")]
)
def test_identify_refuses_bad_input(number, basis, cause):
    with pytest.raises(ax.InputError, match=cause):
        ax.identify(number, basis)
