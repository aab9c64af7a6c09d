"""A dispatch rule is a function. Of the tasks that wait at a machine, the one with the lowest value goes first.

Run this file, or:  fmsim run rush-orders -s examples/rule.py:modified_due_date:setup_weight=4
"""

import fmsim


def modified_due_date(task, floor, setup_weight=2.0):
    """By due date while a job can still be on time, and then by work left. A setup counts against a task."""
    return max(task.job.due, floor.now + task.job.work_left) + setup_weight * task.setup


if __name__ == "__main__":
    for rule in (modified_due_date, "edd", "spt"):
        run = fmsim.simulate("rush-orders", rule, seed=1)
        print(f"{run.scheduler:<20} weighted tardiness {run.metrics['weighted_tardiness']:.1f}")
