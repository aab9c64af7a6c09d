"""How much a file may hold. Each limit is far above real use, and is checked before the work that it guards."""

MOST_BYTES = 64 * 2**20
MOST_UNPACKED_BYTES = 128 * 2**20
MOST_VALUES = 5_000_000
MOST_DEPTH = 40
MOST_ALIASED_VALUES = 1_000_000
MOST_BASES = 20
MOST_ROWS = 1_048_576
MOST_CELLS = 10_000_000

MOST_FAULTS = 100
"""A reader stops looking once it has found this many."""
