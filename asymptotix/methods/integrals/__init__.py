"""Integrals and sums with a parameter. Start with `regions`; docs/integrals.md describes the methods."""
