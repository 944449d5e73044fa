"""This package is the only way to a solver.

A *persistent* solver keeps a program in memory between solves, and gives dual values and bases. The decompositions need
one. `interface` says what it must offer, `highs` is the one that ships, and `registry` finds it by name. Any other
solver is reached through Pyomo, in `pyomo_solvers`, and only solves extensive forms and single scenarios.
`pyomo_matrices` turns a Pyomo model into the arrays that a persistent solver takes.
"""
