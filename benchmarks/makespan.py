"""The gap to the best known makespan on public job shops and flexible shops, beside CP-SAT through PyJobShop.

Every solver has two threads, and every result is played on the floor and audited. About 18 minutes.
"""

import argparse
import csv
import os
import statistics
import sys
from pathlib import Path

import fmsim

LEFT_OUT = {"ft06", "la01", "la16", "orb07", "bel00"}  # too easy to tell solvers apart
COLUMNS = {"cpsat-10": 10, "aco-1": 1, "aco-10": 10, "ga-10": 10}
TARGETS = [("aco-1", "cpsat-10", 1 / 4), ("aco-10", "cpsat-10", 1 / 9), ("ga-10", "aco-10", 1.5)]
THREADS = 2


class Replay:
    def __init__(self, plan: fmsim.Plan) -> None:
        self._plan = plan

    def plan(self, snapshot, rng):
        return self._plan


def cp_sat(snapshot: fmsim.Snapshot, seconds: float) -> fmsim.Plan | None:
    import pyjobshop

    model, steps, modes = pyjobshop.Model(), [], []
    machines = {name: model.add_machine() for name in snapshot.machines}
    for job in snapshot.jobs:
        ((route, remaining),) = job.routes.items()
        handle, before = model.add_job(), None
        for step in remaining:
            task = model.add_task(job=handle)
            steps.append((job.id, route))
            for name, time in step.items():
                model.add_mode(task, machines[name], int(time))
                modes.append(name)
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    result = model.solve("ortools", time_limit=seconds, display=False, num_workers=THREADS)
    if not (tasks := result.best.tasks):
        return None
    order = sorted(range(len(tasks)), key=lambda index: (tasks[index].start, tasks[index].end))
    return fmsim.Plan(fmsim.Assignment(*steps[index], modes[tasks[index].mode]) for index in order)


def makespan(scenario: fmsim.Scenario, column: str, seconds: float, seed: int) -> float | None:
    name = column.partition("-")[0]
    if name != "cpsat":
        scheduler = f"{name}:time_limit={seconds},threads={THREADS}"
    elif plan := cp_sat(fmsim.first_snapshot(scenario), seconds):
        scheduler = Replay(plan)
    else:
        return None
    run = fmsim.simulate(scenario, scheduler, seed=seed)
    if (violations := fmsim.audit(run)) or run.metrics["unfinished"]:
        sys.exit(f"{column} on {scenario.name} fails the audit: {violations}")
    return run.metrics["makespan"]


def table(title: str, rows: list[dict[str, str]], folder: Path, options: argparse.Namespace) -> None:
    columns, gaps = options.columns, {column: [] for column in options.columns}
    print(f"\n| {title} | best known | {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) + 1)}")
    for row in rows:
        scenario, cells = fmsim.load(folder / row["file"]), []
        for column in columns:
            found = makespan(scenario, column, COLUMNS[column] / (20 if options.quick else 1), options.seed)
            if found is not None:
                gaps[column].append(100 * (found / float(row["upper"]) - 1))
            cells.append("no answer" if found is None else f"{found:.0f} ({gaps[column][-1]:.2f}%)")
        print(f"| {row['name']} | {row['upper']} | {' | '.join(cells)} |", flush=True)
    means = {column: statistics.fmean(values or [float("nan")]) for column, values in gaps.items()}
    print(f"| **mean gap** | | {' | '.join(f'**{means[column]:.2f}%**' for column in columns)} |\n")
    for ours, peer, ratio in TARGETS:
        if ours in means and peer in means:
            limit = ratio * means[peer]
            verdict = "met" if means[ours] <= limit else "MISSED"
            print(f"- {ours} at most {ratio:.3g} times {peer}: {means[ours]:.2f}% against {limit:.2f}%, {verdict}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=list(COLUMNS))
    parser.add_argument("--instances", nargs="+", help="names from bounds.csv")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="two instances, and a twentieth of the time")
    options = parser.parse_args()
    if "FMSIM_DATA" not in os.environ:
        sys.exit("Set FMSIM_DATA to the folder of public benchmark data.")
    folder = Path(os.environ["FMSIM_DATA"], "benchmarks")
    with (folder / "bounds.csv").open() as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    names = options.instances or (["la21", "mk06"] if options.quick else [n for n in rows if n not in LEFT_OUT])
    if unknown := [name for name in names if name not in rows]:
        sys.exit(f"Not in bounds.csv: {', '.join(unknown)}")
    fmsim.simulate(folder / rows["ft10"]["file"], "aco:effort=0.1")  # loads the kernels
    for title, kind in (("job shop", "jsp/"), ("flexible shop", "fjsp/")):
        if chosen := [rows[name] for name in names if rows[name]["file"].startswith(kind)]:
            table(title, chosen, folder, options)


if __name__ == "__main__":
    main()
