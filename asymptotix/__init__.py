"""Exact asymptotic series, with every coefficient confirmed by high-precision quadrature."""
