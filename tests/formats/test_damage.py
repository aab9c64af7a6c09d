"""Given a damaged file, every reader loads it or raises InputError, and names the file."""

import io
import os
import random
import re
import zipfile
from pathlib import Path

import pytest

import fmsim
from fmsim.formats.template import write_template

ROUNDS = int(os.environ.get("FMSIM_DAMAGE_ROUNDS", 150))
SCRAPS = [
    *b'-1 0 1e999 nan null [] {} [ { " , ; : * & # << ? ! \x00 \xff 08:00 1,234 03/04/2026 9999-12-31 Mon'.split(),
    *(b"", b"\n", b"\t", b" ", b"9" * 5000, b"[[1]]", b"{a: 1}", b"true", b"-1 -1", b"1e400 h", "\u00b2".encode()),
]
BENCHMARKS = {
    "job-shop.txt": "# comment\n3 3\n0 1 1 2 2 3\n1 4 2 5 0 6\n2 7 0 8 1 9\n",
    "flexible.fjs": "2 3 1.5\n2 2 1 5 2 6 1 3 7\n1 1 1 3\n",
    "taillard.txt": "Nb of jobs, Nb of Machines\n2 2 1 1 1 1\nTimes\n5 7\n3 4\nMachines\n2 1\n1 2\n",
}


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        words = list(re.finditer(rb'[\w.:-]*\w|\{[^{}]*\}|\[[^][]*\]|"[^"]*"', content))
        start = rng.randrange(len(content) + 1)
        start, end = rng.choice(words).span() if words and rng.random() < 0.7 else (start, start + rng.randrange(30))
        scrap = rng.choice(SCRAPS) if rng.random() < 0.7 or not words else rng.choice(words)[0]
        content = content[:start] + scrap + content[end:]
    return content


def damaged_inside(content, rng):
    source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    victim = rng.choice(source.namelist())
    with zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), rng) if name == victim else source.read(name))
    return packed.getvalue()


def refusals(source, files, damage, rounds):
    originals, count = {file: file.read_bytes() for file in files}, 0
    for seed in range(rounds):
        rng = random.Random(seed)
        file = rng.choice(files)
        file.write_bytes(damage(originals[file], rng))
        try:
            fmsim.load(source)
        except fmsim.InputError as error:
            assert all(fault.file.startswith(str(source)) for fault in error.faults), f"seed {seed}: {error}"
            count += 1
        file.write_bytes(originals[file])
    return count


@pytest.mark.parametrize("name", ["typed.yaml", "shop.json", "shop.csv", "shop", "dated", *BENCHMARKS])
def test_damaged_text(tmp_path, name):
    path, everything = tmp_path / name, Path(__file__).with_name("everything.yaml")
    if name == "dated":
        write_template(path)
    elif name.startswith("shop"):
        fmsim.save(fmsim.load(everything), path)
    else:
        path.write_text(BENCHMARKS.get(name) or everything.read_text())
    assert refusals(path, sorted(path.iterdir()) if path.is_dir() else [path], damaged, ROUNDS) > ROUNDS / 3


@pytest.mark.parametrize("damage", [damaged, damaged_inside])
def test_damaged_workbooks(tmp_path, damage):
    write_template(path := tmp_path / "shop.xlsx")
    assert refusals(path, [path], damage, ROUNDS // 2) > ROUNDS / 6
