"""A scenario, read back to its author as it was understood."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from fmsim.cli.output import number, print_table, say
from fmsim.formats.clock import UNIT_NAMES, Clock, real_unit
from fmsim.formats.documents import Columns
from fmsim.formats.hours import hours_text
from fmsim.model.disruptions import Absence, Cancel, Disruption, length_of
from fmsim.model.distributions import Distribution, expected
from fmsim.model.products import LongStep, parts_of, steps_with_paths
from fmsim.model.scenario import Scenario
from fmsim.model.staffing import crews_of
from fmsim.results.wording import counted, listed

_MOST_ROWS = 8

_Row = tuple[str, str]


def read_back(scenario: Scenario, tables: Sequence[Columns]) -> None:
    say(_contents(scenario))
    say(_clock(scenario))
    _show("Hours", _hours(scenario))
    _show("Resources and vehicles", [*_cut(_resources(scenario)), *_cut(_needs(scenario)), *_vehicles(scenario)])
    dates = [*_holidays(scenario), *_orders(scenario), *_cut(_events(scenario)), *_ends(scenario)]
    _show("Dates" if scenario.start else "Times", dates)
    _show("Begun", _cut(_begun(scenario)))
    _show("Parts and precedence", [*_cut(_parts(scenario)), *_cut(_forerunners(scenario))])
    _show("Rework and scrap", _cut(_failures(scenario)))
    for columns in tables:
        show_columns(columns)


def show_columns(columns: Columns) -> None:
    rows, last = [], None
    for column in columns.meanings:
        rows.append((column.table if column.table != last else "", column.title, column.meaning))
        last = column.table
    _show(f"Columns of {columns.file}", rows)
    if columns.mapping:
        say()
        say("To read the ignored columns, or to hear no more of them, edit this in a YAML file beside the tables:")
        say(columns.mapping)


def tally(counts: Mapping[str, int]) -> str:
    return ", ".join(counted(count, thing) for thing, count in counts.items() if count)


def _show(title: str, rows: Sequence[Sequence[str]]) -> None:
    if rows:
        say()
        print_table([""] * len(rows[0]), rows, title)


def _cut(rows: Iterable[_Row]) -> list[_Row]:
    every = list(rows)
    if len(every) <= _MOST_ROWS:
        return every
    return [*every[: _MOST_ROWS - 1], (f"and {len(every) - _MOST_ROWS + 1:,} more", "")]


def _contents(scenario: Scenario) -> str:
    counts = {
        "machine": sum(machine.count for machine in scenario.machines.values()),
        "resource": len(scenario.resources),
        "vehicle": scenario.vehicles.count if scenario.vehicles else 0,
        "product": len(scenario.products),
        "material": len(scenario.materials),
        "order": len(scenario.orders),
        "ordered job": sum(order.lot_count for order in scenario.orders),
        "arrival stream": len(scenario.arrivals),
        "disruption": len(scenario.disruptions),
    }
    return f"{scenario.name}: {tally(counts)}; objective {scenario.objective}"


def _clock(scenario: Scenario) -> str:
    unit = UNIT_NAMES.get(real_unit(scenario.time_unit) or "")
    if scenario.start:
        start = f"{scenario.start:%A} {scenario.start.day} {scenario.start:%B %Y, %H:%M}"
        zone = f" in {scenario.timezone}" if scenario.timezone else ""
        due = f" A due date with no time means {scenario.due_time}." if scenario.due_time else ""
        return f"Times are in {unit}, from {start}{zone}.{due}"
    if unit:
        return f"Times are in {unit}, with no start date."
    if scenario.time_unit:
        return f"Times are in {scenario.time_unit!r}, which is only a label: dates and clock times need s, min, h or d."
    return "Times are plain numbers, with no unit."


def _hours(scenario: Scenario) -> list[_Row]:
    clock = Clock(scenario.time_unit, scenario.start)
    own = {name: machine.shifts or scenario.shifts for name, machine in scenario.machines.items()}
    texts = {shifts: hours_text(shifts, clock) for shifts in set(own.values())}
    alike: dict[str, list[str]] = {}
    for name, machine in scenario.machines.items():
        alike.setdefault(texts[own[name]], []).append(name if machine.count == 1 else f"{name} x{machine.count}")
    if len(alike) == 1 and len(scenario.machines) > 1:
        return [("every machine", next(iter(alike)))]
    return _cut((listed(names), hours) for hours, names in alike.items())


def _resources(scenario: Scenario) -> Iterator[_Row]:
    clock = Clock(scenario.time_unit, scenario.start)
    for name in scenario.resources:
        for count, shifts in crews_of(scenario, name):
            yield f"{name} x{count}", hours_text(shifts, clock).replace("always open", "always there")


def _amounts(amounts: Mapping[str, float]) -> str:
    return listed([f"{number(amount)} {name}" for name, amount in amounts.items()]) or "nothing"


def _needs(scenario: Scenario) -> Iterator[_Row]:
    alike: dict[str, list[str]] = {}
    for name, machine in scenario.machines.items():
        if machine.needs or machine.setup_needs:
            setup = "" if machine.setup_needs is None else f"; for a setup, {_amounts(machine.setup_needs)}"
            alike.setdefault(f"work takes {_amounts(machine.needs)}{setup}", []).append(name)
    yield from ((listed(names), needs) for needs, names in alike.items())
    steps = (step for product in scenario.products.values() for _, step in steps_with_paths(product))
    modes = (step.each_mode() for step in steps if scenario.resources and isinstance(step, LongStep))
    if own := sum(any(m.needs is not None or m.setup_needs is not None for m in step) for step in modes):
        yield counted(own, "step"), "with needs in place of the machine's"


def _vehicles(scenario: Scenario) -> Iterator[_Row]:
    if fleet := scenario.vehicles:
        yield counted(fleet.count, "vehicle"), f"starting at {fleet.home}, as new jobs do"


def _holidays(scenario: Scenario) -> Iterator[_Row]:
    spans = (dict.fromkeys((days.from_, days.to)) for days in scenario.holidays)
    if shown := [" to ".join(f"{day:%a} {day.day} {day:%b %Y}" for day in span) for span in spans]:
        yield "holidays", listed(shown)


def _begun(scenario: Scenario) -> Iterator[_Row]:
    for order in (order for order in scenario.orders if order.progress is not None):
        each = order.progress if isinstance(order.progress, tuple) else (order.progress,)
        for (job, _), progress in zip(order.lots(), each, strict=True):
            if progress is not None:
                parts = [f"{counted(progress.done, 'step') if progress.done else 'no step'} done"]
                parts += [f"on route {progress.route}"] * (progress.route is not None)
                if progress.left is not None:
                    parts.append(f"under way on {progress.machine} with {_length(scenario, progress.left)} to go")
                elif progress.machine is not None:
                    parts.append(f"waiting at {progress.machine}")
                yield job, ", ".join(parts)


def _parts(scenario: Scenario) -> Iterator[_Row]:
    for name, product in scenario.products.items():
        if parts := parts_of(product).items():
            shown = [f"{number(amount)} {part} (step {position + 1})" for part, (amount, position) in parts]
            yield name, f"a unit takes {listed(shown)}"


def _forerunners(scenario: Scenario) -> Iterator[_Row]:
    return ((f"order {order.id}", f"after {listed(order.after)}") for order in scenario.orders if order.after)


def _failures(scenario: Scenario) -> Iterator[_Row]:
    for name, product in scenario.products.items():
        for path, step in steps_with_paths(product):
            if isinstance(step, LongStep) and (step.rework or step.scrap):
                place, route = int(path[-1]) + 1, f" on route {path[1]}" * (len(product.routes) > 1)
                rework = step.rework
                back = f"{100 * rework.chance:.3g}% go back to step {rework.from_ or place}" if rework else ""
                scrapped = f"{100 * step.scrap:.3g}% are scrapped" * bool(step.scrap)
                yield f"{name}, step {place}{route}", ", ".join(filter(None, (back, scrapped)))


def _when(scenario: Scenario, time: float) -> str:
    date = scenario.date(time)
    return f"{date:%a} {date.day} {date:%b %Y %H:%M}" if date else _length(scenario, time)


def _length(scenario: Scenario, length: Distribution) -> str:
    about = "" if isinstance(length, float) else "about "
    return f"{about}{number(expected(length))} {scenario.time_unit}".strip()


def _orders(scenario: Scenario) -> Iterator[_Row]:
    """The earliest and the latest of each kind of date, which is where a slip shows."""
    for key, label in (("announced", "announced"), ("release", "released"), ("due", "due")):
        unset = None if key == "due" else 0
        if times := [(time, order.id) for order in scenario.orders if (time := getattr(order, key)) != unset]:
            ends = dict.fromkeys(f"{_when(scenario, time)} ({order})" for time, order in (min(times), max(times)))
            yield f"{counted(len(times), 'order')} {label}", " to ".join(ends)
    if overdue := [order.id for order in scenario.orders if order.due is not None and order.due < 0]:
        yield f"{counted(len(overdue), 'order')} overdue at the start", listed(overdue)


def _events(scenario: Scenario) -> Iterator[_Row]:
    for disruption in scenario.disruptions:
        yield _disruption(scenario, disruption)
    for name, material in scenario.materials.items():
        for delivery in material.deliveries:
            yield f"delivery of {number(delivery.quantity)} {name}", _when(scenario, delivery.at)


def _disruption(scenario: Scenario, event: Disruption) -> _Row:
    if isinstance(event, Cancel):
        return f"cancellation of {event.order}", _when(scenario, event.at)
    targets = getattr(event, "material", None) or getattr(event, "resource", None) or getattr(event, "machine", None)
    targets = targets or "each machine"
    parts = [] if event.at is None else [_when(scenario, event.at)]
    if event.end is not None:
        parts.append(f"until {_when(scenario, event.end)}")
    else:
        parts.append("for good" if event.duration is None else f"for {_length(scenario, event.duration)}")
    if event.period is not None:
        parts.append(f"every {_length(scenario, event.period)} from start to start")
    if event.every is not None:
        gap = _length(scenario, event.every) + " of work" * (getattr(event, "clock", None) == "busy")
        parts.append(f"after {gap}" if length_of(event) is None else f"with {gap} in between")
    some = f"{event.count} " if isinstance(event, Absence) else ""
    return f"{event.kind} of {some}{targets if isinstance(targets, str) else listed(targets)}", ", ".join(parts)


def _ends(scenario: Scenario) -> Iterator[_Row]:
    if scenario.warmup:
        yield "warm-up ends", _when(scenario, scenario.warmup)
    if scenario.until is not None:
        yield "run ends", _when(scenario, scenario.until)
