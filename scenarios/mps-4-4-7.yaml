format: 1
problem: master-schedule
description: Minikovski's master schedule of 4 products on 4 machines over 7 periods
products: [P1, P2, P3, P4]
machines: [M1, M2, M3, M4]
periods: 7
demand:
- [2700, 3300, 4000, 4300, 5300, 7000, 6000]
- [4200, 4500, 4950, 6300, 6300, 9050, 8500]
- [6400, 6000, 6400, 8400, 7600, 8000, 8000]
- [2500, 2150, 1850, 1600, 4600, 7000, 8000]
initial_stock: 0
lot_size: 500
safety_stock: 1000
rate: [100, 150, 200, 500]
regular_hours: 35
max_hours: 50
weights: {stock: 1, shortage: 20, below_safety: 2, overtime: 100}
