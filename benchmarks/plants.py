"""Made-up plants with what real ones have at once: shifts, families, noise, breakdowns, rush orders and due dates."""

import random

CENTRES, PRODUCTS, FAMILIES = 6, 20, 5
MEAN_WORK = 60  # minutes a step
OPEN_SHARE = 5 * 16 / (7 * 24)


def plant(orders: int, seed: int, feature: str | None = None) -> dict:
    """Work centres of two machines each, and due dates that are spread over the time that the work should take."""
    rng, centres = random.Random(seed), [f"C{k + 1}" for k in range(CENTRES)]
    products = {f"P{k + 1}": _product(rng, centres) for k in range(PRODUCTS)}
    steps = sum(len(product["route"]) for product in products.values()) / PRODUCTS
    horizon = round(1.2 * orders * steps * MEAN_WORK / (2 * CENTRES) / OPEN_SHARE)
    failures = {
        "every": {"dist": "exponential", "mean": 3000},
        "duration": {"dist": "lognormal", "mean": 120, "sd": 80},
    }
    shop = {
        "time_unit": "min",
        "start": "2027-01-04 06:00",
        "shifts": "Mon-Fri 06:00-22:00",
        "objective": "weighted_tardiness",
        "noise": {"dist": "lognormal", "mean": 1, "sd": 0.25},
        "machines": {name: {"count": 2, "setup": rng.randint(10, 30)} for name in centres},
        "products": products,
        "orders": [_order(rng, f"O{k + 1}", horizon, is_rush=k % 10 == 9) for k in range(orders)],
        "disruptions": [{"kind": "breakdown", "machine": name, "clock": "busy", **failures} for name in centres],
    }
    if feature:
        FEATURES[feature](shop)
    return shop


def _product(rng: random.Random, centres: list[str]) -> dict:
    route = [{name: rng.randint(2, 10)} for name in rng.sample(centres, rng.randint(3, CENTRES))]
    return {"family": f"F{rng.randrange(FAMILIES)}", "route": route}


def _order(rng: random.Random, name: str, horizon: int, is_rush: bool) -> dict:
    order = {"id": name, "product": f"P{rng.randint(1, PRODUCTS)}", "quantity": rng.randint(5, 15)}
    if is_rush:
        release = rng.randrange(horizon // 2)
        return order | {"announced": release, "due": release + 1440, "weight": 4}
    return order | {"due": rng.randint(300, horizon * 3 // 4), "weight": rng.choice([1, 1, 2])}


def _operators(shop: dict) -> None:
    shop["resources"] = {"Operator": {"count": 9}}
    for machine in shop["machines"].values():
        machine["needs"] = {"Operator": 1}


def _setters(shop: dict) -> None:
    shop["resources"] = {"Setter": {"count": 2}}
    for machine in shop["machines"].values():
        machine["setup_needs"] = {"Setter": 1}


def _vehicles(shop: dict) -> None:
    shop |= {"vehicles": {"count": 2, "home": "Dock"}, "transport": 5}


def _buffers(shop: dict) -> None:
    for machine in shop["machines"].values():
        machine["buffer"] = 2


def _assemblies(shop: dict) -> None:
    products = list(shop["products"].values())
    for index, product in enumerate(products[: PRODUCTS // 4]):
        product["parts"] = {f"P{PRODUCTS - index}": 1}
        ((machine, time),) = product["route"][-1].items()
        product["route"][-1] = {"machine": machine, "time": time, "rework": {"chance": 0.1}}


FEATURES = {add.__name__[1:]: add for add in (_operators, _setters, _vehicles, _buffers, _assemblies)}
