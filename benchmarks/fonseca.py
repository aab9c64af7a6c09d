"""How often `aco`, with its default settings, finds the proved optimum of Fonseca's four cases. Under a minute."""

import argparse
import statistics
import sys

import fmsim

# The optimum, proved with CP-SAT, and the mean of the thesis's ant colony over 35 runs (tables 4.6, 4.9 and 4.10).
CASES = {
    "fonseca-1": (4525, 4690.9),
    "fonseca-2": (4206, 4769.9),
    "fonseca-2-m1-down": (4538, 4725.2),
    "fonseca-2-no-material": (4113, 4478.3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", default="aco")
    parser.add_argument("--quick", action="store_true", help="3 seeds, not 35")
    options = parser.parse_args()
    seeds = 3 if options.quick else 35
    fmsim.simulate("fonseca-2", options.scheduler)  # loads the kernels
    print("| case | optimum | thesis's mean | mean | seeds at the optimum | seconds a plan | 33 in 35, under 1 s |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for name, (optimum, published) in CASES.items():
        scenario = fmsim.load(name)
        runs = [fmsim.simulate(scenario, options.scheduler, seed=seed) for seed in range(1, seeds + 1)]
        if violations := [violation for run in runs for violation in fmsim.audit(run)]:
            sys.exit(f"{name} fails the audit: {violations}")
        makespans = [run.metrics["makespan"] for run in runs]
        hits, seconds = makespans.count(optimum), statistics.fmean(run.replans[0].seconds for run in runs)
        verdict = "met" if 35 * hits >= 33 * seeds and seconds < 1 else "MISSED"
        mean = statistics.fmean(makespans)
        print(f"| {name} | {optimum} | {published} | {mean:.1f} | {hits} of {seeds} | {seconds:.2f} | {verdict} |")


if __name__ == "__main__":
    main()
