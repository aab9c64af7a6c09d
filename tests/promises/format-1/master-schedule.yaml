format: 1
problem: master-schedule
name: mps-2-1-2-drawn
products:
  - P1
  - P2
machines:
  - M1
periods: 2
demand:
  - [4960, 4090]
  - [2640, 1520]
initial_stock:
  - 300
  - 400
lot_size:
  - 100
  - 250
safety_stock:
  - 1000
  - 500
rate:
  - 200
  - 120
regular_hours: 40
max_hours: 50
weights:
  stock: 1.0
  shortage: 20.0
  below_safety: 2.0
  overtime: 100.0
