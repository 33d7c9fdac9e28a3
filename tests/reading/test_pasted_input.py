"""Formulas as they stand in manuscripts, worksheets and scripts."""

import mpmath
import pytest
import sympy as sp
from sympy import I, Integral, Product, Rational, Sum, cos, exp, gamma, harmonic, log, oo, pi, sin, sqrt

import asymptotix as ax
from asymptotix.api.problems import read_problem
from asymptotix.errors import InputError
from asymptotix.reading import conventions, libraries, read_claim, read_formula, read_values

a, b, k, n, s, t, u, x, y, B, T = sp.symbols("a b k n s t u x y B T")
alpha, epsilon, omega, xi = sp.symbols("alpha epsilon omega xi")
energy, current, charge, index, I0, tprime = sp.symbols("E I e i I0 tprime")
half = Rational(1, 2)

READINGS = {
    r"{a + 1 \over b - x} + {n \choose 2}": (a + 1) / (b - x) + sp.binomial(n, 2),
    r"\sin{\displaystyle{\displaystyle\pi\over\displaystyle2(\alpha+1)}}": sin(pi / (2 * (alpha + 1))),
    r"{\textstyle\frac12}{\rm e}^{-{\rm i}\omega t} + \mathrm e^x": exp(-I * omega * t) / 2 + exp(x),
    r"\rme^{\rmi x}\mathop{\rm erf}\nolimits x + \mathop{\mathrm{erfc}}(y)": exp(I * x) * sp.erf(x)
    + sp.erfc(y),
    r"\ln^2 2 + 2\ln 2\,B + b\cos\omega t": log(2) ** 2 + 2 * log(2) * B + b * cos(omega * t),
    r"4\sqrt\frac{t}{\pi}\cos\omega t + \sqrt\pi x": 4 * sqrt(t / pi) * cos(omega * t) + sqrt(pi) * x,
    r"\frac{\Gamma^2(B+1)}{\Gamma\!\left(B+\frac12\right)}": gamma(B + 1) ** 2 / gamma(B + half),
    r"J_0^2(x) + E_0^2(1 + x)": sp.besselj(0, x) ** 2 + sp.Symbol("E0") ** 2 * (1 + x),
    r"{\varepsilon}_{{\rm KZ}} + x^2_0": sp.Symbol("epsilon_KZ") + sp.Symbol("x0") ** 2,
    r"\hbar\tilde\omega/(k_BT)": sp.Symbol("hbar") * sp.Symbol("omegatilde") / (sp.Symbol("k_B") * T),
    r"\int_0^\infty{\varepsilon}^2\,{\rm d}{\varepsilon}": Integral(epsilon**2, (epsilon, 0, oo)),
    r"\int_1^x \frac{d\xi}{\xi} \ln\xi + \int^1_0 \dd y\, y": Integral(log(xi) / xi, (xi, 1, x))
    + Integral(y, (y, 0, 1)),
    r"\int_0^\infty k^2 dk\, e^{-k} + 1": Integral(k**2 * exp(-k), (k, 0, oo)) + 1,
    r"\int_0^x x\,dx\, e^{-x}": Integral(x, (x, 0, x)) * exp(-x),
    r"\int_{\mathbb R} e^{-y^2} dy + \int_{\mathbb{R}^+} e^{-y} dy": Integral(exp(-(y**2)), (y, -oo, oo))
    + Integral(exp(-y), (y, 0, oo)),
    r"\int_0^t dt'\, e^{t' - t} t^{\prime}": Integral(exp(tprime - t) * tprime, (tprime, 0, t)),
    "Integral(t'^2, (t', 0, t))": Integral(tprime**2, (tprime, 0, t)),
    r"\sum_{k \ge 1} x^k + \sum_{k > 1} y^k": Sum(x**k, (k, 1, oo)) + Sum(y**k, (k, 2, oo)),
    r"\sum_{0 < k \le n} k + \sum_{n > k \geq 1/2} x^k": Sum(k, (k, 1, n)) + Sum(x**k, (k, 1, n - 1)),
    r"\sum_{k \in \mathbb Z} e^{-k^2}": Sum(exp(-(k**2)), (k, -oo, oo)),
    r"\sum_{k \neq 0} k^{-2}": Sum(k**-2, (k, -oo, -1)) + Sum(k**-2, (k, 1, oo)),
    r"\prod\limits^n_{k=1} (1 + k)": Product(1 + k, (k, 1, n)),
    r"\sum_{i \ge 1} \mathrm{i}^i/i": Sum(I**index / index, (index, 1, oo)),
    r"J_B(x) \equiv x^2": x**2,
    r"\langle E \rangle(T) = T": T,
    "f := x": x,
    "int(exp(-x*t), t=0..infinity);": Integral(exp(-x * t), (t, 0, oo)),
    "Int(int(s*t, s = 0 .. t), t=-1..1.5)": Integral(s * t, (s, 0, t), (t, -1, 3 * half)),
    "sum(1/i, i=1..n) + Product(k, k=1..n)": Sum(1 / index, (index, 1, n)) + Product(k, (k, 1, n)),
    "np.exp(-np.pi*x)*math.gamma(x) + sp.sqrt(sp.E) + mp.besselk(0, x)": exp(-pi * x) * gamma(x)
    + exp(half)
    + sp.besselk(0, x),
    "np.exp(-E + 2j*x)*I": exp(-energy + 2 * I * x) * current,
    r"\Gamma + \Gamma^2(1 + x)": sp.Symbol("Gamma") + sp.Symbol("Gamma") ** 2 * (1 + x),
    r"\begin{equation} F(x) = \sin^22x\,, \label{f} \end{equation}": sin(2 * x) ** 2,
    "np.sinc(x) + mpmath.sinc(y)": sp.sinc(pi * x) + sp.sinc(y),
    "scipy.special.gammainc(a, x) + mp.gammainc(a, x)": sp.lowergamma(a, x) / gamma(a) + sp.uppergamma(a, x),
    "special.jn(1, x) + sympy.jn(1, x)": sp.besselj(1, x) + sp.jn(1, x),
    "2/Pi (1 + x) + 1/(a b) (1 + y) + 1/2 Exp[x]": 2 / pi * (1 + x) + (1 + y) / (a * b) + exp(x) / 2,
    r"\int_0^T e^{-E/u}du": Integral(exp(-energy / u), (u, 0, T)),
    r"\frac{I}{E}": current / energy,
    "E e^(-x)": energy * exp(-x),
    "E^2 exp(-E/T)": energy**2 * exp(-energy / T),
    "E*exp(x) + exp(E/2)": sp.E * exp(x) + exp(sp.E / 2),
    "exp(-E^x) + Exp[E x]": exp(-exp(x)) + exp(sp.E * x),
    "I_0 I_0(x)": I0 * sp.besseli(0, x),
    r"H_n + H_{2n} + H_{n+1}^{(2)} + H_0": harmonic(n)
    + harmonic(2 * n)
    + harmonic(n + 1, 2)
    + sp.Symbol("H0"),
    r"\sum_{k \ge 1} H_k^2 x^k": Sum(harmonic(k) ** 2 * x**k, (k, 1, oo)),
}


