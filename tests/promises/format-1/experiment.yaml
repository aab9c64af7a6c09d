format: 1
scenarios: [scenario.yaml]
policies:
  - spt
  - {name: urgent first, scheduler: atc, options: {k: 3}, rescheduling: {freeze: 0}}
vary:
  transport: [0, 5]
overrides: {warmup: 0}
replications: 2
seed: 7
metric: mean_flow_time
hindsight: false
timeout: 60
