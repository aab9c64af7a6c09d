"""What a scenario loses or changes of its base without saying so."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath, quoted
from fmsim.formats.additions import LISTS
from fmsim.formats.clock import as_datetime, real_unit, time_of_day
from fmsim.formats.documents import Document
from fmsim.formats.merging import BY_NAME, merge, source_of
from fmsim.formats.times import WrittenTime, written_times

_LISTS = (*LISTS, "deliveries", "holidays")


def doubts_about_bases(
    layers: Sequence[Document], data: dict[str, Any], overridden: Collection[KeyPath]
) -> Iterator[Fault]:
    """`data` is what the `layers` came to. Nothing is said of a part that an override replaces anyway."""
    for index, layer in enumerate(layers[:-1]):
        base, name = merge(layers[index + 1 :]), Path(layers[index + 1].file).name
        for doubt in (*_replaced(base, layer.data, (), name), *_other_clock(base, layers[index:], data, name)):
            if not any(doubt.path[: len(path)] == path for path in overridden):
                yield from layer.located(InputError(doubt)).faults


def _replaced(base: Any, own: Any, path: KeyPath, name: str) -> Iterator[Fault]:
    is_named = len(path) == 2 and path[0] in BY_NAME
    if isinstance(base, dict) and isinstance(own, dict):
        if base and not own and not is_named:
            yield Fault(f"an empty mapping leaves that of {name} as it is; to clear it, write null", path)
        for key in own:
            if key in base and key != "shifts":
                yield from _replaced(base[key], own[key], (*path, key), name)
    elif is_named and own is None and base:
        yield Fault(f"stays as {name} has it; to clear a setting, write null after that setting's key", path)
    elif path == ("transport",) and isinstance(own, dict) and _plain(base):
        yield Fault(f"replaces the {base} of {name}, so pairs that are not listed take no time; list them all", path)
    elif path and path[-1] in _LISTS and own and isinstance(base, list | tuple) and isinstance(own, list | tuple):
        kept = set(map(_identity, own))
        if lost := [item for item in base if _identity(item) not in kept]:
            what = _described(lost[0]) + (f" and {len(lost) - 1:,} more" if len(lost) > 1 else "")
            cause = f"this list replaces that of {name}, which drops {what}"
            advice = (
                f"to append instead, write add: {{{path[0]}: [...]}}" if path[0] in LISTS else "repeat what should stay"
            )
            yield Fault(f"{cause}; {advice}, or take it out of the base", path)


def _identity(item: Any) -> str:
    """What tells an entry from the others. One that keeps this and changes the rest has been edited, not lost."""
    if not isinstance(item, dict):
        return repr(_plain(item))
    mix = item.get("products")
    named = {"id": item.get("product"), **item, "products": sorted(map(str, mix)) if isinstance(mix, dict) else None}
    keys = ("id", "product", "name", "products", "kind", "machine", "material", "resource", "order", "at", "from")
    return repr([_plain(named.get(key)) for key in keys])


def _plain(value: Any) -> Any:
    """The same for a number or a date, whichever format it came from."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        return as_datetime(value) or float(value)
    return value


def _described(item: Any) -> str:
    if not isinstance(item, dict):
        return quoted(item)
    if "product" in item:
        return f"the order {quoted(item.get('id', item['product']))}"
    if "from" in item:
        return f"the holidays from {item['from']}"
    what = item.get("kind") or ("delivery" if "at" in item else "stream of arrivals")
    target = next((item[key] for key in ("machine", "material", "resource", "order", "name") if item.get(key)), None)
    return f"the {what}" + (f" of {quoted(target)}" if target else "") + (f" at {item['at']}" if "at" in item else "")


def _other_clock(base: dict[str, Any], layers: Sequence[Document], data: dict[str, Any], name: str) -> Iterator[Fault]:
    """A bare number is not converted when the unit or the start that it was written for is replaced."""
    own = layers[0].data
    was, now = (real_unit(part.get("time_unit")) or part.get("time_unit") for part in (base, own))
    began, begins = _plain(base.get("start")), _plain(own.get("start"))
    other_unit, other_start = was and now and was != now, began and begins and began != begins
    if not (other_unit or other_start):
        return
    inherited = [t for t in written_times(data) if _is_bare(t) and source_of(t.path, layers).data is not own]
    if other_unit and inherited:
        cause = f"{name} counts in {was}, and its numbers are now read in {now} without being converted"
        yield Fault(f"{cause}; keep '{was}', and write your own times with a unit, as in '2 h'", ("time_unit",))
    if other_start and (moved := [t for t in inherited if t.kind != "length"]):
        example = Fault("", moved[0].path)
        cause = f"{name} starts at {began}, and its times that are numbers, such as {example}, move with the start"
        yield Fault(f"{cause}; to keep them in place, write them there as dates or clock times", ("start",))


def _is_bare(time: WrittenTime) -> bool:
    if time.kind != "shifts":
        return bool(time.number)
    pairs = time.value.get("open", ()) if isinstance(time.value, dict) else ()
    return any(time_of_day(opens) is None for opens, _ in pairs)
