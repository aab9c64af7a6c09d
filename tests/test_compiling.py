import cProfile
import errno
import importlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import fmsim
from fmsim.compiling.dependencies import digest

HEAD = "import enum, typing, fmsim, numba, numba.extending, numpy as np\n"
INNER = "@fmsim.kernel\ndef inner():\n    return {}\n"
OUTER = "from plant.inner import inner\n@fmsim.kernel\ndef outer():\n    return inner() + 1\n"
PAIR = "class Pair(typing.NamedTuple):\n    {}: int\n    {}: int\n"


class Project:
    """A user's package `plant`, and a module `mine` with a kernel `outer` that uses it."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "plant").mkdir()
        self.write("plant/__init__", "")

    def write(self, module, text):
        (self.folder / f"{module}.py").write_text(HEAD + text)

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] in ("plant", "mine")]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def load(self):
        self.forget()
        return importlib.import_module("mine")

    def call(self):
        """What the kernel returns when it is imported afresh, and whether it had to be compiled."""
        mine = self.load()
        return mine.outer(*getattr(mine, "ARGUMENTS", ())), bool(mine.outer.stats.cache_misses)

    def call_in_a_process(self, code="from mine import outer; print(outer())", **environment):
        command = [sys.executable, "-B", "-c", code]
        done = subprocess.run(command, cwd=self.folder, env=os.environ | environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), "Compiling" in done.stderr

    def cached(self):
        return [path for path in (self.folder / "cache").rglob("*") if path.is_file()]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    project = Project(tmp_path)
    project.write("plant/inner", INNER.format(1))
    project.write("mine", OUTER)
    yield project
    project.forget()


def outer(result, head="import plant.inner", arguments=""):
    return f"{head}\n@fmsim.kernel\ndef outer({arguments}):\n    return {result}\n"


def test_a_kernel_is_compiled_in_one_process_and_loaded_in_the_next(project):
    project.write("mine", outer("len('a') + (3 in {3, 4}) * np.ones(2).sum() + plant.inner.inner()"))
    assert [project.call_in_a_process(PYTHONHASHSEED=seed) for seed in "12"] == [("4.0", True), ("4.0", False)]


LAZY = "def __getattr__(name):\n    if name != 'RATE':\n        raise AttributeError(name)\n    return {}\n"
OVERLOAD = "def inner(): ...\n@numba.extending.overload(inner)\ndef _():\n    return lambda: {}\n"
INTRINSIC = """@numba.extending.intrinsic
def inner(typing):
    return numba.int64(), lambda context, *_: context.get_constant(numba.int64, {})
"""
CLOSURE = "def make(rate):\n    return fmsim.kernel(lambda: rate)\ninner = make({})"
RECURSIVE = "@fmsim.kernel\ndef inner(n):\n    return {} if n == 0 else inner(n - 1)\n"
USES = {
    "a kernel": (INNER, outer("plant.inner.inner()")),
    "a constant": ("RATE = {}", outer("RATE", "from plant.inner import RATE")),
    "a module's constant": ("RATE = {}", outer("plant.inner.RATE")),
    "a kernel's constant": ("RATE = {}\n" + INNER.format("RATE"), outer("plant.inner.inner()")),
    "a lazy name": (LAZY, outer("plant.inner.RATE")),
    "an array": ("RATES = np.zeros(2000, int)\nRATES[1000] = {}", outer("plant.inner.RATES[1000]")),
    "a tuple": ("RATES = (0, np.int64({}))", outer("plant.inner.RATES[1]")),
    "an enum": ("class Rate(enum.Enum):\n    LOW = {}", outer("Rate.LOW.value", "from plant.inner import Rate")),
    "a default": ("RATE = {}", outer("rate", arguments="rate=plant.inner.RATE")),
    "an inner function's constant": ("RATE = {}", outer("(lambda: plant.inner.RATE)()")),
    "a closure": (CLOSURE, outer("plant.inner.inner()")),
    "a recursive kernel": (RECURSIVE, outer("plant.inner.inner(3)")),
    "njit": (INNER.replace("fmsim.kernel", "numba.njit"), outer("plant.inner.inner()")),
    "jitable": (INNER.replace("fmsim.kernel", "numba.extending.register_jitable"), outer("plant.inner.inner()")),
    "an overload": (OVERLOAD, outer("plant.inner.inner()")),
    "an intrinsic": (INTRINSIC, outer("plant.inner.inner()")),
}


@pytest.mark.parametrize("used", USES)
def test_a_kernel_is_compiled_again_when_what_it_uses_changes(project, used):
    inner, mine = USES[used]
    project.write("mine", mine)
    project.write("plant/inner", inner.format(1))
    assert [project.call(), project.call()] == [(1, True), (1, False)]
    project.write("plant/inner", inner.format(5))
    assert project.call() == (5, True)


@pytest.mark.parametrize(
    "mine",
    [
        outer("Pair(1, 5).a", "from plant.inner import Pair"),
        outer("pairs[0].a", "from plant.inner import Pair\nARGUMENTS = [(Pair(1, 5),)]", "pairs"),
    ],
    ids=["made", "passed"],
)
def test_a_kernel_is_compiled_again_when_a_named_tuples_fields_change_places(project, mine):
    project.write("mine", mine)
    project.write("plant/inner", PAIR.format("a", "b"))
    assert [project.call(), project.call()] == [(1, True), (1, False)]
    project.write("plant/inner", PAIR.format("b", "a"))
    assert project.call() == (5, True)


JITCLASS = """@numba.experimental.jitclass([])
class Rate:
    def __init__(self): pass
    def get(self): return {}
