format: 1
problem: lot-sequencing
description: Order and size the lots of three products on two machines (Simeone 2009, figures 3.6 and 3.7).
products: [P1, P2, P3]
machines: [M1, M2]
periods: 5
slots: 3                        # the most lots on one machine in one period
demand:
  P1: [52, 74, 38, 52, 44]
  P2: [50, 28, 57, 54, 34]
  P3: [34, 33, 47, 25, 81]
capacity: 150
unit_time:
  P1: {M1: 2.63, M2: 1.32}
  P2: {M1: 2.43, M2: 2.64}
  P3: {M1: 1.72, M2: 1.15}
min_lot: {P1: 3, P2: 2, P3: 2}
holding_cost: 1
changeover_cost:                # from the row's product to the column's
  M1: [[0, 185, 129], [130, 0, 117], [136, 142, 0]]
  M2: [[0, 185, 129], [130, 0, 117], [136, 142, 0]]
initial_stock: 0
initial_setup: P1
shortage_cost: 10000
