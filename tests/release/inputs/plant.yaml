scenarios: {negative_prices: no}
risk: {weight: 1, confidence: 0.9}
vpp:
  storage: {power_kw: 50, energy_kwh: 300}
solver:
  gap: 1e-7
  options: {output_flag: off, presolve: "on"}
reduction: {iterations: 4}
