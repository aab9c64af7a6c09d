"""Lot sizing and sequencing on parallel machines with sequence-dependent changeovers (Simeone 2009)."""

from fmsim.planning.lot_sequencing.problem import LotSequencing

PROBLEM = LotSequencing
METHODS = {
    "auto": "auto:Auto",
    "ga": "ga:Ga",
    "threshold": "local_search:Threshold",
    "annealing": "local_search:Annealing",
    "tabu": "local_search:Tabu",
    "milp": "milp:Milp",
}