"""


@pytest.mark.parametrize(
    ("inner", "mine"),
    [
        (
            "RATE = {}",
            "import plant.inner\n@fmsim.kernel\ndef outer():\n    alias = plant.inner\n    return alias.RATE",
        ),
        (INNER, outer("function()", "from plant.inner import inner\nARGUMENTS = [inner]", "function")),
        (JITCLASS, outer("Rate().get()", "from plant.inner import Rate")),
        ("@numba.vectorize\ndef inner(x):\n    return {}", outer("plant.inner.inner(0)")),
    ],
    ids=["a module by another name", "a kernel as an argument", "a jitclass", "a ufunc"],
)
def test_a_kernel_that_uses_what_cannot_be_traced_is_never_stale(project, inner, mine):
    project.write("mine", mine)
    for rate in (1, 5):
        project.write("plant/inner", inner.format(rate))
        assert project.call() == (rate, True)


def test_of_processes_that_need_a_kernel_at_once_only_one_compiles_it(project):
    project.write("plant/inner", INNER.format(1))
    project.write("mine", OUTER)
    code = (
        "import glob, os, mine\n"
        "open(f'ready{os.getpid()}', 'w')\n"
        "while len(glob.glob('ready*')) < 2: pass\n"
        "print(mine.outer(), len(mine.outer.stats.cache_misses))"
    )
    with ThreadPoolExecutor() as threads:
        printed = [out for out, _ in threads.map(project.call_in_a_process, [code, code])]
    assert sorted(printed) == ["2 0", "2 1"]
    assert len(project.cached()) == 2


LEAN = """from fmsim.kernels.lean import kernel
@kernel()
def inner(values, factor):
    return values[0] * factor
@kernel(entry=True)
def double(values):
    return inner(values, len(values))
@kernel(entry=True)
def outer(values):
    return inner(values, len(values) + 1) + double(values)
"""


def test_an_inner_kernel_from_the_cache_serves_another_entry_and_has_no_machine_code_of_its_own(project):
    project.write("mine", LEAN)
    code = "from mine import *; print({}(np.full(2, 5.0)), len(inner.stats.cache_misses), {})"
    functions = "len(list(inner.overloads[inner.signatures[0]].library.get_defined_functions()))"
    assert project.call_in_a_process(code.format("double", functions))[0] == "10.0 1 0"
    assert project.call_in_a_process(code.format("outer", "''"))[0] == "25.0 0"


AHEAD = """import threading
from functools import partial
import numpy as np, mine
from fmsim.compiling.ahead import compile_ahead
compile_ahead([partial(mine.outer, np.ones(2))])
started = [thread for thread in threading.enumerate() if thread.name == "fmsim compiling"]
for thread in started:
    thread.join()
