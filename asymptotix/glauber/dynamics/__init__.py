"""The chain under any protocol: its state at given times, its stationary states and its equilibrium."""

from asymptotix.glauber.dynamics.balance import equilibrium
from asymptotix.glauber.dynamics.evaluation import evaluate
from asymptotix.glauber.dynamics.slow import adiabatic_estimate
from asymptotix.glauber.dynamics.states import Equilibrium, State

__all__ = ["Equilibrium", "State", "adiabatic_estimate", "equilibrium", "evaluate"]
