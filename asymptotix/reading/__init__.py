"""Formulas as people type and paste them.

`formula` is the way in; `labels` and `quoting` find where the formula starts. `tokens` cuts the text into tokens, and
`binding` finds what the whole formula says about its names. `grammar` reads the operators, `large_operators` the
integrals and sums, `construct_notation` the transforms and solutions, and `parser` the operands, with the meanings in
`names`, `forms`, `solutions` and `libraries`. Every operation goes through `guards`, which refuse what SymPy would
never finish. `conventions` says which of two meanings a name was given. `options` reads the texts of options, and
`encodings` the bytes of standard input.
"""

from asymptotix.pickling import released_names
from asymptotix.reading.conventions import conventions
from asymptotix.reading.encodings import read_standard_input
from asymptotix.reading.formula import read_claim, read_formula, read_name
from asymptotix.reading.names import BigO
from asymptotix.reading.options import (
    Condition,
    listed,
    read_conditions,
    read_point,
    read_settings,
    read_values,
    with_values,
)

__all__ = [
    "BigO",
    "Condition",
    "conventions",
    "listed",
    "read_claim",
    "read_conditions",
    "read_formula",
    "read_name",
    "read_point",
    "read_settings",
    "read_standard_input",
    "read_values",
    "with_values",
]
# `read_table` is public under this name, but belongs to the layer that uses tables.
__getattr__ = released_names(__name__)
