"""A module for each kind of protocol. Each states its integrals and names the general method that expands them."""
