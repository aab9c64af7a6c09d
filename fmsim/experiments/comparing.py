"""Compare policies over scenarios, factors and replications."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fmsim.errors import FeatureWarning, InputError, quoted
from fmsim.experiments.batch import Batch, Runner
from fmsim.experiments.cluster import run_on_cluster
from fmsim.experiments.crossing import Crossing
from fmsim.experiments.design import Design
from fmsim.experiments.experiment import describe
from fmsim.experiments.local import run_locally
from fmsim.experiments.store import Store
from fmsim.experiments.study import Study
from fmsim.formats.writing import write_text


def compare(
    scenarios: Any,
    policies: Any = None,
    replications: int | None = None,
    *,
    seed: int | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    metric: str | None = None,
    hindsight: bool | None = None,
    timeout: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    out: str | Path | None = None,
    retry: bool = False,
    progress: bool = True,
) -> Study:
    """Run every policy on every scenario `replications` times (10), on the seeds from `seed` (0) upwards.

    `scenarios` are what `load` takes, or one experiment file, whose keys the other arguments then replace. `policies`
    are schedulers or `Policy` objects. `vary` crosses the values of scenario keys and of `scheduler.OPTION`, and
    `overrides` sets scenario keys throughout. `metric` ranks the policies, by default each scenario's objective.

    The runs take `workers` processes (all cores), or a `cluster`: a Dask address or client. A run that raises, dies or
    takes more than `timeout` seconds is recorded with its error. With `out`, each result is stored in that folder as it
    arrives and no stored run is made again, unless it failed and `retry` is set.
    """
    stated = {"replications": replications, "seed": seed, "vary": vary, "overrides": overrides, "metric": metric}
    experiment, document = describe(scenarios, policies, stated | {"hindsight": hindsight, "timeout": timeout})
    runner = _runner(workers, cluster, experiment.timeout)
    folder = None if out is None else Path(out)
    crossing = Crossing(experiment, document, folder)
    with contextlib.closing(Store(folder, crossing.design)) as store:
        for path, text in crossing.files.items():
            write_text(path, text)
        batch = Batch(store, folder, experiment.timeout, retry)
        batch.run(crossing.recipes, runner, progress)
        study = Study(store.design, store.results(), folder)
    for message in batch.warnings:
        warnings.warn(message, FeatureWarning, stacklevel=2)
    if folder is not None:
        study.save(folder)
    return study


def check_experiment(path: str | Path) -> Design:
    """Find all that is wrong with an experiment file, without a run. Its schedulers are imported."""
    return Crossing(*describe(path, None, {})).design


def _runner(workers: int | None, cluster: Any, timeout: float | None) -> Runner:
    if workers is not None and cluster is not None:
        raise InputError("give either a number of workers or a cluster, not both")
    if cluster is not None:
        return functools.partial(run_on_cluster, timeout=timeout, cluster=cluster)
    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"workers: should be a whole number from 1, not {quoted(workers)}")
    return functools.partial(run_locally, timeout=timeout, count=workers)
