"""IPDSR, iterative problem-driven scenario reduction, is the paper's method.

See Zhuang, Cheng, Qi, Almassalkhi and Liu, "An Iterative Problem-Driven Scenario Reduction Framework for Stochastic
Optimization with Conditional Value-at-Risk".

- `method` is Algorithm 1.
- `aggregation` is equation (6).
- `selection_mip` gives MIP (5) to a solver, and `constructive`, the default, solves it without one.
- `line_clustering` clusters the costs, for both the aggregation and the construction.
"""
