"""The first `fmsim demo` on a machine, with no kernel in the cache, beside that of an earlier fmsim.

The two take turns, as the machine's speed varies. Each has run once before, so that Python has compiled its modules.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

TARGET = 0.5


def first_and_second(python: str) -> list[float]:
    """The seconds of a demo that starts with an empty cache, and of the next."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(2):
            began = time.perf_counter()
            subprocess.run(
                [python, "-m", "fmsim", "demo"], cwd=folder, env=environment, capture_output=True, check=True
            )
            seconds.append(time.perf_counter() - began)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", metavar="PYTHON", help="of an environment with an earlier fmsim")
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    pythons = sys.executable, os.path.abspath(options.baseline)
    _, *turns = ([first_and_second(python) for python in pythons] for _ in range(options.turns + 1))
    print("| demo | seconds | the baseline's | ratio | least and most | target | met |")
    print("|---|--:|--:|--:|--:|---|---|")
    for index, name in enumerate(["first", "second"]):
        ours, theirs = ([turn[side][index] for turn in turns] for side in range(2))
        ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
        verdict = f"at most {TARGET} | {'yes' if median(ratios) <= TARGET else 'NO'}" if name == "first" else "|"
        figures = f"{median(ours):.1f} | {median(theirs):.1f} | {median(ratios):.2f}"
        print(f"| {name} | {figures} | {min(ratios):.2f}, {max(ratios):.2f} | {verdict} |")


if __name__ == "__main__":
    main()
