"""The large root of w = ℓ + g(w), where g grows like log w. Each round of that iteration gains a factor 1/ℓ."""

import math
from collections.abc import Callable

import sympy as sp

from asymptotix.methods.expander import Expander
from asymptotix.series.series import Series


def large_root(work: Expander, large: sp.Expr, correction: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    work.limit(large)  # asks for the logarithmic scale, unless ℓ grows like a power of ε
    (gain,) = work.series(1 / large).sizes()
    root = work.named(work.series(large + correction(large)) + Series({}, [gain]))
    for _ in range(math.ceil(work.order if gain.scale else work.order / gain.power)):
        root = work.named(work.series(large + correction(root)))
    return root
