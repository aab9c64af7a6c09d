"""A rule may bring a routing function. Of the machines that a job could go to next, the lowest value is taken.

Run this file, or:  fmsim run fonseca-2 -s examples/routing.py:shortest_first
"""

import fmsim


def shortest_first(task, floor):
    return task.time


def least_loaded(option, floor):
    """A machine that is up, and then the one with the least work, counting this job's."""
    return floor.is_down(option.machine), floor.queued_work(option.machine) + option.transport + option.time


shortest_first.route = least_loaded


if __name__ == "__main__":
    # spt is the same rule with the default routing, to the earliest expected finish.
    for rule in (shortest_first, "spt"):
        run = fmsim.simulate("fonseca-2", rule)
        print(f"{run.scheduler:<20} makespan {run.metrics['makespan']:g}")
