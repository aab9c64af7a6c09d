"""What to make, when and in which lots: the planning problems that come before the floor."""

from fmsim.planning.catalogue import generate, load_problem
from fmsim.planning.lots import Evaluation, Lot
from fmsim.planning.problem import Problem
from fmsim.planning.result import PlanningResult
from fmsim.planning.solving import plan

__all__ = ["Evaluation", "Lot", "PlanningResult", "Problem", "generate", "load_problem", "plan"]
