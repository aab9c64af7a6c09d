format: 1
name: tight-line
description: "A line with tight buffers: blocking spreads one machine's trouble. Try --set 'machines.*.buffer=5'."
time_unit: min
machines:
  Cut: {buffer: 1}
  Bend: {buffer: 1}
  Weld: {buffer: 1}
  Paint: {buffer: 1}
products:
  Bracket:
    route: [{Cut: 4}, {Bend: 6}, {Weld: 5}, {Paint: 5}]
  Hinge:
    route: [{Cut: 6}, {Bend: 3}, {Weld: 7}, {Paint: 4}]
  Frame:
    route: [{Cut: 5}, {Bend: 7}, {Weld: 4}, {Paint: 7}]
orders:
  - {id: B, product: Bracket, quantity: 12, lot_size: 1}
  - {id: H, product: Hinge, quantity: 10, lot_size: 1}
  - {id: F, product: Frame, quantity: 8, lot_size: 1}
noise: {dist: lognormal, mean: 1, sd: 0.3}
disruptions:
  - kind: breakdown
    machine: [Bend, Weld]
    clock: busy
    every: {dist: exponential, mean: 70}
    duration: {dist: lognormal, mean: 12, sd: 5}
