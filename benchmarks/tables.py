"""Loading scales: 100,000 routing rows take at most twelve times as long as 10,000."""

import argparse
import gc
import random
import statistics
import tempfile
import time
from pathlib import Path

import fmsim
from fmsim.formats.saving import save_data

TARGET = 12
STEPS = 10


def shop(rows: int) -> dict:
    """Ten steps a product on 50 machines, with times to two decimals, and an order for each product."""
    rng, machines = random.Random(1), [f"M{k + 1}" for k in range(50)]
    products = {
        f"P{k}": {"route": [{name: round(rng.uniform(1, 99), 2)} for name in rng.sample(machines, STEPS)]}
        for k in range(rows // STEPS)
    }
    orders = [{"id": name, "product": name} for name in products]
    return {"machines": {name: {} for name in machines}, "products": products, "orders": orders}


def seconds_to_load(path: Path, rows: int) -> float:
    gc.collect()
    began = time.process_time()
    scenario = fmsim.load(path)
    seconds = time.process_time() - began
    assert sum(len(product.route) for product in scenario.products.values()) == rows
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the rows")
    small, large = (1_000, 10_000) if parser.parse_args().quick else (10_000, 100_000)
    print(f"| format | {small:,} rows (CPU s) | {large:,} rows (CPU s) | ratio | target | met |")
    print("|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, suffix in (("CSV folder", ""), ("xlsx", ".xlsx")):
            paths = {rows: Path(folder, f"shop{rows}{suffix}") for rows in (small, large)}
            for rows, path in paths.items():
                save_data(shop(rows), path)
            fmsim.load(paths[small])  # so that imports count for neither size
            # The small loads come before and after the large one, so that a busy spell slows both sizes alike.
            times = [seconds_to_load(paths[rows], rows) for rows in (*[small] * 4, large, *[small] * 4)]
            many = times.pop(4)
            few = statistics.fmean(times)
            met = "yes" if many / few <= TARGET else "NO"
            print(f"| {label} | {few:.2f} | {many:.2f} | {many / few:.1f} | at most {TARGET} | {met} |", flush=True)


if __name__ == "__main__":
    main()
