"""The answer to a what-if."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fmsim.impact.orders import OrderImpact, Outlook
from fmsim.impact.telling import table
from fmsim.results import notebook
from fmsim.results.run import Run

_MOST_ROWS = 50


@dataclass(frozen=True, repr=False)
class WhatIf:
    """What a change does to the orders. It prints as a sentence and a table, and shows so in a notebook.

    Attributes:
        summary: The answer in one sentence.
        orders: An `OrderImpact` for each order of either shop: those that move first, and of those the worst.
        metrics: The means of the runs' metrics, under `before` and `after`.
        replications: How many were played: one, where nothing is left to chance.
        before: The first replication's run of the unchanged shop.
        after: That of the changed shop.
    """

    summary: str
    orders: tuple[OrderImpact, ...]
    metrics: Mapping[str, Mapping[str, float]]
    replications: int
    before: Run
    after: Run

    @property
    def moved(self) -> tuple[OrderImpact, ...]:
        """The orders that move, the worst first."""
        return tuple(order for order in self.orders if order.moves)

    def to_dict(self) -> dict[str, Any]:
        """What `fmsim whatif --json` prints."""
        return {
            "format": 1,
            "scenario": self.before.scenario.name,
            "changed": self.after.scenario.name,
            "scheduler": self.before.scheduler,
            "seed": self.before.seed,
            "replications": self.replications,
            "summary": self.summary,
            "orders": [self._row(order) for order in self.orders],
            "metrics": {side: dict(means) for side, means in self.metrics.items()},
        }

    def _row(self, order: OrderImpact) -> dict[str, Any]:
        row = {"id": order.id, "product": order.product, "due": order.due}
        sides = {"before": order.before, "after": order.after}
        facts = {key: getattr(order, key) for key in ("moves", "shift", "becomes_late", "waits_for")}
        times = {"due": order.due} | {key: side.median if side else None for key, side in sides.items()}
        dates = {key: self.after.scenario.date(time) for key, time in times.items() if self.after.scenario.start}
        written = {f"{key}_date": date and date.isoformat() for key, date in dates.items()}
        return row | {key: _figures(side) for key, side in sides.items()} | facts | written

    def __repr__(self) -> str:
        rows = table(self.after.scenario, self.moved[:_MOST_ROWS]) if self.moved else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n".join([self.summary, *[""] * bool(rows), *lines, *filter(None, [_more(self.moved)])])

    def _repr_html_(self) -> str:
        header, *rows = table(self.after.scenario, self.moved[:_MOST_ROWS])
        more = notebook.paragraph(_more(self.moved))
        return notebook.block([notebook.heading(self.summary), notebook.table(header, rows), more])


def basis(answer: WhatIf) -> str:
    """What the answer rests on."""
    run, count = answer.before, answer.replications
    kind = "medians" if answer.orders else "means"
    seeds = f"{kind} of {count} replications from seed {run.seed}" if count > 1 else "one run of each shop"
    return f"{run.scenario.name} under {run.scheduler}, {seeds}"


def _figures(outlook: Outlook | None) -> dict[str, float | None] | None:
    return None if outlook is None else {"median": outlook.median, "p90": outlook.p90, "on_time": outlook.on_time}


def _more(moved: tuple[OrderImpact, ...]) -> str:
    return f"and {len(moved) - _MOST_ROWS:,} more" if len(moved) > _MOST_ROWS else ""
