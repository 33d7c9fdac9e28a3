"""Singularity analysis (Flajolet and Sedgewick, Analytic Combinatorics, chapters IV and VI).

Cauchy's circle is pushed past the singularities nearest to 0. With z = ρ exp(-t), each of them, ρ, leaves ρ^(-n) times
Hankel's integral of f(ρ exp(-t)) exp(nt). What is left of the circle, of radius R, is O(R^(-n)).
"""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.coefficients.dominant_singularities import Dominant, around
from asymptotix.methods.complex_points import modulus_and_angle, substituted
from asymptotix.methods.expander import Expander
from asymptotix.methods.singular_parts import Role, is_essential, singular_parts
from asymptotix.methods.transfer import hankel_series, principal_part
from asymptotix.series.constants import exact
from asymptotix.series.scales import is_at_most
from asymptotix.series.series import Series
from asymptotix.series.zeros import is_zero

_HIGHEST_REGULAR_ORDER = 40  # a point with no singular term this far is most likely regular


def is_essential_at(f: sp.Expr, z: sp.Symbol, place: sp.Expr) -> bool:
    """Whether the argument of an entire function grows there like a power."""
    return is_essential(f, z, lambda g: sp.S.One if _is_regular(g, z, place) else around(g, z, place))


def _is_regular(f: sp.Expr, z: sp.Symbol, place: sp.Expr) -> bool:
    """Whether no part vanishes at a place that no cut separates from 0."""
    parts = (g for g, role in singular_parts(f, z) if role is not Role.EXPONENT)
    try:
        return not any(is_zero(exact(substituted(g, z, place))) for g in parts)
    except Undecided:
        return False


def by_singularity_analysis(
    work: Expander, f: sp.Expr, z: sp.Symbol, index: sp.Expr, dominant: Dominant
) -> Series:
    parts, are_poles = [], all(is_pole for _, is_pole in dominant.points)
    for place, is_pole in dominant.points:
        modulus, angle = modulus_and_angle(place)
        # The remainder of a regular term could not be compared with a symbolic power.
        local = around(sp.Add(*(g for g in sp.Add.make_args(f) if not _is_regular(g, z, place))), z, place)
        factor = work.series(principal_part(local, index)) if is_pole else hankel_series(work, local, index)
        power = sp.exp(-index * (sp.log(modulus) + sp.I * angle), evaluate=False)
        parts.append(factor.times(work.series(power)))
    total = Series.total(parts)
    if are_poles:
        work.note("residues", f"Add the residues at the poles {_listed(dominant, z)}.")
        if dominant.radius == sp.oo:
            return total
        (rest,) = work.series(dominant.radius**-index).sizes()
        is_comparable = total.is_zero or any(is_at_most(rest, size) for size in total.sizes())
        return total.with_cutoff(rest) if is_comparable else total.hiding_smaller_scales(work.order)
    if not any(total.terms()) and (work.order > _HIGHEST_REGULAR_ORDER or total.is_zero):
        raise Undecided(
            f"the function shows no singular term at {_listed(dominant, z)}, and is not continued past a possible "
            "branch point; write it without the roots or logarithms that cancel there"
        )
    work.note(
        "singularity analysis",
        f"The singularities nearest to 0 are {_listed(dominant, z)}. Expand there, and transfer each term.",
    )
    return total if total.floors else total.hiding_smaller_scales(work.order)


def _listed(dominant: Dominant, z: sp.Symbol) -> str:
    return f"{z.name} = " + ", ".join(str(place) for place, _ in dominant.points)
