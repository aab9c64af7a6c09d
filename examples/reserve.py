"""What holding capacity in reserve costs a master schedule, and what it saves when machines break down."""

import fmsim

BREAKDOWNS = {
    "kind": "breakdown",
    "every": {"dist": "exponential", "mean": 40},
    "duration": {"dist": "lognormal", "mean": 6, "sd": 3},
}

plans = {f"reserve {reserve:.0%}": fmsim.plan("mps-2-2-4", "milp", reserve=reserve) for reserve in (0, 0.1, 0.2, 0.3)}
scenarios = [
    fmsim.Scenario.from_dict(plan.scenario().to_dict() | {"name": name, "disruptions": [BREAKDOWNS]})
    for name, plan in plans.items()
]
study = fmsim.compare(scenarios, ["edd"], replications=100, metric="on_time", workers=1)

print(f"{'':12} {'plan cost':>10} {'units made':>11} {'lots on time':>13} {'hours late':>11}")
for name, plan in plans.items():
    units = sum(lot.quantity for lot in plan.lots)
    on_time, late = (study.values(name, "edd", metric).mean() for metric in ("on_time", "weighted_tardiness"))
    print(f"{name:12} {plan.cost:10,.0f} {units:11,.0f} {on_time:13.1%} {late:11.1f}")
