"""A what-if in words: one sentence, and the table of orders that move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from fmsim.impact.orders import OrderImpact, Outlook, is_stranded
from fmsim.model.disruptions import Breakdown, Maintenance, length_of
from fmsim.model.scenario import Scenario
from fmsim.results.wording import counted, figure, in_words, listed, number, span, when

_MOST_STOPS_NAMED = 2
_MOST_ORDERS_NAMED = 3


def headline(before: Scenario, after: Scenario, keys: set[str], orders: Sequence[OrderImpact], means: str) -> str:
    """`keys` are those that differ, and `means` is what there is to say of a shop with no order book."""
    if not keys:
        return "Nothing was changed, so no order moves."
    clauses = [*filter(None, (_of_new(after, orders), _of_old(after, orders)))] if orders else [means]
    return f"With {_change(before, after, keys)}, {'; '.join(clauses)}."


def of_means(scenario: Scenario, before: Mapping[str, float], after: Mapping[str, float]) -> str:
    """The objective covers finished jobs only, so the others are told of too."""

    def course(key: str) -> str:
        tell = figure if figure(before[key]) != figure(after[key]) else number
        was, now = tell(before[key]), tell(after[key])
        return f"stays at {now}" if was == now else f"goes from {was} to {now}"

    rest = f", and the number of unfinished jobs {course('unfinished')}" * bool(
        before["unfinished"] or after["unfinished"]
    )
    return f"the {in_words(scenario.objective).lower()} {course(scenario.objective)}{rest}"


def table(scenario: Scenario, orders: Sequence[OrderImpact]) -> list[list[str]]:
    """The header, and a row for each order. Where no order has a due date, nothing is said of being on time."""
    rows = [["order", "due", "before", "after", "moves", "on time", "waits for"]]
    for order in orders:
        chances = [f"{side.on_time:.0%}" for side in (order.before, order.after) if side and order.due is not None]
        dates = when(scenario, order.due), _end(scenario, order.before, "new"), _end(scenario, order.after, "removed")
        moves = f"{'+' if order.shift > 0 else '-'}{span(scenario, abs(order.shift))}" if order.shift else ""
        rows.append([order.id, *dates, moves, " → ".join(dict.fromkeys(chances)), order.waits_for])
    if all(order.due is None for order in orders):
        return [[cell for place, cell in enumerate(row) if place not in (1, 5)] for row in rows]
    return rows


def _end(scenario: Scenario, outlook: Outlook | None, absent: str) -> str:
    if outlook is None:
        return absent
    return outlook.status if outlook.median is None else when(scenario, outlook.median)


def _change(before: Scenario, after: Scenario, keys: set[str]) -> str:
    """Stops and numbers of machines, people or vehicles are named, as they are what people ask about most."""
    if keys in ({"machines"}, {"resources"}, {"vehicles"}):
        return _other_count(before, after, *keys) or "this change"
    added = after.disruptions[len(before.disruptions) :]
    stops = [
        f"{stop.machine} down from {when(after, max(stop.at, 0))} to {when(after, stop.at + length)}"
        for stop in added
        if isinstance(stop, Maintenance | Breakdown) and isinstance(stop.machine, str) and stop.at is not None
        if stop.every is None and stop.period is None and isinstance(length := length_of(stop), float | int)
    ]
    is_all = keys == {"disruptions"} and after.disruptions[: len(before.disruptions)] == before.disruptions
    return " and ".join(stops) if is_all and len(stops) == len(added) <= _MOST_STOPS_NAMED else "this change"


def _other_count(before: Scenario, after: Scenario, key: str) -> str | None:
    """If nothing differs but the count of one thing."""
    old, new = ({"vehicle": s.vehicles} if key == "vehicles" else getattr(s, key) for s in (before, after))
    name, *others = (name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    was, now = old.get(name), new.get(name)
    if others or was is None or now is None or was.model_dump(exclude={"count"}) != now.model_dump(exclude={"count"}):
        return None
    return f"{counted(now.count, name) if key == 'vehicles' else f'{now.count} x {name}'} instead of {was.count}"


def _of_new(scenario: Scenario, orders: Sequence[OrderImpact]) -> str:
    new = [(order, order.after) for order in orders if order.before is None and order.after is not None]
    if len(new) != 1:
        late = sum(after.is_late for _, after in new)
        return f"{late or 'none'} of the {len(new):,} new orders {'is' if late < 2 else 'are'} late" if new else ""
    ((order, after),) = new
    if after.median is None:
        return f"the new order {order.id} {'is cancelled' if after.status == 'cancelled' else 'does not finish'}"
    verdict = ""
    if order.due is not None:
        verdict = f", {span(scenario, after.median - order.due)} late" if after.is_late else ", on time"
    return f"the new order {order.id} finishes {_at(scenario, after.median)}{verdict}"


def _of_old(scenario: Scenario, orders: Sequence[OrderImpact]) -> str:
    old = [order for order in orders if order.before is not None]
    other = "other " * (len(old) < len(orders))
    if not any(order.moves for order in old):
        return f"no {other}order moves" if old else ""
    stuck = list(filter(is_stranded, old))
    late = [order for order in old if order.becomes_late and order not in stuck]
    saved = [o for o in old if o.before and o.before.is_late and o.after and o.after.median is not None]
    saved = [order for order in saved if order.after and not order.after.is_late]
    later = [order for order in old if (order.shift or 0) > 0 and order not in late]
    sooner = [order for order in old if (order.shift or 0) < 0 and order not in saved]
    gone = [o for o in old if o.moves and (o.after is None or (o.after.status == "cancelled" and o.shift is None))]
    clauses = []
    if stuck:
        clauses.append(f"{counted(len(stuck), f'{other}order')} cannot be finished{_which(stuck)}")
    if late:
        worst = late[0]
        assert worst.after is not None and worst.after.median is not None and worst.due is not None
        by = span(scenario, worst.after.median - worst.due)
        share = f"{len(late):,} of {counted(len(old), f'{other}order')}"
        clauses.append(
            f"{share} {_verb(late, 'become')} late ({'' if len(late) == 1 else 'worst is '}{worst.id}, by {by})"
        )
    elif later and not (stuck or saved) and any(order.due is not None for order in old):
        clauses.append(f"no {other}order becomes late")
    if saved:
        clauses.append(f"{counted(len(saved), 'late order')} {_verb(saved, 'come')} in on time{_which(saved)}")
    for some, way in (sooner, "sooner"), (later, "later"):
        if some:
            most = span(scenario, max(abs(order.shift or 0) for order in some))
            subject = (
                f"{len(some):,}{' more' * bool((late if some is later else saved) and len(clauses) == 1)}"
                if clauses
                else counted(len(some), "order")
            )
            clauses.append(f"{subject} {_verb(some, 'finish')} {'up to ' * (len(some) > 1)}{most} {way}")
    if gone:
        clauses.append(f"{_names(gone)} {_verb(gone, 'drop')} out")
    if not clauses:
        moved = [order for order in old if order.moves]
        return f"no {other}order's date moves, but the chances change for {_names(moved)}"
    if clauses[0].startswith("no "):
        return f"{clauses[0]}{'; ' if sooner else ', but '}{_in_a_row(clauses[1:])}"
    return _in_a_row(clauses)


def _in_a_row(clauses: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(clauses[:-1]), clauses[-1])))


def _at(scenario: Scenario, time: float) -> str:
    return f"{'at' if scenario.date(time) is None else 'on'} {when(scenario, time)}"


def _names(orders: Sequence[OrderImpact]) -> str:
    return listed([order.id for order in orders], _MOST_ORDERS_NAMED)


def _which(orders: Sequence[OrderImpact]) -> str:
    return f" ({_names(orders)})" if len(orders) <= _MOST_ORDERS_NAMED else ""


def _verb(subjects: Sequence[object], verb: str) -> str:
    return verb if len(subjects) > 1 else f"{verb}{'es' if verb.endswith('sh') else 's'}"
