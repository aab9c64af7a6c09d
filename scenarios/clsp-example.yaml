format: 1
problem: lot-sizing
description: Size six weeks' lots of four pressed parts on two unlike presses, with a peak in week 5.
products: [Bracket, Hinge, Panel, Clip]
machines: [Old press, New press]
periods: 6
demand:
  Bracket: [120, 90, 140, 110, 260, 130]
  Hinge: [200, 0, 180, 220, 340, 160]
  Panel: [40, 60, 50, 70, 150, 60]
  Clip: [0, 400, 300, 0, 700, 350]
capacity:                       # hours a week; the new press is serviced in week 4
  Old press: 40
  New press: [40, 40, 40, 24, 40, 40]
unit_time:
  Bracket: {Old press: 0.12, New press: 0.08}
  Hinge: {Old press: 0.08, New press: 0.06}
  Panel: {Old press: 0.3, New press: 0.18}
  Clip: {Old press: 0.03, New press: 0.03}
setup_time: {Bracket: 2, Hinge: 1.5, Panel: 4, Clip: 1}
unit_cost:
  Bracket: {Old press: 2.2, New press: 1.9}
  Hinge: {Old press: 1.4, New press: 1.3}
  Panel: {Old press: 6.5, New press: 5.4}
  Clip: 0.4
setup_cost: {Bracket: 160, Hinge: 120, Panel: 320, Clip: 80}
holding_cost: {Bracket: 0.3, Hinge: 0.2, Panel: 0.9, Clip: 0.05}
