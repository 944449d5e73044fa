"""This package solves a user's two-stage model, whatever format it came in. `ipdsr.solving` defines the terms.

A reader in `ipdsr.models` gives one linear or mixed-integer program for each scenario, with the first stage in its
first columns and the cost of both stages as its objective. From the bottom up:

- `matrices` holds those programs. `templates` stores what they share only once, and `scaling` chooses their units.
- `subproblem` costs one scenario at a fixed decision, and derives its cuts. `copies` costs many without a solver.
- `blocks` finds the independent parts of a second stage, and `block_pass` keeps their cuts apart.
- `periods` cuts a scenario that is a long chronology. `chronology` says how a format offers its days or weeks.
- `recourse` says what it means to cost many scenarios, and `matrix_recourse` does that on threads or a cluster.
- `evaluation_cache` keeps the results, so that no scenario is costed twice for one decision.
- `model` is the opened model, with its `first_stage`. It knows no risk measure.
- `strategies` chooses and runs an algorithm for a weighted set of the model's scenarios.
- `problem` joins the model and a risk measure into the `FullProblem` that the rest of the library sees.
"""
