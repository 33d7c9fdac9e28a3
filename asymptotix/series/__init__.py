"""Exact truncated arithmetic over powers, logarithms and exponential scales, as ε → 0⁺."""
