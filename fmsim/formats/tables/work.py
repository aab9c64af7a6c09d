"""The products and the orders that tables give. Routings may be by product, or list each order's own operations."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fmsim.errors import KeyPath, quoted, unknown
from fmsim.formats.tables.columns import OF_THE_ORDER
from fmsim.formats.tables.draft import Draft, refuse_twins
from fmsim.formats.tables.progress import Status, progress_of_operations, progress_of_order, status_of
from fmsim.formats.tables.routings import Route, Steps, grouped, position_of, route_of, step_number
from fmsim.formats.tables.sheets import Row
from fmsim.model.products import ONLY_ROUTE

_Routes = dict[str | None, Steps]


class Work:
    """Adds the products, the orders and any machines that are not listed to a draft."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._data = draft, draft.data
        self._products: dict[str, Any] = draft.data.setdefault("products", {})
        self._routes: dict[str, _Routes] = {}
        self._own: dict[str, tuple[str, Steps]] = {}
        self._parts: dict[str, list[Row]] = defaultdict(list)
        for row in draft.read("parts"):
            self._parts[row.values["product"]].append(row)
        if "routings" in draft.tables:
            self._routings()
        else:
            for name in self._parts:
                self._add_product(name, name, {})
        self._orders()

    def _routings(self) -> None:
        table, rows = self._draft.tables["routings"], self._draft.read("routings")
        cancelled = {row.number for row in rows if "status" in row.values and status_of(row) == "cancelled"}
        table.warn("is cancelled, and so is left out", cancelled, "status")
        rows = [row for row in rows if row.number not in cancelled]
        routings, listed = grouped(table, rows, self._draft.clock), set(self._products)
        owner = "order" if "order" in table.columns else "product"
        refuse_twins({name: next(iter(routes.values()))[0][0] for name, routes in routings.items()}, owner, listed)
        if owner == "order":
            made = self._by_order({order: routes[None] for order, routes in routings.items()})
        else:
            made = list(routings)
            for name, routes in routings.items():
                self._add_product(name, name, routes)
        for name in self._parts.keys() - made:
            self._parts[name][0].complain(unknown("product", name, made), "product")
        for name in listed - self._routes.keys():
            if name not in made:
                self._draft.rows["products", name].complain(unknown("product", name, made), "product")
            del self._products[name]
        if "machines" not in self._data:
            self._machines()

    def _by_order(self, operations: dict[str, Steps]) -> list[str]:
        """Orders share their product if they have the same steps. Otherwise each has its own, in the same family."""
        orders: dict[str, list[str]] = {}
        for order, steps in operations.items():
            orders.setdefault(_of_the_order(steps, "product", order), []).append(order)
        for product, alike in orders.items():
            routes = [route_of(operations[order], {}).steps for order in alike]
            is_shared = all(route == routes[0] for route in routes)
            for order in alike:
                name = product if is_shared else f"{product} ({order})"
                if not is_shared:
                    self._products[name] = {"family": product} | self._products.get(product, {})
                if name not in self._routes:
                    self._add_product(name, product, {None: operations[order]})
                self._own[order] = name, operations[order]
        return list(orders)

    def _add_product(self, name: str, listed_as: str, routes: _Routes) -> None:
        product, path = self._products.setdefault(name, {}), ("products", name)
        self._routes[name] = routes
        if routes:
            self._draft.rows.setdefault(path, next(iter(routes.values()))[0][0])
        if None in routes and len(routes) > 1:
            cause = f"is empty, but other rows of {quoted(name)} name a route; give each route all its steps"
            routes[None][0][0].complain(cause, "route")
        rows = self._parts.get(listed_as, [])
        for row in rows:
            self._draft.rows.setdefault((*path, "parts"), row)
            if "step" not in row.values or not routes:
                self._add_part(row, product.setdefault("parts", {}), path)
            if "step" in row.values and not routes:
                row.complain("needs the product's routings in these tables", "step")
        for label, steps in routes.items():
            is_only = label is None and len(routes) == 1
            within = (*path, "route") if is_only else (*path, "routes", label or ONLY_ROUTE)
            route = self._route(steps, [row for row in rows if "step" in row.values], within)
            (product if is_only else product.setdefault("routes", {}))[within[-1]] = route.steps

    def _route(self, steps: Steps, needed: list[Row], path: KeyPath) -> Route:
        parts: dict[int, dict[str, Any]] = {}
        for row in needed:
            if (position := position_of(step_number(row.values["step"]), steps)) is None:
                row.complain(f"{quoted(path[1])} has a route with no step {quoted(row.values['step'])}", "step")
            else:
                self._add_part(row, parts.setdefault(position, {}), (*path, position))
        route = route_of(steps, parts)
        self._draft.rows |= {(*path, *keys): row for keys, row in route.rows.items()}
        return route

    def _add_part(self, row: Row, parts: dict[str, Any], path: KeyPath) -> None:
        part = row.values["part"]
        if self._draft.is_new((*path, "parts", part), row, quoted(part), "part"):
            parts[part] = row.values.get("quantity", 1)

    def _machines(self) -> None:
        used: dict[str, Row] = {}
        every = [steps for routes in self._routes.values() for steps in routes.values()]
        for row in (row for steps in every for rows in steps for row in rows if "machine" in row.values):
            used.setdefault(row.values["machine"], row)
        refuse_twins(used, "machine")
        _refuse_lists(used)
        self._data["machines"] = {name: {} for name in used}
        self._draft.rows |= {("machines", name): row for name, row in used.items()}

    def _orders(self) -> None:
        if (table := self._draft.tables.get("orders")) is None:
            if self._own:
                self._data["orders"] = []
            for order, (_, steps) in self._own.items():
                self._add_order({"id": order}, steps[0][0])
            return
        self._data["orders"], rows = [], self._draft.read("orders")
        ids = {row.values.get("id"): status_of(row) for row in rows}
        for row in filter(_is_open, rows):
            self._listed_order(row, ids)
        if "id" not in table.columns:
            _number_orders(self._data["orders"])
        named = ids.keys() | {row.values.get("product") for row in rows if row.values.get("id") not in self._own}
        if unlisted := [steps[0][0] for order, (_, steps) in self._own.items() if order not in named]:
            unlisted[0].table.warn("is not among the orders, and so is left out", [r.number for r in unlisted], "order")

    def _listed_order(self, row: Row, ids: Mapping[Any, Status | None]) -> None:
        """`ids` gives the status of each order in the table."""
        values, is_begun = row.values, status_of(row) == "under way"
        values.pop("status", None)
        product = self._own[values["id"]][0] if values.get("id") in self._own else values.get("product")
        if product is None:
            row.complain(f"{unknown('order', values.get('id'), self._own)} (the routings are by order)", "id")
            return
        if (progress := progress_of_order(row, self._routes.get(product, {}))) is not None:
            values["progress"] = progress
        if isinstance(after := values.get("after"), str):
            after = [after] if after in ids else [name.strip() for name in re.split("[,;]", after)]
        if isinstance(after, list):  # an order that is done holds nothing up
            values["after"] = [name for name in after if ids.get(str(name)) not in ("done", "cancelled")]
            for name in (name for name in after if ids.get(str(name)) == "cancelled"):
                row.complain(f"{quoted(name)} is cancelled; take it out here, or cancel this order too", "after")
        if "progress" not in self._add_order(values, row) and is_begun:
            cause = "is begun, but nothing says how far, so it is planned from its first step; add 'steps_done'"
            row.table.doubt(cause, row.number, "status")

    def _add_order(self, order: dict[str, Any], row: Row) -> dict[str, Any]:
        path = ("orders", len(self._data["orders"]))
        self._draft.rows[path] = row
        if order.get("id") in self._own:
            order["product"], steps = self._own[order["id"]]
            for key in OF_THE_ORDER:
                if key not in order and (value := _of_the_order(steps, key)) is not None:
                    order[key] = value
            if "quantity" not in order and "quantity" in steps[0][0].table.columns:
                steps[0][0].table.doubt("is empty, and is read as 1; fill it in", steps[0][0].number, "quantity")
            begun = progress_of_operations(steps, order.get("quantity", 1), self._draft.clock)
            if begun and "progress" not in order:
                order["progress"], self._draft.rows[(*path, "progress")] = begun
        self._data["orders"].append(order)
        return order


