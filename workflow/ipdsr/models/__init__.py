"""This package reads models, and opens each as a problem.

A *format* is one way to give a model. `model_format` says what every format must tell, `registry` lists the formats and
finds a model's, and `problem_context` opens the model in it. Nothing else recognises a format. There are four:

- `plant_format` is the paper's virtual power plant, which is used where no model is named.
- `python` is a Pyomo model, as a file, a module or a function.
- `smps` is an instance in SMPS files.
- `network` is a PyPSA network, or several.

Each of the last three has a light module `format`, which loads no modelling library, and a `reader`, which returns a
`TwoStageModel`. The readers share `recourse`, which chooses how the scenarios are solved: as matrices, or in Pyomo by
`pyomo_recourse`. `workers` runs work on Pyomo models in several processes, and `options` gives a model's options their
types.

To add a format, write a subclass of `ModelFormat` and list it in `registry`.
"""
