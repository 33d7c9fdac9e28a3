"""Numbers with honest errors: evaluation, quadrature, sums, roots, resummation and recognition."""

from asymptotix.numerics.evaluation import NumericFunction, evaluate, integrate
from asymptotix.numerics.value import Value

__all__ = ["NumericFunction", "Value", "evaluate", "integrate"]
