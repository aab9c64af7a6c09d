"""A scheduler in a package of its own. The entry point in pyproject.toml gives it its name."""

import fmsim


def same_family(task: fmsim.Task, floor: fmsim.FloorView, patience: float = 100.0) -> tuple[float, ...]:
    """Avoid setups, unless a task has waited for too long."""
    overdue = floor.now - task.queued_at > patience
    return (0.0 if overdue else task.setup), task.queued_at
