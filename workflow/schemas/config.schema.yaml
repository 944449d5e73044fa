$schema: "https://json-schema.org/draft/2020-12/schema"
description: An ipdsr config, after it is merged over config/default.yaml. config/README.md explains each key.
type: object
additionalProperties: false
$defs:
  count: {type: integer, minimum: 1}
  fraction: {type: number, minimum: 0, maximum: 1}
  efficiency: {type: number, exclusiveMinimum: 0, maximum: 1}
  amount: {type: number, minimum: 0}
  optional_amount: {type: [number, "null"], minimum: 0}
  path: {type: [string, "null"], minLength: 1}
  size: {type: [integer, string], minimum: 1, pattern: "^all$"}
  optional_count: {type: [integer, "null"], minimum: 1}
  optional_size: {type: [integer, string, "null"], minimum: 1, pattern: "^all$"}
  counts: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/count"}}
  seed: {type: integer, minimum: 0, maximum: 4294967295}
  seeds: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/seed"}}
  correlation: {type: number, minimum: -1, maximum: 1}
  methods: {type: array, uniqueItems: true, items: {type: string}}
  risk:
    type: object
    additionalProperties: false
    properties:
      weight: {$ref: "#/$defs/amount"}
      confidence: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      measure: {enum: [cvar, worst, semideviation]}
      mean: {$ref: "#/$defs/amount"}
