"""Coefficients that are zero by an identity which the normal form does not know.

One evaluation at a generic point clears almost every coefficient. The rest must be proved zero, or shown not to
be at thousands of digits; a coefficient is never dropped on the strength of digits alone.

A coefficient that leads a series or is divided by needs more: grounds that none of its factors is zero. For an
Integral or a Sum these are the sign of the integrand, or a value that is many times its estimated error.
"""

import math
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache
from operator import methodcaller

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix.errors import Undecided
from asymptotix.functions import KINKS, STAIRCASES
from asymptotix.functions.measured import MeasuredConstant
from asymptotix.functions.transforms import InverseLaplace
from asymptotix.runtime.context import bits_for, mp, working_precision
from asymptotix.runtime.variables import set_to
from asymptotix.series.estimates import estimate
from asymptotix.series.exact import Coefficient, Exact, atoms_of, collect, to_sympy
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import approximate, generic_point, trials_for
from asymptotix.series.roots import is_multiple_of_equation, logarithms_cancel
from asymptotix.series.signs import quoted, sign

_DIGITS = 30  # of a sample
_SUSPICIOUS_CANCELLATION = (
    1e-18  # a sum this far below its terms may be zero; the other digits allow for rounding
)
_LARGEST_PRIME = 10**5  # below this, the normal form has split an integer into primes
_MEASURED_DIGITS = 8  # enough to tell a measured constant from its error
_TRIALS_OF_A_RANGE = 12  # generic points, spread over twelve octaves


@lru_cache(maxsize=4096)
def _is_independent(atom: sp.Expr) -> bool:
    """Whether the atom is known or conjectured to obey no relation with the others of these kinds."""
    if isinstance(atom, sp.log | sp.zeta) and len(atom.args) == 1:
        argument = atom.args[0]
        return bool(argument.is_Symbol or (argument.is_Integer and 0 < argument < _LARGEST_PRIME))
    is_classical = atom in (sp.pi, sp.E, sp.I, sp.EulerGamma)
    return atom.is_Symbol or atom.is_Integer or is_classical or atom.has(AppliedUndef)


@lru_cache(maxsize=4096)
def _sample(atom: sp.Expr, trial: int) -> mpmath.mpc | None:
    if atom.has(sp.Integral, sp.Sum):  # SymPy's quadrature takes minutes, and may be wrong
        return None
    if atom.has(sp.KroneckerDelta):  # it is zero at a generic point, and still counts
        return None
    if atom.has(sp.Subs):  # SymPy recurses without end on the derivatives of zeta
        return None
    point = {s: v if s.is_integer else v.evalf(2 * _DIGITS) for s, v in generic_point(atom, trial).items()}
    try:
        real, imaginary = atom.xreplace(point).doit(integrals=False, deep=False).evalf(_DIGITS).as_real_imag()
        with working_precision(bits_for(_DIGITS)):
            return mp.mpc(real, imaginary) if real.is_finite and imaginary.is_finite else None
    except (TypeError, ValueError, ZeroDivisionError, NotImplementedError, mpmath.libmp.NoConvergence):
        return None


def _seems_to_cancel(number: Exact, trial: int) -> bool:
    with working_precision(bits_for(_DIGITS)):
        samples = {atom: _sample(atom, trial) for atom in atoms_of(number)}
        if None in samples.values():
            return False  # with no way to evaluate it, an atom is an indeterminate like any other
        roots = [samples.get(atom.expr, 1) ** (mp.mpf(1) / root) for atom, root in number.ring.generators]
        terms = [
            mp.mpf(int(c.p)) / int(c.q) * math.prod(r ** int(k) for r, k in zip(roots, ks, strict=True) if k)
            for ks, c in number.top.terms()
        ]
        return abs(mp.fsum(terms)) <= _SUSPICIOUS_CANCELLATION * max(map(abs, terms))


