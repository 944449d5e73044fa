"""This package reads and writes two-stage instances in the SMPS format.

An instance has three files. The *core* file is one scenario's program in MPS, the *time* file divides it into stages,
and the *stoch* file gives the distributions of its random *entries*. An entry is one number of the program.

- `format` recognises an instance, and `instance_files` finds its three files.
- `core`, `periods` and `stoch` parse one file each, with the help of `lines`.
- `distributions` lists or draws scenarios from the distributions, and `instance` builds a scenario's program.
- `reader` turns all that into a `TwoStageModel`, and `writer` writes a reduced instance.
"""