properties:
  name: {type: string, minLength: 1, maxLength: 100}
  seed: {$ref: "#/$defs/seed"}
  model: {$ref: "#/$defs/path"}
  model_options:
    type: object
    propertyNames: {type: string}
    additionalProperties:
      type: [number, string, boolean, array, object, "null"]
      items: {type: [number, string, boolean]}
      propertyNames: {type: string}
      additionalProperties: {type: [number, string, boolean]}
  scenarios:
    type: object
    additionalProperties: false
    properties:
      file: {$ref: "#/$defs/path"}
      sheet: {type: [string, "null"]}
      encoding: {type: [string, "null"]}
      decimal: {enum: [point, comma, null]}
      step_hours: {type: [number, "null"], exclusiveMinimum: 0}
      steps: {type: integer, minimum: 1, maximum: 1440}
      negative_prices: {type: boolean}
      error_correlation: {type: [number, "null"], minimum: -1, maximum: 1}
      load_scale: {$ref: "#/$defs/amount"}
  risk: {$ref: "#/$defs/risk"}
  vpp:
    type: object
    additionalProperties: false
    properties:
      grid_limit_kw: {type: number, exclusiveMinimum: 0}
      shortfall_limit_kw: {$ref: "#/$defs/optional_amount"}
      surplus_limit_kw: {$ref: "#/$defs/optional_amount"}
      storage:
        type: object
        additionalProperties: false
        properties:
          power_kw: {$ref: "#/$defs/amount"}
          energy_kwh: {$ref: "#/$defs/amount"}
          charge_efficiency: {$ref: "#/$defs/efficiency"}
          discharge_efficiency: {$ref: "#/$defs/efficiency"}
          initial_soc: {$ref: "#/$defs/fraction"}
          min_soc: {$ref: "#/$defs/fraction"}
          max_soc: {$ref: "#/$defs/fraction"}
      settlement:
        type: object
        additionalProperties: false
        properties:
          rule: {enum: [paper, absolute]}
          shortfall: {type: number, minimum: 1}
          surplus: {$ref: "#/$defs/fraction"}
  solver:
    type: object
    additionalProperties: false
    properties:
      name: {type: string}
      algorithm: {enum: [auto, cuts, extensive]}
      gap: {type: number, minimum: 1.0e-9, exclusiveMaximum: 1}
      iteration_limit: {$ref: "#/$defs/count"}
      node_limit: {type: [integer, "null"], minimum: 1}
      options: {type: object, additionalProperties: {type: [number, string, boolean]}}
  reduction:
    type: object
    additionalProperties: false
    properties:
      iterations: {$ref: "#/$defs/count"}
      bound: {type: boolean}
      bound_passes: {$ref: "#/$defs/count"}
      kmeans: {enum: [own, library]}
      ipdsr:
        type: object
        additionalProperties: false
        properties:
          starts: {$ref: "#/$defs/count"}
          aggregation: {type: [integer, "null"], minimum: 1}
          selection: {enum: [constructive, mip]}
          tie_break: {$ref: "#/$defs/amount"}
          node_limit: {$ref: "#/$defs/count"}
      ipdsr-plus:
        type: object
        additionalProperties: false
        properties:
          probes: {$ref: "#/$defs/count"}
          spread: {type: number, exclusiveMinimum: 0}
          patience: {$ref: "#/$defs/count"}
      pdsr:
        type: object
        additionalProperties: false
        properties:
          exact_limit: {type: integer, minimum: 0}
  own_methods:
    type: object
    propertyNames: {pattern: "^[a-z0-9][a-z0-9_-]*$"}
    additionalProperties: {type: string, pattern: "\\.py:\\w+$"}
  reference: {$ref: "#/$defs/path"}
  default_target: {enum: [paper, study, regimes, public]}
  example:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/size"}
      k: {$ref: "#/$defs/count"}
  comparison:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/size"}
      k: {$ref: "#/$defs/count"}
      methods: {$ref: "#/$defs/methods", minItems: 1}
  sweep:
    type: object
    additionalProperties: false
    properties:
      n: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/size"}}
      k: {$ref: "#/$defs/counts"}
      seeds: {type: [array, "null"], minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/seed"}}
      methods: {$ref: "#/$defs/methods", minItems: 1}
  frontier:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/optional_size"}
      weights: {type: [array, "null"], minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/amount"}}
      k: {$ref: "#/$defs/optional_count"}
  assess:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/optional_size"}
      k: {$ref: "#/$defs/optional_count"}
      method: {type: [string, "null"]}
      fresh: {$ref: "#/$defs/optional_count", maximum: 500000}
  study:
    type: object
    additionalProperties: false
    properties:
      seeds: {$ref: "#/$defs/seeds", minItems: 2}
      n: {$ref: "#/$defs/counts"}
      k: {$ref: "#/$defs/counts"}
      methods: {$ref: "#/$defs/methods", minItems: 1}
      risks: {type: array, uniqueItems: true, items: {$ref: "#/$defs/risk", required: [weight, confidence]}}
      risk_methods: {$ref: "#/$defs/methods"}
      selections:
        type: object
        additionalProperties: false
        properties:
          n: {$ref: "#/$defs/count"}
          k: {$ref: "#/$defs/count"}
          iterations: {$ref: "#/$defs/count"}
          seeds: {type: integer, minimum: 0}
      budgets: {$ref: "#/$defs/counts"}
      across:
        type: object
        additionalProperties: false
        properties:
          seeds: {type: integer, minimum: 0}
          named: {type: [object, "null"]}
          unseen: {type: [object, "null"]}
      libraries:
        type: object
        additionalProperties: false
        properties:
          seeds: {type: integer, minimum: 0}
      fresh_scenarios: {$ref: "#/$defs/count"}
      real_file: {$ref: "#/$defs/path"}
  regimes:
    type: object
    additionalProperties: false
    properties:
      correlations: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/correlation"}}
      load_scales: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/amount"}}
      n: {$ref: "#/$defs/count"}
      k: {$ref: "#/$defs/count"}
      seeds: {$ref: "#/$defs/seeds"}
      methods: {$ref: "#/$defs/methods", minItems: 1}
      budgets: {$ref: "#/$defs/counts"}
  public:
    type: object
    additionalProperties: false
    properties:
      folder: {$ref: "#/$defs/path"}
      only: {type: [array, "null"], minItems: 1, uniqueItems: true, items: {type: string}}
      seeds: {$ref: "#/$defs/seeds"}
      methods: {$ref: "#/$defs/methods", minItems: 1}
      budgets: {$ref: "#/$defs/counts"}
      instances:
        type: object
        propertyNames: {type: string, maxLength: 100}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [n, k]
          properties:
            model: {$ref: "#/$defs/path"}
            n: {$ref: "#/$defs/size"}
            k: {type: [integer, array], minimum: 1, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/count"}}