print(mine.outer(np.ones(2)), len(started), len(mine.outer.stats.cache_misses))
"""


def test_a_kernel_that_is_compiled_ahead_is_only_loaded_here_and_then_needs_no_second_process(project):
    project.write("mine", outer("values[0] + plant.inner.inner()", arguments="values"))
    printed = [project.call_in_a_process(AHEAD, PYTHONPATH=str(project.folder))[0] for _ in range(2)]
    assert printed == ["2.0 1 0", "2.0 0 0"]
    assert len(project.cached()) == 2


def test_a_kernel_that_the_second_process_cannot_find_is_compiled_here(project):
    project.write("mine", outer("values[0] + plant.inner.inner()", arguments="values"))
    assert project.call_in_a_process(AHEAD)[0] == "2.0 1 1"


def test_nothing_is_compiled_ahead_with_no_cache_to_hand_it_over(project):
    project.write("mine", outer("values[0] + plant.inner.inner()", arguments="values"))
    (project.folder / "cache").write_text("a file")
    assert project.call_in_a_process(AHEAD)[0] == "2.0 0 1"


def test_a_kernel_that_cannot_be_compiled_leaves_no_claim(project):
    project.write("plant/inner", INNER.format("'one'"))
    project.write("mine", OUTER)
    with pytest.raises(numba.TypingError):
        project.call()
    assert [path.name.partition("-")[0] for path in project.cached()] == ["inner"]


def test_an_edit_to_something_else_compiles_nothing(project):
    project.call()
    project.write("plant/inner", "OTHER = 3\n\n" + INNER.format(1) + "@fmsim.kernel\ndef other():\n    return OTHER\n")
    assert project.call() == (2, False)


def test_a_constant_changed_after_a_callee_was_compiled_does_not_spoil_the_cache(project):
    project.write("plant/inner", "RATE = 1\n" + INNER.format("RATE"))
    mine = project.load()
    mine.inner()
    sys.modules["plant.inner"].RATE = 5
    assert mine.outer() == 2  # numba has frozen the 1
    project.write("plant/inner", "RATE = 5\n" + INNER.format("RATE"))
    assert project.call() == (6, True)


def test_kernels_of_one_name_from_different_processes_stay_apart(project):
    project.write("mine", "def make(rate):\n    return fmsim.kernel(lambda: rate)")
    for rate in (1, 5):
        project.call_in_a_process(f"from mine import *; make({rate}.0)()")
    both = "from mine import *; one, five = make(1.0), make(5.0); print(fmsim.kernel(lambda: (one(), five()))())"
    assert project.call_in_a_process(both) == ("(1.0, 5.0)", True)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:900] + bytes(200) + data[1100:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_mended(project, damage):
    project.call()
    for file in project.cached():
        file.write_bytes(damage(file.read_bytes()))
    assert [project.call(), project.call()] == [(2, True), (2, False)]


def warnings(caplog):
    return [each.getMessage() for each in caplog.records if "again in the next run" in each.getMessage()]


def test_a_kernel_runs_where_no_cache_can_be_made_and_says_so_once(project, caplog):
    (project.folder / "cache").write_text("a file")
    assert project.call() == (2, True)
    (message,) = warnings(caplog)
    assert str(project.folder / "cache") in message and "NUMBA_CACHE_DIR" in message


def test_a_full_disk_ends_no_run_and_leaves_nothing_behind(project, monkeypatch, caplog):
    def fill(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert (project.call(), project.cached()) == ((2, True), [])
    assert "No space left" in warnings(caplog)[0]


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
def test_a_kernel_runs_if_numba_changes_how_it_stores_one(project, monkeypatch, method):
    monkeypatch.delattr(numba.core.compiler.CompileResult, method)
    assert [project.call(), project.call()] == [(2, True), (2, True)]


def test_a_kernel_that_allocates_nothing_is_compiled_without_reference_counts(project):
    def total():
        return np.ones(2).sum()

    assert fmsim.kernel(total)() == 2
    with pytest.raises(Exception, match=r"NRT required but not enabled|Only accept returning of array"):
        fmsim.kernel(allocates=False)(total)()


def test_the_built_in_kernels_can_all_be_cached():
    from fmsim.compiling.dependencies import digest

    for package in map(importlib.import_module, ("fmsim", "fmsim_schedulers")):
        root = Path(package.__file__).parent
        sources = [
            path for path in root.rglob("*.py") if any(f"\n@{at}kernel" in path.read_text() for at in ("", "fmsim."))
        ]
        assert sources
        for path in sources:
            module = importlib.import_module(
                ".".join((package.__name__, *path.relative_to(root).with_suffix("").parts))
            )
            kernels = set(filter(numba.extending.is_jitted, vars(module).values()))
            assert len({digest(kernel, ()) for kernel in kernels}) == len(kernels) > 0


def test_a_kernel_that_has_run_under_a_profiler_keeps_its_place_in_the_cache():
    @fmsim.kernel
    def double(x):
        return 2 * x

    before = digest(double, ())
    double(1)
    cProfile.Profile().runcall(double, 1)
    assert digest(double, ()) == before
