"""The notations of textbooks for special functions are read, and products that look like them stay products."""

import pytest
import sympy as sp

from asymptotix.errors import InputError
from asymptotix.reading import read_formula

n = sp.Symbol("n")


def read(text):
    return read_formula(text, symbols={"n": n}, argument="n")


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"P_n(\cos\theta)", "LegendreP(n, cos(theta))"),
        (r"H_{2n}\left(1 - x\right)", "HermiteH(2n, 1 - x)"),
        (r"L_n^{(\alpha)}(x)", "LaguerreL[n, alpha, x]"),
        (r"D_{-1/2}(z)", "pcfd(-1/2, z)"),
        ("j_1(x) + y_0(x)", "jn(1, x) + yn(0, x)"),
        ("F_{n+1}/F_n", "Fibonacci[n + 1]/Fibonacci[n]"),
    ],
)
def test_an_ambiguous_letter_is_read_with_a_warning(latex, plain):
    with pytest.warns(UserWarning, match="is read as"):
        assert read(latex) == read(plain)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\mathbf{H}_0(x) - \mathbf{L}_\nu(x)", "struveh(0, x) - struvel(nu, x)"),
        ("M(a, b, z)", "hyp1f1(a, b, z)"),
        (r"F(\phi | m) + E\left(x\middle| m\right)", "EllipticF[phi, m] + EllipticE[x, m]"),
        (r"\Pi(n; \phi \mid m)", "elliptic_pi(n, phi, m)"),
        (r"{}_2F_1\left(\begin{matrix} a, b \\ c \end{matrix}\middle| z\right)", "hyp2f1(a, b, c, z)"),
        ("₁F₁(a; b; z)", "hyp1f1(a, b, z)"),
        (r"\frac{!n}{n!}", "Subfactorial[n]/n!"),
        (r"\frac{(n + 1) \bmod 2}{n}", "Mod[n + 1, 2]/n"),
        ("P_1(1 - x) + L_0(1 + x)", "P1*(1 - x) + L0*(1 + x)"),
        ("H_n (1 + x)", "harmonic(n)*(1 + x)"),
    ],
)
def test_notations(latex, plain):
    assert read(latex) == read(plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(r"n + 1 \bmod 2", "ambiguous"), ("F(x, k)", "modulus"), ("D_3(x)", "no known function")],
)
def test_doubtful_notations_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
