"""Lot sizing on unlike parallel machines with setup times (Sabbag 1993)."""

from fmsim.planning.lot_sizing.problem import LotSizing

PROBLEM = LotSizing
METHODS = {"auto": "auto:Auto", "transfer": "transfer:Transfer", "milp": "milp:Milp"}
