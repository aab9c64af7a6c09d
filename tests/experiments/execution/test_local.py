import logging

import fmsim
from tests.shops import shop


def test_only_one_worker_says_that_kernels_are_compiled(capfd):
    def announcing(task, floor):
        logging.getLogger("fmsim.compiling").warning("Compiling kernels")
        return 0.0

    study = fmsim.compare(shop({"A": [{"M": 1}]}), [announcing], 2, workers=2)
    assert not study.failures
    assert capfd.readouterr().err.count("Compiling kernels") == 1
