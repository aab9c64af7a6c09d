format: 1
problem: lot-sequencing
products:
  - P1
  - P2
machines:
  - M1
periods: 2
slots: 2
demand:
  - [3, 16]
  - [36, 16]
capacity: 100
unit_time:
  - 2.95
  - 1.88
min_lot: 1
holding_cost: 1
changeover_cost:
  - [[0, 111], [154, 0]]
initial_stock: 0
initial_setup:
  - P1
shortage_cost: 10000.0
