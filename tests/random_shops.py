"""Tiny random shops that mix every feature, with small whole times so that many things happen at once."""

import random

import fmsim

MATERIALS = ("steel", "resin")
TRIGGERS = ("breakdown", "repair", "shortage", "restock", "arrival", "cancel")


def random_shop(seed, surprises=True):
    """Without `surprises`, all that happens is known from the start and no buffer fills."""
    return fmsim.Scenario.from_dict(_Maker(seed, surprises).shop())


class _Maker:
    def __init__(self, seed, surprises):
        self.rng, self.seed, self.surprises = random.Random(seed), seed, surprises
        self.richness = self.rng.choice([0.6, 1, 1.5])
        self.unit = self.rng.choice([1, 1, 1, 0.1, 1 / 3])
        self.groups = [f"M{k + 1}" for k in range(self.rng.randint(1, 4))]
        self.products = [f"P{k + 1}" for k in range(self.rng.randint(1, 3))]
        self.orders = [f"O{k + 1}" for k in range(self.rng.randint(1, 6))]
        self.names = list(self.groups)

    def sometimes(self, chance):
        return self.rng.random() < chance * self.richness

    def some(self, **choices):
        """Each key, given as (chance, value), with that chance."""
        return {key: value for key, (chance, value) in choices.items() if self.sometimes(chance)}

    def time(self, low=0, high=6):
        return self.rng.randint(low, high) * self.unit

    def law(self, low, high):
        mean = (low + high) / 2 * self.unit
        return self.rng.choice(
            [
                self.time(low, high),
                self.time(low, high),
                {"dist": "empirical", "values": [self.time(low, high) for _ in range(3)]},
                {"dist": "exponential", "mean": mean},
                {"dist": "lognormal", "mean": mean, "sd": mean / 3},
            ]
        )

    def few(self, names, most):
        return self.rng.sample(names, self.rng.randint(1, min(most, len(names))))

    def shop(self):
        shop = {
            "name": f"random shop {self.seed}",
            "machines": {name: self.machine(name) for name in self.groups},
            "materials": {name: self.material() for name in MATERIALS},
            "products": {name: self.product() for name in self.products},
            "orders": [self.order(name) for name in self.orders],
            "disruptions": [self.maintenance() for _ in range(2) if self.sometimes(0.2)],
            "objective": self.rng.choice(["makespan", "makespan", "weighted_tardiness", "mean_flow_time"]),
        }
        table = {source: {target: self.time(0, 3) for target in self.few(self.names, 3)} for source in self.names}
        shop |= self.some(transport=(0.4, self.rng.choice([self.time(1, 3), table])), warmup=(0.1, self.time()))
        if self.surprises:
            kinds = [self.breakdown, self.breakdown, self.breakdown, self.shortage, self.cancel, self.maintenance]
            shop["disruptions"] += [self.rng.choice(kinds)() for _ in range(5) if self.sometimes(0.4)]
            shop["rescheduling"] = self.some(
                triggers=(0.35, [trigger for trigger in TRIGGERS if self.rng.random() < 0.25]),
                every=(0.2, self.time(3, 15)),
                latency=(0.3, self.time(1, 4)),
                freeze=(0.3, self.time(1, 8)),
            )
            shop |= self.some(
                arrivals=(0.35, [self.arrivals() for _ in range(self.rng.randint(1, 2))]),
                noise=(0.25, self.noise()),
                on_deadlock=(0.15, "stop"),
                until=(0.12, self.time(1, 40)),
            )
        return shop

    def noise(self):
        return self.rng.choice([{"dist": "lognormal", "mean": 1, "sd": 0.3}, {"dist": "integers", "low": 0, "high": 2}])

    def machine(self, name):
        opens, length = self.rng.randint(0, 9), self.rng.randint(4, 9)
        machine = self.some(
            count=(0.2, 2),
            setup=(0.35, self.time(1, 3)),
            changeovers=(0.2, {self.rng.choice(self.products): {self.rng.choice(self.products): self.time()}}),
            initial_family=(0.2, self.rng.choice(self.products)),
            shifts=(0.2, {"cycle": 10 * self.unit, "open": [[opens * self.unit, (opens + length) % 10 * self.unit]]}),
        )
        if "count" in machine:
            self.names.append(f"{name}.2")
        if self.surprises:
            machine |= self.some(buffer=(0.45, self.rng.choice([0, 0, 1, 2])), noise=(0.05, self.noise()))
        return machine

    def material(self):
        if not (self.surprises and self.sometimes(0.5)):
            return {}
        deliveries = [
            {"at": self.time(0, 30), "quantity": self.rng.randint(1, 6)} for _ in range(self.rng.randint(0, 3))
        ]
        return {"stock": self.rng.randint(0, 8), "deliveries": deliveries}

    def product(self):
        first = self.route()
        routes = {"a": first}
        for name in "bc":
            if self.sometimes(0.3):
                routes[name] = (
                    first[: self.rng.randint(0, len(first))] + self.route()[: self.rng.randint(0, 2)] or first
                )
        needs = {name: self.rng.choice([0.5, 1, 2]) for name in self.few(MATERIALS, 2)}
        return {"routes": routes} | self.some(materials=(0.35, needs))

    def route(self):
        steps = range(self.rng.randint(1, 4))
        return [{name: self.time() for name in self.few(self.names, self.rng.choice([1, 1, 3]))} for _ in steps]

    def order(self, name):
        order = {"id": name, "product": self.rng.choice(self.products)}
        order |= self.some(release=(0.3, self.time(0, 15)), due=(0.5, self.time(0, 30)))
        order |= self.some(weight=(0.3, self.rng.randint(0, 3)), quantity=(0.25, self.rng.randint(2, 3)))
        order |= self.some(lot_size=(0.2, self.rng.randint(1, 2)))
        return order | (self.some(announced=(0.15, self.time(1, 15))) if self.surprises else {})

    def arrivals(self):
        machines = len(self.groups)
        jobs = {"steps": self.rng.randint(1, machines), "time": self.law(1, 5)}
        jobs["alternatives"] = self.rng.randint(1, machines)
        what = self.rng.choice([{"products": dict.fromkeys(self.few(self.products, 2), 1)}, {"random_jobs": jobs}])
        return what | {"every": self.law(1, 8), "count": self.rng.randint(1, 4)} | self.some(due_factor=(0.5, 2))

    def outage(self, kind, for_good):
        when = {"every": self.law(6, 25)} if self.sometimes(0.3) else {"at": self.time(0, 20)}
        return {"kind": kind} | when | ({} if self.sometimes(for_good) else {"duration": self.law(1, 6)})

    def breakdown(self):
        breakdown = self.outage("breakdown", 0.2) | {"work": self.rng.choice(["resume", "restart", "scrap"])}
        if "every" in breakdown and breakdown["work"] != "resume":  # or some jobs would all but never get through
            breakdown["every"] = {"dist": "exponential", "mean": 40 * self.unit}
        if "every" in breakdown and self.sometimes(0.4):
            breakdown["clock"] = "busy"
        return breakdown | self.some(machine=(0.9, self.rng.choice(self.names)))

    def maintenance(self):
        return self.outage("maintenance", 0.1 if self.surprises else 0) | {"machine": self.rng.choice(self.names)}

    def shortage(self):
        return self.outage("shortage", 0.2) | {"material": self.rng.choice(MATERIALS)}

    def cancel(self):
        return {"kind": "cancel", "order": self.rng.choice(self.orders), "at": self.time(0, 20)}


class RandomPlanner:
    """Any valid plan at all: random routes, machines and order."""

    def plan(self, snapshot, rng):
        chains = []
        for job in snapshot.jobs:
            route = list(job.routes)[rng.integers(len(job.routes))]
            machines = [list(step)[rng.integers(len(step))] for step in job.routes[route]]
            chains.append([fmsim.Assignment(job.id, route, machine) for machine in machines])
        turns = [index for index, chain in enumerate(chains) for _ in chain]
        return fmsim.Plan(chains[index].pop(0) for index in rng.permutation(turns))


class RandomRule:
    """Any task, and any way on."""

    def __call__(self, task, floor):
        return floor.rng.random()

    def route(self, option, floor):
        return floor.rng.random()
