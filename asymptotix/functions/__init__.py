"""The catalogue of functions: facts that the parser, the printers, the methods and both engines all ask for.

`entry` defines what is recorded about a function, `catalogue` lists the entries, and `constructs`,
`transforms` and `solutions` hold the quantities that an equation or a transform defines, and `measured` the constants
in their series. The tuples below collect the
SymPy classes with one trait, for `isinstance`, `has` and `atoms`. The catalogue holds neither series nor numerical
values, so derivation and measurement stay independent.
"""

import sympy as sp

from asymptotix.functions.catalogue import CATALOGUE as CATALOGUE
from asymptotix.functions.entry import Entry as Entry
from asymptotix.functions.entry import Trait as Trait


def entry_of(call: sp.Basic) -> Entry | None:
    """The entry of the outermost function of an expression, if it has one."""
    return CATALOGUE.get(type(call))


def _with_any(traits: Trait) -> tuple[type[sp.Function], ...]:
    return tuple(head for head, entry in CATALOGUE.items() if entry.traits & traits)


PERIODIC = _with_any(Trait.PERIODIC)
WAVES = _with_any(Trait.WAVE)
CHIRPS = _with_any(Trait.CHIRP)
OSCILLATING = _with_any(Trait.PERIODIC | Trait.WAVE | Trait.CHIRP)
KINKS = _with_any(Trait.KINK)
STAIRCASES = _with_any(Trait.STAIRCASE)
WITH_ORDER = _with_any(Trait.WITH_ORDER)
NEVER_ZERO = _with_any(Trait.NEVER_ZERO)
ZERO_WITH_ARGUMENT = _with_any(Trait.ZERO_WITH_ARGUMENT)
STEEP = _with_any(Trait.STEEP)