@pytest.mark.parametrize(("text", "expected"), READINGS.items())
def test_pasted_formulas(text, expected):
    assert read_formula(text, declared=()) == expected


def test_a_manuscripts_unknown_functions():
    tau = sp.Function("tau_eff")(t)
    rate = tau.diff(t)
    for text, expected in {
        r"\tau_{\rm eff}'^2(t) + \tau_{{\rm eff}}^{-3/2}(t)": rate**2 + tau ** (-3 * half),
        r"\tau'_{\rm eff}(t) + \dot\tau_{\rm eff}^2 + \ddot{\tau}_\mathrm{eff}": rate
        + rate**2
        + rate.diff(t),
        r"\dot{\tau_{\rm eff}} + \tau_{\rm eff}^2(1 + x)": rate + tau**2 * (1 + x),
    }.items():
        assert read_formula(text, functions=["tau_eff"]) == expected


def test_a_manuscripts_claims():
    assert read_claim(r"\frac{2}{\pi}\Bigl(1+2B+\cdots\Bigr).") == (2 / pi * (1 + 2 * B), None)
    assert read_claim(r"\langle x \rangle = 1 + x + \mathcal O\,(x^2)") == (1 + x, x**2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/2 t", "ambiguous"),
        ("1/(a b)(1 + x)", "ambiguous"),
        (r"\sum_k x^k", "range"),
        (r"\sum_{k \le n} k", "range"),
        (r"\sum_{k \in \mathbb N} x^k", "where the index starts"),
        (r"\sum_{k=1}^n a_k", "depends on k"),
        ("H_0^{(1)}(2x)", "no known function"),
        (r"P_0(\cos x)", "no known function"),
        ("H_0(x)", "no known function"),
        (r"\mu^2(t)", "no known function"),
        ("I_0 + I_0(1 - x)", "also a name"),
        (r"1 \pm x", "choose one sign"),
        ("sin(x) = x/2", "not an equation"),
        ("int(EllipticK(k), k=0..1)", "Maple"),
        ("sp.sinc(x)", "ambiguous"),
        ("scipy.special.airy(x)", "not known"),
        ("special.gammainc(10^9, x)", "limit"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_formula(text, declared=())


def problem(text, var=None, at="0", assume=(), values=None, functions=()):
    return read_problem(text, var, at, assume, read_values(values), functions)


def test_a_letter_with_a_range_or_a_value_is_a_name():
    assert problem("E x + I", "x", assume="E > 0, 0 < I < 1").expression == energy * x + current
    assert problem("e^2 e^(-e x)", "x", assume="e > 0").expression == charge**2 * exp(-charge * x)
    assert problem("i x + I", values={"i": 2}).expression == 2 * x + I
    assert problem("I_0(1 - x)", values={"I_0": 2}).expression == 2 - 2 * x
    assert problem("a x", "x", assume="a > e").ranges == {a: (sp.E, oo)}
    assert problem(r"\sqrt{x - E}", "x", at="E").point == energy
    assert float(ax.integrate("Z = Integral(E t, (t, 0, 1))", values={"E": 3}).value) == 1.5


def test_the_energy_in_a_boltzmann_factor_is_positive():
    with pytest.warns(UserWarning, match="positive energy"):
        series = ax.expand(r"\int_0^T e^{-E/u}du", "T", 0, order=1)
    assert sp.expand(series.expr * exp(energy / T)) == T**2 / energy - 2 * T**3 / energy**2
    assert problem("e^(-E/T)", "T", assume="E < 0").ranges == {energy: (-oo, 0)}


def test_a_claim_reads_e_as_its_quantity_does():
    assert read_claim("E/x", symbols={"x": x, "E": energy})[0] == energy / x
    assert read_claim(r"\frac{E}{x}", symbols={"x": x})[0] == sp.E / x
    assert read_claim("E/x", symbols={"x": x}, declared=["E"])[0] == energy / x


def test_a_subscript_that_holds_the_variable_is_never_passed_over():
    for text in ("n a_n", "B_{2n}/n"):
        with pytest.raises(InputError, match="depends on n"):
            problem(text, "n", "oo")
    with pytest.warns(UserWarning, match="mu_B is taken as a constant"):
        assert problem("tanh(mu_B B)", "B").expression == sp.tanh(sp.Symbol("mu_B") * B)


def test_the_only_symbol_is_the_variable():
    assert problem("Z = sin(a x)", values={"a": 2}).variable == x
    assert problem("a tau(s) tau'(s)", at="slow", functions=["tau"]).time == s
    for text, cause in {
        "a x": r"several symbols \(a, x\)",
        "2": "no symbol",
        "x = cos(x)": "equation",
    }.items():
        with pytest.raises(InputError, match=cause):
            problem(text)


def test_a_setting_has_no_left_side():
    with pytest.raises(InputError):
        read_formula("mu(t) = 1/t")


def test_conventions_are_named_once():
    (sentence,) = conventions(read_formula("EllipticK(x) + EllipticE(x) + exp(x)"))
    assert "m = k^2" in sentence


@pytest.mark.parametrize(
    ("library", "module"),
    [("math", "math"), ("mpmath", "mpmath"), ("numpy", "numpy"), ("scipy", "scipy.special")],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_prefixed_name_has_the_value_that_its_library_gives(library, module):
    imported = pytest.importorskip(module)
    compared = 0
    for name in libraries._MEANINGS[library]:
        if not hasattr(imported, name) or name in (
            "root",
            "stieltjes",
            "ellippi",
        ):  # mpmath rounds the degree of a root, and is slow at the others
            continue
        theirs = getattr(imported, name)
        is_constant = isinstance(theirs, float | mpmath.mpf | mpmath.mpc) or hasattr(theirs, "_mpf_")
        for arguments in [()] if is_constant else [(0.25,), (3,), (2, 0.25), (2, 3, 0.25), (1, 2, 3, 0.25)]:
            try:
                ours = complex(read_formula(f"{module}.{name}{arguments or ''}".replace(",)", ")")).evalf())
                expected = complex(theirs(*arguments) if arguments else theirs)
            except (InputError, TypeError, ValueError):
                continue
            if expected == expected:  # NumPy gives nan outside a real domain
                assert ours == pytest.approx(expected, rel=1e-9), (name, arguments)
                compared += 1
    assert compared >= len(libraries._MEANINGS[library])
