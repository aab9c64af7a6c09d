format: 1
problem: master-schedule
description: Minikovski's master schedule of 3 products on 3 machines over 5 periods
products: [P1, P2, P3]
machines: [M1, M2, M3]
periods: 5
demand:
- [2700, 3300, 4000, 4300, 5300]
- [4200, 4500, 4950, 6300, 6300]
- [6400, 6000, 6400, 8400, 7600]
initial_stock: 0
lot_size: 500
safety_stock: 1000
rate: [100, 150, 200]
regular_hours: 40
max_hours: 50
weights: {stock: 1, shortage: 20, below_safety: 2, overtime: 100}