def _reflected(expr: sp.Expr) -> sp.Expr:
    upper = (g for g in expr.atoms(sp.gamma) if g.args[0].is_Rational and 2 * g.args[0] > 1)
    return expr.xreplace({g: sp.pi / (sp.sin(sp.pi * g.args[0]) * sp.gamma(1 - g.args[0])) for g in upper})


def vanishes(number: Coefficient) -> bool:
    """Whether the number is zero for all values of its parameters. Raises if that stays open."""
    if not isinstance(number, Exact):
        return not number
    if all(map(_is_independent, atoms_of(number))):
        return False
    core = Exact(number.ring, number.top / number.top.term_content(), None)
    atoms = atoms_of(core)
    if all(map(_is_independent, atoms)) or not all(_seems_to_cancel(core, k) for k in trials_for(atoms)):
        return False
    return _is_identically_zero(to_sympy(core))


def _is_identically_zero(expr: sp.Expr) -> bool:
    """For an expression without integrals or sums whose value at a generic point is suspiciously small."""
    rewritings = (methodcaller("rewrite", head) for head in (sp.exp, sp.erf))
    forms = (_reflected, sp.gammasimp, sp.expand_func, *rewritings)
    if (
        logarithms_cancel(expr)
        or is_multiple_of_equation(expr)
        or any(sp.simplify(form(expr)) == 0 for form in forms)
    ):
        return True
    if approximate(expr, generic_point(expr)):
        return False
    raise Undecided(f"cannot tell whether the coefficient {expr} is zero")


def is_zero(number: Coefficient) -> bool:
    """`vanishes` for a leading coefficient, in which single special values, integrals and sums are examined too."""
    return vanishes(number) or any(_is_zero_factor(factor) for factor in _doubtful_factors(number))


_relied_on: ContextVar[set[Coefficient] | None] = ContextVar("taken for nonzero", default=None)


def taken_for_nonzero() -> AbstractContextManager[set[Coefficient]]:
    """Collects the numbers that a derivation relies on. They may cancel, and so leave no pole in its result."""
    return set_to(_relied_on, set())


def require_nonzero(number: Coefficient) -> None:
    """Refuse to rely on a number that has no value here, or that is zero for many values of its parameters."""
    if (numbers := _relied_on.get()) is not None and isinstance(number, Exact):
        numbers.add(number)
    atoms = atoms_of(number)
    for alternation in (atom for atom in atoms if atom.is_Pow and atom.base == -1 and atom.exp.is_integer):
        for value, parity in ((1, "even"), (-1, "odd")):
            if to_sympy(number).xreplace({alternation: sp.Integer(value)}) == 0:
                raise Undecided(
                    f"the result depends on whether {quoted(to_sympy(number))} is zero, which it is for an {parity} "
                    f"{alternation.exp}; fix the value with --set, or write even and odd values as 2m and 2m + 1"
                )
    # With a kink, as in a + |a|, a constant may be zero on a part of a range, which one generic point does not tell.
    if any(a.free_symbols and a.has(*KINKS, *STAIRCASES) and not _needs_estimate(a) for a in atoms):
        expr = to_sympy(number)
        if any(expr.xreplace(generic_point(expr, trial)) == 0 for trial in range(_TRIALS_OF_A_RANGE)):
            raise Undecided(
                f"the result depends on whether {quoted(expr)} is zero, which it is on a part of the range of its "
                "parameters; narrow that with --assume, or fix them with --set"
            )
    for factor in _doubtful_factors(number):
        if _is_zero_factor(factor) is None:
            raise Undecided(
                f"the result depends on whether {quoted(factor)} is zero, and no value of it could be found; "
                "put a parameter with an assumed sign in its place"
            )


