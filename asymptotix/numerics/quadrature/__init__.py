"""Integrals and sums: one adaptive loop over pieces, each of which has a bound before it has a value."""
