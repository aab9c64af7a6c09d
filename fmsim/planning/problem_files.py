"""Write a problem so that people can read it: one line a parameter, or a line for each of its rows."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError
from fmsim.formats.writing import write_text


def write_problem(path: str | Path, data: dict[str, Any]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        lines = (f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in data.items())
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")
    elif suffix in (".yaml", ".yml"):
        import yaml

        write_text(path, yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120))
    else:
        raise InputError(Fault("a planning problem is written as .yaml or .json", file=str(path)))
