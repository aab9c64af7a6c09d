format: 1
name: rush-orders
description: "A job shop with rush orders: urgent work comes unannounced, and the policy decides who is late."
time_unit: min
objective: weighted_tardiness
machines:
  Saw: {}
  Lathe: {count: 2}
  Mill: {}
  Drill: {}
  Grinder: {}
products:
  Shaft:
    route: [{Saw: 10}, {Lathe: 45}, {Mill: 15}, {Grinder: 25}]
  Gear:
    route: [{Saw: 8}, {Lathe: 30}, {Mill: 35}, {Drill: 10}, {Grinder: 15}]
  Flange:
    route: [{Lathe: 35}, {Drill: 30, Mill: 25}, {Grinder: 10}]
  Housing:
    routes:
      milled: [{Saw: 20}, {Mill: 40}, {Drill: 25}]
      turned: [{Saw: 20}, {Lathe: 50}, {Drill: 35}]
orders:
  - {id: S1, product: Shaft, quantity: 3, lot_size: 1, due: 240}
  - {id: G1, product: Gear, quantity: 3, lot_size: 1, due: 300, weight: 2}
  - {id: F1, product: Flange, quantity: 4, lot_size: 1, due: 330}
  - {id: H1, product: Housing, quantity: 3, lot_size: 1, due: 390}
  - {id: S2, product: Shaft, quantity: 2, lot_size: 1, release: 120, due: 480}
  - {id: Rush1, product: Gear, announced: 70, due: 200, weight: 5}
  - {id: Rush2, product: Housing, announced: 150, due: 270, weight: 5}
  - {id: Rush3, product: Shaft, announced: 230, due: 360, weight: 5}
noise: {dist: lognormal, mean: 1, sd: 0.1}
disruptions:
  - kind: breakdown
    every: {dist: exponential, mean: 900}
    duration: {dist: lognormal, mean: 40, sd: 15}
