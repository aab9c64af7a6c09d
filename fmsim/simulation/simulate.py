"""Play a scenario under a scheduler."""

from __future__ import annotations

from collections.abc import Iterable

from fmsim.engine.coverage import ENGINES, BeyondEngine, Engine, rule_trees
from fmsim.errors import InputError, unknown
from fmsim.floor.dispatching import dispatch
from fmsim.formats.loading import ScenarioLike, load
from fmsim.progress import activity
from fmsim.results.run import Run
from fmsim.results.wording import counted
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.lookup import DEFAULT_SCHEDULER, resolve
from fmsim.simulation.planner import PlannerCaller
from fmsim.simulation.processes import Process, checked_processes, start_processes
from fmsim.simulation.rescheduling import Rescheduler
from fmsim.simulation.simulation import Simulation
from fmsim.simulation.situation import situation
from fmsim.simulation.snapshot import SchedulerLike, Snapshot
from fmsim.streams import checked_seed, generator


def simulate(
    scenario: ScenarioLike,
    scheduler: SchedulerLike = DEFAULT_SCHEDULER,
    seed: int = 0,
    *,
    processes: Iterable[Process] = (),
    engine: Engine = "simpy",
) -> Run:
    """Play a scenario under a scheduler.

    Args:
        scenario: A `Scenario`, or whatever `load` takes.
        scheduler: A name such as "aco:time_limit=1" or "my.py:Name", a rule, a planner's class, or an instance, which
            is used as it is.
        seed: One seed gives every scheduler the same arrivals, outages and noise.
        processes: Your own SimPy processes: generator functions that each take a `LiveFloor`.
        engine: "compiled" gives the same run as "simpy", many times faster, for built-in rules and formulas. Its first
            run in a process takes about a second to load. "auto" uses it where it can, and else SimPy.

    Returns:
        The records of what happened, with their metrics.

    Raises:
        InputError: The scenario, the scheduler's name or options, or something that a process injects is wrong. Or
            the engine is "compiled", and does not cover the run.
        SchedulerError: The scheduler raised, or gave an invalid answer.
    """
    loaded, seed, found = load(scenario), checked_seed(seed), resolve(scheduler)
    processes = checked_processes(processes)
    if engine not in ENGINES:
        raise InputError(unknown("engine", engine, ENGINES))
    if engine != "simpy":
        try:
            trees, is_static = rule_trees(found, bool(processes))
            from fmsim.engine.playing import play  # late, as it loads numba

            with activity("Playing on the compiled engine"):
                return play(loaded, found.name, trees, is_static, seed)
        except BeyondEngine as beyond:
            if engine == "compiled":
                raise beyond.as_input_error() from None
    simulation = Simulation(loaded, seed)
    start_processes(simulation, processes)
    if not found.is_planner:
        rule = RuleCaller(found)
        with activity(simulation.state):
            dispatch(simulation.floor, simulation.view, rule)
            return simulation.result(found.name, rule.seconds)
    planner = PlannerCaller(found, generator(seed, "planner"))
    rescheduler = Rescheduler(simulation, planner)
    with activity(lambda: f"{simulation.state()}, {counted(len(planner.records), 'plan')} made"):
        next(simulation.floor.play(rescheduler), None)  # a plan leaves no choice open, so this runs to the end
    seconds = sum(record.seconds for record in planner.records)
    return simulation.result(found.name, seconds, planner.records, rescheduler.overrides)


def first_snapshot(scenario: ScenarioLike, seed: int = 0) -> Snapshot:
    """What a planner is shown on its first call: for trying one out without running the floor.

    Args:
        scenario: A `Scenario`, or whatever `load` takes.
        seed: As for `simulate`.

    Returns:
        The shop at the first instant at which a job is known. If none has a step to plan, it has no `jobs`,
        and a planner's first call comes later.

    Raises:
        InputError: The scenario is wrong.
    """
    simulation = Simulation(load(scenario), checked_seed(seed))
    while simulation.floor.advance() and not any(job.known for job in simulation.floor.jobs.values()):
        pass
    return situation(simulation, ("start",), None).snapshot
