"""The solutions of recurrences and of differential equations, for large arguments.

Formal solutions give the shape of a series, and the initial values its constants. `matching` measures the constants
that have no closed form.
"""
