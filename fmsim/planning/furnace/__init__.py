"""A new glass furnace and the forming machines that it feeds (Amorim, Toledo, Arantes and Ferreira, 2018)."""

from fmsim.planning.furnace.problem import Furnace

PROBLEM = Furnace
METHODS = {"auto": "auto:Auto", "ga": "ga:Ga", "milp": "milp:Milp"}
