import logging

import fmsim
from tests.shops import shop


def test_what_every_worker_has_to_say_is_said_once(capfd):
    def announcing(task, floor):
        logging.getLogger("fmsim").warning("Compiling kernels")
        return 0.0

    study = fmsim.compare(shop({"A": [{"M": 1}]}), [announcing], 2, workers=2)
    assert not study.failures
    assert capfd.readouterr().err.count("Compiling kernels") == 1
