"""Read a YAML or JSON file, and place faults in it by line."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

import yaml

from fmsim.errors import Fault, InputError, unknown
from fmsim.model.record import Record

Built = TypeVar("Built", bound=Record)


@dataclass(frozen=True)
class Document:
    """Plain mappings and lists from a file. YAML scalars stay text, so that the model decides what is a number."""

    data: Any
    file: str

    def build(self, record: type[Built]) -> Built:
        try:
            return record.from_dict(self.data)
        except InputError as error:
            raise self.located(error) from None

    def located(self, error: InputError) -> InputError:
        """The same faults, each with this file and its line."""
        return InputError(*(replace(fault, file=self.file) for fault in error.faults))


def read_document(path: str | Path) -> Document:
    text = Path(path).read_text(encoding="utf-8")
    return Document(json.loads(text) if str(path).endswith(".json") else yaml.load(text, yaml.BaseLoader), str(path))


def bundled() -> dict[str, Path]:
    """The ready scenarios and planning problems, by name."""
    folder = Path(str(resources.files("fmsim_scenarios")))
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".json")}


def locate(name: str | Path) -> Path:
    """The file at this path, or else the bundled one of this name."""
    if Path(name).exists():
        return Path(name)
    if str(name) in bundled():
        return bundled()[str(name)]
    raise InputError(Fault(unknown("file", str(name), bundled())))