def _is_open(row: Row) -> bool:
    status = status_of(row)
    if status in ("done", "cancelled"):
        row.table.doubt(f"is {status}, and so the order is left out", row.number, "status")
    elif status in (None, "paused"):
        cause = f"is {quoted(row.values['status'])}, and the order is planned like any other"
        row.table.doubt(f"{cause}; to leave it out, write cancelled", row.number, "status")
    return status not in ("done", "cancelled")


def _of_the_order(steps: Steps, column: str, default: Any = None) -> Any:
    """What an order's operations say of it, which they must agree on."""
    given = [row for rows in steps for row in rows if column in row.values]
    for row in [row for row in given if row.values[column] != given[0].values[column]][:1]:
        place = row.table.sheet.place(given[0].number)
        advice = "make them agree, or have a 'tables:' mapping ignore the column"
        row.complain(f"differs from that in {place}, but is taken to be the whole order's; {advice}", column)
    return given[0].values[column] if given else default


def _refuse_lists(machines: dict[str, Row]) -> None:
    for name, row in machines.items():
        if any(part != name and part.strip() in machines for part in re.split(r"[,;/|]| or ", name)):
            cause = f"{quoted(name)} seems to name several machines; give each a row of its own with the same step"
            row.complain(f"{cause}, or list this one in a machines table", "machine")


def _number_orders(orders: list[dict[str, Any]]) -> None:
    """With no column of ids, the orders for one product are Axle, Axle (2), Axle (3)."""
    counts: dict[str, int] = {}
    for order in orders:
        count = counts[order["product"]] = counts.get(order["product"], 0) + 1
        if count > 1:
            order["id"] = f"{order['product']} ({count})"
