name: stored
scenarios: {steps: 12}
reduction: {iterations: 3}
example: {n: 40, k: 4}
comparison: {n: 40, k: 4}
sweep: {n: [40], k: [4, 8], methods: [ipdsr, hc-e]}
