"""What names mean: Greek letters, constants, and functions in SymPy's, Mathematica's and common spellings."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from asymptotix.functions import CATALOGUE, PERIODIC
from asymptotix.functions.any_degree import HermiteH, LaguerreL, LegendreP
from asymptotix.functions.confluent import hyperu, pcfd
from asymptotix.functions.struve import struveh, struvel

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

# An upright e or i is the constant, even where the italic letter is a name.
UPRIGHT = {"e": "ⅇ", "i": "ⅈ"}
CONSTANT_LETTERS = frozenset("eEiI")
# A subscript that is one of these letters counts terms, where that of k_B or m_e is a label.
INDEX_LETTERS = frozenset("ijklmnN")

CONSTANTS = {
    **dict.fromkeys(["pi", "Pi", "PI"], sp.pi),
    **dict.fromkeys(["e", "E", UPRIGHT["e"]], sp.E),
    **dict.fromkeys(["i", "I", UPRIGHT["i"]], sp.I),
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


def whittaker_m(kappa: sp.Expr, mu: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.exp(-z / 2) * z ** (mu + sp.S.Half) * sp.hyper([mu - kappa + sp.S.Half], [2 * mu + 1], z)


def whittaker_w(kappa: sp.Expr, mu: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.exp(-z / 2) * z ** (mu + sp.S.Half) * hyperu(mu - kappa + sp.S.Half, 2 * mu + 1, z)


class Builder(NamedTuple):
    """How a call is made from its arguments, and the least and greatest number of these."""

    build: Callable[..., sp.Expr]
    counts: tuple[int, int] = (1, 1)


# Names for formulas in the functions of the catalogue.
ABBREVIATIONS = {
    "log1p": Builder(lambda x: sp.log(1 + x)),
    "log2": Builder(lambda x: sp.log(x, 2)),
    "log10": Builder(lambda x: sp.log(x, 10)),
    "expm1": Builder(expm1),
    "sqrt": Builder(sp.sqrt),
    "cbrt": Builder(sp.cbrt),
    "root": Builder(sp.root, (2, 2)),
    "pow power": Builder(sp.Pow, (2, 2)),
    "Rational": Builder(lambda p, q: p / q, (2, 2)),
    "Integer": Builder(lambda n: n),
    "UnitStep step": Builder(lambda x: sp.Heaviside(x, 1)),
    "FractionalPart": Builder(lambda x: sp.sign(x) * sp.frac(abs(x))),
    "erfcx": Builder(erfcx),
    "dawson dawsonf dawsn": Builder(dawson),
    "E1": Builder(sp.E1),
    "hyp0f1 Hypergeometric0F1": Builder(lambda b, z: sp.hyper([], [b], z), (2, 2)),
    "hyp1f1 Hypergeometric1F1 KummerM": Builder(lambda a, b, z: sp.hyper([a], [b], z), (3, 3)),
    "hyp2f1 Hypergeometric2F1": Builder(lambda a, b, c, z: sp.hyper([a, b], [c], z), (4, 4)),
    "whitm WhittakerM": Builder(whittaker_m, (3, 3)),
    "whitw WhittakerW": Builder(whittaker_w, (3, 3)),
    "dilog li2": Builder(lambda x: sp.polylog(2, x)),
}


def _key(name: str) -> str:
    return name.lower().replace("_", "")


_SPELT = [(entry.spellings, Builder(head, entry.counts)) for head, entry in CATALOGUE.items()]
_BUILDERS = {
    name if name[0] == "=" else _key(name): builder
    for spellings, builder in [*_SPELT, *ABBREVIATIONS.items()]
    for name in spellings.split()
}
FUNCTION_NAMES = [name for name in _BUILDERS if name[0] != "="]
# The names of these are functions only before a list of arguments. Elsewhere yn is a name, or y times n.
_NEED_A_LIST = (sp.jn, sp.yn, sp.hyper, hyperu)
# Letters that name a function when a subscript gives its order, as in J_0(x).
INDEXED = {entry.letter: head for head, entry in CATALOGUE.items() if entry.letter}
INDEXED |= {"bold H": struveh, "bold L": struvel}
# These letters stand for many other things too, so the reading is announced.
AMBIGUOUSLY_INDEXED = {"P": LegendreP, "H": HermiteH, "L": LaguerreL, "D": pcfd, "j": sp.jn, "y": sp.yn}
# Elliptic integrals, where a bar stands before the parameter as in F(φ | m).
ELLIPTIC = {"F": "elliptic_f", "E": "elliptic_e", "Pi": "elliptic_pi"}
# Letters with two orders, as in W_{k,m}(x).
DOUBLY_INDEXED = {"M": whittaker_m, "W": whittaker_w}

TRIGONOMETRIC = frozenset(head.__name__ + suffix for head in PERIODIC for suffix in ("", "h"))
_INVERSES = [prefix + name for name in TRIGONOMETRIC for prefix in ("a", "ar", "arc")]
# These may be written without brackets, as in `sin t`.
PREFIX = frozenset([*TRIGONOMETRIC, *_INVERSES, "exp", "ln", "log", "sqrt", "erf", "erfc"])


def function_named(name: str) -> Builder:
    """A function that is known to exist."""
    return _BUILDERS[_key(name)]


def find_function(name: str, *, before_list: bool = False) -> Builder | None:
    """The function of this name. `before_list` says that a bracket with several items follows."""
    if name[:-1] in INDEXED and name[-1].isdecimal():
        return Builder(lambda x: INDEXED[name[:-1]](int(name[-1]), x))
    if name[1:2] == "_" or name == "e1":  # a subscripted letter, such as a_i or r_e, is never Ai or Re
        return None
    if name == "M":
        return function_named("KummerM") if before_list else None
    found = _BUILDERS.get("=" + name) or _BUILDERS.get(_key(name))
    return found if found and (before_list or found.build not in _NEED_A_LIST) else None
