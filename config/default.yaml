# The paper's setting. A config of your own needs only the keys that it changes; config/README.md explains them all.
name: paper
seed: 0
model: null
model_options: {}

scenarios:
  file: null
  sheet: null
  encoding: null
  decimal: null
  step_hours: null
  steps: 96
  negative_prices: false
  error_correlation: null
  load_scale: 1

risk: {weight: 0.5, confidence: 0.95, measure: cvar, mean: 1}

vpp:
  grid_limit_kw: 2000
  shortfall_limit_kw: null
  surplus_limit_kw: null
  storage:
    power_kw: 200
    energy_kwh: 400
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    initial_soc: 0.5
    min_soc: 0.1
    max_soc: 0.9
  settlement: {rule: paper, shortfall: 1.3, surplus: 0.7}

solver:
  name: highs
  algorithm: auto
  gap: 1.0e-6
  iteration_limit: 2000
  node_limit: 10000
  options: {}

reduction:
  iterations: 10
  bound: true
  bound_passes: 50
  kmeans: own
  ipdsr:
    starts: 1
    aggregation: 5
    selection: constructive
    tie_break: 0.1
    node_limit: 200
  ipdsr-plus:
    probes: 12
    spread: 0.1
    patience: 5
  pdsr:
    exact_limit: 25

# The rest concerns the workflow alone.
own_methods: {}
reference: null

example: {n: 100, k: 10}
comparison:
  n: 400
  k: 20
  methods: [ipdsr, pdsr, itsr, g-m, km-d, km-e, hc-e, hc-w, ipdsr-plus, forward, random, km-restarts]
sweep:
  n: [400, 1000]
  k: [10, 20, 30, 40, 50]
  seeds: null
  methods: [ipdsr, itsr, g-m, km-d, km-e, hc-e, hc-w, ipdsr-plus]

frontier: {n: null, weights: null, k: null}
assess: {n: null, k: null, method: null, fresh: null}

study:
  seeds: [101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 115, 116, 117, 118, 119, 120]
  n: [100, 400, 1000]
  k: [10, 20, 40]
  methods: [ipdsr, pdsr, itsr, g-m, km-d, km-e, hc-e, hc-w, ipdsr-plus, forward, random, km-restarts]
  risks:
    - {weight: 0, confidence: 0.95}
    - {weight: 2, confidence: 0.95}
    - {weight: 0.5, confidence: 0.8}
    - {weight: 0.5, confidence: 0.99}
  risk_methods: [ipdsr, itsr, g-m, km-e, hc-e, hc-w, ipdsr-plus, forward, random, km-restarts]
  selections: {n: 50, k: 5, iterations: 3, seeds: 10}
  budgets: [1, 3, 6, 11, 14, 28, 56, 140]
  across: {seeds: 10, named: null, unseen: null}
  libraries: {seeds: 10}
  fresh_scenarios: 20000
  real_file: null

regimes:
  correlations: [0.5, 0.7, 0.9, 0.95, 0.99]
  load_scales: [0.45, 0.7, 1]
  n: 400
  k: 20
  seeds: [101, 102, 103, 104, 105, 106, 107, 108, 109, 110]
  methods: [ipdsr, pdsr, itsr, g-m, km-d, km-e, hc-e, hc-w, ipdsr-plus, forward, random, km-restarts]
  budgets: [1, 3, 6, 11, 14, 28]

public:
  folder: null
  only: null
  seeds: [101, 102, 103, 104, 105]
  methods: [ipdsr, itsr, g-m, km-e, hc-e, hc-w, ipdsr-plus, forward, random, km-restarts]
  budgets: [1, 2, 3, 4, 6, 8, 11]
  instances:
    lands3: {n: 500, k: [10, 20]}
    gbd: {n: 500, k: [10, 20]}
    pgp2: {n: 500, k: [10, 20]}
    baa99-20: {n: 500, k: [10, 20]}
    storm: {n: 500, k: [10, 20]}
    20term: {n: 500, k: [10, 20]}
    ssn: {n: 500, k: [10, 20]}
    transship: {n: 500, k: [10, 20]}
    sslp_5_25_100: {n: all, k: [10]}
    sslp_10_50_100: {n: all, k: [10]}
    dcap233_200: {n: all, k: [10]}

default_target: paper
