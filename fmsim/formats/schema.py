"""The JSON Schema of a scenario file, for editors. `python -m fmsim.formats.schema` prints it.

It is the model's schema, widened by what loading allows: bases, mapped tables, short forms, dates and shifts.
"""

from __future__ import annotations

import json
import warnings
from typing import Any

from pydantic.json_schema import PydanticJsonSchemaWarning

from fmsim.formats.additions import LISTS
from fmsim.formats.merging import BY_NAME
from fmsim.formats.tables.columns import TABLES
from fmsim.formats.tables.saved import SavedTable
from fmsim.model.scenario import Scenario

_NAME = {"type": ["string", "number", "boolean"]}  # an editor's YAML parser takes `1` and `true` for no text
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_TIME = {"type": ["number", "string"], "pattern": "^[^-]*[0-9]"}  # a date, a clock time or `2 h`
_NOT_TIMES = (
    *("quantity", "lot_size", "weight", "stock", "due_factor", "shape", "materials", "products", "count", "buffer"),
    *("per", "needs", "setup_needs", "parts", "chance", "scrap"),
)
_MERGING = ("Machine", "Shifts", "Product", "Material", "Rescheduling", "Vehicles")
_NAMES = [_NAME, {"type": "array", "items": _NAME}]
_DAY = {"type": "string", "description": "A date, such as 2026-04-03."}


def scenario_schema() -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PydanticJsonSchemaWarning)  # an empty read-only mapping has no JSON default
        schema: dict[str, Any] = _widened(Scenario.model_json_schema(), holds_times=True)
        saved = _widened(SavedTable.model_json_schema(), holds_times=False)
    keys, parts = schema["properties"], schema["$defs"]
    _add_short_forms(keys, parts)
    _add_keys_of_files(keys)
    parts["SavedTable"] = saved
    for name, part in parts.items():
        if name in _MERGING:  # a base may give the rest
            part.pop("required", None)
        for tag in part["properties"].keys() & {"kind", "dist"}:
            part["required"] = [tag, *part.get("required", [])]
    for owner in (keys, parts["Machine"]["properties"]):
        owner["noise"]["anyOf"].append({"type": "object", "not": {"required": ["dist"]}})
    parts["Order"]["required"].remove("id")
    del schema["required"]
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "fmsim scenario"}
    either = {"anyOf": [{"required": [key]} for key in ("machines", "extends", "tables")]}
    return heading | schema | {"description": "A shop, its work and its disruptions."} | either


def _add_short_forms(keys: dict[str, Any], parts: dict[str, Any]) -> None:
    for key in BY_NAME:
        settings = {"anyOf": [keys[key]["additionalProperties"], {"type": "null"}]}
        forms = [{"type": "object", "additionalProperties": settings}, {"type": "array", "items": _NAME}]
        keys[key] = {"anyOf": forms, "description": keys[key]["description"]}
    keys["start"] = {"type": "string", "description": "The date of time 0, such as 2026-03-02 06:00."}
    keys["holidays"]["items"] = {"anyOf": [keys["holidays"]["items"], _DAY]}
    parts["Holiday"]["properties"] = {"from": _DAY, "to": _DAY}
    by_days = {"type": "string", "description": "Days and hours, such as Mon-Fri 08:00-16:00."}
    weekdays = {"type": "object", "propertyNames": {"pattern": "^([MmTtWwFfSs]|[Dd]aily)"}}
    forms_of: dict[str, list[Any]] = {
        "shifts": [by_days, {"type": "array", "items": by_days}, weekdays],
        "rework": [{"type": "number", "minimum": 0, "exclusiveMaximum": 1}],
        "after": [_NAME],
        **dict.fromkeys(("needs", "setup_needs", "parts"), _NAMES),
    }
    for owner in (keys, *(part["properties"] for part in parts.values())):
        for key in [key for key in owner if key in forms_of]:
            about = {word: owner[key].pop(word) for word in ("description", "default") if word in owner[key]}
            owner[key] = {"anyOf": [*owner[key].get("anyOf", [owner[key]]), *forms_of[key]]} | about


def _add_keys_of_files(keys: dict[str, Any]) -> None:
    """Those that are gone once the scenario is loaded."""
    keys["$schema"] = {"type": "string"}
    keys["extends"] = {"type": "string", "description": "A file, a folder of tables or a bundled name to start from."}
    entries = {key: {"anyOf": [keys[key], keys[key]["items"]]} for key in LISTS}
    keys["add"] = _object(entries, "Entries to append to the base's lists.")
    tables = {}
    for name, columns in TABLES.items():
        named = {"propertyNames": {"pattern": f"^({'|'.join(columns)})$"}}
        tables[name] = {"$ref": "#/$defs/SavedTable", "properties": {"columns": named, "units": named}}
    keys["tables"] = _object(tables, "Exports that are read as they come, by the name of the table that each gives.")


def _object(keys: dict[str, Any], description: str) -> dict[str, Any]:
    return {"type": "object", "properties": keys, "additionalProperties": False, "description": description}


def _widened(part: Any, holds_times: bool) -> Any:
    if isinstance(part, list):
        return [_widened(item, holds_times) for item in part]
    if not isinstance(part, dict):
        return part
    widened: dict[str, Any] = {}
    for key, value in part.items():
        if key == "properties":
            widened[key] = {name: _widened(inner, name not in _NOT_TIMES) for name, inner in value.items()}
        elif key == "description":  # a class lists its fields there, for `help()`
            widened[key] = value.partition("\n\nAttributes:")[0]
        elif key not in ("title", "propertyNames"):
            widened[_BOUNDS.get(key, "anyOf" if key == "oneOf" else key)] = _widened(value, holds_times)
    if widened.get("type") == "string" and not widened.keys() & {"const", "enum"}:
        return widened | _NAME
    if widened.get("type") == "number" and holds_times:
        return widened | _TIME | ({"pattern": "[0-9]"} if widened.get("minimum", 0) < 0 else {})
    return widened


if __name__ == "__main__":
    print(json.dumps(scenario_schema(), indent=1))
