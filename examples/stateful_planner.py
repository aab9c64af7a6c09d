"""A planner is a class. Each run makes its own instance, so it can carry what it learnt from one call to the next.

Run this file, or:  fmsim run fonseca-2-bad-day -s examples/stateful_planner.py:RandomKeys:tries=100
"""

from dataclasses import dataclass, field

import fmsim


@dataclass
class RandomKeys:
    """Search for a good priority for each job. A replan starts from the priorities that the last one found."""

    tries: int = 30
    keys: dict[str, float] = field(default_factory=dict, init=False)

    def plan(self, snapshot, rng):
        self.keys = {job.id: self.keys.get(job.id, rng.random()) for job in snapshot.jobs}
        best, lowest = decode(snapshot, self.keys)
        for _ in range(self.tries):
            job = snapshot.jobs[rng.integers(len(snapshot.jobs))]
            keys = self.keys | {job.id: rng.random()}
            plan, cost = decode(snapshot, keys)
            if cost <= lowest:
                self.keys, best, lowest = keys, plan, cost
        return best


def decode(snapshot, keys):
    plan = snapshot.dispatch(lambda task, floor: keys[task.job.id])
    return plan, snapshot.evaluate(plan).cost


if __name__ == "__main__":
    run = fmsim.simulate("fonseca-2-bad-day", RandomKeys, seed=1)
    for replan in run.replans:
        print(f"at {replan.time:>6g}  {', '.join(replan.triggers):<10} planned makespan {replan.planned_makespan:g}")
    print(f"makespan {run.metrics['makespan']:g}")
