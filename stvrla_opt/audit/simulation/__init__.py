"""Many whole audits of a plan, in floating point. No real audit's result rests on them."""

from stvrla_opt.audit.simulation.runs import Simulation, simulate

__all__ = ["Simulation", "simulate"]
