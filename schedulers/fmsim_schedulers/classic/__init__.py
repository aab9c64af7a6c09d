"""The methods of Fonseca (2010), as published: his ant colony, and the two route-level ones that he compares with."""

from fmsim_schedulers.classic.aco_routes import AcoRoutes
from fmsim_schedulers.classic.aco_steps import AcoClassic
from fmsim_schedulers.classic.genetic import GaClassic

__all__ = ["AcoClassic", "AcoRoutes", "GaClassic"]
