"""The exact planner, on OR-Tools' CP-SAT."""

from fmsim_schedulers.cpsat.planner import CpSat

__all__ = ["CpSat"]
