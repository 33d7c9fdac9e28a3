"""The solutions of recurrences and of differential equations, for large arguments.

Formal solutions give the shape of a series, and the initial values its constants. `matching` measures the constants
that have no closed form.

`linear_recurrences` takes the standard form of `recurrence`, and uses an exact solution from `closed_recurrences`, or
else the formal solutions of `birkhoff`.
"""
