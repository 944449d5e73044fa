"""This package chooses a few days or weeks, the *periods*, to stand for one long chronology.

Periods are not scenarios: storage and caps tie them together, and none has a cost of its own. So the chronology is
solved first, which the bound needs anyway. The periods are then chosen so that each capacity earns on them what it
earns at that optimum. Its earnings at the dual values are its *rent*. From the top down:

- `run` makes the reduction that a user asks for, and `notes` words what they should know of it.
- `abridger` solves the chronology, and looks for its best *abridgement*: a short model of a few weighted periods.
- `trials` solves abridgements and tries their decisions on the chronology. It also fits their limits.
- `chain` searches for the periods, their order and their repeats. `clustering` lets another method choose them.
- `profiles` says what each period adds at the optimum, and `seasons` how a seasonal storage is scaled.
- `timeline` is the chronology's program, read by steps and periods.
"""
