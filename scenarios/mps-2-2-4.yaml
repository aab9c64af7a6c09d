format: 1
problem: master-schedule
description: Minikovski's master schedule of 2 products on 2 machines over 4 periods
products: [P1, P2]
machines: [M1, M2]
periods: 4
demand:
- [2700, 3300, 4000, 4300]
- [4200, 4500, 4950, 6300]
initial_stock: 0
lot_size: 500
safety_stock: 1000
rate: [100, 150]
regular_hours: 35
max_hours: 50
weights: {stock: 1, shortage: 20, below_safety: 2, overtime: 100}
