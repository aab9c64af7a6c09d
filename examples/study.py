"""Set a rule of your own against two built-in ones, with short and with long repairs."""

import fmsim

shop = {
    "name": "three machines",
    "machines": ["Saw", "Lathe", "Mill"],
    "arrivals": [
        {
            "random_jobs": {"steps": 3, "time": {"dist": "integers", "low": 1, "high": 19}},
            "every": {"dist": "exponential", "mean": 13},
            "count": 60,
            "due_factor": 3,
        }
    ],
    "disruptions": [{"kind": "breakdown", "every": {"dist": "exponential", "mean": 300}, "duration": 10}],
    "objective": "weighted_tardiness",
}


def least_slack(task, floor):
    return task.job.due - floor.now - task.job.work_left


study = fmsim.compare(shop, ["fifo", "spt", least_slack], replications=20, vary={"disruptions.0.duration": [10, 40]})
print(study)

worst = max(study.runs, key=lambda row: row["metrics"]["weighted_tardiness"])
print(f"\nThe worst run was {worst['policy']} on {worst['scenario']} with seed {worst['seed']}.")
