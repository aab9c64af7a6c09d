"""Charts of runs and studies, and the page that gathers them.

Each chart is drawn on the matplotlib axes `ax`, or on new ones, and returns them: `gantt(run).figure.savefig("a.pdf")`.
"""

from fmsim.reports.charts.factors import factor_effect
from fmsim.reports.charts.load import machine_time, stock, work_in_progress
from fmsim.reports.charts.policies import cost_against_instability, distributions, paired_differences, ranking
from fmsim.reports.charts.routes import route_graph
from fmsim.reports.charts.schedule import critical_path, gantt
from fmsim.reports.charts.search import convergence
from fmsim.reports.folder import write_report

__all__ = [
    "convergence",
    "cost_against_instability",
    "critical_path",
    "distributions",
    "factor_effect",
    "gantt",
    "machine_time",
    "paired_differences",
    "ranking",
    "route_graph",
    "stock",
    "work_in_progress",
    "write_report",
]
