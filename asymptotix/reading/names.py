"""What names mean: Greek letters, constants, and functions in SymPy's, Mathematica's and common spellings."""

import re
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True))
GREEK_LETTERS = {
    **_SMALL,
    **{letter.upper(): name.capitalize() for letter, name in _SMALL.items()},
    **{"µ": "mu", "ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi", "ϱ": "rho", "\u2126": "Omega", "∆": "Delta"},
}
GREEK = frozenset(GREEK_LETTERS.values())

CONSTANTS = {
    **dict.fromkeys(["pi", "Pi", "PI"], sp.pi),
    **dict.fromkeys(["e", "E"], sp.E),
    **dict.fromkeys(["i", "I"], sp.I),
    **dict.fromkeys(["oo", "inf", "Inf", "INF", "infty", "infinity", "Infinity"], sp.oo),
    **dict.fromkeys(["EulerGamma", "eulergamma", "euler_gamma", "gamma_E"], sp.EulerGamma),
    **dict.fromkeys(["Catalan", "catalan"], sp.Catalan),
    "GoldenRatio": sp.GoldenRatio,
    **dict.fromkeys(["True", "true", "otherwise", "else"], sp.true),
    **dict.fromkeys(["False", "false"], sp.false),
}


class BigO(sp.Function):
    """O(size), inert: unlike SymPy's Order it swallows no terms and needs no limit point."""

    nargs = 1


def expm1(x: sp.Expr) -> sp.Expr:
    return sp.exp(x) - 1


def erfcx(x: sp.Expr) -> sp.Expr:
    return sp.exp(x**2) * sp.erfc(x)


def dawson(x: sp.Expr) -> sp.Expr:
    return sp.sqrt(sp.pi) / 2 * sp.exp(-(x**2)) * sp.erfi(x)


class Function(NamedTuple):
    build: Callable[..., sp.Expr]
    counts: range


def _function(build: Callable[..., sp.Expr], fewest: int = 1, most: int | None = None) -> Function:
    return Function(build, range(fewest, (most or fewest) + 1))


def _spelt(spellings: dict[str, Function]) -> dict[str, Function]:
    return {name: function for names, function in spellings.items() for name in names.split()}


_CIRCULAR = ["sin", "cos", "tan", "cot", "sec", "csc"]
TRIGONOMETRIC = frozenset(_CIRCULAR + [name + "h" for name in _CIRCULAR])
_INVERSES = {
    prefix + name: _function(getattr(sp, "a" + name))
    for name in TRIGONOMETRIC
    for prefix in ("a", "ar", "arc")
}
# These may be written without brackets, as in `sin t`.
PREFIX = frozenset([*TRIGONOMETRIC, *_INVERSES, "exp", "ln", "log", "sqrt", "erf", "erfc"])

