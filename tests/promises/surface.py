"""Describe the public surface, one fact a line. `python -m tests.promises.surface` prints it."""

import dataclasses
import importlib
import inspect
import json
import typing

import pydantic
import typer
from typer.testing import CliRunner

import fmsim
from fmsim.cli.app import app
from fmsim.experiments.experiment import Experiment
from fmsim.model.calendar import Calendar
from fmsim.planning import catalogue
from fmsim.results import records
from fmsim.scheduling.contract import JobView
from fmsim.scheduling.lookup import registered
from tests.shops import SCHEDULERS, FirstChoice, shop

MODULES = ("fmsim", "fmsim.planning", "fmsim.reports", "fmsim.gym", "fmsim_schedulers")
HANDED_TO_USERS = (
    JobView,
    Calendar,
    records.JobRecord,
    records.Operation,
    records.Move,
    records.Outage,
    records.Replan,
)
MADE_BY_USERS = ("Assignment", "Plan", "Policy", "Budget", "Aco", "Ga", "Tabu", "ShopEnv", "AgentScheduler")
INTERNAL = {
    "Machine": ("setup_time",),
    "Order": ("lots", "lot_count"),
    "Product": ("all_routes",),
    "Problem": ("as_arrays", "as_lots", "obstacle", "price", "tables", "with_reserve"),
}


def names():
    return {f"{module}.{name}" for module in MODULES for name in importlib.import_module(module).__all__}


def surface():
    facts = names()
    for path in names():
        module, _, name = path.rpartition(".")
        facts.update(_described(path, getattr(importlib.import_module(module), name)))
    for record in HANDED_TO_USERS:
        facts.update(_described(record.__name__, record))
    return facts | {*_options(), *_commands(), *_file_keys(), *_json_fields()}


def _parameters(path, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    for place, parameter in enumerate(parameters):
        how = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"place {place}"
        yield f"{path}({parameter.name}: {how}, {'required' if parameter.default is parameter.empty else 'optional'})"


def _described(path, thing):
    if inspect.isfunction(thing):
        yield from _parameters(path, thing)
    elif inspect.isclass(thing):
        ours = [parent for parent in thing.__mro__ if parent.__module__.startswith("fmsim")]
        members = {name for parent in ours for name in (*vars(parent), *inspect.get_annotations(parent))}
        if thing.__name__ in MADE_BY_USERS:
            yield from _parameters(path, thing)
        for name in members:
            if not name.startswith(("_", "model_")) and name not in INTERNAL.get(thing.__name__, ()):
                yield f"{path}.{name}"
                if inspect.isfunction(member := getattr(thing, name, None)) or inspect.ismethod(member):
                    yield from _parameters(f"{path}.{name}", member)


def _options():
    for name in SCHEDULERS:
        target = registered()[name].load()
        yield f"scheduler {name}"
        if inspect.isclass(target):
            yield from (f"scheduler {name}:{option}" for option in inspect.signature(target).parameters)
    for problem in catalogue.PROBLEMS:
        for name in catalogue.method_names(problem):
            yield f"method {problem} {name}"
            fields = dataclasses.fields(catalogue.find_method(problem, name))
            yield from (f"method {problem} {name}:{field.name}" for field in fields)
        generate = importlib.import_module(f"fmsim.planning.{problem.replace('-', '_')}.generator").generate
        yield from (f"generator {problem}:{option}" for option in list(inspect.signature(generate).parameters)[1:])


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for p in command.params for flag in p.opts if flag.startswith("-"))


def _file_keys():
    problems = [importlib.import_module(f"fmsim.planning.{p.replace('-', '_')}").PROBLEM for p in catalogue.PROBLEMS]
    waiting, seen = [fmsim.Scenario, Experiment, *problems], set()
    while waiting:
        hint = waiting.pop()
        waiting += typing.get_args(hint)
        if inspect.isclass(hint) and issubclass(hint, pydantic.BaseModel) and hint not in seen:
            seen.add(hint)
            waiting += [field.annotation for field in hint.model_fields.values()]
            yield from (f"key {hint.__name__}.{name}" for name in hint.model_fields)


def _json_fields():
    failures = [{"kind": "breakdown", "machine": "N", "at": 3}]
    jobs = {"A": [{"M": 1}, {"N": 5, "M": 9}]}
    scenario = shop(
        jobs, disruptions=failures, start="2026-01-05T08:00", time_unit="h", noise={"dist": "exponential", "mean": 9}
    )
    other = fmsim.load(scenario, {"name": "other"})
    settings = {"vary": {"transport": [0, 1]}, "hindsight": True, "workers": 1, "progress": False}
    documents = {
        "run": fmsim.simulate(fmsim.load(scenario, {"noise": None}), FirstChoice).to_dict(),
        "study": fmsim.compare([scenario, other], ["spt", "lpt"], 2, **settings).to_dict(),
        "plan": fmsim.plan("mps-2-1-2", "milp").to_dict(),
        "list": json.loads(CliRunner().invoke(app, ["list", "--json"]).stdout),
    }
    for name, document in documents.items():
        yield from _fields(f"json {name}", document, {"M", "N", "spt", "lpt", "hindsight", "transport"})


def _fields(path, value, users_names):
    if isinstance(value, list):
        for item in value:
            yield from _fields(path, item, users_names)
    elif isinstance(value, dict):
        for key, item in value.items():
            name = key if key.isidentifier() and key not in users_names else "*"
            yield f"{path}.{name}"
            yield from _fields(f"{path}.{name}", item, users_names)


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
