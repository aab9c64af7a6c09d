import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of other people's benchmark files, which the project does not hold."""
    folder = os.environ.get("FMSIM_DATA")
    if not folder or not Path(folder, "benchmarks").is_dir():
        pytest.skip("FMSIM_DATA does not name the folder of public benchmark data")
    return Path(folder).resolve()
