"""The compiled inner loops that `aco`, `ga` and `tabu` share.

A schedule is an array of choices (a step on one of its machines, see `fmsim.ShopArrays`) in an order that respects
each job's route and is the order on each machine. Kernels allocate nothing: each module has a plain function that makes
the arrays its kernels work in. They count their work in units of roughly a nanosecond.
"""
