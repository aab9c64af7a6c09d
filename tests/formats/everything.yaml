format: 1
name: two cells
description: Every key of a scenario.
time_unit: min
start: 2026-03-02 06:00
machines:
  Saw: {shifts: Mon-Fri 06:00-22:00}
  Lathe: {count: 2, noise: {dist: uniform, low: 0.9, high: 1.2}}
  Mill:
    buffer: 2
    setup: 5
    changeovers: {shaft: {Gear: 12}}
    initial_family: shaft
    shifts: {cycle: 1440, open: [[0, 960]]}
transport: {Saw: {Mill: 7, Lathe.1: 2}}
materials:
  steel: {stock: 10, deliveries: [{at: 100, quantity: 50}]}
products:
  Axle:
    family: shaft
    materials: {steel: 1}
    routes:
      turned: [{Saw: 4}, {Lathe: 9, Mill: 12}]
      milled: [{Saw: 4}, {Mill: 7}, {Saw: 1}]
  Gear:
    route: [{Mill: 2.5}]
orders:
  - {id: A, product: Axle, quantity: 6, lot_size: 2, release: 5, due: 2026-03-02 16:00, weight: 2}
  - {id: B, product: Gear, announced: 1 h}
arrivals:
  - {name: web, products: {Axle: 1, Gear: 2}, every: {dist: exponential, mean: 30}, count: 10, due_factor: 4}
  - random_jobs: {steps: 3, time: {dist: integers, low: 1, high: 49}, alternatives: 2}
    every: 45
    count: 5
noise: {dist: lognormal, mean: 1, sd: 0.1}
disruptions:
  - {kind: breakdown, machine: [Mill, Lathe.2], at: 50, duration: 90, work: restart}
  - {kind: breakdown, every: {dist: weibull, shape: 2, scale: 300}, duration: {dist: empirical, values: [5, 9]}, clock: busy}
  - {kind: maintenance, machine: Saw, at: 960, duration: 60}
  - {kind: shortage, material: steel, at: 200, duration: 300}
  - {kind: cancel, order: A, at: 100}
rescheduling: {triggers: [breakdown, repair], every: 480, latency: 1, freeze: 2}
objective: weighted_tardiness
on_deadlock: stop
warmup: 10
until: 10000
