"""Print the API reference, from the docstrings: `python docs/make_api.py > docs/api.md`."""

import functools
import importlib
import inspect
import re

from fmsim.impact.orders import OrderImpact, Outlook
from fmsim.model.calendar import Calendar
from fmsim.scheduling.contract import JobView

MODULES = ("fmsim", "fmsim_schedulers", "fmsim.reports", "fmsim.gym", "fmsim.planning")
HANDED_OUT = (JobView, Calendar, OrderImpact, Outlook)
INTERNAL = {
    "Order": ("lots", "lot_count"),
    "Product": ("all_routes",),
    "Step": ("clear", "pop", "popitem", "setdefault", "update"),
    "LiveFloor": ("now", "rng", "queue", "queued_work", "is_down", "utilisation"),
    "Problem": (
        "by_period",
        "period_labels",
        "sheets",
        "unit_of_time",
        "as_arrays",
        "as_lots",
        "caveats",
        "doubts",
        "obstacle",
        "price",
        "scaled",
        "tables",
        "with_reserve",
    ),
}
SHARED = ("from_dict", "to_dict")
INTRODUCTION = """# API reference

Made from the docstrings, which `help()` shows too. Classes with the keys of a file take their attributes by name, and
have `from_dict(data)` and `to_dict()`. `ScenarioLike` is whatever `load` takes, and `SchedulerLike` a name, a rule, a
planner, or the class of either."""


def public():
    """Each public name with what it names, members after their class."""
    for module in map(importlib.import_module, MODULES):
        named = [(f"{module.__name__}.{name}", getattr(module, name)) for name in module.__all__]
        named += [(kind.__name__, kind) for kind in HANDED_OUT if module.__name__ == "fmsim"]
        for path, thing in sorted(named, key=lambda pair: inspect.isclass(pair[1])):
            if callable(thing):
                yield path, thing
            if inspect.isclass(thing):
                yield from ((f"{path}.{name}", member) for name, member in members(thing))


def members(kind):
    hidden = (*INTERNAL.get(kind.__name__, ()), *(SHARED if hasattr(kind, "model_fields") else ()))
    ours = [parent for parent in reversed(kind.__mro__) if parent.__module__.startswith("fmsim")]
    for name, member in {name: member for parent in ours for name, member in vars(parent).items()}.items():
        is_property = isinstance(member, property | functools.cached_property)
        is_public = not name.startswith(("_", "model_")) and name not in hidden
        if is_public and (is_property or inspect.isfunction(member) or isinstance(member, classmethod)):
            yield name, member if is_property else getattr(kind, name)


def signature(thing):
    if not (inspect.isfunction(thing) or inspect.ismethod(thing)):
        return ""
    whole = inspect.signature(thing)
    shown = whole.replace(parameters=[p for p in whole.parameters.values() if p.name != "self"])
    return re.sub(r"""(: |-> )(['"])(.*?)\2""", r"\1\3", str(shown))


def markdown(docstring):
    text = re.sub(r"\n {8}", " ", docstring)
    text = re.sub(r"^ {4}([\w*.]+): ", r"- `\1`: ", text, flags=re.MULTILINE)
    text = re.sub(r"^(Returns|Yields):\n {4}", r"\1: ", text, flags=re.MULTILINE)
    return re.sub(r"^(Args|Attributes|Raises):$", r"\1:\n", text, flags=re.MULTILINE).replace("\n    ", " ")


def reference():
    parts = [INTRODUCTION]
    for path, thing in public():
        text = markdown(inspect.getdoc(thing) or "")
        if path.rpartition(".")[0] in ("", *MODULES):
            parts += [f"## {path}", *([f"`{thing.__name__}{signature(thing)}`"] if signature(thing) else []), text]
        else:
            parts.append(f"**`.{path.rpartition('.')[2]}{signature(thing)}`** {text}")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
