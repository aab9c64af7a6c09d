format: 1
name: plant-week
description: "A plant with shifts, setups and deliveries: grouping families saves setups, while due dates pull apart."
time_unit: min
start: 2027-01-04T00:00:00
objective: weighted_tardiness
machines:
  Press:
    count: 2
    setup: 45
    shifts: {cycle: 1440, open: [[360, 1320]]}  # 06:00 to 22:00
  Welder:
    setup: 20
    shifts: {cycle: 1440, open: [[360, 1320]]}
  Paint:
    setup: 15
    changeovers: {dark: {light: 90}}  # the booth must be washed out
    initial_family: light
    shifts: {cycle: 1440, open: [[480, 720], [750, 1080]]}  # one shift, with a break
  Pack:
    shifts: {cycle: 1440, open: [[480, 1080]]}
transport: 10
materials:
  sheet:
    stock: 160
    deliveries: [{at: 1860, quantity: 140}]  # Tuesday, 07:00
products:
  Locker:
    family: dark
    materials: {sheet: 2}
    route: [{Press: 12}, {Welder: 9}, {Paint: 6}, {Pack: 3}]
  Cabinet:
    family: light
    materials: {sheet: 2}
    route: [{Press: 15}, {Welder: 11}, {Paint: 7}, {Pack: 4}]
  Shelf:
    family: light
    materials: {sheet: 1}
    route: [{Press: 8}, {Paint: 4}, {Pack: 2}]
orders:
  - {id: L1, product: Locker, quantity: 30, lot_size: 15, due: 2400, weight: 2}
  - {id: C1, product: Cabinet, quantity: 30, lot_size: 15, due: 2400}
  - {id: S1, product: Shelf, quantity: 40, lot_size: 20, due: 1080}
  - {id: L2, product: Locker, quantity: 30, lot_size: 15, due: 3840}
  - {id: C2, product: Cabinet, quantity: 20, lot_size: 10, due: 3840, weight: 2}
  - {id: S2, product: Shelf, quantity: 40, lot_size: 20, due: 3840}
noise: {dist: triangular, low: 0.9, mode: 1, high: 1.2}
disruptions:
  - {kind: maintenance, machine: Welder, at: 2160, duration: 120}  # Tuesday, 12:00
  - kind: breakdown
    machine: Press
    clock: busy
    every: {dist: weibull, shape: 1.5, scale: 900}
    duration: {dist: lognormal, mean: 90, sd: 40}
rescheduling:
  freeze: 30
