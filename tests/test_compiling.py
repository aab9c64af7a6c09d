import os
import subprocess
import sys

import pytest

INNER = "import fmsim\n\n@fmsim.kernel\ndef inner():\n    return {}\n"
OUTER = "import fmsim\nfrom inner import inner\n\n@fmsim.kernel\ndef outer():\n    return inner() + 1\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    return tmp_path


def call(folder, cache):
    """What the kernel returns, and whether compiling was announced."""
    command = [sys.executable, "-B", "-c", "from outer import outer; print(outer())"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
    return int(done.stdout), "Compiling" in done.stderr


def test_a_kernel_is_compiled_once_and_again_when_one_that_it_calls_changes(folder):
    assert [call(folder, "cache"), call(folder, "cache")] == [(2, True), (2, False)]
    (folder / "inner.py").write_text(INNER.format(5))
    assert call(folder, "cache") == (6, True)


def test_a_kernel_runs_where_no_cache_can_be_written(folder):
    assert call(folder, "inner.py/cache") == (2, True)
    assert sorted(path.name for path in folder.iterdir()) == ["inner.py", "outer.py"]
