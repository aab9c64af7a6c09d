"""The floor's speed beside a bare SimPy model, how it scales, and how fast the command starts."""

from __future__ import annotations

import argparse
import json
import os
import random
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import simpy

import fmsim

STEPS_A_JOB = 10


def bare_simpy(jobs: int) -> float:
    """The same shop under SPT as a process a job on PriorityResource, keeping only flow times."""
    env, rng, flows = simpy.Environment(), random.Random(0), []
    machines = [simpy.PriorityResource(env) for _ in range(STEPS_A_JOB)]

    def job(steps):
        release = env.now
        for machine, duration in steps:
            with machine.request(priority=duration) as request:
                yield request
                yield env.timeout(duration)
        flows.append(env.now - release)

    def source():
        for _ in range(jobs):
            yield env.timeout(rng.expovariate(1 / 29.4118))
            env.process(job([(machine, rng.randint(1, 49)) for machine in rng.sample(machines, STEPS_A_JOB)]))

    env.process(source())
    env.run()
    return statistics.fmean(flows)


def ours(jobs: int) -> float:
    return fmsim.simulate(fmsim.load("holthaus-85", {"arrivals.0.count": jobs}), "spt").metrics["mean_flow_time"]


def seconds(function, *arguments) -> float:
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def megabytes() -> float:
    """This process's peak, on Linux. `getrusage` would start from the peak of the process that launched it."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def in_own_process(jobs: int) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, __file__, "--jobs", str(jobs)]))


def command_line() -> tuple[float, list[str]]:
    command = ["-m", "fmsim", "run", "fonseca-2-bad-day", "-s", "spt"]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # warm means with its bytecode cached
    trace = subprocess.run([sys.executable, "-X", "importtime", *command], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    script = [str(Path(sys.executable).with_name("fmsim")), *command[2:]]
    times = [seconds(subprocess.check_output, script) for _ in range(5)]
    return statistics.median(times), sorted(imported & {"numba", "matplotlib"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that the script works")
    parser.add_argument("--jobs", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    ours(10)
    if options.jobs:
        before, took = megabytes(), seconds(ours, options.jobs)
        print(json.dumps({"seconds": took, "added": megabytes() - before, "peak": megabytes()}))
        return
    pairs = [(seconds(ours, 2500), seconds(bare_simpy, 2500)) for _ in range(3 if options.quick else 9)]
    our_rate, bare_rate = (2500 * STEPS_A_JOB / statistics.median(times) for times in zip(*pairs, strict=True))
    jobs = 1000 if options.quick else 10_000
    # Small runs come before and after the large one, so that a busy spell slows both sizes alike.
    small = [in_own_process(count) for count in (jobs, jobs, 10 * jobs, jobs, jobs)]
    large = small.pop(2)
    slower, larger = (large[key] / statistics.fmean(run[key] for run in small) for key in ("seconds", "added"))
    start, heavy = command_line()
    ratio = our_rate / bare_rate
    rows = [
        (
            "steps a second, beside bare SimPy",
            f"{our_rate:,.0f} / {bare_rate:,.0f} = {ratio:.2f}",
            ">= 0.5",
            ratio >= 0.5,
        ),
        ("time for ten times the jobs", f"{slower:.1f} times", "<= 12", slower <= 12),
        ("added memory for ten times the jobs", f"{larger:.1f} times", "<= 12", larger <= 12),
        (f"peak memory, {100 * jobs:,} steps", f"{large['peak']:.0f} MB", "< 1024 MB", large["peak"] < 1024),
        ("a rule run from the command line", f"{start:.2f} s", "< 1 s", start < 1),
        ("numba or matplotlib in that run", ", ".join(heavy) or "neither", "neither", not heavy),
    ]
    print("| measure | result | target | met |\n|---|---|---|---|")
    for *cells, met in rows:
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |")


if __name__ == "__main__":
    main()
