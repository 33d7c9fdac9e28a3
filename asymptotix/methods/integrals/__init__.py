"""Integrals and sums with a parameter. docs/integrals.md describes the methods; `regions` is the place to start."""
