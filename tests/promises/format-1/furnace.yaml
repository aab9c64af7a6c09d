format: 1
problem: furnace
name: furnace-SFM-3-2
products:
  - P1
  - P2
machines:
  - M1
  - M2
  - M3
periods: 2
demand:
  - [67732, 67640]
  - [67267, 80941]
weight:
  - 0.00034
  - 0.000627
cavity_rate:
  - 13.1
  - 7.6
sections:
  - 12
  - 6
  - 16
gobs:
  - 3
  - 1
  - 3
efficiency:
  - 0.909
  - 0.819
  - 0.928
machine_cost:
  - 3323000
  - 1133000
  - 4287000
accepts:
  - [P1]
  - [P1]
  - [P2]
max_machines: 6
melt_cost: 120.0
minutes_per_period: 525600.0
