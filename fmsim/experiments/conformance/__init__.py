"""Try a scheduler on small shops that between them have every feature."""

from fmsim.experiments.conformance.checking import check_scheduler

__all__ = ["check_scheduler"]
