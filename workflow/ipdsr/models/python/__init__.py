"""This package reads a Pyomo model from the user's Python code.

The code has one of two forms. In the *table form*, `build_scenario(table)` builds a scenario from its rows of the
scenario table. In the *mpi-sppy form*, `scenario_creator(name)` makes a scenario from its name.

- `format` recognises a file, a module or a function, and `code` holds it so that workers can run it too.
- `table_form` and `mpisppy_form` call the code, with the options that the user gave.
- `builder` checks each model that the code returns, and `reader` turns them all into a `TwoStageModel`.
"""
