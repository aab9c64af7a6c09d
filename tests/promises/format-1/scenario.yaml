format: 1
name: every key
description: Uses each key of format 1.
time_unit: min
start: 2027-01-04T00:00:00
machines:
  Saw: {noise: 1}
  Lathe: {count: 2}
  Mill:
    buffer: 2
    setup: 5
    changeovers: {shaft: {Gear: 12}}
    initial_family: shaft
    shifts: {cycle: 1440, open: [[0, 960]]}
transport: {Saw: {Mill: 7}}
materials:
  steel: {stock: 4, deliveries: [{at: 100, quantity: 5}]}
products:
  Axle:
    family: shaft
    materials: {steel: 1}
    routes:
      turned: [{Saw: 4}, {Lathe: 9, Mill: 12}]
      milled: [{Saw: 4}, {Mill: 7}, {Saw: 1}]
  Gear:
    route: [{Saw: 2}, {Mill: 6}]
orders:
  - {id: A, product: Axle, quantity: 6, lot_size: 2, release: 0, due: 120, weight: 2}
  - {id: B, product: Gear, announced: 20, due: 50}
  - {id: C, product: Gear, release: 300}
arrivals:
  - {name: web, products: {Gear: 1}, every: {dist: exponential, mean: 30}, count: 2, due_factor: 4}
  - {random_jobs: {steps: 2, time: {dist: integers, low: 1, high: 9}, alternatives: 1}, every: 45, count: 1}
noise: {dist: lognormal, mean: 1, sd: 0.1}
disruptions:
  - {kind: breakdown, machine: Lathe.1, at: 12, duration: 30, work: restart}
  - {kind: breakdown, machine: [Saw], every: {dist: weibull, shape: 2, scale: 40}, duration: 3, clock: busy}
  - {kind: maintenance, machine: Mill, at: 60, duration: 10}
  - {kind: shortage, material: steel, at: 90, duration: 20}
  - {kind: cancel, order: C, at: 100}
rescheduling: {triggers: [breakdown, arrival], every: 80, latency: 1, freeze: 5}
objective: weighted_tardiness
on_deadlock: stop
warmup: 0
until: 1000
