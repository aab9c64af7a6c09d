"""Load a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fmsim.formats.documents import Document, locate, read_document
from fmsim.model.scenario import Scenario


def load(source: str | Path | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a file, a bundled name, a mapping or another scenario, with `key.path` overrides."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario.from_dict(source)
    path = locate(source)
    data = read_document(path).data
    if base := data.pop("extends", None):
        data = load(path.parent / base).to_dict() | data
    return Document({"name": path.stem} | data, str(path)).build(Scenario)
