# The whole workflow on a few hourly days, in about half a minute.
name: quick
scenarios: {steps: 24}
reduction: {iterations: 6}
example: {n: 80, k: 8}
comparison: {n: 80, k: 8}
sweep: {n: [80], k: [4, 8], methods: [ipdsr, itsr, km-e, hc-e, ipdsr-plus]}