def _doubtful_factors(number: Coefficient) -> list[sp.Expr]:
    """The factors of the numerator that `vanishes` takes for nonzero without examining them."""
    if not isinstance(number, Exact) or all(map(_is_independent, atoms_of(number))):
        return []
    monomial = number.top.term_content()
    factors = [atom for atom in atoms_of(Exact(number.ring, monomial, None)) if not _is_independent(atom)]
    core = Exact(number.ring, number.top / monomial, None)
    if not any(map(_needs_estimate, atoms_of(core))):
        return factors
    # Beside logarithms or unknown functions, one part that is not zero is enough.
    parts = [to_sympy(part) for _, part in collect(core, _is_indeterminate)]
    return [*factors, min(parts, key=lambda part: (_needs_estimate(part), sp.count_ops(part)))]


def _needs_estimate(expr: sp.Expr) -> bool:
    return expr.has(sp.Integral, sp.Sum, sp.Subs, InverseLaplace) and not expr.has(
        AppliedUndef, sp.KroneckerDelta
    )


def _is_indeterminate(atom: sp.Expr) -> bool:
    return atom.has(AppliedUndef) or (atom.is_Symbol and not isinstance(atom, Parameter))


@lru_cache(maxsize=4096)
def _is_zero_factor(factor: sp.Expr) -> bool | None:
    """None if the factor has no value here. Raises if it seems to be zero, and no proof is found."""
    if factor.is_Pow:
        return _is_zero_factor(factor.base)
    if isinstance(factor, MeasuredConstant):
        return _is_zero_constant(factor)
    if not _needs_estimate(factor):
        if factor.is_Atom or isinstance(factor, sp.exp | sp.gamma | sp.Add) or factor.has(sp.KroneckerDelta):
            return False
        return all(_has_no_digit(factor, k) for k in trials_for([factor])) and _is_zero_value(factor)
    if isinstance(factor, sp.exp) or sign(factor) in (1, -1):
        return False
    for trial in trials_for([factor]):
        if (found := estimate(factor.xreplace(generic_point(factor, trial)))) is None:
            break
        if found.is_nonzero:
            return False
    if isinstance(factor, sp.Integral) and _is_antisymmetric(factor):
        return True
    if found is None or not found.seems_zero:
        return None
    raise Undecided(
        f"the result depends on whether {quoted(factor)} is zero; it seems to be, but that could not be proved"
    )


def _is_zero_constant(constant: MeasuredConstant) -> bool:
    """Digits can show only that it is not."""
    value, error = constant.xreplace(generic_point(constant)).measured(_MEASURED_DIGITS)
    if error < abs(value):
        return False
    raise Undecided(
        "a leading term has a constant that the initial values set, and that measures as zero; whether it is "
        "exactly zero is undecided"
    )


def _has_no_digit(value: sp.Expr, trial: int) -> bool:
    """SymPy does not track the error of a special value, so a tiny one must be the same at two precisions."""
    sample = _sample(value, trial)
    if sample is None or abs(sample) > _SUSPICIOUS_CANCELLATION:
        return False
    at_point = value.xreplace(generic_point(value, trial))
    rough, fine = (at_point.evalf(digits) for digits in (_DIGITS, 2 * _DIGITS))
    return bool(abs(rough - fine) >= _SUSPICIOUS_CANCELLATION * abs(fine))


def _is_zero_value(value: sp.Expr) -> bool:
    if any(sp.simplify(form(value)) == 0 for form in (sp.expand_func, sp.trigsimp)):
        return True
    raise Undecided(f"cannot tell whether the coefficient {value} is zero")


def _is_antisymmetric(integral: sp.Integral) -> bool:
    """Whether reflecting the range, or t → 1/t on (0, ∞), only changes the sign."""
    if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
        return False
    ((variable, low, high),) = integral.limits
    t = Parameter("<inside>", low, high)
    if (low, high) == (0, sp.oo):
        image = 1 / t
    elif (low + high).is_finite or low == -high:
        image = -t if low == -high else low + high - t
    else:
        return False
    here, there = (integral.function.xreplace({variable: point}) for point in (t, image))
    return sp.simplify(sp.expand_log(here - there * image.diff(t))) == 0
