"""From a SymPy expression or integral to a `Series`: a module for each method."""
