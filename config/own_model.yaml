# The workflow on your own model, with a method of your own. Paths are from the folder that you run it in.
name: own-model
model: examples/farmer_mpisppy.py
own_methods: {bands: "examples/own_method.py:cost_bands"}
example: {n: 60, k: 6}
comparison: {n: 60, k: 6, methods: [ipdsr, ipdsr-plus, itsr, km-e, random, bands]}
sweep: {n: [60], k: [3, 6], methods: [ipdsr, bands]}
