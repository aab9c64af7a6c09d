"""The master production schedule: whole lots of each product, by machine and period (Minikovski, 2008)."""

from fmsim.planning.master_schedule.problem import MasterSchedule

PROBLEM = MasterSchedule
METHODS = {"auto": "auto:Auto", "aco": "aco:Aco", "aco-hybrid": "aco:AcoHybrid", "milp": "milp:Milp"}
