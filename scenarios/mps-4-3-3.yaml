format: 1
problem: master-schedule
description: Minikovski's master schedule of 4 products on 3 machines over 3 periods
products: [P1, P2, P3, P4]
machines: [M1, M2, M3]
periods: 3
demand:
- [4000, 2000, 2000]
- [2000, 14000, 2000]
- [2000, 3000, 0]
- [1500, 0, 5000]
initial_stock: [10, 0, 30, 5]
lot_size: 100
safety_stock:
- [3, 5, 50]
- [3, 5, 50]
- [3, 5, 50]
- [3, 5, 50]
rate:
- [100, 100, 100]
- [100, 100, 100]
- [100, 0, 0]
- [100, 0, 0]
regular_hours: 40
max_hours: 50
weights: {stock: 1, shortage: 20, below_safety: 2, overtime: 100}