# Keys are lower case and have no underscores.
FUNCTIONS = {
    **{name: _function(getattr(sp, name)) for name in TRIGONOMETRIC},
    **_INVERSES,
    **_spelt(
        {
            "exp": _function(sp.exp),
            "log ln": _function(sp.log, 1, 2),
            "log1p": _function(lambda x: sp.log(1 + x)),
            "log2": _function(lambda x: sp.log(x, 2)),
            "log10": _function(lambda x: sp.log(x, 10)),
            "expm1": _function(expm1),
            "sqrt": _function(sp.sqrt),
            "cbrt": _function(sp.cbrt),
            "root": _function(sp.root, 2),
            "pow power": _function(sp.Pow, 2),
            "rational": _function(lambda p, q: p / q, 2),
            "integer": _function(lambda n: n),
            "atan2 arctan2": _function(sp.atan2, 2),
            "sinc": _function(sp.sinc),
            "abs fabs": _function(sp.Abs),
            "sign sgn": _function(sp.sign),
            "re": _function(sp.re),
            "im": _function(sp.im),
            "arg": _function(sp.arg),
            "floor": _function(sp.floor),
            "ceil ceiling": _function(sp.ceiling),
            "frac": _function(sp.frac),
            "mod": _function(sp.Mod, 2),
            "min": _function(sp.Min, 1, 50),
            "max": _function(sp.Max, 1, 50),
            "heaviside heavisidetheta": _function(sp.Heaviside, 1, 2),
            "step unitstep": _function(lambda x: sp.Heaviside(x, 1)),
            "gamma": _function(sp.gamma),
            "loggamma lgamma gammaln lngamma": _function(sp.loggamma),
            "digamma": _function(sp.digamma),
            "trigamma": _function(sp.trigamma),
            "polygamma psi": _function(sp.polygamma, 1, 2),
            "factorial": _function(sp.factorial),
            "factorial2": _function(sp.factorial2),
            "binomial binom": _function(sp.binomial, 2),
            "risingfactorial pochhammer rf": _function(sp.rf, 2),
            "fallingfactorial ff": _function(sp.ff, 2),
            "beta": _function(sp.beta, 2),
            "harmonic harmonicnumber": _function(sp.harmonic, 1, 2),
            "bernoulli": _function(sp.bernoulli),
            "uppergamma": _function(sp.uppergamma, 2),
            "lowergamma": _function(sp.lowergamma, 2),
            "erf": _function(sp.erf),
            "erfc": _function(sp.erfc),
            "erfi": _function(sp.erfi),
            "erfcx": _function(erfcx),
            "dawson dawsonf dawsn": _function(dawson),
            "erfinv inverseerf": _function(sp.erfinv),
            "erfcinv inverseerfc": _function(sp.erfcinv),
            "fresnels": _function(sp.fresnels),
            "fresnelc": _function(sp.fresnelc),
            "ei expi expintegralei": _function(sp.Ei),
            "e1": _function(sp.E1),
            "expint expn expintegrale": _function(sp.expint, 2),
            "li logintegral": _function(sp.li),
            "si sinintegral": _function(sp.Si),
            "ci cosintegral": _function(sp.Ci),
            "shi sinhintegral": _function(sp.Shi),
            "coshintegral": _function(sp.Chi),
            "besseli iv": _function(sp.besseli, 2),
            "besselk kv": _function(sp.besselk, 2),
            "besselj jv": _function(sp.besselj, 2),
            "bessely yv": _function(sp.bessely, 2),
            "airyai ai": _function(sp.airyai),
            "airybi bi": _function(sp.airybi),
            "airyaiprime": _function(sp.airyaiprime),
            "airybiprime": _function(sp.airybiprime),
            "zeta hurwitzzeta": _function(sp.zeta, 1, 2),
            "stieltjes stieltjesgamma": _function(sp.stieltjes),
            "polylog": _function(sp.polylog, 2),
            "dilog li2": _function(lambda x: sp.polylog(2, x)),
            "lambertw productlog": _function(sp.LambertW, 1, 2),
            "elliptick ellipk": _function(sp.elliptic_k),
            "elliptice ellipe": _function(sp.elliptic_e, 1, 2),
            "ellipticf": _function(sp.elliptic_f, 2),
            "ellipticpi": _function(sp.elliptic_pi, 2, 3),
        }
    ),
}

# Where letter case does matter: Li is SymPy's offset integral, and chi is a susceptibility.
_EXACT_CASE = {"Li": _function(sp.Li), "Chi": _function(sp.Chi)}
# Letters that name a function when a subscript gives its first argument, as in J_0(x).
INDEXED = {"J": "besselj", "Y": "bessely", "I": "besseli", "K": "besselk", "E": "expint", "Li": "polylog"}


def function_key(name: str) -> str:
    return name.lower().replace("_", "")


def find_function(name: str) -> Function | None:
    if name in _EXACT_CASE:
        return _EXACT_CASE[name]
    if numbered := re.fullmatch(r"([JYIKE]|Li)(\d)", name):
        family = FUNCTIONS[INDEXED[numbered[1]]].build
        return _function(lambda x: family(int(numbered[2]), x))
    # A subscripted letter, such as a_i or r_e, is never Ai or Re.
    return None if name[1:2] == "_" or name == "e1" else FUNCTIONS.get(function_key(name))
